//! What is under the cursor. Picking is done on the screen, so it is the same in 2D and 3D.

use bevy::{
    camera::RenderTarget,
    ecs::system::SystemParam,
    math::Affine3A,
    prelude::*,
    window::{PrimaryWindow, WindowRef},
};

use super::{
    EditablePath, Grip, PathEditor, PathEditorCamera, interface::Interface, knots::Handles,
};
use crate::{
    draw::Sight,
    path::{BezierPath, PathPoint},
    space::{self, Spaces},
    spline::Spline,
};

/// How near the cursor must be, in logical pixels.
const GRIP_REACH: f32 = 12.0;
const CURVE_REACH: f32 = 8.0;

/// How far above its place a marker's head is, in logical pixels.
pub(super) const MARKER_HEIGHT: f32 = 22.0;

#[derive(SystemParam)]
pub(super) struct Stage<'w, 's> {
    cameras: Query<
        'w,
        's,
        (&'static Camera, &'static GlobalTransform, &'static RenderTarget, Has<PathEditorCamera>),
    >,
    windows: Query<'w, 's, &'static Window>,
    primary_window: Query<'w, 's, &'static Window, With<PrimaryWindow>>,
    paths:
        Query<'w, 's, (Entity, &'static Spline, Option<&'static BezierPath>), With<EditablePath>>,
    spaces: Spaces<'w, 's>,
    sight: Sight<'w, 's>,
    interface: Interface<'w, 's>,
}

/// An editable path and its place in the world.
pub(super) struct Editable<'a> {
    pub(super) entity: Entity,
    pub(super) spline: &'a Spline,
    pub(super) path: Option<&'a BezierPath>,
    pub(super) to_world: Affine3A,
}

/// Something that can be dragged.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Target {
    pub(super) entity: Entity,
    pub(super) part: Part,
    /// In the spline's own space.
    pub(super) position: Vec3,
}

/// A part of a spline, by its index.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Knot(usize, Grip),
    Marker(usize),
}

/// A point on a curve that a knot can be inserted at.
pub(super) struct CurveHit {
    pub(super) entity: Entity,
    pub(super) distance: f32,
    pub(super) in_world: Vec3,
    /// From the cursor, in logical pixels.
    gap: f32,
}

pub(super) struct View<'a> {
    camera: &'a Camera,
    pub(super) transform: &'a GlobalTransform,
    pub(super) cursor: Option<Vec2>,
    is_over_interface: bool,
}

impl View<'_> {
    /// The cursor, unless the game's interface has it. A drag that has begun carries on under that.
    pub(super) fn free_cursor(&self) -> Option<Vec2> {
        self.cursor.filter(|_| !self.is_over_interface)
    }

    fn project(&self, point: Vec3) -> Option<Vec2> {
        self.camera.world_to_viewport(self.transform, point).ok()
    }

    /// Where the cursor points on a plane.
    pub(super) fn cursor_on(&self, origin: Vec3, normal: Dir3) -> Option<Vec3> {
        let ray = self.camera.viewport_to_world(self.transform, self.cursor?).ok()?;
        Some(ray.get_point(ray.intersect_plane(origin, InfinitePlane3d { normal })?))
    }

    /// The world size of one pixel at `point`.
    pub(super) fn pixel_at(&self, point: Vec3) -> Option<f32> {
        let across = self.project(point)?.distance(self.project(point + *self.transform.right())?);
        (across > 0.0).then(|| across.recip())
    }
}

