//! The solver that rope, hair and cloth share: position-based dynamics on a grid of particles.
//!
//! A rope or a strand is a grid of one row. Everything is in world space and in `f64`: in `f32`, a
//! short substep's fall would be lost in the rounding of a position. Masses are in knots: an inner
//! knot with no load has a mass of one.
//!
//! There are two ways to move the particles. [`Solver::substep`] is motion: whatever it moves gains
//! speed. [`reshape`] takes up a change, and leaves the velocities alone.

mod block;
mod bow;
mod chain;
mod cone;
mod contact;
mod cut;
mod field;
mod gauge;
mod mass;
mod newton;
mod recovery;
mod resample;
mod reshape;
mod ripple;
mod rod;
mod saved;
mod shape;
mod slump;
mod solid;
mod structure;
mod sweep;
mod tension;
mod tether;
mod tidy;
mod weave;

use bevy::math::DVec3;

use super::wind::Airflow;
use crate::prefetch::prefetch;
pub(super) use bow::{Bow, quick_turn};
use chain::{Chain, ChainScratch};
use contact::Contact;
pub(super) use contact::{Obstacle, Root, Scenery, Span};
pub(super) use cut::{Cut, Side};
pub(super) use field::Field;
pub(crate) use field::Heights;
pub(super) use gauge::Gauge;
pub(super) use mass::Burden;
use newton::Newton;
pub(super) use resample::spread_along;
pub(super) use reshape::Twirl;
pub(super) use saved::SavedSolver;
pub(super) use shape::Piece;
pub(crate) use shape::Shape;
pub(crate) use solid::{Bounds, Form, Solid};
pub(super) use structure::{Structure, offsets};
use tether::Tethers;
#[cfg(any(feature = "avian2d", feature = "avian3d"))]
pub(crate) use {
    field::Slope,
    shape::{Parts, Pieces},
};

/// Tethers leave this much room to [`Newton`], or they would take part of the tension from it.
const TETHER_SLACK: f64 = 1.002;

/// The quick method cannot hang a rope from a link below this share of the mean.
const STUB: f64 = 0.09;

/// Solving moves a rope, and so its contacts. They are found again up to this many times.
const MAX_CONTACT_ROUNDS: usize = 4;

#[derive(Clone, Copy, Default)]
pub(super) struct Particle {
    pub(super) position: DVec3,
    pub(super) velocity: DVec3,
    previous: DVec3,
    /// Zero when pinned.
    pub(super) inverse_mass: f64,
    air: DVec3,
}

/// A pinned particle's movement in this frame.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    pub(super) particle: usize,
    /// Where it is at the end of the frame.
    pub(super) position: DVec3,
    pub(super) velocity: DVec3,
}

impl Anchor {
    /// Where it is this many seconds before the end of the frame.
    pub(super) fn at(&self, lag: f64) -> DVec3 {
        self.position - self.velocity * lag
    }
}

/// What a strand's particle springs back to, at the start and the end of this frame.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub(super) from: DVec3,
    pub(super) to: DVec3,
    /// In this substep.
    pub(super) now: DVec3,
    /// The square of the spring's angular frequency.
    pub(super) spring: f64,
}

/// What acts on a body during one frame's substeps.
pub(super) struct Forces {
    pub(super) gravity: DVec3,
    /// The velocity of the air, apart from the wind.
    pub(super) still_air: DVec3,
    /// The rate at which particles take on the velocity of the whole body.
    pub(super) damping: f64,
    /// The rate at which they take on the velocity of the air.
    pub(super) drag: f64,
    /// The further rate at which a cloth does so across its face.
    pub(super) face_drag: f64,
    /// Bending rigidity over mass per length.
    pub(super) rigidity: f64,
}

/// The air at one moment.
pub(super) struct Air<'a> {
    pub(super) flow: Option<&'a Airflow>,
    pub(super) seconds: f64,
    /// Where the gusts are measured from.
    pub(super) origin: DVec3,
    /// See [`Forces::still_air`].
    pub(super) still: DVec3,
    /// Stops gusts from blowing a 2D body out of its layer.
    pub(super) keeps_flat: bool,
}

/// How an elastic rope stretches.
#[derive(Clone, Copy)]
pub(super) struct Elasticity {
    /// The tension that would double its length.
    pub(super) stiffness: f64,
    /// The most strain that a fall of its knots and their loads can give it.
    pub(super) give: f64,
}

/// One substep's place in the frame.
#[derive(Clone, Copy)]
pub(super) struct Substep {
    pub(super) seconds: f64,
    /// The time from its end to the end of the frame.
    pub(super) lag: f64,
    /// The share of the frame that is over at its end.
    pub(super) progress: f64,
}

/// How the links were last solved.
#[derive(Clone, Copy, Default, PartialEq)]
enum Method {
    /// By [`Chain`], in one pass.
    #[default]
    Quick,
    /// By [`Newton`], which holds under any tension.
    Strong,
}

