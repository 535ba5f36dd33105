//! Followers that have no destination, at junctions.

use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_bezier_path::prelude::*;

use super::{END, RATES, START, between, line};
use crate::support::*;

#[test]
fn at_an_end_it_takes_the_straightest_way_that_is_open() {
    let cases = [
        (PathAccess::Open, PathAccess::Open, vec3(140., 30., 0.)),
        (PathAccess::Shut, PathAccess::Open, vec3(130., -40., 0.)),
        (
            PathAccess::OneWay(TravelDirection::Backward),
            PathAccess::OneWay(TravelDirection::Backward),
            vec3(130., -40., 0.),
        ),
        (PathAccess::Shut, PathAccess::OneWay(TravelDirection::Forward), vec3(100., 0., 0.)),
    ];
    for (rate, (first, second, expected)) in
        RATES.into_iter().flat_map(|rate| cases.map(|case| (rate, case)))
    {
        let mut game = Game::listening_at(rate);
        let fork = game.fork();
        game.insert(fork.straighter, first);
        game.insert(fork.sharper, second);
        let follower = game.spawn((Follows(fork.trunk), PathFollower::at_speed(150.0)));
        game.frames(1 + rate as usize);
        assert_at(game.position(follower), expected, 1e-3);
        assert_eq!(game.heard(), [if expected.y == 0.0 { "finished" } else { "switched" }]);
    }
}

#[test]
fn it_keeps_to_its_path_unless_something_chooses() {
    let choices: [(fn(&mut Game, [Entity; 3]), Vec3); 6] = [
        (|_, _| {}, vec3(80., 0., 0.)),
        (
            |game, [junction, ..]| game.edit::<Junction>(junction).set_switch(Some(1)),
            vec3(68., 24., 0.),
        ),
        (
            |game, [junction, ..]| game.edit::<Junction>(junction).set_switch(Some(7)),
            vec3(80., 0., 0.),
        ),
        (|game, [_, follower, side]| game.insert(follower, NextPath(side)), vec3(68., 24., 0.)),
        (
            |game, [_, follower, _]| game.insert(follower, Steering(Vec3::NEG_Y)),
            vec3(32., -24., 0.),
        ),
        (
            |game, [_, follower, _]| game.insert(follower, (Steering(vec3(-1., -1., 0.)), OnRails)),
            vec3(80., 0., 0.),
        ),
    ];
    for (rate, (choose, expected)) in
        RATES.into_iter().flat_map(|rate| choices.map(|it| (rate, it)))
    {
        let mut game = Game::listening_at(rate);
        let side = game.spawn(between([20., -40.], [80., 40.]));
        let [main, follower] = game.ride(line(0.0, 100.0), PathFollower::at_speed(80.0));
        let junction = game.spawn(Junction::new([
            (main, PathPlace::Distance(50.0)),
            (side, PathPlace::Fraction(0.5)),
        ]));
        game.frames(rate as usize / 2);
        choose(&mut game, [junction, follower, side]);
        game.frames(rate as usize / 2);
        assert_at(game.position(follower), expected, 1e-3);
        assert!(!game.has::<NextPath>(follower));
    }
}

#[test]
fn weights_share_followers_out_the_same_at_any_rate() {
    let outcomes = RATES.map(|rate| {
        let mut game = Game::listening_at(rate);
        let fork = game.fork();
        game.insert(
            fork.junction,
            game.get::<Junction>(fork.junction).clone().with_weights([9.0, 1.0, 3.0], 5),
        );
        let followers: Vec<_> = (0..800)
            .map(|_| game.spawn((Follows(fork.trunk), PathFollower::at_speed(300.0))))
            .collect();
        game.frames(rate as usize / 2);
        followers.into_iter().map(|it| game.path_of(it) == fork.straighter).collect::<Vec<_>>()
    });
    // Four standard deviations.
    assert_near(outcomes[0].iter().filter(|it| **it).count() as f64, 200.0, 49.0);
    assert_eq!(outcomes[0], outcomes[1]);
}

