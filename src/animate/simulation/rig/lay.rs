//! Putting a rope's knots where its lines say, and letting the solver move the rest.

use bevy::math::DVec3;

use super::{Frame, Lie, STRAINED, way::WayPoint};
use crate::animate::{
    simulation::{
        State,
        changes::{Change, Misfit},
        clock::{Clock, MAX_FRAME_SECONDS},
        rest::Calm,
        scene::Scene,
    },
    solver::Anchor,
};

impl State {
    /// Returns a link of a free end that has broken.
    pub(super) fn move_with_lines(
        &mut self,
        change: Change,
        frame: Frame,
        weight_share: f64,
    ) -> Option<usize> {
        let seconds = frame.scene.seconds.min(MAX_FRAME_SECONDS);
        let misfit = self.misfit_of_loose_links();
        self.space_for_lines();
        self.anchor_to_lines(frame.scene);
        self.feed.clear();

        if self.solver.anchors.len() == self.solver.particles.len() {
            self.clock = Clock::default();
            self.solver.forget_contacts();
            let fastest = self.solver.anchors.iter().map(|it| it.velocity.length_squared());
            let calm = Calm { natural_speed: self.sleeping_speed(), creep_damping: None };
            self.rest.count(seconds, fastest.fold(0.0, f64::max), &calm);
            self.rest.end_frame();
        } else {
            // The rope that is added or taken up is no speed of the loose knots.
            let change = Change { is_steady: false, misfit: change.misfit.max(misfit), ..change };
            let strength = self.solver.strength.take();
            self.move_freely(change, frame.dynamics, weight_share, frame.scene);
            self.solver.strength = strength;
        }
        self.leave_lines();
        self.solver.breaking_link().filter(|link| self.rig.line_of(*link).is_none())
    }

    /// Links that were laid on a line need not have their own lengths, and must not spring to them.
    fn misfit_of_loose_links(&self) -> Misfit {
        let has_come_loose = |line: &usize| self.rig.lies[*line] == Lie::JustLoose;
        let mut links =
            (0..self.rig.lies.len()).filter(has_come_loose).flat_map(|it| self.rig.links_of(it));
        let is_off = links.any(|link| {
            let [start, end] = [link, link + 1].map(|knot| self.solver.particles[knot].position);
            (start.distance(end) / self.solver.structure.links[link] - 1.0).abs() > STRAINED
        });
        if is_off { Misfit::Shape } else { Misfit::None }
    }

    /// Moves a knot to each load, and to the corners of each taut line.
    fn space_for_lines(&mut self) {
        let Self { rig, spacing, .. } = self;
        let was_in_contact = self.solver.was_in_contact();
        spacing.next.clone_from(&spacing.even);
        rig.hitches.iter().for_each(|hitch| spacing.next[hitch.knot] = hitch.share);
        rig.way.clear();
        for (line, lie) in rig.lies.iter().enumerate() {
            let [start, end] = [line, line + 1].map(|tie| rig.hitches[tie]);
            let taut = &rig.tackle.lines[line].line;
            let knots = &mut spacing.next[start.knot..=end.knot];
            let inner = start.knot + 1..end.knot;
            let now = &spacing.now[inner.clone()];
            if *lie == Lie::OnLine {
                rig.way.extend_along(taut.points(), [start.share, end.share]);
                rig.way.snap_to_corners(knots);
            } else if (was_in_contact || !taut.is_straight())
                && now.iter().all(|share| start.share < *share && *share < end.share)
            {
                // Those on corners must stay there.
                spacing.next[inner].copy_from_slice(now);
            }
        }
        self.respace();
    }

