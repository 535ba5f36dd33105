//! From a path to lyon's shapes.

use arrayvec::ArrayVec;
use bevy::prelude::*;
use bevy_prototype_lyon::prelude::{
    Fill, FillOptions, LineCap, LineJoin, Shape, Stroke, StrokeOptions, tess,
};

use super::{Dashes, PathFill, PathStroke, StrokeCap, StrokeJoin, StrokeQuality};
use crate::{
    along::{
        Layout, Span,
        stations::{Line, Sides, Steps},
    },
    path::{BezierPath, MAX_COORDINATE},
    segment::Segment,
};

const MAX_DASHES: f64 = 100_000.0;

/// One shape, or if the stroke does not go all round the fill, one for each.
pub(super) fn shapes(
    path: &BezierPath,
    layout: &Layout,
    stroke: Option<&PathStroke>,
    fill: Option<&PathFill>,
) -> ArrayVec<Shape, 2> {
    let stroke = stroke.filter(|stroke| stroke.width > 0.0 && stroke.width < MAX_COORDINATE);
    let quality = stroke.map(|stroke| stroke.quality).unwrap_or_default();
    let pen = Pen { path, offset: layout.offset.x, quality, tolerance: tolerance(path, stroke) };
    let fill =
        fill.map(|fill| Fill { options: FillOptions::tolerance(pen.tolerance), color: fill.color });
    let shape = |outline, fill, stroke: Option<&PathStroke>| {
        let mut shape = Shape::default();
        (shape.path, shape.fill, shape.stroke) =
            (outline, fill, stroke.map(|it| it.for_lyon(pen.tolerance)));
        shape
    };
    let mut shapes = ArrayVec::new();
    let partial = stroke.filter(|stroke| stroke.dashes.is_some() || layout.range.is_some());
    let whole = stroke.filter(|_| partial.is_none());
    if fill.is_some() || whole.is_some() {
        shapes.push(shape(pen.whole(), fill, whole));
    }
    if let Some((stroke, span)) = partial.and_then(|stroke| Some((stroke, layout.span(path)?))) {
        let parts = stroke
            .dashes
            .and_then(|dashes| dashes.within(&span, path))
            .unwrap_or_else(|| vec![span]);
        shapes.extend((!parts.is_empty()).then(|| shape(pen.parts(&parts), None, Some(stroke))));
    }
    shapes
}

/// Lyon's own tolerance suits pixels. This follows the drawing's size, so metres work too, and
/// a huge curve is not cut into millions of pieces.
fn tolerance(path: &BezierPath, stroke: Option<&PathStroke>) -> f32 {
    let points = path.segments().iter().flat_map(Segment::control_points);
    let (min, max) =
        points.fold((Vec3::MAX, Vec3::MIN), |(min, max), point| (min.min(*point), max.max(*point)));
    let size = (max - min).max_element();
    let wanted = stroke.map_or(size / 5000.0, |stroke| {
        (stroke.width / 30.0).min(size / 5000.0).max(stroke.width / 1000.0)
    });
    wanted.max(min.abs().max(max.abs()).max_element() * 1e-6).max(1e-6)
}

impl PathStroke {
    fn for_lyon(&self, tolerance: f32) -> Stroke {
        let cap = match self.cap {
            StrokeCap::Round => LineCap::Round,
            StrokeCap::Butt => LineCap::Butt,
            StrokeCap::Square => LineCap::Square,
        };
        let join = match self.join {
            StrokeJoin::Round => LineJoin::Round,
            StrokeJoin::Miter => LineJoin::Miter,
            StrokeJoin::Bevel => LineJoin::Bevel,
        };
        let options = StrokeOptions::tolerance(tolerance)
            .with_line_width(self.width)
            .with_line_join(join)
            .with_line_cap(cap);
        Stroke { options, color: self.color }
    }
}

