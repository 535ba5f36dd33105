//! Many paths from one load.

use core::ops::Range;
use std::sync::Arc;

use bevy::{
    ecs::entity_disabling::Disabled,
    platform::collections::{HashMap, HashSet},
    prelude::*,
};

use super::{
    SplineHandle, SplinesSpawned,
    handle::{CopiedFrom, copy_assets},
};
use crate::{spline::Spline, systems::BezierPathSystems};

/// The paths of an SVG file, `level.svg#*`, or of one of its layers or groups, `level.svg#walls/*`.
///
/// Bevy reads a file again for each label that is loaded. This takes one reading, and while it is
/// held, loading one of its paths by the first of its labels takes none.
#[derive(Asset, Clone, Debug, Reflect)]
#[reflect(opaque, Clone, Debug)]
pub struct SplineSet {
    /// Shared by the sets of one file.
    all: Arc<[NamedSpline]>,
    range: Range<usize>,
}

/// One path of a [`SplineSet`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NamedSpline {
    /// What the designer sees it called, or else its nearest group. Names can repeat.
    pub name: String,
    /// Every label that loads it. There is at least one, and no other path has any of them.
    pub labels: Vec<String>,
    /// The path.
    pub handle: Handle<Spline>,
}

impl SplineSet {
    pub(super) fn new(all: Arc<[NamedSpline]>, range: Range<usize>) -> Self {
        Self { all, range }
    }

    /// Its splines, in the order of the file.
    pub fn splines(&self) -> &[NamedSpline] {
        &self.all[self.range.clone()]
    }

    /// Searches for the path with this label.
    pub fn get(&self, label: &str) -> Option<&NamedSpline> {
        self.splines().iter().find(|path| path.labels.iter().any(|it| it == label))
    }
}

/// Spawns a child for each path of a [`SplineSet`], with its [`Name`] and a [`SplineHandle`], and
/// triggers [`SplinesSpawned`]. When the file changes, the paths that are still in it keep their entities.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins((TaskPoolPlugin::default(), AssetPlugin::default(), BezierPathPlugin));
/// # app.finish();
/// # let start = std::time::Instant::now();
/// let roads = app.world().resource::<AssetServer>().load("defence.svg#roads/*");
/// let roads = app.world_mut().spawn(SplineSetHandle(roads)).id();
/// while app.world().get::<Children>(roads).is_none() {
/// #   assert!(start.elapsed().as_secs() < 20);
///     app.update();
/// }
/// let first = app.world().get::<Children>(roads).unwrap()[0];
/// assert_eq!(app.world().get::<Name>(first).unwrap().as_str(), "entry");
/// ```
#[derive(Component, FromTemplate, Clone, Debug, Default, PartialEq, Eq, Deref, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform, SpawnedSet)]
pub struct SplineSetHandle(pub Handle<SplineSet>);

impl From<Handle<SplineSet>> for SplineSetHandle {
    fn from(handle: Handle<SplineSet>) -> Self {
        Self(handle)
    }
}

/// The set that the children were last matched with, and its paths' labels and names.
#[derive(Component, Default)]
struct SpawnedSet(Option<Spawned>);

struct Spawned {
    id: AssetId<SplineSet>,
    set: SplineSet,
}

/// On a child that stands for the path with this label.
#[derive(Component, Clone, Reflect)]
#[reflect(Component, Clone)]
struct SetMember(String);

pub(super) fn plugin(app: &mut App) {
    app.init_asset::<SplineSet>()
        .register_asset_reflect::<SplineSet>()
        .register_type::<SplineSetHandle>()
        .register_type::<SetMember>()
        .add_systems(
            PostUpdate,
            spawn_sets
                .run_if(|sets: Query<(), (With<SplineSetHandle>, Allow<Disabled>)>| {
                    !sets.is_empty()
                })
                .before(copy_assets)
                .in_set(BezierPathSystems::Load),
        );
}

fn spawn_sets(
    mut events: MessageReader<AssetEvent<SplineSet>>,
    mut holders: Query<
        (Entity, &SplineSetHandle, &mut SpawnedSet, Option<&Children>),
        Allow<Disabled>,
    >,
    members: Query<(Entity, &SetMember), Allow<Disabled>>,
    (sets, splines): (Res<Assets<SplineSet>>, Res<Assets<Spline>>),
    mut commands: Commands,
) {
    let modified: HashSet<_> = events
        .read()
        .filter_map(|event| match event {
            AssetEvent::Modified { id } => Some(*id),
            _ => None,
        })
        .collect();
    for (entity, handle, mut spawned, children) in &mut holders {
        let id = handle.id();
        let earlier = spawned.0.as_ref().filter(|spawned| spawned.id == id);
        let Some(set) = sets.get(id).filter(|_| earlier.is_none() || modified.contains(&id)) else {
            continue;
        };
        // A child that the game has despawned stays away, unless its path is new to the file.
        let known: HashSet<_> =
            earlier.iter().flat_map(|it| it.set.splines()).map(|path| &path.labels[0]).collect();
        let children = members.iter_many(children.into_iter().flatten());
        let mut unmatched: HashMap<_, _> =
            children.map(|(child, SetMember(label))| (label, child)).collect();
        for NamedSpline { name, labels, handle } in set.splines() {
            let path = (Name::new(name.clone()), SplineHandle(handle.clone()));
            if let Some(child) = unmatched.remove(&labels[0]) {
                commands.entity(child).insert(path);
            } else if !known.contains(&labels[0]) {
                let copy = splines
                    .get(handle)
                    .map(|spline| (spline.clone(), CopiedFrom::of(&path.1, spline)));
                commands.spawn((
                    path,
                    copy.unwrap_or_default(),
                    SetMember(labels[0].clone()),
                    ChildOf(entity),
                ));
            }
        }
        // Bevy looks for a child from the end of the list.
        let mut gone: Vec<_> = unmatched.into_values().collect();
        gone.sort_unstable_by_key(|child| core::cmp::Reverse(child.index_u32()));
        gone.into_iter().for_each(|child| commands.entity(child).despawn());
        commands.trigger(SplinesSpawned { entity });
        drop(known);
        spawned.0 = Some(Spawned { id, set: set.clone() });
    }
}
