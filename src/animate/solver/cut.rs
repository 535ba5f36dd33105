//! Cutting a rope's particles in two.

use super::{Particle, Solver, structure::offsets};

/// A cut within this share of a link from a knot takes that knot, rather than leave a stub.
const NEAR_KNOT: f64 = 0.1;

/// Where a rope is cut.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    /// In knots along the rope.
    pub(crate) place: f64,
    /// The first part has the knots below `kept`, and the rest has those from `resumed`. Each also
    /// has a new one at the cut.
    kept: usize,
    resumed: usize,
}

/// One of the two parts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    First,
    Rest,
}

impl Cut {
    /// At a `share` of the length, strictly between 0 and 1. A knot that `is_pinned` is never lost:
    /// a cut exactly there leaves the pin with the first part.
    pub(crate) fn new(links: &[f64], share: f64, is_pinned: impl Fn(usize) -> bool) -> Self {
        let distance = share * links.iter().sum::<f64>();
        let starts = offsets(links).zip(links).enumerate();
        let (link, (start, length)) = starts
            .take_while(|(_, (start, _))| *start <= distance)
            .last()
            .unwrap_or((0, (0.0, &1.0)));
        let place = link as f64 + ((distance - start) / length).min(1.0);
        let nearest = place.round() as usize;
        let gap = (place - nearest as f64).abs();
        let is_inner = (1..links.len()).contains(&nearest);
        if is_inner && gap < if is_pinned(nearest) { 1e-4 } else { NEAR_KNOT } {
            Self { place, kept: nearest, resumed: nearest + 1 }
        } else {
            Self { place, kept: link + 1, resumed: link + 1 }
        }
    }

    /// By how much the index of a knot falls if it goes with the rest.
    pub(crate) fn knots_before(self) -> usize {
        self.resumed - 1
    }

    /// A knot's index in one part, if it is in that part.
    pub(crate) fn knot(self, side: Side, knot: usize) -> Option<usize> {
        match side {
            Side::First => (knot < self.resumed).then_some(knot),
            Side::Rest => (knot >= self.resumed).then(|| knot - self.knots_before()),
        }
    }

    /// The same for a place between knots.
    pub(crate) fn place(self, side: Side, place: f64) -> Option<f64> {
        let (kept, resumed) = (self.kept as f64 - 1.0, self.resumed as f64);
        match side {
            Side::First if place <= kept => Some(place),
            Side::First => {
                (place <= self.place).then(|| kept + (place - kept) / (self.place - kept))
            }
            Side::Rest if place >= resumed => Some(place - resumed + 1.0),
            Side::Rest => {
                (place > self.place).then(|| (place - self.place) / (resumed - self.place))
            }
        }
    }

    /// The lengths of one part's links.
    pub(crate) fn links(self, side: Side, links: &[f64]) -> Vec<f64> {
        let between = |from: f64, to: f64| {
            let covered =
                |link: usize| (to.min(link as f64 + 1.0) - from.max(link as f64)).max(0.0);
            let length: f64 = (from as usize..(to.ceil() as usize).min(links.len()))
                .map(|link| links[link] * covered(link))
                .sum();
            length.max(links[0] * 1e-6)
        };
        match side {
            Side::First => {
                [&links[..self.kept - 1], &[between(self.kept as f64 - 1.0, self.place)]].concat()
            }
            Side::Rest => {
                [&[between(self.place, self.resumed as f64)], &links[self.resumed..]].concat()
            }
        }
    }
}

impl Solver {
    /// Keeps one part of a rope, with the shape and the motion that it has.
    pub(crate) fn keep(&mut self, cut: Cut, side: Side) {
        let link = (cut.place as usize).min(self.particles.len() - 2);
        let (a, b, share) =
            (self.particles[link], self.particles[link + 1], cut.place - link as f64);
        let end = Particle {
            position: a.position.lerp(b.position, share),
            velocity: a.velocity.lerp(b.velocity, share),
            ..a
        };
        match side {
            Side::First => self.particles.splice(cut.kept.., [end]),
            Side::Rest => self.particles.splice(..cut.resumed, [end]),
        };
        self.structure.links = cut.links(side, &self.structure.links);
        self.forget_indices();
        self.rewire();
    }
}
