//! What followers need to know about a path or a parent, worked out once for all of them.

use std::sync::Arc;

use bevy::{
    ecs::{
        change_detection::Tick,
        entity::{Entities, EntityHashMap},
        lifecycle::HookContext,
        system::SystemParam,
        world::DeferredWorld,
    },
    math::Affine3A,
    prelude::*,
};

use super::layout::Layout;
use crate::{
    follow::{Destination, Follows, NextPath, PathMarkers},
    path::{BezierPath, Outdated},
    route::{Goal, Junction, Network, PathAccess},
    space::{self, Spaces},
};

/// On a path that is followed, or may be next: its layout, and its place in the world.
#[derive(Component, Default)]
#[component(on_add = note_new_track)]
pub(in crate::follow) struct Track {
    /// New whenever what happens to a follower along it may have changed. No two tracks share one.
    pub(super) revision: u32,
    pub(super) layout: Arc<Layout>,
    /// `None` while the path's transform is unusable.
    to_world: Option<Affine3A>,
    /// World units in one of the path's own, if that is the same all along it.
    pub(super) uniform_scale: Option<f32>,
    /// Its stops in the network, if it has any.
    pub(super) stops: Option<core::ops::Range<usize>>,
    /// The [`TrackChanges::update`] in which it last moved or was edited.
    moved_in: u32,
    /// Earlier layouts. One that no follower holds any more is reused, so edits do not allocate.
    spare_layouts: [Option<Arc<Layout>>; 2],
    made_from: Sources,
}

/// What a [`Track`] was made from.
#[derive(Clone, Copy, Default, PartialEq)]
struct Sources {
    path: Option<Tick>,
    markers: Option<Tick>,
    transform: Option<Tick>,
    has_parent: bool,
    next: Option<Entity>,
    network: u32,
}

/// The result of the latest [`update_tracks`], apart from the tracks themselves.
#[derive(Resource, Default)]
pub(super) struct TrackChanges {
    /// The paths that have moved or been edited.
    pub(super) moved: Vec<Entity>,
    pub(super) parents_moved: bool,
    /// From the world into the space of each parent of a follower, other than its own path.
    parents: EntityHashMap<Option<Affine3A>>,
    previous_parents: EntityHashMap<Option<Affine3A>>,
    /// How many updates there have been.
    update: u32,
    /// How many frames there have been.
    pub(super) frame: u32,
    /// How many followers have a destination, about.
    pub(super) seekers: usize,
    last_revision: u32,
}

impl TrackChanges {
    pub(super) fn any(&self) -> bool {
        self.parents_moved || !self.moved.is_empty()
    }
}

/// Paths that are wanted, but whose [`Track`] is missing or has never been updated.
#[derive(Resource, Default)]
pub(in crate::follow) struct Untracked(Vec<Entity>);

