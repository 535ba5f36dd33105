//! The colliders that one body could touch in this frame.

use bevy::{math::DVec3, prelude::*};

use super::{
    changes::Scene,
    clock::MAX_FRAME_SECONDS,
    colliders::{Collider, Novelty},
};
use crate::animate::solver::{Bounds, Form, Obstacle, Scenery};

/// A collider may start this many times as suddenly as a pin. If its first move were taken for a
/// jump, it would pass through the body.
const COLLIDER_ALLOWANCE: f64 = 3.0;

#[derive(Clone, Default)]
pub(super) struct Nearby {
    obstacles: Vec<Obstacle>,
    entities: Vec<Entity>,
    earlier: Vec<Entity>,
    thickness: f64,
}

/// What a body is looking for.
pub(super) struct Search {
    pub(super) bounds: Bounds,
    /// How far the body has been carried in this frame. A collider that has jumped with it, to
    /// within `rounding`, is no change.
    pub(super) shift: DVec3,
    pub(super) rounding: f64,
    /// That of its pins.
    pub(super) allowance: f64,
}

/// The most that the colliders have done. Each takes in those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Disturbance {
    None,
    Moving,
    /// One is no longer there.
    Gone,
    /// One is somewhere that it did not move to: it is new, has jumped, or has another shape.
    Arrived,
}

impl Nearby {
    pub(super) fn is_empty(&self) -> bool {
        self.obstacles.is_empty()
    }

    pub(super) fn scenery(&self, spacing: f64) -> Scenery<'_> {
        Scenery { obstacles: &self.obstacles, thickness: self.thickness, spacing }
    }

    pub(super) fn gather(&mut self, scene: &Scene, search: &Search) -> Disturbance {
        core::mem::swap(&mut self.entities, &mut self.earlier);
        self.entities.clear();
        self.obstacles.clear();
        self.thickness = scene.thickness;
        let mut bounds = search.bounds;
        if scene.placement.is_flat() {
            (bounds.min.z, bounds.max.z) = (f64::MIN, f64::MAX);
        }
        let mut most = Disturbance::None;
        scene.colliders.for_each_near(&bounds, |collider| {
            if collider.layers.meets(scene.layers)
                && let Some((obstacle, disturbance)) = as_seen(collider, scene, search)
                && obstacle.may_reach(&search.bounds, scene.seconds.min(MAX_FRAME_SECONDS))
            {
                self.obstacles.push(obstacle);
                self.entities.push(collider.entity);
                most = most.max(disturbance);
            }
        });
        self.entities.sort_unstable();
        if self.earlier.iter().any(|entity| self.entities.binary_search(entity).is_err()) {
            most.max(Disturbance::Gone)
        } else if self.entities.len() > self.earlier.len() {
            most.max(Disturbance::Moving)
        } else {
            most
        }
    }
}

/// Whether a collider's move is a motion or a jump depends on the size of the body that it meets.
fn as_seen(collider: &Collider, scene: &Scene, search: &Search) -> Option<(Obstacle, Disturbance)> {
    let Collider { solid, travel, turn, .. } = *collider;
    let lever = match solid.form {
        Form::Rounded { core, radius } => core.length() + radius,
        Form::Ground => search.bounds.min.midpoint(search.bounds.max).distance(solid.centre),
    };
    let allowance = COLLIDER_ALLOWANCE * search.allowance;
    let spin_allowance = allowance / lever.max(f64::MIN_POSITIVE);
    let is_jump = travel.is_jump(allowance) || turn.is_jump(spin_allowance);
    let (velocity, spin) = match is_jump {
        true => {
            (travel.velocity_through_jump(allowance), turn.velocity_through_jump(spin_allowance))
        }
        false => (travel.velocity, turn.velocity),
    };
    let flat = |vector| scene.placement.confine(vector);
    let jumped =
        flat(travel.moved - velocity * scene.seconds.min(MAX_FRAME_SECONDS) - search.shift);
    let has_arrived = collider.novelty == Novelty::New
        || is_jump && turn.moved != DVec3::ZERO
        || (is_jump || search.shift != DVec3::ZERO) && jumped.length() > search.rounding;

    let obstacle = match scene.placement.is_flat() {
        true => Obstacle {
            solid: solid.flattened()?,
            velocity: flat(velocity),
            spin: DVec3::Z * spin.z,
            friction: collider.friction,
        },
        false => Obstacle { solid, velocity, spin, friction: collider.friction },
    };
    let disturbance = if has_arrived {
        Disturbance::Arrived
    } else if velocity != DVec3::ZERO || spin != DVec3::ZERO {
        Disturbance::Moving
    } else {
        Disturbance::None
    };
    Some((obstacle, disturbance))
}
