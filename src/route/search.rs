//! The shortest way, by petgraph's A*.
//!
//! Which ways are open at a junction depends on the way that it was reached by. A node of the graph
//! is therefore an arrival: a stop and a direction. The edges are made as they are asked for.

use std::collections::HashSet;

use bevy::{math::Affine3A, prelude::*};
use petgraph::{algo::astar, visit};

use super::{Extent, Network, PathAccess, Port, Transfer, choice::WayOut, transfer::SAME_PLACE};
use crate::{
    path::{
        BezierPath,
        TravelDirection::{self, Backward, Forward},
    },
    space,
};

/// Changing paths costs this share of the next stretch, so of equal routes the one with fewer turns wins.
const TURN_COST: f64 = 1e-5;

/// A place to go to, or to start from.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'a> {
    pub(crate) path: Entity,
    pub(crate) curve: &'a BezierPath,
    pub(crate) to_world: &'a Affine3A,
    pub(crate) distance: f64,
}

/// One way to set off.
#[derive(Clone, Copy)]
pub(crate) struct Start<'a> {
    pub(crate) at: Goal<'a>,
    pub(crate) direction: TravelDirection,
    /// What it costs to get there, in world units.
    pub(crate) handicap: f64,
    pub(crate) access: PathAccess,
}

pub(crate) struct Found {
    /// The index of the start that it takes.
    pub(crate) start: usize,
    pub(crate) transfers: Vec<Transfer>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum State {
    Origin,
    Start(u32),
    Arrival(u32, TravelDirection),
    Goal,
}

#[derive(Clone, Copy)]
struct Edge {
    source: State,
    target: State,
    cost: f64,
    /// The stop and the direction in which it sets off from an arrival.
    via: Option<(usize, TravelDirection)>,
}

#[derive(Clone, Copy)]
struct Graph<'a> {
    network: &'a Network,
    starts: &'a [Start<'a>],
    goal: Goal<'a>,
    /// The stop that the goal is on, if any.
    goal_stop: Option<usize>,
    is_on_rails: bool,
}

impl Goal<'_> {
    /// How far it is in the world to another distance on the same path, or zero if that is behind.
    pub(crate) fn length_to(&self, to: f64, direction: TravelDirection) -> f64 {
        self.reach(to, direction).map_or(0.0, |[_, length]| length)
    }

    /// How far it is to another distance on the same path, in the path's units and in the world's.
    fn reach(&self, to: f64, direction: TravelDirection) -> Option<[f64; 2]> {
        let ahead = Extent::of(self.curve).ahead(self.distance, to, direction)?;
        let low = if direction == Forward { self.distance } else { to };
        Some([ahead, space::world_length(self.curve, self.to_world, low..low + ahead)])
    }
}

impl Network {
    pub(crate) fn shortest(
        &self,
        starts: &[Start],
        goal: Goal,
        is_on_rails: bool,
    ) -> Option<Found> {
        let [behind, ahead] = [Backward, Forward].map(|direction| self.next_stop(&goal, direction));
        let is_on = |stop: &usize| {
            goal.reach(self.stops[*stop].distance, Forward)
                .into_iter()
                .chain(goal.reach(self.stops[*stop].distance, Backward))
                .any(|[gap, _]| gap <= SAME_PLACE * f64::from(goal.curve.length()))
        };
        let graph = Graph {
            network: self,
            starts,
            goal,
            goal_stop: [behind, ahead].into_iter().flatten().find(is_on),
            is_on_rails,
        };
        let position = |stop: usize| self.nodes[self.stops[stop].node].position.as_dvec3();
        let last_stops = [behind, ahead].map(|stop| stop.map(position));
        let estimate = |state| match state {
            State::Arrival(stop, _) => {
                let gaps =
                    last_stops.iter().flatten().map(|last| last.distance(position(stop as usize)));
                gaps.reduce(f64::min).unwrap_or(0.0) * self.directness
            }
            _ => 0.0,
        };
        let (_, states) =
            astar(graph, State::Origin, |state| state == State::Goal, |edge| edge.cost, estimate)?;

        let mut found = Found { start: 0, transfers: Vec::new() };
        for pair in states.windows(2) {
            let edges = graph.edges_from(pair[0]).into_iter().filter(|edge| edge.target == pair[1]);
            match (pair[0], edges.min_by(|a, b| a.cost.total_cmp(&b.cost))?.via) {
                (State::Start(start), _) => found.start = start as usize,
                (State::Arrival(stop, direction), Some((onto, onward)))
                    if (onto, onward) != (stop as usize, direction) =>
                {
                    let [from, onto] =
                        [self.stops[stop as usize].port(direction), self.stops[onto].port(onward)];
                    found.transfers.push(Transfer { from, onto });
                }
                _ => {}
            }
        }
        Some(found)
    }

