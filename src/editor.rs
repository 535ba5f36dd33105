//! Editing splines with the mouse, inside a running game.
//!
//! Add [`PathEditorPlugin`], and an [`EditablePath`] to each spline that may be edited.
//! [`PathEditor::HELP`] lists the controls. Every edit is a [`PathEdit`] message, so your own
//! interface can make them too.

mod action;
mod apply;
mod disk;
mod document;
mod history;
mod interface;
mod keys;
mod knots;
mod markers;
mod mouse;
mod overlay;
mod pick;
mod save;

use bevy::{gizmos::GizmoPlugin, prelude::*};

use crate::{BezierPathPlugin, systems::BezierPathSystems};
pub use action::{EditAction, Grip, MarkerName, PathEdit};
pub use document::EditablePath;

/// The in-game editor. Add it beside [`BezierPathPlugin`], in any order.
#[derive(Clone, Copy, Debug, Default)]
pub struct PathEditorPlugin;

impl Plugin for PathEditorPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<PathEditor>()
            .init_resource::<disk::AssetFolder>()
            .register_type::<PathEditor>()
            .register_type::<EditablePath>()
            .register_type::<PathEditorCamera>()
            .register_type::<PathEdit>()
            .add_message::<PathEdit>()
            .add_systems(
                PostUpdate,
                (document::follow_sources, mouse::read, keys::read, apply::apply)
                    .chain()
                    .after(BezierPathSystems::Load)
                    .before(BezierPathSystems::Build),
            );
    }

    fn finish(&self, app: &mut App) {
        if !app.is_plugin_added::<BezierPathPlugin>() {
            error!("PathEditorPlugin has no curves to edit without BezierPathPlugin");
        }
        app.insert_resource(disk::AssetFolder::of(app));
        if app.is_plugin_added::<GizmoPlugin>() {
            overlay::plugin(app);
        }
    }
}

/// The editor's state.
#[derive(Resource, Clone, Debug, Reflect)]
#[reflect(Resource, Clone, Debug, Default)]
pub struct PathEditor {
    /// Whether the editor is shown and reads the mouse and keys. [`PathEdit`] messages are applied
    /// either way. It leaves the keys alone while anything has Bevy's `InputFocus`, and the mouse
    /// while that is over Bevy's UI.
    pub enabled: bool,
    /// The spacing of the grid that the mouse snaps to, in the spline's own units.
    #[reflect(default)]
    pub grid: Option<f32>,
    path: Option<Entity>,
    /// At most one of these two is selected.
    knot: Option<usize>,
    #[reflect(default)]
    marker: Option<usize>,
    status: String,
}

/// The part of the selected path that edits act on.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Selection {
    Nothing,
    Knot(usize),
    /// By its index among the spline's markers.
    Marker(usize),
}

impl PathEditor {
    /// The controls, as text to show on screen.
    pub const HELP: &str = "\
drag         move a knot, handle or marker
  + Shift    along the ground, in 3D
  + Alt      one handle alone
click curve  insert a knot
Ctrl+click   add a knot at the end
Delete       remove the knot or marker
M            change the knot's mode
[ ]          tension (Shift: the knot's)
N            add a marker at the cursor
F2           rename it; Enter ends
, .          roll the knot
G            snap to a grid
C            open or close the loop
R            ripple suppression
Ctrl+Z       undo (Shift, or Ctrl+Y: redo)
Ctrl+S       save every edited path";

    /// The path that the keys act on: the one last edited, or else any editable one that is shown.
    pub fn selected_path(&self) -> Option<Entity> {
        self.path
    }

    /// The index of the selected knot of that path.
    pub fn selected_knot(&self) -> Option<usize> {
        self.knot
    }

    /// The index of the selected marker among that path's [own](crate::spline::Spline::markers).
    pub fn selected_marker(&self) -> Option<usize> {
        self.marker
    }

    fn selection(&self) -> Selection {
        self.knot
            .map(Selection::Knot)
            .or(self.marker.map(Selection::Marker))
            .unwrap_or(Selection::Nothing)
    }

    fn select(&mut self, selection: Selection) {
        (self.knot, self.marker) = match selection {
            Selection::Nothing => (None, None),
            Selection::Knot(knot) => (Some(knot), None),
            Selection::Marker(marker) => (None, Some(marker)),
        };
    }

    /// One line on the result of the last edit, such as why a save failed.
    pub fn status(&self) -> &str {
        &self.status
    }
}

impl Default for PathEditor {
    fn default() -> Self {
        Self {
            enabled: true,
            grid: None,
            path: None,
            knot: None,
            marker: None,
            status: String::new(),
        }
    }
}

/// Marks the camera to edit through. Without one, the editor takes the active camera of the lowest
/// order that draws to a window.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct PathEditorCamera;
