//! Where entities are in this frame, before Bevy has propagated their transforms.

use bevy::{ecs::system::SystemParam, math::Affine3A, prelude::*};

use crate::path::is_in_range;

/// Ends the walk up a hierarchy that has been tied into a cycle.
pub(crate) const MAX_DEPTH: usize = 1024;

#[derive(SystemParam)]
pub(crate) struct Spaces<'w, 's> {
    nodes: Query<'w, 's, (&'static Transform, Option<&'static ChildOf>)>,
}

impl Spaces<'_, '_> {
    /// Whether the entity exists and has a transform.
    pub(crate) fn contains(&self, entity: Entity) -> bool {
        self.nodes.contains(entity)
    }

    /// From the entity's own space to the world. `None` if it has no transform, or an unusable one.
    pub(crate) fn to_world(&self, entity: Entity) -> Option<Affine3A> {
        let (transform, mut parent) = self.nodes.get(entity).ok()?;
        let mut affine = transform.compute_affine();
        for _ in 0..MAX_DEPTH {
            let Some((transform, above)) = parent.and_then(|parent| self.nodes.get(parent.0).ok())
            else {
                break;
            };
            affine = transform.compute_affine() * affine;
            parent = above;
        }
        usable(affine)
    }
}

/// The inverse, unless the space has been squashed flat. A zero z scale, which 2D games
/// often have, is read as one.
pub(crate) fn invert(mut affine: Affine3A) -> Option<Affine3A> {
    if affine.matrix3.z_axis == Vec3A::ZERO {
        affine.matrix3.z_axis = Vec3A::Z;
    }
    (affine.matrix3.determinant() != 0.0).then(|| affine.inverse()).and_then(usable)
}

/// One number for a space's scale: the middle one of its three, which suits 2D scaling too.
pub(crate) fn typical_scale(affine: &Affine3A) -> f32 {
    let [x, y, z] = [affine.x_axis, affine.y_axis, affine.z_axis].map(Vec3A::length);
    x.min(y).max(x.max(y).min(z))
}

/// The transform, if it is finite and small enough to compute with.
pub(crate) fn usable(affine: Affine3A) -> Option<Affine3A> {
    let columns = [affine.x_axis, affine.y_axis, affine.z_axis, affine.translation];
    columns.iter().all(|column| is_in_range((*column).into())).then_some(affine)
}
