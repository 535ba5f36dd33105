//! The nearest point of a path.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;
use fastrand::Rng;

use crate::support::*;

#[test]
fn nothing_on_the_path_is_nearer() {
    let mut rng = Rng::with_seed(40);
    for round in 0..600 {
        let path = match round % 3 {
            0 => random_spline(&mut rng).to_path().unwrap(),
            _ => BezierPath::from_segments([random_segment(&mut rng)]).unwrap(),
        };
        let oracle = Oracle::new(path.segments(), 500);
        for _ in 0..10 {
            let point = if rng.bool() {
                random_point(&mut rng, 1.0)
            } else {
                path.position_at_fraction(rng.f32())
            };
            let found = path.closest_point(point);
            let nearest = oracle
                .points
                .iter()
                .map(|other| other.distance(point.as_dvec3()))
                .fold(f64::MAX, f64::min);
            assert!(
                f64::from(found.position.distance(point)) <= nearest + 2e-4,
                "{found:?} for {point} on {path:?}"
            );
            assert!(
                oracle.position_at(found.distance.into()).distance(found.position.as_dvec3())
                    < 2e-5 * oracle.length() + 1e-4
            );
        }
    }
}

#[test]
fn repeated_knots_do_not_hide_the_end() {
    let path =
        Spline::new([vec2(100., 100.), vec2(100., 100.), vec2(200., 200.)]).to_path().unwrap();
    assert_near(path.closest_point(vec3(200., 200., 0.)).distance, 141.42, 0.005);
}

#[test]
fn a_range_picks_its_own_branch_at_a_crossing() {
    // A bow tie whose two diagonals, each 10 long, cross at (4, 3).
    let path = polyline([vec2(0., 0.), vec2(8., 6.), vec2(8., 0.), vec2(0., 6.)])
        .closed()
        .to_path()
        .unwrap();
    let crossing = vec3(4., 3., 0.);
    assert_near(path.closest_point_within(crossing, 0.0..10.0).distance, 5.0, 1e-3);
    assert_near(path.closest_point_within(crossing, 26.0..16.0).distance, 21.0, 1e-3);
    assert_near(path.closest_point_within(crossing, 1.0..2.0).distance, 2.0, 1e-3);
    // Across the seam, from either side.
    assert_near(path.closest_point_within(vec3(-1., 2., 0.), -4.0..4.0).distance, 30.0, 1e-3);
    assert_near(path.closest_point_within(crossing, 30.0..39.0).distance, 5.0, 1e-3);
}

#[test]
fn bad_input_gives_a_point_on_the_path() {
    let path = straight(10.0).to_path().unwrap();
    assert_eq!(path.closest_point(Vec3::NAN).position, Vec3::ZERO);
    assert!(path.closest_point(Vec3::MAX).position.is_finite());
    assert!(path.closest_point_within(Vec3::ONE, f32::NAN..f32::NAN).position.is_finite());
    assert_near(
        path.closest_point_within(Vec3::ONE, f32::NEG_INFINITY..f32::INFINITY).distance,
        1.0,
        1e-4,
    );
}

#[test]
fn no_sample_is_nearer_to_a_ray_than_the_point_found() {
    let mut rng = fastrand::Rng::with_seed(15);
    for _ in 0..60 {
        let spline = random_spline(&mut rng);
        let path = spline.to_path().unwrap();
        let ray = Ray3d::new(
            random_point(&mut rng, 1.0),
            Dir3::new(random_point(&mut rng, 1.0)).unwrap(),
        );
        let scale = if rng.bool() { Vec3::splat(0.5) } else { vec3(2.0, 0.5, 1.0) };
        let place = Transform::from_xyz(5., 0., 9.)
            .with_rotation(Quat::from_rotation_x(1.0))
            .with_scale(scale);
        let mut world = World::new();
        let entity = world.spawn((path.clone(), GlobalTransform::from(place))).id();
        let in_world = world.run_system_cached_with(
            |In((entity, ray)): In<(Entity, Ray3d)>, paths: WorldPaths| {
                paths.closest_to_ray(entity, ray)
            },
            (entity, ray),
        );
        for (found, place) in
            [(path.closest_to_ray(ray), Transform::IDENTITY), (in_world.unwrap().unwrap(), place)]
        {
            let gap = |point: Vec3| {
                point.distance(ray.get_point((point - ray.origin).dot(*ray.direction).max(0.0)))
            };
            let least =
                path.samples(3000).map(|it| gap(place * it.position)).fold(f32::MAX, f32::min);
            assert!(found.gap <= least + 2e-3, "{found:?} against {least}");
            assert_near(found.gap, gap(place * path.position_at(found.point.distance)), 5e-3);
            assert_near(found.gap, found.point.position.distance(ray.get_point(found.depth)), 1e-3);
        }
    }
}
