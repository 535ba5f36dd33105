//! Drawing the curves, knots and handles that can be edited.

use bevy::{color::palettes::tailwind, prelude::*};

use super::{
    Grip, PathEditor,
    pick::{Editable, MARKER_HEIGHT, Part, Stage, View},
};
use crate::{draw::draw_curve, spline::KnotMode, systems::BezierPathSystems};

/// Radii in logical pixels.
const KNOT_RADIUS: f32 = 6.0;
const HANDLE_RADIUS: f32 = 4.0;
const HOVER_GROWTH: f32 = 3.0;
const NAME_SIZE: f32 = 12.0;
const ROLL_REACH: f32 = 26.0;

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
            let centre = editable.to_world.transform_point3(target.position);
            let growth = if hovered == Some(target) { HOVER_GROWTH } else { 0.0 };
            let highlight = |selected: Option<usize>, index, usual: Srgba| {
                Color::from(if is_selected && selected == Some(index) {
                    tailwind::AMBER_400
                } else {
                    usual
                })
            };
            match target.part {
                Part::Knot(knot, Grip::Knot) => {
                    let sides = match editable.spline.knots()[knot].mode() {
                        KnotMode::Automatic => 20,
                        KnotMode::Corner => 3,
                        KnotMode::Mirrored => 6,
                        KnotMode::Explicit { .. } => 4,
                    };
                    let color = highlight(editor.knot, knot, Srgba::WHITE);
                    mark(
                        &mut gizmos,
                        &view,
                        centre,
                        KNOT_RADIUS + growth + 6.0 / sides as f32,
                        sides,
                        color,
                    );
                    draw_roll(&mut gizmos, &view, &editable, knot);
                }
                Part::Knot(knot, _) => {
                    let knot = editable
                        .to_world
                        .transform_point3(editable.spline.knots()[knot].position());
                    gizmos.line(knot, centre, tailwind::AMBER_200);
                    mark(
                        &mut gizmos,
                        &view,
                        centre,
                        HANDLE_RADIUS + growth,
                        12,
                        tailwind::AMBER_200.into(),
                    );
                }
                Part::Marker(marker) => {
                    let (color, name) = (
                        highlight(editor.marker, marker, tailwind::PINK_400),
                        &editable.spline.markers().markers[marker].name,
                    );
                    let pixel = view.pixel_at(centre).unwrap_or(0.0);
                    let head = centre + view.transform.up() * MARKER_HEIGHT * pixel;
                    gizmos.line(
                        centre,
                        head - view.transform.up() * (KNOT_RADIUS + growth) * pixel,
                        color,
                    );
                    mark(&mut gizmos, &view, head, KNOT_RADIUS + growth, 4, color);
                    let beside = Isometry3d::new(
                        head + view.transform.right() * NAME_SIZE * pixel,
                        view.transform.rotation(),
                    );
                    gizmos.text(beside, name, NAME_SIZE * pixel, vec2(-0.5, 0.0), color);
                }
            }
        }
    }
    if hovered.is_none()
        && let Some(hit) = stage.curve_under_cursor(&view)
    {
        mark(&mut gizmos, &view, hit.in_world, HANDLE_RADIUS, 12, tailwind::EMERALD_300.into());
    }
}

/// Shows which way is up, and across, at a knot that is rolled.
fn draw_roll(gizmos: &mut Gizmos<EditorGizmos>, view: &View, editable: &Editable, knot: usize) {
    let path = editable.path.filter(|_| editable.spline.knots()[knot].roll() != 0.0);
    if let Some(frame) = path.and_then(|path| Some(path.frame_at(path.knot_distance(knot)?)))
        && let centre = editable.to_world.transform_point3(frame.position)
        && let Some(pixel) = view.pixel_at(centre)
    {
        let [up, right] = [frame.up, frame.right()].map(|it| {
            editable.to_world.transform_vector3(*it).normalize_or_zero() * ROLL_REACH * pixel
        });
        gizmos.line(centre - right, centre + right, tailwind::LIME_400);
        gizmos.line(centre, centre + up * 0.6, tailwind::LIME_400);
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