#[derive(Clone, Default)]
pub(super) struct Solver {
    pub(super) particles: Vec<Particle>,
    pub(super) structure: Structure,
    pub(super) anchors: Vec<Anchor>,
    /// `None` unless the anchors and the goals go round.
    pub(super) bow: Option<Bow>,
    /// Empty unless it is a strand.
    pub(super) goals: Vec<Goal>,
    /// How far each link of a strand may turn from its goals, in radians.
    pub(super) angle_limit: Option<f64>,
    /// For each link of a rope, in knots × acceleration. It is negative where the link is pushed.
    pub(super) tensions: Vec<f64>,
    /// The same as a game reads them, for a rope that has loads. Empty otherwise.
    gauges: Vec<Gauge>,
    /// The tension above which a rope breaks.
    pub(super) strength: Option<f64>,
    pub(super) elasticity: Option<Elasticity>,
    /// Each particle's own, and that of the loads on it. Those are empty if there is none.
    masses: Vec<f64>,
    loads: Vec<f64>,
    /// Whether a rope has a link too short for the quick method.
    has_stub: bool,
    /// A cloth's normals when the air was last sampled.
    faces: Vec<DVec3>,
    method: Method,
    recovery: recovery::Recovery,
    hang: slump::Hang,
    /// Room for the lengths of a column that slumps.
    slack_links: Vec<f64>,
    contacts: Vec<Contact>,
    /// In how many passes of this frame a rope has met a collider.
    pub(super) touches: u32,
    tethers: Tethers,
    chain: ChainScratch,
    /// Room for one row of a closed cloth.
    ring: Vec<Particle>,
    tidying: tidy::Tidying,
    newton: Newton,
    reshaping: reshape::Scratch,
}

impl Solver {
    /// Starts afresh, at rest at these positions.
    pub(super) fn place(&mut self, positions: impl IntoIterator<Item = DVec3>) {
        self.particles.clear();
        self.particles.extend(
            positions.into_iter().map(|position| Particle { position, ..Particle::default() }),
        );
        self.forget_indices();
    }

    /// Drops whatever names a particle or a link by its index.
    fn forget_indices(&mut self) {
        self.anchors.clear();
        self.goals.clear();
        self.tensions.clear();
        self.gauges.clear();
        self.faces.clear();
        self.loads.clear();
        self.contacts.clear();
    }

    pub(super) fn prefetch(&self) {
        prefetch(&self.structure.links);
        prefetch(&self.goals);
        prefetch(&self.anchors);
        prefetch(&self.particles);
        prefetch(&self.tensions);
        self.chain.prefetch();
        self.tethers.prefetch();
    }

    pub(super) fn forget_contacts(&mut self) {
        self.contacts.clear();
    }

    pub(super) fn is_rope(&self) -> bool {
        self.structure.rows() == 1 && self.goals.is_empty()
    }

    /// Takes up a change of the structure, or of which particles are anchored.
    pub(super) fn rewire(&mut self) {
        self.weigh();
        let shortest = STUB * self.structure.spacing();
        self.has_stub = self.is_rope() && self.structure.links.iter().any(|link| *link < shortest);
        self.tethers.rebuild(&self.structure, &self.anchors);
        self.tensions.resize(if self.is_rope() { self.structure.links.len() } else { 0 }, 0.0);
    }

    pub(super) fn sample_air(&mut self, air: Air) {
        let mut sampler = air.flow.map(|flow| flow.sampler(air.seconds));
        for particle in &mut self.particles {
            let place = particle.position - air.origin;
            particle.air = sampler.as_mut().map_or(DVec3::ZERO, |sample| sample(place));
            if air.keeps_flat {
                particle.air.z = 0.0;
            }
        }
        self.shelter_loads(air.still);
        let (columns, rows) = (self.structure.columns(), self.structure.rows());
        self.faces.clear();
        if rows > 1 {
            let at = |index: usize| self.particles[index].position;
            let is_closed = self.structure.grid().is_closed;
            self.faces.extend(
                (0..columns * rows)
                    .map(|index| crate::spline::grid_normal(at, index, columns, rows, is_closed)),
            );
        }
    }

    /// Returns the square of the highest speed.
    pub(super) fn substep(&mut self, forces: &Forces, scenery: Scenery, substep: Substep) -> f64 {
        let step = substep.seconds;
        self.predict(forces, substep);
        let energy = self.energy(substep);
        self.constrain(forces.rigidity * step * step, scenery, Span::Motion(substep));
        if let Some(allowed) = energy {
            self.recover(allowed, substep);
        }
        if self.method == Method::Strong {
            self.note_tensions(step);
        }
        let rate = step.recip();
        self.particles.iter_mut().fold(0.0, |fastest, particle| {
            particle.velocity = (particle.position - particle.previous) * rate;
            let squared = particle.velocity.length_squared();
            if squared > fastest { squared } else { fastest }
        })
    }

