//! Drawing the curves, knots and handles that can be edited.

use bevy::{color::palettes::tailwind, prelude::*};

use super::{
    Grip, PathEditor,
    pick::{Stage, View},
};
use crate::{draw::draw_curve, spline::KnotMode, systems::BezierPathSystems};

/// Radii in logical pixels.
const KNOT_RADIUS: f32 = 6.0;
const HANDLE_RADIUS: f32 = 4.0;
const HOVER_GROWTH: f32 = 3.0;

#[derive(GizmoConfigGroup, Default, Reflect)]
struct EditorGizmos;

pub(super) fn plugin(app: &mut App) {
    // In front of the scene, so that a knot inside a wall can still be found. At −1 itself,
    // lines would fight with the near plane.
    app.insert_gizmo_config(EditorGizmos, GizmoConfig { depth_bias: -0.95, ..default() })
        .add_systems(
            PostUpdate,
            draw.run_if(|editor: Res<PathEditor>| editor.enabled).in_set(BezierPathSystems::Draw),
        );
}

fn draw(stage: Stage, editor: Res<PathEditor>, mut gizmos: Gizmos<EditorGizmos>) {
    let Some(view) = stage.view() else { return };
    let hovered = stage.target_under_cursor(&view, &editor);
    for editable in stage.editables() {
        let is_selected = editor.path == Some(editable.entity);
        if let Some(path) = editable.path {
            let color = if is_selected { tailwind::SKY_400 } else { tailwind::SLATE_400 };
            draw_curve(&mut gizmos, path, &editable.to_world, color.into());
        }
        for target in editable.targets(&editor) {
            let (knot, centre) = (
                &editable.spline.knots()[target.knot],
                editable.to_world.transform_point3(target.position),
            );
            let growth = if hovered == Some(target) { HOVER_GROWTH } else { 0.0 };
            if target.grip == Grip::Knot {
                let color = if is_selected && editor.knot == Some(target.knot) {
                    tailwind::AMBER_400.into()
                } else {
                    Color::WHITE
                };
                let sides = match knot.mode() {
                    KnotMode::Automatic => 20,
                    KnotMode::Corner => 3,
                    KnotMode::Mirrored => 6,
                    KnotMode::Explicit { .. } => 4,
                };
                mark(
                    &mut gizmos,
                    &view,
                    centre,
                    KNOT_RADIUS + growth + 6.0 / sides as f32,
                    sides,
                    color,
                );
            } else {
                gizmos.line(
                    editable.to_world.transform_point3(knot.position()),
                    centre,
                    tailwind::AMBER_200,
                );
                mark(
                    &mut gizmos,
                    &view,
                    centre,
                    HANDLE_RADIUS + growth,
                    12,
                    tailwind::AMBER_200.into(),
                );
            }
        }
    }
    if hovered.is_none()
        && let Some(hit) = stage.curve_under_cursor(&view)
    {
        mark(&mut gizmos, &view, hit.in_world, HANDLE_RADIUS, 12, tailwind::EMERALD_300.into());
    }
}

/// A polygon that faces the camera, and has the same size on screen at any distance.
fn mark(
    gizmos: &mut Gizmos<EditorGizmos>,
    view: &View,
    centre: Vec3,
    pixels: f32,
    sides: u32,
    color: Color,
) {
    if let Some(pixel) = view.pixel_at(centre) {
        gizmos
            .circle(Isometry3d::new(centre, view.transform.rotation()), pixels * pixel, color)
            .resolution(sides);
    }
}
