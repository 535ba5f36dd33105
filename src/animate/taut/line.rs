//! The shortest way between two ties that passes each collider on the side that the rope does.
//!
//! It is straight legs between bends, and each bend is on an edge. Every move of a vertex is followed
//! through time, and an edge that a leg would cross becomes a bend. So no edge ever gets through,
//! however thin its collider is.

use bevy::math::{DAffine3, DVec3};

use super::{
    Props,
    crossing::{Crossing, Occasion, Swing},
    detour::{Detour, detour},
    edges::Edge,
    slide::Slides,
};

/// Beyond this, a line catches on nothing more.
const MAX_VERTICES: usize = 1024;

/// Sliding frees some bends, and freeing them lets others slide.
const MAX_PASSES: usize = 6;

/// How many times one leg may be split to get it out of colliders.
const MAX_DETOURS: usize = 12;

/// The share by which that may lengthen the rope. Beyond it, the rope stays through the collider.
const LONGEST_DETOUR: f64 = 0.01;

#[derive(Clone, Default)]
pub(crate) struct Line {
    /// At least the two ends.
    pub(super) vertices: Vec<Vertex>,
    crossings: Vec<Crossing>,
    slides: Slides,
}

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub(super) position: DVec3,
    /// Where its latest move started.
    from: DVec3,
    /// The share of that move for which the leg after it has been followed.
    since: f64,
    /// `None` at the ends, and where nothing holds it yet.
    pub(super) bend: Option<Bend>,
}

/// Where a line is held, in the space of a prop.
#[derive(Clone, Copy)]
pub(super) struct Bend {
    pub(super) prop: usize,
    pub(super) edge: Edge,
    /// From the edge's middle.
    pub(super) along: f64,
    /// The unit vector across the edge along which that pushes.
    side: DVec3,
}

impl Vertex {
    fn loose(position: DVec3) -> Self {
        Self { position, from: position, since: 0.0, bend: None }
    }

    fn move_to(&mut self, position: DVec3) {
        self.from = self.position;
        self.position = position;
        self.since = 0.0;
    }
}

impl Bend {
    fn on_edge(&self) -> DVec3 {
        self.edge.middle + self.edge.direction * self.along
    }

    fn off_edge(&self, props: &Props) -> DVec3 {
        self.on_edge() + self.side * props.skin
    }

    pub(super) fn position(&self, props: &Props) -> DVec3 {
        props.all[self.prop].motions[1].transform_point3(self.off_edge(props))
    }

    /// Turns a vector from its prop's space to the world.
    pub(super) fn turned(&self, vector: DVec3, props: &Props) -> DVec3 {
        props.all[self.prop].motions[1].transform_vector3(vector)
    }

    /// The side that it must push to, for a line from `before` to `after`. `None` if it would have to pull.
    fn pressed_side(&self, before: DVec3, after: DVec3, props: &Props) -> Option<DVec3> {
        let prop = &props.all[self.prop];
        if prop.is_passing() || self.along.abs() > self.edge.half_length + props.skin {
            return None;
        }
        let [back, on] = [before, after].map(|neighbour| {
            let leg = super::props::undo(&prop.motions[1], neighbour) - self.on_edge();
            leg.reject_from_normalized(self.edge.direction).normalize_or_zero()
        });
        let push = -(back + on);
        (push.dot(self.side) > 1e-9).then(|| push.normalize())
    }
}

impl Line {
    /// One that nothing holds, until it is drawn again.
    pub(super) fn through(points: impl Iterator<Item = DVec3>) -> Self {
        Self { vertices: points.map(Vertex::loose).collect(), ..Self::default() }
    }

    pub(crate) fn points(&self) -> impl ExactSizeIterator<Item = DVec3> + Clone {
        self.vertices.iter().map(|vertex| vertex.position)
    }

    pub(crate) fn length(&self) -> f64 {
        self.vertices.windows(2).map(|leg| leg[0].position.distance(leg[1].position)).sum()
    }

    pub(crate) fn is_straight(&self) -> bool {
        self.vertices.len() <= 2
    }

    /// Only its points hold after this, until it is drawn again.
    pub(crate) fn carry(&mut self, by: DAffine3) {
        self.vertices.iter_mut().for_each(|it| it.position = by.transform_point3(it.position));
    }

    /// Pulls a `way` of at least two points tight. Where that dips into a collider by less than
    /// `depth`, the line goes round, if a rope of this `length` can.
    pub(super) fn draw_along(
        &mut self,
        way: impl Iterator<Item = DVec3> + Clone,
        depth: f64,
        length: f64,
        props: &Props,
    ) {
        for depth in [depth, depth / 8.0, 0.0] {
            self.vertices.clear();
            self.vertices.extend(way.clone().map(Vertex::loose));
            if props.all.is_empty() {
                self.vertices.drain(1..self.vertices.len() - 1);
                return;
            }
            let longest = (1.0 + LONGEST_DETOUR) * self.length().max(length);
            self.get_clear(depth, props);
            self.tighten(props);
            if self.length() <= longest {
                return;
            }
        }
    }

