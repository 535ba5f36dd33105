//! Moving knots as rope, hair, cloth and waves.
//!
//! These components write knots and nothing else, so strokes, meshes and followers work on the
//! result as they do on any spline. One solver serves [`Rope`], [`Hair`] and [`Cloth`]; their state
//! is in [`SoftBody`]. [`SpringBones`] and [`BonesAlong`] move the bones of a skinned mesh. `docs/animation.md` describes it.

// These files hold the components that a game uses. `simulation` starts with the story of one frame,
// and `solver` and `taut` are its mathematics.
mod body;
mod bones;
mod carrier;
mod cloth;
mod collider;
mod cut;
mod dynamics;
mod hair;
mod load;
mod pin;
mod pin_ends;
mod rope;
mod simulation;
mod solver;
pub(crate) mod taut;
#[cfg(any(feature = "gizmos", feature = "lyon", feature = "mesh", feature = "picking"))]
mod unseen;
mod wave;
mod wind;

use bevy::prelude::*;

use crate::{systems::BezierPathSystems, wake::change_on_enable};
pub use body::SoftBody;
#[cfg(feature = "gltf")]
pub use bones::NamedBones;
pub use bones::{BonesAlong, BonesAlongTemplate, SpringBones};
pub use carrier::Carrier;
pub use cloth::Cloth;
pub use collider::{KnotCollider, KnotFriction, KnotLayers};
#[cfg(any(feature = "avian2d", feature = "avian3d"))]
pub(crate) use cut::Uncloned;
pub use cut::{CutCause, CutRope, RopeCut};
pub use dynamics::{BodyDimensions, Dynamics, GlobalGravity};
pub use hair::Hair;
pub use load::RopeLoad;
pub use pin::KnotPin;
pub use pin_ends::{PinEnds, PinEndsTemplate};
pub use rope::Rope;
#[cfg(any(feature = "gizmos", feature = "lyon", feature = "mesh", feature = "picking"))]
pub use unseen::PauseWhenUnseen;
pub use wave::{Wave, WaveEnvelope};
pub use wind::{GlobalWind, Wind};
#[cfg(any(feature = "avian2d", feature = "avian3d"))]
pub(crate) use {
    simulation::{
        foreign,
        rig::{
            PinOutset,
            engine::{Rigged, Rigging, Step, survey},
        },
    },
    solver::{Bounds, Form, Heights, Parts, Pieces, Shape, Slope, Solid},
};

pub(crate) fn plugin(app: &mut App) {
    change_on_enable::<Rope>(app);
    change_on_enable::<Hair>(app);
    change_on_enable::<Cloth>(app);
    app.register_type::<Rope>()
        .register_type::<rope::HandleFit>()
        .register_type::<RopeLoad>()
        .register_type::<RopeCut>()
        .register_type::<Hair>()
        .register_type::<Cloth>()
        .register_type::<Wave>()
        .register_type::<wave::WaveState>()
        .register_type::<SoftBody>()
        .register_type::<KnotCollider>()
        .register_type::<Carrier>()
        .register_type::<Wind>()
        .register_type::<GlobalWind>()
        .register_type::<KnotFriction>()
        .register_type::<KnotLayers>()
        .register_type::<GlobalGravity>()
        .register_type::<BodyDimensions>()
        .register_type::<PinEnds>()
        .init_resource::<GlobalWind>()
        .init_resource::<cut::Uncloned>()
        .add_observer(pin_ends::pin_ends)
        .add_systems(
            PostUpdate,
            wave::ripple.run_if(any_with_component::<Wave>).in_set(BezierPathSystems::Animate),
        )
        .add_observer(wave::calm);
    #[cfg(any(feature = "gizmos", feature = "lyon", feature = "mesh", feature = "picking"))]
    app.register_type::<PauseWhenUnseen>();
    bones::plugin(app);
    simulation::plugin(app);
}
