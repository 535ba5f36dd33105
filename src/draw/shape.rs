//! Strokes and fills, tessellated by `bevy_prototype_lyon`.

use bevy::{camera::visibility::RenderLayers, ecs::entity_disabling::Disabled, prelude::*};
use bevy_prototype_lyon::prelude::{
    Fill, FillOptions, LineCap, LineJoin, Shape, ShapePlugin, Stroke, StrokeOptions, tess,
};

use crate::{
    path::{BezierPath, MAX_COORDINATE},
    segment::Segment,
    systems::BezierPathSystems,
    wake::change_on_enable,
};

/// Shapes lie this far behind their entity, so that followers at the same z are drawn over them.
const DEPTH: f32 = -0.01;

/// Draws this entity's path in 2D, as a line with round joins and caps, just behind its own z.
///
/// It is tessellated afresh on every change. For curves that move in every frame, `PathMesh` is
/// much quicker.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform, Visibility)]
#[non_exhaustive]
pub struct PathStroke {
    /// The colour.
    pub color: Color,
    /// The width, in the path's own units.
    pub width: f32,
    /// How closely cubics are followed. A [`PathFill`] on the entity shares it.
    pub quality: StrokeQuality,
}

/// How closely a [`PathStroke`] follows cubic segments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq, Hash)]
#[non_exhaustive]
pub enum StrokeQuality {
    /// The cubics themselves.
    #[default]
    Exact,
    /// Each as [four quadratics](Segment::to_four_quadratics).
    FourQuadratics,
    /// Each as [two quadratics](Segment::to_two_quadratics).
    TwoQuadratics,
}

impl PathStroke {
    /// A stroke of this colour and width.
    pub fn new(color: impl Into<Color>, width: f32) -> Self {
        Self { color: color.into(), width, quality: StrokeQuality::Exact }
    }

    /// Sets [`Self::quality`].
    #[must_use]
    pub const fn with_quality(mut self, quality: StrokeQuality) -> Self {
        self.quality = quality;
        self
    }
}

/// White, and one unit wide.
impl Default for PathStroke {
    fn default() -> Self {
        Self::new(Color::WHITE, 1.0)
    }
}

/// Fills the inside of this entity's path in 2D, under its [`PathStroke`]. An open path is filled
/// as if a straight line joined its ends.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform, Visibility)]
#[non_exhaustive]
pub struct PathFill {
    /// The colour.
    pub color: Color,
}

impl PathFill {
    /// A fill of this colour.
    pub fn new(color: impl Into<Color>) -> Self {
        Self { color: color.into() }
    }
}

/// White.
impl Default for PathFill {
    fn default() -> Self {
        Self::new(Color::WHITE)
    }
}

/// The child that holds a path's lyon shape. It is reflected, so that after a world is loaded the
/// child is found again, not doubled.
#[derive(Component, Default, Reflect)]
#[reflect(Component, Default)]
struct PathShape;

/// Our own, since lyon's is missing if its plugin was added before the renderer's.
#[derive(Resource)]
struct ShapeMaterial(Handle<ColorMaterial>);

/// The entities whose shapes are to be made again.
#[derive(Resource, Default)]
struct DueShapes(Vec<Entity>);

/// A game that despawns a path's children does not mean its stroke.
fn note_lost_shape(
    lost: On<Discard, ChildOf>,
    shapes: Query<&ChildOf, (With<PathShape>, Allow<Disabled>)>,
    mut due: ResMut<DueShapes>,
) {
    due.0.extend(shapes.get(lost.entity).map(ChildOf::parent));
}

pub(super) fn plugin(app: &mut App) {
    change_on_enable::<PathStroke>(app);
    change_on_enable::<PathFill>(app);
    app.register_type::<PathStroke>().register_type::<PathFill>().register_type::<PathShape>();
}

/// Waits for the other plugins: the user may add `ShapePlugin` later, or have no renderer.
pub(super) fn finish(app: &mut App) {
    let world = app.world_mut();
    if !world.contains_resource::<Assets<Mesh>>() {
        return;
    }
    let Some(mut materials) = world.get_resource_mut::<Assets<ColorMaterial>>() else {
        return;
    };
    let material = ShapeMaterial(materials.add(ColorMaterial::default()));
    app.insert_resource(material)
        .init_resource::<DueShapes>()
        .add_observer(note_lost_shape)
        .add_systems(PostUpdate, update_shapes.in_set(BezierPathSystems::Draw));
    if !app.is_plugin_added::<ShapePlugin>() {
        ShapePlugin.build(app);
    }
}

