//! A cloth that is not flat at rest: each of its links has its own length, and its rows may be rings.

use bevy::math::DVec3;

use super::{Chain, Particle, Solver, chain::ChainScratch};

/// Empty unless the cloth starts from a grid of points.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Weave {
    /// Its rest shape, row by row. How that is placed and turned does not matter.
    pub(super) points: Vec<DVec3>,
    pub(super) is_closed: bool,
    columns: usize,
    /// The links of each row. A ring has them twice over, so that it can be opened at any knot.
    along: Vec<f64>,
    /// The links of each column.
    down: Vec<f64>,
}

/// Knots that start in one place still need a link with a direction, of this share of the cloth's size.
const SHORTEST_LINK: f64 = 1e-4;

/// A link that slumps keeps this share of its length, and so its direction.
const SLACKEST: f64 = 0.1;

impl Weave {
    pub(super) fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    pub(super) fn clear(&mut self) {
        self.points.clear();
        self.along.clear();
        self.down.clear();
        self.is_closed = false;
    }

    pub(super) fn set(
        &mut self,
        points: impl Iterator<Item = DVec3>,
        columns: usize,
        is_closed: bool,
    ) {
        self.clear();
        self.points.extend(points);
        self.columns = columns;
        self.is_closed = is_closed;
        let Self { points, along, down, .. } = self;
        let size = points.iter().map(|it| it.distance(points[0])).fold(1e-9, f64::max);
        let link = |a: usize, b: usize| points[a].distance(points[b]).max(SHORTEST_LINK * size);
        for first in (0..points.len()).step_by(columns) {
            let links = 0..if is_closed { 2 * columns } else { columns - 1 };
            along.extend(links.map(|it| link(first + it % columns, first + (it + 1) % columns)));
        }
        for column in 0..columns {
            let upper = (column..points.len() - columns).step_by(columns);
            down.extend(upper.map(|knot| link(knot, knot + columns)));
        }
    }

    /// Starting at the first knot, and for a ring going round twice.
    pub(super) fn row(&self, row: usize) -> &[f64] {
        let count = if self.is_closed { 2 * self.columns } else { self.columns - 1 };
        &self.along[row * count..][..count]
    }

    pub(super) fn column(&self, column: usize) -> &[f64] {
        let count = self.down.len() / self.columns;
        &self.down[column * count..][..count]
    }

    pub(super) fn lengths(&self) -> impl Iterator<Item = &f64> {
        self.along.iter().chain(&self.down)
    }
}

impl Solver {
    pub(super) fn constrain_weave(&mut self, firmness: f64) {
        let is_slumping = self.is_slumping();
        let Self { particles, structure, chain, ring, slack_links, .. } = self;
        let weave = &structure.weave;
        let columns = structure.columns();
        if firmness > 0.0 {
            for_each_joint(columns, structure.rows(), weave.is_closed, |knots| {
                keep_bend(particles, knots, &weave.points, firmness);
            });
        }
        for (index, row) in particles.chunks_mut(columns).enumerate() {
            let links = weave.row(index);
            if weave.is_closed {
                // Opened in one place only, it would stretch there.
                for seam in [0, columns / 2] {
                    keep_ring(row, seam, &links[seam..][..columns], ring, chain);
                }
            } else {
                Chain { particles: row, stride: 1, links }.keep_lengths(0..usize::MAX, chain);
            }
        }
        for column in 0..columns {
            let mut links = weave.column(column);
            if is_slumping {
                let knots = || particles[column..].iter().step_by(columns).map(|it| it.position);
                let lengths = knots().zip(knots().skip(1)).map(|(a, b)| a.distance(b));
                slack_links.clear();
                slack_links
                    .extend(lengths.zip(links).map(|(it, rest)| it.clamp(SLACKEST * rest, *rest)));
                links = slack_links;
            }
            Chain { particles: &mut particles[column..], stride: columns, links }
                .keep_lengths(0..usize::MAX, chain);
        }
    }
}

/// Solves a ring as a chain, each of whose ends is one half of the knot at the `seam`.
fn keep_ring(
    row: &mut [Particle],
    seam: usize,
    links: &[f64],
    opened: &mut Vec<Particle>,
    scratch: &mut ChainScratch,
) {
    let count = row.len();
    opened.clear();
    opened.extend((0..=count).map(|knot| row[(seam + knot) % count]));
    for end in [0, count] {
        opened[end].inverse_mass *= 2.0;
    }
    Chain { particles: opened, stride: 1, links }.keep_lengths(0..usize::MAX, scratch);
    opened[0].position = opened[0].position.midpoint(opened[count].position);
    for (knot, particle) in opened[..count].iter().enumerate() {
        row[(seam + knot) % count].position = particle.position;
    }
}

/// Visits each three knots that follow each other in a row or a column.
fn for_each_joint(columns: usize, rows: usize, is_closed: bool, mut visit: impl FnMut([usize; 3])) {
    for first in (0..columns * rows).step_by(columns) {
        for column in 0..if is_closed { columns } else { columns - 2 } {
            visit([0, 1, 2].map(|step| first + (column + step) % columns));
        }
    }
    for knot in 0..columns * (rows - 2) {
        visit([knot, knot + columns, knot + 2 * columns]);
    }
}

/// Resists bending a joint more or less than it is at `rest`. Which way it bends is free, since the
/// cloth has no axes of its own to measure that by.
fn keep_bend(particles: &mut [Particle], knots: [usize; 3], rest: &[DVec3], firmness: f64) {
    let kink_of = |[a, b, c]: [DVec3; 3]| a - b * 2.0 + c;
    let at_rest = knots.map(|knot| rest[knot]);
    let kink = kink_of(knots.map(|knot| particles[knot].position));
    let excess = kink - kink.normalize_or_zero() * kink_of(at_rest).length();
    let compliance = at_rest[0].distance_squared(at_rest[1])
        * at_rest[1].distance_squared(at_rest[2])
        / firmness;
    let [a, b, c] = knots.map(|knot| particles[knot].inverse_mass);
    let change = excess / (a + 4.0 * b + c + compliance).max(f64::MIN_POSITIVE);
    for (knot, factor) in knots.into_iter().zip([-1.0, 2.0, -1.0]) {
        let particle = &mut particles[knot];
        particle.position += change * (factor * particle.inverse_mass);
    }
}
