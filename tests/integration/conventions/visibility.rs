//! Hiding a parent hides all of it.

use bevy::{camera::visibility::VisibilityPlugin, prelude::*};
use bevy_bezier_path::prelude::*;

use crate::{gizmos::strips, support::*};

#[test]
fn visibility_passes_through_bare_paths_followers_and_bodies() {
    let mut game = Game::with(|app| {
        drawing_plugins(app);
        app.add_plugins(VisibilityPlugin);
    });
    let root = game.spawn((Transform::default(), Visibility::Hidden));
    let path = game.spawn((straight(10.0), ChildOf(root)));
    let follower = game.spawn((Follows(path), ChildOf(path)));
    let rope = game.spawn((Rope::default(), ChildOf(follower)));
    let cloth = game.spawn((Cloth::default(), ChildOf(rope)));
    let loading = game.spawn((SplineHandle::default(), ChildOf(cloth)));
    let sprite = game.spawn((Sprite::default(), ChildOf(loading)));
    for (setting, is_shown) in
        [(Visibility::Hidden, false), (Visibility::Inherited, true), (Visibility::Hidden, false)]
    {
        game.insert(root, setting);
        game.update();
        assert_eq!(game.get::<InheritedVisibility>(sprite).get(), is_shown);
    }
}

#[test]
fn hidden_strands_and_gizmos_are_left_out() {
    let mut game = Game::with(drawing_plugins);
    let mesh = game.spawn(PathMesh::ribbon(1.0));
    let parent = game.spawn((Transform::default(), Visibility::default()));
    let child = game.spawn((straight(10.0), DrawnIn(mesh), ChildOf(mesh)));
    game.spawn((straight(5.0), DrawnIn(mesh), ChildOf(parent), ShowPathGizmo::default()));
    assert!(!strips(&mut game).is_empty());
    assert_near(game.area(mesh), 15.0, 1e-4);

    game.insert(parent, Visibility::Hidden);
    game.update();
    assert_near(game.area(mesh), 10.0, 1e-4);
    assert_eq!(strips(&mut game), []);

    game.insert(parent, Visibility::Inherited);
    game.insert(child, Visibility::Hidden);
    game.update();
    assert_near(game.area(mesh), 5.0, 1e-4);
}

#[test]
fn a_stroke_comes_back_when_its_child_is_despawned() {
    let mut game = Game::with(drawing_plugins);
    let path = game.spawn((straight(10.0), PathStroke::default()));
    game.frames(2);
    game.world_mut().entity_mut(path).despawn_children();
    game.frames(2);
    assert_eq!(game.get::<Children>(path).len(), 1);
    assert!(game.has::<Mesh2d>(game.get::<Children>(path)[0]));
}
