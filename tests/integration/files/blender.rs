//! Curves that Blender exported, and meshes made as it makes them.

use bevy::{
    gltf::{GltfMaterialName, GltfMeshName, GltfSceneName},
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};
use bevy_bezier_path::{prelude::*, spline::LineMeshError};
use fastrand::Rng;
use serde_json::Value;

use crate::support::*;

fn level(file: &'static str, bundle: impl Bundle) -> (Game, Entity) {
    let mut game = Game::with(|app| {
        app.add_plugins((
            asset_plugin(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/blender").as_ref()),
            bevy::mesh::MeshPlugin,
            bevy::world_serialization::WorldSerializationPlugin,
            bevy::gltf::GltfPlugin::default(),
        ))
        .register_type::<(Transform, GlobalTransform, TransformTreeChanged, Name, ChildOf, Children)>()
        .register_type::<(Visibility, InheritedVisibility, ViewVisibility, Mesh3d, bevy::camera::primitives::Aabb)>()
        .register_type::<(GltfMeshName, GltfSceneName, GltfMaterialName, bevy::camera::visibility::VisibilityClass)>();
    });
    let scene = game.server().load(file);
    let root = game.spawn((WorldAssetRoot(scene), bundle));
    game.wait_until(|game| game.has::<Children>(root));
    (game, root)
}

fn named(game: &mut Game, name: &str) -> Entity {
    let mut names = game.world_mut().query::<(Entity, &Name)>();
    names.iter(game.world()).find(|it| it.1.as_str() == name).unwrap().0
}

#[test]
fn a_scene_gives_the_artists_own_knots_under_their_names() {
    let truth: Value =
        serde_json::from_str(include_str!("../../data/blender/curves.json")).unwrap();
    let point =
        |it: &Value| Vec3::from_array([0, 1, 2].map(|axis| it[axis].as_f64().unwrap() as f32));
    let (mut game, _) = level("curves.glb#Scene0", ImportCurves);
    for (object, splines) in truth.as_object().unwrap() {
        for (index, truth) in splines.as_array().unwrap().iter().enumerate() {
            let entity = named(
                &mut game,
                &if index == 0 { object.clone() } else { format!("{object}/{index}") },
            );
            let (spline, knots) = (game.get::<Spline>(entity), truth["knots"].as_array().unwrap());
            let length = truth["length"].as_f64().unwrap();
            assert_near(game.get::<BezierPath>(entity).length(), length, length * 1e-3);
            assert_eq!(spline.is_closed(), truth["closed"]);
            if truth["type"] == "NURBS" {
                assert!(spline.knots().len() < 12);
                continue;
            }
            assert_eq!(spline.knots().len(), knots.len(), "{object}");
            for (knot, truth) in spline.knots().iter().zip(knots) {
                let points: Vec<_> = truth.as_array().unwrap().iter().map(point).collect();
                assert_at(knot.position(), points[points.len() / 2], 1e-5);
                if let KnotMode::Explicit { incoming, outgoing } = knot.mode() {
                    let handles = [(incoming, points[0]), (outgoing, points[2])]
                        .into_iter()
                        .filter(|it| it.0 != Vec3::ZERO);
                    handles.for_each(|(handle, truth)| {
                        assert_at(knot.position() + handle, truth, 1e-3)
                    });
                }
            }
        }
    }
    let patrol = named(&mut game, "Patrol");
    assert_eq!(game.position(patrol), vec3(1., 3., -2.));
    assert_eq!(game.world_mut().query::<&Mesh3d>().iter(game.world()).count(), 0);
    assert_eq!(take_warnings().iter().filter(|it| it.contains("Loose Edges")).count(), 0);
}

#[test]
fn the_component_can_come_after_the_scene() {
    let (mut game, root) = level("curves.glb#Scene0", ());
    game.insert(root, ImportCurves);
    game.update();
    assert_eq!(game.world_mut().query::<&BezierPath>().iter(game.world()).count(), 8);
}

#[test]
fn a_scene_without_loose_edges_names_the_checkbox() {
    let (mut game, _) = level("without-loose-edges.glb#Scene0", ImportCurves);
    game.frames(3);
    assert_eq!(take_warnings().iter().filter(|it| it.contains("Loose Edges")).count(), 1);
}

fn lines(points: &[Vec3], edges: impl IntoIterator<Item = [u32; 2]>) -> Mesh {
    Mesh::new(PrimitiveTopology::LineList, default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, points.to_vec())
        .with_inserted_indices(Indices::U32(edges.into_iter().flatten().collect()))
}

fn open(points: &[Vec3]) -> Mesh {
    lines(points, (1..points.len() as u32).map(|end| [end - 1, end]))
}

#[test]
fn any_resolution_is_found_in_any_order_of_edges_and_vertices() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let (steps, is_closed) = ([4, 5, 7, 12, 24, 32, 64][seed as usize % 7], rng.bool());
        let knots: Vec<_> = (0..rng.usize(3..7)).map(|_| random_point(&mut rng, 1.0)).collect();
        let mut points = Vec::new();
        for index in 0..knots.len() - usize::from(!is_closed) {
            let (from, to) = (knots[index], knots[(index + 1) % knots.len()]);
            let cubic = Segment::cubic(
                from,
                from + random_point(&mut rng, 1.0) * 0.4,
                to + random_point(&mut rng, 1.0) * 0.4,
                to,
            );
            let steps = if index > 0 && rng.u8(..4) == 0 { 1 } else { steps };
            points.extend((0..steps).map(|step| cubic.position(step as f32 / steps as f32)));
        }
        points.extend(knots.last().filter(|_| !is_closed));

        let mut numbers: Vec<_> = (0..points.len() as u32).collect();
        rng.shuffle(&mut numbers);
        let mut edges: Vec<_> = (usize::from(!is_closed)..points.len())
            .map(|end| [numbers[(end + points.len() - 1) % points.len()], numbers[end]])
            .collect();
        rng.shuffle(&mut edges);
        edges.iter_mut().for_each(|edge| rng.shuffle(edge));
        let mut vertices = points.clone();
        numbers.iter().zip(&points).for_each(|(number, point)| vertices[*number as usize] = *point);

        let [spline] = &Spline::all_from_mesh(&lines(&vertices, edges)).unwrap()[..] else {
            panic!("seed {seed}")
        };
        assert_eq!(
            (spline.knots().len(), spline.is_closed()),
            (knots.len(), is_closed),
            "seed {seed}"
        );
        assert!(
            spline
                .knots()
                .iter()
                .all(|knot| knots.iter().any(|it| it.distance(knot.position()) < 1e-4)),
            "seed {seed}"
        );
    }
}

