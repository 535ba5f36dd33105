//! Carrying out [`PathEdit`] messages.

use core::mem::discriminant;

use bevy::{ecs::query::QueryData, prelude::*};

use super::{
    EditAction, EditablePath, PathEdit, PathEditor, Selection, knots, markers, save::Saver,
};
use crate::{
    asset::{CopiedFrom, SplineHandle},
    draw::Sight,
    spline::Spline,
};

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Edited {
    entity: Entity,
    pub(super) editable: &'static mut EditablePath,
    pub(super) spline: &'static mut Spline,
    pub(super) source: Option<(&'static SplineHandle, &'static mut CopiedFrom)>,
}

pub(super) fn apply(
    mut edits: MessageReader<PathEdit>,
    mut paths: Query<Edited>,
    mut editor: ResMut<PathEditor>,
    mut saver: Saver,
    sight: Sight,
) {
    for &PathEdit { entity, action } in edits.read() {
        if action == EditAction::SaveAll {
            let unsaved = paths.iter_mut().filter(|path| path.editable.has_unsaved_edits());
            let lines: Vec<_> = unsaved.map(|mut path| saver.save(&mut path)).collect();
            if !lines.is_empty() {
                editor.status = lines.join("; ");
                continue;
            }
        }
        let Ok(mut path) = paths.get_mut(entity) else {
            editor.status = format!("{entity} has no editable spline");
            continue;
        };
        if editor.path.replace(entity) != Some(entity) {
            editor.select(Selection::Nothing);
        }
        let gesture = path.editable.document.history.gesture.take();
        match action {
            EditAction::Select(knot) => {
                editor.select(knot.map_or(Selection::Nothing, Selection::Knot))
            }
            EditAction::SelectMarker(marker) => editor.select(Selection::Marker(marker)),
            EditAction::Release => {}
            EditAction::Save | EditAction::SaveAll => editor.status = saver.save(&mut path),
            _ if path.editable.document.is_waiting() => {
                editor.status = "its file has not loaded".to_owned()
            }
            EditAction::Undo | EditAction::Redo => {
                editor.status = path.step_through_history(action)
            }
            _ => {
                let is_continued = gesture == Some(discriminant(&action));
                path.editable.document.history.gesture = gesture.filter(|_| is_continued);
                path.edit(&mut editor, action);
            }
        }
    }

    // The selection may have been despawned, hidden or cut short by anyone.
    let selected = editor.path.and_then(|path| paths.get(path).ok());
    let selection =
        selected.as_ref().map_or(Selection::Nothing, |path| editor.selection().within(path.spline));
    let path = selected
        .or_else(|| paths.iter().find(|path| sight.is_shown(path.entity)))
        .map(|path| path.entity);
    if (editor.path, editor.selection()) != (path, selection) {
        editor.path = path;
        editor.select(selection);
    }
}

impl Selection {
    fn within(self, spline: &Spline) -> Self {
        match self {
            Self::Knot(knot) if knot < spline.knots().len() => self,
            Self::Marker(marker) if marker < spline.markers().iter().len() => self,
            _ => Self::Nothing,
        }
    }
}

impl EditedItem<'_, '_> {
    fn step_through_history(&mut self, action: EditAction) -> String {
        let history = &mut self.editable.document.history;
        let (restored, name) = match action {
            EditAction::Undo => (history.undo(&self.spline), "undo"),
            _ => (history.redo(&self.spline), "redo"),
        };
        let Some(restored) = restored else {
            return format!("nothing to {name}");
        };
        *self.spline = restored;
        name.to_owned()
    }

    fn edit(&mut self, editor: &mut PathEditor, action: EditAction) {
        let (mut edited, mut selection) =
            (self.spline.clone(), editor.selection().within(&self.spline));
        let status = change(&mut edited, &self.spline, &mut selection, action);
        match (status, edited.check_knots()) {
            (Err(need), _) => editor.status = need.to_owned(),
            (_, Err(error)) if self.spline.check_knots().is_ok() => {
                editor.status = error.to_string()
            }
            (Ok(status), _) => {
                editor.status = status;
                editor.select(selection);
                if let Some(before) = self.spline.replace_if_neq(edited) {
                    let history = &mut self.editable.document.history;
                    history.record(before, &self.spline);
                    let can_continue = matches!(
                        action,
                        EditAction::Drag { .. }
                            | EditAction::MoveMarker(_)
                            | EditAction::NameMarker(_)
                    );
                    history.gesture = can_continue.then(|| discriminant(&action));
                }
            }
        }
    }
}

/// Describes the change, or says what it needs.
fn change(
    spline: &mut Spline,
    before: &Spline,
    selection: &mut Selection,
    action: EditAction,
) -> Result<String, &'static str> {
    match (action, *selection) {
        (EditAction::AddMarker(_), _) => {
            markers::edit(spline, selection, action).ok_or("there is no curve to mark")
        }
        (EditAction::MoveMarker(_) | EditAction::NameMarker(_), _)
        | (EditAction::Delete, Selection::Marker(_)) => {
            markers::edit(spline, selection, action).ok_or("select a marker first")
        }
        (_, selected) => {
            let earlier = if let Selection::Knot(knot) = selected { Some(knot) } else { None };
            let mut knot = earlier;
            let status = knots::edit(spline, &mut knot, action).ok_or("select a knot first")?;
            if let Some(index) =
                knot.or(earlier).filter(|_| spline.knots().len() != before.knots().len())
            {
                markers::renumber(spline, before, index);
            }
            if knot != earlier {
                *selection = knot.map_or(Selection::Nothing, Selection::Knot);
            }
            Ok(status)
        }
    }
}
