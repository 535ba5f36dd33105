//! The order in which the plugin's systems run.

use bevy::{
    app::AnimationSystems,
    asset::AssetEventSystems,
    ecs::{
        schedule::{ScheduleConfigs, ScheduleLabel, SingleThreadedExecutor},
        system::ScheduleSystem,
    },
    prelude::*,
};

use crate::{
    along::PathCopies,
    path::BezierPath,
    spline::{KnotGrid, Spline},
};

/// The longest chain of things riding on things that is resolved within one frame.
const MAX_SETTLE_PASSES: usize = 8;

/// The plugin's system sets. They run in this order in [`PostUpdate`], after Bevy's animation and
/// before transform propagation, so whatever [`Update`] changes shows in the same frame.
///
/// To use this frame's result, as a chase camera does, run after [`Self::Settle`] and before
/// [`TransformSystems::Propagate`].
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash, Reflect)]
#[non_exhaustive]
pub enum BezierPathSystems {
    /// Copies loaded and reloaded assets to the entities that hold their handles.
    Load,
    /// Turns edited splines into paths. It also runs in [`PostStartup`] and [`FixedPreUpdate`].
    Build,
    /// Moves followers and triggers their events. For those on the fixed timestep it runs in
    /// [`FixedPreUpdate`].
    Follow,
    /// Moves the knots of ropes, hair, cloth and waves. For bodies on the fixed timestep it runs in
    /// [`FixedLast`].
    Animate,
    /// Rebuilds the animated paths and carries along whatever rides on them, hangs from them or
    /// is placed along them.
    Settle,
    /// Updates strokes, meshes and gizmos.
    Draw,
}

/// Repeats until nothing moves. No single order would do: a rope can hang from a follower that
/// rides on another rope.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Settle;

#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SettleSystems {
    Build,
    Follow,
    Pin,
}

/// Runs once after [`Settle`]. As a schedule of its own, it costs nothing in a game with no paths.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AfterSettling;

#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Settled {
    Poses,
    Bodies,
    Bones,
    Copies,
}

/// Set by a system in [`Settle`] that has moved something.
#[derive(Resource, Default)]
pub(crate) struct Unsettled(pub(crate) bool);

pub(crate) fn plugin(app: &mut App) {
    use BezierPathSystems as Set;

    let mut schedule = Schedule::new(Settle);
    schedule.set_executor(SingleThreadedExecutor::new());
    schedule
        .configure_sets((SettleSystems::Build, SettleSystems::Follow, SettleSystems::Pin).chain());
    let mut after = Schedule::new(AfterSettling);
    after.set_executor(SingleThreadedExecutor::new());
    after
        .configure_sets((Settled::Poses, Settled::Bodies, Settled::Bones, Settled::Copies).chain());
    app.add_schedule(schedule)
        .add_schedule(after)
        .init_resource::<Unsettled>()
        .configure_sets(FixedPreUpdate, (Set::Build, Set::Follow).chain())
        .configure_sets(
            PostUpdate,
            (Set::Load, Set::Build, Set::Follow, Set::Animate, Set::Settle, Set::Draw)
                .chain()
                .after(AnimationSystems)
                .before(TransformSystems::Propagate)
                .before(AssetEventSystems),
        )
        .add_systems(PostUpdate, settle.run_if(has_or_had_paths).in_set(Set::Settle));
}

/// What was built along the last path needs one more frame to go. Copies count too, since their path
/// may be disabled, and go unseen.
fn has_or_had_paths(
    paths: Query<(), Or<(With<BezierPath>, With<Spline>, With<KnotGrid>, With<PathCopies>)>>,
    mut had: Local<bool>,
) -> bool {
    core::mem::replace(&mut *had, !paths.is_empty()) || *had
}

/// Makes one system of several, which runs them and applies their commands on the calling thread.
///
/// Bevy's usual executor wakes a thread for each system, and for the commands after each, even if
/// its run condition has just skipped it. With little to do, that costs more than the work.
pub(crate) fn run_in_place<M>(
    app: &mut App,
    name: &'static str,
    systems: impl IntoScheduleConfigs<ScheduleSystem, M>,
) -> ScheduleConfigs<ScheduleSystem> {
    #[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
    struct InPlace(&'static str);

    let label = InPlace(name).intern();
    let mut schedule = Schedule::new(label);
    schedule.set_executor(SingleThreadedExecutor::new()).add_systems(systems);
    app.add_schedule(schedule);
    (move |world: &mut World| world.run_schedule(label)).into_configs()
}

fn settle(world: &mut World) {
    for _ in 0..MAX_SETTLE_PASSES {
        world.run_schedule(Settle);
        if !core::mem::take(&mut world.resource_mut::<Unsettled>().0) {
            break;
        }
    }
    world.run_schedule(AfterSettling);
}
