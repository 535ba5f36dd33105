//! Setting the speed that takes a follower to its [`PathProgress`].

use bevy::{ecs::query::ArchetypeFilter, prelude::*};

use super::track::{Paths, TrackedPath};
use crate::follow::{Follows, PathFollower, PathProgress, TravelDirection};

/// A share of the length that rounding can explain.
const ROUNDING: f64 = 2.0 * f32::EPSILON as f64;

pub(super) fn set_speeds<Clock: ArchetypeFilter>(
    mut followers: Query<(Ref<PathProgress>, &Follows, &mut PathFollower), Clock>,
    paths: Paths,
    time: Option<Res<Time>>,
) {
    let seconds = time.map_or(0.0, |time| time.delta_secs_f64());
    for (progress, follows, mut follower) in &mut followers {
        let mut after = PathFollower { speed: 0.0, sense: TravelDirection::Forward, ..*follower };
        if let Some(path) = paths.get(follows.0).filter(|_| progress.fraction.is_finite()) {
            let gap = gap(&path, follower.distance, progress.fraction.into());
            let is_jump = progress.is_added()
                || follower.path != Some(path.entity)
                || gap.abs() > path.length() / 2.0
                || seconds == 0.0 && gap != 0.0;
            if is_jump {
                after.seek_fraction(progress.fraction);
            } else if gap != 0.0 {
                after.speed = (gap * path.scale_at(follower.distance + gap / 2.0) / seconds) as f32;
            }
        }
        follower.set_if_neq(after);
    }
}

/// How far it is from `distance` to `fraction`.
fn gap(path: &TrackedPath, distance: f64, fraction: f64) -> f64 {
    let (length, is_closed) = (path.length(), path.curve.is_closed());
    let gap = match is_closed {
        true => (fraction * length - distance + length / 2.0).rem_euclid(length) - length / 2.0,
        false => fraction.clamp(0.0, 1.0) * length - distance,
    };
    if !is_closed && gap != 0.0 && (fraction <= 0.0 || fraction >= 1.0) {
        // Rounding must not leave it short of an end, and of that end's event.
        gap + ROUNDING * length * gap.signum()
    } else if gap.abs() < ROUNDING * length {
        0.0
    } else {
        gap
    }
}

/// The speed was the animation's, and not the game's.
pub(super) fn stop(removed: On<Remove, PathProgress>, mut followers: Query<&mut PathFollower>) {
    if let Ok(mut follower) = followers.get_mut(removed.entity) {
        follower.speed = 0.0;
    }
}
