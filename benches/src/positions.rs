//! Positions by distance.

use std::hint::black_box;

use bevy::{math::DVec2, prelude::*};
use bevy_bezier_path::prelude::*;
use lyon_algorithms::measure::{PathMeasurements, SampleType};

use crate::{
    fixtures::{Kurbo, Truth, jagged_loop, lyon_path, path_of},
    harness::{Workload, in_turns},
    report::Report,
};

/// Enough that the branch predictor cannot learn them.
const QUERIES: usize = 1 << 15;

const RAW: &str = "`CubicCurve::position`";

pub(crate) fn run(report: &mut Report) {
    against_peers(report);
    on_cusps(report);
    let paths = [64, 640, 6400].map(|segments| path_of(&jagged_loop(segments)));
    let [usual, large, huge] = in_turns(paths.each_ref().map(one_at_a_time));
    report.scale("`position_at`, 64 segments", [usual, large]);
    report.scale("`position_at`, 640 segments", [large, huge]);
}

fn against_peers(report: &mut Report) {
    let path = path_of(&jagged_loop(64));
    let (length, truth) = (path.length(), Truth::of(&path));
    let (curve, cached) = (CubicCurve::from(&path), Kurbo::new(&path, 1e-3));
    let outline = lyon_path(&path);
    let measurements = PathMeasurements::from_path(&outline, 1e-3);
    let mut sampler = measurements.create_sampler(&outline, SampleType::Distance);
    let our_error = truth.error_of(&path);
    let as_small = DenseTable::new(&path, path.table_bytes() / size_of::<Vec3>());
    let as_exact = DenseTable::within(&path, our_error, &truth);

    let [single, many, raw, lyon, kurbo, small, exact] = in_turns([
        one_at_a_time(&path),
        all_at_once(&path),
        queries(64.0, |t| curve.position(t)),
        queries(length, |distance| sampler.sample(distance).position()),
        queries(length, |distance| cached.position_at(distance.into())),
        queries(length, |distance| as_small.position_at(distance)),
        queries(length, |distance| as_exact.position_at(distance)),
    ]);
    let [single, many] = [single, many].map(|ours| ours.with_error(our_error));
    let raw = raw.with_error(raw_error(&path, &truth));
    report.compare("`position_at`", single, RAW, raw);
    report.compare("`positions_at`, each", many, RAW, raw);
    let lyon = lyon.with_error(truth.worst_error(|distance| {
        DVec2::from(sampler.sample(distance).position().to_f64().to_array())
    }));
    report.compare("`position_at`", single, "lyon's sampler", lyon);
    let kurbo = kurbo.with_error(truth.worst_error(|distance| cached.position_at(distance.into())));
    report.compare("`position_at`", single, "kurbo's `inv_arclen`", kurbo);
    for (equal, table, timing) in [("memory", &as_small, small), ("error", &as_exact, exact)] {
        let size = size_of_val(table.points.as_slice()) / 1000;
        let peer = format!("A dense table of equal {equal}, {size} kB");
        let dense = timing.with_error(table.error(&truth));
        report.compare("`position_at`", single, &peer, dense);
        report.compare("`positions_at`, each", many, &peer, dense);
    }
}

fn on_cusps(report: &mut Report) {
    let cusp = |index: u8| {
        let [a, b, c, d] = [Vec2::ZERO, Vec2::ONE, Vec2::Y, Vec2::X]
            .map(|point| (point + Vec2::X * f32::from(index)).extend(0.0) * 32.0);
        Segment::cubic(a, b, c, d)
    };
    let path = BezierPath::from_segments((0..64).map(cusp)).expect("it is valid");
    let (curve, truth) = (CubicCurve::from(&path), Truth::of(&path));
    let [ours, raw] = in_turns([one_at_a_time(&path), queries(64.0, |t| curve.position(t))]);
    report.compare(
        "`position_at`, a cusp in every segment",
        ours.with_error(truth.error_of(&path)),
        RAW,
        raw.with_error(raw_error(&path, &truth)),
    );
}

/// The error of taking the parameter for a share of the length.
fn raw_error(path: &BezierPath, truth: &Truth) -> f64 {
    let (curve, per_unit) = (CubicCurve::from(path), path.segments().len() as f32 / path.length());
    truth.worst_error(|distance| curve.position(distance * per_unit).truncate().as_dvec2())
}

fn random_up_to(end: f32) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(2);
    (0..QUERIES).map(|_| rng.f32() * end).collect()
}

/// Asks `query` at random inputs up to `end`, and keeps every answer.
fn queries<'a, T: Copy + Default + 'a>(
    end: f32,
    mut query: impl FnMut(f32) -> T + 'a,
) -> Workload<'a> {
    let (inputs, mut answers) = (random_up_to(end), vec![T::default(); QUERIES]);
    Workload::new(QUERIES, move || {
        answers
            .iter_mut()
            .zip(black_box(&inputs))
            .for_each(|(answer, input)| *answer = query(*input));
        black_box(&answers);
    })
}

fn one_at_a_time(path: &BezierPath) -> Workload<'_> {
    queries(path.length(), |distance| path.position_at(distance))
}

fn all_at_once(path: &BezierPath) -> Workload<'_> {
    let (distances, mut answers) = (random_up_to(path.length()), Vec::new());
    Workload::new(QUERIES, move || {
        path.positions_at(black_box(&distances), &mut answers);
        black_box(&answers);
    })
}

/// What a game would otherwise bake: evenly spaced points, with straight lines between them.
struct DenseTable {
    points: Vec<Vec3>,
    /// In `f64`, so that its rounding does not keep the table from our accuracy.
    points_per_unit: f64,
}

impl DenseTable {
    fn new(path: &BezierPath, count: usize) -> Self {
        let exact = Kurbo::new(path, 1e-10);
        let points_per_unit = (count - 1) as f64 / f64::from(path.length());
        let point = |index: usize| exact.position_at(index as f64 / points_per_unit);
        Self {
            points: (0..count).map(|index| point(index).as_vec2().extend(0.0)).collect(),
            points_per_unit,
        }
    }

    /// The smallest, to a tenth, whose error is no more than `error`.
    fn within(path: &BezierPath, error: f64, truth: &Truth) -> Self {
        core::iter::successors(Some(1000), |count| Some(count + count / 10))
            .map(|count| Self::new(path, count))
            .find(|table| table.error(truth) <= error)
            .expect("the counts have no end")
    }

    fn error(&self, truth: &Truth) -> f64 {
        truth.worst_error(|distance| self.position_at(distance).truncate().as_dvec2())
    }

    #[inline]
    fn position_at(&self, distance: f32) -> Vec3 {
        let place = f64::from(distance) * self.points_per_unit;
        let index = (place as u32).min(self.points.len() as u32 - 2);
        let pair = &self.points[index as usize..][..2];
        pair[0].lerp(pair[1], (place - f64::from(index)) as f32)
    }
}
