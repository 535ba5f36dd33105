//! Cuts that are waiting to be made, and what a cut does to a rope's state.

use bevy::prelude::*;

use super::{Sizes, State, colliders::Pace};
use crate::{
    animate::{
        CutCause, Rope, SoftBody, cut,
        solver::{Cut, Side},
    },
    path::BezierPath,
};

/// A rope has broken, or was told to be cut before it had a shape.
#[derive(Clone, Copy)]
pub(in crate::animate) struct DueCut {
    pub(in crate::animate) distance: f32,
    pub(in crate::animate) cause: CutCause,
}

pub(super) fn make_due_cuts<P: Pace>(
    mut ropes: Query<(Entity, &mut SoftBody), (With<Rope>, With<BezierPath>, P)>,
    mut commands: Commands,
) {
    for (entity, mut body) in &mut ropes {
        // The furthest first, so that the other distances are still on this entity's part.
        let due_cuts = &mut body.bypass_change_detection().state.due_cuts;
        due_cuts.sort_by(|a, b| b.distance.total_cmp(&a.distance));
        for due in due_cuts.drain(..) {
            commands
                .entity(entity)
                .queue_silenced(move |entity: EntityWorldMut| cut::cut(entity, due));
        }
    }
}

impl State {
    /// Notes that a rope of this `length`, in its own space, breaks in the middle of a link.
    pub(super) fn break_link(&mut self, link: usize, length: f32) {
        let links = &self.solver.structure.links;
        let share = (links[..link].iter().sum::<f64>() + links[link] / 2.0) / self.size;
        self.due_cuts.push(DueCut { distance: share as f32 * length, cause: CutCause::Tension });
    }

    /// Keeps one part of a rope that is cut at `distance`. Returns the lengths of its links.
    pub(in crate::animate) fn keep(&mut self, cut: Cut, side: Side, distance: f32) -> Vec<f64> {
        if let Some(fork) = &mut self.fork {
            fork.state.due_cuts.clear();
            fork.state.keep(cut, side, distance);
            fork.witness.renumber(|knot| cut.knot(side, knot));
        }
        self.solver.keep(cut, side);
        self.mount.pins.keep(|knot| cut.knot(side, knot));
        self.cargo.renumber(|place| cut.place(side, place));
        self.solver.set_burdens(self.cargo.burdens());
        self.impulses.retain_mut(|it| cut.knot(side, it.knot).map(|knot| it.knot = knot).is_some());
        self.due_cuts.retain_mut(|due| {
            let is_beyond = due.distance > distance;
            due.distance -= if is_beyond { distance } else { 0.0 };
            is_beyond == (side == Side::Rest)
        });
        self.feed.clear();
        self.rig.forget_lines();
        self.spacing.start_from(&self.solver.structure);
        self.size = self.solver.structure.size();
        self.sizes = Sizes::Cut;
        self.rest.wake();
        self.solver.structure.links.clone()
    }
}
