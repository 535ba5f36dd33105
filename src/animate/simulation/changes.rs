//! Applying what the game has changed since a body's last frame. None of it becomes speed.

use bevy::math::{DAffine3, DMat3, DVec3};

use super::{
    Model, Placement, State,
    carry::{CarryKind, RootMotion, motion},
    clock::MAX_FRAME_SECONDS,
    frame::Edit,
    judge::{Doubts, Judge},
    moves::Jumps,
    nearby::Search,
    scene::Scene,
    sighting::Disturbance,
    state::Stage,
    turning::turn_between,
};
use crate::animate::solver::{Bounds, Elasticity};

/// The share of its coordinates by which a `Transform` may be off after it has been shifted.
const SHIFT_ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

/// The share by which the squares of a space's lengths may differ by the rounding of a turn.
const SAME_METRIC: f64 = 4e-6;

/// See [`Misfit::Slight`]. It is a share of a link.
const SLIGHT_GAP: f64 = 0.2;

/// How far the particles are from where they should be. Each takes in those before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Misfit {
    #[default]
    None,
    /// By no more than a shift of the whole world has been rounded, which wakes nothing.
    Rounding,
    /// A cloth is off its pins by no more than it is stretched by moving.
    Slight,
    /// The links have new lengths.
    Lengths,
    Shape,
}

/// What the game has done to a body since its last frame.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) misfit: Misfit,
    /// By how much it has been lengthened, and whether that carries on from the frame before.
    pub(super) growth: f64,
    pub(super) is_steady: bool,
    /// Whether the knots may have moved in the body's own space.
    pub(super) has_moved: bool,
}

/// What a frame has found before any move is ruled on.
#[derive(Clone, Copy)]
pub(super) struct Outset {
    misfit: Misfit,
    growth: f64,
    has_moved: bool,
    /// What has been done to the knots, if the body has been teleported.
    teleport: Option<DAffine3>,
}

impl State {
    /// Reads the model, and notes how all that the body hangs from has moved.
    pub(super) fn observe<M: Model>(
        &mut self,
        model: &M,
        memory: &M::Memory,
        edit: Edit,
        scene: &Scene,
    ) -> Outset {
        if edit != Edit::None {
            self.doubt_sizes();
        }
        if edit == Edit::Model || scene.airflow.is_some() {
            self.rest.wake();
        }
        let before = self.take_up_placement(&scene.placement);
        let old_size = self.size;
        let is_starting = self.stage == Stage::Unplaced;
        let misfit = self.measure(model, memory, scene).max(core::mem::take(&mut self.misfit_due));
        self.set_gravity(scene);
        if self.stage != Stage::New {
            self.now += scene.seconds;
        }

        let has_moved = before.to_world != self.placement.to_world;
        if has_moved || !self.rest.is_asleep() {
            model.prepare(self);
        }
        let teleport = (self.stage == Stage::Teleported).then(|| self.go_with_entity(&before));
        self.set_judge(scene);
        let before = if is_starting { self.placement } else { before };
        self.observe_mount(model, scene, &before);
        let growth = if is_starting { 0.0 } else { self.size - old_size };
        Outset { misfit, growth, has_moved, teleport }
    }

    pub(super) fn set_judge(&mut self, scene: &Scene) {
        self.judge = Judge {
            size: self.size,
            gravity: self.reference_gravity(),
            seconds: scene.seconds,
            doubts: if self.rig.is_run_by_engine() {
                Doubts::JumpsIfViolent
            } else {
                Doubts::Jumps
            },
        };
    }

