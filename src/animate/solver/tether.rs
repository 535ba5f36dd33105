//! Keeping each particle within reach of its nearest pins.
//!
//! However hard a body is yanked, this bounds its stretch, and it makes a taut rope exactly straight.

use core::cmp::Reverse;
use std::collections::BinaryHeap;

use arrayvec::ArrayVec;
use bevy::math::{DVec2, DVec3};

use super::{Anchor, Particle, Structure, structure::offsets};

/// One for each particle, or none if there are no anchors.
#[derive(Clone, Default)]
pub(super) struct Tethers {
    pairs: Vec<[Tether; 2]>,
    /// The particles' places in the body laid out flat.
    layout: Vec<DVec2>,
}

#[derive(Clone, Copy)]
struct Tether {
    anchor: usize,
    reach: f64,
}

impl Tethers {
    pub(super) fn prefetch(&self) {
        crate::prefetch::prefetch(&self.pairs);
    }

    pub(super) fn rebuild(&mut self, structure: &Structure, anchors: &[Anchor]) {
        self.pairs.clear();
        if anchors.is_empty() {
            return;
        } else if !structure.weave.is_empty() {
            return self.pairs.extend(along_weave(structure, anchors));
        }
        let Self { pairs, layout } = self;
        layout.clear();
        layout.extend(
            offsets(&structure.row_links)
                .flat_map(|y| offsets(&structure.links).map(move |x| DVec2::new(x, y))),
        );
        pairs.extend((0..layout.len()).map(|particle| {
            let tether = |anchor: usize| Tether {
                anchor,
                reach: layout[particle].distance(layout[anchors[anchor].particle]),
            };
            if structure.rows() == 1 {
                // The pins on either side; past the last one, that one twice.
                let after = anchors.partition_point(|anchor| anchor.particle < particle);
                [after.saturating_sub(1), after.min(anchors.len() - 1)].map(tether)
            } else {
                let nearest_but = |excluded: Option<usize>| {
                    let others = (0..anchors.len()).filter(|anchor| Some(*anchor) != excluded);
                    others.map(tether).min_by(|a, b| a.reach.total_cmp(&b.reach))
                };
                let nearest = nearest_but(None).unwrap_or(tether(0));
                [nearest, nearest_but(Some(nearest.anchor)).unwrap_or(nearest)]
            }
        }));
    }

    /// A particle's share of the `moves` of its anchors.
    pub(super) fn shift(&self, particle: usize, moves: &[DVec3]) -> DVec3 {
        self.pairs.get(particle).map_or(DVec3::ZERO, |[a, b]| {
            moves[a.anchor].lerp(moves[b.anchor], a.reach / (a.reach + b.reach + f64::MIN_POSITIVE))
        })
    }

    /// Keeps each particle within `slack` times its reach.
    pub(super) fn pull(&self, particles: &mut [Particle], anchors: &[Anchor], slack: f64) {
        // Every strand of hair takes this quicker way.
        if let [anchor] = anchors {
            let centre = particles[anchor.particle].position;
            for (particle, [tether, _]) in particles.iter_mut().zip(&self.pairs) {
                let offset = particle.position - centre;
                let reach_squared = (tether.reach * slack).powi(2);
                let excess = offset.length_squared() - reach_squared;
                if excess > 0.0 && particle.inverse_mass > 0.0 {
                    // A hanging strand is just beyond its reach everywhere, which needs no square root.
                    let share = if excess < 1e-4 * reach_squared {
                        excess / (2.0 * reach_squared + 1.5 * excess)
                    } else {
                        1.0 - (reach_squared / (reach_squared + excess)).sqrt()
                    };
                    particle.position -= offset * share;
                }
            }
            return;
        }
        for (index, pair) in self.pairs.iter().enumerate() {
            let [a, b] = pair.map(|tether| Ball {
                centre: particles[anchors[tether.anchor].particle].position,
                radius: tether.reach * slack,
            });
            let particle = &mut particles[index];
            if !(a.holds(particle.position) && b.holds(particle.position))
                && particle.inverse_mass > 0.0
            {
                particle.position = nearest_in_both(particle.position, a, b);
            }
        }
    }
}

/// A cloth that is not flat has no layout to measure in. This finds each knot's two nearest anchors by
/// way of the links and the diagonals, with Dijkstra's method.
fn along_weave(structure: &Structure, anchors: &[Anchor]) -> impl Iterator<Item = [Tether; 2]> {
    let count = structure.columns() * structure.rows();
    let mut neighbours = vec![ArrayVec::<(usize, f64), 8>::new(); count];
    let mut join = |[a, b]: [usize; 2], length: f64| {
        neighbours[a].push((b, length));
        neighbours[b].push((a, length));
    };
    structure.for_each_link(&mut join);
    structure.for_each_diagonal(|knots, squared| join(knots, squared.sqrt()));

    // The bits of a number that is not negative are in its order.
    let starts = anchors.iter().enumerate().map(|(anchor, it)| Reverse((0, anchor, it.particle)));
    let mut queue: BinaryHeap<_> = starts.collect();
    let mut found = vec![ArrayVec::<Tether, 2>::new(); count];
    while let Some(Reverse((bits, anchor, knot))) = queue.pop() {
        let reach = f64::from_bits(bits);
        let is_new = found[knot].iter().all(|tether| tether.anchor != anchor);
        if is_new && found[knot].try_push(Tether { anchor, reach }).is_ok() {
            let onward = neighbours[knot].iter();
            queue.extend(
                onward.map(|(next, length)| Reverse(((reach + length).to_bits(), anchor, *next))),
            );
        }
    }
    found.into_iter().map(|tethers| [tethers[0], tethers[tethers.len() - 1]])
}

#[derive(Clone, Copy)]
struct Ball {
    centre: DVec3,
    radius: f64,
}

impl Ball {
    fn holds(&self, point: DVec3) -> bool {
        point.distance_squared(self.centre) <= self.radius * self.radius
    }

    fn nearest(&self, point: DVec3) -> DVec3 {
        self.centre + (point - self.centre).clamp_length_max(self.radius)
    }
}

fn nearest_in_both(point: DVec3, a: Ball, b: Ball) -> DVec3 {
    if a.centre == b.centre {
        return Ball { radius: a.radius.min(b.radius), ..a }.nearest(point);
    }
    let apart = a.centre.distance(b.centre);
    if apart >= a.radius + b.radius {
        return a.centre.lerp(b.centre, a.radius / (a.radius + b.radius + f64::MIN_POSITIVE));
    }
    for (one, other) in [(a, b), (b, a)] {
        let nearest = one.nearest(point);
        if other.holds(nearest) {
            return nearest;
        }
    }
    // Otherwise it is on the circle where their surfaces meet.
    let axis = (b.centre - a.centre) / apart;
    let along = ((apart * apart + a.radius * a.radius - b.radius * b.radius) / (2.0 * apart))
        .clamp(-a.radius, a.radius);
    let outward = (point - a.centre).reject_from_normalized(axis).normalize_or_zero();
    a.centre + axis * along + outward * (a.radius * a.radius - along * along).sqrt()
}
