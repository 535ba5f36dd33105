//! Frames of rope, hair and cloth. They include rebuilding each body's path.

mod chains;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::{
    fixtures::{app_with_plugin, frames},
    harness::{Workload, in_turns},
    report::Report,
};

pub(crate) fn run(report: &mut Report) {
    chains::run(report);
    let hair = Hair::straight(Vec3::ZERO, Vec3::Y * 150.0, 16);
    let hair = [1000, 10_000].map(|count| in_wind(count, 16, 500.0, &hair));
    report.scale("A frame of a knot of 1,000 hairs, in wind", in_turns(hair));
    let rope = Rope::between(Vec3::ZERO, Vec3::X * 8.0, 10.0).with_knots(41);
    let rope = [100, 1000].map(|count| in_wind(count, 41, 8.0, &rope));
    report.scale("A frame of a knot of 100 ropes of 41, in wind", in_turns(rope));
    let cloth = Cloth::new(vec2(3.0, 2.0), 16, 12).with_column_pinned(0);
    let cloth = [20, 200].map(|count| in_wind(count, 16 * 12, 8.0, &cloth));
    report.scale("A frame of a knot of 20 flags of 16 × 12, in wind", in_turns(cloth));
    report.scale(
        "A frame of one of 10 characters, with 10 colliders and 30 strands",
        in_turns([10, 100].map(characters)),
    );
}

fn in_wind(
    count: usize,
    knots: usize,
    wind_speed: f32,
    body: &(impl Bundle + Clone),
) -> Workload<'static> {
    let mut app = app_with_plugin();
    app.insert_resource(GlobalWind(Wind::new(Vec3::X * wind_speed)));
    for index in 0..count {
        app.world_mut().spawn((body.clone(), Transform::from_xyz(index as f32, 0.0, 0.0)));
    }
    frames(count * knots, app)
}

/// Characters in a crowd, two metres apart, whose hair blows against their own colliders.
fn characters(count: usize) -> Workload<'static> {
    let mut app = app_with_plugin();
    app.insert_resource(GlobalWind(Wind::new(Vec3::X * 3.0)));
    for index in 0..count {
        let place = Transform::from_xyz((index % 10) as f32 * 2.0, 1.7, (index / 10) as f32 * 2.0);
        app.world_mut().spawn(place).with_children(|character| {
            for part in 0..10 {
                let below = Transform::from_xyz(0.0, part as f32 * -0.18, 0.0);
                character.spawn((KnotCollider::Sphere { radius: 0.12 }, below));
            }
            for strand in 0..30 {
                let root = Quat::from_rotation_y(strand as f32 * 0.21) * vec3(0.11, 0.07, 0.0);
                character.spawn(Hair::straight(root, root + vec3(root.x, -0.3, root.z), 8));
            }
        });
    }
    frames(count, app)
}
