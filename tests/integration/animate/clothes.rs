//! Cloth that starts from a grid of points.

use core::f32::consts::TAU;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::support::*;

const COLUMNS: usize = 12;

/// A cone that is 0.4 across at the top, and 0.8 across 0.6 below that.
fn cone() -> KnotGrid {
    KnotGrid::from_fn(COLUMNS, 7, |column, row| {
        let out = Quat::from_rotation_y(column as f32 * TAU / COLUMNS as f32) * Vec3::Z;
        out * (0.2 + row as f32 / 30.0) + Vec3::NEG_Y * row as f32 / 10.0
    })
}

/// The worst share by which a link is not as long as it is in `rest`.
fn worst_strain(knots: &[Vec3], rest: &KnotGrid) -> f32 {
    let next = |knot: usize| knot - knot % COLUMNS + (knot + 1) % COLUMNS;
    let along = (0..knots.len()).map(|it| [it, next(it)]);
    let along = along.filter(|[a, b]| rest.is_closed() || a < b);
    let links = along.chain((COLUMNS..knots.len()).map(|it| [it - COLUMNS, it]));
    let length = |knots: &[Vec3], [a, b]: [usize; 2]| knots[a].distance(knots[b]);
    links
        .map(|it| (length(knots, it) / length(rest.positions(), it) - 1.0).abs())
        .fold(0.0, f32::max)
}

#[test]
fn a_shaped_cloth_keeps_its_shape_where_nothing_pulls_on_it() {
    for grid in [cone(), cone().closed()] {
        let mut game = Game::at_rate(60.0);
        let cloth = Cloth::from_grid(&grid).with_row_pinned(0).with_stiffness(0.8);
        assert_eq!(cloth.rest_position(3, 2), grid.positions()[2 * COLUMNS + 3]);
        let place =
            Transform::from_rotation(Quat::from_rotation_x(1.0)).with_scale(vec3(-3., 3., 3.));
        let cloth = game.spawn((cloth.with_gravity(Vec3::ZERO), place));
        game.settle(cloth);
        assert_eq!(game.get::<KnotGrid>(cloth).is_closed(), grid.is_closed());
        game.points(cloth).iter().zip(grid.positions()).for_each(|(a, b)| assert_at(*a, *b, 1e-3));
    }
}

#[test]
fn a_skirt_stays_whole_and_round_its_wearer_and_flares_in_a_spin() {
    for rate in [30.0, 144.0] {
        let mut game = Game::at_rate(rate);
        let hips = game.spawn(KnotCollider::Capsule { radius: 0.18, half_length: 1.0 });
        let skirt =
            game.spawn((Cloth::from_grid(&cone().closed()).with_row_pinned(0), ChildOf(hips)));
        game.settle(skirt);
        let hem = |game: &Game| {
            let radii =
                game.points(skirt).into_iter().rev().take(COLUMNS).map(|it| it.xz().length());
            radii.sum::<f32>() / COLUMNS as f32
        };
        let hanging = hem(&game);
        game.play(3.0, |game, time| {
            let knots = game.points(skirt);
            assert!(worst_strain(&knots, &cone().closed()) < 0.02, "at {time} and {rate} Hz");
            assert!(knots.iter().all(|knot| knot.xz().length() > 0.175));
            let pose = Transform::from_xyz(4.0 * time.min(0.5), 0., 0.);
            game.insert(
                hips,
                pose.with_rotation(Quat::from_rotation_y(9.0 * (time - 1.0).max(0.0))),
            );
        });
        // Its hem is too short to go further out than it started.
        assert!(hem(&game) > hanging.max(0.38) && hem(&game) < 0.41, "{hanging} {}", hem(&game));
    }
}

#[test]
fn a_closed_grid_is_drawn_with_no_seam() {
    let mut game = Game::with(drawing_plugins);
    let tube = game.spawn((cone().closed(), GridMesh::new_3d().with_steps(2)));
    game.frames(2);
    let mesh = game.world().resource::<Assets<Mesh>>().get(game.get::<Mesh3d>(tube)).unwrap();
    let [positions, normals] = [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL]
        .map(|it| mesh.attribute(it).unwrap().as_float3().unwrap());
    let width = 2 * COLUMNS + 1;
    assert_eq!(positions.len(), width * 13);
    assert!(positions.chunks(width).all(|row| row[0] == row[width - 1]));
    for (position, normal) in positions.iter().zip(normals) {
        let out = Vec3::from(*position).with_y(0.0).normalize();
        assert_at(Vec3::from(*normal), (out + Vec3::Y / 3.0).normalize(), 0.02);
    }
}

