//! From the keys to [`PathEdit`] messages.

use bevy::{
    ecs::system::SystemParam,
    input::keyboard::{Key, KeyboardInput},
    input_focus::InputFocus,
    prelude::*,
};

use super::{EditAction, MarkerName, PathEdit, PathEditor, pick::Stage};

const TENSION_STEP: f32 = 0.5;
const ROLL_STEP: f32 = core::f32::consts::PI / 36.0;

/// A grid that G turns on has cells at least this many pixels wide.
const GRID_PIXELS: f32 = 16.0;

pub(super) const CONTROL: [KeyCode; 4] =
    [KeyCode::ControlLeft, KeyCode::ControlRight, KeyCode::SuperLeft, KeyCode::SuperRight];
pub(super) const SHIFT: [KeyCode; 2] = [KeyCode::ShiftLeft, KeyCode::ShiftRight];
pub(super) const ALT: [KeyCode; 2] = [KeyCode::AltLeft, KeyCode::AltRight];

/// A key going down.
struct Stroke {
    /// Where it is on the keyboard, and what it says.
    code: Option<KeyCode>,
    key: Option<Key>,
    control: bool,
    shift: bool,
    is_repeat: bool,
}

#[derive(SystemParam)]
pub(super) struct Keyboard<'w, 's> {
    codes: Option<Res<'w, ButtonInput<KeyCode>>>,
    keys: Option<Res<'w, ButtonInput<Key>>>,
    messages: Option<Res<'w, Messages<KeyboardInput>>>,
    cursor: Local<'s, bevy::ecs::message::MessageCursor<KeyboardInput>>,
    focus: Option<Res<'w, InputFocus>>,
    /// Whether each entity is a window, which has the focus when nothing else does.
    holders: Query<'w, 's, Has<Window>>,
    was_taken: Local<'s, bool>,
}

impl Keyboard<'_, '_> {
    /// This frame's strokes, in order, unless they are meant for the game's own interface.
    fn strokes(&mut self) -> Vec<Stroke> {
        let messages: Vec<_> =
            self.messages.as_ref().map(|all| self.cursor.read(all).collect()).unwrap_or_default();
        let focus = self.focus.as_ref().and_then(|focus| focus.get());
        let is_taken = focus.is_some_and(|entity| self.holders.get(entity) == Ok(false));
        // The key that makes a text field give up the focus is still that field's.
        let was_taken = core::mem::replace(&mut *self.was_taken, is_taken);
        let Some(codes) = self.codes.as_ref().filter(|_| !is_taken && !was_taken) else {
            return Vec::new();
        };
        if messages.is_empty() {
            // A game can press keys itself.
            let (control, shift) = (codes.any_pressed(CONTROL), codes.any_pressed(SHIFT));
            let stroke = |code, key| Stroke { code, key, control, shift, is_repeat: false };
            let said = self
                .keys
                .iter()
                .flat_map(|keys| keys.get_just_pressed())
                .map(|key| stroke(None, Some(key.clone())));
            return codes
                .get_just_pressed()
                .map(|code| stroke(Some(*code), None))
                .chain(said)
                .collect();
        }
        // `ButtonInput<Key>` would keep "Z" down for good if Shift were let go first.
        let pressed = messages.iter().enumerate().filter(|(_, message)| message.state.is_pressed());
        let strokes = pressed.map(|(index, message)| {
            let was_down = |code: &KeyCode| {
                let next = messages[index..].iter().find(|later| later.key_code == *code);
                next.map_or(codes.pressed(*code), |next| next.repeat || !next.state.is_pressed())
            };
            Stroke {
                code: Some(message.key_code),
                key: Some(message.logical_key.clone()),
                control: CONTROL.iter().any(was_down),
                shift: SHIFT.iter().any(was_down),
                is_repeat: message.repeat,
            }
        });
        strokes.collect()
    }
}

impl Stroke {
    /// A letter goes by what the key says, so that Ctrl+Z is undo on every Latin layout. On the
    /// others it goes by where the key is.
    fn letter(&self) -> Option<char> {
        let Some(Key::Character(text)) = &self.key else {
            return None;
        };
        let said = text.chars().next().filter(char::is_ascii_graphic);
        said.map(|it| it.to_ascii_lowercase()).or(match self.code {
            Some(KeyCode::KeyZ) => Some('z'),
            Some(KeyCode::KeyY) => Some('y'),
            Some(KeyCode::KeyS) => Some('s'),
            Some(KeyCode::KeyM) => Some('m'),
            Some(KeyCode::KeyC) => Some('c'),
            Some(KeyCode::KeyR) => Some('r'),
            Some(KeyCode::KeyN) => Some('n'),
            Some(KeyCode::KeyG) => Some('g'),
            _ => None,
        })
    }

