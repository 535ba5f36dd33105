//! Which children of a bone are bones.

use bevy::{ecs::system::SystemParam, prelude::*};

use super::{SpringBones, posed::Posed};
use crate::{
    animate::{KnotCollider, SoftBody},
    space::MAX_DEPTH,
};

/// What a game hangs on a bone. Such an entity may still be a bone itself.
#[cfg(feature = "mesh")]
type Ornament = Or<(With<KnotCollider>, With<SoftBody>, With<Mesh3d>, With<Mesh2d>)>;
#[cfg(not(feature = "mesh"))]
type Ornament = Or<(With<KnotCollider>, With<SoftBody>)>;

#[derive(Clone, Copy)]
pub(in crate::animate) struct Bone<'a> {
    pub(in crate::animate) entity: Entity,
    pub(in crate::animate) transform: &'a Transform,
    pub(in crate::animate) springs: Option<&'a SpringBones>,
    children: &'a [Entity],
}

#[derive(SystemParam)]
pub(in crate::animate) struct Skeleton<'w, 's> {
    bones: Query<
        'w,
        's,
        (&'static Transform, Option<&'static SpringBones>, Option<&'static Children>),
    >,
    poses: Query<'w, 's, &'static Posed>,
    ornaments: Query<'w, 's, (), (Ornament, Without<SpringBones>)>,
    parents: Query<'w, 's, &'static ChildOf>,
}

impl Skeleton<'_, '_> {
    pub(in crate::animate) fn bone(&self, entity: Entity) -> Option<Bone<'_>> {
        let (transform, springs, children) = self.bones.get(entity).ok()?;
        Some(Bone { entity, transform, springs, children: children.map_or(&[], |it| it) })
    }

    /// Its `Transform` before anything was written over that in this frame.
    pub(super) fn pose(&self, bone: Bone) -> Transform {
        self.poses.get(bone.entity).map_or(*bone.transform, |posed| posed.pose(*bone.transform))
    }

    /// The entities above one, nearest first.
    pub(in crate::animate) fn ancestors(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        self.parents.iter_ancestors(entity).take(MAX_DEPTH)
    }

    /// A collider, a mesh, a body or a socket with nothing below it is a bone only if there is no other.
    pub(in crate::animate) fn children<'a>(
        &'a self,
        bone: Bone<'a>,
    ) -> impl Iterator<Item = Bone<'a>> {
        let children = || bone.children.iter().filter_map(|child| self.bone(*child));
        let is_ornament = |it: &Bone| {
            let is_socket = it.transform.translation == Vec3::ZERO && it.springs.is_none();
            it.children.is_empty() && (is_socket || self.ornaments.contains(it.entity))
        };
        let has_choice = bone.children.len() > 1 && !children().all(|it| is_ornament(&it));
        children().filter(move |child| !(has_choice && is_ornament(child)))
    }
}