impl Stage<'_, '_> {
    pub(super) fn view(&self) -> Option<View<'_>> {
        let candidates =
            self.cameras.iter().filter_map(|(camera, transform, target, is_chosen)| {
                let window = match target {
                    RenderTarget::Window(WindowRef::Primary) => {
                        self.primary_window.single().ok()?
                    }
                    RenderTarget::Window(WindowRef::Entity(window)) => {
                        self.windows.get(*window).ok()?
                    }
                    _ => return None,
                };
                let is_inside = |cursor: &Vec2| {
                    camera.logical_viewport_rect().is_some_and(|area| area.contains(*cursor))
                };
                let view = View {
                    camera,
                    transform,
                    cursor: window.cursor_position().filter(is_inside),
                    is_over_interface: self.interface.has_mouse(),
                };
                camera.is_active.then_some((!is_chosen, view))
            });
        candidates
            .min_by_key(|(not_chosen, view)| (*not_chosen, view.camera.order))
            .map(|(_, view)| view)
    }

    pub(super) fn editables(&self) -> impl Iterator<Item = Editable<'_>> {
        self.paths.iter().filter_map(|(entity, ..)| self.editable(entity))
    }

    pub(super) fn editable(&self, entity: Entity) -> Option<Editable<'_>> {
        let (_, spline, path) =
            self.paths.get(entity).ok().filter(|_| self.sight.is_shown(entity))?;
        Some(Editable { entity, spline, path, to_world: self.spaces.to_world(entity)? })
    }

    pub(super) fn target_under_cursor(&self, view: &View, editor: &PathEditor) -> Option<Target> {
        let cursor = view.free_cursor()?;
        let reached = self.editables().flat_map(|editable| {
            editable.targets(editor).filter_map(move |target| {
                let on_screen =
                    view.project(editable.to_world.transform_point3(target.position))?;
                // A marker stands above its place, so that one on a knot can be taken too.
                let lift = if matches!(target.part, Part::Marker(_)) { MARKER_HEIGHT } else { 0.0 };
                let gap = cursor.distance(on_screen - Vec2::Y * lift);
                (gap <= GRIP_REACH).then_some((gap, target))
            })
        });
        reached.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, target)| target)
    }

    pub(super) fn curve_under_cursor(&self, view: &View) -> Option<CurveHit> {
        view.free_cursor()?;
        let hits = self.editables().filter_map(|editable| editable.nearest_to_cursor(view));
        hits.filter(|hit| hit.gap < CURVE_REACH).min_by(|a, b| a.gap.total_cmp(&b.gap))
    }
}

impl<'a> Editable<'a> {
    pub(super) fn nearest_to_cursor(&self, view: &View) -> Option<CurveHit> {
        let cursor = view.cursor?;
        let ray = view.camera.viewport_to_world(view.transform, cursor).ok()?;
        let PathPoint { distance, position } =
            space::closest_to_ray(self.path?, &self.to_world, ray)?.point;
        let gap = view.project(position)?.distance(cursor);
        Some(CurveHit { entity: self.entity, distance, in_world: position, gap })
    }

    /// Every knot and marker, and the handles of the selected knot.
    pub(super) fn targets(&self, editor: &PathEditor) -> impl Iterator<Item = Target> + use<'a> {
        let (entity, spline, path) = (self.entity, self.spline, self.path);
        let target = move |knot: usize, grip, offset| Target {
            entity,
            part: Part::Knot(knot, grip),
            position: spline.knots()[knot].position() + offset,
        };
        let selected =
            editor.knot.filter(|knot| editor.path == Some(entity) && *knot < spline.knots().len());
        let handles = selected.into_iter().flat_map(move |knot| {
            let Handles { incoming, outgoing } = Handles::of(spline, knot);
            let shown = [(Grip::Incoming, incoming), (Grip::Outgoing, outgoing)]
                .into_iter()
                .filter(|(_, offset)| *offset != Vec3::ZERO);
            shown.map(move |(grip, offset)| target(knot, grip, offset))
        });
        let markers =
            spline.markers().iter().enumerate().filter_map(move |(marker, (_, place))| {
                Some(Target {
                    entity,
                    part: Part::Marker(marker),
                    position: path?.position_at(place.distance_on(path?)),
                })
            });
        (0..spline.knots().len())
            .map(move |knot| target(knot, Grip::Knot, Vec3::ZERO))
            .chain(handles)
            .chain(markers)
            .filter(|target| target.position.is_finite())
    }
}
