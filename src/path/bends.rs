//! The turning radius along a path, sampled once so that many followers can look ahead in it.

use super::BezierPath;
use crate::{
    length::gauss_legendre_rule,
    segment::{Hodograph, Segment},
};

/// A stretch is halved until a straight line between its ends is within this share of the radius.
const TOLERANCE: f64 = 0.012;

/// Every segment is cut into at least this many stretches.
const FIRST_STRETCHES: u32 = 8;

/// A stretch of the parameter that is narrower than this is not halved.
const NARROWEST: f64 = 1e-4;

/// As shares of the segment's length. Without a least radius a cusp could never be passed, and
/// without a greatest the samples would crowd round each inflection.
const RADII: core::ops::RangeInclusive<f64> = 1e-6..=1e4;

/// How far the arc-length table may misplace a distance, as a share of the segment's length. A
/// sample takes the least radius within this reach, which matters only beside a cusp.
const DISTANCE_ERROR: f64 = 2e-5;

/// [`Bends::floor`] is at least this share of the radius.
const FLOOR_SHARE: f32 = 0.8;

/// The bends of one segment.
#[derive(Clone)]
pub(crate) struct Bends {
    /// What they were sampled from.
    segment: Segment,
    /// In order. The radius is linear between them, to within about 1 %. A straight segment has none.
    pub(crate) samples: Vec<Bend>,
    /// Far fewer samples, whose lines lie a little below those of `samples` and meet them at each
    /// apex. Two samples at one place make a step.
    pub(crate) floor: Vec<Bend>,
    pub(crate) least_radius: f32,
}

/// The turning radius at one place.
#[derive(Clone, Copy)]
pub(crate) struct Bend {
    /// How far along the segment it is, as a share of the segment's length.
    pub(crate) share: f32,
    pub(crate) radius: f32,
}

impl BezierPath {
    /// One for each segment. After an edit, only the segments that changed are sampled again.
    #[inline]
    pub(crate) fn bends(&self) -> &[Bends] {
        self.bends.get(|all| {
            all.truncate(self.segments.len());
            for (index, segment) in self.segments.iter().enumerate() {
                match all.get_mut(index) {
                    Some(bends) if bends.segment == *segment => {}
                    Some(bends) => bends.sample(segment),
                    None => {
                        let mut bends = Bends {
                            segment: *segment,
                            samples: Vec::new(),
                            floor: Vec::new(),
                            least_radius: 0.0,
                        };
                        bends.sample(segment);
                        all.push(bends);
                    }
                }
            }
        })
    }
}

impl Bends {
    fn sample(&mut self, segment: &Segment) {
        let Self { samples, floor, .. } = self;
        samples.clear();
        floor.clear();
        let velocity = segment.hodograph();
        let size = gauss_legendre_rule(&velocity, 0.0, 1.0);
        if size > 0.0 && segment.control_points().len() > 2 {
            Sampler { velocity, size, covered: 0.0, samples }.sample_all();
        }
        self.segment = *segment;
        self.least_radius = samples.iter().map(|bend| bend.radius).fold(f32::INFINITY, f32::min);
        if self.least_radius >= (size * RADII.end()) as f32 {
            samples.clear();
        }

        // Each run in which the radius only rises or only falls is laid from its tight end.
        let mut rest = samples.as_slice();
        while let [first, second, ..] = rest {
            let rises = second.radius >= first.radius;
            let steps = rest
                .windows(2)
                .take_while(|pair| (pair[1].radius >= pair[0].radius) == rises)
                .count();
            let start = floor.len();
            if rises {
                lay_floor(rest[..=steps].iter().copied(), floor);
            } else {
                lay_floor(rest[..=steps].iter().copied().rev(), floor);
                floor[start..].reverse();
            }
            // One level line can cross an apex.
            if start >= 2 && floor[start - 2..start + 2].iter().all(|it| it.radius == first.radius)
            {
                floor.drain(start - 1..=start);
            }
            rest = &rest[steps..];
        }
    }
}

