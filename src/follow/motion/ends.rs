//! What lies beyond the end of a follower's pass.

use bevy::{ecs::entity::MapEntities, prelude::*};

use super::track::{Paths, TrackedPath};
use crate::follow::{Playback, TravelDirection, playback::AtEnd};

/// The joints that a follower has slid over while braking to go the other way, oldest first. A
/// `NextPath` leads only one way, so this is how the follower finds its way back.
#[derive(Component, Clone, Default, Reflect)]
#[reflect(Component, Clone, Default)]
pub(super) struct Overrun(#[entities] pub(super) Vec<Joint>);

/// One crossing from a path to the next.
#[derive(Clone, Copy, Reflect, MapEntities)]
pub(super) struct Joint {
    #[entities]
    pub(super) from: Entity,
    #[entities]
    pub(super) onto: Entity,
    pub(super) direction: TravelDirection,
    /// The follower's count on the path that it left.
    pub(super) laps: u32,
}

/// Everything that decides what a follower does at the ends of one path. Travelling and looking
/// ahead both ask it, so they cannot disagree.
#[derive(Clone, Copy)]
pub(super) struct Ends<'a> {
    pub(super) paths: &'a Paths<'a, 'a>,
    pub(super) path: TrackedPath<'a>,
    pub(super) playback: Option<&'a Playback>,
    pub(super) laps: u32,
    /// The follower's own `NextPath`.
    pub(super) own_next: Option<Entity>,
    pub(super) overrun: &'a [Joint],
}

/// What a follower does at an end.
#[derive(Clone, Copy)]
pub(super) enum Onward<'a> {
    /// Counts a lap, waits this many seconds, and starts again from the other end.
    Loop {
        wait: f64,
    },
    /// Counts a bounce, waits this many seconds, and turns round.
    Bounce {
        wait: f64,
    },
    /// Carries on along another path, which has these ends.
    Enter {
        ends: Ends<'a>,
        by: Link,
    },
    /// Holds still, because the next path has not loaded.
    Hold,
    Finish,
}

/// What leads a follower from one path onto another.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Link {
    NextOfPath,
    NextOfFollower,
    WayBack,
}

impl<'a> Ends<'a> {
    /// What follows the pass that is being made now.
    pub(super) fn onward(&self, direction: TravelDirection) -> Onward<'a> {
        if let Some((joint, overrun)) = self.overrun.split_last()
            && joint.onto == self.path.entity
            && joint.direction != direction
            && let Some(path) = self.paths.get(joint.from)
        {
            let ends = Self { path, laps: joint.laps, overrun, ..*self };
            return Onward::Enter { ends, by: Link::WayBack };
        }
        let is_last_pass = self.passes_left() == Some(0);
        if let Some(again) = self.repeat(direction).filter(|_| !is_last_pass) {
            return again;
        }
        let Some(next) = self.next_path(direction) else {
            return Onward::Finish;
        };
        let by = if self.own_next.is_some() { Link::NextOfFollower } else { Link::NextOfPath };
        self.paths.get(next).map_or(Onward::Hold, |path| Onward::Enter {
            ends: Self { path, laps: 0, own_next: None, overrun: &[], ..*self },
            by,
        })
    }

    /// The loop or bounce that its playback calls for, if it has passes left.
    pub(super) fn repeat(&self, direction: TravelDirection) -> Option<Onward<'a>> {
        let Some(playback) = self.playback else {
            let laps = self.path.layout().is_closed && self.next_path(direction).is_none();
            return laps.then_some(Onward::Loop { wait: 0.0 });
        };
        let wait = playback.wait.max(0.0).into();
        match playback.at_end {
            AtEnd::Stop => None,
            AtEnd::Loop => Some(Onward::Loop { wait }),
            AtEnd::Bounce => Some(Onward::Bounce { wait }),
        }
    }

    /// How many passes are to come after this one, if they are counted.
    pub(super) fn passes_left(&self) -> Option<u32> {
        Some(self.playback?.passes?.saturating_sub(self.laps).saturating_sub(1))
    }

    fn next_path(&self, direction: TravelDirection) -> Option<Entity> {
        let of_path = self.path.next.filter(|_| direction == TravelDirection::Forward);
        self.own_next.or(of_path).filter(|next| self.paths.exists(*next))
    }
}

impl Onward<'_> {
    /// Whether the follower starts again from the other end without stopping.
    pub(super) fn loops_at_once(&self) -> bool {
        matches!(self, Self::Loop { wait: 0.0 })
    }
}
