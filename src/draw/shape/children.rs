//! Keeping the child entities that hold a path's lyon shapes.

use bevy::{camera::visibility::RenderLayers, ecs::entity_disabling::Disabled, prelude::*};
use bevy_prototype_lyon::prelude::ShapePlugin;

use super::{PathFill, PathStroke, outline::shapes};
use crate::{
    along::{AlongPath, PathRange, Source, Sources},
    path::{BezierPath, LaneOffset},
    systems::BezierPathSystems,
    wake::change_on_enable,
};

/// How far behind their entity its first and second shapes lie, so that followers at the same z are drawn over them.
const DEPTHS: [f32; 2] = [-0.01, -0.005];

/// A child that holds one of a path's lyon shapes. It is reflected, so that after a world is loaded the
/// child is found again, not doubled.
#[derive(Component, Default, Reflect)]
#[reflect(Component, Default)]
#[type_path = "bevy_bezier_path::draw::shape"]
struct PathShape;

#[derive(Component, Default)]
pub(super) struct DrawnFrom(Source);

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

pub(in crate::draw) fn plugin(app: &mut App) {
    change_on_enable::<PathStroke>(app);
    change_on_enable::<PathFill>(app);
    app.register_type::<PathStroke>().register_type::<PathFill>().register_type::<PathShape>();
}

/// Waits for the other plugins: the user may add `ShapePlugin` later, or have no renderer.
pub(in crate::draw) fn finish(app: &mut App) {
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
        .add_systems(
            PostUpdate,
            find_due_shapes.pipe(update_shapes).in_set(BezierPathSystems::Draw),
        );
    if !app.is_plugin_added::<ShapePlugin>() {
        ShapePlugin.build(app);
    }
}

type Edited = Or<(
    Changed<BezierPath>,
    Changed<PathStroke>,
    Changed<PathFill>,
    Changed<RenderLayers>,
    Changed<PathRange>,
    Changed<LaneOffset>,
)>;

type Styled = Or<(With<PathStroke>, With<PathFill>)>;

fn find_due_shapes(
    edited: Query<Entity, (Edited, Styled)>,
    borrowing: Query<(Entity, &DrawnFrom), (With<AlongPath>, Styled)>,
    mut removed: (
        RemovedComponents<BezierPath>,
        RemovedComponents<PathStroke>,
        RemovedComponents<PathFill>,
        RemovedComponents<RenderLayers>,
        RemovedComponents<AlongPath>,
        RemovedComponents<PathRange>,
        RemovedComponents<LaneOffset>,
    ),
    sources: Sources,
    mut due: ResMut<DueShapes>,
) {
    let (a, b, c, d, e, f, g) = &mut removed;
    due.0.extend(a.read().chain(b.read()).chain(c.read()).chain(d.read()).chain(&edited));
    due.0.extend(e.read().chain(f.read()).chain(g.read()));
    due.0.extend(
        borrowing
            .iter()
            .filter(|(entity, from)| from.0 != sources.of(*entity))
            .map(|(entity, _)| entity),
    );
    due.0.sort_unstable();
    due.0.dedup();
}

fn update_shapes(
    mut entities: Query<
        (
            Option<&mut DrawnFrom>,
            Option<&PathStroke>,
            Option<&PathFill>,
            Option<&RenderLayers>,
            Option<&Children>,
        ),
        Allow<Disabled>,
    >,
    holders: Query<Entity, (With<PathShape>, Allow<Disabled>)>,
    sources: Sources,
    material: Res<ShapeMaterial>,
    mut due: ResMut<DueShapes>,
    mut commands: Commands,
) {
    for entity in due.0.drain(..) {
        let Ok((from, stroke, fill, layers, children)) = entities.get_mut(entity) else {
            continue;
        };
        let source = sources.of(entity);
        let old_place = place_of(from.as_ref().map_or(Source::Missing, |from| from.0));
        from.into_iter().for_each(|mut from| _ = from.0.update(source, entity));
        if source == Source::Dormant && (stroke.is_some() || fill.is_some()) {
            continue;
        }
        let mut holders = holders.iter_many(children.into_iter().flatten());
        if let Some(layout) = source.layout()
            && let Ok(path) = sources.paths.get(layout.path)
        {
            let place = place_of(source);
            for (shape, depth) in shapes(&path, &layout, stroke, fill).into_iter().zip(DEPTHS) {
                let transform = place.unwrap_or_default() * Transform::from_xyz(0.0, 0.0, depth);
                let child = holders.next().unwrap_or_else(|| {
                    commands.spawn((PathShape, transform, ChildOf(entity))).id()
                });
                let mut child = commands.entity(child);
                child.try_insert((
                    shape,
                    MeshMaterial2d(material.0.clone()),
                    layers.cloned().unwrap_or_default(),
                ));
                // Otherwise it stays where the game may have put it.
                if place != old_place {
                    child.try_insert(transform);
                }
            }
        }
        holders.for_each(|child| commands.entity(child).try_despawn());
    }
}

/// Where an entity's shapes are, relative to it.
fn place_of(source: Source) -> Option<Transform> {
    let layout = source.layout()?;
    let path = Some(Transform::from_matrix(layout.to_own.into())).filter(Transform::is_finite);
    Some(path.unwrap_or_default() * Transform::from_xyz(0.0, 0.0, layout.offset.y))
}
