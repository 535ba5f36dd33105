//! The one constraint of a taut line: its length must not outgrow the rope. The multiplier is the tension.
//!
//! It acts on velocities, twice in each substep. Before things move, it also closes whatever stretch or
//! excess there is. After they have moved, it takes that speed back, so a correction leaves no energy.

use super::{Make, Mover, Response, mover::Lever, winch::Winch};

/// A line may be this many skins too long. Less is the noise of its bends.
const SLOP: f64 = 4.0;

/// Stretch is closed at up to this many times the rope's natural speed.
const CLOSING_SPEED: f64 = 2.0;

/// The share of it that one substep closes. More would set a deck and what stands on it rocking.
const CLOSING_SHARE: f64 = 0.25;

/// Whatever holds a load back, it is dragged with no more than this many times its weight. A harder
/// pull would squeeze it through the wall that it has jammed on.
const MOST_DRAG: f64 = 200.0;

/// One that has let the rope stretch by this share all the same is jammed.
const JAMMED_STRAIN: f64 = 0.02;

/// It is then dragged with this many times its weight. More would rattle it against the wall.
const JAMMED_DRAG: f64 = 10.0;

/// So is a load that goes this many times as fast as the rope is drawn. It is being levered round a
/// lip, or across a rope that is nearly straight, and would be shot off.
const LEVERED_SPEED: f64 = 2.0;

/// A jerk may go beyond either, until it has given this many times the rope's natural speed.
const MOST_JERK: f64 = 10.0;

/// The share of its speed at which a winch goes on trying once that is used up, or half of it in vain.
const JAMMED_SPEED: f64 = 0.02;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    BeforeMove,
    AfterMove,
}

#[derive(Clone, Default)]
pub(super) struct Pull {
    pub(super) levers: Vec<Lever>,
    /// How fast the line is lengthened by what is no mover.
    pub(super) drift: f64,
    /// How fast it is lengthened by its turning in this substep.
    pub(super) swerve: f64,
    /// By how much a unit of impulse slows the lengthening. Zero if nothing yields.
    pub(super) give: f64,
    /// That of this substep.
    pub(super) impulse: f64,
    law: Law,
    /// The speed at which this substep reels in an excess.
    reeling: f64,
    /// The speed that this substep gives for the move alone.
    correction: f64,
    is_correcting: bool,
    /// The part of the load's speed that it owes to a winch of limited force.
    lent: f64,
    /// How much of [`MOST_JERK`] has been used, as a speed.
    jerked: f64,
    /// The impulse at which the rope breaks.
    most: Option<f64>,
}

/// The impulse, from how fast the line would lengthen without it.
#[derive(Clone, Copy, Default)]
enum Law {
    #[default]
    Idle,
    Fixed(f64),
    Spring {
        base: f64,
        slope: f64,
        /// The rate of the winch, which a `brake` slows the load to.
        reeled: f64,
        brake: f64,
    },
    Rigid {
        /// The rates that it may lengthen at: whatever the force, while dragging, and while the winch copes.
        hold: f64,
        drag: Limit,
        reel: Limit,
        /// The most that it may push, to take back speed that the winch has lent.
        brake: f64,
    },
}

#[derive(Clone, Copy)]
struct Limit {
    rate: f64,
    impulse: f64,
}

impl Pull {
    pub(super) fn rate(&self, movers: &[Mover]) -> f64 {
        self.drift + self.levers.iter().map(|lever| lever.rate(movers)).sum::<f64>()
    }

    /// How fast the line is lengthened by all that does not yield to it.
    pub(super) fn driven_rate(&self, movers: &[Mover]) -> f64 {
        let driven = self.levers.iter().filter(|it| movers[it.mover].response != Response::Yields);
        self.drift + driven.map(|lever| lever.rate(movers)).sum::<f64>()
    }

    /// While it is correcting a stretch or an excess, the most that it may speed its loads up to.
    pub(super) fn speed_limit(&self, winch: &Winch, make: &Make, movers: &[Mover]) -> Option<f64> {
        let is_correcting = matches!(self.law, Law::Rigid { .. }) && self.is_correcting;
        // A winch of limited force reels in with real speed.
        let reeling = make.winch_force.map_or(0.0, |_| self.reeling);
        is_correcting.then(|| self.levered_speed(reeling, winch, make, movers))
    }

