//! The colliders that one body could touch in this frame.

use bevy::{math::DVec3, prelude::*};

use super::{
    clock::MAX_FRAME_SECONDS,
    colliders::{Collider, Novelty},
    scene::Scene,
};
use crate::animate::solver::{Bounds, Field, Obstacle, Root, Scenery, Solid, Solver};

/// A collider may start this many times as suddenly as a pin. If its first move were taken for a
/// jump, it would pass through the body.
const COLLIDER_ALLOWANCE: f64 = 3.0;

#[derive(Clone, Default)]
pub(super) struct Nearby {
    obstacles: Vec<Obstacle>,
    fields: Vec<Field>,
    roots: Vec<Root>,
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
        self.entities.is_empty()
    }

    pub(super) fn entities(&self) -> &[Entity] {
        &self.entities
    }

    pub(super) fn scenery(&self, spacing: f64) -> Scenery<'_> {
        let Self { obstacles, fields, roots, thickness, .. } = self;
        Scenery { obstacles, fields, roots, thickness: *thickness, spacing }
    }

    pub(super) fn gather(&mut self, scene: &Scene, search: &Search, body: &Solver) -> Disturbance {
        core::mem::swap(&mut self.entities, &mut self.earlier);
        self.entities.clear();
        self.obstacles.clear();
        self.fields.clear();
        self.roots.clear();
        self.thickness = scene.thickness;
        let mut most = Disturbance::None;
        scene.for_each_collider_near(&search.bounds, |collider| {
            let (obstacle, disturbance) = as_seen(collider, scene, search);
            let [obstacles, fields] = [self.obstacles.len(), self.fields.len()];
            self.add(collider, obstacle, scene, search);
            if self.obstacles.len() > obstacles || self.fields.len() > fields {
                self.entities.push(collider.entity);
                self.find_roots(obstacles, body);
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
        let Some(shape) = collider.foreign.as_ref().and_then(|it| it.shape.pieces.as_ref()) else {
            return add(whole, &search.bounds);
        };
        if let Some(heights) = shape.heights.clone() {
            // A body in 2D does not see the triangles of a 3D engine.
            if is_flat == collider.is_flat() {
                let centre = whole.solid.centre - whole.solid.rotation * shape.middle;
                let solid = Solid { centre, ..whole.solid };
                self.fields.push(Field { motion: whole.part(solid), heights });
            }
            return;
        }
        let lever = whole.solid.form.outer_radius().unwrap_or_default();
        let swept = (whole.velocity.length() + whole.spin.length() * lever) * seconds;
        let bounds = search.close_bounds.grown(DVec3::splat(swept));
        let bounds = if is_flat { bounds.on_every_layer() } else { bounds };
        shape.for_each_piece(&whole.solid, &bounds, &mut |piece| {
            if let Some(solid) = piece.solid() {
                add(whole.part(solid), &search.close_bounds);
            }
        });
    }

    /// Lets a rope out of the collider whose pieces start at `first`, from each pin that is inside it.
    fn find_roots(&mut self, first: usize, body: &Solver) {
        if !body.is_rope() {
            return;
        }
        let spacing = body.structure.spacing();
        let knots = body.particles.len();
        for anchor in &body.anchors {
            // Twice the depth lets it swing out to 60° without being bent.
            let within = |depth: f64| {
                let count = (2.0 * depth / spacing).round() as usize;
                anchor.particle.saturating_sub(count)..(anchor.particle + count + 1).min(knots)
            };
            let depth_in = |Obstacle { solid, .. }: &Obstacle| {
                let gap = solid.gap_to(anchor.position);
                if solid.form.inner_radius() > 0.0 {
                    return -gap;
                }
                // A surface has no inside, but the rope can be seen to go through it.
                let near = &body.particles[within(gap + spacing)];
                let is_through = gap < body.structure.size() / 3.0
                    && near.windows(2).any(|ends| {
                        let link = [ends[0].position, ends[1].position];
                        solid.gap_to_link(link) < 1e-4 * spacing
                    });
                if is_through { gap } else { 0.0 }
            };
            let depth = self.obstacles[first..].iter().map(depth_in).fold(0.0, f64::max);
            let knots = within(depth);
            if knots.len() > 1 {
                self.roots.push(Root { obstacles: first..self.obstacles.len(), knots });
            }
        }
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
