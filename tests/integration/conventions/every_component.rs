//! Takes every public component through what a game can do to any component.

use std::{collections::BTreeSet, fs, path::Path};

use avian2d::prelude::{Collider, PhysicsPlugins};
use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_bezier_path::prelude::*;

use crate::{
    files::world::{load, save},
    support::*,
};

/// The entities that a component under test can refer to.
#[derive(Clone, Copy)]
struct Cast {
    path: Entity,
    other_path: Entity,
    leader: Entity,
    mesh: Entity,
    rope: Entity,
}

struct Case {
    name: &'static str,
    spawn: fn(&mut Game, Cast) -> Entity,
    is_on: fn(&Game, Entity) -> bool,
    remove: fn(&mut EntityWorldMut),
}

type PathValues = bevy_bezier_path::path::PathValues<f32>;

const CUBE: Handle<Mesh> = bevy::asset::uuid_handle!("6f1c0c52-93a1-4c55-8d0e-2b7f5a3c9e14");

fn curve() -> Spline {
    Spline::new([Vec2::ZERO, vec2(4., 2.), vec2(9., 0.)])
}

fn follower(cast: Cast) -> impl Bundle {
    (Follows(cast.path), PathFollower::at_speed(3.0))
}

fn swinging() -> Rope {
    Rope::hanging(Vec3::ZERO, Vec3::X)
}

/// Each row is a component, and a bundle in which it does something.
macro_rules! cases {
    ($cast:ident; $($component:ident: $bundle:expr,)*) => {
        vec![$({
            // It must be possible in `bsn!`.
            let _ = <$component as FromTemplate>::Template::default();
            Case {
                name: stringify!($component),
                #[allow(unused_variables, reason = "not every bundle refers to another entity")]
                spawn: |game, $cast| game.spawn($bundle),
                is_on: Game::has::<$component>,
                remove: |entity| _ = entity.remove::<$component>(),
            }
        }),*]
    };
}

fn cases() -> Vec<Case> {
    cases! { cast;
        Spline: curve(),
        BezierPath: curve().to_path().unwrap(),
        PathMarkers: (curve(), PathMarkers::new([("a", PathPlace::Knot(1))])),
        PathValues: (curve(), PathValues::new([(PathPlace::Knot(1), 2.0)])),
        KnotGrid: KnotGrid::from_fn(2, 2, |x, y| vec3(x as f32, y as f32, 0.)),
        SplineHandle: SplineHandle::default(),
        SplineSetHandle: SplineSetHandle::default(),
        ImportCurves: ImportCurves,
        EditablePath: (curve(), EditablePath::default()),
        PathEditorCamera: PathEditorCamera,
        PickablePath: (curve(), PickablePath::default()),
        PathCollider: (curve(), PathCollider::Filled),
        Junction: Junction::new([(cast.path, PathPlace::Knot(1)), (cast.other_path, PathPlace::Knot(0))]),
        PathAccess: (curve(), PathAccess::Shut),
        Follows: follower(cast),
        PathFollower: follower(cast),
        FixedTimestep: (follower(cast), FixedTimestep),
        Acceleration: (follower(cast), Acceleration::new(2.0)),
        SpeedProfile: (follower(cast), SpeedProfile::new([(0.0, 0.5), (1.0, 2.0)])),
        CornerLimit: (follower(cast), CornerLimit::new(0.5)),
        TravelTime: (follower(cast), TravelTime::new(2.0)),
        PathProgress: (follower(cast), PathProgress { fraction: 0.3 }),
        Playback: (follower(cast), Playback::ping_pong().between(PathPlace::Knot(0), PathPlace::Distance(0.7))),
        NextPath: (Follows(cast.path), PathFollower::at_speed(20.0), NextPath(cast.other_path)),
        Destination: (follower(cast), Destination::new(cast.path, PathPlace::Distance(1.0))),
        Steering: (follower(cast), Steering(Vec3::Y)),
        OnRails: (follower(cast), OnRails),
        Trails: Trails::new(cast.leader, 1.0),
        Tracking: (Follows(cast.other_path), Tracking::new(cast.leader).with_smoothing(0.0)),
        Orientation: (follower(cast), Orientation::heading(Dir2::X)),
        LaneOffset: (follower(cast), LaneOffset::new(1.0, 0.5)),
        KeepZ: (follower(cast), KeepZ, Transform::from_xyz(0., 0., 4.)),
        WorldVelocity: (follower(cast), WorldVelocity::default()),
        WantedPose: (follower(cast), WantedPose::default()),
        ReportKnots: (follower(cast), ReportKnots),
        OnPathEdit: (follower(cast), OnPathEdit::KeepFraction),
        Rope: swinging(),
        SoftBody: swinging(),
        RopeLoad: (Follows(cast.rope), PathFollower::default().starting_at(0.5), RopeLoad::new(1.0)),
        PinEnds: PinEnds { start: Some(cast.leader), end: None },
        Hair: Hair::straight(Vec3::ZERO, Vec3::X, 4),
        Cloth: (Cloth::default(), GridMesh::default()),
        SpringBones: SpringBones::default().with_tip(Vec3::X),
        BonesAlong: BonesAlong::new(cast.rope).starting_at(0.5),
        NamedBones: (Name::new("Ear"), Transform::IDENTITY, NamedBones::default().swinging(["Ear"], SpringBones::default().with_tip(Vec3::X))),
        PauseWhenUnseen: (swinging(), PauseWhenUnseen),
        Wave: (curve(), Wave::new(1.0, 5.0, 1.0)),
        Wind: (swinging(), Wind::new(Vec3::X * 5.0).with_gusts(0.0)),
        Carrier: (swinging(), Carrier::passing_on(0.5)),
        KnotCollider: KnotCollider::default(),
        KnotFriction: (KnotCollider::default(), KnotFriction(0.1)),
        KnotLayers: (swinging(), KnotLayers::NONE),
        PathStroke: (curve(), PathStroke::default()),
        PathFill: (curve(), PathFill::default()),
        PathMesh: (curve(), PathMesh::tube(0.5, 5)),
        GridMesh: (KnotGrid::from_fn(2, 2, |x, y| vec3(x as f32, y as f32, 0.)), GridMesh::default()),
        DrawnIn: (curve(), DrawnIn(cast.mesh)),
        AlongPath: (AlongPath(cast.path), PathMesh::ribbon(1.0)),
        PathRange: (curve(), PathRange::fractions(0.2..0.7), PathMesh::ribbon(1.0)),
        PathCopies: (curve(), PathCopies::count(3).of(KeepZ)),
        PathCopy: PathCopy::default(),
        BentMesh: (curve(), BentMesh::repeated(CUBE)),
        ShowPathGizmo: (curve(), ShowPathGizmo::default()),
    }
}

