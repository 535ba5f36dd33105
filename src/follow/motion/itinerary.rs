//! Keeping a route to a follower's destination.
//!
//! The route is a cache. It is searched for again only when the follower is no longer on it, or the
//! network has changed in a way that matters to it.

use arrayvec::ArrayVec;
use bevy::prelude::*;

use super::{
    exits::{Script, ScriptEnd},
    track::{Paths, TrackedPath},
    train::Way,
};
use crate::{
    follow::{Acceleration, Destination, PathFollower, PathPlace, TravelDirection},
    route::{Extent, Start, Transfer},
};

/// When a shorter way may have opened, about this many followers look for one in each frame.
const SEARCHES_PER_FRAME: usize = 16;

#[derive(Clone, Debug)]
pub(in crate::follow) struct Itinerary {
    /// What it leads to, and for whom.
    goal: (Entity, PathPlace),
    is_on_rails: bool,
    /// The revisions of the network that it was found in, and last checked against.
    found_in: u32,
    checked_in: u32,
    /// The path that the follower is on, and the distance from which the route holds there.
    path: Entity,
    start: f64,
    /// `None` if there is no way.
    route: Option<Route>,
}

#[derive(Clone, Debug)]
struct Route {
    /// The last is the next.
    transfers: Vec<Transfer>,
    direction: TravelDirection,
    /// Where it leaves the present path, and how far it is from there, as last measured.
    exit: f64,
    beyond: f64,
    extent: Extent,
    scale: f64,
}

/// Whoever needs a route.
#[derive(Clone, Copy)]
pub(super) struct Seeker<'a> {
    pub(super) entity: Entity,
    pub(super) follower: &'a PathFollower,
    pub(super) path: TrackedPath<'a>,
    pub(super) paths: &'a Paths<'a, 'a>,
    pub(super) acceleration: Option<&'a Acceleration>,
    pub(super) is_on_rails: bool,
    pub(super) way: Option<&'a Way>,
}

/// How good the itinerary is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Planning {
    Current,
    /// It is to be looked at again in the next frame.
    Due,
}

impl Destination {
    pub(super) fn plan(&mut self, seeker: &Seeker) -> Planning {
        let (network, goal) = (&seeker.paths.network, (self.path, self.place));
        if seeker.paths.is_loading(self.path) {
            self.itinerary = None;
            return Planning::Due;
        }
        let usable = self
            .itinerary
            .as_mut()
            .filter(|it| (it.goal, it.is_on_rails) == (goal, seeker.is_on_rails));
        if let Some(itinerary) = usable.and_then(|it| it.holds(seeker).then_some(it)) {
            if itinerary.found_in >= network.opened_in {
                return Planning::Current;
            }
            let frames = seeker.paths.changes.seekers.div_ceil(SEARCHES_PER_FRAME).max(1) as u32;
            if !seeker
                .entity
                .index_u32()
                .wrapping_add(seeker.paths.changes.frame)
                .is_multiple_of(frames)
            {
                return Planning::Due;
            }
        }
        let (path, start, revision) =
            (seeker.path.entity, seeker.follower.distance, network.revision);
        let route = seeker.search(goal);
        let mut itinerary = Itinerary {
            goal,
            is_on_rails: seeker.is_on_rails,
            found_in: revision,
            checked_in: revision,
            path,
            start,
            route,
        };
        itinerary.measure(seeker.paths);
        self.itinerary = Some(Box::new(itinerary));
        Planning::Current
    }

    pub(super) fn script(&self) -> Script<'_> {
        let route = self.itinerary.as_ref().and_then(|it| it.route.as_ref());
        route.map_or(Script::LOST, |it| Script {
            transfers: &it.transfers,
            direction: it.direction,
            end: ScriptEnd::Goal(self.place),
        })
    }

    /// Whether a search has found that there is no way.
    pub(super) fn has_no_way(&self) -> bool {
        self.itinerary.as_ref().is_some_and(|it| it.route.is_none())
    }

    /// Notes that the follower has made the next transfer of its route, and is at `distance` beyond it.
    pub(super) fn advance(&mut self, distance: f64, paths: &Paths) {
        if let Some(itinerary) = &mut self.itinerary
            && let Some(route) = &mut itinerary.route
            && let Some(Transfer { onto, .. }) = route.transfers.pop()
        {
            (itinerary.path, itinerary.start, route.direction) =
                (onto.path, distance, onto.direction);
            itinerary.measure(paths);
        }
    }
}

