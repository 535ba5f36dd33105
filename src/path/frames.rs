//! Rotation-minimizing frames, by the double reflection method, with the knots' roll on top.

mod level;

use bevy::prelude::*;

use super::{BezierPath, Location};
use crate::{
    segment::Segment,
    wide::{Wide3, each, lanes},
};
use level::Level;
pub(super) use level::nearest_turn;

/// The frame is carried along each segment in this many steps.
const STEPS: usize = 8;

/// A position on a path, with three perpendicular directions.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PathFrame {
    /// The position, in the path's own space.
    pub position: Vec3,
    /// Along the path.
    pub forward: Dir3,
    /// Across the path.
    pub up: Dir3,
}

impl PathFrame {
    /// To the right of something that faces `forward` with its head `up`.
    pub fn right(&self) -> Dir3 {
        Dir3::new(self.forward.cross(*self.up)).unwrap_or(Dir3::X)
    }

    /// The rotation that takes Bevy's forward, −Z, to `forward`, and +Y to `up`.
    pub fn rotation(&self) -> Quat {
        Quat::from_mat3(&Mat3::from_cols(*self.right(), *self.up, -*self.forward)).normalize()
    }
}

impl From<PathFrame> for Transform {
    fn from(frame: PathFrame) -> Self {
        Self::from_translation(frame.position).with_rotation(frame.rotation())
    }
}

impl BezierPath {
    /// The frame at `distance`: one that twists as little as it can, or a
    /// [level](Self::with_level_frames) one, turned by the knots' [roll](crate::spline::Knot::with_roll).
    ///
    /// It starts with `up` as near to +Y as possible, or at +Z if the path starts vertically. On a
    /// closed path, the twist left after a lap is spread along it, so there is no snap at the seam.
    /// The frames of a rope or a strand of hair start so, and then turn with it as it swings.
    pub fn frame_at(&self, distance: f32) -> PathFrame {
        self.frame_at_location(self.location_at(distance))
    }

    /// Keeps the frames' right horizontal, as a road needs, with the knots' roll on top. Up is the
    /// path's own +Y. Within 8.6° of the vertical, they blend from the level frame before to the one after.
    #[must_use]
    pub fn with_level_frames(mut self) -> Self {
        self.set_level_frames(true);
        self
    }

    /// See [`Self::with_level_frames`].
    pub fn has_level_frames(&self) -> bool {
        self.level_frames
    }

    pub(crate) fn frame_at_location(&self, at: Location) -> PathFrame {
        let (segment, frames) = (&self.segments[at.segment], self.frames());
        let track = &frames.tracks[at.segment];
        let Carry { start, chord, angle } = track.carry_to(at.t);
        let forward = segment.tangent(at.t);
        let mut axes = start.carried(chord, forward.to_vec3a());
        if frames.level.is_on() {
            axes = frames.level.apply(axes, at, track);
        }
        PathFrame {
            position: segment.polynomial().position(at.t).into(),
            forward,
            up: Dir3::new_unchecked(axes.turned(angle).up.into()),
        }
    }

    /// The frames' up directions at up to four places, where the paths run along `velocities`.
    /// They are those of [`Self::frame_at`], apart from rounding.
    #[inline(always)]
    pub(crate) fn ups_at<const N: usize>(
        paths: [&Self; N],
        locations: [Location; N],
        velocities: [Vec3A; N],
    ) -> [Vec3A; N] {
        let carries: [Carry; N] = each(|lane| {
            paths[lane].frames().tracks[locations[lane].segment].carry_to(locations[lane].t)
        });
        let gather = |part: fn(&Carry) -> Vec3A| Wide3::new::<N>(each(|lane| part(&carries[lane])));
        let forward = Wide3::new(velocities).normalize();

        // This is `Axes::carried`, less its special cases.
        let chord = gather(|carry| carry.chord);
        let across_chord = chord * (Vec4::splat(2.0) / chord.dot(chord));
        let reflect = |vector: Wide3| vector - across_chord * vector.dot(chord);
        let second = forward - reflect(gather(|carry| carry.start.forward));
        let up = reflect(gather(|carry| carry.start.up));
        let second_squared = second.dot(second);
        let up = up - second * (up.dot(second) * 2.0 / second_squared);

        let (mut up, mut ordinary) = (up, second_squared.cmpgt(Vec4::splat(1e-2)));
        if paths.iter().any(|path| path.level_frames) {
            let signs =
                lanes::<N>(each(|lane| paths[lane].frames().level.sign_at(locations[lane])));
            let level = forward.cross(Wide3::new([Vec3A::Y])).cross(forward).normalize() * signs;
            let is_level =
                lanes::<N>(each(|lane| f32::from(paths[lane].level_frames))).cmpgt(Vec4::ZERO);
            let pick = |level, other| Vec4::select(is_level, level, other);
            up = Wide3 { x: pick(level.x, up.x), y: pick(level.y, up.y), z: pick(level.z, up.z) };
            ordinary = is_level & up.dot(up).cmpgt(Vec4::splat(0.5)) | !is_level & ordinary;
        }

        let (sine, cosine) = crate::wide::sin_cos(lanes::<N>(each(|lane| carries[lane].angle)));
        let mut ups: [Vec3A; N] = (up * cosine + forward.cross(up) * sine).split();
        if !ordinary.all() {
            for lane in (0..N).filter(|lane| !ordinary.test(*lane)) {
                ups[lane] = paths[lane].frame_at_location(locations[lane]).up.to_vec3a();
            }
        }
        ups
    }

