//! Where every collider is in this frame, and how it has moved.

use bevy::{
    ecs::query::QueryFilter,
    math::{DMat3, DQuat, DVec3},
    prelude::*,
};

use super::{
    broad_phase::BroadPhase,
    clock::MAX_FRAME_SECONDS,
    foreign::ForeignCollider,
    movement::{History, Movement},
};
use crate::{
    animate::{
        BodyDimensions, KnotCollider, KnotFriction, KnotLayers,
        solver::{Bounds, Form, Obstacle, Solid},
    },
    path::MAX_COORDINATE,
    space::{self, Spaces},
    timestep::{OnFrames, OnTicks},
};

/// One of the two clocks. A collider's move since the last tick is not its move since the last frame.
pub(super) trait Pace: QueryFilter + 'static {
    fn last_seen(history: &mut ColliderHistory) -> &mut Option<Seen>;
}

impl Pace for OnFrames {
    fn last_seen(history: &mut ColliderHistory) -> &mut Option<Seen> {
        &mut history.on_frames
    }
}

impl Pace for OnTicks {
    fn last_seen(history: &mut ColliderHistory) -> &mut Option<Seen> {
        &mut history.on_ticks
    }
}

#[derive(Component, Default)]
pub(crate) struct ColliderHistory {
    on_frames: Option<Seen>,
    on_ticks: Option<Seen>,
    has_warned: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Seen {
    solid: Solid,
    friction: f64,
    travel: History,
    turn: History,
}

/// A collider in this frame.
#[derive(Clone)]
pub(super) struct Collider {
    pub(super) entity: Entity,
    pub(super) solid: Solid,
    pub(super) friction: f64,
    pub(super) layers: KnotLayers,
    pub(super) travel: Movement,
    /// As a scaled axis.
    pub(super) turn: Movement,
    pub(super) novelty: Novelty,
    pub(super) foreign: Option<ForeignCollider>,
}

impl Collider {
    /// Whether it is on every layer, even to a body in 3D.
    pub(super) fn is_flat(&self) -> bool {
        self.foreign.as_ref().is_some_and(|it| it.shape.dimensions == BodyDimensions::Two)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Novelty {
    /// It is as it was, but for its place.
    Same,
    /// It has just appeared, or has another shape or friction.
    New,
}

#[derive(Resource, Default)]
pub(super) struct Colliders {
    all: Vec<Collider>,
    broad_phase: BroadPhase,
}

impl Colliders {
    pub(super) fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Visits every collider that may have been within `bounds` in this frame.
    pub(super) fn for_each_near(&self, bounds: &Bounds, mut visit: impl FnMut(&Collider)) {
        self.broad_phase.for_each_meeting(bounds, &mut |index| visit(&self.all[index]));
    }
}

pub(super) fn track_colliders<P: Pace>(
    mut entities: Query<(
        Entity,
        AnyOf<(&KnotCollider, Ref<ForeignCollider>)>,
        Option<&KnotFriction>,
        Option<&KnotLayers>,
        &mut ColliderHistory,
    )>,
    spaces: Spaces,
    time: Option<Res<Time>>,
    colliders: ResMut<Colliders>,
) {
    let seconds = time.map_or(0.0, |time| time.delta_secs_f64());
    let Colliders { all, broad_phase } = colliders.into_inner();
    all.clear();
    for (entity, (shape, foreign), friction, layers, mut history) in &mut entities {
        let foreign = foreign.filter(|_| shape.is_none());
        let friction = friction
            .copied()
            .or(foreign.as_ref().map(|it| KnotFriction(it.friction)))
            .unwrap_or_default()
            .0;
        let sizes = shape.map(KnotCollider::sizes).unwrap_or_default();
        let is_usable =
            sizes.iter().chain([&friction]).all(|it| (0.0..MAX_COORDINATE).contains(it));
        if !core::mem::replace(&mut history.has_warned, !is_usable) && !is_usable {
            warn!(
                "the collider of entity {entity} is ignored: its size or friction is negative or not finite"
            );
        }
        let last = P::last_seen(&mut history);
        let Some(solid) =
            spaces.to_world(entity).filter(|_| is_usable).and_then(|to_world| match &foreign {
                Some(foreign) => foreign.shape.whole_at(to_world),
                None => solid(shape?, to_world),
            })
        else {
            *last = None;
            continue;
        };
        let friction = f64::from(friction);
        let is_same = last
            .is_some_and(|it| is_same_form(it.solid.form, solid.form) && it.friction == friction)
            && !foreign.as_ref().is_some_and(Ref::is_changed);
        let seen = last.get_or_insert(Seen { solid, friction, travel: default(), turn: default() });
        all.push(Collider {
            entity,
            solid,
            friction,
            layers: layers.copied().unwrap_or_default(),
            travel: seen.travel.observe(solid.centre - seen.solid.centre, seconds),
            turn: seen.turn.observe(turn_between(seen.solid.rotation, solid.rotation), seconds),
            novelty: if is_same { Novelty::Same } else { Novelty::New },
            foreign: foreign.map(|it| ForeignCollider::clone(&it)),
        });
        (seen.solid, seen.friction) = (solid, friction);
    }
    broad_phase.rebuild(all.iter().map(|collider| {
        let Collider { solid, friction, travel, turn, .. } = *collider;
        let obstacle = Obstacle { solid, velocity: travel.velocity, spin: turn.velocity, friction };
        let reach = obstacle.reach(seconds.min(MAX_FRAME_SECONDS));
        if collider.is_flat() { reach.on_every_layer() } else { reach }
    }));
}

fn turn_between(from: DQuat, to: DQuat) -> DVec3 {
    if from == to {
        return DVec3::ZERO;
    }
    let turn = to * from.inverse();
    turn.xyz().normalize_or_zero() * (2.0 * (turn.xyz().length() / turn.w).atan())
}

/// Turning a collider changes the rounding of its size.
fn is_same_form(a: Form, b: Form) -> bool {
    match (a, b) {
        (Form::Rounded { core, radius }, Form::Rounded { core: other, radius: other_radius }) => {
            core.distance(other) + (radius - other_radius).abs() <= 1e-5 * (core.length() + radius)
        }
        _ => a == b,
    }
}

/// `None` if its space is squashed flat.
fn solid(shape: &KnotCollider, to_world: bevy::math::Affine3A) -> Option<Solid> {
    let axes = to_world.matrix3.as_dmat3();
    let scales = DVec3::new(axes.x_axis.length(), axes.y_axis.length(), axes.z_axis.length());
    let rounded = |core: Vec3, radius: f32| Form::Rounded {
        core: core.as_dvec3() * scales,
        radius: f64::from(radius * space::typical_scale(&to_world)),
    };
    let (form, across, up) = match *shape {
        KnotCollider::Sphere { radius } => (rounded(Vec3::ZERO, radius), axes.x_axis, axes.y_axis),
        KnotCollider::Capsule { radius, half_length } => {
            (rounded(Vec3::Y * half_length, radius), axes.x_axis, axes.y_axis)
        }
        KnotCollider::Cuboid { half_size } => (rounded(half_size, 0.0), axes.x_axis, axes.y_axis),
        KnotCollider::Plane { normal } => {
            let up = space::invert(to_world)?.matrix3.transpose() * Vec3A::from(*normal);
            (Form::Ground, axes * normal.any_orthonormal_vector().as_dvec3(), up.as_dvec3())
        }
    };
    let up = up.try_normalize()?;
    let across = across.reject_from_normalized(up).normalize_or(up.any_orthonormal_vector());
    let rotation = DQuat::from_mat3(&DMat3::from_cols(across, up, across.cross(up))).normalize();
    Some(Solid { centre: to_world.translation.as_dvec3(), rotation, form })
}
