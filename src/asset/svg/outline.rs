//! From an SVG path's commands to knots with explicit handles.

use bevy::{math::DAffine2, prelude::*};
use usvg::tiny_skia_path::{PathSegment, Point};

use crate::{segment::Segment, spline::Spline};

/// Editors round their numbers, so a loop's last point can miss its first by this share of its size.
const CLOSING_SLACK: f32 = 1e-5;

/// One spline for each subpath that has any length.
pub(super) fn splines(path: &usvg::Path) -> Vec<Spline> {
    let usvg::Transform { sx, ky, kx, sy, tx, ty } = path.abs_transform();
    let to_page = DAffine2::from_cols_array(&[sx, ky, kx, sy, tx, ty].map(f64::from));
    let place = |point: Point| {
        let on_page = to_page.transform_point2(vec2(point.x, point.y).as_dvec2()).as_vec2();
        vec3(on_page.x, 0.0 - on_page.y, 0.0)
    };

    let mut splines = Vec::new();
    let mut pen = Pen::default();
    for command in path.data().segments() {
        match command {
            PathSegment::MoveTo(to) => {
                splines.extend(pen.finish());
                pen = Pen { start: place(to), segments: Vec::new() };
            }
            PathSegment::LineTo(to) => pen.draw(|from| Segment::line(from, place(to))),
            PathSegment::QuadTo(control, to) => {
                pen.draw(|from| Segment::quadratic(from, place(control), place(to)))
            }
            PathSegment::CubicTo(b, c, to) => {
                pen.draw(|from| Segment::cubic(from, place(b), place(c), place(to)))
            }
            PathSegment::Close => splines.extend(pen.close()),
        }
    }
    splines.extend(pen.finish());
    splines
}

#[derive(Default)]
struct Pen {
    start: Vec3,
    segments: Vec<Segment>,
}

impl Pen {
    fn position(&self) -> Vec3 {
        self.segments.last().map_or(self.start, Segment::end)
    }

    fn draw(&mut self, segment: impl FnOnce(Vec3) -> Segment) {
        let segment = segment(self.position());
        if segment.control_points().iter().any(|point| *point != segment.start()) {
            self.segments.push(segment);
        }
    }

    fn close(&mut self) -> Option<Spline> {
        let size = self
            .segments
            .iter()
            .map(|segment| segment.cubic_points()[2].distance(self.start))
            .fold(0.0, f32::max);
        if self.position().distance(self.start) > size * CLOSING_SLACK {
            self.segments.push(Segment::line(self.position(), self.start));
        }
        self.finish().map(Spline::with_ends_merged)
    }

    fn finish(&mut self) -> Option<Spline> {
        let segments = core::mem::take(&mut self.segments);
        (!segments.is_empty()).then(|| Spline::from_segments(&segments))
    }
}
