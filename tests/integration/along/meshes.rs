//! Swept meshes with offsets, ranges, values and tolerances.

use core::f32::consts::{PI, TAU};

use bevy_bezier_path::prelude::*;

use super::*;
use crate::mesh::assert_faces_outward;

#[test]
fn several_meshes_take_one_path_and_track_its_edits_and_its_moves() {
    let mut game = Game::with(drawing_plugins);
    let track = game.spawn(straight(10.0));
    let rail = |right| (AlongPath(track), LaneOffset::new(right, 0.5), PathMesh::tube(0.1, 4));
    let left = game.spawn((rail(-1.0), ChildOf(track)));
    let right = game.spawn((rail(1.0), PathRange::fractions(0.2..0.5)));
    for length in [10.0, 20.0] {
        game.edit::<Spline>(track).set_position(1, Vec3::X * length);
        game.update();
        assert_bounds(game.mesh(left), vec3(0., 0.4, -1.1), vec3(length, 0.6, -0.9), 1e-3);
        assert_bounds(
            game.mesh(right),
            vec3(0.2 * length, 0.4, 0.9),
            vec3(0.5 * length, 0.6, 1.1),
            1e-3,
        );
    }
    let written = [left, right].map(|it| game.changed_at::<bevy::camera::primitives::Aabb>(it));
    game.frames(3);
    assert_eq!(
        [left, right].map(|it| game.changed_at::<bevy::camera::primitives::Aabb>(it)),
        written
    );

    game.insert(track, Transform::from_xyz(0., 5., 0.).with_scale(vec3(-1., 2., 2.)));
    game.update();
    assert_eq!(game.changed_at::<bevy::camera::primitives::Aabb>(left), written[0]);
    assert_bounds(game.mesh(right), vec3(-10., 5.8, 1.8), vec3(-4., 6.2, 2.2), 1e-3);
    assert_near(volume(game.mesh(right)), 6.0 * 0.08, 1e-3);
    assert_tangents_match_uvs(game.mesh(right));

    game.world_mut().despawn(track);
    game.update();
    assert_eq!(game.area(right), 0.0);
}

#[test]
fn a_range_draws_itself_across_a_seam_while_the_texture_stays_put() {
    let mut game = Game::with(drawing_plugins);
    let trail =
        game.spawn((Spline::circle(100.0 / TAU), PathMesh::ribbon(1.0).with_texture_length(10.0)));
    for (end, length) in [(90.0, 0.0), (95.5, 5.5), (120.0, 30.0), (10.0, 20.0), (500.0, 100.0)] {
        game.insert(trail, PathRange::distances(90.0..end));
        game.update();
        assert_near(game.area(trail), length, length * 2e-3);
        let us: Vec<_> =
            vectors(game.mesh(trail), Mesh::ATTRIBUTE_UV_0).iter().map(|uv| uv.x).collect();
        if length > 0.0 {
            assert_near(us[0], 9.0, 1e-3);
            assert_near(us[us.len() - 1], 9.0 + length / 10.0, 1e-3);
        }
    }
    game.insert(trail, PathRange::distances(f32::NAN..1.0));
    game.frames(3);
    assert_eq!((take_warnings().len(), game.area(trail)), (1, 0.0));
}

#[test]
fn widths_and_colours_come_from_values_and_step_sharply() {
    use PathPlace::*;
    let mut game = Game::with(drawing_plugins);
    let widths = PathValues::new([
        (Knot(0), 1.0),
        (Distance(3.3), 3.0),
        (Distance(3.3), 0.5),
        (Knot(1), 0.5),
    ]);
    let colors =
        PathValues::new([(Fraction(0.0), LinearRgba::RED), (Fraction(1.0), LinearRgba::BLUE)]);
    let road = game.spawn((
        straight(10.0),
        PathMesh::ribbon(2.0).with_width_values(widths).with_color_values(colors),
    ));
    game.update();
    assert_near(game.area(road), 3.3 * 4.0 + 6.7, 1e-3);
    let [points, colors] =
        [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_COLOR].map(|it| vectors(game.mesh(road), it));
    assert_eq!(points.len(), colors.len());
    points
        .iter()
        .zip(colors)
        .for_each(|(point, color)| assert_at(color, Vec3::X.lerp(Vec3::Z, point.x / 10.0), 1e-4));

    game.insert(road, PathMesh::ribbon(2.0));
    game.update();
    assert!(!game.mesh(road).contains_attribute(Mesh::ATTRIBUTE_COLOR));
}

