//! Loading splines through the asset server.

use bevy::{
    asset::{AssetLoader, AsyncReadExt, LoadContext, io::Reader},
    prelude::*,
};

use super::{FileError, MAX_FILE_BYTES, SvgSettings};
use crate::spline::Spline;

/// One loader serves both formats. Bevy then picks it for any typed load of a [`Spline`], whichever
/// loader owns the file's extension.
#[derive(TypePath)]
// `.meta` files name it, so the name must not follow the module.
#[type_path = "bevy_bezier_path"]
pub(super) struct SplineLoader {
    extensions: &'static [&'static str],
    #[cfg(feature = "svg")]
    pub(super) imports: super::svg::labels::Imports,
}

impl SplineLoader {
    pub(super) fn new(server: &AssetServer) -> Self {
        let svg_is_free = || {
            let lookup =
                bevy::tasks::futures::now_or_never(server.get_asset_loader_with_extension("svg"));
            matches!(lookup, Some(Err(_)))
        };
        // Claiming `svg` after another crate would take its untyped and labelled loads from it.
        let extensions: &[&str] = match cfg!(feature = "svg") {
            true if svg_is_free() => &["path.ron", "path.svg", "svg"],
            true => &["path.ron", "path.svg"],
            false => &["path.ron"],
        };
        Self {
            extensions,
            #[cfg(feature = "svg")]
            imports: default(),
        }
    }
}

impl AssetLoader for SplineLoader {
    type Asset = Spline;
    type Settings = SvgSettings;
    type Error = FileError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &Self::Settings,
        context: &mut LoadContext<'_>,
    ) -> Result<Spline, FileError> {
        let mut bytes = Vec::new();
        reader.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).await?;
        match is_svg(context.path().path()) {
            false => Spline::from_ron(&bytes),
            #[cfg(feature = "svg")]
            true => self.imports.load(&bytes, *settings, context).await,
            #[cfg(not(feature = "svg"))]
            true => {
                _ = settings;
                Err(FileError::at_start("loading SVG needs the `svg` feature of bevy_bezier_path"))
            }
        }
    }

    fn extensions(&self) -> &[&str] {
        self.extensions
    }
}

pub(crate) fn is_svg(file: &std::path::Path) -> bool {
    file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))
}
