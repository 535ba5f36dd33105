//! The stretch of path over which nothing can happen to a follower.

use core::ops::Range;

use bevy::{ecs::world::DeferredWorld, prelude::*};

use super::query::Dependencies;
use crate::{
    wake,
    wide::{each, lanes},
};

/// A stretch with no end, landmark or change of acceleration in it. This is only a cache: a
/// follower whose stretch has expired takes a full step, which comes to the same thing.
///
/// It holds for one revision of one path, and for the follower's options as they were.
#[derive(Component, Clone, Copy)]
#[component(clone_behavior = Ignore)]
// Every follower's is read in every frame, so it is kept to sixteen bytes.
pub(in crate::follow) struct ClearStretch {
    /// A distance that rounds to strictly between these is strictly inside the stretch.
    low: f32,
    high: f32,
    /// In world units, and positive towards the end of the path.
    pub(super) acceleration: f32,
    pub(super) revision: u32,
}

impl ClearStretch {
    /// Only a full step can tell what the follower does. No path has this revision.
    pub(super) const EXPIRED: Self = Self::still(0);

    /// The follower does not move until its `PathFollower` is changed.
    pub(super) const fn still(revision: u32) -> Self {
        Self { low: 0.0, high: 0.0, acceleration: 0.0, revision }
    }

    /// The follower keeps to this acceleration. If it has no option that shapes its speed, it may
    /// also be set to any other speed.
    pub(super) fn moving(revision: u32, range: Range<f64>, acceleration: f64) -> Self {
        let (low, high, acceleration) = (range.start as f32, range.end as f32, acceleration as f32);
        if low < high && acceleration.is_finite() {
            Self { low, high, acceleration, revision }
        } else {
            Self::EXPIRED
        }
    }

    pub(super) fn is_still(&self) -> bool {
        self.low == self.high && !self.has_expired()
    }

    /// Never true for a stretch that is still, or has expired.
    #[inline(always)]
    pub(super) fn contains(&self, distance: f32) -> bool {
        (self.low < distance) & (distance < self.high)
    }

    /// [`Self::contains`] for up to four at once.
    #[inline(always)]
    pub(super) fn all_contain<const N: usize>(stretches: &[Self; N], distances: [f32; N]) -> bool {
        let [low, high] = [
            lanes::<N>(each(|lane| stretches[lane].low)),
            lanes::<N>(each(|lane| stretches[lane].high)),
        ];
        (low.cmplt(lanes(distances)) & lanes(distances).cmplt(high)).all()
    }

    pub(super) fn has_expired(&self) -> bool {
        self.revision == Self::EXPIRED.revision
    }
}

impl Default for ClearStretch {
    fn default() -> Self {
        Self::EXPIRED
    }
}

pub(super) fn plugin(app: &mut App) {
    app.add_observer(|removed: On<Discard, Dependencies>, mut world: DeferredWorld| {
        expire(&mut world, removed.entity)
    });
    wake::on_enable(app, expire);
}

fn expire(world: &mut DeferredWorld, follower: Entity) {
    if let Some(mut stretch) = world.get_mut(follower) {
        *stretch = ClearStretch::EXPIRED;
    }
}
