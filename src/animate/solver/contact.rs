//! Keeping knots and links out of colliders.

use core::ops::Range;

use bevy::math::DVec3;

use super::{
    Bounds, Field, Form, Particle, Solid, Substep, field::FieldSweep, quick_turn, structure::Grid,
    sweep::Sweep,
};

/// As a share of a link, how near counts as touching.
pub(super) const TOUCH: f64 = 1e-3;

/// As a share of a link, how near a collider must be for the solver to allow for it.
const NEAR: f64 = 0.02;

/// A collider in this frame.
#[derive(Clone, Copy)]
pub(crate) struct Obstacle {
    /// As it is at the end of the frame.
    pub(crate) solid: Solid,
    /// That of the point that it spins about.
    pub(crate) velocity: DVec3,
    /// Its angular velocity.
    pub(crate) spin: DVec3,
    /// From that point to its centre, at the end of the frame.
    pub(crate) arm: DVec3,
    pub(crate) friction: f64,
}

/// Knots that pass through a collider, because they are beside a pin that is inside it.
#[derive(Clone)]
pub(crate) struct Root {
    /// The collider's pieces.
    pub(crate) obstacles: Range<usize>,
    pub(crate) knots: Range<usize>,
}

/// The colliders near a body.
#[derive(Clone, Copy)]
pub(crate) struct Scenery<'a> {
    pub(crate) obstacles: &'a [Obstacle],
    /// Around everywhere that each of those has been in this frame.
    pub(crate) reaches: &'a [Bounds],
    pub(crate) fields: &'a [Field],
    pub(crate) roots: &'a [Root],
    pub(crate) thickness: f64,
    /// The length of the body's links.
    pub(crate) spacing: f64,
}

/// What has taken the particles from their previous positions to their present ones.
#[derive(Clone, Copy)]
pub(crate) enum Span {
    Motion(Substep),
    /// A substep whose friction has been dealt with.
    Sliding(Substep),
    /// No time has passed. It is this long before the end of the frame.
    Change {
        lag: f64,
    },
}

impl Span {
    pub(super) fn frictionless(self) -> Self {
        match self {
            Self::Motion(substep) => Self::Sliding(substep),
            other => other,
        }
    }

    pub(super) fn friction(self, obstacle: &Obstacle) -> f64 {
        if matches!(self, Self::Motion(_)) { obstacle.friction } else { 0.0 }
    }

    pub(super) fn seconds(self) -> f64 {
        let [start, end] = self.lags();
        start - end
    }

    /// How long before the end of the frame it starts and ends.
    pub(super) fn lags(self) -> [f64; 2] {
        match self {
            Self::Motion(it) | Self::Sliding(it) => [it.lag + it.seconds, it.lag],
            Self::Change { lag } => [lag; 2],
        }
    }
}

/// A point of the body that must stay on the outer side of a plane.
#[derive(Clone, Copy, Default)]
pub(super) struct Contact {
    /// The point is `share` of the way from the first to the second. For a knot they are the same.
    pub(super) knots: [usize; 2],
    pub(super) share: f64,
    pub(super) outward: DVec3,
    /// A point of the plane.
    pub(super) surface: DVec3,
    /// The gap before the substep.
    pub(super) first_gap: f64,
    /// How far the collider has moved here.
    pub(super) carried: DVec3,
    pub(super) friction: f64,
}

impl Contact {
    pub(super) fn weights(&self) -> [f64; 2] {
        [1.0 - self.share, self.share]
    }

    /// The value at its point of something that each knot has.
    pub(super) fn blend(&self, of: impl Fn(usize) -> DVec3) -> DVec3 {
        of(self.knots[0]).lerp(of(self.knots[1]), self.share)
    }

    /// How far its point has gone in during this substep. Depth that it already had is left for
    /// [`Scenery::push_out`], which undoes it without giving it speed.
    pub(super) fn new_depth(&self, particles: &[Particle]) -> f64 {
        let point = self.blend(|knot| particles[knot].position);
        self.outward.dot(self.surface - point) + self.first_gap.min(0.0)
    }

    /// Returns the depth that it has undone.
    fn resolve(&self, particles: &mut [Particle], span: Span) -> f64 {
        let point = self.blend(|knot| particles[knot].position);
        let depth = self.outward.dot(self.surface - point);
        if depth <= 0.0 {
            return 0.0;
        }
        let moved = point - self.blend(|knot| particles[knot].previous) - self.carried;
        let approach = -moved.dot(self.outward);
        // Depth that it already had is undone without turning into speed.
        let old_depth = (depth - approach.max(0.0)).max(0.0);
        let slip = moved + self.outward * approach;
        let push =
            self.outward * depth - slip.clamp_length_max((depth - old_depth) * self.friction);

        let weights = self.weights();
        let gives = [0, 1].map(|end| weights[end] * particles[self.knots[end]].inverse_mass);
        let total = gives[0] * weights[0] + gives[1] * weights[1];
        // Beside a pin, a small depth would lever the far end a long way.
        let total = total.max(gives[0].max(gives[1]) / 4.0).max(f64::MIN_POSITIVE);
        for (knot, give) in self.knots.into_iter().zip(gives) {
            particles[knot].position += push * (give / total);
            if !matches!(span, Span::Change { .. }) {
                particles[knot].previous += self.outward * (old_depth * give / total);
            }
        }
        depth
    }
}