#[test]
fn an_unusable_grid_warns_once_and_one_with_a_point_for_a_row_hangs() {
    let mut game = Game::at_rate(60.0);
    let line = KnotGrid::from_fn(5, 1, |column, _| Vec3::X * column as f32);
    let unusable = [
        KnotGrid::default(),
        line,
        KnotGrid::from_fn(2, 2, |x, y| vec3(x as f32, y as f32, 0.)).closed(),
        KnotGrid::from_fn(3, 3, |_, _| Vec3::NAN),
        KnotGrid::from_fn(3, 3, |_, _| Vec3::ONE),
    ];
    unusable.iter().for_each(|grid| _ = game.spawn(Cloth::from_grid(grid).with_row_pinned(0)));
    let fan = KnotGrid::from_fn(5, 4, |x, y| {
        vec3((x as f32 - 2.0) * y as f32 * 0.1, -0.3 * y as f32, 0.)
    });
    let fan = game.spawn(Cloth::from_grid(&fan).with_row_pinned(0));
    game.frames(120);
    // It folds, so its middle column may swing out of its plane.
    let hem = game.points(fan)[17];
    assert_near(hem.length(), 0.9, 0.018);
    assert!(hem.y < -0.8, "{hem}");
    assert_eq!(take_warnings().len(), unusable.len());
}

#[test]
fn a_skirt_keeps_its_lengths_on_running_legs() {
    for rate in super::RATES {
        let mut game = Game::at_rate(rate);
        let grid = cone().closed();
        let hips = game.spawn(Transform::default());
        let skirt = Cloth::from_grid(&grid).with_row_pinned(0).with_thickness(0.01);
        let skirt = game.spawn((skirt, ChildOf(hips)));
        let legs = [-0.09, 0.09].map(|x| {
            let joint = game.spawn((Transform::from_xyz(x, 0., 0.), ChildOf(hips)));
            let leg = KnotCollider::Capsule { radius: 0.08, half_length: 0.4 };
            game.spawn((leg, Transform::from_xyz(0., -0.4, 0.), ChildOf(joint)));
            joint
        });
        game.frames(5);
        game.play(5.0, |game, time| {
            let strain = worst_strain(&game.points(skirt), &grid);
            assert!(strain <= 0.02, "{strain} after {time} s at {rate} Hz");
            game.edit::<Transform>(hips).translation.z = 4.0 * time;
            let stride = 0.6 * time.min(1.0) * (1.5 * TAU * time).sin();
            for (leg, angle) in legs.into_iter().zip([stride, -stride]) {
                game.edit::<Transform>(leg).rotation = Quat::from_rotation_x(angle);
            }
        });
    }
}

#[test]
fn a_cape_is_not_torn_by_a_runner_who_snaps_round_in_a_bend() {
    for (half_size, bend) in [(vec3(0.45, 0.9, 0.15), 0.5), (vec3(0.9, 1.5, 0.15), 3.0)] {
        let mut game = Game::at_rate(30.0);
        let runner = game.spawn(Transform::default());
        let back = (KnotCollider::Cuboid { half_size }, Transform::from_xyz(0., 1., 0.));
        game.spawn((back, ChildOf(runner)));
        let cape = Cloth::new(vec2(0.5, 1.0), 5, 7).with_row_pinned(0);
        let cape = game.spawn((cape, Transform::from_xyz(-0.25, 1.5, -0.2), ChildOf(runner)));
        game.frames(10);
        for frame in 0..90 {
            let turn =
                Quat::from_rotation_y((frame / 10) as f32 * 2.36 + bend * frame as f32 / 30.0);
            let place = game.position(runner) + turn * Vec3::Z * 0.2;
            game.insert(runner, Transform::from_translation(place).with_rotation(turn));
            game.update();
            let knots = game.points(cape);
            for (above, below) in knots.iter().zip(&knots[5..]) {
                assert_near(above.distance(*below) * 6.0, 1.0, 0.02);
            }
        }
    }
}

