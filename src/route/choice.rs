//! Which way a follower with no destination leaves a junction.

use bevy::prelude::*;

use super::{Junction, Network, Stop, Transfer, junction::Rule};
use crate::path::TravelDirection::{self, Backward, Forward};

/// What a follower's choice depends on. The same chooser always gets the same answer, so it can
/// look ahead to junctions that it has not reached.
#[derive(Clone, Copy)]
pub(crate) struct Chooser {
    pub(crate) entity: Entity,
    pub(crate) is_on_rails: bool,
    /// The path that it wants, or else the direction in the world.
    pub(crate) wanted_path: Option<Entity>,
    pub(crate) wanted_direction: Option<Vec3>,
    /// These two tell one visit to a junction from the next.
    pub(crate) turns: u32,
    pub(crate) laps: u32,
}

#[derive(Clone, Copy)]
pub(crate) enum Choice {
    Stay,
    Leave(Transfer),
}

#[derive(Clone, Copy)]
pub(super) struct WayOut {
    pub(super) stop: usize,
    pub(super) direction: TravelDirection,
    /// The cosine of the turn.
    straightness: f32,
}

pub(super) fn doubles_back(straightness: f32) -> bool {
    // An exact right angle must not depend on rounding.
    straightness < 1e-3
}

impl Network {
    /// The ways on from a stop that is reached going in `direction`. Straight on comes first.
    pub(super) fn ways_out(
        &self,
        stop: usize,
        direction: TravelDirection,
        is_on_rails: bool,
    ) -> impl Iterator<Item = WayOut> + Clone {
        let (here, node) = (&self.stops[stop], &self.nodes[self.stops[stop].node]);
        let heading = -here.side(direction.opposite()).away;
        let others = node
            .stops
            .iter()
            .filter(move |other| **other != stop)
            .flat_map(|other| [(*other, Forward), (*other, Backward)]);
        [(stop, direction)].into_iter().chain(others).filter_map(move |(other, direction)| {
            let (side, access) = (self.stops[other].side(direction), self.stops[other].access);
            let straightness = heading.dot(side.away);
            let is_too_sharp = is_on_rails && other != stop && doubles_back(straightness);
            (side.is_way && access.allows(direction) && !is_too_sharp).then_some(WayOut {
                stop: other,
                direction,
                straightness,
            })
        })
    }

    /// What the follower or the junction wants, if either has a wish that can be met.
    pub(crate) fn choose(
        &self,
        stop: usize,
        direction: TravelDirection,
        chooser: &Chooser,
        junctions: &Query<&Junction>,
    ) -> Option<Choice> {
        let node = &self.nodes[self.stops[stop].node];
        let ways = || self.ways_out(stop, direction, chooser.is_on_rails);
        let onto_wanted = |path| {
            straightest(ways().filter(|way| way.stop != stop && self.stops[way.stop].path == path))
        };
        let towards = |wanted: Vec3| {
            best(ways(), |way| wanted.dot(self.stops[way.stop].side(way.direction).away))
        };
        let by_rule = |junction: Entity| {
            let members = node.members.iter().filter(|member| member.junction == junction);
            let ways_at = |stop: usize| ways().filter(move |way| way.stop == stop);
            match &junctions.get(junction).ok()?.rule {
                Rule::None => None,
                Rule::Switch(place) => straightest(
                    members.filter(|it| it.place == *place).flat_map(|it| ways_at(it.stop)),
                ),
                Rule::Weights { weights, seed } => {
                    let weighted = members.flat_map(|member| {
                        let weight = weights
                            .get(member.place)
                            .copied()
                            .filter(|it| it.is_finite() && *it > 0.0);
                        let each = weight
                            .map(|weight| f64::from(weight) / ways_at(member.stop).count() as f64);
                        ways_at(member.stop).filter_map(move |way| Some((way, each?)))
                    });
                    drawn(weighted, chooser.random(*seed, junction))
                }
            }
        };
        let way = (chooser.wanted_path.and_then(onto_wanted))
            .or_else(|| {
                chooser.wanted_direction.filter(|_| !node.members.is_empty()).and_then(towards)
            })
            .or_else(|| {
                node.members
                    .chunk_by(|a, b| a.junction == b.junction)
                    .find_map(|it| by_rule(it[0].junction))
            })?;
        Some(if way.stop == stop {
            Choice::Stay
        } else {
            Choice::Leave(self.transfer(stop, direction, way))
        })
    }

    /// The way on from a path's end.
    pub(crate) fn straightest_way(
        &self,
        stop: usize,
        direction: TravelDirection,
        is_on_rails: bool,
    ) -> Option<Transfer> {
        let ways = self.ways_out(stop, direction, is_on_rails).filter(|way| way.stop != stop);
        Some(self.transfer(stop, direction, straightest(ways)?))
    }

    pub(super) fn transfer(
        &self,
        stop: usize,
        direction: TravelDirection,
        way: WayOut,
    ) -> Transfer {
        Transfer {
            from: self.stops[stop].port(direction),
            onto: Stop::port(&self.stops[way.stop], way.direction),
        }
    }
}

fn straightest(ways: impl Iterator<Item = WayOut>) -> Option<WayOut> {
    best(ways, |way| way.straightness)
}

/// Of ways that differ only by rounding, it takes the first.
fn best(ways: impl Iterator<Item = WayOut>, score: impl Fn(&WayOut) -> f32) -> Option<WayOut> {
    ways.reduce(|best, way| if score(&way) > score(&best) + 1e-6 { way } else { best })
}

/// `random` is from 0 to 1.
fn drawn(weighted: impl Iterator<Item = (WayOut, f64)> + Clone, random: f64) -> Option<WayOut> {
    let mut left = random * weighted.clone().map(|(_, weight)| weight).sum::<f64>();
    let reached = weighted.take_while(|(_, weight)| {
        left -= weight;
        left + weight >= 0.0
    });
    reached.last().map(|(way, _)| way)
}

impl Chooser {
    /// From 0 to 1.
    fn random(&self, seed: u64, junction: Entity) -> f64 {
        let parts = [
            0,
            junction.index_u32(),
            self.entity.index_u32(),
            self.entity.generation().to_bits(),
            self.turns,
            self.laps,
        ];
        crate::random::share(seed, parts)
    }
}
