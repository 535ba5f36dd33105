//! The components that shape a follower's speed.

use bevy::prelude::*;

use super::PathFollower;

/// Makes a follower's [speed](PathFollower::speed) a target that it works towards, from rest.
///
/// It also brakes ahead of the slow places of a [`SpeedProfile`] or a [`CornerLimit`], on this path
/// or the next ones.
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
/// let road = app.world_mut().spawn(Spline::new([Vec3::ZERO, Vec3::X * 100.0])).id();
/// let car = (Follows(road), PathFollower::at_speed(20.0), Acceleration::new(4.0));
/// let car = app.world_mut().spawn(car).id();
/// run_for(&mut app, 2.0);
/// assert!((app.world().get::<PathFollower>(car).unwrap().velocity() - 8.0).abs() < 1e-3);
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Acceleration {
    /// How fast it gains speed, in world units a second squared.
    pub rate: f32,
    /// How fast it loses speed, in world units a second squared.
    pub braking: f32,
    /// Whether it brakes to stop exactly at an end where it finishes, waits or turns round. If it
    /// is already too close for that, it brakes harder.
    pub stops_at_end: bool,
}

impl Acceleration {
    /// Gains and loses speed at the same rate.
    pub const fn new(rate: f32) -> Self {
        Self { rate, braking: rate, stops_at_end: false }
    }

    /// Sets [`Self::braking`].
    #[must_use]
    pub const fn with_braking(mut self, braking: f32) -> Self {
        self.braking = braking;
        self
    }

    /// Sets [`Self::stops_at_end`].
    #[must_use]
    pub const fn stopping_at_end(mut self) -> Self {
        self.stops_at_end = true;
        self
    }
}

/// One unit a second squared.
impl Default for Acceleration {
    fn default() -> Self {
        Self::new(1.0)
    }
}

/// Multiplies a follower's speed by a factor that varies along the path.
///
/// ```
/// # use bevy_bezier_path::prelude::*;
/// let slow_in_the_middle = SpeedProfile::new([(0.0, 1.0), (0.5, 0.2), (1.0, 1.0)]);
/// assert!((slow_in_the_middle.factor_at(0.25) - 0.6).abs() < 1e-6);
/// ```
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct SpeedProfile {
    pub(super) keys: Vec<SpeedKey>,
}

#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
pub(super) struct SpeedKey {
    pub(super) fraction: f32,
    pub(super) factor: f32,
}

impl SpeedProfile {
    /// A profile from `(fraction of the length, factor)` keys in any order, linear between them.
    /// Keys that are not finite are left out.
    ///
    /// A factor of zero or less brings the follower to a halt there, unless that is one of its ends.
    /// A linear factor would take for ever to reach or leave zero, so the fifth of a ramp that is
    /// nearest to zero is taken at constant acceleration.
    pub fn new(keys: impl IntoIterator<Item = (f32, f32)>) -> Self {
        let mut keys: Vec<_> = (keys.into_iter())
            .filter(|(fraction, factor)| fraction.is_finite() && factor.is_finite())
            .map(|(fraction, factor)| SpeedKey { fraction, factor: factor.max(0.0) })
            .collect();
        keys.sort_by(|a, b| a.fraction.total_cmp(&b.fraction));
        Self { keys }
    }

    /// The factor at a share of the path's length. With no keys it is 1.
    pub fn factor_at(&self, fraction: f32) -> f32 {
        let (before, after) =
            self.keys.split_at(self.keys.partition_point(|key| key.fraction <= fraction));
        match (before.last(), after.first()) {
            (Some(a), Some(b)) => {
                a.factor.lerp(b.factor, f32::inverse_lerp(a.fraction, b.fraction, fraction))
            }
            (Some(only), None) | (None, Some(only)) => only.factor,
            (None, None) => 1.0,
        }
    }
}

/// Slows a follower in bends, so that speed² × curvature stays within a limit.
///
/// A corner counts as a short bend, which is the tighter the sharper the corner is.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CornerLimit {
    /// The most sideways acceleration, in world units a second squared.
    pub lateral_acceleration: f32,
}

impl CornerLimit {
    /// A limit of this sideways acceleration.
    pub const fn new(lateral_acceleration: f32) -> Self {
        Self { lateral_acceleration }
    }
}

/// One unit a second squared.
impl Default for CornerLimit {
    fn default() -> Self {
        Self::new(1.0)
    }
}

/// Moves a follower from end to end in a set time, with easing. It replaces the follower's speed,
/// and the other speed components.
///
/// Going backward plays the easing backward. An easing that overshoots is held at the ends.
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
/// let rail = app.world_mut().spawn(Spline::new([Vec3::ZERO, Vec3::X * 100.0])).id();
/// let glide = TravelTime::new(4.0).with_ease(EaseFunction::QuadraticIn);
/// let door = app.world_mut().spawn((Follows(rail), glide)).id();
/// run_for(&mut app, 2.0);
/// assert!((app.world().get::<PathFollower>(door).unwrap().distance() - 25.0).abs() < 1e-2);
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(PathFollower)]
pub struct TravelTime {
    /// The time for one pass.
    pub seconds: f32,
    /// How the share of the distance follows the share of the time.
    pub ease: EaseFunction,
    /// Only a world saved by version 0.1 has one. The follower takes it over in its first step.
    pub(super) phase: Option<f64>,
}

impl TravelTime {
    /// A pass in this many seconds, at constant speed.
    pub const fn new(seconds: f32) -> Self {
        Self { seconds, ease: EaseFunction::Linear, phase: None }
    }

    /// Sets [`Self::ease`].
    #[must_use]
    pub const fn with_ease(mut self, ease: EaseFunction) -> Self {
        self.ease = ease;
        self
    }
}

/// One second, at constant speed.
impl Default for TravelTime {
    fn default() -> Self {
        Self::new(1.0)
    }
}