    fn action(&self) -> Option<EditAction> {
        let tension =
            if self.shift { EditAction::AdjustKnotTension } else { EditAction::AdjustTension };
        Some(match (self.letter(), self.control, self.code) {
            (Some('z'), true, _) if self.shift => EditAction::Redo,
            (Some('z'), true, _) => EditAction::Undo,
            (Some('y'), true, _) => EditAction::Redo,
            (Some('s'), true, _) => EditAction::SaveAll,
            (Some('m'), false, _) => EditAction::CycleMode,
            (Some('c'), false, _) => EditAction::ToggleClosed,
            (Some('r'), false, _) => EditAction::ToggleRipples,
            (.., Some(KeyCode::Delete | KeyCode::Backspace)) => EditAction::Delete,
            (.., Some(KeyCode::BracketLeft)) => tension(-TENSION_STEP),
            (.., Some(KeyCode::BracketRight)) => tension(TENSION_STEP),
            (_, false, Some(KeyCode::Comma)) => EditAction::AdjustRoll(-ROLL_STEP),
            (_, false, Some(KeyCode::Period)) => EditAction::AdjustRoll(ROLL_STEP),
            _ => return None,
        })
    }
}

/// What the keys are doing.
#[derive(Default)]
pub(super) enum Mode {
    #[default]
    Commands,
    /// Typing a name for the marker with this index on this path.
    Naming { entity: Entity, marker: usize, name: String },
}

pub(super) fn read(
    mut keyboard: Keyboard,
    stage: Stage,
    mut editor: ResMut<PathEditor>,
    mut mode: Local<Mode>,
    mut last_grid: Local<Option<f32>>,
    mut edits: MessageWriter<PathEdit>,
) {
    let strokes = keyboard.strokes();
    if matches!(*mode, Mode::Naming { entity, marker, .. } if !editor.enabled || (editor.path, editor.marker) != (Some(entity), Some(marker)))
    {
        *mode = Mode::Commands;
    }
    let Some(selected) = editor.path.filter(|_| editor.enabled) else {
        return;
    };
    let mut send = |entity, action| _ = edits.write(PathEdit { entity, action });
    for stroke in strokes {
        if let Mode::Naming { entity, name, .. } = &mut *mode {
            match (&stroke.key, stroke.control) {
                (Some(Key::Character(text)), false) => {
                    name.extend(text.chars().filter(|it| !it.is_control()))
                }
                (Some(Key::Space), _) => name.push(' '),
                (Some(Key::Backspace), _) => _ = name.pop(),
                (Some(Key::Enter | Key::Escape), _) | (Some(Key::Character(_)), true) => {
                    send(*entity, EditAction::Release);
                    stroke.action().inspect(|action| send(selected, *action));
                    *mode = Mode::Commands;
                    continue;
                }
                _ => continue,
            }
            *name = MarkerName::from(name.as_str()).into();
            send(*entity, EditAction::NameMarker(name.as_str().into()));
        } else if stroke.is_repeat {
        } else if stroke.letter() == Some('n') && !stroke.control {
            if let Some(hit) = stage.view().and_then(|view| stage.curve_under_cursor(&view))
                && let Some(editable) = stage.editable(hit.entity)
            {
                send(hit.entity, EditAction::AddMarker(hit.distance));
                *mode = Mode::Naming {
                    entity: hit.entity,
                    marker: editable.spline.markers().iter().len(),
                    name: String::new(),
                };
            } else {
                editor.status = "point at the curve to add a marker".to_owned();
            }
        } else if let Some(marker) = editor.marker.filter(|_| stroke.code == Some(KeyCode::F2)) {
            *mode = Mode::Naming { entity: selected, marker, name: String::new() };
            editor.status = "type the marker's name, then Enter".to_owned();
        } else if stroke.letter() == Some('g') && !stroke.control {
            let spacing = editor.grid.or(*last_grid).or_else(|| grid_for_view(&stage, selected));
            (editor.grid, *last_grid) = (spacing.filter(|_| editor.grid.is_none()), spacing);
            editor.status = editor
                .grid
                .map_or("no snapping".to_owned(), |it| format!("snapping to a grid of {it}"));
        } else if let Some(action) = stroke.action()
            && (action == EditAction::SaveAll || stage.editable(selected).is_some())
        {
            send(selected, action);
        }
    }
}

/// A round spacing that suits the zoom.
fn grid_for_view(stage: &Stage, path: Entity) -> Option<f32> {
    let editable = stage.editable(path)?;
    let first = editable.spline.knots().first().map_or(Vec3::ZERO, |knot| knot.position());
    let pixel = stage.view()?.pixel_at(editable.to_world.transform_point3(first))?;
    let least = GRID_PIXELS * pixel / crate::space::typical_scale(&editable.to_world);
    let decade = ops::powf(10.0, ops::log10(least).floor());
    [1.0, 2.0, 5.0, 10.0].map(|step| step * decade).into_iter().find(|spacing| *spacing >= least)
}
