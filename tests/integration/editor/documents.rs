//! Saving never loses a version.

use std::fs;

use bevy::{
    asset::io::{AssetSourceBuilder, AssetSourceId},
    prelude::*,
};
use bevy_bezier_path::{editor::EditAction::*, prelude::*};

use super::three;
use crate::support::*;

const A: &str = "(knots: [(0, 0), (10, 0)])";
const B: &str = "(knots: [(0, 0), (0, 20)])";

pub(super) struct Folder(tempfile::TempDir);

impl Folder {
    pub(super) fn with(files: &[(&str, &str)]) -> (Self, Game) {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        let game = Game::between(
            |app| _ = app.add_plugins((asset_plugin(folder.0.path()), bevy::input::InputPlugin)),
            |app| _ = app.add_plugins(PathEditorPlugin),
        );
        (folder, game)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    pub(super) fn spline(&self, name: &str) -> Spline {
        Spline::from_ron(&self.bytes(name)).unwrap()
    }

    fn count(&self) -> usize {
        fs::read_dir(self.0.path()).unwrap().count()
    }
}

impl Game {
    pub(super) fn open(&mut self, file: &'static str) -> Entity {
        let entity = self.load(file);
        self.insert(entity, EditablePath::default());
        entity
    }

    /// Gives the entity another handle, and waits for that to load or to fail.
    fn swap(&mut self, entity: Entity, file: &'static str) {
        let handle = self.server().load(file);
        self.insert(entity, SplineHandle(handle.clone()));
        self.wait_until(|game| !game.server().load_state(&handle).is_loading());
        self.update();
    }
}

#[test]
fn each_label_is_saved_to_its_own_file() {
    let (folder, mut game) =
        Folder::with(&[("l.svg", "<svg><path id='a' d='M0 0H1'/><path id='b' d='M0 0H2'/></svg>")]);
    let entity = game.open("l.svg#a");
    let a = game.act(entity, [Save]);
    game.swap(entity, "l.svg#b");
    let b = game.act(entity, [Save]);
    assert_eq!([folder.spline("l-a.path.ron"), folder.spline("l-b.path.ron")], [a, b]);
}

#[test]
fn another_handle_is_another_document_and_unsaved_edits_wait() {
    for b in [B, "(knots: [(0, 0), (0, 2"] {
        let (folder, mut game) = Folder::with(&[("a.path.ron", A), ("b.path.ron", b)]);
        let entity = game.open("a.path.ron");
        let edited = game.act(entity, [Append(Vec3::Y)]);
        game.swap(entity, "b.path.ron");
        game.act(entity, [Undo, Save]);
        if b == B {
            assert_eq!(folder.spline("b.path.ron"), Spline::from_ron(B.as_bytes()).unwrap());
        } else {
            assert!(
                folder.bytes("b.path.ron") == b.as_bytes() && game.status().contains("not loaded")
            );
        }
        assert_eq!(folder.count(), 2);

        game.swap(entity, "a.path.ron");
        assert!(*game.get::<Spline>(entity) == edited || game.act(entity, [Undo]) == edited);
        assert!(game.get::<EditablePath>(entity).has_unsaved_edits());
    }
}

#[test]
fn a_save_updates_the_asset() {
    let (folder, mut game) = Folder::with(&[("a.path.ron", A)]);
    let [first, watcher] = [game.open("a.path.ron"), game.load("a.path.ron")];
    game.act(first, [Append(Vec3::Y), Save]);
    game.world_mut().despawn(first);
    let second = game.open("a.path.ron");
    game.act(second, [Append(Vec3::Z), Save]);
    game.frames(2);
    assert_eq!(
        [folder.spline("a.path.ron").knots().len(), game.knots(watcher).len(), folder.count()],
        [4, 4, 1]
    );
}

#[test]
fn a_file_that_was_changed_by_hand_is_left_alone() {
    for by_hand in [B, "(knots: [(0, 0), (0, 2"] {
        for is_named in [false, true] {
            let (folder, mut game) = Folder::with(&[("a.path.ron", A)]);
            let entity = match is_named {
                true => game
                    .spawn((three(), EditablePath::saving_to(folder.0.path().join("a.path.ron")))),
                false => game.open("a.path.ron"),
            };
            game.act(entity, [Append(Vec3::Y), Save]);
            assert_eq!(folder.count(), 1);
            folder.write("a.path.ron", by_hand);
            let edited = game.act(entity, [ToggleClosed, Save, ToggleRipples, Save]);
            assert_eq!(
                (folder.bytes("a.path.ron"), folder.spline("a-edited.path.ron"), folder.count()),
                (by_hand.into(), edited, 2)
            );
            assert!(
                game.status().contains("changed on disk") && game.status().contains("a-edited")
            );
        }
    }
}

#[test]
fn a_default_source_elsewhere_is_not_taken_for_the_asset_folder() {
    let [(assets, _), (mods, _)] = [(); 2].map(|()| Folder::with(&[("a.path.ron", A)]));
    let mut game = Game::with(|app| {
        app.register_asset_source(
            AssetSourceId::Default,
            AssetSourceBuilder::platform_default(mods.0.path().to_str().unwrap(), None),
        )
        .add_plugins((asset_plugin(assets.0.path()), PathEditorPlugin));
    });
    let entity = game.open("a.path.ron");
    game.act(entity, [ToggleClosed, Save]);
    assert!(game.status().contains("saving_to"));
    assert_eq!((assets.bytes("a.path.ron"), assets.count()), (A.into(), 1));
}

#[test]
fn leading_comments_of_any_kind_are_kept() {
    let headers: [&[u8]; 4] = [
        b"/* a\n /* nested */ ( */\n// b\n",
        b"// \xEF\xF3\xF2\xFC \x81\x90\n",
        "// café\n\n".as_bytes(),
        b"/* a */ ",
    ];
    for header in headers {
        let (folder, mut game) = Folder::with(&[]);
        folder.write("a.path.ron", [header, A.as_bytes()].concat());
        let entity = game.open("a.path.ron");
        let edited =
            game.act(entity, [AddMarker(1.0), NameMarker("путь".into()), Save, ToggleClosed, Save]);
        assert!(folder.bytes("a.path.ron").starts_with(&[header, b"(\n"].concat()));
        assert_eq!((folder.spline("a.path.ron"), folder.count()), (edited, 1));
    }
}

#[test]
fn markers_stay_put_as_knots_come_and_go() {
    let (_folder, mut game) = Folder::with(&[]);
    let mut spline = three();
    spline.markers_mut().push("knot", PathPlace::Knot(1));
    let entity = game.spawn((spline, EditablePath::default()));
    game.act(entity, [AddMarker(2.0), MoveMarker(3.0), MoveMarker(4.0), Release, AddMarker(15.0)]);
    let steps = [
        &[Insert(2.0)][..],
        &[Insert(18.0)],
        &[Select(Some(2)), Delete],
        &[Append(Vec3::X * 30.0)],
    ];
    for actions in steps {
        game.act(entity, actions.iter().copied());
        let markers = game
            .get::<PathMarkers>(entity)
            .iter()
            .map(|(_, place)| place.distance_on(game.get(entity)));
        markers
            .zip([10.0, 4.0, 15.0])
            .for_each(|(distance, expected)| assert_near(distance, expected, 1e-3));
    }
    assert_eq!(game.act(entity, [SelectMarker(1), Delete]).markers().iter().len(), 2);
    assert_near(
        game.act(entity, [Undo; 7])
            .markers()
            .get("marker 1")
            .unwrap()
            .distance_on(game.get(entity)),
        2.0,
        1e-3,
    );
}
