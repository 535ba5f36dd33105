//! Moving knots as rope, hair, cloth and waves.
//!
//! These components write knots and nothing else, so strokes, meshes and followers work on the
//! result as they do on any spline. One solver serves [`Rope`], [`Hair`] and [`Cloth`]; their state
//! is in [`SoftBody`]. `docs/animation.md` describes it.

mod body;
mod cloth;
mod collider;
mod dynamics;
mod hair;
mod model;
mod pin;
mod rope;
mod solver;
mod wave;
mod wind;

use bevy::prelude::*;

use crate::{
    systems::{BezierPathSystems, Settle, SettleSystems},
    wake::change_on_enable,
};
pub use body::SoftBody;
pub use cloth::Cloth;
pub use collider::KnotCollider;
pub use dynamics::Dynamics;
pub use hair::Hair;
use model::{simulate, snap_pins};
pub use pin::KnotPin;
pub use rope::Rope;
pub use wave::{Wave, WaveEnvelope};
pub use wind::{GlobalWind, Wind};

pub(crate) fn plugin(app: &mut App) {
    change_on_enable::<Rope>(app);
    change_on_enable::<Hair>(app);
    change_on_enable::<Cloth>(app);
    app.register_type::<Rope>()
        .register_type::<Hair>()
        .register_type::<Cloth>()
        .register_type::<Wave>()
        .register_type::<wave::WaveState>()
        .register_type::<SoftBody>()
        .register_type::<KnotCollider>()
        .register_type::<Wind>()
        .register_type::<GlobalWind>()
        .init_resource::<GlobalWind>()
        .init_resource::<collider::Obstacles>()
        .add_systems(
            PostUpdate,
            (
                (collider::place_obstacles, simulate::<Rope>, simulate::<Hair>, simulate::<Cloth>)
                    .chain()
                    .run_if(any_with_component::<SoftBody>),
                wave::ripple.run_if(any_with_component::<Wave>),
            )
                .chain()
                .in_set(BezierPathSystems::Animate),
        )
        .add_systems(
            Settle,
            (snap_pins::<Rope>, snap_pins::<Cloth>).chain().in_set(SettleSystems::Pin),
        )
        .add_observer(wave::calm);
}
