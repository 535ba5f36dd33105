//! A chain of knots that keeps its length.

use bevy::{math::Affine3A, prelude::*};

use super::{
    Dynamics, KnotPin, SoftBody,
    dynamics::dynamics_builders,
    model::{MAX_KNOTS, Model},
    pin::{PinnedKnot, Pins},
    solver::Structure,
};
use crate::{
    length::{LengthMethod, gauss_legendre_rule, handle_scale_for_length},
    path::{BezierPath, MAX_COORDINATE, is_in_range},
    segment::Segment,
    space,
    spline::{KnotMode, Spline},
};

/// Fitting keeps handles within this range of their usual length: beyond it lie kinks and loops.
const HANDLE_SCALES: core::ops::RangeInclusive<f64> = 0.25..=2.0;

/// How fast, in inverse seconds, a fitted rope's links give way to its curves.
const LINK_RELAXATION: f64 = 10.0;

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
#[reflect(Component, Clone, Debug, PartialEq)]
#[require(Spline, SoftBody, HandleFit)]
pub struct Rope {
    /// The length. Change it at any time, as a winch does.
    pub length: f32,
    /// How it responds to forces.
    pub dynamics: Dynamics,
    /// Whether the drawn curve keeps the rope's length. Otherwise the chords do, and with only a
    /// few knots the curve is visibly longer.
    pub fits_handles: bool,
    /// Where the ends start if they are not pinned.
    ends: [Vec3; 2],
    knots: usize,
    #[entities]
    pins: Pins,
}

impl Rope {
    /// A rope of 17 knots with both ends pinned. It starts out sagging, and is straight if it is
    /// too short.
    pub fn between(start: Vec3, end: Vec3, length: f32) -> Self {
        let rope = Self {
            length,
            dynamics: Dynamics::new(1.0, 0.8, 0.0),
            fits_handles: false,
            ends: [start, end],
            knots: 17,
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

    /// Sets the number of knots, from 2 to 65,536. Pins keep their share of the way along.
    #[must_use]
    pub fn with_knots(mut self, knots: usize) -> Self {
        let old_last = self.last_knot();
        self.knots = knots;
        for PinnedKnot { knot, pin } in core::mem::take(&mut self.pins.0) {
            let share = knot as f64 / old_last as f64;
            self.pin((share * self.last_knot() as f64).round() as usize, pin);
        }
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
}

/// What a rope that fits its handles remembers.
#[derive(Component, Default)]
pub(super) struct HandleFit {
    /// The share of the length that is taken from the links, to leave room for the curve's bulge.
    bulge: f64,
    /// Empty unless the handles have been fitted.
    segments: Vec<Segment>,
}

impl Model for Rope {
    type Knots = Spline;
    type Memory = HandleFit;
    const NAME: &str = "rope";
    const WEIGHT_SHARE: f64 = 0.02;

    fn dynamics(&self) -> &Dynamics {
        &self.dynamics
    }

    fn fault(&self) -> Option<&'static str> {
        if (0.0..MAX_COORDINATE).contains(&self.length) {
            (!self.ends.into_iter().all(is_in_range)).then_some("an end is not finite")
        } else {
            Some("its length is negative or not finite")
        }
    }

    fn pins(&self) -> impl Iterator<Item = PinnedKnot> {
        self.pins.0.iter().copied().filter(|pinned| pinned.knot <= self.last_knot())
    }

    fn describe(&self, fit: &HandleFit, structure: &mut Structure) {
        // A fully wound winch still needs links with a direction.
        let length = f64::from(self.length).max(1e-9) * (1.0 - fit.bulge);
        structure.links.resize(self.last_knot(), length / self.last_knot() as f64);
    }

    fn first_shape(
        &self,
        to_world: &Affine3A,
        gravity: Vec3,
        pin: impl Fn(KnotPin) -> Option<Vec3>,
    ) -> Vec<Vec3> {
        let link = self.length * space::typical_scale(to_world) / self.last_knot() as f32;
        let held = |knot: usize| self.pins.get(knot).and_then(&pin);
        let mut shape = vec![held(0).unwrap_or(to_world.transform_point3(self.ends[0]))];
        for knot in 1..=self.last_knot() {
            let free_end =
                (knot == self.last_knot()).then(|| to_world.transform_point3(self.ends[1]));
            if let Some(to) = held(knot).or(free_end) {
                let links = knot + 1 - shape.len();
                shape.extend(sagging(
                    shape[shape.len() - 1],
                    to,
                    link * links as f32,
                    links,
                    gravity,
                ));
            }
        }
        shape
    }

    fn finish(&self, spline: &mut Spline, fit: &mut HandleFit, seconds: f64) -> bool {
        if !self.fits_handles && fit.segments.is_empty() {
            return false;
        }
        spline.knots_mut().iter_mut().for_each(|knot| knot.set_mode(KnotMode::Automatic));
        if !self.fits_handles {
            *fit = default();
            return true;
        }
        spline.collect_segments(&mut fit.segments);
        if let Ok(scale) = handle_scale_for_length(&fit.segments, self.length.into()) {
            spline.fix_handles(
                &fit.segments,
                scale.clamp(*HANDLE_SCALES.start(), *HANDLE_SCALES.end()) as f32,
            );
        }
        // If the chords took up the whole length, the only curve that fitted would be the chords.
        let chords: f64 =
            fit.segments.iter().map(|it| f64::from(it.start().distance(it.end()))).sum();
        let curves: f64 =
            fit.segments.iter().map(|it| gauss_legendre_rule(&it.hodograph(), 0.0, 1.0)).sum();
        let change = 1.0 - chords / curves - fit.bulge;
        let is_worthwhile = change.abs() > 1e-4;
        if is_worthwhile {
            fit.bulge += change * (1.0 - (-seconds * LINK_RELAXATION).exp());
        }
        is_worthwhile
    }
}

/// The points after `from` of a parabola of the given length, which is close to how a rope settles.
fn sagging(from: Vec3, to: Vec3, length: f32, links: usize, gravity: Vec3) -> Vec<Vec3> {
    let chord = to - from;
    let mut down = gravity.normalize_or(Vec3::NEG_Y);
    if down.cross(chord).length() <= chord.length() * 0.01 {
        // Folded exactly onto itself, it would never find a side to fall to.
        down += Vec3::Z.cross(down).normalize_or(Vec3::X) * 0.1;
    }
    let parabola = |depth: f32| Segment::quadratic(from, from.midpoint(to) + down * depth, to);
    let (mut shallow, mut deep) =
        (0.0_f32, if length > chord.length() { 2.0 * length } else { 0.0 });
    for _ in 0..24 {
        let depth = shallow.midpoint(deep);
        let is_short = parabola(depth).length_by(LengthMethod::ClosedForm) < length.into();
        *(if is_short { &mut shallow } else { &mut deep }) = depth;
    }
    match BezierPath::from_segments([parabola(shallow)]) {
        Ok(path) => path.opened().samples(links + 1).skip(1).map(|point| point.position).collect(),
        Err(_) => vec![to; links],
    }
}