    /// The first stop at or beyond a place.
    fn next_stop(&self, from: &Goal, direction: TravelDirection) -> Option<usize> {
        let line = self.line(from.path)?;
        let (stops, wraps) = (&self.stops[line.stops.clone()], line.extent.is_closed);
        let index = match direction {
            Forward => Some(stops.partition_point(|stop| stop.distance < from.distance))
                .filter(|it| *it < stops.len())
                .or(wraps.then_some(0)),
            Backward
                if wraps && from.distance == line.extent.length && stops[0].distance == 0.0 =>
            {
                Some(0)
            }
            Backward => stops
                .partition_point(|stop| stop.distance <= from.distance)
                .checked_sub(1)
                .or(wraps.then_some(stops.len() - 1)),
        };
        Some(line.stops.start + index?)
    }

    /// Whether a transfer of a route can still be made.
    pub(crate) fn allows(&self, transfer: &Transfer, is_on_rails: bool) -> bool {
        let stop_at = |port: &Port| {
            self.line(port.path)?.stops.clone().find(|stop| self.stops[*stop].place == port.place)
        };
        stop_at(&transfer.from).zip(stop_at(&transfer.onto)).is_some_and(|(from, onto)| {
            let is_taken =
                |way: WayOut| (way.stop, way.direction) == (onto, transfer.onto.direction);
            let by_joint =
                self.stops[from].joint == Some(onto) && self.stops[onto].access.allows(Forward);
            // The last one may only step onto a path's end, to stop there.
            let is_onto_end = !self.stops[onto].side(transfer.onto.direction).is_way
                && self.stops[onto].node == self.stops[from].node;
            by_joint
                || is_onto_end
                || self.ways_out(from, transfer.from.direction, is_on_rails).any(is_taken)
        })
    }
}

