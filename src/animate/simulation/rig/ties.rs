//! Which knots of a rope are the ends of its lines: its pins, and a knot for each heavy load.

use bevy::{math::DVec3, prelude::*};

use super::super::{Material, State, loads::Carried};

/// A load of this share of the rope's mass draws it straight. A lighter one goes with the knots.
const HEAVY: f64 = 0.5;

/// A load within this share of a link from a pin, an end or another load is at that.
const NEAR: f64 = 0.1;

/// Where a tie is on its rope.
#[derive(Clone, Copy)]
pub(super) struct Hitch {
    pub(super) knot: usize,
    /// Of the rope's length.
    pub(super) share: f64,
    pub(super) kind: HitchKind,
    /// Its z, which lines in 2D leave out.
    pub(super) layer: f64,
    /// At the end of the frame.
    pub(super) velocity: DVec3,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum HitchKind {
    Pin,
    /// A pin on a dynamic body.
    Body,
    Load {
        entity: Entity,
        weight: Weight,
    },
}

/// That of all the loads that share a knot, in the game's units.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Weight {
    pub(super) mass: f64,
    /// The force with which they push off along the rope.
    pub(super) recoil: DVec3,
}

impl Hitch {
    pub(super) fn is_body(&self) -> bool {
        self.kind == HitchKind::Body
    }

    pub(super) fn is_load(&self) -> bool {
        matches!(self.kind, HitchKind::Load { .. })
    }

    /// Whether it is the same tie as one of an earlier frame.
    pub(super) fn continues(&self, earlier: &Self) -> bool {
        match (self.kind, earlier.kind) {
            (HitchKind::Load { entity, .. }, HitchKind::Load { entity: other, .. }) => {
                entity == other
            }
            _ => !self.is_load() && !earlier.is_load() && self.knot == earlier.knot,
        }
    }
}

impl State {
    /// The least mass of a heavy load, in knots.
    fn heavy_mass(&self, material: Material) -> f64 {
        // A winch must feel whatever it lifts.
        let share = if material.winch_force.is_some() { 1e-3 } else { HEAVY };
        share * self.solver.structure.links.len() as f64
    }

    pub(super) fn has_heavy_loads(&self, material: Material) -> bool {
        self.cargo.burdens().any(|burden| burden.mass >= self.heavy_mass(material))
    }

    /// Adds the heavy loads to the `hitches` of the pins, and keeps them in order.
    pub(super) fn hitch_loads(&self, material: Material, hitches: &mut Vec<Hitch>) {
        let last = self.solver.structure.links.len();
        let knot_mass = f64::from(material.mass) / last as f64;
        let heavy =
            self.cargo.loads().iter().filter(|it| it.burden.mass >= self.heavy_mass(material));
        for &Carried { entity, burden, recoil } in heavy {
            let mass = burden.mass * knot_mass;
            let weight = Weight { mass, recoil: recoil * mass };
            let share = self.spacing.share_at(burden.place);
            let place = self.spacing.even_place_of(share);
            let after = hitches.partition_point(|hitch| hitch.share <= share);
            let neighbours = [after.wrapping_sub(1), after].map(|it| hitches.get(it).copied());
            let distance = |hitch: &Hitch| (self.spacing.even_place_of(hitch.share) - place).abs();

            // The knot that is moved to the load must stay between those of its neighbours.
            let first = neighbours[0].map_or(0, |hitch| hitch.knot + 1);
            let end = neighbours[1].map_or(last + 1, |hitch| hitch.knot);
            let knot = match place {
                place if place < NEAR => 0,
                place if place > last as f64 - NEAR => last,
                _ => {
                    (place.round() as usize).max(first.max(1)).min(end.min(last).saturating_sub(1))
                }
            };
            let is_end = knot == 0 || knot == last;
            let is_free = (first..end).contains(&knot)
                && (knot as f64 - place).abs() < 1.0
                && neighbours.iter().flatten().all(|hitch| distance(hitch) > NEAR);
            if is_free {
                let share = if is_end { knot as f64 / last as f64 } else { share };
                let kind = HitchKind::Load { entity, weight };
                hitches
                    .insert(after, Hitch { knot, share, kind, layer: 0.0, velocity: DVec3::ZERO });
                continue;
            }
            let nearest = hitches.iter_mut().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            if let Some(Hitch { kind: HitchKind::Load { weight: shared, .. }, .. }) = nearest {
                shared.mass += weight.mass;
                shared.recoil += weight.recoil;
            }
        }
    }
}
