//! Prints the error and cost of each arc-length method, and the error of drawing with quadratics.
//!
//! Add `--release` for timings that mean something.

use std::{hint::black_box, time::Instant};

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

const CURVES: usize = 2000;

fn main() -> Result {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut point = |depth: f32| vec3(rng.f32(), rng.f32(), rng.f32() * depth) * 200.0;
    let cubics: Vec<Segment> = (0..CURVES)
        .map(|index| (index % 2) as f32)
        .map(|z| Segment::cubic(point(z), point(z), point(z), point(z)))
        .collect();
    let exact: Vec<f64> = cubics
        .iter()
        .map(|cubic| cubic.length_by(LengthMethod::Simpson { tolerance: 1e-12 }))
        .collect();

    let tolerances = [1e-3, 1e-6, 1e-9];
    let methods =
        (tolerances.map(|tolerance| LengthMethod::GaussLegendre { tolerance }).into_iter())
            .chain(tolerances.map(|tolerance| LengthMethod::Simpson { tolerance }))
            .chain(tolerances.map(|tolerance| LengthMethod::Subdivision { tolerance }))
            .chain([10, 100, 1000].map(|count| LengthMethod::Chords { count }))
            .chain([LengthMethod::ClosedForm]);
    println!(
        "{CURVES} random cubics, half in 2D and half in 3D\n\n| Method | Worst relative error | Time for one |\n| --- | --- | --- |"
    );
    for method in methods {
        let errors = cubics
            .iter()
            .zip(&exact)
            .map(|(cubic, exact)| (cubic.length_by(method) / exact - 1.0).abs());
        let time = |_| {
            let start = Instant::now();
            cubics.iter().for_each(|cubic| _ = black_box(black_box(cubic).length_by(method)));
            start.elapsed().as_secs_f64() / CURVES as f64
        };
        println!(
            "| `{method:?}` | {:.0e} | {:.2} µs |",
            errors.fold(0.0, f64::max),
            (0..9).map(time).fold(f64::MAX, f64::min) * 1e6
        );
    }

    let spline = Spline::new((0..CURVES).map(|_| point(0.0))).to_path()?;
    println!(
        "\nGap between a cubic and its quadratics, as a share of its length\n\n| Curves | Quadratics | Median | Worst |\n| --- | --- | --- | --- |"
    );
    for (name, curves) in
        [("Spline through random 2D knots", spline.segments()), ("Random cubics", &cubics)]
    {
        for count in [2, 4] {
            let mut gaps = curves
                .iter()
                .map(|cubic| quadratic_gap(cubic, count))
                .collect::<Result<Vec<f32>>>()?;
            gaps.sort_by(f32::total_cmp);
            println!(
                "| {name} | {count} | {:.3} % | {:.2} % |",
                gaps[gaps.len() / 2] * 100.0,
                gaps[gaps.len() - 1] * 100.0
            );
        }
    }
    Ok(())
}

fn quadratic_gap(cubic: &Segment, count: usize) -> Result<f32> {
    let path = BezierPath::from_segments([*cubic])?;
    let quadratics = if count == 2 {
        cubic.to_two_quadratics().to_vec()
    } else {
        cubic.to_four_quadratics().to_vec()
    };
    let points = quadratics
        .iter()
        .flat_map(|quadratic| (1..16).map(|step| quadratic.position(step as f32 / 16.0)));
    Ok(points.map(|point| path.closest_point(point).position.distance(point)).fold(0.0, f32::max)
        / path.length())
}
