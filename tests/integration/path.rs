//! Queries on a path, and its segments.

use core::f32::consts::{FRAC_PI_2, PI, TAU};

use bevy::prelude::*;
use bevy_bezier_path::{path::PathError, prelude::*};
use fastrand::Rng;

use crate::support::*;

/// y = x² for x from 0 to 1, with x as the parameter.
const PARABOLA: Segment = Segment::quadratic(Vec3::ZERO, vec3(0.5, 0., 0.), vec3(1., 1., 0.));

#[test]
fn distances_clamp_when_open_and_wrap_when_closed() {
    let (open, closed) = (straight(10.0).to_path().unwrap(), square(40.0).to_path().unwrap());
    for (distance, x) in [
        (-5.0, 0.0),
        (15.0, 10.0),
        (f32::INFINITY, 10.0),
        (f32::NEG_INFINITY, 0.0),
        (f32::NAN, 0.0),
        (-0.0, 0.0),
    ] {
        assert_eq!(open.position_at(distance), Vec3::X * x);
        assert!(
            closed.position_at(distance).is_finite()
                && closed.frame_at(distance).rotation().is_finite()
        );
    }
    assert_at(closed.position_at(45.0), vec3(5., 0., 0.), 1e-4);
    assert_at(closed.position_at(-5.0), vec3(0., 5., 0.), 1e-4);
    assert_eq!(closed.clone().opened().position_at(45.0), Vec3::ZERO);
}

#[test]
fn many_positions_at_once_are_those_of_one_at_a_time() {
    let mut rng = Rng::with_seed(17);
    let long = Spline::new((0..3000).map(|_| random_point(&mut rng, 1.0)));
    let splines: Vec<_> = (0..60).map(|_| random_spline(&mut rng)).chain([long]).collect();
    let mut positions = vec![Vec3::NAN; 7];
    for path in splines.iter().filter_map(|spline| spline.to_path().ok()) {
        let length = path.length();
        let odd = [0.0, -0.0, length, -0.3 * length, 2.4 * length, f32::NAN, f32::INFINITY];
        for count in [0, 1, 3, 64, 65, 300] {
            let mut distances: Vec<_> = (0..count).map(|_| rng.f32() * length).collect();
            distances.extend(rng.choice(odd).filter(|_| rng.bool()));
            path.positions_at(&distances, &mut positions);
            let singly: Vec<_> = distances.iter().map(|it| path.position_at(*it)).collect();
            assert_eq!(positions, singly);
        }
    }
}

#[test]
fn a_parabola_has_its_known_distance_tangent_and_curvature() {
    let path = BezierPath::from_segments([PARABOLA]).unwrap();
    for x in [0.0, 0.1, 0.5, 0.9, 1.0_f32] {
        let stretch = (1.0 + 4.0 * x * x).sqrt();
        let distance = (2.0 * x * stretch + (2.0 * x).asinh()) / 4.0;
        assert_near(path.distance_at_parameter(x), distance, 1e-6);
        assert_near(path.parameter_at(distance), x, 1e-5);
        assert_at(path.position_at_parameter(x), vec3(x, x * x, 0.), 1e-6);
        assert_at(*path.tangent_at(distance), vec3(1., 2.0 * x, 0.) / stretch, 1e-4);
        assert_near(path.curvature_at(distance), 2.0 / stretch.powi(3), 1e-4);
    }
    assert_eq!(PARABOLA.velocity(0.5), vec3(1., 1., 0.));
    assert_eq!(PARABOLA.acceleration(0.25), vec3(0., 2., 0.));
}

#[test]
fn tangents_survive_zero_speed() {
    let [a, b] = [Vec3::ZERO, vec3(0., 10., 0.)];
    let path = BezierPath::from_segments([
        Segment::line(a, a),
        Segment::cubic(a, a, b, b),
        Segment::line(b, b),
    ])
    .unwrap();
    for distance in [0.0, 1e-6, 5.0, 10.0 - 1e-6, 10.0] {
        assert_at(*path.tangent_at(distance), Vec3::Y, 1e-6);
        assert_eq!(path.curvature_at(distance), 0.0);
    }
    let cusp = Segment::cubic(a, vec3(100., 100., 0.), vec3(0., 100., 0.), vec3(100., 0., 0.));
    assert_at(*cusp.tangent(0.5), Vec3::NEG_Y, 1e-6);
}

