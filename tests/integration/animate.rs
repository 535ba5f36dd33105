//! Rope, hair, cloth and waves.

mod bodies;
mod rope;
mod wave;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::support::Game;

impl Game {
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
