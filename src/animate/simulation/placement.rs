//! Between a body's own space and the space that it is simulated in.

use bevy::{
    math::{Affine3A, DAffine3, DMat3, DVec3},
    prelude::*,
};

use crate::{
    animate::{BodyDimensions, KnotPin},
    space::{self, Spaces},
};

/// A body is simulated in world space. In 2D, its layer is moved to z = 0.
#[derive(Clone, Copy, Default)]
pub(crate) struct Placement {
    pub(crate) to_world: DAffine3,
    pub(crate) from_world: DAffine3,
    /// See [`space::typical_scale`].
    pub(crate) scale: f64,
    pub(crate) dimensions: BodyDimensions,
    pub(super) layer: f32,
}

impl Placement {
    pub(crate) fn of(
        entity: Entity,
        spaces: &Spaces,
        dimensions: BodyDimensions,
        layer: f32,
    ) -> Option<Self> {
        Self::new(spaces.to_world(entity)?, dimensions, layer)
    }

    /// `None` if the space is squashed flat.
    pub(crate) fn new(affine: Affine3A, dimensions: BodyDimensions, layer: f32) -> Option<Self> {
        let scale = f64::from(space::typical_scale(&affine));
        let mut to_world = affine.as_daffine3();
        let DMat3 { x_axis, y_axis, z_axis } = &mut to_world.matrix3;
        if dimensions == BodyDimensions::Two {
            x_axis.z = 0.0;
            y_axis.z = 0.0;
            *z_axis = DVec3::Z * scale;
            to_world.translation.z = -f64::from(layer) * scale;
        } else if *z_axis == DVec3::ZERO {
            // 2D games often leave the z scale at zero.
            *z_axis = DVec3::Z;
        }
        (to_world.matrix3.determinant() != 0.0).then(|| Self {
            to_world,
            from_world: to_world.inverse(),
            scale,
            dimensions,
            layer,
        })
    }

    pub(crate) fn is_flat(&self) -> bool {
        self.dimensions == BodyDimensions::Two
    }

    /// A point or a direction in the world, less its z in 2D.
    #[inline]
    pub(crate) fn confine(&self, vector: DVec3) -> DVec3 {
        if self.is_flat() { vector.with_z(0.0) } else { vector }
    }

    /// Another entity's space, as a body in this one's dimensions sees it.
    pub(crate) fn confine_space(&self, mut to_world: DAffine3) -> DAffine3 {
        if self.is_flat() {
            let DMat3 { x_axis, y_axis, .. } = to_world.matrix3;
            to_world.matrix3 = DMat3::from_cols(x_axis.with_z(0.0), y_axis.with_z(0.0), DVec3::Z);
            to_world.translation.z = 0.0;
        }
        to_world
    }

    #[inline]
    pub(crate) fn world(&self, point: Vec3) -> DVec3 {
        self.confine(self.to_world.transform_point3(point.as_dvec3()))
    }

    #[inline]
    pub(crate) fn local(&self, point: DVec3) -> Vec3 {
        let local = (self.from_world.matrix3 * (point - self.to_world.translation)).as_vec3();
        if self.is_flat() { local.with_z(self.layer) } else { local }
    }

    /// Where a pin is, if it is anywhere.
    pub(crate) fn pin_in_world(&self, pin: KnotPin, spaces: &Spaces) -> Option<DVec3> {
        match pin {
            KnotPin::Point(point) => Some(self.world(point)),
            KnotPin::Entity { entity, offset } => {
                let to_world = spaces.to_world(entity)?.as_daffine3();
                Some(self.confine(to_world.transform_point3(offset.as_dvec3())))
            }
        }
    }

    pub(crate) fn pin_in_own_space(&self, pin: KnotPin, spaces: &Spaces) -> Option<Vec3> {
        match pin {
            KnotPin::Point(point) if self.is_flat() => Some(point.with_z(self.layer)),
            KnotPin::Point(point) => Some(point),
            KnotPin::Entity { .. } => Some(self.local(self.pin_in_world(pin, spaces)?)),
        }
    }
}
