//! Sudden starts, turns, steps and jumps.

use core::f32::consts::PI;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{
    RATES,
    figure::{Attire, Figure},
    hanging, lean,
};
use crate::support::*;

fn strand(length: f32) -> Hair {
    Hair::straight(Vec3::ZERO, Vec3::NEG_Y * length, 6)
}

#[test]
fn a_tassel_flies_out_from_a_sword_at_any_frame_rate() {
    for rate in RATES {
        let mut game = Game::at_rate(rate);
        let hand = game.spawn(Transform::default());
        let tassel = game.spawn((hanging(0.15), Transform::from_xyz(1., 0., 0.), ChildOf(hand)));
        game.frames(5);
        let mut widest = 0.0_f32;
        game.play(0.2, |game, time| {
            widest = widest.max(lean(game.tip(tassel)));
            game.edit::<Transform>(hand).rotation = Quat::from_rotation_y(PI * time / 0.2);
        });
        // It is pulled out at 25 times gravity.
        assert!(widest > 80.0, "{widest} at {rate} Hz");
    }
}

#[test]
fn the_first_frame_of_a_sudden_start_counts() {
    for rate in RATES {
        let mut game = Game::at_rate(rate);
        let hook = game.spawn(Transform::default());
        let rod = hanging(10.0).with_knots(2).with_drag(0.0).with_damping(0.0);
        let rod = game.spawn((rod, ChildOf(hook)));
        game.frames(5);
        let dash = |time: f32| 2.0 * time.min(0.1);
        game.play(0.25, |game, time| game.edit::<Transform>(hook).translation.x = dash(time));
        // So soon, the bob is still where it was. It would have gone along with a jump.
        assert_near(game.get::<SoftBody>(rod).position(1).unwrap().x, 0.0, 0.01);
    }
}

#[test]
fn a_move_of_one_frame_swings_nothing_however_short_it_is() {
    for (rate, jump) in RATES.into_iter().flat_map(|it| [0.01, 0.1, 3.0].map(|jump| (it, jump))) {
        let mut game = Game::at_rate(rate);
        let head = game.spawn(Transform::default());
        let bodies =
            [game.spawn((strand(0.3), ChildOf(head))), game.spawn((hanging(1.0), ChildOf(head)))];
        game.frames(5);
        game.edit::<Transform>(head).translation.x += jump;
        game.play(0.5, |game, _| {
            bodies.iter().for_each(|it| assert_near(game.tip(*it).x, 0.0, 1e-4))
        });
    }
}

#[test]
fn a_cape_stays_behind_a_runner_who_turns_about_in_one_frame() {
    for rate in [30.0, 60.0, 144.0] {
        let mut figure = Figure::at_rest(rate, Attire::Cape, 1.0);
        figure.perform(2.0, |time| Transform::from_xyz(0., 0., -5.0 * time), |_| {});
        let turned = Transform::from_xyz(0., 0., -10.).with_rotation(Quat::from_rotation_y(PI));
        figure.perform(3.0, |_| turned, |_| {});
        assert!(figure.knots().iter().all(|knot| knot.z > 0.0), "at {rate} Hz");
    }
}

#[test]
fn hair_goes_with_a_sprite_that_is_flipped() {
    let mut game = Game::at_rate(60.0);
    game.insert_resource(BodyDimensions::Two);
    let head = game.spawn(KnotCollider::Sphere { radius: 0.12 });
    let hair =
        game.spawn((Hair::straight(Vec3::X * -0.13, vec3(-0.3, -0.3, 0.), 6), ChildOf(head)));
    game.settle(hair);
    let rest = game.tip(hair);
    game.edit::<Transform>(head).scale.x = -1.0;
    game.play(0.5, |game, _| assert_at(game.tip(hair), rest, 1e-3));
}

