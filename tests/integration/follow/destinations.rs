//! Going to a place, and stopping there.

use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_bezier_path::prelude::*;
use fastrand::Rng;

use super::{END, NOTHING, RATES, START, between, line};
use crate::support::*;

/// Streets 100 apart, each a path from one side of the town to the other.
struct Town {
    rows: Vec<Entity>,
    columns: Vec<Entity>,
}

impl Game {
    fn town(&mut self, size: usize) -> Town {
        let far = (size - 1) as f32 * 100.0;
        let streets = |game: &mut Self, street: fn(f32, f32) -> BezierPath| {
            (0..size).map(|it| game.spawn(street(it as f32 * 100.0, far))).collect::<Vec<_>>()
        };
        let rows = streets(self, |y, far| between([0., y], [far, y]));
        let columns = streets(self, |x, far| between([x, far], [x, 0.]));
        for (x, y) in (0..size).flat_map(|x| (0..size).map(move |y| (x, y))) {
            self.spawn(Junction::new([
                (rows[y], PathPlace::Distance(x as f32 * 100.0)),
                (columns[x], PathPlace::Distance(far - y as f32 * 100.0)),
            ]));
        }
        Town { rows, columns }
    }

    fn remaining(&self, follower: Entity) -> Option<f32> {
        self.get::<Destination>(follower).remaining(self.get(follower))
    }

    /// Runs until it has arrived, and returns how many frames that took.
    #[track_caller]
    fn arrive(&mut self, follower: Entity) -> usize {
        let frames = (1..20_000).find(|_| {
            self.update();
            self.get::<Destination>(follower).is_reached()
        });
        frames.expect("it never arrived")
    }
}

#[test]
fn it_brakes_to_stop_exactly_there_with_one_event() {
    for rate in RATES {
        let mut game = Game::listening_at(rate);
        let [path, follower] =
            game.ride(line(0.0, 1000.0), (PathFollower::at_speed(300.0), Acceleration::new(200.0)));
        game.insert(follower, Destination::new(path, PathPlace::Distance(101.0)));
        let mut arrived = 0;
        for frame in 1..=3 * rate {
            game.update();
            assert!(game.distance(follower) <= 101.0);
            assert_near(game.remaining(follower).unwrap(), 101.0 - game.distance(follower), 1e-3);
            arrived =
                if game.get::<Destination>(follower).is_reached() { arrived } else { frame + 1 };
        }
        assert_near(arrived, 2.0 * (101.0_f64 / 200.0).sqrt() * f64::from(rate) + 0.5, 0.5);
        assert_eq!((game.distance(follower), game.velocity(follower)), (101.0, 0.0));
        assert_eq!(game.heard(), ["reached"]);
    }
}

#[test]
fn on_a_loop_it_goes_the_shorter_way() {
    for (from, to, velocity) in [
        (0.0, 0.9, -10.0),
        (0.9, 0.1, 10.0),
        (0.1, 0.0, -10.0),
        (0.9, 1.0, 10.0),
        (0.9, 0.0, 10.0),
        (0.1, 0.8, -10.0),
    ] {
        for speed in [10.0, -10.0] {
            let mut game = Game::listening_at(30);
            let path = game.spawn(square(100.0));
            let follower = game.spawn((
                Follows(path),
                PathFollower::at_speed(speed).starting_at_fraction(from),
                Destination::new(path, PathPlace::Fraction(to)),
            ));
            game.frames(2);
            assert_eq!(game.velocity(follower), velocity);
            let length = ((to - from) * velocity.signum()).rem_euclid(1.0) * 100.0;
            assert_near(game.arrive(follower) as f32, length * 3.0 - 1.0, 1.1);
            assert_at(
                game.position(follower),
                game.get::<BezierPath>(path).position_at_fraction(to),
                1e-3,
            );
        }
    }
}

#[test]
fn it_can_be_replaced_at_any_time_and_in_any_way() {
    for rate in RATES {
        let mut game = Game::listening_at(rate);
        let [shaft, lift] = game.ride(
            line(0.0, 1000.0),
            (PathFollower::at_speed(100.0), Acceleration::new(100.0), Playback::ping_pong()),
        );
        game.insert(lift, Destination::new(shaft, END));
        game.frames(2 * rate as usize);
        *game.edit::<Destination>(lift) = Destination::new(shaft, PathPlace::Distance(100.0));
        // It needs a second to stop at 200, and two more to come back.
        assert_near(game.arrive(lift) as f64, f64::from(3 * rate) + 0.5, 0.5);
        assert_eq!((game.distance(lift), game.heard()), (100.0, vec!["reached".to_owned()]));

        game.insert(lift, Destination::new(shaft, PathPlace::Distance(100.0)));
        assert_eq!(game.arrive(lift), 1);
        game.world_mut().entity_mut(lift).remove::<Destination>();
        game.frames(rate as usize);
        assert_near(game.velocity(lift).abs(), 100.0, 1e-3);
    }
}