/// The knots, frame after frame, of a skirt on hips that go through these `poses` in a second.
fn skirt_through(
    rate: f32,
    poses: impl Fn(f32) -> Transform,
    mut meddle: impl FnMut(&mut Game, Entity, f32),
) -> Vec<Vec3> {
    let mut game = Game::at_rate(rate);
    let hips = game.spawn(poses(0.0));
    game.spawn((KnotCollider::Capsule { radius: 0.18, half_length: 1.0 }, ChildOf(hips)));
    let cloth = Cloth::from_grid(&cone().closed()).with_row_pinned(0).with_stiffness(0.2);
    let skirt = game.spawn((cloth, ChildOf(hips)));
    game.frames(rate as usize);
    let mut knots = Vec::new();
    for frame in 1..=rate as usize {
        let time = frame as f32 / rate;
        game.insert(hips, poses(time));
        meddle(&mut game, skirt, time);
        game.update();
        knots.extend(game.points(skirt));
    }
    knots
}

fn widest_difference(a: &[Vec3], b: &[Vec3]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a.distance(*b)).fold(0.0, f32::max)
}

#[test]
fn a_change_in_the_middle_of_a_turn_does_not_stop_a_skirt_from_turning() {
    let turn = |time: f32, nudge: f32| {
        let angle = 2.5 * SmoothStepCurve.sample_clamped(2.0 * time);
        Transform::from_rotation(Quat::from_rotation_y(angle + f32::from(time > 0.13) * nudge))
    };
    for rate in [30.0, 60.0, 144.0] {
        let plain = skirt_through(rate, |time| turn(time, 0.0), |_, _, _| {});
        for nudge in [0.03, 0.1, 0.3] {
            let nudged = skirt_through(rate, |time| turn(time, nudge), |_, _, _| {});
            assert!(widest_difference(&plain, &nudged) < 0.05, "{nudge} at {rate} Hz");
        }

        // A belt is put on, which the skirt has to make way for.
        let [early, late] = [0.0, 0.6].map(|when: f32| {
            let mut belt = Some(KnotCollider::Sphere { radius: 0.25 });
            let put_on = |game: &mut Game, skirt: Entity, time: f32| {
                if let Some(belt) = belt.take_if(|_| time > when) {
                    game.spawn((belt, Transform::from_xyz(0., -0.12, 0.), ChildOf(skirt)));
                }
            };
            let knots = skirt_through(rate, |time| turn(time - 0.5, 0.0), put_on);
            let hem = knots.iter().skip(6 * COLUMNS).step_by(7 * COLUMNS);
            hem.map(|knot| knot.x.atan2(knot.z).abs()).fold(0.0, f32::max)
        });
        assert!(late < 1.15 * early, "its hem lags by {late}, and not {early}, at {rate} Hz");
    }
}

#[test]
fn a_runner_who_is_teleported_to_face_another_way_does_not_kick_her_skirt() {
    let running = |time: f32| Transform::from_xyz(0., 0., -3.0 * time);
    let portal = Transform::from_xyz(30., 0., 0.).with_rotation(Quat::from_rotation_y(1.5));
    for rate in [30.0, 60.0, 144.0] {
        let plain = skirt_through(rate, running, |_, _, _| {});
        let through = |time: f32| if time < 0.5 { running(time) } else { portal * running(time) };
        let ported = skirt_through(rate, through, |game, skirt, time| {
            if time == 0.5 {
                game.edit::<SoftBody>(skirt).teleport();
            }
        });
        assert!(widest_difference(&plain, &ported) < 0.01, "at {rate} Hz");
    }
}

#[test]
fn a_skirt_that_has_been_blown_up_in_a_fall_comes_down_again() {
    for (rate, seconds) in [(30.0, 1.5), (60.0, 2.0), (144.0, 2.0)] {
        let mut game = Game::at_rate(rate);
        let hips = game.spawn(KnotCollider::Capsule { radius: 0.17, half_length: 0.8 });
        let cloth = Cloth::from_grid(&cone().closed()).with_row_pinned(0);
        let skirt = game.spawn((cloth, ChildOf(hips)));
        game.frames(10);
        let heights = |game: &Game| game.points(skirt).into_iter().map(|knot| knot.y);
        game.play(seconds, |game, time| {
            game.insert(hips, Transform::from_xyz(0., -4.9 * time * time, -time));
        });
        assert!(heights(&game).any(|height| height > 0.3));
        game.play(8.0, |_, _| {});
        let hem = heights(&game).skip(6 * COLUMNS).fold(f32::MIN, f32::max);
        assert!(hem < -0.55, "its hem is at {hem}, at {rate} Hz");
        assert!(worst_strain(&game.points(skirt), &cone().closed()) < 0.02, "at {rate} Hz");
    }
}
