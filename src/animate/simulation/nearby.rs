//! The colliders that one body could touch in this frame.

use core::ops::Range;

use bevy::{math::DVec3, prelude::*};

use super::{
    carry::{Carry, RootMotion},
    clock::MAX_FRAME_SECONDS,
    colliders::{Collider, Novelty},
    judge::Judge,
    pins::PinTracker,
    scene::Scene,
    sighting::{Bond, Disturbance, Sighting, as_seen},
};
use crate::{
    animate::solver::{Bounds, Field, Form, Obstacle, Root, Scenery, Solid, Solver},
    prefetch::prefetch,
};

/// A pin is inside its wearer's collider if it is this share of the way from the surface to the middle.
const WORN_DEPTH: f64 = 0.1;

/// A collider is clear of a rope if it is further from it than this share of a link.
const CLEAR: f64 = 0.25;

#[derive(Clone, Default)]
pub(super) struct Nearby {
    obstacles: Vec<Obstacle>,
    reaches: Vec<Bounds>,
    fields: Vec<Field>,
    roots: Vec<Root>,
    /// In order of entity.
    neighbours: Vec<Neighbour>,
    earlier: Vec<Neighbour>,
    /// Those that the rope could not stop. It ignores each until that is clear of it.
    pub(super) passing: Vec<Entity>,
    /// Its wearer's, that it has been pinned inside. It ignores each for as long as that is near.
    pub(super) worn: Vec<Entity>,
    earlier_worn: Vec<Entity>,
    thickness: f64,
}

/// One collider.
#[derive(Clone)]
pub(super) struct Neighbour {
    entity: Entity,
    obstacles: Range<usize>,
    /// Whether it is on a dynamic body.
    pub(super) is_dynamic: bool,
    pub(super) is_moving: bool,
    bond: Bond,
}

/// What a body is looking for.
pub(super) struct Search<'a> {
    pub(super) bounds: Bounds,
    /// Tighter bounds, for the pieces of a mesh, which can be many.
    pub(super) close_bounds: Bounds,
    /// How long before the end of the frame its substeps start.
    pub(super) lag: f64,
    pub(super) carry: &'a Carry,
    /// See [`Carry::whole`].
    pub(super) whole: RootMotion,
    pub(super) judge: &'a Judge,
    /// A collider that has been carried with the body, to within this, is no change.
    pub(super) rounding: f64,
}

impl Nearby {
    /// One that knows these colliders only by name, until the next frame.
    pub(super) fn of(near: &[Entity], passing: Vec<Entity>, worn: Vec<Entity>) -> Self {
        let neighbours = near.iter().map(|&entity| Neighbour {
            entity,
            obstacles: 0..0,
            is_dynamic: false,
            is_moving: false,
            bond: Bond::Unknown,
        });
        Self { neighbours: neighbours.collect(), passing, worn, ..default() }
    }

    pub(super) fn map_entities(&mut self, mapper: &mut impl EntityMapper) {
        let near = self.neighbours.iter_mut().map(|it| &mut it.entity);
        near.chain(&mut self.passing)
            .chain(&mut self.worn)
            .for_each(|it| *it = mapper.get_mapped(*it));
        self.neighbours.sort_unstable_by_key(|it| it.entity);
    }

    pub(super) fn prefetch(&self) {
        prefetch(&self.neighbours);
        prefetch(&self.earlier);
        prefetch(&self.obstacles);
        prefetch(&self.reaches);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.neighbours.is_empty()
    }

    pub(super) fn obstacles(&self) -> &[Obstacle] {
        &self.obstacles
    }

    pub(super) fn entities(&self) -> impl Iterator<Item = Entity> {
        self.neighbours.iter().map(|it| it.entity)
    }

    /// Whether any is not a part of what the body hangs from.
    pub(super) fn has_strangers(&self) -> bool {
        self.neighbours.iter().any(|it| it.bond == Bond::Stranger)
    }

