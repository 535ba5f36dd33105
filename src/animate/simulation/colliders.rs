//! Where every collider is in this frame, and how it has moved.

use bevy::{
    ecs::{query::QueryFilter, system::SystemParam},
    math::{DMat3, DQuat, DVec3},
    prelude::*,
};
use serde::{Deserialize, Serialize};

use super::{
    broad_phase::BroadPhase,
    clock::MAX_FRAME_SECONDS,
    foreign::{Engine, ForeignCollider},
    turning::shortest_axis,
};
use crate::{
    animate::{
        BodyDimensions, KnotCollider, KnotFriction, KnotLayers, SpringBones,
        solver::{Bounds, Form, Obstacle, Solid},
    },
    jump::{History, JumpCounts, MoveKind, Movement, SeenJumps},
    path::MAX_COORDINATE,
    space::{self, MAX_DEPTH, Spaces},
    timestep::{OnFrames, OnTicks},
};

/// One of the two clocks. A collider's move since the last tick is not its move since the last frame.
pub(super) trait Pace: QueryFilter + 'static {
    /// Whether spring bones have yet to swing when its colliders are tracked.
    const IS_BEFORE_BONES: bool = false;

    fn last_seen(history: &mut ColliderHistory) -> &mut Option<Seen>;
}

impl Pace for OnFrames {
    const IS_BEFORE_BONES: bool = true;

    fn last_seen(history: &mut ColliderHistory) -> &mut Option<Seen> {
        &mut history.on_frames
    }
}

impl Pace for OnTicks {
    fn last_seen(history: &mut ColliderHistory) -> &mut Option<Seen> {
        &mut history.on_ticks
    }
}

/// It is saved, so its fields keep their names.
#[derive(Component, Clone, Default, Reflect, Serialize, Deserialize)]
#[reflect(opaque)]
#[reflect(Component, Clone, Default, Serialize, Deserialize)]
#[type_path = "bevy_bezier_path::animate"]
#[serde(default)]
pub(crate) struct ColliderHistory {
    on_frames: Option<Seen>,
    on_ticks: Option<Seen>,
    /// See [`Self::since_last_tick`].
    #[cfg(any(feature = "avian2d", feature = "avian3d"))]
    #[serde(skip)]
    before_physics: Option<Seen>,
    #[serde(skip)]
    has_warned: bool,
}

