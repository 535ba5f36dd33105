//! Ropes that hold dynamic bodies. A `DistanceJoint` between each two pins carries the load, and the
//! rope is only drawn between them.

use bevy::{ecs::entity::EntityHashSet, platform::collections::HashMap, prelude::*};

use super::*;
use crate::{
    animate::{KnotPin, PinAlong, Rope, SoftBody},
    follow::FixedTimestep,
    physics::{
        RopeTackle,
        winch::{Pace, Tick, Winch},
    },
    space::{self, Spaces},
};
use avian::dynamics::integrator::IntegrationSystems;

pub(super) fn plugin(app: &mut App) {
    let rig = (rig_ropes, report_loads)
        .chain()
        .after(PhysicsSystems::Prepare)
        .before(PhysicsSystems::StepSimulation);
    app.init_resource::<Spans>().add_systems(FixedPostUpdate, rig).add_systems(
        SubstepSchedule,
        turn_winches.before(IntegrationSystems::Velocity).ambiguous_with_all(),
    );
}

/// Every stretch of rope between two pins that has a joint.
#[derive(Resource, Default)]
struct Spans(HashMap<SpanKey, Span>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SpanKey {
    rope: Entity,
    knots: [usize; 2],
    /// `None` for a pin that is on no rigid body.
    bodies: [Option<Entity>; 2],
}

struct Span {
    joint: Entity,
    winch: Winch,
    post: Option<Post>,
    /// What the joint bore when it was last solved.
    force: f32,
}

/// A kinematic body that stands in for a pin that is on none.
struct Post {
    entity: Entity,
    goal: Vec3,
    pace: Pace,
}

/// A pin in this tick.
#[derive(Clone, Copy)]
struct End {
    along: PinAlong,
    body: Option<Entity>,
    /// In the space of the body, less its scale.
    anchor: Vec3,
    in_world: Vec3,
}

#[derive(SystemParam)]
struct Rigger<'w, 's> {
    holders: Holders<'w, 's>,
    spaces: Spaces<'w, 's>,
    poses: Query<'w, 's, (&'static Position, &'static Rotation), Without<RopeTackle>>,
    posts: Query<'w, 's, (&'static mut Position, &'static mut LinearVelocity), With<RopeTackle>>,
    joints: Query<'w, 's, &'static mut DistanceJoint, With<RopeTackle>>,
    timers: Query<'w, 's, &'static mut SleepTimer>,
    commands: Commands<'w, 's>,
}

fn rig_ropes(
    ropes: Query<(Entity, &Rope, Has<FixedTimestep>), Without<JointDisabled>>,
    tackle: Query<Entity, With<RopeTackle>>,
    mut rigger: Rigger,
    mut spans: ResMut<Spans>,
    (clocks, substeps, gravity, unit): (
        Clocks,
        Res<SubstepCount>,
        Res<Gravity>,
        Res<PhysicsLengthUnit>,
    ),
    (mut earlier, mut in_use): (Local<Spans>, Local<EntityHashSet>),
) {
    let Some(seconds) = clocks.step_seconds() else {
        return;
    };
    let gravity = Some(gravity.0.length()).filter(|it| *it > 0.0).unwrap_or(9.81 * unit.0);
    let tick = Tick { seconds, substeps: substeps.0, gravity };
    core::mem::swap(&mut *spans, &mut *earlier);
    for (entity, rope, is_fixed) in &ropes {
        let scale = rigger.spaces.to_world(entity).map_or(f32::NAN, |it| space::typical_scale(&it));
        let mut last = None;
        for along in rope.pins_along() {
            let Some(end) = rigger.end(entity, along) else {
                continue;
            };
            let Some(ends) = last.replace(end).map(|start| [start, end]) else {
                continue;
            };
            let (bodies, length) =
                (ends.map(|end| end.body), (end.along.distance - ends[0].along.distance) * scale);
            let holds = bodies[0] != bodies[1]
                && bodies.iter().flatten().any(|it| rigger.holders.is_dynamic(*it));
            if holds && (0.0..f32::MAX).contains(&length) {
                let key = SpanKey { rope: entity, knots: ends.map(|end| end.along.knot), bodies };
                let span = earlier.0.remove(&key).filter(|span| rigger.is_whole(span));
                spans.0.insert(key, rigger.rig(span, ends, length, tick));
                if !is_fixed {
                    rigger.commands.entity(entity).try_insert(FixedTimestep);
                }
            }
        }
    }
    earlier.0.clear();
    in_use.clear();
    in_use.extend(
        spans
            .0
            .values()
            .flat_map(|span| span.post.iter().map(|post| post.entity).chain([span.joint])),
    );
    // Joints go before their posts.
    for is_joint in [true, false] {
        for unused in tackle
            .iter()
            .filter(|it| !in_use.contains(it) && rigger.joints.contains(*it) == is_joint)
        {
            rigger.commands.entity(unused).try_despawn();
        }
    }
}

impl Rigger<'_, '_> {
    fn end(&self, rope: Entity, along: PinAlong) -> Option<End> {
        let (holder, offset) = match along.pin {
            KnotPin::Point(point) => (rope, point),
            KnotPin::Entity { entity, offset } => (entity, offset),
        };
        let in_world = Some(self.spaces.to_world(holder)?.transform_point3(offset))
            .filter(|it| it.is_finite())?;
        let in_world = from_avian(to_avian(in_world));
        let Some(body) = self.holders.body_of(holder) else {
            return Some(End { along, body: None, anchor: Vec3::ZERO, in_world });
        };
        let anchor = match self.spaces.to_world(body)?.to_scale_rotation_translation() {
            (scale, ..) if holder == body => offset * scale,
            (_, rotation, origin) => rotation.inverse() * (in_world - from_avian(to_avian(origin))),
        };
        // The body may have been put somewhere that its `Transform` does not show yet.
        let (position, rotation) = self.poses.get(body).ok()?;
        let in_world = from_avian(position.0 + to_avian(Quat::from(*rotation) * anchor));
        in_world.is_finite().then_some(End { along, body: Some(body), anchor, in_world })
    }

    /// The game may have despawned a part, in clearing a level.
    fn is_whole(&self, span: &Span) -> bool {
        self.joints.contains(span.joint)
            && span.post.iter().all(|post| self.posts.contains(post.entity))
    }

    fn rig(&mut self, span: Option<Span>, mut ends: [End; 2], length: f32, tick: Tick) -> Span {
        let mut span = span.unwrap_or_else(|| self.spawn(ends, length));
        if let Some((post, end)) =
            span.post.as_mut().zip(ends.iter_mut().find(|end| end.body.is_none()))
        {
            end.in_world = self.move_post(post, end.in_world, tick.seconds);
        }
        if let Ok(mut joint) = self.joints.get_mut(span.joint) {
            [joint.anchor1, joint.anchor2] =
                ends.map(|end| JointAnchor::Local(to_avian(end.anchor)));
        }
        if span.winch.plan(length, ends[0].in_world.distance(ends[1].in_world), tick) {
            for body in ends.iter().filter_map(|end| end.body) {
                _ = self.timers.get_mut(body).map(|mut timer| timer.0 = 0.0);
            }
        }
        span
    }

    fn spawn(&mut self, ends: [End; 2], length: f32) -> Span {
        let mut post = None;
        let [first, second] = ends.map(|End { body, in_world, .. }| {
            body.unwrap_or_else(|| {
                let parts =
                    (RopeTackle, RigidBody::Kinematic, Transform::from_translation(in_world));
                post.insert(Post {
                    entity: self.commands.spawn(parts).id(),
                    goal: in_world,
                    pace: Pace::STILL,
                })
                .entity
            })
        });
        let joint = DistanceJoint::new(first, second)
            .with_local_anchor1(to_avian(ends[0].anchor))
            .with_local_anchor2(to_avian(ends[1].anchor))
            .with_limits(0.0, length);
        Span {
            joint: self.commands.spawn((RopeTackle, joint, JointForces::new())).id(),
            winch: Winch::new(length),
            post,
            force: 0.0,
        }
    }

    /// Sends a post after its pin, and returns where it starts the tick.
    fn move_post(&mut self, post: &mut Post, goal: Vec3, seconds: f32) -> Vec3 {
        let speed =
            post.pace.observe(core::mem::replace(&mut post.goal, goal).distance(goal), seconds);
        let Ok((mut position, mut velocity)) = self.posts.get_mut(post.entity) else {
            return goal;
        };
        let gap = to_avian(goal) - position.0;
        if speed == 0.0 {
            position.set_if_neq(Position(to_avian(goal)));
        }
        velocity.set_if_neq(LinearVelocity((gap / seconds).clamp_length_max(speed * 1.1)));
        from_avian(position.0)
    }
}

fn turn_winches(mut spans: ResMut<Spans>, mut joints: Query<&mut DistanceJoint, With<RopeTackle>>) {
    for span in spans.0.values_mut() {
        if let Ok(mut joint) = joints.get_mut(span.joint) {
            joint.limits.max = span.winch.next_limit();
        }
    }
}

/// Tells each rope what its joints bore in the last tick, for its tension and its strength.
fn report_loads(
    mut spans: ResMut<Spans>,
    forces: Query<&JointForces>,
    sleepers: Query<(), With<Sleeping>>,
    mut ropes: Query<(&Rope, &mut SoftBody)>,
) {
    ropes.iter_mut().for_each(|(_, mut body)| body.bypass_change_detection().clear_borne());
    for (key, span) in &mut spans.0 {
        // Avian reports no force for a joint that sleeps.
        if !key.bodies.iter().flatten().any(|body| sleepers.contains(*body)) {
            span.force = forces.get(span.joint).map_or(0.0, |forces| forces.force().length());
        }
        if let Ok((rope, mut body)) = ropes.get_mut(key.rope) {
            body.bypass_change_detection().bear(rope, key.knots[0]..key.knots[1], span.force);
        }
    }
}
