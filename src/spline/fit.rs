//! Giving a whole spline a length.

use bevy::prelude::*;

use super::{KnotMode, Spline};
use crate::{
    length::{FitError, handle_scale_for_length},
    segment::Segment,
};

impl Spline {
    /// The spline of the given length through the same knots, in the same directions. Every handle
    /// is scaled by one factor, so smooth joins stay G1, and every knot becomes
    /// [explicit](KnotMode::Explicit).
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_path::prelude::*;
    /// let slack = Spline::new([vec2(0., 0.), vec2(4., -3.), vec2(8., 0.)]).fitted_to_length(11.0)?;
    /// assert!((slack.to_path()?.length() - 11.0).abs() < 1e-4);
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `length` is less than the sum of the chords, which the error gives. See [`FitError`].
    pub fn fitted_to_length(&self, length: f64) -> Result<Self, FitError> {
        self.check_knots().map_err(|_| FitError::NotFinite)?;
        let mut segments = Vec::new();
        self.collect_segments(&mut segments);
        let mut fitted = self.clone();
        fitted.fix_handles(&segments, handle_scale_for_length(&segments, length)? as f32);
        fitted.check_knots().map_err(|_| FitError::NotFinite)?;
        Ok(fitted)
    }

    /// Replaces the contents of `segments` with this spline's. The knots must be valid.
    pub(crate) fn collect_segments(&self, segments: &mut Vec<Segment>) {
        segments.clear();
        self.for_each_cage(0..self.chord_count(), |_, segment| segments.push(segment));
    }

    /// Makes every knot explicit, with the handles of this spline's `segments` times `scale`.
    pub(crate) fn fix_handles(&mut self, segments: &[Segment], scale: f32) {
        let mut cages = segments.iter().map(Segment::cubic_points);
        let mut incoming = Vec3::ZERO;
        let closing = self.chord_count() == self.knots.len()
            && !self.knots.is_empty()
            && self.has_segment(self.knots.len() - 1);
        if closing && let Some([.., c, d]) = segments.last().map(Segment::cubic_points) {
            incoming = (c - d) * scale;
        }
        for index in 0..self.knots.len() {
            let has_segment =
                if index + 1 == self.knots.len() { closing } else { self.has_segment(index) };
            let [a, b, c, d] = has_segment.then(|| cages.next()).flatten().unwrap_or_default();
            self.knots[index].set_mode(KnotMode::Explicit { incoming, outgoing: (b - a) * scale });
            incoming = (c - d) * scale;
        }
    }
}
