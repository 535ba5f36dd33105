//! The places along a path that a stroke or a mesh is drawn through.

use bevy::prelude::*;

use super::Span;
use crate::path::{BezierPath, Location};

/// The most straight steps in one segment.
pub(crate) const MAX_STEPS: u32 = 256;

/// Where the direction jumps by more than about 3°, there is a corner.
pub(crate) const SMOOTH_COSINE: f32 = 0.9985;

/// A mitred corner reaches at most this many times the offset.
const MITRE_LIMIT: f32 = 4.0;

/// How finely segments are divided.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "mesh"), expect(dead_code, reason = "strokes go by a tolerance"))]
pub(crate) enum Steps {
    Even(u32),
    /// So that nothing within `reach` of the line strays by more than `tolerance`.
    Within {
        tolerance: f32,
        reach: Vec2,
    },
}

/// Which sides a line has.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(not(feature = "mesh"), expect(dead_code, reason = "strokes are flat"))]
pub(crate) enum Sides {
    /// Up is +Z.
    Flat,
    Frames,
}

/// A place, and the sides there, in the path's space.
#[derive(Clone, Copy)]
pub(crate) struct Station {
    pub(crate) centre: Vec3A,
    pub(crate) forward: Vec3A,
    pub(crate) right: Vec3A,
    pub(crate) up: Vec3A,
    /// It carries on past a loop's seam.
    pub(crate) distance: f32,
    pub(crate) key: Key,
}

/// Where to read a station's values. The distance is on the path.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "mesh"), expect(dead_code, reason = "strokes have no values"))]
pub(crate) enum Key {
    Leaving(f32),
    Arriving(f32),
}

/// A line beside a path.
pub(crate) struct Line<'a> {
    pub(crate) path: &'a BezierPath,
    pub(crate) offset: Vec2,
    pub(crate) sides: Sides,
    pub(crate) steps: Steps,
}

/// A distance that must have a station.
#[derive(Clone, Copy)]
struct Stop {
    on_path: f32,
    unrolled: f32,
}

