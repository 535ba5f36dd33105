//! What lies beyond the end of a follower's pass.

use bevy::{ecs::entity::MapEntities, prelude::*};

use super::{
    bounds::Bounds,
    exits::Script,
    track::{Paths, TrackedPath},
};
use crate::{
    follow::{PathPlace, Playback, TravelDirection, playback::AtEnd},
    route::{Chooser, Port, Transfer},
};

/// How many times a follower has turned off at a junction, so that it draws afresh at each.
#[derive(Component, Clone, Copy, Default, Reflect)]
#[reflect(Component, Clone, Default)]
pub(super) struct Turns(pub(super) u32);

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
    /// Its `laps` are the follower's, and its `wanted_path` is the follower's own `NextPath`.
    pub(super) chooser: Chooser,
    pub(super) script: Script<'a>,
    pub(super) overrun: &'a [Joint],
}

/// What a follower does at an end.
#[derive(Clone, Copy)]
#[allow(clippy::large_enum_variant, reason = "a box would allocate at every end")]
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
    /// Stops at its destination.
    Arrive,
    /// Holds still, because the next path has not loaded or is shut.
    Hold,
    Finish,
}

/// What leads a follower from one path onto another.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Link {
    NextOfPath,
    NextOfFollower,
    WayBack,
    /// A junction, by its own choice or the junction's.
    Choice(Transfer),
    /// A step of its route, or of the way that its carriages are on.
    Script(Transfer),
}

impl<'a> Ends<'a> {
    /// What follows the pass that is being made now.
    pub(super) fn onward(&self, direction: TravelDirection) -> Onward<'a> {
        if let Some((joint, overrun)) = self.overrun.split_last()
            && joint.onto == self.path.entity
            && joint.direction != direction
            && let Some(path) = self.paths.get(joint.from)
        {
            let chooser = Chooser { laps: joint.laps, ..self.chooser };
            let ends = Self { path, chooser, overrun, script: self.script.abandoned(), ..*self };
            return Onward::Enter { ends, by: Link::WayBack };
        }
        let is_last_pass = self.passes_left() == Some(0);
        if let Some(again) = self.repeat(direction).filter(|_| !is_last_pass) {
            return again;
        }
        let stop = self.stop_at_end(direction);
        if let Some(chosen) = stop.and_then(|stop| self.chosen_exit(stop, direction)) {
            return chosen;
        }
        let Some(next) = self.next_path(direction) else {
            let straightest = |stop| {
                self.paths.network.straightest_way(stop, direction, self.chooser.is_on_rails)
            };
            let end = if self.script.has_destination() { Onward::Hold } else { Onward::Finish };
            return stop.and_then(straightest).map_or(end, |transfer| self.by_choice(transfer));
        };
        let by = if self.chooser.wanted_path.is_some() {
            Link::NextOfFollower
        } else {
            Link::NextOfPath
        };
        let path = self.paths.get(next).filter(|_| self.paths.access(next).allows(direction));
        path.map_or(Onward::Hold, |path| {
            let chooser = Chooser { laps: 0, wanted_path: None, ..self.chooser };
            Onward::Enter {
                ends: Self {
                    path,
                    chooser,
                    overrun: &[],
                    script: self.script.abandoned(),
                    ..*self
                },
                by,
            }
        })
    }

    pub(super) fn bounds(&self) -> Bounds {
        Bounds::new(self.path.layout(), self.playback)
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
        Some(self.playback?.passes?.saturating_sub(self.chooser.laps).saturating_sub(1))
    }

    fn next_path(&self, direction: TravelDirection) -> Option<Entity> {
        let of_path = self.path.next.filter(|_| direction == TravelDirection::Forward);
        // A route has its joints in its script, and there is no way back over any other.
        self.chooser
            .wanted_path
            .or(of_path)
            .filter(|next| self.paths.exists(*next) && !self.script.has_destination())
    }
}

impl Link {
    /// Its transfer, if it is taken in `direction` between these two distances.
    pub(super) fn transfer(
        self,
        from: &TrackedPath,
        leaving: f64,
        onto: &TrackedPath,
        entering: f64,
        direction: TravelDirection,
    ) -> Transfer {
        let port = |path: &TrackedPath, distance: f64| Port {
            path: path.entity,
            place: PathPlace::Fraction((distance / path.length()) as f32),
            direction,
        };
        match self {
            Self::Choice(transfer) | Self::Script(transfer) => transfer,
            _ => Transfer { from: port(from, leaving), onto: port(onto, entering) },
        }
    }
}

impl Onward<'_> {
    /// Whether the follower starts again from the other end without stopping.
    pub(super) fn loops_at_once(&self) -> bool {
        matches!(self, Self::Loop { wait: 0.0 })
    }
}
