//! Level frames, whose right is horizontal.
//!
//! That fixes a frame everywhere but on the vertical, and near there it would spin. Through each
//! steep stretch the frame is therefore the rotation-minimizing one, turned by an angle that blends
//! from that of the level frame before the stretch to that of the one after it.

use core::{
    f32::consts::{FRAC_PI_2, PI, TAU},
    mem::discriminant,
};

use bevy::{math::DVec3, prelude::*};
use polycool::Poly;

use super::{Axes, Track, upright};
use crate::{
    path::{BezierPath, Location},
    segment::Segment,
};

/// The sine of the angle from the vertical, about 8.6°, within which a path is steep.
const STEEP: f32 = 0.15;

/// Within this, a frame is as good as level however it is turned.
const VERTICAL: f32 = 0.03;

/// Beyond this, a path is clearly climbing or flat, and no ripple beside a shaft.
const GENTLE: f32 = 0.7;

/// A path's stretches, in order. It is empty unless the path has level frames.
#[derive(Clone, Default)]
pub(super) struct Level(Vec<Stretch>);

#[derive(Clone, Copy)]
struct Stretch {
    from: Location,
    to: Location,
    /// Whether any of it is [`GENTLE`].
    is_gentle: bool,
    rule: Rule,
}

#[derive(Clone, Copy)]
enum Rule {
    /// The sign is negative where the frame is upside down, as over the top of a loop.
    Level {
        sign: f32,
    },
    Steep(Blend),
}

#[derive(Clone, Copy, Default)]
struct Blend {
    /// Along the chords, as [`Track::distance_to`] gives them.
    distances: [f32; 2],
    angles: [f32; 2],
    /// How much of the stretch is all but vertical.
    vertical_length: f32,
}

impl Stretch {
    /// Whether it is mostly vertical, so that the frame has room to turn upright in it.
    fn is_shaft(&self) -> bool {
        matches!(self.rule, Rule::Steep(Blend { distances: [from, to], vertical_length, .. }) if vertical_length > (to - from) / 2.0)
    }
}

impl Level {
    pub(super) fn is_on(&self) -> bool {
        !self.0.is_empty()
    }

    /// `leftover` turns the last rotation-minimizing frame of a loop into its first.
    pub(super) fn rebuild(&mut self, path: &BezierPath, tracks: &[Track], leftover: f32) {
        self.0.clear();
        if path.level_frames {
            path.segments
                .iter()
                .enumerate()
                .for_each(|(index, segment)| self.divide(index, segment, &tracks[index]));
            self.blend(path, tracks, leftover);
        }
    }

    /// 1 where the frame is level and upright, −1 where it is upside down, and otherwise 0.
    pub(super) fn sign_at(&self, at: Location) -> f32 {
        if self.is_on()
            && let Rule::Level { sign } = self.rule_at(at)
        {
            sign
        } else {
            0.0
        }
    }

    fn rule_at(&self, at: Location) -> Rule {
        self.0[self.0.partition_point(|it| it.from <= at).max(1) - 1].rule
    }

    /// Turns the rotation-minimizing frame at a place into the level one.
    pub(super) fn apply(&self, axes: Axes, at: Location, track: &Track) -> Axes {
        match self.rule_at(at) {
            Rule::Level { sign } => Axes { up: upright(axes.forward) * sign, ..axes },
            Rule::Steep(Blend { distances: [from, to], angles, .. }) => {
                let share = ((track.distance_to(at.t) - from) / (to - from).max(f32::MIN_POSITIVE))
                    .clamp(0.0, 1.0);
                axes.turned(angles[0].lerp(angles[1], share * share * (3.0 - 2.0 * share)))
            }
        }
    }