    /// Moves its ends, and each bend with its prop.
    pub(super) fn follow(&mut self, ends: [DVec3; 2], props: &Props) {
        for (index, vertex) in self.vertices.iter_mut().enumerate() {
            let end = ends[usize::from(index > 0)];
            vertex.move_to(vertex.bend.map_or(end, |bend| bend.position(props)));
        }
        self.catch_edges(0, self.vertices.len() - 1, Occasion::Substep, props);
        self.tighten(props);
    }

    pub(super) fn tighten(&mut self, props: &Props) {
        self.release(props);
        for _ in 0..MAX_PASSES {
            if !self.slide(props) {
                break;
            }
            self.release(props);
        }
        self.keep_flat(props.skin);
    }

    /// A line that is in one plane but for rounding is put in it. Balanced on a ball, it would not stay otherwise.
    fn keep_flat(&mut self, skin: f64) {
        let start = self.vertices[0].position;
        let is_level = start.cmpeq(self.vertices[self.vertices.len() - 1].position);
        for vertex in &mut self.vertices {
            let is_near = (vertex.position - start).abs().cmplt(DVec3::splat(1e-3 * skin));
            vertex.position = DVec3::select(is_level & is_near, start, vertex.position);
        }
    }

    /// Follows the legs between two vertices through their latest move. Returns the new index of the `last`.
    fn catch_edges(
        &mut self,
        first: usize,
        mut last: usize,
        occasion: Occasion,
        props: &Props,
    ) -> usize {
        let mut leg = first;
        while leg < last && self.vertices.len() < MAX_VERTICES {
            let ends = [self.vertices[leg], self.vertices[leg + 1]];
            let swing = Swing {
                from: ends.map(|end| end.from),
                to: ends.map(|end| end.position),
                since: ends[0].since,
                held_by: ends.map(|end| end.bend.map(|it| it.turned(it.edge.direction, props))),
                occasion,
            };
            let Some(crossing) = swing.first_crossing(props, &mut self.crossings) else {
                leg += 1;
                continue;
            };
            let Crossing { time, prop, edge, along, side } = crossing;
            let bend = Bend { prop, edge, along, side };
            let position = bend.position(props);
            let from = match occasion {
                Occasion::Substep => {
                    props.all[prop].motions[0].transform_point3(bend.off_edge(props))
                }
                Occasion::Tightening => position,
            };
            self.vertices[leg].since = time;
            self.vertices.insert(leg + 1, Vertex { position, from, since: time, bend: Some(bend) });
            last += 1;
        }
        last
    }

    /// Takes out each inner vertex that no edge presses on.
    fn release(&mut self, props: &Props) {
        // Among crowded edges, two bends can free each other and be caught again for ever.
        let mut tries = 16 + 4 * self.vertices.len();
        let mut index = 1;
        while index + 1 < self.vertices.len() {
            let [before, after] = [index - 1, index + 1].map(|it| self.vertices[it].position);
            let vertex = &mut self.vertices[index];
            if let Some(bend) = &mut vertex.bend {
                if let Some(side) = bend.pressed_side(before, after, props) {
                    bend.side = side;
                    vertex.position = bend.position(props);
                    index += 1;
                    continue;
                } else if tries == 0 {
                    index += 1;
                    continue;
                }
                tries -= 1;
            }
            self.remove(index, props);
            index = (index - 1).max(1);
        }
    }

    /// Runs a vertex along its leg into the next, so that the leg before sweeps the corner away.
    fn remove(&mut self, index: usize, props: &Props) {
        let next = self.vertices[index + 1];
        let before = &mut self.vertices[index - 1];
        before.move_to(before.position);
        self.vertices[index].move_to(next.position);
        self.vertices[index].bend = next.bend;
        let index = self.catch_edges(index - 1, index, Occasion::Tightening, props);
        self.vertices.remove(index);
    }

    /// Slides the bends along their edges, to where the line is shorter. Returns whether any moved.
    fn slide(&mut self, props: &Props) -> bool {
        if !self.slides.find(&self.vertices, props) {
            return false;
        }
        for (vertex, slide) in self.vertices.iter_mut().zip(self.slides.distances()) {
            let moved = vertex.bend.as_mut().map(|bend| {
                bend.along += slide;
                bend.position(props)
            });
            vertex.move_to(moved.unwrap_or(vertex.position));
        }
        self.catch_edges(0, self.vertices.len() - 1, Occasion::Tightening, props);
        true
    }

    /// Leads the legs round what they cut through: a rope's links cut corners, and colliders appear.
    fn get_clear(&mut self, depth: f64, props: &Props) {
        let mut detours = MAX_DETOURS * self.vertices.len();
        let mut leg = 0;
        while leg + 1 < self.vertices.len() && detours > 0 {
            let [start, end] = [leg, leg + 1].map(|it| self.vertices[it].position);
            let Some(Detour { share, push }) = detour(start, end, depth, props) else {
                leg += 1;
                continue;
            };
            detours -= 1;
            let is_last = leg + 2 == self.vertices.len();
            if share == 0.0 && leg > 0 {
                self.vertices[leg].position += push;
                leg -= 1;
            } else if share == 1.0 && !is_last {
                self.vertices[leg + 1].position += push;
            } else if share == 0.0 || share == 1.0 {
                leg += 1;
            } else {
                self.vertices.insert(leg + 1, Vertex::loose(start.lerp(end, share) + push));
            }
        }
    }
}
