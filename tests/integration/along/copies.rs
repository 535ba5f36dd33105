//! Copies along a path.

use core::f32::consts::TAU;

use bevy::prelude::*;
use bevy_bezier_path::{along::CopySpacing, prelude::*};

use crate::{
    files::world::{load, save},
    support::*,
};

/// In order along the path.
fn copies(game: &Game, holder: Entity) -> Vec<Entity> {
    let mut all: Vec<_> =
        game.world().get::<Children>(holder).into_iter().flatten().copied().collect();
    all.sort_by_key(|copy| game.get::<PathCopy>(*copy).index());
    all
}

fn positions(game: &Game, holder: Entity) -> Vec<Vec3> {
    copies(game, holder).into_iter().map(|copy| game.position(copy)).collect()
}

fn names(game: &Game, holder: Entity) -> String {
    copies(game, holder).into_iter().map(|copy| game.get::<Name>(copy).as_str()).collect()
}

#[test]
fn fitted_posts_close_a_loop_evenly_and_an_edit_changes_only_the_difference() {
    let (mut game, radius) = (Game::new(), 100.0 / TAU);
    let fence = game.spawn((Spline::circle(radius), PathCopies::fitted(3.0)));
    game.update();
    let posts = copies(&game, fence);
    assert_eq!(posts.len(), 33);
    for (index, position) in positions(&game, fence).into_iter().enumerate() {
        assert_at(
            position,
            Vec2::from_angle(index as f32 * 3.030_303 / radius).extend(0.0) * radius,
            1e-3,
        );
    }
    let written = game.changed_at::<Transform>(posts[5]);
    game.frames(3);
    assert_eq!(game.changed_at::<Transform>(posts[5]), written);

    game.edit::<Spline>(fence).set_position(0, Vec3::X * (radius + 0.3));
    game.update();
    assert_eq!(copies(&game, fence), posts);
    assert_at(game.position(posts[0]), Vec3::X * (radius + 0.3), 1e-4);

    game.world_mut().despawn(posts[1]);
    for (length, count) in [(120.0, 39), (60.0, 19)] {
        game.insert(fence, Spline::circle(length / TAU));
        game.update();
        assert_eq!(
            (copies(&game, fence).len(), &copies(&game, fence)[1..19]),
            (count, &posts[2..20])
        );
    }
}

#[test]
fn each_spacing_has_its_distances() {
    let cases: [(PathCopies, &[f32]); 9] = [
        (PathCopies::count(0), &[]),
        (PathCopies::count(1), &[0.0]),
        (PathCopies::count(3), &[0.0, 5.0, 10.0]),
        (PathCopies::count(2).centered(), &[2.5, 7.5]),
        (PathCopies::every(4.0), &[0.0, 4.0, 8.0]),
        (PathCopies::every(5.0), &[0.0, 5.0, 10.0]),
        (PathCopies::every(4.0).centered(), &[2.0, 6.0]),
        (PathCopies::fitted(4.5), &[0.0, 5.0, 10.0]),
        (PathCopies::fitted(99.0).centered(), &[5.0]),
    ];
    for (settings, expected) in cases {
        let mut game = Game::new();
        let holder = game.spawn((straight(10.0), settings));
        game.update();
        assert_eq!(copies(&game, holder).len(), expected.len());
        positions(&game, holder)
            .iter()
            .zip(expected)
            .for_each(|(actual, x)| assert_near(actual.x, *x, 1e-4));
    }
    let mut game = Game::new();
    let lap = game.spawn((square(40.0), PathCopies::every(10.0)));
    let seam = game.spawn((AlongPath(lap), PathCopies::count(3), PathRange::distances(35.0..5.0)));
    game.update();
    assert_eq!(copies(&game, lap).len(), 4);
    positions(&game, seam)
        .into_iter()
        .zip([Vec3::Y, Vec3::ZERO, Vec3::X])
        .for_each(|(actual, way)| assert_at(actual, way * 5.0, 1e-4));
}

#[test]
fn copies_stand_where_followers_would_on_a_path_that_moves() {
    let orientations = [
        Orientation::frames(),
        Orientation::upright(Dir3::Y),
        Orientation::yaw(Dir3::Y),
        Orientation::heading(Dir2::Y),
    ];
    for orientation in orientations {
        let mut game = Game::new();
        let path = game.spawn(Spline::helix(4.0, 3.0, 1.3));
        let (lane, own) = (
            LaneOffset::new(1.0, 0.5),
            Transform::from_xyz(0., 1., 0.).with_scale(Vec3::splat(2.0)),
        );
        let holder = game.spawn((
            AlongPath(path),
            lane,
            PathCopies::count(7).of(own).with_orientation(orientation),
        ));
        let followers: Vec<_> = (0..7)
            .map(|it| {
                game.spawn((
                    Follows(path),
                    PathFollower::default().starting_at_fraction(it as f32 / 6.0),
                    lane,
                    orientation,
                ))
            })
            .collect();
        for _ in 0..3 {
            game.edit::<Transform>(path).rotate_around(Vec3::X, Quat::from_rotation_z(0.3));
            game.update();
            for (copy, follower) in copies(&game, holder).into_iter().zip(&followers) {
                let expected = game.get::<Transform>(*follower).transform_point(own * Vec3::ONE);
                assert_at(
                    game.get::<GlobalTransform>(copy).transform_point(Vec3::ONE),
                    expected,
                    1e-3,
                );
            }
        }
    }
}