#[test]
fn samples_are_evenly_spaced() {
    let distances = |samples: &mut dyn Iterator<Item = PathPoint>| {
        samples.map(|it| it.distance.round()).collect::<Vec<_>>()
    };
    let (open, closed) = (straight(12.0).to_path().unwrap(), square(12.0).to_path().unwrap());
    assert_eq!(distances(&mut open.samples(4)), [0., 4., 8., 12.]);
    assert_eq!(distances(&mut closed.samples(4)), [0., 3., 6., 9.]);
    assert_eq!(distances(&mut open.samples_by_spacing(4.0)), [0., 4., 8., 12.]);
    assert_eq!(distances(&mut open.samples_by_spacing(5.0)), [0., 5., 10.]);
    assert_eq!(distances(&mut closed.samples_by_spacing(4.0)), [0., 4., 8.]);
    assert_eq!([0, 1].map(|count| open.samples(count).len()), [0, 1]);
    assert_eq!(
        [0.0, -1.0, f32::NAN, f32::INFINITY].map(|spacing| open.samples_by_spacing(spacing).len()),
        [0, 0, 0, 1]
    );
    open.samples(7).for_each(|point| assert_at(point.position, Vec3::X * point.distance, 1e-4));
}

#[test]
fn bounds_are_tight() {
    let mut rng = Rng::with_seed(30);
    for _ in 0..50 {
        let path = random_spline(&mut rng).to_path().unwrap();
        let points =
            Oracle::new(path.segments(), 1000).points.into_iter().map(|point| point.as_vec3());
        assert_at(path.bounds().min.into(), points.clone().reduce(Vec3::min).unwrap(), 1e-3);
        assert_at(path.bounds().max.into(), points.reduce(Vec3::max).unwrap(), 1e-3);
    }
}

#[test]
fn it_is_a_bevy_curve_over_distance() {
    let path = straight(10.0).to_path().unwrap();
    assert_near(path.domain().end(), 10.0, 1e-5);
    assert_at(path.sample(2.5).unwrap(), Vec3::X * 2.5, 1e-4);
    assert_eq!(path.sample(11.0), None);
}

#[test]
fn it_converts_from_and_to_cubic_curves() {
    let mut rng = Rng::with_seed(31);
    for _ in 0..100 {
        let curve =
            CubicCardinalSpline::new_catmull_rom([(); 6].map(|()| random_point(&mut rng, 1.0)))
                .to_curve_cyclic()
                .unwrap();
        let path = BezierPath::try_from(&curve).unwrap();
        assert!(path.is_closed());
        let parameter = rng.f32() * 6.0;
        assert_at(path.position_at_parameter(parameter), curve.position(parameter), 1e-3);
        assert_at(CubicCurve::from(&path).position(parameter), curve.position(parameter), 1e-3);
    }
}

#[test]
fn bad_segments_are_errors() {
    let line = |from: f32, to: f32| Segment::line(Vec3::X * from, Vec3::X * to);
    assert_eq!(BezierPath::from_segments([]), Err(PathError::Empty));
    assert_eq!(BezierPath::from_segments([line(1., 1.)]), Err(PathError::Empty));
    assert_eq!(
        BezierPath::from_segments([line(0., 1.), line(3., 4.)]),
        Err(PathError::Disconnected { segment: 1, gap: 2.0 })
    );
    assert!(matches!(
        BezierPath::from_segments([line(0., 1.), line(1., f32::NAN)]),
        Err(PathError::InvalidPoint { segment: 1, .. })
    ));
    assert!(!BezierPath::from_segments([line(1e6, 1e6 + 1.0)]).unwrap().is_closed());
}

#[test]
fn the_table_waits_for_a_query_by_distance() {
    let path = square(4.0).to_path().unwrap();
    let _ = (path.bounds(), path.position_at_parameter(1.5), path.knot_count());
    assert_eq!(path.table_bytes(), 0);
    assert_near(path.length(), 4.0, 1e-5);
    assert!(path.table_bytes() > 0);
}

#[test]
fn frames_on_a_helix_turn_by_its_torsion() {
    // Against the Frenet frame, a frame without twist turns back by torsion × distance.
    let (radius, pitch, knots) = (2.0_f32, 0.5_f32, 48);
    let step = TAU / 24.0;
    let helix = Spline::new((0..=knots).map(|i| i as f32 * step).map(|angle| {
        let handle = vec3(-radius * angle.sin(), radius * angle.cos(), pitch) * step / 3.0;
        Knot::new(vec3(radius * angle.cos(), radius * angle.sin(), pitch * angle))
            .with_mode(KnotMode::Explicit { incoming: -handle, outgoing: handle })
    }));
    let path = helix.to_path().unwrap();
    let turned = |knot: usize| {
        let (frame, inward) = (
            path.frame_at(path.knot_distance(knot).unwrap()),
            -Vec2::from_angle(knot as f32 * step).extend(0.0),
        );
        inward.cross(*frame.up).dot(*frame.forward).atan2(inward.dot(*frame.up))
    };
    for knot in 1..=knots {
        let expected = -pitch / radius.hypot(pitch) * knot as f32 * step;
        assert_near((turned(knot) - turned(0) - expected + PI).rem_euclid(TAU), PI, 2e-3);
    }
}

