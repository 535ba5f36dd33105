//! The mouse and keys, beside a game's own interface.

use bevy::{
    camera::RenderTargetInfo,
    input::{
        ButtonState::{self, Pressed, Released},
        keyboard::{Key, KeyboardInput},
        mouse::MouseButtonInput,
    },
    input_focus::InputFocus,
    prelude::*,
    window::PrimaryWindow,
};
use bevy_bezier_path::{editor::EditAction::*, prelude::*};
use bevy_picking::{backend::HitData, hover::HoverMap, pointer::PointerId};

use super::documents::Folder;
use crate::support::*;

const LINE: &str = "(knots: [(0, 0, 3), (100, 0, 3), (200, 0, 3)])";

/// An editor with a window of 800 × 800 that shows one unit to a pixel.
#[derive(Deref, DerefMut)]
struct Desk {
    #[deref]
    game: Game,
    folder: Folder,
    window: Entity,
    path: Entity,
}

impl Desk {
    fn new() -> Self {
        let (folder, mut game) = Folder::with(&[("a.path.ron", LINE), ("b.path.ron", LINE)]);
        let window =
            game.spawn((Window { resolution: (800, 800).into(), ..default() }, PrimaryWindow));
        let mut camera = Camera::default();
        camera.computed.clip_from_view =
            Mat4::orthographic_rh(-400., 400., -400., 400., 1000., -1000.);
        camera.computed.target_info =
            Some(RenderTargetInfo { physical_size: UVec2::splat(800), scale_factor: 1.0 });
        game.spawn(camera);
        game.insert_resource(InputFocus::from_entity(window));
        let path = game.open("a.path.ron");
        game.act(path, [Select(Some(1))]);
        Self { game, folder, window, path }
    }

    fn key(&mut self, key_code: KeyCode, says: &str, state: ButtonState) {
        let logical_key = match key_code {
            KeyCode::Enter => Key::Enter,
            KeyCode::Backspace => Key::Backspace,
            _ if says.is_empty() => Key::Fn,
            _ => Key::Character(says.into()),
        };
        let window = self.window;
        self.world_mut().write_message(KeyboardInput {
            key_code,
            logical_key,
            state,
            text: None,
            repeat: false,
            window,
        });
    }

    fn tap(&mut self, code: KeyCode, says: &str) {
        for state in [Pressed, Released] {
            self.key(code, says, state);
            self.update();
        }
    }

    fn point(&mut self, x: f32, y: f32) {
        self.game.edit::<Window>(self.window).set_cursor_position(Some(vec2(400.0 + x, 400.0 - y)));
        self.update();
    }

    fn button(&mut self, state: ButtonState) {
        let window = self.window;
        self.world_mut().write_message(MouseButtonInput {
            button: MouseButton::Left,
            state,
            window,
        });
        self.update();
    }

    fn drag(&mut self, from: Vec2, to: Vec2) {
        self.point(from.x, from.y);
        self.button(Pressed);
        self.point(to.x, to.y);
        self.button(Released);
    }

    fn spline(&self) -> &Spline {
        self.get(self.path)
    }

    fn is_untouched(&self) -> bool {
        *self.spline() == self.folder.spline("a.path.ron")
    }
}

#[test]
fn control_s_saves_every_edited_path_on_any_layout() {
    for (code, says) in [(KeyCode::KeyS, "s"), (KeyCode::KeyS, "ы"), (KeyCode::Semicolon, "s")] {
        let mut desk = Desk::new();
        let paths = [desk.path, desk.open("b.path.ron")];
        let edited = paths.map(|path| desk.act(path, [ToggleClosed]));
        desk.key(KeyCode::ControlLeft, "", Pressed);
        desk.tap(code, says);
        assert_eq!(["a.path.ron", "b.path.ron"].map(|file| desk.folder.spline(file)), edited);
    }
}

#[test]
fn redo_works_again_after_shift_is_let_go_first() {
    let mut desk = Desk::new();
    desk.game.act(desk.path, [Append(Vec3::X), Append(Vec3::Y), Undo, Undo]);
    desk.key(KeyCode::ControlLeft, "", Pressed);
    for knots in [4, 5] {
        desk.key(KeyCode::ShiftLeft, "", Pressed);
        desk.key(KeyCode::KeyZ, "Z", Pressed);
        desk.key(KeyCode::ShiftLeft, "", Released);
        desk.update();
        desk.key(KeyCode::KeyZ, "z", Released);
        desk.update();
        assert_eq!(desk.spline().knots().len(), knots);
    }
    desk.tap(KeyCode::KeyZ, "z");
    assert_eq!(desk.spline().knots().len(), 4);
}

