//! Carriages.

use bevy::{ecs::template::EntityTemplate, prelude::*};

use super::{
    PathFollower,
    motion::{Alignment, Coupling},
};

/// Holds this entity a fixed distance from its leader, along the way that the leader took.
///
/// The leader is a follower, or trails one itself. This entity starts on the side of the leader that
/// is nearer the path's start, and stays on that side of the train. It is given a
/// [`Follows`](super::Follows) and a [`PathFollower`], and has a velocity, events, a lane and an
/// orientation as any follower does.
///
/// Without this component, or without its leader, it goes on at its own speed, which is zero unless set.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin);
/// let world = app.world_mut();
/// let line = world.spawn(Spline::new([Vec3::ZERO, Vec3::X * 500.0])).id();
/// let engine = world.spawn((Follows(line), PathFollower::at_speed(50.0).starting_at(100.0))).id();
/// let wagon = world.spawn(Trails::new(engine, 40.0)).id();
/// app.update();
/// assert_eq!(app.world().get::<PathFollower>(wagon).unwrap().distance(), 60.0);
/// ```
#[derive(Component, FromTemplate, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
#[require(PathFollower, Coupling, Alignment)]
#[non_exhaustive]
pub struct Trails {
    /// The entity in front.
    #[entities]
    pub leader: Entity,
    /// The distance from the leader along the way, in world units. It closes only where the way ends.
    pub gap: f32,
    /// The distance between the two points that it sits on, as a wagon does on its bogies. On a bend,
    /// it then lies along their chord.
    pub wheelbase: f32,
}

impl Trails {
    /// This far behind `leader`.
    pub const fn new(leader: Entity, gap: f32) -> Self {
        Self { leader, gap, wheelbase: 0.0 }
    }

    /// Sets [`Self::wheelbase`].
    #[must_use]
    pub const fn with_wheelbase(mut self, wheelbase: f32) -> Self {
        self.wheelbase = wheelbase;
        self
    }
}

impl TrailsTemplate {
    /// [`Trails::new`] in `bsn!`, where the leader can be a `#Name`.
    pub fn new(leader: impl Into<EntityTemplate>, gap: f32) -> Self {
        Self { leader: leader.into(), gap, ..default() }
    }
}
