//! The shapes of colliders, and how far a point or a link is from one.

use bevy::math::{DMat3, DQuat, DVec3};

/// A collider in world space.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Solid {
    pub(crate) centre: DVec3,
    pub(crate) rotation: DQuat,
    pub(crate) form: Form,
}

/// A shape in its own space.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    /// All within `radius` of a box with the half size `core`: a sphere, a capsule or a box.
    Rounded { core: DVec3, radius: f64 },
    /// Everything below the XZ plane.
    Ground,
}

/// How a point lies to a surface.
#[derive(Clone, Copy)]
pub(super) struct Clearance {
    /// Negative inside.
    pub(super) gap: f64,
    pub(super) outward: DVec3,
}

/// A box along the world's axes.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub(crate) min: DVec3,
    pub(crate) max: DVec3,
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { min: DVec3::MAX, max: DVec3::MIN };
    pub(crate) const ALL: Self = Self { min: DVec3::MIN, max: DVec3::MAX };

    #[inline]
    pub(crate) fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, point| all.with(Self { min: point, max: point }))
    }

    #[inline]
    pub(crate) fn with(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline]
    pub(crate) fn grown(self, by: DVec3) -> Self {
        Self { min: self.min - by, max: self.max + by }
    }

    #[inline]
    pub(crate) fn meets(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }
}

impl Solid {
    /// How far a [`Self::flattened`] solid reaches along Z.
    const DEPTH: f64 = 1e18;

    pub(crate) fn bounds(&self) -> Bounds {
        match self.form {
            Form::Rounded { core, radius } => Bounds::around([self.centre])
                .grown(DMat3::from_quat(self.rotation).abs() * core + radius),
            Form::Ground => Bounds::ALL,
        }
    }

    /// Its outline as seen along Z, on every layer. `None` for a plane that is seen face on.
    pub(crate) fn flattened(&self) -> Option<Self> {
        let axes = DMat3::from_quat(self.rotation);
        let seen = |axis: DVec3| Some(axis.truncate()).filter(|it| it.length_squared() > 1e-10);
        let up = match self.form {
            Form::Rounded { .. } => seen(axes.y_axis).or(seen(axes.x_axis).map(|it| it.perp()))?,
            Form::Ground => seen(axes.y_axis)?,
        };
        let rotation = DQuat::from_rotation_z((-up.x).atan2(up.y));
        let form = match self.form {
            Form::Rounded { core, radius } => {
                let core = (DMat3::from_quat(rotation.inverse()) * axes).abs() * core;
                Form::Rounded { core: core.with_z(Self::DEPTH), radius }
            }
            Form::Ground => Form::Ground,
        };
        Some(Self { centre: self.centre.with_z(0.0), rotation, form })
    }
}

impl Form {
    #[inline]
    pub(super) fn clearance(&self, point: DVec3) -> Clearance {
        let Self::Rounded { core, radius } = *self else {
            return Clearance { gap: point.y, outward: DVec3::Y };
        };
        let away = point - point.max(-core).min(core);
        let distance = away.length();
        if distance > 0.0 {
            return Clearance { gap: distance - radius, outward: away / distance };
        }
        let depths = core - point.abs();
        let axis = depths.min_position();
        Clearance { gap: -depths[axis] - radius, outward: DVec3::AXES[axis] * point[axis].signum() }
    }

    /// The share of the way from `a` to `b` that is nearest or deepest, and the clearance there.
    pub(super) fn nearest_on(&self, a: DVec3, b: DVec3) -> (f64, Clearance) {
        // The gap is convex along a line, so its slope changes sign once.
        let along = b - a;
        let (at_a, at_b) = (self.clearance(a), self.clearance(b));
        if at_a.outward.dot(along) >= 0.0 {
            return (0.0, at_a);
        } else if at_b.outward.dot(along) <= 0.0 {
            return (1.0, at_b);
        }
        let (mut low, mut high) = (0.0_f64, 1.0);
        let (mut before, mut after) = (at_a, at_b);
        for _ in 0..14 {
            let middle = low.midpoint(high);
            let clearance = self.clearance(a + along * middle);
            if clearance.outward.dot(along) < 0.0 {
                (low, before) = (middle, clearance);
            } else {
                (high, after) = (middle, clearance);
            }
        }
        // Inside a box the direction changes at a stroke. This blend of its two sides is across the link.
        let blend =
            before.outward * after.outward.dot(along) - after.outward * before.outward.dot(along);
        let outward = blend.try_normalize().filter(|it| it.dot(along).abs() < 0.1 * along.length());
        let outward = outward.unwrap_or_else(|| super::across(along));
        let share = low.midpoint(high);
        (share, Clearance { gap: outward.dot(a + along * share) - self.extent(outward), outward })
    }

    /// How far it reaches along a unit vector that is outward from some point of it.
    pub(super) fn extent(&self, outward: DVec3) -> f64 {
        match *self {
            Self::Rounded { core, radius } => core.dot(outward.abs()) + radius,
            Self::Ground => 0.0,
        }
    }

    /// How far its middle is from its surface.
    pub(super) fn inner_radius(&self) -> f64 {
        match *self {
            Self::Rounded { core, radius } => core.min_element() + radius,
            Self::Ground => f64::INFINITY,
        }
    }

    pub(super) fn has_sharp_edges(&self) -> bool {
        matches!(self, Self::Rounded { radius: 0.0, .. })
    }
}