#[cfg(any(feature = "avian2d", feature = "avian3d"))]
impl ColliderHistory {
    /// For seeing how it has moved between the end of one tick and the physics of the next.
    pub(super) fn since_last_tick(&mut self) -> &mut Option<Seen> {
        let earlier = self.before_physics;
        self.before_physics = self.on_ticks.map(|seen| Seen {
            travel: earlier.map(|it| it.travel).unwrap_or_default(),
            turn: earlier.map(|it| it.turn).unwrap_or_default(),
            ..seen
        });
        &mut self.before_physics
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Seen {
    centre: DVec3,
    rotation: DQuat,
    travel: History,
    turn: History,
    #[serde(skip)]
    jumps: SeenJumps,
    /// `None` if it has just been loaded.
    #[serde(skip)]
    make: Option<Make>,
}

/// All of a collider but its place.
#[derive(Clone, Copy)]
struct Make {
    form: Form,
    friction: f64,
    edition: usize,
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
    pub(super) earlier_rotation: DQuat,
    pub(super) novelty: Novelty,
    pub(super) foreign: Option<ForeignCollider>,
}

impl Collider {
    /// How far from its centre a body at some `place` may touch it.
    pub(super) fn lever(&self, place: DVec3) -> f64 {
        self.solid.form.outer_radius().unwrap_or_else(|| place.distance(self.solid.centre))
    }

    /// Around everywhere that it may have been in a frame of so many `seconds`.
    fn reach(&self, seconds: f64) -> Bounds {
        let Self { solid, friction, travel, turn, .. } = self;
        let obstacle = Obstacle {
            solid: *solid,
            velocity: travel.velocity,
            spin: turn.velocity,
            arm: DVec3::ZERO,
            friction: *friction,
        };
        let reach = obstacle.reach(seconds.min(MAX_FRAME_SECONDS));
        if self.is_flat() { reach.on_every_layer() } else { reach }
    }

    /// Whether it is on every layer, even to a body in 3D.
    pub(super) fn is_flat(&self) -> bool {
        self.foreign.as_ref().is_some_and(|it| it.shape.dimensions == BodyDimensions::Two)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Novelty {
    /// It is as it was, but for its place.
    Same,
    /// It has another shape or friction.
    Other,
    Unseen,
}

#[derive(Resource, Default)]
pub(super) struct Colliders {
    all: Vec<Collider>,
    broad_phase: BroadPhase,
    /// Only those whose move is in doubt.
    doubtful: BroadPhase,
    /// Those whose last move was, in order of entity.
    judged: Vec<usize>,
    /// Those on spring bones, which are added once the bones have swung. So the bones never meet them.
    swung: Vec<Entity>,
}

impl Colliders {
    pub(super) fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Visits every collider that may have been within `bounds` in this frame.
    pub(super) fn for_each_near(&self, bounds: &Bounds, mut visit: impl FnMut(&Collider)) {
        self.broad_phase.for_each_meeting(bounds, &mut |index| visit(&self.all[index]));
    }

    pub(super) fn has_doubts(&self) -> bool {
        !self.doubtful.is_empty()
    }

    pub(super) fn for_each_doubtful_near(&self, bounds: &Bounds, mut visit: impl FnMut(&Collider)) {
        self.doubtful.for_each_meeting(bounds, &mut |index| visit(&self.all[index]));
    }

    /// A collider whose move in the last frame was in doubt.
    pub(super) fn with_verdict(&self, entity: Entity) -> Option<&Collider> {
        let place = self.judged.binary_search_by_key(&entity, |it| self.all[*it].entity).ok()?;
        Some(&self.all[self.judged[place]])
    }

    fn sort(&mut self, seconds: f64) {
        let all = || self.all.iter().enumerate();
        self.broad_phase.rebuild(all().map(|(index, it)| (index, it.reach(seconds))));
        let doubtful =
            all().filter(|(_, it)| [it.travel.kind, it.turn.kind].contains(&MoveKind::Doubtful));
        self.doubtful.rebuild(doubtful.map(|(index, it)| (index, it.reach(seconds))));
        self.judged.clear();
        let judged = all().filter(|(_, it)| it.travel.verdict.or(it.turn.verdict).is_some());
        self.judged.extend(judged.map(|(index, _)| index));
        self.judged.sort_unstable_by_key(|index| self.all[*index].entity);
    }
}

pub(super) fn track_colliders<P: Pace>(
    mut own: Query<(Entity, &KnotCollider, &mut ColliderHistory)>,
    engine: Option<ResMut<Engine>>,
    tracker: Tracker,
    mut colliders: ResMut<Colliders>,
) {
    let Colliders { all, swung, .. } = &mut *colliders;
    all.clear();
    swung.clear();
    let may_swing = P::IS_BEFORE_BONES && !tracker.spring_bones.is_empty();
    for (entity, shape, mut history) in &mut own {
        if may_swing && tracker.is_on_spring_bones(entity) {
            swung.push(entity);
        } else {
            all.extend(tracker.track::<P>(entity, Source::Own(shape), &mut history));
        }
    }
    if let Some(mut engine) = engine {
        engine.reaches.clear();
        engine.neighbours.clear();
        engine.mirrors.retain(|entity, mirror| {
            // A `KnotCollider` stands in for the engine's on the same entity.
            if core::mem::take(&mut mirror.is_wanted) && !own.contains(*entity) {
                let source = Source::Foreign(&mirror.collider);
                all.extend(tracker.track::<P>(*entity, source, &mut mirror.history));
                return true;
            }
            *P::last_seen(&mut mirror.history) = None;
            mirror.history.on_frames.is_some() || mirror.history.on_ticks.is_some()
        });
    }
    colliders.sort(tracker.seconds());
}

pub(super) fn track_swung_colliders(
    mut own: Query<(&KnotCollider, &mut ColliderHistory)>,
    tracker: Tracker,
    mut colliders: ResMut<Colliders>,
) {
    let Colliders { all, swung, .. } = &mut *colliders;
    for &entity in &*swung {
        if let Ok((shape, mut history)) = own.get_mut(entity) {
            all.extend(tracker.track::<OnFrames>(entity, Source::Own(shape), &mut history));
        }
    }
    if !swung.is_empty() {
        colliders.sort(tracker.seconds());
    }
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Own(&'a KnotCollider),
    Foreign(&'a ForeignCollider),
}

#[derive(SystemParam)]
pub(super) struct Tracker<'w, 's> {
    options: Query<'w, 's, AnyOf<(&'static KnotFriction, &'static KnotLayers)>>,
    spaces: Spaces<'w, 's>,
    jumps: JumpCounts<'w, 's>,
    parents: Query<'w, 's, &'static ChildOf>,
    spring_bones: Query<'w, 's, (), With<SpringBones>>,
    time: Option<Res<'w, Time>>,
}

impl Tracker<'_, '_> {
    fn seconds(&self) -> f64 {
        self.time.as_ref().map_or(0.0, |time| time.delta_secs_f64())
    }

    fn is_on_spring_bones(&self, entity: Entity) -> bool {
        let lineage = core::iter::once(entity).chain(self.parents.iter_ancestors(entity));
        lineage.take(MAX_DEPTH).any(|it| self.spring_bones.contains(it))
    }

    /// `None` if it is unusable.
    fn track<P: Pace>(
        &self,
        entity: Entity,
        source: Source,
        history: &mut ColliderHistory,
    ) -> Option<Collider> {
        let (friction, layers) = self.options.get(entity).unwrap_or_default();
        let (sizes, usual_friction, foreign) = match source {
            Source::Own(shape) => (shape.sizes(), KnotFriction::default().0, None),
            Source::Foreign(foreign) => ([0.0; 3], foreign.friction, Some(foreign)),
        };
        let friction = friction.map_or(usual_friction, |it| it.0);
        let is_usable =
            sizes.iter().chain([&friction]).all(|it| (0.0..MAX_COORDINATE).contains(it));
        if !core::mem::replace(&mut history.has_warned, !is_usable) && !is_usable {
            warn!(
                "the collider of entity {entity} is ignored: its size or friction is negative or not finite"
            );
        }
        let last = P::last_seen(history);
        let solid = self.spaces.to_world(entity).and_then(|to_world| match source {
            _ if !is_usable => None,
            Source::Own(shape) => solid(shape, to_world),
            Source::Foreign(foreign) => foreign.shape.whole_at(to_world),
        });
        let Some(solid) = solid else {
            *last = None;
            return None;
        };

        let friction = f64::from(friction);
        let edition = foreign.map_or(0, |it| it.shape.edition);
        let is_unseen = last.is_none();
        let seen = last.get_or_insert_with(|| Seen {
            centre: solid.centre,
            rotation: solid.rotation,
            ..default()
        });
        let novelty = match seen.make.replace(Make { form: solid.form, friction, edition }) {
            None if is_unseen => Novelty::Unseen,
            Some(old)
                if !is_same_form(old.form, solid.form)
                    || old.friction != friction
                    || old.edition != edition =>
            {
                Novelty::Other
            }
            _ => Novelty::Same,
        };
        let moved = solid.centre - core::mem::replace(&mut seen.centre, solid.centre);
        let earlier_rotation = core::mem::replace(&mut seen.rotation, solid.rotation);
        let turned = if earlier_rotation == solid.rotation {
            DVec3::ZERO
        } else {
            shortest_axis(solid.rotation * earlier_rotation.inverse())
        };
        let [travel, turn] = if seen.jumps.update(self.jumps.of(entity)) {
            [seen.travel.jump(moved), seen.turn.jump(turned)]
        } else {
            [seen.travel.observe(moved, self.seconds()), seen.turn.observe(turned, self.seconds())]
        };
        Some(Collider {
            entity,
            solid,
            friction,
            layers: layers.copied().unwrap_or_default(),
            travel,
            turn,
            earlier_rotation,
            novelty,
            foreign: foreign.cloned(),
        })
    }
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
