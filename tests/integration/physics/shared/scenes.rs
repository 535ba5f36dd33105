//! Seeded scenes of a loaded rope among obstacles, for the laws.

use fastrand::Rng;

use super::*;

pub(super) const ROPE_MASS: f32 = 0.02;

/// What hangs on a rope.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum LoadKind {
    Body,
    Follower,
}

#[derive(Clone, Copy)]
pub(super) struct Load {
    pub(super) entity: Entity,
    pub(super) mass: f32,
}

pub(super) struct Scene {
    pub(super) game: Game,
    pub(super) rng: Rng,
    pub(super) hertz: f32,
    pub(super) gravity: Vec3,
    pub(super) kind: LoadKind,
    pub(super) rope: Entity,
    /// What the start is pinned to. `None` if the rope runs over a pulley to another load.
    pub(super) hook: Option<Entity>,
    /// The first is at the rope's end.
    pub(super) loads: Vec<Load>,
    pub(super) obstacles: Vec<Entity>,
}

pub(super) fn between(rng: &mut Rng, low: f32, high: f32) -> f32 {
    low.lerp(high, rng.f32())
}

impl Scene {
    /// The rope starts straight, or straight on each side of its pulley, and clear of the obstacles.
    pub(super) fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let hertz = [32.0, 64.0, 128.0][rng.usize(..3)];
        let gravity = Vec3::NEG_Y * [9.81, 9.81, 9.81, 20.0, 0.01, 0.0][rng.usize(..6)];
        let kind = if rng.u32(..3) == 0 { LoadKind::Follower } else { LoadKind::Body };
        let mut game = game_at(hertz.into());
        game.insert_resource(GlobalGravity(gravity))
            .insert_resource(Gravity(vector(0.0, gravity.y)));
        if is_flat() && rng.bool() {
            game.insert_resource(BodyDimensions::Two);
        }

        let mut obstacles = Vec::new();
        let has_pulley = rng.u32(..3) == 0;
        let shape = if has_pulley {
            let radius = between(&mut rng, 0.05, 0.5);
            obstacles.push(spawn_fixture(&mut game, peg(radius), 0.0, 0.0));
            let side = radius + 0.01;
            let [left, right] = [(); 2].map(|()| between(&mut rng, 2.0, 4.0));
            let points = [[-side, -left], [-side, side], [side, side], [side, -right]];
            points.map(|point| Vec2::from(point).extend(0.0)).to_vec()
        } else {
            let direction = Vec2::from_angle(between(&mut rng, -1.0, 0.5)).extend(0.0);
            vec![Vec3::ZERO, direction * between(&mut rng, 3.0, 6.0)]
        };
        for _ in 0..rng.usize(1..7) {
            obstacles.extend(spawn_obstacle(&mut game, &mut rng, &shape));
        }

        let mut rope = Rope::from_shape(shape.clone())
            .with_knots(rng.usize(9..40))
            .with_mass(ROPE_MASS)
            .with_thickness([0.0, 0.02][rng.usize(..2)]);
        if rng.u32(..4) == 0 {
            rope = rope.with_axial_stiffness(between(&mut rng, 5e3, 5e4));
        }
        let hook = (!has_pulley).then(|| game.spawn(Transform::default()));
        if let Some(hook) = hook {
            rope.pin(0, hook);
        }
        let rope = game.spawn(rope.with_damping(0.0).with_drag(0.0));

