//! Finding where knots and links meet one collider.
//!
//! Each is followed through the substep in the collider's own space, so that neither a thin collider
//! nor a fast or turning one is missed. Where they meet, the collider is replaced by a plane.

use core::ops::Range;

use bevy::math::{DMat3, DVec3};

use super::{
    Bounds, Form, Particle, Root, Scenery, Solid, Span,
    contact::Contact,
    rod::{Halo, Rod},
    solid::Clearance,
    structure::Grid,
};

/// As a share of a link, how far a body keeps from a box. An edge that is touched has no direction.
const EDGE_SKIN: f64 = 2e-3;

const MAX_ADVANCES: usize = 32;

pub(super) struct Pose {
    centre: DVec3,
    pub(super) axes: DMat3,
}

impl From<Solid> for Pose {
    fn from(solid: Solid) -> Self {
        Self { centre: solid.centre, axes: DMat3::from_quat(solid.rotation) }
    }
}

impl Pose {
    #[inline]
    pub(super) fn local(&self, point: DVec3) -> DVec3 {
        self.axes.transpose() * (point - self.centre)
    }

    pub(super) fn world(&self, point: DVec3) -> DVec3 {
        self.centre + self.axes * point
    }
}

/// A collider during one [`Span`].
pub(super) struct Sweep<'a> {
    /// Its place among the obstacles.
    index: usize,
    /// All that may meet it are these, or the links that they have.
    pub(super) knots: Range<usize>,
    roots: &'a [Root],
    form: Form,
    from: Pose,
    to: Pose,
    bounds: Bounds,
    halo: Option<Halo>,
    /// How far the body must stay from it.
    skin: f64,
    /// How much further away still counts as a contact.
    margin: f64,
    friction: f64,
}

impl<'a> Sweep<'a> {
    /// `margin` is a share of a link. `None` if nothing is near it.
    #[inline]
    pub(super) fn new(
        index: usize,
        scenery: &Scenery<'a>,
        particles: &[Particle],
        longest_link_squared: f64,
        span: Span,
        margin: f64,
    ) -> Option<Self> {
        let obstacle = &scenery.obstacles[index];
        let form = obstacle.solid.form;
        let edge = if form.has_sharp_edges() { EDGE_SKIN * scenery.spacing } else { 0.0 };
        let (skin, margin) = (scenery.thickness.max(edge), margin * scenery.spacing);
        let [start, end] = span.lags();
        let from = obstacle.at(start);
        let to = obstacle.at(end);
        let halo = Rod::of(&form).map(|rod| {
            // Nothing has been nearer to it in this span than it is now, by more than either has moved.
            let shift = to.centre - from.centre;
            let moves =
                particles.iter().map(|it| (it.position - it.previous).distance_squared(shift));
            let turned = obstacle.spin.length() * span.seconds() * rod.half_length;
            let moved = moves.fold(0.0, |most, it| if it > most { it } else { most }).sqrt();
            let reach = rod.radius + skin + margin + moved + turned;
            Halo {
                centre: to.centre,
                axis: to.rotation * DVec3::Y,
                rod,
                reach_squared: reach * reach,
            }
        });
        let knots = match &halo {
            Some(halo) => halo.knots_near(particles, longest_link_squared)?,
            None => 0..particles.len(),
        };
        let bounds = match halo {
            Some(_) => scenery.reaches[index],
            None => from.bounds().with(to.bounds()),
        };
        Some(Self {
            index,
            knots,
            roots: scenery.roots,
            form,
            from: from.into(),
            to: to.into(),
            bounds: bounds.grown(DVec3::splat(skin + margin)),
            halo,
            skin,
            margin,
            friction: span.friction(obstacle),
        })
    }

    /// A quick test, which passes all that may meet it.
    #[inline(always)]
    pub(super) fn is_near(&self, particles: &[Particle], knots: [usize; 2]) -> bool {
        let [a, b] = [&particles[knots[0]], &particles[knots[1]]];
        match &self.halo {
            Some(halo) if knots[0] == knots[1] => halo.holds(a.position),
            Some(halo) => !halo.is_clear_of(a.position, b.position),
            None => {
                Bounds::around([a.previous, a.position, b.previous, b.position]).meets(&self.bounds)
            }
        }
    }

    /// From the collider's middle to where the body must stay.
    pub(super) fn reach(&self) -> f64 {
        self.form.inner_radius() + self.skin
    }

