//! What followers report to observers.
//!
//! Each event targets the follower. They fire once for each crossing, in the order of travel.

use std::borrow::Cow;

use bevy::prelude::*;

use super::{Follows, NextPath, TravelDirection};

/// Makes a follower trigger [`KnotPassed`].
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct ReportKnots;

/// A follower has stopped at its last end.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[non_exhaustive]
pub struct PathFinished {
    /// The follower.
    pub entity: Entity,
    /// The path that it is on.
    pub path: Entity,
    /// The way that it was going.
    pub direction: TravelDirection,
}

/// A looping follower has reached the end, and will start again from the other.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[non_exhaustive]
pub struct PathLapped {
    /// The follower.
    pub entity: Entity,
    /// The path that it is on.
    pub path: Entity,
    /// The way that it was going.
    pub direction: TravelDirection,
    /// Its [count of laps and bounces](super::PathFollower::laps), this one included.
    pub laps: u32,
}

/// A ping-pong follower has reached an end, and will turn round.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[non_exhaustive]
pub struct PathBounced {
    /// The follower.
    pub entity: Entity,
    /// The path that it is on.
    pub path: Entity,
    /// The way that it was going.
    pub direction: TravelDirection,
    /// Its [count of laps and bounces](super::PathFollower::laps), this one included.
    pub laps: u32,
}

/// A follower has continued onto its [`NextPath`].
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[non_exhaustive]
pub struct PathSwitched {
    /// The follower.
    pub entity: Entity,
    /// The path that it is on.
    pub path: Entity,
    /// The path that it has left.
    pub previous: Entity,
}

/// A follower with [`ReportKnots`] has reached a knot. The one that it starts on does not count.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[non_exhaustive]
pub struct KnotPassed {
    /// The follower.
    pub entity: Entity,
    /// The path that it is on.
    pub path: Entity,
    /// The way that it was going.
    pub direction: TravelDirection,
    /// The knot's index in the spline.
    pub knot: usize,
}

/// A follower has reached one of its path's [`PathMarkers`](super::PathMarkers).
#[derive(EntityEvent, Clone, Debug, PartialEq, Eq, Reflect)]
#[non_exhaustive]
pub struct MarkerPassed {
    /// The follower.
    pub entity: Entity,
    /// The path that it is on.
    pub path: Entity,
    /// The way that it was going.
    pub direction: TravelDirection,
    /// The marker's name.
    pub name: Cow<'static, str>,
}

/// Something that happened to a follower, noted during the parallel step and triggered after it.
pub(super) struct Notice {
    pub(super) entity: Entity,
    pub(super) path: Entity,
    pub(super) direction: TravelDirection,
    pub(super) distance: f32,
    pub(super) kind: NoticeKind,
}

pub(super) enum NoticeKind {
    Finished,
    Lapped { laps: u32 },
    Bounced { laps: u32 },
    Switched { previous: Entity },
    UsedOwnNextPath,
    Knot(usize),
    Marker(Cow<'static, str>),
}

impl Notice {
    pub(super) fn queue(self, commands: &mut Commands) {
        let Self { entity, path, direction, kind, .. } = self;
        commands.queue(move |world: &mut World| {
            // An observer of an earlier event may have despawned the follower.
            let Ok(mut follower) = world.get_entity_mut(entity) else {
                return;
            };
            match kind {
                NoticeKind::Finished => world.trigger(PathFinished { entity, path, direction }),
                NoticeKind::Lapped { laps } => {
                    world.trigger(PathLapped { entity, path, direction, laps })
                }
                NoticeKind::Bounced { laps } => {
                    world.trigger(PathBounced { entity, path, direction, laps })
                }
                NoticeKind::Switched { previous } => {
                    follower.insert(Follows(path));
                    world.trigger(PathSwitched { entity, path, previous });
                }
                NoticeKind::UsedOwnNextPath => _ = follower.remove::<NextPath>(),
                NoticeKind::Knot(knot) => {
                    world.trigger(KnotPassed { entity, path, direction, knot })
                }
                NoticeKind::Marker(name) => {
                    world.trigger(MarkerPassed { entity, path, direction, name })
                }
            }
        });
    }
}
