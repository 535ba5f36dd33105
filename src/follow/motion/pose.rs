//! From a place on a path to a follower's transform, for up to four followers at once.

use core::{array, mem::discriminant};

use bevy::{math::Affine3A, prelude::*};

use super::{Alignment, lane, track::TrackedPath};
use crate::{
    follow::{LaneOffset, Orientation, PathFollower, TravelDirection, WorldVelocity},
    path::{BezierPath, Found, Location, Up},
    space,
    wide::{Wide3, about_z, by_lane, each, lanes, looking_along},
};

/// Where a follower is.
#[derive(Clone, Copy)]
pub(super) struct Spot<'a> {
    pub(super) path: &'a TrackedPath<'a>,
    /// `None` if the path's space is the parent's.
    pub(super) to_parent: Option<&'a Affine3A>,
    pub(super) distance: f32,
    pub(super) found: Found<'a>,
    /// In the path's own space.
    pub(super) position: Vec3A,
    pub(super) facing: TravelDirection,
}

/// How far a follower that has a turning rate may turn.
#[derive(Clone, Copy)]
pub(super) enum Turning {
    AtOnce,
    /// For this many seconds.
    For(f32),
}

impl<'a> Spot<'a> {
    pub(super) fn of(
        follower: &PathFollower,
        path: &'a TrackedPath<'a>,
        to_parent: Option<&'a Affine3A>,
    ) -> Self {
        Self { to_parent, facing: follower.facing, ..Self::at(follower.distance(), path) }
    }

    pub(super) fn at(distance: f32, path: &'a TrackedPath<'a>) -> Self {
        let (table, distance) = (path.curve.table(), distance.abs());
        let found = if distance < table.length() { table.find(distance) } else { table.find_end() };
        // The path's own query makes the ends exact.
        let position = if table.is_inside(distance) {
            found.position()
        } else {
            path.curve.position_at(distance).into()
        };
        Self { path, to_parent: None, distance, found, position, facing: TravelDirection::Forward }
    }

    /// Along the path, in its own space, and of any length.
    #[inline(always)]
    pub(super) fn forward(&self) -> Vec3A {
        self.found.velocity().unwrap_or_else(|| tangent(self.path.curve, self.found.location()))
    }

    #[inline]
    pub(super) fn world_velocity(self, follower: &PathFollower) -> WorldVelocity {
        WorldVelocity(self.world_direction() * follower.velocity())
    }

    /// That of the path, or zero if it has none.
    #[inline]
    pub(super) fn world_direction(self) -> Vec3 {
        let direction = self.path.to_world.transform_vector3a(self.forward().normalize_or_zero());
        direction.normalize_or_zero().into()
    }
}

#[inline(always)]
pub(super) fn in_parent(to_parent: Option<&Affine3A>, position: Vec3A) -> Vec3A {
    to_parent.map_or(position, |to_parent| to_parent.transform_point3a(position))
}

#[cold]
pub(super) fn tangent(curve: &BezierPath, Location { segment, t }: Location) -> Vec3A {
    curve.segments()[segment].tangent(t).to_vec3a()
}

/// The pose components of up to four followers.
#[derive(Clone, Copy)]
pub(super) struct Style<'a, const N: usize> {
    pub(super) orientations: Option<&'a [Orientation; N]>,
    pub(super) lanes: Option<&'a [LaneOffset; N]>,
    pub(super) alignments: Option<&'a [Alignment; N]>,
    pub(super) keeps_z: bool,
    pub(super) turning: Turning,
}

impl<'a> Style<'a, 1> {
    pub(super) fn of_one(
        orientation: Option<&'a Orientation>,
        lane: Option<&'a LaneOffset>,
        alignment: Option<&'a Alignment>,
        keeps_z: bool,
        turning: Turning,
    ) -> Self {
        Self {
            orientations: orientation.map(array::from_ref),
            lanes: lane.map(array::from_ref),
            alignments: alignment.map(array::from_ref),
            keeps_z,
            turning,
        }
    }
}

