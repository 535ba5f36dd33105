//! What the editor can be asked to do.

use arrayvec::ArrayString;
use bevy::prelude::*;
use serde::{Deserialize, Serialize};

/// Asks the editor to change the spline of an entity that has an [`EditablePath`](super::EditablePath).
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # use bevy_bezier_path::editor::{EditAction, PathEdit};
/// # let mut app = App::new();
/// # app.add_plugins((MinimalPlugins, BezierPathPlugin, PathEditorPlugin)).finish();
/// let entity = app.world_mut().spawn((Spline::new([Vec3::ZERO, Vec3::X]), EditablePath::default())).id();
/// app.world_mut().write_message(PathEdit { entity, action: EditAction::Append(Vec3::ONE) });
/// app.update();
/// assert_eq!(app.world().get::<Spline>(entity).unwrap().knots().len(), 3);
/// ```
#[derive(Message, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Message, Clone, Debug, PartialEq)]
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
    /// Ends a drag, or the typing of a name.
    Release,
    /// Inserts and selects a knot at this distance along the curve. Between two explicit knots, the
    /// curve keeps its shape.
    Insert(f32),
    /// Adds and selects a knot after the last.
    Append(Vec3),
    /// Removes the selected knot or marker.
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
    /// Saves every path that has unsaved edits, or this one if none has.
    SaveAll,
    /// Adds this many radians to the selected knot's roll.
    AdjustRoll(f32),
    /// Adds and selects a marker at this distance along the curve.
    AddMarker(f32),
    /// Selects one of the spline's [own markers](crate::spline::Spline::markers), by its index.
    SelectMarker(usize),
    /// Moves the selected marker to this distance. The moves up to a [`Self::Release`] are one step of undo.
    MoveMarker(f32),
    /// Renames the selected marker. The names up to a [`Self::Release`] are one step of undo.
    NameMarker(MarkerName),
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

/// A name that an [`EditAction`] can carry, and still be `Copy`. It converts from a `&str`, of which
/// it keeps the characters that fit in 64 bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect, Serialize, Deserialize)]
#[reflect(opaque, Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct MarkerName(ArrayString<64>);

impl MarkerName {
    /// The name.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<&str> for MarkerName {
    fn from(text: &str) -> Self {
        let mut name = ArrayString::new();
        name.push_str(&text[..text.floor_char_boundary(name.capacity())]);
        Self(name)
    }
}

impl From<String> for MarkerName {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<MarkerName> for String {
    fn from(name: MarkerName) -> Self {
        name.as_str().to_owned()
    }
}
