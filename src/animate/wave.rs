//! A travelling ripple, with no physics.

use core::f64::consts::{PI, TAU};

use bevy::{ecs::entity_disabling::Disabled, math::DVec3, prelude::*};

use crate::{
    path::is_in_range,
    spline::{Knot, Spline},
};

/// Sends a ripple along this entity's [`Spline`]: water, a whip, a tentacle.
///
/// The knots swing about where they were put. Moving one moves its place of rest by as much, and
/// removing the wave returns them all. It needs about four knots to a wavelength.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin).init_resource::<Time>();
/// # let run_for = |app: &mut App, seconds: f32| {
/// #     app.update();
/// #     app.world_mut().resource_mut::<Time>().advance_by(core::time::Duration::from_millis(50));
/// #     (0..(seconds * 20.0) as u32).for_each(|_| app.update());
/// # };
/// let surface = Spline::new((0..=16).map(|knot| Vec2::X * knot as f32 * 25.0));
/// let water = app.world_mut().spawn((surface, Wave::new(5.0, 200.0, 50.0))).id();
/// run_for(&mut app, 1.0);
/// let crest = app.world().get::<BezierPath>(water).unwrap().bounds().max.y;
/// assert!((crest - 5.0).abs() < 0.1);
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Spline, WaveState)]
#[non_exhaustive]
pub struct Wave {
    /// How far the knots swing to each side.
    pub amplitude: f32,
    /// The distance between crests. A closed spline rounds it to fit a whole number of them.
    pub wavelength: f32,
    /// How fast the crests travel towards the end. It can be negative, and can change smoothly.
    pub speed: f32,
    /// How the amplitude varies along the spline.
    pub envelope: WaveEnvelope,
    /// The direction of the swing, in the entity's own space. `None` is to the curve's left in the
    /// XY plane.
    pub direction: Option<Dir3>,
}

/// How a [`Wave`]'s amplitude varies along its spline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum WaveEnvelope {
    /// The same everywhere, as on open water.
    #[default]
    Uniform,
    /// From nothing at the start to full at the end, as on a tentacle.
    Growing,
    /// From full at the start to nothing at the end.
    Fading,
    /// Nothing at either end, as on a string.
    FixedEnds,
    /// One packet that travels with the crests, grows, and starts again, as on a whip.
    Pulse {
        /// The packet's length.
        width: f32,
    },
}

impl Wave {
    /// A uniform wave that swings across the curve.
    pub const fn new(amplitude: f32, wavelength: f32, speed: f32) -> Self {
        Self { amplitude, wavelength, speed, envelope: WaveEnvelope::Uniform, direction: None }
    }

    /// Sets [`Self::envelope`].
    #[must_use]
    pub const fn with_envelope(mut self, envelope: WaveEnvelope) -> Self {
        self.envelope = envelope;
        self
    }

    /// Sets [`Self::direction`].
    #[must_use]
    pub const fn with_direction(mut self, direction: Dir3) -> Self {
        self.direction = Some(direction);
        self
    }

    fn is_valid(&self) -> bool {
        let has_width = !matches!(self.envelope, WaveEnvelope::Pulse { width } if !(width > 0.0 && width.is_finite()));
        has_width
            && self.wavelength > 0.0
            && is_in_range(vec3(self.amplitude, self.wavelength, self.speed))
    }
}

/// A tenth of a unit high and one long, moving at one unit a second.
impl Default for Wave {
    fn default() -> Self {
        Self::new(0.1, 1.0, 1.0)
    }
}

impl WaveEnvelope {
    fn at(self, distance: f64, length: f64, travelled: f64) -> f64 {
        let share = distance / length;
        match self {
            Self::Uniform => 1.0,
            Self::Growing => share,
            Self::Fading => 1.0 - share,
            Self::FixedEnds => (PI * share.min(1.0 - share)).sin(),
            Self::Pulse { width } => {
                let behind_front =
                    (travelled.rem_euclid(length + f64::from(width)) - distance) / f64::from(width);
                if (0.0..1.0).contains(&behind_front) {
                    (PI * behind_front).sin().powi(2) * share
                } else {
                    0.0
                }
            }
        }
    }
}

/// Reflected, so that a world saved mid-swing does not come back with the swing as its rest shape.
#[derive(Component, Default, Reflect)]
#[reflect(Component, Default)]
pub(super) struct WaveState {
    knots: Vec<Swing>,
    /// In wavelengths. Kept apart from `travelled` so that changing the wavelength makes no jump.
    phase: f64,
    travelled: f64,
    #[reflect(ignore)]
    warned: bool,
}

#[derive(Clone, Copy, Reflect)]
struct Swing {
    rest: Vec3,
    /// Where the wave last put the knot. If it is elsewhere now, the user has moved it.
    shown: Vec3,
}

