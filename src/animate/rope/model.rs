//! What a rope supplies to the simulation.

use bevy::{math::DVec3, prelude::*};

use super::Rope;
use crate::{
    animate::{
        Dynamics, KnotPin,
        pin::PinnedKnot,
        simulation::{Material, Model, Placement, Sizes},
        solver::{Structure, spread_along},
    },
    length::{LengthMethod, gauss_legendre_rule, handle_scale_for_length},
    path::{BezierPath, MAX_COORDINATE, is_in_range},
    segment::Segment,
    spline::{KnotMode, Spline},
};

/// Fitting keeps handles within this range of their usual length: beyond it lie kinks and loops.
const HANDLE_SCALES: core::ops::RangeInclusive<f64> = 0.25..=2.0;

/// How fast, in inverse seconds, a fitted rope's links give way to its curves.
const LINK_RELAXATION: f64 = 10.0;

/// What a rope that fits its handles remembers.
#[derive(Component, Clone, Default, Reflect)]
#[reflect(Component, Clone, Default)]
#[type_path = "bevy_bezier_path::animate"]
pub(in crate::animate) struct HandleFit {
    /// The share of the length that is taken from the links, to leave room for the curve's bulge.
    bulge: f64,
    /// Empty unless the handles have been fitted.
    #[reflect(ignore, clone)]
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
        let is_unusable = |force: Option<f32>| force.is_some_and(|it| it.is_nan() || it <= 0.0);
        if !self.ends.iter().chain(&self.shape).copied().all(is_in_range) {
            Some("an end or a point of its shape is not finite")
        } else if !(0.0..MAX_COORDINATE).contains(&self.length) {
            Some("its length is negative or not finite")
        } else if !(f32::MIN_POSITIVE..MAX_COORDINATE).contains(&self.mass) {
            Some("its mass is not positive and finite")
        } else if is_unusable(self.strength) {
            Some("its strength is not positive")
        } else if is_unusable(self.axial_stiffness) {
            Some("its axial stiffness is not positive")
        } else {
            (self.winch_force.is_some_and(|it| it.is_nan() || it < 0.0))
                .then_some("its winch force is negative or not a number")
        }
    }

    fn material(&self) -> Option<Material> {
        // An infinite force is as good as none.
        let finite = |force: Option<f32>| force.filter(|it| *it < MAX_COORDINATE);
        Some(Material {
            length: self.length,
            mass: self.mass,
            strength: finite(self.strength).filter(|_| self.length > 0.0),
            axial_stiffness: finite(self.axial_stiffness),
            winch_force: finite(self.winch_force),
            bears_bodies: self.bears_bodies,
        })
    }

    fn outline(&self) -> &[Vec3] {
        &self.shape
    }

    fn pins(&self) -> impl Iterator<Item = PinnedKnot> {
        self.pins.0.iter().copied().filter(|pinned| pinned.knot <= self.last_knot())
    }

    fn layer(&self) -> f32 {
        self.ends[0].z
    }

    fn describe(&self, fit: &HandleFit, placement: &Placement, structure: &mut Structure) {
        // A fully wound winch still needs links with a direction.
        let length = f64::from(self.length).max(1e-9) * (1.0 - fit.bulge) * placement.scale;
        structure.links.extend(self.link_shares().map(|share| share * length));
    }

    fn first_shape(
        &self,
        placement: &Placement,
        structure: &Structure,
        gravity: DVec3,
        pin: impl Fn(KnotPin) -> Option<DVec3>,
    ) -> Vec<DVec3> {
        if !self.shape.is_empty() {
            let line: Vec<_> = self.shape.iter().map(|point| placement.world(*point)).collect();
            return spread_along(&line, &structure.links).collect();
        }
        let held = |knot: usize| self.pins.get(knot).and_then(&pin);
        let mut shape = vec![held(0).unwrap_or(placement.world(self.ends[0]))];
        for knot in 1..=self.last_knot() {
            let free_end = (knot == self.last_knot()).then(|| placement.world(self.ends[1]));
            if let Some(to) = held(knot).or(free_end) {
                let (from, links) =
                    (shape[shape.len() - 1], &structure.links[shape.len() - 1..knot]);
                let length = links.iter().sum::<f64>() as f32;
                let offsets =
                    sagging((to - from).as_vec3(), length, links.len(), gravity.as_vec3());
                shape.extend(offsets.into_iter().map(|offset| from + offset.as_dvec3()));
            }
        }
        shape
    }

    fn finish(&self, spline: &mut Spline, fit: &mut HandleFit, seconds: f64) -> Sizes {
        if !self.fits_handles && fit.segments.is_empty() {
            return Sizes::Current;
        }
        spline.knots_mut().iter_mut().for_each(|knot| knot.set_mode(KnotMode::Automatic));
        if !self.fits_handles {
            *fit = default();
            return Sizes::Stale;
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
        if change.abs() > 1e-4 {
            fit.bulge += change * (1.0 - (-seconds * LINK_RELAXATION).exp());
            return Sizes::Stale;
        }
        Sizes::Current
    }
}

/// The points after the origin of a parabola of the given length, which is close to how a rope settles.
fn sagging(chord: Vec3, length: f32, links: usize, gravity: Vec3) -> Vec<Vec3> {
    let mut down = gravity.normalize_or(Vec3::NEG_Y);
    if down.cross(chord).length() <= chord.length() * 0.01 {
        // Folded exactly onto itself, it would never find a side to fall to.
        down += Vec3::Z.cross(down).normalize_or(Vec3::X) * 0.1;
    }
    let parabola = |depth: f32| Segment::quadratic(Vec3::ZERO, chord / 2.0 + down * depth, chord);
    let (mut shallow, mut deep) =
        (0.0_f32, if length > chord.length() { 2.0 * length } else { 0.0 });
    for _ in 0..24 {
        let depth = shallow.midpoint(deep);
        let is_short = parabola(depth).length_by(LengthMethod::ClosedForm) < length.into();
        *(if is_short { &mut shallow } else { &mut deep }) = depth;
    }
    match BezierPath::from_segments([parabola(shallow)]) {
        Ok(path) => path.opened().samples(links + 1).skip(1).map(|point| point.position).collect(),
        Err(_) => vec![chord; links],
    }
}
