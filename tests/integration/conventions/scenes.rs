//! Components in `bsn!`.

use bevy::{prelude::*, scene::ScenePlugin};
use bevy_bezier_path::prelude::*;

use crate::support::*;

fn game_of(scene: impl Scene) -> Game {
    let mut game = Game::with(|app| {
        drawing_plugins(app);
        app.add_plugins(ScenePlugin);
    });
    game.world_mut().spawn_scene(scene).unwrap();
    game.step(0.0);
    game
}

fn named<const N: usize>(game: &mut Game, names: [&str; N]) -> [Entity; N] {
    let mut all = game.world_mut().query::<(Entity, &Name)>();
    names.map(|name| all.iter(game.world()).find(|it| it.1.as_str() == name).unwrap().0)
}

#[test]
fn a_track_and_its_follower_are_one_scene() {
    let mut game = game_of(bsn! {
        #Track
        template_value(square(400.0))
        PathStroke { width: 4.0 }
        Children [(
            #Car
            Sprite { custom_size: Vec2::splat(20.) }
            Follows(#Track)
            PathFollower::at_speed(150.0)
        )]
    });
    game.frames(60);
    let [track, car] = named(&mut game, ["Track", "Car"]);
    assert_at(game.position(car), vec3(100., 50., 0.), 1e-3);
    assert_eq!(*game.get::<PathStroke>(track), PathStroke::new(Color::WHITE, 4.0));
}

#[test]
fn names_reach_entities_that_come_later_in_the_scene() {
    let mut game = game_of(bsn! {
        Transform
        Children [
            (#Wagon Trails::new(#Engine, 2.0)),
            (#Engine Follows(#Main) PathFollower::at_speed(10.0) Destination::new(#Siding, PathPlace::Distance(5.0))),
            (#Dolly Follows(#Main) Tracking { target: #Engine, lead: 1.0 }),
            (#Points Junction::between(#Main, PathPlace::Knot(1), #Siding, PathPlace::Knot(0)) Junction { switch: {Some(1)} }),
            (#Chain Rope { length: 3.0 } PinEnds { start: #Wagon, end: #Engine } DrawnIn(#Mesh)),
            (#Cape Cloth PinEnds { end: #Engine }),
            (#Main template_value(straight(10.0)) NextPath(#Siding) PathAccess::OneWay(TravelDirection::Forward)),
            (#Siding template_value(straight(10.0)) Transform::from_xyz(10., 0., 0.)),
            (#Mesh PathMesh::tube(0.1, 6)),
        ]
    });
    game.frames(120);
    let [wagon, engine, dolly, points, chain, cape, main, siding, mesh] = named(
        &mut game,
        ["Wagon", "Engine", "Dolly", "Points", "Chain", "Cape", "Main", "Siding", "Mesh"],
    );
    assert_at(game.position(engine), Vec3::X * 15.0, 1e-3);
    assert_at(game.position(wagon), Vec3::X * 13.0, 1e-3);
    assert_eq!(*game.get::<Tracking>(dolly), Tracking::new(engine).with_lead(1.0));
    let places = [(main, PathPlace::Knot(1)), (siding, PathPlace::Knot(0))];
    assert_eq!(*game.get::<Junction>(points), Junction::new(places).with_switch(1));
    assert_at(game.knots(chain)[0], Vec3::X * 13.0, 1e-3);
    assert_at(game.knots(chain)[16], Vec3::X * 15.0, 1e-3);
    assert_eq!(game.get::<Cloth>(cape).pin_at(7, 0), Some(engine.into()));
    assert_eq!((game.get::<NextPath>(main).0, game.get::<DrawnIn>(chain).0), (siding, mesh));
    assert_eq!(take_warnings(), [""; 0]);
}

#[test]
fn a_string_loads_a_file_and_variants_are_patched() {
    let mut game = game_of(bsn! {
        #Track
        SplineHandle("circuit.path.ron")
        KnotCollider::Capsule { radius: 2.0 }
        OnPathEdit::KeepFraction
        Playback::ping_pong()
    });
    let [track] = named(&mut game, ["Track"]);
    game.wait_until(|game| game.has::<BezierPath>(track));
    assert_eq!(
        *game.get::<KnotCollider>(track),
        KnotCollider::Capsule { radius: 2.0, half_length: 0.5 }
    );
    assert_eq!(*game.get::<OnPathEdit>(track), OnPathEdit::KeepFraction);
    assert!(game.get::<Playback>(track).is_ping_pong());
}
