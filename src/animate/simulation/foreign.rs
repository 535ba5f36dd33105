//! What a physics engine tells the simulation: its gravity, and its colliders that are near a body.

#![cfg_attr(
    not(any(feature = "avian2d", feature = "avian3d")),
    allow(dead_code, reason = "only the engines' features build these")
)]

use std::{collections::BTreeMap, sync::Arc};

use bevy::{math::Affine3A, prelude::*};

use super::ColliderHistory;
use crate::animate::{
    BodyDimensions,
    solver::{Bounds, Shape, Solid},
};

/// It is there only if a physics engine is.
#[derive(Resource, Default)]
pub(crate) struct Engine {
    /// `None` unless the game has set it.
    pub(crate) gravity: Option<Vec3>,
    /// Where the bodies that are about to be simulated may go.
    pub(crate) reaches: Vec<Bounds>,
    /// The colliders that they were near, which may have jumped along with them.
    pub(crate) neighbours: Vec<Entity>,
    /// In order of entity, so that results do not depend on the shape of the engine's tree.
    pub(super) mirrors: BTreeMap<Entity, Mirror>,
}

pub(super) struct Mirror {
    pub(super) collider: ForeignCollider,
    pub(super) history: ColliderHistory,
    /// Whether a body that is about to be simulated is near it.
    pub(super) is_wanted: bool,
}

/// Before each pass of the simulation, the engine looks for the colliders that are wanted.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FindColliders;

/// Stands for one of the engine's colliders.
#[derive(Clone)]
pub(crate) struct ForeignCollider {
    pub(crate) shape: ForeignShape,
    /// The rigid body that it is a part of.
    pub(crate) body: Option<Entity>,
    /// The mass of that, if it is dynamic.
    pub(crate) mass: Option<f32>,
    pub(crate) is_static: bool,
    pub(crate) friction: f32,
    pub(crate) layers: ForeignLayers,
}

/// A collider's shape, already scaled.
#[derive(Clone)]
pub(crate) struct ForeignShape {
    /// In the entity's space: the only piece, or else a box around them all.
    pub(crate) whole: Solid,
    pub(crate) pieces: Option<Arc<Shape>>,
    /// A 2D collider is on every layer.
    pub(crate) dimensions: BodyDimensions,
    /// Differs if the engine's shape does.
    pub(crate) edition: usize,
}

/// Which of the engine's colliders a rope, hair or cloth meets.
#[derive(Component, Clone, Default, PartialEq)]
pub(crate) struct ForeignFilter {
    pub(crate) layers: Option<ForeignLayers>,
    /// The rigid bodies that hold it, and that it therefore passes through.
    pub(crate) holders: Vec<Entity>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ForeignLayers {
    pub(crate) memberships: u32,
    pub(crate) filters: u32,
}

impl Engine {
    /// The shape that a collider had when it was last near a body.
    pub(crate) fn shape_of(&self, entity: Entity) -> Option<&ForeignShape> {
        Some(&self.mirrors.get(&entity)?.collider.shape)
    }

    /// Shows a collider to the bodies that are about to be simulated.
    pub(crate) fn show(&mut self, entity: Entity, collider: ForeignCollider) {
        let history = self.mirrors.remove(&entity).map(|it| it.history).unwrap_or_default();
        self.mirrors.insert(entity, Mirror { collider, history, is_wanted: true });
    }
}

impl ForeignCollider {
    pub(super) fn meets(&self, filter: Option<&ForeignFilter>) -> bool {
        let layers = filter
            .and_then(|it| it.layers)
            .unwrap_or(ForeignLayers { memberships: 1, filters: u32::MAX });
        layers.memberships & self.layers.filters != 0
            && layers.filters & self.layers.memberships != 0
    }
}

impl ForeignShape {
    pub(super) fn whole_at(&self, to_world: Affine3A) -> Option<Solid> {
        let (_, rotation, translation) = to_world.to_scale_rotation_translation();
        rotation
            .is_finite()
            .then(|| self.whole.placed(translation.as_dvec3(), rotation.as_dquat().normalize()))
    }
}
