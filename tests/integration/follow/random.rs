//! Seeded random changes to a running follower, with invariants checked after every frame.

use bevy::{
    prelude::*,
    reflect::serde::{TypedReflectDeserializer, TypedReflectSerializer},
};
use bevy_bezier_path::prelude::*;
use fastrand::Rng;
use serde::de::DeserializeSeed;

use super::RATES;
use crate::support::*;

const SEEDS: u64 = 60;

/// No change makes a follower faster than this.
const TOP_SPEED: f32 = 700.0;

/// The follower's events in the last frame.
#[derive(Resource, Default)]
struct Events {
    /// For each marker, its crossings going forward less those going backward.
    crossings: [i32; 3],
    /// Whether it has gone on from another place: on its next path, or by looping.
    has_switched: bool,
}

/// What a change allows in the frame after it.
#[derive(Clone, Copy, PartialEq)]
enum Allows {
    Nothing,
    /// The path has changed under the follower. Its crossings must still add up.
    Shift,
    Jump,
}

struct Scene {
    game: Game,
    rng: Rng,
    paths: [Entity; 3],
    follower: Entity,
    saved: Option<(Follows, PathFollower)>,
}

/// How things stand between two frames.
struct Snapshot {
    path: Entity,
    position: Vec3,
    distance: f32,
    length: f32,
    markers: Vec<f32>,
    net_laps: i32,
}

impl Scene {
    fn new(seed: u64, rate: u32) -> Self {
        let (mut game, mut rng) = (Game::listening_at(rate), Rng::with_seed(seed));
        game.init_resource::<Events>()
            .add_observer(|it: On<MarkerPassed>, mut events: ResMut<Events>| {
                let step = if it.direction == TravelDirection::Forward { 1 } else { -1 };
                events.crossings[it.name.parse::<usize>().unwrap()] += step;
            })
            .add_observer(|_: On<PathSwitched>, mut events: ResMut<Events>| {
                events.has_switched = true
            });
        let paths = [(); 3].map(|()| {
            let places = [
                PathPlace::Knot(1),
                PathPlace::Fraction(0.01 + 0.98 * rng.f32()),
                PathPlace::Distance(1.0 + 30.0 * rng.f32()),
            ];
            game.spawn((
                random_spline(&mut rng),
                PathMarkers::new(["0", "1", "2"].into_iter().zip(places)),
            ))
        });
        let follower = game.spawn((
            Follows(paths[0]),
            PathFollower::at_speed(100.0),
            WorldVelocity::default(),
        ));
        game.step(0.0);
        Self { game, rng, paths, follower, saved: None }
    }

    fn change(&mut self) -> Allows {
        let Self { game, rng, paths, .. } = self;
        let (path, other) = (game.get::<Follows>(self.follower).0, paths[rng.usize(..3)]);
        let (x, y) = (rng.f32(), rng.f32());
        let registry = game.world().resource::<AppTypeRegistry>().clone();
        let mut entity = game.world_mut().entity_mut(self.follower);
        let mut state = entity.get_mut::<PathFollower>().unwrap();
        match rng.u32(..26) {
            0 | 1 => state.set_speed(300.0 * x - 100.0),
            2 => state.reverse(),
            3 if x < 0.3 => state.pause(),
            3 | 4 => state.resume(),
            5 => {
                state.seek_fraction(x);
                return Allows::Jump;
            }
            6 => {
                let brakes = Acceleration::new(50.0 + 400.0 * x).with_braking(50.0 + 400.0 * y);
                entity.insert(if rng.bool() { brakes.stopping_at_end() } else { brakes });
            }
            7 => _ = entity.insert(SpeedProfile::new([(x, 0.3 + y), (y, 1.5), (0.5, 0.3 + x)])),
            8 => _ = entity.insert(CornerLimit::new(100.0 + 900.0 * x)),
            9 => {
                let eases =
                    [EaseFunction::Linear, EaseFunction::SineInOut, EaseFunction::QuadraticOut];
                entity.insert(TravelTime::new(8.0 + 4.0 * x).with_ease(eases[rng.usize(..3)]));
            }
            10..=12 => {
                let mut playback =
                    [Playback::once(), Playback::looping(), Playback::ping_pong()][rng.usize(..3)];
                if rng.bool() {
                    playback = playback.between(
                        PathPlace::Fraction(0.8 * x),
                        PathPlace::Fraction(0.8 * x + 0.1 + 0.8 * y),
                    );
                }
                playback = if rng.bool() { playback.with_wait(0.3 * y) } else { playback };
                entity.insert(if rng.bool() {
                    playback.with_passes(rng.u32(1..5))
                } else {
                    playback
                });
            }
            13 => _ = entity.insert((NextPath(other), ReportKnots)),
            14 => {
                _ = entity.insert(
                    [
                        OnPathEdit::KeepDistance,
                        OnPathEdit::KeepFraction,
                        OnPathEdit::KeepBetweenKnots,
                    ][rng.usize(..3)],
                )
            }
            15 => _ = entity.insert(Orientation::frames()),
            16 => _ = entity.remove::<(Playback, TravelTime)>(),
            17 => _ = entity.remove::<(Acceleration, NextPath, TravelTime)>(),
            18 => {
                _ = entity
                    .remove::<(SpeedProfile, CornerLimit, ReportKnots, Orientation, OnPathEdit)>()
            }
            19 => {
                entity.insert(Follows(other));
                return if other == path { Allows::Nothing } else { Allows::Jump };
            }
            20 | 21 => {
                let mut spline = game.edit::<Spline>(path);
                let knot = rng.usize(..spline.knots().len());
                let position = spline.knots()[knot].position() + random_point(rng, 0.0) / 20.0;
                spline.set_position(knot, position);
                return Allows::Shift;
            }
            22 => {
                self.follower = entity.clone_and_spawn();
                entity.despawn();
            }
            23 => {
                let registry = registry.read();
                let text =
                    ron::to_string(&TypedReflectSerializer::new(&*state, &registry)).unwrap();
                let reader = TypedReflectDeserializer::of::<PathFollower>(&registry);
                let copy =
                    reader.deserialize(&mut ron::Deserializer::from_str(&text).unwrap()).unwrap();
                entity.insert(PathFollower::from_reflect(&*copy).unwrap());
            }
            24 => self.saved = Some((Follows(path), *state)),
            _ => {
                self.saved.into_iter().for_each(|saved| _ = entity.insert(saved));
                return Allows::Jump;
            }
        }
        Allows::Nothing
    }