/// Moves one follower's transform to `spot`. Returns whether it has changed.
#[inline(never)]
pub(super) fn place_one(transform: &mut Transform, spot: Spot, style: Style<1>) -> bool {
    let before = *transform;
    match style.alignments {
        Some([alignment]) => alignment.place(transform, spot, style),
        None => place(array::from_mut(transform), &[spot], style),
    }
    transform.translation != before.translation || transform.rotation != before.rotation
}

/// Moves each transform to its spot, leaving any part that would not be finite as it is. Each comes
/// out the same to the bit, whichever others it is worked out with.
#[inline(always)]
pub(super) fn place<const N: usize>(
    transforms: &mut [Transform; N],
    spots: &[Spot; N],
    style: Style<N>,
) {
    let Style { orientations, lanes, alignments, keeps_z, turning } = style;
    let mut positions: [Vec3A; N] = each(|lane| spots[lane].position);
    if orientations.is_some() || lanes.is_some() {
        let kind = |lane: usize| match orientations {
            Some(orientations) => &orientations[lane].up,
            None if spots[lane].path.curve.is_flat() => &Up::OutOfScreen,
            None => &Up::Frame,
        };
        if alignments.is_some()
            || (1..N).any(|lane| discriminant(kind(lane)) != discriminant(kind(0)))
        {
            return place_singly(transforms, each(|lane| spots[lane]), style);
        }
        let forwards: [Vec3A; N] = each(|lane| spots[lane].forward());
        let ups = match kind(0) {
            Up::OutOfScreen => [Vec3A::Z; N],
            Up::Frame => BezierPath::ups_at(
                each(|lane| spots[lane].path.curve),
                each(|lane| spots[lane].found.location()),
                forwards,
            ),
            _ => each(|lane| {
                up_at(spots[lane].path, spots[lane].found.location(), forwards[lane], *kind(lane))
            }),
        };
        if let Some(lanes) = lanes {
            let mut offsets = lane::offsets(lanes, forwards, ups);
            if spots.iter().any(|spot| !spot.path.curve.corners().is_empty()) {
                offsets = each(|lane| {
                    lane::round_corners(&lanes[lane], spots[lane], *kind(lane), offsets[lane])
                });
            }
            positions = each(|lane| positions[lane] + offsets[lane]);
        }
        if let Some(orientations) = orientations {
            turn(transforms, spots, orientations, forwards, ups, turning);
        }
    }
    translate(transforms, spots, positions, keeps_z);
}

#[inline(always)]
pub(super) fn turn<const N: usize>(
    transforms: &mut [Transform; N],
    spots: &[Spot; N],
    orientations: &[Orientation; N],
    forwards: [Vec3A; N],
    ups: [Vec3A; N],
    turning: Turning,
) {
    let mut rotations = rotations_along(spots, orientations, forwards, ups);
    if let Turning::For(seconds) = turning
        && orientations.iter().any(|it| it.turning_rate.is_some())
    {
        let most = |lane: usize| orientations[lane].turning_rate.map(|rate| rate * seconds);
        rotations = each(|lane| {
            most(lane).map_or(rotations[lane], |most| {
                turned(transforms[lane].rotation, rotations[lane], most)
            })
        });
    }
    for (transform, rotation) in transforms.iter_mut().zip(rotations) {
        if Vec4::from(rotation).is_finite() {
            transform.rotation = rotation;
        }
    }
}

/// The positions are in the paths' spaces.
#[inline(always)]
pub(super) fn translate<const N: usize>(
    transforms: &mut [Transform; N],
    spots: &[Spot; N],
    mut positions: [Vec3A; N],
    keeps_z: bool,
) {
    if spots.iter().any(|spot| spot.to_parent.is_some()) {
        positions = each(|lane| in_parent(spots[lane].to_parent, positions[lane]));
    }
    for (transform, position) in transforms.iter_mut().zip(positions) {
        if position.is_finite() {
            let z = if keeps_z { transform.translation.z } else { position.z };
            transform.translation = position.truncate().extend(z);
        }
    }
}

