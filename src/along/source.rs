//! What an entity builds along, in a form that tells when it has changed.

use core::ops::Range;

use bevy::{
    ecs::{change_detection::Tick, query::QueryEntityError, system::SystemParam},
    math::Affine3A,
    prelude::*,
};

use super::{AlongPath, PathRange};
use crate::{
    path::{BezierPath, LaneOffset, is_in_range},
    ride::Traveller,
    space::{self, Spaces},
};

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Source {
    /// There is no path, or it is nowhere.
    #[default]
    Missing,
    /// The path's entity is disabled. What was built along it stays as it is.
    Dormant,
    /// The range or the offset is not finite.
    Unusable,
    Ready(Layout),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Layout {
    pub(crate) path: Entity,
    pub(crate) tick: Tick,
    /// From the path's space to that of the entity that builds along it.
    pub(crate) to_own: Affine3A,
    pub(crate) range: Option<PathRange>,
    /// To the right, and up.
    pub(crate) offset: Vec2,
}

/// The part of a path that is built on.
#[derive(Clone)]
pub(crate) struct Span {
    /// See [`BezierPath::span`].
    pub(crate) distances: Range<f32>,
    /// Whether it is one whole lap, and so has no ends.
    pub(crate) is_loop: bool,
}

impl Source {
    /// Becomes `now`, and returns whether that is a change. It warns of a new fault.
    pub(crate) fn update(&mut self, now: Self, entity: Entity) -> bool {
        let is_new = core::mem::replace(self, now) != now;
        if is_new && now == Self::Unusable {
            warn!(
                "nothing is built for entity {entity}: its PathRange or LaneOffset is not finite"
            );
        }
        is_new
    }

    pub(crate) fn layout(self) -> Option<Layout> {
        if let Self::Ready(layout) = self { Some(layout) } else { None }
    }
}

impl Layout {
    /// `None` if the range is empty.
    pub(crate) fn span(&self, path: &BezierPath) -> Option<Span> {
        let (PathRange { start, end }, length) = (self.range.unwrap_or_default(), path.length());
        let [start, end] =
            [start, end].map(|place| place.resolve(length, |knot| path.knot_distance(knot)));
        let is_loop = path.is_closed() && end - start >= length * (1.0 - 1e-6);
        Some(Span {
            distances: path.span(start..if is_loop { start + length } else { end })?,
            is_loop,
        })
    }
}

#[derive(SystemParam)]
pub(crate) struct Sources<'w, 's> {
    settings: Query<
        'w,
        's,
        (Option<&'static AlongPath>, Option<&'static PathRange>, Option<&'static ChildOf>),
    >,
    /// A follower's offset is from the path that it follows.
    offsets: Query<'w, 's, &'static LaneOffset, Without<Traveller>>,
    pub(crate) paths: Query<'w, 's, Ref<'static, BezierPath>>,
    pub(crate) spaces: Spaces<'w, 's>,
}

impl Sources<'_, '_> {
    pub(crate) fn of(&self, entity: Entity) -> Source {
        let Ok((along, range, parent)) = self.settings.get(entity) else {
            return Source::Missing;
        };
        let offset = self.offsets.get(entity).map_or(Vec2::ZERO, |it| vec2(it.right, it.up));
        let places = range.map_or(Vec2::ZERO, |it| vec2(it.start.amount(), it.end.amount()));
        if !places.is_finite() || !is_in_range(offset.extend(0.0)) {
            return Source::Unusable;
        }
        let (path, parent) = (along.map_or(entity, |along| along.0), parent.map(ChildOf::parent));
        // Every enabled entity matches this query.
        if let Err(QueryEntityError::QueryDoesNotMatch(..)) = self.settings.get(path) {
            return Source::Dormant;
        }
        let to_own = if path == entity || Some(path) == parent {
            Some(Affine3A::IDENTITY)
        } else {
            let from_world =
                space::invert(parent.and_then(|it| self.spaces.to_world(it)).unwrap_or_default());
            from_world
                .zip(self.spaces.to_world(path))
                .map(|(from_world, to_world)| from_world * to_world)
        };
        match to_own.zip(self.paths.get(path).ok()) {
            Some((to_own, curve)) => Source::Ready(Layout {
                path,
                tick: curve.last_changed(),
                to_own,
                range: range.copied(),
                offset,
            }),
            None => Source::Missing,
        }
    }
}
