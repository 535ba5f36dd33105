//! Sliding a rope's knots along it.

use bevy::math::DVec3;

use super::{FirstWay, way::Way};
use crate::animate::{
    simulation::{State, changes::Misfit, scene::Scene},
    solver::{Bounds, Form, Particle, Structure, offsets},
};

/// Where a rope's knots are along it, as shares of its length.
///
/// A knot is moved along the rope to each load and each corner, so that the links can follow a line.
#[derive(Clone, Default)]
pub(in crate::animate) struct Spacing {
    /// As the model has them.
    pub(super) even: Vec<f64>,
    pub(super) now: Vec<f64>,
    pub(super) next: Vec<f64>,
    saved: Vec<f64>,
    earlier_particles: Vec<Particle>,
}

impl Spacing {
    pub(super) fn of(even: Vec<f64>, now: Vec<f64>) -> Self {
        Self { even, now, ..Self::default() }
    }

    /// Takes up the links that the model describes, and gives them the proportions that are in use.
    pub(in crate::animate) fn adopt(&mut self, described: &mut Structure) {
        let size = described.size();
        self.next.clear();
        self.next.extend(offsets(&described.links).map(|offset| offset / size));
        let is_same = self.next.len() == self.even.len()
            && self.next.iter().zip(&self.even).all(|(new, old)| (new - old).abs() < 1e-9);
        if !is_same {
            self.even.clone_from(&self.next);
            self.now.clone_from(&self.next);
        } else if !self.is_even() {
            self.write_links(size, &mut described.links);
        }
    }

    /// Takes these links as the model's.
    pub(in crate::animate) fn start_from(&mut self, structure: &Structure) {
        self.even.clear();
        self.adopt(&mut structure.clone());
    }

    fn write_links(&self, size: f64, links: &mut [f64]) {
        for (link, ends) in links.iter_mut().zip(self.now.windows(2)) {
            *link = (ends[1] - ends[0]).max(1e-9) * size;
        }
    }

    fn is_even(&self) -> bool {
        self.now == self.even
    }

    pub(super) fn save(&mut self) {
        self.saved.clone_from(&self.now);
    }

    pub(super) fn moved_knots(&self) -> impl Iterator<Item = usize> {
        (0..self.now.len()).filter(|knot| (self.now[*knot] - self.even[*knot]).abs() > 1e-9)
    }

    pub(super) fn even_share(&self, knot: usize) -> f64 {
        self.even[knot]
    }

    /// A place is in knots along the rope.
    pub(super) fn share_at(&self, place: f64) -> f64 {
        share_among(&self.now, place)
    }

    pub(super) fn place_of(&self, share: f64) -> f64 {
        place_among(&self.now, share)
    }

    /// The same if no knot had been moved.
    pub(super) fn even_place_of(&self, share: f64) -> f64 {
        place_among(&self.even, share)
    }
}

fn share_among(shares: &[f64], place: f64) -> f64 {
    let link = (place as usize).min(shares.len() - 2);
    shares[link] + (shares[link + 1] - shares[link]) * (place - link as f64)
}

fn place_among(shares: &[f64], share: f64) -> f64 {
    let link = shares.partition_point(|it| *it <= share).clamp(1, shares.len() - 1) - 1;
    let length = (shares[link + 1] - shares[link]).max(f64::MIN_POSITIVE);
    link as f64 + ((share - shares[link]) / length).clamp(0.0, 1.0)
}

impl State {
    /// Slides the knots along the rope to the spacing that is `next`. Its shape and its motion stay.
    pub(super) fn respace(&mut self) {
        let Spacing { now, next, earlier_particles, .. } = &mut self.spacing;
        if now == next {
            return;
        }
        earlier_particles.clone_from(&self.solver.particles);
        for (particle, share) in self.solver.particles.iter_mut().zip(&*next) {
            let place = place_among(now, *share);
            let link = (place as usize).min(now.len() - 2);
            let [start, end] = [link, link + 1].map(|knot| earlier_particles[knot]);
            particle.position = start.position.lerp(end.position, place - link as f64);
            particle.velocity = start.velocity.lerp(end.velocity, place - link as f64);
        }
        self.take_next_spacing();
    }

    fn take_next_spacing(&mut self) {
        let Spacing { now, next, .. } = &mut self.spacing;
        self.cargo.renumber(|place| Some(place_among(next, share_among(now, place))));
        now.clone_from(next);
        self.spacing.write_links(self.size, &mut self.solver.structure.links);
        self.solver.set_burdens(self.cargo.burdens());
        self.solver.rewire();
    }

    pub(super) fn restore_spacing(&mut self) {
        self.spacing.next.clone_from(&self.spacing.saved);
        self.take_next_spacing();
    }

    pub(super) fn even_out_knots(&mut self) -> Misfit {
        if self.rest.is_asleep() || self.spacing.is_even() {
            return Misfit::None;
        }
        self.spacing.next.clone_from(&self.spacing.even);
        self.respace();
        Misfit::Lengths
    }

    /// Where a new rope's `outline` goes round a collider, puts its knots on the corners.
    pub(in crate::animate::simulation) fn follow_outline(
        &mut self,
        outline: &[DVec3],
        scene: &Scene,
    ) {
        let mut way = Way::default();
        way.extend_along(outline.iter().copied(), [0.0, 1.0]);
        if !way.has_length() {
            return;
        }
        let spacing = self.solver.structure.spacing();
        let mut is_cut = false;
        for pair in self.spacing.even.windows(2) {
            let link = [0, 1].map(|end| way.position_at(pair[end]));
            for corner in way.between([pair[0], pair[1]]) {
                let bounds = Bounds::around([corner]).grown(DVec3::splat(spacing));
                scene.for_each_collider_near(&bounds, |collider| {
                    let solid = collider.solid;
                    let solid =
                        if scene.placement.is_flat() { solid.flattened() } else { Some(solid) };
                    is_cut |= solid.is_some_and(|solid| {
                        let outward = |point| solid.form.clearance(solid.local(point)).outward;
                        let is_rounded = outward(link[0]).dot(outward(link[1])) < 0.5;
                        let has_pieces =
                            collider.foreign.as_ref().is_some_and(|it| it.shape.pieces.is_some());
                        solid.form != Form::Ground && (is_rounded || has_pieces)
                    });
                });
            }
        }
        if is_cut {
            self.spacing.next.clone_from(&self.spacing.even);
            way.snap_to_corners(&mut self.spacing.next);
            self.solver.place(self.spacing.next.iter().map(|share| way.position_at(*share)));
            self.take_next_spacing();
            self.rig.first_way = Some(FirstWay { way, seconds: 0.0 });
        }
    }
}
