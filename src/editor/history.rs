//! Undo and redo.

use std::{collections::VecDeque, path::PathBuf};

use bevy::prelude::*;

use crate::{asset::SplineHandle, spline::Spline};

/// The oldest steps are forgotten once the history holds this many knots.
const MAX_REMEMBERED_KNOTS: usize = 4_000_000;

/// Lets the editor change this entity's [`Spline`], and holds its undo history.
///
/// By default it is saved over the `.path.ron` file that its [`SplineHandle`] loaded, or if that was
/// an SVG, to a new `.path.ron` file beside it.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Clone, Debug, Default)]
pub struct EditablePath {
    pub(super) file: Option<PathBuf>,
    #[reflect(ignore)]
    pub(super) history: History,
}

impl EditablePath {
    /// Saves to this file, whose name must end in `.ron`.
    pub fn saving_to(file: impl Into<PathBuf>) -> Self {
        Self { file: Some(file.into()), ..default() }
    }

    /// Whether the editor has changed the spline since it was loaded or last saved.
    pub fn has_unsaved_edits(&self) -> bool {
        self.history.latest != self.history.saved
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    undo: VecDeque<Spline>,
    redo: Vec<Spline>,
    /// The spline after the editor's last change.
    latest: Option<Spline>,
    /// The spline as its file has it, as far as the editor knows.
    saved: Option<Spline>,
    /// Whether the last step is a drag that is still going on.
    pub(super) dragging: bool,
}

impl History {
    /// Notes a change. One that `continues` the last step is undone together with it.
    pub(super) fn record(&mut self, before: Spline, after: &Spline, continues: bool) {
        self.saved.get_or_insert_with(|| before.clone());
        self.latest = Some(after.clone());
        self.redo.clear();
        if !continues {
            let room = (MAX_REMEMBERED_KNOTS / before.knots().len().max(1)).max(1);
            self.undo.drain(..(self.undo.len() + 1).saturating_sub(room));
            self.undo.push_back(before);
        }
    }

    /// The spline before `current`, if there was one.
    pub(super) fn undo(&mut self, current: &Spline) -> Option<Spline> {
        let earlier = self.undo.pop_back()?;
        self.redo.push(current.clone());
        Some(self.latest.insert(earlier).clone())
    }

    /// The spline that was last undone, if there is one.
    pub(super) fn redo(&mut self, current: &Spline) -> Option<Spline> {
        let later = self.redo.pop()?;
        self.undo.push_back(current.clone());
        Some(self.latest.insert(later).clone())
    }

    pub(super) fn mark_saved(&mut self, spline: &Spline) {
        self.saved = Some(spline.clone());
        self.latest = Some(spline.clone());
    }
}

/// Keeps a hot reload from destroying edits.
pub(super) fn note_reloads(
    mut paths: Query<(&mut EditablePath, &mut Spline, &SplineHandle), Changed<Spline>>,
    assets: Option<Res<Assets<Spline>>>,
) {
    for (mut editable, mut spline, handle) in &mut paths {
        let is_from_file =
            assets.as_ref().and_then(|assets| assets.get(handle.id())) == Some(&*spline);
        let Some(latest) = editable
            .history
            .latest
            .as_ref()
            .filter(|latest| is_from_file && **latest != *spline)
            .cloned()
        else {
            continue;
        };
        if editable.history.saved.as_ref() == Some(&*spline) {
            // It is only the echo of our own save, and there have been edits since.
            *spline = latest;
        } else {
            editable.history.record(latest, &spline, false);
            editable.history.mark_saved(&spline);
        }
    }
}
