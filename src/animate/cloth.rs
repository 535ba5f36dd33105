//! A grid of knots that drapes and flutters.

use bevy::{math::DVec3, prelude::*};

use super::{
    Dynamics, KnotPin, SoftBody,
    dynamics::dynamics_builders,
    pin::{PinnedKnot, Pins},
    simulation::{Model, NoMemory, Placement, Sizes},
    solver::Structure,
};
use crate::{
    path::{MAX_COORDINATE, is_in_range},
    spline::KnotGrid,
};

/// The most knots along one side.
const MAX_SIDE: usize = 256;

/// A flag, cape or curtain. It supplies its entity's [`KnotGrid`] and moves the knots; `GridMesh`
/// draws them.
///
/// It starts flat in the entity's XY plane, with its top left corner at the origin, or in the shape of
/// [any grid](Self::from_grid). It does not collide with itself.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// let flag = Cloth::new(vec2(3.0, 2.0), 13, 9).with_column_pinned(0);
/// assert_eq!(flag.pin_at(0, 8), Some(KnotPin::Point(vec3(0.0, -2.0, 0.0))));
/// ```
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(KnotGrid, SoftBody, NoMemory)]
pub struct Cloth {
    /// How it responds to forces.
    pub dynamics: Dynamics,
    size: Vec2,
    columns: usize,
    rows: usize,
    /// Where its knots start, row by row. `None` if it is flat.
    #[reflect(default)]
    shape: Option<KnotGrid>,
    #[entities]
    pins: Pins,
}

impl Cloth {
    /// An unpinned cloth of this width and height, with from 2 to 256 knots along each side.
    pub fn new(size: Vec2, columns: usize, rows: usize) -> Self {
        let [columns, rows] = [columns, rows].map(|side| side.clamp(2, MAX_SIDE));
        Self {
            dynamics: Dynamics::new(0.8, 2.0, 0.01),
            size,
            columns,
            rows,
            shape: None,
            pins: default(),
        }
    }

    /// An unpinned cloth that is at rest in the shape of a grid, such as a cape round shoulders. A
    /// [closed](KnotGrid::closed) grid makes a tube, such as a skirt. It needs from 2 to 256 knots
    /// along each side, and 3 round a tube.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_path::prelude::*;
    /// let cone = KnotGrid::from_fn(16, 6, |column, row| {
    ///     let turn = Quat::from_rotation_y(column as f32 * core::f32::consts::TAU / 16.0);
    ///     turn * vec3(0.0, -0.1 * row as f32, 0.2 + 0.04 * row as f32)
    /// });
    /// let skirt = Cloth::from_grid(&cone.closed()).with_row_pinned(0);
    /// assert_eq!(skirt.pin_at(0, 0), Some(KnotPin::Point(Vec3::Z * 0.2)));
    /// ```
    pub fn from_grid(grid: &KnotGrid) -> Self {
        let flat = Self::new(Vec2::ONE, 2, 2);
        Self { columns: grid.columns(), rows: grid.rows(), shape: Some(grid.clone()), ..flat }
    }

    /// Pins a whole column where it starts. Column 0 makes a flag.
    #[must_use]
    pub fn with_column_pinned(mut self, column: usize) -> Self {
        for row in 0..self.rows {
            self.pin(column, row, self.rest_position(column, row));
        }
        self
    }

    /// Pins a whole row where it starts. Row 0 makes a cape or a curtain.
    #[must_use]
    pub fn with_row_pinned(mut self, row: usize) -> Self {
        for column in 0..self.columns {
            self.pin(column, row, self.rest_position(column, row));
        }
        self
    }

    dynamics_builders!();

    /// Holds a knot at a point or an entity, or moves its pin.
    pub fn pin(&mut self, column: usize, row: usize, pin: impl Into<KnotPin>) {
        self.pins.set(self.knot_index(column, row), pin.into());
    }

    /// Lets a knot go, and returns the pin that held it.
    pub fn release(&mut self, column: usize, row: usize) -> Option<KnotPin> {
        self.pins.remove(self.knot_index(column, row))
    }

    /// The pin that holds a knot.
    pub fn pin_at(&self, column: usize, row: usize) -> Option<KnotPin> {
        self.pins.get(self.knot_index(column, row))
    }

