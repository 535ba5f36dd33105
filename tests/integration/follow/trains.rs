//! Carriages.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;
use fastrand::Rng;

use super::{END, Fork, RATES, START, line};
use crate::{files::world, support::*};

impl Game {
    /// The head, and then its carriages.
    fn train(&mut self, head: Entity, carriages: usize, gap: f32) -> Vec<Entity> {
        let mut train = vec![head];
        (0..carriages).for_each(|index| train.push(self.spawn(Trails::new(train[index], gap))));
        train
    }

    /// Each is on the fork, `gap` along it from the one before.
    #[track_caller]
    fn assert_whole(&self, fork: &Fork, train: &[Entity], gap: f32) {
        let from_fork = |it: Entity| self.position(it).distance(Vec3::X * 100.0);
        let branches: Vec<_> =
            train.iter().map(|it| self.path_of(*it)).filter(|path| *path != fork.trunk).collect();
        assert!(branches.iter().all(|branch| *branch == branches[0]));
        for pair in train.windows(2) {
            let [a, b] = [pair[0], pair[1]];
            let apart = if self.path_of(a) == self.path_of(b) {
                self.position(a).distance(self.position(b))
            } else {
                from_fork(a) + from_fork(b)
            };
            assert_near(apart, gap, 1e-3);
        }
    }
}

#[test]
fn the_gap_holds_through_braking_and_reversing_over_a_joint() {
    for (rate, joint, beyond) in RATES
        .into_iter()
        .flat_map(|rate| [(rate, 0, 90.0), (rate, 0, 160.0), (rate, 1, 90.0), (rate, 2, 160.0)])
    {
        let mut game = Game::listening_at(rate);
        let second = game.spawn(if joint == 2 { line(600.0, 200.0) } else { line(200.0, 600.0) });
        let [first, leader] = game.ride(
            line(0.0, 200.0),
            (PathFollower::at_speed(100.0).starting_at(beyond), Acceleration::new(100.0)),
        );
        match joint {
            0 => game.insert(first, NextPath(second)),
            _ => {
                _ = game.spawn(Junction::new([
                    (first, END),
                    (second, if joint == 2 { END } else { START }),
                ]))
            }
        }
        let carriage = game.spawn((Trails::new(leader, 40.0), WorldVelocity::default()));
        for (speed, tenths) in [(100.0, 13), (0.0, 12), (-100.0, 18)] {
            game.follower(leader).set_speed(speed);
            for _ in 0..rate * tenths / 10 {
                game.update();
                assert_near(game.position(leader).x - game.position(carriage).x, 40.0, 1e-3);
                assert_near(
                    game.get::<WorldVelocity>(carriage).x.abs(),
                    game.velocity(leader).abs(),
                    1e-3,
                );
            }
            assert_eq!(
                game.path_of(leader) == second,
                speed == 0.0 || game.position(leader).x > 200.0
            );
        }
        assert_eq!(game.path_of(leader), first);
        assert_near(game.get::<WorldVelocity>(carriage).x, -100.0, 1e-3);
    }
}

#[test]
fn it_keeps_its_side_through_bounces_seams_and_wraps_on_a_moving_path() {
    let ping_pong = Playback::ping_pong().between(PathPlace::Distance(45.0), END);
    for (rate, speed) in [(30, 170.0), (144, 170.0), (30, -900.0)] {
        for (spline, playback) in [
            (straight(100.0), Some(ping_pong)),
            (square(100.0), None),
            (straight(100.0), Some(Playback::looping())),
        ] {
            let mut game = Game::listening_at(rate);
            let [path, leader] = game.ride(
                (spline, Transform::from_scale(Vec3::splat(2.0))),
                PathFollower::at_speed(speed).starting_at(50.0),
            );
            playback.into_iter().for_each(|playback| game.insert(leader, playback));
            let train = game.train(leader, 2, 40.0);
            for frame in 0..3 * rate {
                game.edit::<Transform>(path).rotation = Quat::from_rotation_z(frame as f32 * 0.01);
                game.update();
                for (carriage, behind) in [(train[1], 20.0), (train[2], 40.0)] {
                    let error = (game.distance(leader) - game.distance(carriage) - behind + 50.0)
                        .rem_euclid(100.0)
                        - 50.0;
                    assert_near(error, 0.0, 1e-3);
                    let place = game.get::<BezierPath>(path).position_at(game.distance(carriage));
                    assert_at(
                        game.position(carriage),
                        *game.get::<GlobalTransform>(path) * place,
                        1e-3,
                    );
                }
            }
        }
    }
}

