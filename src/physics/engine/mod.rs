//! The systems that work with Avian, in either dimension.

mod platforms;

use bevy::{ecs::system::SystemParam, prelude::*};

use super::{avian::prelude::*, *};

pub(in crate::physics) fn finish(app: &mut App) {
    if app.is_plugin_added::<PhysicsSchedulePlugin>() {
        platforms::plugin(app);
    }
}

#[derive(SystemParam)]
struct Clocks<'w> {
    fixed: Res<'w, Time<Fixed>>,
    physics: Res<'w, Time<Physics>>,
}

impl Clocks<'_> {
    /// The time that Avian will simulate in this tick, unless that is none.
    fn step_seconds(&self) -> Option<f32> {
        let seconds = self.fixed.delta_secs() * self.physics.relative_speed();
        Some(seconds).filter(|seconds| *seconds > 0.0 && !self.physics.is_paused())
    }
}