    /// How far from a `root` the colliders reach that may be its character's.
    pub(super) fn reach_of_own(&self, root: DVec3) -> f64 {
        let own = self.neighbours.iter().filter(|it| it.bond != Bond::Stranger);
        let solids = own.flat_map(|it| &self.obstacles[it.obstacles.clone()]).map(|it| it.solid);
        let reaches =
            solids.filter_map(|it| Some(it.centre.distance(root) + it.form.outer_radius()?));
        reaches.fold(0.0, f64::max)
    }

    pub(super) fn has_movers(&self) -> bool {
        self.neighbours.iter().any(|it| it.is_moving)
    }

    pub(super) fn ignores(&self, entity: Entity) -> bool {
        self.is_passing(entity) || self.worn.contains(&entity)
    }

    fn is_passing(&self, entity: Entity) -> bool {
        self.passing.contains(&entity)
    }

    /// Lets a collider through the rope.
    pub(super) fn pass(&mut self, entity: Entity) {
        if !self.is_passing(entity) {
            self.passing.push(entity);
            let neighbour = self.neighbours.iter().find(|it| it.entity == entity);
            self.roots.extend(neighbour.map(Neighbour::spare_all));
        }
    }

    /// Lets through each collider that `gives_way`, and has been on these `links` in the last so many
    /// `seconds`. Returns whether there is one.
    pub(super) fn let_through(
        &mut self,
        rope: &Solver,
        links: Range<usize>,
        seconds: f64,
        gives_way: impl Fn(&Neighbour) -> bool,
    ) -> bool {
        let count = self.passing.len();
        for index in 0..self.neighbours.len() {
            let neighbour = &self.neighbours[index];
            if gives_way(neighbour) && !self.is_clear_of(neighbour, rope, links.clone(), seconds) {
                self.pass(neighbour.entity);
            }
        }
        self.passing.len() > count
    }

    /// Whether a collider has been clear of these links for the last so many `seconds`.
    fn is_clear_of(
        &self,
        collider: &Neighbour,
        rope: &Solver,
        links: Range<usize>,
        seconds: f64,
    ) -> bool {
        let least = self.thickness + CLEAR * rope.structure.spacing();
        self.obstacles[collider.obstacles.clone()].iter().all(|obstacle| {
            let least = least + obstacle.centre_speed() * seconds;
            let mut links = rope.particles[links.start..=links.end].windows(2);
            links.all(|ends| {
                obstacle.solid.gap_to_link([ends[0].position, ends[1].position]) > least
            })
        })
    }