#[test]
fn a_switch_thrown_under_a_train_leaves_it_whole_either_way() {
    for rate in RATES {
        let mut game = Game::listening_at(rate);
        let fork = game.fork();
        game.edit::<Junction>(fork.junction).set_switch(Some(2));
        let head = game.spawn((
            Follows(fork.trunk),
            PathFollower::at_speed(60.0).starting_at(60.0),
            OnRails,
        ));
        let train = game.train(head, 4, 10.0);
        let run = |game: &mut Game, seconds: f32| {
            for _ in 0..(seconds * rate as f32) as usize {
                game.update();
                game.assert_whole(&fork, &train, 10.0);
            }
        };
        run(&mut game, 1.0);
        game.edit::<Junction>(fork.junction).set_switch(Some(1));
        run(&mut game, 1.0);
        assert!(train.iter().all(|it| game.path_of(*it) == fork.sharper));

        game.follower(head).reverse();
        run(&mut game, 2.0);
        game.follower(head).reverse();
        run(&mut game, 2.0);
        assert!(train.iter().all(|it| game.path_of(*it) == fork.straighter));
    }
}

#[test]
fn going_backward_the_tail_chooses_and_the_head_follows() {
    for by_destination in [false, true] {
        let mut game = Game::listening_at(30);
        let trunk = game.spawn(line(100.0, 0.0));
        let fork = Fork { trunk, ..game.fork() };
        game.insert(
            fork.junction,
            Junction::new([(trunk, START), (fork.straighter, START), (fork.sharper, END)])
                .with_switch(2),
        );
        let head = game.spawn((Follows(trunk), PathFollower::at_speed(-60.0).starting_at(80.0)));
        let train = game.train(head, 4, 10.0);
        if by_destination {
            game.insert(head, Destination::new(fork.straighter, PathPlace::Distance(30.0)));
        }
        for frame in 0..66 {
            if frame == 30 {
                game.edit::<Junction>(fork.junction)
                    .set_switch(Some(1 + usize::from(by_destination)));
            }
            game.update();
            game.assert_whole(&fork, &train, 10.0);
        }
        assert_eq!(game.path_of(head), if by_destination { fork.straighter } else { fork.sharper });
    }
}

#[test]
fn a_carriage_reports_what_it_passes_once_at_any_rate() {
    for rate in [1, 30, 144] {
        let mut game = Game::listening_at(rate);
        let marked = |name: &'static str| {
            PathMarkers::new([(name, PathPlace::Distance(0.0)), ("mid", PathPlace::Distance(60.0))])
        };
        let ring = game.spawn((square(100.0), marked("seam")));
        let [_, leader] = game.ride(
            (line(-100.0, 0.0), marked("start"), NextPath(ring)),
            PathFollower::at_speed(150.0).starting_at(70.0),
        );
        let carriage = game.spawn(Trails::new(leader, 30.0));
        #[derive(Resource, Default)]
        struct Own(Vec<String>);
        game.init_resource::<Own>();
        (game.world_mut().entity_mut(carriage))
            .observe(|it: On<MarkerPassed>, mut own: ResMut<Own>| own.0.push(it.name.to_string()))
            .observe(|it: On<PathLapped>, mut own: ResMut<Own>| {
                own.0.push(format!("lap {}", it.laps))
            })
            .observe(|_: On<PathSwitched>, mut own: ResMut<Own>| own.0.push("switched".into()));
        game.step(0.0);
        game.frames(2 * rate as usize);
        let expected = ["mid", "switched", "seam", "mid", "lap 1", "seam", "mid", "lap 2", "seam"];
        assert_eq!(game.world().resource::<Own>().0, expected, "{rate}");

        game.follower(leader).seek(95.0);
        game.update();
        assert_near(game.distance(carriage), 65.0, 1e-4);
        assert_eq!(game.world().resource::<Own>().0.len(), expected.len());
    }
}

#[test]
fn a_train_can_be_split_over_a_junction_and_coupled_again() {
    for by_despawning in [false, true] {
        let mut game = Game::listening_at(30);
        let fork = game.fork();
        let head =
            game.spawn((Follows(fork.sharper), PathFollower::at_speed(60.0).starting_at(70.0)));
        let train = game.train(head, 4, 10.0);
        game.frames(24);
        let places: Vec<_> = train[1..].iter().map(|it| game.position(*it)).collect();
        match by_despawning {
            true => _ = game.world_mut().despawn(head),
            false => _ = game.world_mut().entity_mut(train[1]).remove::<Trails>(),
        }
        game.frames(5);
        train[1..]
            .iter()
            .zip(places)
            .for_each(|(it, place)| assert_at(game.position(*it), place, 1e-3));

        game.follower(train[1]).set_speed(30.0);
        game.frames(30);
        assert!(train[1..].iter().all(|it| game.path_of(*it) == fork.trunk));
        game.assert_whole(&fork, &train[1..], 10.0);
        if !by_despawning {
            game.follower(head).seek(60.0);
            game.insert(train[1], Trails::new(head, 5.0));
            train[2..].iter().for_each(|it| game.edit::<Trails>(*it).gap = 5.0);
            game.update();
            game.assert_whole(&fork, &train, 5.0);
        }
    }
}

