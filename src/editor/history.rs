//! Undo and redo.

use core::mem::Discriminant;
use std::collections::VecDeque;

use super::EditAction;
use crate::spline::Spline;

/// The oldest steps are forgotten once the history holds this many knots.
const MAX_REMEMBERED_KNOTS: usize = 4_000_000;

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    undo: VecDeque<Spline>,
    redo: Vec<Spline>,
    /// The spline after the editor's last change.
    latest: Option<Spline>,
    /// The spline as it was loaded or last saved.
    saved: Option<Spline>,
    /// The kind of the last step, if that is still going on, as a drag does.
    pub(super) gesture: Option<Discriminant<EditAction>>,
}

impl History {
    pub(super) fn unsaved(&self) -> Option<&Spline> {
        self.latest.as_ref().filter(|_| self.latest != self.saved)
    }

    /// Notes a change. One that is part of a gesture is undone together with the rest of it.
    pub(super) fn record(&mut self, before: Spline, after: &Spline) {
        self.saved.get_or_insert_with(|| before.clone());
        self.latest = Some(after.clone());
        self.redo.clear();
        if self.gesture.is_none() {
            let room = (MAX_REMEMBERED_KNOTS / before.knots().len().max(1)).max(1);
            self.undo.drain(..(self.undo.len() + 1).saturating_sub(room));
            self.undo.push_back(before);
        }
    }

    /// Notes that the file has replaced the spline. What the editor had made is one undo away.
    pub(super) fn record_load(&mut self, loaded: &Spline) {
        self.gesture = None;
        if let Some(latest) = self.latest.take() {
            if latest != *loaded {
                self.record(latest, loaded);
            }
            self.mark_saved(loaded);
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
