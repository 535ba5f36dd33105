//! Giving a body other knots, with the shape and the motion that it has.

use bevy::math::DVec3;

use super::{Particle, Solver, Structure, structure::offsets};

impl Solver {
    /// Replaces the particles of a body that had the structure `before` with those that it needs now.
    pub(crate) fn resample(&mut self, before: &Structure) {
        let columns = places(&self.structure.links, &before.links);
        let rows = places(&self.structure.row_links, &before.row_links);
        let old_rows: Vec<Vec<Particle>> = (self.particles.chunks(before.columns()))
            .map(|row| {
                columns.iter().map(|place| interpolate(|at| row[at], row.len(), *place)).collect()
            })
            .collect();
        self.particles.clear();
        for place in rows {
            let at =
                |column: usize| interpolate(|row| old_rows[row][column], old_rows.len(), place);
            self.particles.extend((0..columns.len()).map(at));
        }
        self.forget_indices();
    }
}

/// Where the knots of `links` are among those of `before`.
fn places(links: &[f64], before: &[f64]) -> Vec<f64> {
    let scale = before.iter().sum::<f64>() / links.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let mut walk = Walk::new(before.iter().copied());
    offsets(links).map(|offset| walk.place_at(offset * scale)).collect()
}

/// The particle at a place among `count` others. Its position is on a Catmull-Rom curve.
fn interpolate(at: impl Fn(usize) -> Particle, count: usize, place: f64) -> Particle {
    let index = (place as usize).min(count - 1);
    let (t, b) = (place - index as f64, at(index));
    if index + 1 == count {
        return b;
    }
    let c = at(index + 1);
    let chord = c.position - b.position;
    let leaving = if index > 0 { (c.position - at(index - 1).position) / 2.0 } else { chord };
    let arriving =
        if index + 2 < count { (at(index + 2).position - b.position) / 2.0 } else { chord };
    let bulge = ((leaving - chord) * (1.0 - t) - (arriving - chord) * t) * (t * (1.0 - t));
    Particle {
        position: b.position + chord * t + bulge,
        velocity: b.velocity.lerp(c.velocity, t),
        ..b
    }
}

/// Points along a polyline from end to end, whose distances apart are in proportion to `links`.
pub(crate) fn spread_along(points: &[DVec3], links: &[f64]) -> impl Iterator<Item = DVec3> {
    let chords = points.windows(2).map(|pair| pair[0].distance(pair[1]));
    let scale = chords.clone().sum::<f64>() / links.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let mut walk = Walk::new(chords);
    offsets(links).map(move |offset| {
        let place = walk.place_at(offset * scale);
        let index = place as usize;
        points[index].lerp(points[(index + 1).min(points.len() - 1)], place.fract())
    })
}

/// Turns growing distances along some links into places, in knots.
struct Walk<I: Iterator<Item = f64>> {
    links: core::iter::Peekable<I>,
    passed: usize,
    covered: f64,
}

impl<I: Iterator<Item = f64>> Walk<I> {
    fn new(links: I) -> Self {
        Self { links: links.peekable(), passed: 0, covered: 0.0 }
    }

    fn place_at(&mut self, distance: f64) -> f64 {
        while let Some(link) = self.links.next_if(|link| self.covered + link <= distance) {
            (self.passed, self.covered) = (self.passed + 1, self.covered + link);
        }
        let share = self.links.peek().map_or(0.0, |link| (distance - self.covered) / link);
        self.passed as f64 + if share > 0.0 { share } else { 0.0 }
    }
}
