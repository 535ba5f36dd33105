//! A chain of knots that keeps its length.

mod model;

use bevy::prelude::*;

use super::{
    Dynamics, KnotPin, SoftBody,
    dynamics::dynamics_builders,
    pin::{PinnedKnot, Pins},
    simulation::MAX_KNOTS,
    solver::{Cut, Side},
};
use crate::spline::Spline;
pub(super) use model::HandleFit;

/// A rope, chain or cable. It supplies its entity's [`Spline`] and moves the knots.
///
/// Points and the length are in the entity's own space. Add a `Spline` of your own to choose the
/// tension; its knots are replaced.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let hook = Entity::PLACEHOLDER;
/// let mut rope = Rope::between(vec3(-4., 0., 0.), vec3(4., 0., 0.), 10.0).with_knots(25);
/// rope.pin(0, hook);
/// rope.release(rope.last_knot());
/// assert_eq!(rope.pin_at(24), None);
/// ```
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Spline, SoftBody, HandleFit)]
pub struct Rope {
    /// The length. Change it at any time, as a winch does.
    pub length: f32,
    /// How it responds to forces.
    pub dynamics: Dynamics,
    /// Whether the drawn curve keeps the rope's length. Otherwise the chords do, and with only a
    /// few knots the curve is visibly longer.
    pub fits_handles: bool,
    /// The mass of the whole rope, 1 unless set. It matters only beside that of its
    /// [loads](super::RopeLoad), and as the unit of its [tension](SoftBody::tension).
    #[reflect(default = "unit_mass")]
    pub mass: f32,
    /// The tension above which it breaks, as if [cut](super::CutRope). A sudden stop counts as if
    /// it took about a fiftieth of a second.
    #[reflect(default)]
    pub strength: Option<f32>,
    /// Makes it elastic: its tension is this force times its strain. `None` does not stretch.
    #[reflect(default)]
    pub axial_stiffness: Option<f32>,
    /// The hardest that shortening it pulls. Under a greater load the winch stalls, and holds.
    #[reflect(default)]
    pub winch_force: Option<f32>,
    /// Whether it holds up the dynamic bodies of a physics engine that lie on it. Otherwise it
    /// gives way to them.
    #[reflect(default)]
    pub bears_bodies: bool,
    /// Where the ends start if they are not pinned.
    ends: [Vec3; 2],
    /// The line that it starts along, if it has been given one.
    #[reflect(default)]
    shape: Vec<Vec3>,
    knots: usize,
    /// The proportions of its links. Empty if they are all alike.
    #[reflect(default)]
    spacing: Vec<f32>,
    #[entities]
    pins: Pins,
}

fn unit_mass() -> f32 {
    1.0
}

impl Rope {
    /// A rope of 17 knots with both ends pinned. It starts out sagging, and is straight if it is
    /// too short.
    pub fn between(start: Vec3, end: Vec3, length: f32) -> Self {
        let rope = Self {
            length,
            dynamics: Dynamics::new(1.0, 0.8, 0.0),
            fits_handles: false,
            mass: unit_mass(),
            strength: None,
            axial_stiffness: None,
            winch_force: None,
            bears_bodies: false,
            ends: [start, end],
            shape: Vec::new(),
            knots: 17,
            spacing: Vec::new(),
            pins: default(),
        };
        rope.with_start_pin(start).with_end_pin(end)
    }

    /// A rope that is pinned at `start`, and begins stretched straight to its free `end`.
    pub fn hanging(start: Vec3, end: Vec3) -> Self {
        let mut rope = Self::between(start, end, start.distance(end));
        rope.release(rope.last_knot());
        rope
    }

    /// A rope with no pins that starts with a knot at each of these points, such as a coil on the
    /// floor. [`Self::with_knots`] spreads another number evenly along them.
    pub fn from_shape(points: impl IntoIterator<Item = Vec3>) -> Self {
        let mut shape: Vec<_> = points.into_iter().collect();
        shape.dedup();
        let spacing: Vec<_> = shape.windows(2).map(|pair| pair[0].distance(pair[1])).collect();
        let [start, end] =
            [shape.first(), shape.last()].map(|end| end.copied().unwrap_or_default());
        let length = spacing.iter().copied().map(f64::from).sum::<f64>() as f32;
        Self {
            knots: shape.len(),
            shape,
            spacing,
            pins: default(),
            ..Self::between(start, end, length)
        }
    }

    /// Sets [`Self::mass`].
    #[must_use]
    pub fn with_mass(mut self, mass: f32) -> Self {
        self.mass = mass;
        self
    }

    /// Sets [`Self::strength`].
    #[must_use]
    pub fn with_strength(mut self, tension: f32) -> Self {
        self.strength = Some(tension);
        self
    }

