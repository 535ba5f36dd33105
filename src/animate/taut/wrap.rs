//! Keeping a line round a collider that jumps a little, or grows, between two frames.

use bevy::math::DVec3;

use super::Tackle;

/// A move of less than this share of the rope is left for the line to get clear of by itself.
const SLIGHT: f64 = 2e-3;

/// A collider that moves by more has gone from under the rope.
const FURTHEST: f64 = 0.25;

/// A prop that a line was round at the end of the last frame.
#[derive(Clone, Copy)]
pub(crate) struct Wrap {
    pub(crate) prop: usize,
    centre: DVec3,
    inner_radius: f64,
}

impl Tackle {
    /// The props must still be those of the last frame.
    pub(crate) fn wraps(&self) -> impl Iterator<Item = Wrap> {
        self.props.all.iter().enumerate().filter_map(|(index, prop)| {
            let mut vertices = self.lines.iter().flat_map(|taut| &taut.line.vertices);
            let (position, bend) = vertices.find_map(|vertex| {
                Some((vertex.position, vertex.bend.filter(|bend| bend.prop == index)?))
            })?;
            // The line may have been carried since.
            let carried = position - bend.position(&self.props);
            Some(Wrap {
                prop: index,
                centre: prop.motions[1].transform_point3(prop.whole.centre) + carried,
                inner_radius: prop.whole.form.inner_radius(),
            })
        })
    }

    /// Moves the bends of a `wrap` to where its collider is in this frame, as this `prop`. The whole
    /// rope, of this `length`, is yet to be moved by `shift`. Returns whether any has moved.
    pub(crate) fn keep_wrap(&mut self, wrap: Wrap, prop: usize, shift: DVec3, length: f64) -> bool {
        let solid = self.props.all[prop].whole;
        let jump = solid.centre - wrap.centre - shift;
        let growth = solid.form.inner_radius() / wrap.inner_radius - 1.0;
        let growth = if growth.is_finite() { growth.max(0.0) } else { 0.0 };
        let mut has_moved = false;
        for vertex in self.lines.iter_mut().flat_map(|taut| &mut taut.line.vertices) {
            let moved = self.make.confine(jump + (vertex.position - wrap.centre) * growth);
            let is_on_it = vertex.bend.is_some_and(|bend| bend.prop == wrap.prop);
            if is_on_it && (SLIGHT * length..FURTHEST * length).contains(&moved.length()) {
                vertex.position += moved;
                has_moved = true;
            }
        }
        has_moved
    }
}