    /// Whether z is the same all along the path.
    pub(crate) fn is_flat(&self) -> bool {
        self.frames().flat
    }

    #[inline]
    fn frames(&self) -> &Frames {
        self.frames.get(|frames| frames.rebuild(self))
    }
}

/// The frames' samples. They use chords for distances, so drawing needs no arc-length table.
#[derive(Clone, Default)]
pub(super) struct Frames {
    tracks: Vec<Track>,
    level: Level,
    flat: bool,
}

/// The frame along one segment.
#[derive(Clone)]
struct Track {
    /// The untwisted frame at the start of each step.
    starts: [Axes; STEPS],
    /// The segment's polynomial, less its constant term.
    terms: [Vec3A; 3],
    /// The share of the segment's length at each step's ends.
    distances: [f32; STEPS + 1],
    length: f32,
    /// The length of the tracks before it.
    start: f32,
    /// The roll at the two ends.
    rolls: [f32; 2],
    /// The angle to turn by, against the share of the segment's length.
    twist: CubicSegment<f32>,
}

/// How to get the frame at a place from the sample before it.
#[derive(Clone, Copy)]
struct Carry {
    start: Axes,
    /// The direction from the sample to the place.
    chord: Vec3A,
    /// The twist at the place.
    angle: f32,
}

impl Frames {
    fn rebuild(&mut self, path: &BezierPath) {
        let z = path.segments[0].start().z;
        self.flat =
            path.segments.iter().flat_map(Segment::control_points).all(|point| point.z == z);

        let forward = path.segments[0].tangent(0.0).to_vec3a();
        let right = path.first_up.and_then(|up| forward.cross(up.into()).try_normalize());
        let up = right.and_then(|right| right.cross(forward).try_normalize());
        let first = up.map_or_else(|| Axes::upright(forward), |up| Axes { forward, up });
        let mut axes = first;
        self.tracks.clear();
        self.tracks.extend(path.segments.iter().map(|segment| Track::carry(&mut axes, segment)));

        // A corner at the seam is turned like any other, before the two ends are compared.
        let last = axes.carried(axes.forward, first.forward);
        let leftover = if path.closed { last.angle_to(first.up) } else { 0.0 };
        self.set_rolls(path);
        self.set_twists(path.closed, if path.level_frames { 0.0 } else { leftover });
        self.level.rebuild(path, &self.tracks, leftover);
    }

    fn set_rolls(&mut self, path: &BezierPath) {
        for knot in &path.knots {
            if let Some(leaving) = self.tracks.get_mut(knot.segment) {
                leaving.rolls[0] = knot.roll;
            }
        }
        let count = self.tracks.len();
        for index in 1..count {
            self.tracks[index - 1].rolls[1] = self.tracks[index].rolls[0];
        }
        let before = self.tracks[count - 1].rolls[0];
        self.tracks[count - 1].rolls[1] = if path.closed {
            // Whole turns are not unwound on the way back to the first knot.
            before + nearest_turn(self.tracks[0].rolls[0] - before)
        } else {
            path.knots.last().map_or(0.0, |knot| knot.roll)
        };
    }

    /// Joins the rolls by a monotone cubic, so that the rate of roll is continuous and a level
    /// stretch stays level, and adds each segment's share of `leftover`.
    fn set_twists(&mut self, closed: bool, leftover: f32) {
        let count = self.tracks.len();
        let total: f64 = self.tracks.iter().map(|track| f64::from(track.length)).sum();
        let share_of_leftover =
            |length: f64| (f64::from(leftover) * length / total.max(f64::MIN_POSITIVE)) as f32;
        let mut covered = 0.0;
        for index in 0..count {
            let track = &self.tracks[index];
            let rise = track.rolls[1] - track.rolls[0];
            let slope_beside = |neighbour: usize, exists: bool| {
                let other = &self.tracks[neighbour % count];
                let other_rise = (other.rolls[1] - other.rolls[0]) * track.length / other.length;
                match closed || exists {
                    false => rise,
                    true if rise * other_rise > 0.0 => 2.0 / (rise.recip() + other_rise.recip()),
                    true => 0.0,
                }
            };
            let leaving = slope_beside(index + count - 1, index > 0);
            let arriving = slope_beside(index + 1, index + 1 < count);
            let coeff = [
                track.rolls[0] + share_of_leftover(covered),
                leaving + share_of_leftover(track.length.into()),
                3.0 * rise - 2.0 * leaving - arriving,
                leaving + arriving - 2.0 * rise,
            ];
            let track = &mut self.tracks[index];
            (track.start, track.twist) = (covered as f32, CubicSegment { coeff });
            covered += f64::from(track.length);
        }
    }
}

