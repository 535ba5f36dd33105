//! Which ropes Avian runs the lines of, how their pins move, and carrying their loads when those jump.

use bevy::{ecs::entity::EntityHashMap, math::DVec3, prelude::*};
use bevy_transform_interpolation::TranslationEasingState;

use super::*;
use crate::{
    animate::{KnotPin, Rigged, Rope, SoftBody},
    follow::{FixedTimestep, Followers},
    jump::{JumpCounts, SeenJumps},
    physics::watch::{Look, Watch},
    space::{self, Spaces},
};

/// A pin that jumps by more than this share of its rope's length takes the load along. After a
/// lesser jump the load is pulled there, and cannot be put through a wall.
const LONG_JUMP: f64 = 0.25;

/// The ropes that have a [`Rigged`] of this engine's.
#[derive(Resource, Default)]
pub(super) struct Rigs(pub(super) EntityHashMap<Rig>);

pub(super) struct Rig {
    pub(super) pins: Vec<WatchedPin>,
    earlier_pins: Vec<WatchedPin>,
    /// In the world, along X.
    pub(super) length: Watch,
    /// The dynamic bodies that its lines held in the last step.
    pub(super) held: Vec<Entity>,
    /// Whether a pin has since then.
    pub(super) has_jumped: bool,
}

#[derive(Clone, Copy)]
pub(super) struct WatchedPin {
    pub(super) knot: usize,
    pin: KnotPin,
    pub(super) watch: Watch,
    /// The rigid body that it is on, and whether that is dynamic.
    pub(super) body: Option<Holder>,
    /// How far it has jumped since loads were last carried.
    jump: DVec3,
    /// Whether that is known, and no guess.
    is_marked: bool,
    jumps: SeenJumps,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Holder {
    Dynamic(Entity),
    Kinematic(Entity),
}

impl Holder {
    pub(super) fn entity(self) -> Entity {
        let (Self::Dynamic(entity) | Self::Kinematic(entity)) = self;
        entity
    }
}

fn holder_and_offset(rope: Entity, pin: KnotPin) -> (Entity, Vec3) {
    match pin {
        KnotPin::Point(point) => (rope, point),
        KnotPin::Entity { entity, offset } => (entity, offset),
    }
}

pub(super) fn enrol_ropes(
    ropes: Query<(
        (Entity, &Rope, Option<&Rigged>),
        (Has<JointDisabled>, Has<FixedTimestep>, Has<Followers>),
    )>,
    holders: Holders,
    mut rigs: ResMut<Rigs>,
    mut commands: Commands,
) {
    let mut let_go =
        |rig: &Rig| rig.held.iter().for_each(|it| commands.queue_silenced(WakeBody(*it)));
    let is_wanted = |entity: Entity| {
        let Ok(((_, rope, rigged), (is_for_show, _, has_followers))) = ropes.get(entity) else {
            return false;
        };
        let bodies =
            || rope.each_pin().map(|(_, pin)| holders.body_of(holder_and_offset(entity, pin).0));
        let holds = bodies()
            .flatten()
            .find(|body| holders.is_dynamic(*body))
            .is_some_and(|held| has_followers || bodies().any(|body| body != Some(held)));
        (holds || rope.bears_bodies) && !is_for_show && rigged.is_none_or(|it| it.0 == DIMENSIONS)
    };
    rigs.0.retain(|entity, rig| {
        is_wanted(*entity) || {
            let_go(rig);
            false
        }
    });

    for ((entity, _, rigged), (_, is_fixed, _)) in &ropes {
        if is_wanted(entity) {
            if rigged.is_none() || !is_fixed {
                commands.entity(entity).try_insert_if_new((Rigged(DIMENSIONS), FixedTimestep));
            }
            let length = Watch::new(DVec3::ZERO);
            let new = || Rig {
                pins: Vec::new(),
                earlier_pins: Vec::new(),
                length,
                held: Vec::new(),
                has_jumped: false,
            };
            rigs.0.entry(entity).or_insert_with(new);
        } else if rigged == Some(&Rigged(DIMENSIONS)) {
            commands.entity(entity).try_remove::<Rigged>();
        }
    }
}

#[derive(SystemParam)]
pub(super) struct Pins<'w, 's> {
    holders: Holders<'w, 's>,
    spaces: Spaces<'w, 's>,
    poses: Query<
        'w,
        's,
        (&'static Position, &'static Rotation, &'static LinearVelocity, &'static AngularVelocity),
        Without<RigidBodyDisabled>,
    >,
}

impl Pins<'_, '_> {
    /// Where a pin's `Transform`s have it.
    fn shown(&self, rope: Entity, pin: KnotPin) -> Option<Vec3> {
        let (holder, offset) = holder_and_offset(rope, pin);
        Some(self.spaces.to_world(holder)?.transform_point3(offset)).filter(|it| it.is_finite())
    }

