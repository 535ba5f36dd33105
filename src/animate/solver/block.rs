//! Solving a symmetric, positive definite system that ties each point of a chain to the next.

use bevy::math::{DMat3, DVec3};

/// One point's row of the system.
#[derive(Clone, Copy)]
pub(super) struct BlockRow {
    /// `None` if the point is fixed.
    pub(super) diagonal: Option<DMat3>,
    /// The block that ties it to the next point, which must be symmetric too.
    pub(super) upper: DMat3,
    /// The right-hand side, and then the solution.
    pub(super) value: DVec3,
}

impl BlockRow {
    pub(super) fn add(&mut self, stiffness: DMat3, force: DVec3) {
        if let Some(diagonal) = &mut self.diagonal {
            *diagonal += stiffness;
        }
        self.value += force;
    }
}

/// The block Thomas algorithm: eliminates forward, then substitutes back.
pub(super) fn solve(rows: &mut [BlockRow]) {
    let (mut stiffness, mut force) = (DMat3::ZERO, DVec3::ZERO);
    for row in rows.iter_mut() {
        let upper = row.upper;
        (row.upper, row.value) = match row.diagonal {
            Some(diagonal) => {
                let factors = Factors::of(diagonal - stiffness);
                let [x, y, z] =
                    [upper.x_axis, upper.y_axis, upper.z_axis].map(|it| factors.solve(it));
                (DMat3::from_cols(x, y, z), factors.solve(row.value - force))
            }
            None => (DMat3::ZERO, DVec3::ZERO),
        };
        (stiffness, force) = (upper * row.upper, upper * row.value);
    }
    let mut next = DVec3::ZERO;
    for row in rows.iter_mut().rev() {
        row.value -= row.upper * next;
        next = row.value;
    }
}

/// A matrix as LDLᵀ. An inverse by cofactors would lose twice as many digits, and a link is millions
/// of times stiffer along its length than across it.
struct Factors {
    /// The entries yx, zx and zy of L.
    lower: DVec3,
    inverse_pivots: DVec3,
}

impl Factors {
    fn of(matrix: DMat3) -> Self {
        let (x, y) = (matrix.x_axis, matrix.y_axis);
        let first = x.x.recip();
        let (yx, zx) = (x.y * first, x.z * first);
        let second = (y.y - yx * x.y).recip();
        let zy = (y.z - zx * x.y) * second;
        let third = (matrix.z_axis.z - zx * x.z - zy * (y.z - zx * x.y)).recip();
        Self { lower: DVec3::new(yx, zx, zy), inverse_pivots: DVec3::new(first, second, third) }
    }

    fn solve(&self, mut value: DVec3) -> DVec3 {
        let [yx, zx, zy] = self.lower.to_array();
        value.y -= yx * value.x;
        value.z -= zx * value.x + zy * value.y;
        value *= self.inverse_pivots;
        value.y -= zy * value.z;
        value.x -= yx * value.y + zx * value.z;
        value
    }
}
