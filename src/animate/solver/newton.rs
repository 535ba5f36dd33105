//! Solving a rope's links and contacts together, under any tension.
//!
//! A pull far above a knot's own weight makes the chain solver zigzag, since that ignores how a
//! taut link resists being turned. This is Newton's method on the whole implicit step, that
//! resistance included. Links and contacts are very stiff springs, and a link that is pushed gives
//! way. Forces are in knots × length: a force times the square of the substep.

use bevy::math::{DMat3, DVec3};

use super::{
    Elasticity, Particle, Span,
    block::{self, BlockRow},
    contact::Contact,
};

/// A link's stiffness, in units of the whole mass × the number of links. The rope then stretches
/// under its weight by a tenth of what it would fall in one substep.
const TAUT_STIFFNESS: f64 = 10.0;

/// Beyond this, the mass of a knot would be lost in rounding.
const MAX_STIFFNESS: f64 = 1e10;

/// The stiffness of a link that is pushed. It can move a few knots, and cannot hold up a load.
const SLACK_STIFFNESS: f64 = 8.0;

/// Beyond this strain, a rope pulls with no more than [`STRETCHED_PULL`].
const OVERSTRETCHED: f64 = 0.01;

/// As a share of a link × the mean mass of a knot. It is at least fifty times the rope's weight.
const STRETCHED_PULL: f64 = 1.0;

/// How much stiffer a contact is than a link.
const CONTACT_STIFFNESS: f64 = 100.0;

/// These are shares of a link: how short it must be to start out slack, the most that one iteration
/// may turn it, the turn that is small enough to stop at, and the slip that counts as none.
const SLACK_BELOW: f64 = 0.999;
const MAX_TURN: f64 = 0.5;
const SETTLED_TURN: f64 = 2e-3;
const NO_SLIP: f64 = 1e-7;

const MAX_ITERATIONS: usize = 12;

/// In so many of the first iterations, a wrong guess of what is taut or touching is tried again.
const MAX_GUESSES: usize = 4;

#[derive(Clone, Default)]
pub(super) struct Newton {
    /// The stiffness of a taut link, and what it would be if the rope were not overstretched.
    taut: f64,
    nominal: f64,
    /// The stiffness of a contact.
    firm: f64,
    /// Where each particle would go with no links or contacts.
    free: Vec<DVec3>,
    links: Vec<Link>,
    presses: Vec<Press>,
    rows: Vec<BlockRow>,
}

#[derive(Clone, Copy)]
struct Link {
    rest: f64,
    length: f64,
    direction: DVec3,
    stiffness: f64,
    pull: f64,
}

/// What a contact is doing.
#[derive(Clone, Copy)]
struct Press {
    /// Zero while the body is clear of it.
    stiffness: f64,
    force: f64,
    /// How far the point slid in the last substep. Friction is a drag that is right at that speed.
    slip: f64,
}

/// What an iteration has found.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Finding {
    ForcesHold,
    ForcesMoved,
    WrongGuess,
}

impl Newton {
    /// What each link pulls with, or would if it had not been [eased](Self::ease).
    pub(super) fn pulls(&self) -> impl Iterator<Item = f64> {
        self.links
            .iter()
            .map(|link| link.pull * if link.pull > 0.0 { self.nominal / self.taut } else { 1.0 })
    }

