//! Driving kinematic followers by their velocities. Avian takes a written `Transform` for a
//! teleport, which carries nothing along.

use bevy::{
    ecs::{entity_disabling::Disabled, query::QueryData},
    prelude::*,
};
use bevy_transform_interpolation::{RotationEasingState, TranslationEasingState};

use super::*;
use crate::{
    follow::{FixedTimestep, Follows, WantedPose},
    physics::{Driven, Supplied},
    space::{self, turn_between},
    systems::{AfterSettling, BezierPathSystems, Settled},
    timestep::Halted,
};

pub(super) fn plugin(app: &mut App) {
    let enrol = || (release, adopt, halt).chain();
    app.add_systems(
        FixedPreUpdate,
        (enrol().before(BezierPathSystems::Build), drive.after(BezierPathSystems::Follow)),
    )
    .add_systems(PostUpdate, enrol().in_set(BezierPathSystems::Load))
    .add_systems(AfterSettling, show_new.in_set(Settled::Bodies))
    .add_observer(give_up::<FixedTimestep>(Supplied::FixedTimestep))
    .add_observer(give_up::<WantedPose>(Supplied::WantedPose))
    .add_observer(give_up::<SleepingDisabled>(Supplied::SleepingDisabled));
}

/// A component that the game has replaced or removed is the game's from then on.
fn give_up<C: Component>(
    part: Supplied,
) -> impl Fn(On<Discard, C>, Query<&mut Driven, Allow<Disabled>>) {
    move |replaced, mut platforms| {
        if let Ok(mut driven) = platforms.get_mut(replaced.entity) {
            driven.supplied.retain(|it| *it != part);
        }
    }
}

/// A platform waits while its body is disabled.
fn halt(
    platforms: Query<
        (Entity, Option<&Driven>, Has<RigidBodyDisabled>, Has<Halted>),
        Or<(With<Driven>, With<Halted>)>,
    >,
    mut commands: Commands,
) {
    for (entity, driven, is_disabled, is_halted) in &platforms {
        if driven.is_some_and(|it| it.engine != DIMENSIONS) {
            continue;
        }
        match (driven.is_some() && is_disabled, is_halted) {
            (true, false) => _ = commands.entity(entity).try_insert(Halted),
            (false, true) => _ = commands.entity(entity).try_remove::<Halted>(),
            _ => {}
        }
    }
}

fn adopt(
    followers: Query<
        (
            Entity,
            &RigidBody,
            Has<FixedTimestep>,
            Has<WantedPose>,
            Has<SleepingDisabled>,
            Option<&Driven>,
        ),
        (
            With<Follows>,
            Or<(
                Without<Driven>,
                Without<FixedTimestep>,
                Without<WantedPose>,
                Without<SleepingDisabled>,
            )>,
        ),
    >,
    mut commands: Commands,
) {
    for (entity, _, is_fixed, has_pose, stays_awake, earlier) in
        followers.iter().filter(|it| it.1.is_kinematic())
    {
        let parts = [
            (Supplied::FixedTimestep, is_fixed),
            (Supplied::WantedPose, has_pose),
            (Supplied::SleepingDisabled, stays_awake),
        ];
        let missing = parts.into_iter().filter(|(_, has)| !has).map(|(part, _)| part);
        let supplied = earlier.iter().flat_map(|it| &it.supplied).copied().chain(missing).collect();
        commands
            .entity(entity)
            .try_insert_if_new((FixedTimestep, WantedPose::default(), SleepingDisabled))
            .try_insert(Driven { engine: DIMENSIONS, supplied });
    }
}

