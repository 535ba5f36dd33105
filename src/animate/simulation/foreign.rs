//! The colliders of a physics engine, as pieces that the solver knows.

#![cfg_attr(
    not(all(feature = "avian2d", feature = "avian3d")),
    allow(dead_code, reason = "only the engines' features build these")
)]

use std::sync::Arc;

use bevy::{
    ecs::change_detection::Tick,
    math::{Affine3A, DMat3, DQuat, DVec3},
    prelude::*,
};

use super::{ColliderHistory, broad_phase::BroadPhase};
use crate::animate::{
    BodyDimensions,
    solver::{Bounds, Form, Solid},
};

/// Stands for the engine's collider on this entity.
#[derive(Component, Clone)]
#[require(ColliderHistory)]
pub(crate) struct ForeignCollider {
    pub(crate) shape: Arc<ForeignShape>,
    /// When the engine's collider had last changed.
    pub(crate) made_from: Tick,
    /// The rigid body that it is a part of.
    pub(crate) body: Option<Entity>,
    pub(crate) friction: f32,
    pub(crate) layers: ForeignLayers,
}

/// Which of the engine's colliders a rope, hair or cloth meets.
#[derive(Component, Clone, Default, PartialEq)]
pub(crate) struct ForeignFilter {
    pub(crate) layers: Option<ForeignLayers>,
    /// Colliders and rigid bodies that it passes through.
    pub(crate) ignored: Vec<Entity>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ForeignLayers {
    pub(crate) memberships: u32,
    pub(crate) filters: u32,
}

impl ForeignCollider {
    /// Whether the body on `entity` collides with this, which is on `own_entity`.
    pub(super) fn meets(
        &self,
        own_entity: Entity,
        entity: Entity,
        filter: Option<&ForeignFilter>,
    ) -> bool {
        let layers = filter
            .and_then(|it| it.layers)
            .unwrap_or(ForeignLayers { memberships: 1, filters: u32::MAX });
        let mut ignored = filter.into_iter().flat_map(|it| &it.ignored).chain([&entity]);
        layers.memberships & self.layers.filters != 0
            && layers.filters & self.layers.memberships != 0
            && !ignored.any(|it| *it == own_entity || Some(*it) == self.body)
    }
}

/// A collider's shape, already scaled.
pub(crate) struct ForeignShape {
    /// In the entity's space: the only piece, or else a box around them all.
    whole: Solid,
    /// In the space of the whole. Empty if there is only one.
    pieces: Vec<Solid>,
    tree: BroadPhase,
    /// A 2D collider is on every layer.
    pub(super) dimensions: BodyDimensions,
}

impl ForeignShape {
    pub(super) fn whole_at(&self, to_world: Affine3A) -> Option<Solid> {
        let (_, rotation, translation) = to_world.to_scale_rotation_translation();
        rotation
            .is_finite()
            .then(|| placed(self.whole, translation.as_dvec3(), rotation.as_dquat().normalize()))
    }

    pub(super) fn has_pieces(&self) -> bool {
        !self.pieces.is_empty()
    }

    /// Visits, in world space, each piece that may be within `bounds` when the whole is at `whole`.
    pub(super) fn for_each_piece(
        &self,
        whole: &Solid,
        bounds: &Bounds,
        mut visit: impl FnMut(Solid),
    ) {
        let to_whole = DMat3::from_quat(whole.rotation.inverse());
        let local = Bounds::around([to_whole * (bounds.min.midpoint(bounds.max) - whole.centre)])
            .grown(to_whole.abs() * (bounds.max - bounds.min) / 2.0);
        self.tree.for_each_meeting(&local, &mut |index| {
            visit(placed(self.pieces[index], whole.centre, whole.rotation))
        });
    }
}

fn placed(solid: Solid, translation: DVec3, rotation: DQuat) -> Solid {
    Solid {
        centre: translation + rotation * solid.centre,
        rotation: rotation * solid.rotation,
        ..solid
    }
}

/// Builds a [`ForeignShape`]. Each piece is given in the space of its `pose`, and grown by its `radius`.
#[derive(Default)]
pub(crate) struct Pieces(Vec<Solid>);

impl Pieces {
    pub(crate) fn add_box(&mut self, pose: Isometry3d, half_size: Vec3, radius: f32) {
        self.add(
            pose,
            DVec3::ZERO,
            DQuat::IDENTITY,
            Form::Rounded { core: half_size.as_dvec3(), radius: radius.into() },
        );
    }

    pub(crate) fn add_rod(&mut self, pose: Isometry3d, ends: [Vec3; 2], radius: f32) {
        let [a, b] = ends.map(Vec3::as_dvec3);
        let form = Form::Rounded { core: DVec3::Y * a.distance(b) / 2.0, radius: radius.into() };
        self.add(pose, a.midpoint(b), raising(b - a), form);
    }

    pub(crate) fn add_half_space(&mut self, pose: Isometry3d, normal: Vec3) {
        self.add(pose, DVec3::ZERO, raising(normal.as_dvec3()), Form::Ground);
    }

    /// `core` is its radius and half its height.
    pub(crate) fn add_cylinder(&mut self, pose: Isometry3d, core: Vec2, radius: f32) {
        self.add(
            pose,
            DVec3::ZERO,
            DQuat::IDENTITY,
            Form::Cylinder { core: core.as_dvec2(), radius: radius.into() },
        );
    }

    pub(crate) fn add_triangle(&mut self, pose: Isometry3d, corners: [Vec3; 3], radius: f32) {
        let [a, b, c] = corners.map(Vec3::as_dvec3);
        if let Some((x, z)) = (b - a).try_normalize().zip((b - a).cross(c - a).try_normalize()) {
            let axes = DMat3::from_cols(x, z.cross(x), z);
            let form = Form::Triangle {
                base: a.distance(b),
                apex: (axes.transpose() * (c - a)).truncate(),
                radius: radius.into(),
            };
            self.add(pose, a, DQuat::from_mat3(&axes).normalize(), form);
        }
    }

    fn add(&mut self, pose: Isometry3d, centre: DVec3, rotation: DQuat, form: Form) {
        let solid = placed(
            Solid { centre, rotation, form },
            pose.translation.as_dvec3(),
            pose.rotation.as_dquat().normalize(),
        );
        if solid.centre.is_finite()
            && solid.rotation.is_finite()
            && form.outer_radius().is_none_or(f64::is_finite)
        {
            self.0.push(solid);
        }
    }

    /// `None` if there is no piece.
    pub(crate) fn into_shape(self, dimensions: BodyDimensions) -> Option<ForeignShape> {
        let (mut pieces, mut tree) = (self.0, BroadPhase::default());
        if pieces.len() > 1 {
            pieces.retain(|piece| piece.form != Form::Ground);
        }
        if pieces.len() < 2 {
            return Some(ForeignShape { whole: pieces.pop()?, pieces, tree, dimensions });
        }
        let Bounds { min, max } = pieces.iter().map(Solid::bounds).reduce(Bounds::with)?;
        let form = Form::Rounded { core: (max - min) / 2.0, radius: 0.0 };
        let whole = Solid { centre: min.midpoint(max), rotation: DQuat::IDENTITY, form };
        pieces.iter_mut().for_each(|piece| piece.centre -= whole.centre);
        tree.rebuild(pieces.iter().map(Solid::bounds));
        Some(ForeignShape { whole, pieces, tree, dimensions })
    }
}

/// A turn of +Y to this direction.
fn raising(up: DVec3) -> DQuat {
    DQuat::from_rotation_arc(DVec3::Y, up.normalize_or(DVec3::Y))
}
