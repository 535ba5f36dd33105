//! Armstrong's construction: from knots to the control cage of each chord.
//!
//! It works in `f64`, because the sum of two almost opposite directions loses most of its digits.

use core::ops::Range;

use arrayvec::ArrayVec;
use bevy::math::{DVec3, FloatExt};

use super::{Knot, KnotMode, Spline, TangentRule};
use crate::segment::Segment;

/// A handle's length as a share of its chord, at tensions 1 to 5.
const HANDLE_SHARES: [f64; 5] = [0.4, 0.3, 0.25, 0.175, 0.1];

/// Ripple suppression leaves a handle at least this share of its length, so the join stays G1.
const MIN_SUPPRESSED_SHARE: f64 = 0.1;

/// How many chords are worked on together.
const BATCH: usize = 32;

/// The straight line from one knot to the next.
#[derive(Clone, Copy)]
struct Chord {
    /// The index of the knot that it leaves.
    index: usize,
    direction: DVec3,
    length: f64,
}

/// A handle, pointing in the direction of travel at either end of its segment.
#[derive(Clone, Copy)]
enum Handle {
    /// Placed by the tangent rule; ripple suppression may shorten it.
    Automatic { direction: DVec3, length: f64 },
    /// Placed by the user or by mirroring.
    Fixed(DVec3),
    /// At an end or a corner: it will mirror the handle at the other end.
    Cap { length: f64 },
}

impl Spline {
    pub(super) fn chord_count(&self) -> usize {
        self.knots.len().saturating_sub(usize::from(!self.rules.closed))
    }

    #[inline]
    pub(super) fn knot_after(&self, index: usize) -> usize {
        if index + 1 == self.knots.len() { 0 } else { index + 1 }
    }

    /// Whether a chord becomes a segment. One between repeated knots does not, unless explicit
    /// handles draw a loop there.
    #[inline(always)]
    pub(crate) fn has_segment(&self, chord: usize) -> bool {
        let (from, to) = (&self.knots[chord], &self.knots[self.knot_after(chord)]);
        from.position() != to.position()
            || matches!(from.mode(), KnotMode::Explicit { outgoing, .. } if from.position() + outgoing != from.position())
            || matches!(to.mode(), KnotMode::Explicit { incoming, .. } if to.position() + incoming != to.position())
    }

    /// Calls `visit` with the index and segment of each of these chords that has one.
    #[inline]
    pub(crate) fn for_each_cage(
        &self,
        chords: Range<usize>,
        mut visit: impl FnMut(usize, Segment),
    ) {
        let count = self.chord_count();
        let wrapped = if self.rules.closed { 0..count } else { 0..0 };
        let has_segment = |chord: &usize| self.has_segment(*chord);
        let usual_share = handle_share(self.tension());
        let share = |knot: &Knot| knot.tension().map_or(usual_share, handle_share);

        // A chord, a tangent and a cage each wait on a square root in the one before. In loops of
        // their own, those overlap.
        let mut remaining = chords;
        while let Some(first) = remaining.find(has_segment) {
            let before =
                (0..first).rfind(has_segment).or_else(|| wrapped.clone().rfind(has_segment));
            let mut window = ArrayVec::<Chord, { BATCH + 2 }>::new();
            if let Some(before) = before {
                window.push(self.chord(before));
            }
            let first_place = window.len();
            remaining.start = remaining.end.min(first + BATCH);
            for index in first..remaining.start {
                if self.has_segment(index) {
                    window.push(self.chord(index));
                }
            }
            let own = first_place..window.len();
            if let Some(after) = (remaining.start..count).chain(wrapped.clone()).find(has_segment) {
                window.push(self.chord(after));
            }
            let mut tangents = ArrayVec::<DVec3, { BATCH + 1 }>::new();
            for pair in window.windows(2) {
                tangents.push(self.tangent(&pair[0], &pair[1]));
            }

            for place in own {
                let chord = &window[place];
                let (from, to) =
                    (&self.knots[chord.index], &self.knots[self.knot_after(chord.index)]);
                // Nearly every segment is of this kind, for which most of `cage` compiles away.
                if from.is_plain()
                    && to.is_plain()
                    && let Some(&[leaving, arriving]) =
                        tangents.get(place.wrapping_sub(1)..place + 1)
                {
                    let handle = |direction| Handle::Automatic {
                        direction,
                        length: usual_share * chord.length,
                    };
                    visit(
                        chord.index,
                        self.cage(from, to, chord, handle(leaving), handle(arriving)),
                    );
                    continue;
                }
                let first = match from.mode() {
                    KnotMode::Explicit { outgoing, .. } => Handle::Fixed(outgoing.as_dvec3()),
                    mode => {
                        let length = share(from) * chord.length;
                        Handle::new(mode, tangents.get(place.wrapping_sub(1)), length, length)
                    }
                };
                let last = match to.mode() {
                    KnotMode::Explicit { incoming, .. } => Handle::Fixed(-incoming.as_dvec3()),
                    mode => {
                        let mirrored_length =
                            share(to) * window.get(place + 1).map_or(0.0, |after| after.length);
                        Handle::new(
                            mode,
                            tangents.get(place),
                            share(to) * chord.length,
                            mirrored_length,
                        )
                    }
                };
                visit(chord.index, self.cage(from, to, chord, first, last));
            }
        }
    }

