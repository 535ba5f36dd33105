//! Letting an animation say where a follower is.

use bevy::prelude::*;

use super::PathFollower;

/// Takes a follower to a share of its path's length in each frame. Bevy's `AnimationClip` can write
/// it, as `animated_field!(PathProgress::fraction)`.
///
/// The follower travels there, so it faces its way and triggers its events. On an open path, a move
/// of more than half the length is a seek, as when a clip starts again. On a loop it goes the shorter
/// way, and 1.5 is a lap and a half. It sets the follower's speed, so leave out the components that
/// shape that.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin);
/// let rail = app.world_mut().spawn(Spline::new([Vec3::ZERO, Vec3::X * 40.0])).id();
/// let camera = app.world_mut().spawn((Follows(rail), PathProgress { fraction: 0.25 })).id();
/// app.update();
/// assert_eq!(app.world().get::<PathFollower>(camera).unwrap().distance(), 10.0);
/// ```
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(PathFollower)]
pub struct PathProgress {
    /// 0 is the start and 1 the end. While it is not finite, the follower holds still.
    pub fraction: f32,
}
