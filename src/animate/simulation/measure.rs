//! Reading a body's sizes and its gravity from its model.

use bevy::{math::DVec3, prelude::*};

use super::{Model, Sizes, State, changes::Misfit, scene::Scene, state::Stage};

const EARTH_GRAVITY: f64 = 9.81;
const PIXELS_PER_METRE: f64 = 100.0;

/// Where the game has set no gravity, a body this long or longer is taken to be in pixels.
const PIXEL_SIZES_FROM: f64 = 40.0;

/// Lengths that differ by less than this share differ only by the rounding of a rotation.
const SAME_LENGTH: f64 = 1e-5;

impl State {
    /// Brings the solver's structure in line with the model.
    pub(super) fn measure<M: Model>(
        &mut self,
        model: &M,
        memory: &M::Memory,
        scene: &Scene,
    ) -> Misfit {
        match core::mem::replace(&mut self.sizes, Sizes::Current) {
            Sizes::Current => Misfit::None,
            Sizes::Stale => self.measure_afresh(model, memory, scene),
            Sizes::Cut => self.measure_afresh(model, memory, scene).max(Misfit::Shape),
        }
    }

    fn measure_afresh<M: Model>(&mut self, model: &M, memory: &M::Memory, scene: &Scene) -> Misfit {
        let old = &mut self.solver.structure;
        let new = &mut self.spare;
        new.clear();
        model.describe(memory, &scene.placement, new);
        if model.material().is_some() {
            self.spacing.adopt(new);
        }
        if (old.rows() == 1) != (new.rows() == 1) {
            self.stage = Stage::Unplaced;
        }
        let has_same_knots = self.stage != Stage::Unplaced && old.has_as_many_knots_as(new);
        if has_same_knots && old.has_lengths_of(new, SAME_LENGTH) {
            return Misfit::None;
        }
        core::mem::swap(old, new);
        let old_size = core::mem::replace(&mut self.size, old.size());
        self.rest.wake();
        if self.stage == Stage::Unplaced {
            self.place(model, scene);
            return Misfit::Shape;
        }
        if self.solver.structure.rows() > 1 {
            self.solver.scale_about_anchors(self.size / old_size);
        }
        if has_same_knots {
            return Misfit::Lengths;
        }
        self.solver.resample(&self.spare);
        self.mount.pins.renumber();
        self.rig.forget_lines();
        let [old, new] = [&self.spare, &self.solver.structure].map(|it| it.links.len() as f64);
        self.cargo.renumber(|place| Some((place * new / old).min(new)));
        self.solver.set_burdens(self.cargo.burdens());
        Misfit::Shape
    }

    /// Starts at rest, in the model's first shape.
    fn place<M: Model>(&mut self, model: &M, scene: &Scene) {
        let in_pixels = self.size >= PIXEL_SIZES_FROM;
        self.guessed_gravity = EARTH_GRAVITY * if in_pixels { PIXELS_PER_METRE } else { 1.0 };
        self.set_gravity(scene);
        let pin = |pin| scene.placement.pin_in_world(pin, scene.spaces);
        let shape = model.first_shape(&scene.placement, &self.solver.structure, self.gravity, pin);
        self.started_flat = shape.iter().all(|position| position.z == shape[0].z);
        self.solver.place(shape);
        self.stage = Stage::New;
        self.now = scene.now;
        self.mount = default();
        self.debt = default();
        self.cargo = default();
        self.first_size = self.size;
        self.rig.forget_lines();
        if !model.outline().is_empty() && !scene.colliders.is_empty() {
            let outline: Vec<_> =
                model.outline().iter().map(|it| scene.placement.world(*it)).collect();
            self.follow_outline(&outline, scene);
        }
    }

    pub(super) fn set_gravity(&mut self, scene: &Scene) {
        let gravity = scene.gravity.map_or(DVec3::NEG_Y * self.guessed_gravity, |it| it.as_dvec3());
        let gravity = scene.placement.confine(gravity);
        if core::mem::replace(&mut self.gravity, gravity) != gravity {
            self.rest.wake();
        }
    }
}
