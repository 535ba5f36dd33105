//! Ribbons, tubes and surfaces.

use core::f32::consts::PI;

use bevy::{
    camera::primitives::{Aabb, MeshAabb},
    mesh::VertexAttributeValues,
    prelude::*,
};
use bevy_bezier_path::prelude::*;

use crate::support::*;

impl Game {
    pub(crate) fn mesh(&self, entity: Entity) -> &Mesh {
        let flat = self.world().get::<Mesh2d>(entity).map(|mesh| mesh.id());
        self.world()
            .resource::<Assets<Mesh>>()
            .get(flat.unwrap_or_else(|| self.get::<Mesh3d>(entity).id()))
            .unwrap()
    }

    pub(crate) fn area(&self, entity: Entity) -> f32 {
        self.mesh(entity).triangles().unwrap().map(|triangle| triangle.area()).sum()
    }
}

pub(crate) fn vectors(mesh: &Mesh, attribute: bevy::mesh::MeshVertexAttribute) -> Vec<Vec3> {
    match mesh.attribute(attribute).unwrap() {
        VertexAttributeValues::Float32x3(values) => {
            values.iter().copied().map(Vec3::from).collect()
        }
        VertexAttributeValues::Float32x2(values) => {
            values.iter().map(|[u, v]| vec3(*u, *v, 0.0)).collect()
        }
        VertexAttributeValues::Float32x4(values) => {
            values.iter().map(|it| Vec3::from_slice(it)).collect()
        }
        other => panic!("{other:?}"),
    }
}

/// Every triangle faces the way that its vertices' normals do.
#[track_caller]
pub(crate) fn assert_faces_outward(mesh: &Mesh) {
    let normals = vectors(mesh, Mesh::ATTRIBUTE_NORMAL);
    assert!(normals.iter().all(|normal| normal.is_normalized()));
    for (triangle, first) in
        mesh.triangles().unwrap().zip(mesh.indices().unwrap().iter().step_by(3))
    {
        assert!(triangle.normal().unwrap().dot(normals[first]) > 0.7);
    }
}

#[test]
fn a_ribbon_tapers_and_is_textured_by_distance() {
    let mut game = Game::with(drawing_plugins);
    let uneven = Spline::new([0., 1., 10.].map(|x| vec2(x, 0.)));
    let ribbon = game.spawn((
        uneven,
        PathMesh::ribbon(2.0).with_widths([1.0, 0.5, 0.0]).with_texture_length(4.0),
    ));
    game.update();
    let mesh = game.mesh(ribbon);
    for (position, uv) in
        vectors(mesh, Mesh::ATTRIBUTE_POSITION).into_iter().zip(vectors(mesh, Mesh::ATTRIBUTE_UV_0))
    {
        assert_near(position.y, (1.0 - position.x / 10.0) * (1.0 - 2.0 * uv.y), 1e-5);
        assert_near(uv.x, position.x / 4.0, 1e-5);
    }
    assert_near(game.area(ribbon), 10.0, 1e-4);
    assert_eq!(game.get::<BezierPath>(ribbon).table_bytes(), 0);
}

