//! The knots and markers that a movement passes.

use core::ops::Bound;

use bevy::prelude::*;

use super::{
    TravelDirection,
    events::{Notice, NoticeKind},
    track::Course,
};

/// Collects one follower's notices.
pub(super) struct Log<'a> {
    pub(super) entity: Entity,
    pub(super) reports_knots: bool,
    pub(super) notices: &'a mut Vec<Notice>,
}

impl Log<'_> {
    pub(super) fn note(
        &mut self,
        course: &Course,
        direction: TravelDirection,
        distance: f32,
        kind: NoticeKind,
    ) {
        self.notices.push(Notice {
            entity: self.entity,
            path: course.entity,
            direction,
            distance,
            kind,
        });
    }

    /// Notes what lies after `from`, up to and including `to`.
    #[inline]
    pub(super) fn pass(&mut self, course: &Course, from: f64, to: f64) {
        if from < to {
            self.note_within(
                course,
                TravelDirection::Forward,
                Bound::Excluded(from),
                Bound::Included(to),
            );
        } else if to < from {
            self.note_within(
                course,
                TravelDirection::Backward,
                Bound::Included(to),
                Bound::Excluded(from),
            );
        }
    }

    /// Notes what lies exactly at `distance`, which the follower has jumped to.
    pub(super) fn land(&mut self, course: &Course, direction: TravelDirection, distance: f64) {
        self.note_within(course, direction, Bound::Included(distance), Bound::Included(distance));
    }

    fn note_within(
        &mut self,
        course: &Course,
        direction: TravelDirection,
        low: Bound<f64>,
        high: Bound<f64>,
    ) {
        use core::ops::RangeBounds;
        let is_before = |distance: f32| !(low, Bound::Unbounded).contains(&f64::from(distance));
        let is_within = |distance: f32| (low, high).contains(&f64::from(distance));
        let first = self.notices.len();

        if self.reports_knots {
            let (knots, table) = (course.path.knots(), course.path.table());
            let from = knots.partition_point(|knot| is_before(table.segment_start(knot.segment)));
            for (index, knot) in knots.iter().enumerate().skip(from) {
                let distance = table.segment_start(knot.segment);
                if !is_within(distance) {
                    break;
                }
                self.note(course, direction, distance, NoticeKind::Knot(index));
            }
        }
        let markers = &course.track.markers;
        let from = markers.partition_point(|marker| is_before(marker.distance));
        for marker in markers[from..].iter().take_while(|marker| is_within(marker.distance)) {
            self.note(course, direction, marker.distance, NoticeKind::Marker(marker.name.clone()));
        }

        let passed = &mut self.notices[first..];
        passed.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        if direction == TravelDirection::Backward {
            passed.reverse();
        }
    }
}
