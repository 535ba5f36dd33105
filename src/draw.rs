//! Drawing paths. Each way has its own feature.
//!
//! | Feature | Components | For |
//! | --- | --- | --- |
//! | `lyon` (default) | `PathStroke`, `PathFill` | 2D curves that seldom change |
//! | `mesh` | `PathMesh`, `BentMesh`, `DrawnIn`, `GridMesh` | Animated curves, 3D, textures |
//! | `gizmos` | `ShowPathGizmo` | Debugging |

#[cfg(feature = "gizmos")]
mod gizmos;
#[cfg(feature = "mesh")]
mod mesh;
#[cfg(feature = "lyon")]
mod shape;
#[cfg(any(feature = "gizmos", feature = "lyon", feature = "mesh", feature = "picking"))]
mod sight;

use bevy::prelude::*;

#[cfg(feature = "editor")]
pub(crate) use gizmos::draw_curve;
#[cfg(feature = "gizmos")]
pub use gizmos::{MarkerSpacing, PathGizmoConfigGroup, ShowPathGizmo};
#[cfg(feature = "mesh")]
pub use mesh::{BentMesh, BentMeshTemplate, DrawnIn, DrawnPaths, GridMesh, MeshFit, PathMesh};
#[cfg(feature = "lyon")]
pub use shape::{Dashes, PathFill, PathStroke, StrokeCap, StrokeJoin, StrokeQuality};
#[cfg(any(feature = "editor", feature = "picking"))]
pub(crate) use sight::Sight;

pub(crate) fn plugin(app: &mut App) {
    let enabled: &[fn(&mut App)] = &[
        #[cfg(any(feature = "gizmos", feature = "lyon", feature = "mesh", feature = "picking"))]
        sight::plugin,
        #[cfg(feature = "gizmos")]
        gizmos::plugin,
        #[cfg(feature = "mesh")]
        mesh::plugin,
        #[cfg(feature = "lyon")]
        shape::plugin,
    ];
    enabled.iter().for_each(|plugin| plugin(app));
}

/// What can be drawn depends on which other plugins there are, so this waits for all of them.
pub(crate) fn finish(app: &mut App) {
    let enabled: &[fn(&mut App)] = &[
        #[cfg(feature = "gizmos")]
        gizmos::finish,
        #[cfg(feature = "lyon")]
        shape::finish,
    ];
    enabled.iter().for_each(|finish| finish(app));
}
