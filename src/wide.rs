//! Vector arithmetic on four vectors at once, one to a SIMD lane.
//!
//! Functions here take `N` values, from one to four. No lane affects another, so a value comes
//! out the same to the bit whether it is computed alone or in company.

use core::{
    f32::consts::TAU,
    ops::{Add, Mul, Sub},
};

use bevy::prelude::*;

/// Four 3D vectors, by coordinate.
#[derive(Clone, Copy)]
pub(crate) struct Wide3 {
    pub(crate) x: Vec4,
    pub(crate) y: Vec4,
    pub(crate) z: Vec4,
}

/// `array::from_fn`, but sure to be unrolled, so that the lanes stay in registers.
#[inline(always)]
pub(crate) fn each<T: Copy, const N: usize>(make: impl Fn(usize) -> T) -> [T; N] {
    let mut all = [make(0); N];
    for (lane, value) in all.iter_mut().enumerate().skip(1) {
        *value = make(lane);
    }
    all
}

/// Spare lanes repeat the last value.
#[inline(always)]
pub(crate) fn lanes<const N: usize>(values: [f32; N]) -> Vec4 {
    Vec4::from_array(each(|lane| values[lane.min(N - 1)]))
}

/// Turns four coordinates of each lane into a vector for each lane.
#[inline(always)]
pub(crate) fn by_lane<const N: usize>([x, y, z, w]: [Vec4; 4]) -> [Vec4; N] {
    let rows = Mat4::from_cols(x, y, z, w).transpose();
    each(|lane| rows.col(lane))
}

/// The sines and cosines of angles of up to a few thousand turns, within 1e-6 of those of the
/// angles as they are rounded.
#[inline(always)]
pub(crate) fn sin_cos(angles: Vec4) -> (Vec4, Vec4) {
    // Half the angle, once whole turns are taken off, is within ±π/2, where Taylor's series is quick.
    let half = (angles - (angles * TAU.recip()).round() * TAU) * 0.5;
    let square = half * half;
    let series = |divisors: [f32; 5]| {
        divisors
            .into_iter()
            .fold(Vec4::ONE, |sum, divisor| Vec4::ONE - square * divisor.recip() * sum)
    };
    let sine = half * series([110.0, 72.0, 42.0, 20.0, 6.0]);
    let cosine = series([90.0, 56.0, 30.0, 12.0, 2.0]);
    (sine * cosine * 2.0, Vec4::ONE - sine * sine * 2.0)
}

impl Wide3 {
    #[inline(always)]
    pub(crate) fn new<const N: usize>(vectors: [Vec3A; N]) -> Self {
        let [x, y, z, _] = by_lane(each(|lane| vectors[lane.min(N - 1)].xyzz()));
        Self { x, y, z }
    }

    #[inline(always)]
    pub(crate) fn split<const N: usize>(self) -> [Vec3A; N] {
        let rows: [Vec4; N] = by_lane([self.x, self.y, self.z, self.z]);
        each(|lane| Vec3A::from_vec4(rows[lane]))
    }

    #[inline(always)]
    pub(crate) fn dot(self, other: Self) -> Vec4 {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[inline(always)]
    pub(crate) fn cross(self, other: Self) -> Self {
        Self {
            x: self.y * other.z - self.z * other.y,
            y: self.z * other.x - self.x * other.z,
            z: self.x * other.y - self.y * other.x,
        }
    }

    /// A lane of no length comes out as NaN.
    #[inline(always)]
    pub(crate) fn normalize(self) -> Self {
        self * self.dot(self).sqrt().recip()
    }
}

impl Add for Wide3 {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
}

impl Sub for Wide3 {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }
}

impl Mul<Vec4> for Wide3 {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factors: Vec4) -> Self {
        Self { x: self.x * factors, y: self.y * factors, z: self.z * factors }
    }
}

/// The coordinates of the quaternions that turn +X to `forward`, as seen along Z.
#[inline(always)]
pub(crate) fn about_z(Wide3 { x, y, .. }: Wide3) -> [Vec4; 4] {
    // Half the angle, without trigonometry. The two forms avoid each other's cancellation.
    let sum = (x * x + y * y).sqrt() + x.abs();
    let scale = (sum * sum + y * y).sqrt().recip();
    let (sum, y, is_rightward) = (sum * scale, y * scale, x.cmpgt(Vec4::ZERO));
    [Vec4::ZERO, Vec4::ZERO, Vec4::select(is_rightward, y, sum), Vec4::select(is_rightward, sum, y)]
}

/// The coordinates of the quaternions that turn −Z to `forward`, and +Y as near to `up` as can be.
#[inline(always)]
pub(crate) fn looking_along(forward: Wide3, up: Wide3) -> [Vec4; 4] {
    // The columns of the rotation's matrix.
    let z = forward.normalize() * Vec4::NEG_ONE;
    let x = up.cross(z).normalize();
    let y = z.cross(x);

    // Each row is the quaternion times four times one of its coordinates. The row to use is one
    // whose coordinate is far from zero.
    let (xy, xz, yz) = (x.y + y.x, x.z + z.x, y.z + z.y);
    let (xw, yw, zw) = (y.z - z.y, z.x - x.z, x.y - y.x);
    let (sum, difference) = (x.x + y.y, x.x - y.y);
    let (below, above) = (Vec4::ONE - z.z, Vec4::ONE + z.z);
    let rows = [
        [below + difference, xy, xz, xw],
        [xy, below - difference, yz, yw],
        [xz, yz, above - sum, zw],
        [xw, yw, zw, above + sum],
    ];
    let (x_or_y, x_not_y, z_not_w) =
        (z.z.cmple(Vec4::ZERO), difference.cmpge(Vec4::ZERO), sum.cmple(Vec4::ZERO));
    let choose = |[a, b, c, d]: [Vec4; 4]| {
        Vec4::select(x_or_y, Vec4::select(x_not_y, a, b), Vec4::select(z_not_w, c, d))
    };
    let scale = Vec4::splat(0.5) / choose(each(|row| rows[row][row])).sqrt();
    each(|coordinate| choose(each(|row| rows[row][coordinate])) * scale)
}
