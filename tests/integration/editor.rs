//! The editor, with no window.

mod documents;
mod input;

use std::fs;

use bevy::{
    camera::{CameraProjection, RenderTargetInfo},
    prelude::*,
    window::PrimaryWindow,
};
use bevy_bezier_path::{
    editor::{
        EditAction::{self, *},
        Grip, PathEdit,
    },
    prelude::*,
};

use crate::support::*;

impl Game {
    fn editing(folder: &std::path::Path) -> Self {
        Self::with(|app| _ = app.add_plugins((PathEditorPlugin, asset_plugin(folder))))
    }

    fn act(&mut self, entity: Entity, actions: impl IntoIterator<Item = EditAction>) -> Spline {
        self.world_mut()
            .write_message_batch(actions.into_iter().map(|action| PathEdit { entity, action }));
        self.update();
        self.get::<Spline>(entity).clone()
    }

    fn status(&self) -> &str {
        self.world().resource::<PathEditor>().status()
    }
}

fn drag(grip: Grip, x: f32, y: f32) -> EditAction {
    Drag { grip, to: vec3(x, y, 0.0), alone: false }
}

fn three() -> Spline {
    Spline::new([vec2(0., 0.), vec2(10., 0.), vec2(20., 0.)])
}

#[test]
fn every_edit_does_its_job_and_can_be_undone_and_redone() {
    let steps: [(&[EditAction], fn(&mut Spline)); 9] = [
        (&[Select(Some(2)), drag(Grip::Knot, 25., 1.), drag(Grip::Knot, 30., 0.), Release], |it| {
            it.set_position(2, Vec3::X * 30.0)
        }),
        (
            &[Insert(10.0), drag(Grip::Knot, f32::NAN, 0.), Delete, Undo, Undo, Append(Vec3::Y)],
            |it| it.push(Vec3::Y),
        ),
        (&[Select(Some(1)), CycleMode], |it| it.knots_mut()[1].set_mode(KnotMode::Corner)),
        (&[CycleMode], |it| it.knots_mut()[1].set_mode(KnotMode::Mirrored)),
        (&[AdjustKnotTension(1.5)], |it| it.knots_mut()[1].set_tension(Some(3.5))),
        (&[AdjustTension(9.0), AdjustTension(1.0)], |it| it.set_tension(5.0)),
        (&[ToggleClosed], |it| it.set_closed(true)),
        (&[ToggleRipples], |it| it.set_suppress_ripples(true)),
        (&[Delete, Delete], |it| _ = it.remove(1)),
    ];
    let mut game = Game::editing("assets".as_ref());
    let entity = game.spawn((three(), EditablePath::default()));
    let mut states = vec![three()];
    for (actions, change) in steps {
        let mut expected = states.last().unwrap().clone();
        change(&mut expected);
        assert_eq!(game.act(entity, actions.iter().copied()), expected, "after {actions:?}");
        assert_eq!(*game.get::<BezierPath>(entity), expected.to_path().unwrap());
        states.push(expected);
    }
    states.iter().rev().skip(1).for_each(|state| assert_eq!(game.act(entity, [Undo]), *state));
    assert!(!game.get::<EditablePath>(entity).has_unsaved_edits());
    assert_eq!(game.act(entity, [Undo]), three());
    states.iter().skip(1).for_each(|state| assert_eq!(game.act(entity, [Redo]), *state));
}

#[test]
fn a_dragged_handle_keeps_the_knot_smooth_unless_alone() {
    let mut game = Game::editing("assets".as_ref());
    let entity = game.spawn((three(), EditablePath::default()));
    let spline = game.act(entity, [Select(Some(1)), drag(Grip::Outgoing, 10., 5.)]);
    assert_eq!(
        spline.knots()[1].mode(),
        KnotMode::Explicit { incoming: Vec3::Y * -3.0, outgoing: Vec3::Y * 5.0 }
    );
    let spline = game.act(entity, [Drag { grip: Grip::Incoming, to: Vec3::X * 8.0, alone: true }]);
    assert_eq!(
        spline.knots()[1].mode(),
        KnotMode::Explicit { incoming: Vec3::X * -2.0, outgoing: Vec3::Y * 5.0 }
    );
}

#[test]
fn inserting_between_explicit_knots_keeps_the_shape() {
    let mut game = Game::editing("assets".as_ref());
    let spline = Spline::new([vec2(0., 0.), vec2(10., 5.), vec2(20., 0.)])
        .closed()
        .fitted_to_length(60.0)
        .unwrap();
    let entity = game.spawn((spline.clone(), EditablePath::default()));
    let edited = game.act(entity, [Insert(7.0), Insert(55.0)]);
    let (before, after) = (spline.to_path().unwrap(), edited.to_path().unwrap());
    before
        .samples(50)
        .for_each(|point| assert_at(after.position_at(point.distance), point.position, 1e-3));
    assert_near(after.knot_distance(1).unwrap(), 7.0, 1e-3);
    assert_near(after.knot_distance(4).unwrap(), 55.0, 1e-3);
}

