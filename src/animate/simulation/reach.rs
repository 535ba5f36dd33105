//! Saying where bodies may go, so that a physics engine need show only the colliders there.

use bevy::{math::DVec3, prelude::*};

use super::{
    Model, Placement, Strands, clock::MAX_FRAME_SECONDS, colliders::Pace, foreign::Engine,
    state::Stage,
};
use crate::{
    animate::{
        BodyDimensions, SoftBody, SpringBones,
        solver::{Bounds, Structure},
    },
    space::Spaces,
};

pub(super) fn note_reaches<M: Model, P: Pace>(
    bodies: Query<(Entity, &M, &M::Memory, &SoftBody), P>,
    spaces: Spaces,
    dimensions: Option<Res<BodyDimensions>>,
    time: Option<Res<Time>>,
    mut engine: ResMut<Engine>,
) {
    let seconds = time.map_or(0.0, |time| time.delta_secs_f64()).min(MAX_FRAME_SECONDS);
    let dimensions = dimensions.map(|it| *it).unwrap_or_default();
    for (entity, model, memory, SoftBody { state }) in &bodies {
        if model.fault().is_some() {
            continue;
        }
        let dimensions = model.dynamics().dimensions.unwrap_or(dimensions);
        let Some(placement) = Placement::of(entity, &spaces, dimensions, model.layer()) else {
            continue;
        };
        let pin = |pin| placement.pin_in_world(pin, &spaces);
        let (knots, size) = if state.stage == Stage::Unplaced {
            let mut structure = Structure::default();
            model.describe(memory, &placement, &mut structure);
            let shape = model.first_shape(&placement, &structure, DVec3::NEG_Y, pin);
            (Bounds::around(shape), structure.size())
        } else {
            let ahead = state.clock.lag() + seconds;
            let particles = state.solver.particles.iter();
            let passed = particles.flat_map(|it| [it.position, it.position + it.velocity * ahead]);
            (Bounds::around(passed), state.size)
        };

        // It may be about to jump, with its entity or with its pins.
        let moved = placement.to_world.translation - state.placement.to_world.translation;
        let carried = Bounds { min: knots.min + moved, max: knots.max + moved };
        let pins = Bounds::around(model.pins().filter_map(|pinned| pin(pinned.pin)));
        let margin = DVec3::splat(size + f64::from(model.dynamics().thickness));
        let is_near = |bounds: &Bounds| bounds.meets(&knots.grown(margin / 4.0));
        let elsewhere =
            [carried, pins].into_iter().filter(|it| it.min.x <= it.max.x && !is_near(it));
        for bounds in elsewhere.chain([knots]).map(|bounds| bounds.grown(margin)) {
            if bounds.min.is_finite() && bounds.max.is_finite() {
                engine.reaches.push(if placement.is_flat() {
                    bounds.on_every_layer()
                } else {
                    bounds
                });
            }
        }
        engine.neighbours.extend(state.nearby.entities().chain(state.nearby.worn.iter().copied()));
    }
}

pub(super) fn note_reaches_of_bones(
    chains: Query<(Entity, &SoftBody, &Strands), With<SpringBones>>,
    spaces: Spaces,
    mut engine: ResMut<Engine>,
) {
    for (entity, SoftBody { state: first }, strands) in &chains {
        let states = || {
            core::iter::once(first).chain(&strands.others).filter(|it| it.stage != Stage::Unplaced)
        };
        if first.stage == Stage::Unplaced {
            continue;
        }
        let Some(root) = spaces.to_world(entity) else {
            continue;
        };
        // Wherever the first bone has gone, the rest is no further from it than it was, and a strand more.
        let radius = states()
            .map(|it| it.middle().distance(first.placement.to_world.translation) + 2.0 * it.size);
        let radius = DVec3::splat(radius.fold(0.0, f64::max));
        let bounds = Bounds::around([root.translation.as_dvec3()]).grown(radius);
        if radius.is_finite() {
            engine.reaches.push(if first.placement.is_flat() {
                bounds.on_every_layer()
            } else {
                bounds
            });
        }
        states().for_each(|it| engine.neighbours.extend(it.nearby.entities()));
    }
}
