//! Running the taut lines of ropes in Avian's substeps, on its bodies.
//!
//! They are no joints to Avian, so no body can be left with one that is half gone. That leaves it to
//! this module to have the bodies of one rope wake and sleep together.

use avian::dynamics::integrator::IntegrationSystems;
use avian::dynamics::solver::{
    schedule::SubstepSolverSystems,
    solver_body::{SolverBody, SolverBodyInertia},
};
use bevy::{ecs::entity::EntityHashMap, math::DVec3, prelude::*};

use super::{
    pins::{self, Holder, Rigs},
    *,
};
use crate::{
    animate::{
        PinOutset, Rigged, Rigging, Rope, SoftBody, Step, survey,
        taut::{self, Course, Mover, Response, Tackle},
    },
    physics::{RopeTackle, watch::Look},
    systems::BezierPathSystems,
};

pub(super) fn plugin(app: &mut App) {
    let has_rigs = |rigs: Res<Rigs>| !rigs.0.is_empty();
    let is_running = |step: Res<Running>| !step.ropes.is_empty();
    let look = |look: Look| pins::look.with_input(look);
    let start = (
        (look(Look::Tick), pins::carry_loads).chain(),
        (survey(), scenery::systems()),
        start_lines,
    );
    let before_step = (
        (clear_step, remove_released_tackle.run_if(any_with_component::<RopeTackle>)),
        pins::enrol_ropes.run_if(any_with_component::<Rope>.or_else(has_rigs)),
        start.chain().run_if(has_rigs),
    );
    app.init_resource::<Rigs>()
        .init_resource::<Running>()
        .add_systems(
            RunFixedMainLoop,
            look(Look::Early).run_if(has_rigs).in_set(RunFixedMainLoopSystems::BeforeFixedMainLoop),
        )
        .add_systems(
            PhysicsSchedule,
            (
                before_step.chain().before(PhysicsStepSystems::First),
                finish_lines.run_if(is_running).in_set(SolverSystems::PostSubstep),
            )
                .ambiguous_with_all(),
        )
        .add_systems(
            SubstepSchedule,
            (
                // Contacts have the last word before the move, so that no load is pulled into a wall.
                before_move
                    .after(SubstepSolverSystems::WarmStart)
                    .before(SubstepSolverSystems::SolveConstraints),
                on_move.after(IntegrationSystems::Position).before(SubstepSolverSystems::Relax),
                after_move.after(SubstepSolverSystems::Damping),
            )
                .run_if(is_running)
                .ambiguous_with_all(),
        )
        .add_systems(
            FixedPostUpdate,
            pins::accept_step.run_if(has_rigs).after(PhysicsSystems::Writeback),
        )
        .add_systems(
            PostUpdate,
            (look(Look::Late), pins::carry_loads)
                .chain()
                .run_if(has_rigs)
                .after(BezierPathSystems::Follow)
                .before(BezierPathSystems::Animate),
        );
}

/// The ropes whose lines run in this step, and what those move.
#[derive(Resource, Default)]
struct Running {
    ropes: Vec<Entity>,
    movers: Vec<Mover>,
    bodies: Places,
}

/// Which movers are rigid bodies. The others are loads.
#[derive(Default)]
struct Places {
    of_body: EntityHashMap<usize>,
    /// In order of place.
    all: Vec<(usize, Entity)>,
}

impl Places {
    fn body_at(&self, place: usize) -> Option<Entity> {
        Some(self.all[self.all.binary_search_by_key(&place, |it| it.0).ok()?].1)
    }
}

fn clear_step(mut running: ResMut<Running>) {
    running.ropes.clear();
    running.movers.clear();
    running.bodies.of_body.clear();
    running.bodies.all.clear();
}

/// Joints go before their posts, or Avian loses count of them.
fn remove_released_tackle(
    tackle: Query<(Entity, Has<RigidBody>), With<RopeTackle>>,
    mut commands: Commands,
) {
    for is_post in [false, true] {
        for (entity, _) in tackle.iter().filter(|it| it.1 == is_post) {
            commands.entity(entity).try_despawn();
        }
    }
}

