//! Ropes that carry weight.

use core::f32::consts::TAU;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{RATES, chord_length, hanging, lean};
use crate::support::*;

const G: f32 = 9.81;

impl Game {
    pub(super) fn tie(&mut self, rope: Entity, fraction: f32, load: RopeLoad) -> Entity {
        let place = PathFollower::default().starting_at_fraction(fraction);
        self.spawn((Follows(rope), place, OnPathEdit::KeepFraction, load))
    }

    fn tension(&self, rope: Entity, link: usize) -> f32 {
        self.get::<SoftBody>(rope).tension(link).unwrap()
    }
}

fn undamped(rope: Rope) -> Rope {
    rope.with_damping(0.0).with_drag(0.0)
}

fn bridge() -> Rope {
    Rope::between(Vec3::ZERO, Vec3::X * 8.0, 10.0)
}

#[test]
fn a_heavy_load_swings_as_a_pendulum() {
    for rate in RATES {
        let mut game = Game::at_rate(rate);
        let end = Quat::from_rotation_z(0.1) * Vec3::NEG_Y * 2.0;
        let rope = game.spawn(undamped(Rope::hanging(Vec3::ZERO, end).with_mass(0.01)));
        let load = game.tie(rope, 1.0, RopeLoad::new(10.0));
        game.frames(2);
        let (mut crossings, mut last, mut widest) = (Vec::new(), end.x, 0.0_f32);
        game.play(15.0, |game, time| {
            let x = game.position(load).x;
            if last > 0.0 && x <= 0.0 {
                crossings.push(time + x / (last - x) / rate);
            }
            widest = if time > 12.0 { widest.max(x) } else { 0.0 };
            last = x;
            assert_near(chord_length(&game.knots(rope)), 2.0, 0.01);
        });
        assert_near((crossings[4] - crossings[0]) / 4.0, TAU * (2.0 / G).sqrt(), 0.02);
        assert!(widest > 0.85 * end.x, "{widest}");
    }
}

#[test]
fn tension_is_the_weight_below() {
    for (mass, fraction) in [(0.0, 1.0), (3.0, 0.5), (500.0, 1.0)] {
        let mut game = Game::at_rate(60.0);
        let rope = game.spawn(hanging(2.0).with_mass(0.5));
        game.tie(rope, fraction, RopeLoad::new(mass));
        game.settle(rope);
        for link in [0, 5, 12] {
            let middle = (link as f32 + 0.5) / 16.0;
            let weight = G * (0.5 * (1.0 - middle) + if middle < fraction { mass } else { 0.0 });
            assert_near(game.tension(rope, link) / weight, 1.0, 0.01);
        }
        assert_eq!(game.get::<SoftBody>(rope).tension(16), None);
    }
}

#[test]
fn a_load_in_the_middle_makes_a_v() {
    for (rate, knots) in [(30.0, 17), (144.0, 17), (60.0, 3), (60.0, 65)] {
        let mut game = Game::at_rate(rate);
        let rope = game.spawn(bridge().with_knots(knots));
        let load = game.tie(rope, 0.5, RopeLoad::new(100.0));
        game.settle(rope);
        assert_at(game.position(load), vec3(4.0, -3.0, 0.0), 0.02);
        // Each side bears half the weight, at a slope of 3 in 5.
        assert_near(game.tension(rope, 0) / (50.5 * G / 0.6), 1.0, 0.02);
    }
}

#[test]
fn a_walker_keeps_to_the_ellipse_whose_foci_are_the_pins() {
    for rate in [30.0, 144.0] {
        let mut game = Game::at_rate(rate);
        let rope = game.spawn(bridge().with_knots(41).with_damping(3.0));
        let walker = game.spawn((
            Follows(rope),
            PathFollower::default().starting_at(3.0),
            RopeLoad::new(100.0),
        ));
        game.settle(rope);
        game.edit::<PathFollower>(walker).set_speed(0.5);
        game.play(8.0, |game, _| {
            let at = game.position(walker);
            // Between two knots it is on a link that cuts the corner.
            assert_near(at.length() + at.distance(Vec3::X * 8.0), 10.0, 0.1);
            assert!(game.get::<RopeLoad>(walker).velocity().length() < 1.5);
        });
        assert!(game.position(walker).x > 6.0);
    }
}

