//! Keeping a bone's pose apart from what is written over it, so that a result never feeds back.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};

use crate::space::MAX_DEPTH;

/// On a bone that has been written to. It is saved, since a saved `Transform` has the result in it.
#[derive(Component, Clone, Copy, Reflect)]
#[reflect(Component, Clone)]
#[type_path = "bevy_bezier_path::animate"]
pub(in crate::animate) struct Posed {
    pose: Joint,
    /// If the `Transform` is not this, the game or an animation has written a new pose.
    shown: Joint,
    #[reflect(ignore, clone)]
    stage: Stage,
}

/// The parts of a `Transform` that may be written.
#[derive(Clone, Copy, PartialEq, Reflect)]
#[type_path = "bevy_bezier_path::animate"]
pub(in crate::animate) struct Joint {
    pub(in crate::animate) translation: Vec3,
    pub(in crate::animate) rotation: Quat,
}

/// A frame takes a bone through these in order. One that is still `Offered` a frame later is let go.
#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    /// Its `Transform` has its pose again.
    Restored,
    Offered,
    #[default]
    Written,
}

impl Joint {
    pub(in crate::animate) fn of(transform: &Transform) -> Self {
        Self { translation: transform.translation, rotation: transform.rotation }
    }

    fn write_to(self, transform: &mut Transform) {
        transform.translation = self.translation;
        transform.rotation = self.rotation;
    }
}

impl Posed {
    /// A bone's `transform` with its pose in it, whether or not that has been written over.
    pub(in crate::animate) fn pose(&self, mut transform: Transform) -> Transform {
        if self.stage == Stage::Written {
            if transform.translation == self.shown.translation {
                transform.translation = self.pose.translation;
            }
            if transform.rotation == self.shown.rotation {
                transform.rotation = self.pose.rotation;
            }
        }
        transform
    }

    /// Most likely the same is about to be written again, so this triggers no change detection.
    fn restore(&mut self, transform: &mut Mut<Transform>) {
        if self.stage == Stage::Written {
            *transform.bypass_change_detection() = self.pose(**transform);
            self.stage = Stage::Restored;
        }
    }
}

/// What is to be written to bones. They are worked out first, while other transforms are being read.
#[derive(Resource, Default)]
pub(in crate::animate) struct BoneWrites(pub(in crate::animate) Vec<BoneWrite>);

#[derive(Clone, Copy)]
pub(in crate::animate) struct BoneWrite {
    pub(in crate::animate) bone: Entity,
    pub(in crate::animate) joint: Joint,
}

pub(super) fn restore_poses(mut bones: Query<(&mut Posed, &mut Transform)>) {
    for (mut posed, mut transform) in &mut bones {
        posed.bypass_change_detection().restore(&mut transform);
    }
}

/// Undoes [`restore_poses`], and keeps what the game has made of each pose meanwhile.
pub(super) fn show_again(mut bones: Query<(&mut Posed, &mut Transform)>) {
    for (mut posed, mut transform) in &mut bones {
        let posed = posed.bypass_change_detection();
        if posed.stage == Stage::Restored {
            posed.pose = Joint::of(&transform);
            posed.shown.write_to(transform.bypass_change_detection());
            posed.stage = Stage::Written;
        }
    }
}

pub(super) fn start_frame(
    mut bones: Query<(Entity, &mut Posed, &mut Transform)>,
    mut commands: Commands,
) {
    for (bone, mut posed, mut transform) in &mut bones {
        let posed = posed.bypass_change_detection();
        posed.restore(&mut transform);
        if core::mem::replace(&mut posed.stage, Stage::Offered) == Stage::Offered {
            transform.set_changed();
            commands.entity(bone).try_remove::<Posed>();
        }
    }
}

pub(in crate::animate) fn write_bones(
    mut bones: Query<(&mut Transform, Option<&mut Posed>)>,
    mut writes: ResMut<BoneWrites>,
    mut commands: Commands,
) {
    for BoneWrite { bone, joint } in writes.0.drain(..) {
        let Ok((mut transform, posed)) = bones.get_mut(bone) else {
            continue;
        };
        let pose = Joint::of(&transform);
        let Some(mut posed) = posed else {
            joint.write_to(&mut transform);
            commands.entity(bone).try_insert(Posed { pose, shown: joint, stage: Stage::Written });
            continue;
        };
        let posed = posed.bypass_change_detection();
        if core::mem::replace(&mut posed.stage, Stage::Written) != Stage::Written {
            posed.pose = pose;
        }
        joint.write_to(transform.bypass_change_detection());
        if core::mem::replace(&mut posed.shown, joint) != joint {
            transform.set_changed();
        }
    }
}

/// Puts the bones back at once when what moved them is removed.
pub(super) fn let_go<C: Component>(
    removed: On<Remove, C>,
    children: Query<&Children, Allow<Disabled>>,
    mut bones: Query<(&mut Posed, &mut Transform), Allow<Disabled>>,
) {
    let below = children.iter_descendants(removed.entity).take(MAX_DEPTH * MAX_DEPTH);
    for bone in core::iter::once(removed.entity).chain(below) {
        if let Ok((mut posed, mut transform)) = bones.get_mut(bone) {
            posed.restore(&mut transform);
            transform.set_changed();
        }
    }
}
