//! What happens to an entity while it is disabled shows once it is enabled.

use bevy::{camera::primitives::MeshAabb, ecs::entity_disabling::Disabled, prelude::*};
use bevy_bezier_path::prelude::*;

use crate::support::*;

impl Game {
    /// Makes a change that is some frames old when the entity is enabled again.
    fn while_disabled(&mut self, entity: Entity, change: impl FnOnce(&mut EntityWorldMut)) {
        self.insert(entity, Disabled);
        self.update();
        change(&mut self.world_mut().entity_mut(entity));
        self.frames(3);
        self.world_mut().entity_mut(entity).remove::<Disabled>();
        self.update();
    }

    fn mesh_size(&self, entity: Entity) -> Vec3 {
        (self.mesh(entity).compute_aabb().unwrap().half_extents * 2.0).into()
    }
}

#[test]
fn a_path_is_built_and_edited() {
    let mut game = Game::new();
    let [path, follower] =
        game.ride((straight(10.0), Disabled), PathFollower::default().starting_at(4.0));
    game.while_disabled(path, |_| {});
    assert_at(game.position(follower), Vec3::X * 4.0, 1e-4);
    game.while_disabled(path, |path| {
        path.get_mut::<Spline>().unwrap().set_position(1, Vec3::Y * 10.0)
    });
    assert_at(game.position(follower), Vec3::Y * 4.0, 1e-4);
    game.while_disabled(path, |path| path.get_mut::<Transform>().unwrap().translation.z = 1.0);
    assert_at(game.position(follower), vec3(0., 4., 1.), 1e-4);
}

#[test]
fn a_game_may_disable_with_a_component_of_its_own() {
    #[derive(Component)]
    struct Pooled;

    let mut game = Game::with(|app| app.register_disabling_component::<Pooled>());
    let path = game.spawn((straight(10.0), Pooled));
    game.frames(3);
    game.world_mut().entity_mut(path).remove::<Pooled>();
    game.update();
    assert_near(game.get::<BezierPath>(path).length(), 10.0, 1e-4);
}

#[test]
fn a_follower_takes_up_its_new_options() {
    let mut game = Game::new();
    let [_, follower] = game.ride(straight(100.0), (PathFollower::at_speed(6.0), Playback::once()));
    game.frames(2);
    game.while_disabled(follower, |follower| {
        *follower.get_mut().unwrap() =
            Playback::once().between(PathPlace::Distance(0.0), PathPlace::Distance(5.0))
    });
    game.step(2.0);
    assert_eq!(game.distance(follower), 5.0);
}

#[test]
fn a_rope_takes_up_its_new_length() {
    let mut game = Game::new();
    let rope = game.spawn(Rope::hanging(Vec3::ZERO, Vec3::NEG_Y * 2.0));
    game.frames(5);
    game.while_disabled(rope, |rope| rope.get_mut::<Rope>().unwrap().length = 2.5);
    game.frames(200);
    assert_near(game.get::<BezierPath>(rope).length(), 2.5, 0.025);
}

#[test]
fn meshes_and_strokes_are_redrawn() {
    let mut game = Game::with(drawing_plugins);
    let ribbon = game.spawn((straight(10.0), PathMesh::ribbon(1.0)));
    let grid = |size: f32| {
        KnotGrid::from_fn(2, 2, |column, row| vec3(column as f32, row as f32, 0.0) * size)
    };
    let sheet = game.spawn((grid(1.0), GridMesh::new_3d()));
    let stroke = game.spawn((straight(10.0), PathStroke::new(Color::WHITE, 1.0)));
    game.frames(2);

    game.while_disabled(ribbon, |it| _ = it.insert(PathMesh::ribbon(3.0)));
    assert_at(game.mesh_size(ribbon), vec3(10., 3., 0.), 1e-3);
    game.while_disabled(sheet, |it| _ = it.insert(grid(2.0)));
    assert_at(game.mesh_size(sheet), vec3(2., 2., 0.), 1e-3);
    game.while_disabled(stroke, |it| _ = it.insert(PathStroke::new(Color::WHITE, 2.0)));
    assert_at(game.mesh_size(game.get::<Children>(stroke)[0]), vec3(12., 2., 0.), 0.1);
    game.while_disabled(stroke, |it| _ = it.remove::<PathStroke>());
    assert!(!game.has::<Children>(stroke));
}

