//! Loading splines through the asset server.

use bevy::{
    asset::{AssetLoader, AsyncReadExt, LoadContext, io::Reader},
    prelude::*,
};

use super::{FileError, MAX_FILE_BYTES};
use crate::spline::Spline;

/// One loader serves both formats. Bevy then picks it for any typed load of a [`Spline`], whichever
/// loader owns the file's extension.
#[derive(TypePath)]
// `.meta` files name it, so the name must not follow the module.
#[type_path = "bevy_bezier_path"]
pub(super) struct SplineLoader {
    extensions: &'static [&'static str],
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
        Self { extensions }
    }
}

impl AssetLoader for SplineLoader {
    type Asset = Spline;
    #[cfg(feature = "svg")]
    type Settings = super::SvgSettings;
    #[cfg(not(feature = "svg"))]
    type Settings = ();
    type Error = FileError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &Self::Settings,
        context: &mut LoadContext<'_>,
    ) -> Result<Spline, FileError> {
        let mut bytes = Vec::new();
        reader.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).await?;
        if is_svg(context.path().path()) {
            load_svg(&bytes, settings, context)
        } else {
            Spline::from_ron(&bytes)
        }
    }

    fn extensions(&self) -> &[&str] {
        self.extensions
    }
}

pub(crate) fn is_svg(file: &std::path::Path) -> bool {
    file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))
}

#[cfg(feature = "svg")]
fn load_svg(
    bytes: &[u8],
    settings: &super::SvgSettings,
    context: &mut LoadContext,
) -> Result<Spline, FileError> {
    let splines = Spline::all_from_svg_with(bytes, *settings)?;
    let first = splines.first().ok_or(FileError::NoPaths)?.1.clone();
    for (label, spline) in splines {
        context.add_labeled_asset(label, spline);
    }
    Ok(first)
}

#[cfg(not(feature = "svg"))]
fn load_svg(_: &[u8], (): &(), _: &mut LoadContext) -> Result<Spline, FileError> {
    Err(FileError::at_start("loading SVG needs the `svg` feature of bevy_bezier_path"))
}

/// Bevy sends a labelled load to whichever loader owns the extension. If that is another crate's,
/// the load fails; loading the whole file as a [`Spline`] then fills in every label.
#[cfg(feature = "svg")]
pub(super) fn recover_svg_labels(
    mut failures: MessageReader<bevy::asset::AssetLoadFailedEvent<Spline>>,
    server: Res<AssetServer>,
    mut files: Local<bevy::platform::collections::HashMap<AssetId<Spline>, Handle<Spline>>>,
) {
    let labelled = failures
        .read()
        .filter(|failure| failure.path.label().is_some() && is_svg(failure.path.path()));
    for failure in labelled {
        let owner =
            bevy::tasks::futures::now_or_never(server.get_path_asset_loader(failure.path.clone()));
        if matches!(owner, Some(Ok(loader)) if loader.asset_type_id() == core::any::TypeId::of::<Spline>())
        {
            continue;
        }
        let file = failure.path.without_label().into_owned();
        let handle: Handle<Spline> = server.load(file.clone());
        if server.is_loaded(&handle) {
            server.reload(file);
        }
        // Holding the file keeps hot reloading alive for as long as the label is in use.
        files.insert(failure.id, handle);
    }
    files.retain(|label, _| server.is_managed(*label));
}
