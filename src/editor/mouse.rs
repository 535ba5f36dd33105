//! From the mouse to [`PathEdit`] messages.

use bevy::prelude::*;

use super::{
    EditAction, Grip, PathEdit, PathEditor,
    keys::{ALT, CONTROL, SHIFT},
    pick::{Part, Stage, View},
};
use crate::space;

/// A press must move this many pixels to be a drag, so that a click selects without nudging.
const DRAG_THRESHOLD: f32 = 3.0;

/// A modifier counts if it was down at any time in the frame: in a slow one, a whole chord can come and go.
fn held<const N: usize>(keys: &ButtonInput<KeyCode>, modifier: [KeyCode; N]) -> bool {
    keys.any_pressed(modifier) || keys.any_just_released(modifier)
}

pub(super) struct Drag {
    entity: Entity,
    held: Held,
    /// Where the cursor was on the screen, until it has really moved.
    pressed_at: Option<Vec2>,
}

enum Held {
    Grip(Grip, Plane),
    Marker,
}

/// The plane that a grip is dragged in.
struct Plane {
    /// Where the grip was when it was taken, in the spline's space and in the world.
    start: Vec3,
    start_in_world: Vec3,
    normal: Dir3,
    /// Where the cursor pointed on the plane.
    grabbed: Vec3,
    /// From the world to the spline's space.
    to_spline: Mat3A,
}

pub(super) fn read(
    buttons: Option<Res<ButtonInput<MouseButton>>>,
    keys: Option<Res<ButtonInput<KeyCode>>>,
    stage: Stage,
    editor: Res<PathEditor>,
    mut drag: Local<Option<Drag>>,
    mut edits: MessageWriter<PathEdit>,
) {
    let mut send = |entity, action| _ = edits.write(PathEdit { entity, action });
    let mut is_held = false;
    if let (true, Some(buttons), Some(keys), Some(view)) =
        (editor.enabled, buttons, keys, stage.view())
    {
        if buttons.just_pressed(MouseButton::Left) {
            *drag = press(&stage, &view, &keys, &editor, &mut send);
        } else if let Some(drag) = drag.as_mut()
            && let Some(action) = drag.follow(&stage, &view, &keys, editor.grid)
        {
            send(drag.entity, action);
        }
        is_held = buttons.pressed(MouseButton::Left);
    }
    if let Some(drag) = drag.take_if(|drag| !is_held || stage.editable(drag.entity).is_none()) {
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
    view.free_cursor()?;
    let facing = view.transform.back();
    // A camera that looks level, as a 2D one does, cannot see the ground.
    let normal = if held(keys, SHIFT) && facing.y.abs() > 0.05 { Dir3::Y } else { facing };
    let plane = |entity, start| {
        let to_world = stage.editable(entity)?.to_world;
        let start_in_world = to_world.transform_point3(start);
        let grabbed = view.cursor_on(start_in_world, normal)?;
        Some(Plane {
            start,
            start_in_world,
            normal,
            grabbed,
            to_spline: space::invert(to_world)?.matrix3,
        })
    };
    let take = |entity, held| Some(Drag { entity, held, pressed_at: view.cursor });

    if held(keys, CONTROL) {
        let entity = editor.path?;
        let last = stage
            .editable(entity)?
            .spline
            .knots()
            .last()
            .map_or(Vec3::ZERO, |knot| knot.position());
        let from_last = plane(entity, last)?;
        let position =
            from_last.moved_by(from_last.grabbed - from_last.start_in_world, editor.grid);
        send(entity, EditAction::Append(position));
        take(entity, Held::Grip(Grip::Knot, plane(entity, position)?))
    } else if let Some(target) = stage.target_under_cursor(view, editor) {
        match target.part {
            Part::Knot(knot, grip) => {
                send(target.entity, EditAction::Select(Some(knot)));
                take(target.entity, Held::Grip(grip, plane(target.entity, target.position)?))
            }
            Part::Marker(marker) => {
                send(target.entity, EditAction::SelectMarker(marker));
                take(target.entity, Held::Marker)
            }
        }
    } else if let Some(hit) = stage.curve_under_cursor(view) {
        send(hit.entity, EditAction::Insert(hit.distance));
        let position = stage.editable(hit.entity)?.path?.position_at(hit.distance);
        take(hit.entity, Held::Grip(Grip::Knot, plane(hit.entity, position)?))
    } else {
        send(editor.path?, EditAction::Select(None));
        None
    }
}

impl Drag {
    /// The move to where the cursor is now, once that has really moved.
    fn follow(
        &mut self,
        stage: &Stage,
        view: &View,
        keys: &ButtonInput<KeyCode>,
        grid: Option<f32>,
    ) -> Option<EditAction> {
        let (cursor, editable) = (view.cursor?, stage.editable(self.entity)?);
        self.pressed_at =
            self.pressed_at.filter(|pressed| pressed.distance(cursor) < DRAG_THRESHOLD);
        match &self.held {
            _ if self.pressed_at.is_some() => None,
            Held::Marker => {
                Some(EditAction::MoveMarker(editable.nearest_to_cursor(view)?.distance))
            }
            Held::Grip(grip, plane) => {
                let pointed = view.cursor_on(plane.start_in_world, plane.normal)?;
                let to = plane.moved_by(pointed - plane.grabbed, grid);
                Some(EditAction::Drag { grip: *grip, to, alone: held(keys, ALT) })
            }
        }
    }
}

impl Plane {
    fn moved_by(&self, shift: Vec3, grid: Option<f32>) -> Vec3 {
        // Rounding across the plane would lift a 2D knot off z = 0.
        let to = self.start + self.to_spline * shift.reject_from_normalized(*self.normal);
        let Some(spacing) = grid.filter(|spacing| spacing.is_normal()) else {
            return to;
        };
        // A coordinate that the drag cannot change, such as a 2D layer, is left alone.
        let is_fixed =
            (self.to_spline * *self.normal).normalize_or_zero().abs().cmpgt(Vec3::splat(0.999));
        Vec3::select(is_fixed, to, (to / spacing).round() * spacing + 0.0)
    }
}
