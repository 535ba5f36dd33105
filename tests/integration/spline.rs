//! From knots to cages.

use bevy::prelude::*;
use bevy_bezier_path::{prelude::*, spline::SplineError};
use fastrand::Rng;

use crate::support::*;

fn cages(spline: &Spline) -> Vec<Vec<Vec3>> {
    spline
        .to_path()
        .unwrap()
        .segments()
        .iter()
        .map(|segment| segment.control_points().to_vec())
        .collect()
}

#[track_caller]
fn assert_same_cages(actual: &[Vec<Vec3>], expected: &[Vec<Vec3>]) {
    assert_eq!(actual.len(), expected.len());
    actual
        .iter()
        .flatten()
        .zip(expected.iter().flatten())
        .for_each(|(a, b)| assert_at(*a, *b, 5e-3));
}

fn for_random_splines(seed: u64, mut check: impl FnMut(Spline, &mut Rng)) {
    let mut rng = Rng::with_seed(seed);
    (0..300).for_each(|_| check(random_spline(&mut rng), &mut rng));
}

#[test]
fn joins_are_g1_and_pass_through_the_knots() {
    for_random_splines(20, |mut spline, rng| {
        for knot in spline.knots_mut() {
            match rng.u32(0..5) {
                0 => knot.set_mode(KnotMode::Mirrored),
                1 => knot.set_tension(Some(1.0 + 4.0 * rng.f32())),
                _ => {}
            }
        }
        let (path, cages) = (spline.to_path().unwrap(), cages(&spline));
        for join in 0..cages.len() - usize::from(!spline.is_closed()) {
            let (before, after) = (&cages[join], &cages[(join + 1) % cages.len()]);
            assert_eq!(before[3], after[0]);
            assert_at((before[3] - before[2]).normalize(), (after[1] - after[0]).normalize(), 1e-3);
        }
        for (index, knot) in spline.knots().iter().enumerate() {
            assert_at(path.position_at(path.knot_distance(index).unwrap()), knot.position(), 1e-3);
        }
    });
}

#[test]
fn moving_and_turning_the_knots_moves_and_turns_the_curve() {
    for_random_splines(21, |mut spline, rng| {
        let motion =
            Isometry3d::new(random_point(rng, 1.0), Quat::from_scaled_axis(random_point(rng, 1.0)));
        let expected: Vec<Vec<_>> = cages(&spline)
            .iter()
            .map(|cage| cage.iter().map(|point| motion * *point).collect())
            .collect();
        spline.knots_mut().iter_mut().for_each(|knot| knot.set_position(motion * knot.position()));
        assert_same_cages(&cages(&spline), &expected);
    });
}

#[test]
fn reversing_the_knots_reverses_the_curve() {
    for_random_splines(22, |mut spline, _| {
        let mut expected: Vec<Vec<_>> =
            cages(&spline).into_iter().rev().map(|cage| cage.into_iter().rev().collect()).collect();
        expected.rotate_left(usize::from(spline.is_closed()));
        spline.knots_mut().reverse();
        assert_same_cages(&cages(&spline), &expected);
    });
}

#[test]
fn a_loop_is_the_same_from_any_starting_knot() {
    for_random_splines(23, |spline, rng| {
        let mut spline = spline.closed();
        let (mut expected, shift) = (cages(&spline), rng.usize(..spline.knots().len()));
        expected.rotate_left(shift);
        spline.knots_mut().rotate_left(shift);
        assert_eq!(cages(&spline), expected);
    });
}

#[test]
fn repeated_knots_change_nothing_but_keep_their_indices() {
    for_random_splines(24, |mut spline, rng| {
        let (expected, index) = (cages(&spline), rng.usize(..spline.knots().len()));
        spline.insert(index, spline.knots()[index]);
        if spline.is_closed() {
            spline.push(spline.knots()[0]);
        }
        assert_eq!(cages(&spline), expected);
        let path = spline.to_path().unwrap();
        assert_eq!(path.knot_count(), spline.knots().len());
        assert_eq!(path.knot_distance(index), path.knot_distance(index + 1));
    });
}

fn edit_at_random(spline: &mut Spline, rng: &mut Rng) {
    let (index, point) = (rng.usize(..spline.knots().len()), random_point(rng, 1.0));
    let neighbour = spline.knots()[(index + 1) % spline.knots().len()].position();
    match rng.u32(0..24) {
        0 => spline.insert(index, point),
        1 => spline.push(point),
        2 if spline.knots().len() > 5 => _ = spline.remove(index),
        3 => spline.set_closed(rng.bool()),
        4 => spline.set_tension(1.0 + 4.0 * rng.f32()),
        5 if rng.u32(0..8) == 0 => spline.set_position(index, neighbour),
        6 => spline.knots_mut()[index].set_mode(KnotMode::Corner),
        7 => spline.knots_mut()[index].set_mode(KnotMode::Mirrored),
        8 => spline.knots_mut()[index]
            .set_mode(KnotMode::Explicit { incoming: point, outgoing: Vec3::ZERO }),
        9 => spline.knots_mut()[index].set_roll(rng.f32()),
        10 => spline.set_position(0, point),
        _ => spline.set_position(index, point),
    }
}