/// For neighbours whose orientations are of different kinds, or that have alignments.
#[cold]
fn place_singly<const N: usize>(
    transforms: &mut [Transform; N],
    spots: [Spot; N],
    style: Style<N>,
) {
    for (lane, transform) in transforms.iter_mut().enumerate() {
        let (orientation, offset) =
            (style.orientations.map(|all| &all[lane]), style.lanes.map(|all| &all[lane]));
        place_one(
            transform,
            spots[lane],
            Style::of_one(
                orientation,
                offset,
                style.alignments.map(|all| &all[lane]),
                style.keeps_z,
                style.turning,
            ),
        );
    }
}

/// `from`, turned towards `to` by at most `most` radians.
#[inline(never)]
fn turned(from: Quat, to: Quat, most: f32) -> Quat {
    let between = from.conjugate() * to;
    let between = if between.w < 0.0 { -between } else { between };
    // An arc tangent keeps small angles, which the arc cosine of `rotate_towards` would lose.
    let angle = 2.0 * ops::atan2(between.xyz().length(), between.w);
    match between.xyz().try_normalize() {
        Some(_) if most == 0.0 && from.is_normalized() => from,
        Some(axis) if angle > most && most > 0.0 => {
            (from * Quat::from_axis_angle(axis, most)).normalize()
        }
        _ => to,
    }
}

/// The follower's up, in the path's own space, where the path runs along `forward`.
pub(super) fn up_at(path: &TrackedPath, location: Location, forward: Vec3A, kind: Up) -> Vec3A {
    let of_frame = || path.curve.frame_at_location(location).up.to_vec3a();
    let in_path_space = |up: Dir3| {
        let from_world = space::invert(*path.to_world).unwrap_or_default();
        from_world.transform_vector3a(up.to_vec3a()).normalize_or_zero()
    };
    match kind {
        Up::OutOfScreen => Vec3A::Z,
        Up::Frame => of_frame(),
        Up::Level(up) => in_path_space(up),
        Up::Fixed(up) => {
            let forward = forward.normalize_or_zero();
            let right = forward.cross(in_path_space(up));
            // Going straight up or down, nothing is level; the frame at least does not spin.
            if right.length_squared() < 1e-8 {
                of_frame()
            } else {
                right.cross(forward).normalize()
            }
        }
    }
}

/// The orientations must all be of one kind.
#[inline(always)]
fn rotations_along<const N: usize>(
    spots: &[Spot; N],
    orientations: &[Orientation; N],
    forwards: [Vec3A; N],
    ups: [Vec3A; N],
) -> [Quat; N] {
    let in_parent = |vectors: [Vec3A; N]| {
        Wide3::new::<N>(each(|lane| {
            spots[lane].to_parent.map_or(vectors[lane], |it| it.transform_vector3a(vectors[lane]))
        }))
    };
    let signs = facing_signs(orientations, each(|lane| spots[lane].facing));
    let forward = in_parent(forwards) * signs;
    let steering: [Vec4; N] = by_lane(match orientations[0].up {
        Up::OutOfScreen => about_z(forward),
        Up::Level(_) => {
            let up = in_parent(ups).normalize();
            let level = forward - up * forward.dot(up);
            let is_vertical = level.dot(level).cmplt(forward.dot(forward) * 1e-8);
            looking_along(level * Vec4::select(is_vertical, Vec4::NAN, Vec4::ONE), up)
        }
        Up::Fixed(_) | Up::Frame => looking_along(forward, in_parent(ups)),
    });
    each(|lane| Quat::from_vec4(steering[lane]) * orientations[lane].model)
}

/// −1 for each follower that has turned round. By arithmetic, since which way each one goes cannot be predicted.
#[inline(always)]
pub(super) fn facing_signs<const N: usize>(
    orientations: &[Orientation; N],
    facings: [TravelDirection; N],
) -> Vec4 {
    lanes::<N>(each(|lane| {
        let is_turned =
            orientations[lane].turns_round & (facings[lane] == TravelDirection::Backward);
        1.0 - 2.0 * f32::from(u8::from(is_turned))
    }))
}
