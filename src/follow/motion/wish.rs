//! Keeping a follower's pose out of its `Transform`, and turning it into a [`WantedPose`].

use bevy::{ecs::query::ArchetypeFilter, prelude::*};

use crate::{
    follow::{FixedTimestep, Orientation, PathFollower, Tracking, WantedPose, WorldVelocity},
    jump::{History, JumpCount, JumpCounts, SeenJumps},
    space::{Spaces, turn_between},
};

/// A turn of this many radians in one step may be a jump.
const SUDDEN_TURN: f32 = 0.5;

/// What the machinery writes in place of the `Transform` of a follower that has a [`WantedPose`].
#[derive(Component, Clone, Copy, Default)]
pub(in crate::follow) struct Wish {
    /// In the space of its parent.
    pub(super) transform: Option<Transform>,
    jumps: SeenJumps,
    /// Its velocity along the path when the wanted pose was last worked out.
    last_velocity: Vec3,
    /// Of the moves and the turns that its own travel does not explain.
    drift: History,
    spin: History,
}

impl Wish {
    /// What a step starts from. The real transform has the z to keep, and the point to seek nearest to.
    pub(super) fn start(&self, real: &Transform, progress: &PathFollower) -> Transform {
        match self.transform {
            Some(last) if progress.seek.is_none() => {
                last.with_translation(last.translation.with_z(real.translation.z))
            }
            _ => *real,
        }
    }
}

/// With `OnFrames`, it also gives their first poses to followers that have yet to have a tick.
pub(super) fn publish<Clock: ArchetypeFilter>(
    mut followers: Query<(
        Entity,
        &mut WantedPose,
        &mut Wish,
        (&WorldVelocity, &Transform, Option<&ChildOf>),
        (Has<Orientation>, Option<&Tracking>, Has<FixedTimestep>),
    )>,
    on_clock: Query<(), Clock>,
    spaces: Spaces,
    jumps: JumpCounts,
    time: Option<Res<Time>>,
) {
    let seconds = time.map_or(0.0, |time| time.delta_secs());
    for (
        entity,
        mut wanted,
        mut wish,
        (velocity, real, parent),
        (is_oriented, tracking, is_fixed),
    ) in &mut followers
    {
        let is_due = on_clock.contains(entity) || is_fixed && wanted.pose.is_none();
        let Some(local) = wish.transform.as_mut().filter(|_| is_due) else {
            continue;
        };
        let is_turned = is_oriented || tracking.is_some_and(|it| it.looks_with_up.is_some());
        if !is_turned {
            local.rotation = real.rotation;
        }
        let to_world = parent.and_then(|parent| spaces.to_world(parent.0)).unwrap_or_default();
        let rotation = (to_world.to_scale_rotation_translation().1 * local.rotation).normalize();
        let pose = Isometry3d::new(to_world.transform_point3(local.translation), rotation);
        if pose.translation.is_finite() && rotation.is_finite() {
            let mut next =
                wish.step_to(pose, &wanted, velocity.0, jumps.of(entity), seconds, is_turned);
            next.angular_velocity = next.angular_velocity.filter(|_| is_turned);
            wanted.set_if_neq(next);
        }
    }
}

impl Wish {
    fn step_to(
        &mut self,
        pose: Isometry3d,
        last: &WantedPose,
        along_path: Vec3,
        jumps: JumpCount,
        seconds: f32,
        is_turned: bool,
    ) -> WantedPose {
        let last_velocity = core::mem::replace(&mut self.last_velocity, along_path);
        let jump = WantedPose {
            pose: Some(pose),
            linear_velocity: along_path,
            angular_velocity: Some(Vec3::ZERO),
            has_jumped: true,
        };
        let is_put = self.jumps.update(jumps);
        let Some(from) = last.pose.filter(|_| !is_put) else {
            return jump;
        };
        if seconds == 0.0 {
            return if from == pose { WantedPose { has_jumped: false, ..*last } } else { jump };
        }

        let velocity = Vec3::from(pose.translation - from.translation) / seconds;
        // Its own travel explains this much, even if it has turned round during the step.
        let explained = 1.01 * last_velocity.length().max(along_path.length())
            + 4.0 * f32::EPSILON * pose.translation.length() / seconds;
        let drift = velocity - last_velocity.midpoint(along_path);
        let is_jump = |history: &mut History, velocity: Vec3, explained: f32| {
            let excess = velocity - velocity.clamp_length_max(explained);
            history.observe((excess * seconds).as_dvec3(), seconds.into()).is_sudden_start()
        };
        if is_jump(&mut self.drift, drift, explained) {
            return jump;
        }
        let spin = turn_between(from.rotation, pose.rotation) / seconds;
        let snaps = is_turned && is_jump(&mut self.spin, spin, SUDDEN_TURN / seconds);
        WantedPose {
            pose: Some(pose),
            linear_velocity: velocity,
            angular_velocity: Some(if snaps { Vec3::ZERO } else { spin }),
            has_jumped: snaps,
        }
    }
}

/// A follower that is given a new [`WantedPose`] starts afresh.
pub(super) fn forget(removed: On<Remove, WantedPose>, mut wishes: Query<&mut Wish>) {
    if let Ok(mut wish) = wishes.get_mut(removed.entity) {
        *wish = default();
    }
}
