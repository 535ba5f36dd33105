//! Arc length by several methods, and fitting a curve to a length.
//!
//! All of it is computed in `f64`. `docs/arc-length.md` compares the methods.

mod adaptive;
mod carlson;
mod chords;
mod closed_form;
mod fit;
mod gauss_legendre;
mod simpson;
mod subdivision;

use core::ops::Range;

use bevy::prelude::*;

use crate::segment::Segment;
pub use chords::ChordTable;
pub use fit::FitError;
pub(crate) use fit::handle_scale_for_length;
pub(crate) use gauss_legendre::rule as gauss_legendre_rule;

/// A way to measure arc length.
///
/// Tolerances are relative to the length. One below 1e-12, zero or NaN counts as 1e-12, so the
/// work is always bounded.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// let arch = Segment::cubic(Vec3::ZERO, vec3(0., 10., 0.), vec3(10., 10., 0.), vec3(10., 0., 0.));
/// let length = arch.length_by(LengthMethod::GaussLegendre { tolerance: 1e-9 });
/// assert!((length - 20.0).abs() < 2e-8);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq, Default)]
#[non_exhaustive]
pub enum LengthMethod {
    /// Adaptive Gauss–Legendre quadrature. The one to pick when in doubt.
    GaussLegendre {
        /// The largest relative error.
        tolerance: f64,
    },
    /// Adaptive Simpson quadrature.
    Simpson {
        /// The largest relative error.
        tolerance: f64,
    },
    /// Gravesen's subdivision, which weighs each piece's chord against its control polygon.
    Subdivision {
        /// The largest relative error.
        tolerance: f64,
    },
    /// Lancaster's sum of chords at equal steps of the parameter. It never overestimates.
    Chords {
        /// Chords for each segment, clamped to between 1 and [`ChordTable::MAX_COUNT`].
        count: u32,
    },
    /// Malczak's formula for quadratics, and Zaumen's for cubics with Carlson's elliptic integral.
    /// Quadrature stands in where the formula is ill-conditioned.
    ClosedForm,
}

impl Default for LengthMethod {
    /// Gauss–Legendre to 1e-9.
    fn default() -> Self {
        Self::GaussLegendre { tolerance: 1e-9 }
    }
}

impl Segment {
    /// The length of the whole segment. NaN if a control point is not finite.
    pub fn length_by(&self, method: LengthMethod) -> f64 {
        self.length_between(0.0..1.0, method)
    }

    /// The length between two parameters, which are clamped to 0–1 and may come in either order.
    /// NaN if one of them is NaN, or a control point is not finite.
    pub fn length_between(&self, parameters: Range<f64>, method: LengthMethod) -> f64 {
        let (from, to) = (parameters.start.clamp(0.0, 1.0), parameters.end.clamp(0.0, 1.0));
        let part = self.hodograph().part(from, to);
        let magnitude = part.magnitude();
        if !magnitude.is_finite() {
            return f64::NAN;
        }
        if magnitude == 0.0 {
            return 0.0;
        }
        match method {
            LengthMethod::GaussLegendre { tolerance } => gauss_legendre::length(&part, tolerance),
            LengthMethod::Simpson { tolerance } => simpson::length(&part, tolerance),
            LengthMethod::Subdivision { tolerance } => {
                subdivision::length(&part, self.control_points().len() - 1, tolerance)
            }
            LengthMethod::Chords { count } => chords::lengths(part, count).sum(),
            LengthMethod::ClosedForm => {
                closed_form::length(&part).unwrap_or_else(|| gauss_legendre::length(&part, 0.0))
            }
        }
    }
}