#[test]
fn a_tolerance_bounds_the_gap_and_wastes_few_steps() {
    let mut game = Game::with(drawing_plugins);
    for tolerance in [0.1, 0.01, 0.001] {
        let mesh = PathMesh::extrusion([vec2(-2., 0.), vec2(2., 0.)]).with_tolerance(tolerance);
        let ring = game.spawn((
            Spline::circle(8.0).in_xz_plane(),
            LaneOffset::new(1.0, 0.0),
            mesh.clone(),
        ));
        let line = game.spawn((straight(50.0), mesh));
        game.update();
        assert_eq!(game.mesh(line).count_vertices(), 4);
        // Going anticlockwise, right is outward.
        let outer: Vec<_> = vectors(game.mesh(ring), Mesh::ATTRIBUTE_POSITION)
            .into_iter()
            .skip(1)
            .step_by(2)
            .collect();
        assert_eq!(outer.first(), outer.last());
        assert!(
            outer.windows(2).all(|it| (11.0 - it[0].midpoint(it[1]).length()).abs() <= tolerance)
        );
        assert!((outer.len() as f32) < 1.2 * PI / (1.0 - tolerance / 11.0).acos() + 9.0);
    }
}

#[test]
fn an_offset_meets_itself_at_corners_on_either_side() {
    let mut game = Game::with(drawing_plugins);
    for (right, side) in [(2.0, 14.0), (-2.0, 6.0)] {
        let kerb = game.spawn((square(40.0), LaneOffset::new(right, 0.0), PathMesh::ribbon(0.01)));
        game.update();
        assert_near(game.area(kerb), 4.0 * side * 0.01, 1e-3);
    }
}

#[test]
fn a_concave_profile_is_capped_exactly() {
    let mut game = Game::with(drawing_plugins);
    let gutter =
        [[0., 0.], [3., 0.], [3., 2.], [2., 2.], [2., 1.], [1., 1.], [1., 2.], [0., 2.], [0., 0.]];
    for scale in [1e-2, 1.0] {
        let solid = game.spawn((
            straight(4.0 * scale),
            PathMesh::extrusion(gutter.map(|it| Vec2::from(it) * scale)),
        ));
        game.update();
        assert_near(game.area(solid) / (scale * scale), 2.0 * 5.0 + 12.0 * 4.0, 1e-3);
        assert_near(volume(game.mesh(solid)) / scale.powi(3), 20.0, 1e-3);
        assert_faces_outward(game.mesh(solid));
        assert_eq!(open_edges(game.mesh(solid)), 0);
    }
}

#[test]
fn solids_and_surfaces_have_tangents() {
    let mut game = Game::with(drawing_plugins);
    let meshes = [
        game.spawn((Spline::helix(5.0, 3.0, 1.0), PathMesh::tube(0.5, 12))),
        game.spawn((
            Spline::helix(5.0, 3.0, 1.0),
            PathMesh::extrusion([vec2(-1., 0.), vec2(1., 0.)]).with_tolerance(0.01),
        )),
        game.spawn((
            KnotGrid::from_fn(4, 4, |x, y| vec3(x as f32, -(y as f32), (x * y) as f32 * 0.05)),
            GridMesh::new_3d(),
        )),
    ];
    game.update();
    meshes.into_iter().for_each(|it| assert_tangents_match_uvs(game.mesh(it)));
}

#[test]
fn a_strand_with_an_unusable_range_is_left_out_with_one_warning() {
    let mut game = Game::with(drawing_plugins);
    let mesh = game.spawn(PathMesh::ribbon(1.0));
    game.spawn((straight(10.0), DrawnIn(mesh)));
    let strand = game.spawn((straight(20.0), DrawnIn(mesh), PathRange::fractions(0.0..f32::NAN)));
    game.frames(3);
    let warnings = take_warnings();
    assert!(matches!(&warnings[..], [only] if only.contains("PathRange")), "{warnings:?}");
    assert_near(game.area(mesh), 10.0, 1e-3);

    game.insert(strand, PathRange::fractions(0.0..0.25));
    game.update();
    assert_near(game.area(mesh), 15.0, 1e-3);
}
