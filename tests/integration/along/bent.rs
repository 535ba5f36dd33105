//! Bent meshes.

use core::f32::consts::TAU;

use bevy::camera::primitives::Aabb;
use bevy_bezier_path::prelude::*;

use super::*;
use crate::mesh::assert_faces_outward;

fn game_with(mesh: impl Into<Mesh>) -> (Game, Handle<Mesh>) {
    let mut game = Game::with(drawing_plugins);
    let handle = game.world_mut().add_asset(mesh);
    (game, handle)
}

/// A square pipe with open ends, whose U runs along it, and whose red is its U.
fn pipe() -> Mesh {
    let mut game = Game::with(drawing_plugins);
    let colors = PathValues::new([
        (PathPlace::Knot(0), LinearRgba::BLACK),
        (PathPlace::Knot(1), LinearRgba::RED),
    ]);
    let sheet = [[-0.5, -0.5], [-0.5, 0.5], [0.5, 0.5], [0.5, -0.5]].map(Vec2::from);
    let mesh =
        PathMesh::extrusion(sheet).with_steps(1).with_texture_length(2.0).with_color_values(colors);
    let entity = game.spawn((Spline::new([Vec3::ZERO, Vec3::NEG_Z * 2.0]), mesh));
    game.update();
    game.mesh(entity).clone()
}

#[test]
fn a_cube_stretched_along_a_line_is_a_box_with_the_same_normals() {
    let (mut game, cube) = game_with(Cuboid::default());
    let beam =
        game.spawn((Spline::new([Vec3::ZERO, Vec3::NEG_Z * 5.0]), BentMesh::stretched(cube)));
    game.update();
    assert_bounds(game.mesh(beam), vec3(-0.5, -0.5, -5.), vec3(0.5, 0.5, 0.), 1e-5);
    for attribute in [Mesh::ATTRIBUTE_NORMAL, Mesh::ATTRIBUTE_UV_0] {
        let [bent, original] =
            [game.mesh(beam), &Cuboid::default().into()].map(|it| vectors(it, attribute));
        assert_eq!(bent.len(), 24);
        bent.into_iter().zip(original).for_each(|(bent, original)| assert_at(bent, original, 1e-5));
    }
}

#[test]
fn stretching_tilts_normals_as_it_tilts_faces() {
    let (mut game, ball) = game_with(Sphere::new(1.0).mesh().uv(12, 8));
    let egg = game.spawn((Spline::new([Vec3::X * -3.0, Vec3::X * 3.0]), BentMesh::stretched(ball)));
    game.update();
    let [points, normals] =
        [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL].map(|it| vectors(game.mesh(egg), it));
    points.into_iter().zip(normals).for_each(|(point, normal)| {
        assert_at(normal, (point / vec3(9., 1., 1.)).normalize(), 1e-4)
    });
}

#[test]
fn pieces_follow_a_loop_with_no_crack_and_keep_their_attributes() {
    for fit in [MeshFit::Repeat, MeshFit::Stretch] {
        let (mut game, piece) = game_with(pipe());
        let mut bent = BentMesh::repeated(piece);
        bent.fit = fit;
        let ring = game.spawn((Spline::circle(5.0).in_xz_plane(), bent));
        game.update();
        let mesh = game.mesh(ring);
        // The sheet has three sides, so its two long edges are all that is open.
        let lower = vectors(mesh, Mesh::ATTRIBUTE_POSITION).into_iter().filter(|it| it.y < -0.499);
        let rim: std::collections::HashSet<_> =
            lower.map(|it| (it + 0.0).to_array().map(f32::to_bits)).collect();
        assert_eq!(open_edges(mesh), rim.len());
        assert_near(game.area(ring), 3.0 * TAU * 5.0, 0.1);
        assert_faces_outward(mesh);
        assert_tangents_match_uvs(mesh);
        let [uvs, colors] =
            [Mesh::ATTRIBUTE_UV_0, Mesh::ATTRIBUTE_COLOR].map(|it| vectors(mesh, it));
        uvs.into_iter().zip(colors).for_each(|(uv, color)| assert_near(color.x, uv.x, 1e-5));
    }
}

#[test]
fn a_solid_stays_closed_on_random_paths() {
    let mut rng = fastrand::Rng::with_seed(161);
    let (mut game, ball) = game_with(Sphere::new(9.0).mesh().ico(1).unwrap());
    for _ in 0..10 {
        let chain = game.spawn((random_spline(&mut rng), BentMesh::repeated(ball.clone())));
        game.update();
        assert_eq!(open_edges(game.mesh(chain)), 0);
        assert!(
            vectors(game.mesh(chain), Mesh::ATTRIBUTE_NORMAL).iter().all(|it| it.is_normalized())
        );
    }
}

#[test]
fn a_wall_stays_upright_on_a_slope_and_a_flat_mesh_bends_in_2d() {
    let (mut game, cube) = game_with(Cuboid::default());
    let wall = BentMesh::stretched(cube).with_orientation(Orientation::yaw(Dir3::Y));
    let wall = game.spawn((Spline::new([Vec3::ZERO, vec3(4., 3., 0.)]), wall));
    let strip = game.world_mut().add_asset(Rectangle::new(2.0, 1.0));
    let strip = BentMesh::repeated(strip).with_orientation(Orientation::heading(Dir2::X));
    let strip = game.spawn((Spline::circle(5.0), LaneOffset::new(1.0, 0.0), strip));
    game.update();
    assert_bounds(game.mesh(wall), vec3(0., -0.5, -0.5), vec3(4., 3.5, 0.5), 1e-4);
    assert!(
        vectors(game.mesh(wall), Mesh::ATTRIBUTE_NORMAL)
            .iter()
            .any(|it| it.distance(vec3(-0.6, 0.8, 0.)) < 1e-4)
    );
    assert!(game.has::<Mesh2d>(strip));
    assert_near(game.area(strip), TAU * 6.0, 0.1);
}

#[test]
fn it_tracks_its_path_its_range_and_its_mesh_and_refuses_what_it_cannot_bend() {
    let (mut game, piece) = game_with(Cuboid::default());
    let path = game.spawn(straight(5.0));
    let wall = game.spawn((AlongPath(path), BentMesh::repeated(piece.clone())));
    game.frames(3);
    let written = game.changed_at::<Aabb>(wall);
    game.frames(3);
    assert_eq!(game.changed_at::<Aabb>(wall), written);

    game.insert(path, straight(8.0));
    game.insert(wall, PathRange::fractions(0.5..1.0));
    game.update();
    assert_near(volume(game.mesh(wall)), 4.0, 1e-3);

    let replace = |game: &mut Game, mesh: Mesh| {
        game.world_mut().resource_mut::<Assets<Mesh>>().insert(&piece, mesh).unwrap();
        game.frames(4);
        (volume(game.mesh(wall)).round(), take_warnings().len())
    };
    for unusable in [
        Rectangle::default().into(),
        Cuboid::new(1e-7, 1e-7, 1e-7).into(),
        Cuboid::new(1., f32::NAN, 1.).into(),
    ] {
        assert_eq!(replace(&mut game, unusable), (0.0, 1));
        assert_eq!(replace(&mut game, Cuboid::new(2., 2., 1.).into()), (16.0, 0));
    }
}