    /// Does all but [reshape](Self::reshape) it.
    pub(super) fn take_up_changes<M: Model>(
        &mut self,
        model: &M,
        outset: Outset,
        scene: &Scene,
    ) -> Change {
        let Outset { mut misfit, growth, has_moved, teleport } = outset;
        let had_anchors = self.solver.anchors.len();
        let jumps = self.take_up_moves(model.material(), scene);
        if let Some(teleport) = teleport {
            self.note_teleport(teleport, scene);
        }
        let kept = self.mount.pins.steps().count();
        let is_rewired = kept != had_anchors || kept != self.solver.anchors.len();
        if is_rewired || misfit != Misfit::None {
            self.solver.rewire();
        }
        self.take_up_material(model, scene);

        if is_rewired {
            // Even a pin that lets go leaves a misfit, if it was stretching the body.
            misfit = Misfit::Shape;
        } else if jumps != Jumps::None {
            misfit = misfit.max(self.misfit_to_pins(scene));
        }
        misfit = misfit.max(self.find_colliders(scene, misfit, teleport.is_some()));
        self.take_up_spin(model.material(), scene);
        if self.carry.kind == CarryKind::Jump {
            self.rig.forget_way();
        }
        Change {
            misfit,
            growth,
            is_steady: self.winch.observe(DVec3::X * growth, scene.seconds).is_steady(),
            has_moved: has_moved || misfit != Misfit::None || self.carry.kind != CarryKind::None,
        }
    }

    pub(super) fn take_up_material<M: Model>(&mut self, model: &M, scene: &Scene) {
        let material = model.material();
        let knot_mass =
            material.map(|it| f64::from(it.mass) / self.solver.structure.links.len() as f64);
        let in_knots = |force: Option<f32>| Some(f64::from(force?) / knot_mass?);
        self.solver.strength = material.and_then(|it| in_knots(it.strength));
        let stiffness = material.and_then(|it| in_knots(it.axial_stiffness));
        if let Some(knot_mass) = knot_mass {
            self.take_up_loads(scene.loads, knot_mass);
        }
        self.knot_mass = knot_mass;
        self.set_stiffness(stiffness);
    }

    /// It depends on which knots are anchored.
    pub(super) fn set_stiffness(&mut self, stiffness: Option<f64>) {
        self.solver.elasticity = stiffness.map(|stiffness| {
            // A load can fall twice the rope's length. The rope alone comes to rest link by link.
            let fall = if self.solver.has_loads() && !self.rig.has_lines() { 2.0 } else { 0.5 };
            let hanging = self.solver.free_mass() * self.reference_gravity() / stiffness;
            Elasticity { stiffness, give: 2.0 * hanging + fall * hanging.sqrt() }
        });
    }

    /// Returns the placement that it had.
    fn take_up_placement(&mut self, placement: &Placement) -> Placement {
        let before = core::mem::replace(&mut self.placement, *placement);
        if before.dimensions != placement.dimensions {
            self.mark_teleported();
            self.doubt_sizes();
        }
        if before.to_world.matrix3 != placement.to_world.matrix3 || self.stage == Stage::Teleported
        {
            self.rest.wake();
            // A turn changes no length.
            let metric = placement.to_world.matrix3.transpose() * placement.to_world.matrix3;
            if !metric.abs_diff_eq(self.metric, SAME_METRIC * placement.scale.powi(2)) {
                self.metric = metric;
                self.doubt_sizes();
            }
        }
        before
    }

    /// How long before the end of this frame the particles were where they are.
    pub(super) fn lag(&self, scene: &Scene) -> f64 {
        self.clock.lag() + scene.seconds.min(MAX_FRAME_SECONDS)
    }

    /// How far things may be from each other by rounding alone, after a shift.
    pub(super) fn rounding(&self, shift: DVec3) -> f64 {
        SHIFT_ROUNDING * (shift.length() + self.solver.particles[0].position.length() + self.size)
    }

    /// Carries the body with its entity, and returns how.
    fn go_with_entity(&mut self, before: &Placement) -> DAffine3 {
        let by = self.placement.to_world * before.from_world;
        self.solver.carry(by);
        self.mount.turn(by.matrix3);
        self.debt.turn(by.matrix3);
        if self.solver.structure.rows() == 1 {
            for particle in &mut self.solver.particles {
                particle.position = self.placement.confine(particle.position);
                particle.velocity = self.placement.confine(particle.velocity);
            }
        }
        let turn = turn_between(before.to_world.matrix3, self.placement.to_world.matrix3);
        if turn != DMat3::IDENTITY {
            self.clock.doubt_air();
        }
        motion(before.to_world.translation, turn, self.placement.to_world.translation)
    }

    fn note_teleport(&mut self, teleport: DAffine3, scene: &Scene) {
        let carry = &mut self.carry;
        let felt = carry.velocity * scene.seconds.min(MAX_FRAME_SECONDS);
        carry.kind = CarryKind::Jump;
        carry.by *= teleport;
        carry.whole = DAffine3::from_translation(felt) * carry.by;
    }

