//! The colliders that a rope's lines may wrap in one frame.

use std::sync::Arc;

use bevy::math::{DAffine3, DVec3};

use super::{Course, Mover};
use crate::animate::{
    BodyDimensions,
    solver::{Bounds, Piece, Shape, Solid},
};

/// A collider. Its own space is the world as that is at the start of the frame.
#[derive(Clone)]
pub(crate) struct Prop {
    /// All of it, or a box around its `pieces`.
    pub(super) whole: Solid,
    pieces: Option<Arc<Shape>>,
    pub(super) dimensions: BodyDimensions,
    pub(super) course: Course,
    pub(super) friction: f64,
    pub(super) passage: Passage,
    /// From its own space to the world, before and after the latest substep.
    pub(super) motions: [DAffine3; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Passage {
    Blocked,
    /// The rope could not stop it, so it goes through.
    Passing,
}

impl Prop {
    pub(crate) fn new(
        whole: Solid,
        pieces: Option<Arc<Shape>>,
        dimensions: BodyDimensions,
        course: Course,
        friction: f64,
    ) -> Self {
        let motions = [DAffine3::IDENTITY; 2];
        Self { whole, pieces, dimensions, course, friction, passage: Passage::Blocked, motions }
    }

    pub(crate) fn is_passing(&self) -> bool {
        self.passage == Passage::Passing
    }

    pub(crate) fn mover(&self) -> Option<usize> {
        self.course.mover
    }

    pub(super) fn has_pieces(&self) -> bool {
        self.pieces.is_some()
    }

    pub(super) fn follow(&mut self, movers: &[Mover], seconds: f64) {
        self.motions = [self.motions[1], self.course.motion(movers, seconds)];
    }

    /// Visits each piece that may be within `bounds`, in its own space.
    pub(super) fn for_each_piece(&self, bounds: &Bounds, mut visit: impl FnMut(Piece)) {
        let is_flat = self.dimensions == BodyDimensions::Two;
        let bounds = if is_flat { bounds.on_every_layer() } else { *bounds };
        if self.is_passing() || !self.whole.bounds().meets(&bounds) {
            return;
        }
        let mut visit = |piece: Piece| match piece {
            Piece::Solid(solid) if is_flat => {
                solid.flattened().map(Piece::Solid).into_iter().for_each(&mut visit);
            }
            Piece::Triangle { .. } if is_flat => {}
            piece => visit(piece),
        };
        match &self.pieces {
            Some(shape) => shape.for_each_piece(&self.whole, &bounds, &mut visit),
            None => visit(Piece::Solid(self.whole)),
        }
    }
}

/// The inverse of a rigid motion, applied to a point.
pub(super) fn undo(motion: &DAffine3, point: DVec3) -> DVec3 {
    motion.matrix3.transpose() * (point - motion.translation)
}

#[derive(Clone, Default)]
pub(crate) struct Props {
    pub(crate) all: Vec<Prop>,
    /// That of the rope.
    pub(crate) thickness: f64,
    /// How far a line keeps from an edge, so that rounding never puts it on the wrong side.
    pub(crate) skin: f64,
    /// Where the ties are at the start of the frame.
    pub(super) ties: Vec<DVec3>,
}

impl Props {
    /// A solid as the middle of the rope meets it: grown by the rope's thickness, but not so as to
    /// hold a tie. A hook that is driven into a ledge then still wraps it. `None` if a tie is deep inside.
    pub(super) fn as_met(&self, solid: Solid) -> Option<Solid> {
        let inner_radius = solid.form.inner_radius();
        if inner_radius == 0.0 && self.thickness == 0.0 {
            return Some(solid);
        }
        let to_solid = solid.rotation.inverse();
        let gaps =
            self.ties.iter().map(|tie| solid.form.clearance(to_solid * (*tie - solid.centre)).gap);
        let gap = gaps.fold(f64::INFINITY, f64::min);
        let margin = self.thickness.min(gap - 2.0 * self.skin).max(-inner_radius);
        let is_buried = gap < -0.75 * inner_radius - self.skin;
        (!is_buried).then(|| Solid { form: solid.form.grown(margin), ..solid })
    }
}
