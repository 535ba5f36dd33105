//! Strokes and fills.

use bevy::{
    camera::primitives::MeshAabb,
    log::LogPlugin,
    prelude::*,
    render::{RenderPlugin, settings::WgpuSettings},
    winit::WinitPlugin,
};
use bevy_bezier_path::prelude::*;
use bevy_prototype_lyon::plugin::ShapePlugin;

use crate::support::*;

/// The corners of the box around what is drawn for `path`.
fn drawn(world: &World, path: Entity) -> Option<[Vec3; 2]> {
    let child = *world.get::<Children>(path)?.first()?;
    let bounds =
        world.resource::<Assets<Mesh>>().get(world.get::<Mesh2d>(child)?)?.compute_aabb()?;
    Some(
        [bounds.min(), bounds.max()].map(|corner| {
            world.get::<GlobalTransform>(child).unwrap().transform_point(corner.into())
        }),
    )
}

#[test]
fn a_stroke_tracks_edits_and_lies_behind_its_followers() {
    for quality in
        [StrokeQuality::Exact, StrokeQuality::FourQuadratics, StrokeQuality::TwoQuadratics]
    {
        let mut game = Game::with(drawing_plugins);
        let path =
            game.spawn((straight(100.0), PathStroke::new(Color::WHITE, 4.0).with_quality(quality)));
        for end in [100.0, 250.0] {
            game.edit::<Spline>(path).set_position(1, Vec3::X * end);
            game.update();
            let [min, max] = drawn(game.world(), path).unwrap();
            assert_at(min, vec3(-2., -2., 0.), 0.1);
            assert_at(max, vec3(end + 2.0, 2., 0.), 0.1);
            assert!(max.z < 0.0);
        }
        assert_eq!(game.get::<BezierPath>(path).table_bytes(), 0);

        let child = game.get::<Children>(path)[0];
        let before = game.changed_at::<Mesh2d>(child);
        game.frames(3);
        assert_eq!(game.changed_at::<Mesh2d>(child), before);
    }
}

#[test]
fn a_shape_goes_with_its_curve_or_its_components() {
    let mut game = Game::with(drawing_plugins);
    let path = game.spawn((
        square(40.0),
        PathFill::new(Color::WHITE),
        PathStroke::new(Color::BLACK, f32::NAN),
    ));
    game.update();
    assert_at(drawn(game.world(), path).unwrap()[1], vec3(10., 10., 0.), 0.02);
    game.edit::<Spline>(path).clear();
    game.update();
    assert_eq!(drawn(game.world(), path), None);
    game.insert(path, square(8.0));
    game.update();
    assert_at(drawn(game.world(), path).unwrap()[1], vec3(2., 2., 0.), 0.02);
    game.world_mut().entity_mut(path).remove::<PathFill>();
    game.update();
    assert_eq!(drawn(game.world(), path), None);
}

#[test]
fn the_plugins_can_be_added_in_any_order() {
    let defaults: fn(&mut App) = |app| {
        let no_gpu = RenderPlugin {
            render_creation: WgpuSettings { backends: None, ..default() }.into(),
            ..default()
        };
        app.add_plugins(
            DefaultPlugins
                .set(no_gpu)
                .set(asset_plugin("assets".as_ref()))
                .disable::<WinitPlugin>()
                .disable::<LogPlugin>(),
        );
    };
    let ours: fn(&mut App) = |app| _ = app.add_plugins(BezierPathPlugin);
    let lyon: fn(&mut App) = |app| _ = app.add_plugins(ShapePlugin);
    let orders: [&[fn(&mut App)]; 6] = [
        &[defaults, ours],
        &[ours, defaults],
        &[defaults, ours, lyon],
        &[defaults, lyon, ours],
        &[ours, defaults, lyon],
        &[lyon, ours, defaults],
    ];
    for order in orders {
        let mut app = App::new();
        order.iter().for_each(|add| add(&mut app));
        app.finish();
        app.cleanup();
        let handle = app.world_mut().resource_mut::<Assets<Spline>>().add(straight(100.0));
        let path =
            app.world_mut().spawn((SplineHandle(handle), PathStroke::new(Color::WHITE, 4.0))).id();
        app.update();
        assert_at(drawn(app.world(), path).unwrap()[1], vec3(102., 2., 0.), 0.1);
    }
}

#[test]
fn extreme_shapes_tessellate_without_a_panic() {
    let mut rng = fastrand::Rng::with_seed(71);
    let mut game = Game::with(drawing_plugins);
    let path = game.spawn(PathFill::new(Color::BLACK));
    for scale in
        [Vec3::splat(1e-20), Vec3::splat(1e-4), Vec3::ONE, Vec3::splat(1e12), Vec3::X, Vec3::Z]
    {
        for width in [1e-9, 1.0, 1e9] {
            let mut spline = random_spline(&mut rng);
            spline.knots_mut().iter_mut().for_each(|knot| {
                knot.set_position((knot.position() + Vec3::Z * rng.f32()) * scale)
            });
            game.insert(path, (spline, PathStroke::new(Color::WHITE, width)));
            game.update();
            assert!(
                drawn(game.world(), path)
                    .is_none_or(|[min, max]| min.is_finite() && max.is_finite())
            );
        }
    }
}