    /// Sets [`Self::axial_stiffness`]. A rope of length L is then a spring whose constant is `force` / L.
    #[must_use]
    pub fn with_axial_stiffness(mut self, force: f32) -> Self {
        self.axial_stiffness = Some(force);
        self
    }

    /// Sets [`Self::winch_force`].
    #[must_use]
    pub fn with_winch_force(mut self, force: f32) -> Self {
        self.winch_force = Some(force);
        self
    }

    /// Sets [`Self::bears_bodies`].
    #[must_use]
    pub fn bearing_bodies(mut self) -> Self {
        self.bears_bodies = true;
        self
    }

    /// Sets the number of knots, from 2 to 65,536. Pins keep their share of the way along.
    #[must_use]
    pub fn with_knots(mut self, knots: usize) -> Self {
        self.set_knots(knots);
        self
    }

    /// Pins the first knot to a point or an entity.
    #[must_use]
    pub fn with_start_pin(mut self, pin: impl Into<KnotPin>) -> Self {
        self.pin(0, pin);
        self
    }

    /// Pins the last knot to a point or an entity.
    #[must_use]
    pub fn with_end_pin(mut self, pin: impl Into<KnotPin>) -> Self {
        self.pin(self.last_knot(), pin);
        self
    }

    /// Sets [`Self::fits_handles`].
    #[must_use]
    pub fn fitting_handles(mut self) -> Self {
        self.fits_handles = true;
        self
    }

    dynamics_builders!();

    /// The index of the last knot.
    pub fn last_knot(&self) -> usize {
        self.knots.clamp(2, MAX_KNOTS) - 1
    }

    /// See [`Self::with_knots`]. A rope that is in use keeps its shape and its motion.
    pub fn set_knots(&mut self, knots: usize) {
        if knots == self.knots {
            return;
        }
        let shares: Vec<_> = self.link_shares().collect();
        (self.knots, self.spacing) = (knots, Vec::new());
        for PinnedKnot { knot, pin } in core::mem::take(&mut self.pins.0) {
            // Rounding in the sum must not move a pin that falls exactly between two knots.
            let share = shares.iter().take(knot).sum::<f64>() + 1e-12;
            self.pin((share * self.last_knot() as f64).round() as usize, pin);
        }
    }

    /// Holds a knot at a point or an entity, or moves its pin. An index past the end means the last.
    pub fn pin(&mut self, knot: usize, pin: impl Into<KnotPin>) {
        self.pins.set(knot.min(self.last_knot()), pin.into());
    }

    /// Lets a knot go, and returns the pin that held it.
    pub fn release(&mut self, knot: usize) -> Option<KnotPin> {
        self.pins.remove(knot.min(self.last_knot()))
    }

    /// The pin that holds a knot.
    pub fn pin_at(&self, knot: usize) -> Option<KnotPin> {
        self.pins.get(knot.min(self.last_knot()))
    }

    /// Each pin and its knot, in order.
    #[cfg(any(feature = "avian2d", feature = "avian3d"))]
    pub(crate) fn each_pin(&self) -> impl Iterator<Item = (usize, KnotPin)> {
        self.pins.0.iter().map(|pinned| (pinned.knot, pinned.pin))
    }

    /// Each link's share of the length.
    fn link_shares(&self) -> impl Iterator<Item = f64> {
        let links = self.last_knot();
        let is_usable = self.spacing.len() == links
            && self.spacing.iter().all(|it| it.is_normal() && *it > 0.0);
        let total = is_usable.then(|| self.spacing.iter().copied().map(f64::from).sum::<f64>());
        (0..links).map(move |link| {
            total.map_or((links as f64).recip(), |total| f64::from(self.spacing[link]) / total)
        })
    }

    /// Becomes one part of itself, cut at `distance`. That part has these `links` and `points`.
    pub(super) fn keep(
        &mut self,
        cut: Cut,
        side: Side,
        distance: f32,
        links: &[f64],
        points: Vec<Vec3>,
    ) {
        let length = if side == Side::First { distance } else { self.length - distance };
        (self.mass, self.length) = (self.mass * (length / self.length), length);
        self.pins.0.retain_mut(|pinned| {
            cut.knot(side, pinned.knot).map(|knot| pinned.knot = knot).is_some()
        });
        self.spacing = links.iter().map(|link| *link as f32).collect();
        (self.knots, self.ends) = (points.len(), [points[0], points[links.len()]]);
        self.shape = points;
    }
}

/// One unit long, hanging from the entity's origin.
impl Default for Rope {
    fn default() -> Self {
        Self::hanging(Vec3::ZERO, Vec3::NEG_Y)
    }
}
