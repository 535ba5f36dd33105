//! Wind with repeatable gusts.

use bevy::{math::DVec3, prelude::*};

use crate::path::is_in_range;

/// Moving air. As a component, it replaces the [`GlobalWind`] for its entity and all below it.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// let steady = Wind::new(Vec3::X * 5.0).with_gusts(0.0);
/// assert_eq!(steady.velocity_at(Vec3::ZERO, 12.0), Vec3::X * 5.0);
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Wind {
    /// The mean velocity, in world units a second.
    pub velocity: Vec3,
    /// How far gusts stray from the mean, as a share of its speed.
    pub gusts: f32,
    /// About how many gusts pass in a second. Smaller, quicker ones ride on them.
    pub frequency: f32,
    /// The same seed gives the same gusts.
    pub seed: u32,
}

/// The wind for everything that has no [`Wind`] of its own. It starts calm.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Deref, DerefMut, Reflect)]
#[reflect(Resource, Clone, Debug, Default, PartialEq)]
pub struct GlobalWind(pub Wind);

/// How much quicker each layer of gusts is than the first, and how much it counts.
const OCTAVES: [[f64; 2]; 3] = [[1.0, 0.5], [3.1, 0.3], [7.7, 0.2]];

/// The fewest knots that the smallest gust spans.
const MIN_KNOTS_PER_GUST: f64 = 3.0;

impl Wind {
    /// No wind at all, as indoors.
    pub const CALM: Self = Self::new(Vec3::ZERO);

    /// A moderately gusty wind of this mean velocity.
    pub const fn new(velocity: Vec3) -> Self {
        Self { velocity, gusts: 0.6, frequency: 0.7, seed: 0 }
    }

    /// Sets [`Self::gusts`].
    #[must_use]
    pub const fn with_gusts(mut self, gusts: f32) -> Self {
        self.gusts = gusts;
        self
    }

    /// Sets [`Self::frequency`].
    #[must_use]
    pub const fn with_frequency(mut self, frequency: f32) -> Self {
        self.frequency = frequency;
        self
    }

    /// Sets [`Self::seed`].
    #[must_use]
    pub const fn with_seed(mut self, seed: u32) -> Self {
        self.seed = seed;
        self
    }

    /// The air's velocity at a world position and time. A wind with a setting that is not finite
    /// is calm.
    pub fn velocity_at(&self, position: Vec3, seconds: f64) -> Vec3 {
        let velocity =
            self.airflow().map(|airflow| airflow.at(position.as_dvec3(), seconds).as_vec3());
        velocity.filter(|velocity| velocity.is_finite()).unwrap_or_default()
    }

    /// `None` if it is calm.
    pub(super) fn airflow(&self) -> Option<Airflow> {
        let mean = self.velocity.as_dvec3();
        let along = mean.try_normalize()?;
        (is_in_range(self.velocity) && is_in_range(vec3(self.gusts, self.frequency, 0.0))).then(
            || {
                // Gusts travel with the wind. Their fronts are slanted, so that knots side by side
                // do not all move as one.
                let (side, top) = along.any_orthonormal_pair();
                Airflow {
                    mean,
                    strength: mean.length() * f64::from(self.gusts),
                    delay: (along + side * 0.7 + top * 0.6) / mean.length(),
                    frequency: self.frequency.into(),
                    seed: self.seed.into(),
                }
            },
        )
    }
}

impl Default for Wind {
    fn default() -> Self {
        Self::CALM
    }
}

/// A wind that is ready to be sampled.
#[derive(Clone, Copy)]
pub(super) struct Airflow {
    mean: DVec3,
    strength: f64,
    /// How much later a gust arrives for each unit along each axis.
    delay: DVec3,
    frequency: f64,
    seed: u64,
}

impl Airflow {
    pub(super) fn at(&self, position: DVec3, seconds: f64) -> DVec3 {
        self.sampler(seconds)(position)
    }

    /// Gives the velocity at each position. Those of one body mostly share their cells of the noise.
    #[inline]
    pub(super) fn sampler(&self, seconds: f64) -> impl FnMut(DVec3) -> DVec3 {
        let mut cells: [Option<Cell>; 3] = [None; 3];
        move |position| {
            let phase = (seconds - position.dot(self.delay)) * self.frequency;
            let mut gust = DVec3::ZERO;
            for (layer, (known, [rate, weight])) in cells.iter_mut().zip(OCTAVES).enumerate() {
                let phase = phase * rate;
                known.take_if(|cell| !(cell.start..cell.start + 1.0).contains(&phase));
                let cell =
                    known.get_or_insert_with(|| Cell::at(phase, self.seed << 2 | layer as u64));
                gust += cell.value(phase) * weight;
            }
            self.mean + gust * self.strength
        }
    }

    /// In a light wind, gusts are close together. This spreads them over several knots, or each
    /// knot would be blown its own way.
    pub(super) fn for_spacing(self, spacing: f64) -> Self {
        let steepest =
            (self.frequency.abs() * OCTAVES[2][0] * spacing * MIN_KNOTS_PER_GUST).recip();
        Self { delay: self.delay.clamp_length_max(steepest), ..self }
    }

    pub(super) fn mean(&self) -> DVec3 {
        self.mean
    }

    pub(super) fn stays_flat(&self) -> bool {
        self.mean.z == 0.0
    }
}

/// One unit of smooth noise, each of whose components is in −1..1.
#[derive(Clone, Copy)]
struct Cell {
    start: f64,
    corners: [DVec3; 2],
}

impl Cell {
    fn at(phase: f64, seed: u64) -> Self {
        let cell = (phase as i64).wrapping_sub(i64::from(phase < 0.0));
        let corner = |cell: i64| {
            let mut bits = (cell as u64 ^ seed << 30).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            bits = (bits ^ bits >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
            bits ^= bits >> 32;
            let part = |shift: u32| f64::from((bits >> shift) as i16);
            DVec3::new(part(16), part(32), part(48)) / 32768.0
        };
        Self { start: cell as f64, corners: [corner(cell), corner(cell.wrapping_add(1))] }
    }

    #[inline]
    fn value(&self, phase: f64) -> DVec3 {
        let t = (phase - self.start).clamp(0.0, 1.0);
        self.corners[0].lerp(self.corners[1], t * t * (3.0 - 2.0 * t))
    }
}