#[test]
fn typing_in_a_text_field_edits_nothing() {
    let mut desk = Desk::new();
    let field = desk.spawn(Node::default());
    desk.insert_resource(InputFocus::from_entity(field));
    [(KeyCode::KeyC, "c"), (KeyCode::KeyR, "r"), (KeyCode::Backspace, "")]
        .into_iter()
        .for_each(|(code, says)| desk.tap(code, says));
    desk.world_mut().despawn(field);
    desk.frames(2);
    assert!(desk.is_untouched());
    desk.tap(KeyCode::KeyC, "c");
    assert!(desk.spline().is_closed());
}

#[test]
fn a_click_on_the_interface_edits_nothing() {
    let nodes: [(fn(&mut Game) -> Entity, bool); 4] = [
        (|game| game.spawn((Button, children![Node::default()])), true),
        (
            |game| {
                game.spawn((
                    Node::default(),
                    BackgroundColor(Color::BLACK),
                    children![Node::default()],
                ))
            },
            true,
        ),
        (|game| game.spawn((Node::default(), children![Node::default()])), false),
        (|game| game.spawn(Transform::default()), false),
    ];
    for (spawn, blocks) in nodes {
        let mut desk = Desk::new();
        let node = spawn(&mut desk);
        let hits = [(node, HitData::new(node, 0.0, None, None))].into_iter().collect();
        desk.insert_resource(HoverMap([(PointerId::Mouse, hits)].into_iter().collect()));
        desk.drag(vec2(50., 0.), vec2(50., 30.));
        assert_eq!(desk.is_untouched(), blocks);
    }
}

#[test]
fn a_hidden_path_is_not_edited() {
    let mut desk = Desk::new();
    let parent = desk.spawn((Visibility::Hidden, Transform::default()));
    desk.game.insert(desk.path, ChildOf(parent));
    desk.tap(KeyCode::KeyC, "c");
    desk.drag(vec2(50., 0.), vec2(50., 30.));
    assert!(desk.is_untouched());
}

#[test]
fn turning_the_editor_off_ends_a_drag() {
    let mut desk = Desk::new();
    desk.point(100., 0.);
    desk.button(Pressed);
    desk.point(100., 20.);
    for enabled in [false, true] {
        desk.world_mut().resource_mut::<PathEditor>().enabled = enabled;
        desk.point(300., 300.);
    }
    desk.button(Released);
    assert_at(desk.spline().knots()[1].position(), vec3(100., 20., 3.), 1e-3);
}

#[test]
fn a_knot_snaps_to_the_grid_in_its_own_layer_and_rolls() {
    let mut desk = Desk::new();
    desk.tap(KeyCode::KeyG, "g");
    desk.drag(vec2(100., 0.), vec2(127., 33.));
    assert_eq!(desk.spline().knots()[1].position(), vec3(120., 40., 3.));
    (0..3).for_each(|_| desk.tap(KeyCode::Period, "."));
    assert_near(desk.spline().knots()[1].roll().to_degrees(), 15.0, 1e-3);
}

#[test]
fn a_marker_is_placed_named_and_dragged() {
    let mut desk = Desk::new();
    desk.point(50., 2.);
    for (code, says) in [
        (KeyCode::KeyN, "n"),
        (KeyCode::KeyC, "c"),
        (KeyCode::KeyA, "a"),
        (KeyCode::KeyT, "t"),
        (KeyCode::Backspace, ""),
        (KeyCode::KeyR, "r"),
        (KeyCode::Enter, ""),
    ] {
        desk.tap(code, says);
    }
    desk.drag(vec2(50., 22.), vec2(170., 60.));
    let place = desk.get::<PathMarkers>(desk.path).get("car").unwrap();
    assert_near(place.distance_on(desk.get(desk.path)), 170.0, 0.5);
    desk.game.act(desk.path, [Undo; 3]);
    assert!(desk.is_untouched());
}