    /// A knot's index in the [`KnotGrid`] and the [`SoftBody`]. Here and in the other methods, a
    /// column or row past the edge means the last.
    pub fn knot_index(&self, column: usize, row: usize) -> usize {
        row.min(self.rows.saturating_sub(1)) * self.columns
            + column.min(self.columns.saturating_sub(1))
    }

    /// Where a knot starts, in the entity's own space.
    pub fn rest_position(&self, column: usize, row: usize) -> Vec3 {
        if let Some(shape) = &self.shape {
            return shape
                .positions()
                .get(self.knot_index(column, row))
                .copied()
                .unwrap_or_default();
        }
        let share = |index: usize, count: usize| (index as f32 / (count as f32 - 1.0)).min(1.0);
        vec3(self.size.x * share(column, self.columns), -self.size.y * share(row, self.rows), 0.0)
    }
}

/// A unit square of 8 × 8 knots, hanging from its top row.
impl Default for Cloth {
    fn default() -> Self {
        Self::new(Vec2::ONE, 8, 8).with_row_pinned(0)
    }
}

impl Model for Cloth {
    type Knots = KnotGrid;
    type Memory = NoMemory;
    const NAME: &str = "cloth";
    const WEIGHT_SHARE: f64 = 0.04;

    fn dynamics(&self) -> &Dynamics {
        &self.dynamics
    }

    fn fault(&self) -> Option<&'static str> {
        if ![self.columns, self.rows].iter().all(|side| (2..=MAX_SIDE).contains(side)) {
            return Some("it needs from 2 to 256 knots along each side");
        }
        let Some(shape) = &self.shape else {
            let is_sized =
                self.size.to_array().iter().all(|side| *side > 0.0 && *side < MAX_COORDINATE);
            return (!is_sized).then_some("its size is not positive and finite");
        };
        let points = shape.positions();
        if shape.columns() != self.columns || points.len() != self.columns * self.rows {
            Some("its grid has another number of knots than it has")
        } else if shape.is_closed() && self.columns < 3 {
            Some("a tube needs at least 3 columns")
        } else if !points.iter().copied().all(is_in_range) {
            Some("a point of its grid is not finite")
        } else {
            points
                .iter()
                .all(|it| *it == points[0])
                .then_some("all the points of its grid are the same")
        }
    }

    fn pins(&self) -> impl Iterator<Item = PinnedKnot> {
        self.pins.0.iter().copied().filter(|pinned| pinned.knot < self.columns * self.rows)
    }

    fn layer(&self) -> f32 {
        0.0
    }

    fn describe(&self, _: &NoMemory, placement: &Placement, structure: &mut Structure) {
        let axes = placement.to_world.matrix3;
        if let Some(shape) = &self.shape {
            let points = shape.positions().iter().map(|point| axes * point.as_dvec3());
            return structure.weave(points, self.columns, shape.is_closed());
        }
        let (width, height) = (
            axes.x_axis.length() * f64::from(self.size.x),
            axes.y_axis.length() * f64::from(self.size.y),
        );
        structure.links.resize(self.columns - 1, width / (self.columns - 1) as f64);
        structure.row_links.resize(self.rows - 1, height / (self.rows - 1) as f64);
    }

    fn first_shape(
        &self,
        placement: &Placement,
        structure: &Structure,
        _: DVec3,
        _: impl Fn(KnotPin) -> Option<DVec3>,
    ) -> Vec<DVec3> {
        let knots =
            (0..self.rows).flat_map(|row| (0..self.columns).map(move |column| (column, row)));
        knots
            .map(|(column, row)| {
                // Perfectly flat, it would have no side to fold to, and stand like a board.
                let side = match self.shape {
                    Some(_) => (structure.size() / placement.scale / 10.0) as f32,
                    None => self.size.min_element(),
                };
                let crease = ops::sin(column as f32 * 1.3 + row as f32 * 0.4) * side * 1e-3;
                let point = self.rest_position(column, row) + Vec3::Z * crease;
                placement.to_world.transform_point3(point.as_dvec3())
            })
            .collect()
    }

    fn finish(&self, grid: &mut KnotGrid, _: &mut NoMemory, _: f64) -> Sizes {
        grid.set_closed(self.shape.as_ref().is_some_and(KnotGrid::is_closed));
        Sizes::Current
    }
}