#[test]
fn saving_replaces_the_file_and_its_echo_loses_no_edit() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.path.ron");
    fs::write(&file, "// Credit\n(knots: [(0, 0), (10, 0)])").unwrap();
    let mut game = Game::editing(folder.path());
    let entity = game.load("a.path.ron");
    game.insert(entity, EditablePath::default());
    let saved = game.act(entity, [Append(Vec3::Y), Save]);
    assert_eq!(
        fs::read_to_string(&file).unwrap(),
        format!("// Credit\n{}", saved.to_ron().unwrap())
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    assert!(!game.get::<EditablePath>(entity).has_unsaved_edits());

    let reload = |game: &mut Game, knots: usize| {
        game.server().reload("a.path.ron");
        let id = game.get::<SplineHandle>(entity).id();
        game.wait_until(|game| {
            game.world().resource::<Assets<Spline>>().get(id).unwrap().knots().len() == knots
        });
        game.frames(3);
    };
    let unsaved = game.act(entity, [ToggleClosed]);
    reload(&mut game, 3);
    assert_eq!(*game.get::<Spline>(entity), unsaved);

    // Someone else's save wins, and the edits are one undo away.
    fs::write(&file, "(knots: [(0, 0), (5, 0)])").unwrap();
    reload(&mut game, 2);
    assert_eq!(game.knots(entity).len(), 2);
    assert_eq!(game.act(entity, [Undo]), unsaved);
}

#[test]
fn a_failed_save_says_why_and_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("art.svg"), "<svg/>").unwrap();
    fs::create_dir(path("folder.path.ron")).unwrap();
    let cases = [
        (EditablePath::saving_to(path("art.svg")), "only .ron"),
        (EditablePath::saving_to(path("missing/a.path.ron")), "could not save"),
        (EditablePath::saving_to(path("folder.path.ron")), "could not save"),
        (EditablePath::default(), "saving_to"),
    ];
    for (editable, reason) in cases {
        let mut game = Game::editing(folder.path());
        let entity = game.spawn((three(), editable));
        assert_eq!(game.act(entity, [ToggleClosed, Save]), three().closed());
        assert!(game.status().contains(reason), "{}", game.status());
        assert!(game.get::<EditablePath>(entity).has_unsaved_edits());
    }
    assert_eq!(fs::read_to_string(path("art.svg")).unwrap(), "<svg/>");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn an_svg_source_is_saved_beside_it_under_a_free_name() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("level.svg", "<svg><path id='a' d='M0 0H9M0 1H9'/></svg>"),
        ("level-a-1.path.ron", "earlier work"),
    ];
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    let mut game = Game::editing(folder.path());
    let entity = game.load("level.svg#a/1");
    game.insert(entity, EditablePath::default());
    let saved = game.act(entity, [Save, ToggleClosed, Save]);
    assert_eq!(
        Spline::from_ron(&fs::read(folder.path().join("level-a-1-2.path.ron")).unwrap()).unwrap(),
        saved
    );
    files.iter().for_each(|(name, text)| {
        assert_eq!(fs::read_to_string(folder.path().join(name)).unwrap(), *text)
    });
}

#[test]
fn the_mouse_drags_and_inserts_through_2d_and_3d_cameras() {
    let flat =
        (Mat4::orthographic_rh(-100., 100., -100., 100., 1000., -1000.), Transform::default());
    let deep = (
        PerspectiveProjection::default().get_clip_from_view(),
        Transform::from_xyz(20., 30., 60.).looking_at(Vec3::ZERO, Vec3::Y),
    );
    for (clip_from_view, placed) in [flat, deep] {
        let mut game = Game::editing("assets".as_ref());
        game.init_resource::<ButtonInput<KeyCode>>().init_resource::<ButtonInput<MouseButton>>();
        let window =
            game.spawn((Window { resolution: (800, 800).into(), ..default() }, PrimaryWindow));
        let mut camera = Camera::default();
        camera.computed.clip_from_view = clip_from_view;
        camera.computed.target_info =
            Some(RenderTargetInfo { physical_size: UVec2::splat(800), scale_factor: 1.0 });
        let shift = vec3(-10., 2., 0.);
        let entity =
            game.spawn((three(), Transform::from_translation(shift), EditablePath::default()));
        game.spawn((camera.clone(), placed));
        game.update();

        let on_screen =
            |point: Vec3| camera.world_to_viewport(&placed.into(), point + shift).unwrap();
        let stroke = |game: &mut Game, points: &[Vec2]| {
            game.world_mut().resource_mut::<ButtonInput<MouseButton>>().press(MouseButton::Left);
            for point in points {
                game.edit::<Window>(window).set_cursor_position(Some(*point));
                game.update();
                game.world_mut().resource_mut::<ButtonInput<MouseButton>>().clear();
            }
            game.world_mut().resource_mut::<ButtonInput<MouseButton>>().release(MouseButton::Left);
            game.update();
        };
        stroke(&mut game, &[on_screen(Vec3::X * 5.0)]);
        assert_at(game.knots(entity)[1], Vec3::X * 5.0, 0.05);

        let grab = on_screen(Vec3::X * 20.0) + 2.0;
        stroke(&mut game, &[grab, grab + 10.0, grab + vec2(40., -60.)]);
        let moved = game.knots(entity)[3];
        assert!(on_screen(moved).abs_diff_eq(on_screen(Vec3::X * 20.0) + vec2(40., -60.), 0.05));
        assert!(placed != Transform::default() || moved.z == 0.0);
        assert_eq!(game.act(entity, [Undo]).knots()[3].position(), Vec3::X * 20.0);
    }
}
