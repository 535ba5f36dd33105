//! What holds for every body on a character, checked on seeded motions.

use core::f32::consts::TAU;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;
use fastrand::Rng;

use super::figure::*;
use crate::{
    files::world::{load, save},
    support::*,
};

/// The furthest that the free end gets from its place of rest, in the character's space.
fn swing(rate: f32, (attire, length): (Attire, f32), motion: Move) -> f32 {
    let mut figure = Figure::at_rest(rate, attire, length);
    let end = |figure: &Figure| {
        let knots = figure.knots();
        let count = if attire == Attire::Cape { 7 } else { 1 };
        knots.iter().rev().take(count).sum::<Vec3>() / count as f32
    };
    let rest = end(&figure);
    let mut furthest = 0.0_f32;
    figure.perform(
        1.2,
        |time| motion.pose(time),
        |figure| furthest = furthest.max(end(figure).distance(rest)),
    );
    furthest
}

#[test]
fn a_motion_swings_a_body_as_far_at_any_frame_rate() {
    check_seeds(|seed| {
        let mut rng = Rng::with_seed(seed);
        let (attire, motion) = (random_attire(&mut rng), Move::random(&mut rng));
        let swings = [30.0, 60.0, 144.0].map(|rate| swing(rate, attire, motion));
        let is_alike = |it: &f32| *it > 0.0 && (it - swings[1]).abs() <= 0.15 * it.max(swings[1]);
        ensure(swings.iter().all(is_alike), || format!("{attire:?} {motion:?}: {swings:?}"))
    });
}

#[test]
fn a_slightly_harder_move_gives_a_slightly_different_swing() {
    check_seeds(|seed| {
        let mut rng = Rng::with_seed(seed);
        let (attire, motion) = (random_attire(&mut rng), Move::random(&mut rng));
        let rate = [30.0, 60.0, 144.0][rng.usize(..3)];
        let harder = |step: i32| Move { reach: motion.reach * 1.04_f32.powi(step), ..motion };
        let swings = [0, 1, 2, 3].map(|step| swing(rate, attire, harder(step)));
        let is_smooth = swings.windows(2).all(|pair| {
            pair[0] > 0.01 * attire.1 && (pair[1] - pair[0]).abs() <= 0.15 * pair[0].max(pair[1])
        });
        ensure(is_smooth, || format!("{attire:?} {motion:?} at {rate} Hz: {swings:?}"))
    });
}

/// The worst share by which a link is off its length.
fn worst_strain(knots: &[Vec3], (attire, length): (Attire, f32)) -> f32 {
    let (columns, along, down) = match attire {
        Attire::Cape => (7, 0.5 / 6.0, length / 11.0),
        _ => (knots.len(), length / (knots.len() - 1) as f32, 0.0),
    };
    let strain = |a: usize, b: usize, rest: f32| (knots[a].distance(knots[b]) / rest - 1.0).abs();
    let along = (1..knots.len()).filter(|it| it % columns > 0).map(|it| strain(it - 1, it, along));
    let down = (columns..knots.len()).map(|it| strain(it - columns, it, down));
    along.chain(down).fold(0.0, f32::max)
}

/// As a share of the collider's radius.
fn depth(knot: Vec3) -> f32 {
    let spine = TORSO + Vec3::Y * (knot.y - TORSO.y).clamp(-TORSO_HALF_LENGTH, TORSO_HALF_LENGTH);
    1.0 - (knot.distance(spine) / TORSO_RADIUS).min(knot.distance(HEAD) / HEAD_RADIUS)
}

#[test]
fn a_body_stays_on_its_own_side_and_keeps_its_length_however_fast_its_character_turns() {
    check_seeds(|seed| {
        let mut rng = Rng::with_seed(seed);
        let attire = random_attire(&mut rng);
        let rate = [30.0, 60.0, 144.0][rng.usize(..3)];
        let run = Move::random(&mut rng);
        let turn = Move {
            kind: MoveKind::Spin,
            start: 0.5 * rng.f32(),
            seconds: 0.004 * 100.0_f32.powf(rng.f32()),
            ease: EaseFunction::Linear,
            reach: (rng.f32() - 0.5) * 2.0 * TAU,
        };
        // It ends upright, so that gravity is not what takes the body round.
        let run = if matches!(run.kind, MoveKind::Bow) { turn } else { run };
        let mut figure = Figure::at_rest(rate, attire.0, attire.1);
        let (mut strain, mut deepest) = (0.0_f32, 0.0_f32);
        figure.perform(
            4.0,
            |time| run.pose(time) * turn.pose(time),
            |figure| {
                let knots = figure.knots();
                strain = strain.max(worst_strain(&knots, attire));
                deepest = knots.iter().copied().map(depth).fold(deepest, f32::max);
                if attire.0 == Attire::Braid {
                    let middles = knots.windows(2).map(|link| link[0].midpoint(link[1]));
                    deepest = middles.map(depth).fold(deepest, f32::max);
                }
            },
        );
        let knots = figure.knots();
        // A limp braid can wind round the neck, and stay there as a scarf does.
        let is_on_shoulders = |knot: &Vec3| knot.z < 0.0 && knot.y > TORSO.y + TORSO_HALF_LENGTH;
        let is_scarf = attire.0 == Attire::Braid && knots.iter().any(is_on_shoulders);
        let in_front = knots.iter().filter(|knot| knot.z < 0.0 && !is_scarf).count();
        ensure(strain <= 0.02 && deepest <= 0.05 && in_front == 0, || {
            let found = format!("strain {strain}, depth {deepest}, {in_front} in front");
            format!("{found}: {attire:?} {run:?} {turn:?} at {rate} Hz")
        })
    });
}

#[test]
fn a_body_that_is_loaded_or_cloned_goes_on_as_the_original_does() {
    check_seeds(|seed| {
        let mut rng = Rng::with_seed(seed);
        let (attire, motion) = (random_attire(&mut rng), Move::random(&mut rng));
        let rate = [30.0, 60.0, 144.0][rng.usize(..3)];
        let mut original = Figure::at_rest(rate, attire.0, attire.1);
        let wind = Wind::new(random_point(&mut rng, 1.0) * if seed % 2 == 0 { 0.03 } else { 0.0 });
        original.game.insert(original.body, wind);
        let saved_at = (rng.f32() * 0.6 * rate).round() / rate;
        original.perform(saved_at, |time| motion.pose(time), |_| {});

        let mut game = Game::at_rate(rate);
        let ids = load(&mut game, &save(&original.game, original.parts.iter().copied()));
        let [root, body] = [original.root, original.body].map(|it| ids[&it]);
        let mut loaded = Figure { game, root, body, parts: Vec::new() };
        let clone = original.game.world_mut().entity_mut(original.body).clone_and_spawn();

        let mut worst = 0.0_f32;
        for frame in 1..=(rate / 2.0) as usize {
            let pose = motion.pose(saved_at + frame as f32 / rate);
            for figure in [&mut original, &mut loaded] {
                figure.perform(1.0 / rate, |_| pose, |_| {});
            }
            let expected = original.game.points(original.body);
            for copy in [loaded.game.points(loaded.body), original.game.points(clone)] {
                worst =
                    copy.iter().zip(&expected).map(|(a, b)| a.distance(*b)).fold(worst, f32::max);
            }
        }
        ensure(worst < 1e-3, || format!("{worst} off: {attire:?} {motion:?} at {saved_at}"))
    });
}
