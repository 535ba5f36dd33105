//! What holds for every loaded rope, checked after each frame of seeded scenes.

use bevy::ecs::entity_disabling::Disabled;

use super::{
    scenes::{Load, LoadKind, ROPE_MASS, Scene, between},
    *,
};

fn check(law: fn(&mut Scene) -> Result<(), String>) {
    check_seeds(|seed| law(&mut Scene::new(seed)));
}

#[test]
fn a_rope_keeps_its_length() {
    check(|scene| {
        let bears = scene.rng.bool();
        scene.game.edit::<Rope>(scene.rope).bears_bodies = bears;
        let mut earlier = std::collections::HashMap::new();
        let mut winch_speed = 0.0;
        let mut shortest_in_reach = 0.0_f32;
        for frame in 0..scene.frames_in(5.0) {
            if scene.happens(1.0) {
                scene.spawn_mover();
            }
            if scene.happens(1.5) {
                winch_speed = [0.0, -0.7, 1.0, 6.0][scene.rng.usize(..4)];
            }
            if scene.happens(15.0) {
                scene.cut();
                shortest_in_reach = 0.0;
            }
            let mut rope = scene.game.edit::<Rope>(scene.rope);
            if rope.length > 2.0 && rope.length < 9.0 {
                // A load may jam, and stall the winch. The rope must still not grow.
                shortest_in_reach = shortest_in_reach.max(rope.length);
                rope.length += winch_speed / scene.hertz;
            }
            scene.game.update();
            for part in scene.ropes() {
                let rope = scene.game.get::<Rope>(part);
                let body = scene.game.get::<SoftBody>(part);
                let pull = (0..).map_while(|link| body.tension(link)).fold(0.0, f32::max);
                let length = if part == scene.rope { shortest_in_reach } else { 0.0 };
                let strain = drawn_length(&scene.game, part) / rope.length.max(length) - 1.0;
                // A tension is a mean, so a strain at the end of one frame shows in that of the next.
                let (strain, earlier_pull) =
                    earlier.insert(part, (strain, pull)).unwrap_or_default();
                let give = rope.axial_stiffness.map_or(0.0, |it| 2.0 * pull.max(earlier_pull) / it);
                if strain > 0.02 + give {
                    return Err(format!("its strain is {strain} before frame {frame}"));
                }
            }
        }
        Ok(())
    });
}

#[test]
fn nothing_gains_energy() {
    check(|scene| {
        let mass: f32 = scene.loads.iter().map(|load| load.mass).sum();
        // The rope's own fall is not counted, and a tick's fall is the least that can be told.
        let mut most = scene.energy() + scene.gravity.length() * (ROPE_MASS * 6.0 + mass * 0.05);
        most += mass * 0.05;
        for frame in 0..scene.frames_in(5.0) {
            let is_weightless = scene.gravity == Vec3::ZERO;
            if scene.happens(3.0) {
                // Shortening lifts a load, which is the winch's work.
                let least = if is_weightless { 0.6 } else { 1.0 };
                let factor = between(&mut scene.rng, least, 1.4);
                scene.game.edit::<Rope>(scene.rope).length *= factor;
                scene.game.frames(2);
            }
            if scene.happens(15.0) {
                scene.cut();
            }
            scene.game.update();
            if scene.energy() > most {
                return Err(format!("{} is more than {most} in frame {frame}", scene.energy()));
            }
        }
        Ok(())
    });
}

#[test]
fn tension_is_the_force_on_the_load() {
    check(|scene| {
        let Load { entity: load, mass } = scene.loads[0];
        // The rope must be all that pushes the load.
        match scene.kind {
            LoadKind::Body => {
                scene.game.insert(load, (CollisionLayers::NONE, SleepingDisabled));
            }
            LoadKind::Follower => {
                let kept = usize::from(scene.hook.is_none());
                for obstacle in scene.obstacles.drain(kept..) {
                    scene.game.world_mut().despawn(obstacle);
                }
            }
        }
        let (mut forces, mut tensions) = (Vec::new(), Vec::new());
        for _ in 0..scene.frames_in(3.0) {
            let before = velocity(&scene.game, load);
            scene.game.update();
            // Close to an edge, the pull turns too fast for a frame's mean to say anything.
            let place = scene.game.position(load);
            if scene.obstacles.iter().any(|it| scene.game.position(*it).distance(place) < 1.3) {
                break;
            }
            let acceleration = (velocity(&scene.game, load) - before) * scene.hertz;
            forces.push(mass * acceleration.distance(scene.gravity));
            tensions.push(tension(&scene.game, scene.rope));
        }
        // A sudden stop is spread over a fiftieth of a second, which may lie across several frames.
        let reach = scene.frames_in(0.04) + 1;
        let slight = 0.05 * mass * scene.gravity.length().max(1.0);
        for frame in reach..forces.len().saturating_sub(reach) {
            let near = &forces[frame - reach..=frame + reach];
            let least = near.iter().copied().fold(f32::MAX, f32::min);
            let most = near.iter().copied().fold(0.0, f32::max);
            let is_steady = most - least < 0.3 * most;
            let allowed = match is_steady {
                true => forces[frame] * 0.9..forces[frame] * 1.1,
                false => least * 0.9..near.iter().sum::<f32>() * (50.0 / scene.hertz).max(1.0),
            };
            let tension = tensions[frame];
            if tension < allowed.start - slight || tension > allowed.end + slight {
                return Err(format!("{tension} is not in {allowed:?} in frame {frame}"));
            }
        }
        Ok(())
    });
}