impl<'a> Scenery<'a> {
    pub(crate) fn is_empty(&self) -> bool {
        self.obstacles.is_empty() && self.fields.is_empty()
    }

    /// Moves the knots, and then the links, out of every collider.
    #[inline]
    pub(super) fn push_out(&self, particles: &mut [Particle], grid: Grid, span: Span) {
        if self.is_empty() {
            return;
        }
        let count = particles.len();
        let longest_link_squared = longest_link_squared(particles, grid);
        for index in self.obstacles_near(particles) {
            let Some(sweep) = Sweep::new(index, self, particles, longest_link_squared, span, TOUCH)
            else {
                continue;
            };
            let mut deepest = 0.0_f64;
            grid.for_each_part_at(sweep.knots.clone(), count, |knots| {
                if sweep.is_near(particles, knots)
                    && let Some(contact) = sweep.contact(particles, knots)
                {
                    deepest = deepest.max(contact.resolve(particles, span));
                }
            });
            if deepest > sweep.reach() / 8.0 {
                sweep.hold_back(particles, grid);
            }
        }
        for sweep in self.fields.iter().map(|field| FieldSweep::new(field, self, span, TOUCH)) {
            grid.for_each_part(count, |knots| {
                if let Some(contact) = sweep.contact(particles, knots) {
                    contact.resolve(particles, span);
                }
            });
        }
    }

    /// Adds the contacts that one row of particles has, or nearly has.
    #[inline]
    pub(super) fn find_contacts(&self, row: &[Particle], span: Span, contacts: &mut Vec<Contact>) {
        if self.is_empty() {
            return;
        }
        let grid = Grid { columns: row.len(), is_closed: false };
        let longest_link_squared = longest_link_squared(row, grid);
        for index in self.obstacles_near(row) {
            let Some(sweep) = Sweep::new(index, self, row, longest_link_squared, span, NEAR) else {
                continue;
            };
            grid.for_each_part_at(sweep.knots.clone(), row.len(), |knots| {
                if sweep.is_near(row, knots) {
                    contacts.extend(sweep.contact(row, knots));
                }
            });
        }
        for sweep in self.fields.iter().map(|field| FieldSweep::new(field, self, span, NEAR)) {
            grid.for_each_part(row.len(), |knots| contacts.extend(sweep.contact(row, knots)));
        }
    }

    fn obstacles_near(&self, particles: &[Particle]) -> impl Iterator<Item = usize> + use<'a> {
        let mut body = Bounds::EMPTY;
        for particle in particles {
            body = body.with_point(particle.previous).with_point(particle.position);
        }
        let body = body.grown(DVec3::splat(self.thickness + 2.0 * NEAR * self.spacing));
        let reaches = self.reaches.iter().enumerate();
        reaches.filter(move |(_, reach)| reach.meets(&body)).map(|(index, _)| index)
    }
}

#[inline]
fn longest_link_squared(particles: &[Particle], grid: Grid) -> f64 {
    let mut longest = 0.0;
    grid.for_each_link_at(0..particles.len(), particles.len(), |[a, b]| {
        let squared = particles[a].position.distance_squared(particles[b].position);
        longest = if squared > longest { squared } else { longest };
    });
    longest
}

impl Obstacle {
    /// A solid that moves with it.
    pub(crate) fn part(&self, solid: Solid) -> Self {
        Self { solid, arm: solid.centre - self.pivot(), ..*self }
    }

    /// What it spins about, at the end of the frame.
    pub(crate) fn pivot(&self) -> DVec3 {
        self.solid.centre - self.arm
    }

    /// The fastest that its centre goes.
    pub(crate) fn centre_speed(&self) -> f64 {
        self.velocity.length() + self.spin.cross(self.arm).length()
    }

    /// A box around everywhere that it has been in the last `seconds`.
    pub(crate) fn reach(&self, seconds: f64) -> Bounds {
        let now = match self.solid.form.outer_radius() {
            None => return Bounds::ALL,
            Some(radius) if self.spin != DVec3::ZERO => {
                let swing = self.spin.cross(self.arm).length() * seconds;
                Bounds::around([self.solid.centre]).grown(DVec3::splat(radius + swing))
            }
            Some(_) => self.solid.bounds(),
        };
        let back = self.velocity * seconds;
        now.with(Bounds { min: now.min - back, max: now.max - back })
    }

    /// Whether a plane, which has no box around it, has been within `bounds` in the last `seconds`.
    /// True for any other form.
    pub(crate) fn may_reach(&self, bounds: &Bounds, seconds: f64) -> bool {
        if self.solid.form != Form::Ground {
            return true;
        }
        let (middle, half) = (bounds.min.midpoint(bounds.max), (bounds.max - bounds.min) / 2.0);
        [self.solid, self.at(seconds)].iter().any(|plane| {
            let normal = plane.rotation * DVec3::Y;
            normal.dot(middle - plane.centre) < normal.abs().dot(half)
        })
    }

    /// As it is this many seconds before the end of the frame.
    #[inline(always)]
    pub(crate) fn at(&self, lag: f64) -> Solid {
        let Solid { mut centre, mut rotation, form } = self.solid;
        if self.spin != DVec3::ZERO && lag != 0.0 {
            let back = quick_turn(self.spin * -lag);
            rotation = back * rotation;
            centre += back * self.arm - self.arm;
        }
        Solid { centre: centre - self.velocity * lag, rotation, form }
    }
}
