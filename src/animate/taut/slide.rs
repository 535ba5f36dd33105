//! Sliding a line's bends along their edges, as they do where there is no friction.
//!
//! The length is convex in those distances, and each ties only to its neighbours. So this is one
//! step of Newton's method, on a tridiagonal system.

use bevy::math::DVec3;

use super::{Props, line::Vertex};

/// How many times a step that lengthens the line is halved.
const MAX_HALVINGS: usize = 10;

/// A slope of the length that is too slight to slide down.
const LEVEL: f64 = 1e-4;

#[derive(Clone, Default)]
pub(super) struct Slides(Vec<Row>);

/// One vertex's row of the system.
#[derive(Clone, Copy, Default)]
struct Row {
    /// Zero if it cannot slide.
    direction: DVec3,
    /// How far it may go each way: just past the end of its edge, where it comes off.
    room: [f64; 2],
    diagonal: f64,
    upper: f64,
    /// The downward slope, and then the slide.
    value: f64,
}

impl Slides {
    pub(super) fn distances(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|row| row.value)
    }

    /// Returns whether there is a slide that shortens the line.
    pub(super) fn find(&mut self, vertices: &[Vertex], props: &Props) -> bool {
        self.0.clear();
        self.0.extend(vertices.iter().map(|vertex| match vertex.bend {
            Some(bend) if bend.edge.half_length.is_finite() => {
                let reach = bend.edge.half_length + 2.0 * props.skin;
                Row {
                    direction: bend.turned(bend.edge.direction, props),
                    room: [(-reach - bend.along).min(0.0), (reach - bend.along).max(0.0)],
                    ..Row::default()
                }
            }
            _ => Row::default(),
        }));
        self.assemble(vertices, props.skin);
        if self.0.iter().all(|row| row.value.abs() < LEVEL) {
            return false;
        }
        self.solve();
        self.shorten(vertices, props.skin)
    }

    fn assemble(&mut self, vertices: &[Vertex], skin: f64) {
        for (index, ends) in vertices.windows(2).enumerate() {
            let leg = ends[1].position - ends[0].position;
            let length = leg.length().max(skin);
            let directions = [index, index + 1].map(|it| self.0[it].direction);
            let slopes = directions.map(|direction| direction.dot(leg) / length);
            for end in 0..2 {
                let row = &mut self.0[index + end];
                // The trace above one keeps it solvable where a leg runs along an edge.
                row.diagonal += (1.0 + 1e-6 - slopes[end] * slopes[end]) / length;
                row.value += if end == 0 { slopes[0] } else { -slopes[1] };
            }
            self.0[index].upper =
                (slopes[0] * slopes[1] - directions[0].dot(directions[1])) / length;
        }
    }

    /// The Thomas algorithm: eliminates forward, then substitutes back.
    fn solve(&mut self) {
        for index in 1..self.0.len() {
            let before = self.0[index - 1];
            let factor = before.upper / before.diagonal;
            self.0[index].diagonal -= factor * before.upper;
            self.0[index].value -= factor * before.value;
        }
        let mut next = 0.0;
        for row in self.0.iter_mut().rev() {
            row.value = (row.value - row.upper * next) / row.diagonal;
            next = row.value;
        }
    }

    /// Cuts the step down until it stays on the edges and shortens the line. Returns whether it does.
    fn shorten(&mut self, vertices: &[Vertex], skin: f64) -> bool {
        let fits = |row: &Row| row.value.clamp(row.room[0], row.room[1]) / row.value;
        // It ends where the first bend comes off.
        let mut share = self.0.iter().filter(|row| row.value != 0.0).map(fits).fold(1.0, f64::min);
        let length_at = |share: f64| {
            let slid = |it: usize| {
                vertices[it].position + self.0[it].direction * (self.0[it].value * share)
            };
            (1..vertices.len()).map(|it| slid(it - 1).distance(slid(it))).sum::<f64>()
        };
        let length = length_at(0.0);
        for _ in 0..MAX_HALVINGS {
            if length_at(share) < length - skin * 1e-6 {
                self.0.iter_mut().for_each(|row| row.value *= share);
                return true;
            }
            share /= 2.0;
        }
        false
    }
}
