//! Laying a chain of bones along a path.

use bevy::{ecs::entity::EntityHashSet, math::Affine3A, prelude::*};

use super::{
    BonesAlong,
    posed::{BoneWrite, BoneWrites, Joint},
    roll::{Roll, facing},
    skeleton::{Bone, Skeleton},
};
use crate::{
    path::{BezierPath, is_in_range},
    space::{self, MAX_DEPTH, Spaces},
};

/// The search for a joint's place ends when it is within this share of the bone's length.
const PRECISION: f32 = 1e-5;
const MAX_STEPS: usize = 64;

/// A chain is upright above this cosine from the model's Y.
const UPRIGHT: f32 = 0.9;

/// A path in the world, which goes straight on past its ends.
struct Rail<'a> {
    path: &'a BezierPath,
    to_world: Affine3A,
}

impl Rail<'_> {
    fn position_at(&self, distance: f32) -> Vec3 {
        let on_path = if self.path.is_closed() { distance } else { self.path.confine(distance) };
        let beyond = match distance - on_path {
            0.0 => Vec3::ZERO,
            beyond => self.path.tangent_at(on_path) * beyond,
        };
        self.to_world.transform_point3(self.path.position_at(on_path) + beyond)
    }

    /// The first place after `distance` that is `length` from a `point`. A chord grows no faster
    /// than its arc, so a step by what is missing never goes past it.
    fn reach(&self, point: Vec3, length: f32, mut distance: f32) -> f32 {
        let axes = self.to_world.matrix3;
        let scale = [axes.x_axis, axes.y_axis, axes.z_axis].map(Vec3A::length);
        let scale = Vec3::from(scale).max_element();
        for _ in 0..MAX_STEPS {
            let missing = length - self.position_at(distance).distance(point);
            if missing <= PRECISION * length {
                break;
            }
            distance += missing / scale;
        }
        distance
    }
}

pub(super) fn lay_bones(
    mut chains: Query<(Entity, &BonesAlong, &mut Roll)>,
    paths: Query<&BezierPath>,
    skeleton: Skeleton,
    spaces: Spaces,
    mut writes: ResMut<BoneWrites>,
) {
    for (root, along, mut roll) in &mut chains {
        if fault(root, along, &skeleton).is_none()
            && let Ok(path) = paths.get(along.path)
            && let Some(to_world) = spaces.to_world(along.path)
        {
            let rail = Rail { path, to_world };
            let roll = roll.bypass_change_detection();
            lay_chain(root, along.start, &rail, roll, &skeleton, &spaces, &mut writes.0);
        }
    }
}

pub(super) fn report_faults(
    chains: Query<(Entity, &BonesAlong)>,
    skeleton: Skeleton,
    mut warned: Local<EntityHashSet>,
) {
    let fault = |root: Entity| fault(root, chains.get(root).ok()?.1, &skeleton);
    warned.retain(|root| fault(*root).is_some());
    for (root, _) in &chains {
        if let Some(fault) = fault(root)
            && warned.insert(root)
        {
            warn!("the BonesAlong of entity {root} leaves them in their pose: {fault}");
        }
    }
}

fn fault(root: Entity, along: &BonesAlong, skeleton: &Skeleton) -> Option<&'static str> {
    if along.path == root || skeleton.ancestors(along.path).any(|it| it == root) {
        Some("the path is on one of the bones, and would move with them")
    } else {
        (!is_in_range(Vec3::splat(along.start))).then_some("its start is not finite")
    }
}