impl WaveState {
    fn adopt_edits(&mut self, spline: &Spline) {
        let knots = spline.knots();
        if knots.len() != self.knots.len() {
            // The knots before and after an insertion or a removal keep their places of rest.
            let same = |(swing, knot): &(&Swing, &Knot)| swing.shown == knot.position();
            let before = self.knots.iter().zip(knots).take_while(same).count();
            let after = self.knots[before..]
                .iter()
                .rev()
                .zip(knots[before..].iter().rev())
                .take_while(same)
                .count();
            let fresh = knots[before..knots.len() - after]
                .iter()
                .map(|knot| Swing { rest: knot.position(), shown: knot.position() });
            self.knots.splice(before..self.knots.len() - after, fresh);
        }
        let is_rewritten = self.is_rewritten(knots);
        let mut follows_an_edit = false;
        for (index, knot) in knots.iter().enumerate() {
            let (swing, position) = (self.knots[index], knot.position());
            let is_edited = position != swing.shown;
            if is_edited {
                let is_new =
                    is_rewritten || !follows_an_edit && self.has_left_its_place(index, knots);
                let moved = swing.rest + (position - swing.shown);
                let rest = if is_new || !is_in_range(moved) { position } else { moved };
                self.knots[index] = Swing { rest, shown: position };
            }
            follows_an_edit = is_edited;
        }
    }

    /// Whether the game has written a whole new shape, which has none of the swing in it.
    fn is_rewritten(&self, knots: &[Knot]) -> bool {
        let pairs = || self.knots.iter().zip(knots).map(|(swing, knot)| (swing, knot.position()));
        let unevenness = |from: fn(&Swing) -> Vec3| {
            let moves = || pairs().map(|(swing, position)| (position - from(swing)).as_dvec3());
            let mean = moves().sum::<DVec3>() / knots.len() as f64;
            moves().map(|moved| moved.distance_squared(mean)).sum::<f64>()
        };
        pairs().filter(|(swing, position)| swing.shown != *position).count() * 2 > knots.len()
            && unevenness(|swing| swing.rest) < unevenness(|swing| swing.shown)
    }

    /// Whether one edit has taken a knot, alone, past a neighbour and off its line of swing. It is
    /// then as good as removed and inserted.
    fn has_left_its_place(&self, index: usize, knots: &[Knot]) -> bool {
        let swing = self.knots[index];
        let moved = knots[index].position() - swing.shown;
        let passes = |neighbour: usize| {
            self.knots.get(neighbour).is_some_and(|other| {
                let chord = other.rest - swing.rest;
                other.shown == knots[neighbour].position()
                    && moved.dot(chord) > chord.length_squared()
            })
        };
        moved.dot(swing.shown - swing.rest) != 0.0
            && (passes(index.wrapping_sub(1)) || passes(index + 1))
    }
}

pub(super) fn ripple(
    mut waves: Query<(Entity, &Wave, &mut WaveState, &mut Spline)>,
    time: Option<Res<Time>>,
) {
    let seconds = time.map_or(0.0, |time| time.delta_secs_f64());
    for (entity, wave, state, mut spline) in &mut waves {
        let state = state.into_inner();
        if !core::mem::replace(&mut state.warned, !wave.is_valid()) && state.warned {
            warn!(
                "the wave of entity {entity} holds still: its settings must be finite, and its lengths positive"
            );
        }
        state.adopt_edits(&spline);
        let (count, closed) = (state.knots.len(), spline.is_closed());
        let next =
            |index: usize| if closed { (index + 1) % count } else { (index + 1).min(count - 1) };
        let chord = |knots: &[Swing], index: usize| knots[next(index)].rest - knots[index].rest;
        let length: f64 =
            (0..count).map(|index| f64::from(chord(&state.knots, index).length())).sum();
        if state.warned || !length.is_normal() {
            continue;
        }
        let crests = length / f64::from(wave.wavelength);
        let wavelength = length / if closed { crests.round().max(1.0) } else { crests };
        state.travelled += f64::from(wave.speed) * seconds;
        state.phase = (state.phase + f64::from(wave.speed) * seconds / wavelength).fract();

        let mut distance = 0.0;
        let mut arriving = chord(&state.knots, count - 1).normalize_or_zero();
        for index in 0..count {
            let leaving = chord(&state.knots, index);
            let across =
                || Vec3::Z.cross(arriving + leaving.normalize_or_zero()).normalize_or(Vec3::Y);
            let swing = (TAU * (distance / wavelength - state.phase)).sin()
                * wave.envelope.at(distance, length, state.travelled);
            let knot = &mut state.knots[index];
            knot.shown = knot.rest
                + wave.direction.map_or_else(across, Vec3::from) * (wave.amplitude * swing as f32);
            if spline.knots()[index].position() != knot.shown {
                spline.set_position(index, knot.shown);
            }
            distance += f64::from(leaving.length());
            arriving = leaving.normalize_or(arriving);
        }
    }
}

/// Returns the knots to rest when the wave is taken away.
pub(super) fn calm(
    removed: On<Remove, Wave>,
    mut waves: Query<(&mut WaveState, &mut Spline), Allow<Disabled>>,
) {
    if let Ok((mut state, mut spline)) = waves.get_mut(removed.entity) {
        state.adopt_edits(&spline);
        for (knot, swing) in spline.knots_mut().iter_mut().zip(state.knots.drain(..)) {
            knot.set_position(swing.rest);
        }
    }
}
