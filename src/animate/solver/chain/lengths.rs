//! Keeping the lengths of a chain's links.
//!
//! They make a tridiagonal system, which is solved directly. One pass then does what relaxing link by
//! link needs about as many passes as there are links, squared, to do.
//!
//! It is the Thomas algorithm, run from both ends to the middle. Each step waits for a division in the
//! step before, so the two ends go side by side, as the two lanes of a `DVec2`.

use core::ops::Range;

use bevy::math::{DVec2, DVec3};

use super::{Chain, set_distance};

/// A trace of stretch, which keeps the system solvable when the chain is straight between two pins.
const COMPLIANCE: f64 = 1e-3;

/// A link's pull in one substep, as a share of its length. Above a third, a zigzag would grow.
const MAX_PULL: f64 = 0.25;

#[derive(Clone, Default)]
pub(crate) struct ChainScratch {
    /// From the ends inward. With an odd count of links, both lanes of the last have the middle one.
    rows: Vec<Rows>,
    links: usize,
}

impl ChainScratch {
    pub(crate) fn prefetch(&self) {
        crate::prefetch::prefetch(&self.rows);
    }

    /// The pull on each link of the chain that was last solved.
    pub(crate) fn pulls(&self) -> impl Iterator<Item = f64> {
        let first_half = self.rows.iter().map(|rows| rows.pull.x);
        first_half.chain(self.rows[..self.links / 2].iter().rev().map(|rows| rows.pull.y))
    }
}

/// The rows of the system for two links that are equally far from the two ends.
#[derive(Clone, Copy, Default)]
struct Rows {
    /// Towards the middle.
    direction: Vectors,
    /// After elimination, how much of its pull the link outside it takes on.
    coupling: DVec2,
    pull: DVec2,
}

/// Two vectors, by coordinate.
#[derive(Clone, Copy, Default)]
struct Vectors([DVec2; 3]);

impl Vectors {
    #[inline(always)]
    fn new(a: DVec3, b: DVec3) -> Self {
        Self([DVec2::new(a.x, b.x), DVec2::new(a.y, b.y), DVec2::new(a.z, b.z)])
    }

    #[inline(always)]
    fn split(self) -> [DVec3; 2] {
        let [x, y, z] = self.0;
        [DVec3::new(x.x, y.x, z.x), DVec3::new(x.y, y.y, z.y)]
    }

    #[inline(always)]
    fn minus(self, Self(other): Self) -> Self {
        Self([self.0[0] - other[0], self.0[1] - other[1], self.0[2] - other[2]])
    }

    #[inline(always)]
    fn times(self, factors: DVec2) -> Self {
        Self([self.0[0] * factors, self.0[1] * factors, self.0[2] * factors])
    }

    #[inline(always)]
    fn dot(self, Self(other): Self) -> DVec2 {
        self.0[0] * other[0] + self.0[1] * other[1] + self.0[2] * other[2]
    }
}

/// Two particles that are equally far from the two ends.
#[derive(Clone, Copy)]
struct Knots {
    position: Vectors,
    inverse_mass: DVec2,
}

