//! Debug drawing with Bevy's gizmos.

use bevy::{
    color::palettes::tailwind,
    gizmos::GizmoPlugin,
    math::{Affine3A, bounding::BoundingVolume},
    prelude::*,
};

use super::sight::Sight;
use crate::{
    path::{BezierPath, PathPoint},
    route::Junction,
    segment::Segment,
    space::Spaces,
    systems::BezierPathSystems,
};

const STEPS_PER_SEGMENT: usize = 24;

/// Long paths get fewer steps a segment, to stay near this many in all.
const STEPS_PER_PATH: usize = 4096;

const ARROWS: usize = 6;
const FRAMES: usize = 24;
const MAX_MARKERS: usize = 10_000;

/// Settings for the gizmos of all paths, in Bevy's [`GizmoConfigStore`].
///
/// ```no_run
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// fn show_all(mut store: ResMut<GizmoConfigStore>) {
///     store.config_mut::<PathGizmoConfigGroup>().1.draw_all = true;
/// }
/// ```
#[derive(GizmoConfigGroup, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PathGizmoConfigGroup {
    /// Draws every path, not only those with a [`ShowPathGizmo`].
    pub draw_all: bool,
    /// What is drawn of a path that has no [`ShowPathGizmo`].
    pub default_style: ShowPathGizmo,
}

/// Draws this entity's path with gizmos. The default is the curve, its knots and its direction.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ShowPathGizmo {
    /// The colour of the curve and its arrows.
    pub color: Color,
    /// The radius of a knot, which the other marks follow. `None` takes it from the path's size.
    pub size: Option<f32>,
    /// Draws the curve.
    pub curve: bool,
    /// Draws the knots, and any junctions. A switch has an arrow on the path that it is set to.
    pub knots: bool,
    /// Draws each segment's control cage.
    pub cages: bool,
    /// Draws arrowheads along the curve.
    pub direction: bool,
    /// Draws frames: green is up, red is right.
    pub frames: bool,
    /// Draws dots along the curve.
    pub markers: Option<MarkerSpacing>,
}

/// How a gizmo's markers are spread, and how many there are, up to 10,000.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Reflect)]
#[reflect(Clone, Debug, PartialEq, Hash)]
#[non_exhaustive]
pub enum MarkerSpacing {
    /// At equal steps of the raw parameter, so that they bunch up on short segments.
    Uniform(usize),
    /// At equal distances.
    ArcLength(usize),
}

impl Default for ShowPathGizmo {
    fn default() -> Self {
        Self {
            color: tailwind::SKY_400.into(),
            size: None,
            curve: true,
            knots: true,
            cages: false,
            direction: true,
            frames: false,
            markers: None,
        }
    }
}

impl ShowPathGizmo {
    /// Sets [`Self::color`].
    #[must_use]
    pub fn with_color(mut self, color: impl Into<Color>) -> Self {
        self.color = color.into();
        self
    }

    /// Sets [`Self::size`].
    #[must_use]
    pub const fn with_size(mut self, size: f32) -> Self {
        self.size = Some(size);
        self
    }

    /// Sets [`Self::cages`].
    #[must_use]
    pub const fn with_cages(mut self) -> Self {
        self.cages = true;
        self
    }

    /// Sets [`Self::frames`].
    #[must_use]
    pub const fn with_frames(mut self) -> Self {
        self.frames = true;
        self
    }

    /// Sets [`Self::markers`].
    #[must_use]
    pub const fn with_markers(mut self, spacing: MarkerSpacing) -> Self {
        self.markers = Some(spacing);
        self
    }
}

pub(super) fn plugin(app: &mut App) {
    app.register_type::<ShowPathGizmo>().register_type::<PathGizmoConfigGroup>();
}

pub(super) fn finish(app: &mut App) {
    if app.is_plugin_added::<GizmoPlugin>() {
        app.init_gizmo_group::<PathGizmoConfigGroup>().add_systems(
            PostUpdate,
            (draw_paths, draw_junctions).chain().in_set(BezierPathSystems::Draw),
        );
    }
}

fn draw_paths(
    chosen: Query<(Entity, &BezierPath, &ShowPathGizmo)>,
    others: Query<(Entity, &BezierPath), Without<ShowPathGizmo>>,
    spaces: Spaces,
    sight: Sight,
    mut gizmos: Gizmos<PathGizmoConfigGroup>,
) {
    let config = gizmos.config_ext;
    let others = config
        .draw_all
        .then(|| others.iter().map(|(entity, path)| (entity, path, &config.default_style)));
    for (entity, path, style) in chosen.iter().chain(others.into_iter().flatten()) {
        if gizmos.config.enabled
            && sight.is_shown(entity)
            && let Some(to_world) = spaces.to_world(entity)
        {
            Pen { gizmos: &mut gizmos, path, to_world, size: style.size_for(path) }.draw(style);
        }
    }
}