#[test]
fn frames_are_continuous_everywhere_and_over_the_seam() {
    let mut rng = Rng::with_seed(32);
    let twisted =
        Spline::new([vec3(0., 0., 0.), vec3(4., 0., 0.), vec3(4., 3., 0.), vec3(4., 3., 2.)])
            .closed();
    let rolled = (0..20).map(|_| {
        let mut spline = random_spline(&mut rng).closed().with_tension(2.0);
        spline.set_suppress_ripples(false);
        spline.knots_mut().iter_mut().for_each(|knot| knot.set_roll(rng.f32() * 7.0));
        spline
    });
    for spline in rolled.chain([twisted]) {
        let path = spline.to_path().unwrap();
        for step in -5..4005 {
            let [a, b] =
                [step, step + 1].map(|step| path.frame_at(step as f32 / 4000.0 * path.length()));
            assert_near(a.forward.dot(*a.up), 0.0, 1e-4);
            let twist =
                (Quat::from_rotation_arc(*a.forward, *b.forward) * *a.up).angle_between(*b.up);
            assert!(twist < 0.25, "a twist of {twist} at step {step} of {spline:?}");
        }
        let [before, after] = [-1e-6, 1e-6].map(|share| path.frame_at(share * path.length()));
        assert_at(*before.up, *after.up, 5e-3);
    }
}

#[test]
fn roll_leans_to_the_right() {
    let path =
        Spline::new([Knot::new(Vec3::ZERO), Knot::new(Vec3::NEG_Z * 10.0).with_roll(FRAC_PI_2)])
            .to_path()
            .unwrap();
    assert!(path.frame_at(0.0).rotation().abs_diff_eq(Quat::IDENTITY, 1e-6));
    assert_at(*path.frame_at(5.0).up, vec3(1., 1., 0.).normalize(), 1e-4);
    assert_at(*path.frame_at(10.0).up, Vec3::X, 1e-4);
}

#[test]
fn quadratics_stay_close_to_their_cubic() {
    let mut rng = Rng::with_seed(33);
    for _ in 0..300 {
        let segment = random_segment(&mut rng);
        let oracle = Oracle::new(&[segment], 1000);
        let is_cubic = segment.control_points().len() == 4;
        for (quadratics, share) in
            [(&segment.to_two_quadratics()[..], 0.15), (&segment.to_four_quadratics()[..], 0.05)]
        {
            assert!(quadratics.iter().all(|part| part.control_points().len() == 3));
            assert!(quadratics.windows(2).all(|pair| pair[0].end() == pair[1].start()));
            assert_eq!(
                [quadratics[0].start(), quadratics.last().unwrap().end()],
                [segment.start(), segment.end()]
            );
            for point in Oracle::new(quadratics, 8).points {
                let gap = oracle
                    .points
                    .iter()
                    .map(|other| other.distance(point))
                    .fold(f64::MAX, f64::min);
                assert!(
                    gap <= oracle.length() * if is_cubic { share } else { 2e-3 },
                    "{gap} from {segment:?}"
                );
            }
        }
    }
    // The first half of this arch leaves along x = 0 and arrives along y = 7.5.
    let arch = Segment::cubic(Vec3::ZERO, vec3(0., 10., 0.), vec3(10., 10., 0.), vec3(10., 0., 0.));
    assert_at(arch.to_two_quadratics()[0].control_points()[1], vec3(0., 7.5, 0.), 1e-5);
    // This is y = (x − 1)³ for x from 0 to 3, whose inflection is at x = 1.
    let ess =
        Segment::cubic(vec3(0., -1., 0.), vec3(1., 2., 0.), vec3(2., -4., 0.), vec3(3., 8., 0.));
    assert_at(ess.to_four_quadratics()[2].start(), Vec3::X, 1e-5);
}

#[test]
fn values_blend_between_keys_step_at_a_double_key_and_wrap_on_a_loop() {
    use PathPlace::*;
    let keys = PathValues::new([
        (Knot(3), 8.0_f32),
        (Distance(10.0), 0.0),
        (Fraction(0.5), 1.0),
        (Distance(f32::NAN), 99.0),
        (Fraction(0.5), 4.0),
    ]);
    let closed = square(40.0).to_path().unwrap();
    let open = closed.clone().opened();
    let expected = [
        (5.0, 2.0, 0.0),
        (15.0, 0.5, 0.5),
        (20.01, 4.004, 4.004),
        (35.0, 6.0, 8.0),
        (55.0, 0.5, 8.0),
        (-5.0, 6.0, 0.0),
        (f32::NAN, 4.0, 0.0),
    ];
    for (distance, on_loop, on_line) in expected {
        assert_near(keys.value_at(&closed, distance).unwrap(), on_loop, 1e-3);
        assert_near(keys.value_at(&open, distance).unwrap(), on_line, 1e-3);
    }
    let turns = PathValues::new([
        (Fraction(0.0), Quat::IDENTITY),
        (Fraction(1.0), Quat::from_rotation_z(2.0)),
    ]);
    assert!(
        turns
            .curve(&open)
            .unwrap()
            .sample_clamped(10.0)
            .abs_diff_eq(Quat::from_rotation_z(0.5), 1e-4)
    );
    assert_eq!(PathValues::<Vec3>::default().value_at(&open, 0.0), None);
}