#[test]
fn polylines_stay_polylines() {
    let mut rng = Rng::with_seed(3);
    let polygon = (0..=20).map(|step| Vec2::from_angle(step as f32 * 0.2).extend(0.0)).collect();
    let even =
        (0..13).map(|step| vec3(step.min(8) as f32, (step - 8).max(0) as f32, 0.0)).collect();
    let random = [4, 7, 13, 25]
        .map(|count| (0..count).map(|_| random_point(&mut rng, 1.0)).collect::<Vec<_>>());
    for points in [polygon, even].into_iter().chain(random) {
        let spline = &Spline::all_from_mesh(&open(&points)).unwrap()[0];
        assert!(spline.knots().iter().map(Knot::position).eq(points.iter().copied()));
        let length: f32 = points.windows(2).map(|it| it[0].distance(it[1])).sum();
        assert_near(spline.to_path().unwrap().length() / length, 1.0, 1e-5);
    }
}

#[test]
fn a_rational_curve_is_fitted() {
    // Three quarters of the unit circle, at equal steps of the tangent of half the angle.
    let points: Vec<_> = (-24..=24)
        .map(|step| Vec2::from_angle(2.0 * ops::atan(step as f32 / 10.0)).extend(0.0))
        .collect();
    let spline = &Spline::all_from_mesh(&open(&points)).unwrap()[0];
    assert!(spline.knots().len() < 12);
    assert_near(spline.to_path().unwrap().length(), 4.0 * ops::atan(2.4), 1e-3);
}

#[test]
fn chains_split_at_branches_and_join_without_indices() {
    let points = [Vec3::ZERO, Vec3::X, Vec3::X * 3.0, vec3(1., 4., 0.), vec3(4., 8., 0.)];
    let edges = [[0, 1], [1, 2], [1, 3], [3, 4]];
    let loose: Vec<_> = edges.iter().flatten().map(|vertex| points[*vertex as usize]).collect();
    let unindexed = Mesh::new(PrimitiveTopology::LineList, default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, loose);
    for mesh in [lines(&points, edges.into_iter().chain([[1, 0], [2, 2]])), unindexed] {
        let splines = Spline::all_from_mesh(&mesh).unwrap();
        assert_eq!(
            splines.iter().map(|it| it.to_path().unwrap().length().round()).collect::<Vec<_>>(),
            [1.0, 2.0, 9.0]
        );
    }
}

#[test]
fn a_wrong_mesh_says_why() {
    let cases = [
        (Mesh::from(Cuboid::default()), LineMeshError::NotLines(PrimitiveTopology::TriangleList)),
        (Mesh::new(PrimitiveTopology::LineList, default()), LineMeshError::NoPositions),
        (lines(&[Vec3::ZERO], [[0, 7]]), LineMeshError::InvalidVertex { index: 7 }),
        (open(&[Vec3::ZERO, Vec3::NAN]), LineMeshError::InvalidVertex { index: 1 }),
    ];
    cases
        .into_iter()
        .for_each(|(mesh, error)| assert_eq!(Spline::all_from_mesh(&mesh), Err(error)));
}

#[test]
fn bones_are_named_before_their_scene_has_spawned() {
    let swinging = SpringBones::default().with_tip(Vec3::X);
    let bones = NamedBones::default().swinging(["Patrol", "Petrol"], swinging);
    let (mut game, _) = level("curves.glb#Scene0", bones);
    game.frames(5);
    let bone = named(&mut game, "Patrol");
    assert_eq!(*game.get::<SpringBones>(bone), swinging);
    let mut warnings = take_warnings();
    // Bevy's glTF loader misses the renderer.
    warnings.retain(|it| !it.starts_with("CompressedImageFormatSupport"));
    assert!(
        matches!(&warnings[..], [only] if only.contains("Petrol") && only.contains("Circuit")),
        "{warnings:?}"
    );
}
