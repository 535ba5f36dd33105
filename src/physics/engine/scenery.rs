//! Showing Avian's colliders to ropes, hair and cloth.

use std::sync::Arc;

use bevy::prelude::*;

use super::*;
use crate::{
    animate::{
        KnotPin, Rope, SoftBody,
        foreign::{ForeignCollider, ForeignFilter, ForeignLayers, Pieces},
    },
    systems::BezierPathSystems,
};

pub(super) fn plugin(app: &mut App) {
    let mirror =
        || (mirror_colliders, filter_bodies).chain().run_if(any_with_component::<SoftBody>);
    app.add_systems(
        PostUpdate,
        mirror().after(BezierPathSystems::Follow).before(BezierPathSystems::Animate),
    )
    .add_systems(FixedLast, mirror().before(BezierPathSystems::Animate));
}

fn foreign_layers(layers: &CollisionLayers) -> ForeignLayers {
    ForeignLayers { memberships: layers.memberships.0, filters: layers.filters.0 }
}

fn mirror_colliders(
    mut colliders: Query<
        (
            Entity,
            Ref<Collider>,
            &CollisionLayers,
            Option<&ColliderOf>,
            Option<&mut ForeignCollider>,
        ),
        (Without<Sensor>, Without<ColliderDisabled>),
    >,
    gone: Query<
        Entity,
        (With<ForeignCollider>, Or<(Without<Collider>, With<Sensor>, With<ColliderDisabled>)>),
    >,
    frictions: Query<&Friction>,
    default_friction: Res<DefaultFriction>,
    mut commands: Commands,
) {
    for entity in &gone {
        commands.entity(entity).try_remove::<ForeignCollider>();
    }
    for (entity, collider, layers, of_body, mirror) in &mut colliders {
        let (body, layers) = (of_body.map(|it| it.body), foreign_layers(layers));
        let friction = frictions
            .iter_many([entity].into_iter().chain(body))
            .next()
            .unwrap_or(&default_friction.0);
        let friction = friction.dynamic_coefficient.clamp(0.0, 1e6);
        match mirror {
            Some(mut mirror) if mirror.made_from == collider.last_changed() => {
                if (mirror.body, mirror.layers, mirror.friction.to_bits())
                    != (body, layers, friction.to_bits())
                {
                    (mirror.body, mirror.layers, mirror.friction) = (body, layers, friction);
                }
            }
            _ => {
                let mut pieces = Pieces::default();
                add_pieces(&**collider.shape_scaled(), Isometry3d::IDENTITY, &mut pieces);
                let mut entity = commands.entity(entity);
                match pieces.into_shape(DIMENSIONS).map(Arc::new) {
                    Some(shape) => entity.try_insert(ForeignCollider {
                        shape,
                        made_from: collider.last_changed(),
                        body,
                        friction,
                        layers,
                    }),
                    None => entity.try_remove::<ForeignCollider>(),
                };
            }
        }
    }
}

fn filter_bodies(
    mut bodies: Query<
        (Entity, Option<&CollisionLayers>, Option<&Rope>, Option<&mut ForeignFilter>),
        With<SoftBody>,
    >,
    holders: Holders,
    colliders: Query<&Collider>,
    mut wanted: Local<ForeignFilter>,
    mut commands: Commands,
) {
    for (entity, layers, rope, filter) in &mut bodies {
        wanted.layers = layers.map(foreign_layers);
        wanted.ignored.clear();
        // A rope would fight a body that it is tied to, and a collider that it is tied inside.
        for along in rope.into_iter().flat_map(Rope::pins_along) {
            if let KnotPin::Entity { entity: holder, offset } = along.pin {
                wanted
                    .ignored
                    .extend(holders.body_of(holder).filter(|body| holders.is_dynamic(*body)));
                let is_inside = |collider: &Collider| {
                    collider.contains_point(
                        Position::default(),
                        Rotation::IDENTITY,
                        to_avian(offset) * collider.scale() * 1.001,
                    )
                };
                wanted.ignored.extend(colliders.get(holder).is_ok_and(is_inside).then_some(holder));
            }
        }
        match filter {
            Some(filter) if *filter == *wanted => {}
            Some(mut filter) => *filter = wanted.clone(),
            None if *wanted == default() => {}
            None => _ = commands.entity(entity).try_insert(wanted.clone()),
        }
    }
}
