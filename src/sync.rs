//! Keeping each entity's [`BezierPath`] in step with its [`Spline`].

use bevy::{
    ecs::{change_detection::Tick, schedule::ScheduleLabel},
    prelude::*,
};

use crate::{
    parallel,
    path::{BezierPath, Outdated, PathMarkers, PathValues},
    spline::{Knot, KnotGrid, Spline, SplineError},
    systems::{BezierPathSystems, Settle, SettleSystems, run_in_place},
    wake::change_on_enable,
};

pub(crate) fn plugin(app: &mut App) {
    change_on_enable::<Spline>(app);
    change_on_enable::<KnotGrid>(app);
    app.register_type::<Spline>()
        .register_type::<Knot>()
        .register_type::<KnotGrid>()
        .register_type::<BezierPath>()
        .register_type::<PathValues<f32>>()
        .register_type::<PathValues<Vec2>>()
        .register_type::<PathValues<Vec3>>()
        .register_type::<PathValues<Color>>()
        .add_systems(
            PostStartup,
            (copy_markers, build_paths).chain().in_set(BezierPathSystems::Build),
        )
        .add_systems(Settle, build_paths.in_set(SettleSystems::Build))
        .add_observer(release_path);
    for (schedule, name) in
        [(FixedPreUpdate.intern(), "Build on ticks"), (PostUpdate.intern(), "Build on frames")]
    {
        let build = run_in_place(app, name, (copy_markers, build_paths).chain_ignore_deferred())
            .run_if(|edited: Query<(), Edited>| !edited.is_empty());
        app.add_systems(schedule, build.in_set(BezierPathSystems::Build));
    }
}

/// The spline that the entity's path was built from. It stays empty until the first edit, so a
/// spline that never changes is not held twice.
#[derive(Component)]
struct BuiltFrom {
    spline: Spline,
    /// The systems here run in several schedules; this keeps each from redoing another's work.
    spline_tick: Tick,
    /// If the path's tick is another, someone else has replaced it.
    path_tick: Option<Tick>,
}

type BuiltSplines<'w, 's> = Query<
    'w,
    's,
    (Entity, Ref<'static, Spline>, &'static mut BezierPath, &'static mut BuiltFrom, Has<Outdated>),
    Changed<Spline>,
>;

type UnbuiltSplines<'w, 's> = Query<
    'w,
    's,
    (Entity, Ref<'static, Spline>, Has<Outdated>),
    (Changed<Spline>, Or<(Without<BezierPath>, Without<BuiltFrom>)>),
>;

type Edited = Or<(Changed<Spline>, Changed<PathMarkers>)>;

fn copy_markers(
    mut splines: Query<(Entity, &Spline, Option<&mut PathMarkers>), Edited>,
    mut commands: Commands,
) {
    for (entity, spline, markers) in &mut splines {
        match markers {
            Some(markers) if markers.has_copies_of(spline.markers()) => {}
            Some(mut markers) => markers.replace_copies(spline.markers()),
            None if spline.markers().iter().len() == 0 => {}
            None => {
                let mut markers = PathMarkers::default();
                markers.replace_copies(spline.markers());
                commands.entity(entity).try_insert(markers);
            }
        }
    }
}

fn build_paths(mut built: BuiltSplines, unbuilt: UnbuiltSplines, commands: ParallelCommands) {
    update_paths(&mut built, &commands);
    commands.command_scope(|commands| insert_paths(&unbuilt, commands));
}

fn update_paths(splines: &mut BuiltSplines, commands: &ParallelCommands) {
    // Not worth waking other threads for, if another schedule has done it all.
    if splines.iter().all(|(_, spline, _, built, _)| built.spline_tick == spline.last_changed()) {
        return;
    }
    parallel::for_each(splines, 64, |(entity, spline, mut path, mut built, outdated)| {
        if core::mem::replace(&mut built.spline_tick, spline.last_changed())
            == spline.last_changed()
        {
            return;
        }
        if built.path_tick != Some(path.last_changed()) {
            built.spline.clear();
        }
        match spline.update_path_from(&mut built.spline, path.bypass_change_detection()) {
            Ok(changed) => {
                if changed {
                    path.set_changed();
                }
                built.path_tick = Some(path.last_changed());
                if outdated {
                    commands.command_scope(|mut commands| {
                        _ = commands.entity(entity).try_remove::<Outdated>()
                    });
                }
            }
            Err(error) => commands
                .command_scope(|mut commands| reject(commands.entity(entity), error, outdated)),
        }
    });
}

fn insert_paths(splines: &UnbuiltSplines, mut commands: Commands) {
    for (entity, spline, outdated) in splines {
        match spline.to_path() {
            Ok(path) => {
                let built = BuiltFrom {
                    spline: Spline::default(),
                    spline_tick: spline.last_changed(),
                    path_tick: None,
                };
                commands.entity(entity).try_insert((path, built)).try_remove::<Outdated>();
            }
            Err(error) => reject(commands.entity(entity), error, outdated),
        }
    }
}

fn reject(mut entity: EntityCommands, error: SplineError, already_outdated: bool) {
    if error == SplineError::TooFewKnots {
        // That is how a spline looks while it is being built up, so it earns no warning.
        entity.try_remove::<(BezierPath, BuiltFrom, Outdated)>();
    } else if !already_outdated {
        entity.queue_silenced(move |mut entity: EntityWorldMut| {
            let name = entity.get::<Name>().map(|name| format!(" ({name})")).unwrap_or_default();
            warn!(
                "the spline of entity {}{name} is invalid, and its followers wait: {error}",
                entity.id()
            );
            entity.insert(Outdated);
        });
    }
}

/// Without its spline, a path stands on its own.
fn release_path(removed: On<Remove, Spline>, mut commands: Commands) {
    commands.entity(removed.entity).try_remove::<(BuiltFrom, Outdated)>();
}
