//! Applying what the game has changed since a body's last frame. None of it becomes speed.

use bevy::math::{DAffine3, DVec3};

use super::{
    Model, Placement, State,
    clock::MAX_FRAME_SECONDS,
    nearby::{Disturbance, Search},
    pins::{Hold, Jumps, PinChanges, Reading},
    scene::Scene,
    state::Stage,
};
use crate::animate::{
    KnotPin,
    solver::{Bounds, Elasticity},
};

/// However small a body is, its pins may gain speed at this many times gravity without jumping.
const SMOOTH_ACCELERATION: f64 = 10.0;

/// The share of its coordinates by which a `Transform` may be off after it has been shifted.
const SHIFT_ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

/// How far the particles are from where they should be. Each takes in those before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Misfit {
    #[default]
    None,
    /// By no more than a shift of the whole world has been rounded, which wakes nothing.
    Rounding,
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
    /// How far it has been carried.
    pub(super) shift: DVec3,
    /// Whether the knots may have moved in the body's own space.
    pub(super) has_moved: bool,
}

impl State {
    /// Does all but [reshape](Self::reshape) it.
    pub(super) fn take_up_changes<M: Model>(
        &mut self,
        model: &M,
        memory: &M::Memory,
        scene: &Scene,
    ) -> Change {
        let (before, old_size) = (self.take_up_placement(&scene.placement), self.size);
        let has_moved = before.to_world != self.placement.to_world;
        let (stage, is_starting) = (self.stage, self.stage == Stage::Unplaced);
        let mut misfit =
            self.measure(model, memory, scene).max(core::mem::take(&mut self.misfit_due));
        self.set_gravity(scene);
        if has_moved || !self.rest.is_asleep() {
            model.prepare(self);
        }

        let mut shift = if is_starting { DVec3::ZERO } else { self.go_with_entity(&before, scene) };
        let pins = self.follow_pins(model, scene, &before);
        if pins.is_rewired || misfit != Misfit::None {
            self.solver.rewire();
        }
        self.take_up_material(model, scene);
        if !is_starting {
            self.move_on_from_start(pins.jumps, scene.seconds);
        }
        if pins.jumps == Jumps::All {
            shift += self.go_with_pins(scene);
        }
        if pins.is_rewired {
            // Even a pin that lets go leaves a misfit, if it was stretching the body.
            misfit = Misfit::Shape;
        } else if pins.jumps != Jumps::None {
            misfit = misfit.max(self.misfit_to_pins(scene, shift));
        }

        misfit = misfit.max(self.find_colliders(scene, shift, misfit, stage));
        if shift.length() > self.rounding(shift) || stage == Stage::Teleported {
            self.rig.forget_way();
        }
        let growth = if is_starting { 0.0 } else { self.size - old_size };
        Change {
            misfit,
            growth,
            is_steady: self.winch.observe(DVec3::X * growth, scene.seconds).is_steady(),
            shift,
            has_moved: has_moved || misfit != Misfit::None || shift != DVec3::ZERO,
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
            self.teleport();
        }
        if before.to_world.matrix3 != placement.to_world.matrix3 || self.stage == Stage::Teleported
        {
            self.doubt_sizes();
            self.rest.wake();
        }
        before
    }

    /// How long before the end of this frame the particles were where they are.
    fn lag(&self, scene: &Scene) -> f64 {
        self.clock.lag() + scene.seconds.min(MAX_FRAME_SECONDS)
    }

    /// The greatest sudden change in a pin's speed that is still a motion.
    pub(super) fn allowance(&self, scene: &Scene) -> f64 {
        let gained =
            SMOOTH_ACCELERATION * self.reference_gravity() * scene.seconds.min(MAX_FRAME_SECONDS);
        self.natural_speed().max(gained)
    }

    /// How far things may be from each other by rounding alone, after a shift.
    fn rounding(&self, shift: DVec3) -> f64 {
        SHIFT_ROUNDING * (shift.length() + self.solver.particles[0].position.length())
    }

    /// Carries the body with its entity, if it is teleported or has no pins. Returns how far.
    fn go_with_entity(&mut self, before: &Placement, scene: &Scene) -> DVec3 {
        let to_world = self.placement.to_world;
        let moved = self.placement.confine(to_world.translation - before.to_world.translation);
        if self.stage == Stage::Teleported {
            self.solver.carry(to_world * before.from_world);
            if self.solver.structure.rows() == 1 {
                for particle in &mut self.solver.particles {
                    particle.position = self.placement.confine(particle.position);
                    particle.velocity = self.placement.confine(particle.velocity);
                }
            }
            return moved;
        }
        // An unpinned body has left its entity behind, so only a long jump moves it.
        let is_carried = self.solver.anchors.is_empty()
            && self.origin.observe(moved, scene.seconds).is_jump(self.allowance(scene))
            && moved.length() > self.size;
        if !is_carried {
            return DVec3::ZERO;
        }
        self.solver.carry(DAffine3::from_translation(moved));
        moved
    }

