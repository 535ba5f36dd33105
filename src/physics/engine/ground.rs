//! Keeping Avian's colliders in step with the paths that have a [`PathCollider`].

use std::sync::Arc;

use avian::{collider_tree::ColliderTrees, parry::shape::SharedShape};
use bevy::{ecs::entity_disabling::Disabled, math::Affine3A, prelude::*};

use super::{
    placing::{self, Placing},
    *,
};
use crate::{
    path::BezierPath,
    physics::{Grounded, PathCollider, ground::Outline},
    space::Spaces,
    systems::BezierPathSystems,
    wake::change_on_enable,
};

pub(super) fn plugin(app: &mut App) {
    change_on_enable::<PathCollider>(app);
    let update = (remove_colliders, build_colliders).chain().after(BezierPathSystems::Draw);
    app.add_systems(PostUpdate, update.before(TransformSystems::Propagate))
        .add_observer(give_up_body);
}

/// How the entity's collider was made.
#[derive(Component, Clone)]
struct Built {
    shape: SharedShape,
    /// See [`Placing::correction`].
    correction: Affine3A,
    /// The game's own collider, which it stands in for.
    displaced: Option<Collider>,
}

impl Built {
    fn is(&self, collider: &Collider) -> bool {
        Arc::ptr_eq(&self.shape.0, &collider.shape().0)
    }
}

/// A body that the game has replaced or removed is the game's from then on.
fn give_up_body(
    replaced: On<Discard, RigidBody>,
    mut grounds: Query<&mut Grounded, Allow<Disabled>>,
) {
    if let Ok(mut grounded) = grounds.get_mut(replaced.entity) {
        *grounded = Grounded::Collider;
    }
}

/// A mesh's bounds are written whenever the mesh is.
#[cfg(feature = "mesh")]
type MeshChanged = Changed<bevy::camera::primitives::Aabb>;
#[cfg(not(feature = "mesh"))]
type MeshChanged = Changed<PathCollider>;

#[derive(SystemParam)]
struct Shapes<'w, 's> {
    paths: Query<'w, 's, &'static BezierPath>,
    #[cfg(feature = "mesh")]
    handles: Query<'w, 's, AnyOf<(&'static Mesh3d, &'static Mesh2d)>>,
    #[cfg(feature = "mesh")]
    meshes: Option<Res<'w, Assets<Mesh>>>,
}

impl Shapes<'_, '_> {
    fn collider(
        &self,
        entity: Entity,
        kind: PathCollider,
        correction: Affine3A,
    ) -> Option<Collider> {
        let outline = match kind {
            PathCollider::Line => Outline::line(self.paths.get(entity).ok()?),
            PathCollider::Filled => Outline::filled(self.paths.get(entity).ok()?)?,
            #[cfg(feature = "mesh")]
            PathCollider::Mesh => {
                let (solid, flat) = self.handles.get(entity).ok()?;
                let id = solid.map(|it| it.id()).or(flat.map(|it| it.id()))?;
                Outline::of_mesh(self.meshes.as_ref()?.get(id)?)?
            }
        };
        match outline.transformed(correction) {
            Outline::Line(points) => {
                let mut points: Vec<_> = points.iter().map(|point| to_avian(*point)).collect();
                points.dedup();
                (points.len() > 1).then(|| Collider::polyline(points, None))
            }
            Outline::Triangles { vertices, faces } => trimesh(vertices, faces),
        }
    }
}

type Edited = Or<(Changed<PathCollider>, Changed<BezierPath>, MeshChanged)>;

#[derive(bevy::ecs::query::QueryData)]
struct Ground {
    entity: Entity,
    grounded: Option<&'static Grounded>,
    built: Option<&'static Built>,
    collider: Option<&'static Collider>,
    bounds: Option<&'static ColliderAabb>,
}

impl GroundItem<'_, '_> {
    /// The collider that the game has given it, now or before it had ours.
    fn games_own(&self) -> Option<Collider> {
        match (self.collider, self.built) {
            (Some(collider), Some(built)) if built.is(collider) => built.displaced.clone(),
            (collider, _) => collider.cloned(),
        }
    }
}

fn build_colliders(
    grounds: Query<
        (Ground, &PathCollider),
        Or<(Edited, Changed<Transform>, Changed<GlobalTransform>)>,
    >,
    edited: Query<(), Edited>,
    shapes: Shapes,
    (holders, placing, spaces): (Holders, Placing, Spaces),
    mut works: Works,
) {
    for (ground, kind) in &grounds {
        let body = holders.body_of(ground.entity);
        let correction = placing.correction(ground.entity, body.unwrap_or(ground.entity));
        let is_placed = ground.built.is_none_or(|it| placing::is_same(&it.correction, &correction));
        if is_placed && !edited.contains(ground.entity) {
            continue;
        }
        let Some(collider) = shapes.collider(ground.entity, *kind, correction) else {
            works.remove(&ground);
            continue;
        };
        if let Some(drawn) = spaces.to_world(ground.entity).map(|it| it * correction.inverse()) {
            let own = collider.aabb(to_avian(Vec3::ZERO), Rotation::IDENTITY);
            let middle = drawn.transform_point3(from_avian(own.center()));
            let half = drawn.matrix3.abs() * from_avian(own.size()) / 2.0;
            works.wake_within(Some(&ColliderAabb::new(to_avian(middle), to_avian(half))));
        }
        works.wake_within(ground.bounds);
        let built =
            Built { shape: collider.shape().clone(), correction, displaced: ground.games_own() };
        let mut commands = works.commands.entity(ground.entity);
        match (body, ground.grounded) {
            (None, _) => {
                commands.try_insert((collider, built, RigidBody::Static, Grounded::ColliderAndBody))
            }
            (_, None) => commands.try_insert((collider, built, Grounded::Collider)),
            _ => commands.try_insert((collider, built)),
        };
    }
}

fn remove_colliders(
    grounds: Query<
        (Ground, Option<&PathCollider>),
        (With<Grounded>, Or<(Without<PathCollider>, Without<BezierPath>)>),
    >,
    mut works: Works,
) {
    for (ground, kind) in &grounds {
        if kind.is_none_or(|kind| matches!(kind, PathCollider::Line | PathCollider::Filled)) {
            works.remove(&ground);
        }
    }
}

#[derive(SystemParam)]
struct Works<'w, 's> {
    trees: Option<Res<'w, ColliderTrees>>,
    colliders: Query<'w, 's, &'static ColliderOf>,
    sleepers: Query<'w, 's, &'static mut SleepTimer, With<Sleeping>>,
    commands: Commands<'w, 's>,
}

impl Works<'_, '_> {
    /// Avian does not wake a body when the static collider under it changes.
    fn wake_within(&mut self, bounds: Option<&ColliderAabb>) {
        let Some((trees, bounds)) = self.trees.as_ref().zip(bounds) else {
            return;
        };
        for_each_collider_within(trees, *bounds, |collider| {
            if let Ok(mut timer) =
                self.colliders.get(collider).and_then(|it| self.sleepers.get_mut(it.body))
            {
                timer.0 = 0.0;
            }
        });
    }

    fn remove(&mut self, ground: &GroundItem) {
        let Some(&grounded) = ground.grounded else {
            return;
        };
        self.wake_within(ground.bounds);
        let mut commands = self.commands.entity(ground.entity);
        commands.try_remove::<(Built, Grounded)>();
        match ground.games_own() {
            Some(own) => commands.try_insert(own),
            None => commands.try_remove::<Collider>(),
        };
        if grounded == Grounded::ColliderAndBody {
            commands.try_remove::<RigidBody>();
        }
    }
}