fn release(
    mut bodies: Query<(
        Entity,
        &Driven,
        Option<(&RigidBody, &mut LinearVelocity, &mut AngularVelocity)>,
        Option<&WantedPose>,
        Has<Follows>,
    )>,
    mut commands: Commands,
) {
    for (entity, driven, body, wanted, is_follower) in &mut bodies {
        let kinematic = body.filter(|(kind, ..)| kind.is_kinematic());
        if driven.engine != DIMENSIONS || is_follower && kinematic.is_some() {
            continue;
        }
        // It stays where it is, as any follower does. One that has become dynamic flies on.
        if let Some((_, mut linear, mut angular)) = kinematic {
            *linear = LinearVelocity::ZERO;
            if wanted.is_some_and(|wanted| wanted.angular_velocity().is_some()) {
                *angular = AngularVelocity::ZERO;
            }
        }
        let mut entity = commands.entity(entity);
        for part in &driven.supplied {
            match part {
                Supplied::FixedTimestep => entity.try_remove::<FixedTimestep>(),
                Supplied::WantedPose => entity.try_remove::<WantedPose>(),
                Supplied::SleepingDisabled => entity.try_remove::<SleepingDisabled>(),
            };
        }
        entity.try_remove::<Driven>();
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
struct Platform {
    entity: Entity,
    wanted: &'static WantedPose,
    position: &'static mut Position,
    rotation: &'static mut Rotation,
    linear: &'static mut LinearVelocity,
    angular: &'static mut AngularVelocity,
    centre: &'static ComputedCenterOfMass,
    parent: Option<&'static ChildOf>,
    translation_easing: Option<&'static mut TranslationEasingState>,
    rotation_easing: Option<&'static mut RotationEasingState>,
}

fn drive(
    mut platforms: Query<Platform, (With<Driven>, Without<Halted>)>,
    mut transforms: Transforms,
    clocks: Clocks,
) {
    let tick = clocks.fixed.delta_secs();
    for mut body in &mut platforms {
        let wanted = *body.wanted;
        let Some(goal) = wanted.pose() else {
            continue;
        };
        let Some(seconds) = clocks.step_seconds() else {
            // Avian takes one more step after it is paused.
            body.linear.set_if_neq(LinearVelocity::ZERO);
            if wanted.angular_velocity().is_some() {
                body.angular.set_if_neq(AngularVelocity::ZERO);
            }
            body.put_at(goal, &mut transforms);
            continue;
        };
        let spin = wanted.angular_velocity();
        let start = Isometry3d::new(
            Vec3::from(goal.translation) - wanted.linear_velocity() * tick,
            Quat::from_scaled_axis(spin.unwrap_or_default() * -tick) * goal.rotation,
        );
        // If the game has moved the body, it must not be flung back.
        let astray = body.position.0.distance(to_avian(start.translation.into()));
        let slack = wanted.linear_velocity().length() * tick
            + 1e-3 * (1.0 + goal.translation.length() / 100.0);
        // Avian reads a new body's pose from its `Transform`.
        if wanted.has_jumped() || astray > slack || body.position.is_added() {
            body.put_at(start, &mut transforms);
        }

        let rotation = Quat::from(*body.rotation);
        if spin.is_some() {
            let turn = turn_between(rotation, rotation_to_avian(goal.rotation).into());
            body.angular.0 = spin_to_avian(turn / seconds);
        }
        // Avian turns a body about its centre of mass, and the velocity is that of the centre.
        let arm = rotation * from_avian(body.centre.0);
        let swing = Quat::from_scaled_axis(spin_from_avian(body.angular.0) * seconds) * arm - arm;
        body.linear.0 =
            (to_avian(Vec3::from(goal.translation) + swing) - body.position.0) / seconds;
        // Otherwise Avian would read the pose from the `Transform`, which a moving parent has carried off.
        body.position.set_changed();
        if spin.is_some() {
            body.rotation.set_changed();
        }
    }
}

/// A new platform may be drawn before its first tick.
fn show_new(mut platforms: Query<Platform, Added<Driven>>, mut transforms: Transforms) {
    for mut body in &mut platforms {
        if let Some(pose) = body.wanted.pose().filter(|_| body.linear.0 == to_avian(Vec3::ZERO)) {
            body.put_at(pose, &mut transforms);
        }
    }
}

impl PlatformItem<'_, '_> {
    fn put_at(&mut self, pose: Isometry3d, transforms: &mut Transforms) {
        let is_turned = self.wanted.angular_velocity().is_some();
        self.position.0 = to_avian(pose.translation.into());
        if is_turned {
            *self.rotation = rotation_to_avian(pose.rotation);
        }
        let parent =
            self.parent.and_then(|parent| transforms.p0().to_world(parent.0)).unwrap_or_default();
        if let Some(from_world) = space::invert(parent)
            && let Ok(mut transform) = transforms.p1().get_mut(self.entity)
        {
            transform.translation = from_world.transform_point3(pose.translation.into());
            if is_turned {
                transform.rotation =
                    parent.to_scale_rotation_translation().1.inverse() * pose.rotation;
            }
            // Interpolation would show it on the way from where it was.
            if let Some(easing) = self.translation_easing.as_mut().filter(|it| it.start.is_some()) {
                easing.start = Some(transform.translation);
            }
            if let Some(easing) = self.rotation_easing.as_mut().filter(|it| it.start.is_some()) {
                easing.start = Some(transform.rotation);
            }
        }
    }
}
