//! The things that a line pulls, and the things that go along with them.

use bevy::math::{DAffine3, DMat3, DQuat, DVec3};

/// A rigid body or a load, during one frame.
#[derive(Clone, Copy)]
pub(crate) struct Mover {
    /// Its centre of mass at the start of the frame.
    pub(crate) centre: DVec3,
    /// How far it has moved and turned since then.
    pub(crate) shift: DVec3,
    pub(crate) turn: DQuat,
    /// Its `shift` at the start of the substep.
    pub(super) shift_before: DVec3,
    pub(crate) velocity: DVec3,
    /// Its velocity before anything acted on it in this substep.
    pub(super) velocity_before: DVec3,
    pub(crate) spin: DVec3,
    /// Along each axis, since some may be locked.
    pub(crate) inverse_mass: DVec3,
    pub(crate) inverse_inertia: DMat3,
    pub(crate) response: Response,
}

/// What a pull does to a mover.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Response {
    Yields,
    /// It goes its own way.
    Kinematic,
    /// It sleeps, so whatever pulled it still does.
    #[cfg_attr(
        not(any(feature = "avian2d", feature = "avian3d")),
        allow(dead_code, reason = "only an engine's bodies sleep")
    )]
    Asleep,
}

impl Mover {
    pub(crate) fn at_rest(centre: DVec3, response: Response) -> Self {
        Self {
            centre,
            shift: DVec3::ZERO,
            turn: DQuat::IDENTITY,
            shift_before: DVec3::ZERO,
            velocity: DVec3::ZERO,
            velocity_before: DVec3::ZERO,
            spin: DVec3::ZERO,
            inverse_mass: DVec3::ZERO,
            inverse_inertia: DMat3::ZERO,
            response,
        }
    }

    pub(crate) fn point_mass(centre: DVec3, velocity: DVec3, mass: f64) -> Self {
        let inverse_mass = DVec3::splat(mass.recip());
        Self { velocity, inverse_mass, ..Self::at_rest(centre, Response::Yields) }
    }

    /// Comes before the forces of each substep.
    pub(crate) fn note_velocity(&mut self) {
        self.velocity_before = self.velocity;
    }

    pub(super) fn position(&self) -> DVec3 {
        self.centre + self.shift
    }
}

/// How a tie or a collider moves during one frame: steadily, and with a mover on top of that.
#[derive(Clone, Copy, Default)]
pub(crate) struct Course {
    /// What it spins about, at the start of the frame.
    pub(crate) pivot: DVec3,
    pub(crate) velocity: DVec3,
    pub(crate) spin: DVec3,
    pub(crate) mover: Option<usize>,
}

impl Course {
    /// From where things are at the start of the frame to where they are `seconds` into it.
    pub(super) fn motion(&self, movers: &[Mover], seconds: f64) -> DAffine3 {
        let turn = DQuat::from_scaled_axis(self.spin * seconds);
        let own = about(self.pivot, turn, self.velocity * seconds);
        match self.mover.map(|mover| &movers[mover]) {
            Some(mover) => about(mover.centre, mover.turn.normalize(), mover.shift) * own,
            None => own,
        }
    }

    /// The velocity at a point, apart from that of the mover.
    pub(super) fn drift_at(&self, point: DVec3, seconds: f64) -> DVec3 {
        self.velocity + self.spin.cross(point - self.pivot - self.velocity * seconds)
    }

    pub(crate) fn velocity_at(&self, point: DVec3, movers: &[Mover], seconds: f64) -> DVec3 {
        let mover = self.mover.map(|mover| &movers[mover]);
        let carried = mover.map(|it| it.velocity + it.spin.cross(point - it.position()));
        self.drift_at(point, seconds) + carried.unwrap_or_default()
    }
}

fn about(pivot: DVec3, turn: DQuat, shift: DVec3) -> DAffine3 {
    DAffine3::from_rotation_translation(turn, shift + (pivot - turn * pivot))
}

/// How fast a length grows with the velocity and the spin of one mover.
#[derive(Clone, Copy)]
pub(super) struct Lever {
    pub(super) mover: usize,
    pub(super) linear: DVec3,
    pub(super) angular: DVec3,
}

impl Lever {
    pub(super) fn rate(&self, movers: &[Mover]) -> f64 {
        let mover = &movers[self.mover];
        self.linear.dot(mover.velocity) + self.angular.dot(mover.spin)
    }

    /// By how much a unit of impulse changes the rate.
    pub(super) fn give(&self, movers: &[Mover]) -> f64 {
        let mover = &movers[self.mover];
        self.linear.dot(self.linear * mover.inverse_mass)
            + self.angular.dot(mover.inverse_inertia * self.angular)
    }

    /// Pulls the way that shortens.
    pub(super) fn pull(&self, movers: &mut [Mover], impulse: f64) {
        let mover = &mut movers[self.mover];
        mover.velocity -= self.linear * mover.inverse_mass * impulse;
        mover.spin -= mover.inverse_inertia * self.angular * impulse;
    }
}
