//! Ropes beside chains of Avian's joints. Both hang from hooks that sway, so that neither sleeps.

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::{
    fixtures::{FRAME, app_with_plugin, frame, use_every_core},
    harness::{Workload, in_turns},
    report::Report,
};

const ROPES: usize = 100;
const KNOTS: usize = 17;
const LENGTH: f32 = 4.0;
const DRAG: f32 = 0.8;

/// Beyond this, more of Avian's substeps are not tried.
const MAX_SUBSTEPS: u32 = 400;

pub(super) fn run(report: &mut Report) {
    let our_stretch = Scene::ropes(1).worst_stretch();
    let usual = SubstepCount::default().0;
    let stretch_at = |substeps: u32| Scene::chains(1, substeps).worst_stretch();
    let enough = core::iter::successors(Some(usual), |it| Some(it + it.div_ceil(10)))
        .find(|substeps| *substeps >= MAX_SUBSTEPS || stretch_at(*substeps) <= our_stretch)
        .unwrap_or(MAX_SUBSTEPS);
    let scenes = [Scene::ropes(ROPES), Scene::chains(ROPES, enough), Scene::chains(ROPES, usual)];
    let [ours, taut, slack] =
        in_turns(scenes.map(|mut scene| Workload::new(ROPES, move || scene.advance())));
    for (substeps, timing) in [(enough, taut), (usual, slack)] {
        report.compare(
            &format!("A frame of a rope of {ROPES}"),
            ours.with_error(our_stretch),
            &format!("Avian's joints, {substeps} substeps"),
            timing.with_error(stretch_at(substeps)),
        );
    }
}

/// Where a hook is, from where it started. It sets off from rest.
fn sway(seconds: f32) -> Vec3 {
    Vec3::X * (1.0 - ops::cos(seconds * 2.5)) * 0.5
}

struct Scene {
    app: App,
    hooks: Vec<Entity>,
    engine: Engine,
}

/// Who simulates, and what the first rope is made of.
enum Engine {
    Ours { rope: Entity },
    Avian { knots: Vec<Entity> },
}

impl Scene {
    fn ropes(count: usize) -> Self {
        let mut app = app_with_plugin();
        let world = app.world_mut();
        let hooks: Vec<_> = world.spawn_batch(vec![Transform::IDENTITY; count]).collect();
        let rope = Rope::hanging(Vec3::ZERO, Vec3::NEG_Y * LENGTH).with_knots(KNOTS);
        let rope = rope.with_damping(0.0).with_drag(DRAG);
        let ropes: Vec<_> =
            world.spawn_batch(hooks.iter().map(|it| rope.clone().with_start_pin(*it))).collect();
        Self { app, hooks, engine: Engine::Ours { rope: ropes[0] } }
    }

    /// The cheapest chain that Avian has: point masses with no colliders, on distance joints.
    fn chains(count: usize, substeps: u32) -> Self {
        use_every_core();
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, TransformPlugin, PhysicsPlugins::default()))
            .insert_resource(SubstepCount(substeps))
            .finish();
        app.update();
        let (world, link) = (app.world_mut(), LENGTH / (KNOTS - 1) as f32);
        let mut chain = |_| {
            let mut knots = vec![world.spawn((RigidBody::Kinematic, SleepingDisabled)).id()];
            for index in 1..KNOTS {
                let mass = Mass(if index == KNOTS - 1 { 0.5 } else { 1.0 });
                let place = Transform::from_xyz(0.0, -link * index as f32, 0.0);
                let rest = (AngularInertia::new(Vec3::ONE), LinearDamping(DRAG), SleepingDisabled);
                let knot = world.spawn((RigidBody::Dynamic, mass, place, rest)).id();
                world.spawn(DistanceJoint::new(knots[index - 1], knot).with_limits(link, link));
                knots.push(knot);
            }
            knots
        };
        let mut chains: Vec<_> = (0..count).map(&mut chain).collect();
        let hooks = chains.iter().map(|knots| knots[0]).collect();
        Self { app, hooks, engine: Engine::Avian { knots: chains.swap_remove(0) } }
    }

    fn advance(&mut self) {
        let world = self.app.world_mut();
        let (now, step) = (world.resource::<Time>().elapsed_secs(), FRAME.as_secs_f32());
        match self.engine {
            Engine::Ours { .. } => {
                for hook in &self.hooks {
                    world.entity_mut(*hook).insert(Transform::from_translation(sway(now + step)));
                }
                frame(&mut self.app);
            }
            Engine::Avian { .. } => {
                let velocity = LinearVelocity((sway(now + step) - sway(now)) / step);
                self.hooks.iter().for_each(|hook| _ = world.entity_mut(*hook).insert(velocity));
                world.resource_mut::<Time>().advance_by(FRAME);
                world.run_schedule(FixedPostUpdate);
            }
        }
    }

    /// The most that the first rope's length is off in ten seconds, as a share of it.
    fn worst_stretch(mut self) -> f64 {
        let stretches = (0..600).map(|_| {
            self.advance();
            let length: f64 =
                self.knots().windows(2).map(|it| it[0].as_dvec3().distance(it[1].into())).sum();
            (length / f64::from(LENGTH) - 1.0).abs()
        });
        stretches.fold(0.0, f64::max)
    }

    fn knots(&self) -> Vec<Vec3> {
        let world = self.app.world();
        match &self.engine {
            Engine::Ours { rope } => {
                let spline = world.get::<Spline>(*rope).expect("a rope has a spline");
                spline.knots().iter().map(Knot::position).collect()
            }
            Engine::Avian { knots } => {
                knots.iter().filter_map(|it| Some(world.get::<Position>(*it)?.0)).collect()
            }
        }
    }
}
