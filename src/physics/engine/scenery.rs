//! Showing Avian's gravity, and its colliders that are near, to ropes, hair and cloth.

use std::sync::Arc;

use avian::{collider_tree::ColliderTrees, parry::shape::SharedShape};
use bevy::{
    math::{DQuat, DVec2},
    prelude::*,
};

use super::*;
use crate::{
    animate::{
        Bounds, Form, Heights, KnotPin, Parts, Rope, SoftBody, Solid,
        foreign::{
            Engine, FindColliders, ForeignCollider, ForeignFilter, ForeignLayers, ForeignShape,
        },
    },
    path::MAX_COORDINATE,
};

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Engine>()
        .add_systems(PostUpdate, systems())
        .add_systems(FixedLast, systems());
}

pub(super) fn systems() -> ScheduleConfigs<ScheduleSystem> {
    (show_gravity, show_colliders, filter_bodies)
        .chain()
        .run_if(any_with_component::<SoftBody>)
        .in_set(FindColliders)
}

/// Avian's own default says nothing of the game's units.
fn show_gravity(gravity: Res<Gravity>, mut engine: ResMut<Engine>, mut is_set: Local<bool>) {
    *is_set |= gravity.0 != Gravity::default().0;
    if *is_set {
        engine.gravity = Some(from_avian(gravity.0));
    }
}

fn foreign_layers(layers: &CollisionLayers) -> ForeignLayers {
    ForeignLayers { memberships: layers.memberships.0, filters: layers.filters.0 }
}

fn show_colliders(
    colliders: Query<
        (&Collider, &CollisionLayers, Option<&ColliderOf>),
        (Without<Sensor>, Without<ColliderDisabled>),
    >,
    bodies: Query<(&RigidBody, &ComputedMass), Without<RigidBodyDisabled>>,
    frictions: Query<&Friction>,
    default_friction: Res<DefaultFriction>,
    trees: Option<Res<ColliderTrees>>,
    mut engine: ResMut<Engine>,
    mut wanted: Local<Vec<Entity>>,
) {
    wanted.clone_from(&engine.neighbours);
    for Bounds { min, max } in &engine.reaches {
        let [min, max] = [min, max].map(|corner| to_avian(corner.as_vec3()));
        if let Some(trees) = &trees {
            for_each_collider_within(trees, ColliderAabb { min, max }, |it| wanted.push(it));
        }
    }
    wanted.sort_unstable();
    wanted.dedup();
    for &entity in &wanted {
        let Ok((collider, layers, of_body)) = colliders.get(entity) else {
            continue;
        };
        let shape = collider.shape_scaled();
        let known = engine.shape_of(entity).filter(|it| it.edition == edition(shape)).cloned();
        let Some(shape) = known.or_else(|| foreign_shape(shape)) else {
            continue;
        };
        let body = of_body.map(|it| it.body);
        let mut frictions = frictions.iter_many([entity].into_iter().chain(body));
        let friction = frictions.next().unwrap_or(&default_friction.0).dynamic_coefficient;
        let dynamic = bodies.iter_many(body).find(|(kind, _)| kind.is_dynamic());
        let collider = ForeignCollider {
            shape,
            body,
            mass: dynamic.map(|(_, mass)| mass.value()),
            is_static: bodies.iter_many(body).any(|(kind, _)| kind.is_static()),
            friction: friction.clamp(0.0, 1e6),
            layers: foreign_layers(layers),
        };
        engine.show(entity, collider);
    }
}

/// A shape of many pieces is held on to, so no other can come to have its address.
fn edition(shape: &SharedShape) -> usize {
    Arc::as_ptr(&shape.0).addr()
}

/// `None` if it is unusable.
fn foreign_shape(shape: &SharedShape) -> Option<ForeignShape> {
    let parts = Scaled(shape.clone());
    if is_one_piece(&**shape) {
        let whole = Pieces::only_one_of(&parts)?;
        return Some(ForeignShape { whole, pieces: None, dimensions: DIMENSIONS, edition: 0 });
    }
    let bounds = shape.compute_local_aabb();
    let [min, max] = [bounds.mins, bounds.maxs].map(|corner| {
        from_avian(corner)
            .clamp(Vec3::splat(-MAX_COORDINATE), Vec3::splat(MAX_COORDINATE))
            .as_dvec3()
    });
    let middle = min.midpoint(max);
    let form = Form::Rounded { core: (max - min) / 2.0, radius: 0.0 };
    let heights = shape.as_heightfield().map(|_| Arc::new(parts.clone()) as Arc<dyn Heights>);
    min.cmple(max).all().then(|| ForeignShape {
        whole: Solid { centre: middle, rotation: DQuat::IDENTITY, form },
        pieces: Some(Arc::new(crate::animate::Shape { parts: Box::new(parts), middle, heights })),
        dimensions: DIMENSIONS,
        edition: edition(shape),
    })
}

/// The shape that Avian collides with, shared with it.
#[derive(Clone)]
struct Scaled(SharedShape);

impl Parts for Scaled {
    fn add_pieces(&self, pieces: &mut Pieces) {
        add_pieces(&*self.0, pieces);
    }
}

impl Heights for Scaled {
    fn in_cells(&self, point: DVec2) -> DVec2 {
        self.0.as_heightfield().map_or(DVec2::NAN, |field| in_cells(field, point))
    }

    fn under(&self, cells: DVec2) -> Option<Slope> {
        slope_under(self.0.as_heightfield()?, cells).filter(|slope| slope.height.is_finite())
    }
}

fn filter_bodies(
    mut bodies: Query<
        (Entity, Option<&CollisionLayers>, Option<&Rope>, Option<&mut ForeignFilter>),
        With<SoftBody>,
    >,
    holders: Holders,
    mut wanted: Local<ForeignFilter>,
    mut commands: Commands,
) {
    for (entity, layers, rope, filter) in &mut bodies {
        wanted.layers = layers.map(foreign_layers);
        wanted.holders.clear();
        for (_, pin) in rope.into_iter().flat_map(Rope::each_pin) {
            // A grapple wraps the scenery that it is in, and a rope can lie on the deck that it is a child of.
            let holder = match pin {
                KnotPin::Entity { entity, .. } => {
                    holders.body_of(entity).filter(|it| holders.moves(*it))
                }
                KnotPin::Point(_) => holders.body_of(entity).filter(|it| holders.is_dynamic(*it)),
            };
            wanted.holders.extend(holder);
        }
        match filter {
            Some(filter) if *filter == *wanted => {}
            Some(mut filter) => *filter = wanted.clone(),
            None if *wanted == default() => {}
            None => _ = commands.entity(entity).try_insert(wanted.clone()),
        }
    }
}