#[test]
fn what_is_built_along_a_disabled_path_stays_and_catches_up() {
    let mut game = Game::with(drawing_plugins);
    let brick = game.world_mut().add_asset(Cuboid::new(1.0, 1.0, 2.0));
    let path = game.spawn(straight(10.0));
    let posts = game.spawn((AlongPath(path), PathCopies::count(3).of(Name::new("old"))));
    let ribbon = game.spawn((AlongPath(path), PathMesh::ribbon(1.0)));
    let wall = game.spawn((AlongPath(path), BentMesh::repeated(brick), ChildOf(path)));
    let stroke = game.spawn((AlongPath(path), PathStroke::new(Color::WHITE, 1.0)));
    game.frames(2);
    let children = |game: &Game| [posts, stroke].map(|it| game.get::<Children>(it).to_vec());
    let before = children(&game);

    game.insert(path, Disabled);
    game.frames(2);
    assert_eq!(children(&game), before);
    assert_at(game.mesh_size(ribbon), vec3(10., 1., 0.), 1e-3);
    assert_at(game.mesh_size(wall), vec3(10., 1., 1.), 1e-3);

    game.while_disabled(path, |path| {
        path.get_mut::<Spline>().unwrap().set_position(1, Vec3::X * 20.0);
    });
    assert_eq!(children(&game), before);
    assert_at(game.position(before[0][2]), Vec3::X * 20.0, 1e-3);
    assert_at(game.mesh_size(wall), vec3(20., 1., 1.), 1e-3);

    game.while_disabled(path, |path| {
        path.world_scope(|world| {
            world.entity_mut(posts).insert(PathCopies::count(3).of(Name::new("new")));
            world.entity_mut(ribbon).insert(PathMesh::ribbon(3.0));
            world.entity_mut(stroke).insert(PathStroke::new(Color::WHITE, 2.0));
        });
    });
    assert_eq!(game.get::<Name>(children(&game)[0][0]).as_str(), "new");
    assert_at(game.mesh_size(ribbon), vec3(20., 3., 0.), 1e-3);
    assert_at(game.mesh_size(before[1][0]), vec3(22., 2., 0.), 0.1);

    game.insert(path, Disabled);
    game.world_mut().entity_mut(stroke).remove::<PathStroke>();
    game.update();
    assert!(!game.has::<Children>(stroke));
    game.world_mut().despawn(path);
    game.update();
    assert!(!game.has::<Children>(posts));
}

#[test]
fn a_reload_is_not_missed() {
    let folder = tempfile::tempdir().unwrap();
    let mut game = Game::with_assets(folder.path());
    let handle = game.world_mut().resource_mut::<Assets<Spline>>().add(straight(10.0));
    let path = game.spawn(SplineHandle(handle.clone()));
    game.frames(2);
    game.while_disabled(path, |path| {
        *path.resource_mut::<Assets<Spline>>().get_mut(&handle).unwrap() = straight(20.0)
    });
    assert_near(game.get::<BezierPath>(path).length(), 20.0, 1e-4);
}

#[test]
fn followers_move_when_the_disabling_component_is_sparse() {
    #[derive(Component)]
    #[component(storage = "SparseSet")]
    struct Pooled;

    let mut game = Game::with(|app| app.register_disabling_component::<Pooled>());
    let [path, follower] = game.ride(straight(100.0), PathFollower::at_speed(6.0));
    let pooled = game.spawn((Follows(path), PathFollower::at_speed(6.0), Pooled));
    game.frames(60);
    assert_at(game.position(follower), Vec3::X * 6.0, 1e-4);
    assert_eq!(game.distance(pooled), 0.0);
}
