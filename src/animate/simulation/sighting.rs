//! How one body sees one collider move.

use bevy::math::DVec3;

use super::{
    carry::{CarryKind, RootMotion},
    clock::MAX_FRAME_SECONDS,
    colliders::Collider,
    judge::Doubts,
    nearby::Search,
    scene::Scene,
};
use crate::animate::solver::{Obstacle, quick_turn};

/// Where there is no waiting for a verdict, a collider may start this many times as suddenly as a pin.
/// If its first move were taken for a jump, it would pass through the body.
const COLLIDER_ALLOWANCE: f64 = 3.0;

/// In a jump, a limb that moves this many times as fast as it has been has been put in a new pose.
const NEW_POSE: f64 = 3.0;

pub(super) struct Sighting {
    pub(super) obstacle: Obstacle,
    pub(super) disturbance: Disturbance,
    pub(super) bond: Bond,
}

/// The most that the colliders have done. Each takes in those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Disturbance {
    None,
    Moving,
    /// One is no longer there.
    Gone,
    /// One is somewhere that it did not move to: it is new, has jumped, or has another shape.
    Arrived,
}

/// Whether a collider has moved with what the body hangs from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bond {
    /// Neither has moved.
    Unknown,
    Attached,
    Stranger,
}

/// How a collider has moved, once its jumps are left out.
struct Course {
    velocity: DVec3,
    spin: DVec3,
    has_jumped: bool,
}

pub(super) fn as_seen(collider: &Collider, scene: &Scene, search: &Search) -> Sighting {
    let carry = search.carry;
    let seconds = scene.seconds.min(MAX_FRAME_SECONDS);
    let lever = collider.lever(search.bounds.min.midpoint(search.bounds.max));
    let is_still =
        carry.kind == CarryKind::None && carry.velocity == DVec3::ZERO && !search.whole.turns();
    let stray =
        if is_still { None } else { search.whole.stray_of(collider, lever, search.judge.size) };
    let course = match stray {
        Some(stray) if carry.kind != CarryKind::None => {
            carried_course(collider, lever, stray, seconds, search)
        }
        _ => own_course(collider, lever, stray, search),
    };

    // On a character that spins, it goes round with the body and does not cut the corner.
    let mut obstacle = Obstacle {
        solid: collider.solid,
        velocity: course.velocity,
        spin: course.spin,
        arm: DVec3::ZERO,
        friction: collider.friction,
    };
    if stray.is_some() && carry.spin != DVec3::ZERO && seconds > 0.0 {
        obstacle.arm = scene.placement.confine(collider.solid.centre - carry.root);
        let back = quick_turn(course.spin * -seconds) * obstacle.arm;
        obstacle.velocity -= (obstacle.arm - back) / seconds;
    }

    let disturbance = if course.has_jumped {
        Disturbance::Arrived
    } else if course.velocity != DVec3::ZERO || course.spin != DVec3::ZERO {
        Disturbance::Moving
    } else {
        Disturbance::None
    };
    let bond = match stray {
        Some(_) => Bond::Attached,
        None if is_still => Bond::Unknown,
        None => Bond::Stranger,
    };
    Sighting { obstacle, disturbance, bond }
}

/// For one that has been carried with the body. What is left of its move is its motion.
fn carried_course(
    collider: &Collider,
    lever: f64,
    stray: f64,
    seconds: f64,
    search: &Search,
) -> Course {
    let carry = search.carry;
    let rigid = Course { velocity: carry.velocity, spin: carry.spin, has_jumped: false };
    let is_rigid = stray <= search.rounding + 1e-5 * lever;
    if is_rigid && carry.spin == DVec3::ZERO {
        return rigid;
    }
    let usual =
        collider.travel.usual.distance(carry.velocity) + collider.turn.usual.length() * lever;
    let has_new_pose =
        carry.kind == CarryKind::Jump && stray > NEW_POSE * usual * seconds + search.judge.slight();
    if has_new_pose || seconds == 0.0 {
        return Course { has_jumped: !is_rigid, ..rigid };
    }
    let left = RootMotion::new(carry.by).remainder(collider);
    Course { velocity: left.moved / seconds, spin: left.turned / seconds, has_jumped: false }
}

/// `stray` is how far it has moved on the body's character, if it is on that.
fn own_course(collider: &Collider, lever: f64, stray: Option<f64>, search: &Search) -> Course {
    let judge = search.judge;
    let weight =
        if judge.doubts == Doubts::JumpsIfViolent { COLLIDER_ALLOWANCE.recip() } else { 1.0 };
    let travel = judge.rule(&collider.travel, weight);
    let turn = judge.rule(&collider.turn, weight * lever);
    let has_moved = collider.travel.moved != DVec3::ZERO || collider.turn.moved != DVec3::ZERO;
    if !has_moved && search.carry.kind == CarryKind::None {
        // However suddenly it has stopped, it strikes nothing by standing.
        return Course { velocity: DVec3::ZERO, spin: DVec3::ZERO, has_jumped: false };
    }
    // A sudden move that it has only made with the character is what the body has taken that for.
    let unexpected = judge.seconds
        * (travel.velocity.distance(collider.travel.velocity)
            + turn.velocity.distance(collider.turn.velocity) * lever);
    if stray.is_some_and(|stray| stray < unexpected / 2.0) {
        let Collider { travel, turn, .. } = collider;
        return Course { velocity: travel.velocity, spin: turn.velocity, has_jumped: false };
    }
    Course {
        velocity: travel.velocity,
        spin: turn.velocity,
        has_jumped: (travel.is_jump || turn.is_jump) && (has_moved || judge.seconds > 0.0)
            || search.carry.kind == CarryKind::Jump,
    }
}
