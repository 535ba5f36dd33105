//! What followers do for ropes: they say where they weigh, and stay on their part of one that is cut.

use bevy::{
    ecs::{entity_disabling::Disabled, query::ArchetypeFilter},
    prelude::*,
};

use super::{pose::Spot, track::Paths};
use crate::{
    follow::{Followers, Follows, NextPath, PathFollower, PathMarkers, PathPlace, follower::Seek},
    path::BezierPath,
    ride::{Gait, PathSplit, Ride, Seat},
};

pub(super) fn note_rides<Clock: ArchetypeFilter>(
    mut riders: Query<(Entity, &mut Ride, Option<(&PathFollower, &Follows)>)>,
    on_clock: Query<(), Clock>,
    paths: Paths,
    time: Option<Res<Time>>,
) {
    let seconds = time.map_or(0.0, |time| time.delta_secs());
    for (entity, mut ride, follower) in &mut riders {
        let earlier = ride.0;
        ride.0 = follower.and_then(|(follower, follows)| {
            let path = paths.get(follows.0).filter(|path| follower.path == Some(path.entity))?;
            let spot = Spot::of(follower, &path, None);
            let (table, segment) = (path.curve.table(), spot.found.location().segment);
            let [start, end] = [segment, segment + 1].map(|it| f64::from(table.segment_start(it)));
            let share = (follower.distance - start) / (end - start).max(f64::MIN_POSITIVE);
            let place = segment as f64 + share.clamp(0.0, 1.0);
            let gait = match earlier {
                None => Gait::at(follower.velocity()),
                Some(seat) if on_clock.contains(entity) => {
                    seat.gait.after(follower.velocity(), seconds)
                }
                Some(seat) => seat.gait,
            };
            Some(Seat {
                path: path.entity,
                place,
                segments: path.curve.segments().len(),
                velocity: spot.world_velocity(follower).0,
                acceleration: spot.world_direction() * gait.steady_gain,
                gait,
            })
        });
    }
}

/// Shares out a path's followers between its parts. It is no movement, so they report nothing.
pub(super) fn split_followers(
    split: On<PathSplit>,
    paths: Query<&Followers, Allow<Disabled>>,
    mut followers: Query<(&mut PathFollower, Option<&mut Ride>), Allow<Disabled>>,
    mut commands: Commands,
) {
    let PathSplit { entity: path, rest, distance: cut, length, .. } = *split;
    for entity in paths.get(path).into_iter().flat_map(Followers::iter) {
        let Ok((mut follower, ride)) = followers.get_mut(entity) else {
            continue;
        };
        if let Some(Seek::Fraction(fraction)) = follower.seek {
            follower.seek(fraction * length);
        }
        let is_beyond = follower.distance > cut.into();
        if is_beyond {
            follower.distance -= f64::from(cut);
            commands.entity(entity).insert(Follows(rest));
        }
        if let Some(Ride(Some(seat))) = ride.map(Mut::into_inner) {
            (seat.path, seat.segments) = (if is_beyond { rest } else { path }, 0);
        }
        if let Some(Seek::Distance(distance)) = &mut follower.seek {
            *distance -= if is_beyond { cut } else { 0.0 };
        }
        if follower.path == Some(path) {
            (follower.path, follower.path_length) =
                if is_beyond { (Some(rest), length - cut) } else { (Some(path), cut) };
        }
    }
}

/// Shares out a path's markers. Only its last part leads on to the next path.
pub(super) fn split_markers(
    split: On<PathSplit>,
    mut paths: Query<
        (Option<&mut PathMarkers>, Option<&BezierPath>, Has<Follows>),
        Allow<Disabled>,
    >,
    mut commands: Commands,
) {
    let PathSplit { entity, rest, distance: cut, length, knots_before } = *split;
    let Ok((markers, whole, is_follower)) = paths.get_mut(entity) else {
        return;
    };
    if !is_follower {
        commands.entity(entity).remove::<NextPath>();
    }
    let Some(mut markers) = markers else {
        return;
    };
    let mut beyond = PathMarkers::default();
    markers.markers.retain_mut(|marker| {
        if let (PathPlace::AfterKnot { knot, .. }, Some(whole)) = (marker.place, whole)
            && (knots_before.saturating_sub(1)..=knots_before).contains(&knot)
        {
            // The link that it is on does not outlast the cut.
            marker.place = PathPlace::Distance(marker.place.distance_on(whole));
        }
        let (is_beyond, place) = match marker.place {
            PathPlace::Distance(distance) if distance > cut => {
                (true, PathPlace::Distance(distance - cut))
            }
            PathPlace::Fraction(share) if share * length > cut => {
                (true, PathPlace::Fraction((share * length - cut) / (length - cut)))
            }
            PathPlace::Fraction(share) => (false, PathPlace::Fraction(share * length / cut)),
            PathPlace::Knot(knot) if knot > knots_before => {
                (true, PathPlace::Knot(knot - knots_before))
            }
            PathPlace::AfterKnot { knot, share } if knot > knots_before => {
                (true, PathPlace::AfterKnot { knot: knot - knots_before, share })
            }
            place => (false, place),
        };
        marker.place = place;
        if is_beyond {
            beyond.markers.push(marker.clone());
        }
        !is_beyond
    });
    commands.entity(rest).insert(beyond);
}