#[test]
fn a_ribbons_rings_are_square_to_the_curve_at_equal_steps() {
    let mut rng = fastrand::Rng::with_seed(71);
    let mut game = Game::with(drawing_plugins);
    let ribbon = game.spawn(());
    let strand = game.spawn(DrawnIn(ribbon));
    for knots in (3..14).chain(3..14) {
        let zigzag = (0..knots)
            .map(|knot| vec3(knot as f32, (knot % 2) as f32 + rng.f32() * 0.3, rng.f32()));
        let mut spline = Spline::new(zigzag);
        let (corner, steps) = (rng.usize(1..2 * knots), rng.usize(1..10));
        spline.set_closed(rng.bool());
        spline.knots_mut().get_mut(corner).into_iter().for_each(|it| it.set_mode(KnotMode::Corner));
        let turn = Quat::from_rotation_z(if rng.bool() { rng.f32() * 6.0 } else { 0.0 });
        let (path, place) =
            (spline.to_path().unwrap(), Transform::from_xyz(1., 2., 3.).with_rotation(turn));
        game.insert(
            ribbon,
            PathMesh::ribbon(0.2).with_steps(steps as u32).with_texture_length(1.0),
        );
        game.insert(strand, (spline, place));
        game.update();

        let mut rings = Vec::new();
        for (index, segment) in path.segments().iter().enumerate() {
            let is_open_end = index + 2 == knots && !path.is_closed();
            let shows_end = is_open_end || (index + 1 == corner && corner < knots);
            rings.extend(
                (0..steps + usize::from(shows_end))
                    .map(|step| (segment, step as f32 / steps as f32)),
            );
        }
        rings.extend(path.is_closed().then_some((&path.segments()[0], 0.0)));
        let centres: Vec<_> =
            rings.iter().map(|(segment, t)| place * segment.position(*t)).collect();
        let chords =
            |rings: usize| centres[..rings].windows(2).map(|it| it[0].distance(it[1])).sum::<f32>();
        let length = chords(centres.len());
        let u_per_unit = if path.is_closed() { length.round() / length } else { 1.0 };
        let [positions, uvs] = [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_UV_0]
            .map(|it| vectors(game.mesh(ribbon), it));
        assert_eq!(positions.len(), 2 * rings.len());
        for (ring, (segment, t)) in rings.into_iter().enumerate() {
            let forward = turn * segment.velocity(t.clamp(1e-3, 1.0 - 1e-3));
            let right = forward.cross(Vec3::Z).normalize() * 0.1;
            for (v, side) in [-right, right].into_iter().enumerate() {
                assert_at(positions[2 * ring + v], centres[ring] + side, 1e-4);
                assert_at(
                    uvs[2 * ring + v],
                    vec3(chords(ring + 1) * u_per_unit, v as f32, 0.0),
                    1e-3,
                );
            }
        }
    }
}

#[test]
fn solids_enclose_their_volume_and_face_outward() {
    let square = [vec2(0., 0.), vec2(1., 0.), vec2(1., 2.), vec2(0., 2.), vec2(0., 0.)];
    let circle = || {
        Spline::new(
            (0..24).map(|knot| Quat::from_rotation_y(knot as f32 * PI / 12.0) * Vec3::X * 5.0),
        )
        .closed()
    };
    let cases = [
        (straight(10.0), PathMesh::tube(0.5, 64), PI * 2.5),
        (circle(), PathMesh::tube(0.5, 64), PI * 2.5 * PI),
        (straight(10.0), PathMesh::extrusion(square), 20.0),
        (straight(10.0), PathMesh::extrusion(square.into_iter().rev()), 20.0),
    ];
    for (spline, settings, expected) in cases {
        let mut game = Game::with(drawing_plugins);
        let solid = game.spawn((spline, settings));
        game.update();
        let triangles = game
            .mesh(solid)
            .triangles()
            .unwrap()
            .map(|triangle| triangle.vertices.map(|vertex| vertex + Vec3::ONE));
        assert_near(
            triangles.map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum::<f32>() / expected,
            1.0,
            0.005,
        );
        assert_faces_outward(game.mesh(solid));
        assert_eq!(game.get::<BezierPath>(solid).table_bytes(), 0);
    }
}

#[test]
fn the_mesh_is_updated_in_place_and_its_bounds_follow() {
    let mut rng = fastrand::Rng::with_seed(70);
    for settings in [PathMesh::ribbon(3.0), PathMesh::tube(2.0, 5).with_steps(3)] {
        let mut game = Game::with(drawing_plugins);
        let entity = game.spawn(settings);
        for _ in 0..60 {
            let mut spline = random_spline(&mut rng);
            spline.knots_mut()[1].set_mode(
                [
                    KnotMode::Corner,
                    KnotMode::Explicit { incoming: Vec3::ZERO, outgoing: Vec3::ZERO },
                ][rng.usize(..2)],
            );
            game.insert(entity, spline);
            game.update();
            let (mesh, bounds) = (game.mesh(entity), game.get::<Aabb>(entity));
            assert_eq!(mesh.indices().unwrap().iter().max(), Some(mesh.count_vertices() - 1));
            assert!(
                vectors(mesh, Mesh::ATTRIBUTE_POSITION).iter().all(|position| position.is_finite())
            );
            assert_eq!(Some(*bounds), mesh.compute_aabb());
            assert_eq!(game.world().resource::<Assets<Mesh>>().len(), 1);
        }
        let before = game.changed_at::<Aabb>(entity);
        game.frames(3);
        assert_eq!(game.changed_at::<Aabb>(entity), before);
        game.world_mut().entity_mut(entity).remove::<PathMesh>();
        game.update();
        assert!(!game.has::<Mesh2d>(entity) && !game.has::<Mesh3d>(entity));
    }
}