#[derive(SystemParam)]
struct Bodies<'w, 's> {
    states: Query<
        'w,
        's,
        (
            (&'static RigidBody, Has<Sleeping>),
            (&'static Position, &'static Rotation, &'static ComputedCenterOfMass),
            (&'static LinearVelocity, &'static AngularVelocity),
        ),
        Without<RigidBodyDisabled>,
    >,
    timers: Query<'w, 's, &'static mut SleepTimer>,
    reweighed: Query<'w, 's, (), Or<(Changed<ComputedMass>, Changed<GravityScale>)>>,
    commands: Commands<'w, 's>,
}

impl Bodies<'_, '_> {
    /// Adds a body to the movers, unless it is there or cannot move.
    fn mover(&self, body: Entity, movers: &mut Vec<Mover>, places: &mut Places) -> Option<usize> {
        let ((kind, is_asleep), (position, rotation, centre), (linear, angular)) =
            self.states.get(body).ok()?;
        let response = match kind {
            RigidBody::Static => return None,
            RigidBody::Kinematic => Response::Kinematic,
            RigidBody::Dynamic if is_asleep => Response::Asleep,
            RigidBody::Dynamic => Response::Yields,
        };
        Some(*places.of_body.entry(body).or_insert_with(|| {
            let centre =
                from_avian(position.0).as_dvec3() + from_avian(*rotation * centre.0).as_dvec3();
            let mut mover = Mover::at_rest(centre, response);
            if !is_asleep {
                mover.velocity = from_avian(linear.0).as_dvec3();
                mover.spin = spin_from_avian(angular.0).as_dvec3();
                mover.note_velocity();
            }
            places.all.push((movers.len(), body));
            movers.push(mover);
            movers.len() - 1
        }))
    }

    fn is_awake(&self, body: Entity) -> bool {
        self.states.get(body).is_ok_and(|((_, is_asleep), ..)| !is_asleep)
    }

    /// Bodies that pull on each other wake together, and fall asleep in the same step.
    fn keep_together(&mut self, held: &[Entity], is_stirred: bool) {
        if !is_stirred && !held.iter().any(|body| self.is_awake(*body)) {
            return;
        }
        let are_all_awake = held.iter().all(|body| self.is_awake(*body));
        let least = self.timers.iter_many(held).map(|timer| timer.0).fold(f32::MAX, f32::min);
        let timer = SleepTimer(if is_stirred || !are_all_awake { 0.0 } else { least });
        for &body in held {
            _ = self.timers.get_mut(body).map(|mut own| own.set_if_neq(timer));
            self.wake(body);
        }
    }

    fn wake(&mut self, body: Entity) {
        if !self.is_awake(body) {
            self.commands.queue_silenced(WakeBody(body));
        }
    }
}

fn start_lines(
    ropes: Query<(Entity, &Rigged)>,
    mut rigging: Rigging,
    mut bodies: Bodies,
    (holders, clocks): (Holders, Clocks),
    (mut rigs, running): (ResMut<Rigs>, ResMut<Running>),
    (mut pins, mut earlier): (Local<Vec<PinOutset>>, Local<Vec<Entity>>),
    (gravity, mut earlier_gravity): (Res<Gravity>, Local<Vec3>),
) {
    let gravity = from_avian(gravity.0);
    let has_new_gravity = core::mem::replace(&mut *earlier_gravity, gravity) != gravity;
    let Running { ropes: running, movers, bodies: places } = running.into_inner();
    let tick = clocks.moment(Look::Tick);
    let start = tick.now - tick.seconds;
    // The game may have slowed the physics down.
    let seconds = clocks.physics.delta_secs_f64();
    let haste = tick.seconds / seconds;
    for (entity, _) in ropes.iter().filter(|(_, rigged)| rigged.0 == DIMENSIONS) {
        let Some(rig) = rigs.0.get_mut(&entity) else {
            continue;
        };
        let is_edited = core::mem::take(&mut rig.has_jumped)
            || rigging.is_edited(entity)
            || has_new_gravity
            || rig.held.iter().any(|body| bodies.reweighed.contains(*body));
        let is_moved = rig.pins.iter().any(|pin| match pin.body {
            Some(holder) => bodies.is_awake(holder.entity()),
            None => pin.watch.velocity() != DVec3::ZERO,
        });
        let is_calm = !is_edited && !is_moved && !rig.held.iter().any(|it| bodies.is_awake(*it));
        if is_calm && rigging.leave_asleep(entity) {
            continue;
        }

        pins.clear();
        pins.extend(rig.pins.iter().map(|pin| {
            let mover = pin.body.and_then(|it| bodies.mover(it.entity(), movers, places));
            let (pivot, velocity) = match pin.body {
                Some(Holder::Dynamic(_)) => (pin.watch.seen(), DVec3::ZERO),
                _ => (pin.watch.at(start), pin.watch.velocity() * haste),
            };
            PinOutset { knot: pin.knot, course: Course { pivot, velocity, mover, ..default() } }
        }));
        let step = Step {
            seconds,
            pins: &pins,
            lead: (rig.length.at(start) - rig.length.seen()).x,
            feed: rig.length.velocity().x * haste,
            dimensions: DIMENSIONS,
            tick: clocks.tick_in_frame(),
        };
        let mover_of = |collider, movers: &mut Vec<Mover>| {
            bodies.mover(holders.body_of(collider)?, movers, places)
        };
        let tackle = rigging.start(entity, &step, movers, mover_of);

        core::mem::swap(&mut rig.held, &mut *earlier);
        rig.held.clear();
        if let Some(tackle) = tackle {
            running.push(entity);
            let held = tackle.held().filter(|it| movers[*it].response != Response::Kinematic);
            rig.held.extend(held.filter_map(|it| places.body_at(it)));
            bodies.keep_together(&rig.held, is_edited || tackle.is_stirred(movers, seconds));
        }
        earlier.iter().filter(|body| !rig.held.contains(body)).for_each(|body| bodies.wake(*body));
    }
}

#[derive(SystemParam)]
struct Substep<'w, 's> {
    ropes: Query<'w, 's, &'static mut SoftBody>,
    bodies: Query<'w, 's, (&'static mut SolverBody, &'static SolverBodyInertia)>,
    running: ResMut<'w, Running>,
    time: Res<'w, Time>,
}

impl Substep<'_, '_> {
    fn for_each_tackle(&mut self, mut work: impl FnMut(&mut Tackle, &mut [Mover], f64)) {
        let Running { ropes, movers, .. } = &mut *self.running;
        for rope in ropes {
            if let Ok(mut rope) = self.ropes.get_mut(*rope)
                && let Some(tackle) = rope.bypass_change_detection().tackle()
            {
                work(tackle, movers, self.time.delta_secs_f64());
            }
        }
    }

    fn solve(&mut self) {
        taut::solve(|| {
            let mut is_solved = true;
            self.for_each_tackle(|tackle, movers, seconds| {
                is_solved &= tackle.iterate(movers, seconds)
            });
            is_solved
        });
    }

    fn read_bodies(&mut self) {
        let Running { movers, bodies, .. } = &mut *self.running;
        for (place, entity) in &bodies.all {
            let Ok((body, inertia)) = self.bodies.get(*entity) else {
                continue;
            };
            let mover = &mut movers[*place];
            mover.shift = from_avian(body.delta_position).as_dvec3();
            mover.turn = Quat::from(body.delta_rotation).as_dquat();
            mover.velocity = from_avian(body.linear_velocity).as_dvec3();
            mover.spin = spin_from_avian(body.angular_velocity).as_dvec3();
            if mover.response != Response::Kinematic {
                mover.response = Response::Yields;
                mover.inverse_mass = from_avian(inertia.effective_inv_mass()).as_dvec3();
                mover.inverse_inertia = inverse_inertia(inertia).as_dmat3();
            }
        }
    }

    fn write_bodies(&mut self) {
        for (place, entity) in &self.running.bodies.all {
            let mover = &self.running.movers[*place];
            let [velocity, spin] = [mover.velocity, mover.spin].map(|it| it.as_vec3());
            if let Ok((mut body, _)) = self.bodies.get_mut(*entity)
                && velocity.is_finite()
                && spin.is_finite()
                && mover.shift.is_finite()
            {
                body.delta_position = to_avian(mover.shift.as_vec3());
                body.linear_velocity = to_avian(velocity);
                body.angular_velocity = spin_to_avian(spin);
            }
        }
    }
}

fn before_move(mut substep: Substep) {
    substep.read_bodies();
    substep.for_each_tackle(Tackle::before_move);
    substep.solve();
    substep.write_bodies();
}

/// Contacts then take back what they gave against a speed that was only for the move.
fn on_move(mut substep: Substep) {
    substep.read_bodies();
    substep.for_each_tackle(Tackle::on_move);
    substep.solve();
    substep.write_bodies();
}

fn after_move(mut substep: Substep) {
    substep.read_bodies();
    substep.for_each_tackle(Tackle::after_move);
    substep.solve();
    substep.for_each_tackle(Tackle::finish);
    substep.running.movers.iter_mut().for_each(Mover::note_velocity);
    substep.write_bodies();
}

fn finish_lines(mut ropes: Query<&mut SoftBody>, running: Res<Running>) {
    for rope in &running.ropes {
        if let Ok(mut rope) = ropes.get_mut(*rope) {
            rope.bypass_change_detection().finish_step(&running.movers);
        }
    }
}