type Edited =
    Or<(Changed<BezierPath>, Changed<PathStroke>, Changed<PathFill>, Changed<RenderLayers>)>;

fn update_shapes(
    edited: Query<Entity, (Edited, Or<(With<PathStroke>, With<PathFill>)>)>,
    mut removed: (
        RemovedComponents<BezierPath>,
        RemovedComponents<PathStroke>,
        RemovedComponents<PathFill>,
        RemovedComponents<RenderLayers>,
    ),
    mut due: ResMut<DueShapes>,
    paths: Query<
        (
            Option<&BezierPath>,
            Option<&PathStroke>,
            Option<&PathFill>,
            Option<&RenderLayers>,
            Option<&Children>,
        ),
        Allow<Disabled>,
    >,
    shapes: Query<(), (With<PathShape>, Allow<Disabled>)>,
    material: Res<ShapeMaterial>,
    mut commands: Commands,
) {
    let pending = &mut due.0;
    pending.extend(
        removed
            .0
            .read()
            .chain(removed.1.read())
            .chain(removed.2.read())
            .chain(removed.3.read())
            .chain(&edited),
    );
    pending.sort_unstable();
    pending.dedup();
    for entity in pending.drain(..) {
        let Ok((path, stroke, fill, layers, children)) = paths.get(entity) else {
            continue;
        };
        let child =
            children.and_then(|children| children.iter().find(|child| shapes.contains(*child)));
        match (path.and_then(|path| shape(path, stroke, fill)), child) {
            (Some(shape), child) => {
                let child = child.unwrap_or_else(|| {
                    commands
                        .spawn((PathShape, Transform::from_xyz(0.0, 0.0, DEPTH), ChildOf(entity)))
                        .id()
                });
                commands.entity(child).try_insert((
                    shape,
                    MeshMaterial2d(material.0.clone()),
                    layers.cloned().unwrap_or_default(),
                ));
            }
            (None, Some(child)) => commands.entity(child).try_despawn(),
            (None, None) => {}
        }
    }
}

fn shape(path: &BezierPath, stroke: Option<&PathStroke>, fill: Option<&PathFill>) -> Option<Shape> {
    let stroke = stroke.filter(|stroke| stroke.width > 0.0 && stroke.width < MAX_COORDINATE);
    if stroke.is_none() && fill.is_none() {
        return None;
    }
    // Lyon's own tolerance suits pixels. This follows the drawing's size, so metres work too, and
    // a huge curve is not cut into millions of pieces.
    let points = path.segments().iter().flat_map(Segment::control_points);
    let (min, max) =
        points.fold((Vec3::MAX, Vec3::MIN), |(min, max), point| (min.min(*point), max.max(*point)));
    let size = (max - min).max_element();
    let wanted = stroke.map_or(size / 5000.0, |stroke| {
        (stroke.width / 30.0).min(size / 5000.0).max(stroke.width / 1000.0)
    });
    let tolerance = wanted.max(min.abs().max(max.abs()).max_element() * 1e-6).max(1e-6);

    let mut shape = Shape::default();
    shape.path = outline(path, stroke.map(|stroke| stroke.quality).unwrap_or_default());
    shape.fill =
        fill.map(|fill| Fill { options: FillOptions::tolerance(tolerance), color: fill.color });
    shape.stroke = stroke.map(|stroke| Stroke {
        options: StrokeOptions::tolerance(tolerance)
            .with_line_width(stroke.width)
            .with_line_join(LineJoin::Round)
            .with_line_cap(LineCap::Round),
        color: stroke.color,
    });
    Some(shape)
}

fn outline(path: &BezierPath, quality: StrokeQuality) -> tess::path::Path {
    let point = |point: Vec3| tess::math::point(point.x, point.y);
    let mut builder = tess::path::Path::builder();
    builder.begin(point(path.segments()[0].start()));
    let mut add = |segment: &Segment| {
        _ = match *segment.control_points() {
            [_, b, c, d] => builder.cubic_bezier_to(point(b), point(c), point(d)),
            [_, b, c] => builder.quadratic_bezier_to(point(b), point(c)),
            _ => builder.line_to(point(segment.end())),
        };
    };
    for segment in path.segments() {
        match (quality, segment.control_points().len()) {
            (StrokeQuality::TwoQuadratics, 4) => {
                segment.to_two_quadratics().iter().for_each(&mut add)
            }
            (StrokeQuality::FourQuadratics, 4) => {
                segment.to_four_quadratics().iter().for_each(&mut add)
            }
            _ => add(segment),
        }
    }
    builder.end(path.is_closed());
    builder.build()
}
