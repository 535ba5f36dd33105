//! [`Spline`]: knots, and the rules that pass a smooth curve through them.

mod build;
mod cages;
mod fit;
#[cfg(feature = "mesh")]
mod from_mesh;
mod from_points;
mod from_segments;
mod grid;
mod knot;
mod shapes;

use core::ops::RangeInclusive;

use bevy::prelude::*;

use crate::path::{BezierPath, PathMarkers, clamp_tolerance};
pub use build::SplineError;
#[cfg(feature = "mesh")]
pub use from_mesh::LineMeshError;
pub use from_points::PointFitError;
pub use grid::KnotGrid;
#[cfg(feature = "mesh")]
pub(crate) use grid::beside;
pub(crate) use grid::grid_normal;
pub use knot::{Knot, KnotMode};

pub(crate) const TENSIONS: RangeInclusive<f32> = 1.0..=5.0;

/// Knots that a composite cubic Bézier curve passes through, by Armstrong's construction.
///
/// The curve interpolates every knot and is G1: its direction is continuous, except at knots that
/// ask for a corner. Moving one knot changes at most four segments.
///
/// As a component, it gives its entity a [`BezierPath`] that follows every edit. While it has fewer
/// than two distinct knots there is no path. While a knot is not finite, the last good path stays
/// in place, its followers wait, and one warning is logged.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// let spline = Spline::new([vec2(0., 0.), vec2(100., 80.), vec2(220., 90.)]).with_tension(3.0);
/// let path = spline.to_path()?;
/// let middle = path.position_at(path.knot_distance(1).unwrap());
/// assert!(middle.abs_diff_eq(vec3(100., 80., 0.), 1e-3));
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Asset, Component, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform)]
pub struct Spline {
    knots: Vec<Knot>,
    rules: Rules,
    #[reflect(default)]
    markers: PathMarkers,
}

/// The settings that apply to a whole spline.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
struct Rules {
    tension: f32,
    closed: bool,
    suppress_ripples: bool,
    tangents: TangentRule,
    tolerance: f32,
    /// What the first frame's up is nearest to, if not +Y. A rope or a strand carries it along as
    /// it swings, so that its frames do not flip.
    #[reflect(default)]
    first_up: Option<Vec3>,
    #[reflect(default)]
    level_frames: bool,
}

/// How the direction of the curve at a knot is chosen.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect, serde::Serialize, serde::Deserialize,
)]
#[reflect(Clone, Debug, Default, PartialEq, Hash)]
#[non_exhaustive]
pub enum TangentRule {
    /// Normal to the bisector of the angle between the two chords, whatever their lengths.
    #[default]
    Bisector,
    /// Parallel to the line from the knot before to the knot after.
    CatmullRom,
}

impl Spline {
    /// The tension that splines start with.
    pub const DEFAULT_TENSION: f32 = 2.0;

    /// An open spline through these [`Vec2`]s, [`Vec3`]s or [`Knot`]s.
    pub fn new(knots: impl IntoIterator<Item = impl Into<Knot>>) -> Self {
        Self { knots: knots.into_iter().map(Into::into).collect(), ..default() }
    }

    /// Sets how tightly the curve keeps to its chords, from 1 (loose) to 5 (tight). Other values
    /// are clamped. Fractions are fine, so it can be animated.
    #[must_use]
    pub fn with_tension(mut self, tension: f32) -> Self {
        self.set_tension(tension);
        self
    }

    /// Joins the last knot to the first.
    #[must_use]
    pub fn closed(mut self) -> Self {
        self.set_closed(true);
        self
    }

    /// Removes the small humps that a loose curve makes where a gentle turn follows a sharp one.
    /// Beside a straight run, a much reduced one can remain.
    #[must_use]
    pub fn suppress_ripples(mut self) -> Self {
        self.set_suppress_ripples(true);
        self
    }

    /// Sets how directions at the knots are chosen.
    #[must_use]
    pub fn with_tangent_rule(mut self, rule: TangentRule) -> Self {
        self.set_tangent_rule(rule);
        self
    }

    /// Sets the accuracy of the path's table. See [`BezierPath::with_tolerance`].
    #[must_use]
    pub fn with_tolerance(mut self, tolerance: f32) -> Self {
        self.set_tolerance(tolerance);
        self
    }

    /// The tension of knots that have none of their own.
    pub fn tension(&self) -> f32 {
        clamp_tension(self.rules.tension)
    }

    /// See [`Self::with_tension`].
    pub fn set_tension(&mut self, tension: f32) {
        self.rules.tension = clamp_tension(tension);
    }

    /// Whether the last knot is joined to the first.
    pub fn is_closed(&self) -> bool {
        self.rules.closed
    }

    /// See [`Self::closed`].
    pub fn set_closed(&mut self, closed: bool) {
        self.rules.closed = closed;
    }

