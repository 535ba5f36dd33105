//! Bones that swing, and bones that lie along a path.

use core::f32::consts::FRAC_PI_2;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{RATES, hanging};
use crate::{
    files::world::{load, save},
    support::*,
};

/// Unequal bones, each turned against the one before, that go out along +X and down.
fn spawn_chain(game: &mut Game, parent: Entity, unit: f32) -> Vec<Entity> {
    let offsets = [Vec3::ZERO, vec3(0.2, -0.05, 0.), vec3(0.05, -0.06, 0.02), vec3(0.1, -0.2, 0.)];
    let mut parent = parent;
    let spawn = |(index, offset): (usize, Vec3)| {
        let turn = Quat::from_euler(EulerRot::XYZ, 0.3, -0.2, 0.1 * index as f32);
        parent = game.spawn((
            Transform::from_translation(offset * unit).with_rotation(turn),
            ChildOf(parent),
        ));
        parent
    };
    offsets.into_iter().enumerate().map(spawn).collect()
}

fn poses(game: &Game, bones: &[Entity]) -> Vec<Transform> {
    bones.iter().map(|bone| *game.get::<Transform>(*bone)).collect()
}

fn joints(game: &Game, bones: &[Entity]) -> Vec<Vec3> {
    bones.iter().map(|bone| game.position(*bone)).collect()
}

/// A run with a sudden start, and a turn.
fn dance(time: f32) -> Transform {
    Transform::from_xyz(0., 0., 3.0 * time.min(0.4))
        .with_rotation(Quat::from_rotation_y(2.0 * time))
}

#[test]
fn bones_swing_as_hair_of_their_shape_does_and_only_turn_without_twisting() {
    for rate in RATES {
        let mut game = Game::at_rate(rate);
        game.insert_resource(GlobalWind(Wind::new(Vec3::X * 2.0)));
        let head = game.spawn(Transform::default());
        game.spawn((
            KnotCollider::Sphere { radius: 0.1 },
            Transform::from_xyz(0.1, -0.25, 0.),
            ChildOf(head),
        ));
        let bones = spawn_chain(&mut game, head, 1.0);
        game.step(0.0);
        let rest = poses(&game, &bones);
        let hair = game.spawn((Hair::new(joints(&game, &bones)), ChildOf(head)));
        game.insert(bones[0], SpringBones::default());
        game.frames(3);
        game.play(1.0, |game, time| {
            for (knot, joint) in joints(game, &bones).into_iter().enumerate() {
                assert_at(joint, game.get::<SoftBody>(hair).position(knot).unwrap(), 5e-3);
            }
            for (pair, now) in rest.windows(2).zip(poses(game, &bones)) {
                assert_eq!((now.translation, now.scale), (pair[0].translation, pair[0].scale));
                let swing = pair[0].rotation.inverse() * now.rotation;
                assert_near(swing.xyz().dot(pair[1].translation.normalize()), 0.0, 1e-5);
            }
            game.insert(head, dance(time));
        });
        assert!(poses(&game, &bones)[0].rotation.angle_between(rest[0].rotation) > 0.05);
        assert_eq!(poses(&game, &bones)[3], rest[3]);
        game.world_mut().entity_mut(bones[0]).remove::<SpringBones>();
        assert_eq!(poses(&game, &bones), rest);
        game.frames(3);
        assert_eq!(poses(&game, &bones), rest);
    }
}

#[test]
fn a_rig_that_is_scaled_or_mirrored_swings_the_same() {
    let swing = |scale: Vec3| {
        let mut game = Game::at_rate(60.0);
        let stage = game.spawn(Transform::from_scale(scale.signum()));
        let root = game.spawn((Transform::default(), ChildOf(stage)));
        let armature = game.spawn((Transform::from_scale(scale.abs()), ChildOf(root)));
        let bones = spawn_chain(&mut game, armature, scale.y.recip());
        game.insert(bones[0], SpringBones::default());
        game.frames(3);
        game.play(0.6, |game, time| game.insert(root, dance(time)));
        game.position(bones[3]) * scale.signum()
    };
    for scale in [Vec3::splat(0.01), vec3(-1., 1., 1.), vec3(-0.01, 0.01, 0.01)] {
        assert_at(swing(scale), swing(Vec3::ONE), 1e-3);
    }
}

