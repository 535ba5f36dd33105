//! Taut lines: what a rope pulls with.
//!
//! Between each two ties, which are pins and heavy loads, the rope is a [`line`] that wraps the
//! [`edges`] of colliders. Its length is one constraint, the [`pull`], against as much rope as the
//! [`winch`] has out. The method is that of Müller et al., "Cable Joints" (2018).
//!
//! Like the solver, this knows nothing of entities. Each substep of a [`Tackle`] goes:
//! [`Tackle::before_move`], [`solve`], the move, [`Tackle::on_move`], [`solve`],
//! [`Tackle::after_move`], [`solve`], [`Tackle::finish`].

mod crossing;
mod detour;
mod edges;
mod governor;
mod line;
mod mover;
mod props;
mod pull;
mod saved;
mod slide;
mod substep;
mod taut_line;
mod touch;
mod winch;
mod wrap;

use bevy::math::DVec3;

use super::BodyDimensions;
pub(crate) use mover::{Course, Mover, Response};
pub(crate) use props::{Prop, Props};
pub(crate) use saved::SavedLine;
pub(crate) use substep::solve;
use taut_line::Soundness;
pub(crate) use taut_line::TautLine;
use touch::Touch;
pub(crate) use wrap::Wrap;

/// What a rope is made of and hangs in, in the game's units.
#[derive(Clone, Copy, Default)]
pub(crate) struct Make {
    /// Its axial stiffness, if it is elastic.
    pub(crate) stiffness: Option<f64>,
    /// What stands for that where a rope that does not stretch is held stretched.
    pub(crate) rigid_stiffness: f64,
    pub(crate) winch_force: Option<f64>,
    pub(crate) strength: Option<f64>,
    /// In inverse seconds.
    pub(crate) damping: f64,
    /// The strength of gravity, or what stands for it where there is none.
    pub(crate) gravity: f64,
    /// The strength of gravity as it really is.
    pub(crate) fall: f64,
    pub(crate) natural_speed: f64,
    /// The greatest mass that may be riding on a load.
    pub(crate) heaviest_near: f64,
    /// See [`Props::skin`].
    pub(crate) skin: f64,
    pub(crate) dimensions: BodyDimensions,
}

/// A pin or a load, at which lines end.
#[derive(Clone, Copy)]
pub(crate) struct Tie {
    /// Its pivot is where the tie starts the frame.
    pub(crate) course: Course,
    pub(crate) position: DVec3,
    /// What gravity and the wind do to a load. `None` for a pin.
    pub(crate) acceleration: Option<DVec3>,
}

/// The lines of one rope.
#[derive(Clone, Default)]
pub(crate) struct Tackle {
    pub(crate) make: Make,
    pub(crate) ties: Vec<Tie>,
    /// One fewer than the ties.
    pub(crate) lines: Vec<TautLine>,
    pub(crate) props: Props,
    /// How far it is into the frame.
    pub(crate) elapsed: f64,
    touches: Vec<Touch>,
}

impl Make {
    pub(crate) fn confine(&self, vector: DVec3) -> DVec3 {
        if self.dimensions == BodyDimensions::Two { vector.with_z(0.0) } else { vector }
    }
}

/// What one line is to be in this frame.
#[derive(Clone, Copy)]
pub(crate) struct Order {
    /// The most that the rope can dip into a collider that it lies round.
    pub(crate) depth: f64,
    pub(crate) rest: f64,
    /// How fast that is growing.
    pub(crate) feed: f64,
    pub(crate) tick: Tick,
}

/// An engine may run several ticks in one of the game's frames.
#[derive(Clone, Copy)]
pub(crate) enum Tick {
    First,
    #[cfg_attr(
        not(any(feature = "avian2d", feature = "avian3d")),
        allow(dead_code, reason = "only the engines' features run ticks")
    )]
    Later,
}

impl Tackle {
    /// The make, the ties and the props must have been set.
    pub(crate) fn start_frame(&mut self) {
        self.elapsed = 0.0;
        self.props.skin = self.make.skin;
        self.props.ties.clear();
        self.props.ties.extend(self.ties.iter().map(|tie| tie.position));
    }

    /// `way` is how the rope lies, from tie to tie.
    pub(crate) fn draw_line(
        &mut self,
        index: usize,
        way: impl Iterator<Item = DVec3> + Clone,
        order: Order,
        movers: &[Mover],
    ) {
        let taut = &mut self.lines[index];
        taut.line.draw_along(way, order.depth, order.rest, &self.props);
        let length =
            taut.measure(&self.ties[index..=index + 1], &self.props, movers, &self.make, 0.0);
        taut.is_changed = taut.winch.start_frame(order.rest, order.feed, length, &self.make);
        match order.tick {
            Tick::First => taut.gauge.start_frame(),
            Tick::Later => taut.gauge.start_tick(),
        }
        taut.soundness = Soundness::Whole;
    }

    /// Stands for a frame in which nothing moves.
    pub(crate) fn sleep(&mut self) {
        self.lines.iter_mut().for_each(TautLine::sleep);
    }

    /// A collider has come or gone, which may free a load that has jammed.
    pub(crate) fn disturb(&mut self) {
        self.lines.iter_mut().for_each(|taut| taut.winch.forget_last_frame());
    }

    /// Whether a load is on a collider, or about to be.
    pub(crate) fn is_touching(&self) -> bool {
        !self.touches.is_empty()
    }

    /// The movers that its lines pull on.
    #[cfg(any(feature = "avian2d", feature = "avian3d"))]
    pub(crate) fn held(&self) -> impl Iterator<Item = usize> {
        self.lines.iter().flat_map(|taut| &taut.pull.levers).map(|lever| lever.mover)
    }

    /// Whether something other than the rigid bodies that it holds is about to move them.
    #[cfg(any(feature = "avian2d", feature = "avian3d"))]
    pub(crate) fn is_stirred(&self, movers: &[Mover], seconds: f64) -> bool {
        let slight = 1e-4 * self.make.natural_speed;
        let is_driven = |taut: &TautLine| {
            let rate = taut.pull.driven_rate(movers).abs();
            rate > slight && taut.winch.stretch() + 10.0 * self.make.skin > -2.0 * rate * seconds
        };
        let mut loads = self.ties.iter().filter_map(Tie::load);
        self.lines.iter().any(|taut| taut.is_changed || is_driven(taut))
            || loads.any(|load| movers[load].velocity.length() > 100.0 * slight)
    }

    pub(crate) fn tie_velocity(&self, tie: usize, movers: &[Mover]) -> DVec3 {
        let Tie { course, position, .. } = self.ties[tie];
        self.make.confine(course.velocity_at(position, movers, self.elapsed))
    }

    /// That of its pins, or else of its loads' centre of mass.
    pub(crate) fn whole_velocity(&self, movers: &[Mover]) -> DVec3 {
        let has_pins = self.ties.iter().any(|tie| tie.acceleration.is_none());
        let mut sum = DVec3::ZERO;
        let mut total = f64::MIN_POSITIVE;
        for (index, tie) in self.ties.iter().enumerate() {
            let weight = match tie.load() {
                None => 1.0,
                Some(_) if has_pins => 0.0,
                Some(mover) => movers[mover].inverse_mass.x.recip(),
            };
            sum += self.tie_velocity(index, movers) * weight;
            total += weight;
        }
        sum / total
    }
}

impl Tie {
    /// Its mover, if it is a load.
    pub(crate) fn load(&self) -> Option<usize> {
        self.acceleration.and(self.course.mover)
    }
}