    /// Pushing one link out of a thin collider can push the next one through it. As a last resort,
    /// such a link stays where it was on the collider.
    pub(super) fn hold_back(&self, particles: &mut [Particle], grid: Grid) {
        for _ in 0..particles.len() {
            let mut is_clear = true;
            grid.for_each_part(particles.len(), |knots| {
                let meeting =
                    self.is_near(particles, knots).then(|| self.meeting(particles, knots));
                let Some(Meeting { time, clearance, .. }) = meeting.flatten() else {
                    return;
                };
                let is_through = time < 1.0 || clearance.gap - self.skin < -self.reach() / 2.0;
                for knot in knots.into_iter().filter(|_| is_through && time > 0.0) {
                    let particle = &mut particles[knot];
                    let held = self.to.world(self.from.local(particle.previous));
                    if particle.inverse_mass > 0.0 && particle.position != held {
                        (particle.position, is_clear) = (held, false);
                    }
                }
            });
            if is_clear {
                return;
            }
        }
    }

    /// Where a knot, or the inside of a link, meets the collider.
    pub(super) fn contact(&self, particles: &[Particle], knots: [usize; 2]) -> Option<Contact> {
        let Meeting { share, clearance: Clearance { outward, .. }, .. } =
            self.meeting(particles, knots)?;
        if knots[0] != knots[1] && (share == 0.0 || share == 1.0) {
            return None;
        }
        let start =
            self.from.local(particles[knots[0]].previous.lerp(particles[knots[1]].previous, share));
        let above = outward.dot(start) - self.form.extent(outward) - self.skin;
        Some(Contact {
            knots,
            share,
            outward: self.to.axes * outward,
            surface: self.to.world(start - outward * above),
            first_gap: self.form.clearance(start).gap - self.skin,
            carried: self.to.world(start) - self.from.world(start),
            friction: self.friction,
        })
    }

    #[inline]
    fn meeting(&self, particles: &[Particle], knots: [usize; 2]) -> Option<Meeting> {
        let [a, b] = knots.map(|knot| &particles[knot]);
        // A link cannot be below a plane unless one of its knots is.
        let may_touch = (knots[0] == knots[1] || self.form != Form::Ground)
            && a.inverse_mass + b.inverse_mass > 0.0;
        let spares = |root: &Root| {
            root.obstacles.contains(&self.index) && knots.iter().any(|it| root.knots.contains(it))
        };
        if may_touch && !self.roots.iter().any(spares) { self.follow([a, b]) } else { None }
    }

    /// The side that a knot or a link is on at the end is the right one, unless it has been halfway
    /// to the middle. It cannot get that far in less than the time that it would take head on.
    fn follow(&self, ends: [&Particle; 2]) -> Option<Meeting> {
        let starts = ends.map(|end| self.from.local(end.previous));
        let moves = [0, 1].map(|end| self.to.local(ends[end].position) - starts[end]);
        let meeting_at = |time: f64| {
            let [a, b] = [0, 1].map(|end| starts[end] + moves[end] * time);
            let (share, clearance) =
                if a == b { (0.0, self.form.clearance(a)) } else { self.form.nearest_on(a, b) };
            Meeting { time, share, clearance }
        };
        let reach = self.reach();
        let longest = moves[0].length_squared().max(moves[1].length_squared());
        let mut meeting = meeting_at(if longest * 16.0 < reach * reach { 1.0 } else { 0.0 });
        for _ in 0..MAX_ADVANCES {
            let Meeting { time, clearance: Clearance { gap, outward }, .. } = meeting;
            let room = gap - self.skin + reach * 0.75;
            if time == 1.0 || room < reach / 4.0 {
                break;
            }
            let approach = -outward.dot(moves[0]).min(outward.dot(moves[1]));
            meeting = meeting_at(if room < approach * (1.0 - time) {
                time + room / approach
            } else {
                1.0
            });
        }
        let touches = |gap: f64| gap <= self.skin + self.margin;
        // A link from a pin inside the collider, as from the root of a hair, can never be clear of it.
        let is_rooted = |end: usize| {
            ends[end].inverse_mass == 0.0 && touches(self.form.clearance(starts[end]).gap)
        };
        // A sheet has no inside to be pushed out of, so a link that starts through one stays so.
        let is_threaded = || self.form.inner_radius() == 0.0 && meeting_at(0.0).clearance.gap < 0.0;
        ((meeting.time < 1.0 || touches(meeting.clearance.gap))
            && !is_rooted(0)
            && !is_rooted(1)
            && !is_threaded())
        .then_some(meeting)
    }
}

/// How a knot or a link lies to a collider, a share of the way through a [`Span`].
#[derive(Clone, Copy)]
struct Meeting {
    time: f64,
    /// The nearest point of the link.
    share: f64,
    clearance: Clearance,
}