/// Adds lines that start level with the first sample. Each is as long as it can be while it stays
/// below the samples, and above [`FLOOR_SHARE`] of them.
fn lay_floor(mut samples: impl Iterator<Item = Bend>, floor: &mut Vec<Bend>) {
    let Some(mut start) = samples.next() else {
        return;
    };
    floor.push(start);
    let (mut end, mut steepest, mut flattest) = (start, 0.0_f32, f32::NEG_INFINITY);
    for sample in samples {
        let slope_to = |from: Bend, radius: f32| {
            (radius - from.radius) / (sample.share - from.share).abs().max(f32::EPSILON)
        };
        flattest = flattest.max(slope_to(start, sample.radius * FLOOR_SHARE));
        steepest = steepest.min(slope_to(start, sample.radius));
        if flattest > steepest {
            floor.push(end);
            start = end;
            (flattest, steepest) =
                (slope_to(start, sample.radius * FLOOR_SHARE), slope_to(start, sample.radius));
        }
        end =
            Bend { radius: start.radius + steepest * (sample.share - start.share).abs(), ..sample };
    }
    floor.push(end);
}

struct Sampler<'a> {
    velocity: Hodograph,
    /// Roughly the segment's length.
    size: f64,
    /// The distance to the latest sample.
    covered: f64,
    samples: &'a mut Vec<Bend>,
}

#[derive(Clone, Copy)]
struct Probe {
    t: f64,
    radius: f64,
}

impl Sampler<'_> {
    fn sample_all(mut self) {
        let mut from = self.probe(0.0);
        self.keep(from, 0.0);
        // The tightest bends are where the speed is least, and can be too narrow to find by halving.
        let mut extrema = self.velocity.speed_extrema(0.0, 1.0).peekable();
        let mut even = (1..=FIRST_STRETCHES)
            .map(|step| f64::from(step) / f64::from(FIRST_STRETCHES))
            .peekable();
        while let Some(&next_even) = even.peek()
            && let Some(t) = extrema.next_if(|t| *t < next_even).or_else(|| even.next())
        {
            let to = self.probe(t);
            self.sample_between(from, to);
            from = to;
        }
        for bend in self.samples {
            bend.share /= self.covered as f32;
        }
    }

    /// Adds the samples after `from`, up to and including `to`.
    fn sample_between(&mut self, from: Probe, to: Probe) {
        let length = self.length(from.t, to.t);
        // One probe alone could happen to lie on the line, at an S in the radius.
        let is_on_line = |share: f64| {
            let probe = self.probe(from.t + (to.t - from.t) * share);
            let on_line =
                from.radius + (to.radius - from.radius) * self.length(from.t, probe.t) / length;
            (on_line - probe.radius).abs() <= probe.radius * TOLERANCE
        };
        if to.t - from.t < NARROWEST || [0.5, 0.2, 0.8].into_iter().all(is_on_line) {
            self.keep(to, length);
        } else {
            let middle = self.probe(from.t.midpoint(to.t));
            self.sample_between(from, middle);
            self.sample_between(middle, to);
        }
    }

    /// By Simpson's rule, which is ample for stretches this short.
    fn length(&self, from: f64, to: f64) -> f64 {
        let [a, b, c] = [from, from.midpoint(to), to].map(|t| self.velocity.speed(t));
        (a + 4.0 * b + c) * (to - from) / 6.0
    }

    fn keep(&mut self, probe: Probe, further: f64) {
        self.covered += further;
        self.samples.push(Bend { share: self.covered as f32, radius: probe.radius as f32 });
    }

    fn probe(&self, t: f64) -> Probe {
        let radius_at = |t: f64| f64::from(self.velocity.curvature(t.clamp(0.0, 1.0))).recip();
        let error = self.size * DISTANCE_ERROR;
        let mut radius = radius_at(t);
        let reach = (error / self.velocity.speed(t)).min(DISTANCE_ERROR.sqrt());
        if reach > NARROWEST / 2.0 {
            radius = radius.min(radius_at(t - reach)).min(radius_at(t + reach));
        }
        Probe { t, radius: radius.clamp(self.size * RADII.start(), self.size * RADII.end()) }
    }
}
