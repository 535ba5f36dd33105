//! Splines in files: `.path.ron`, SVG with the `svg` feature, and Blender's curves with `gltf`.
//!
//! `docs/files.md` describes the formats and their limits.

mod error;
mod fingerprint;
#[cfg(feature = "gltf")]
mod gltf;
mod handle;
mod loader;
mod ron;
#[cfg(feature = "svg")]
mod set;
mod settings;
#[cfg(feature = "svg")]
mod svg;
mod text;

use bevy::prelude::*;

use crate::{spline::Spline, systems::BezierPathSystems};
pub use error::FileError;
#[cfg(feature = "gltf")]
pub use gltf::ImportCurves;
pub use handle::SplineHandle;
#[cfg(feature = "svg")]
pub use set::{NamedSpline, SplineSet, SplineSetHandle};
pub use settings::{SvgPlane, SvgSettings};
#[cfg(feature = "editor")]
pub(crate) use {handle::CopiedFrom, loader::is_svg, text::leading_comments};

/// The largest file that is read, in bytes.
pub(crate) const MAX_FILE_BYTES: usize = 256 << 20;

/// The most knots in one file.
pub(crate) const MAX_KNOTS: usize = 4_000_000;

/// The paths of a file have been spawned below an entity with a `SplineSetHandle` or `ImportCurves`.
/// Each has its [`Name`] and its [`Spline`]. It is triggered again when the file is reloaded.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Event, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SplinesSpawned {
    /// The entity that they are below.
    pub entity: Entity,
}

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<SplineHandle>()
        .register_type::<handle::CopiedFrom>()
        .register_type::<SplinesSpawned>()
        .add_observer(handle::forget_copy);
    #[cfg(feature = "gltf")]
    gltf::plugin(app);
    register_asset(app);
}

/// Does nothing until there is an asset server, which a later plugin may bring, and nothing twice.
pub(crate) fn register_asset(app: &mut App) {
    if !app.world().contains_resource::<AssetServer>()
        || app.world().contains_resource::<Assets<Spline>>()
    {
        return;
    }
    let loader = loader::SplineLoader::new(app.world().resource());
    #[cfg(feature = "svg")]
    {
        set::plugin(app);
        svg::labels::plugin(app, &loader.imports);
    }
    app.init_asset::<Spline>()
        .register_asset_reflect::<Spline>()
        .register_asset_loader(loader)
        .add_systems(PostUpdate, handle::copy_assets.in_set(BezierPathSystems::Load));
}
