#![doc = include_str!("guide.md")]

pub mod along;
pub mod animate;
pub mod asset;
pub mod draw;
#[cfg(feature = "editor")]
pub mod editor;
pub mod follow;
pub mod length;
pub mod path;
#[cfg(any(feature = "avian2d", feature = "avian3d"))]
pub mod physics;
pub mod route;
pub mod segment;
pub mod spline;

mod cloning;
mod jump;
mod parallel;
#[cfg(feature = "picking")]
mod picking;
#[cfg(any(feature = "avian2d", feature = "avian3d", feature = "mesh"))]
mod polygon;
mod prefetch;
mod random;
mod ride;
mod space;
mod sync;
mod systems;
mod timestep;
mod wake;
mod wide;
mod world_paths;

use bevy::prelude::*;

pub use jump::MarkJump;
#[cfg(feature = "picking")]
pub use picking::PickablePath;
pub use systems::BezierPathSystems;
pub use world_paths::WorldPaths;

/// The plugin and the types that a game uses: `use bevy_bezier_path::prelude::*;`.
pub mod prelude {
    #[cfg(feature = "picking")]
    #[doc(no_inline)]
    pub use crate::PickablePath;
    #[cfg(feature = "gltf")]
    #[doc(no_inline)]
    pub use crate::animate::NamedBones;
    #[cfg(any(feature = "gizmos", feature = "lyon", feature = "mesh", feature = "picking"))]
    #[doc(no_inline)]
    pub use crate::animate::PauseWhenUnseen;
    #[cfg(feature = "gltf")]
    #[doc(no_inline)]
    pub use crate::asset::ImportCurves;
    #[cfg(feature = "svg")]
    #[doc(no_inline)]
    pub use crate::asset::{SplineSet, SplineSetHandle};
    #[cfg(feature = "mesh")]
    #[doc(no_inline)]
    pub use crate::draw::{BentMesh, DrawnIn, DrawnPaths, GridMesh, MeshFit, PathMesh};
    #[cfg(feature = "lyon")]
    #[doc(no_inline)]
    pub use crate::draw::{Dashes, PathFill, PathStroke, StrokeCap, StrokeJoin, StrokeQuality};
    #[cfg(feature = "gizmos")]
    #[doc(no_inline)]
    pub use crate::draw::{MarkerSpacing, PathGizmoConfigGroup, ShowPathGizmo};
    #[cfg(feature = "editor")]
    #[doc(no_inline)]
    pub use crate::editor::{EditablePath, PathEditor, PathEditorCamera, PathEditorPlugin};
    #[cfg(any(feature = "avian2d", feature = "avian3d"))]
    #[doc(no_inline)]
    pub use crate::physics::PathCollider;
    #[doc(no_inline)]
    pub use crate::{
        BezierPathPlugin, BezierPathSystems, MarkJump, WorldPaths,
        along::{AlongPath, PathCopies, PathCopy, PathRange},
        animate::{
            BodyDimensions, BonesAlong, Carrier, Cloth, CutCause, CutRope, GlobalGravity,
            GlobalWind, Hair, KnotCollider, KnotFriction, KnotLayers, KnotPin, PinEnds, Rope,
            RopeCut, RopeLoad, SoftBody, SpringBones, Wave, WaveEnvelope, Wind,
        },
        asset::{SplineHandle, SplinesSpawned},
        follow::{
            Acceleration, CornerLimit, Destination, DestinationReached, DestinationUnreachable,
            FixedTimestep, Followers, Follows, KeepZ, KnotPassed, LaneOffset, MarkerPassed,
            NextPath, OnPathEdit, Orientation, PathBounced, PathFinished, PathFollower, PathLapped,
            PathMarkers, PathPlace, PathProgress, PathSwitched, Playback, ReportKnots,
            SpeedProfile, Steering, Tracking, Trails, TravelDirection, TravelTime, WantedPose,
            WorldVelocity,
        },
        length::LengthMethod,
        path::{BezierPath, PathFrame, PathPoint, PathValues, RayApproach},
        route::{Junction, JunctionSearch, OnRails, PathAccess, Routes},
        segment::Segment,
        spline::{Knot, KnotGrid, KnotMode, Spline, TangentRule},
    };
}

/// Builds paths from splines, moves followers, animates knots, loads files and draws.
///
/// It can be added in any order with other plugins, and needs neither assets nor a renderer.
#[derive(Clone, Copy, Debug, Default)]
pub struct BezierPathPlugin;

impl Plugin for BezierPathPlugin {
    fn build(&self, app: &mut App) {
        for plugin in [
            systems::plugin,
            wake::plugin,
            sync::plugin,
            route::plugin,
            follow::plugin,
            animate::plugin,
            along::plugin,
            asset::plugin,
            draw::plugin,
            #[cfg(any(feature = "avian2d", feature = "avian3d"))]
            physics::plugin,
            #[cfg(feature = "picking")]
            picking::plugin,
        ] {
            plugin(app);
        }
    }

    fn finish(&self, app: &mut App) {
        asset::register_asset(app);
        draw::finish(app);
        #[cfg(any(feature = "avian2d", feature = "avian3d"))]
        physics::finish(app);
        wake::finish(app);
    }
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeDoctests;
