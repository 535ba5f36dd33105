//! An entity's copy of an asset changes only when the file does.

use std::fs;

use bevy::prelude::*;
use bevy_bezier_path::{asset::SvgSettings, prelude::*};

use super::world;
use crate::support::*;

const LEVEL: &str =
    r#"<svg width="20" height="10"><path id="a" d="M0 0H3"/><path id="b" d="M0 0H7"/></svg>"#;

fn level() -> (tempfile::TempDir, Game) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("l.svg"), LEVEL).unwrap();
    let game = Game::with_assets(folder.path());
    (folder, game)
}

impl Game {
    fn load_with(&mut self, file: &'static str, centered: bool) -> Entity {
        let settings = move |it: &mut SvgSettings| it.centered = centered;
        let handle = self.server().load_builder().with_settings(settings).load(file);
        let entity = self.spawn(SplineHandle(handle));
        self.wait_until(|game| game.has::<BezierPath>(entity));
        entity
    }
}

#[test]
fn loading_another_label_keeps_edits_and_settings() {
    let start = |centered: bool| if centered { vec3(-10., 5., 0.) } else { Vec3::ZERO };
    for [first, second] in [["l.svg#a", "l.svg#b"], ["l.svg", "l.svg#b"], ["l.svg#a", "l.svg"]] {
        for centered in [true, false] {
            let (folder, mut game) = level();
            let [edited, plain] = [(); 2].map(|()| game.load_with(first, centered));
            game.edit::<Spline>(edited).push(Vec3::Y);
            let other = game.load_with(second, !centered);
            game.frames(3);
            assert_eq!(game.knots(edited).len(), 3);
            assert_eq!(
                [plain, other].map(|it| game.knots(it)[0]),
                [start(centered), start(!centered)]
            );

            fs::write(folder.path().join("l.svg"), LEVEL.replace("H3", "H4")).unwrap();
            game.server().reload(first);
            game.wait_until(|game| game.knots(edited).len() == 2);
            assert_eq!(game.knots(edited), [start(centered), start(centered) + Vec3::X * 4.0]);
        }
    }
}

#[test]
fn a_changed_meta_file_moves_paths_that_are_in_use() {
    let (folder, mut game) = level();
    let entity = game.load("l.svg#a");
    let meta = r#"(meta_format_version: "1.0", asset: Load(loader: "bevy_bezier_path::SplineLoader", settings: (scale: 2.0, plane: XZ)))"#;
    fs::write(folder.path().join("l.svg.meta"), meta).unwrap();
    game.server().reload("l.svg#a");
    game.wait_until(|game| game.knots(entity)[1] == Vec3::X * 6.0);
}

#[test]
fn edits_outlast_cloning_and_saving() {
    let (folder, mut game) = level();
    let entity = game.load("l.svg#a");
    game.edit::<Spline>(entity).push(Vec3::Y);
    let clone = game.world_mut().entity_mut(entity).clone_and_spawn();
    game.frames(3);
    assert_eq!(game.knots(clone).len(), 3);

    let text = world::save(&game, [entity]);
    for (file, knots) in [(LEVEL.to_owned(), 3), (LEVEL.replace("H3", "H4"), 2)] {
        fs::write(folder.path().join("l.svg"), file).unwrap();
        let mut game = Game::with_assets(folder.path());
        let copy = world::load(&mut game, &text)[&entity];
        game.wait_until(|game| game.server().is_loaded(game.get::<SplineHandle>(copy).id()));
        game.frames(3);
        assert_eq!(game.knots(copy).len(), knots);
    }
}

#[test]
fn a_handle_that_is_inserted_again_gives_a_spline_again() {
    let (_folder, mut game) = level();
    let entity = game.load("l.svg#a");
    let handle = game.get::<SplineHandle>(entity).clone();
    game.world_mut().entity_mut(entity).remove::<(SplineHandle, Spline)>().insert(handle);
    game.update();
    assert_eq!(game.knots(entity).len(), 2);
}
