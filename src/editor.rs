//! Editing splines with the mouse, inside a running game.
//!
//! Add [`PathEditorPlugin`], and an [`EditablePath`] to each spline that may be edited.
//! [`PathEditor::HELP`] lists the controls. Every edit is a [`PathEdit`] message, so your own
//! interface can make them too.

mod action;
mod history;
mod input;
mod overlay;
mod pick;
mod save;

use bevy::{gizmos::GizmoPlugin, prelude::*};

use crate::{BezierPathPlugin, systems::BezierPathSystems};
pub use action::{EditAction, Grip, PathEdit};
pub use history::EditablePath;

/// The in-game editor. Add it beside [`BezierPathPlugin`], in any order.
#[derive(Clone, Copy, Debug, Default)]
pub struct PathEditorPlugin;

impl Plugin for PathEditorPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<PathEditor>()
            .init_resource::<save::AssetFolder>()
            .register_type::<PathEditor>()
            .register_type::<EditablePath>()
            .register_type::<PathEditorCamera>()
            .add_message::<PathEdit>()
            .add_systems(
                PostUpdate,
                (
                    history::note_reloads,
                    (input::mouse, input::keys).chain().run_if(input::is_available),
                    action::apply,
                )
                    .chain()
                    .after(BezierPathSystems::Load)
                    .before(BezierPathSystems::Build),
            );
    }

    fn finish(&self, app: &mut App) {
        if !app.is_plugin_added::<BezierPathPlugin>() {
            error!("PathEditorPlugin has no curves to edit without BezierPathPlugin");
        }
        app.insert_resource(save::AssetFolder::of(app));
        if app.is_plugin_added::<GizmoPlugin>() {
            overlay::plugin(app);
        }
    }
}

/// The editor's state.
#[derive(Resource, Clone, Debug, Reflect)]
#[reflect(Resource, Clone, Debug, Default)]
pub struct PathEditor {
    /// Whether the editor is shown and reads the mouse and keys. Turn it off while your own
    /// interface has them. [`PathEdit`] messages are applied either way.
    pub enabled: bool,
    path: Option<Entity>,
    knot: Option<usize>,
    status: String,
}

impl PathEditor {
    /// The controls, as text to show on screen.
    pub const HELP: &str = "\
drag         move a knot or a handle
  + Shift    along the ground, in 3D
  + Alt      one handle alone
click curve  insert a knot
Ctrl+click   add a knot at the end
Delete       remove the knot
M            change its mode
[ ]          tension (Shift: the knot's)
C            open or close the loop
R            ripple suppression
Ctrl+Z       undo (Shift, or Ctrl+Y: redo)
Ctrl+S       save";

    /// The path that the keys act on: the one last edited, or else any editable one.
    pub fn selected_path(&self) -> Option<Entity> {
        self.path
    }

    /// The index of the selected knot of that path.
    pub fn selected_knot(&self) -> Option<usize> {
        self.knot
    }

    /// One line on the result of the last edit, such as why a save failed.
    pub fn status(&self) -> &str {
        &self.status
    }
}

impl Default for PathEditor {
    fn default() -> Self {
        Self { enabled: true, path: None, knot: None, status: String::new() }
    }
}

/// Marks the camera to edit through. Without one, the editor takes the active camera of the lowest
/// order that draws to a window.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct PathEditorCamera;
