//! Balls and capsules, which are what characters are made of, and have quick answers.

use core::ops::Range;

use bevy::math::DVec3;

use super::{Form, Particle};

/// All that is within `radius` of a part of the Y axis.
#[derive(Clone, Copy)]
pub(super) struct Rod {
    pub(super) half_length: f64,
    pub(super) radius: f64,
    /// One along each axis that counts. Z does not for an outline, which is on every layer.
    pub(super) counted: DVec3,
}

impl Rod {
    #[inline]
    pub(super) fn of(form: &Form) -> Option<Self> {
        let Form::Rounded { core, radius } = *form else {
            return None;
        };
        let is_outline = core.z == super::Solid::DEPTH;
        let counted = DVec3::new(1.0, 1.0, if is_outline { 0.0 } else { 1.0 });
        (core.x == 0.0 && (core.z == 0.0 || is_outline) && radius > 0.0).then_some(Self {
            half_length: core.y,
            radius,
            counted,
        })
    }

    /// The share of the way from `a` to `b` that is nearest to its axis. They must be in its own space.
    #[inline]
    pub(super) fn nearest_share(&self, a: DVec3, b: DVec3) -> f64 {
        let start = a * self.counted;
        let along = (b - a) * self.counted;
        let nearest_to = |offset: DVec3, along: DVec3| {
            (-offset.dot(along) / along.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
        };
        // First against the whole of the Y axis, and then against the end if that is beyond it.
        let share = nearest_to(start.with_y(0.0), along.with_y(0.0));
        let height = start.y + along.y * share;
        if height.abs() < self.half_length {
            return share;
        }
        nearest_to(start - DVec3::Y * self.half_length.copysign(height), along)
    }
}

/// Tells which knots and links are too far from a rod to have touched it.
#[derive(Clone, Copy)]
pub(super) struct Halo {
    pub(super) centre: DVec3,
    /// A unit vector.
    pub(super) axis: DVec3,
    pub(super) rod: Rod,
    pub(super) reach_squared: f64,
}

impl Halo {
    /// From the first to the last knot that is not clear of it, or may have a link that is not.
    #[inline]
    pub(super) fn knots_near(
        &self,
        particles: &[Particle],
        longest_link_squared: f64,
    ) -> Option<Range<usize>> {
        let most = self.reach_squared + longest_link_squared / 4.0;
        let is_near = |particle: &Particle| self.distance_squared(particle.position) <= most;
        let first = particles.iter().position(is_near)?;
        let count = particles[first..].iter().rposition(is_near)? + 1;
        Some(first..first + count)
    }

    #[inline]
    pub(super) fn holds(&self, point: DVec3) -> bool {
        self.distance_squared(point) <= self.reach_squared
    }

    /// A link is nearer to the axis than its ends are by no more than Pythagoras allows.
    #[inline]
    pub(super) fn is_clear_of(&self, a: DVec3, b: DVec3) -> bool {
        let nearer = self.distance_squared(a).min(self.distance_squared(b));
        nearer - a.distance_squared(b) / 4.0 > self.reach_squared
    }

    #[inline]
    fn distance_squared(&self, point: DVec3) -> f64 {
        let offset = (point - self.centre) * self.rod.counted;
        if self.rod.half_length == 0.0 {
            return offset.length_squared();
        }
        let height = offset.dot(self.axis);
        let held = height.max(-self.rod.half_length).min(self.rod.half_length);
        offset.length_squared() - held * (2.0 * height - held)
    }
}