#[test]
fn a_pushed_load_rises_as_its_energy_says_and_leaves_with_its_velocity() {
    for rate in RATES {
        let mut game = Game::at_rate(rate);
        let rope = game.spawn(undamped(hanging(2.0)));
        let load = game.tie(rope, 1.0, RopeLoad::new(200.0));
        game.settle(rope);
        game.edit::<RopeLoad>(load).apply_impulse(Vec3::X * 3.0);
        let mut highest = f32::MIN;
        game.play(1.0, |game, _| highest = highest.max(game.position(load).y));
        assert_near(highest + 2.0, 9.0 / (2.0 * G), 0.02);

        game.play(0.3, |_, _| {});
        let before = game.position(load);
        game.update();
        let velocity = (game.position(load) - before) * rate;
        game.world_mut().entity_mut(load).remove::<Follows>();
        game.frames(5);
        assert!(velocity.length() > 2.0);
        assert_at(game.get::<RopeLoad>(load).velocity(), velocity, 0.15);
    }
}

#[test]
fn a_load_brings_its_momentum_to_the_rope() {
    let mut game = Game::at_rate(60.0);
    let rope = game.spawn(undamped(hanging(4.0)));
    game.settle(rope);
    let load = game.tie(rope, 0.75, RopeLoad::new(300.0).with_velocity(Vec3::X * 2.0));
    game.frames(3);
    assert_at(game.get::<RopeLoad>(load).velocity(), Vec3::X * 2.0, 0.1);
}

#[test]
fn a_rope_recovers_when_its_load_goes() {
    let ways: [fn(&mut EntityWorldMut); 5] = [
        |load| _ = load.remove::<Follows>(),
        |load| _ = load.remove::<RopeLoad>(),
        |load| _ = load.insert(bevy::ecs::entity_disabling::Disabled),
        |load| _ = load.insert(RopeLoad::new(0.0)),
        |load| _ = load.insert(RopeLoad::new(f32::NAN)),
    ];
    for (index, leave) in ways.into_iter().enumerate() {
        let mut game = Game::at_rate(60.0);
        let [rope, bare] = [(); 2].map(|()| game.spawn(bridge()));
        let load = game.tie(rope, 0.3, RopeLoad::new(50.0));
        game.settle(rope);
        leave(&mut game.world_mut().entity_mut(load));
        assert!(game.top_speed(rope, 1.0) < 5.0);
        game.settle(rope);
        assert_at(game.knots(rope)[5], game.knots(bare)[5], 0.02);
        assert_eq!(take_warnings().len(), usize::from(index == 4));
    }
}

#[test]
fn a_load_stays_put_when_the_rope_changes() {
    let mut game = Game::at_rate(60.0);
    let rope = game.spawn(hanging(4.0));
    let load = game.tie(rope, 1.0, RopeLoad::new(100.0));
    game.settle(rope);
    game.edit::<Rope>(rope).set_knots(9);
    game.edit::<Rope>(rope).length = 3.0;
    assert!(game.top_speed(rope, 1.0) < 0.3);
    assert_at(game.position(load), Vec3::NEG_Y * 3.0, 0.01);
    assert_near(game.tension(rope, 7) / (100.0 * G), 1.0, 0.01);
}

#[test]
fn wind_blows_the_rope_and_not_its_load() {
    let mut game = Game::at_rate(60.0);
    game.insert_resource(GlobalWind(Wind::new(Vec3::X * 8.0).with_gusts(0.0)));
    let rope = game.spawn(hanging(2.0));
    let load = game.tie(rope, 1.0, RopeLoad::new(100.0));
    game.frames(600);
    assert!(lean(game.position(load)) < 1.0);
}

