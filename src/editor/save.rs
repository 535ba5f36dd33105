//! Writing an edited spline to disk.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use bevy::{
    asset::{AssetPath, io::AssetSourceId},
    prelude::*,
};

use super::EditablePath;
use crate::{
    asset::{self, FileError, SplineHandle},
    spline::Spline,
};

/// The folder that the default asset source reads, where there is one.
#[derive(Resource, Default)]
pub(super) struct AssetFolder(Option<PathBuf>);

impl AssetFolder {
    #[cfg(not(any(target_arch = "wasm32", target_os = "android")))]
    pub(super) fn of(app: &App) -> Self {
        let base = bevy::asset::io::file::FileAssetReader::get_base_path();
        Self(
            app.get_added_plugins::<AssetPlugin>()
                .first()
                .map(|plugin| base.join(&plugin.file_path)),
        )
    }

    #[cfg(any(target_arch = "wasm32", target_os = "android"))]
    pub(super) fn of(_: &App) -> Self {
        Self(None)
    }
}

/// Saves, and returns a line that says what happened.
pub(super) fn save(
    editable: &mut EditablePath,
    spline: &Spline,
    handle: Option<&SplineHandle>,
    folder: &AssetFolder,
) -> String {
    let source = handle.and_then(|handle| handle.0.path());
    let Some(file) = editable.file.clone().or_else(|| file_for(source?, folder.0.as_ref()?)) else {
        let status = "not saved: the spline is not from the asset folder, so give it EditablePath::saving_to";
        warn!("{status}");
        return status.to_owned();
    };
    match write(&file, spline) {
        Ok(()) => {
            editable.history.mark_saved(spline);
            if source.is_some_and(|source| asset::is_svg(source.path())) {
                editable.file = Some(file.clone());
            }
            info!("saved {}", file.display());
            format!("saved {}", file.display())
        }
        Err(error) => {
            warn!("could not save {}: {error}", file.display());
            format!("could not save {}: {error}", file.display())
        }
    }
}

/// The asset's own file, or for an SVG, a name beside it that is not yet taken.
fn file_for(source: &AssetPath, folder: &Path) -> Option<PathBuf> {
    if *source.source() != AssetSourceId::Default {
        return None;
    }
    let file = folder.join(source.path());
    if !asset::is_svg(&file) {
        return Some(file);
    }
    let label: String = (source
        .label()
        .map(|label| format!("-{label}"))
        .unwrap_or_default()
        .chars())
    .map(|character| if character.is_alphanumeric() || character == '_' { character } else { '-' })
    .collect();
    let stem = file.file_stem()?.to_string_lossy();
    (1..1000)
        .map(|copy| if copy == 1 { String::new() } else { format!("-{copy}") })
        .map(|copy| file.with_file_name(format!("{stem}{label}{copy}.path.ron")))
        .find(|candidate| fs::symlink_metadata(candidate).is_err())
}

fn write(file: &Path, spline: &Spline) -> Result<(), FileError> {
    // Through a link, it is the target that is replaced, so it is the target that is checked.
    let file = fs::canonicalize(file).unwrap_or_else(|_| file.to_owned());
    if !file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron")) {
        return Err(io::Error::other("the editor writes only .ron files").into());
    }
    let permissions = fs::metadata(&file).map(|metadata| metadata.permissions()).ok();
    if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::Error::other("the file is read-only").into());
    }
    let text = fs::read(&file).map(|old| asset::leading_comments(&old)).unwrap_or_default()
        + &spline.to_ron()?;

    // Renaming a finished copy over the file means that it is never seen, or left, half written.
    let mut names = (0..1000).map(|attempt| file.with_extension(format!("{attempt}.tmp")));
    let temporary = names
        .find(|name| fs::symlink_metadata(name).is_err())
        .ok_or_else(|| io::Error::other("the folder is full of temporary files"))?;
    let mut copy = fs::File::create_new(&temporary)?;
    let written = (copy.write_all(text.as_bytes()))
        .and_then(|()| permissions.map_or(Ok(()), |permissions| copy.set_permissions(permissions)))
        .and_then(|()| copy.sync_all());
    drop(copy);
    let renamed = written.and_then(|()| fs::rename(&temporary, &file));
    Ok(renamed.inspect_err(|_| _ = fs::remove_file(&temporary))?)
}
