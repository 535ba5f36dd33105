//! The shortest way as a plain query.

use bevy::{ecs::system::SystemParam, prelude::*};

use super::{Extent, Goal, Network, PathAccess, Start};
use crate::path::{BezierPath, PathPlace, TravelDirection};

/// Finds shortest ways, as a [`Destination`](crate::follow::Destination) does, and moves nothing.
///
/// It sees the paths and junctions as they were at the end of the last frame.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # use bevy::ecs::system::RunSystemOnce;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin);
/// let world = app.world_mut();
/// let [street, lane] = [Vec3::X, Vec3::Y].map(|way| world.spawn(Spline::new([Vec3::ZERO, way * 10.0])).id());
/// world.spawn(Junction::new([(street, PathPlace::Knot(0)), (lane, PathPlace::Knot(0))]));
/// app.update();
///
/// let [from, to] = [(street, PathPlace::Distance(3.0)), (lane, PathPlace::Distance(4.0))];
/// let route = app.world_mut().run_system_once(move |routes: Routes| routes.shortest(from, to)).unwrap();
/// assert_eq!(route.map(|route| (route.length, route.legs.len())), Some((7.0, 2)));
/// ```
#[derive(SystemParam)]
pub struct Routes<'w, 's> {
    network: Res<'w, Network>,
    paths:
        Query<'w, 's, (&'static BezierPath, &'static GlobalTransform, Option<&'static PathAccess>)>,
}

/// A way from one place to another.
#[derive(Clone, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// In world units.
    pub length: f32,
    /// The paths that it takes, in order. There is at least one.
    pub legs: Vec<RouteLeg>,
}

/// The part of a [`Route`] that is on one path. On a closed path, it may cross the seam.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RouteLeg {
    /// The path.
    pub path: Entity,
    /// The distance on it where the leg starts.
    pub start: f32,
    /// The distance where it ends.
    pub end: f32,
    /// The way that it goes.
    pub direction: TravelDirection,
}

impl Routes<'_, '_> {
    /// The shortest way between two places, setting off in either direction, if there is one.
    pub fn shortest(&self, from: (Entity, PathPlace), to: (Entity, PathPlace)) -> Option<Route> {
        self.find(from, to, false)
    }

    /// The same for a follower that is [`OnRails`](super::OnRails).
    pub fn shortest_on_rails(
        &self,
        from: (Entity, PathPlace),
        to: (Entity, PathPlace),
    ) -> Option<Route> {
        self.find(from, to, true)
    }

    fn find(
        &self,
        from: (Entity, PathPlace),
        to: (Entity, PathPlace),
        is_on_rails: bool,
    ) -> Option<Route> {
        let [(start, start_to_world, access), (end, end_to_world, _)] =
            self.paths.get_many([from.0, to.0]).ok()?;
        let [start_to_world, end_to_world] = [start_to_world.affine(), end_to_world.affine()];
        let at = Goal {
            path: from.0,
            curve: start,
            to_world: &start_to_world,
            distance: Extent::locate(start, from.1),
        };
        let goal = Goal {
            path: to.0,
            curve: end,
            to_world: &end_to_world,
            distance: Extent::locate(end, to.1),
        };
        let access = access.copied().unwrap_or_default();
        let starts = [TravelDirection::Forward, TravelDirection::Backward].map(|direction| Start {
            at,
            direction,
            handicap: 0.0,
            access,
        });
        let found = self.network.shortest(&starts, goal, is_on_rails)?;

        let entries =
            found.transfers.iter().map(|it| (it.onto.path, it.onto.place, it.onto.direction));
        let entries = [(from.0, from.1, starts[found.start].direction)].into_iter().chain(entries);
        let exits = found.transfers.iter().map(|it| it.from.place).chain([to.1]);
        let (mut length, mut legs) = (0.0, Vec::new());
        for ((path, entry, direction), exit) in entries.zip(exits) {
            let (curve, to_world, _) = self.paths.get(path).ok()?;
            let [from, to] = [entry, exit].map(|place| Extent::locate(curve, place));
            length += Goal { path, curve, to_world: &to_world.affine(), distance: from }
                .length_to(to, direction);
            legs.push(RouteLeg { path, start: from as f32, end: to as f32, direction });
        }
        Some(Route { length: length as f32, legs })
    }
}
