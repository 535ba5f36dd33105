//! What a saved world keeps of a rope's lines, and of where its knots are along it.

use bevy::{ecs::entity::EntityMapper, math::DVec3, prelude::*};
use serde::{Deserialize, Serialize};

use super::{
    Driver, Lie, Rig, Spacing,
    ties::{Hitch, HitchKind, Weight},
};
use crate::animate::taut::{SavedLine, Tackle};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(in crate::animate::simulation) struct SavedRig {
    driver: Driver,
    hitches: Vec<SavedHitch>,
    lies: Vec<Lie>,
    lines: Vec<SavedLine>,
    strain: Option<f64>,
    even_spacing: Vec<f64>,
    spacing: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct SavedHitch {
    knot: usize,
    share: f64,
    layer: f64,
    tie: SavedTie,
}

#[derive(Serialize, Deserialize)]
enum SavedTie {
    Pin,
    Body,
    Load(u64),
}

impl Rig {
    pub(in crate::animate::simulation) fn save(&self, spacing: &Spacing) -> SavedRig {
        let save = |&Hitch { knot, share, kind, layer, .. }: &Hitch| {
            let tie = match kind {
                HitchKind::Pin => SavedTie::Pin,
                HitchKind::Body => SavedTie::Body,
                HitchKind::Load { entity, .. } => SavedTie::Load(entity.to_bits()),
            };
            SavedHitch { knot, share, layer, tie }
        };
        // One tie alone has no line, and is found again.
        let hitches = if self.lies.is_empty() { &[] } else { &self.hitches[..] };
        SavedRig {
            driver: self.driver,
            hitches: hitches.iter().map(save).collect(),
            lies: self.lies.clone(),
            lines: self.tackle.save(),
            strain: self.strain,
            even_spacing: spacing.even.clone(),
            spacing: spacing.now.clone(),
        }
    }

    pub(in crate::animate::simulation) fn map_entities(&mut self, mapper: &mut impl EntityMapper) {
        for hitch in &mut self.hitches {
            if let HitchKind::Load { entity, .. } = &mut hitch.kind {
                *entity = mapper.get_mapped(*entity);
            }
        }
    }
}

impl SavedRig {
    /// `None` if it does not fit a body of so many `knots`.
    pub(in crate::animate::simulation) fn load(self, knots: usize) -> Option<(Rig, Spacing)> {
        let is_spacing = |shares: &[f64]| {
            shares.is_sorted() && shares.len() == knots && shares.iter().all(|it| it.is_finite())
        };
        let is_rope = is_spacing(&self.even_spacing) && is_spacing(&self.spacing);
        let is_whole = self.lies.len() == self.lines.len()
            && self.hitches.len() == if self.lies.is_empty() { 0 } else { self.lies.len() + 1 }
            && self.hitches.is_sorted_by(|a, b| a.knot < b.knot && a.share < b.share)
            && self.hitches.iter().all(|it| it.knot < knots);
        if !is_rope {
            return self.spacing.is_empty().then(default);
        } else if !is_whole {
            return None;
        }

        let load = |&SavedHitch { knot, share, layer, ref tie }: &SavedHitch| {
            let kind = match tie {
                SavedTie::Pin => HitchKind::Pin,
                SavedTie::Body => HitchKind::Body,
                SavedTie::Load(bits) => HitchKind::Load {
                    entity: Entity::try_from_bits(*bits)?,
                    weight: Weight { mass: 0.0, recoil: DVec3::ZERO },
                },
            };
            Some(Hitch { knot, share, kind, layer, velocity: DVec3::ZERO })
        };
        let rig = Rig {
            driver: if self.driver == Driver::Engine { Driver::EngineEarlier } else { self.driver },
            tackle: Tackle::load(&self.lines)?,
            hitches: self.hitches.iter().map(load).collect::<Option<_>>()?,
            lies: self.lies,
            strain: self.strain,
            ..default()
        };
        Some((rig, Spacing::of(self.even_spacing, self.spacing)))
    }
}