#[test]
fn choices_and_jitter_go_by_the_seed_and_outlast_edits() {
    let mut game = Game::new();
    let trees =
        PathCopies::every(1.0).of(Name::new("a")).built_by(|copy| _ = copy.insert(Name::new("b")));
    let wild = trees
        .clone()
        .chosen_at_random()
        .with_position_jitter(vec3(0.5, 0., 0.))
        .with_scale_jitter(0.2);
    let [in_turn, first, twin, other] = [trees, wild.clone(), wild.clone(), wild.with_seed(1)]
        .map(|it| game.spawn((straight(199.0), it)));
    game.update();
    assert_eq!(names(&game, in_turn), "ab".repeat(100));
    assert!((70..130).contains(&names(&game, first).matches('a').count()));
    assert_ne!(names(&game, first), names(&game, other));
    let sideways: Vec<_> = positions(&game, first).iter().map(|it| it.y).collect();
    assert!(
        sideways.iter().all(|y| y.abs() <= 0.5)
            && sideways.iter().any(|y| *y > 0.4)
            && sideways.iter().any(|y| *y < -0.4)
    );
    assert!(
        copies(&game, first)
            .iter()
            .all(|it| (0.8..=1.2).contains(&game.get::<Transform>(*it).scale.x))
    );

    game.insert(twin, straight(300.0));
    game.update();
    assert!(names(&game, twin).starts_with(&names(&game, first)));
    positions(&game, twin)
        .iter()
        .zip(sideways)
        .for_each(|(now, before)| assert_near(now.y, before, 1e-6));

    game.insert(in_turn, PathCopies::count(2).of(Name::new("c")));
    game.update();
    assert_eq!(names(&game, in_turn), "cc");
}

#[test]
fn absurd_settings_are_refused_with_one_warning_and_lose_nothing() {
    let mut game = Game::new();
    let holder = game.spawn((straight(10.0), PathCopies::count(3)));
    game.update();
    let before = copies(&game, holder);
    for spacing in [
        CopySpacing::Count(usize::MAX),
        CopySpacing::Every(1e-9),
        CopySpacing::Fitted(0.0),
        CopySpacing::Every(f32::NAN),
    ] {
        for frame in 0..3 {
            game.edit::<PathCopies>(holder).spacing = spacing;
            game.edit::<Spline>(holder).set_position(1, Vec3::X * (10 + frame) as f32);
            game.update();
        }
        assert_eq!((take_warnings().len(), &copies(&game, holder)), (1, &before));
        game.edit::<PathCopies>(holder).spacing = CopySpacing::Count(3);
        game.update();
    }
    game.insert(holder, LaneOffset::new(f32::NAN, 0.0));
    game.frames(3);
    assert_eq!((take_warnings().len(), &copies(&game, holder)), (1, &before));
}

#[test]
fn a_loaded_world_makes_more_copies_like_those_it_has() {
    let new_game = || {
        let mut game = Game::with(drawing_plugins);
        game.register_type::<Name>().register_type::<ChildOf>().register_type::<Children>();
        game
    };
    let mut saved = new_game();
    let holder =
        saved.spawn((straight(2.0), PathCopies::every(1.0).of(Name::new("a")).of(Name::new("b"))));
    saved.update();
    let mut loaded = new_game();
    let holder =
        load(&mut loaded, &save(&saved, copies(&saved, holder).into_iter().chain([holder])))
            [&holder];
    loaded.insert(holder, straight(5.0));
    loaded.update();
    assert_eq!(names(&loaded, holder), "ababab");
    assert_at(positions(&loaded, holder)[5], Vec3::X * 5.0, 1e-4);
}

#[test]
fn thousands_of_copies_are_each_in_their_own_place() {
    let mut game = Game::new();
    let holder = game.spawn((straight(5000.0), PathCopies::count(5001)));
    game.update();
    positions(&game, holder)
        .iter()
        .zip(0_u16..)
        .for_each(|(position, x)| assert_near(position.x, x, 0.05));
    assert_eq!(copies(&game, holder).len(), 5001);
}

#[test]
fn copies_go_with_the_last_path_in_the_world() {
    let mut game = Game::new();
    let path = game.spawn(straight(5.0));
    let holder = game.spawn((AlongPath(path), PathCopies::count(3)));
    game.update();
    assert_eq!(copies(&game, holder).len(), 3);
    game.world_mut().despawn(path);
    game.update();
    assert_eq!(copies(&game, holder), []);
}