    pub(super) fn scenery(&self, spacing: f64) -> Scenery<'_> {
        let Self { obstacles, reaches, fields, roots, thickness, .. } = self;
        Scenery { obstacles, reaches, fields, roots, thickness: *thickness, spacing }
    }

    pub(super) fn gather(
        &mut self,
        scene: &Scene,
        search: &Search,
        body: &Solver,
        pins: &PinTracker,
    ) -> Disturbance {
        core::mem::swap(&mut self.worn, &mut self.earlier_worn);
        self.worn.clear();
        core::mem::swap(&mut self.neighbours, &mut self.earlier);
        self.neighbours.clear();
        self.obstacles.clear();
        self.reaches.clear();
        self.fields.clear();
        self.roots.clear();
        self.thickness = scene.thickness;
        let mut most = Disturbance::None;
        scene.for_each_collider_near(&search.bounds, |collider| {
            if self.earlier_worn.contains(&collider.entity) || is_worn(collider, scene, body, pins)
            {
                return self.worn.push(collider.entity);
            }
            let Sighting { obstacle, mut disturbance, bond } = as_seen(collider, scene, search);
            // In a loaded world, the body may know a collider that has no history.
            let is_known = || self.earlier.iter().any(|it| it.entity == collider.entity);
            if collider.novelty == Novelty::Other
                || collider.novelty == Novelty::Unseen && !is_known()
            {
                disturbance = Disturbance::Arrived;
            }
            let [obstacles, fields] = [self.obstacles.len(), self.fields.len()];
            self.add(collider, obstacle, scene, search);
            if self.obstacles.len() > obstacles || self.fields.len() > fields {
                self.neighbours.push(Neighbour {
                    entity: collider.entity,
                    obstacles: obstacles..self.obstacles.len(),
                    is_dynamic: collider.foreign.as_ref().is_some_and(|it| it.mass.is_some()),
                    is_moving: disturbance != Disturbance::None,
                    bond,
                });
                self.find_roots(obstacles, body);
                most = most.max(disturbance);
            }
        });
        self.neighbours.sort_unstable_by_key(|it| it.entity);
        self.keep_passing(body, scene.seconds.min(MAX_FRAME_SECONDS));
        if self.earlier.iter().any(|it| self.find(it.entity).is_none()) {
            most.max(Disturbance::Gone)
        } else if self.neighbours.len() > self.earlier.len() {
            most.max(Disturbance::Moving)
        } else {
            most
        }
    }

    fn find(&self, entity: Entity) -> Option<&Neighbour> {
        let index = self.neighbours.binary_search_by_key(&entity, |it| it.entity).ok()?;
        Some(&self.neighbours[index])
    }

    fn keep_passing(&mut self, rope: &Solver, seconds: f64) {
        let links = 0..rope.structure.links.len();
        let mut passing = core::mem::take(&mut self.passing);
        passing.retain(|entity| {
            let through =
                self.find(*entity).filter(|it| !self.is_clear_of(it, rope, links.clone(), seconds));
            let root = through.map(Neighbour::spare_all);
            self.roots.extend(root.clone());
            root.is_some()
        });
        self.passing = passing;
    }

    /// Adds a collider that moves as `whole` does, or those of its pieces that the body may reach.
    fn add(&mut self, collider: &Collider, whole: Obstacle, scene: &Scene, search: &Search) {
        let seconds = scene.seconds.min(MAX_FRAME_SECONDS);
        let is_flat = scene.placement.is_flat() || collider.is_flat();
        let mut add = |obstacle: Obstacle, bounds: &Bounds| {
            let seen = if is_flat {
                obstacle.solid.flattened().map(|solid| Obstacle {
                    solid,
                    velocity: obstacle.velocity.with_z(0.0),
                    spin: DVec3::Z * obstacle.spin.z,
                    arm: obstacle.arm.with_z(0.0),
                    ..obstacle
                })
            } else {
                Some(obstacle)
            };
            if let Some(seen) = seen
                && let reach = seen.reach(search.lag)
                && reach.meets(bounds)
                && seen.may_reach(bounds, seconds)
            {
                self.obstacles.push(seen);
                self.reaches.push(reach);
            }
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
        let swept = (whole.centre_speed() + whole.spin.length() * lever) * seconds;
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

impl Neighbour {
    /// Whether it is a part of the character that the body hangs from.
    pub(super) fn is_attached(&self) -> bool {
        self.bond == Bond::Attached
    }

    fn spare_all(&self) -> Root {
        Root { obstacles: self.obstacles.clone(), knots: 0..usize::MAX }
    }
}

/// A physics engine's collider for a character is far wider than the character, and its clothes are inside.
fn is_worn(collider: &Collider, scene: &Scene, body: &Solver, pins: &PinTracker) -> bool {
    let Some(foreign) = collider.foreign.as_ref().filter(|it| !it.is_static) else {
        return false;
    };
    let solid = collider.solid;
    // A rope that is pinned in a moving deck lies on it, and gets out by its own means.
    let is_round = matches!(solid.form, Form::Rounded { radius: 1e-9.., .. });
    let is_flat = scene.placement.is_flat() || collider.is_flat();
    let Some(solid) = if is_flat { solid.flattened() } else { Some(solid) }
        .filter(|it| it.form != Form::Ground && (is_round || !body.is_rope()))
    else {
        return false;
    };
    let wearer = foreign.body.unwrap_or(collider.entity);
    pins.now.iter().any(|pin| {
        solid.gap_to(pin.hold.position) < -WORN_DEPTH * solid.form.inner_radius()
            && scene.is_on(pin.hold.holder, wearer)
    })
}
