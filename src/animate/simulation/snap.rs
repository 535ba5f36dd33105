//! Keeping a body on pins that have moved since it was simulated.

use bevy::prelude::*;

use super::{Health, Knots, Model, Placement, State};
use crate::{
    animate::{KnotPin, SoftBody},
    path::is_in_range,
    space::Spaces,
    systems::Unsettled,
    timestep::FixedTimestep,
};

/// Pins that have all moved by more than this share of a rope's length have jumped, and take it along.
const JUMP: f32 = 0.1;

/// Closes the gap to a pin whose entity has moved since the body was simulated: by riding on a path
/// that moved, or between two ticks.
pub(super) fn snap_pins<M: Model>(
    mut bodies: Query<(Entity, &M, &SoftBody, &mut M::Knots, Has<FixedTimestep>)>,
    spaces: Spaces,
    mut unsettled: ResMut<Unsettled>,
    mut gaps: Local<Vec<Gap>>,
) {
    let followers_moved = unsettled.0;
    for (entity, model, SoftBody { state }, mut knots, is_fixed) in &mut bodies {
        let may_lag = (followers_moved || is_fixed)
            && state.health == Health::Sound
            && model.pins().any(|pinned| matches!(pinned.pin, KnotPin::Entity { .. }));
        let dimensions = state.placement.dimensions;
        if !may_lag {
            continue;
        }
        let Some(placement) = Placement::of(entity, &spaces, dimensions, model.layer()) else {
            continue;
        };
        let pins = || pinned_positions(model, &placement, &spaces).filter(|it| is_in_range(it.1));
        if pins().all(|(knot, position)| knots.position(knot).is_none_or(|old| old == position)) {
            continue;
        }
        unsettled.0 = true;
        if is_fixed && let Some(material) = model.material() {
            gaps.clear();
            gaps.extend(pins().filter_map(|(knot, position)| {
                Some(Gap { knot, offset: position - state.local_positions().nth(knot)? })
            }));
            spread(&mut gaps, state, material.length, &mut *knots);
        }
        for (knot, position) in pins() {
            if knots.position(knot).is_some() {
                knots.set(knot, position);
            }
        }
    }
}

/// From where a knot was simulated to where it is shown.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    knot: usize,
    offset: Vec3,
}

/// Shares the gaps at a rope's pins out along it, as far as its bends, so that a taut one stays straight.
fn spread(gaps: &mut Vec<Gap>, state: &State, length: f32, knots: &mut impl Knots) {
    let least = gaps.iter().map(|gap| gap.offset).min_by(|a, b| a.length().total_cmp(&b.length()));
    let Some(least) = least else {
        return;
    };
    let offset = if least.length() > JUMP * length { least } else { Vec3::ZERO };
    let last = state.solver.particles.len() - 1;
    gaps.extend(state.bent_knots().chain([0, last]).map(|knot| Gap { knot, offset }));
    gaps.sort_by_key(|gap| gap.knot);
    gaps.dedup_by_key(|gap| gap.knot);
    for (knot, position) in state.local_positions().enumerate() {
        let after = gaps.partition_point(|gap| gap.knot < knot).max(1);
        let [start, end] = [gaps[after - 1], gaps[after]];
        let share = (knot - start.knot) as f32 / (end.knot - start.knot) as f32;
        if knots.position(knot).is_some() {
            knots.set(knot, position + start.offset.lerp(end.offset, share));
        }
    }
}

/// Each pinned knot and exactly where it must be, in the body's own space.
pub(super) fn pinned_positions<M: Model>(
    model: &M,
    placement: &Placement,
    spaces: &Spaces,
) -> impl Iterator<Item = (usize, Vec3)> {
    model
        .pins()
        .filter_map(|pinned| Some((pinned.knot, placement.pin_in_own_space(pinned.pin, spaces)?)))
}