    fn snapshot(&self) -> Snapshot {
        let (game, path) = (&self.game, self.game.get::<Follows>(self.follower).0);
        let curve = game.get::<BezierPath>(path);
        Snapshot {
            path,
            position: game.position(self.follower),
            distance: game.distance(self.follower),
            length: curve.length(),
            markers: game
                .get::<PathMarkers>(path)
                .iter()
                .map(|(_, place)| place.distance_on(curve))
                .collect(),
            net_laps: game.get::<PathFollower>(self.follower).net_laps(),
        }
    }

    /// Runs a frame of `seconds`, and checks it against how things stood `before`.
    fn frame(&mut self, seconds: f64, before: &Snapshot, allows: Allows, label: &str) {
        self.game.step(seconds);
        let (after, events) = (
            self.snapshot(),
            core::mem::take(&mut *self.game.world_mut().resource_mut::<Events>()),
        );
        let curve = self.game.get::<BezierPath>(after.path);
        assert_at(after.position, curve.position_at(after.distance), 1e-3);

        let playback = self.game.world().get::<Playback>(self.follower);
        let loops_a_part =
            playback.is_some_and(|it| !curve.is_closed() || it.ends() != Playback::once().ends());
        if allows == Allows::Jump
            || events.has_switched
            || loops_a_part && before.net_laps != after.net_laps
        {
            return;
        }
        if allows == Allows::Nothing {
            let step = after.position.distance(before.position);
            assert!(step <= TOP_SPEED * seconds as f32 + 1e-3, "{label}: a jump of {step}");
        }
        let seams = if curve.is_closed() {
            (before.distance / before.length - after.distance / after.length).round() as i32
        } else {
            0
        };
        for (marker, reported) in events.crossings.into_iter().enumerate() {
            let side = |at: &Snapshot| i32::from(at.distance > at.markers[marker]);
            assert_eq!(reported, side(&after) - side(before) + seams, "{label}: marker {marker}");
        }
    }

    /// Makes a change, and runs for a sixth of a second. A seek takes the place of a frame, so to
    /// compare frame rates the change gets an empty frame of its own.
    fn play(&mut self, rate: u32, has_empty_frame: bool, label: &str) {
        let mut before = self.snapshot();
        let mut allows = self.change();
        let frames = core::iter::repeat_n(1.0 / f64::from(rate), rate as usize / 6);
        for seconds in has_empty_frame.then_some(0.0).into_iter().chain(frames) {
            self.frame(seconds, &before, allows, label);
            (before, allows) = (self.snapshot(), Allows::Nothing);
        }
    }
}

#[test]
fn no_change_makes_a_jump_or_loses_a_crossing() {
    for seed in 0..SEEDS {
        let mut scene = Scene::new(seed, 30);
        (0..150).for_each(|change| scene.play(30, false, &format!("seed {seed}, change {change}")));
    }
}

#[test]
fn the_frame_rate_does_not_show() {
    for seed in 0..SEEDS {
        let mut scenes = RATES.map(|rate| Scene::new(seed, rate));
        for change in 0..60 {
            let label = format!("seed {seed}, change {change}");
            scenes.iter_mut().zip(RATES).for_each(|(scene, rate)| scene.play(rate, true, &label));
            let [slow, fast] = &mut scenes;
            assert_eq!(slow.game.heard(), fast.game.heard(), "{label}");
            let [a, b] = [slow, fast].map(|scene| scene.snapshot().position);
            assert!(a.distance(b) < 0.01, "{label}: {a} and {b}");
        }
    }
}

/// Inserting its `Follows` again leaves a follower no cached stretch to coast in.
#[test]
fn a_full_step_comes_to_the_same_as_coasting() {
    for seed in 0..SEEDS {
        let [mut coasting, mut stepping] = [(); 2].map(|()| Scene::new(seed, 60));
        for change in 0..40 {
            coasting.change();
            stepping.change();
            for _ in 0..20 {
                let follows = *stepping.game.get::<Follows>(stepping.follower);
                stepping.game.insert(stepping.follower, follows);
                coasting.game.update();
                stepping.game.update();
                assert_at(coasting.snapshot().position, stepping.snapshot().position, 0.01);
            }
            assert_eq!(
                coasting.game.heard(),
                stepping.game.heard(),
                "seed {seed}, change {change}"
            );
        }
    }
}
