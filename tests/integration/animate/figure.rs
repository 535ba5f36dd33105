//! Seeded characters, and seeded ways for them to move.

use core::f32::consts::{PI, TAU};

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;
use fastrand::Rng;

use crate::support::*;

pub(super) const HEAD: Vec3 = vec3(0.0, 1.62, 0.0);
pub(super) const HEAD_RADIUS: f32 = 0.12;
pub(super) const TORSO: Vec3 = vec3(0.0, 0.9, 0.0);
pub(super) const TORSO_RADIUS: f32 = 0.2;
pub(super) const TORSO_HALF_LENGTH: f32 = 0.45;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Attire {
    Ponytail,
    /// A rope with a point pin.
    Braid,
    /// A rope that is no child of the character, and is pinned to it.
    Tail,
    Cape,
}

/// A character that faces −Z, with one body on its back.
pub(super) struct Figure {
    pub(super) game: Game,
    pub(super) root: Entity,
    pub(super) body: Entity,
    /// The root and all that belongs to it.
    pub(super) parts: Vec<Entity>,
}

impl Figure {
    pub(super) fn at_rest(rate: f32, attire: Attire, length: f32) -> Self {
        let mut game = Game::at_rate(rate);
        let root = game.spawn(Transform::default());
        let head = KnotCollider::Sphere { radius: HEAD_RADIUS };
        let torso = KnotCollider::Capsule { radius: TORSO_RADIUS, half_length: TORSO_HALF_LENGTH };
        let head = game.spawn((head, Transform::from_translation(HEAD), ChildOf(root)));
        let torso = game.spawn((torso, Transform::from_translation(TORSO), ChildOf(root)));
        let nape = HEAD + Vec3::Z * 0.14;
        let hanging = vec3(0.0, -0.9, 0.436) * length;
        let body = match attire {
            Attire::Ponytail => {
                game.spawn((Hair::straight(nape, nape + hanging, 8), ChildOf(root)))
            }
            Attire::Braid => {
                game.spawn((Rope::hanging(nape, nape + hanging).with_knots(9), ChildOf(root)))
            }
            Attire::Tail => {
                let offset = vec3(0.0, 0.9, 0.23);
                let tail = Rope::hanging(offset, offset + hanging).with_knots(9);
                game.spawn(tail.with_start_pin(KnotPin::Entity { entity: root, offset }))
            }
            Attire::Cape => {
                let cape = Cloth::new(vec2(0.5, length), 7, 12).with_row_pinned(0);
                game.spawn((cape, Transform::from_xyz(-0.25, 1.35, 0.22), ChildOf(root)))
            }
        };
        game.play(3.0, |_, _| {});
        Self { game, root, body, parts: vec![root, head, torso, body] }
    }

    /// The knots in the character's own space.
    pub(super) fn knots(&self) -> Vec<Vec3> {
        let [root, body] = [self.root, self.body].map(|it| self.game.get::<GlobalTransform>(it));
        let to_root = root.affine().inverse() * body.affine();
        self.game.points(self.body).iter().map(|knot| to_root.transform_point3(*knot)).collect()
    }

    /// Runs the frames of so many `seconds`, and looks at the figure after each.
    pub(super) fn perform(
        &mut self,
        seconds: f32,
        pose: impl Fn(f32) -> Transform,
        mut look: impl FnMut(&Self),
    ) {
        let frame = self.game.frame_seconds();
        for index in 1..=(seconds / frame).round() as usize {
            self.game.insert(self.root, pose(index as f32 * frame));
            self.game.update();
            look(self);
        }
    }
}

/// One way to move. Its `reach` grows with how hard it is made.
#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub(super) kind: MoveKind,
    pub(super) start: f32,
    pub(super) seconds: f32,
    pub(super) ease: EaseFunction,
    pub(super) reach: f32,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum MoveKind {
    Dash(Vec3),
    Spin,
    /// About the hips.
    Bow,
    /// Along a circle of this radius, facing the way that it goes.
    Veer(f32),
}

impl Move {
    /// It takes at least three frames at 30 Hz.
    pub(super) fn random(rng: &mut Rng) -> Self {
        let seconds = 0.12 + 0.4 * rng.f32();
        let side = if rng.bool() { 1.0 } else { -1.0 };
        let speed = 0.5 + 7.5 * rng.f32().powi(2);
        let (kind, reach) = match rng.u32(0..6) {
            0 => (MoveKind::Spin, side * (0.5 + rng.f32() * PI).min(25.0 * seconds)),
            1 => (MoveKind::Bow, -0.2 - 0.6 * rng.f32()),
            2 => (MoveKind::Veer(side * (1.0 + rng.f32())), speed * seconds),
            _ => {
                let way = Quat::from_rotation_y(rng.f32() * TAU) * Vec3::Z;
                (MoveKind::Dash(way), speed * seconds)
            }
        };
        let eases = [EaseFunction::Linear, EaseFunction::SmoothStep, EaseFunction::QuadraticOut];
        Self { kind, start: 0.1 * rng.f32(), seconds, ease: eases[rng.usize(..3)], reach }
    }

    pub(super) fn pose(self, time: f32) -> Transform {
        let amount = self.reach * self.ease.sample_clamped((time - self.start) / self.seconds);
        let mut pose = Transform::IDENTITY;
        match self.kind {
            MoveKind::Dash(way) => pose.translation = way * amount,
            MoveKind::Spin => pose.rotate_y(amount),
            MoveKind::Bow => pose.rotate_around(TORSO, Quat::from_rotation_x(amount)),
            MoveKind::Veer(radius) => {
                pose.rotate_around(Vec3::NEG_X * radius, Quat::from_rotation_y(amount / radius));
            }
        }
        pose
    }
}

/// Some attire, and a length for it.
pub(super) fn random_attire(rng: &mut Rng) -> (Attire, f32) {
    match rng.u32(0..4) {
        0 => (Attire::Ponytail, 0.15 + 0.4 * rng.f32()),
        1 => (Attire::Braid, 0.3 + 0.4 * rng.f32()),
        2 => (Attire::Tail, 0.3 + 0.4 * rng.f32()),
        _ => (Attire::Cape, 0.7 + 0.4 * rng.f32()),
    }
}
