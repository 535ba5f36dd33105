//! Making up for how Avian places a collider: with no mirroring and no shear.

use bevy::{math::Affine3A, prelude::*};

use super::*;
use crate::{physics::Grounded, space::MAX_DEPTH};

/// Transforms that differ by less than this are the same but for rounding.
const SAME: f32 = 1e-4;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Twisted>().add_systems(
        FixedPostUpdate,
        (
            note_twisted.after(PhysicsSystems::Prepare).before(PhysicsSystems::StepSimulation),
            untwist.after(PhysicsSystems::Writeback).before(PhysicsSystems::Last),
        )
            .run_if(any_with_component::<Grounded>),
    );
}

#[derive(SystemParam)]
pub(super) struct Placing<'w, 's> {
    spaces: Spaces<'w, 's>,
    nodes: Query<'w, 's, (&'static Transform, Option<&'static ChildOf>)>,
}

impl Placing<'_, '_> {
    /// What to do to the points of a collider on a `body`, so that Avian puts them where they are drawn.
    pub(super) fn correction(&self, collider: Entity, body: Entity) -> Affine3A {
        let placed = self.by_avian(collider, body).and_then(crate::space::invert);
        let correction =
            placed.zip(self.spaces.to_world(collider)).map(|(undo, drawn)| undo * drawn);
        correction
            .filter(|it| it.is_finite() && !is_same(it, &Affine3A::IDENTITY))
            .unwrap_or_default()
    }

    /// Avian splits the body's transform, and then adds up those below it part by part.
    fn by_avian(&self, collider: Entity, body: Entity) -> Option<Affine3A> {
        let mut lineage = Vec::new();
        let mut next = Some(collider);
        while let Some((entity, (transform, parent))) = next
            .and_then(|it| Some((it, self.nodes.get(it).ok()?)))
            .filter(|_| lineage.len() < MAX_DEPTH)
        {
            lineage.push((entity, *transform));
            next = parent.map(ChildOf::parent);
        }
        let mut pose = Transform::IDENTITY;
        for (entity, own) in lineage.into_iter().rev() {
            pose = pose * own;
            if entity == body {
                (_, pose.rotation, pose.translation) =
                    self.spaces.to_world(body)?.to_scale_rotation_translation();
            }
            pose.rotation = Rotation::from(pose.rotation).into();
        }
        // In 2D, z is only a layer.
        let scale = from_avian(to_avian(pose.scale.abs() - 1.0)) + 1.0;
        Some(pose.with_scale(scale).compute_affine())
    }
}

/// Whether two corrections move the XY plane alike, or in 3D all of space.
pub(super) fn is_same(a: &Affine3A, b: &Affine3A) -> bool {
    let differs = |a: Vec3A, b: Vec3A, by: f32| to_avian(Vec3::from(a - b)).length() > by;
    let axes = if DIMENSIONS == BodyDimensions::Two { 2 } else { 3 };
    !(0..axes).any(|axis| differs(a.matrix3.col(axis), b.matrix3.col(axis), SAME))
        && !differs(a.translation, b.translation, 100.0 * SAME)
}

/// The grounds that Avian would turn by writing their rotation back, as they were before its step.
#[derive(Resource, Default)]
struct Twisted(Vec<Twist>);

struct Twist {
    entity: Entity,
    own: Quat,
    avians: Quat,
}

fn note_twisted(
    grounds: Query<
        (Entity, &RigidBody, &Transform, &GlobalTransform, &Rotation, Has<ChildOf>),
        (With<Grounded>, Or<(Changed<Position>, Changed<Rotation>, With<SleepTimer>)>),
    >,
    mut twisted: ResMut<Twisted>,
) {
    twisted.0.clear();
    for (entity, kind, transform, global, rotation, has_parent) in &grounds {
        let avians = Quat::from(*rotation);
        let axes = global.affine().matrix3;
        let is_plain = transform.scale.min_element() > 0.0
            && [Vec3::X, Vec3::Y]
                .iter()
                .all(|axis| (axes * *axis).angle_between(avians * *axis) < 0.01);
        if !is_plain && (kind.is_static() || !has_parent) {
            twisted.0.push(Twist { entity, own: transform.rotation, avians });
        }
    }
}

fn untwist(mut grounds: Query<(&mut Transform, &Rotation)>, twisted: Res<Twisted>) {
    for twist in &twisted.0 {
        if let Ok((transform, rotation)) = grounds.get_mut(twist.entity) {
            let now = Quat::from(*rotation);
            let own = if now == twist.avians {
                twist.own
            } else {
                (now * twist.avians.inverse() * twist.own).normalize()
            };
            transform.map_unchanged(|it| &mut it.rotation).set_if_neq(own);
        }
    }
}
