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

/// Returns the new entity for each saved one.
pub(crate) fn load(game: &mut Game, text: &str) -> EntityHashMap<Entity> {
    let registry = game.world().resource::<AppTypeRegistry>().clone();
    let reader = WorldDeserializer {
        type_registry: &registry.read(),
        load_from_path: &mut game.server().clone(),
    };
    let world = reader.deserialize(&mut ron::Deserializer::from_str(text).unwrap()).unwrap();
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
