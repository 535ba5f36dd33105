//! The shapes of colliders, and how far a point or a link is from one.

use bevy::math::{DMat3, DQuat, DVec2, DVec3};

use super::rod::Rod;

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
    /// All within `radius` of a triangle in the XY plane, whose corners are the origin, `base` along
    /// X, and `apex`. Both `base` and the apex's y are positive.
    Triangle { base: f64, apex: DVec2, radius: f64 },
    /// All within `radius` of a cylinder along Y. `core` is that one's radius and half its height.
    Cylinder { core: DVec2, radius: f64 },
}

/// How a point lies to a surface.
#[derive(Clone, Copy)]
pub(crate) struct Clearance {
    /// Negative inside.
    pub(crate) gap: f64,
    pub(crate) outward: DVec3,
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
        points.into_iter().fold(Self::EMPTY, |all, point| all.with_point(point))
    }

    #[inline]
    pub(crate) fn with_point(self, point: DVec3) -> Self {
        self.with(Self { min: point, max: point })
    }

    #[inline]
    pub(crate) fn with(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline]
    pub(crate) fn grown(self, by: DVec3) -> Self {
        Self { min: self.min - by, max: self.max + by }
    }

    pub(crate) fn on_every_layer(self) -> Self {
        Self { min: self.min.with_z(-Solid::DEPTH), max: self.max.with_z(Solid::DEPTH) }
    }

    #[inline]
    pub(crate) fn meets(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }
}

impl Solid {
    /// How far a [`Self::flattened`] solid reaches along Z.
    pub(super) const DEPTH: f64 = 1e18;

    /// As it is when its space has been turned, and then moved.
    pub(crate) fn placed(self, translation: DVec3, rotation: DQuat) -> Self {
        Self {
            centre: translation + rotation * self.centre,
            rotation: rotation * self.rotation,
            ..self
        }
    }

    /// A point of the world, in its own space.
    pub(crate) fn local(&self, point: DVec3) -> DVec3 {
        self.rotation.inverse() * (point - self.centre)
    }

    /// How far a point of the world is from it. Negative inside.
    pub(crate) fn gap_to(&self, point: DVec3) -> f64 {
        self.form.clearance(self.local(point)).gap
    }

    /// The same for the nearest or deepest point of a link.
    pub(crate) fn gap_to_link(&self, [a, b]: [DVec3; 2]) -> f64 {
        self.form.nearest_on(self.local(a), self.local(b)).1.gap
    }

    pub(crate) fn bounds(&self) -> Bounds {
        match self.form {
            Form::Rounded { core, radius } => Bounds::around([self.centre])
                .grown(DMat3::from_quat(self.rotation).abs() * core + radius),
            Form::Ground => Bounds::ALL,
            Form::Triangle { .. } | Form::Cylinder { .. } => {
                let reach = |sign: f64| {
                    DVec3::from(
                        DVec3::AXES
                            .map(|axis| self.form.extent(self.rotation.inverse() * axis * sign)),
                    )
                };
                Bounds { min: self.centre - reach(-1.0), max: self.centre + reach(1.0) }
            }
        }
    }

    /// Its outline as seen along Z, on every layer. `None` for a plane that is seen face on, and for
    /// the forms that only a 3D physics engine gives.
    pub(crate) fn flattened(&self) -> Option<Self> {
        let axes = DMat3::from_quat(self.rotation);
        let seen = |axis: DVec3| Some(axis.truncate()).filter(|it| it.length_squared() > 1e-10);
        let up = match self.form {
            Form::Rounded { .. } => seen(axes.y_axis).or(seen(axes.x_axis).map(|it| it.perp()))?,
            Form::Ground => seen(axes.y_axis)?,
            Form::Triangle { .. } | Form::Cylinder { .. } => return None,
        };
        let rotation = DQuat::from_rotation_z((-up.x).atan2(up.y));
        let form = match self.form {
            Form::Rounded { core, radius } => {
                let core = (DMat3::from_quat(rotation.inverse()) * axes).abs() * core;
                Form::Rounded { core: core.with_z(Self::DEPTH), radius }
            }
            other => other,
        };
        Some(Self { centre: self.centre.with_z(0.0), rotation, form })
    }
}

impl Clearance {
    #[inline]
    fn from_box(point: DVec3, core: DVec3, radius: f64) -> Self {
        let away = point - point.max(-core).min(core);
        let distance = away.length();
        if distance > 0.0 {
            return Self { gap: distance - radius, outward: away / distance };
        }
        let depths = core - point.abs();
        let axis = depths.min_position();
        Self { gap: -depths[axis] - radius, outward: DVec3::AXES[axis] * point[axis].signum() }
    }

