//! Rope, hair, cloth and waves.

mod bodies;
mod bones;
mod carriers;
mod changes;
mod clothes;
mod colliders;
mod cuts;
mod figure;
mod flat;
mod laws;
mod loads;
mod moving;
mod random;
mod rope;
mod saving;
mod sudden;
mod unseen;
mod wave;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::support::Game;

const GRAVITY: Vec3 = vec3(0.0, -9.81, 0.0);

/// Frames a second.
const RATES: [f32; 4] = [30.0, 60.0, 144.0, 240.0];

impl Game {
    /// In metres, with its first frame behind it.
    fn at_rate(rate: f32) -> Self {
        let mut game = Self::with_assets("assets".as_ref());
        game.register_type::<(Transform, ChildOf, Children)>();
        game.insert_resource(GlobalGravity(GRAVITY));
        game.step(0.0);
        game.set_frame_seconds(1.0 / f64::from(rate));
        game
    }

    fn frame_seconds(&self) -> f32 {
        let bevy::time::TimeUpdateStrategy::ManualDuration(frame) = *self.world().resource() else {
            panic!("the test does not control the clock");
        };
        frame.as_secs_f32()
    }

    /// Runs for `seconds`, and calls `each` before every frame with the time at that frame's end.
    fn play(&mut self, seconds: f32, mut each: impl FnMut(&mut Self, f32)) {
        let bevy::time::TimeUpdateStrategy::ManualDuration(frame) = *self.world().resource() else {
            panic!("the test does not control the clock");
        };
        for index in 1..=(seconds / frame.as_secs_f32()).round() as usize {
            each(self, (index as f64 * frame.as_secs_f64()) as f32);
            self.update();
        }
    }

    /// The speed of a body's fastest knot.
    fn fastest(&self, entity: Entity) -> f32 {
        let body = self.get::<SoftBody>(entity);
        (0..).map_while(|knot| body.velocity(knot)).map(Vec3::length).fold(0.0, f32::max)
    }

    /// The highest speed that a body reaches in the next `seconds`.
    fn top_speed(&mut self, entity: Entity, seconds: f32) -> f32 {
        let mut top = 0.0_f32;
        self.play(seconds, |game, _| top = top.max(game.fastest(entity)));
        top
    }

    /// The knots of a rope, a strand or a cloth, in its own space.
    fn points(&self, entity: Entity) -> Vec<Vec3> {
        match self.world().get::<KnotGrid>(entity) {
            Some(grid) => grid.positions().to_vec(),
            None => self.knots(entity),
        }
    }

    fn tip(&self, entity: Entity) -> Vec3 {
        *self.points(entity).last().unwrap()
    }

    fn is_asleep(&self, entity: Entity) -> bool {
        self.get::<SoftBody>(entity).is_asleep()
    }

    /// Runs until the body sleeps, which must be within a minute.
    #[track_caller]
    fn settle(&mut self, entity: Entity) {
        for _ in 0..3600 {
            self.update();
            if self.is_asleep(entity) {
                return;
            }
        }
        panic!("it never came to rest");
    }
}

fn chord_length(knots: &[Vec3]) -> f32 {
    knots.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

/// The angle from straight down, in degrees.
fn lean(offset: Vec3) -> f32 {
    offset.angle_between(Vec3::NEG_Y).to_degrees()
}

fn hanging(length: f32) -> Rope {
    Rope::hanging(Vec3::ZERO, Vec3::NEG_Y * length)
}
