//! Towers, which slow all that is in range and wear down the nearest.

use bevy::{
    color::palettes::tailwind::*, input::common_conditions::input_just_pressed, prelude::*,
};
use bevy_bezier_path::prelude::*;

use crate::{
    Battle, InBattle,
    common::{Cursor, Paint},
    enemies::Enemy,
    is_undecided,
    map::{ROAD_WIDTH, Road},
};

pub(crate) const COST: u32 = 40;
pub(crate) const RANGE: f32 = 120.0;
const RADIUS: f32 = 16.0;
const DAMAGE_PER_SECOND: f32 = 20.0;
const SLOWED_SHARE: f32 = 0.55;

pub(crate) fn plugin(app: &mut App) {
    let build = build.run_if(input_just_pressed(MouseButton::Left));
    app.add_systems(Update, (slow, (build, shoot).run_if(is_undecided)));
}

#[derive(Component)]
#[require(InBattle)]
pub(crate) struct Tower;

fn build(
    cursor: Cursor,
    roads: Query<Entity, With<Road>>,
    towers: Query<&Transform, With<Tower>>,
    paths: WorldPaths,
    mut battle: ResMut<Battle>,
    mut paint: Paint,
    mut commands: Commands,
) {
    let Some(site) = cursor.position().map(|it| it.extend(10.0)).filter(|_| battle.gold >= COST)
    else {
        return;
    };
    let on_roads = roads.iter().filter_map(|road| Some(paths.closest_point(road, site)?.position));
    let mut taken = on_roads.chain(towers.iter().map(|tower| tower.translation));
    if taken.all(|place| place.xy().distance(site.xy()) > ROAD_WIDTH / 2.0 + RADIUS + 6.0) {
        battle.gold -= COST;
        let reach =
            PathStroke::new(CYAN_100.with_alpha(0.35), 2.0).with_dashes(Dashes::new(8.0, 10.0));
        commands.spawn((
            (
                Tower,
                paint.shape(RegularPolygon::new(RADIUS, 8), SLATE_700),
                Transform::from_translation(site),
            ),
            children![
                (Spline::circle(RANGE), reach),
                (paint.shape(Circle::new(7.0), CYAN_300), Transform::from_xyz(0.0, 0.0, 1.0))
            ],
        ));
    }
}

fn gap(tower: &Transform, enemy: &Transform) -> f32 {
    tower.translation.xy().distance(enemy.translation.xy())
}

fn slow(
    towers: Query<&Transform, With<Tower>>,
    mut enemies: Query<(&Enemy, &Transform, &mut PathFollower)>,
) {
    for (enemy, place, mut follower) in &mut enemies {
        let is_slowed = towers.iter().any(|tower| gap(tower, place) < RANGE);
        follower.set_speed(enemy.top_speed * if is_slowed { SLOWED_SHARE } else { 1.0 });
    }
}

fn shoot(
    towers: Query<&Transform, With<Tower>>,
    mut enemies: Query<(&mut Enemy, &Transform)>,
    time: Res<Time>,
    mut gizmos: Gizmos,
) {
    for tower in &towers {
        let in_range = enemies.iter_mut().filter(|(_, place)| gap(tower, place) < RANGE);
        if let Some((mut enemy, place)) =
            in_range.min_by(|a, b| gap(tower, a.1).total_cmp(&gap(tower, b.1)))
        {
            enemy.health -= DAMAGE_PER_SECOND * time.delta_secs();
            gizmos.line_2d(tower.translation.xy(), place.translation.xy(), CYAN_200);
        }
    }
}
