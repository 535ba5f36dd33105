//! The names that designers give to paths and layers.

use std::fs;

use bevy::{asset::LoadState, prelude::*};
use bevy_bezier_path::prelude::*;

use crate::support::*;

fn page(body: &str) -> String {
    let spaces = r#"xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape" xmlns:serif="http://www.serif.com/""#;
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" {spaces} width="100" height="100">{body}</svg>"#
    )
}

fn level(body: &str) -> (tempfile::TempDir, Game) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("l.svg"), page(body)).unwrap();
    let game = Game::with_assets(folder.path());
    (folder, game)
}

#[test]
fn every_name_loads_and_ids_win() {
    let (_folder, mut game) = level(
        r##"<defs><path id="route" d="M0 0L30 40"/><g id="kit"><path id="part" d="M0 0H11"/></g></defs>
        <path id="path42" inkscape:label="patrol" d="M0 0H1"/>
        <path id="b" data-name="guard post" d="M0 0H2"/>
        <path id="c" serif:id="The Gate" d="M0 0H3"/>
        <path id="_x31_st_x5F_lap_00000012345678901234567890_" d="M0 0H4"/>
        <g id="layer1" inkscape:label="walls"><g id="ring"><path id="p5" d="M0 0H5"/><path id="p6" d="M0 0H6"/></g></g>
        <path id="p7" inkscape:label="late" d="M0 0H7"/><path id="late" d="M0 0H8"/>
        <use href="#kit" inkscape:label="twice" transform="scale(2)"/>"##,
    );
    let cases = [
        ("l.svg", 1.0),
        ("l.svg#route", 50.0),
        ("l.svg#part", 11.0),
        ("l.svg#twice", 22.0),
        ("l.svg#unnamed", 22.0),
        ("l.svg#path42", 1.0),
        ("l.svg#patrol", 1.0),
        ("l.svg#guard post", 2.0),
        ("l.svg#The Gate", 3.0),
        ("l.svg#1st_lap", 4.0),
        ("l.svg#walls", 5.0),
        ("l.svg#ring", 5.0),
        ("l.svg#ring/1", 6.0),
        ("l.svg#late", 8.0),
        ("l.svg#late/1", 7.0),
    ];
    for (file, length) in cases {
        let entity = game.load(file);
        assert_eq!(game.get::<BezierPath>(entity).length(), length, "{file}");
    }
    let wrong: Handle<Spline> = game.server().load("l.svg#patrl");
    game.wait_until(|game| game.server().load_state(&wrong).is_failed());
    assert!(
        matches!(game.server().load_state(&wrong), LoadState::Failed(error) if error.to_string().contains("'patrol'"))
    );
}

#[test]
fn a_file_or_a_layer_spawns_from_one_load_and_follows_the_file() {
    let walls = |paths: &str| {
        format!(r#"<g id="layer1" inkscape:label="walls">{paths}</g><path id="road" d="M0 0H9"/>"#)
    };
    let (folder, mut game) = level(&walls(
        r#"<path id="p1" inkscape:label="north" d="M0 0H1"/><path id="p2" d="M0 0H2"/><path d="M0 0H3"/>"#,
    ));
    game.add_observer(
        |spawned: On<SplinesSpawned>, children: Query<&Children>, splines: Query<&Spline>| {
            assert!(
                children.get(spawned.entity).unwrap().iter().all(|child| splines
                    .get(child)
                    .unwrap()
                    .knots()
                    .len()
                    == 2)
            );
        },
    );
    let [all, layer] = ["l.svg#*", "l.svg#walls/*"].map(|label| {
        let handle = game.server().load(label);
        game.spawn(SplineSetHandle(handle))
    });
    let listed = |game: &Game, parent: Entity| -> Vec<String> {
        let children = game.world().get::<Children>(parent).into_iter().flatten();
        children
            .map(|child| {
                format!("{} {}", game.get::<Name>(*child), game.get::<BezierPath>(*child).length())
            })
            .collect()
    };
    game.wait_until(|game| game.has::<Children>(all) && game.has::<Children>(layer));
    assert_eq!(listed(&game, all), ["north 1", "p2 2", "walls 3", "road 9"]);
    assert_eq!(listed(&game, layer), ["north 1", "p2 2", "walls 3"]);
    let sets = game.world().resource::<Assets<SplineSet>>();
    assert_eq!(
        sets.get(&game.get::<SplineSetHandle>(all).0).unwrap().get("p1").unwrap().name,
        "north"
    );

    let kept = game.get::<Children>(layer)[1];
    fs::write(
        folder.path().join("l.svg"),
        page(&walls(r#"<path id="p2" d="M0 0H5"/><path id="p9" d="M0 0H6"/>"#)),
    )
    .unwrap();
    game.server().reload("l.svg#*");
    game.wait_until(|game| listed(game, layer) == ["p2 5", "p9 6"]);
    assert_eq!(game.get::<Children>(layer)[0], kept);
}

#[test]
fn thousands_of_paths_spawn() {
    let (_folder, mut game) = level(
        &(0..3000).map(|index| format!("<path id='p{index}' d='M0 0H1'/>")).collect::<String>(),
    );
    let handle = game.server().load("l.svg#*");
    let parent = game.spawn(SplineSetHandle(handle));
    game.wait_until(|game| game.has::<Children>(parent));
    assert_eq!(
        game.get::<Children>(parent).iter().filter(|child| game.has::<BezierPath>(*child)).count(),
        3000
    );
}
