//! Which document an entity holds.

use std::path::PathBuf;

use bevy::{asset::AssetPath, prelude::*};

use super::{PathEditor, Selection, disk, history::History};
use crate::{
    asset::{CopiedFrom, SplineHandle},
    spline::Spline,
};

/// Lets the editor change this entity's [`Spline`], and holds its undo history.
///
/// By default it is saved over the `.path.ron` file that its [`SplineHandle`] loaded, or if that was
/// an SVG, to a new `.path.ron` file beside it. Another handle is another document, with a history
/// of its own. Edits that were left unsaved are one undo away when the first handle comes back.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Clone, Debug, Default)]
#[type_path = "bevy_bezier_path::editor::history"]
pub struct EditablePath {
    /// The file that the game has chosen.
    pub(super) file: Option<PathBuf>,
    #[reflect(ignore, clone)]
    pub(super) document: Document,
    /// Earlier documents that have unsaved edits.
    #[reflect(ignore, clone)]
    shelved: Vec<Document>,
}

impl EditablePath {
    /// Saves to this file, whose name must end in `.ron`.
    pub fn saving_to(file: impl Into<PathBuf>) -> Self {
        Self { file: Some(file.into()), ..default() }
    }

    /// Whether the editor has changed the spline since it was loaded or last saved.
    pub fn has_unsaved_edits(&self) -> bool {
        self.document.history.unsaved().is_some()
    }
}

/// A source, what was last read from it and written for it, and the edits since.
#[derive(Clone, Debug, Default)]
pub(super) struct Document {
    source: Source,
    stage: Stage,
    /// The source as it was last loaded.
    pub(super) read: Option<Spline>,
    /// What the file that it is saved to held, when the editor last knew.
    pub(super) written: Option<Written>,
    pub(super) history: History,
}

#[derive(Clone, Debug, Default, PartialEq)]
enum Source {
    /// The entity has no handle.
    #[default]
    Code,
    File(AssetPath<'static>),
    Asset(AssetId<Spline>),
}

/// | From | To | When |
/// | --- | --- | --- |
/// | `Unopened` | `Waiting` | The entity still has the spline of another asset |
/// | `Unopened`, `Waiting` | `Open` | The spline is this document's |
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Stage {
    #[default]
    Unopened,
    Waiting,
    Open,
}

#[derive(Clone, Debug)]
pub(super) struct Written {
    pub(super) file: PathBuf,
    pub(super) spline: Spline,
}

impl Document {
    pub(super) fn is_waiting(&self) -> bool {
        self.stage == Stage::Waiting
    }
}

impl Source {
    fn of(handle: Option<&SplineHandle>) -> Self {
        handle.map_or(Self::Code, |it| {
            it.0.path().map_or(Self::Asset(it.id()), |path| Self::File(path.clone()))
        })
    }
}

impl EditablePath {
    fn open(&mut self, source: Source) {
        let shelved = self.shelved.iter().position(|document| document.source == source);
        let document = shelved.map_or_else(
            || Document { source, ..default() },
            |index| self.shelved.swap_remove(index),
        );
        let mut closed = core::mem::replace(&mut self.document, document);
        if closed.stage == Stage::Unopened {
            // The game has named this file to be replaced, as it is now, by its first document.
            self.document.written = self
                .file
                .clone()
                .and_then(|file| Some(Written { spline: disk::read_spline(&file)?, file }));
        } else if closed.history.unsaved().is_some() {
            closed.read = None;
            self.shelved.push(closed);
        }
    }
}

/// Keeps each document in step with its entity's handle, and with reloads of its file.
pub(super) fn follow_sources(
    mut paths: Query<(
        Entity,
        &mut EditablePath,
        Option<&Spline>,
        Option<(&SplineHandle, Ref<CopiedFrom>)>,
    )>,
    assets: Option<Res<Assets<Spline>>>,
    mut editor: ResMut<PathEditor>,
) {
    for (entity, mut editable, spline, loaded) in &mut paths {
        let source = Source::of(loaded.as_ref().map(|it| it.0));
        if editable.document.stage == Stage::Unopened || editable.document.source != source {
            if editor.path == Some(entity) && editable.document.stage != Stage::Unopened {
                editor.select(Selection::Nothing);
            }
            editable.open(source);
        }
        let is_waiting =
            loaded.as_ref().is_some_and(|(handle, copied)| copied.is_other_than(handle));
        let stage = if is_waiting { Stage::Waiting } else { Stage::Open };
        if editable.document.stage != stage {
            editable.document.stage = stage;
        }
        if let Some((handle, copied)) = loaded.filter(|_| !is_waiting)
            && (copied.is_changed() || editable.document.read.is_none())
            && let Some(asset) = assets.as_ref().and_then(|assets| assets.get(handle.id()))
            && copied.is_of(asset)
            && editable.document.read.as_ref() != Some(asset)
        {
            editable.document.read = Some(asset.clone());
            if spline == Some(asset) {
                editable.document.history.record_load(asset);
            }
        }
    }
}