    fn levered_speed(&self, reeling: f64, winch: &Winch, make: &Make, movers: &[Mover]) -> f64 {
        let drawn = self.driven_rate(movers).abs() + winch.feed.abs() + reeling;
        LEVERED_SPEED * drawn + 0.05 * make.natural_speed
    }

    /// Sets [`Self::give`] from the levers.
    pub(super) fn weigh(&mut self, movers: &[Mover]) {
        let give: f64 = self.levers.iter().map(|lever| lever.give(movers)).sum();
        // Two ties on one body cancel, apart from rounding.
        let lightness = self.levers.iter().map(|it| movers[it.mover].inverse_mass.max_element());
        self.give = if give > 1e-8 * lightness.sum::<f64>() { give } else { 0.0 };
    }

    /// Starts a substep from the impulse of the one before.
    pub(super) fn before_move(
        &mut self,
        winch: &Winch,
        make: &Make,
        movers: &mut [Mover],
        seconds: f64,
    ) {
        let last = core::mem::take(&mut self.impulse);
        self.most = None;
        self.levers.iter().for_each(|it| movers[it.mover].shift_before = movers[it.mover].shift);
        self.reeling = winch.reeling_speed(make, seconds);
        self.law = match make.stiffness {
            _ if self.give == 0.0 => Law::Idle,
            Some(stiffness) => self.spring(stiffness, winch, make, movers, seconds),
            None => self.rigid(Phase::BeforeMove, winch, make, movers, seconds),
        };
        if make.stiffness.is_some() && make.winch_force.is_none() {
            self.shove(self.reeling, movers);
        }
        if self.give > 0.0 {
            self.set_impulse(last.max(0.0), movers);
        }
    }

    /// Turns the winch by a substep. The next solving takes the correction back.
    pub(super) fn on_move(
        &mut self,
        winch: &mut Winch,
        make: &Make,
        movers: &mut [Mover],
        seconds: f64,
    ) {
        match (make.winch_force, make.stiffness) {
            (None, _) => winch.turn(self.reeling, seconds),
            (Some(_), None) => winch.strain(seconds),
            (Some(force), Some(stiffness)) => {
                let length = winch.out() + winch.stretch() + self.rate(movers) * seconds;
                winch.turn_until(length / (1.0 + force / stiffness), self.reeling, seconds);
            }
        }
        if make.stiffness.is_some() && make.winch_force.is_none() {
            self.shove(-self.reeling, movers);
        }
        // It is taken back the way that it was given. Any other way would speed a swing up.
        match &mut self.law {
            Law::Rigid { drag, reel, .. } => {
                drag.rate += self.correction;
                reel.rate += self.correction;
            }
            Law::Spring { .. } => self.law = Law::Fixed(self.impulse),
            Law::Idle | Law::Fixed(_) => {}
        }
    }

    pub(super) fn after_move(
        &mut self,
        winch: &Winch,
        make: &Make,
        movers: &[Mover],
        most: Option<f64>,
        seconds: f64,
    ) {
        self.most = most;
        self.law = match make.stiffness {
            _ if self.give == 0.0 => Law::Idle,
            Some(_) => Law::Fixed(self.impulse),
            None => self.rigid(Phase::AfterMove, winch, make, movers, seconds),
        };
    }

    /// Returns by how much it has changed the rate.
    pub(super) fn solve(&mut self, movers: &mut [Mover]) -> f64 {
        let free = self.rate(movers) + self.give * self.impulse;
        let needed = |limit: Limit| ((free - limit.rate) / self.give).min(limit.impulse);
        let impulse = match self.law {
            Law::Idle => return 0.0,
            Law::Fixed(impulse) => impulse,
            Law::Spring { base, slope, reeled, brake } => {
                (base + slope * free).max(0.0) + ((free - reeled) / self.give).clamp(-brake, 0.0)
            }
            Law::Rigid { hold, drag, reel, brake } => {
                ((free - hold) / self.give).max(needed(drag)).max(needed(reel)).max(-brake)
            }
        };
        let impulse = self.most.map_or(impulse, |most| impulse.min(most));
        let change = (impulse - self.impulse).abs() * self.give;
        self.set_impulse(impulse, movers);
        change
    }

