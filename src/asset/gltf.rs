//! Turning the curves of a glTF scene into splines.

use bevy::{
    mesh::PrimitiveTopology,
    prelude::*,
    world_serialization::{WorldInstance, WorldInstanceReady, WorldInstanceSpawner},
};

use super::SplinesSpawned;
use crate::spline::{KnotMode, Spline};

/// Turns the curves of this entity's glTF scene into [`Spline`]s, and triggers [`SplinesSpawned`].
///
/// In Blender, tick "Loose Edges" under Data, Mesh when exporting. Each curve object's entity then
/// gets its spline, and its lines are not drawn. Further splines of one object are its children,
/// named `Object/1`, `Object/2` and so on.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # use bevy::{gltf::*, world_serialization::WorldSerializationPlugin};
/// # let mut app = App::new();
/// # let assets = AssetPlugin { file_path: "tests/data/blender".into(), ..default() };
/// # app.add_plugins((MinimalPlugins, assets, bevy::mesh::MeshPlugin, WorldSerializationPlugin))
/// #     .add_plugins((GltfPlugin::default(), BezierPathPlugin))
/// #     .register_type::<(Transform, GlobalTransform, TransformTreeChanged, Name, ChildOf, Children)>()
/// #     .register_type::<(Visibility, InheritedVisibility, ViewVisibility, Mesh3d, bevy::camera::primitives::Aabb)>()
/// #     .register_type::<(GltfMeshName, GltfSceneName, GltfMaterialName, bevy::camera::visibility::VisibilityClass)>()
/// #     .finish();
/// # let start = std::time::Instant::now();
/// let scene = app.world().resource::<AssetServer>().load("curves.glb#Scene0");
/// app.world_mut().spawn((WorldAssetRoot(scene), ImportCurves));
/// let mut splines = app.world_mut().query_filtered::<&Name, With<Spline>>();
/// while splines.iter(app.world()).next().is_none() {
/// #   assert!(start.elapsed().as_secs() < 20);
///     app.update();
/// }
/// assert!(splines.iter(app.world()).any(|name| name.as_str() == "Circuit"));
/// ```
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct ImportCurves;

pub(super) fn plugin(app: &mut App) {
    app.register_type::<ImportCurves>()
        .add_observer(import_when_ready)
        .add_observer(import_if_ready);
}

fn import_when_ready(
    ready: On<WorldInstanceReady>,
    roots: Query<(), With<ImportCurves>>,
    mut commands: Commands,
) {
    if roots.contains(ready.entity) {
        commands.run_system_cached_with(import, ready.entity);
    }
}

fn import_if_ready(
    added: On<Add, ImportCurves>,
    instances: Query<&WorldInstance>,
    spawner: Option<Res<WorldInstanceSpawner>>,
    mut commands: Commands,
) {
    if let (Ok(instance), Some(spawner)) = (instances.get(added.entity), spawner)
        && spawner.instance_is_ready(**instance)
    {
        commands.run_system_cached_with(import, added.entity);
    }
}

fn import(
    In(root): In<Entity>,
    instances: Query<&WorldInstance>,
    spawner: Res<WorldInstanceSpawner>,
    (primitives, objects): (
        Query<(Entity, &Mesh3d, &Transform, &ChildOf)>,
        Query<(NameOrEntity, Has<Spline>)>,
    ),
    meshes: Option<Res<Assets<Mesh>>>,
    mut commands: Commands,
) {
    let (Ok(instance), Some(meshes)) = (instances.get(root), meshes) else {
        return;
    };
    let entities: Vec<_> = spawner.iter_instance_entities(**instance).collect();
    let mut counts = bevy::ecs::entity::EntityHashMap::<usize>::default();
    let mut has_curves = objects.iter_many(&entities).any(|(_, has_spline)| has_spline);
    for (primitive, mesh, transform, &ChildOf(object)) in primitives.iter_many(&entities) {
        let is_lines = |mesh: &&Mesh| {
            matches!(
                mesh.primitive_topology(),
                PrimitiveTopology::LineList | PrimitiveTopology::LineStrip
            )
        };
        let (Some(mesh), Ok((name, _))) = (meshes.get(mesh).filter(is_lines), objects.get(object))
        else {
            continue;
        };
        has_curves = true;
        let splines = match Spline::all_from_mesh(mesh) {
            Ok(splines) => splines,
            Err(error) => {
                warn!("the curve {name} cannot be imported: {error}");
                continue;
            }
        };
        commands.entity(primitive).despawn();
        for spline in splines.into_iter().map(|spline| transformed(spline, transform)) {
            let count = counts.entry(object).or_default();
            match core::mem::replace(count, *count + 1) {
                0 => _ = commands.entity(object).insert(spline),
                index => {
                    _ = commands.spawn((
                        Name::new(format!("{name}/{index}")),
                        spline,
                        ChildOf(object),
                    ))
                }
            }
        }
    }
    if !has_curves {
        warn!(
            "the scene of entity {root} has no curves: in Blender's glTF export, tick \"Loose Edges\" under Data, Mesh"
        );
    }
    commands.trigger(SplinesSpawned { entity: root });
}

/// Bevy can turn a mesh within its object, to change which way is forward.
fn transformed(mut spline: Spline, transform: &Transform) -> Spline {
    let affine = transform.compute_affine();
    for knot in spline.knots_mut() {
        knot.set_position(affine.transform_point3(knot.position()));
        if let KnotMode::Explicit { incoming, outgoing } = knot.mode() {
            let [incoming, outgoing] =
                [incoming, outgoing].map(|handle| affine.transform_vector3(handle));
            knot.set_mode(KnotMode::Explicit { incoming, outgoing });
        }
    }
    spline
}
