//! Building along paths: which path, which part of it, and copies placed on it.
//!
//! [`PathCopies`] and the strokes and meshes of [`draw`](crate::draw) all go by these components:
//!
//! | To choose | Add |
//! | --- | --- |
//! | Another entity's path | [`AlongPath`] |
//! | A part of the path | [`PathRange`] |
//! | A line beside or above it | [`LaneOffset`](crate::path::LaneOffset) |

mod copies;
mod placing;
mod source;
mod spread;
#[cfg(any(feature = "lyon", feature = "mesh"))]
pub(crate) mod stations;

use core::ops::Range;

use bevy::prelude::*;

use crate::path::PathPlace;
pub use copies::{CopySpacing, PathCopies, PathCopy};
pub(crate) use source::{Layout, Source, Sources, Span};

/// Makes this entity's stroke, fill, mesh or copies use the path of another, so that one path can
/// have any number of them.
///
/// They are built where that path is, and this entity's own [`Transform`] then applies on top. If the
/// path moves about, make this its child: it then moves, hides and despawns with it at no cost.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin);
/// let road = app.world_mut().spawn(Spline::new([Vec3::ZERO, Vec3::X * 100.0])).id();
/// let first_half = (AlongPath(road), PathRange::fractions(0.0..0.5), LaneOffset::new(4.0, 0.0));
/// let posts = app.world_mut().spawn((PathCopies::every(10.0), first_half)).id();
/// app.update();
/// assert_eq!(app.world().get::<Children>(posts).unwrap().len(), 6);
/// ```
#[derive(Component, FromTemplate, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
#[require(Transform)]
pub struct AlongPath(#[entities] pub Entity);

/// Keeps this entity's stroke, mesh or copies to a part of the path. Change it in every frame for a
/// route that draws itself, or a trail.
///
/// On a loop it may span the seam, as [a slice](crate::path::BezierPath::slice) does, for one lap at
/// the most. On an open path, there is nothing to show unless `start` is before `end`.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin);
/// let road = Spline::new([Vec3::ZERO, Vec3::X * 100.0]);
/// let last_quarter = PathRange::fractions(0.75..1.0);
/// let cones = app.world_mut().spawn((road, PathCopies::count(2), last_quarter)).id();
/// app.update();
/// let first = app.world().get::<Children>(cones).unwrap()[0];
/// assert!(app.world().get::<Transform>(first).unwrap().translation.abs_diff_eq(Vec3::X * 75.0, 1e-3));
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct PathRange {
    /// Where it starts.
    pub start: PathPlace,
    /// Where it ends.
    pub end: PathPlace,
}

impl PathRange {
    /// Between two places.
    pub const fn new(start: PathPlace, end: PathPlace) -> Self {
        Self { start, end }
    }

    /// Between two shares of the length.
    pub const fn fractions(fractions: Range<f32>) -> Self {
        Self::new(PathPlace::Fraction(fractions.start), PathPlace::Fraction(fractions.end))
    }

    /// Between two distances.
    pub const fn distances(distances: Range<f32>) -> Self {
        Self::new(PathPlace::Distance(distances.start), PathPlace::Distance(distances.end))
    }
}

/// The whole path.
impl Default for PathRange {
    fn default() -> Self {
        Self::fractions(0.0..1.0)
    }
}

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<AlongPath>()
        .register_type::<PathRange>()
        .register_type::<PathCopies>()
        .register_type::<PathCopy>();
    placing::plugin(app);
}