    /// Returns the tension of the substep, unless what it holds is asleep.
    pub(super) fn finish(
        &mut self,
        winch: &Winch,
        make: &Make,
        movers: &[Mover],
        seconds: f64,
    ) -> Option<f64> {
        if self.give == 0.0 {
            self.impulse = 0.0;
            if self.levers.iter().any(|it| movers[it.mover].response == Response::Asleep) {
                return None;
            }
            let tension = standing_tension(winch, make);
            self.impulse = if make.stiffness.is_some() { tension * seconds } else { 0.0 };
            return Some(tension);
        }
        let gained = self.impulse * self.give;
        let sustained = 0.9 * most_drag(winch) * make.gravity * seconds;
        self.jerked = (self.jerked + gained - sustained).clamp(0.0, MOST_JERK * make.natural_speed);
        let closing = winch.feed.min(0.0) - self.rate(movers);
        self.lent = closing.min(self.reeling).min(self.lent + gained.max(0.0)).max(0.0);
        Some(self.impulse.max(0.0) / seconds)
    }

    fn set_impulse(&mut self, impulse: f64, movers: &mut [Mover]) {
        self.levers.iter().for_each(|lever| lever.pull(movers, impulse - self.impulse));
        self.impulse = impulse;
    }

    /// Moves what yields, so as to take back up to this `length` that its own move has added to the line.
    pub(super) fn draw_in(&self, length: f64, movers: &mut [Mover]) {
        // No contact checks this move, so a load that is jammed must have none of it.
        let added = self.levers.iter().map(|lever| {
            let mover = &movers[lever.mover];
            let is_free = mover.response == Response::Yields;
            if is_free {
                lever.linear.length() * mover.shift.distance(mover.shift_before)
            } else {
                0.0
            }
        });
        let length = length.min(added.sum());
        let give =
            |lever: &Lever| lever.linear.dot(lever.linear * movers[lever.mover].inverse_mass);
        let give: f64 = self.levers.iter().map(give).sum();
        if self.give > 0.0 {
            let amount = length * self.leverage(movers).min(1.0) / give.max(f64::MIN_POSITIVE);
            for lever in &self.levers {
                let mover = &mut movers[lever.mover];
                mover.shift -= lever.linear * mover.inverse_mass * amount;
            }
        }
    }

    /// Changes the rate by a speed that is no part of the tension.
    fn shove(&self, speed: f64, movers: &mut [Mover]) {
        if self.give > 0.0 {
            let impulse = speed * self.leverage(movers).min(1.0) / self.give;
            self.levers.iter().for_each(|lever| lever.pull(movers, impulse));
        }
    }

    /// How fast the line lengthens as what yields moves at unit speed. A crate on a line that is
    /// nearly straight must go a long way to shorten it.
    fn leverage(&self, movers: &[Mover]) -> f64 {
        let yielding =
            self.levers.iter().filter(|it| movers[it.mover].response == Response::Yields);
        yielding.map(|lever| lever.linear.length()).sum()
    }

    fn fastest_yielding(&self, movers: &[Mover]) -> f64 {
        let movers = self.levers.iter().map(|lever| &movers[lever.mover]);
        let yielding = movers.filter(|mover| mover.response == Response::Yields);
        yielding.map(|mover| mover.velocity.length()).fold(0.0, f64::max)
    }

    /// The impulse that takes back the lent speed which the winch no longer has.
    fn brake(&self) -> f64 {
        (self.lent - self.reeling).max(0.0) / self.give
    }

