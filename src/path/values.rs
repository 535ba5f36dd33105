//! Values that vary along a path.

use bevy::{math::TryStableInterpolate, prelude::*};

use super::{BezierPath, PathPlace};

/// Values at places on a path, blended in between: a width, a colour, a speed limit.
///
/// Beyond the first and last keys it holds their values, or on a loop blends across the seam. Two keys at
/// one place make a step, as do two values that Bevy cannot blend, such as colours in different spaces.
/// A key whose place is not finite is left out.
///
/// It is a plain value, and can also be a component. To save one of a type other than `f32`, `Vec2`,
/// `Vec3` or `Color` with a world, register it.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// let path = Spline::new([Vec3::ZERO, Vec3::X * 100.0]).to_path()?;
/// let limits = PathValues::new([(PathPlace::Distance(20.0), 50.0), (PathPlace::Knot(1), 130.0)]);
/// assert_eq!(limits.value_at(&path, 60.0), Some(90.0_f32));
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
pub struct PathValues<T: Send + Sync + 'static> {
    keys: Vec<(PathPlace, T)>,
}

impl<T: Send + Sync> Default for PathValues<T> {
    fn default() -> Self {
        Self { keys: Vec::new() }
    }
}

impl<T: Send + Sync> PathValues<T> {
    /// From places and their values, in any order.
    pub fn new(keys: impl IntoIterator<Item = (PathPlace, T)>) -> Self {
        Self { keys: keys.into_iter().collect() }
    }

    /// The keys, as they were given.
    pub fn keys(&self) -> &[(PathPlace, T)] {
        &self.keys
    }

    /// The keys, to change, add to or remove from.
    pub fn keys_mut(&mut self) -> &mut Vec<(PathPlace, T)> {
        &mut self.keys
    }
}

impl<T: TryStableInterpolate + Send + Sync> PathValues<T> {
    /// The value at a distance along `path`, or `None` if there is no key. For many, use [`Self::curve`].
    pub fn value_at(&self, path: &BezierPath, distance: f32) -> Option<T> {
        Some(self.curve(path)?.value_at(distance))
    }

    /// The values by distance along `path` as that is now, or `None` if there is no key.
    pub fn curve(&self, path: &BezierPath) -> Option<ValueCurve<T>> {
        let usable = self.keys.iter().filter(|(place, _)| place.amount().is_finite());
        let mut keys: Vec<_> =
            usable.map(|(place, value)| (place.distance_on(path), value.clone())).collect();
        keys.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (first, last, length) = (keys.first()?.clone(), keys.last()?.clone(), path.length());
        if path.is_closed() {
            keys.insert(0, (last.0 - length, last.1));
            keys.push((first.0 + length, first.1));
        }
        Some(ValueCurve { keys, length, is_closed: path.is_closed() })
    }
}

/// [`PathValues`] on one path, by distance.
#[derive(Clone, Debug, PartialEq)]
pub struct ValueCurve<T> {
    /// In order, and never empty. On a loop, the nearest key beyond each end is here too.
    keys: Vec<(f32, T)>,
    length: f32,
    is_closed: bool,
}

impl<T: TryStableInterpolate> ValueCurve<T> {
    /// The value at a distance, which clamps or wraps as it does on the path. At a step it is the later value.
    pub fn value_at(&self, distance: f32) -> T {
        let distance = if self.is_closed { distance.rem_euclid(self.length) } else { distance };
        let distance = if distance.is_nan() { 0.0 } else { distance };
        self.before(self.keys.partition_point(|key| key.0 <= distance), distance)
    }

    /// The value on the way to a distance that is on the path. At a step it is the earlier value.
    #[cfg(feature = "mesh")]
    pub(crate) fn value_before(&self, distance: f32) -> T {
        self.before(self.keys.partition_point(|key| key.0 < distance), distance)
    }

    #[cfg(feature = "mesh")]
    pub(crate) fn distances(&self) -> impl Iterator<Item = f32> {
        self.keys[usize::from(self.is_closed)..self.keys.len() - usize::from(self.is_closed)]
            .iter()
            .map(|key| key.0)
    }

    /// The value at a distance between the key of index `next` and the one before it.
    fn before(&self, next: usize, distance: f32) -> T {
        let [(from, earlier), (to, later)] =
            [next.saturating_sub(1), next.min(self.keys.len() - 1)].map(|key| &self.keys[key]);
        let blend = (to > from)
            .then(|| earlier.try_interpolate_stable(later, (distance - from) / (to - from)).ok());
        blend.flatten().unwrap_or_else(|| earlier.clone())
    }
}

/// The domain is the distance, as the path's own is.
impl<T: TryStableInterpolate> Curve<T> for ValueCurve<T> {
    fn domain(&self) -> Interval {
        Interval::new(0.0, self.length).unwrap_or(Interval::UNIT)
    }

    fn sample_unchecked(&self, distance: f32) -> T {
        self.value_at(distance)
    }
}
