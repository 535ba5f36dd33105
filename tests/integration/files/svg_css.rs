//! CSS transforms, import settings, and files that are not quite right.

use bevy::prelude::*;
use bevy_bezier_path::{
    asset::{FileError, SvgPlane, SvgSettings},
    prelude::*,
};

use super::svg::{import, positions};
use crate::support::*;

#[test]
fn transforms_in_a_style_are_as_css_says() {
    // The line runs from (10, 0) to (40, 0) on a page of 200 × 100. These ends have y down.
    let cases = [
        ("transform:rotate(90deg)", [0., 10., 0., 40.]),
        ("TRANSFORM : Rotate(.25turn) !important; /* transform: none */", [0., 10., 0., 40.]),
        ("transform:rotate(100grad) translateX(1in)", [0., 106., 0., 136.]),
        ("transform:translate(5px,0)", [15., 0., 45., 0.]),
        ("transform:translate(10%, 50%)", [30., 50., 60., 50.]),
        ("transform:translate3d(1px,2px,3px) scaleX(2)", [21., 2., 81., 2.]),
        ("transform:skewY(45deg)", [10., 10., 40., 40.]),
        ("transform:none", [10., 0., 40., 0.]),
        ("scale:2; translate:1px 2px; rotate:90deg", [1., 22., 1., 82.]),
        ("transform:rotate(180deg);transform-origin:center", [190., 100., 160., 100.]),
        (
            "transform:rotate(90deg);transform-box:fill-box;transform-origin:center",
            [25., -15., 25., 15.],
        ),
        ("transform:scale(2);transform-box:fill-box", [10., 0., 70., 0.]),
        ("transform:translate(100%);transform-box:fill-box", [40., 0., 70., 0.]),
    ];
    for (style, [a, b, c, d]) in cases {
        let bodies = [
            format!("<path style='{style}' d='M10 0h30'/>"),
            format!(
                "<g style='{style}' transform='scale(1)'><path d='M0 0h30' transform='translate(10px)'/></g>"
            ),
            format!("<defs><path id='p' style='{style}' d='M10 0h30'/></defs><use href='#p'/>"),
        ];
        for body in bodies {
            let ends = positions(&import(&body).unwrap()[0].1);
            assert!(
                ends[0].abs_diff_eq(vec2(a, -b), 1e-3) && ends[1].abs_diff_eq(vec2(c, -d), 1e-3),
                "{body}: {ends:?}"
            );
        }
    }
}

#[test]
fn a_groups_box_takes_in_its_childrens_transforms() {
    let turn = "transform-box:fill-box;transform-origin:100% 100%;transform:rotate(90deg)";
    let ends = positions(
        &import(&format!("<g style='{turn}'><path style='{turn}' d='M10 0h30'/></g>")).unwrap()[0]
            .1,
    );
    assert!(
        ends[0].abs_diff_eq(vec2(70., 0.), 1e-3) && ends[1].abs_diff_eq(vec2(40., 0.), 1e-3),
        "{ends:?}"
    );
}

#[test]
fn what_is_left_out_earns_a_warning_that_names_it() {
    let _logging = Game::new();
    let cases = [
        ("<path id='flourish' d='M0 0L1 x'/>", "flourish"),
        ("<circle id='sun' r='1e30'/>", "sun"),
        ("<g id='odd' style='transform:wobble(3)'/>", "wobble"),
        ("<style>.a { transform: scale(2) }</style>", "style sheet"),
    ];
    for (flawed, named) in cases {
        let splines = import(&format!("{flawed}<path id='road' d='M0 0H1'/>")).unwrap();
        assert!(splines.iter().map(|it| &it.0).eq(["road"]));
        assert!(matches!(&take_warnings()[..], [warning] if warning.contains(named)));
    }
}

#[test]
fn any_header_loads_and_lines_keep_their_numbers() {
    for header in [
        "<?:anonymous?>\n<!-- Generator -->\n<?xml?>\n",
        "\n<!-- a -- b -->\n<?xml version='1.0'?>\n",
    ] {
        assert!(
            Spline::all_from_svg(format!("{header}<svg><path d='M0 0H1'/></svg>").as_bytes())
                .is_ok()
        );
        let error = Spline::all_from_svg(format!("{header}<svg></g>").as_bytes()).unwrap_err();
        assert!(matches!(error, FileError::Invalid { line: 4, .. }), "{error}");
    }
}

#[test]
fn a_switch_takes_the_first_child_that_suits() {
    for (condition, label) in [
        ("systemLanguage='fr, de'", "b"),
        ("requiredExtensions='x'", "b"),
        ("systemLanguage='en-GB'", "a"),
    ] {
        let splines = import(&format!(
            "<switch><path id='a' {condition} d='M0 0H1'/><path id='b' d='M0 0H1'/></switch>"
        ))
        .unwrap();
        assert!(splines.iter().map(|it| &it.0).eq([label]));
    }
}

#[test]
fn a_flood_of_nodes_is_refused_before_parsing() {
    for node in ["<g/>", "<!---->", "==="] {
        assert!(matches!(import(&node.repeat(4_100_000)), Err(FileError::TooLarge { .. })));
    }
}

#[test]
fn a_page_can_be_scaled_and_laid_on_the_ground() {
    let file = br#"<svg width="200" height="100"><path d="M0 0C0 10 10 10 10 100"/></svg>"#;
    let settings = SvgSettings::CENTERED.with_scale(0.5).with_plane(SvgPlane::XZ);
    let path = Spline::all_from_svg_with(file, settings).unwrap()[0].1.to_path().unwrap();
    let expected =
        [vec3(-50., 0., -25.), vec3(-50., 0., -20.), vec3(-45., 0., -20.), vec3(-45., 0., 25.)];
    assert_eq!(path.segments()[0].control_points(), expected);
    assert!(matches!(
        Spline::all_from_svg_with(file, settings.with_scale(0.0)),
        Err(FileError::InvalidScale(_))
    ));
}