    fn spring(
        &self,
        stiffness: f64,
        winch: &Winch,
        make: &Make,
        movers: &[Mover],
        seconds: f64,
    ) -> Law {
        let constant = stiffness / winch.out().max(make.skin);
        // An explicit step keeps a spring's energy. Only one too stiff for that takes an implicit one.
        let stiff = constant * self.give * seconds * seconds;
        let implicit = stiff.min(1.0);
        let scale = constant * seconds / (1.0 + stiff * implicit);
        // It loses energy on the way back, so that the peak of a fall is that of a pure spring.
        let recoil = (winch.feed - self.rate(movers)).max(0.0);
        let loss = recoil * (2.0 * make.damping * seconds).min(1.0) / self.give;
        let ahead = implicit * seconds;
        let base = scale * (winch.stretch() - ahead * (winch.feed - self.reeling)) - loss;
        let brake = make.winch_force.map_or(0.0, |_| self.brake());
        Law::Spring { base, slope: scale * ahead, reeled: winch.feed - self.reeling, brake }
    }

    fn rigid(
        &mut self,
        phase: Phase,
        winch: &Winch,
        make: &Make,
        movers: &[Mover],
        seconds: f64,
    ) -> Law {
        let swerve = if phase == Phase::BeforeMove { self.swerve } else { 0.0 };
        let room = (-winch.stretch()).max(0.0) / seconds - swerve;
        let paid_out = winch.feed.max(0.0) + room;
        let hold = paid_out + self.driven_rate(movers).max(0.0);

        let jerk = MOST_JERK * make.natural_speed - self.jerked;
        // The drag on a load that is jammed holds by itself, and more speed would only rattle it.
        let is_jammed = jerk < self.jerked * if is_overstretched(winch) { 1.0 } else { 0.1 };
        let leverage = self.leverage(movers).min(1.0) * if is_jammed { JAMMED_SPEED } else { 1.0 };
        let closing = match phase {
            Phase::BeforeMove => ((winch.stretch() - SLOP * make.skin).max(0.0) * CLOSING_SHARE
                / seconds)
                .min(CLOSING_SPEED * make.natural_speed * leverage),
            Phase::AfterMove => 0.0,
        };
        let weight = make.gravity * seconds;
        let gain = if self.fastest_yielding(movers)
            > self.levered_speed(self.reeling, winch, make, movers)
        {
            // A swing needs its centripetal force on top.
            JAMMED_DRAG * weight + 3.0 * self.swerve
        } else {
            most_drag(winch) * weight + jerk
        };
        let mut most = gain / self.give + 4.0 * make.heaviest_near * weight;
        if phase == Phase::AfterMove {
            // What has not followed is jammed, and must not be left with the speed of the winch.
            most = self.impulse.max(0.0);
        }

        let reeled = winch.feed + room - closing - self.reeling * leverage;
        let reeling = if make.winch_force.is_none() { self.reeling * leverage } else { 0.0 };
        self.correction = closing + reeling;
        if phase == Phase::BeforeMove {
            self.is_correcting = self.correction > 0.0;
        }
        let Some(force) = make.winch_force else {
            let rate = if phase == Phase::BeforeMove { reeled } else { winch.feed + room };
            let drag = Limit { rate, impulse: most };
            return Law::Rigid { hold, drag, reel: drag, brake: 0.0 };
        };
        // A winch of limited force has to build up real speed, and takes that back as it slows.
        let backlash = winch.backlash / seconds;
        Law::Rigid {
            hold: hold + backlash,
            drag: Limit { rate: paid_out + backlash - closing, impulse: most },
            reel: Limit { rate: reeled, impulse: (force * seconds).min(most) },
            brake: self.brake(),
        }
    }
}

/// In the load's own weights.
fn most_drag(winch: &Winch) -> f64 {
    if is_overstretched(winch) { JAMMED_DRAG } else { MOST_DRAG }
}

fn is_overstretched(winch: &Winch) -> bool {
    winch.stretch() > JAMMED_STRAIN * winch.out()
}

/// The tension of a line on which nothing yields.
fn standing_tension(winch: &Winch, make: &Make) -> f64 {
    let strain = (winch.stretch() - SLOP * make.skin).max(0.0) / winch.out().max(make.skin);
    let tension = strain * make.stiffness.unwrap_or(make.rigid_stiffness);
    match make.winch_force {
        Some(force) if make.stiffness.is_none() && winch.excess > SLOP * make.skin => {
            tension.max(force)
        }
        _ => tension,
    }
}