#[test]
fn the_rest_shape_is_the_pose_of_this_frame_and_the_swing_never_feeds_back() {
    #[derive(Component)]
    struct Wagging;
    let mut game = Game::at_rate(60.0);
    game.add_systems(Update, |mut bones: Query<&mut Transform, With<Wagging>>| {
        bones.iter_mut().for_each(|mut bone| bone.rotate_z(0.01));
    });
    let chains = [0, 1].map(|_| {
        let root = game.spawn(Transform::default());
        spawn_chain(&mut game, root, 1.0)
    });
    chains.iter().for_each(|bones| game.insert(bones[1], Wagging));
    game.insert(chains[0][0], SpringBones::default());
    game.frames(60);
    assert!(game.position(chains[0][3]).distance(game.position(chains[1][3])) > 0.02);
    game.edit::<SpringBones>(chains[0][0]).weight = 0.0;
    game.update();
    assert_eq!(poses(&game, &chains[0]), poses(&game, &chains[1]));

    chains.iter().for_each(|bones| _ = game.world_mut().entity_mut(bones[1]).remove::<Wagging>());
    game.insert(chains[0][0], SpringBones::default().with_gravity(Vec3::ZERO));
    game.settle(chains[0][0]);
    assert_at(game.position(chains[0][3]), game.position(chains[1][3]), 2e-3);
    let written = game.changed_at::<Transform>(chains[0][1]);
    game.frames(3);
    assert_eq!(game.changed_at::<Transform>(chains[0][1]), written);
}

#[test]
fn a_limit_and_a_weight_bound_the_turn_of_one_bone_with_a_tip() {
    let limp = SpringBones::default().with_stiffness(0.0).with_tip(Vec3::X * 0.2);
    let cases = [
        (limp, FRAC_PI_2),
        (limp.with_weight(0.5), FRAC_PI_2 / 2.0),
        (limp.with_weight(7.0), FRAC_PI_2),
        (limp.with_angle_limit(0.4), 0.4),
        (limp.with_angle_limit(0.0), 0.0),
    ];
    for (bones, droop) in cases {
        let mut game = Game::at_rate(60.0);
        let bone = game.spawn(bones);
        game.settle(bone);
        assert_at(
            game.get::<Transform>(bone).rotation * Vec3::X,
            vec3(droop.cos(), -droop.sin(), 0.),
            0.01,
        );
    }
}

#[test]
fn each_branch_of_a_fork_swings_from_where_the_fork_has_put_it() {
    let mut game = Game::at_rate(60.0);
    let trunk = game.spawn(SpringBones::default().with_stiffness(0.0));
    let mut branch = |z: f32| {
        let bone = game.spawn((Transform::from_xyz(0.3, 0., z), ChildOf(trunk)));
        [bone, game.spawn((Transform::from_xyz(0., 0., z * 2.0), ChildOf(bone)))]
    };
    let [limp, firm] = [branch(0.1), branch(-0.1)];
    game.insert(firm[0], SpringBones::default().with_angle_limit(0.0));
    // It is on the bone, and is none itself.
    game.spawn((
        KnotCollider::Sphere { radius: 0.2 },
        Transform::from_xyz(0., 0., 0.5),
        ChildOf(trunk),
    ));
    game.frames(360);
    assert_at(game.position(limp[1]), vec3(0., -0.5, 0.1), 5e-3);
    assert_at(game.position(firm[1]), vec3(0., -0.3, -0.3), 5e-3);
    assert_eq!(take_warnings(), [""; 0]);
}

#[test]
fn hair_hangs_from_and_lies_on_bones_as_they_have_swung() {
    let mut game = Game::at_rate(60.0);
    let bone = game.spawn(SpringBones::default().with_stiffness(0.0).with_angle_limit(0.5));
    let tip = game.spawn((
        Transform::from_xyz(1., 0., 0.),
        KnotCollider::Sphere { radius: 0.1 },
        ChildOf(bone),
    ));
    let cord = game.spawn((hanging(0.5).with_start_pin(tip), KnotLayers::NONE));
    let beside = game.spawn((hanging(0.48).with_knots(2), Transform::from_xyz(0.9, 0., 0.)));
    game.frames(400);
    assert_at(game.tip(cord), game.position(tip) - Vec3::Y * 0.5, 0.01);
    let bob = game.get::<SoftBody>(beside).position(1).unwrap();
    assert!(bob.distance(game.position(tip)) > 0.099);
}