impl Dashes {
    /// `None` if the stroke is to be solid.
    fn within(self, span: &Span, path: &BezierPath) -> Option<Vec<Span>> {
        let [length, gap, phase, total] =
            [self.length, self.gap, self.phase, path.length()].map(f64::from);
        let [start, end] = [span.distances.start, span.distances.end].map(f64::from);
        if !(length >= 0.0 && gap > 0.0 && (length + gap + phase).is_finite())
            || (end - start) / (length + gap) > MAX_DASHES
        {
            return None;
        }
        let period = if path.is_closed() {
            total / (total / (length + gap)).round().max(1.0)
        } else {
            length + gap
        };
        let (length, first) =
            (length * period / (length + gap), start + (phase - start).rem_euclid(period));
        let starts =
            (if span.is_loop { 0 } else { -1 }..).map(|dash| first + f64::from(dash) * period);
        // A whole lap has no ends to cut a dash at.
        let (last_start, end) =
            if span.is_loop { (end - period * 1e-4, f64::MAX) } else { (end, end) };
        let dashes = starts
            .take_while(|from| *from <= last_start)
            .map(|from| from.max(start) as f32..(from + length).min(end) as f32);
        let shown =
            dashes.filter(|dash| dash.start < dash.end || length == 0.0 && dash.start == dash.end);
        Some(shown.map(|distances| Span { distances, is_loop: false }).collect())
    }
}

struct Pen<'a> {
    path: &'a BezierPath,
    /// To the right.
    offset: f32,
    quality: StrokeQuality,
    tolerance: f32,
}

type Builder = tess::path::path::Builder;

impl Pen<'_> {
    fn whole(&self) -> tess::path::Path {
        if self.offset != 0.0 {
            return self.parts(&[Span {
                distances: 0.0..self.path.length(),
                is_loop: self.path.is_closed(),
            }]);
        }
        // This way needs no arc-length table.
        let mut builder = Builder::new();
        self.add(self.path.segments().iter().copied(), self.path.is_closed(), &mut builder);
        builder.build()
    }

    fn parts(&self, spans: &[Span]) -> tess::path::Path {
        let steps = Steps::Within { tolerance: self.tolerance, reach: Vec2::ZERO };
        let line =
            Line { path: self.path, offset: vec2(self.offset, 0.0), sides: Sides::Flat, steps };
        let (mut builder, mut stations) = (Builder::new(), Vec::new());
        for span in spans {
            let mut segments: Vec<_> = if self.offset == 0.0 {
                self.path
                    .pieces(span.distances.clone())
                    .map(|piece| piece.cut_from(self.path))
                    .collect()
            } else {
                line.trace(span, &[], &mut stations);
                stations
                    .windows(2)
                    .map(|pair| Segment::line(pair[0].centre.into(), pair[1].centre.into()))
                    .collect()
            };
            if segments.is_empty() {
                let distance = span.distances.start;
                let right = self.path.tangent_at(distance).cross(Vec3::Z).normalize_or_zero();
                let dot = self.path.position_at(distance) + right * self.offset;
                segments.push(Segment::line(dot, dot));
            }
            self.add(segments.into_iter(), span.is_loop, &mut builder);
        }
        builder.build()
    }

    /// There must be at least one segment.
    fn add(&self, segments: impl Iterator<Item = Segment>, is_loop: bool, builder: &mut Builder) {
        let point = |point: Vec3| tess::math::point(point.x, point.y);
        for (index, segment) in segments.enumerate() {
            if index == 0 {
                builder.begin(point(segment.start()));
            }
            let mut add = |segment: &Segment| {
                _ = match *segment.control_points() {
                    [_, b, c, d] => builder.cubic_bezier_to(point(b), point(c), point(d)),
                    [_, b, c] => builder.quadratic_bezier_to(point(b), point(c)),
                    _ => builder.line_to(point(segment.end())),
                };
            };
            match (self.quality, segment.control_points().len()) {
                (StrokeQuality::TwoQuadratics, 4) => {
                    segment.to_two_quadratics().iter().for_each(&mut add)
                }
                (StrokeQuality::FourQuadratics, 4) => {
                    segment.to_four_quadratics().iter().for_each(&mut add)
                }
                _ => add(&segment),
            }
        }
        builder.end(is_loop);
    }
}
