//! Applying the moves of a body's [`Mount`](super::mount::Mount).
//!
//! A move has a part that the body feels, which becomes the motion of its anchors. By the rest it is
//! carried: a jump, the excess of a violent spin, and whatever a carrier keeps from it.

use bevy::math::{DAffine3, DMat3, DVec3};

use super::{
    Material, State,
    carry::{Carry, CarryKind, RootMotion, motion},
    clock::MAX_FRAME_SECONDS,
    debt::Terms,
    judge::{Doubts, Ruling},
    pins::Hold,
    scene::Scene,
    state::Stage,
    turning::{felt_spin, turn_by},
    vehicle::Vehicle,
};
use crate::animate::solver::{Anchor, Bounds, Bow, Twirl};

/// Steps are smoothed for at least this long, and at most for this share of the body's natural time.
const LEAST_WAIT_SECONDS: f64 = 0.015;
const LONGEST_WAIT: f64 = 0.25;

/// After a marked jump, a body takes on its root's speed for this long. An interpolated root stands
/// still for up to two ticks before it goes on.
const JOINING_SECONDS: f64 = 0.045;

/// Two accelerations are alike if they differ by less than this share.
const ALIKE: f64 = 0.6;

/// In radians a second. A smaller change of spin is the rounding of a rotation.
const SLIGHT_SPIN: f64 = 1e-3;

/// Which pins have jumped.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Jumps {
    None,
    /// Some of them, or a new pin is away from its knot.
    Some,
    All,
}

/// The mean place of the pins that are not new, at the two ends of the frame.
#[derive(Clone, Copy)]
struct Root {
    from: DVec3,
    to: DVec3,
}

/// A turn of what the body hangs from.
#[derive(Clone, Copy)]
struct Turn {
    whole: DMat3,
    /// The part that the body is carried by.
    carried: Option<DMat3>,
    /// The part that it feels, in radians a second.
    spin: DVec3,
    is_jump: bool,
}

impl Turn {
    const NONE: Self =
        Self { whole: DMat3::IDENTITY, carried: None, spin: DVec3::ZERO, is_jump: false };
}

impl State {
    /// Sets the anchors and the [`Carry`], and carries the body.
    pub(super) fn take_up_moves(&mut self, material: Option<Material>, scene: &Scene) -> Jumps {
        let vehicle = self.mount.vehicle.as_ref().map(|it| self.judge.rule(&it.movement, 1.0));
        let vehicle = vehicle.unwrap_or_default();
        let root = self.root();
        let turn = self.rule_on_turn(root, scene);
        let jumps = self.set_anchors(root, turn, vehicle, scene.seconds);

        let mut by = DAffine3::IDENTITY;
        if let Some(carried) = turn.carried {
            by = motion(root.from, carried, root.from);
            self.turn_about(root.from, carried);
        }
        self.take_up_velocity(vehicle, jumps, material);
        let shift = match jumps {
            _ if self.solver.anchors.is_empty() => self.shift_without_pins(vehicle, scene.seconds),
            Jumps::All => self.mean_gap(scene),
            Jumps::None | Jumps::Some => DVec3::ZERO,
        };
        if shift != DVec3::ZERO {
            by.translation += shift;
            self.solver.carry(DAffine3::from_translation(shift));
        }

        let seconds = scene.seconds.min(MAX_FRAME_SECONDS);
        let velocity = self.mount.velocity;
        let is_pinned = !self.solver.anchors.is_empty();
        let root = match self.mount.pins.steps().next() {
            Some(_) => root,
            None => Root { to: root.from + shift + velocity * seconds, ..root },
        };
        let kind = match turn.carried {
            _ if shift != DVec3::ZERO => CarryKind::Jump,
            Some(_) if turn.is_jump => CarryKind::Jump,
            Some(_) => CarryKind::Spin,
            None => CarryKind::None,
        };
        let whole = motion(root.from, turn.whole, root.to);
        self.carry = Carry { kind, by, whole, root: root.to, velocity, spin: turn.spin };
        self.solver.bow = Bow::new(root.to, turn.spin, seconds);
        if velocity != DVec3::ZERO || self.solver.anchors.iter().any(|it| it.velocity != velocity) {
            self.rest.wake();
        }
        self.move_on_a_stage(jumps == Jumps::All && is_pinned || vehicle.is_jump);
        jumps
    }

