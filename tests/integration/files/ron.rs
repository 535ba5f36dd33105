use bevy::prelude::*;
use bevy_bezier_path::{asset::FileError, prelude::*};
use fastrand::Rng;

use super::{encodings, mutate};
use crate::support::*;

const VERSION_1: &str = include_str!("../../data/version-1.path.ron");

pub(super) fn version_1() -> Spline {
    let handles = KnotMode::Explicit { incoming: vec3(30., 0., 0.), outgoing: vec3(-20., 5., 1.) };
    Spline::new([
        Knot::new(Vec3::ZERO),
        Knot::new(vec3(100., 80., -5.)),
        Knot::new(vec3(220., 90., 0.)).with_mode(KnotMode::Corner),
        Knot::new(vec3(300., -40., 0.)).with_mode(KnotMode::Mirrored).with_tension(1.0),
        Knot::new(vec3(150., -90., 2.5)).with_mode(handles).with_roll(0.25),
    ])
    .with_tension(3.5)
    .closed()
    .suppress_ripples()
    .with_tangent_rule(TangentRule::CatmullRom)
    .with_tolerance(1e-4)
}

#[test]
fn version_1_loads_whole() {
    assert_eq!(Spline::from_ron(VERSION_1.as_bytes()).unwrap(), version_1());
}

#[test]
fn a_saved_file_has_one_knot_to_a_line() {
    assert!(
        version_1().to_ron().unwrap().lines().eq(VERSION_1.lines().skip(1)),
        "{}",
        version_1().to_ron().unwrap()
    );
}

#[test]
fn any_spline_round_trips_exactly() {
    let mut rng = Rng::with_seed(60);
    for _ in 0..200 {
        let mut spline = random_spline(&mut rng).with_tolerance(10_f32.powf(-8.0 * rng.f32()));
        let mut number = || {
            Some(f32::from_bits(rng.u32(..))).filter(|number| number.abs() < 1e15).unwrap_or(0.0)
        };
        let mut point = || vec3(number(), number(), number());
        spline.push(
            Knot::new(point())
                .with_mode(KnotMode::Explicit { incoming: point(), outgoing: point() })
                .with_roll(point().x)
                .with_tension(point().y),
        );
        assert_eq!(Spline::from_ron(spline.to_ron().unwrap().as_bytes()).unwrap(), spline);
        assert_eq!(
            serde_json::from_str::<Spline>(&serde_json::to_string(&spline).unwrap()).unwrap(),
            spline
        );
    }
    assert_eq!(
        Spline::from_ron(Spline::default().to_ron().unwrap().as_bytes()).unwrap(),
        Spline::default()
    );
    assert!(matches!(Spline::new([Vec3::NAN]).to_ron(), Err(FileError::Spline(_))));
}

#[test]
fn ordinary_variations_read_the_same() {
    let expected = Spline::new([vec3(0., 0., 0.), vec3(100., 80., 0.), vec3(220., 90., 5.)]);
    let spellings = [
        "// café\n(knots: [(0, 0), (100, 80), (220, 90, 5)])",
        "Spline(\n knots: [[0, 0], [100.0, 80.], [220, 90, 5,],],\n tension: 2,\n)",
        "/* a */ (version: 1, knots: [(-0, +0.0,), (1e2, 8E+1, 0), (position: [2.2e2, 90, 5], mode: Automatic)]) // end",
    ];
    for file in spellings.into_iter().flat_map(encodings) {
        assert_eq!(
            Spline::from_ron(&file).unwrap(),
            expected,
            "{}",
            String::from_utf8_lossy(&file)
        );
    }
}

#[test]
fn errors_give_the_place_and_the_cause() {
    let cases = [
        ("(\n  clsoed: true,\n  knots: [])", 2, 3..=9, "clsoed"),
        ("(knots: [\n  (position: (0, 0), tenson: 2)])", 2, 22..=28, "tenson"),
        ("(\n  tension: 7,\n  knots: [])", 2, 3..=13, "tension 7 is out of the range 1 to 5"),
        ("(knots: [\n  (position: (0, 0), tension: 0.5)])", 2, 22..=34, "tension 0.5"),
        ("(knots: [\n  (0, 0),\n  (1, NaN),\n])", 3, 3..=10, "finite"),
        ("(knots: [\n  (inf, 0),\n])", 2, 3..=10, "finite"),
        ("(knots: [\n  (1e39, 0),\n])", 2, 3..=11, "finite"),
        ("(knots: [\n  (0, 0),\n  (1),\n  (2, 2),\n])", 3, 3..=6, "has 1"),
        ("(knots: [\n  [1],\n])", 2, 3..=6, "has 1"),
        ("(knots: [\n  (),\n])", 2, 3..=6, "has 0"),
        ("(knots: [\n  (1, 2, 3, 4),\n])", 2, 3..=15, "has 4"),
        ("", 1, 1..=1, "empty"),
        (" \n", 1, 1..=1, "empty"),
        ("(closed: true)", 1, 1..=15, "knots"),
        ("(\n  version: 9,\n  knots: [])", 2, 3..=13, "version 9 is newer"),
        ("(\n  colour: Red,\n  version: 3,\n  knots: [])", 3, 3..=13, "version 3 is newer"),
    ];
    for (text, expected_line, columns, expected) in cases {
        for file in [text.to_owned(), text.replace('\n', "\r\n")] {
            let error = Spline::from_ron(file.as_bytes()).unwrap_err();
            let is_right = matches!(&error, FileError::Invalid { line, column, cause } if *line == expected_line && columns.contains(column) && cause.contains(expected));
            assert!(is_right, "{text:?} gave: {error}");
        }
    }
}

#[test]
fn a_million_knots_load() {
    let file = format!("(knots: [\n{}])", "(1.5, -2),\n(3, 4),\n".repeat(500_000));
    assert_eq!(Spline::from_ron(file.as_bytes()).unwrap().knots().len(), 1_000_000);
}

#[test]
fn files_beyond_the_limits_are_refused() {
    assert!(matches!(
        Spline::from_ron(&vec![0; (256 << 20) + 1]),
        Err(FileError::TooLarge { what: "bytes", .. })
    ));
    let crowded = format!("(knots: [{}])", "(1,2),".repeat(4_000_001));
    assert!(matches!(
        Spline::from_ron(crowded.as_bytes()),
        Err(FileError::TooLarge { what: "knots", .. })
    ));
    for bracket in ["(", "[", "(a:", "Some("] {
        let brackets = bracket.repeat(100_000);
        let nested = format!("(knots: [(1, 2, 3, {brackets}");
        assert!(matches!(
            Spline::from_ron(nested.as_bytes()),
            Err(FileError::TooLarge { limit: 32, .. })
        ));
        let commented = format!("// {brackets}\n/* /* */ {brackets} */ (knots: [])");
        assert_eq!(Spline::from_ron(commented.as_bytes()).unwrap(), Spline::default());
    }
}

#[test]
fn damaged_files_give_an_error_or_a_usable_spline() {
    let mut rng = Rng::with_seed(61);
    let loaded: Vec<Spline> = (0..5000)
        .filter_map(|_| Spline::from_ron(&mutate(VERSION_1.as_bytes(), &mut rng)).ok())
        .collect();
    assert!((100..4000).contains(&loaded.len()));
    for spline in loaded {
        assert!(spline.to_path().unwrap().position_at_fraction(0.5).is_finite());
    }
}