impl Untracked {
    /// The entity need not exist yet, as it may not in the middle of cloning or loading.
    pub(in crate::follow) fn add(world: &mut DeferredWorld, path: Entity) {
        if world.get::<Track>(path).is_none_or(|track| track.made_from.path.is_none()) {
            world
                .commands()
                .queue(move |world: &mut World| world.get_resource_or_init::<Self>().0.push(path));
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

fn note_new_track(mut world: DeferredWorld, context: HookContext) {
    Untracked::add(&mut world, context.entity);
}

/// A follower must be able to enter a path before that has any [`Followers`](crate::follow::Followers).
pub(super) fn track_next_path(inserted: On<Insert, NextPath>, mut world: DeferredWorld) {
    if let Some(&NextPath(path)) = world.get(inserted.entity) {
        Untracked::add(&mut world, path);
    }
}

pub(super) fn track_network(
    network: Res<Network>,
    tracks: Query<(), With<Track>>,
    mut untracked: ResMut<Untracked>,
    mut seen: Local<u32>,
) {
    if core::mem::replace(&mut *seen, network.revision) != network.revision {
        untracked.0.extend(network.paths().filter(|path| !tracks.contains(*path)));
    }
}

pub(super) fn count_frame(
    seekers: Query<(), With<Destination>>,
    mut changes: ResMut<TrackChanges>,
) {
    (changes.frame, changes.seekers) = (changes.frame.wrapping_add(1), seekers.iter().len());
}

pub(super) fn start_tracking(world: &mut World) {
    while let Some(path) = world.resource_mut::<Untracked>().0.pop() {
        if let Ok(mut path) = world.get_entity_mut(path) {
            path.insert_if_new(Track::default());
        }
    }
}

pub(super) fn update_tracks(
    mut tracks: Query<(
        Entity,
        &mut Track,
        Ref<BezierPath>,
        Ref<Transform>,
        Has<ChildOf>,
        Option<Ref<PathMarkers>>,
        Option<&NextPath>,
    )>,
    parented: Query<(&ChildOf, &Follows)>,
    spaces: Spaces,
    network: Res<Network>,
    changes: ResMut<TrackChanges>,
) {
    let changes = changes.into_inner();
    changes.moved.clear();
    changes.update = changes.update.wrapping_add(1);
    for (entity, mut track, path, transform, has_parent, markers, next) in &mut tracks {
        let now = Sources {
            path: Some(path.last_changed()),
            markers: markers.as_ref().map(Ref::last_changed),
            transform: Some(transform.last_changed()),
            has_parent,
            next: next.map(|next| next.0),
            network: network.revision,
        };
        if now == track.made_from && !has_parent {
            continue;
        }
        let before = core::mem::replace(&mut track.made_from, now);
        let is_edited = now.path != before.path;
        let mut is_revised = now.next != before.next || now.network != before.network;
        if is_revised {
            track.stops = network.line(entity).map(|line| line.stops.clone());
        }
        if is_edited || now.markers != before.markers {
            track.take_layout(entity, &path, markers.as_deref());
            is_revised = true;
        }
        let to_world = spaces.to_world(entity);
        if is_edited || to_world != track.to_world {
            changes.moved.push(entity);
            let scale = to_world.and_then(|to_world| space::uniform_scale(&to_world, &path));
            is_revised |= core::mem::replace(&mut track.uniform_scale, scale) != scale;
            (track.to_world, track.moved_in) = (to_world, changes.update);
        }
        if is_revised {
            changes.last_revision = changes.last_revision.wrapping_add(1).max(1);
            track.revision = changes.last_revision;
        }
    }
    changes.update_parents(&parented, &spaces);
}

impl TrackChanges {
    fn update_parents(&mut self, parented: &Query<(&ChildOf, &Follows)>, spaces: &Spaces) {
        core::mem::swap(&mut self.parents, &mut self.previous_parents);
        self.parents.clear();
        let mut latest = None;
        for (&ChildOf(parent), &Follows(path)) in parented {
            if parent != path && latest.replace(parent) != Some(parent) {
                // A parent with no transform moves its children nowhere.
                let from_world = || {
                    if spaces.contains(parent) {
                        spaces.to_world(parent).and_then(space::invert)
                    } else {
                        Some(Affine3A::IDENTITY)
                    }
                };
                self.parents.entry(parent).or_insert_with(from_world);
            }
        }
        self.parents_moved = self.parents != self.previous_parents;
    }
}

impl Track {
    fn take_layout(&mut self, entity: Entity, path: &BezierPath, markers: Option<&PathMarkers>) {
        let is_free = |spare: &Option<Arc<Layout>>| {
            spare.as_ref().is_some_and(|it| Arc::strong_count(it) == 1)
        };
        let slot = self.spare_layouts.iter().position(is_free);
        let slot = slot.unwrap_or(usize::from(self.spare_layouts[0].is_some()));
        let mut layout = self.spare_layouts[slot].take().unwrap_or_default();
        if Arc::get_mut(&mut layout).is_none() {
            layout = Arc::default();
        }
        if let Some(layout) = Arc::get_mut(&mut layout) {
            layout.rebuild(entity, path, markers, &self.layout);
        }
        self.spare_layouts[slot] = Some(core::mem::replace(&mut self.layout, layout));
    }
}

/// A path that can be followed now.
#[derive(Clone, Copy)]
pub(super) struct TrackedPath<'a> {
    pub(super) entity: Entity,
    pub(super) curve: &'a BezierPath,
    pub(super) track: &'a Track,
    pub(super) to_world: &'a Affine3A,
    pub(super) next: Option<Entity>,
}

impl<'a> TrackedPath<'a> {
    pub(super) fn layout(&self) -> &'a Layout {
        &self.track.layout
    }

    pub(super) fn length(&self) -> f64 {
        self.track.layout.length.into()
    }

    pub(super) fn at(&self, distance: f64) -> Goal<'a> {
        Goal { path: self.entity, curve: self.curve, to_world: self.to_world, distance }
    }

