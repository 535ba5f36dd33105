//! Moving the bones of a skinned mesh: swinging them, and laying them along a path.
//!
//! Both start from each bone's pose, which [`posed`] keeps apart from what they write.

mod along;
mod lay;
#[cfg(feature = "gltf")]
mod named;
pub(super) mod posed;
mod roll;
pub(super) mod skeleton;
pub(super) mod spring;

use bevy::{
    app::FixedMainScheduleOrder,
    ecs::schedule::{ScheduleLabel, SingleThreadedExecutor},
    prelude::*,
};

use crate::systems::{AfterSettling, BezierPathSystems, Settled, run_in_place};
pub use along::{BonesAlong, BonesAlongTemplate};
#[cfg(feature = "gltf")]
pub use named::NamedBones;
use posed::Posed;
pub use spring::SpringBones;

/// Puts bones in their poses, and lays those that lie along paths.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct PoseBones;

/// Runs after `FixedUpdate`, so that ropes and physics meet the bones where they were drawn.
#[derive(ScheduleLabel, Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct ShowBones;

pub(super) fn plugin(app: &mut App) {
    let lay =
        || (lay::lay_bones, posed::write_bones).chain().run_if(any_with_component::<BonesAlong>);
    let pose =
        run_in_place(app, "Pose bones", (posed::start_frame, lay::report_faults, lay()).chain());
    let has_bones = |bones: Query<(), Or<(With<Posed>, With<BonesAlong>)>>| !bones.is_empty();
    app.register_type::<SpringBones>()
        .register_type::<BonesAlong>()
        .register_type::<Posed>()
        .register_type::<roll::Roll>()
        .init_resource::<posed::BoneWrites>()
        // What the game does to a bone in `Update` or `FixedUpdate`, it does to its pose.
        .add_systems(FixedFirst, posed::restore_poses.run_if(any_with_component::<Posed>))
        .add_systems(ShowBones, posed::show_again)
        .edit_schedule(ShowBones, |schedule| {
            _ = schedule.set_executor(SingleThreadedExecutor::new())
        })
        .add_systems(
            RunFixedMainLoop,
            posed::restore_poses
                .run_if(any_with_component::<Posed>)
                .after(RunFixedMainLoopSystems::AfterFixedMainLoop),
        )
        .add_systems(
            PostUpdate,
            pose.run_if(has_bones).in_set(PoseBones).in_set(BezierPathSystems::Animate),
        )
        // Once more, since the path may be a rope that has moved since.
        .add_systems(AfterSettling, lay().in_set(Settled::Bones))
        .add_observer(posed::let_go::<SpringBones>)
        .add_observer(posed::let_go::<BonesAlong>);
    if let Some(mut order) = app.world_mut().get_resource_mut::<FixedMainScheduleOrder>() {
        order.insert_after(FixedUpdate, ShowBones);
    }
    #[cfg(feature = "gltf")]
    named::plugin(app);
}
