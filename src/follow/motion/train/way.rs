//! The way that a train's carriages are on.

use std::sync::Arc;

use bevy::prelude::*;

use super::spans::Spans;
use crate::{
    follow::{
        TravelDirection,
        motion::{
            exits::{Script, ScriptEnd},
            step::Movement,
            track::{Paths, TrackedPath},
        },
    },
    route::{Extent, Goal, Start, Transfer},
};

/// On the head of a train. Between its transfers, the train goes straight through every junction,
/// however the switches are thrown.
#[derive(Component, Clone, Reflect)]
#[reflect(Component, Clone)]
pub(in crate::follow::motion) struct Way {
    /// The path that the head is on, and the direction of the carriages there.
    #[entities]
    pub(in crate::follow::motion) path: Entity,
    pub(in crate::follow::motion) rear: TravelDirection,
    /// As they are made going towards the tail. The last is nearest the head.
    #[entities]
    transfers: Vec<Transfer>,
    /// The distance that it reaches to on its last path, once it has been laid.
    tail: Option<f64>,
    /// A copy of the transfers for the carriages.
    #[reflect(ignore)]
    shared: Option<Arc<[Transfer]>>,
}

/// What a carriage keeps from frame to frame.
#[derive(Component, Clone, Default)]
pub(in crate::follow) struct Coupling {
    /// How far behind the head it was last put.
    pub(super) offset: Option<f64>,
    /// The way behind it, which is its own if it is uncoupled.
    behind: Option<Behind>,
    pub(super) has_warned_of_size: bool,
    pub(super) has_warned_of_ring: bool,
}

#[derive(Clone)]
struct Behind {
    path: Entity,
    rear: TravelDirection,
    /// The first `count` are behind it.
    transfers: Option<Arc<[Transfer]>>,
    count: usize,
    tail: Option<f64>,
}

impl Coupling {
    pub(super) fn way(&self) -> Option<Way> {
        let Behind { path, rear, transfers, count, tail } = self.behind.clone()?;
        Some(Way {
            path,
            rear,
            transfers: transfers.map_or(Vec::new(), |all| all[..count].to_vec()),
            tail,
            shared: None,
        })
    }

    /// Notes that it is on `path`, beyond so many of the way's transfers.
    pub(super) fn note(&mut self, way: &Way, path: Entity, rear: TravelDirection, passed: usize) {
        let count = way.transfers.len().saturating_sub(passed);
        self.behind = Some(Behind {
            path,
            rear,
            transfers: way.shared.clone().filter(|_| count > 0),
            count,
            tail: way.tail,
        });
    }
}

impl Way {
    pub(super) fn new(path: Entity) -> Self {
        Self {
            path,
            rear: TravelDirection::Backward,
            transfers: Vec::new(),
            tail: None,
            shared: None,
        }
    }

    pub(in crate::follow::motion) fn script(&self) -> Script<'_> {
        let end = self.tail.map_or(ScriptEnd::Free, ScriptEnd::Tail);
        Script { transfers: &self.transfers, direction: self.rear, end }
    }

    /// Forgets the way if the head is no longer at the front of it.
    pub(super) fn check(&mut self, path: &TrackedPath, distance: f64, movement: Movement) {
        let is_cut_off = |first: &Transfer| {
            let exit = Extent::locate(path.curve, first.from.place);
            first.from.path != path.entity
                || !path.layout().is_closed
                    && (distance - exit) * self.rear.sign() > path.length() * 1e-4
        };
        if movement == Movement::Jump
            || self.path != path.entity
            || self.transfers.last().is_some_and(is_cut_off)
        {
            (self.path, self.tail) = (path.entity, None);
            self.transfers.clear();
        }
    }

    /// A head that reverses to a destination sends its carriages along its route.
    pub(super) fn take_up_route(
        &mut self,
        route: &Script,
        path: &TrackedPath,
        distance: f64,
        paths: &Paths,
    ) {
        let ScriptEnd::Goal(place) = route.end else { return };
        if route.direction != self.rear || route.transfers.len() < self.transfers.len() {
            return;
        }
        let last = route.transfers.first().map(|it| it.onto);
        let Some(last_path) = last.map_or(Some(*path), |it| paths.get(it.path)) else { return };
        let (entry, direction) = last.map_or((distance, self.rear), |it| {
            (Extent::locate(last_path.curve, it.place), it.direction)
        });
        let ahead = |to: f64| Extent::of(last_path.curve).ahead(entry, to, direction);
        let goal = Extent::locate(last_path.curve, place);
        if route.transfers.len() > self.transfers.len() || ahead(goal) > self.tail.and_then(ahead) {
            route.transfers.clone_into(&mut self.transfers);
            self.tail = Some(goal);
        }
    }

    /// Keeps the part of the spans that is within `length` of the head.
    pub(super) fn keep(&mut self, spans: &Spans, length: f64) {
        let tail = spans.locate(length);
        self.transfers.clear();
        self.transfers.extend(spans.transfers[..spans.all[tail.span].passed].iter().rev());
        self.tail = Some(tail.distance);
        if self.shared.as_deref().unwrap_or_default() != self.transfers {
            self.shared = Some(self.transfers.as_slice().into());
        }
    }

    /// Notes that the head has made a transfer, and is at `distance` beyond it.
    pub(super) fn cross(&mut self, transfer: Transfer, distance: f64) {
        let is_reversing = transfer.from.direction == self.rear;
        if !is_reversing {
            self.transfers.push(transfer.reversed());
        } else if self.transfers.pop().is_none_or(|laid| {
            (laid.onto.path, laid.onto.direction) != (transfer.onto.path, transfer.onto.direction)
        }) {
            self.transfers.clear();
            self.tail = Some(distance);
        }
        self.path = transfer.onto.path;
        self.rear =
            if is_reversing { transfer.onto.direction } else { transfer.onto.direction.opposite() };
    }

    /// A head that sets off backward must go where its carriages are. This gives the start from which
    /// it is free, which is the tail unless the goal comes first, and the transfers up to there.
    pub(in crate::follow::motion) fn start_at_tail<'a>(
        &self,
        mut start: Start<'a>,
        goal: &Goal,
        paths: &'a Paths,
    ) -> Option<(Start<'a>, Vec<Transfer>)> {
        let mut made = Vec::new();
        let mut transfers = self.transfers.iter().rev();
        loop {
            let (at, direction, transfer) = (start.at, start.direction, transfers.next());
            let mut end =
                transfer.map_or(self.tail, |it| Some(Extent::locate(at.curve, it.from.place)))?;
            let ahead = |to: f64| Extent::of(at.curve).ahead(at.distance, to, direction);
            let is_on_the_way = at.path == goal.path
                && ahead(goal.distance).is_some_and(|it| Some(it) <= ahead(end));
            if is_on_the_way {
                end = goal.distance;
            }
            start.handicap += at.length_to(end, direction);
            let Some(transfer) = transfer.filter(|_| !is_on_the_way) else {
                return Some((Start { at: Goal { distance: end, ..at }, ..start }, made));
            };
            let path = paths.get(transfer.onto.path)?;
            let at = path.at(Extent::locate(path.curve, transfer.onto.place));
            start = Start {
                at,
                direction: transfer.onto.direction,
                access: paths.access(path.entity),
                ..start
            };
            made.push(*transfer);
        }
    }
}
