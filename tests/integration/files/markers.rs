//! Markers in `.path.ron` files.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::encodings;
use crate::support::*;

const VERSION_2: &str = include_str!("../../data/version-2.path.ron");

#[test]
fn version_2_loads_whole_and_is_written_only_when_needed() {
    let mut expected = Spline::new([0.0, 100.0, 200.0].map(|x| Vec3::X * x));
    assert!(expected.to_ron().unwrap().contains("version: 1"));
    *expected.markers_mut() = PathMarkers::new([
        ("start", PathPlace::Distance(10.0)),
        ("half", PathPlace::Fraction(0.5)),
        ("pit", PathPlace::Knot(2)),
        ("pit", PathPlace::AfterKnot { knot: 1, share: 0.25 }),
    ]);
    for file in encodings(VERSION_2) {
        assert_eq!(Spline::from_ron(&file).unwrap(), expected);
    }
    assert!(expected.to_ron().unwrap().lines().eq(VERSION_2.lines().skip(1)));
}

#[test]
fn any_name_stays_text() {
    let brackets = "(".repeat(100);
    for name in ["", "a \"b\" \\", "/* // \r\n", "путь 🚂", "\"), (name: \"", "r#\"", &brackets]
    {
        let mut spline = straight(1.0);
        spline.markers_mut().push(name.to_owned(), PathPlace::Knot(0));
        assert_eq!(Spline::from_ron(spline.to_ron().unwrap().as_bytes()).unwrap(), spline);
    }
    let raw = format!("(knots: [], markers: [(name: r#\"\"{brackets}\"#, place: Knot(0))])");
    assert!(Spline::from_ron(raw.as_bytes()).is_ok());
}

#[test]
fn a_place_that_is_not_finite_is_neither_read_nor_written() {
    let mut spline = straight(1.0);
    spline.markers_mut().push("pit", PathPlace::Distance(f32::NAN));
    assert!(spline.to_ron().unwrap_err().to_string().contains("pit"));
    assert!(
        Spline::from_ron(VERSION_2.replace("0.5", "inf").as_bytes())
            .unwrap_err()
            .to_string()
            .contains("line 14")
    );
}

#[test]
fn they_arrive_beside_the_games_own_and_follow_the_file() {
    #[derive(Resource, Default)]
    struct Passed(Vec<String>);

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.path.ron"), VERSION_2).unwrap();
    let mut game = Game::with_assets(folder.path());
    game.init_resource::<Passed>().add_observer(|it: On<MarkerPassed>, mut all: ResMut<Passed>| {
        all.0.push(format!("{} {:.0}", it.name, it.distance));
    });
    let path = game.load("a.path.ron");
    game.insert(path, PathMarkers::new([("own", PathPlace::Distance(50.0))]));
    game.spawn((Follows(path), PathFollower::at_speed(100.0)));
    game.step(3.0);
    assert_eq!(
        game.world().resource::<Passed>().0,
        ["start 10", "own 50", "half 100", "pit 125", "pit 200"]
    );

    std::fs::write(folder.path().join("a.path.ron"), "(knots: [(0, 0), (9, 0)])").unwrap();
    game.server().reload("a.path.ron");
    game.wait_until(|game| game.knots(path).len() == 2);
    assert_eq!(
        *game.get::<PathMarkers>(path),
        PathMarkers::new([("own", PathPlace::Distance(50.0))])
    );
}
