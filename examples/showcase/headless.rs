//! The showcase without a window.

use std::{fmt::Write, fs, path::Path, time::Duration};

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_bezier_path::prelude::*;

use crate::{Failure, LAP_SECONDS, MARKERS, followers, uniform_distances};

const FRAME_SECONDS: f32 = 1.0 / 60.0;

pub(crate) fn run(name: &str, spline: Spline) -> Result<AppExit, Failure> {
    let path = spline.to_path()?;
    println!("{name}: length {:.1}", path.length());

    let mut app = App::new();
    app.add_plugins((MinimalPlugins, BezierPathPlugin)).insert_resource(
        TimeUpdateStrategy::ManualDuration(Duration::from_secs_f32(FRAME_SECONDS)),
    );
    let track = app.world_mut().spawn(spline).id();
    let riders: Vec<Entity> =
        app.world_mut().spawn_batch(followers(track, path.length())).collect();
    let step = path.length() / LAP_SECONDS * FRAME_SECONDS;
    let mut worst = 0.0_f32;
    let mut before = Vec::new();
    for _ in 0..(LAP_SECONDS / FRAME_SECONDS) as usize {
        app.update();
        let now: Vec<(PathFollower, Transform)> = riders
            .iter()
            .filter_map(|rider| Some((*app.world().get(*rider)?, *app.world().get(*rider)?)))
            .collect();
        for ((earlier, from), (later, to)) in
            core::mem::replace(&mut before, now).into_iter().zip(&before)
        {
            // On an open path, the jump back to the start is no step.
            if path.is_closed() || earlier.laps() == later.laps() {
                let covered = length_between(
                    &path,
                    [earlier.distance(), later.distance()],
                    [from.translation, to.translation],
                );
                worst = worst.max((covered as f32 / step - 1.0).abs());
            }
        }
    }
    println!("speed variation over a lap: {:.4} %", worst * 100.0);

    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("target");
    fs::create_dir_all(&folder)?;
    fs::write(
        folder.join("showcase.svg"),
        picture(name, &path, before.iter().map(|(_, transform)| transform.translation))?,
    )?;
    println!("wrote {}", folder.join("showcase.svg").display());
    Ok(AppExit::Success)
}

/// The length of curve between two positions, by quadrature rather than by the table under test.
/// `distances` only say where to look.
fn length_between(path: &BezierPath, distances: [f32; 2], positions: [Vec3; 2]) -> f64 {
    let segments = path.segments();
    let [from, to] = [0, 1].map(|end| {
        let parameter = path.parameter_at(distances[end]);
        let segment = (parameter as usize).min(segments.len() - 1);
        let (curve, t) = (segments[segment], parameter - segment as f32);
        let velocity = curve.velocity(t);
        let correction = (positions[end] - curve.position(t)).dot(velocity)
            / velocity.length_squared().max(f32::MIN_POSITIVE);
        segment as f64 + f64::from(t + correction)
    });
    let to = if to < from { to + segments.len() as f64 } else { to };
    let part = |index: usize| {
        segments[index % segments.len()]
            .length_between(from - index as f64..to - index as f64, default())
    };
    (from as usize..=to as usize).map(part).sum()
}

fn picture(
    name: &str,
    path: &BezierPath,
    riders: impl Iterator<Item = Vec3>,
) -> Result<String, std::fmt::Error> {
    let (min, max) = (path.bounds().min.truncate(), path.bounds().max.truncate());
    let scale = 1100.0 / (max - min).max_element().max(f32::MIN_POSITIVE);
    let size = (max - min) * scale + 100.0;
    let place = |point: Vec3| vec2(point.x - min.x, max.y - point.y) * scale + 50.0;
    let title: String = name.chars().filter(|character| !character.is_control()).collect();

    let mut svg =
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}">"#, size.x, size.y);
    writeln!(
        svg,
        "\n<title>{}</title>",
        title.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
    )?;
    writeln!(svg, r##"<rect width="100%" height="100%" fill="#0e1320"/>"##)?;
    let start = place(path.segments()[0].start());
    write!(
        svg,
        r##"<path fill="none" stroke="#475569" stroke-width="12" stroke-linejoin="round" d="M{} {}"##,
        start.x, start.y
    )?;
    for points in path.segments().iter().map(Segment::control_points) {
        svg.push(['L', 'Q', 'C'][points.len() - 2]);
        points[1..]
            .iter()
            .map(|point| place(*point))
            .try_for_each(|point| write!(svg, "{:.2} {:.2} ", point.x, point.y))?;
    }
    writeln!(svg, r#""/>"#)?;
    let beside = |distance: f32, side: f32| {
        path.position_at(distance) + path.tangent_at(distance).cross(Vec3::Z) * side / scale
    };
    let mut dot = |at: Vec3, radius: f32, color: &str| {
        writeln!(
            svg,
            r#"<circle cx="{:.2}" cy="{:.2}" r="{radius}" fill="{color}"/>"#,
            place(at).x,
            place(at).y
        )
    };
    uniform_distances(path).try_for_each(|distance| dot(beside(distance, 14.0), 3.0, "#fbbf24"))?;
    path.samples(MARKERS)
        .try_for_each(|point| dot(beside(point.distance, -14.0), 3.0, "#34d399"))?;
    riders.into_iter().try_for_each(|rider| dot(rider, 8.0, "#f8fafc"))?;
    Ok(svg + "</svg>\n")
}
