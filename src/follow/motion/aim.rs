//! Setting the speed of a follower that is [`Tracking`] an entity, and turning it to look.

use bevy::{ecs::query::ArchetypeFilter, prelude::*};

use super::{
    track::{Paths, TrackedPath},
    wish::Wish,
};
use crate::{
    follow::{Follows, PathFollower, Tracking, TravelDirection, WantedPose},
    space::{self, Spaces},
};

/// Another stretch takes over once it has been this many times nearer, for this long.
const MUCH_NEARER: f32 = 3.0;
const PATIENCE_SECONDS: f32 = 1.0;

/// The nearest point is looked for within this many times the target's move of where it was. Inside a
/// bend it goes faster than the target does.
const WINDOW: f32 = 4.0;

/// What a tracking follower was making for in its last frame.
#[derive(Component, Clone, Default)]
pub(in crate::follow) struct Aim {
    last: Option<Sighting>,
    has_warned: bool,
}

#[derive(Clone, Copy)]
struct Sighting {
    path: Entity,
    /// The target in the path's space, and the distance of the point nearest to it.
    point: Vec3,
    distance: f32,
    /// How long another stretch has been much nearer.
    tempted_seconds: f32,
}

pub(super) fn set_speeds<Clock: ArchetypeFilter>(
    mut followers: Query<(Entity, &Tracking, &mut Aim, &Follows, &mut PathFollower), Clock>,
    paths: Paths,
    spaces: Spaces,
    time: Option<Res<Time>>,
) {
    let seconds = time.map_or(0.0, |time| time.delta_secs());
    for (entity, tracking, mut aim, follows, mut follower) in &mut followers {
        let is_sound =
            tracking.lead.is_finite() && tracking.smoothing >= 0.0 && tracking.top_speed >= 0.0;
        if !core::mem::replace(&mut aim.has_warned, !is_sound) && !is_sound {
            warn!(
                "follower {entity} holds still: a setting of its Tracking is negative or not finite"
            );
        }
        let mut after = PathFollower { speed: 0.0, sense: TravelDirection::Forward, ..*follower };
        if let Some(path) = paths.get(follows.0).filter(|_| is_sound)
            && let Some(target) = spaces.to_world(tracking.target)
            && let last = aim.last.filter(|last| last.path == path.entity)
            && let Some(now) = Sighting::new(&path, target.translation.into(), last, seconds)
        {
            aim.last = Some(now);
            if !follower.has_started() && follower.seek.is_none() {
                after.seek(now.distance + tracking.lead);
            } else if seconds > 0.0 && follower.seek.is_none() {
                after.speed = tracking.speed(
                    &path,
                    follower.distance(),
                    [last.unwrap_or(now), now].map(|it| it.distance),
                    seconds,
                );
            }
        }
        follower.set_if_neq(after);
    }
}

impl Sighting {
    fn new(path: &TrackedPath, target: Vec3, last: Option<Self>, seconds: f32) -> Option<Self> {
        let point = space::invert(*path.to_world)?.transform_point3(target);
        let nearest = space::closest_point(path.curve, path.to_world, target, None)?;
        let anywhere =
            Self { path: path.entity, point, distance: nearest.distance, tempted_seconds: 0.0 };
        let Some(last) = last else {
            return Some(anywhere);
        };
        let reach = WINDOW * point.distance(last.point) + path.curve.length() * 0.02 * seconds;
        let near = space::closest_point(
            path.curve,
            path.to_world,
            target,
            Some(last.distance - reach..last.distance + reach),
        )?;
        let is_tempted = near.position.distance(target)
            > MUCH_NEARER * nearest.position.distance(target)
            && near.distance != nearest.distance;
        let tempted_seconds = if is_tempted { last.tempted_seconds + seconds } else { 0.0 };
        Some(if tempted_seconds > PATIENCE_SECONDS {
            anywhere
        } else {
            Self { distance: near.distance, tempted_seconds, ..anywhere }
        })
    }
}

impl Tracking {
    /// The speed that takes it where smoothing would, if the nearest point went steadily between two distances.
    fn speed(&self, path: &TrackedPath, own: f32, [from, to]: [f32; 2], seconds: f32) -> f32 {
        let length = path.curve.length();
        let shorter = |gap: f32| {
            if path.curve.is_closed() {
                (gap + length / 2.0).rem_euclid(length) - length / 2.0
            } else {
                gap
            }
        };
        let [from, to] = [from, to].map(|distance| path.curve.confine(distance + self.lead));
        let (gap, drift) = (shorter(from - own), shorter(to - from));
        let closed = -ops::exp_m1(-seconds / self.smoothing);
        let lagging = if closed > 0.0 { closed * self.smoothing / seconds } else { 1.0 };
        let step = gap * closed + drift * (1.0 - lagging);
        // It must come to rest, so that it stops triggering change detection.
        let step = if step.abs() < length * f32::EPSILON { 0.0 } else { step };
        (step * path.scale_at(own.into()) as f32 / seconds).clamp(-self.top_speed, self.top_speed)
    }
}

pub(super) fn look_at_targets(
    followers: Query<(Entity, &Tracking, Option<&ChildOf>)>,
    mut transforms: ParamSet<(Spaces, Query<&mut Transform>)>,
    mut wishes: Query<&mut Wish, With<WantedPose>>,
) {
    for (entity, tracking, parent) in &followers {
        let spaces = transforms.p0();
        if let Some(up) = tracking.looks_with_up
            && let Some((own, target)) =
                spaces.to_world(entity).zip(spaces.to_world(tracking.target))
            && let Some(from_world) =
                space::invert(parent.and_then(|it| spaces.to_world(it.0)).unwrap_or_default())
            && let Ok(forward) = Dir3::new(
                from_world.transform_vector3a(target.translation - own.translation).into(),
            )
            && let Ok(transform) = transforms.p1().get_mut(entity)
        {
            let rotation =
                Transform::IDENTITY.looking_to(forward, from_world.transform_vector3(*up)).rotation;
            match wishes.get_mut(entity) {
                Ok(mut wish) => {
                    wish.transform.iter_mut().for_each(|wished| wished.rotation = rotation)
                }
                Err(_) => _ = transform.map_unchanged(|it| &mut it.rotation).set_if_neq(rotation),
            }
        }
    }
}

/// The speed was the tracking's, and not the game's.
pub(super) fn stop_tracking(
    removed: On<Remove, Tracking>,
    mut followers: Query<(&mut PathFollower, &mut Aim)>,
) {
    if let Ok((mut follower, mut aim)) = followers.get_mut(removed.entity) {
        (follower.speed, aim.last) = (0.0, None);
    }
}