#[test]
fn swinging_bones_go_on_in_a_loaded_world_and_in_a_clone() {
    let mut game = Game::at_rate(60.0);
    let head = game.spawn(Transform::default());
    let mut bones = spawn_chain(&mut game, head, 1.0);
    let rest = poses(&game, &bones);
    let branch = spawn_chain(&mut game, bones[1], 0.5);
    bones.extend(branch);
    game.insert(bones[0], SpringBones::default());
    game.frames(3);
    game.play(0.3, |game, time| game.insert(head, dance(time)));

    let mut loaded = Game::at_rate(60.0);
    let ids = load(&mut loaded, &save(&game, bones.iter().copied().chain([head])));
    let clone = game
        .world_mut()
        .entity_mut(head)
        .clone_and_spawn_with_opt_out(|it| _ = it.linked_cloning(true));
    let cloned = |game: &Game| game.get::<Children>(game.get::<Children>(clone)[0])[0];
    for frame in 19..60 {
        let pose = dance(frame as f32 / 60.0);
        [head, clone].into_iter().for_each(|it| game.insert(it, pose));
        loaded.insert(ids[&head], pose);
        game.update();
        loaded.update();
        bones
            .iter()
            .for_each(|bone| assert_at(loaded.position(ids[bone]), game.position(*bone), 1e-3));
        assert_at(game.position(cloned(&game)), game.position(bones[1]), 1e-3);
    }
    loaded.world_mut().entity_mut(ids[&bones[0]]).remove::<SpringBones>();
    assert_eq!(*loaded.get::<Transform>(ids[&bones[1]]), rest[1]);
}

#[test]
fn unusable_bones_warn_once_and_keep_their_pose() {
    let mut game = Game::at_rate(60.0);
    let level = SpringBones::default().with_tip(Vec3::X);
    let unusable = [
        SpringBones::default(),
        level.with_weight(f32::NAN),
        level.with_angle_limit(-1.0),
        level.with_tip(Vec3::INFINITY),
        level.with_drag(-1.0),
    ];
    let mut bones = unusable.map(|it| game.spawn(it)).to_vec();
    let path = game.spawn(straight(5.0));
    bones.push(game.spawn(BonesAlong::new(path).starting_at(f32::NAN)));
    let own = game.spawn(straight(5.0));
    game.insert(own, BonesAlong::new(own).starting_at(1.0));
    bones.push(own);
    let shrunk = game.spawn((level, Transform::from_scale(Vec3::ZERO)));
    game.frames(10);
    assert!(poses(&game, &bones).iter().all(|pose| *pose == Transform::IDENTITY));
    assert_eq!(game.get::<Transform>(shrunk).rotation, Quat::IDENTITY);
    assert_eq!(take_warnings().len(), bones.len());
}

#[test]
fn a_chain_lies_on_a_circle_at_its_own_lengths() {
    for scale in [Vec3::ONE, Vec3::splat(0.01), vec3(-1., 1., 1.)] {
        let mut game = Game::at_rate(60.0);
        let centre = vec3(4., 1., 0.);
        let place = Transform::from_translation(centre).with_scale(Vec3::splat(2.0));
        let path = game.spawn((Spline::circle(0.1), place));
        let armature =
            game.spawn(Transform::from_rotation(Quat::from_rotation_y(1.0)).with_scale(scale));
        let bones = spawn_chain(&mut game, armature, scale.y.recip());
        game.update();
        let (rest, posed) = (poses(&game, &bones), joints(&game, &bones));
        game.insert(bones[0], BonesAlong::new(path));
        game.frames(2);
        let laid = joints(&game, &bones);
        assert_at(laid[0], place * game.get::<BezierPath>(path).position_at(0.0), 1e-4);
        for (laid, posed) in laid.windows(2).zip(posed.windows(2)) {
            assert_near(laid[0].distance(laid[1]), posed[0].distance(posed[1]), 1e-4);
            assert_near(laid[1].distance(centre), 0.2, 2e-4);
            assert!((laid[0] - centre).cross(laid[1] - centre).z > 0.0);
        }
        game.world_mut().despawn(path);
        game.frames(2);
        assert_eq!(poses(&game, &bones), rest);
        joints(&game, &bones).into_iter().zip(posed).for_each(|(a, b)| assert_at(a, b, 1e-4));
    }
}

