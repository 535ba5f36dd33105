//! Bevy's own world serialization.

use bevy::{
    ecs::entity::EntityHashMap,
    prelude::*,
    world_serialization::{DynamicWorldBuilder, serde::WorldDeserializer},
};
use bevy_bezier_path::prelude::*;
use serde::de::DeserializeSeed;

use crate::support::*;

fn game() -> Game {
    let mut game = Game::with_assets(concat!(env!("CARGO_MANIFEST_DIR"), "/assets").as_ref());
    game.register_type::<Transform>();
    game
}

fn is_joint(type_path: &str) -> bool {
    type_path.ends_with("DistanceJoint")
}

/// Returns the new entity for each saved one.
pub(crate) fn load(game: &mut Game, text: &str) -> EntityHashMap<Entity> {
    let registry = game.world().resource::<AppTypeRegistry>().clone();
    let reader = WorldDeserializer {
        type_registry: &registry.read(),
        load_from_path: &mut game.server().clone(),
    };
    let mut world = reader.deserialize(&mut ron::Deserializer::from_str(text).unwrap()).unwrap();
    // Avian does not map the bodies of a joint that is loaded, and panics.
    for entity in &mut world.entities {
        entity
            .components
            .retain(|it| !is_joint(it.get_represented_type_info().unwrap().type_path()));
    }
    let mut ids = EntityHashMap::default();
    world.write_to_world(game.world_mut(), &mut ids).unwrap();
    ids
}

/// The file has paths, followers with every option, each kind of body, and what draws them.
#[test]
fn a_world_saved_by_the_first_release_loads_whole() {
    let mut game = game();
    game.register_type::<EditablePath>();
    game.step(0.0);
    let ids = load(&mut game, include_str!("../../data/version-1.scn.ron"));
    game.step(1.0);
    let with =
        |has: fn(&Game, Entity) -> bool| *ids.values().find(|entity| has(&game, **entity)).unwrap();
    assert_eq!(*game.get::<Spline>(with(Game::has::<PathMarkers>)), super::ron::version_1());
    let runner = with(Game::has::<Playback>);
    assert_near(game.distance(runner), 25.0, 1e-3);
    assert_eq!(game.get::<Rope>(with(Game::has::<Rope>)).pin_at(0), Some(runner.into()));
    assert_eq!(game.get::<KnotGrid>(with(Game::has::<Cloth>)).positions().len(), 4);
    assert_eq!(take_warnings(), [""; 0]);
}

#[test]
fn a_loaded_world_carries_on_as_the_saved_one_does() {
    let mut saved = game();
    let next = saved.spawn(
        BezierPath::from_segments([Segment::quadratic(
            Vec3::ZERO,
            Vec3::Y * 900.0,
            Vec3::X * 900.0,
        )])
        .unwrap(),
    );
    let path = (super::ron::version_1(), PathMarkers::new([("a \"mark\"", PathPlace::Knot(2))]));
    let extras = (
        NextPath(next),
        Acceleration::new(90.0),
        Playback::once(),
        Orientation::frames(),
        OnPathEdit::KeepFraction,
    );
    let [path, follower] = saved.ride(path, (PathFollower::at_speed(300.0), extras));
    let [water, boat] = saved.ride(
        (square(40.0), Wave::new(1.0, 40.0, 5.0)),
        TravelTime::new(3.0).with_ease(EaseFunction::SineIn),
    );
    let rope = saved.spawn(Rope::hanging(Vec3::ZERO, Vec3::NEG_Y).with_start_pin(follower));
    saved.frames(30);

    let text = save(&saved, [next, path, follower, water, boat, rope]);

    let mut loaded = game();
    loaded.step(0.0);
    // Other entities make sure that the ids differ.
    (0..20).for_each(|_| _ = loaded.spawn(()));
    let ids = load(&mut loaded, &text);

    assert_eq!(loaded.get::<Spline>(ids[&path]), saved.get::<Spline>(path));
    assert!(loaded.get::<Followers>(ids[&path]).iter().eq([ids[&follower]]));
    for _ in 0..300 {
        saved.update();
        loaded.update();
        assert_at(loaded.position(ids[&follower]), saved.position(follower), 1e-3);
        assert_at(loaded.position(ids[&boat]), saved.position(boat), 1e-3);
        assert_at(loaded.knots(ids[&rope])[0], saved.position(follower), 1e-3);
    }
    assert_eq!(*loaded.get::<Follows>(ids[&follower]), Follows(ids[&next]));
    assert_eq!(take_warnings(), [""; 0]);
}

