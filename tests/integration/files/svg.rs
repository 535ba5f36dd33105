use core::f32::consts::{PI, TAU};

use bevy::prelude::*;
use bevy_bezier_path::{asset::FileError, prelude::*};

use super::{encodings, mutate};
use crate::support::*;

pub(super) fn import(body: &str) -> Result<Vec<(String, Spline)>, FileError> {
    Spline::all_from_svg(
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="200" height="100">{body}</svg>"#)
            .as_bytes(),
    )
}

pub(super) fn positions(spline: &Spline) -> Vec<Vec2> {
    spline.knots().iter().map(|knot| knot.position().truncate()).collect()
}

const ILLUSTRATOR: &str = r##"<?xml version="1.0" encoding="utf-8"?>
<!-- Générateur -->
<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "http://www.w3.org/Graphics/SVG/1.1/DTD/svg11.dtd" [
  <!ENTITY ns_svg "http://www.w3.org/2000/svg">
  <!ENTITY ns_ai "http://ns.adobe.com/AdobeIllustrator/10.0/">
  <!ENTITY st0 "fill:none;stroke:#000;">
]>
<svg xmlns="&ns_svg;" xmlns:i="&ns_ai;" xmlns:xlink="http://www.w3.org/1999/xlink" viewBox="0 0 100 100">
<style>.a > path { fill: none }</style>
<switch>
  <foreignObject requiredExtensions="&ns_ai;" width="1" height="1"><i:pgfRef xlink:href="#pgf"/></foreignObject>
  <g i:extraneous="self" transform="translate(1 2)">
    <path id="patrol" style="&st0;" d="M0,0c0,10,10,10,10,0a5,5,0,0,0,10,0z"/>
    <circle id="pond" r="4"/><use xlink:href="#pond" x="3"/>
  </g>
</switch>
</svg>"##;

