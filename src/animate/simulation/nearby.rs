//! The colliders that one body could touch in this frame.

use bevy::{math::DVec3, prelude::*};

use super::{
    changes::Scene,
    clock::MAX_FRAME_SECONDS,
    colliders::{Collider, Novelty},
};
use crate::animate::solver::{Bounds, Obstacle, Scenery};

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
    /// Tighter bounds, for the pieces of a mesh, which can be many.
    pub(super) close_bounds: Bounds,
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
        let bounds =
            if scene.placement.is_flat() { search.bounds.on_every_layer() } else { search.bounds };
        let mut most = Disturbance::None;
        scene.colliders.for_each_near(&bounds, |collider| {
            let is_met = collider.layers.meets(scene.layers)
                && (collider.foreign.as_ref())
                    .is_none_or(|it| it.meets(collider.entity, scene.entity, scene.filter));
            if is_met {
                let (obstacle, disturbance) = as_seen(collider, scene, search);
                let count = self.obstacles.len();
                self.add(collider, obstacle, scene, search);
                if self.obstacles.len() > count {
                    self.entities.push(collider.entity);
                    most = most.max(disturbance);
                }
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

    /// Adds a collider that moves as `whole` does, or those of its pieces that the body may reach.
    fn add(&mut self, collider: &Collider, whole: Obstacle, scene: &Scene, search: &Search) {
        let seconds = scene.seconds.min(MAX_FRAME_SECONDS);
        let is_flat = scene.placement.is_flat() || collider.is_flat();
        let mut add = |obstacle: Obstacle, bounds: &Bounds| {
            let seen = match is_flat {
                true => obstacle.solid.flattened().map(|solid| Obstacle {
                    solid,
                    velocity: obstacle.velocity.with_z(0.0),
                    spin: DVec3::Z * obstacle.spin.z,
                    ..obstacle
                }),
                false => Some(obstacle),
            };
            self.obstacles.extend(seen.filter(|it| it.may_reach(bounds, seconds)));
        };
        let Some(shape) =
            collider.foreign.as_ref().map(|it| &it.shape).filter(|it| it.has_pieces())
        else {
            return add(whole, &search.bounds);
        };
        let lever = whole.solid.form.outer_radius().unwrap_or_default();
        let swept = (whole.velocity.length() + whole.spin.length() * lever) * seconds;
        let bounds = search.close_bounds.grown(DVec3::splat(swept));
        let bounds = if is_flat { bounds.on_every_layer() } else { bounds };
        shape.for_each_piece(&whole.solid, &bounds, |solid| {
            let velocity = whole.velocity + whole.spin.cross(solid.centre - whole.solid.centre);
            add(Obstacle { solid, velocity, ..whole }, &search.close_bounds);
        });
    }
}

/// Whether a collider's move is a motion or a jump depends on the size of the body that it meets.
fn as_seen(collider: &Collider, scene: &Scene, search: &Search) -> (Obstacle, Disturbance) {
    let Collider { solid, travel, turn, .. } = *collider;
    let lever = (solid.form.outer_radius())
        .unwrap_or_else(|| search.bounds.min.midpoint(search.bounds.max).distance(solid.centre));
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

    let obstacle = Obstacle { solid, velocity, spin, friction: collider.friction };
    let disturbance = if has_arrived {
        Disturbance::Arrived
    } else if velocity != DVec3::ZERO || spin != DVec3::ZERO {
        Disturbance::Moving
    } else {
        Disturbance::None
    };
    (obstacle, disturbance)
}