impl Line<'_> {
    /// Replaces `stations` with those of a span. A corner has two. So has any distance that is twice
    /// in `keys`, which are on the path and in order.
    pub(crate) fn trace(&self, span: &Span, keys: &[f32], stations: &mut Vec<Station>) {
        let (length, core::ops::Range { start, end }) =
            (self.path.length(), span.distances.clone());
        let laps = [0.0, length].into_iter().take(1 + usize::from(self.path.is_closed()));
        let inner = laps.flat_map(|lap| {
            keys.iter().map(move |&on_path| Stop { on_path, unrolled: on_path + lap })
        });
        let at_end = |unrolled| Stop { on_path: self.path.confine(unrolled), unrolled };
        let mut stops = inner
            .filter(|it| start < it.unrolled && it.unrolled < end)
            .chain([at_end(end)])
            .peekable();

        stations.clear();
        let mut from = at_end(start);
        while let Some(to) = stops.next() {
            let mut is_step = false;
            while stops.next_if(|next| next.unrolled == to.unrolled).is_some() {
                is_step = true;
            }
            let shows_end = is_step || stops.peek().is_none() && !span.is_loop;
            self.trace_between([from, to], shows_end, stations);
            from = to;
        }
        if let Some(&first) = stations.first().filter(|_| span.is_loop) {
            stations.push(Station { distance: end, key: Key::Arriving(from.on_path), ..first });
        }
        if self.offset != Vec2::ZERO {
            self.mitre_corners(stations, span.is_loop);
        }
    }

    fn trace_between(&self, [from, to]: [Stop; 2], shows_end: bool, stations: &mut Vec<Station>) {
        let first = stations.len();
        let mut pieces = self.path.pieces(from.unrolled..to.unrolled).peekable();
        while let Some(piece) = pieces.next() {
            let station = |t: f32, key: fn(f32) -> Key| {
                let on_path = self.path.distance_at_location(piece.at(t));
                let distance = on_path + piece.laps as f32 * self.path.length();
                Station { distance, key: key(on_path), ..self.station(piece.at(t)) }
            };
            // Steps are counted from the segment's start, so they stay put while a range moves.
            let steps = self.steps_in(piece.segment);
            let inner = (1..steps)
                .map(|step| step as f32 / steps as f32)
                .filter(|t| piece.from + 1e-4 < *t && *t < piece.to - 1e-4);
            stations
                .extend([piece.from].into_iter().chain(inner).map(|t| station(t, Key::Leaving)));
            let is_last = pieces.peek().is_none();
            if is_last && shows_end || piece.to == 1.0 && self.path.ends_in_corner(piece.segment) {
                let last = station(piece.to, Key::Arriving);
                stations.push(if is_last {
                    Station { distance: to.unrolled, key: Key::Arriving(to.on_path), ..last }
                } else {
                    last
                });
            }
        }
        if let Some(first) = stations.get_mut(first) {
            (first.distance, first.key) = (from.unrolled, Key::Leaving(from.on_path));
        }
    }

    /// Its distances are left at zero.
    fn station(&self, at: Location) -> Station {
        let segment = &self.path.segments()[at.segment];
        let forward = segment.tangent(at.t).to_vec3a();
        let (right, up) = match self.sides {
            Sides::Flat => (forward.cross(Vec3A::Z).normalize_or_zero(), Vec3A::Z),
            Sides::Frames => {
                let up = self.path.frame_at_location(at).up.to_vec3a();
                (forward.cross(up), up)
            }
        };
        let centre =
            Vec3A::from(segment.position(at.t)) + right * self.offset.x + up * self.offset.y;
        Station { centre, forward, right, up, distance: 0.0, key: Key::Leaving(0.0) }
    }

    fn steps_in(&self, segment: usize) -> u32 {
        let (tolerance, reach) = match self.steps {
            Steps::Even(steps) => return steps.clamp(1, MAX_STEPS),
            Steps::Within { tolerance, reach } => (tolerance, reach),
        };
        // The gap falls with the square of the steps, so a few rounds settle it.
        let mut steps = 1;
        for _ in 0..5 {
            let excess = self.widest_gap(segment, steps, reach) / tolerance;
            if excess <= 1.0 || steps == MAX_STEPS {
                break;
            }
            steps = ((steps as f32 * excess.sqrt() * 1.05).ceil() as u32).clamp(1, MAX_STEPS);
        }
        steps
    }

    /// How far the edges of the line stray from their chords, a quarter, half and three quarters of the way.
    fn widest_gap(&self, segment: usize, steps: u32, reach: Vec2) -> f32 {
        let edges = |quarter: u32| {
            let it = self.station(Location { segment, t: quarter as f32 / (4 * steps) as f32 });
            let [right, up] = [it.right * reach.x, it.up * reach.y];
            [right + up, right - up, up - right, -right - up].map(|side| it.centre + side)
        };
        let gaps = (0..steps).flat_map(|step| {
            let [from, inner @ .., to] = [0, 1, 2, 3, 4].map(|quarter| edges(4 * step + quarter));
            inner.into_iter().flat_map(move |points| {
                (0..4).map(move |edge| {
                    let (chord, offset) = (to[edge] - from[edge], points[edge] - from[edge]);
                    let share = offset.dot(chord) / chord.length_squared().max(f32::MIN_POSITIVE);
                    offset.distance(chord * share.clamp(0.0, 1.0))
                })
            })
        });
        gaps.fold(0.0, f32::max)
    }

    /// Slides the two stations of each corner to where their lines meet, and drops those that they pass.
    fn mitre_corners(&self, stations: &mut Vec<Station>, is_loop: bool) {
        let (limit, count) = (MITRE_LIMIT * self.offset.length(), stations.len());
        let mut is_passed = vec![false; count];
        for index in 1..count {
            let (before, after) = (stations[index - 1], stations[index]);
            let both = before.forward + after.forward;
            let is_corner = matches!(before.key, Key::Arriving(_))
                && before.forward.dot(after.forward) < SMOOTH_COSINE;
            let slide = (after.centre - before.centre).dot(both) / both.length_squared();
            if !(is_corner && slide.abs() <= limit) {
                continue;
            }
            stations[index - 1].centre += before.forward * slide;
            stations[index].centre -= after.forward * slide;
            let next = if is_loop && index == count - 1 { 0 } else { index };
            stations[next].centre = stations[index].centre;
            let is_plain = |it: usize| {
                it > 0
                    && it < count - 1
                    && ![it - 1, it].iter().any(|it| matches!(stations[*it].key, Key::Arriving(_)))
            };
            let is_near = |it: usize, corner: usize| {
                is_plain(it) && (stations[it].distance - stations[corner].distance).abs() <= -slide
            };
            let earlier = (0..index - 1).rev().take_while(|it| is_near(*it, index - 1));
            earlier
                .chain((next + 1..count).take_while(|it| is_near(*it, next)))
                .for_each(|it| is_passed[it] = true);
        }
        let mut is_passed = is_passed.into_iter();
        stations.retain(|_| is_passed.next() == Some(false));
    }
}

impl BezierPath {
    #[inline(always)]
    pub(crate) fn ends_in_corner(&self, segment: usize) -> bool {
        let segments = self.segments();
        let next = || segments.get(segment + 1).or(segments.first().filter(|_| self.is_closed()));
        !self.is_known_smooth()
            && next().is_some_and(|next| {
                segments[segment].tangent(1.0).dot(*next.tangent(0.0)) < SMOOTH_COSINE
            })
    }
}
