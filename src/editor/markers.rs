//! The edits of a spline's markers.

use super::{EditAction, Selection};
use crate::{
    path::{BezierPath, PathPlace},
    spline::Spline,
};

/// Makes one change and describes it. `None` if it needs a selected marker or a curve, and there is none.
pub(super) fn edit(
    spline: &mut Spline,
    selection: &mut Selection,
    action: EditAction,
) -> Option<String> {
    if let EditAction::AddMarker(distance) = action {
        let place = PathPlace::between_knots(&spline.to_path().ok()?, distance);
        let markers = spline.markers_mut();
        let name = (1..)
            .map(|number| format!("marker {number}"))
            .find(|name| markers.get(name).is_none())?;
        *selection = Selection::Marker(markers.iter().len());
        markers.push(name.clone(), place);
        return Some(format!("added {name}"));
    }
    let Selection::Marker(index) = *selection else {
        return None;
    };
    match action {
        EditAction::MoveMarker(distance) => {
            let path = spline.to_path().ok()?;
            let marker = &mut spline.markers_mut().markers[index];
            marker.place = moved(marker.place, &path, distance);
            Some(format!("{} at {:.1}", marker.name, path.confine(distance)))
        }
        EditAction::NameMarker(name) => {
            spline.markers_mut().markers[index].name = String::from(name).into();
            Some(format!("the marker is named \"{}\"", name.as_str()))
        }
        _ => {
            *selection = Selection::Nothing;
            Some(format!("removed {}", spline.markers_mut().markers.remove(index).name))
        }
    }
}

/// A place of the same kind at another distance.
fn moved(place: PathPlace, path: &BezierPath, distance: f32) -> PathPlace {
    match place {
        PathPlace::Distance(_) => PathPlace::Distance(path.confine(distance)),
        PathPlace::Fraction(_) => PathPlace::Fraction(path.confine(distance) / path.length()),
        PathPlace::Knot(_) | PathPlace::AfterKnot { .. } => {
            PathPlace::between_knots(path, distance)
        }
    }
}

/// Keeps the markers that name a knot where they were, once a knot has been inserted or removed at `index`.
pub(super) fn renumber(spline: &mut Spline, before: &Spline, index: usize) {
    if spline.markers().iter().len() == 0 {
        return;
    }
    let is_insertion = spline.knots().len() > before.knots().len();
    let shifted = |knot: usize| match (knot >= index, is_insertion) {
        (false, _) => Some(knot),
        (true, true) => Some(knot.saturating_add(1)),
        (true, false) => (knot > index).then(|| knot - 1),
    };
    let paths = before.to_path().ok().zip(spline.to_path().ok());
    let count = before.knots().len();
    // The stretch that ended at that knot is another now. In a loop, the last ends at the first.
    let ends_there = |knot: usize| {
        knot.saturating_add(1) == index || before.is_closed() && index == 0 && knot == count - 1
    };
    for marker in &mut spline.markers_mut().markers {
        let kept = match marker.place {
            PathPlace::Knot(knot) => shifted(knot).map(PathPlace::Knot),
            PathPlace::AfterKnot { knot, .. } if ends_there(knot) => None,
            PathPlace::AfterKnot { knot, share } => {
                shifted(knot).map(|knot| PathPlace::AfterKnot { knot, share })
            }
            other => Some(other),
        };
        let nearest = |(old, new): &(BezierPath, BezierPath)| {
            PathPlace::between_knots(
                new,
                new.closest_point(old.position_at(marker.place.distance_on(old))).distance,
            )
        };
        marker.place = kept.or_else(|| paths.as_ref().map(nearest)).unwrap_or(marker.place);
    }
}