#[test]
fn an_observer_can_send_it_on_in_the_same_frame() {
    let mut game = Game::listening();
    let [path, follower] = game.ride(line(0.0, 100.0), PathFollower::at_speed(10.0));
    game.insert(follower, Destination::new(path, PathPlace::Distance(30.0)));
    game.add_observer(|at: On<DestinationReached>, mut commands: Commands| {
        commands
            .entity(at.entity)
            .insert(Destination::new(at.path, PathPlace::Distance(40.0 - at.distance)));
    });
    game.step(5.5);
    assert_near(game.distance(follower), 15.0, 1e-4);
}

#[test]
fn it_crosses_a_town_in_the_least_time_with_one_turn() {
    for rate in RATES {
        let mut game = Game::listening_at(rate);
        let town = game.town(5);
        let follower = game.spawn((
            Follows(town.rows[0]),
            PathFollower::at_speed(100.0),
            Destination::new(town.columns[3], PathPlace::Distance(200.0)),
        ));
        game.update();
        assert_near(game.remaining(follower).unwrap(), 500.0, 1e-2);
        assert_near(game.arrive(follower) as f64, f64::from(5 * rate) + 0.5, 0.5);
        assert_at(game.position(follower), vec3(300., 200., 0.), 1e-3);
        assert_eq!(game.heard(), ["switched", "reached"]);
    }
}

#[test]
fn it_goes_round_a_street_that_is_lost_or_says_that_it_cannot() {
    let losses: [fn(&mut Game, Entity); 4] = [
        |game, street| game.insert(street, PathAccess::Shut),
        |game, street| game.insert(street, PathAccess::OneWay(TravelDirection::Forward)),
        |game, street| game.insert(street, bevy::ecs::entity_disabling::Disabled),
        |game, street| _ = game.world_mut().despawn(street),
    ];
    for (lose, lost) in losses.into_iter().flat_map(|lose| [(lose, 1), (lose, 3)]) {
        let mut game = Game::listening_at(30);
        let town = game.town(3);
        let follower = game.spawn((
            Follows(town.rows[0]),
            PathFollower::at_speed(100.0),
            Destination::new(town.rows[2], PathPlace::Distance(130.0)),
        ));
        game.frames(16);
        [1, 0, 2][..lost].iter().for_each(|column| lose(&mut game, town.columns[*column]));
        if lost == 1 {
            assert_near(game.arrive(follower) as f64, 30.0 * 3.8, 1.1);
            assert_at(game.position(follower), vec3(130., 200., 0.), 1e-3);
            continue;
        }
        game.frames(30);
        assert_eq!(
            (game.heard(), game.remaining(follower)),
            (vec!["unreachable".to_owned()], None)
        );
        assert_near(game.distance(follower), 50.0, 1e-3);

        let short_cut = game.spawn(between([50., 0.], [50., 200.]));
        [(0, START), (2, END)].into_iter().for_each(|(row, end)| {
            _ = game.spawn(Junction::new([
                (town.rows[row], PathPlace::Distance(50.0)),
                (short_cut, end),
            ]))
        });
        assert_near(game.arrive(follower) as f64, 30.0 * 2.8, 1.1);
    }
}

#[test]
fn losing_its_own_path_or_its_goal_is_reported_once() {
    for lost in 0..2 {
        let mut game = Game::listening();
        let fork = game.fork();
        game.spawn((
            Follows(fork.trunk),
            PathFollower::at_speed(10.0),
            Destination::new(fork.sharper, START),
        ));
        game.frames(5);
        game.world_mut().despawn([fork.trunk, fork.sharper][lost]);
        game.frames(5);
        assert_eq!(game.heard(), ["unreachable"]);
    }
}

#[test]
fn it_waits_for_a_path_that_has_not_loaded_and_goes_over_joints() {
    let mut game = Game::listening();
    let far = game.spawn(Spline::default());
    let [_, follower] = game.ride(
        (line(0.0, 10.0), NextPath(far)),
        (PathFollower::at_speed(10.0), Destination::new(far, PathPlace::Knot(1))),
    );
    game.frames(5);
    assert_eq!((game.distance(follower), game.heard()), (0.0, vec![]));
    game.insert(far, Spline::new([10.0, 15.0, 30.0].map(|x| Vec3::X * x)));
    game.arrive(follower);
    game.heard();

    // Its place moves, and it goes along in silence.
    game.edit::<Spline>(far).set_position(1, Vec3::X * 12.0);
    game.frames(30);
    assert_at(game.position(follower), Vec3::X * 12.0, 1e-3);
    assert_eq!(game.heard(), NOTHING);
}