    fn root(&self) -> Root {
        let mut from = DVec3::ZERO;
        let mut to = DVec3::ZERO;
        let mut count = 0.0;
        for (hold, step) in self.mount.pins.steps() {
            from += step.from;
            to += hold.position;
            count += 1.0;
        }
        match count {
            0.0 => Root { from: self.middle(), to: self.middle() },
            1.0 => Root { from, to },
            _ => Root { from: from / count, to: to / count },
        }
    }

    /// A rope that hangs from one pin does not care how that is turned.
    pub(super) fn turn_matters(&self) -> bool {
        !self.solver.goals.is_empty() || self.mount.pins.now.len() > 1
    }

    fn rule_on_turn(&self, root: Root, scene: &Scene) -> Turn {
        // A teleport has turned it already, and a rigid body that it holds cannot be turned with it.
        if self.stage == Stage::Teleported || self.judge.doubts == Doubts::JumpsIfViolent {
            return Turn::NONE;
        }
        let turning = &self.mount.turning;
        let unfelt = self.mount.vehicle.as_deref().map_or(DMat3::IDENTITY, Vehicle::unfelt_turn);
        let with_vehicle = Turn {
            whole: unfelt,
            carried: (unfelt != DMat3::IDENTITY).then_some(unfelt),
            ..Turn::NONE
        };
        if turning.turn == unfelt || !self.pins_turn_by(turning.turn, root) {
            return with_vehicle;
        }

        let ruling = self.judge.rule(&turning.movement, self.size);
        let spin = felt_spin(ruling.velocity);
        let seconds = scene.seconds.min(MAX_FRAME_SECONDS);
        let is_jump = ruling.is_jump || scene.seconds > MAX_FRAME_SECONDS;
        let turn = Turn { whole: turning.turn, spin, is_jump, ..with_vehicle };
        if !is_jump && spin == ruling.velocity {
            turn
        } else if self.turn_matters() || self.has_colliders_that_go_with(root, turn.whole, scene) {
            Turn { carried: Some(turn_by(spin * -seconds) * turn.whole), ..turn }
        } else {
            with_vehicle
        }
    }

    /// How far each pin is from where a `turn` about their root would have put it.
    fn strays_from(&self, turn: DMat3, root: Root) -> impl Iterator<Item = f64> {
        let steps = self.mount.pins.steps();
        steps.map(move |(hold, step)| {
            (hold.position - root.to).distance(turn * (step.from - root.from))
        })
    }

    /// Whether a turn explains how the pins have moved about their root. They may be on other things.
    fn pins_turn_by(&self, turn: DMat3, root: Root) -> bool {
        let count = self.mount.pins.steps().count();
        if count < 2 {
            return count == 1;
        }
        let turned: f64 = self.strays_from(turn, root).sum();
        let unturned: f64 = self.strays_from(DMat3::IDENTITY, root).sum();
        turned <= unturned / 2.0 + self.rounding(DVec3::ZERO) * count as f64
    }

    pub(super) fn has_turning_colliders(&self, scene: &Scene) -> bool {
        self.has_colliders_that_go_with(self.root(), self.mount.turning.turn, scene)
    }

    fn has_colliders_that_go_with(&self, root: Root, turn: DMat3, scene: &Scene) -> bool {
        let whole = RootMotion::new(motion(root.from, turn, root.to));
        let mut has_any = false;
        let bounds = Bounds::around([root.to]).grown(DVec3::splat(self.size));
        scene.for_each_collider_near(&bounds, |collider| {
            let lever = collider.solid.form.outer_radius().unwrap_or(self.size);
            has_any |= collider.turn.moved != DVec3::ZERO
                && whole.stray_of(collider, lever, self.size).is_some();
        });
        has_any
    }