    /// Takes the particles' positions as where they would go with no links or contacts.
    pub(super) fn start(
        &mut self,
        particles: &[Particle],
        rests: &[f64],
        tensions: &[f64],
        elasticity: Option<Elasticity>,
        span: Span,
    ) {
        let masses = particles.iter().filter(|it| it.inverse_mass > 0.0);
        let mass = masses.map(|it| it.inverse_mass.recip()).sum::<f64>().max(1.0);
        self.nominal = (TAUT_STIFFNESS * mass * rests.len() as f64).min(MAX_STIFFNESS);
        self.firm = self.nominal * CONTACT_STIFFNESS;
        self.taut = self.nominal;
        if span.seconds() > 0.0 {
            if let Some(Elasticity { stiffness, .. }) = elasticity {
                let link = rests.iter().sum::<f64>() / rests.len() as f64;
                self.nominal = self.nominal.min(stiffness * span.seconds().powi(2) / link);
                self.taut = self.nominal;
            }
            self.ease(particles, rests, mass, elasticity.map_or(0.0, |it| it.give));
        }
        self.free.clear();
        self.free.extend(particles.iter().map(|particle| particle.position));
        self.links.clear();
        let to_pull = span.seconds().powi(2) * self.taut / self.nominal;
        self.links.extend(self.free.windows(2).zip(rests).zip(tensions).map(
            |((ends, &rest), tension)| {
                let length = ends[0].distance(ends[1]);
                let stiffness =
                    if length < rest * SLACK_BELOW { SLACK_STIFFNESS } else { self.taut };
                Link { rest, length, direction: DVec3::NEG_Y, stiffness, pull: tension * to_pull }
            },
        ));
    }

    /// A rope that is too short for its way stays stretched, whatever it pulls with. This makes it
    /// softer, so that the pull does not throw its knots about.
    fn ease(&mut self, particles: &[Particle], rests: &[f64], mass: f64, give: f64) {
        let lengths = particles.windows(2).map(|ends| ends[0].previous.distance(ends[1].previous));
        let stretch: f64 = lengths.zip(rests).map(|(length, rest)| (length - rest).max(0.0)).sum();
        let strain = stretch / rests.iter().sum::<f64>();
        if strain > OVERSTRETCHED + give {
            self.taut = self.taut.min(STRETCHED_PULL * mass / rests.len() as f64 / strain);
        }
    }

    /// It can be called again with better contacts, and carries on from where it got to.
    pub(super) fn solve(&mut self, particles: &mut [Particle], contacts: &[Contact], span: Span) {
        self.guess_presses(particles, contacts, span.seconds());
        for iteration in 0..MAX_ITERATIONS {
            self.assemble(particles, contacts);
            block::solve(&mut self.rows);
            let finding = self.update_forces(particles, contacts);
            if finding == Finding::WrongGuess && iteration < MAX_GUESSES {
                continue;
            }
            let turns = self.rows.windows(2).zip(&self.links).map(|(ends, link)| {
                let change = (ends[1].value - ends[0].value).reject_from_normalized(link.direction);
                change.length_squared() / link.length.max(link.rest).powi(2)
            });
            let turn = turns.fold(0.0, f64::max).sqrt();
            let share = (MAX_TURN / turn).min(1.0);
            for (particle, row) in particles.iter_mut().zip(&self.rows) {
                particle.position += row.value * share;
            }
            if finding == Finding::ForcesHold && turn < SETTLED_TURN {
                break;
            }
        }
    }

    fn guess_presses(&mut self, particles: &[Particle], contacts: &[Contact], step: f64) {
        self.presses.clear();
        self.presses.extend(contacts.iter().map(|contact| {
            let link = self.links[contact.knots[0].min(self.links.len() - 1)].rest;
            let touches = contact.first_gap < link * (1.0 - SLACK_BELOW)
                || contact.new_depth(particles) > 0.0;
            let moved = contact.blend(|knot| particles[knot].velocity) * step - contact.carried;
            Press {
                stiffness: if touches { self.firm } else { 0.0 },
                force: 0.0,
                slip: moved.reject_from_normalized(contact.outward).length().max(link * NO_SLIP),
            }
        }));
    }

