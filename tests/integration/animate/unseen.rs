//! Bodies that no camera sees.

use bevy::{camera::CameraProjection, prelude::*};
use bevy_bezier_path::prelude::*;

use super::figure::{Attire, Figure};
use crate::support::*;

fn look_at(game: &mut Game, camera: Entity, target: Vec3) {
    let place = Transform::from_translation(target + Vec3::Z * 5.0);
    let view = PerspectiveProjection::default().compute_frustum(&place.into());
    game.insert(camera, (Camera::default(), view));
}

#[test]
fn a_body_pauses_out_of_view_and_comes_back_without_a_whip() {
    for attire in [Attire::Ponytail, Attire::Braid, Attire::Tail, Attire::Cape] {
        let mut figure = Figure::at_rest(60.0, attire, 0.6);
        let camera = figure.game.spawn(());
        look_at(&mut figure.game, camera, Vec3::X * -50.0);
        figure.game.settle(figure.body);
        figure.game.insert(figure.body, PauseWhenUnseen);
        let rest = figure.knots();
        let written = figure.game.changed_at::<SoftBody>(figure.body);
        let run = |time: f32| {
            Transform::from_xyz(8.0 * time, 0., 0.).with_rotation(Quat::from_rotation_y(3.0 * time))
        };
        figure.perform(1.0, run, |_| {});
        assert_eq!(figure.game.changed_at::<SoftBody>(figure.body), written);

        look_at(&mut figure.game, camera, vec3(8., 1., 0.));
        // Given longer, a braid slides off the round back that it is balanced on.
        figure.perform(
            0.2,
            |_| run(1.0),
            |figure| {
                figure
                    .knots()
                    .iter()
                    .zip(&rest)
                    .for_each(|(knot, rest)| assert_at(*knot, *rest, 0.01));
            },
        );
        figure.perform(0.1, |time| run(1.0 + time / 4.0), |_| {});
        assert!(
            figure.knots().last().unwrap().distance(*rest.last().unwrap()) > 0.03,
            "{attire:?}"
        );
    }
}

#[test]
fn what_is_hidden_pauses_unless_it_has_not_opted_in_or_carries_something() {
    let mut game = Game::at_rate(60.0);
    let camera = game.spawn(());
    look_at(&mut game, camera, Vec3::ZERO);
    let [shown, hidden] = [Visibility::Visible, Visibility::Hidden]
        .map(|it| game.spawn((it, Transform::IDENTITY, PauseWhenUnseen)));
    let level = || Rope::hanging(Vec3::ZERO, Vec3::X);
    let ropes = [
        game.spawn((level(), ChildOf(hidden))),
        game.spawn((level(), ChildOf(hidden))),
        game.spawn((level(), ChildOf(shown))),
        game.spawn((level(), Visibility::Hidden)),
    ];
    game.spawn((Follows(ropes[1]), PathFollower::default()));
    game.frames(25);
    assert_eq!(ropes.map(|rope| game.tip(rope).y < -0.3), [false, true, true, true]);
}