#[test]
fn two_loads_over_a_smooth_beam_are_an_atwood_machine() {
    for rate in [30.0, 144.0] {
        let mut game = Game::at_rate(rate);
        game.spawn((KnotCollider::Sphere { radius: 0.5 }, KnotFriction(0.0)));
        let over =
            (0..=8).map(|step| (Vec2::from_angle(step as f32 * TAU / 16.0) * 0.51).extend(0.0));
        let shape = [vec3(0.51, -3.0, 0.0)].into_iter().chain(over).chain([vec3(-0.51, -3.0, 0.0)]);
        let rope = game.spawn(undamped(Rope::from_shape(shape).with_knots(49).with_mass(0.2)));
        let heavy = game.tie(rope, 0.0, RopeLoad::new(30.0));
        game.tie(rope, 1.0, RopeLoad::new(10.0));
        game.play(0.2, |_, _| {});
        let before = game.get::<RopeLoad>(heavy).velocity().y;
        game.play(0.5, |_, _| {});
        assert_near((before - game.get::<RopeLoad>(heavy).velocity().y) / 0.5, G / 2.0, 0.5);
    }
}

#[test]
fn a_rope_on_the_fixed_timestep_bears_a_load_that_is_not() {
    let mut game = Game::at_rate(30.0);
    let rope = game.spawn((bridge(), FixedTimestep));
    let load = game.tie(rope, 0.5, RopeLoad::new(100.0));
    game.frames(3);
    game.settle(rope);
    assert_at(game.position(load), vec3(4.0, -3.0, 0.0), 0.02);
}

#[test]
fn a_mass_or_a_strength_that_is_unusable_warns_once() {
    for rope in
        [bridge().with_mass(0.0), bridge().with_mass(f32::NAN), bridge().with_strength(-1.0)]
    {
        let mut game = Game::at_rate(60.0);
        game.spawn(rope);
        game.frames(5);
        assert_eq!(take_warnings().len(), 1);
    }
}

#[test]
fn a_climber_pulls_harder_while_it_gains_speed() {
    for (rate, rope) in RATES.into_iter().flat_map(|rate| {
        [hanging(8.0), hanging(8.0).with_winch_force(1e4)].map(|rope| (rate, rope))
    }) {
        let mut game = Game::at_rate(rate);
        let rope = game.spawn(rope.with_strength(2.0 * 70.0 * G));
        let place = PathFollower::default().starting_at(7.0);
        let climber = game.spawn((Follows(rope), place, RopeLoad::new(70.0)));
        game.frames(3);
        game.settle(rope);
        // A sudden start is a change, which jerks nothing.
        game.edit::<PathFollower>(climber).set_speed(-0.5);
        game.play(0.5, |game, _| assert_near(game.tension(rope, 0) / (70.0 * G), 1.0, 0.1));
        game.insert(climber, Acceleration::new(3.0));
        game.edit::<PathFollower>(climber).set_speed(-4.0);
        game.play(0.2, |_, _| {});
        game.play(0.8, |game, _| assert_near(game.tension(rope, 0) / (70.0 * (G + 3.0)), 1.0, 0.1));
    }
}

#[test]
fn a_climber_and_a_counterweight_of_its_mass_rise_together() {
    for rate in [30.0, 144.0] {
        let mut game = Game::at_rate(rate);
        game.spawn(KnotCollider::Sphere { radius: 0.5 });
        let shape = [[-0.51, -6.], [-0.51, 0.51], [0.51, 0.51], [0.51, -6.]];
        let rope = Rope::from_shape(shape.map(|[x, y]| vec3(x, y, 0.)));
        let rope = game.spawn(rope.with_knots(33).with_mass(0.1));
        let weight = game.tie(rope, 1.0, RopeLoad::new(70.0));
        let place = PathFollower::default().starting_at(1.0);
        let climber =
            game.spawn((Follows(rope), place, RopeLoad::new(70.0), Acceleration::new(1.0)));
        game.play(1.0, |_, _| {});
        game.edit::<PathFollower>(climber).set_speed(1.0);
        game.play(1.5, |_, _| {});
        for load in [climber, weight] {
            assert_at(game.get::<RopeLoad>(load).velocity(), Vec3::Y * 0.5, 0.05);
        }
    }
}
