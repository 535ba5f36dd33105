//! Ropes with loads in saved worlds, and saved motion that is damaged.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::hanging;
use crate::{
    files::world::{load, save},
    support::*,
};

const G: f32 = 9.81;

fn tie(game: &mut Game, rope: Entity, end: f32, mass: f32) -> Entity {
    let place = PathFollower::default().starting_at_fraction(end);
    game.spawn((Follows(rope), place, OnPathEdit::KeepFraction, RopeLoad::new(mass)))
}

/// Loads the entities into a new game, and compares the two for a second. `act` plays both.
#[track_caller]
fn assert_goes_on(saved: &mut Game, entities: &[Entity], act: impl Fn(&mut Game, Entity)) {
    let mut loaded = Game::at_rate(60.0);
    (0..9).for_each(|_| _ = loaded.spawn(()));
    let ids = load(&mut loaded, &save(saved, entities.iter().copied()));
    let [rope, copy] = [entities[0], ids[&entities[0]]];
    for _ in 0..60 {
        act(saved, rope);
        act(&mut loaded, copy);
        saved.update();
        loaded.update();
        assert_eq!(loaded.knots(copy).len(), saved.knots(rope).len());
        for (knot, expected) in loaded.knots(copy).into_iter().zip(saved.knots(rope)) {
            assert_at(knot, expected, 2e-3);
        }
        let [tension, expected] = [(&loaded, copy), (&*saved, rope)]
            .map(|(game, rope)| game.get::<SoftBody>(rope).tension(1).unwrap());
        assert_near(tension, expected, f64::from(0.05 * expected + 0.1));
    }
    assert_eq!(take_warnings(), [""; 0]);
}

#[test]
fn a_load_at_rest_hangs_as_it_did_and_breaks_nothing() {
    let mut game = Game::at_rate(60.0);
    let rope = game.spawn(Rope::between(Vec3::ZERO, Vec3::X * 4.0, 5.0));
    let load = tie(&mut game, rope, 0.5, 80.0);
    game.settle(rope);
    game.edit::<Rope>(rope).strength = Some(3.0 * 80.0 * G);
    game.settle(rope);
    assert_goes_on(&mut game, &[rope, load], |_, _| {});
}

#[test]
fn a_swing_a_bounce_and_a_winch_go_on() {
    let level = || Rope::hanging(Vec3::ZERO, vec3(3., -1., 0.));
    let ropes = [
        level(),
        level().with_axial_stiffness(2000.0),
        level().with_winch_force(150.0),
        level().with_knots(5).fitting_handles(),
    ];
    for (rope, speed) in ropes.iter().flat_map(|rope| [(rope, 0.0), (rope, 0.5)]) {
        let mut game = Game::at_rate(60.0);
        let rope = game.spawn(rope.clone());
        let load = tie(&mut game, rope, 1.0, 10.0);
        let wind_in = |game: &mut Game, rope| game.edit::<Rope>(rope).length -= speed / 60.0;
        game.play(0.5, |game, _| wind_in(game, rope));
        assert_goes_on(&mut game, &[rope, load], wind_in);
    }
}

#[test]
fn a_rope_stays_over_its_pulley() {
    let mut game = Game::at_rate(60.0);
    let wheel = game.spawn(KnotCollider::Sphere { radius: 0.1 });
    let shape = [[-0.11, -5.], [-0.11, 0.11], [0.11, 0.11], [0.11, -5.]];
    let rope = Rope::from_shape(shape.map(|[x, y]| vec3(x, y, 0.)));
    let rope = game.spawn(rope.with_knots(17).with_mass(0.1));
    let [heavy, light] = [tie(&mut game, rope, 0.0, 1.2), tie(&mut game, rope, 1.0, 1.0)];
    game.frames(40);
    assert_goes_on(&mut game, &[rope, heavy, light, wheel], |_, _| {});
}

#[test]
fn damaged_motion_gets_one_warning_and_the_body_starts_again() {
    let mut game = Game::at_rate(60.0);
    let rope = game.spawn(hanging(2.0).with_knots(3));
    game.edit::<SoftBody>(rope).apply_impulse(2, Vec3::X);
    game.frames(10);
    let text = save(&game, [rope]);
    let (before, motion) = text.split_once("::SoftBody\"").unwrap();
    for (old, new) in [
        (" links: [", " links: [1.0,"),
        (" links: [", " links: [], old: ["),
        ("knot: 0", "knot: 9"),
    ] {
        let mut loaded = Game::at_rate(60.0);
        let text = format!("{before}::SoftBody\"{}", motion.replacen(old, new, 1));
        let copy = load(&mut loaded, &text)[&rope];
        loaded.frames(3);
        assert_at(loaded.tip(copy), Vec3::NEG_Y * 2.0, 1e-3);
        assert_eq!(take_warnings().len(), 1);
    }
}