        let ends = [(1.0, shape[shape.len() - 1]), (0.0, shape[0])];
        let mut loads = Vec::new();
        for (fraction, place) in ends.into_iter().take(1 + usize::from(has_pulley)) {
            let mass = [1.0, 2.0, 10.0, 70.0][rng.usize(..4)];
            let push = vec3(between(&mut rng, -2.0, 2.0), between(&mut rng, -3.0, 1.0), 0.0);
            let entity = match kind {
                LoadKind::Body => {
                    let body = spawn_weight(&mut game, mass, place);
                    game.insert(body, LinearVelocity(vector(push.x, push.y)));
                    game.edit::<Rope>(rope).pin(if fraction == 0.0 { 0 } else { usize::MAX }, body);
                    body
                }
                LoadKind::Follower => game.spawn((
                    Follows(rope),
                    PathFollower::default().starting_at_fraction(fraction),
                    OnPathEdit::KeepFraction,
                    RopeLoad::new(mass).with_velocity(push),
                )),
            };
            loads.push(Load { entity, mass });
        }
        game.step(0.0);
        game.step(0.0);
        Self { game, rng, hertz, gravity, kind, rope, hook, loads, obstacles }
    }

    pub(super) fn frames_in(&self, seconds: f32) -> usize {
        (seconds * self.hertz) as usize
    }

    /// Whether something that happens about once in so many `seconds` happens in this frame.
    pub(super) fn happens(&mut self, seconds: f32) -> bool {
        self.rng.f32() * seconds * self.hertz < 1.0
    }

    pub(super) fn ropes(&mut self) -> Vec<Entity> {
        let world = self.game.world_mut();
        world.query_filtered::<Entity, With<Rope>>().iter(world).collect()
    }

    pub(super) fn cut(&mut self) {
        let share = between(&mut self.rng, 0.2, 0.8);
        if let Some(rope) = self.game.world().get::<Rope>(self.rope) {
            let cut = CutRope::at(rope.length * share);
            self.game.world_mut().commands().entity(self.rope).queue(cut);
            self.game.world_mut().flush();
        }
    }

    /// Something that crosses the scene: a kinematic body, a falling one, or a `KnotCollider`.
    pub(super) fn spawn_mover(&mut self) -> Entity {
        let Self { game, rng, .. } = self;
        let from = Vec2::from_angle(between(rng, 0.0, core::f32::consts::TAU));
        let speed = between(rng, 2.0, 6.0);
        let start = (from * 7.0 + vec2(1.0, -1.5)).extend(0.0);
        let collider = if rng.bool() { peg(0.3) } else { block(0.8, 0.5) };
        let mover = match rng.u32(..3) {
            0 => {
                let place = Transform::from_xyz(between(rng, -1.0, 3.0), 3.0, 0.0);
                return game.spawn((RigidBody::Dynamic, collider, Mass(5.0), place));
            }
            1 => game.spawn((RigidBody::Kinematic, collider)),
            _ => game.spawn(KnotCollider::Cuboid { half_size: vec3(0.4, 0.3, 2.0) }),
        };
        let rail = game.spawn(Spline::new([start, start - from.extend(0.0) * 100.0]));
        let follower = (Follows(rail), PathFollower::at_speed(speed));
        game.insert(mover, (follower, Transform::from_translation(start)));
        mover
    }

    /// Kinetic and potential, of the loads. The rope starts unstretched, so it holds none.
    pub(super) fn energy(&self) -> f32 {
        let of_load = |load: &Load| {
            let speed = velocity(&self.game, load.entity).length();
            load.mass * (speed * speed / 2.0 - self.gravity.dot(self.game.position(load.entity)))
        };
        self.loads.iter().map(of_load).sum()
    }
}

/// `None` if its place was too near the rope.
fn spawn_obstacle(game: &mut Game, rng: &mut Rng, rope: &[Vec3]) -> Option<Entity> {
    let place = vec3(between(rng, -3.0, 3.0), between(rng, -4.0, -0.5), 0.0);
    let size = vec2(between(rng, 0.5, 2.0), between(rng, 0.1, 0.8));
    let radius = between(rng, 0.03, 0.4);
    let distance_to = |link: &[Vec3]| {
        let nearest = Segment3d::new(link[0], link[1]).closest_point(place);
        nearest.distance(place)
    };
    if rope.windows(2).any(|link| distance_to(link) < size.length() / 2.0 + 0.45) {
        return None;
    }
    let turn = Quat::from_rotation_z(if rng.bool() { 0.0 } else { between(rng, -1.0, 1.0) });
    let obstacle = game.spawn(Transform::from_translation(place).with_rotation(turn));
    match rng.u32(..5) {
        0 => game.insert(obstacle, (RigidBody::Static, peg(radius))),
        1 => game.insert(obstacle, (RigidBody::Static, block(size.x, size.y))),
        2 => game.insert(obstacle, (RigidBody::Static, mesh_block(size.x, size.y))),
        3 => game.insert(obstacle, KnotCollider::Sphere { radius }),
        _ => game.insert(obstacle, KnotCollider::Cuboid { half_size: (size / 2.0).extend(3.0) }),
    }
    Some(obstacle)
}