impl Graph<'_> {
    fn edges_from(self, source: State) -> Vec<Edge> {
        let mut edges = Vec::with_capacity(4);
        let mut add = |target, cost, way| edges.push(Edge { source, target, cost, via: way });
        match source {
            State::Origin => (self.starts.iter().zip(0..))
                .for_each(|(start, index)| add(State::Start(index), start.handicap, None)),
            State::Start(index) => {
                let Start { at, direction, access, .. } = self.starts[index as usize];
                // It may drive off a shut path, but never the wrong way along a one-way one.
                let is_allowed = |[ahead, _]: &[f64; 2]| {
                    *ahead == 0.0 || access != PathAccess::OneWay(direction.opposite())
                };
                let stop = self.network.next_stop(&at, direction).and_then(|stop| {
                    Some((stop, at.reach(self.network.stops[stop].distance, direction)?))
                });
                let direct =
                    at.reach(self.goal.distance, direction).filter(|_| at.path == self.goal.path);
                if let Some([_, cost]) = direct
                    .filter(is_allowed)
                    .filter(|[ahead, _]| stop.is_none_or(|(_, [room, _])| *ahead <= room))
                {
                    add(State::Goal, cost, None);
                } else if let Some((stop, [_, cost])) = stop.filter(|it| is_allowed(&it.1)) {
                    add(State::Arrival(stop as u32, direction), cost, None);
                }
            }
            State::Arrival(stop, direction) => self.ways_on(stop as usize, direction, &mut add),
            State::Goal => {}
        }
        edges
    }

    fn ways_on(
        self,
        stop: usize,
        direction: TravelDirection,
        add: &mut impl FnMut(State, f64, Option<(usize, TravelDirection)>),
    ) {
        let (stops, here) = (&self.network.stops, &self.network.stops[stop]);
        if let Some(goal) = self.goal_stop.filter(|goal| stops[*goal].node == here.node) {
            let is_aligned =
                stops[goal].forward.away.dot(here.side(direction.opposite()).away) <= 0.0;
            return add(
                State::Goal,
                0.0,
                Some((
                    goal,
                    if goal == stop {
                        direction
                    } else if is_aligned {
                        Forward
                    } else {
                        Backward
                    },
                )),
            );
        }
        // Beyond a joint it has arrived again, since the start of that path may be in a junction.
        if let Some(next) = here.joint.filter(|next| {
            direction == Forward && *next != stop && stops[*next].access.allows(Forward)
        }) {
            add(State::Arrival(next as u32, Forward), 0.0, Some((next, Forward)));
        }
        for way in self.network.ways_out(stop, direction, self.is_on_rails) {
            let (from, via) = (&stops[way.stop], Some((way.stop, way.direction)));
            let factor = if way.stop == stop { 1.0 } else { 1.0 + TURN_COST };
            let next = from.side(way.direction).next;
            if let Some(next) = next {
                add(State::Arrival(next.stop as u32, way.direction), next.length * factor, via);
            }
            if from.path == self.goal.path && self.goal_stop.is_none() {
                let at = Goal { distance: from.distance, ..self.goal };
                if self.network.next_stop(&self.goal, way.direction.opposite()) == Some(way.stop)
                    && let Some([_, cost]) = at.reach(self.goal.distance, way.direction)
                {
                    add(State::Goal, cost * factor, via);
                }
            }
        }
    }
}

impl visit::GraphBase for Graph<'_> {
    type NodeId = State;
    type EdgeId = [State; 2];
}

impl visit::GraphRef for Graph<'_> {}

impl visit::Data for Graph<'_> {
    type NodeWeight = ();
    type EdgeWeight = f64;
}

impl visit::Visitable for Graph<'_> {
    type Map = HashSet<State>;

    fn visit_map(&self) -> Self::Map {
        HashSet::new()
    }

    fn reset_map(&self, map: &mut Self::Map) {
        map.clear();
    }
}

impl visit::IntoEdges for Graph<'_> {
    type Edges = std::vec::IntoIter<Edge>;

    fn edges(self, state: State) -> Self::Edges {
        self.edges_from(state).into_iter()
    }
}

impl visit::IntoNeighbors for Graph<'_> {
    type Neighbors = core::iter::Map<std::vec::IntoIter<Edge>, fn(Edge) -> State>;

    fn neighbors(self, state: State) -> Self::Neighbors {
        self.edges_from(state).into_iter().map(|edge| edge.target)
    }
}

impl visit::IntoEdgeReferences for Graph<'_> {
    type EdgeRef = Edge;
    type EdgeReferences = std::vec::IntoIter<Edge>;

    fn edge_references(self) -> Self::EdgeReferences {
        let arrivals = (0..self.network.stops.len() as u32)
            .flat_map(|stop| [Forward, Backward].map(|it| State::Arrival(stop, it)));
        let states =
            (0..self.starts.len() as u32).map(State::Start).chain(arrivals).chain([State::Origin]);
        states.flat_map(|state| self.edges_from(state)).collect::<Vec<_>>().into_iter()
    }
}

impl visit::EdgeRef for Edge {
    type NodeId = State;
    type EdgeId = [State; 2];
    type Weight = f64;

    fn source(&self) -> State {
        self.source
    }

    fn target(&self) -> State {
        self.target
    }

    fn weight(&self) -> &f64 {
        &self.cost
    }

    fn id(&self) -> Self::EdgeId {
        [self.source, self.target]
    }
}