#[test]
fn a_path_can_join_itself_and_a_loop_be_left_at_its_seam() {
    let mut game = Game::listening();
    let [lasso, follower] = game.ride(
        polyline([[0., 0.], [20., 0.], [20., 10.], [10., 10.], [10., 0.]].map(Vec2::from)),
        PathFollower::at_speed(10.0),
    );
    game.spawn(Junction::new([(lasso, PathPlace::Distance(10.0)), (lasso, END)]).with_switch(0));
    game.step(9.5);
    assert_at(game.position(follower), Vec3::X * 15.0, 1e-3);
    assert_eq!(game.heard(), ["switched"; 2]);

    for speed in [10.0, -10.0] {
        let mut game = Game::listening();
        let spur = game.spawn(line(0.0, -50.0));
        let [ring, follower] = game.ride(square(40.0), PathFollower::at_speed(speed));
        let junction = game.spawn(Junction::new([(ring, START), (spur, START)]));
        game.step(5.0);
        game.edit::<Junction>(junction).set_switch(Some(1));
        game.step(4.0);
        assert_at(game.position(follower), Vec3::X * -10.0, 1e-3);
        assert_eq!(game.heard(), ["lap 1", "switched"]);
    }
}

#[test]
fn junctions_with_no_length_between_them_do_not_hang() {
    for gap in [0.0, 1e-3] {
        let mut game = Game::listening();
        let paths = [(); 3].map(|()| game.spawn(line(0.0, 100.0)));
        for index in 0..3 {
            let places = [
                (paths[index], PathPlace::Distance(50.0 + gap)),
                (paths[(index + 1) % 3], PathPlace::Distance(50.0)),
            ];
            game.spawn(Junction::new(places).with_switch(1));
        }
        let options = (
            PathFollower::at_speed(300.0),
            Acceleration::new(900.0).stopping_at_end(),
            CornerLimit::new(50.0),
        );
        let [free, bound] = [(); 2].map(|()| game.spawn((Follows(paths[0]), options)));
        game.spawn(Trails::new(free, 20.0));
        game.insert(bound, Destination::new(paths[2], PathPlace::Distance(90.0)));
        game.frames(90);
        assert!(game.position(free).is_finite());
        assert_eq!((game.path_of(bound), game.distance(bound)), (paths[2], 90.0));
    }
}

#[test]
fn braking_and_speed_carry_across_junctions_and_scales() {
    for rate in RATES {
        let mut game = Game::listening_at(rate);
        let last = game.spawn((line(60.0, 50.0), Transform::from_scale(Vec3::splat(2.0))));
        let options = (PathFollower::at_speed(100.0), Acceleration::new(100.0).stopping_at_end());
        let [first, follower] = game.ride(line(0.0, 100.0), options);
        game.spawn(Junction::new([(first, END), (last, END)]));
        // A second to speed up, a fifth at speed, and a second to stop at 120.
        game.frames(rate as usize * 2);
        assert_at(game.position(follower), Vec3::X * 118.0, 1e-2);
        assert_near(game.velocity(follower), -20.0, 1e-2);
    }
}

#[test]
fn a_corner_limit_slows_for_the_turn_that_it_will_take() {
    let speeds = [None, Some(1)].map(|switch| {
        let mut game = Game::listening_at(144);
        let side = game.spawn(between([200., 0.], [200., 300.]));
        let options =
            (PathFollower::at_speed(100.0), Acceleration::new(200.0), CornerLimit::new(100.0));
        let [main, follower] = game.ride(line(0.0, 400.0), options);
        let mut junction = Junction::new([(main, PathPlace::Fraction(0.5)), (side, START)]);
        junction.set_switch(switch);
        game.spawn(junction);
        while game.position(follower).x < 199.9 {
            game.update();
        }
        game.velocity(follower)
    });
    assert!(speeds[0] == 100.0 && speeds[1] < 15.0, "{speeds:?}");
}

#[test]
fn the_pose_does_not_snap_at_a_smooth_joint() {
    let helix = |step: i32| (Vec2::from_angle(step as f32 * 0.5) * 10.0).extend(step as f32).xzy();
    let whole = Spline::new((0..24).map(helix)).to_path().unwrap();
    let (first, second) = whole.segments().split_at(12);
    let reversed = second
        .iter()
        .rev()
        .map(|it| it.control_points())
        .map(|it| Segment::cubic(it[3], it[2], it[1], it[0]));
    for is_junction in [false, true] {
        let mut game = Game::listening();
        let second = game.spawn(
            if is_junction {
                BezierPath::from_segments(reversed.clone())
            } else {
                BezierPath::from_segments(second.to_vec())
            }
            .unwrap(),
        );
        let pose = (Orientation::frames().always_forward(), LaneOffset::new(1.0, 0.5));
        let [first, leader] = game.ride(
            BezierPath::from_segments(first.to_vec()).unwrap(),
            (PathFollower::at_speed(3.0).starting_at(50.0), pose),
        );
        match is_junction {
            true => _ = game.spawn(Junction::new([(first, END), (second, END)])),
            false => game.insert(first, NextPath(second)),
        }
        let followers = [leader, game.spawn((Trails::new(leader, 2.0), pose))];
        game.update();
        for _ in 0..600 {
            let before = followers.map(|it| *game.get::<Transform>(it));
            game.update();
            for (before, after) in
                before.into_iter().zip(followers.map(|it| game.get::<Transform>(it)))
            {
                assert!(before.rotation.angle_between(after.rotation).to_degrees() < 2.0);
                assert_at(after.translation, before.translation, 0.1);
            }
        }
        assert_eq!(followers.map(|it| game.path_of(it)), [second; 2]);
    }
}