fn lay_chain(
    root: Entity,
    mut distance: f32,
    rail: &Rail,
    roll: &mut Roll,
    skeleton: &Skeleton,
    spaces: &Spaces,
    writes: &mut Vec<BoneWrite>,
) -> Option<()> {
    let parent = skeleton.ancestors(root).next().filter(|it| spaces.contains(*it));
    let mut above = parent.map_or(Some(Affine3A::IDENTITY), |it| spaces.to_world(it))?;
    let mut bone = skeleton.bone(root)?;
    let mut pose = skeleton.pose(bone);
    pose.translation = space::invert(above)?.transform_point3(rail.position_at(distance));

    // The side of the chain that is up, in the space of the bone's parent. It is carried down the
    // posed chain, so each bone keeps the roll that it has against the one before.
    let mut up = model_up(root, above, skeleton, spaces);
    let mut earlier_axis = None;
    for _ in 0..MAX_DEPTH {
        let child = if bone.springs.is_none() { longest_branch(bone, skeleton) } else { None };
        let child_pose = child.map(|child| skeleton.pose(child));
        let arm = pose.rotation * (pose.scale * child_pose.map_or(Vec3::ZERO, |it| it.translation));
        let mut shown = pose;
        if let Some(axis) = arm.try_normalize() {
            let joint = above.transform_point3(pose.translation);
            let next = rail.reach(joint, above.transform_vector3(arm).length(), distance);
            let from_world = space::invert(above)?;
            let forward = from_world.transform_vector3(rail.position_at(next) - joint);
            let path_up = rail.path.frame_at(distance.midpoint(next)).up;
            let from_path = from_world * rail.to_world;
            let path_up = from_path.transform_vector3(*path_up);
            up = match earlier_axis.replace(axis) {
                Some(earlier) => Quat::from_rotation_arc(earlier, axis) * up,
                // An upright chain has no up of its own, and nor has a path that starts upright.
                None if axis.dot(up).abs() > UPRIGHT => {
                    let start = rail.path.frame_at(0.0);
                    let turn = roll.turn(axis, from_path.transform_vector3(*start.forward));
                    turn.inverse() * from_path.transform_vector3(*start.up)
                }
                None => up,
            };
            let turn = facing(forward, path_up) * facing(axis, up).inverse();
            shown.rotation = (turn * pose.rotation).normalize();
            distance = next;
        }
        if !shown.is_finite() {
            return None;
        }
        if bone.entity == root || shown != pose {
            writes.push(BoneWrite { bone: bone.entity, joint: Joint::of(&shown) });
        }

        up = in_space_of(pose, up);
        earlier_axis = earlier_axis.map(|axis| in_space_of(pose, axis));
        above *= shown.compute_affine();
        bone = child?;
        pose = child_pose?;
    }
    None
}

fn in_space_of(bone: Transform, direction: Vec3) -> Vec3 {
    (bone.rotation.inverse() * direction / bone.scale).normalize_or(Vec3::Y)
}

/// The +Y of the entity at the top of the hierarchy, in the space of the root's parent.
fn model_up(root: Entity, parent_to_world: Affine3A, skeleton: &Skeleton, spaces: &Spaces) -> Vec3 {
    let top = skeleton.ancestors(root).last().and_then(|top| spaces.to_world(top));
    let to_parent = space::invert(parent_to_world).zip(top).map(|(undo, top)| undo * top);
    to_parent.map_or(Vec3::Y, |it| Vec3::from(it.y_axis).normalize_or(Vec3::Y))
}

fn longest_branch<'a>(bone: Bone<'a>, skeleton: &'a Skeleton) -> Option<Bone<'a>> {
    fn length(bone: Bone, skeleton: &Skeleton, depth: usize) -> f32 {
        let own = bone.transform.translation.length();
        if depth >= MAX_DEPTH / 4 {
            return own;
        }
        let below = skeleton.children(bone).map(|child| length(child, skeleton, depth + 1));
        own + below.fold(0.0, f32::max)
    }
    let mut children = skeleton.children(bone).peekable();
    let first = children.next()?;
    if children.peek().is_none() {
        return Some(first);
    }
    let lengths = core::iter::once(first).chain(children).map(|it| (length(it, skeleton, 0), it));
    lengths.reduce(|best, other| if other.0 > best.0 { other } else { best }).map(|(_, it)| it)
}
