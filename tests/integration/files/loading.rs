//! Through the asset server.

use std::fs;

use bevy::{asset::LoadState, prelude::*};
use bevy_bezier_path::prelude::*;

use crate::support::*;

impl Game {
    pub(crate) fn server(&self) -> &AssetServer {
        self.world().resource()
    }

    /// Spawns the file's spline, and waits for its path.
    pub(crate) fn load(&mut self, file: &'static str) -> Entity {
        let handle = self.server().load(file);
        let entity = self.spawn(SplineHandle(handle));
        self.wait_until(|game| game.has::<BezierPath>(entity));
        entity
    }
}

#[test]
fn a_follower_waits_for_its_file_whichever_plugin_comes_first() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.path.ron"), "(knots: [(0, 0), (10, 0)])").unwrap();
    let add_assets = |app: &mut App| _ = app.add_plugins(asset_plugin(folder.path()));
    for mut game in [Game::with(add_assets), Game::between(|_| {}, add_assets)] {
        let [path, follower] = game.ride(
            SplineHandle::default(),
            (PathFollower::at_speed(6.0), Transform::from_xyz(0., 9., 0.)),
        );
        game.frames(5);
        assert_eq!(game.position(follower), Vec3::Y * 9.0);
        let handle = game.server().load("a.path.ron");
        game.insert(path, SplineHandle(handle));
        game.wait_until(|game| game.has::<BezierPath>(path));
        assert_at(game.position(follower), Vec3::X * 0.1, 1e-4);
    }
}

#[test]
fn a_reload_updates_every_user_and_a_broken_one_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.path.ron");
    fs::write(&file, "(knots: [(0, 0), (10, 0)])").unwrap();
    let mut game = Game::with_assets(folder.path());
    let paths = [(); 2].map(|()| game.load("a.path.ron"));
    let follower = game.spawn((Follows(paths[1]), PathFollower::default().starting_at(4.0)));

    fs::write(&file, "(knots: [(0, 0), (0, 20)])").unwrap();
    game.server().reload("a.path.ron");
    game.wait_until(|game| paths.iter().all(|path| game.knots(*path)[1] == Vec3::Y * 20.0));
    assert_at(game.position(follower), Vec3::Y * 4.0, 1e-4);

    fs::write(&file, "(knots: [(0, 0),\n (0, 2").unwrap();
    game.server().reload("a.path.ron");
    let id = game.get::<SplineHandle>(paths[0]).id();
    game.wait_until(|game| game.server().load_state(id).is_failed());
    assert!(
        matches!(game.server().load_state(id), LoadState::Failed(error) if error.to_string().contains("line 2"))
    );
    game.follower_keeps_going(follower);
    assert_eq!(game.knots(paths[0])[1], Vec3::Y * 20.0);
}

impl Game {
    fn follower_keeps_going(&mut self, follower: Entity) {
        let before = self.position(follower);
        self.edit::<PathFollower>(follower).set_speed(1.0);
        self.step(1.0);
        assert_near(self.position(follower).distance(before), 1.0, 1e-4);
    }
}

mod svg {
    use bevy::asset::{AssetLoader, LoadContext, LoadedUntypedAsset, io::Reader};
    use bevy_bezier_path::asset::SvgSettings;

    use super::*;

    const LEVEL: &str = r#"<svg width="20" height="10"><path id="wall" d="M0 0H3"/><path id="patrol" d="M0 0H7"/></svg>"#;

    #[derive(Asset, TypePath)]
    struct Picture;

    #[derive(TypePath)]
    struct PictureLoader;

    impl AssetLoader for PictureLoader {
        type Asset = Picture;
        type Settings = ();
        type Error = std::io::Error;

        async fn load(
            &self,
            _: &mut dyn Reader,
            (): &(),
            _: &mut LoadContext<'_>,
        ) -> std::io::Result<Picture> {
            Ok(Picture)
        }

        fn extensions(&self) -> &[&str] {
            &["svg"]
        }
    }

    #[test]
    fn labels_pick_paths_alone_or_beside_another_svg_loader() {
        for [before, after] in [[false, false], [true, false], [false, true]] {
            let folder = tempfile::tempdir().unwrap();
            for name in ["level.svg", "first.svg", "logo.svg"] {
                fs::write(folder.path().join(name), LEVEL).unwrap();
            }
            let watching = AssetPlugin {
                watch_for_changes_override: Some(true),
                ..asset_plugin(folder.path())
            };
            let add_other = |app: &mut App, now: bool| {
                _ = now.then(|| app.init_asset::<Picture>().register_asset_loader(PictureLoader))
            };
            let mut game = Game::between(
                |app| add_other(app.add_plugins(watching), before),
                |app| add_other(app, after),
            );
            let entities =
                ["level.svg#patrol", "level.svg#wall", "first.svg"].map(|file| game.load(file));
            assert_eq!(
                entities.map(|entity| game.get::<BezierPath>(entity).length()),
                [7.0, 3.0, 3.0]
            );

            fs::write(folder.path().join("level.svg"), LEVEL.replace("H7", "H9")).unwrap();

            game.wait_until(|game| game.get::<BezierPath>(entities[0]).length() == 9.0);

            if before || after {
                let typed: Handle<Picture> = game.server().load("level.svg");
                let untyped = game.server().load_builder().load_untyped("logo.svg");
                game.wait_until(|game| {
                    game.server().is_loaded(&typed) && game.server().is_loaded(&untyped)
                });
                let loaded =
                    game.world().resource::<Assets<LoadedUntypedAsset>>().get(&untyped).unwrap();
                assert!(loaded.handle.clone().try_typed::<Picture>().is_ok());
            }
        }
    }

    #[test]
    fn the_loader_can_centre_the_page() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("level.svg"), LEVEL).unwrap();
        let mut game = Game::with_assets(folder.path());
        let handle = game
            .server()
            .load_builder()
            .with_settings(|it: &mut SvgSettings| it.centered = true)
            .load("level.svg#patrol");
        let entity = game.spawn(SplineHandle(handle));
        game.wait_until(|game| game.has::<Spline>(entity));
        assert_eq!(game.knots(entity), [vec3(-10., 5., 0.), vec3(-3., 5., 0.)]);
    }

    #[test]
    fn a_meta_file_names_the_loader_and_its_settings() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("level.svg"), LEVEL).unwrap();
        let meta = r#"(meta_format_version: "1.0", asset: Load(loader: "bevy_bezier_path::SplineLoader", settings: (centered: true)))"#;
        fs::write(folder.path().join("level.svg.meta"), meta).unwrap();
        let mut game = Game::with_assets(folder.path());
        game.init_asset::<Picture>().register_asset_loader(PictureLoader);
        let entity = game.load("level.svg#patrol");
        assert_eq!(game.knots(entity)[0], vec3(-10., 5., 0.));
    }
}
