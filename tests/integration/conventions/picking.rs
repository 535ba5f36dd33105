//! Clicking on a path.

use bevy::{
    camera::{NormalizedRenderTarget, RenderTargetInfo},
    prelude::*,
    window::{PrimaryWindow, WindowRef},
};
use bevy_bezier_path::prelude::*;
use bevy_picking::{
    InteractionPlugin, PickingPlugin,
    pointer::{Location, PointerAction, PointerButton, PointerId, PointerInput},
    prelude::{Click, Pointer},
};

use crate::support::*;

#[derive(Resource, Default)]
struct Clicks(Vec<f32>);

/// The distances along paths that a click at this pixel reports.
fn click(game: &mut Game, target: &NormalizedRenderTarget, position: Vec2) -> Vec<f32> {
    let button = PointerButton::Primary;
    for action in [
        PointerAction::Move { delta: Vec2::ONE },
        PointerAction::Press(button),
        PointerAction::Release(button),
    ] {
        let location = Location { target: target.clone(), position };
        game.world_mut().write_message(PointerInput::new(PointerId::Mouse, location, action));
        game.frames(2);
    }
    core::mem::take(&mut game.world_mut().resource_mut::<Clicks>().0)
}

#[test]
fn a_click_near_a_shown_path_tells_where_on_it() {
    let mut game = Game::with(|app| _ = app.add_plugins((PickingPlugin, InteractionPlugin)));
    let window = game.spawn((Window { resolution: (800, 800).into(), ..default() }, PrimaryWindow));
    let target =
        &NormalizedRenderTarget::Window(WindowRef::Primary.normalize(Some(window)).unwrap());
    // Two units to a pixel.
    let mut camera = Camera::default();
    camera.computed.clip_from_view = Mat4::orthographic_rh(-800., 800., -800., 800., 1000., -1000.);
    camera.computed.target_info =
        Some(RenderTargetInfo { physical_size: UVec2::splat(800), scale_factor: 1.0 });
    game.spawn(camera);
    game.spawn(PointerId::Mouse);
    let path =
        game.spawn((straight(200.0), PickablePath::default(), Transform::from_xyz(0., 100., 0.)));
    game.init_resource::<Clicks>().world_mut().entity_mut(path).observe(
        |click: On<Pointer<Click>>, mut clicks: ResMut<Clicks>| {
            clicks.0.push(click.hit.extra_as::<PathPoint>().unwrap().distance.round())
        },
    );
    game.update();

    assert_eq!(click(&mut game, target, vec2(430., 357.)), [60.0]);
    assert_eq!(click(&mut game, target, vec2(430., 359.)), [0.0; 0]);
    game.insert(path, PickablePath::default().with_radius(20.0));
    assert_eq!(click(&mut game, target, vec2(440., 359.)), [80.0]);
    game.insert(path, Visibility::Hidden);
    assert_eq!(click(&mut game, target, vec2(440., 350.)), [0.0; 0]);
}
