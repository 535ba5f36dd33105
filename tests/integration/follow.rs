//! Followers.

mod changes;
mod destinations;
mod edits;
mod ends;
mod events;
mod junctions;
mod limits;
mod observers;
mod pose;
mod random;
mod ranges;
mod sides;
mod speed;
mod timed;
mod tracking;
mod trains;
mod turns;
mod wanted;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::support::Game;

#[derive(Resource, Default)]
struct Heard(Vec<String>);

impl Game {
    /// A game that notes every follower event.
    fn listening() -> Self {
        let mut game = Self::new();
        game.init_resource::<Heard>()
            .add_observer(|_: On<PathFinished>, mut heard: ResMut<Heard>| {
                heard.0.push("finished".into())
            })
            .add_observer(|it: On<PathLapped>, mut heard: ResMut<Heard>| {
                heard.0.push(format!("lap {}", it.laps))
            })
            .add_observer(|it: On<PathBounced>, mut heard: ResMut<Heard>| {
                heard.0.push(format!("bounce {}", it.laps))
            })
            .add_observer(|_: On<PathSwitched>, mut heard: ResMut<Heard>| {
                heard.0.push("switched".into())
            })
            .add_observer(|_: On<DestinationReached>, mut heard: ResMut<Heard>| {
                heard.0.push("reached".into())
            })
            .add_observer(|_: On<DestinationUnreachable>, mut heard: ResMut<Heard>| {
                heard.0.push("unreachable".into())
            })
            .add_observer(|it: On<KnotPassed>, mut heard: ResMut<Heard>| {
                heard.0.push(format!("knot {}", it.knot))
            })
            .add_observer(|it: On<MarkerPassed>, mut heard: ResMut<Heard>| {
                heard.0.push(it.name.to_string())
            });
        game
    }

    /// A listening game at this many frames a second.
    fn listening_at(rate: u32) -> Self {
        let mut game = Self::listening();
        game.set_frame_seconds(1.0 / f64::from(rate));
        game
    }

    /// The events since the last call.
    fn heard(&mut self) -> Vec<String> {
        core::mem::take(&mut self.world_mut().resource_mut::<Heard>().0)
    }

    fn follower(&mut self, entity: Entity) -> Mut<'_, PathFollower> {
        self.edit(entity)
    }

    fn velocity(&self, entity: Entity) -> f32 {
        self.get::<PathFollower>(entity).velocity()
    }
}

/// A line along +X whose length is exact.
fn line(from: f32, to: f32) -> BezierPath {
    BezierPath::from_segments([Segment::line(Vec3::X * from, Vec3::X * to)]).unwrap()
}

fn between(from: [f32; 2], to: [f32; 2]) -> BezierPath {
    let [from, to] = [from, to].map(|[x, y]| vec3(x, y, 0.0));
    BezierPath::from_segments([Segment::line(from, to)]).unwrap()
}

const START: PathPlace = PathPlace::Fraction(0.0);
const END: PathPlace = PathPlace::Fraction(1.0);

/// A trunk from the origin to (100, 0), where it forks. Both branches are 100 long. The straighter
/// runs away from the fork, and the other towards it.
struct Fork {
    trunk: Entity,
    straighter: Entity,
    sharper: Entity,
    junction: Entity,
}

impl Game {
    fn fork(&mut self) -> Fork {
        let [trunk, straighter, sharper] =
            [([0., 0.], [100., 0.]), ([100., 0.], [180., 60.]), ([160., -80.], [100., 0.])]
                .map(|(a, b)| self.spawn(between(a, b)));
        let junction =
            self.spawn(Junction::new([(trunk, END), (straighter, START), (sharper, END)]));
        Fork { trunk, straighter, sharper, junction }
    }

    fn path_of(&self, follower: Entity) -> Entity {
        self.get::<Follows>(follower).0
    }
}

const RATES: [u32; 2] = [30, 144];

const NOTHING: [&str; 0] = [];
