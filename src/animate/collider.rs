//! Simple shapes that simulated knots stay out of.

use bevy::{math::DVec3, prelude::*};

use crate::{
    path::MAX_COORDINATE,
    space::{self, Spaces},
};

/// A shape at this entity that the knots of every rope, hair and cloth stay out of. It moves, turns
/// and scales with the entity. A sphere serves as a circle in 2D.
///
/// Only knots collide, so a shape much smaller than their spacing can slip between them.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
#[require(Transform, LastShape)]
#[non_exhaustive]
pub enum KnotCollider {
    /// A ball.
    Sphere {
        /// Its radius.
        radius: f32,
    },
    /// A rod along the entity's Y axis, with round ends.
    Capsule {
        /// Its radius.
        radius: f32,
        /// Half the length of its straight part.
        half_length: f32,
    },
    /// Everything behind a plane through the entity's origin.
    Plane {
        /// The side that is free.
        normal: Dir3,
    },
}

#[derive(Component, Default)]
pub(super) struct LastShape(Option<Shape>);

/// A collider in world space.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    centre: DVec3,
    form: Form,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Round { axis: DVec3, half_length: f64, radius: f64 },
    Flat { normal: DVec3 },
}

/// A collider in this frame.
#[derive(Clone, Copy)]
pub(super) struct Obstacle {
    shape: Shape,
    /// How far it has moved since the last frame.
    pub(super) shift: DVec3,
    pub(super) changed: bool,
}

#[derive(Resource, Default)]
pub(super) struct Obstacles(pub(super) Vec<Obstacle>);

/// How a point lies to an obstacle's surface.
pub(super) struct Clearance {
    /// Negative inside.
    pub(super) distance: f64,
    pub(super) outward: DVec3,
}

impl Obstacle {
    /// `None` if the point is more than `within` outside.
    #[inline]
    pub(super) fn clearance(&self, point: DVec3, within: f64) -> Option<Clearance> {
        let offset = point - self.shape.centre;
        match self.shape.form {
            Form::Flat { normal } => {
                Some(Clearance { distance: offset.dot(normal), outward: normal })
                    .filter(|it| it.distance < within)
            }
            Form::Round { axis, half_length, radius } => {
                let away = offset - axis * offset.dot(axis).clamp(-half_length, half_length);
                (away.length_squared() < (radius + within).powi(2)).then(|| Clearance {
                    distance: away.length() - radius,
                    outward: away.normalize_or(DVec3::X),
                })
            }
        }
    }
}

pub(super) fn place_obstacles(
    mut colliders: Query<(Entity, &KnotCollider, &mut LastShape)>,
    spaces: Spaces,
    mut obstacles: ResMut<Obstacles>,
) {
    obstacles.0.clear();
    for (entity, collider, mut last) in &mut colliders {
        let shape = spaces.to_world(entity).and_then(|to_world| collider.placed(&to_world));
        let before = core::mem::replace(&mut last.0, shape);
        if let Some(shape) = shape {
            let shift = before.map_or(DVec3::ZERO, |before| shape.centre - before.centre);
            obstacles.0.push(Obstacle { shape, shift, changed: before != Some(shape) });
        }
    }
}

impl KnotCollider {
    /// `None` if it has no usable size.
    fn placed(&self, to_world: &bevy::math::Affine3A) -> Option<Shape> {
        let round = |radius: f32, half_length: f32| {
            [radius, half_length].iter().all(|size| (0.0..MAX_COORDINATE).contains(size)).then(
                || Form::Round {
                    axis: to_world.y_axis.as_dvec3().normalize_or_zero(),
                    half_length: f64::from(half_length * to_world.y_axis.length()),
                    radius: f64::from(radius * space::typical_scale(to_world)),
                },
            )
        };
        let form = match *self {
            Self::Sphere { radius } => round(radius, 0.0)?,
            Self::Capsule { radius, half_length } => round(radius, half_length)?,
            Self::Plane { normal } => {
                let normal = space::invert(*to_world)?.matrix3.transpose() * Vec3A::from(*normal);
                Form::Flat { normal: normal.as_dvec3().try_normalize()? }
            }
        };
        Some(Shape { centre: to_world.translation.as_dvec3(), form })
    }
}