    /// Cut through its axis and the point, a cylinder is a rectangle.
    fn from_cylinder(point: DVec3, core: DVec2, radius: f64) -> Self {
        let radial = point.with_y(0.0);
        let Self { gap, outward } = Self::from_box(
            DVec3::new(radial.length(), point.y, 0.0),
            core.extend(f64::MAX),
            radius,
        );
        Self { gap, outward: radial.normalize_or(DVec3::X) * outward.x + DVec3::Y * outward.y }
    }

    fn from_triangle(point: DVec3, base: f64, apex: DVec2, radius: f64) -> Self {
        let (seen, corners) = (point.truncate(), [DVec2::ZERO, DVec2::X * base, apex, DVec2::ZERO]);
        let (mut is_over_face, mut from_edge) = (true, DVec2::INFINITY);
        for ends in corners.windows(2) {
            let (edge, offset) = (ends[1] - ends[0], seen - ends[0]);
            is_over_face &= edge.perp_dot(offset) >= 0.0;
            let away = offset - edge * (offset.dot(edge) / edge.length_squared()).clamp(0.0, 1.0);
            if away.length_squared() < from_edge.length_squared() {
                from_edge = away;
            }
        }
        let away = if is_over_face { DVec2::ZERO } else { from_edge }.extend(point.z);
        Self { gap: away.length() - radius, outward: away.normalize_or(DVec3::Z) }
    }
}

impl Form {
    #[inline]
    pub(crate) fn clearance(&self, point: DVec3) -> Clearance {
        match *self {
            Self::Rounded { core, radius } => Clearance::from_box(point, core, radius),
            Self::Ground => Clearance { gap: point.y, outward: DVec3::Y },
            Self::Triangle { base, apex, radius } => {
                Clearance::from_triangle(point, base, apex, radius)
            }
            Self::Cylinder { core, radius } => Clearance::from_cylinder(point, core, radius),
        }
    }

    /// The share of the way from `a` to `b` that is nearest or deepest, and the clearance there.
    pub(crate) fn nearest_on(&self, a: DVec3, b: DVec3) -> (f64, Clearance) {
        let along = b - a;
        if let Some(rod) = Rod::of(self) {
            let share = rod.nearest_share(a, b);
            let clearance = self.clearance(a + along * share);
            // A link that goes through the axis has no side there.
            if clearance.gap > -0.99 * rod.radius {
                return (share, clearance);
            }
        }

        // The gap is convex along a line, so its slope changes sign once.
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
            Self::Triangle { base, apex, radius } => {
                (base * outward.x).max(apex.dot(outward.truncate())).max(0.0) + radius
            }
            Self::Cylinder { core, radius } => {
                core.x * outward.with_y(0.0).length() + core.y * outward.y.abs() + radius
            }
        }
    }

    /// With its surface further out by a `margin`, which may be negative.
    pub(crate) fn grown(self, margin: f64) -> Self {
        let split = |radius: f64| ((radius + margin).max(0.0), (radius + margin).min(0.0));
        match self {
            Self::Rounded { core, radius } => {
                let (radius, shrinkage) = split(radius);
                Self::Rounded { core: (core + shrinkage).max(DVec3::ZERO), radius }
            }
            Self::Cylinder { core, radius } => {
                let (radius, shrinkage) = split(radius);
                Self::Cylinder { core: (core + shrinkage).max(DVec2::ZERO), radius }
            }
            Self::Ground | Self::Triangle { .. } => self,
        }
    }

    /// How far its middle is from its surface.
    pub(crate) fn inner_radius(&self) -> f64 {
        match *self {
            Self::Rounded { core, radius } => core.min_element() + radius,
            Self::Ground => f64::INFINITY,
            Self::Triangle { radius, .. } => radius,
            Self::Cylinder { core, radius } => core.min_element() + radius,
        }
    }

    /// How far its furthest point is from its origin. `None` for the ground.
    pub(crate) fn outer_radius(&self) -> Option<f64> {
        match *self {
            Self::Rounded { core, radius } => Some(core.length() + radius),
            Self::Ground => None,
            Self::Triangle { base, apex, radius } => Some(base.max(apex.length()) + radius),
            Self::Cylinder { core, radius } => Some(core.length() + radius),
        }
    }

    pub(super) fn has_sharp_edges(&self) -> bool {
        matches!(
            self,
            Self::Rounded { radius: 0.0, .. }
                | Self::Triangle { radius: 0.0, .. }
                | Self::Cylinder { radius: 0.0, .. }
        )
    }
}
