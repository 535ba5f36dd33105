//! Bringing the links back to their lengths at the end of a rough frame. It changes no velocity.

use super::{Scenery, Solver, Span};

/// A link that is off its length by more than this share is tidied.
const TIDY: f64 = 0.012;

const MAX_PASSES: usize = 24;

/// A pass must take the worst strain down to this share, or the links are held as they are.
const PROGRESS: f64 = 0.98;

impl Solver {
    /// The particles are `lag` behind the end of the frame, where they are shown.
    pub(crate) fn tidy(&mut self, scenery: Scenery, lag: f64) {
        self.move_on(lag);
        for anchor in &self.anchors {
            self.particles[anchor.particle].position = anchor.position;
        }
        let mut worst = self.worst_strain();
        for pass in 0..MAX_PASSES {
            if worst <= TIDY {
                break;
            }
            self.stand_still();
            self.constrain(0.0, scenery, Span::Change { lag: 0.0 });
            let before = core::mem::replace(&mut worst, self.worst_strain());
            if pass > 2 && worst > PROGRESS * before {
                break;
            }
        }
        self.move_on(-lag);
    }

    fn move_on(&mut self, seconds: f64) {
        self.particles.iter_mut().for_each(|it| it.position += it.velocity * seconds);
    }

    /// Nothing can be done for a link between two anchors, so those are left out.
    fn worst_strain(&self) -> f64 {
        let mut worst = 0.0_f64;
        self.structure.for_each_link(|[a, b], rest| {
            let [a, b] = [&self.particles[a], &self.particles[b]];
            if a.inverse_mass + b.inverse_mass > 0.0 {
                // To first order, which is near enough.
                let strain = (a.position.distance_squared(b.position) / (rest * rest) - 1.0) / 2.0;
                worst = worst.max(strain.abs());
            }
        });
        worst
    }
}