    /// `firmness` is the rigidity times the square of the substep.
    fn constrain(&mut self, firmness: f64, scenery: Scenery, span: Span) {
        self.contacts.clear();
        // A collider can put a rope under any tension.
        if self.is_rope() {
            scenery.find_contacts(&self.particles, span, &mut self.contacts);
            self.touches += u32::from(!self.contacts.is_empty());
        }
        let is_light = self.loads.is_empty()
            && self.strength.is_none()
            && self.elasticity.is_none()
            && !self.has_stub;
        self.method =
            if is_light && self.contacts.is_empty() { Method::Quick } else { Method::Strong };
        match self.method {
            Method::Quick => {
                self.constrain_quickly(firmness);
                scenery.push_out(&mut self.particles, self.structure.grid(), span);
            }
            Method::Strong => {
                self.constrain_strongly(firmness, scenery, span);
                scenery.push_out(&mut self.particles, self.structure.grid(), span.frictionless());
            }
        }
    }

    fn constrain_strongly(&mut self, firmness: f64, scenery: Scenery, span: Span) {
        let (links, give) = (&self.structure.links, self.elasticity.map_or(0.0, |it| it.give));
        Chain { particles: &mut self.particles, stride: 1, links }.straighten(firmness, &[]);
        self.newton.start(&self.particles, links, &self.tensions, self.elasticity, span);
        for _ in 0..MAX_CONTACT_ROUNDS {
            self.newton.solve(&mut self.particles, &self.contacts, span);
            self.contacts.clear();
            scenery.find_contacts(&self.particles, span, &mut self.contacts);
            let most = contact::TOUCH * scenery.spacing;
            if self.contacts.iter().all(|contact| contact.new_depth(&self.particles) < most) {
                break;
            }
        }
        self.tethers.pull(&mut self.particles, &self.anchors, TETHER_SLACK + give);
    }

    fn constrain_quickly(&mut self, firmness: f64) {
        self.limit_diagonals();
        if self.structure.weave.is_empty() {
            self.constrain_rows_and_columns(firmness);
        } else {
            self.constrain_weave(firmness);
        }
        self.tethers.pull(&mut self.particles, &self.anchors, 1.0);
        if let Some(limit) = self.angle_limit {
            self.keep_in_cones(limit);
        }
    }

    fn constrain_rows_and_columns(&mut self, firmness: f64) {
        let (columns, rows) = (self.structure.columns(), self.structure.rows());
        let between_pins = match (rows, &self.anchors[..]) {
            (1, [first, .., last]) => first.particle..last.particle,
            (1, _) => 0..0,
            _ => 0..usize::MAX,
        };
        let along = (0..rows).map(|row| (row * columns, 1, &self.structure.links));
        let down = (0..columns)
            .filter(|_| rows > 1)
            .map(|column| (column, columns, &self.structure.row_links));
        for (first, stride, links) in along.chain(down) {
            let mut chain = Chain { particles: &mut self.particles[first..], stride, links };
            chain.straighten(firmness, &self.goals);
            chain.keep_lengths(between_pins.clone(), &mut self.chain);
        }
    }

    fn predict(&mut self, forces: &Forces, substep: Substep) {
        let step = substep.seconds;
        // Damping, drag and springs are all implicit, so no setting can make them overshoot.
        let implicit = |rate: f64| rate / (1.0 + rate);
        if forces.face_drag > 0.0 {
            let share = implicit(step * forces.face_drag);
            for (particle, face) in self.particles.iter_mut().zip(&self.faces) {
                let passing = particle.air + forces.still_air - particle.velocity;
                particle.velocity += *face * (face.dot(passing) * share);
            }
        }
        let push = forces.gravity
            + self.whole_velocity() * forces.damping
            + forces.still_air * forces.drag;
        let kept = (1.0 + step * (forces.damping + forces.drag)).recip() * step;
        for particle in &mut self.particles {
            particle.previous = particle.position;
            particle.position +=
                (particle.velocity + (push + particle.air * forces.drag) * step) * kept;
        }
        let bulge = self.bow.map(|bow| bow.bulge_at(substep.lag));
        let bulge = |end: DVec3| bulge.as_ref().map_or(DVec3::ZERO, |it| it.transform_point3(end));
        for (particle, goal) in self.particles.iter_mut().zip(&mut self.goals) {
            goal.now = goal.from + (goal.to - goal.from) * substep.progress + bulge(goal.to);
            particle.position +=
                (goal.now - particle.position) * implicit(goal.spring * step * step);
        }
        for anchor in &self.anchors {
            self.particles[anchor.particle].position =
                anchor.at(substep.lag) + bulge(anchor.position);
        }
    }

    fn limit_diagonals(&mut self) {
        self.structure.for_each_diagonal(|[a, b], most_squared| {
            if self.particles[a].position.distance_squared(self.particles[b].position)
                > most_squared
            {
                chain::set_distance(&mut self.particles, a, b, most_squared.sqrt());
            }
        });
    }
}

/// A unit vector across `direction`, in the XY plane if it can be, so that a 2D body stays flat.
fn across(direction: DVec3) -> DVec3 {
    DVec3::Z.cross(direction).normalize_or(DVec3::X)
}