#[test]
fn a_ring_or_an_unusable_gap_warns_once() {
    for size in [1, 2, 5] {
        let mut game = Game::listening();
        let [_, head] = game.ride(line(0.0, 100.0), PathFollower::at_speed(1.0).starting_at(50.0));
        let train = game.train(head, size - 1, 1.0);
        game.update();
        game.insert(head, Trails::new(train[size - 1], 1.0));
        game.frames(5);
        assert_eq!(take_warnings().len(), 1);
        assert_near(game.distance(head), 50.0, 0.1);
    }
    let mut game = Game::listening();
    let [_, head] = game.ride(line(0.0, 100.0), PathFollower::at_speed(1.0));
    let [carriage, waiting] = [game.spawn(Trails::new(head, f32::NAN)), game.spawn(())];
    game.train(waiting, 3, 1.0);
    game.frames(5);
    assert_eq!((take_warnings().len(), game.position(carriage)), (1, game.position(head)));
}

#[test]
fn a_snake_of_a_thousand_keeps_up_in_any_order_and_on_either_clock() {
    for is_fixed in [false, true] {
        let mut game = Game::listening();
        let [_, head] =
            game.ride(line(0.0, 2000.0), PathFollower::at_speed(60.0).starting_at(900.0));
        is_fixed.then(|| game.insert(head, FixedTimestep));
        let mut snake: Vec<_> = (0..1000).map(|_| game.spawn(())).collect();
        Rng::with_seed(1).shuffle(&mut snake);
        snake
            .iter()
            .zip([head].iter().chain(&snake))
            .for_each(|(it, leader)| game.insert(*it, Trails::new(*leader, 1.0)));
        for _ in 0..10 {
            game.update();
            let front = game.position(head).x;
            snake.iter().zip(1..).for_each(|(it, index)| {
                assert_near(game.position(*it).x, (front - index as f32).max(0.0), 1e-3)
            });
        }
    }
}

#[test]
fn a_long_carriage_lies_along_the_chord_of_its_bogies() {
    let mut game = Game::listening();
    let [_, head] = game.ride(square(400.0), PathFollower::default().starting_at(139.0));
    let wagon =
        game.spawn((Trails::new(head, 40.0).with_wheelbase(14.0), Orientation::heading(Dir2::X)));
    game.update();
    // They are at (92, 0) and (100, 6).
    assert_at(game.position(wagon), vec3(96., 3., 0.), 1e-3);
    assert_at(*game.get::<Transform>(wagon).right(), vec3(0.8, 0.6, 0.), 1e-4);
}

#[test]
fn a_train_over_a_junction_is_saved_whole() {
    let mut saved = Game::with_assets("assets".as_ref());
    saved.register_type::<Transform>();
    let fork = saved.fork();
    let head = saved.spawn((
        Follows(fork.sharper),
        PathFollower::at_speed(60.0).starting_at(70.0),
        Destination::new(fork.trunk, PathPlace::Distance(20.0)),
    ));
    let train = saved.train(head, 4, 10.0);
    saved.frames(50);
    let text = world::save(
        &saved,
        [fork.trunk, fork.straighter, fork.sharper, fork.junction]
            .into_iter()
            .chain(train.iter().copied()),
    );

    let mut loaded = Game::with_assets("assets".as_ref());
    loaded.register_type::<Transform>();
    loaded.step(0.0);
    (0..9).for_each(|_| _ = loaded.spawn(()));
    let ids = world::load(&mut loaded, &text);
    for _ in 0..90 {
        saved.update();
        loaded.update();
        train.iter().for_each(|it| assert_at(loaded.position(ids[it]), saved.position(*it), 1e-3));
    }
}

#[test]
fn a_carriage_uses_up_its_next_path_and_finishes_once_it_is_the_head() {
    let mut game = Game::new();
    let branch = game.spawn((straight(10.0), Transform::from_xyz(10., 0., 0.)));
    let [_, head] = game.ride(straight(10.0), (PathFollower::at_speed(5.0), NextPath(branch)));
    let tail = game.spawn((Trails::new(head, 2.0), PathFollower::at_speed(5.0), NextPath(branch)));
    game.frames(180);
    game.world_mut().despawn(head);
    game.frames(120);
    assert!(game.get::<PathFollower>(tail).is_finished());
    assert_at(game.position(tail), Vec3::X * 20.0, 1e-4);
}
