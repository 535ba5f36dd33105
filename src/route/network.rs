//! The junctions and joints of the world, in the form that choosing and searching read.
//!
//! It is a cache, and is built afresh when any of them, or any of their paths, changes.

mod build;

use core::ops::Range;

use bevy::{
    ecs::{entity::EntityHashMap, entity_disabling::Disabled},
    math::Affine3A,
    prelude::*,
};

use super::{Extent, Junction, NextPath, PathAccess, Port};
use crate::ride::Traveller;
use crate::{
    path::{BezierPath, Outdated, PathPlace, TravelDirection},
    space::Spaces,
    wake,
};
use build::{Sources, Survey};

#[derive(Resource, Default)]
pub(crate) struct Network {
    /// Those of one path are together, in order of distance.
    pub(super) stops: Vec<Stop>,
    pub(super) nodes: Vec<Node>,
    pub(super) lines: EntityHashMap<Line>,
    /// No way is shorter than this many times the straight line between its nodes' positions.
    pub(super) directness: f64,
    /// New whenever a follower might choose another way.
    pub(crate) revision: u32,
    /// The revision in which a route last may have become impossible.
    pub(crate) closed_in: u32,
    /// The revision in which a shorter route last may have appeared.
    pub(crate) opened_in: u32,
    /// What the ways were like when routes were last told to look again.
    survey: Survey,
    /// Every path that is named, whether it has loaded or not, and the parents that they had.
    named: EntityHashMap<()>,
    parents: EntityHashMap<Option<Affine3A>>,
    is_stale: bool,
}

/// A path in the network.
#[derive(Clone)]
pub(crate) struct Line {
    pub(crate) stops: Range<usize>,
    pub(super) extent: Extent,
}

/// A place on a path where there may be another way to go.
#[derive(Clone)]
pub(crate) struct Stop {
    pub(super) path: Entity,
    pub(crate) place: PathPlace,
    pub(super) distance: f64,
    pub(super) node: usize,
    pub(super) access: PathAccess,
    /// The start of the path's `NextPath`, if this is its end.
    pub(super) joint: Option<usize>,
    /// What lies on either side of it.
    pub(super) forward: Side,
    pub(super) backward: Side,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Side {
    /// The direction away from the stop, in the world. At an end, it is the path's, carried on.
    pub(super) away: Vec3,
    /// Whether the path goes on.
    pub(super) is_way: bool,
    pub(super) next: Option<Stretch>,
}

/// The way to a neighbouring stop.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub(super) stop: usize,
    /// In world units.
    pub(super) length: f64,
}

/// Stops that are one point.
#[derive(Clone, Default)]
pub(super) struct Node {
    pub(super) stops: Vec<usize>,
    pub(super) members: Vec<Member>,
    pub(super) position: Vec3,
}

/// One place of one junction.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub(super) junction: Entity,
    pub(super) place: usize,
    pub(super) stop: usize,
}

impl Stop {
    pub(super) fn side(&self, direction: TravelDirection) -> &Side {
        match direction {
            TravelDirection::Forward => &self.forward,
            TravelDirection::Backward => &self.backward,
        }
    }

    pub(crate) fn port(&self, direction: TravelDirection) -> Port {
        Port { path: self.path, place: self.place, direction }
    }
}

impl Network {
    pub(crate) fn line(&self, path: Entity) -> Option<&Line> {
        self.lines.get(&path)
    }

    pub(crate) fn stop(&self, index: usize) -> &Stop {
        &self.stops[index]
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = Entity> {
        self.lines.keys().copied()
    }

    /// The end of the first path whose `NextPath` is this one.
    pub(crate) fn joint_into(&self, path: Entity) -> Option<&Stop> {
        let start = self.line(path)?.stops.start;
        self.stops.iter().find(|stop| stop.joint == Some(start))
    }
}

pub(super) fn plugin(app: &mut App) {
    fn doubt(network: &mut Network, entity: Entity, is_link: bool) {
        network.is_stale |= is_link || network.named.contains_key(&entity);
    }
    type Links<'w, 's> = Query<
        'w,
        's,
        (),
        (Or<(With<Junction>, (With<NextPath>, Without<Traveller>))>, Allow<Disabled>),
    >;
    type Lost = (Junction, NextPath, PathAccess, BezierPath, Outdated, ChildOf, Transform);
    app.init_resource::<Network>()
        .add_observer(|lost: On<Remove, Lost>, links: Links, mut network: ResMut<Network>| {
            doubt(&mut network, lost.entity, links.contains(lost.entity));
        })
        .add_observer(
            |lost: On<Add, (Disabled, Outdated)>, links: Links, mut network: ResMut<Network>| {
                doubt(&mut network, lost.entity, links.contains(lost.entity));
            },
        );
    wake::on_enable(app, |world, entity| {
        let is_link =
            world.get::<Junction>(entity).is_some() || world.get::<NextPath>(entity).is_some();
        doubt(&mut world.resource_mut::<Network>(), entity, is_link);
    });
}

type Reshaped =
    Or<(Changed<BezierPath>, Changed<Transform>, Changed<ChildOf>, Changed<PathAccess>)>;

/// Returns at once if nothing has changed.
pub(crate) fn update_network(
    sources: Sources,
    rethought: Query<(), Or<(Changed<Junction>, (Changed<NextPath>, Without<Traveller>))>>,
    reshaped: Query<Entity, (With<BezierPath>, Reshaped)>,
    spaces: Spaces,
    mut network: ResMut<Network>,
) {
    let network = network.bypass_change_detection();
    let has_new_rules = network.is_stale || !rethought.is_empty();
    let has_moved = || {
        reshaped.iter().any(|path| network.named.contains_key(&path))
            || network
                .parents
                .iter()
                .any(|(parent, to_world)| spaces.to_world(*parent) != *to_world)
    };
    if has_new_rules || !network.named.is_empty() && has_moved() {
        network.rebuild(&sources, &spaces, has_new_rules);
    }
}