#[test]
fn a_chain_is_on_a_rope_in_every_frame_and_goes_straight_on_past_an_end() {
    let mut game = Game::at_rate(60.0);
    let rope = game.spawn(Rope::hanging(Vec3::ZERO, Vec3::X * 0.6));
    let short = game.spawn(straight(0.1));
    let [chain, long] = [rope, short].map(|path| {
        let root = game.spawn(Transform::default());
        let bones = spawn_chain(&mut game, root, 1.0);
        game.insert(bones[0], BonesAlong::new(path));
        bones
    });
    game.update();
    game.play(1.0, |game, _| {
        for joint in joints(game, &chain) {
            assert_at(game.get::<BezierPath>(rope).closest_point(joint).position, joint, 1e-4);
        }
    });
    let length = super::chord_length(&joints(&game, &long));
    assert_at(game.position(long[3]), Vec3::X * length, 1e-4);
}

#[test]
fn a_snake_keeps_its_back_up_whichever_way_it_is_modelled_and_rolls_with_its_path() {
    for (axis, roll) in [(Vec3::X, 0.0), (Vec3::NEG_X, 0.0), (Vec3::Z, 0.0), (Vec3::NEG_Z, 0.5)] {
        let mut game = Game::at_rate(60.0);
        let knots = [Vec3::ZERO, vec3(2., 0., 1.), vec3(0., 0., 3.)]
            .map(|it| Knot::from(it).with_roll(roll));
        let path = game.spawn(knots.into_iter().collect::<Spline>());
        let mut bones = vec![game.spawn(BonesAlong::new(path).starting_at(0.5))];
        for index in 0..8 {
            bones
                .push(game.spawn((Transform::from_translation(axis * 0.4), ChildOf(bones[index]))));
        }
        game.frames(2);
        for bone in &bones {
            assert_near(game.get::<GlobalTransform>(*bone).up().y, roll.cos(), 1e-3);
        }
    }
}

#[test]
fn bones_are_chosen_by_name_and_a_wrong_one_lists_them() {
    let mut game = Game::at_rate(60.0);
    let model = game.spawn(Transform::default());
    let bones = spawn_chain(&mut game, model, 1.0);
    bones
        .iter()
        .zip(["Hip", "Tail", "Tuft", "Tip"])
        .for_each(|(bone, name)| game.insert(*bone, Name::new(name)));
    game.insert(model, NamedBones::default().swinging(["Tail", "Tale"], default()));
    game.frames(5);
    let warnings = take_warnings();
    assert!(
        matches!(&warnings[..], [only] if only.contains("Tale") && only.contains("Tuft")),
        "{warnings:?}"
    );
    let swinging = |game: &Game| bones.iter().position(|it| game.has::<SpringBones>(*it));
    assert_eq!(swinging(&game), Some(1));
    game.insert(model, NamedBones::default().swinging(["Tuft"], default()));
    game.update();
    assert_eq!(swinging(&game), Some(2));
    game.world_mut().entity_mut(model).remove::<NamedBones>();
    game.update();
    assert_eq!((swinging(&game), take_warnings()), (None, vec![]));
}

#[test]
fn a_pose_that_is_edited_in_ticks_takes_in_none_of_the_swing() {
    for rate in RATES {
        let mut game = Game::at_rate(rate);
        let head = game.spawn(Transform::default());
        let bones = spawn_chain(&mut game, head, 1.0);
        let bone = bones[0];
        let pose = *game.get::<Transform>(bone);
        let twin = game.spawn(pose);
        game.insert(bone, SpringBones::default());
        game.add_systems(FixedUpdate, move |mut places: Query<&mut Transform>| {
            places.get_many_mut([bone, twin]).unwrap().iter_mut().for_each(|it| it.rotate_y(0.001));
        });
        game.play(2.0, |_, _| {});
        game.world_mut().entity_mut(bone).remove::<SpringBones>();
        assert_eq!(game.get::<Transform>(bone), game.get::<Transform>(twin));
    }
}

