//! Taking up a change: a jump, a new pin, a new length. Particles move, and gain no speed.
//!
//! Any strain that is left would turn into speed in the next substep, so each change ends with as
//! many passes of the constraints as it takes.

use core::ops::Range;

use bevy::math::{DAffine3, DVec3};

use super::{Scenery, Solver, Span, across, spread_along, structure::offsets};

const MAX_PASSES: usize = 32;

/// The passes end when none moves a particle by more than this share of a link.
const SETTLED: f64 = 1e-5;

/// Among colliders, a body goes to its new shape in this many moves, so that it can bend round them.
const MOVES_AMONG_COLLIDERS: u32 = 8;

/// A body that lies on a collider is no further into it than this share of a link.
const SUNK: f64 = 0.02;

/// A rope buckles where it is pushed by this share of a knot's weight.
const BUCKLING_PUSH: f64 = 0.1;

/// A link that leans by less than this angle has no side to fall to, and is given one.
const UPRIGHT: f64 = 1e-5;

/// The angle that it is given.
const KINK: f64 = 1e-3;

#[derive(Clone, Default)]
pub(super) struct Scratch {
    /// The shape that the body is going to.
    target: Vec<DVec3>,
    /// One stretch of it, before its knots are spread evenly.
    stretch: Vec<DVec3>,
    /// From each anchor's particle to the anchor.
    gaps: Vec<DVec3>,
}

/// A spin about a root, which fades away beyond some reach.
#[derive(Clone, Copy)]
pub(crate) struct Twirl {
    pub(crate) spin: DVec3,
    pub(crate) root: DVec3,
    pub(crate) reach: f64,
}

impl Solver {
    /// Moves the whole body, through any colliders. Its velocities turn with it.
    pub(crate) fn carry(&mut self, by: DAffine3) {
        for particle in &mut self.particles {
            particle.position = by.transform_point3(particle.position);
            particle.velocity = by.transform_vector3(particle.velocity);
        }
        self.goals.iter_mut().for_each(|goal| goal.from = by.transform_point3(goal.from));
    }

    /// Adds to every velocity. The particles are `lag` behind the end of the last frame, and are still
    /// on their way to where they were then.
    pub(crate) fn speed_up(&mut self, by: DVec3, lag: f64) {
        for particle in &mut self.particles {
            particle.velocity += by;
            particle.position -= by * lag;
        }
    }

    /// The same for a spin.
    pub(crate) fn spin_up(&mut self, Twirl { spin, root, reach }: Twirl, lag: f64) {
        for particle in &mut self.particles {
            let arm = particle.position - root;
            let by = spin.cross(arm) * (reach * reach / arm.length_squared()).min(1.0);
            particle.velocity += by;
            particle.position -= by * lag;
        }
    }

    /// Grows or shrinks the body about its anchors, or about its middle if it has none.
    pub(crate) fn scale_about_anchors(&mut self, factor: f64) {
        let held = self.anchors.iter().map(|anchor| self.particles[anchor.particle].position);
        let centre = match held.len() {
            0 => self.particles[self.particles.len() / 2].position,
            count => held.sum::<DVec3>() / count as f64,
        };
        self.particles.iter_mut().for_each(|it| it.position = centre.lerp(it.position, factor));
    }

    /// From each anchor's particle to where the anchor is, `lag` before the end of the frame.
    pub(crate) fn gaps(&self, lag: f64) -> impl Iterator<Item = DVec3> {
        (self.anchors.iter()).map(move |it| it.at(lag) - self.particles[it.particle].position)
    }

    /// Takes each knot along with the anchors that it hangs from, and no more.
    pub(crate) fn shift_to_anchors(&mut self, lag: f64) {
        let mut gaps = core::mem::take(&mut self.reshaping.gaps);
        gaps.clear();
        gaps.extend(self.gaps(lag));
        for (index, particle) in self.particles.iter_mut().enumerate() {
            particle.position += self.tethers.shift(index, &gaps);
        }
        self.reshaping.gaps = gaps;
    }

    /// Brings the body to its anchors and its lengths, as they are `lag` before the end of the
    /// frame. Rope that is added hangs towards the unit vector `down`. Returns whether it has settled.
    pub(crate) fn reshape(&mut self, scenery: Scenery, lag: f64, down: DVec3) -> bool {
        let span = Span::Change { lag };
        let mut scratch = core::mem::take(&mut self.reshaping);
        scratch.gaps.clear();
        scratch.gaps.extend(self.gaps(lag));
        scratch.target.clear();
        let shifted = |index: usize| {
            self.particles[index].position + self.tethers.shift(index, &scratch.gaps)
        };
        scratch.target.extend((0..self.particles.len()).map(shifted));
        // What lies on a collider has to slide along it, which only the passes can do.
        if self.structure.rows() == 1 && !self.touches(scenery, lag) {
            self.refit(&mut scratch, down);
        }

        let moves = if scenery.is_empty() { 1 } else { MOVES_AMONG_COLLIDERS };
        for left in (1..=moves).rev() {
            for (particle, target) in self.particles.iter_mut().zip(&scratch.target) {
                particle.previous = particle.position;
                particle.position += (*target - particle.position) / f64::from(left);
            }
            scenery.push_out(&mut self.particles, self.structure.grid(), span);
        }
        self.reshaping = scratch;

        let settled = (SETTLED * self.structure.spacing()).powi(2);
        (0..MAX_PASSES).any(|_| {
            self.stand_still();
            self.constrain(0.0, scenery, span);
            self.particles.iter().all(|it| it.position.distance_squared(it.previous) < settled)
        })
    }