impl Track {
    /// Carries `axes` round the corner before `segment`, if there is one, and along it.
    fn carry(axes: &mut Axes, segment: &Segment) -> Self {
        let [_, terms @ ..] = segment.polynomial().coeff;
        let mut track = Self {
            starts: [*axes; STEPS],
            terms,
            distances: [0.0; STEPS + 1],
            length: 0.0,
            start: 0.0,
            rolls: [0.0; 2],
            twist: default(),
        };
        if segment.control_points().iter().all(|point| *point == segment.start()) {
            return track;
        }
        *axes = axes.carried(axes.forward, segment.tangent(0.0).to_vec3a());
        for step in 0..STEPS {
            let (from, to) = (step as f32 / STEPS as f32, (step + 1) as f32 / STEPS as f32);
            let velocity = track.mean_velocity(from, to);
            track.starts[step] = *axes;
            track.length += velocity.length() / STEPS as f32;
            track.distances[step + 1] = track.length;
            *axes = axes.carried(velocity, segment.tangent(to).to_vec3a());
        }
        track.distances =
            track.distances.map(|distance| distance / track.length.max(f32::MIN_POSITIVE));
        track
    }

    /// The step that `t` is in, and the share of the segment's length there.
    #[inline(always)]
    fn step_and_share(&self, t: f32) -> (u8, f32) {
        let steps = t * STEPS as f32;
        let step = (steps as u8).min(STEPS as u8 - 1);
        let index = usize::from(step);
        (step, self.distances[index].lerp(self.distances[index + 1], steps - f32::from(step)))
    }

    #[inline(always)]
    fn carry_to(&self, t: f32) -> Carry {
        let (step, share) = self.step_and_share(t);
        Carry {
            start: self.starts[usize::from(step)],
            chord: self.mean_velocity(f32::from(step) / STEPS as f32, t),
            angle: self.twist.position(share),
        }
    }

    /// From the start of the path, along the chords.
    fn distance_to(&self, t: f32) -> f32 {
        self.start + self.length * self.step_and_share(t).1
    }

    /// The untwisted frame.
    fn axes_at(&self, segment: &Segment, t: f32) -> Axes {
        let Carry { start, chord, .. } = self.carry_to(t);
        start.carried(chord, segment.tangent(t).to_vec3a())
    }

    /// The chord's direction, free of the rounding in a difference of nearby positions.
    #[inline(always)]
    fn mean_velocity(&self, from: f32, to: f32) -> Vec3A {
        let [b, c, d] = self.terms;
        b + c * (from + to) + d * (from * from + from * to + to * to)
    }
}

/// The direction across the unit vector `forward` that is nearest to +Y, or +Z if it is vertical.
pub(crate) fn upright(forward: Vec3A) -> Vec3A {
    let is_vertical = forward.xz().length_squared() < 1e-8;
    forward.cross(if is_vertical { Vec3A::Z } else { Vec3A::Y }).cross(forward).normalize()
}

/// Two perpendicular unit vectors.
#[derive(Clone, Copy)]
struct Axes {
    forward: Vec3A,
    up: Vec3A,
}

impl Axes {
    fn upright(forward: Vec3A) -> Self {
        Self { forward, up: upright(forward) }
    }

    /// Turned about its forward.
    fn turned(self, angle: f32) -> Self {
        if angle == 0.0 {
            return self;
        }
        let (sine, cosine) = ops::sin_cos(angle);
        Self { up: self.up * cosine + self.forward.cross(self.up) * sine, ..self }
    }

    /// The turn that gives it this up.
    fn angle_to(self, up: Vec3A) -> f32 {
        ops::atan2(self.up.cross(up).dot(self.forward), self.up.dot(up))
    }

    /// Reflects across the chord, then onto the new direction: together, a turn without twist.
    fn carried(self, chord: Vec3A, forward: Vec3A) -> Self {
        let reflect = |vector: Vec3A, normal: Vec3A| vector - normal * (2.0 * vector.dot(normal));
        let chord = chord.normalize_or(self.forward);
        let second = forward - reflect(self.forward, chord);
        let mut up = reflect(self.up, chord);
        // It vanishes where the path turns straight back, and up then stays as it is.
        if second.length_squared() > 1e-8 {
            up = reflect(up, second.normalize());
        }
        let up = up.reject_from_normalized(forward);
        if up.length_squared() > 0.25 {
            Self { forward, up: up.normalize() }
        } else {
            Self::upright(forward)
        }
    }
}
