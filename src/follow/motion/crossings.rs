//! Reporting the knots and markers that a follower passes, once each.

use super::{
    layout::{Landmark, Landmarks, Layout},
    report::{Event, EventKind},
    travel::Travel,
};
use crate::follow::TravelDirection;

/// A landmark that an edit has put on the other side of a follower.
///
/// It is reported only if the follower's own movement in its next step does not undo it. Otherwise
/// a marker that drifts ahead of a follower in each frame would be passed again and again.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub(super) landmark: Landmark,
    /// The way that the follower went, relative to the landmark.
    pub(super) direction: TravelDirection,
}

impl<'a> Travel<'a> {
    /// Forgets an unreported crossing that one in `direction` undoes. Returns whether there was one.
    pub(super) fn cancel_crossing(
        &mut self,
        landmark: Landmark,
        direction: TravelDirection,
    ) -> bool {
        let undone = self
            .crossings
            .iter()
            .position(|it| it.landmark.is(landmark) && it.direction != direction);
        undone.map(|index| self.crossings.remove(index)).is_some()
    }

    pub(super) fn landmarks(&self) -> Landmarks<'a> {
        self.ends.path.layout().landmarks(self.options.reports_knots)
    }

    pub(super) fn report_landmarks_at(&mut self, distance: f64, direction: TravelDirection) {
        let mut landmarks = self.landmarks().at(distance);
        while let Some(landmark) = match direction {
            TravelDirection::Forward => landmarks.next(),
            TravelDirection::Backward => landmarks.next_back(),
        } {
            if !self.cancel_crossing(landmark, direction) {
                self.report_landmark(landmark, direction);
            }
        }
    }

    pub(super) fn report_crossings(&mut self, is_due: impl Fn(&Crossing) -> bool) {
        while let Some(index) = self.crossings.iter().position(&is_due) {
            let Crossing { landmark, direction } = self.crossings.remove(index);
            self.report_landmark(landmark, direction);
        }
    }

    fn report_landmark(&mut self, landmark: Landmark, direction: TravelDirection) {
        self.events.extend(Event::at_landmark(self.ends.path.layout(), landmark, direction));
    }

    pub(super) fn report(&mut self, direction: TravelDirection, kind: EventKind) {
        let (path, distance) = (self.ends.path.entity, self.follower.distance());
        self.events.push(Event { path, direction, distance, kind });
    }
}

impl Event {
    pub(super) fn at_landmark(
        layout: &Layout,
        landmark: Landmark,
        direction: TravelDirection,
    ) -> Option<Self> {
        let (distance, kind) = match landmark {
            Landmark::Knot(knot) => (layout.knots.get(knot)?.distance, EventKind::Knot(knot)),
            Landmark::Marker { id, index } => layout
                .marker(id, index)
                .map(|it| (it.distance, EventKind::Marker(it.name.clone())))?,
        };
        Some(Self { path: layout.path, direction, distance, kind })
    }
}