#[test]
fn a_saved_handle_loads_its_file_again() {
    let mut saved = game();
    let entity = saved.load("circuit.path.ron");
    let registry = saved.world().resource::<AppTypeRegistry>().read();
    let handle_only =
        DynamicWorldBuilder::from_world(saved.world(), &registry).allow_component::<SplineHandle>();
    let text = handle_only.extract_entity(entity).build().serialize(&registry).unwrap();

    let mut loaded = game();
    let copy = load(&mut loaded, &text)[&entity];
    loaded.wait_until(|game| game.has::<BezierPath>(copy));
    assert_eq!(loaded.get::<BezierPath>(copy), saved.get::<BezierPath>(entity));
}

/// The text of a saved world that has these entities.
pub(crate) fn save(game: &Game, entities: impl IntoIterator<Item = Entity>) -> String {
    let registry = game.world().resource::<AppTypeRegistry>().read();
    let builder = DynamicWorldBuilder::from_world(game.world(), &registry);
    builder.extract_entities(entities.into_iter()).build().serialize(&registry).unwrap()
}

/// The file has every component that 0.2 saves, a second into a game. Each entity that a test
/// looks for has a `Name`.
const VERSION_2: &str = include_str!("../../data/version-2.scn.ron");

fn game_of_version_2() -> (Game, EntityHashMap<Entity>) {
    use avian2d::prelude::*;
    let mut game = Game::between(drawing_plugins, |app| {
        app.add_plugins((PathEditorPlugin, PhysicsPlugins::default()));
        app.register_type::<(Transform, Name, ChildOf, Children, RigidBody, Mass, DistanceJoint)>();
    });
    game.insert_resource(Time::<Fixed>::from_hz(60.0));
    game.step(0.0);
    let ids = load(&mut game, VERSION_2);
    // Avian does not save colliders.
    let load = named(&mut game, "crate");
    game.insert(load, Collider::circle(0.3));
    (game, ids)
}

fn named(game: &mut Game, name: &str) -> Entity {
    let mut names = game.world_mut().query::<(Entity, &Name)>();
    names.iter(game.world()).find(|(_, own)| own.as_str() == name).unwrap().0
}

#[test]
fn a_world_saved_by_the_second_release_loads_whole() {
    let (game, ids) = game_of_version_2();
    let type_paths = |text: &str| {
        let lines =
            text.lines().filter_map(|line| line.trim().strip_prefix('"')?.split_once("\":"));
        let mut paths: Vec<_> = lines.map(|(path, _)| path.to_owned()).collect();
        paths.sort();
        paths
    };
    let registry = game.world().resource::<AppTypeRegistry>().read();
    let saved = type_paths(VERSION_2.split_once("entities:").unwrap().1);
    for same in saved.chunk_by(|a, b| a == b).filter(|same| !is_joint(&same[0])) {
        let component = registry.get_with_type_path(&same[0]).unwrap();
        let component = component.data::<ReflectComponent>().unwrap();
        let holders = ids.values().filter(|it| component.contains(game.world().entity(**it)));
        assert!(holders.count() >= same.len(), "{}", same[0]);
    }
    assert_eq!(*game.world().resource::<BodyDimensions>(), BodyDimensions::Two);
}

#[test]
fn a_world_saved_by_the_second_release_plays_on() {
    let (mut game, _) = game_of_version_2();
    game.step(0.0);
    game.frames(30);
    let position = |game: &mut Game, name: &str| {
        let entity = named(game, name);
        game.position(entity)
    };
    // The engine turned off at 50, onto a siding with a slope of 4 in 3. Its wagon is 12 behind.
    assert_at(position(&mut game, "engine"), vec3(56., 108., 0.), 1e-3);
    assert_at(position(&mut game, "wagon"), vec3(48., 100., 0.), 1e-3);
    assert_at(position(&mut game, "platform"), vec3(3., 300., 0.), 1e-3);
    assert_at(position(&mut game, "crate"), vec3(0., 397., 0.), 0.01);
    // It was reversed at 8, at a speed of 10, and brakes at 10. That takes it over a joint and back.
    assert_at(position(&mut game, "slider"), vec3(13., 200., 0.), 1e-3);
    game.frames(60);
    assert_at(position(&mut game, "slider"), vec3(8., 200., 0.), 1e-3);
    assert_eq!(take_warnings(), [""; 0]);
}
