//! Scaling handles until a curve has a given length.

use bevy::prelude::*;
use thiserror::Error;

use super::gauss_legendre;
use crate::segment::{Hodograph, Segment};

/// The relative error of a fitted length, before the control points are rounded to `f32`.
const TOLERANCE: f64 = 1e-8;

/// A length this little below the chords is taken as the chords, rounded to `f32`.
const ROUNDING: f64 = 2.0 * f32::EPSILON as f64;

/// Why a curve cannot be given a length.
#[derive(Clone, Copy, Debug, PartialEq, Error, Reflect)]
#[non_exhaustive]
pub enum FitError {
    /// Even straight lines between the fixed points are longer.
    #[error("a length of {length} is too short: the chords alone measure {minimum}")]
    TooShort {
        /// The length that was asked for.
        length: f64,
        /// The shortest length possible.
        minimum: f64,
    },
    /// Every handle has zero length, or there is no curve, so there is nothing to scale.
    #[error("the curve has no handles to lengthen")]
    NoHandles,
    /// The length or a control point is NaN, infinite or too large.
    #[error("the length or a control point is not finite, or is too large")]
    NotFinite,
}

impl Segment {
    /// The cubic of the given length that has this segment's ends and end directions. Both handles
    /// are scaled by one factor. A straight segment can only grow by doubling back on itself.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_path::prelude::*;
    /// let arch = Segment::cubic(Vec3::ZERO, vec3(0., 1., 0.), vec3(10., 1., 0.), vec3(10., 0., 0.));
    /// let taller = arch.fitted_to_length(20.0).unwrap();
    /// assert!(taller.control_points()[1].abs_diff_eq(vec3(0., 10., 0.), 1e-5));
    /// ```
    ///
    /// # Errors
    ///
    /// If `length` is less than the chord, or there are no handles to scale. See [`FitError`].
    pub fn fitted_to_length(&self, length: f64) -> Result<Self, FitError> {
        let scale = handle_scale_for_length(&[*self], length)? as f32;
        let [a, b, c, d] = self.cubic_points();
        let (b, c) = (a + (b - a) * scale, d + (c - d) * scale);
        if b.is_finite() && c.is_finite() {
            Ok(Self::cubic(a, b, c, d))
        } else {
            Err(FitError::NotFinite)
        }
    }
}

/// The factor on every handle that makes the segments' lengths add up to `length`.
pub(crate) fn handle_scale_for_length(segments: &[Segment], length: f64) -> Result<f64, FitError> {
    let length_at = |scale: f64| -> f64 {
        let scaled = segments.iter().map(|segment| with_scaled_handles(segment, scale));
        scaled
            .filter(|velocity| velocity.magnitude() != 0.0)
            .map(|velocity| gauss_legendre::length(&velocity, TOLERANCE))
            .sum()
    };
    let finite = |segment: &Segment| segment.control_points().iter().all(|point| point.is_finite());
    if !(length as f32).is_finite() || !segments.iter().all(finite) {
        return Err(FitError::NotFinite);
    }
    let minimum = segments.iter().map(|s| s.start().as_dvec3().distance(s.end().as_dvec3())).sum();
    if length < minimum * (1.0 - ROUNDING) {
        return Err(FitError::TooShort { length, minimum });
    }
    let allowed = length * TOLERANCE;
    let mut low = Trial { scale: 0.0, excess: minimum - length };
    let mut high = Trial { scale: 1.0, excess: length_at(1.0) - length };
    if high.excess.abs() <= length * ROUNDING {
        return Ok(1.0);
    }
    if low.excess >= -allowed {
        return Ok(0.0);
    }
    if segments.iter().map(Segment::cubic_points).all(|[a, b, c, d]| a == b && c == d) {
        return Err(FitError::NoHandles);
    }
    // Length grows without bound, so this ends; it is flat at first on a straight segment, so
    // the root has to be bracketed before it is sought.
    while high.excess < 0.0 {
        low = high;
        high = Trial { scale: low.scale * 4.0, excess: length_at(low.scale * 4.0) - length };
    }
    // False position. Length is convex in the scale, so `high` would never move unless its
    // weight were halved at each miss.
    let mut best = high;
    for _ in 0..100 {
        if best.excess.abs() <= allowed {
            break;
        }
        let scale = low.scale.lerp(high.scale, low.excess / (low.excess - high.excess));
        let was_short = best.excess < 0.0;
        best = Trial { scale, excess: length_at(scale) - length };
        if best.excess >= 0.0 {
            high = best;
        } else {
            low = best;
            if was_short {
                high.excess /= 2.0;
            }
        }
    }
    Ok(best.scale)
}

#[derive(Clone, Copy)]
struct Trial {
    scale: f64,
    excess: f64,
}

fn with_scaled_handles(segment: &Segment, scale: f64) -> Hodograph {
    let velocity = segment.hodograph();
    let chord = velocity.displacement(0.0, 1.0);
    let (leaving, arriving) = (velocity.c * scale, velocity.velocity(1.0) * scale);
    Hodograph {
        a: (leaving + arriving) * 3.0 - chord * 6.0,
        b: chord * 6.0 - leaving * 4.0 - arriving * 2.0,
        c: leaving,
    }
}
