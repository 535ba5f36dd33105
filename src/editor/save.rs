//! Saving a document, and never over anything that the editor has not seen.

use std::path::{Path, PathBuf};

use bevy::{asset::AssetPath, ecs::system::SystemParam, prelude::*};
use thiserror::Error;

use super::{
    apply::EditedItem,
    disk::{self, AssetFolder, Contents},
    document::{Document, Written},
};
use crate::{
    asset::{self, FileError},
    spline::Spline,
};

#[derive(SystemParam)]
pub(super) struct Saver<'w> {
    folder: Res<'w, AssetFolder>,
    server: Option<Res<'w, AssetServer>>,
    assets: Option<ResMut<'w, Assets<Spline>>>,
}

#[derive(Debug, Error)]
enum Refusal {
    #[error("not saved: the web has no file system; use Spline::to_ron to get the text")]
    NoFileSystem,
    #[error("not saved: its file has not loaded, and the spline is still that of another")]
    NotLoaded,
    #[error(
        "not saved: the spline is not from the asset folder, so give it EditablePath::saving_to"
    )]
    NoFile,
    #[error("could not save {}: {error}", file.display())]
    Failed { file: PathBuf, error: FileError },
}

fn failure<E: Into<FileError>>(file: &Path) -> impl Fn(E) -> Refusal {
    |error| Refusal::Failed { file: file.to_owned(), error: error.into() }
}

impl Saver<'_> {
    /// Saves, and returns a line that says what happened.
    pub(super) fn save(&mut self, path: &mut EditedItem) -> String {
        let result = self.try_to_save(path);
        result
            .inspect(|line| info!("{line}"))
            .inspect_err(|refusal| warn!("{refusal}"))
            .unwrap_or_else(|it| it.to_string())
    }

    fn try_to_save(&mut self, path: &mut EditedItem) -> Result<String, Refusal> {
        if cfg!(all(target_family = "wasm", target_os = "unknown")) {
            return Err(Refusal::NoFileSystem);
        }
        if path.editable.document.is_waiting() {
            return Err(Refusal::NotLoaded);
        }
        let source = path.source.as_ref().and_then(|(handle, _)| handle.0.path().cloned());
        let document = &path.editable.document;
        let wanted = match &path.editable.file {
            Some(file) => file.clone(),
            None => self.file_for(source.as_ref().ok_or(Refusal::NoFile)?, document)?,
        };
        let text = path.spline.to_ron().map_err(failure(&wanted))?;
        let saved = Spline::from_ron(text.as_bytes()).map_err(failure(&wanted))?;

        let conflict = document.conflict_with(&wanted, &saved)?;
        let file = match (&conflict, &document.written) {
            (None, _) => wanted.clone(),
            (_, Some(Written { file, .. }))
                if *file != wanted && document.conflict_with(file, &saved)?.is_none() =>
            {
                file.clone()
            }
            _ => disk::free_name(&wanted, "-edited").map_err(failure(&wanted))?,
        };
        disk::write(&file, &text).map_err(failure(&file))?;

        path.editable.document.history.mark_saved(&path.spline);
        self.update_asset(&file, &saved, path);
        let line = format!("saved {}", file.display());
        path.editable.document.written = Some(Written { file, spline: saved });
        Ok(conflict.map_or(line.clone(), |why| {
            format!("{line} instead, and left {} alone: {why}", wanted.display())
        }))
    }

    /// The asset's own file, or for an SVG, one beside it.
    fn file_for(&self, source: &AssetPath, document: &Document) -> Result<PathBuf, Refusal> {
        let is_svg = asset::is_svg(source.path());
        if let Some(written) = document.written.as_ref().filter(|_| is_svg) {
            return Ok(written.file.clone());
        }
        let server = self.server.as_ref().ok_or(Refusal::NoFile)?;
        let file = self
            .folder
            .locate(source, server)
            .map_err(failure(source.path()))?
            .ok_or(Refusal::NoFile)?;
        if !is_svg {
            return Ok(file);
        }
        let suffix = source.label().map(|label| format!("-{label}")).unwrap_or_default();
        disk::free_name(&file, &suffix).map_err(failure(&file))
    }

    /// Without a file watcher, nothing else would tell those who load the file next.
    fn update_asset(&mut self, file: &Path, saved: &Spline, path: &mut EditedItem) {
        if let (Some(server), Some(assets)) = (&self.server, &mut self.assets)
            && let Some(asset_path) = self.folder.asset_path_of(file)
            && let Some(handle) = server.get_handle::<Spline>(&asset_path)
            && self.folder.locate(&asset_path, server).is_ok_and(|file| file.is_some())
            && assets.insert(&handle, saved.clone()).is_ok()
            && let Some((own, copied)) = path.source.as_mut().filter(|(own, _)| own.0 == handle)
        {
            copied.note_save(own, saved);
            path.editable.document.read = Some(saved.clone());
        }
    }
}

impl Document {
    /// Why a file must not be replaced by `new`, if it holds something that would then be lost.
    fn conflict_with(&self, file: &Path, new: &Spline) -> Result<Option<String>, Refusal> {
        let written =
            self.written.as_ref().filter(|written| written.file == file).map(|it| &it.spline);
        Ok(match disk::read(file).map_err(failure(file))? {
            Contents::Nothing => None,
            Contents::Spline(spline)
                if [written, self.read.as_ref(), Some(new)].contains(&Some(&spline)) =>
            {
                None
            }
            Contents::Spline(_) => Some("it has changed on disk".to_owned()),
            Contents::Broken(error) => {
                Some(format!("it has changed on disk, and cannot be read ({error})"))
            }
        })
    }
}
