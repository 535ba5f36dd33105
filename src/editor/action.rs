//! The edits themselves, apart from the mouse and keys that ask for them.

use bevy::prelude::*;

use super::{
    EditablePath, PathEditor,
    save::{self, AssetFolder},
};
use crate::{
    asset::SplineHandle,
    path::{BezierPath, Location},
    segment::Segment,
    spline::{Knot, KnotMode, Spline},
};

/// Asks the editor to change the spline of an entity that has an [`EditablePath`].
#[derive(Message, Clone, Copy, Debug, PartialEq, Reflect)]
pub struct PathEdit {
    /// The path entity. It becomes the selected one.
    pub entity: Entity,
    /// What to do.
    pub action: EditAction,
}

/// One thing that the editor can do. Positions are in the spline's own space.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[non_exhaustive]
pub enum EditAction {
    /// Selects a knot, or none.
    Select(Option<usize>),
    /// Moves part of the selected knot. The drags up to a [`Self::Release`] are one step of undo.
    Drag {
        /// The part.
        grip: Grip,
        /// Where it goes.
        to: Vec3,
        /// Whether a handle moves alone. Otherwise, on a smooth knot, the other turns to stay in line.
        alone: bool,
    },
    /// Ends a drag.
    Release,
    /// Inserts and selects a knot at this distance along the curve. Between two explicit knots, the
    /// curve keeps its shape.
    Insert(f32),
    /// Adds and selects a knot after the last.
    Append(Vec3),
    /// Removes the selected knot.
    Delete,
    /// Makes the selected knot the next of automatic, corner, mirrored and explicit.
    CycleMode,
    /// Adds this to the spline's tension.
    AdjustTension(f32),
    /// Adds this to the selected knot's tension. When that equals the spline's, the override goes.
    AdjustKnotTension(f32),
    /// Opens or closes the loop.
    ToggleClosed,
    /// Turns ripple suppression on or off.
    ToggleRipples,
    /// Takes back the last step.
    Undo,
    /// Makes the last step that was taken back again.
    Redo,
    /// Writes the `.path.ron` file. If that fails, the file and the spline stay as they were.
    Save,
}

/// A part of a knot that can be dragged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Reflect)]
#[non_exhaustive]
pub enum Grip {
    /// The knot, with its handles.
    Knot,
    /// The handle of the segment that arrives.
    Incoming,
    /// The handle of the segment that leaves.
    Outgoing,
}

pub(super) fn apply(
    mut edits: MessageReader<PathEdit>,
    mut paths: Query<(Entity, &mut EditablePath, &mut Spline, Option<&SplineHandle>)>,
    mut editor: ResMut<PathEditor>,
    folder: Res<AssetFolder>,
) {
    for &PathEdit { entity, action } in edits.read() {
        let Ok((_, mut editable, mut spline, handle)) = paths.get_mut(entity) else {
            editor.status = format!("{entity} has no editable spline");
            continue;
        };
        if editor.path.replace(entity) != Some(entity) {
            editor.knot = None;
        }
        let was_dragging = core::mem::take(&mut editable.history.dragging);
        match action {
            EditAction::Select(knot) => editor.knot = knot,
            EditAction::Release => {}
            EditAction::Undo | EditAction::Redo => {
                let (restored, name) = match action {
                    EditAction::Undo => (editable.history.undo(&spline), "undo"),
                    _ => (editable.history.redo(&spline), "redo"),
                };
                editor.status =
                    if restored.is_some() { name.to_owned() } else { format!("nothing to {name}") };
                if let Some(restored) = restored {
                    *spline = restored;
                }
            }
            EditAction::Save => editor.status = save::save(&mut editable, &spline, handle, &folder),
            _ => {
                let (mut edited, mut knot) =
                    (spline.clone(), editor.knot.filter(|knot| *knot < spline.knots().len()));
                let outcome = edit(&mut edited, &mut knot, action);
                let is_drag = matches!(action, EditAction::Drag { .. });
                editable.history.dragging = is_drag && was_dragging;
                match (outcome, edited.check_knots()) {
                    (None, _) => editor.status = "select a knot first".to_owned(),
                    (_, Err(error)) if spline.check_knots().is_ok() => {
                        editor.status = error.to_string()
                    }
                    (Some(status), _) => {
                        (editor.status, editor.knot) = (status, knot);
                        if let Some(before) = spline.replace_if_neq(edited) {
                            editable.history.record(before, &spline, is_drag && was_dragging);
                            editable.history.dragging = is_drag;
                        }
                    }
                }
            }
        }
    }

    // The selection may have been despawned, or its knot removed, by anyone.
    let selected = editor.path.and_then(|path| paths.get(path).ok());
    let knot = editor
        .knot
        .filter(|knot| selected.is_some_and(|(_, _, spline, _)| *knot < spline.knots().len()));
    let path = selected.or_else(|| paths.iter().next()).map(|(entity, ..)| entity);
    if (editor.path, editor.knot) != (path, knot) {
        (editor.path, editor.knot) = (path, knot);
    }
}

/// Makes one change and describes it. `None` if it needs a selected knot and there is none.
fn edit(spline: &mut Spline, selected: &mut Option<usize>, action: EditAction) -> Option<String> {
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
        EditAction::Select(_)
        | EditAction::Release
        | EditAction::Undo
        | EditAction::Redo
        | EditAction::Save => String::new(),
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
