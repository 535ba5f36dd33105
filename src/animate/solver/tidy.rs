//! Bringing the links back to their lengths at the end of a rough frame. It changes no velocity.

use bevy::math::DVec3;

use super::{Particle, Scenery, Solver, Span, Structure};

/// A link that is off its length by more than this share is tidied.
const TIDY: f64 = 0.012;

/// Rather than stay off by this much, a body is drawn through what has caught it.
const TORN: f64 = 0.25;

const MAX_PASSES: usize = 96;

/// A body that could not be tidied last time is left as it is once so many passes in a row find no
/// better. Any other gets them all, since a crumpled cloth may get worse before it gets better.
const PATIENCE: usize = 4;

/// How many steps of conjugate gradients go into one pass over a cloth.
const NET_STEPS: usize = 12;

/// A trace of stretch, which keeps a cloth's system solvable where the cloth lies flat.
const COMPLIANCE: f64 = 0.01;

/// No knot of a cloth moves by more than this share of a link in one pass.
const LONGEST_MOVE: f64 = 0.3;

#[derive(Clone, Default)]
pub(super) struct Tidying {
    /// The worst, after the last time.
    pub(super) strain_left: f64,
    /// Room for the particles as they were before a tear.
    snagged: Vec<Particle>,
    net: Net,
}

impl Tidying {
    pub(super) fn after(strain_left: f64) -> Self {
        Self { strain_left, ..Self::default() }
    }
}

/// A cloth's links as one system. Rows and columns that are solved in turn take hundreds of passes
/// to agree where the cloth is crumpled.
#[derive(Clone, Default)]
struct Net {
    links: Vec<NetLink>,
    moves: Vec<DVec3>,
}

#[derive(Clone, Copy)]
struct NetLink {
    knots: [usize; 2],
    direction: DVec3,
    pull: f64,
    /// The stretch that the pulls so far leave.
    residue: f64,
    /// The next change of its pull, and what that would do to its stretch.
    search: f64,
    effect: f64,
}

impl Solver {
    /// The particles are `lag` behind the end of the frame, where they are shown.
    pub(crate) fn tidy(&mut self, scenery: Scenery, lag: f64) {
        self.move_on(lag);
        for anchor in &self.anchors {
            self.particles[anchor.particle].position = anchor.position;
        }
        self.restore_lengths(scenery);
        if self.tidying.strain_left > TORN && !scenery.is_empty() && !self.is_rope() {
            self.tear_from(scenery);
        }
        self.move_on(-lag);
    }

    /// Draws hair or cloth through the colliders that have snagged it, unless its pins are to blame.
    /// A rope is freed by taking its frame again.
    fn tear_from(&mut self, scenery: Scenery) {
        self.tidying.snagged.clone_from(&self.particles);
        self.tethers.pull(&mut self.particles, &self.anchors, 1.0);
        let nothing = Scenery { obstacles: &[], reaches: &[], fields: &[], ..scenery };
        self.restore_lengths(nothing);
        if self.tidying.strain_left > TORN / 2.0 {
            self.particles.clone_from(&self.tidying.snagged);
        }
    }

    fn restore_lengths(&mut self, scenery: Scenery) {
        let span = Span::Change { lag: 0.0 };
        let mut worst = self.worst_strain();
        let mut least = worst;
        let patience = if self.tidying.strain_left > 2.0 * TIDY { PATIENCE } else { MAX_PASSES };
        let mut fruitless = 0;
        for _ in 0..MAX_PASSES {
            if worst <= TIDY || fruitless == patience {
                break;
            }
            self.stand_still();
            if self.structure.rows() > 1 {
                self.tidying.net.keep_lengths(&mut self.particles, &self.structure);
                scenery.push_out(&mut self.particles, self.structure.grid(), span);
            } else {
                self.constrain(0.0, scenery, span);
            }
            worst = self.worst_strain();
            fruitless = if worst < 0.99 * least { 0 } else { fruitless + 1 };
            least = least.min(worst);
        }
        self.tidying.strain_left = worst;
    }

    fn move_on(&mut self, seconds: f64) {
        self.particles.iter_mut().for_each(|it| it.position += it.velocity * seconds);
    }

    /// Nothing can be done for a link between two anchors, so those are left out.
    fn worst_strain(&self) -> f64 {
        let mut worst = 0.0_f64;
        self.structure.for_each_link(|[a, b], rest| {
            let [a, b] = [&self.particles[a], &self.particles[b]];
            if a.inverse_mass + b.inverse_mass > 0.0 {
                // To first order, which is near enough.
                let strain = (a.position.distance_squared(b.position) / (rest * rest) - 1.0) / 2.0;
                worst = worst.max(strain.abs());
            }
        });
        worst
    }
}

impl Net {
    /// One step of the Gauss–Newton method.
    fn keep_lengths(&mut self, particles: &mut [Particle], structure: &Structure) {
        self.links.clear();
        structure.for_each_link(|knots, rest| {
            let [a, b] = knots.map(|knot| &particles[knot]);
            if a.inverse_mass + b.inverse_mass > 0.0 {
                let (direction, length) = (b.position - a.position).normalize_and_length();
                let residue = length - rest;
                self.links.push(NetLink {
                    knots,
                    direction,
                    pull: 0.0,
                    residue,
                    search: residue,
                    effect: 0.0,
                });
            }
        });
        self.find_pulls(particles);
        self.find_moves(particles, |link| link.pull);
        let longest = self.moves.iter().map(|it| it.length_squared()).fold(0.0, f64::max).sqrt();
        let share = (LONGEST_MOVE * structure.spacing() / longest).min(1.0);
        particles.iter_mut().zip(&self.moves).for_each(|(it, moved)| it.position += *moved * share);
    }

    fn find_pulls(&mut self, particles: &[Particle]) {
        let mut error: f64 = self.links.iter().map(|link| link.residue * link.residue).sum();
        for _ in 0..NET_STEPS {
            self.find_moves(particles, |link| link.search);
            let mut curvature = 0.0;
            for link in &mut self.links {
                let [a, b] = link.knots.map(|knot| self.moves[knot]);
                link.effect = link.direction.dot(a - b) + COMPLIANCE * link.search;
                curvature += link.search * link.effect;
            }
            if curvature <= 0.0 {
                return;
            }
            let step = error / curvature;
            let earlier = core::mem::take(&mut error);
            for link in &mut self.links {
                link.pull += step * link.search;
                link.residue -= step * link.effect;
                error += link.residue * link.residue;
            }
            self.links
                .iter_mut()
                .for_each(|link| link.search = link.residue + link.search * error / earlier);
        }
    }

    fn find_moves(&mut self, particles: &[Particle], pull: impl Fn(&NetLink) -> f64) {
        self.moves.clear();
        self.moves.resize(particles.len(), DVec3::ZERO);
        for link in &self.links {
            let [a, b] = link.knots;
            let pull = link.direction * pull(link);
            self.moves[a] += pull * particles[a].inverse_mass;
            self.moves[b] -= pull * particles[b].inverse_mass;
        }
    }
}