    fn misfit_to_pins(&self, scene: &Scene) -> Misfit {
        let structure = &self.solver.structure;
        match self.solver.gaps(self.lag(scene)).map(DVec3::length).fold(0.0, f64::max) {
            widest if widest <= 1e-9 * self.size => Misfit::None,
            widest if widest <= self.rounding(self.carry.by.translation) => Misfit::Rounding,
            widest if structure.rows() > 1 && widest <= SLIGHT_GAP * structure.spacing() => {
                Misfit::Slight
            }
            _ => Misfit::Shape,
        }
    }

    /// Around where the knots are, and where they and the pins are about to be.
    pub(super) fn sweep(&self, scene: &Scene) -> Bounds {
        let lag = self.lag(scene);
        let particles = self.solver.particles.iter();
        let reached = particles.flat_map(|it| [it.position, it.position + it.velocity * lag]);
        let pins = self.mount.pins.now.iter().map(|pin| pin.hold.position);
        let pulled = self.gravity.length() * lag * lag + self.debt.total().length() * lag;
        Bounds::around(reached.chain(pins))
            .grown(DVec3::splat(scene.thickness + pulled.min(self.size)))
    }

    /// `misfit` is as this frame has found it so far.
    fn find_colliders(&mut self, scene: &Scene, misfit: Misfit, is_teleported: bool) -> Misfit {
        if scene.colliders.is_empty() && self.nearby.is_empty() {
            return Misfit::None;
        }
        // A new shape can be anywhere within the body's length.
        let reach = if misfit > Misfit::Rounding { self.size } else { self.size / 2.0 };
        let close_reach = if misfit > Misfit::Lengths { reach } else { reach / 4.0 };
        let around = self.sweep(scene);
        let search = Search {
            bounds: around.grown(DVec3::splat(reach)),
            close_bounds: around.grown(DVec3::splat(close_reach)),
            lag: self.lag(scene),
            carry: &self.carry,
            whole: RootMotion::new(self.carry.whole),
            judge: &self.judge,
            rounding: self.rounding(self.carry.by.translation),
        };
        let disturbance = self.nearby.gather(scene, &search, &self.solver, &self.mount.pins);
        if disturbance != Disturbance::None {
            self.rest.wake();
        }
        if disturbance >= Disturbance::Gone {
            self.rig.disturb();
        }
        if disturbance == Disturbance::Arrived {
            self.rig.doubt_loose_lines();
        }
        let was_held = disturbance >= Disturbance::Gone && self.solver.was_in_contact();
        let scenery = self.nearby.scenery(self.solver.structure.spacing());
        let is_struck = match disturbance {
            Disturbance::Arrived => self.solver.touches(scenery, self.lag(scene)),
            _ => is_teleported && self.solver.is_sunk(scenery, self.lag(scene)),
        };
        if was_held || is_struck { Misfit::Shape } else { Misfit::None }
    }

    /// Brings the knots to their pins and their lengths.
    pub(super) fn reshape(&mut self, Change { misfit, is_steady, .. }: Change, scene: &Scene) {
        let is_winching = is_steady && misfit == Misfit::Lengths;
        self.feed.clear();
        if misfit == Misfit::None {
            return;
        } else if misfit > Misfit::Rounding {
            self.rest.wake();
        }
        // The passes would also take out the strain that a cloth has from moving.
        if misfit <= Misfit::Slight && self.solver.structure.rows() > 1 {
            return self.solver.shift_to_anchors(self.lag(scene));
        }
        if is_winching {
            self.feed.extend(self.solver.particles.iter().map(|particle| particle.position));
        }
        let scenery = self.nearby.scenery(self.solver.structure.spacing());
        let lag = self.lag(scene);
        let down = self.gravity.normalize_or(DVec3::NEG_Y);
        let has_settled = self.solver.reshape(scenery, lag, down);
        if misfit > Misfit::Slight && !scenery.is_empty() {
            self.solver.recover_if_strained(has_settled);
        }
        for (feed, particle) in self.feed.iter_mut().zip(&self.solver.particles) {
            *feed = (particle.position - *feed) / scene.seconds;
        }
    }
}
