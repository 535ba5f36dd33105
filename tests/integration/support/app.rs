//! A headless game with a clock that the test controls.

use std::{
    cell::RefCell,
    fmt::Debug,
    sync::Once,
    time::{Duration, Instant},
};

use bevy::{
    ecs::{component::Mutable, schedule::SingleThreadedExecutor},
    log::{
        Level,
        tracing::{self, Subscriber, field::Field},
        tracing_subscriber::{
            Layer,
            layer::{Context, SubscriberExt},
            registry,
        },
    },
    prelude::*,
    time::TimeUpdateStrategy,
};
use bevy_bezier_path::prelude::*;

#[derive(Deref, DerefMut)]
pub(crate) struct Game(pub(crate) App);

impl Game {
    /// At 60 frames a second. Its first frame takes no time, as in any Bevy app.
    pub(crate) fn new() -> Self {
        Self::with(|_| {})
    }

    /// `before` adds whatever should come before our plugin.
    pub(crate) fn with(before: impl FnOnce(&mut App)) -> Self {
        Self::between(before, |_| {})
    }

    pub(crate) fn between(before: impl FnOnce(&mut App), after: impl FnOnce(&mut App)) -> Self {
        static CAPTURE: Once = Once::new();
        CAPTURE.call_once(|| {
            tracing::subscriber::set_global_default(registry().with(Capture)).unwrap()
        });
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, TransformPlugin));
        before(&mut app);
        app.add_plugins(BezierPathPlugin);
        after(&mut app);
        app.finish();
        app.cleanup();
        // Warnings and allocations are counted for each thread.
        for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
        }
        app.world_mut().resource_mut::<Time<Virtual>>().set_max_delta(Duration::MAX);
        let mut game = Self(app);
        game.set_frame_seconds(1.0 / 60.0);
        game
    }

    /// With an asset server that reads `folder`.
    pub(crate) fn with_assets(folder: &std::path::Path) -> Self {
        Self::with(|app| _ = app.add_plugins(asset_plugin(folder)))
    }

    pub(crate) fn set_frame_seconds(&mut self, seconds: f64) {
        self.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs_f64(seconds)));
    }

    pub(crate) fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        self.world_mut().spawn(bundle).id()
    }

    pub(crate) fn insert(&mut self, entity: Entity, bundle: impl Bundle) {
        self.world_mut().entity_mut(entity).insert(bundle);
    }

    /// Spawns a path and a follower on it, and runs the first frame.
    pub(crate) fn ride(&mut self, path: impl Bundle, follower: impl Bundle) -> [Entity; 2] {
        let path = self.spawn(path);
        let follower = self.spawn((Follows(path), follower));
        self.step(0.0);
        [path, follower]
    }

    pub(crate) fn frames(&mut self, count: usize) {
        (0..count).for_each(|_| self.update());
    }

    /// One frame of this length.
    pub(crate) fn step(&mut self, seconds: f64) {
        let usual = self.world_mut().remove_resource::<TimeUpdateStrategy>().unwrap();
        self.set_frame_seconds(seconds);
        self.update();
        self.insert_resource(usual);
    }

    /// Runs frames until something that another thread does has happened.
    #[track_caller]
    pub(crate) fn wait_until(&mut self, done: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !done(self) {
            assert!(start.elapsed() < Duration::from_secs(20), "it never happened");
            std::thread::sleep(Duration::from_millis(2));
            self.update();
        }
    }

    #[track_caller]
    pub(crate) fn get<C: Component>(&self, entity: Entity) -> &C {
        self.world().get(entity).unwrap()
    }

    pub(crate) fn has<C: Component>(&self, entity: Entity) -> bool {
        self.world().get::<C>(entity).is_some()
    }

    #[track_caller]
    pub(crate) fn edit<C: Component<Mutability = Mutable>>(
        &mut self,
        entity: Entity,
    ) -> Mut<'_, C> {
        self.world_mut().get_mut(entity).unwrap()
    }

    pub(crate) fn position(&self, entity: Entity) -> Vec3 {
        self.get::<GlobalTransform>(entity).translation()
    }

    pub(crate) fn distance(&self, follower: Entity) -> f32 {
        self.get::<PathFollower>(follower).distance()
    }

    pub(crate) fn knots(&self, entity: Entity) -> Vec<Vec3> {
        self.get::<Spline>(entity).knots().iter().map(Knot::position).collect()
    }

    /// When a component last triggered change detection.
    pub(crate) fn changed_at<C: Component>(&self, entity: Entity) -> u32 {
        self.world().entity(entity).get_ref::<C>().unwrap().last_changed().get()
    }
}

pub(crate) fn asset_plugin(folder: &std::path::Path) -> AssetPlugin {
    AssetPlugin {
        file_path: folder.to_str().unwrap().into(),
        watch_for_changes_override: Some(false),
        ..default()
    }
}

thread_local! {
    static WARNINGS: RefCell<Vec<String>> = RefCell::default();
}

/// The warnings and errors logged on this thread since the last call.
pub(crate) fn take_warnings() -> Vec<String> {
    WARNINGS.take()
}

struct Capture;

impl<S: Subscriber> Layer<S> for Capture {
    fn enabled(&self, metadata: &tracing::Metadata<'_>, _: Context<'_, S>) -> bool {
        *metadata.level() <= Level::WARN
    }

    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        event.record(&mut |_: &Field, value: &dyn Debug| {
            WARNINGS.with_borrow_mut(|all| all.push(format!("{value:?}")))
        });
    }
}

/// What drawing needs of Bevy, short of a renderer.
pub(crate) fn drawing_plugins(app: &mut App) {
    app.add_plugins((
        asset_plugin("assets".as_ref()),
        bevy::mesh::MeshPlugin,
        bevy::gizmos::GizmoPlugin,
    ))
    .init_asset::<ColorMaterial>();
}
