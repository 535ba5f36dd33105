//! A physics engine's collider, as pieces that the solver knows.
//!
//! Nothing is copied. The engine's own shape is asked for the pieces that are near.

#![cfg_attr(
    not(all(feature = "avian2d", feature = "avian3d")),
    allow(dead_code, reason = "only the engines' features build these")
)]

use std::sync::Arc;

use bevy::{
    math::{DMat3, DQuat, DVec3, bounding::Aabb3d},
    prelude::*,
};

use super::{Bounds, Form, Heights, Solid};
use crate::path::MAX_COORDINATE;

/// The engine's shape, already scaled.
pub(crate) trait Parts: Send + Sync {
    /// Adds at least the pieces that are within [`Pieces::bounds`].
    fn add_pieces(&self, pieces: &mut Pieces);
}

/// A collider of more than one piece.
pub(crate) struct Shape {
    pub(crate) parts: Box<dyn Parts>,
    /// The centre of a box around them all.
    pub(crate) middle: DVec3,
    /// A quicker way to the same surface, if it is a heightfield.
    pub(crate) heights: Option<Arc<dyn Heights>>,
}

#[derive(Clone, Copy)]
pub(crate) enum Piece {
    Solid(Solid),
    /// Meshes have many, and most are never looked at closely.
    Triangle {
        corners: [DVec3; 3],
        radius: f64,
    },
}

impl Shape {
    /// Visits, in world space, each piece that may be within `bounds` when its box is at `whole`.
    pub(crate) fn for_each_piece(
        &self,
        whole: &Solid,
        bounds: &Bounds,
        visit: &mut dyn FnMut(Piece),
    ) {
        let origin = whole.centre - whole.rotation * self.middle;
        self.parts.add_pieces(&mut Pieces {
            bounds: *bounds,
            origin,
            rotation: whole.rotation,
            visit,
        });
    }
}

impl Piece {
    /// `None` for a triangle with no area.
    pub(crate) fn solid(self) -> Option<Solid> {
        let ([a, b, c], radius) = match self {
            Self::Solid(solid) => return Some(solid),
            Self::Triangle { corners, radius } => (corners, radius),
        };
        let x = (b - a).try_normalize()?;
        let z = (b - a).cross(c - a).try_normalize()?;
        let axes = DMat3::from_cols(x, z.cross(x), z);
        let apex = (axes.transpose() * (c - a)).truncate();
        let form = Form::Triangle { base: a.distance(b), apex, radius };
        Some(Solid { centre: a, rotation: DQuat::from_mat3(&axes).normalize(), form })
    }
}

/// Takes pieces in the space of a shape, each grown by its `radius`.
pub(crate) struct Pieces<'a> {
    /// In the world.
    bounds: Bounds,
    origin: DVec3,
    rotation: DQuat,
    visit: &'a mut dyn FnMut(Piece),
}

impl Pieces<'_> {
    /// The piece that `parts` has, in its own space. It must have no more than one.
    pub(crate) fn only_one_of(parts: &dyn Parts) -> Option<Solid> {
        let mut found = None;
        let visit = &mut |piece: Piece| found = piece.solid();
        let bounds = Bounds::around([DVec3::ZERO]).grown(DVec3::splat(MAX_COORDINATE.into()));
        parts.add_pieces(&mut Pieces {
            bounds,
            origin: DVec3::ZERO,
            rotation: DQuat::IDENTITY,
            visit,
        });
        found
    }

    /// Where pieces are wanted.
    pub(crate) fn bounds(&self) -> Aabb3d {
        let Bounds { min, max } = self.bounds;
        let to_shape = DMat3::from_quat(self.rotation.inverse());
        let middle = to_shape * (min.midpoint(max) - self.origin);
        let half_size = to_shape.abs() * (max - min) / 2.0;
        Aabb3d::new(middle.as_vec3(), half_size.as_vec3())
    }

    /// For a part that is at `pose` in the shape.
    pub(crate) fn at(&mut self, pose: Isometry3d) -> Pieces<'_> {
        Pieces {
            bounds: self.bounds,
            origin: self.origin + self.rotation * pose.translation.as_dvec3(),
            rotation: self.rotation * pose.rotation.as_dquat().normalize(),
            visit: self.visit,
        }
    }

    pub(crate) fn add_box(&mut self, centre: Vec3, half_size: Vec3, radius: f32) {
        let form = Form::Rounded { core: half_size.as_dvec3(), radius: radius.into() };
        self.add(centre.as_dvec3(), DQuat::IDENTITY, form);
    }

    pub(crate) fn add_rod(&mut self, ends: [Vec3; 2], radius: f32) {
        let [a, b] = ends.map(Vec3::as_dvec3);
        let form = Form::Rounded { core: DVec3::Y * a.distance(b) / 2.0, radius: radius.into() };
        self.add(a.midpoint(b), raising(b - a), form);
    }

    pub(crate) fn add_half_space(&mut self, normal: Vec3) {
        self.add(DVec3::ZERO, raising(normal.as_dvec3()), Form::Ground);
    }

    /// `core` is its radius and half its height.
    pub(crate) fn add_cylinder(&mut self, core: Vec2, radius: f32) {
        let form = Form::Cylinder { core: core.as_dvec2(), radius: radius.into() };
        self.add(DVec3::ZERO, DQuat::IDENTITY, form);
    }

    pub(crate) fn add_triangle(&mut self, corners: [Vec3; 3], radius: f32) {
        let corners = corners.map(|corner| self.origin + self.rotation * corner.as_dvec3());
        let radius = f64::from(radius);
        if corners.iter().all(|corner| corner.is_finite())
            && Bounds::around(corners).grown(DVec3::splat(radius)).meets(&self.bounds)
        {
            (self.visit)(Piece::Triangle { corners, radius });
        }
    }

    fn add(&mut self, centre: DVec3, rotation: DQuat, form: Form) {
        let solid = Solid { centre, rotation, form }.placed(self.origin, self.rotation);
        if solid.centre.is_finite()
            && solid.rotation.is_finite()
            && form.outer_radius().is_none_or(f64::is_finite)
            && solid.bounds().meets(&self.bounds)
        {
            (self.visit)(Piece::Solid(solid));
        }
    }
}

/// A turn of +Y to this direction.
fn raising(up: DVec3) -> DQuat {
    DQuat::from_rotation_arc(DVec3::Y, up.normalize_or(DVec3::Y))
}
