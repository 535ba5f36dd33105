//! A camera on a rail, and queries in world space.

use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_bezier_path::prelude::*;

use super::{RATES, between, line};
use crate::support::*;

#[test]
fn it_lags_a_steady_target_by_its_smoothing_and_looks_at_it() {
    for rate in RATES {
        let mut game = Game::listening_at(rate);
        let [_, hero] = game.ride(between([20., 8.], [500., 8.]), PathFollower::at_speed(10.0));
        let tracking =
            Tracking::new(hero).with_lead(3.0).with_smoothing(0.5).looking_at_target(Dir3::Z);
        let [_, camera] = game.ride(line(0.0, 500.0), tracking);
        assert_near(game.distance(camera), 23.0, 1e-3);
        game.frames(rate as usize);
        assert_near(game.distance(camera), 33.0 - 5.0 * (1.0 - (-2.0_f32).exp()), 1e-2);
        let towards = (game.position(hero) - game.position(camera)).normalize();
        assert_at(*game.get::<Transform>(camera).forward(), towards, 1e-4);

        game.world_mut().despawn(hero);
        let before = game.position(camera);
        game.frames(3);
        assert_eq!(game.position(camera), before);
    }
}

#[test]
fn it_keeps_to_its_stretch_and_its_top_speed() {
    let mut game = Game::listening();
    let hero = game.spawn(Transform::from_xyz(20., 2., 0.));
    let hairpin = polyline([[0., 0.], [100., 0.], [100., 10.], [0., 10.]].map(Vec2::from));
    let [_, camera] =
        game.ride(hairpin, Tracking::new(hero).with_smoothing(0.0).with_top_speed(60.0));
    game.edit::<Transform>(hero).translation = vec3(30., 7., 0.);
    game.frames(200);
    assert_near(game.distance(camera), 30.0, 1e-3);

    game.edit::<Transform>(hero).translation.y = 10.0;
    for _ in 0..300 {
        let before = game.position(camera);
        game.update();
        assert_at(game.position(camera), before, 1.001);
    }
    assert_at(game.position(camera), vec3(30., 10., 0.), 1e-3);
}

#[test]
fn world_queries_allow_for_an_uneven_scale() {
    let mut game = Game::new();
    let path = game.spawn((
        between([0., 0.], [3., 4.]),
        Transform::from_xyz(0., 0., 7.).with_scale(vec3(8., 1.5, 1.)),
    ));
    game.update();
    let ask = move |paths: WorldPaths| {
        let nearest = paths.closest_point(path, vec3(11., 7., 0.)).unwrap();
        assert_at(nearest.position, vec3(12., 3., 7.), 1e-3);
        assert_near(nearest.distance, 2.5, 1e-3);
        assert_near(
            paths.closest_point_within(path, vec3(11., 7., 0.), 0.0..1.0).unwrap().distance,
            1.0,
            1e-3,
        );
        assert_at(paths.position_at(path, 5.0).unwrap(), vec3(24., 6., 7.), 1e-4);
        assert_at(*paths.frame_at(path, 1.0).unwrap().forward, vec3(4., 1., 0.).normalize(), 1e-4);
        assert_eq!(paths.position_at(Entity::PLACEHOLDER, 0.0), None);
    };
    game.world_mut().run_system_once(ask).unwrap();
}
