//! Writes the pictures of `docs/splines.md`.

use std::{fmt::Write, fs, path::Path};

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

const PANEL: Vec2 = vec2(270.0, 190.0);

fn main() -> Result {
    let zigzag = Spline::new([
        vec2(30., 30.),
        vec2(80., 125.),
        vec2(150., 45.),
        vec2(200., 120.),
        vec2(245., 60.),
    ]);
    let tensions = [1.0, 3.0, 5.0]
        .map(|tension| (format!("tension {tension}"), zigzag.clone().with_tension(tension)));
    write("tension", &tensions)?;

    let arch = Spline::new([vec2(50., 50.), vec2(130., 125.), vec2(225., 60.)]);
    let mut cornered = zigzag;
    cornered.knots_mut()[2].set_mode(KnotMode::Corner);
    write(
        "end-caps",
        &[
            ("open: mirrored ends".into(), arch.clone()),
            ("closed".into(), arch.closed()),
            ("a corner is two ends".into(), cornered),
        ],
    )?;

    let step = Spline::new([vec2(15., 78.), vec2(50., 90.), vec2(235., 110.), vec2(205., 20.)])
        .with_tension(1.0);
    write(
        "ripples",
        &[("a ripple".into(), step.clone()), ("suppressed".into(), step.suppress_ripples())],
    )
}

fn write(name: &str, panels: &[(String, Spline)]) -> Result {
    let size = PANEL * vec2(panels.len() as f32, 1.0);
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}" font-family="sans-serif" font-size="14">"#,
        size.x, size.y
    );
    svg += "\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n";
    for (index, (caption, spline)) in panels.iter().enumerate() {
        let place = |point: &Vec3| vec2(point.x + PANEL.x * index as f32, PANEL.y - point.y);
        writeln!(svg, r#"<text x="{}" y="22">{caption}</text>"#, place(&(Vec3::X * 15.0)).x)?;
        for segment in spline.to_path()?.segments() {
            let points: Vec<String> = segment
                .control_points()
                .iter()
                .map(place)
                .map(|it| format!("{:.1},{:.1}", it.x, it.y))
                .collect();
            writeln!(
                svg,
                r##"<polyline points="{}" fill="none" stroke="#f59e0b"/>"##,
                points.join(" ")
            )?;
            writeln!(
                svg,
                r##"<path d="M{}C{}" fill="none" stroke="#0369a1" stroke-width="2.5"/>"##,
                points[0],
                points[1..].join(" ")
            )?;
        }
        for knot in spline.knots().iter().map(|knot| place(&knot.position())) {
            writeln!(svg, r#"<circle cx="{}" cy="{}" r="3.5"/>"#, knot.x, knot.y)?;
        }
    }
    Ok(fs::write(
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("docs/images/{name}.svg")),
        svg + "</svg>\n",
    )?)
}