#[test]
fn many_strands_share_one_mesh_and_can_come_and_go() {
    let mut game = Game::with(drawing_plugins);
    let batch = game.spawn((PathMesh::ribbon(1.0), Transform::from_xyz(0., 100., 0.)));
    let strands: Vec<_> = (0..1000)
        .map(|y| game.spawn((straight(2.0), Transform::from_xyz(0., y as f32, 0.), DrawnIn(batch))))
        .collect();
    game.update();
    assert_near(game.area(batch), 2000.0, 0.5);
    assert_at(game.get::<Aabb>(batch).min().into(), vec3(0., -100.5, 0.), 1e-3);

    game.edit::<Transform>(strands[0]).translation.y = -50.0;
    game.edit::<Spline>(strands[1]).clear();
    game.world_mut().despawn(strands[500]);
    game.update();
    assert_near(game.area(batch), 1996.0, 0.5);
    assert_at(game.get::<Aabb>(batch).min().into(), vec3(0., -150.5, 0.), 1e-3);

    strands.into_iter().for_each(|strand| _ = game.world_mut().try_despawn(strand));
    game.update();
    assert_eq!(game.area(batch), 0.0);
}

#[test]
fn unusable_settings_draw_nothing_and_warn_once() {
    let mut game = Game::with(drawing_plugins);
    let bad = [
        PathMesh::ribbon(f32::NAN),
        PathMesh::tube(1.0, 0).with_texture_length(0.0),
        PathMesh::ribbon(1.0).with_widths([f32::INFINITY]),
    ];
    let entities = bad.map(|settings| game.spawn((straight(1.0), settings)));
    game.frames(4);
    assert_eq!(entities.map(|entity| game.area(entity)), [0.0; 3]);
    assert_eq!(take_warnings().len(), 3);
}

#[test]
fn a_grid_on_a_cylinder_is_smoothed_onto_it() {
    let mut game = Game::with(drawing_plugins);
    let grid = KnotGrid::from_fn(9, 3, |column, row| {
        Quat::from_rotation_y(column as f32 * PI / 8.0) * vec3(0., -(row as f32), 2.)
    });
    let surface = game.spawn((grid, GridMesh::new_3d().with_steps(4)));
    game.update();
    let mesh = game.mesh(surface);
    let [positions, normals, uvs] =
        [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL, Mesh::ATTRIBUTE_UV_0]
            .map(|it| vectors(mesh, it));
    assert_eq!(positions.len(), 33 * 9);
    for (position, normal) in positions.iter().zip(normals) {
        // Straight chords would fall 0.038 short.
        assert_near(position.xz().length(), 2.0, 0.005);
        assert_at(normal, position.with_y(0.0) / 2.0, 0.06);
    }
    assert_eq!([uvs[0], uvs[32], uvs[33 * 9 - 1]], [Vec3::ZERO, Vec3::X, vec3(1., 1., 0.)]);
    assert_faces_outward(mesh);
}

#[test]
fn a_linked_clone_keeps_links_to_later_siblings() {
    let mut game = Game::with(drawing_plugins);
    let head = game.spawn(Transform::default());
    let strand = game.spawn((straight(10.0), ChildOf(head)));
    let mesh = game.spawn((PathMesh::ribbon(1.0), ChildOf(head)));
    game.insert(strand, DrawnIn(mesh));
    let rider = game.spawn(ChildOf(head));
    let rail = game.spawn((straight(1.0), ChildOf(head)));
    game.insert(rider, Follows(rail));
    let clone = game
        .world_mut()
        .entity_mut(head)
        .clone_and_spawn_with_opt_out(|it| _ = it.linked_cloning(true));
    game.update();
    let parts = game.get::<Children>(clone);
    assert!(game.get::<Followers>(parts[3]).iter().eq([parts[2]]));
    for mesh in [mesh, game.get::<Children>(clone)[1]] {
        assert_near(game.area(mesh), 10.0, 1e-4);
    }
}
