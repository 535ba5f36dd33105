//! What followers need to know about a path or a parent, worked out once for all of them.

use std::borrow::Cow;

use bevy::{
    ecs::{change_detection::Tick, entity::EntityHashMap, system::SystemParam},
    math::Affine3A,
    prelude::*,
};

use super::{Follows, NextPath, PathMarkers};
use crate::{
    path::{BezierPath, Outdated},
    space::{self, Spaces},
};

/// A followed path's place in the world in this frame.
#[derive(Component, Default)]
pub(super) struct Track {
    /// New whenever the path or its place changes, and unique among all tracks. Never zero.
    pub(super) revision: u32,
    /// `None` while the path's transform is unusable.
    pub(super) to_world: Option<Affine3A>,
    /// World units in one of the path's own, if that is the same in all directions.
    pub(super) uniform_scale: Option<f32>,
    /// In order of distance.
    pub(super) markers: Vec<PlacedMarker>,
    path_tick: Option<Tick>,
    markers_tick: Option<Tick>,
    had_parent: bool,
}

pub(super) struct PlacedMarker {
    pub(super) distance: f32,
    pub(super) name: Cow<'static, str>,
}

/// The result of the latest [`survey`], apart from the tracks themselves.
#[derive(Resource, Default)]
pub(super) struct Survey {
    /// The paths whose tracks have a new revision.
    pub(super) revised: Vec<Entity>,
    pub(super) parents_moved: bool,
    /// From the world into the space of each parent of a follower, other than its own path.
    pub(super) parents: EntityHashMap<Option<Affine3A>>,
    previous_parents: EntityHashMap<Option<Affine3A>>,
    last_revision: u32,
}

impl Survey {
    pub(super) fn found_change(&self) -> bool {
        self.parents_moved || !self.revised.is_empty()
    }
}

pub(super) fn survey(
    mut tracks: Query<(
        Entity,
        &mut Track,
        Ref<BezierPath>,
        Ref<Transform>,
        Has<ChildOf>,
        Option<Ref<PathMarkers>>,
    )>,
    parented: Query<(&ChildOf, &Follows)>,
    spaces: Spaces,
    survey: ResMut<Survey>,
) {
    let survey = survey.into_inner();
    survey.revised.clear();
    for (entity, mut track, path, transform, has_parent, markers) in &mut tracks {
        let edited = track.path_tick != Some(path.last_changed());
        let may_have_moved = edited || has_parent || track.had_parent || transform.is_changed();
        let to_world = if may_have_moved { spaces.to_world(entity) } else { track.to_world };
        if edited || (may_have_moved && to_world != track.to_world) {
            survey.revised.push(entity);
            survey.last_revision = survey.last_revision.wrapping_add(1).max(1);
            track.revision = survey.last_revision;
            track.path_tick = Some(path.last_changed());
            track.to_world = to_world;
            track.uniform_scale = to_world.as_ref().and_then(uniform_scale);
        }
        if track.had_parent != has_parent {
            track.had_parent = has_parent;
        }
        let markers_tick = markers.as_ref().map(Ref::last_changed);
        if edited || track.markers_tick != markers_tick {
            track.markers_tick = markers_tick;
            track.place_markers(markers.as_deref(), &path);
        }
    }

    core::mem::swap(&mut survey.parents, &mut survey.previous_parents);
    survey.parents.clear();
    let mut latest = None;
    for (&ChildOf(parent), &Follows(path)) in &parented {
        if parent != path && latest.replace(parent) != Some(parent) {
            // A parent with no transform moves its children nowhere.
            let from_world = || {
                if spaces.contains(parent) {
                    spaces.to_world(parent).and_then(space::invert)
                } else {
                    Some(Affine3A::IDENTITY)
                }
            };
            survey.parents.entry(parent).or_insert_with(from_world);
        }
    }
    survey.parents_moved = survey.parents != survey.previous_parents;
}

impl Track {
    /// Both ends count, and they may come in either order.
    pub(super) fn has_marker_between(&self, a: f64, b: f64) -> bool {
        let first = self.markers.partition_point(|marker| f64::from(marker.distance) < a.min(b));
        self.markers.get(first).is_some_and(|marker| f64::from(marker.distance) <= a.max(b))
    }

    fn place_markers(&mut self, markers: Option<&PathMarkers>, path: &BezierPath) {
        self.markers.clear();
        for marker in markers.iter().flat_map(|markers| &markers.markers) {
            let distance = marker.place.unconfined_distance_on(path);
            if distance.is_finite() {
                let distance = if path.is_closed() { path.confine(distance) } else { distance };
                self.markers.push(PlacedMarker { distance, name: marker.name.clone() });
            }
        }
        self.markers.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    }
}

fn uniform_scale(affine: &Affine3A) -> Option<f32> {
    let scale = space::typical_scale(affine);
    let metric = affine.matrix3.transpose() * affine.matrix3;
    let uniform = metric.abs_diff_eq(Mat3A::IDENTITY * (scale * scale), scale * scale * 1e-5);
    // A rotation's rounding must not show as a change of speed.
    uniform.then_some(if (scale - 1.0).abs() < 1e-6 { 1.0 } else { scale })
}

/// A path that can be followed now.
#[derive(Clone, Copy)]
pub(super) struct Course<'a> {
    pub(super) entity: Entity,
    pub(super) path: &'a BezierPath,
    pub(super) track: &'a Track,
    pub(super) to_world: &'a Affine3A,
    pub(super) next: Option<Entity>,
}

impl Course<'_> {
    /// World units in one of the path's own, along the path at `distance`.
    pub(super) fn scale_at(&self, distance: f64) -> f64 {
        let stretch =
            || self.to_world.transform_vector3(*self.path.tangent_at(distance as f32)).length();
        self.track.uniform_scale.unwrap_or_else(stretch).into()
    }
}

#[derive(SystemParam)]
pub(super) struct Courses<'w, 's> {
    ready: Query<
        'w,
        's,
        (&'static BezierPath, &'static Track, Option<&'static NextPath>, Has<Follows>),
        Without<Outdated>,
    >,
    tracked: Query<'w, 's, (), With<Track>>,
}

impl Courses<'_, '_> {
    #[inline]
    pub(super) fn get(&self, entity: Entity) -> Option<Course<'_>> {
        let (path, track, next, is_follower) = self.ready.get(entity).ok()?;
        // On an entity that is both, the component belongs to the follower.
        let next = next.filter(|_| !is_follower).map(|next| next.0);
        Some(Course { entity, path, track, to_world: track.to_world.as_ref()?, next })
    }

    /// Whether the entity still exists, so that its path may yet arrive.
    pub(super) fn exists(&self, entity: Entity) -> bool {
        self.tracked.contains(entity)
    }
}