    fn set_anchors(&mut self, root: Root, turn: Turn, vehicle: Ruling, seconds: f64) -> Jumps {
        let Self { mount, solver, judge, .. } = self;
        // Of a long frame, only the end is simulated, and the rest is jumped over.
        let is_long = seconds > MAX_FRAME_SECONDS;
        let mut kept = 0;
        let mut jumped = 0;
        let mut sum = DVec3::ZERO;
        solver.anchors.clear();
        for pin in &mount.pins.now {
            let mut velocity = mount.velocity;
            if let Some(step) = &pin.step {
                let ruling = judge.rule(&step.movement, 1.0);
                let skips = is_long && step.from != pin.hold.position;
                velocity = vehicle.velocity + ruling.velocity;
                kept += 1;
                jumped += usize::from(ruling.is_jump || vehicle.is_jump || skips);
                sum += velocity;
            }
            let Hold { knot, position, .. } = pin.hold;
            solver.anchors.push(Anchor { particle: knot, position, velocity });
        }

        // Pins that have moved as one jump as one, or the body would be torn between them.
        let is_torn = (1..kept).contains(&jumped)
            && self.strays_from(turn.whole, root).all(|stray| stray <= self.judge.slight());
        let Self { mount, solver, .. } = self;
        let is_whole_jump = is_torn || turn.carried.is_some() && (turn.is_jump || jumped > 0);

        // Once the body has been carried round, its pins have less far to go.
        let with_vehicle = mount.vehicle.as_ref().map_or(DMat3::IDENTITY, |it| it.motion.matrix3);
        let carried = turn.carried.unwrap_or(DMat3::IDENTITY);
        if is_whole_jump || carried != with_vehicle {
            let simulated = seconds.clamp(f64::MIN_POSITIVE, MAX_FRAME_SECONDS);
            let back = turn_by(turn.spin * -simulated);
            for (anchor, pin) in solver.anchors.iter_mut().zip(&mount.pins.now) {
                let Some(step) = &pin.step else {
                    continue;
                };
                let arm = anchor.position - root.to;
                if is_whole_jump {
                    anchor.velocity = sum / kept as f64 + (arm - back * arm) / simulated;
                } else if seconds > 0.0 && jumped == 0 {
                    anchor.velocity += (with_vehicle - carried) * (step.from - root.from) / seconds;
                }
            }
        }
        match jumped {
            _ if is_whole_jump => Jumps::All,
            0 if kept == solver.anchors.len() => Jumps::None,
            _ if jumped == kept => Jumps::All,
            _ => Jumps::Some,
        }
    }

    /// Turns the body, and its motion apart from that of its root.
    fn turn_about(&mut self, root: DVec3, turn: DMat3) {
        let velocity = self.mount.velocity;
        let by = motion(root, turn, root);
        let lag = self.clock.lag();
        self.solver.speed_up(-velocity, lag);
        self.solver.carry(by);
        self.solver.speed_up(velocity, lag);
        self.rig.carry(by);
    }

    /// Gives the knots what they are not to feel, or not yet, of a change in their root's velocity.
    fn take_up_velocity(&mut self, vehicle: Ruling, jumps: Jumps, material: Option<Material>) {
        let unfelt = self.mount.vehicle.as_mut().map_or(DVec3::ZERO, |it| {
            // One who walks along the deck of a turning ship is turned with it.
            let walk = self.mount.velocity - it.velocity;
            it.go_on_at(vehicle.velocity, vehicle.is_jump) + (it.unfelt_turn() * walk - walk)
        });
        let is_pinned = !self.solver.anchors.is_empty();
        let velocity = if is_pinned { self.solver.whole_velocity() } else { vehicle.velocity };
        let change = velocity - core::mem::replace(&mut self.mount.velocity, velocity);

        if jumps == Jumps::None && self.judge.seconds > 0.0 {
            self.note_acceleration(change / self.judge.seconds);
        }

        let given = if self.stage.is_joining() && self.judge.doubts != Doubts::JumpsIfViolent {
            change
        } else if is_pinned && self.can_borrow(material) {
            self.lend(change - unfelt);
            change
        } else {
            unfelt - core::mem::take(&mut self.debt).total()
        };
        if given != DVec3::ZERO {
            self.solver.speed_up(given, self.clock.lag());
            self.rest.wake();
        }
    }

    /// A fall or a whirl that goes on after a jump is no new speed to be taken on.
    fn note_acceleration(&mut self, acceleration: DVec3) {
        // The frame of the jump has kept the velocity of the one before, so this one makes up for two.
        let going_on = 2.0 * core::mem::take(&mut self.mount.acceleration);
        if !self.stage.is_joining() {
            self.mount.acceleration = acceleration;
        } else if acceleration.distance(going_on) < ALIKE * going_on.length() {
            self.stage = Stage::Running;
        }
    }

