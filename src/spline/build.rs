//! From a spline to its path, redoing as little as possible after an edit.

use bevy::prelude::*;
use thiserror::Error;

use super::{Knot, Spline};
use crate::path::{BezierPath, PathKnot};

/// With more changed knots than this, going through every cage is as quick as picking some out.
const MAX_LOCAL_EDITS: usize = 32;

/// A shorter spline is not worth keeping a copy of.
const MIN_KNOTS_FOR_LOCAL_EDITS: usize = 48;

/// Why a [`Spline`] has no curve.
#[derive(Clone, Copy, Debug, PartialEq, Error, Reflect)]
#[non_exhaustive]
pub enum SplineError {
    /// There are no knots, one knot, or only equal knots.
    #[error("a spline needs at least two distinct knots")]
    TooFewKnots,
    /// A knot's position, handles or roll are NaN, infinite, or beyond ±1e15.
    #[error(
        "knot {index}, at {position}, has a position, handle or roll that is not finite or is beyond ±1e15"
    )]
    InvalidKnot {
        /// The knot's index.
        index: usize,
        /// The knot's position.
        position: Vec3,
    },
}

impl Spline {
    /// The curve through the knots. Repeated knots add no segment.
    ///
    /// # Errors
    ///
    /// If there are too few knots, or one is not finite. See [`SplineError`].
    pub fn to_path(&self) -> Result<BezierPath, SplineError> {
        let mut path = BezierPath::unbuilt();
        self.update_path(&mut path)?;
        Ok(path)
    }

    /// Makes `path` equal to [`Self::to_path`], but keeps its allocations and the measurements of
    /// the segments that stay the same. Returns whether it changed.
    ///
    /// # Errors
    ///
    /// As for [`Self::to_path`], and `path` is then left as it was.
    pub fn update_path(&self, path: &mut BezierPath) -> Result<bool, SplineError> {
        self.check_knots()?;
        if !(0..self.chord_count()).any(|chord| self.has_segment(chord)) {
            return Err(SplineError::TooFewKnots);
        }
        path.set_known_smooth(self.knots.iter().all(Knot::is_smooth));
        let changed = path.set_closed(self.rules.closed)
            | path.set_tolerance(self.rules.tolerance)
            | path.set_level_frames(self.rules.level_frames)
            | path.set_first_up(self.rules.first_up);
        // Repeated knots share the segment that leaves the last of them.
        let mut segment = 0;
        let has_new_knots = path.set_knots(self.knots.iter().enumerate().map(|(index, knot)| {
            segment += usize::from(index > 0 && self.has_segment(index - 1));
            PathKnot { segment, roll: knot.roll() }
        }));
        let mut rewrite = path.rewrite(self.knots.len());
        self.for_each_cage(
            0..self.chord_count(),
            #[inline(always)]
            |_, segment| rewrite.add_segment(segment),
        );
        Ok(rewrite.finish() || changed || has_new_knots)
    }

    /// As [`Self::update_path`], for a `path` that was built from `source`. Only the cages near the
    /// knots that differ are made again. It keeps `source` in step, or empty.
    pub(crate) fn update_path_from(
        &self,
        source: &mut Self,
        path: &mut BezierPath,
    ) -> Result<bool, SplineError> {
        if self.knots.len() < MIN_KNOTS_FOR_LOCAL_EDITS {
            source.clear();
            return self.update_path(path);
        }
        let mut buffer = [0; MAX_LOCAL_EDITS];
        let Some(edited) = self.local_edits(source, path, &mut buffer) else {
            let changed = self.update_path(path)?;
            source.clone_from(self);
            return Ok(changed);
        };
        let mut changed = false;
        for &index in edited {
            source.knots[index] = self.knots[index];
            path.set_known_smooth(path.is_known_smooth() && self.knots[index].is_smooth());
            changed |=
                path.set_knot(index, PathKnot { segment: index, roll: self.knots[index].roll() });
            for chord in self.chords_near(index) {
                self.for_each_cage(chord..chord + 1, |chord, segment| {
                    changed |= path.set_segment(chord, segment)
                });
            }
        }
        Ok(changed)
    }

    /// The knots that differ from `source`, if they are few and every chord is, and stays, a segment.
    fn local_edits<'a>(
        &self,
        source: &Self,
        path: &BezierPath,
        buffer: &'a mut [usize],
    ) -> Option<&'a [usize]> {
        if self.rules != source.rules
            || self.knots.len() != source.knots.len()
            || path.segments().len() != self.chord_count()
        {
            return None;
        }
        let limit = buffer.len().min(self.knots.len() / 8);
        let mut count = 0;
        for (index, (knot, old)) in self.knots.iter().zip(&source.knots).enumerate() {
            if knot != old {
                if count == limit
                    || !knot.is_valid()
                    || !self.chords_near(index).all(|chord| self.has_segment(chord))
                {
                    return None;
                }
                buffer[count] = index;
                count += 1;
            }
        }
        Some(&buffer[..count])
    }

    /// The four chords whose cages depend on a knot, or fewer at an open end.
    fn chords_near(&self, knot: usize) -> impl Iterator<Item = usize> + use<> {
        let (count, closed) = (self.chord_count() as isize, self.rules.closed);
        (knot as isize - 2..knot as isize + 2)
            .map(move |chord| if closed { chord.rem_euclid(count) } else { chord })
            .filter(move |chord| (0..count).contains(chord))
            .map(|chord| chord as usize)
    }

    pub(crate) fn check_knots(&self) -> Result<(), SplineError> {
        match self.knots.iter().position(|knot| !knot.is_valid()) {
            Some(index) => {
                Err(SplineError::InvalidKnot { index, position: self.knots[index].position() })
            }
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many segments are measured by the first query after `edit`.
    fn measured_after(count: usize, edit: impl FnOnce(&mut Spline)) -> usize {
        let mut rng = fastrand::Rng::with_seed(7);
        let mut spline = Spline::new((0..count).map(|_| vec2(rng.f32(), rng.f32()))).closed();
        let mut path = spline.to_path().unwrap();
        assert_eq!(path.table().measured(), count);
        edit(&mut spline);
        spline.update_path(&mut path).unwrap();
        path.table().measured() - count
    }

    #[test]
    fn only_changed_segments_are_measured_again() {
        // One block, the most that fit in one, and several.
        for count in [500, 2048, 2049, 2560] {
            assert_eq!(measured_after(count, |_| {}), 0);
            for knot in [0, 128, 300, count - 1] {
                assert_eq!(
                    measured_after(count, |spline| spline.set_position(knot, Vec3::NEG_X)),
                    4
                );
                assert_eq!(measured_after(count, |spline| spline.insert(knot, Vec3::NEG_X)), 4);
            }
            assert_eq!(measured_after(count, |spline| _ = spline.remove(200)), 3);
            assert_eq!(measured_after(count, |spline| spline.push(Vec3::NEG_X)), 4);
        }
    }
}
