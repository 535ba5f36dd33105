//! The bisection that the three adaptive methods share.

use crate::segment::Hodograph;

/// Below this, rounding error would pass for quadrature error and never let the bisection end.
const MIN_TOLERANCE: f64 = 1e-12;

/// Beside a near-cusp, the change from halving understates the error that is left.
const SAFETY: f64 = 16.0;

const MAX_DEPTH: u32 = 30;

/// The most bisections for one segment, several times what the finest tolerance needs.
const MAX_BISECTIONS: u32 = 1 << 17;

/// A fixed rule for the length between two parameters.
pub(super) struct Rule<F> {
    pub(super) estimate: F,
    /// A low-order rule can agree with its own halves by chance. If this is finite, the level above
    /// must have agreed too, within this many times the allowance.
    pub(super) parent_allowance: f64,
}

/// Applies `rule` to ever smaller intervals until halving them changes nothing that matters.
pub(super) fn length(
    velocity: &Hodograph,
    tolerance: f64,
    rule: Rule<impl Fn(f64, f64) -> f64>,
) -> f64 {
    // Chords fall short of the length, so an allowance taken from them errs on the safe side.
    let at_least: f64 = super::chords::lengths(*velocity, 4).sum();
    // `max` first, which turns NaN into the minimum.
    let tolerance = tolerance.max(MIN_TOLERANCE).clamp(0.0, 1.0);
    let mut bisection =
        Bisection { rule, allowance: tolerance * at_least / SAFETY, remaining: MAX_BISECTIONS };
    // The speed has a kink where it vanishes, which no rule sees from inside an interval.
    let mut from = 0.0;
    let mut total = 0.0;
    for to in velocity.speed_extrema(0.0, 1.0).chain([1.0]) {
        if to > from {
            let estimate = (bisection.rule.estimate)(from, to);
            let widest = [from, to].map(|t| widest_beside(velocity, t, bisection.allowance));
            total += bisection.refine(Interval { from, to, estimate, widest }, f64::INFINITY, 0);
            from = to;
        }
    }
    total
}

/// How wide an interval may be that ends at `t`. At a near-cusp the speed has a rounded corner,
/// which nodes that all lie outside it can miss in the same way at two levels running.
fn widest_beside(velocity: &Hodograph, t: f64, allowance: f64) -> f64 {
    let speed = velocity.speed(t);
    let corner_width = speed / velocity.acceleration(t).length();
    if speed * corner_width > allowance { 4.0 * corner_width } else { f64::INFINITY }
}

struct Interval {
    from: f64,
    to: f64,
    estimate: f64,
    /// The limits on its width that its two ends set.
    widest: [f64; 2],
}

struct Bisection<F> {
    rule: Rule<F>,
    /// The error allowed for each unit of the parameter.
    allowance: f64,
    remaining: u32,
}

impl<F: Fn(f64, f64) -> f64> Bisection<F> {
    fn refine(&mut self, whole: Interval, parent_change: f64, depth: u32) -> f64 {
        let middle = whole.from.midpoint(whole.to);
        let half = |from, to, widest| Interval {
            from,
            to,
            estimate: (self.rule.estimate)(from, to),
            widest,
        };
        let left = half(whole.from, middle, [whole.widest[0], f64::INFINITY]);
        let right = half(middle, whole.to, [f64::INFINITY, whole.widest[1]]);
        let halves = left.estimate + right.estimate;
        let change = (halves - whole.estimate).abs();
        let width = whole.to - whole.from;
        let allowed = self.allowance * width;
        let settled = change <= allowed
            && whole.widest.iter().all(|widest| width <= *widest)
            && parent_change <= allowed * self.rule.parent_allowance;
        if settled || depth == MAX_DEPTH || self.remaining == 0 {
            return halves;
        }
        self.remaining -= 1;
        self.refine(left, change, depth + 1) + self.refine(right, change, depth + 1)
    }
}