impl Chain<'_> {
    /// Only the links `between_pins` are compliant, so that the rest bear their whole tension.
    pub(crate) fn keep_lengths(&mut self, between_pins: Range<usize>, scratch: &mut ChainScratch) {
        let count = self.links.len();
        scratch.links = count;
        scratch.rows.resize(count.div_ceil(2), Rows::default());
        let rows = &mut scratch.rows[..];
        let middle_pull = self.eliminate(between_pins, rows);
        let excess = self.substitute(middle_pull, rows);
        self.apply(rows, excess.recip());

        // A yank too hard to take at once: relaxation is softer, but cannot overshoot.
        if excess > 1.0 {
            let stride = self.stride;
            for link in (0..count).chain((0..count).rev()) {
                set_distance(self.particles, link * stride, (link + 1) * stride, self.links[link]);
            }
        }
    }

    #[inline(always)]
    fn knots(&self, from_ends: usize) -> Knots {
        let first = &self.particles[from_ends * self.stride];
        let last = &self.particles[(self.links.len() - from_ends) * self.stride];
        Knots {
            position: Vectors::new(first.position, last.position),
            inverse_mass: DVec2::new(first.inverse_mass, last.inverse_mass),
        }
    }

    #[inline(always)]
    fn rests(&self, from_ends: usize) -> DVec2 {
        DVec2::new(self.links[from_ends], self.links[self.links.len() - 1 - from_ends])
    }

    /// Works inward, and returns the pulls of the two rows that meet.
    #[inline(always)]
    fn eliminate(&self, between_pins: Range<usize>, all: &mut [Rows]) -> DVec2 {
        let count = self.links.len();
        let compliance = |link| if between_pins.contains(&link) { COMPLIANCE } else { 0.0 };
        let mut outer = self.knots(0);
        let mut before = Rows::default();
        let mut pivot = DVec2::ZERO;
        // The last rows' terms, as they were before elimination.
        let mut weight = DVec2::ZERO;
        let mut stretch = DVec2::ZERO;
        for (link, rows) in all.iter_mut().enumerate() {
            let inner = self.knots(link + 1);
            let offset = inner.position.minus(outer.position);
            let length = offset.dot(offset).map(f64::sqrt);
            let direction = offset.times((length + f64::MIN_POSITIVE).recip());
            let give = outer.inverse_mass + inner.inverse_mass;
            // Nothing can be done for a link between two anchors.
            stretch =
                DVec2::select(give.cmpgt(DVec2::ZERO), length - self.rests(link), DVec2::ZERO);
            weight = give + DVec2::new(compliance(link), compliance(count - 1 - link));

            let shared = outer.inverse_mass * direction.dot(before.direction);
            let coupling = shared * pivot;
            pivot = (weight - shared * coupling).recip();
            before = Rows { direction, coupling, pull: (stretch + shared * before.pull) * pivot };
            *rows = before;
            outer = inner;
        }

        if count % 2 == 1 {
            // Both ends have eliminated into the one middle row, whose own terms count only once.
            let diagonals = pivot.recip();
            let stretch = before.pull.dot(diagonals) - stretch.x;
            return DVec2::splat(stretch / (diagonals.element_sum() - weight.x));
        }
        // Two rows share the middle particle, which leaves two equations.
        let [first, second] = before.direction.split();
        let coupling = pivot * (-outer.inverse_mass.x * first.dot(second));
        let other_pull = DVec2::new(before.pull.y, before.pull.x);
        (before.pull + coupling * other_pull) / (1.0 - coupling.x * coupling.y)
    }

    /// Works outward. Returns by how many times the hardest pull is too hard, or one if it is not.
    #[inline(always)]
    fn substitute(&self, middle_pull: DVec2, all: &mut [Rows]) -> f64 {
        let mut carried = middle_pull - all[all.len() - 1].pull;
        let mut is_too_hard = false;
        for (link, rows) in all.iter_mut().enumerate().rev() {
            rows.pull += carried;
            carried = rows.coupling * rows.pull;
            is_too_hard |= rows.pull.abs().cmpgt(MAX_PULL * self.rests(link)).any();
        }
        if !is_too_hard {
            return 1.0;
        }
        let shares = all.iter().enumerate().map(|(link, rows)| rows.pull.abs() / self.rests(link));
        (shares.fold(DVec2::ZERO, DVec2::max).max_element() / MAX_PULL).max(1.0)
    }

    /// Moves the particles by a `share` of the pulls.
    #[inline(always)]
    fn apply(&mut self, all: &[Rows], share: f64) {
        let count = self.links.len();
        let mut push = |knot: usize, by: DVec3| {
            let particle = &mut self.particles[knot * self.stride];
            particle.position += by * particle.inverse_mass;
        };
        let mut from_outside = Vectors::default();
        for (knot, rows) in all.iter().enumerate() {
            let pull = rows.direction.times(rows.pull * share);
            let [first, last] = pull.minus(from_outside).split();
            push(knot, first);
            push(count - knot, last);
            from_outside = pull;
        }
        if count.is_multiple_of(2) {
            let [first, last] = from_outside.split();
            push(count / 2, -first - last);
        }
    }
}