#[test]
fn every_command_and_shape_has_its_true_length() {
    // The arch is 20 long, and the parabola y = x² is 1.478943 from 0 to 1.
    let cases = [
        (r#"<path d="M1 1L4 5l3 4H10h2V12v1"/>"#, 19.0, false),
        (r#"<path d="m0 0 3 0 0 4z"/>"#, 12.0, true),
        (r#"<path d="M0 0C0 10 10 10 10 0S20-10 20 0c0 10 10 10 10 0s10-10 10 0"/>"#, 80.0, false),
        (r#"<path d="M-10 10Q-5 0 0 0T10 10m0 0"/>"#, 29.57886, false),
        (r#"<path d="M-10 10q5-10 10-10t10 10"/>"#, 29.57886, false),
        (r#"<path d="M0 0A10 10 0 0 1 20 0a10 10 0 1 0 10 10"/>"#, 25.0 * PI, false),
        (r#"<path d="M0 0A1 1 0 0 1 .02 0" fill="none"/>"#, 0.02, false),
        (r#"<path d="M0 0C10 10-10 10 0 0Z"/>"#, 20.36694, true),
        (r#"<rect width="30" height="20"/>"#, 100.0, true),
        (r#"<rect width="30" height="20" rx="5"/>"#, 60.0 + 10.0 * PI, true),
        (r#"<circle r="1in"/>"#, 96.0 * TAU, true),
        (r#"<circle r=".1" fill="none" stroke="none"/>"#, 0.1 * TAU, true),
        (r#"<ellipse rx="20" ry="10"/>"#, 96.88448, true),
        (r#"<line x2="50%"/>"#, 100.0, false),
        (r#"<polyline points="0,0 3,4 3,9"/>"#, 10.0, false),
        (r#"<polygon points="0,0 3,0 3,4"/>"#, 12.0, true),
    ];
    for (element, length, closed) in cases {
        let [(_, spline)] = &import(element).unwrap()[..] else {
            panic!("{element} is not one path")
        };
        assert_near(spline.to_path().unwrap().length(), length, f64::from(length) * 1e-3);
        assert_eq!(spline.is_closed(), closed, "{element}");
        assert!(spline.knots().iter().all(|knot| matches!(knot.mode(), KnotMode::Explicit { .. })));
    }
}

#[test]
fn transforms_units_and_the_view_box_apply_and_y_points_up() {
    let file = br#"<svg width="2in" height="25.4mm" viewBox="10 0 96 48">
        <g transform="translate(20 5)"><g style="transform: rotate(90)"><path transform="scale(3)" d="M0 0H4"/></g></g></svg>"#;
    let ends = positions(&Spline::all_from_svg(file).unwrap()[0].1);
    assert!(
        ends[0].abs_diff_eq(vec2(20., -10.), 1e-3) && ends[1].abs_diff_eq(vec2(20., -34.), 1e-3),
        "{ends:?}"
    );
}

#[test]
fn labels_are_unique_and_follow_ids() {
    let body = r##"<path id="a&amp;b" d="M0 0H1M0 1H1z l1 1"/><path d="M0 0H1"/><path d="M0 0H2"/>
        <g id="group"><path d="M0 0H1"/></g><use id="copy" href="#group" y="5"/><path id="dot" d="M1 1z"/>"##;
    let splines = import(body).unwrap();
    let labels: Vec<&str> = splines.iter().map(|(label, _)| label.as_str()).collect();
    assert_eq!(labels, ["a&b", "a&b/1", "a&b/2", "unnamed", "unnamed/1", "group", "copy"]);
    assert_eq!(positions(&splines[2].1), [vec2(0., -1.), vec2(1., -2.)]);
    assert_eq!(positions(&splines[6].1), [vec2(0., -5.), vec2(1., -5.)]);
}

#[test]
fn hidden_paths_count_and_decoration_does_not() {
    let body = r#"<defs><marker id="m"><path d="M0 0H1V1z"/></marker><clipPath id="c"><rect width="1" height="1"/></clipPath></defs>
        <g style="display:none"><path id="guide" marker-end="url(#m)" clip-path="url(#c)" filter="url(#gone)" d="M0 0H9"/></g>"#;
    assert!(import(body).unwrap().iter().map(|(label, _)| label).eq(["guide"]));
}

#[test]
fn illustrators_doctype_reads_the_same_in_every_encoding() {
    let expected = Spline::all_from_svg(ILLUSTRATOR.as_bytes()).unwrap();
    assert_eq!(positions(&expected[0].1)[..2], [vec2(1., -2.), vec2(11., -2.)]);
    assert_eq!(expected.len(), 3);
    for file in encodings(ILLUSTRATOR) {
        assert_eq!(Spline::all_from_svg(&file).unwrap(), expected);
    }
    let cyrillic = b"<?xml version='1.0' encoding='windows-1251'?><svg><path id='\xEF\xF3\xF2\xFC' d='M0 0H1'/></svg>";
    assert_eq!(Spline::all_from_svg(cyrillic).unwrap()[0].0, "путь");
}

#[test]
fn no_other_file_is_opened() {
    let folder = tempfile::tempdir().unwrap();
    let other = folder.path().join("other.svg");
    std::fs::write(
        &other,
        r#"<svg xmlns="http://www.w3.org/2000/svg"><path id="p" d="M0 0H1"/></svg>"#,
    )
    .unwrap();
    let other = other.display();
    assert!(matches!(
        import(&format!(r#"<image href="{other}" width="9" height="9"/><use href="{other}#p"/>"#)),
        Err(FileError::NoPaths)
    ));
    assert!(
        Spline::all_from_svg(
            format!(r#"<!DOCTYPE svg [<!ENTITY x SYSTEM "{other}">]><svg>&x;</svg>"#).as_bytes()
        )
        .is_err()
    );
}

#[test]
fn errors_name_the_cause() {
    let cases = [
        (import("<text>hello</text>"), "no paths"),
        (import("\n<path d='M0 0L1 x'/>"), "line 2, column 1: malformed path data"),
        (import("\n\n<g></path>"), "line 3"),
        (import("<path d='M0 0A1e30 1e30 0 1 1 1 1'/>"), "beyond"),
        (Spline::all_from_svg(b"<html/>"), "not <svg>"),
        (Spline::all_from_svg(b""), "empty"),
    ];
    for (result, expected) in cases {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn files_beyond_the_limits_are_refused() {
    let nested = |depth: usize| {
        format!(
            "{}<path d='M0 0H1'/>{}",
            "<g transform='scale(1.01)'>".repeat(depth),
            "</g>".repeat(depth)
        )
    };
    assert_eq!(import(&nested(120)).unwrap().len(), 1);
    let doubling: String = (1..40)
        .map(|level| {
            format!("<g id='g{level}'><use href='#g{0}'/><use href='#g{0}'/></g>", level - 1)
        })
        .collect();
    for body in [
        nested(100_000),
        format!("<path id='g0' d='M0 0H1'/>{doubling}"),
        "<g id='a'><use href='#a'/></g>".into(),
    ] {
        assert!(matches!(import(&body), Err(FileError::TooLarge { .. })));
    }
    let swelling = format!(
        "<!DOCTYPE svg [<!ENTITY a '{}'>]><svg>{}</svg>",
        "x".repeat(100_000),
        "&a;".repeat(100_000)
    );
    assert!(matches!(Spline::all_from_svg(swelling.as_bytes()), Err(FileError::TooLarge { .. })));
}

#[test]
fn a_million_knots_load() {
    let splines = import(&format!("<path d='M0 0{}'/>", "h1v1".repeat(500_000))).unwrap();
    assert_eq!(splines[0].1.knots().len(), 1_000_001);
}

#[test]
fn damaged_files_give_an_error_or_usable_splines() {
    let mut rng = fastrand::Rng::with_seed(62);
    let loaded: Vec<_> = (0..5000)
        .filter_map(|_| Spline::all_from_svg(&mutate(ILLUSTRATOR.as_bytes(), &mut rng)).ok())
        .collect();
    assert!((100..4000).contains(&loaded.len()));
    for (_, spline) in loaded.into_iter().flatten() {
        assert!(spline.to_path().unwrap().position_at_fraction(0.5).is_finite());
    }
}