/// Bevy keeps these from the relationships in the table.
const RELATIONSHIP_TARGETS: &[&str] = &["Followers", "DrawnPaths"];

fn empty_game() -> Game {
    let mut game = Game::between(drawing_plugins, |app| {
        app.add_plugins((PathEditorPlugin, PhysicsPlugins::default()));
        app.register_type::<Transform>().register_type::<ChildOf>().register_type::<Children>();
        app.register_type::<Name>();
    });
    game.world_mut()
        .resource_mut::<Assets<Mesh>>()
        .insert(&CUBE, Cuboid::default().into())
        .unwrap();
    game.insert_resource(Time::<Fixed>::from_hz(60.0));
    game.step(0.0);
    game
}

fn staged_game() -> (Game, Cast) {
    let mut game = empty_game();
    let [path, leader] = game.ride(curve(), PathFollower::at_speed(2.0).starting_at(2.0));
    let other_path = game.spawn((straight(20.0), Transform::from_xyz(9., 0., 0.)));
    let (mesh, rope) = (
        game.spawn(PathMesh::ribbon(1.0)),
        game.spawn(Rope::hanging(Vec3::X * 50.0, vec3(50., -1., 0.))),
    );
    game.step(0.0);
    (game, Cast { path, other_path, leader, mesh, rope })
}

/// What a player could see of an entity, as numbers.
fn looks(game: &Game, entity: Entity) -> Vec<f32> {
    let it = game.world().entity(entity);
    let corner = it.get::<Transform>().map(|it| it.transform_point(Vec3::ONE));
    let end = it.get::<BezierPath>().map(|path| path.position_at_fraction(0.7));
    let wanted =
        it.get::<WantedPose>().and_then(WantedPose::pose).map(|pose| pose.translation.into());
    let area = (it.contains::<Mesh2d>() || it.contains::<Mesh3d>()).then(|| game.area(entity));
    let counts = [it.get::<Children>().map_or(0, |it| it.len()), it.contains::<Collider>().into()];
    let points = [corner, end, wanted].into_iter().flatten().flat_map(|point| point.to_array());
    points.chain(area).chain(counts.map(|count| count as f32)).collect()
}

#[track_caller]
fn assert_alike(case: &Case, actual: &[f32], expected: &[f32]) {
    let is_alike = actual.len() == expected.len()
        && actual.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3);
    assert!(is_alike, "{}: {actual:?} is not {expected:?}", case.name);
    assert_eq!(take_warnings(), [""; 0], "{}", case.name);
}

fn everything(game: &mut Game) -> Vec<Entity> {
    let mut placed =
        game.world_mut().query_filtered::<Entity, Or<(With<Transform>, With<Junction>)>>();
    placed.iter(game.world()).collect()
}

#[test]
fn a_clone_carries_on_as_the_original_does() {
    for case in cases() {
        // A linked clone of any Avian body never ends, since the body is among its own colliders.
        for is_linked in [false, case.name != "PathCollider"] {
            let (mut game, cast) = staged_game();
            let original = (case.spawn)(&mut game, cast);
            game.frames(10);
            let clone = (game.world_mut().entity_mut(original))
                .clone_and_spawn_with_opt_out(move |it| _ = it.linked_cloning(is_linked));
            game.frames(20);
            assert!((case.is_on)(&game, clone), "{}", case.name);
            assert_alike(&case, &looks(&game, clone), &looks(&game, original));
        }
    }
}

