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
    let mut game = Game::with_assets(std::path::Path::new("assets"));
    game.register_type::<Transform>();
    game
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

    let registry = saved.world().resource::<AppTypeRegistry>().clone();
    let entities = [next, path, follower, water, boat, rope];
    let text = DynamicWorldBuilder::from_world(saved.world(), &registry.read())
        .extract_entities(entities.into_iter())
        .build()
        .serialize(&registry.read())
        .unwrap();

    let mut loaded = game();
    loaded.step(0.0);
    // Other entities make sure that the ids differ.
    (0..20).for_each(|_| _ = loaded.spawn(()));
    let reader = WorldDeserializer {
        type_registry: &registry.read(),
        load_from_path: &mut loaded.server().clone(),
    };
    let mut ids = EntityHashMap::default();
    reader
        .deserialize(&mut ron::Deserializer::from_str(&text).unwrap())
        .unwrap()
        .write_to_world(loaded.world_mut(), &mut ids)
        .unwrap();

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