#[test]
fn a_root_that_moves_in_whole_pixels_shakes_its_strand_by_no_more_than_those() {
    let mut faults = Vec::new();
    for (rate, length) in [(30.0, 40.0), (60.0, 12.0), (60.0, 40.0), (144.0, 24.0)] {
        for speed in [3.0, 5.5, 6.4, 7.0, 11.0, 20.0, 30.0, 47.0, 58.0, 90.0, 200.0] {
            let mut game = Game::at_rate(rate);
            game.insert_resource(GlobalGravity(Vec3::NEG_Y * 981.0));
            let [smooth, stepped] = [0, 1].map(|_| game.spawn(strand(length)));
            game.frames(5);
            let (mut least, mut most) = (f32::MAX, f32::MIN);
            game.play(4.0, |game, time| {
                if time > 2.0 {
                    let gap = game.tip(stepped).x - game.tip(smooth).x;
                    least = least.min(gap);
                    most = most.max(gap);
                }
                game.edit::<Transform>(smooth).translation.x = speed * time;
                game.edit::<Transform>(stepped).translation.x = (speed * time).round();
            });
            if most - least > 1.0 || least.abs() > 1.0 {
                faults.push(format!("{least}..{most} for {length} at {speed} and {rate} Hz"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_seek_or_a_wrap_is_a_jump_even_in_the_thick_of_a_shake() {
    for wraps in [false, true] {
        let mut game = Game::at_rate(60.0);
        let follower = (PathFollower::at_speed(0.5), Playback::looping());
        let [_, jumper] = game.ride(straight(if wraps { 0.07 } else { 100.0 }), follower);
        let [_, steady] = game.ride(straight(100.0), follower);
        let hair = [jumper, steady].map(|it| game.spawn((strand(0.3), ChildOf(it))));
        for frame in 0..120 {
            if !wraps && frame % 7 == 6 {
                let distance = game.distance(jumper);
                game.edit::<PathFollower>(jumper).seek(distance + 0.03);
            }
            game.update();
            assert_at(game.tip(hair[0]), game.tip(hair[1]), 1e-3);
        }
    }
}

#[test]
fn a_marked_jump_takes_the_speed_that_follows_it_as_a_part_of_it() {
    let mut game = Game::at_rate(60.0);
    let player = game.spawn(Transform::default());
    let cord = game.spawn((hanging(0.5).with_drag(0.0), ChildOf(player)));
    game.play(0.5, |game, time| game.edit::<Transform>(player).translation.x = 20.0 * time);
    game.edit::<Transform>(player).translation.x += 0.01;
    game.world_mut().commands().entity(player).queue(MarkJump);
    game.world_mut().flush();
    game.play(0.5, |game, _| assert!(lean(game.tip(cord)) < 0.5));
}

#[test]
fn a_cord_that_catches_on_its_character_is_not_let_through_it() {
    let half_size = vec3(0.3, 0.6, 0.15);
    for speed in (0..24).map(|step| 4.0 + 0.125 * step as f32) {
        let mut game = Game::at_rate(144.0);
        let fencer = game.spawn(Transform::default());
        game.spawn((
            KnotCollider::Cuboid { half_size },
            Transform::from_xyz(0., -0.5, 0.2),
            ChildOf(fencer),
        ));
        let cord = game.spawn((hanging(0.6).with_knots(9), ChildOf(fencer)));
        game.frames(30);
        game.play(2.0, |game, time| {
            for knot in game.points(cord) {
                let depth = (half_size - (knot - vec3(0., -0.5, 0.2)).abs()).min_element();
                assert!(depth < 0.02, "{depth} deep after {time} s at {speed}");
            }
            let lunge = time.min(0.3) - (time - 0.3).clamp(0.0, 0.3);
            game.edit::<Transform>(fencer).translation.z = speed * lunge;
        });
    }
}

#[test]
fn hair_stays_before_a_thin_shield_that_is_waggled() {
    for (rate, pace) in [120.0, 144.0, 165.0].into_iter().flat_map(|it| [(it, 14.0), (it, 18.0)]) {
        let mut game = Game::at_rate(rate);
        let shield = game.spawn(KnotCollider::Cuboid { half_size: vec3(0.9, 0.9, 0.03) });
        let root = Vec3::Z * 0.06;
        let hair = game.spawn((Hair::straight(root, root.with_y(-0.6), 6), ChildOf(shield)));
        game.frames(30);
        game.play(2.5, |game, time| {
            for knot in game.points(hair) {
                assert!(knot.z > 0.02, "{knot} after {time} s at {rate} Hz");
            }
            game.edit::<Transform>(shield).rotation =
                Quat::from_rotation_y(2.5 * (pace * time).sin());
        });
    }
}

#[test]
fn a_knockback_that_dies_away_within_a_few_frames_swings_as_far_at_any_rate() {
    for (reach, decay) in [(0.1, 60.0), (0.3, 20.0), (0.3, 30.0), (0.3, 40.0), (0.4, 30.0)] {
        let swings = [30.0, 60.0, 144.0].map(|rate| {
            let mut game = Game::at_rate(rate);
            let cord = game.spawn(hanging(0.6).with_knots(6));
            game.frames(30);
            let mut furthest = 0.0_f32;
            game.play(1.5, |game, time| {
                furthest = furthest.max(game.tip(cord).distance(Vec3::NEG_Y * 0.6));
                game.edit::<Transform>(cord).translation.z = reach * (1.0 - (-decay * time).exp());
            });
            furthest
        });
        let is_alike = |it: &f32| (it - swings[1]).abs() <= 0.15 * it.max(swings[1]);
        assert!(swings.iter().all(is_alike), "{swings:?} for {reach} at {decay}");
    }
}

#[test]
fn a_sprite_that_flips_as_it_runs_back_swings_its_hair_as_far_at_any_rate() {
    for speed in [150.0, 250.0] {
        let swings = [30.0, 60.0, 144.0].map(|rate| {
            let mut game = Game::at_rate(rate);
            game.insert_resource(GlobalGravity(Vec3::NEG_Y * 981.0));
            game.insert_resource(BodyDimensions::Two);
            let sprite = game.spawn(KnotCollider::Capsule { radius: 15.0, half_length: 40.0 });
            let tip = vec3(-18., -10., 0.);
            let hair = game.spawn((Hair::straight(vec3(-18., 40., 0.), tip, 6), ChildOf(sprite)));
            game.play(2.0, |game, time| {
                game.edit::<Transform>(sprite).translation.x = speed * time
            });
            let mut furthest = 0.0_f32;
            game.play(1.0, |game, time| {
                furthest = furthest.max(game.points(hair)[5].distance(tip));
                let place = Transform::from_xyz(speed * (2.0 - time), 0., 0.);
                game.insert(sprite, place.with_scale(vec3(-1., 1., 1.)));
            });
            furthest
        });
        let is_alike = |it: &f32| (it - swings[1]).abs() <= 0.15 * it.max(swings[1]);
        assert!(swings.iter().all(is_alike), "{swings:?} at {speed}");
    }
}

#[test]
fn a_knockback_in_whole_pixels_swings_as_far_as_a_smooth_one() {
    let mut faults = Vec::new();
    for rate in [30.0, 60.0, 144.0] {
        for reach in [8.0, 12.0, 16.0, 20.0, 24.0, 27.0, 32.0, 40.0] {
            let snaps: [fn(f32) -> f32; 2] = [|x| x, f32::round];
            let [smooth, stepped] = snaps.map(|snap| {
                let mut game = Game::at_rate(rate);
                game.insert_resource(GlobalGravity(Vec3::NEG_Y * 981.0));
                let cord = game.spawn(hanging(50.0));
                game.frames(30);
                let mut furthest = 0.0_f32;
                game.play(1.2, |game, time| {
                    furthest = furthest.max(game.points(cord).last().unwrap().x.abs());
                    game.edit::<Transform>(cord).translation.x =
                        snap(reach * (time / 0.2).min(1.0));
                });
                furthest
            });
            // Its first two steps are jumps, and a rope's end goes half as far again as its root.
            if (stepped - smooth).abs() > (0.1 * smooth).max(3.0) {
                faults.push(format!("{stepped} and not {smooth} for {reach} at {rate} Hz"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_marked_jump_leaves_a_fall_or_a_whirl_to_go_on() {
    let motions: [fn(f32) -> Vec3; 2] = [
        |time| vec3(3.0, -4.9, 0.0) * time * time,
        |time| Quat::from_rotation_y(5.0 * time) * Vec3::X,
    ];
    for (rate, motion) in RATES.into_iter().flat_map(|rate| motions.map(|it| (rate, it))) {
        let mut game = Game::at_rate(rate);
        let [steady, jumper] = [0, 1].map(|_| game.spawn(strand(0.3)));
        let mut shift = Vec3::ZERO;
        game.frames(5);
        game.play(2.0, |game, time| {
            let [expected, tip] = [steady, jumper].map(|it| game.points(it)[5]);
            assert_at(tip, expected, 0.03);
            if time > 1.5 && shift == Vec3::ZERO {
                shift = Vec3::Z * 20.0;
                game.world_mut().commands().entity(jumper).queue(MarkJump);
                game.world_mut().flush();
            }
            game.edit::<Transform>(steady).translation = motion(time);
            game.edit::<Transform>(jumper).translation = motion(time) + shift;
        });
    }
}
