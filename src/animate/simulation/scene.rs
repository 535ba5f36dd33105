//! The game as one body sees it in one frame.

use bevy::{
    ecs::{query::QueryData, system::SystemParam},
    math::{Affine3A, DMat3, DVec3},
    prelude::*,
};

use super::{
    Health, Model, Placement, State,
    colliders::{Collider, Colliders},
    foreign::{Engine, ForeignFilter},
    loads::{Load, Loads},
    vehicle::Berth,
};
use crate::{
    animate::{
        BodyDimensions, Carrier, GlobalGravity, GlobalWind, KnotLayers, SpringBones, Wind,
        solver::Bounds, wind::Airflow,
    },
    follow::{Followers, Follows},
    jump::{JumpCount, JumpCounts},
    path::is_in_range,
    space::{MAX_DEPTH, Spaces},
};

pub(super) struct Scene<'a> {
    pub(super) seconds: f64,
    /// The time at the end of the frame.
    pub(super) now: f64,
    /// `None` if the game has set none.
    pub(super) gravity: Option<Vec3>,
    /// `None` if the body feels no wind.
    pub(super) airflow: Option<Airflow>,
    pub(super) berth: Option<Berth>,
    pub(super) placement: Placement,
    pub(super) spaces: &'a Spaces<'a, 'a>,
    pub(super) colliders: &'a Colliders,
    pub(super) thickness: f64,
    pub(super) loads: &'a [Load],
    entity: Entity,
    jumps: JumpCount,
    layers: KnotLayers,
    filter: Option<&'a ForeignFilter>,
    pub(super) has_followers: bool,
    has_spring_bones: bool,
    is_run_by_engine: bool,
    setting: &'a Setting<'a, 'a>,
}

/// What a body may have besides its model.
#[derive(QueryData)]
pub(super) struct Options {
    layers: Option<&'static KnotLayers>,
    filter: Option<&'static ForeignFilter>,
    has_followers: Has<Followers>,
    has_spring_bones: Has<SpringBones>,
}

/// An entity that a body may be below.
#[derive(QueryData)]
struct Node {
    entity: Entity,
    parent: Option<&'static ChildOf>,
    wind: Option<&'static Wind>,
    carrier: Option<&'static Carrier>,
    jumps: Option<&'static JumpCount>,
    has_spring_bones: Has<SpringBones>,
}

/// What a body takes from its entity and those above it.
#[derive(Clone, Copy)]
pub(in crate::animate) struct Inheritance {
    entity: Entity,
    /// `None` if it is calm.
    airflow: Option<Airflow>,
    berth: Option<Berth>,
    jumps: JumpCount,
    pub(super) is_below_spring_bones: bool,
}

/// What is the same for all bodies.
#[derive(SystemParam)]
pub(super) struct Setting<'w, 's> {
    pub(super) spaces: Spaces<'w, 's>,
    #[cfg(any(feature = "gizmos", feature = "lyon", feature = "mesh", feature = "picking"))]
    cameras: crate::animate::unseen::Cameras<'w, 's>,
    nodes: Query<'w, 's, Node>,
    jumps: JumpCounts<'w, 's>,
    followers: Query<'w, 's, &'static Follows>,
    wind: Res<'w, GlobalWind>,
    gravity: Option<Res<'w, GlobalGravity>>,
    dimensions: Option<Res<'w, BodyDimensions>>,
    engine: Option<Res<'w, Engine>>,
    colliders: Res<'w, Colliders>,
    loads: Res<'w, Loads>,
    time: Option<Res<'w, Time>>,
}

impl Setting<'_, '_> {
    /// `None` if the body cannot be simulated.
    pub(super) fn scene<'a, M: Model>(
        &'a self,
        entity: Entity,
        model: &M,
        options: &'a OptionsItem,
        state: &mut State,
    ) -> Option<Scene<'a>> {
        self.scene_at(
            self.spaces.to_world(entity),
            &self.inheritance(entity),
            model,
            options,
            state,
        )
    }

    pub(super) fn inheritance(&self, entity: Entity) -> Inheritance {
        let mut wind = None;
        let mut carrier = None;
        let mut jumps = JumpCount::default();
        let mut is_below_spring_bones = false;
        for node in self.lineage(entity) {
            is_below_spring_bones |= node.has_spring_bones && node.entity != entity;
            wind = wind.or(node.wind);
            jumps = jumps.with(node.jumps.copied().unwrap_or_default());
            carrier = carrier.or(node.carrier.map(|it| (node.entity, *it)));
        }
        let berth = carrier.and_then(|(entity, carrier)| {
            let to_world = self.spaces.to_world(entity)?.as_daffine3();
            Some(Berth {
                entity,
                to_world,
                share: carrier.felt_share(),
                jumps: self.jumps.of(entity),
            })
        });
        Inheritance {
            entity,
            airflow: wind.unwrap_or(&self.wind).airflow(),
            berth,
            jumps,
            is_below_spring_bones,
        }
    }

    /// The same for a body whose own space is not that of its entity.
    pub(super) fn scene_at<'a, M: Model>(
        &'a self,
        to_world: Option<Affine3A>,
        inheritance: &Inheritance,
        model: &M,
        options: &'a OptionsItem,
        state: &mut State,
    ) -> Option<Scene<'a>> {
        let Inheritance { entity, airflow, berth, jumps, .. } = *inheritance;
        let dynamics = model.dynamics();
        let gravity = (dynamics.gravity)
            .or_else(|| Some(self.gravity.as_ref()?.0))
            .or_else(|| self.engine.as_ref()?.gravity);
        if check(entity, model, gravity, state) == Health::Faulty {
            return None;
        }
        let dimensions = dynamics.dimensions.or(self.dimensions.as_deref().copied());
        // A scale of zero is how things are shrunk out of sight, so it earns no warning.
        let placement = Placement::new(to_world?, dimensions.unwrap_or_default(), model.layer())?;
        let time = self.time.as_deref();
        Some(Scene {
            seconds: time.map_or(0.0, Time::delta_secs_f64),
            now: time.map_or(0.0, Time::elapsed_secs_f64),
            gravity,
            airflow: if dynamics.drag > 0.0 { airflow } else { None },
            berth: berth.map(|it| Berth { to_world: placement.confine_space(it.to_world), ..it }),
            placement,
            spaces: &self.spaces,
            colliders: &self.colliders,
            thickness: dynamics.thickness.into(),
            loads: self.loads.on(entity),
            entity,
            jumps,
            layers: options.layers.copied().unwrap_or_default(),
            filter: options.filter,
            has_followers: options.has_followers,
            has_spring_bones: options.has_spring_bones,
            is_run_by_engine: state.rig.is_run_by_engine(),
            setting: self,
        })
    }

    /// An entity, and then each above it.
    fn lineage(&self, entity: Entity) -> impl Iterator<Item = NodeItem<'_, '_>> {
        let above = |node: &NodeItem| self.nodes.get(node.parent?.parent()).ok();
        core::iter::successors(self.nodes.get(entity).ok(), above).take(MAX_DEPTH)
    }
}

