//! Deciding whether a rope needs lines, and running those that no physics engine does.

use super::{Driver, Frame, Lie, Outset, PinOutset, STRAINED};
use crate::animate::{
    simulation::{
        State,
        changes::{Change, Misfit},
        clock::MAX_FRAME_SECONDS,
    },
    taut::{self, Course, Mover, Tick},
};

/// The longest substep of lines that no physics engine runs.
const LONGEST_STEP: f64 = 1.0 / 480.0;

/// Lines are kept for this long after they were last needed.
const LINGER_SECONDS: f64 = 0.25;

impl State {
    pub(super) fn choose_driver(&mut self, change: &mut Change, frame: Frame) {
        let Frame { material, scene, .. } = frame;
        let has_loads = self.has_heavy_loads(material);
        let is_wrapped = self.rig.tackle.lines.iter().any(|it| !it.line.is_straight());
        let is_held = self.rig.lies.contains(&Lie::OnLine);
        let is_among_colliders = self.solver.was_in_contact() || self.rig.first_way.is_some();
        // Only a line speeds a swing up as it is wound in.
        let is_wound_in = has_loads && change.growth < 0.0 && change.is_steady;
        let is_needed = material.winch_force.is_some()
            || is_wound_in
            || is_wrapped && (is_held || has_loads)
            || self.rig.has_lines() && self.rig.tackle.is_touching()
            || has_loads && (material.axial_stiffness.is_some() || is_among_colliders);
        let is_paid_out = has_loads && change.growth > 0.0;
        let is_winching =
            change.growth != 0.0 || self.rig.tackle.lines.iter().any(|it| it.is_reeling());
        let needed = Driver::Itself { idle_seconds: 0.0 };
        self.rig.driver = match self.rig.driver {
            Driver::Engine => return,
            _ if is_needed => needed,
            Driver::Nobody if is_paid_out && !self.is_hanging() => needed,
            Driver::Nobody if is_paid_out && scene.seconds > 0.0 => Driver::ItselfInDoubt,
            Driver::ItselfInDoubt if scene.seconds == 0.0 => Driver::ItselfInDoubt,
            Driver::ItselfInDoubt | Driver::Itself { .. } if is_paid_out => needed,
            Driver::ItselfInDoubt => {
                change.misfit = Misfit::Shape;
                Driver::Nobody
            }
            // The knots cannot take over a winch that is turning.
            Driver::Itself { .. } if is_winching => needed,
            Driver::Itself { idle_seconds } if idle_seconds < LINGER_SECONDS => {
                Driver::Itself { idle_seconds: idle_seconds + scene.seconds }
            }
            Driver::Nobody => return,
            Driver::Itself { .. } | Driver::EngineEarlier => Driver::Nobody,
        };
        if !self.rig.has_lines() {
            // The links take over the loads.
            if has_loads {
                let knot_mass = self.knot_mass.unwrap_or(1.0);
                for link in 0..self.solver.tensions.len() {
                    let tension = self.tension(link).unwrap_or(0.0);
                    self.solver.set_tension(link, tension / knot_mass);
                }
            }
            self.rig.forget_lines();
        }
    }

    /// Whether its loads are all below its pins.
    fn is_hanging(&self) -> bool {
        let depth = |knot: usize| self.gravity.dot(self.solver.particles[knot].position);
        let lowest = self.solver.anchors.iter().map(|pin| depth(pin.particle)).reduce(f64::max);
        lowest.is_some_and(|pin| {
            self.cargo.burdens().all(|it| depth(it.place.round() as usize) > pin)
        })
    }

    /// Takes the lines through the whole frame.
    pub(super) fn run_own_lines(&mut self, change: Change, frame: Frame) {
        let seconds = frame.scene.seconds.min(MAX_FRAME_SECONDS);
        let anchors = core::mem::take(&mut self.solver.anchors);
        let pins = anchors.iter().map(|anchor| {
            let pivot = anchor.position - anchor.velocity * seconds;
            let course = Course { pivot, velocity: anchor.velocity, ..Course::default() };
            PinOutset { knot: anchor.particle, course }
        });
        // A steady change of length is a motion, which takes the whole frame.
        let feed = if change.is_steady && seconds > 0.0 { change.growth / seconds } else { 0.0 };
        let outset = Outset {
            seconds,
            size: self.size - feed * seconds,
            feed,
            dimensions: self.placement.dimensions,
            tick: Tick::First,
        };
        let mut movers = core::mem::take(&mut self.rig.movers);
        movers.clear();
        self.start_lines(pins, outset, frame, &mut movers, |_, _| None);
        self.solver.anchors = anchors;

        let steps = (seconds / LONGEST_STEP * (1.0 - 1e-6)).ceil();
        for _ in 0..steps as usize {
            let step = seconds / steps;
            let tackle = &mut self.rig.tackle;
            movers.iter_mut().for_each(Mover::note_velocity);
            tackle.before_move(&mut movers, step);
            taut::solve(|| tackle.iterate(&mut movers, step));
            tackle.on_move(&mut movers, step);
            taut::solve(|| tackle.iterate(&mut movers, step));
            tackle.after_move(&mut movers, step);
            taut::solve(|| tackle.iterate(&mut movers, step));
            tackle.finish(&mut movers, step);
        }
        self.finish_lines(&movers);
        self.rig.movers = movers;
        if self.rig.driver == Driver::ItselfInDoubt {
            // What was taut shows none of the new rope yet.
            let taut = -change.growth / self.size - STRAINED;
            for (lie, line) in self.rig.lies.iter_mut().zip(&self.rig.tackle.lines) {
                if line.strain() > taut {
                    *lie = Lie::OnLine;
                }
            }
        }
    }
}
