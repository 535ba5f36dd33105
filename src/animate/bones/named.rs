//! Choosing the bones of a scene by name, before it has spawned.

use bevy::{
    ecs::{entity::MapEntities, system::SystemParam},
    mesh::skinning::SkinnedMesh,
    prelude::*,
    world_serialization::{WorldInstance, WorldInstanceReady, WorldInstanceSpawner},
};

use super::{BonesAlong, PoseBones, SpringBones};
use crate::{
    space::MAX_DEPTH,
    systems::{BezierPathSystems, run_in_place},
};

/// Gives [`SpringBones`] or [`BonesAlong`] to the bones below this entity that have these names. It
/// waits for a glTF scene to spawn, and does so again when that is reloaded.
///
/// Changing or removing it changes or removes what it has given. If a name is wrong, there is one
/// warning, which lists the bones.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin);
/// # let model = children![(Name::new("Tail"), Transform::IDENTITY, children![Transform::from_xyz(0., 0., 1.)])];
/// let bones = NamedBones::default().swinging(["Tail"], SpringBones::default().with_stiffness(0.6));
/// // The model is most often a `WorldAssetRoot`.
/// app.world_mut().spawn((Transform::IDENTITY, model, bones));
/// app.update();
/// assert_eq!(app.world_mut().query::<&SpringBones>().iter(app.world()).count(), 1);
/// ```
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Naming)]
pub struct NamedBones {
    #[entities]
    roles: Vec<NamedRole>,
}

#[derive(Clone, Debug, PartialEq, Reflect, MapEntities)]
#[type_path = "bevy_bezier_path::animate"]
struct NamedRole {
    name: String,
    #[entities]
    role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[type_path = "bevy_bezier_path::animate"]
enum Role {
    Swinging(SpringBones),
    Along(BonesAlong),
}

impl MapEntities for Role {
    fn map_entities<M: EntityMapper>(&mut self, mapper: &mut M) {
        if let Self::Along(along) = self {
            along.path.map_entities(mapper);
        }
    }
}

impl NamedBones {
    /// Swings the bones of these names, and those below them.
    #[must_use]
    pub fn swinging(
        mut self,
        names: impl IntoIterator<Item = impl Into<String>>,
        bones: SpringBones,
    ) -> Self {
        let role = Role::Swinging(bones);
        self.roles.extend(names.into_iter().map(|name| NamedRole { name: name.into(), role }));
        self
    }

    /// Lays the chain that starts at the bone of this name along a path.
    #[must_use]
    pub fn along(mut self, name: impl Into<String>, along: BonesAlong) -> Self {
        self.roles.push(NamedRole { name: name.into(), role: Role::Along(along) });
        self
    }
}

/// What has been done for a [`NamedBones`].
#[derive(Component, Default)]
struct Naming {
    given: Vec<(Entity, Role)>,
    /// The wrong names that have been reported.
    wrong: Vec<String>,
}

pub(super) fn plugin(app: &mut App) {
    let give = run_in_place(app, "Name bones", give_roles)
        .run_if(|changed: Query<(), Changed<NamedBones>>| !changed.is_empty());
    crate::wake::change_on_enable::<NamedBones>(app);
    app.register_type::<NamedBones>()
        .add_systems(PostUpdate, give.in_set(BezierPathSystems::Animate).before(PoseBones))
        .add_observer(look_again)
        .add_observer(take_back);
}

fn look_again(
    ready: On<WorldInstanceReady>,
    parents: Query<&ChildOf>,
    mut models: Query<&mut NamedBones>,
) {
    for entity in
        core::iter::once(ready.entity).chain(parents.iter_ancestors(ready.entity)).take(MAX_DEPTH)
    {
        if let Ok(mut names) = models.get_mut(entity) {
            names.set_changed();
        }
    }
}

fn take_back(
    removed: On<Remove, NamedBones>,
    mut models: Query<&mut Naming>,
    mut commands: Commands,
) {
    if let Ok(mut naming) = models.get_mut(removed.entity) {
        core::mem::take(&mut *naming)
            .given
            .into_iter()
            .for_each(|it| remove_role(it, &mut commands));
    }
}

fn remove_role((bone, role): (Entity, Role), commands: &mut Commands) {
    if let Ok(mut bone) = commands.get_entity(bone) {
        match role {
            Role::Swinging(_) => bone.try_remove::<SpringBones>(),
            Role::Along(_) => bone.try_remove::<BonesAlong>(),
        };
    }
}

#[derive(SystemParam)]
struct Models<'w, 's> {
    children: Query<'w, 's, &'static Children>,
    /// A glTF scene may have a mesh of the same name as a bone.
    names: Query<'w, 's, (Entity, &'static Name), (With<Transform>, Without<SkinnedMesh>)>,
    skins: Query<'w, 's, &'static SkinnedMesh>,
    scenes: Query<'w, 's, Option<&'static WorldInstance>, With<WorldAssetRoot>>,
    spawner: Option<Res<'w, WorldInstanceSpawner>>,
}

impl Models<'_, '_> {
    fn is_spawning(&self, parts: &[Entity]) -> bool {
        self.scenes.iter_many(parts).any(|instance| {
            !instance
                .zip(self.spawner.as_ref())
                .is_some_and(|(it, spawner)| spawner.instance_is_ready(**it))
        })
    }

    /// The joints of its skins, or all that has a name if it has no skin.
    fn bone_names(&self, parts: &[Entity]) -> Vec<&str> {
        let joints: Vec<_> =
            self.skins.iter_many(parts).flat_map(|it| &it.joints).copied().collect();
        let bones = if joints.is_empty() { parts } else { &joints };
        let mut names: Vec<_> =
            self.names.iter_many(bones).map(|(_, name)| name.as_str()).collect();
        names.sort_unstable();
        names.dedup();
        names
    }
}

fn give_roles(
    mut changed: Query<(Entity, &NamedBones, &mut Naming), Changed<NamedBones>>,
    models: Models,
    mut commands: Commands,
) {
    for (model, NamedBones { roles }, mut naming) in &mut changed {
        let below = models.children.iter_descendants(model).take(MAX_DEPTH * MAX_DEPTH);
        let parts: Vec<_> = core::iter::once(model).chain(below).collect();
        let mut given = Vec::new();
        let mut wrong = Vec::new();
        for NamedRole { name, role } in roles {
            let count = given.len();
            let bones = models.names.iter_many(&parts).filter(|(_, own)| own.as_str() == name);
            given.extend(bones.map(|(bone, _)| (bone, *role)));
            if given.len() == count {
                wrong.push(name.clone());
            }
        }

        // What the game has since changed on a bone stays, unless its role is new.
        let is_kept = |&(bone, role): &(Entity, Role)| {
            given.iter().any(|it| {
                it.0 == bone && core::mem::discriminant(&it.1) == core::mem::discriminant(&role)
            })
        };
        naming
            .given
            .iter()
            .filter(|it| !is_kept(it))
            .for_each(|it| remove_role(*it, &mut commands));
        for &(bone, role) in given.iter().filter(|it| !naming.given.contains(it)) {
            match role {
                Role::Swinging(bones) => commands.entity(bone).try_insert(bones),
                Role::Along(along) => commands.entity(bone).try_insert(along),
            };
        }
        naming.given = given;

        if !models.is_spawning(&parts)
            && core::mem::replace(&mut naming.wrong, wrong) != naming.wrong
            && !naming.wrong.is_empty()
        {
            let bones = models.bone_names(&parts);
            warn!(
                "the model of entity {model} has no bones named {:?}. Its bones are {bones:?}",
                naming.wrong
            );
        }
    }
}
