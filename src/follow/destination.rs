//! Telling a follower where to go.

use bevy::{
    ecs::template::{EntityTemplate, TemplateContext},
    prelude::*,
};

use super::{PathFollower, PathPlace, motion::Itinerary};

/// Sends a follower to a place by the shortest way, and stops it exactly there.
///
/// It goes at the size of the follower's speed, and with an [`Acceleration`](super::Acceleration)
/// it brakes to arrive. It sets off, or turns round, whichever way is shorter. Meanwhile it ignores
/// its [`Playback`](super::Playback), its [`TravelTime`](super::TravelTime) and the junctions'
/// switches. It triggers [`DestinationReached`] once, and then stays until this is replaced or removed.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin);
/// let shaft = app.world_mut().spawn(Spline::new([Vec3::ZERO, Vec3::Y * 30.0])).id();
/// let third_floor = Destination::new(shaft, PathPlace::Distance(9.0));
/// let lift = app.world_mut().spawn((Follows(shaft), PathFollower::at_speed(2.0), third_floor)).id();
/// app.update();
/// let lift = app.world().entity(lift);
/// assert_eq!(lift.get::<Destination>().unwrap().remaining(lift.get().unwrap()), Some(9.0));
/// ```
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component, Clone, Debug)]
#[require(PathFollower)]
pub struct Destination {
    #[entities]
    pub(super) path: Entity,
    pub(super) place: PathPlace,
    pub(super) status: Status,
    #[reflect(ignore)]
    pub(super) itinerary: Option<Box<Itinerary>>,
}

/// What the game has been told.
///
/// | From | To | When |
/// | --- | --- | --- |
/// | `Underway` | `Unreachable` | There is no way |
/// | `Unreachable` | `Underway` | There is one again |
/// | `Underway` | `Reached` | It is there |
#[derive(Clone, Copy, Debug, Default, PartialEq, Reflect)]
pub(super) enum Status {
    #[default]
    Underway,
    Unreachable,
    Reached,
}

impl Destination {
    /// A place on the follower's own path, or on any that junctions and next paths lead to.
    pub fn new(path: Entity, place: PathPlace) -> Self {
        Self { path, place, status: Status::Underway, itinerary: None }
    }

    /// The path to go to.
    pub fn path(&self) -> Entity {
        self.path
    }

    /// The place on that path.
    pub fn place(&self) -> PathPlace {
        self.place
    }

    /// Whether the follower has got there.
    pub fn is_reached(&self) -> bool {
        self.status == Status::Reached
    }

    /// How far this entity's `follower` still has to go, in world units. `None` before its first
    /// step, and while there is no way.
    pub fn remaining(&self, follower: &PathFollower) -> Option<f32> {
        Some(self.itinerary.as_ref()?.remaining(follower)? as f32)
    }
}

/// [`Destination`] in `bsn!`, where the path can be a `#Name`. The place is its end unless given.
#[derive(Debug)]
#[non_exhaustive]
pub struct DestinationTemplate {
    /// See [`Destination::path`].
    pub path: EntityTemplate,
    /// See [`Destination::place`].
    pub place: PathPlace,
}

impl DestinationTemplate {
    /// See [`Destination::new`].
    pub fn new(path: impl Into<EntityTemplate>, place: PathPlace) -> Self {
        Self { path: path.into(), place }
    }
}

impl Default for DestinationTemplate {
    fn default() -> Self {
        Self::new(EntityTemplate::None, PathPlace::Fraction(1.0))
    }
}

impl FromTemplate for Destination {
    type Template = DestinationTemplate;
}

impl Template for DestinationTemplate {
    type Output = Destination;

    fn build_template(&self, context: &mut TemplateContext) -> Result<Destination> {
        Ok(Destination::new(self.path.build_template(context)?, self.place))
    }

    fn clone_template(&self) -> Self {
        Self { ..*self }
    }
}

/// A follower has stopped at its [`Destination`].
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Event, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DestinationReached {
    /// The follower.
    pub entity: Entity,
    /// The path that it is on.
    pub path: Entity,
    /// Where on the path it is.
    pub distance: f32,
}

/// There is no way to a follower's [`Destination`]. It comes to a stop, and sets off again if one opens.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Event, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DestinationUnreachable {
    /// The follower.
    pub entity: Entity,
}

/// Makes a follower leave each junction by the way nearest to this direction in the world, as a
/// player's stick does. Zero leaves the choice to the junction.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin).init_resource::<Time>();
/// # let run_for = |app: &mut App, seconds: f32| {
/// #     app.update();
/// #     app.world_mut().resource_mut::<Time>().advance_by(core::time::Duration::from_millis(50));
/// #     (0..(seconds * 20.0) as u32).for_each(|_| app.update());
/// # };
/// # let mut road = |to: Vec2| app.world_mut().spawn(Spline::new([Vec2::ZERO, to])).id();
/// # let [lane, left, right] = [vec2(0., -10.), vec2(-10., 10.), vec2(10., 10.)].map(&mut road);
/// # app.world_mut().spawn(Junction::new([lane, left, right].map(|path| (path, PathPlace::Knot(0)))));
/// # let heading_for_the_fork = (Follows(lane), PathFollower::at_speed(-4.0).starting_at(2.0));
/// let player = app.world_mut().spawn((heading_for_the_fork, Steering(Vec3::NEG_X))).id();
/// run_for(&mut app, 1.0);
/// assert_eq!(app.world().get::<Follows>(player).unwrap().0, left);
/// ```
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Deref, DerefMut, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct Steering(pub Vec3);
