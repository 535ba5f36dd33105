//! The edits of a spline's knots and settings.

use bevy::prelude::*;

use super::{EditAction, Grip};
use crate::{
    path::{BezierPath, Location},
    segment::Segment,
    spline::{Knot, KnotMode, Spline},
};

/// Makes one change and describes it. `None` if it needs a selected knot and there is none.
pub(super) fn edit(
    spline: &mut Spline,
    selected: &mut Option<usize>,
    action: EditAction,
) -> Option<String> {
    let on_or_off = |on: bool| if on { "on" } else { "off" };
    Some(match action {
        EditAction::Drag { grip, to, alone } => {
            let knot = (*selected)?;
            drag(spline, knot, grip, to, alone);
            format!("knot {knot} at {:.1}", spline.knots()[knot].position())
        }
        EditAction::Insert(distance) => match insert(spline, distance) {
            Some(knot) => format!("inserted knot {}", selected.insert(knot)),
            None => "there is no curve to insert into".to_owned(),
        },
        EditAction::Append(position) => {
            spline.push(position);
            format!("added knot {}", selected.insert(spline.knots().len() - 1))
        }
        EditAction::Delete => {
            let knot = selected.take()?;
            spline.remove(knot);
            format!("removed knot {knot}")
        }
        EditAction::CycleMode => {
            let knot = (*selected)?;
            let (mode, name) = match spline.knots()[knot].mode() {
                KnotMode::Automatic => (KnotMode::Corner, "a corner"),
                KnotMode::Corner => (KnotMode::Mirrored, "mirrored"),
                KnotMode::Mirrored => (Handles::of(spline, knot).into(), "explicit"),
                KnotMode::Explicit { .. } => (KnotMode::Automatic, "automatic"),
            };
            spline.knots_mut()[knot].set_mode(mode);
            format!("knot {knot} is {name}")
        }
        EditAction::AdjustTension(change) => {
            spline.set_tension(spline.tension() + change);
            format!("tension {}", spline.tension())
        }
        EditAction::AdjustKnotTension(change) => {
            let (index, usual) = ((*selected)?, spline.tension());
            let knot = &mut spline.knots_mut()[index];
            knot.set_tension(Some(knot.tension().unwrap_or(usual) + change));
            knot.set_tension(knot.tension().filter(|tension| *tension != usual));
            format!("knot {index} has tension {}", knot.tension().unwrap_or(usual))
        }
        EditAction::ToggleClosed => {
            spline.set_closed(!spline.is_closed());
            format!("loop {}", on_or_off(spline.is_closed()))
        }
        EditAction::ToggleRipples => {
            spline.set_suppress_ripples(!spline.suppresses_ripples());
            format!("ripple suppression {}", on_or_off(spline.suppresses_ripples()))
        }
        EditAction::AdjustRoll(change) => {
            let index = (*selected)?;
            let knot = &mut spline.knots_mut()[index];
            // Steps there and back must come to exactly none, which the file then leaves out.
            let roll = knot.roll() + change;
            knot.set_roll(if roll.abs() < 1e-5 { 0.0 } else { roll });
            format!("knot {index} has a roll of {:.0} degrees", knot.roll().to_degrees())
        }
        _ => return None,
    })
}

/// A knot's handles as offsets from it, whatever its mode.
#[derive(Clone, Copy)]
pub(super) struct Handles {
    pub(super) incoming: Vec3,
    pub(super) outgoing: Vec3,
}

impl Handles {
    pub(super) fn of(spline: &Spline, knot: usize) -> Self {
        if let KnotMode::Explicit { incoming, outgoing } = spline.knots()[knot].mode() {
            return Self { incoming, outgoing };
        }
        let count = spline.knots().len();
        let cage = |chord: usize| {
            let mut points = [Vec3::ZERO; 4];
            if spline.is_closed() || chord + 1 < count {
                spline
                    .for_each_cage(chord..chord + 1, |_, segment| points = segment.cubic_points());
            }
            points
        };
        let ([.., c, d], [a, b, ..]) = (cage((knot + count - 1) % count), cage(knot));
        Self { incoming: c - d, outgoing: b - a }
    }
}

impl From<Handles> for KnotMode {
    fn from(Handles { incoming, outgoing }: Handles) -> Self {
        Self::Explicit { incoming, outgoing }
    }
}

fn drag(spline: &mut Spline, index: usize, grip: Grip, to: Vec3, alone: bool) {
    let mut handles = Handles::of(spline, index);
    let knot = &mut spline.knots_mut()[index];
    let is_smooth =
        handles.incoming.normalize_or_zero().dot(handles.outgoing.normalize_or_zero()) < -0.999;
    let (moved, other) = match grip {
        Grip::Knot => return knot.set_position(to),
        Grip::Incoming => (&mut handles.incoming, &mut handles.outgoing),
        Grip::Outgoing => (&mut handles.outgoing, &mut handles.incoming),
    };
    *moved = to - knot.position();
    if is_smooth
        && !alone
        && let Some(direction) = moved.try_normalize()
    {
        *other = -direction * other.length();
    }
    knot.set_mode(handles.into());
}

/// Returns the new knot's index.
fn insert(spline: &mut Spline, distance: f32) -> Option<usize> {
    let path: BezierPath = spline.to_path().ok()?;
    let Location { segment, t } = path.location_at(distance);
    let before = path.knots().partition_point(|knot| knot.segment <= segment) - 1;
    let after = (before + 1) % spline.knots().len();
    let [first, second] = path.segments()[segment].split(t);
    let knots = spline.knots_mut();
    let mut knot =
        Knot::new(second.start()).with_roll(knots[before].roll().lerp(knots[after].roll(), t));

    if [before, after].iter().all(|knot| matches!(knots[*knot].mode(), KnotMode::Explicit { .. })) {
        let offsets = |part: Segment| match *part.control_points() {
            [a, b, c, d] => Handles { outgoing: b - a, incoming: c - d },
            _ => Handles { outgoing: Vec3::ZERO, incoming: Vec3::ZERO },
        };
        let (first, second) = (offsets(first), offsets(second));
        knot.set_mode(Handles { incoming: first.incoming, outgoing: second.outgoing }.into());
        let mode = Handles { outgoing: first.outgoing, ..Handles::of(spline, before) }.into();
        spline.knots_mut()[before].set_mode(mode);
        let mode = Handles { incoming: second.incoming, ..Handles::of(spline, after) }.into();
        spline.knots_mut()[after].set_mode(mode);
    }
    spline.insert(before + 1, knot);
    Some(before + 1)
}
