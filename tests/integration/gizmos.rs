//! Debug drawing.

use bevy::{gizmos::gizmos::GizmoStorage, prelude::*};
use bevy_bezier_path::prelude::*;

use crate::support::*;

/// The points of the line strips that one frame draws.
pub(crate) fn strips(game: &mut Game) -> Vec<Vec3> {
    game.update();
    let assets = game.world().resource::<Assets<GizmoAsset>>();
    let points = assets.iter().flat_map(|(_, asset)| asset.buffer().strip_positions.clone());
    points.filter(|point| point.is_finite()).collect()
}

#[test]
fn paths_are_drawn_in_world_space_one_by_one_or_all_together() {
    let mut game = Game::with(drawing_plugins);
    assert!(game.world().contains_resource::<GizmoStorage<PathGizmoConfigGroup, ()>>());
    let [near, _] =
        [100.0, 200.0].map(|y| game.spawn((straight(10.0), Transform::from_xyz(0., y, 0.))));
    assert_eq!(strips(&mut game), []);

    game.insert(
        near,
        ShowPathGizmo::default().with_cages().with_frames().with_markers(MarkerSpacing::Uniform(5)),
    );
    let points = strips(&mut game);
    assert!(
        points.contains(&vec3(10., 100., 0.))
            && points.iter().all(|point| (point.y - 100.0).abs() < 1.0)
    );

    game.world_mut()
        .resource_mut::<GizmoConfigStore>()
        .config_mut::<PathGizmoConfigGroup>()
        .1
        .draw_all = true;
    assert!(strips(&mut game).contains(&vec3(10., 200., 0.)));
}

#[test]
fn a_junction_is_marked_on_a_path_that_shows_its_knots() {
    let mut game = Game::with(drawing_plugins);
    let path = game.spawn((straight(100.0), ShowPathGizmo::default().with_size(1.0)));
    let is_marked =
        |game: &mut Game| strips(game).iter().any(|it| it.distance(vec3(30., 1.8, 0.)) < 0.01);
    assert!(!is_marked(&mut game));
    let other = game.spawn(straight(1.0));
    game.spawn(Junction::new([(path, PathPlace::Distance(30.0)), (other, PathPlace::Knot(0))]));
    assert!(is_marked(&mut game));
}
