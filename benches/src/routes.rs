//! Destinations on a grid of streets, and trains.

use bevy::{ecs::system::SystemState, prelude::*};
use bevy_bezier_path::prelude::*;

use crate::{
    fixtures::{app_with_plugin, frame, frames, jagged_loop},
    harness::{Workload, in_turns},
    report::Report,
};

const BLOCK: f32 = 100.0;

/// The followers, and the streets each way. The second has ten times the junctions.
const SIZES: [(usize, usize); 2] = [(10_000, 50), (100_000, 158)];

pub(crate) fn run(report: &mut Report) {
    for (count, side) in SIZES {
        let name = format!("{},000 with destinations, on {side} × {side} junctions", count / 1000);
        report.relate(&name, in_turns([side, 1].map(|side| frames(1, crowd(count, side)))));
    }
    let searches = SIZES.map(|(_, side)| {
        let mut app = app_with_plugin();
        let streets = town(&mut app, side);
        frame(&mut app);
        let (mut routes, mut rng) =
            (SystemState::<Routes>::new(app.world_mut()), fastrand::Rng::with_seed(2));
        let pairs = [(); 20].map(|()| [(); 2].map(|()| anywhere(&streets, &mut rng)));
        Workload::new(pairs.len(), move || {
            let routes = routes.get(app.world()).expect("the plugin is there");
            pairs.map(|[from, to]| routes.shortest(from, to))
        })
    });
    report.scale("A search between random places on a grid of 50 × 50", in_turns(searches));
    let snakes = [1000, 10_000].map(|count| {
        let mut app = app_with_plugin();
        let path = app.world_mut().spawn(jagged_loop(640)).id();
        let head = app.world_mut().spawn((Follows(path), PathFollower::at_speed(100.0))).id();
        (0..count).fold(head, |leader, _| app.world_mut().spawn(Trails::new(leader, 3.0)).id());
        frames(count, app)
    });
    report.scale("A frame of a carriage of 1,000", in_turns(snakes));
}

/// Each street is one path from one side of the town to the other.
fn town(app: &mut App, side: usize) -> Vec<Entity> {
    let (world, far) = (app.world_mut(), (side - 1) as f32 * BLOCK);
    let rows = (0..side).map(|row| [vec2(0.0, row as f32 * BLOCK), vec2(far, row as f32 * BLOCK)]);
    let streets: Vec<_> = world
        .spawn_batch(rows.clone().chain(rows.map(|ends| ends.map(Vec2::yx))).map(Spline::new))
        .collect();
    for (x, y) in (0..side).flat_map(|x| (0..side).map(move |y| (x, y))) {
        let at = |block: usize| PathPlace::Distance(block as f32 * BLOCK);
        world.spawn(Junction::new([(streets[y], at(x)), (streets[side + x], at(y))]));
    }
    streets
}

fn anywhere(streets: &[Entity], rng: &mut fastrand::Rng) -> (Entity, PathPlace) {
    (streets[rng.usize(..streets.len())], PathPlace::Fraction(rng.f32()))
}

/// With a `side` of one, the town is a single road as long as a way across the grid.
fn crowd(count: usize, side: usize) -> App {
    let mut app = app_with_plugin();
    let streets = match side {
        1 => vec![
            app.world_mut()
                .spawn(Spline::new([Vec2::ZERO, Vec2::X * BLOCK * (count as f32).sqrt()]))
                .id(),
        ],
        _ => town(&mut app, side),
    };
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..count {
        let (street, (goal, place)) =
            (streets[rng.usize(..streets.len())], anywhere(&streets, &mut rng));
        let follower =
            PathFollower::at_speed(50.0 + 100.0 * rng.f32()).starting_at_fraction(rng.f32());
        app.world_mut().spawn((Follows(street), follower, Destination::new(goal, place)));
    }
    app
}