    /// Lends the knots a change in their root's spin. The colliders must have been found.
    pub(super) fn take_up_spin(&mut self, material: Option<Material>, scene: &Scene) {
        let Carry { spin, root, velocity, .. } = self.carry;
        let change = spin - core::mem::replace(&mut self.mount.spin, spin);
        if change.length_squared() < SLIGHT_SPIN * SLIGHT_SPIN || !self.can_borrow(material) {
            return;
        }
        let reach = self.nearby.reach_of_own(root).min(self.size);
        if reach > 0.0 {
            let twirl = Twirl { spin: change, root: root - velocity * self.lag(scene), reach };
            self.solver.spin_up(twirl, self.clock.lag());
            self.debt.lend_spin(twirl);
        }
    }

    /// A rope whose tension matters must feel a yank as it is, and so must one that lies on the ground.
    fn can_borrow(&self, material: Option<Material>) -> bool {
        let is_bound = material.is_some_and(|it| it.strength.or(it.axial_stiffness).is_some())
            || self.solver.was_in_contact() && self.nearby.has_strangers();
        !is_bound && !self.bears_tension()
    }

    pub(super) fn terms(&self) -> Terms {
        Terms { gravity: self.reference_gravity(), natural_speed: self.natural_speed() }
    }

    fn lend(&mut self, change: DVec3) {
        if change != DVec3::ZERO {
            self.debt.catch_up(self.terms(), self.clock.lag());
        }
        let pins = self.mount.pins.steps().map(|(_, step)| &step.movement);
        let mut movements = pins.chain(self.mount.vehicle.as_ref().map(|it| &it.movement));
        let Some(steps) = movements.find_map(|it| self.judge.stepping(it, 1.0)) else {
            return self.debt.lend(change);
        };
        let longest = LONGEST_WAIT * self.size / self.natural_speed();
        let wait_seconds = (steps.interval / 2.0).max(LEAST_WAIT_SECONDS).min(longest);
        self.debt.lend_in_steps(change, steps, wait_seconds, self.judge.seconds);
    }

    fn move_on_a_stage(&mut self, is_jump: bool) {
        let seconds = self.judge.seconds;
        let is_marked =
            is_jump && seconds > 0.0 && self.mount.pins.steps().all(|(_, step)| step.is_marked);
        let is_pinned = !self.solver.anchors.is_empty();
        let has_old_pins = self.mount.pins.steps().next().is_some();
        let joining = |seconds_left: f64| Stage::Joining { seconds_left: seconds_left.max(0.0) };
        self.stage = match self.stage {
            _ if is_marked && has_old_pins => joining(JOINING_SECONDS),
            Stage::New => joining(0.0),
            Stage::Joining { seconds_left }
                if is_jump || seconds == 0.0 || is_pinned && seconds_left > seconds =>
            {
                joining(seconds_left - seconds)
            }
            Stage::Teleported | Stage::Paused if is_pinned => joining(0.0),
            _ if is_pinned && is_marked => joining(0.0),
            _ => Stage::Running,
        };
    }

    fn mean_gap(&self, scene: &Scene) -> DVec3 {
        self.solver.gaps(self.lag(scene)).sum::<DVec3>() / self.solver.anchors.len() as f64
    }

    /// An unpinned body has left its entity behind, so only a long jump of that moves it.
    fn shift_without_pins(&self, vehicle: Ruling, seconds: f64) -> DVec3 {
        if self.stage == Stage::Teleported {
            return DVec3::ZERO;
        }
        let origin = &self.mount.origin.movement;
        let is_long = self.judge.rule(origin, 1.0).is_jump && origin.moved.length() > self.size;
        let with_vehicle = match &self.mount.vehicle {
            Some(it) if vehicle.is_jump || seconds > MAX_FRAME_SECONDS => {
                it.movement.moved - vehicle.velocity * seconds.min(MAX_FRAME_SECONDS)
            }
            _ => DVec3::ZERO,
        };
        with_vehicle + if is_long { origin.moved } else { DVec3::ZERO }
    }
}
