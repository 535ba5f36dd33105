//! Lancaster's chord table.

use bevy::prelude::*;

use crate::segment::{Hodograph, Segment};

/// The running length of a segment's chords at equal steps of its parameter, after Lancaster.
///
/// It interpolates linearly, so speed steps a little at each entry. To move things, use a
/// [`BezierPath`](crate::path::BezierPath), whose table is both closer and quicker.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::{length::ChordTable, prelude::*};
/// // x = 8t², so a quarter of the length is covered at t = 0.5.
/// let table = ChordTable::new(&Segment::quadratic(Vec3::ZERO, Vec3::ZERO, Vec3::X * 8.), 100);
/// assert!((table.parameter_at(2.0) - 0.5).abs() < 1e-9);
/// ```
#[derive(Clone, Debug, PartialEq, Reflect)]
#[reflect(opaque, Clone, Debug, PartialEq)]
pub struct ChordTable {
    /// Starts with zero, then one entry for each chord.
    distances: Vec<f64>,
}

impl ChordTable {
    /// The most chords for one segment. More would add rounding error, not accuracy.
    pub const MAX_COUNT: u32 = 1 << 20;

    /// Measures `count` chords, clamped to between 1 and [`Self::MAX_COUNT`].
    pub fn new(segment: &Segment, count: u32) -> Self {
        let running = lengths(segment.hodograph(), count).scan(0.0, |total, chord| {
            *total += chord;
            Some(*total)
        });
        Self { distances: core::iter::once(0.0).chain(running).collect() }
    }

    /// The sum of the chords.
    pub fn length(&self) -> f64 {
        self.distances[self.count()]
    }

    /// The distance from the start at parameter `t`, which is clamped to 0–1.
    pub fn distance_at_parameter(&self, t: f64) -> f64 {
        let steps = t.clamp(0.0, 1.0) * self.count() as f64;
        let chord = (steps as usize).min(self.count() - 1);
        self.distances[chord].lerp(self.distances[chord + 1], steps - chord as f64)
    }

    /// The parameter at `distance` from the start, which is clamped to the segment.
    pub fn parameter_at(&self, distance: f64) -> f64 {
        match self.distances.partition_point(|entry| *entry < distance) {
            0 => 0.0,
            after if after > self.count() => 1.0,
            after => {
                let within =
                    f64::inverse_lerp(self.distances[after - 1], self.distances[after], distance);
                ((after - 1) as f64 + within) / self.count() as f64
            }
        }
    }

    fn count(&self) -> usize {
        self.distances.len() - 1
    }
}

pub(super) fn lengths(velocity: Hodograph, count: u32) -> impl Iterator<Item = f64> {
    let count = count.clamp(1, ChordTable::MAX_COUNT);
    let step = f64::from(count).recip();
    (0..count)
        .map(move |i| velocity.displacement(f64::from(i) * step, f64::from(i + 1) * step).length())
}
