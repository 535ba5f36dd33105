//! Slices, reversals, joins and common shapes.

use core::f32::consts::{PI, TAU};

use bevy::prelude::*;
use bevy_bezier_path::{path::PathError, prelude::*};

use crate::support::*;

#[test]
fn a_slice_spans_the_seam_however_it_is_written() {
    let radius = 100.0 / TAU;
    let path = Spline::circle(radius).to_path().unwrap();
    for (start, end) in [(90.0, 120.0), (-10.0, 20.0), (90.0, 20.0), (290.0, 320.0)] {
        let slice = path.slice(start..end).unwrap();
        assert_near(slice.length(), 30.0, 1e-3);
        for point in slice.samples(50) {
            assert_at(
                point.position,
                Vec2::from_angle((90.0 + point.distance) / radius).extend(0.0) * radius,
                2e-3,
            );
        }
    }
    assert!(!path.slice(0.0..path.length()).unwrap().is_closed());
    assert_near(path.slice(5.0..255.0).unwrap().length(), 250.0, 1e-2);
}

#[test]
fn a_range_with_nothing_in_it_is_an_error() {
    let [open, closed] = [straight(10.0), square(40.0)].map(|it| it.to_path().unwrap());
    assert_near(open.slice(-5.0..f32::INFINITY).unwrap().length(), 10.0, 1e-5);
    for (path, start, end) in [
        (&open, 3.0, 3.0),
        (&open, 6.0, 2.0),
        (&open, 11.0, 12.0),
        (&open, f32::NAN, 2.0),
        (&closed, 0.0, 1e30),
        (&closed, 1.0, f32::NAN),
    ] {
        assert!(
            matches!(path.slice(start..end), Err(PathError::InvalidRange { .. })),
            "{start}..{end}"
        );
    }
    assert!(matches!(open.joined(&open), Err(PathError::Disconnected { gap: 10.0, .. })));
}

#[test]
fn parts_of_random_paths_keep_their_points_and_frames() {
    let mut rng = fastrand::Rng::with_seed(160);
    for _ in 0..100 {
        let mut spline = random_spline(&mut rng);
        spline.knots_mut().iter_mut().for_each(|knot| knot.set_roll(rng.f32() - 0.5));
        spline.set_level_frames(rng.bool());
        let path = spline.to_path().unwrap();
        let (length, cut) = (path.length(), path.length() * (0.1 + 0.8 * rng.f32()));
        let [head, tail] = [0.0..cut, cut..length].map(|part| path.slice(part).unwrap());
        let (joined, reversed) = (head.joined(&tail).unwrap(), path.reversed());
        assert_eq!(
            (joined.is_closed(), reversed.is_closed()),
            (path.is_closed(), path.is_closed())
        );
        assert_eq!(
            (reversed.knot_count(), reversed.reversed().segments()),
            (path.knot_count(), path.segments())
        );
        for (part, start, sign) in
            [(&head, 0.0, 1.0), (&tail, cut, 1.0), (&joined, 0.0, 1.0), (&reversed, length, -1.0)]
        {
            for point in part.samples(20) {
                assert_at(
                    point.position,
                    path.position_at(start + sign * point.distance),
                    length * 2e-5,
                );
            }
            for distance in (0..part.knot_count()).filter_map(|knot| part.knot_distance(knot)) {
                // In a sharp turn, the error of a distance shows in the frame.
                let [before, up, after] = [-2e-5, 0.0, 2e-5]
                    .map(|error| *path.frame_at(start + sign * distance + error * length).up);
                assert_at(
                    *part.frame_at(distance).up,
                    up,
                    1e-3 + before.distance(up) + after.distance(up),
                );
            }
        }
    }
}

#[test]
fn shapes_have_their_lengths_and_radii() {
    let length = |spline: Spline| spline.to_path().unwrap().length();
    let circle = Spline::circle(50.0).to_path().unwrap();
    assert_near(circle.length(), 314.159, 314.159e-4);
    assert!(
        circle.is_closed()
            && circle.samples(999).all(|it| (it.position.length() - 50.0).abs() < 50.0 * 5e-6)
    );

    let arc = Spline::arc(2.0, PI..0.0).to_path().unwrap();
    assert_at(arc.position_at(PI), Vec3::Y * 2.0, 1e-4);

    for turns in [2.5, -2.5] {
        let helix = Spline::helix(10.0, 12.0, turns).to_path().unwrap();
        assert_near(helix.length(), 2.5 * (TAU * 10.0).hypot(12.0), 1e-2);
        for PathPoint { position, .. } in helix.samples(200) {
            let angle = position.y / 12.0 * TAU * f32::signum(turns);
            assert_at(position, vec3(10.0 * angle.cos(), position.y, -10.0 * angle.sin()), 0.02);
        }
    }

    let box_of = |radius| {
        Spline::rounded_polygon([vec2(0., 0.), vec2(10., 0.), vec2(10., 4.), vec2(0., 4.)], radius)
    };
    for (asked, radius) in [(0.0, 0.0), (1.0, 1.0), (9.0, 2.0), (f32::NAN, 0.0)] {
        assert_near(length(box_of(asked)), 28.0 - 8.0 * radius + TAU * radius, 1e-3);
    }
    let ell = [[0., 0.], [8., 0.], [8., 4.], [4., 4.], [4., 8.], [0., 8.]].map(Vec2::from);
    assert_near(
        length(Spline::rounded_polygon(ell, 1.0).in_xz_plane()),
        32.0 - 12.0 + 3.0 * PI,
        1e-3,
    );

    let unusable = [
        Spline::circle(0.0),
        Spline::circle(f32::NAN),
        Spline::helix(1.0, 1.0, f32::NAN),
        Spline::rounded_polygon([Vec2::ONE], 1.0),
        Spline::rounded_polygon([Vec2::ONE; 0], 1.0),
    ];
    assert!(unusable.iter().all(|spline| spline.to_path().is_err()));
}