#[test]
fn a_rail_vehicle_never_doubles_back() {
    let mut game = Game::listening();
    let fork = game.fork();
    let start = (
        Follows(fork.straighter),
        PathFollower::at_speed(100.0).starting_at(50.0),
        Destination::new(fork.sharper, START),
    );
    let [car, _] = [game.spawn(start.clone()), game.spawn((start, OnRails))];
    game.arrive(car);
    assert_eq!(game.heard(), ["unreachable", "switched", "reached"]);
    let [from, to] = [(fork.straighter, END), (fork.sharper, START)];
    let query =
        move |routes: Routes| (routes.shortest(from, to), routes.shortest_on_rails(from, to));
    let (Some(route), None) = game.world_mut().run_system_once(query).unwrap() else { panic!() };
    assert_near(route.length, 200.0, 1e-3);
    assert!(
        route
            .legs
            .iter()
            .map(|leg| (leg.path, leg.start, leg.end))
            .eq([(fork.straighter, 100.0, 0.0), (fork.sharper, 100.0, 0.0)])
    );
}

#[test]
fn routes_are_as_short_as_floyd_and_warshall_say() {
    const POINTS: usize = 9;
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let mut game = Game::listening_at(30);
        let points = [(); POINTS].map(|()| random_point(&mut rng, 1.0));
        let mut shortest: [[f32; POINTS]; POINTS] = core::array::from_fn(|a| {
            core::array::from_fn(|b| if a == b { 0.0 } else { f32::INFINITY })
        });
        let mut places = [(); POINTS].map(|()| Vec::new());
        for road in 0..8 {
            let (first, mut stops) = (road * 2 % POINTS, (0..POINTS).collect::<Vec<_>>());
            rng.shuffle(&mut stops);
            let stops: Vec<_> = [first]
                .into_iter()
                .chain(stops.into_iter().filter(|it| *it != first).take(2))
                .collect();
            let (is_closed, is_one_way, scale) =
                (rng.bool(), rng.bool(), [0.5, 1.0, 3.0][rng.usize(..3)]);
            let mut spline: Spline = stops
                .iter()
                .map(|stop| Knot::new(points[*stop] / scale).with_mode(KnotMode::Corner))
                .collect();
            spline.set_closed(is_closed);
            let access = if is_one_way {
                PathAccess::OneWay(TravelDirection::Forward)
            } else {
                PathAccess::Open
            };
            let path = game.spawn((spline, access, Transform::from_scale(Vec3::splat(scale))));
            for (knot, &a) in stops.iter().enumerate() {
                places[a].push((path, PathPlace::Knot(knot)));
                if let Some(&b) = stops.get(knot + 1).or(stops.first().filter(|_| is_closed)) {
                    shortest[a][b] = points[a].distance(points[b]);
                    shortest[b][a] = if is_one_way { shortest[b][a] } else { shortest[a][b] };
                }
            }
        }
        places.iter().for_each(|places| _ = game.spawn(Junction::new(places.iter().copied())));
        for (via, a, b) in
            (0..POINTS.pow(3)).map(|it| (it / POINTS.pow(2), it / POINTS % POINTS, it % POINTS))
        {
            shortest[a][b] = shortest[a][b].min(shortest[a][via] + shortest[via][b]);
        }
        game.update();

        for (a, b) in [(0, 4), (2, 1), (6, 3), (8, 5), (3, 3)] {
            let [from, to] = [a, b].map(|point| places[point][rng.usize(..places[point].len())]);
            let route = game
                .world_mut()
                .run_system_once(move |routes: Routes| routes.shortest(from, to))
                .unwrap();
            assert_eq!(route.is_some(), shortest[a][b].is_finite(), "seed {seed}");
            if let Some(route) = route {
                assert_near(route.length, shortest[a][b], 0.02);
                let start =
                    PathFollower::at_speed(600.0).starting_at(from.1.distance_on(game.get(from.0)));
                let follower = game.spawn((Follows(from.0), start, Destination::new(to.0, to.1)));
                assert_near(game.arrive(follower) as f32, shortest[a][b] / 20.0 + 0.5, 0.51);
                assert_at(game.position(follower), points[b], 1e-2);
            }
        }
    }
}