    fn follow_pins<M: Model>(
        &mut self,
        model: &M,
        scene: &Scene,
        before: &Placement,
    ) -> PinChanges {
        let holds = model.pins().filter_map(|pinned| {
            let holder = match pinned.pin {
                KnotPin::Entity { entity, .. } => Some(entity),
                KnotPin::Point(_) => None,
            };
            let position = scene.placement.pin_in_world(pinned.pin, scene.spaces)?;
            Some(Hold { knot: pinned.knot, holder, position })
        });
        let teleport = (self.stage == Stage::Teleported)
            .then(|| self.placement.to_world.matrix3 * before.from_world.matrix3);
        let reading =
            Reading { seconds: scene.seconds, allowance: self.allowance(scene), teleport };
        let changes = self.pins.follow(holds, reading, &mut self.solver.anchors);
        if self.solver.anchors.iter().any(|anchor| anchor.velocity != DVec3::ZERO) {
            self.rest.wake();
        }
        changes
    }

    fn move_on_from_start(&mut self, jumps: Jumps, seconds: f64) {
        self.stage = match self.stage {
            Stage::New | Stage::Carried if seconds == 0.0 => self.stage,
            Stage::New | Stage::Carried if jumps == Jumps::All => Stage::Carried,
            Stage::Carried if !self.solver.anchors.is_empty() => {
                let velocity = self.solver.whole_velocity();
                self.solver.particles.iter_mut().for_each(|particle| particle.velocity += velocity);
                Stage::Running
            }
            _ => Stage::Running,
        };
    }

    /// Carries the body by the mean of its pins' jumps, and returns that.
    fn go_with_pins(&mut self, scene: &Scene) -> DVec3 {
        let mean =
            self.solver.gaps(self.lag(scene)).sum::<DVec3>() / self.solver.anchors.len() as f64;
        self.solver.carry(DAffine3::from_translation(mean));
        mean
    }

    fn misfit_to_pins(&self, scene: &Scene, shift: DVec3) -> Misfit {
        match self.solver.gaps(self.lag(scene)).map(DVec3::length).fold(0.0, f64::max) {
            widest if widest <= 1e-9 * self.size => Misfit::None,
            widest if widest <= self.rounding(shift) => Misfit::Rounding,
            _ => Misfit::Shape,
        }
    }

    /// `misfit` and `stage` are as this frame has found them.
    fn find_colliders(
        &mut self,
        scene: &Scene,
        shift: DVec3,
        misfit: Misfit,
        stage: Stage,
    ) -> Misfit {
        if scene.colliders.is_empty() && self.nearby.is_empty() {
            return Misfit::None;
        }
        let (lag, particles) = (self.lag(scene), &self.solver.particles);
        let reached =
            particles.iter().flat_map(|it| [it.position, it.position + it.velocity * lag]);
        let points = reached.chain(self.solver.anchors.iter().map(|anchor| anchor.position));
        // A new shape can be anywhere within the body's length.
        let reach = if misfit > Misfit::Rounding { self.size } else { self.size / 2.0 };
        let close_reach = if misfit > Misfit::Lengths { reach } else { reach / 4.0 };
        let around = Bounds::around(points)
            .grown(DVec3::splat(scene.thickness + self.gravity.length() * lag * lag));
        let search = Search {
            bounds: around.grown(DVec3::splat(reach)),
            close_bounds: around.grown(DVec3::splat(close_reach)),
            shift,
            rounding: self.rounding(shift),
            allowance: self.allowance(scene),
        };
        let disturbance = self.nearby.gather(scene, &search, &self.solver);
        if disturbance != Disturbance::None {
            self.rest.wake();
        }
        if disturbance == Disturbance::Arrived {
            self.rig.doubt_loose_lines();
        }
        let was_held = disturbance >= Disturbance::Gone && self.solver.was_in_contact();
        let scenery = self.nearby.scenery(self.solver.structure.spacing());
        let is_struck = (disturbance == Disturbance::Arrived || stage == Stage::Teleported)
            && self.solver.touches(scenery, lag);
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
        if is_winching {
            self.feed.extend(self.solver.particles.iter().map(|particle| particle.position));
        }
        let (scenery, lag) =
            (self.nearby.scenery(self.solver.structure.spacing()), self.lag(scene));
        self.solver.reshape(scenery, lag, self.gravity.normalize_or(DVec3::NEG_Y));
        for (feed, particle) in self.feed.iter_mut().zip(&self.solver.particles) {
            *feed = (particle.position - *feed) / scene.seconds;
        }
    }
}