    /// Adds a segment's level and steep parts.
    fn divide(&mut self, index: usize, segment: &Segment, track: &Track) {
        let velocity = segment.hodograph();
        let terms = [velocity.c, velocity.b, velocity.a];
        let weights = DVec3::new(1.0, 0.0, 1.0) - f64::from(STEEP * STEEP);
        let mut quartic = [0.0; 5];
        for (i, a) in terms.iter().enumerate() {
            terms.iter().enumerate().for_each(|(j, b)| quartic[i + j] += (a * b).dot(weights));
        }
        let roots = Poly::new(quartic).roots_between(0.0, 1.0, 1e-9);
        // A handle of no length makes a root at its end, which is no change of steepness.
        let cuts = roots.into_iter().map(|t| t as f32).filter(|t| (1e-4..1.0 - 1e-4).contains(t));
        let mut start = 0.0;
        for end in cuts.chain([1.0]).filter(|_| track.length > 0.0) {
            let [from, to] =
                [core::mem::replace(&mut start, end), end].map(|t| Location { segment: index, t });
            let tilt = |share: f32| segment.tangent(from.t.lerp(to.t, share)).xz().length();
            let distances = [from.t, to.t].map(|t| track.distance_to(t));
            let vertical_length = if tilt(0.25).max(tilt(0.75)) < VERTICAL {
                distances[1] - distances[0]
            } else {
                0.0
            };
            let is_gentle = [0.0, 0.5, 1.0].into_iter().any(|share| tilt(share) > GENTLE);
            let rule = match tilt(0.5) < STEEP {
                true => Rule::Steep(Blend { distances, vertical_length, ..default() }),
                false => Rule::Level { sign: 1.0 },
            };
            match self.0.last_mut().filter(|last| discriminant(&last.rule) == discriminant(&rule)) {
                Some(last) => {
                    (last.to, last.is_gentle) = (to, last.is_gentle || is_gentle);
                    if let Rule::Steep(blend) = &mut last.rule {
                        blend.distances[1] = distances[1];
                        blend.vertical_length += vertical_length;
                    }
                }
                None => self.0.push(Stretch { from, to, is_gentle, rule }),
            }
        }
    }

    /// Sets the angles of each steep stretch, and which way up the level one after it is.
    fn blend(&mut self, path: &BezierPath, tracks: &[Track], leftover: f32) {
        let angle_at = |at: Location, sign: f32| {
            let axes = tracks[at.segment].axes_at(&path.segments[at.segment], at.t);
            axes.angle_to(upright(axes.forward) * sign)
        };
        let is_level = |stretch: &Stretch| matches!(stretch.rule, Rule::Level { .. });
        let Some((first, last)) =
            self.0.iter().position(is_level).zip(self.0.iter().rposition(is_level))
        else {
            return;
        };
        // Through a steep stretch the frame turns as little as it can, which may leave it upside down.
        let flip = |all: &[Stretch], steep: usize| {
            let turn =
                nearest_turn(angle_at(all[steep + 1].from, 1.0) - angle_at(all[steep - 1].to, 1.0));
            if turn.abs() <= FRAC_PI_2 { 1.0 } else { -1.0 }
        };
        // The sign with which a level stretch leads to the next gentle one upright.
        let upright_sign = |all: &[Stretch], level: usize| -> f32 {
            let ahead = (level + 1..last)
                .step_by(2)
                .take_while(|steep| !all[steep - 1].is_gentle && !all[*steep].is_shaft());
            ahead.map(|steep| flip(all, steep)).product()
        };
        let (first_sign, must_meet) =
            (upright_sign(&self.0, first), path.closed && first == 0 && last + 1 == self.0.len());
        let mut sign = first_sign;
        self.0[first].rule = Rule::Level { sign };
        for index in (first + 1..last).step_by(2) {
            let entering = angle_at(self.0[index - 1].to, sign);
            sign = if must_meet && index + 1 == last {
                first_sign
            } else if self.0[index].is_shaft() {
                upright_sign(&self.0, index + 1)
            } else {
                sign * flip(&self.0, index)
            };
            let turn = nearest_turn(angle_at(self.0[index + 1].from, sign) - entering);
            if let Rule::Steep(blend) = &mut self.0[index].rule {
                blend.angles = [entering, entering + turn];
            }
            self.0[index + 1].rule = Rule::Level { sign };
        }

        let [start, end] =
            [angle_at(self.0[first].from, first_sign), angle_at(self.0[last].to, sign)];
        let turn = if path.closed { nearest_turn(start + leftover - end) } else { 0.0 };
        let total = tracks[tracks.len() - 1].distance_to(1.0);
        let tail_start = tracks[self.0[last].to.segment].distance_to(self.0[last].to.t);
        let head_end = tracks[self.0[first].from.segment].distance_to(self.0[first].from.t);
        let ends = [
            (0, [tail_start - total, head_end], [start - turn, start]),
            (self.0.len() - 1, [tail_start, total + head_end], [end, end + turn]),
        ];
        for (index, distances, angles) in ends {
            if let Rule::Steep(blend) = &mut self.0[index].rule {
                (blend.distances, blend.angles) = (distances, angles);
            }
        }
    }
}

/// The same angle, within half a turn of zero.
pub(in crate::path) fn nearest_turn(angle: f32) -> f32 {
    (angle + PI).rem_euclid(TAU) - PI
}