#[derive(Component, Clone)]
struct GamesOwn;

/// Takes a component off, and returns what puts it back.
fn take<C: Component + Clone>(entity: &mut EntityWorldMut) -> Undo {
    let taken = entity.take::<C>();
    Box::new(move |entity| taken.into_iter().for_each(|it| _ = entity.insert(it)))
}

fn add<C: Component>(entity: &mut EntityWorldMut, component: C) -> Undo {
    let had = entity.contains::<C>();
    entity.insert_if_new(component);
    Box::new(move |entity| _ = (!had).then(|| entity.remove::<C>()))
}

type Undo = Box<dyn FnOnce(&mut EntityWorldMut)>;

const UPSETS: &[fn(&mut EntityWorldMut) -> Undo] = &[
    |entity| add(entity, Disabled),
    |entity| match entity.get() {
        // Avian loses count of its contacts.
        Some(RigidBody::Static) => add(entity, ColliderDisabled),
        _ => add(entity, RigidBodyDisabled),
    },
    |entity| add(entity, ColliderDisabled),
    |entity| add(entity, JointDisabled),
    |entity| add(entity, Sensor),
    |entity| add(entity, FixedTimestep),
    |entity| add(entity, KnotLayers::NONE),
    take::<Rope>,
    take::<SoftBody>,
    take::<RopeLoad>,
    take::<Follows>,
    take::<FixedTimestep>,
    take::<KnotCollider>,
    take::<Collider>,
    |entity| {
        // Avian loses track of a collider whose body is taken from under it.
        let undos = [take::<Collider>(entity), take::<RigidBody>(entity)];
        Box::new(|entity| undos.into_iter().rev().for_each(|undo| undo(entity)))
    },
];

#[test]
fn any_component_may_come_and_go() {
    check(|scene| {
        let rail = (straight(100.0), Transform::from_xyz(0., 50., 0.));
        let platform = (RigidBody::Kinematic, block(6.0, 1.0), PathFollower::at_speed(2.0));
        let [_, platform] = scene.game.ride(rail, platform);
        // What they start with, and what Avian may give in pushing one out of a collider that comes back.
        let mut most: f32 =
            scene.loads.iter().map(|load| load.mass * (3.7_f32.powi(2) + 4.0 * 4.0) / 2.0).sum();
        let mut heights: Vec<_> =
            scene.loads.iter().map(|load| scene.game.position(load.entity).y).collect();
        let mut cast = vec![scene.rope, scene.rope, platform];
        cast.extend(scene.loads.iter().flat_map(|load| [load.entity; 2]));
        cast.extend(scene.hook.iter().chain(&scene.obstacles));
        cast.iter().for_each(|entity| scene.game.insert(*entity, GamesOwn));
        let mut kinetic = 0.0_f32;
        let mut undoing: Option<(Entity, Undo)> = None;
        for frame in 0..scene.frames_in(3.0) {
            let entity = cast[scene.rng.usize(..cast.len())];
            if scene.happens(6.0) {
                _ = scene.game.world_mut().try_despawn(entity);
                spawn_weight(&mut scene.game, 1.0, Vec3::X * (100.0 + frame as f32));
            } else if scene.happens(0.08) {
                let upset = UPSETS[scene.rng.usize(..UPSETS.len())];
                let world = scene.game.world_mut();
                match undoing.take() {
                    Some((upset, undo)) => {
                        _ = world.get_entity_mut(upset).map(|mut it| undo(&mut it))
                    }
                    None => {
                        let found = world.get_entity_mut(entity).ok();
                        undoing = found.map(|mut it| (entity, upset(&mut it)));
                    }
                }
            }
            scene.game.update();

            let world = scene.game.world();
            // A load that comes back has its velocity a frame before its place.
            let earlier = core::mem::take(&mut kinetic);
            for (load, height) in scene.loads.iter().zip(&mut heights) {
                let Ok(entity) = world.get_entity(load.entity) else {
                    continue;
                };
                let of_body = entity.get::<LinearVelocity>().map(|it| it.length());
                let of_follower = entity.get::<RopeLoad>().map(|it| it.velocity().length());
                kinetic += load.mass * of_body.or(of_follower).unwrap_or(0.0).powi(2) / 2.0;
                let now = entity.get::<Transform>().unwrap().translation.y;
                most += load.mass
                    * scene.gravity.length()
                    * (core::mem::replace(height, now) - now).max(0.0);
            }
            if kinetic.is_nan() || earlier > most {
                return Err(format!(
                    "{earlier} is more than falling explains, {most}, in frame {frame}"
                ));
            }
            if world.get::<LinearVelocity>(platform).is_some_and(|it| it.length() > 2.1) {
                return Err(format!("the platform is flung in frame {frame}"));
            }
            for entity in cast.iter().filter_map(|entity| world.get_entity(*entity).ok()) {
                if !entity.contains::<GamesOwn>() || !entity.get::<Transform>().unwrap().is_finite()
                {
                    return Err(format!("{} is damaged in frame {frame}", entity.id()));
                }
            }
        }
        Ok(())
    });
}