    #[inline(always)]
    fn chord(&self, index: usize) -> Chord {
        let offset = self.knots[self.knot_after(index)].position().as_dvec3()
            - self.knots[index].position().as_dvec3();
        let length = offset.length();
        Chord { index, direction: offset * length.max(f64::MIN_POSITIVE).recip(), length }
    }

    #[inline(always)]
    fn tangent(&self, before: &Chord, after: &Chord) -> DVec3 {
        let sum = match self.rules.tangents {
            TangentRule::Bisector => before.direction + after.direction,
            TangentRule::CatmullRom => {
                (before.direction * before.length + after.direction * after.length)
                    / (before.length + after.length)
            }
        };
        let squared = sum.length_squared();
        if squared > 1e-20 {
            return sum * squared.sqrt().recip();
        }
        // The path turns straight back. Any perpendicular would do; this one keeps 2D paths flat.
        DVec3::Z.cross(before.direction).try_normalize().unwrap_or(DVec3::X)
    }

    #[inline(always)]
    fn cage(&self, from: &Knot, to: &Knot, chord: &Chord, first: Handle, last: Handle) -> Segment {
        let (start, end) = (from.position(), to.position());

        if let (Handle::Fixed(DVec3::ZERO), Handle::Fixed(DVec3::ZERO)) = (first, last) {
            return Segment::line(start, end);
        }
        let mut offsets = [first.offset(last, chord), last.offset(first, chord)];
        if self.rules.suppress_ripples {
            let heights = offsets.map(|offset| offset.cross(chord.direction).length());
            let higher = usize::from(heights[1] > heights[0]);
            let is_curved = heights[higher] > chord.length * 1e-9;
            if is_curved && !matches!([first, last][higher], Handle::Fixed(_)) {
                offsets[higher] *=
                    (heights[1 - higher] / heights[higher]).max(MIN_SUPPRESSED_SHARE);
            }
        }
        let inner = [start.as_dvec3() + offsets[0], end.as_dvec3() - offsets[1]];
        Segment::cubic(start, inner[0].as_vec3(), inner[1].as_vec3(), end)
    }
}

impl Handle {
    #[inline]
    fn new(mode: KnotMode, tangent: Option<&DVec3>, length: f64, mirrored_length: f64) -> Self {
        match (mode, tangent.copied()) {
            (KnotMode::Corner, _) | (_, None) => Self::Cap { length },
            (KnotMode::Mirrored, Some(direction)) => Self::Fixed(direction * mirrored_length),
            (_, Some(direction)) => Self::Automatic { direction, length },
        }
    }

    #[inline(always)]
    fn offset(self, opposite: Self, chord: &Chord) -> DVec3 {
        match self {
            Self::Automatic { direction, length } => direction * length,
            Self::Fixed(offset) => offset,
            Self::Cap { length } => {
                let inner = match opposite {
                    Self::Automatic { direction, .. } => direction,
                    Self::Fixed(offset) => offset.normalize_or(chord.direction),
                    Self::Cap { .. } => chord.direction,
                };
                (chord.direction * (2.0 * inner.dot(chord.direction)) - inner) * length
            }
        }
    }
}

#[inline]
fn handle_share(tension: f32) -> f64 {
    let step = (tension as usize).clamp(1, 4);
    HANDLE_SHARES[step - 1].lerp(HANDLE_SHARES[step], f64::from(tension) - step as f64)
}