fn draw_junctions(
    junctions: Query<&Junction>,
    paths: Query<(&BezierPath, Option<&ShowPathGizmo>)>,
    spaces: Spaces,
    sight: Sight,
    mut gizmos: Gizmos<PathGizmoConfigGroup>,
) {
    let (config, is_enabled) = (gizmos.config_ext, gizmos.config.enabled);
    for junction in junctions.iter().filter(|_| is_enabled) {
        for (index, (entity, place)) in junction.places().enumerate() {
            if let Ok((path, style)) = paths.get(entity)
                && let Some(style) =
                    style.or(config.draw_all.then_some(&config.default_style)).filter(|it| it.knots)
                && sight.is_shown(entity)
                && let Some(to_world) = spaces.to_world(entity)
            {
                let mut pen =
                    Pen { gizmos: &mut gizmos, path, to_world, size: style.size_for(path) };
                let distance = place.distance_on(path);
                pen.dot(path.position_at(distance), 1.8, tailwind::ORANGE_400);
                if junction.switch() == Some(index) {
                    let step = if distance < path.length() { 7.0 } else { -7.0 } * pen.size;
                    let [from, to] = [distance, distance + step]
                        .map(|it| to_world.transform_point3(path.position_at(it)));
                    gizmos
                        .arrow(from, to, tailwind::ORANGE_400)
                        .with_tip_length(from.distance(to) / 3.0);
                }
            }
        }
    }
}

impl ShowPathGizmo {
    fn size_for(&self, path: &BezierPath) -> f32 {
        self.size.unwrap_or_else(|| {
            path.bounds().half_size().length() / (60.0 + path.knot_count() as f32 / 8.0)
        })
    }
}

pub(crate) fn draw_curve(
    gizmos: &mut Gizmos<impl GizmoConfigGroup>,
    path: &BezierPath,
    to_world: &Affine3A,
    color: Color,
) {
    let steps = (STEPS_PER_PATH / path.segments().len()).clamp(2, STEPS_PER_SEGMENT);
    let points = (0..=path.segments().len() * steps)
        .map(|step| path.position_at_parameter(step as f32 / steps as f32));
    gizmos.linestrip(points.map(|point| to_world.transform_point3(point)), color);
}

/// Draws in a path's own space.
struct Pen<'a, 'w, 's> {
    gizmos: &'a mut Gizmos<'w, 's, PathGizmoConfigGroup>,
    path: &'a BezierPath,
    to_world: Affine3A,
    size: f32,
}

impl Pen<'_, '_, '_> {
    fn draw(&mut self, style: &ShowPathGizmo) {
        let path = self.path;
        if style.cages {
            for points in path.segments().iter().map(Segment::control_points) {
                self.strip(points.iter().copied(), tailwind::SLATE_500);
                points[1..points.len() - 1]
                    .iter()
                    .for_each(|handle| self.dot(*handle, 0.5, tailwind::SLATE_400));
            }
        }
        if style.curve {
            draw_curve(self.gizmos, path, &self.to_world, style.color);
        }
        if style.knots {
            let end = path.segments().last().filter(|_| !path.is_closed()).map(Segment::end);
            path.segments()
                .iter()
                .map(Segment::start)
                .chain(end)
                .for_each(|knot| self.dot(knot, 1.0, Color::WHITE));
        }
        if style.direction {
            (0..ARROWS).for_each(|arrow| {
                self.arrowhead((arrow as f32 + 0.5) / ARROWS as f32 * path.length(), style.color)
            });
        }
        if style.frames {
            for frame in path.samples(FRAMES).map(|point| path.frame_at(point.distance)) {
                self.strip(
                    [frame.position, frame.position + frame.up * self.size * 5.0],
                    tailwind::GREEN_400,
                );
                self.strip(
                    [frame.position, frame.position + frame.right() * self.size * 5.0],
                    tailwind::RED_400,
                );
            }
        }
        match style.markers {
            Some(MarkerSpacing::ArcLength(count)) => {
                path.samples(count.min(MAX_MARKERS)).for_each(|PathPoint { position, .. }| {
                    self.dot(position, 0.5, tailwind::EMERALD_300)
                });
            }
            Some(MarkerSpacing::Uniform(count)) => {
                let count = count.min(MAX_MARKERS);
                let step = path.segments().len() as f32
                    / count.saturating_sub(usize::from(!path.is_closed())).max(1) as f32;
                (0..count).for_each(|marker| {
                    self.dot(
                        path.position_at_parameter(marker as f32 * step),
                        0.5,
                        tailwind::AMBER_400,
                    )
                });
            }
            None => {}
        }
    }

    fn strip(&mut self, points: impl IntoIterator<Item = Vec3>, color: impl Into<Color>) {
        self.gizmos.linestrip(
            points.into_iter().map(|point| self.to_world.transform_point3(point)),
            color,
        );
    }

    fn dot(&mut self, position: Vec3, scale: f32, color: impl Into<Color>) {
        let (centre, radius) = (
            self.to_world.transform_point3(position),
            self.size * scale * crate::space::typical_scale(&self.to_world),
        );
        if self.path.is_flat() {
            self.gizmos
                .circle(
                    Isometry3d::new(centre, self.to_world.to_scale_rotation_translation().1),
                    radius,
                    color,
                )
                .resolution(16);
        } else {
            self.gizmos.sphere(centre, radius, color).resolution(12);
        }
    }

    fn arrowhead(&mut self, distance: f32, color: Color) {
        let frame = self.path.frame_at(distance);
        let side = if self.path.is_flat() { frame.forward.cross(Vec3::Z) } else { *frame.right() };
        let barb =
            |sign: f32| frame.position + (side * sign * 1.5 - frame.forward * 2.5) * self.size;
        self.strip([barb(-1.0), frame.position, barb(1.0)], color);
    }
}