#[test]
fn incremental_rebuilds_equal_full_ones() {
    let mut rng = Rng::with_seed(25);
    // The counts include both sides of the table's block size.
    for count in [6, 47, 60, 300, 2046, 2048, 2050, 2176] {
        let mut game = Game::new();
        let entity = game.spawn(Spline::new((0..count).map(|_| random_point(&mut rng, 1.0))));
        for _ in 0..150 {
            (0..rng.usize(1..4))
                .for_each(|_| edit_at_random(&mut game.edit::<Spline>(entity), &mut rng));
            game.update();
            let (kept, fresh) =
                (game.get::<BezierPath>(entity), game.get::<Spline>(entity).to_path().unwrap());
            assert_eq!(*kept, fresh);
            // Sometimes edits pile up with no query between them.
            if rng.bool() {
                assert!(kept.samples(200).eq(fresh.samples(200)));
                assert_eq!(kept.frame_at(500.0), fresh.frame_at(500.0));
                assert_eq!(kept.closest_point(Vec3::ONE), fresh.closest_point(Vec3::ONE));
            }
        }
    }
}

#[test]
fn knot_modes_place_their_handles() {
    let with_middle = |knot: fn(Knot) -> Knot| {
        cages(&Spline::new([Vec3::ZERO.into(), knot(vec2(10., 0.).into()), vec2(10., 20.).into()]))
    };
    let (middle, diagonal) = (vec3(10., 0., 0.), vec3(1., 1., 0.).normalize());
    let handles = |cages: Vec<Vec<Vec3>>| [cages[0][2] - middle, cages[1][1] - middle];
    let cases: [(fn(Knot) -> Knot, [Vec3; 2]); 5] = [
        (|knot| knot, [diagonal * -3.0, diagonal * 6.0]),
        (|knot| knot.with_tension(5.0), [-diagonal, diagonal * 2.0]),
        (|knot| knot.with_mode(KnotMode::Mirrored), [diagonal * -6.0, diagonal * 6.0]),
        (|knot| knot.with_mode(KnotMode::Corner), [Vec3::X * -3.0, Vec3::Y * 6.0]),
        (
            |knot| knot.with_mode(KnotMode::Explicit { incoming: Vec3::Z, outgoing: Vec3::X }),
            [Vec3::Z, Vec3::X],
        ),
    ];
    for (knot, expected) in cases {
        handles(with_middle(knot))
            .into_iter()
            .zip(expected)
            .for_each(|(a, b)| assert_at(a, b, 1e-5));
    }
}

#[test]
fn catmull_rom_tangents_are_parallel_to_the_outer_chord() {
    let spline = Spline::new([vec2(0., 0.), vec2(1., 0.), vec2(3., 4.)])
        .with_tangent_rule(TangentRule::CatmullRom);
    assert_at(*spline.to_path().unwrap().segments()[1].tangent(0.0), vec3(0.6, 0.8, 0.0), 1e-6);
}

#[test]
fn turning_straight_back_takes_a_perpendicular() {
    for out in [Vec3::X, Vec3::Y, Vec3::Z, vec3(3., 4., 0.), vec3(1., 2., 3.)] {
        for rule in [TangentRule::Bisector, TangentRule::CatmullRom] {
            let path = Spline::new([Vec3::ZERO, out, Vec3::ZERO])
                .with_tangent_rule(rule)
                .to_path()
                .unwrap();
            let tangent = path.segments()[1].tangent(0.0);
            assert_near(tangent.dot(out), 0.0, 1e-5);
            assert!(out.z != 0.0 || tangent.z == 0.0);
        }
    }
}

#[test]
fn tension_is_clamped() {
    let tensions = [-3.0, 0.5, 3.5, 9.0, f32::INFINITY, f32::NAN]
        .map(|tension| straight(1.0).with_tension(tension).tension());
    assert_eq!(tensions, [1.0, 1.0, 3.5, 5.0, 5.0, 2.0]);
    assert_eq!(Knot::default().with_tension(7.0).tension(), Some(5.0));
}

#[test]
fn bad_knots_are_errors() {
    for count in 0..4 {
        let same = Spline::new(vec![Vec3::ONE; count]);
        assert_eq!(same.to_path(), Err(SplineError::TooFewKnots));
        assert_eq!(same.closed().to_path(), Err(SplineError::TooFewKnots));
    }
    let bad_handle = KnotMode::Explicit { incoming: Vec3::NAN, outgoing: Vec3::ZERO };
    for bad in [
        Vec3::NAN.into(),
        Vec3::INFINITY.into(),
        Vec3::MAX.into(),
        Knot::default().with_roll(f32::NAN),
        Knot::default().with_mode(bad_handle),
    ] {
        let result = Spline::new([Vec3::X.into(), bad, Vec3::Y.into()]).to_path();
        assert!(matches!(result, Err(SplineError::InvalidKnot { index: 1, .. })), "{result:?}");
    }
}

#[test]
fn indices_past_the_end_do_not_panic() {
    let mut spline = straight(1.0);
    spline.set_position(9, Vec3::ONE);
    assert_eq!(spline.remove(2), None);
    assert_eq!(spline, straight(1.0));
    spline.insert(9, Vec3::Y);
    assert_eq!(spline.knots()[2].position(), Vec3::Y);
}