impl Scene<'_> {
    /// Visits each collider that the body meets, and that may have been within `bounds` in this frame.
    pub(super) fn for_each_collider_near(&self, bounds: &Bounds, mut visit: impl FnMut(&Collider)) {
        let bounds = if self.placement.is_flat() { bounds.on_every_layer() } else { *bounds };
        self.colliders.for_each_near(&bounds, |collider| {
            if self.meets(collider) {
                visit(collider);
            }
        });
    }

    /// The same for those whose move is in doubt.
    pub(super) fn for_each_doubtful_collider_near(
        &self,
        bounds: &Bounds,
        mut visit: impl FnMut(&Collider),
    ) {
        let bounds = if self.placement.is_flat() { bounds.on_every_layer() } else { *bounds };
        self.colliders.for_each_doubtful_near(&bounds, |collider| {
            if self.meets(collider) {
                visit(collider);
            }
        });
    }

    /// Whether it may pause, and is out of every view. It is within `radius` of one of the `places`.
    pub(super) fn is_unseen(&self, places: impl Iterator<Item = DVec3>, radius: f64) -> bool {
        cfg_select! {
            any(feature = "gizmos", feature = "lyon", feature = "mesh", feature = "picking") => {
                self.setting.cameras.miss(self.entity, places, radius)
            }
            _ => {
                _ = (places, radius);
                false
            }
        }
    }

    /// Here and below, a `holder` of `None` is the body's own entity.
    pub(super) fn jumps_of(&self, holder: Option<Entity>) -> JumpCount {
        holder.map_or(self.jumps, |holder| self.setting.jumps.of(holder))
    }

    pub(super) fn axes_of(&self, holder: Option<Entity>) -> DMat3 {
        let to_world = holder.and_then(|holder| self.spaces.to_world(holder));
        to_world
            .map_or(self.placement.to_world, |it| self.placement.confine_space(it.as_daffine3()))
            .matrix3
    }

    /// Whether a holder is a `wearer`, or is below it.
    pub(super) fn is_on(&self, holder: Option<Entity>, wearer: Entity) -> bool {
        self.setting.lineage(holder.unwrap_or(self.entity)).any(|node| node.entity == wearer)
    }

    fn meets(&self, collider: &Collider) -> bool {
        let Self { layers, filter, has_followers, .. } = *self;
        let is_met = collider.layers.meets(layers)
            && collider.foreign.as_ref().is_none_or(|foreign| {
                foreign.meets(filter)
                    && collider.entity != self.entity
                    && foreign.body != Some(self.entity)
            });
        // It would fight whatever holds it or rides on it. But a scarf, which pulls on no rigid body,
        // lies on the colliders that its wearer has for that.
        let holders = match filter {
            Some(filter) if collider.foreign.is_some() || self.is_run_by_engine => {
                &filter.holders[..]
            }
            _ => &[],
        };
        let is_partner = |entity: Entity| {
            holders.contains(&entity)
                || self.has_spring_bones && entity == self.entity
                || self.setting.followers.get(entity).is_ok_and(|it| it.0 == self.entity)
        };
        let has_partners = has_followers
            || !holders.is_empty()
            || self.has_spring_bones && collider.foreign.is_some();
        is_met
            && !(has_partners
                && self.setting.lineage(collider.entity).any(|it| is_partner(it.entity)))
    }
}

/// Whether the body can be simulated. If not, it says why, once.
fn check<M: Model>(entity: Entity, model: &M, gravity: Option<Vec3>, state: &mut State) -> Health {
    let fault = (model.fault())
        .or_else(|| {
            (!model.dynamics().is_valid())
                .then_some("one of its dynamics is negative or not finite")
        })
        .or_else(|| {
            (!gravity.is_none_or(is_in_range)).then_some("the global gravity is not finite")
        })
        .or_else(|| {
            model.pins().any(|pinned| !pinned.pin.is_valid()).then_some("a pin is not finite")
        });
    if let (Some(fault), Health::Sound) = (fault, state.health) {
        warn!("the {} of entity {entity} holds still: {fault}", M::NAME);
    }
    state.health = if fault.is_some() { Health::Faulty } else { Health::Sound };
    state.health
}