#[test]
fn a_disabled_entity_stands_still_and_then_carries_on() {
    for case in cases() {
        let [(mut game, cast), (mut undisturbed, _)] = [staged_game(), staged_game()];
        let [entity, twin] = [&mut game, &mut undisturbed].map(|game| {
            let entity = (case.spawn)(game, cast);
            game.frames(10);
            entity
        });
        let before = looks(&game, entity);
        let paused = [entity, cast.leader, cast.rope];
        paused.iter().for_each(|it| game.insert(*it, Disabled));
        game.frames(10);
        assert_alike(&case, &looks(&game, entity), &before);
        paused.iter().for_each(|it| _ = game.world_mut().entity_mut(*it).remove::<Disabled>());
        game.frames(10);
        undisturbed.frames(10);
        // A wave goes by the clock.
        if case.name != "Wave" {
            assert_alike(&case, &looks(&game, entity), &looks(&undisturbed, twin));
        }
    }
}

#[test]
fn removing_it_or_despawning_anything_leaves_nothing_behind() {
    for case in cases() {
        for ending in 0..3 {
            let (mut game, cast) = staged_game();
            let count = everything(&mut game).len();
            let entity = (case.spawn)(&mut game, cast);
            game.frames(5);
            let Cast { path, other_path, leader, mesh, rope } = cast;
            let gone =
                if ending == 2 { vec![path, other_path, leader, mesh, rope] } else { vec![] };
            gone.iter().for_each(|it| _ = game.world_mut().despawn(*it));
            if ending == 1 {
                (case.remove)(&mut game.world_mut().entity_mut(entity));
                game.frames(2);
                assert!(
                    !game.has::<Collider>(entity)
                        && looks(&game, entity).iter().rev().nth(1) == Some(&0.0),
                    "{}",
                    case.name
                );
            }
            game.frames(5);
            assert!(looks(&game, entity).iter().all(|it| it.is_finite()), "{}", case.name);
            game.world_mut().despawn(entity);
            game.frames(2);
            assert_eq!(
                (everything(&mut game).len(), take_warnings()),
                (count - gone.len(), vec![]),
                "{}",
                case.name
            );
        }
    }
}

#[test]
fn a_loaded_world_carries_on_as_the_saved_one_does() {
    for case in cases() {
        let (mut saved, cast) = staged_game();
        let entity = (case.spawn)(&mut saved, cast);
        saved.frames(10);
        let all: BTreeSet<_> = everything(&mut saved).into_iter().chain([entity]).collect();
        let mut loaded = empty_game();
        (0..7).for_each(|_| _ = loaded.spawn(()));
        let copy = load(&mut loaded, &save(&saved, all))[&entity];
        loaded.step(0.0);
        [&mut saved, &mut loaded].into_iter().for_each(|game| game.frames(20));
        assert!((case.is_on)(&loaded, copy), "{}", case.name);
        assert_alike(&case, &looks(&loaded, copy), &looks(&saved, entity));
    }
}

/// The names of the public types in the source that derive any of these traits.
fn deriving(folder: &Path, traits: &[&str]) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for file in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if file.is_dir() {
            names.extend(deriving(&file, traits));
            continue;
        }
        for item in fs::read_to_string(file).unwrap().split("\n#[derive(").skip(1) {
            let (derives, rest) = item.split_once(")]").unwrap();
            let declaration = rest
                .lines()
                .find(|line| line.contains("struct ") || line.contains("enum "))
                .unwrap();
            if declaration.starts_with("pub ")
                && derives.split(',').any(|it| traits.contains(&it.trim()))
            {
                names.insert(declaration.split([' ', '(', '<', ';']).nth(2).unwrap().to_owned());
            }
        }
    }
    names
}

const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src");

#[test]
fn the_table_has_every_public_component() {
    let names =
        cases().into_iter().map(|case| case.name).chain(RELATIONSHIP_TARGETS.iter().copied());
    assert_eq!(
        names.map(str::to_owned).collect::<BTreeSet<_>>(),
        deriving(SOURCE.as_ref(), &["Component"])
    );
}

#[test]
fn every_event_and_message_is_registered_as_one() {
    let game = empty_game();
    let registry = game.world().resource::<AppTypeRegistry>().read();
    let ours =
        registry.iter().filter(|it| it.type_info().type_path().starts_with("bevy_bezier_path"));
    let sent = ours.filter(|it| it.contains::<ReflectEvent>() || it.contains::<ReflectMessage>());
    let names: BTreeSet<_> =
        sent.map(|it| it.type_info().type_path_table().short_path().to_owned()).collect();
    assert!(names.contains("PathFinished") && names.contains("PathEdit"));
    assert_eq!(names, deriving(SOURCE.as_ref(), &["Event", "EntityEvent", "Message"]));
}