#[test]
fn a_lane_stays_on_its_side_round_a_street_corner() {
    let mut game = Game::listening();
    let street = game.spawn(between([100., 100.], [100., 0.]));
    let [first, car] =
        game.ride(line(0.0, 100.0), (PathFollower::at_speed(30.0), LaneOffset::new(4.0, 0.0)));
    game.spawn(Junction::new([(first, END), (street, END)]));
    for _ in 0..300 {
        let before = game.position(car);
        game.update();
        assert_at(game.position(car), before, 1.0);
    }
    assert_at(game.position(car), vec3(104., 50., 0.), 1e-2);
}

#[test]
fn one_call_finds_where_paths_meet() {
    let arc = Spline::new([vec2(30., 0.3), vec2(35., 20.), vec2(50., 30.)]);
    for (search, count) in [
        (JunctionSearch::within(0.5), 3),
        (JunctionSearch::within(0.5).with_crossings(), 4),
        (JunctionSearch::within(0.0), 2),
    ] {
        let mut game = Game::new();
        let map = game.spawn(Transform::from_xyz(500., 0., 0.));
        let main = game.spawn((line(0.0, 100.0), ChildOf(map)));
        let spur = game.spawn((arc.clone(), ChildOf(map)));
        let bridge = game.spawn((between([70., -20.], [70., 20.]), ChildOf(map)));
        let ring = game.spawn((square(40.0), Transform::from_xyz(100., -5., 0.), ChildOf(map)));
        [[0., 50.], [-50., 0.]]
            .into_iter()
            .for_each(|end| _ = game.spawn((between([0., 0.], end), ChildOf(map))));
        for _ in 0..2 {
            game.world_mut().commands().entity(map).queue(search);
            game.world_mut().flush();
        }
        game.update();
        let junctions: Vec<_> =
            game.world_mut().query::<&Junction>().iter(game.world()).cloned().collect();
        assert_eq!(junctions.len(), count, "{junctions:?}");
        assert_eq!(junctions.iter().map(|it| it.places().len()).max(), Some(3));

        let length_to = |game: &mut Game, path, place| {
            let find = move |routes: Routes| {
                routes.shortest((main, START), (path, place)).map(|route| route.length.round())
            };
            game.world_mut().run_system_once(find).unwrap()
        };
        assert_eq!(length_to(&mut game, ring, START), Some(105.0));
        assert_eq!(length_to(&mut game, spur, START), (count > 2).then_some(30.0));
        assert_eq!(length_to(&mut game, bridge, END), (count > 3).then_some(90.0));
    }
}

#[test]
fn a_figure_of_eight_crosses_itself_once_and_a_tangent_branch_meets_once() {
    let eight = Spline::new([[-30., 20.], [-30., -20.], [30., 20.], [30., -20.]].map(Vec2::from))
        .closed()
        .to_path()
        .unwrap();
    let branch = BezierPath::from_segments([Segment::quadratic(
        Vec3::X * 20.0,
        Vec3::X * 60.0,
        vec3(100., 30., 0.),
    )])
    .unwrap();
    let main = line(0.0, 100.0);
    for paths in [&[&eight][..], &[&main, &branch]] {
        let placed = paths.iter().zip(1..).map(|(path, id)| {
            (Entity::from_raw_u32(id).unwrap(), *path, GlobalTransform::IDENTITY)
        });
        let [junction] = &JunctionSearch::within(0.5).with_crossings().find(placed)[..] else {
            panic!("{}", paths.len())
        };
        let expected = if paths.len() == 1 { Vec3::ZERO } else { Vec3::X * 20.0 };
        assert_eq!(junction.places().len(), 2);
        for (entity, place) in junction.places() {
            let path = paths[entity.index_u32() as usize - 1];
            assert_at(path.position_at(place.distance_on(path)), expected, 1e-2);
        }
    }
}