    /// Draws in each of these links that is too long, from a `tied` end of them, whatever is in the way.
    pub(crate) fn draw_in(&mut self, links: Range<usize>, tied: usize) {
        let mut shorten = |link: usize, from: usize, to: usize| {
            let start = self.particles[from].position;
            let offset = self.particles[to].position - start;
            self.particles[to].position =
                start + offset.clamp_length_max(self.structure.links[link]);
        };
        match tied == links.start {
            true => links.for_each(|link| shorten(link, link, link + 1)),
            false => links.rev().for_each(|link| shorten(link, link + 1, link)),
        }
    }

    /// Whether it is on or in a collider.
    pub(crate) fn touches(&mut self, scenery: Scenery, lag: f64) -> bool {
        self.stand_still();
        self.contacts.clear();
        for row in self.particles.chunks(self.structure.columns()) {
            scenery.find_contacts(row, Span::Change { lag }, &mut self.contacts);
        }
        !self.contacts.is_empty()
    }

    /// Whether it is further into a collider than lying on it explains.
    pub(crate) fn is_sunk(&mut self, scenery: Scenery, lag: f64) -> bool {
        let depth = SUNK * self.structure.spacing();
        self.touches(scenery, lag) && self.contacts.iter().any(|it| it.first_gap < -depth)
    }

    /// Whether the last substep found a rope drawn tight round a collider, or lying on one.
    pub(crate) fn was_in_contact(&self) -> bool {
        !self.contacts.is_empty()
    }

    pub(super) fn stand_still(&mut self) {
        self.particles.iter_mut().for_each(|particle| particle.previous = particle.position);
    }

    /// Gives each stretch of a chain's target its length, and keeps its shape as far as it can.
    fn refit(&self, Scratch { target, stretch, .. }: &mut Scratch, down: DVec3) {
        let links = &self.structure.links;
        let [first, last] = [self.anchors.first(), self.anchors.last()]
            .map(|anchor| anchor.map_or(links.len() / 2, |anchor| anchor.particle));
        refit_tail(target[..=first].iter_mut().rev(), links[..first].iter().rev(), down);
        refit_tail(target[last..].iter_mut(), links[last..].iter(), down);
        for pair in self.anchors.windows(2) {
            let (from, to) = (pair[0].particle, pair[1].particle);
            refit_span(&mut target[from..=to], &links[from..to], down, stretch);
        }
    }

    /// A rope that is exactly upright, or folded exactly onto itself, would stand like a pole. This
    /// bends its joints where it is pushed, by too little to see.
    pub(crate) fn buckle(&mut self, gravity: DVec3) {
        let least_push = BUCKLING_PUSH * gravity.length();
        for (link, _) in self.tensions.iter().enumerate().filter(|it| *it.1 < -least_push) {
            let offset = self.particles[link + 1].position - self.particles[link].position;
            let is_upright = offset.cross(gravity).length() < UPRIGHT * offset.dot(gravity).abs();
            let free =
                [link + 1, link].into_iter().find(|knot| self.particles[*knot].inverse_mass > 0.0);
            if let Some(knot) = free.filter(|_| is_upright) {
                self.particles[knot].position +=
                    across(gravity) * (KINK * self.structure.links[link]);
            }
        }
    }
}

/// Keeps the directions of the links that hang from the first of `points`, and sets their lengths.
fn refit_tail<'a>(
    mut points: impl Iterator<Item = &'a mut DVec3>,
    links: impl Iterator<Item = &'a f64>,
    down: DVec3,
) {
    let Some(&mut held) = points.next() else {
        return;
    };
    let (mut old, mut new) = (held, held);
    for (point, link) in points.zip(links) {
        let offset = *point - old;
        // A link that was wound in has no direction worth keeping.
        let added = (link - 2.0 * offset.length()).max(0.0);
        new += (offset + down * added).normalize_or(down) * *link;
        old = core::mem::replace(point, new);
    }
}

/// Deepens or flattens the bulge between two pins until it has the length of `links`.
fn refit_span(points: &mut [DVec3], links: &[f64], down: DVec3, stretch: &mut Vec<DVec3>) {
    let (start, end) = (points[0], points[links.len()]);
    let (length, chord) = (links.iter().sum::<f64>(), start.distance(end));
    let slack = polyline_length(points) - chord;
    let is_upright = down.cross(end - start).length() <= 0.01 * chord;
    let sag = (down + if is_upright { across(down) * 0.1 } else { DVec3::ZERO }) * length;
    let mut bulge_by = |factor: f64| {
        stretch.clear();
        stretch.extend(points.iter().zip(offsets(links)).map(|(point, offset)| {
            let share = offset / length;
            let on_chord = start.lerp(end, share);
            // One that was nearly straight has no bulge worth keeping.
            let has_bulge = slack > 0.01 * (length - chord);
            on_chord
                + if has_bulge { *point - on_chord } else { sag * (share * (1.0 - share)) } * factor
        }));
        polyline_length(stretch)
    };
    // The length is convex in the factor, and the slack grows at least in proportion to it.
    let (mut low, mut high) = (0.0_f64, if length > chord { 128.0 } else { 0.0 });
    for _ in 0..32 {
        let middle = low.midpoint(high);
        *(if bulge_by(middle) < length { &mut low } else { &mut high }) = middle;
    }
    bulge_by(low);
    for (point, spread) in points.iter_mut().zip(spread_along(stretch, links)).take(links.len()) {
        *point = spread;
    }
}

fn polyline_length(points: &[DVec3]) -> f64 {
    points.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}