    /// Where a pin is, and the body that Avian moves it with.
    fn find(&self, rope: Entity, pin: KnotPin) -> Option<(DVec3, Option<Holder>)> {
        let shown = self.shown(rope, pin)?;
        let (holder, offset) = holder_and_offset(rope, pin);
        let body = self.holders.body_of(holder).filter(|body| self.holders.moves(*body));
        let Some((body, (position, rotation, linear, angular))) =
            body.and_then(|body| Some((body, self.poses.get(body).ok()?)))
        else {
            return Some((shown.as_dvec3(), None));
        };
        let is_dynamic = self.holders.is_dynamic(body);
        if !is_dynamic && *linear == LinearVelocity::ZERO && *angular == AngularVelocity::ZERO {
            // If it moves at all, it is by its `Transform`.
            return Some((shown.as_dvec3(), None));
        }

        // A `Transform` may be interpolated, or not yet show where the game has put the body.
        let (scale, turn, origin) = self.spaces.to_world(body)?.to_scale_rotation_translation();
        let anchor =
            if holder == body { offset * scale } else { turn.inverse() * (shown - origin) };
        let arm = to_avian(Quat::from(*rotation) * anchor);
        let place = from_avian(position.0).as_dvec3() + from_avian(arm).as_dvec3();
        let layer = shown - from_avian(to_avian(shown));
        let holder = if is_dynamic { Holder::Dynamic(body) } else { Holder::Kinematic(body) };
        place.is_finite().then_some((place + layer.as_dvec3(), Some(holder)))
    }
}

pub(super) fn look(
    InMut(&mut look): InMut<Look>,
    ropes: Query<&Rope>,
    pins: Pins,
    jumps: JumpCounts,
    clocks: Clocks,
    mut rigs: ResMut<Rigs>,
) {
    let moment = clocks.moment(look);
    for (&entity, rig) in &mut rigs.0 {
        let Ok(rope) = ropes.get(entity) else {
            continue;
        };
        let scale = pins.spaces.to_world(entity).map_or(0.0, |it| space::typical_scale(&it));
        let length = DVec3::X * f64::from(rope.length * scale);
        if length.is_finite() {
            rig.length.look(length, moment);
        }

        core::mem::swap(&mut rig.pins, &mut rig.earlier_pins);
        rig.pins.clear();
        for (knot, pin) in rope.each_pin() {
            let Some((place, body)) = pins.find(entity, pin) else {
                continue;
            };
            let holder = holder_and_offset(entity, pin).0;
            let is_same =
                |it: &&WatchedPin| it.knot == knot && holder_and_offset(entity, it.pin).0 == holder;
            let new = WatchedPin {
                knot,
                pin,
                watch: Watch::new(place),
                body,
                jump: DVec3::ZERO,
                is_marked: false,
                jumps: default(),
            };
            let mut watched = rig.earlier_pins.iter().find(is_same).copied().unwrap_or(new);
            let before = watched.watch.seen();
            let is_marked = watched.jumps.update(jumps.of(holder));
            watched.is_marked |= is_marked;
            let jump = if is_marked {
                watched.watch.jump_to(place, moment)
            } else {
                watched.watch.look(place, moment)
            };
            if let Some(Holder::Dynamic(_)) = body {
                // The game may have moved it by its `Position` or by its `Transform`.
                let shown = pins.shown(entity, pin).map_or(place, |it| it.as_dvec3());
                let moves = [watched.jump, place - before, shown - before];
                watched.jump = moves
                    .into_iter()
                    .max_by(|a, b| a.length().total_cmp(&b.length()))
                    .unwrap_or(jump);
            } else if watched.pin == pin {
                // A pin that the game sets to another point is a new hold, which reels the load in.
                watched.jump += jump;
                rig.has_jumped |= jump != DVec3::ZERO;
            }
            rig.pins.push(WatchedPin { pin, body, ..watched });
        }
    }
}

/// What Avian has done to a pin is no move of the game's.
pub(super) fn accept_step(pins: Pins, mut rigs: ResMut<Rigs>) {
    for (&entity, rig) in &mut rigs.0 {
        for watched in rig.pins.iter_mut().filter(|it| it.body.is_some()) {
            if let Some((place, _)) = pins.find(entity, watched.pin) {
                watched.watch.accept(place);
            }
        }
    }
}

impl Rig {
    /// The jump that all its hooks have made. With no hook, that of a body that has been `carried`.
    fn jump(&self, carried: &EntityHashMap<DVec3>) -> Option<DVec3> {
        let mut hooks = self.pins.iter().filter(|it| !matches!(it.body, Some(Holder::Dynamic(_))));
        match hooks.next() {
            Some(first) => {
                let is_alike = |other: &WatchedPin| {
                    other.jump.distance(first.jump) <= 0.1 * first.jump.length()
                };
                (first.jump != DVec3::ZERO && hooks.all(is_alike)).then_some(first.jump)
            }
            None => self.pins.iter().find_map(|it| carried.get(&it.body?.entity()).copied()),
        }
    }
}

pub(super) fn carry_loads(
    ropes: Query<&SoftBody>,
    mut bodies: Query<(&mut Position, Option<&ChildOf>, Option<&mut TranslationEasingState>)>,
    mut transforms: Transforms,
    mut rigs: ResMut<Rigs>,
    mut carried: Local<EntityHashMap<DVec3>>,
) {
    // What hangs from a load is carried in its turn.
    carried.clear();
    let mut count = None;
    while count.replace(carried.len()) != Some(carried.len()) {
        for (entity, rig) in &rigs.0 {
            let Some((rope, jump)) = ropes.get(*entity).ok().zip(rig.jump(&carried)) else {
                continue;
            };
            let length = rig.length.seen().x;
            let least = if rope.is_taut() { LONG_JUMP * length } else { length };
            let is_marked = rope.is_teleported() || rig.pins.iter().any(|pin| pin.is_marked);
            if is_marked || jump.length() > least {
                for pin in rig.pins.iter().filter(|it| it.jump.length() < jump.length() / 2.0) {
                    if let Some(Holder::Dynamic(body)) = pin.body {
                        carried.entry(body).or_insert(jump);
                    }
                }
            }
        }
    }
    for pin in rigs.0.values_mut().flat_map(|rig| &mut rig.pins) {
        pin.jump = DVec3::ZERO;
        pin.is_marked = false;
        if let Some(jump) = pin.body.and_then(|body| carried.get(&body.entity())) {
            pin.watch.accept(pin.watch.seen() + from_avian(to_avian(jump.as_vec3())).as_dvec3());
        }
    }

    for (&body, jump) in &carried {
        let Ok((mut position, parent, easing)) = bodies.get_mut(body) else {
            continue;
        };
        let jump = to_avian(jump.as_vec3());
        position.0 += jump;
        let parent = parent.and_then(|it| transforms.p0().to_world(it.0)).unwrap_or_default();
        if let Some(from_world) = space::invert(parent)
            && let Ok(mut transform) = transforms.p1().get_mut(body)
        {
            let jump = from_world.transform_vector3(from_avian(jump));
            transform.translation += jump;
            if let Some(easing) = easing.map(Mut::into_inner) {
                easing.start.iter_mut().chain(&mut easing.end).for_each(|it| *it += jump);
            }
        }
    }
}