impl Itinerary {
    pub(in crate::follow) fn remaining(&self, follower: &PathFollower) -> Option<f64> {
        let route = self.route.as_ref().filter(|_| follower.path == Some(self.path))?;
        Some(
            route.extent.ahead(follower.distance, route.exit, route.direction).unwrap_or(0.0)
                * route.scale
                + route.beyond,
        )
    }

    /// Whether the follower is still on it, and it can still be taken.
    fn holds(&mut self, seeker: &Seeker) -> bool {
        let (network, here) = (&seeker.paths.network, seeker.follower.distance);
        let is_unchecked =
            core::mem::replace(&mut self.checked_in, network.revision) < network.closed_in;
        if self.path != seeker.path.entity {
            return false;
        }
        let Some(route) = &self.route else {
            // From another place there may be a way.
            return here == self.start;
        };
        let first = seeker.paths.access(self.path);
        let is_open = || {
            first.allows(route.direction)
                && route.transfers.iter().all(|it| network.allows(it, self.is_on_rails))
        };
        let earlier = route.extent.ahead(here, route.exit, route.direction);
        (!is_unchecked || is_open())
            && self.measure(seeker.paths).is_some()
            && self.route.as_ref().is_some_and(|route| {
                let ahead = |from| route.extent.ahead(from, route.exit, route.direction);
                // On a loop, a place that an edit has moved behind the follower would seem nearly a lap ahead.
                let most = earlier
                    .filter(|_| route.extent.is_closed)
                    .map_or(f64::INFINITY, |it| it + route.extent.length / 2.0);
                ahead(here)
                    .zip(ahead(self.start))
                    .is_some_and(|(left, whole)| left <= whole.min(most))
            })
    }

    /// `None` if one of its paths has gone.
    fn measure(&mut self, paths: &Paths) -> Option<()> {
        let route = self.route.as_mut()?;
        let mut exits = route.transfers.iter().rev().map(|it| it.from.place).chain([self.goal.1]);
        let path = paths.get(self.path)?;
        (route.extent, route.exit, route.beyond) =
            (Extent::of(path.curve), Extent::locate(path.curve, exits.next()?), 0.0);
        let ahead = route.extent.ahead(self.start, route.exit, route.direction).unwrap_or(0.0);
        route.scale = if ahead > 0.0 {
            path.at(self.start).length_to(route.exit, route.direction) / ahead
        } else {
            0.0
        };
        for (Transfer { onto, .. }, exit) in route.transfers.iter().rev().zip(exits) {
            let path = paths.get(onto.path)?;
            let [from, to] = [onto.place, exit].map(|place| Extent::locate(path.curve, place));
            route.beyond += path.at(from).length_to(to, onto.direction);
        }
        Some(())
    }
}

impl<'a> Seeker<'a> {
    fn search(&self, (path, place): (Entity, PathPlace)) -> Option<Route> {
        let goal = self.paths.get(path).map(|path| path.at(Extent::locate(path.curve, place)))?;
        let velocity = self.follower.velocity;
        // The way that it is going comes first, and so wins a tie.
        let heading =
            if velocity == 0.0 { self.follower.facing } else { TravelDirection::of(velocity) };
        let turning_round = self
            .acceleration
            .map_or(0.0, |it| velocity * velocity / f64::from(it.braking).max(f64::MIN_POSITIVE));
        let mut options = ArrayVec::<(Start, Vec<Transfer>), 2>::new();
        for (direction, handicap) in [
            (heading, 0.0),
            (heading.opposite(), turning_round.min(1e30) + self.path.length() * 1e-9),
        ] {
            let start = Start {
                at: self.path.at(self.follower.distance),
                direction,
                handicap,
                access: self.paths.access(self.path.entity),
            };
            let way = self.way.filter(|way| way.rear == direction && way.path == self.path.entity);
            options.push(
                way.and_then(|way| way.start_at_tail(start, &goal, self.paths))
                    .unwrap_or((start, Vec::new())),
            );
        }
        let found =
            self.paths.network.shortest(&[options[0].0, options[1].0], goal, self.is_on_rails)?;
        let direction = if found.start == 0 { heading } else { heading.opposite() };
        let mut transfers = options.swap_remove(found.start).1;
        transfers.extend(found.transfers);
        transfers.reverse();
        let extent = Extent::of(self.path.curve);
        Some(Route { transfers, direction, exit: 0.0, beyond: 0.0, extent, scale: 1.0 })
    }
}