    /// Whether ripples are suppressed.
    pub fn suppresses_ripples(&self) -> bool {
        self.rules.suppress_ripples
    }

    /// See [`Self::suppress_ripples`].
    pub fn set_suppress_ripples(&mut self, suppress: bool) {
        self.rules.suppress_ripples = suppress;
    }

    /// How directions at the knots are chosen.
    pub fn tangent_rule(&self) -> TangentRule {
        self.rules.tangents
    }

    /// See [`Self::with_tangent_rule`].
    pub fn set_tangent_rule(&mut self, rule: TangentRule) {
        self.rules.tangents = rule;
    }

    /// The accuracy of the path's table.
    pub fn tolerance(&self) -> f32 {
        clamp_tolerance(self.rules.tolerance)
    }

    /// See [`Self::with_tolerance`].
    pub fn set_tolerance(&mut self, tolerance: f32) {
        self.rules.tolerance = clamp_tolerance(tolerance);
    }

    /// The knots, in order.
    pub fn knots(&self) -> &[Knot] {
        &self.knots
    }

    /// The knots, to change in place.
    pub fn knots_mut(&mut self) -> &mut [Knot] {
        &mut self.knots
    }

    /// Moves a knot. If there is no such knot, it logs a warning, once, and does nothing.
    pub fn set_position(&mut self, index: usize, position: Vec3) {
        let count = self.knots.len();
        match self.knots.get_mut(index) {
            Some(knot) => knot.set_position(position),
            None => warn_once!("cannot move knot {index} of a spline that has {count} knots"),
        }
    }

    /// Adds a knot at the end.
    pub fn push(&mut self, knot: impl Into<Knot>) {
        self.knots.push(knot.into());
    }

    /// Adds a knot before `index`, or at the end if that is past the last.
    pub fn insert(&mut self, index: usize, knot: impl Into<Knot>) {
        self.knots.insert(index.min(self.knots.len()), knot.into());
    }

    /// Removes a knot and returns it, if there is one at `index`.
    pub fn remove(&mut self, index: usize) -> Option<Knot> {
        (index < self.knots.len()).then(|| self.knots.remove(index))
    }

    /// Removes every knot, and keeps the settings.
    pub fn clear(&mut self) {
        self.knots.clear();
    }

    /// The markers that are saved with it. On an entity, they are copied into its [`PathMarkers`].
    pub fn markers(&self) -> &PathMarkers {
        &self.markers
    }

    /// See [`Self::markers`].
    pub fn markers_mut(&mut self) -> &mut PathMarkers {
        &mut self.markers
    }

    /// Keeps the frames' right horizontal, as a road needs. See [`BezierPath::with_level_frames`].
    #[must_use]
    pub fn with_level_frames(mut self) -> Self {
        self.set_level_frames(true);
        self
    }

    /// See [`Self::with_level_frames`].
    pub fn has_level_frames(&self) -> bool {
        self.rules.level_frames
    }

    /// See [`Self::with_level_frames`].
    pub fn set_level_frames(&mut self, level: bool) {
        self.rules.level_frames = level;
    }

    pub(crate) fn first_up(&self) -> Option<Vec3> {
        self.rules.first_up
    }

    pub(crate) fn set_first_up(&mut self, up: Option<Vec3>) {
        self.rules.first_up = up;
    }
}

impl Default for Spline {
    /// A spline with no knots yet.
    fn default() -> Self {
        Self {
            knots: Vec::new(),
            markers: PathMarkers::default(),
            rules: Rules {
                tension: Self::DEFAULT_TENSION,
                closed: false,
                suppress_ripples: false,
                tangents: TangentRule::Bisector,
                tolerance: BezierPath::DEFAULT_TOLERANCE,
                first_up: None,
                level_frames: false,
            },
        }
    }
}

// Written out because the derived `clone_from` would not reuse the allocation.
impl Clone for Spline {
    fn clone(&self) -> Self {
        Self { knots: self.knots.clone(), rules: self.rules, markers: self.markers.clone() }
    }

    fn clone_from(&mut self, source: &Self) {
        self.knots.clone_from(&source.knots);
        self.rules = source.rules;
        self.markers.markers.clone_from(&source.markers.markers);
    }
}

impl<K: Into<Knot>> FromIterator<K> for Spline {
    fn from_iter<I: IntoIterator<Item = K>>(knots: I) -> Self {
        Self::new(knots)
    }
}

impl<K: Into<Knot>> Extend<K> for Spline {
    fn extend<I: IntoIterator<Item = K>>(&mut self, knots: I) {
        self.knots.extend(knots.into_iter().map(Into::into));
    }
}

#[inline]
fn clamp_tension(tension: f32) -> f32 {
    if tension.is_nan() {
        Spline::DEFAULT_TENSION
    } else {
        tension.clamp(*TENSIONS.start(), *TENSIONS.end())
    }
}