    /// The path's direction at `distance` in world space. Its length is the scale there.
    pub(super) fn world_tangent(&self, distance: f64) -> Vec3 {
        self.to_world.transform_vector3(*self.curve.tangent_at(distance as f32))
    }

    /// World units in one of the path's own, along the path at `distance`.
    pub(super) fn scale_at(&self, distance: f64) -> f64 {
        self.track.uniform_scale.unwrap_or_else(|| self.world_tangent(distance).length()).into()
    }
}

/// Every path that followers may use.
#[derive(SystemParam)]
pub(super) struct Paths<'w, 's> {
    ready: Query<
        'w,
        's,
        (&'static BezierPath, &'static Track, Option<&'static NextPath>, Has<Follows>),
        Without<Outdated>,
    >,
    curves: Query<'w, 's, Option<&'static PathAccess>, (With<BezierPath>, Without<Outdated>)>,
    pub(super) junctions: Query<'w, 's, &'static Junction>,
    pub(super) network: Res<'w, Network>,
    entities: &'w Entities,
    pub(super) changes: Res<'w, TrackChanges>,
}

impl Paths<'_, '_> {
    #[inline]
    pub(super) fn get(&self, entity: Entity) -> Option<TrackedPath<'_>> {
        let (curve, track, next, is_follower) = self.ready.get(entity).ok()?;
        // On an entity that is both, the component belongs to the follower.
        let next = next.filter(|_| !is_follower).map(|next| next.0);
        Some(TrackedPath { entity, curve, track, to_world: track.to_world.as_ref()?, next })
    }

    pub(super) fn access(&self, path: Entity) -> PathAccess {
        self.curves.get(path).ok().flatten().copied().unwrap_or_default()
    }

    /// Whether the entity exists, and has no usable path yet.
    pub(super) fn is_loading(&self, entity: Entity) -> bool {
        self.exists(entity) && !self.curves.contains(entity)
    }

    /// Whether the entity still exists, so that its path may yet arrive.
    pub(super) fn exists(&self, entity: Entity) -> bool {
        self.entities.contains_spawned(entity)
    }

    /// Whether the latest update may have moved a path relative to a follower with this parent.
    pub(super) fn has_moved(&self, path: Entity, parent: Option<&ChildOf>) -> bool {
        self.changes.parents_moved && parent.is_some_and(|parent| parent.0 != path)
            || self.get(path).is_some_and(|path| path.track.moved_in == self.changes.update)
    }

    /// From a path's space to that of a follower's parent.
    #[inline]
    pub(super) fn to_parent(&self, path: &TrackedPath, parent: Option<Entity>) -> Option<Affine3A> {
        let from_world = match parent {
            None => return Some(*path.to_world),
            Some(parent) if parent == path.entity => return Some(Affine3A::IDENTITY),
            Some(parent) => match self.changes.parents.get(&parent) {
                Some(from_world) => *from_world,
                // The follower is a child of the path that it has just left.
                None => space::invert(*self.get(parent)?.to_world),
            },
        };
        Some(from_world? * *path.to_world)
    }
}
