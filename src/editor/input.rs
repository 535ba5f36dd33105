//! From the mouse and keys to [`PathEdit`] messages.

use bevy::{input::keyboard::Key, prelude::*};

use super::{
    EditAction, Grip, PathEdit, PathEditor,
    pick::{Stage, View},
};
use crate::space;

const TENSION_STEP: f32 = 0.5;

/// A press must move this many pixels to be a drag, so that a click selects without nudging.
const DRAG_THRESHOLD: f32 = 3.0;

const CONTROL: [KeyCode; 4] =
    [KeyCode::ControlLeft, KeyCode::ControlRight, KeyCode::SuperLeft, KeyCode::SuperRight];
const SHIFT: [KeyCode; 2] = [KeyCode::ShiftLeft, KeyCode::ShiftRight];
const ALT: [KeyCode; 2] = [KeyCode::AltLeft, KeyCode::AltRight];

pub(super) fn is_available(
    editor: Res<PathEditor>,
    keys: Option<Res<ButtonInput<KeyCode>>>,
    buttons: Option<Res<ButtonInput<MouseButton>>>,
) -> bool {
    editor.enabled && keys.is_some() && buttons.is_some()
}

/// A modifier counts if it was down at any time in the frame: in a slow one, a whole chord can come and go.
fn held<const N: usize>(keys: &ButtonInput<KeyCode>, modifier: [KeyCode; N]) -> bool {
    keys.any_pressed(modifier) || keys.any_just_released(modifier)
}

pub(super) struct Drag {
    entity: Entity,
    grip: Grip,
    /// Where the grip was when it was taken, in the spline's space and in the world.
    start: Vec3,
    start_in_world: Vec3,
    normal: Dir3,
    /// Where the cursor pointed on the plane of the drag, and where it was on the screen.
    grabbed: Vec3,
    pressed_at: Option<Vec2>,
}

pub(super) fn mouse(
    buttons: Res<ButtonInput<MouseButton>>,
    keys: Res<ButtonInput<KeyCode>>,
    stage: Stage,
    editor: Res<PathEditor>,
    mut drag: Local<Option<Drag>>,
    mut edits: MessageWriter<PathEdit>,
) {
    let Some(view) = stage.view() else { return };
    let mut send = |entity, action| _ = edits.write(PathEdit { entity, action });
    if buttons.just_pressed(MouseButton::Left) {
        *drag = press(&stage, &view, &keys, &editor, &mut send);
    } else if let Some(drag) = drag.as_mut()
        && let Some(to) = drag.follow(&stage, &view)
    {
        send(drag.entity, EditAction::Drag { grip: drag.grip, to, alone: held(&keys, ALT) });
    }
    if !buttons.pressed(MouseButton::Left)
        && let Some(drag) = drag.take()
    {
        send(drag.entity, EditAction::Release);
    }
}

fn press(
    stage: &Stage,
    view: &View,
    keys: &ButtonInput<KeyCode>,
    editor: &PathEditor,
    send: &mut impl FnMut(Entity, EditAction),
) -> Option<Drag> {
    view.cursor?;
    let facing = view.transform.back();
    // A camera that looks level, as a 2D one does, cannot see the ground.
    let normal = if held(keys, SHIFT) && facing.y.abs() > 0.05 { Dir3::Y } else { facing };
    let take = |entity, grip, start| {
        let start_in_world = stage.editable(entity)?.to_world.transform_point3(start);
        let grabbed = view.cursor_on(start_in_world, normal)?;
        Some(Drag { entity, grip, start, start_in_world, normal, grabbed, pressed_at: view.cursor })
    };

    if held(keys, CONTROL) {
        let entity = editor.path?;
        let last = stage
            .editable(entity)?
            .spline
            .knots()
            .last()
            .map_or(Vec3::ZERO, |knot| knot.position());
        let from_last = take(entity, Grip::Knot, last)?;
        let position = from_last.moved_by(from_last.grabbed - from_last.start_in_world, stage)?;
        send(entity, EditAction::Append(position));
        take(entity, Grip::Knot, position)
    } else if let Some(target) = stage.target_under_cursor(view, editor) {
        send(target.entity, EditAction::Select(Some(target.knot)));
        take(target.entity, target.grip, target.position)
    } else if let Some(hit) = stage.curve_under_cursor(view) {
        send(hit.entity, EditAction::Insert(hit.distance));
        take(hit.entity, Grip::Knot, stage.editable(hit.entity)?.path?.position_at(hit.distance))
    } else {
        send(editor.path?, EditAction::Select(None));
        None
    }
}

impl Drag {
    /// Where the grip should be now, once the cursor has really moved.
    fn follow(&mut self, stage: &Stage, view: &View) -> Option<Vec3> {
        let cursor = view.cursor?;
        self.pressed_at =
            self.pressed_at.filter(|pressed| pressed.distance(cursor) < DRAG_THRESHOLD);
        let pointed = view
            .cursor_on(self.start_in_world, self.normal)
            .filter(|_| self.pressed_at.is_none())?;
        self.moved_by(pointed - self.grabbed, stage)
    }

    fn moved_by(&self, shift: Vec3, stage: &Stage) -> Option<Vec3> {
        // Rounding across the plane would lift a 2D knot off z = 0.
        let shift = shift.reject_from_normalized(*self.normal);
        Some(
            self.start
                + space::invert(stage.editable(self.entity)?.to_world)?.transform_vector3(shift),
        )
    }
}

pub(super) fn keys(
    keys: Res<ButtonInput<KeyCode>>,
    typed: Option<Res<ButtonInput<Key>>>,
    editor: Res<PathEditor>,
    mut edits: MessageWriter<PathEdit>,
) {
    let Some(entity) = editor.path else { return };
    let (control, shift) = (held(&keys, CONTROL), held(&keys, SHIFT));
    let tension = if shift { EditAction::AdjustKnotTension } else { EditAction::AdjustTension };
    let by_position = keys.get_just_pressed().filter_map(|key| match key {
        KeyCode::Delete | KeyCode::Backspace => Some(EditAction::Delete),
        KeyCode::BracketLeft => Some(tension(-TENSION_STEP)),
        KeyCode::BracketRight => Some(tension(TENSION_STEP)),
        _ => None,
    });
    // Letters go by what the key says, so that Ctrl+Z is undo on every layout.
    let by_letter = typed.iter().flat_map(|typed| typed.get_just_pressed()).filter_map(|key| {
        let Key::Character(letter) = key else { return None };
        match (letter.chars().next()?.to_ascii_lowercase(), control) {
            ('z', true) if shift => Some(EditAction::Redo),
            ('z', true) => Some(EditAction::Undo),
            ('y', true) => Some(EditAction::Redo),
            ('s', true) => Some(EditAction::Save),
            ('m', false) => Some(EditAction::CycleMode),
            ('c', false) => Some(EditAction::ToggleClosed),
            ('r', false) => Some(EditAction::ToggleRipples),
            _ => None,
        }
    });
    edits.write_batch(by_position.chain(by_letter).map(|action| PathEdit { entity, action }));
}