#[test]
fn an_upright_tentacle_does_not_twist_whichever_way_its_path_leans() {
    let leans = [Vec3::ZERO, Vec3::X, Vec3::NEG_X, Vec3::Z, vec3(-0.6, 0., -0.8)];
    for (lean, way) in leans.into_iter().flat_map(|it| [(it, Vec3::Y), (it, Vec3::NEG_Y)]) {
        let mut game = Game::at_rate(60.0);
        let direction = (way + 0.1 * lean).normalize();
        let path = game.spawn(Spline::new([Vec3::ZERO, direction * 3.0]));
        let mut bones = vec![game.spawn(BonesAlong::new(path))];
        for index in 0..4 {
            bones.push(game.spawn((Transform::from_xyz(0., 0.4, 0.), ChildOf(bones[index]))));
        }
        game.frames(2);
        assert_at(game.position(bones[4]), direction * 1.6, 1e-4);
        for bone in bones {
            // It leans by a tenth of a radian.
            assert_at(*game.get::<GlobalTransform>(bone).back(), Vec3::Z, 0.101);
        }
    }
}

#[test]
fn an_upright_chain_never_snaps_round_as_it_slides_or_swings() {
    let hills = Spline::new(
        [[0., 0., 0.], [2., 3., 0.], [4., 0., 0.5], [4., -3., 1.], [7., -3., 3.]].map(Vec3::from),
    );
    for heading in [None, Some(0.0), Some(0.8), Some(core::f32::consts::FRAC_PI_2)] {
        let mut game = Game::at_rate(60.0);
        let path = match heading {
            None => game.spawn(hills.clone()),
            Some(angle) => {
                game.spawn(Rope::hanging(Vec3::ZERO, Quat::from_rotation_y(angle) * Vec3::X * 2.0))
            }
        };
        let mut bones = vec![game.spawn(BonesAlong::new(path))];
        for index in 0..4 {
            bones.push(game.spawn((Transform::from_xyz(0., 0.2, 0.), ChildOf(bones[index]))));
        }
        game.frames(3);
        for _ in 0..900 {
            let before = game.get::<GlobalTransform>(bones[0]).rotation();
            game.edit::<BonesAlong>(bones[0]).start += if heading.is_none() { 0.01 } else { 0.0 };
            game.update();
            let after = game.get::<GlobalTransform>(bones[0]).rotation();
            let swing = (before * Vec3::Y).angle_between(after * Vec3::Y);
            let turn = before.angle_between(after);
            assert!(turn < 2.0 * swing + 0.02, "{turn} in a swing of {swing}, at {heading:?}");
        }
    }
}

#[test]
fn a_socket_on_a_bone_is_no_bone() {
    let mut game = Game::at_rate(60.0);
    let tips = [false, true].map(|has_socket| {
        let mut bones = vec![game.spawn(SpringBones::default())];
        for index in 0..3 {
            bones.push(game.spawn((Transform::from_xyz(0.2, 0., 0.), ChildOf(bones[index]))));
        }
        if has_socket {
            game.spawn((Transform::IDENTITY, ChildOf(bones[1])));
        }
        bones[3]
    });
    game.frames(60);
    assert_at(game.position(tips[1]), game.position(tips[0]), 1e-5);
}

#[test]
fn a_bone_whose_chains_lie_round_it_keeps_its_pose() {
    for (chains, drop) in [(6, 0.0), (2, 0.0), (8, 0.001), (6, 0.1)] {
        let mut game = Game::at_rate(60.0);
        let hips = game.spawn(Transform::default());
        let hub = game.spawn((SpringBones::default(), ChildOf(hips)));
        let mut tops = Vec::new();
        for chain in 0..chains {
            let turn = Quat::from_rotation_y(chain as f32 * core::f32::consts::TAU / chains as f32);
            let top = Transform::from_translation(turn * vec3(0., -drop, 0.2));
            tops.push(game.spawn((
                top,
                ChildOf(hub),
                children![Transform::from_xyz(0., -0.4, 0.)],
            )));
        }
        let mut widest = 0.0_f32;
        game.play(0.5, |game, time| {
            game.insert(hips, dance(time));
            assert_eq!(game.get::<Transform>(hub).rotation, Quat::IDENTITY);
            widest = widest.max(game.get::<Transform>(tops[0]).rotation.to_axis_angle().1);
        });
        assert!(widest > 0.2, "{widest}");
    }
}
