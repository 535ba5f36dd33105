//! Seeing that the knots have been stretched round something, and taking the frame again.

use core::ops::Range;

use super::{Driver, Frame, Lie, STRAINED};
use crate::animate::{
    simulation::{
        State,
        changes::Change,
        clock::{Clock, MAX_FRAME_SECONDS},
        nearby::Neighbour,
        rest::Rest,
    },
    solver::Particle,
};

/// What [`STRAINED`] is for links that have been struck, and have come clear again within the frame.
const STRUCK: f64 = 0.015;

/// The knots as they were before a try at a frame.
#[derive(Clone, Default)]
pub(super) struct Saved {
    particles: Vec<Particle>,
    tensions: Vec<f64>,
    clock: Clock,
    rest: Rest,
}

impl State {
    pub(super) fn save_knots(&mut self) {
        let saved = &mut self.rig.saved;
        saved.particles.clone_from(&self.solver.particles);
        saved.tensions.clone_from(&self.solver.tensions);
        saved.clock = self.clock.clone();
        saved.rest = self.rest;
        self.spacing.save();
    }

    fn restore_knots(&mut self) {
        let saved = &self.rig.saved;
        self.solver.particles.clone_from(&saved.particles);
        self.solver.tensions.clone_from(&saved.tensions);
        self.clock = saved.clock.clone();
        self.rest = saved.rest;
        self.restore_spacing();
    }

    /// If the knots have met something that they cannot deal with alone, puts them back as they were,
    /// sees to that, and returns true.
    pub(super) fn try_again(&mut self, change: Change, frame: Frame) -> bool {
        let is_caught = self.solver.was_in_contact() || self.rig.has_lines();
        if !is_caught && self.solver.touches == 0 {
            return false;
        }
        if is_caught && !self.rig.has_lines() && self.has_heavy_loads(frame.material) {
            self.restore_knots();
            self.start_own_lines(change, frame);
            return true;
        }
        let Some(links) = self.strained_links(if is_caught { STRAINED } else { STRUCK }) else {
            return false;
        };

        // Between two ties, a line decides what must give. A free end can only have been pinched.
        let is_free_end = !self.is_tied(links.start) || !self.is_tied(links.end);
        let bears = self.rig.bears(frame.material);
        let gives_way = |it: &Neighbour| {
            let is_loose = it.is_dynamic && !bears;
            if is_free_end { (is_loose || it.is_moving) && !it.is_attached() } else { is_loose }
        };
        let seconds = frame.scene.seconds.min(MAX_FRAME_SECONDS);
        let is_freed = self.nearby.let_through(&self.solver, links.clone(), seconds, gives_way);
        if is_free_end && !is_freed {
            self.tear_free(links);
            return false;
        }
        self.restore_knots();
        if !is_freed {
            if !self.rig.has_lines() {
                self.start_own_lines(change, frame);
            }
            if let Some(line) = self.rig.line_of(links.start) {
                self.rig.lies[line] = Lie::OnLine;
            }
        }
        true
    }

    fn start_own_lines(&mut self, change: Change, frame: Frame) {
        self.rig.driver = Driver::Itself { idle_seconds: 0.0 };
        self.run_own_lines(change, frame);
    }

    /// Pulls a free end out of whatever it has caught on, with no more speed than it had.
    fn tear_free(&mut self, links: Range<usize>) {
        let tied = if self.is_tied(links.end) { links.end } else { links.start };
        self.solver.draw_in(links.clone(), tied);
        for knot in (links.start..=links.end).filter(|knot| *knot != tied) {
            let most = self.rig.saved.particles[knot].velocity.length();
            let velocity = &mut self.solver.particles[knot].velocity;
            *velocity = velocity.clamp_length_max(most);
        }
    }

    fn is_tied(&self, knot: usize) -> bool {
        self.solver.particles[knot].inverse_mass == 0.0
            || self.rig.hitches.iter().any(|it| it.knot == knot)
    }

    /// The loose links between two ties, or beyond the last, if they are longer than they may be.
    fn strained_links(&self, limit: f64) -> Option<Range<usize>> {
        let limit = limit + self.solver.elasticity.map_or(0.0, |it| it.give);
        let links = &self.solver.structure.links;
        let mut start = 0;
        let mut length = 0.0;
        let mut rest = 0.0;
        for (link, (from, to)) in self.positions().zip(self.positions().skip(1)).enumerate() {
            length += from.distance(to);
            rest += links[link];
            if link + 1 == links.len() || self.is_tied(link + 1) {
                if !self.rig.is_laid(link) && length > rest * (1.0 + limit) {
                    return Some(start..link + 1);
                }
                start = link + 1;
                length = 0.0;
                rest = 0.0;
            }
        }
        None
    }
}
