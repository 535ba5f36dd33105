//! Keeping a correction from becoming speed.
//!
//! A line takes its correction back along itself. But a contact may have turned that speed aside, as
//! when a load is dragged along a wall or freed from a jam, and an engine solves its contacts apart
//! from the lines. So while a line corrects, its loads gain no more energy than a fall and a steady
//! winch would give.

use bevy::math::DVec3;

use super::{Mover, Response, Tackle, mover::Lever};

/// For two free bodies, which each go slower than the line turns.
const WINDING_MARGIN: f64 = 1.5;

impl Tackle {
    pub(super) fn govern(&self, movers: &mut [Mover], seconds: f64) {
        for (index, taut) in self.lines.iter().enumerate() {
            let Some(limit) = taut.pull.speed_limit(&taut.winch, &self.make, movers) else {
                continue;
            };
            let levers = &taut.pull.levers;

            // Speeds are measured from a pin, or else from the loads' centre of mass.
            let yields = |tie: &usize| {
                self.ties[*tie]
                    .course
                    .mover
                    .is_some_and(|it| movers[it].response == Response::Yields)
            };
            let pin = (index..=index + 1).find(|tie| !yields(tie));
            let pin_velocity = pin.map(|tie| self.tie_velocity(tie, movers));
            let before = Spread::of(levers, movers, pin_velocity, |mover| mover.velocity_before);
            let now = Spread::of(levers, movers, pin_velocity, |mover| mover.velocity);

            // A winch does work against a swing's centripetal force, which is twice its swerve.
            let winding = (-taut.winch.feed).max(0.0) / before.speed.max(limit);
            let gain = self.make.fall * seconds + WINDING_MARGIN * 2.0 * taut.pull.swerve * winding;
            let most = limit.max(before.speed + gain);
            if now.speed > most {
                for lever in levers {
                    let mover = &mut movers[lever.mover];
                    let slowed = now.common.lerp(mover.velocity, most / now.speed);
                    let is_free = mover.inverse_mass.cmpgt(DVec3::ZERO);
                    mover.velocity = DVec3::select(is_free, slowed, mover.velocity);
                }
            }
        }
    }
}

/// How the velocities of what yields to a line lie about a common one.
struct Spread {
    common: DVec3,
    /// The root mean square, by mass.
    speed: f64,
}

impl Spread {
    fn of(
        levers: &[Lever],
        movers: &[Mover],
        common: Option<DVec3>,
        velocity: fn(&Mover) -> DVec3,
    ) -> Self {
        let loads = levers.iter().map(|lever| &movers[lever.mover]);
        let loads = loads.filter(|mover| mover.inverse_mass != DVec3::ZERO);
        let mass = |mover: &Mover| mover.inverse_mass.max_element().recip();
        let total = loads.clone().map(mass).sum::<f64>().max(f64::MIN_POSITIVE);
        let common = common.unwrap_or_else(|| {
            loads.clone().map(|it| velocity(it) * mass(it)).sum::<DVec3>() / total
        });
        let squares: f64 = loads.map(|it| velocity(it).distance_squared(common) * mass(it)).sum();
        Self { common, speed: (squares / total).sqrt() }
    }
}
