//! The editor's use of the file system.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use bevy::{
    asset::{AssetPath, io::AssetSourceId},
    prelude::*,
};

use crate::{
    asset::{self, FileError},
    spline::Spline,
};

/// The folder that the asset plugin was given, where there is a file system.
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

impl AssetFolder {
    /// Where an asset is on disk, if that can be shown.
    ///
    /// A game can point the default source at any other place, and Bevy does not tell where. A file
    /// that is put in the folder for a moment shows whether the source reads there.
    pub(super) fn locate(
        &self,
        asset: &AssetPath,
        server: &AssetServer,
    ) -> io::Result<Option<PathBuf>> {
        let (Some(folder), Ok(source)) = (&self.0, server.get_source(AssetSourceId::Default))
        else {
            return Ok(None);
        };
        let file = folder.join(asset.path());
        if *asset.source() != AssetSourceId::Default || !file.parent().is_some_and(Path::is_dir) {
            return Ok(None);
        }
        let probe = temporary_beside(&file)?;
        let name = asset.path().with_file_name(probe.file_name().unwrap_or_default());
        let is_seen = || bevy::tasks::block_on(source.reader().read(&name)).is_ok();
        let was_seen = is_seen();
        fs::File::create_new(&probe)?;
        let is_same_folder = is_seen() && !was_seen;
        fs::remove_file(&probe)?;
        Ok(is_same_folder.then_some(file))
    }

    /// The path that a file would be loaded by, if it is in the folder.
    pub(super) fn asset_path_of(&self, file: &Path) -> Option<AssetPath<'static>> {
        let folder = self.0.as_ref()?;
        let resolved = || {
            Some(
                fs::canonicalize(file)
                    .ok()?
                    .strip_prefix(fs::canonicalize(folder).ok()?)
                    .ok()?
                    .to_owned(),
            )
        };
        file.strip_prefix(folder)
            .ok()
            .map(Path::to_owned)
            .or_else(resolved)
            .map(AssetPath::from_path_buf)
    }
}

/// What a file holds.
pub(super) enum Contents {
    /// It is empty, or is not there.
    Nothing,
    Spline(Spline),
    Broken(FileError),
}

pub(super) fn read(file: &Path) -> io::Result<Contents> {
    // Through a link, it is the target that is replaced, so it is the target that is checked.
    let target = fs::canonicalize(file).unwrap_or_else(|_| file.to_owned());
    if !target.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron")) {
        return Err(io::Error::other("the editor writes only .ron files"));
    }
    match fs::read(file) {
        Ok(bytes) if bytes.trim_ascii().is_empty() => Ok(Contents::Nothing),
        Ok(bytes) => Ok(Spline::from_ron(&bytes).map_or_else(Contents::Broken, Contents::Spline)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Contents::Nothing),
        Err(error) => Err(error),
    }
}

pub(super) fn read_spline(file: &Path) -> Option<Spline> {
    if let Ok(Contents::Spline(spline)) = read(file) { Some(spline) } else { None }
}

/// A name beside `file` that is not yet taken, with `suffix` after the file's own.
pub(super) fn free_name(file: &Path, suffix: &str) -> io::Result<PathBuf> {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let stem = stem.strip_suffix(".path").filter(|_| !asset::is_svg(file)).unwrap_or(&stem);
    let suffix: String = suffix
        .chars()
        .map(|it| if it.is_alphanumeric() || it == '_' { it } else { '-' })
        .take(60)
        .collect();
    (1..1000)
        .map(|copy| if copy == 1 { String::new() } else { format!("-{copy}") })
        .map(|copy| file.with_file_name(format!("{stem}{suffix}{copy}.path.ron")))
        .find(|candidate| fs::symlink_metadata(candidate).is_err())
        .ok_or_else(|| io::Error::other("there is no free name beside it"))
}

fn temporary_beside(file: &Path) -> io::Result<PathBuf> {
    let mut names = (0..1000).map(|attempt| file.with_extension(format!("{attempt}.tmp")));
    names
        .find(|name| fs::symlink_metadata(name).is_err())
        .ok_or_else(|| io::Error::other("the folder is full of temporary files"))
}

/// Replaces a file's text, after the comments that it starts with.
pub(super) fn write(file: &Path, text: &str) -> io::Result<()> {
    let file = fs::canonicalize(file).unwrap_or_else(|_| file.to_owned());
    let permissions = fs::metadata(&file).map(|metadata| metadata.permissions()).ok();
    if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::Error::other("the file is read-only"));
    }
    let mut bytes = fs::read(&file).map(|old| asset::leading_comments(&old)).unwrap_or_default();
    if str::from_utf8(&bytes).is_ok() {
        bytes.extend(text.bytes());
    } else {
        // Only names have other characters than ASCII. Escaped, they suit any code page.
        let escaped =
            |it: char| if it.is_ascii() { it.to_string() } else { it.escape_unicode().to_string() };
        bytes.extend(text.chars().map(escaped).collect::<String>().bytes());
    }

    // Renaming a finished copy over the file means that it is never seen, or left, half written.
    let temporary = temporary_beside(&file)?;
    let mut copy = fs::File::create_new(&temporary)?;
    let written = (copy.write_all(&bytes))
        .and_then(|()| permissions.map_or(Ok(()), |permissions| copy.set_permissions(permissions)))
        .and_then(|()| copy.sync_all());
    drop(copy);
    let renamed = written.and_then(|()| fs::rename(&temporary, &file));
    renamed.inspect_err(|_| _ = fs::remove_file(&temporary))
}
