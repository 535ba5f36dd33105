//! Which way something on a path faces.

use bevy::prelude::*;

use super::BezierPath;

/// Turns a follower to face the way that it is going. Without this, its rotation is left alone.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// let north = Spline::new([Vec2::ZERO, Vec2::Y]).to_path()?;
/// // The sprite is drawn facing right.
/// let rotation = north.rotation_at(0.5, Orientation::heading(Dir2::X));
/// assert!((rotation * Vec3::X).abs_diff_eq(Vec3::Y, 1e-5));
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_path::follow::pose"]
pub struct Orientation {
    pub(crate) up: Up,
    /// Turns the model so that its own axes are the ones that the path steers.
    pub(crate) model: Quat,
    pub(crate) turns_round: bool,
    /// In radians a second.
    #[reflect(default)]
    pub(crate) turning_rate: Option<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[type_path = "bevy_bezier_path::follow::pose"]
pub(crate) enum Up {
    OutOfScreen,
    Fixed(Dir3),
    Frame,
    /// As `Fixed`, but it does not pitch either.
    Level(Dir3),
}

impl Orientation {
    /// For 2D: turns about Z. `forward` is the way that the unrotated sprite faces.
    pub fn heading(forward: Dir2) -> Self {
        Self { model: Quat::from_rotation_z(-forward.to_angle()), ..Self::new(Up::OutOfScreen) }
    }

    /// For 3D: turns and pitches −Z along the path, and never banks. `up` is in world space.
    pub const fn upright(up: Dir3) -> Self {
        Self::new(Up::Fixed(up))
    }

    /// For 3D walkers: turns −Z along the path about `up` only, so it stands straight on a slope.
    /// `up` is in world space. Where the path is vertical, the rotation stays as it is.
    pub const fn yaw(up: Dir3) -> Self {
        Self::new(Up::Level(up))
    }

    /// For 3D: takes the path's [frames](crate::path::BezierPath::frame_at), which go through loops
    /// and bank with the knots' roll. −Z is forward and +Y is up.
    pub const fn frames() -> Self {
        Self::new(Up::Frame)
    }

    const fn new(up: Up) -> Self {
        Self { up, model: Quat::IDENTITY, turns_round: true, turning_rate: None }
    }

    /// Applies `rotation` to the model first. A glTF model faces +Z, and needs half a turn about Y.
    #[must_use]
    pub fn with_model_rotation(mut self, rotation: Quat) -> Self {
        self.model *= rotation;
        self
    }

    /// Faces the end of the path even while going backward, as a reversing train does.
    #[must_use]
    pub const fn always_forward(mut self) -> Self {
        self.turns_round = false;
        self
    }

    /// Turns no faster than this many radians a second, so that it swings round at a corner or a
    /// bounce. It still faces the right way at once when it starts or seeks. A rate that is
    /// negative or NaN is no limit.
    #[must_use]
    pub const fn with_turning_rate(mut self, radians_per_second: f32) -> Self {
        self.turning_rate = if radians_per_second >= 0.0 { Some(radians_per_second) } else { None };
        self
    }
}

/// [`Orientation::frames`].
impl Default for Orientation {
    fn default() -> Self {
        Self::frames()
    }
}

impl BezierPath {
    /// The rotation of something with this orientation that goes forward at `distance`. Here, the
    /// orientation's up is in the path's own space.
    pub fn rotation_at(&self, distance: f32, orientation: Orientation) -> Quat {
        self.steering_at(distance, orientation.up) * orientation.model
    }

    /// [`Self::rotation_at`] as a Bevy curve, over the same distances as the path's own curve of
    /// positions. Together they can be the tracks of an `AnimationClip`.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_path::prelude::*;
    /// let path = Spline::new([Vec3::ZERO, Vec3::X * 10.0]).to_path()?;
    /// let two_seconds = path.rotation_curve(Orientation::frames()).reparametrize_linear(Interval::new(0.0, 2.0)?)?;
    /// assert!((two_seconds.sample_clamped(1.0) * Vec3::NEG_Z).abs_diff_eq(Vec3::X, 1e-6));
    /// # Ok::<(), BevyError>(())
    /// ```
    pub fn rotation_curve(&self, orientation: Orientation) -> RotationCurve {
        RotationCurve { path: self.clone(), orientation }
    }

    /// The rotation, before the model's own.
    pub(crate) fn steering_at(&self, distance: f32, up: Up) -> Quat {
        let location = self.location_at(distance);
        let frame = || self.frame_at_location(location);
        let forward = || self.segments[location.segment].tangent(location.t);
        let looking =
            |forward: Vec3, up: Dir3| Transform::IDENTITY.looking_to(forward, up).rotation;
        match up {
            Up::Frame => frame().rotation(),
            Up::OutOfScreen => Quat::from_rotation_z(forward().truncate().to_angle()),
            // Going straight up or down, nothing is level; the frame at least does not spin.
            Up::Fixed(up) if forward().cross(*up).length_squared() < 1e-8 => frame().rotation(),
            Up::Level(up) if forward().cross(*up).length_squared() < 1e-8 => {
                looking(up.cross(*frame().right()), up)
            }
            Up::Fixed(up) => looking(*forward(), up),
            Up::Level(up) => looking(forward().reject_from_normalized(*up), up),
        }
    }
}

/// The rotations along a path, by distance. See [`BezierPath::rotation_curve`].
#[derive(Clone, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
pub struct RotationCurve {
    path: BezierPath,
    orientation: Orientation,
}

impl Curve<Quat> for RotationCurve {
    fn domain(&self) -> Interval {
        self.path.domain()
    }

    fn sample_unchecked(&self, distance: f32) -> Quat {
        self.path.rotation_at(distance, self.orientation)
    }
}