    /// Adds an anchor for each knot that the lines move.
    fn anchor_to_lines(&mut self, scene: &Scene) {
        let Self { rig, solver, spacing, .. } = self;
        core::mem::swap(&mut solver.anchors, &mut rig.pins);
        solver.anchors.clear();
        solver.bow = None;
        let seconds = scene.seconds.min(MAX_FRAME_SECONDS);
        for (index, (hitch, tie)) in rig.hitches.iter().zip(&rig.tackle.ties).enumerate() {
            let position = tie.position + DVec3::Z * hitch.layer;
            let moved = rig.tackle.make.confine(tie.position - tie.course.pivot);
            let velocity =
                if seconds * rig.tackle.elapsed > 0.0 { moved / seconds } else { hitch.velocity };
            if hitch.is_load() {
                solver.anchors.push(Anchor { particle: hitch.knot, position, velocity });
            }
            if rig.lies.get(index) == Some(&Lie::OnLine) {
                let knots = hitch.knot + 1..rig.hitches[index + 1].knot;
                solver.anchors.extend(knots.map(|knot| rig.laid(index, knot, spacing.now[knot])));
            }
        }
        // The game may have pinned a knot since the lines were run.
        solver.anchors.retain(|it| rig.pins.iter().all(|pin| pin.particle != it.particle));
        let lag = self.clock.lag() + seconds;
        for anchor in &solver.anchors {
            solver.particles[anchor.particle].position = anchor.at(lag);
        }
        solver.anchors.extend(&rig.pins);
        solver.anchors.sort_unstable_by_key(|anchor| anchor.particle);
        solver.rewire();
        self.set_stiffness(self.solver.elasticity.map(|it| it.stiffness));
    }

    /// Gives the knots that were anchored their own motion and their tension, and frees them.
    fn leave_lines(&mut self) {
        let Self { rig, solver, .. } = self;
        let lag = self.clock.lag();
        for anchor in &solver.anchors {
            let load = rig.hitches.iter().find(|it| it.knot == anchor.particle && it.is_load());
            let particle = &mut solver.particles[anchor.particle];
            particle.velocity = load.map_or(anchor.velocity, |hitch| hitch.velocity);
            particle.position = anchor.position - particle.velocity * lag;
        }
        core::mem::swap(&mut solver.anchors, &mut rig.pins);
        solver.rewire();

        // A line's own tension is that of its middle. The rope's weight adds to it further up.
        let spacing = solver.structure.spacing();
        for line in (0..rig.lies.len()).filter(|line| rig.lies[*line] == Lie::OnLine) {
            let links = rig.links_of(line);
            let ends = [links.start, links.end].map(|knot| solver.particles[knot].position);
            for link in links {
                let middle =
                    solver.particles[link].position.midpoint(solver.particles[link + 1].position);
                solver.set_tension(
                    link,
                    self.gravity.dot(ends[0].midpoint(ends[1]) - middle) / spacing,
                );
            }
        }
    }
}

impl super::Rig {
    /// A knot at this share of the rope, on a taut line.
    fn laid(&self, line: usize, knot: usize, share: f64) -> Anchor {
        let [start, end] = [line, line + 1].map(|tie| self.hitches[tie]);
        let progress = (share - start.share) / (end.share - start.share);
        let direction = |share: f64| {
            let [from, to] = self.way.leg_at(share);
            (to.position - from.position).normalize_or_zero()
        };
        // The rope runs along the line. Only its first and last legs swing, each with its own tie.
        let run = [
            start.velocity.dot(direction(start.share)),
            end.velocity.dot(direction(end.share - 1e-12)),
        ];
        let [from, to] = self.way.leg_at(share);
        let swing_of = |point: WayPoint| match point.share {
            at if at <= start.share => start.velocity,
            at if at >= end.share => end.velocity,
            _ => self.tackle.lines[line].bend_velocity,
        };
        let along = direction(share);
        let swing =
            swing_of(from).lerp(swing_of(to), (share - from.share) / (to.share - from.share));
        Anchor {
            particle: knot,
            position: self.way.position_at(share)
                + DVec3::Z * (start.layer + (end.layer - start.layer) * progress),
            velocity: swing + along * (run[0] + (run[1] - run[0]) * progress - along.dot(swing)),
        }
    }
}