    /// The forces on each particle, and how they change as it and its neighbours move.
    fn assemble(&mut self, particles: &[Particle], contacts: &[Contact]) {
        self.rows.clear();
        self.rows.extend(particles.iter().zip(&self.free).map(|(particle, free)| {
            let mass = Some(particle.inverse_mass).filter(|it| *it > 0.0).map(f64::recip);
            BlockRow {
                diagonal: mass.map(|mass| DMat3::IDENTITY * mass),
                upper: DMat3::ZERO,
                value: (*free - particle.position) * mass.unwrap_or(0.0),
            }
        }));
        for (index, link) in self.links.iter_mut().enumerate() {
            let offset = particles[index + 1].position - particles[index].position;
            (link.length, link.direction) = (offset.length(), offset.normalize_or(link.direction));
            let turning = (link.pull / link.length.max(link.rest)).clamp(0.0, self.taut);
            let stiffness = spring(link.direction, link.stiffness, turning);
            let force = link.direction * (link.stiffness * (link.length - link.rest));
            self.rows[index].add(stiffness, force);
            self.rows[index + 1].add(stiffness, -force);
            self.rows[index].upper -= stiffness;
        }
        for (contact, press) in contacts.iter().zip(&self.presses).filter(|it| it.1.stiffness > 0.0)
        {
            let grip = (contact.friction * press.force / press.slip).min(press.stiffness);
            let moved = contact.blend(|knot| particles[knot].position - particles[knot].previous);
            let slip = (moved - contact.carried).reject_from_normalized(contact.outward);
            let stiffness = spring(contact.outward, press.stiffness, grip);
            let force =
                contact.outward * (press.stiffness * contact.new_depth(particles)) - slip * grip;
            let weights = contact.weights();
            for (knot, weight) in contact.knots.into_iter().zip(weights) {
                self.rows[knot].add(stiffness * (weight * weight), force * weight);
            }
            self.rows[contact.knots[0]].upper += stiffness * (weights[0] * weights[1]);
        }
    }

    /// Works out the forces that the solution implies, and so which links are taut and what touches.
    fn update_forces(&mut self, particles: &[Particle], contacts: &[Contact]) -> Finding {
        let mut finding = Finding::ForcesHold;
        let mut note = |holds: bool, otherwise: Finding| {
            if !holds && finding < otherwise {
                finding = otherwise;
            }
        };
        for (link, ends) in self.links.iter_mut().zip(self.rows.windows(2)) {
            let stretch =
                link.length - link.rest + link.direction.dot(ends[1].value - ends[0].value);
            let pull = link.stiffness * stretch;
            if ends.iter().all(|row| row.diagonal.is_none()) {
                link.pull = pull;
                continue;
            }
            // A push that a slack link could give with no visible change is not worth another try.
            let is_slight = pull.abs() < SLACK_STIFFNESS * link.rest * 1e-4;
            let stiffness = if stretch < 0.0 { SLACK_STIFFNESS } else { self.taut };
            if stiffness != link.stiffness && !(is_slight && stretch < 0.0) {
                link.stiffness = stiffness;
                note(false, Finding::WrongGuess);
            }
            note((pull - link.pull).abs() <= 0.2 * (pull.abs() + link.rest), Finding::ForcesMoved);
            link.pull = pull;
        }
        for (contact, press) in contacts.iter().zip(&mut self.presses) {
            let moved = contact.blend(|knot| self.rows[knot].value);
            let depth = contact.new_depth(particles) - contact.outward.dot(moved);
            let force = (press.stiffness * depth).max(0.0);
            let stiffness = if depth > 0.0 { self.firm } else { 0.0 };
            note(stiffness == press.stiffness, Finding::WrongGuess);
            note(
                (force - press.force).abs() * contact.friction <= 0.2 * force,
                Finding::ForcesMoved,
            );
            if press.force == 0.0 {
                // That was without friction, which would take this much off a knot on its own.
                let slid = contact
                    .blend(|knot| particles[knot].position - particles[knot].previous)
                    + moved;
                let slip =
                    (slid - contact.carried).reject_from_normalized(contact.outward).length();
                let held =
                    contact.friction * force * particles[contact.knots[0]].inverse_mass.max(1.0);
                press.slip = press.slip.max(slip - held);
            }
            (press.stiffness, press.force) = (stiffness, force);
        }
        finding
    }
}

/// A spring with one stiffness along a unit vector, and another across it.
fn spring(direction: DVec3, along: f64, across: f64) -> DMat3 {
    let scaled = direction * (along - across);
    let outer = DMat3::from_cols(scaled * direction.x, scaled * direction.y, scaled * direction.z);
    outer + DMat3::IDENTITY * across
}
