//! Waves of enemies, who take whichever road is the less guarded.

use bevy::{color::palettes::tailwind::*, prelude::*};
use bevy_bezier_path::prelude::*;

use crate::{
    Battle, InBattle, Outcome,
    common::Paint,
    is_undecided,
    map::Road,
    towers::{RANGE, Tower},
};

pub(crate) const WAVES: u32 = 4;
const SNAKE_LENGTH: usize = 7;
const BOUNTY: u32 = 6;

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<Muster>()
        .add_systems(Update, (bury, muster.pipe(spawn)).chain().run_if(is_undecided))
        .add_observer(enter_gate);
}

#[derive(Component)]
#[require(InBattle)]
pub(crate) struct Enemy {
    pub(crate) health: f32,
    pub(crate) top_speed: f32,
}

/// Those of this wave who have yet to set out.
#[derive(Resource)]
pub(crate) struct Muster {
    waiting: Vec<Kind>,
    seconds_to_next: f32,
}

impl Default for Muster {
    fn default() -> Self {
        Self { waiting: Vec::new(), seconds_to_next: 4.0 }
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Runner,
    Snake,
}

fn muster(
    mut muster: ResMut<Muster>,
    mut battle: ResMut<Battle>,
    enemies: Query<(), With<Enemy>>,
    time: Res<Time>,
) -> Option<Kind> {
    let is_between_waves = muster.waiting.is_empty();
    if is_between_waves && !enemies.is_empty() {
        return None;
    } else if is_between_waves && battle.wave == WAVES {
        battle.outcome = Some(Outcome::Won);
        return None;
    }
    muster.seconds_to_next -= time.delta_secs();
    if muster.seconds_to_next > 0.0 {
        return None;
    }
    if is_between_waves {
        battle.wave += 1;
        muster.waiting.extend(battle.wave.is_multiple_of(2).then_some(Kind::Snake));
        muster.waiting.extend(vec![Kind::Runner; 3 + 2 * battle.wave as usize]);
    }
    muster.seconds_to_next = 0.9;
    muster.waiting.pop()
}

fn spawn(
    In(kind): In<Option<Kind>>,
    roads: Query<(Entity, &Name), With<Road>>,
    towers: Query<&Transform, With<Tower>>,
    paths: WorldPaths,
    battle: Res<Battle>,
    mut paint: Paint,
    mut commands: Commands,
) {
    let Some((kind, (entry, _))) =
        kind.zip(roads.iter().find(|(_, name)| name.as_str() == "entry"))
    else {
        return;
    };
    let guards = |road: Entity| {
        let gaps = towers.iter().filter_map(|it| {
            Some(paths.closest_point(road, it.translation)?.position.distance(it.translation))
        });
        gaps.filter(|gap| *gap < RANGE).count()
    };
    let branches = roads.iter().filter(|(_, name)| name.ends_with(" road")).map(|(road, _)| road);
    let choice = branches.min_by_key(|road| guards(*road) + fastrand::usize(..3));

    let (parts, top_speed, color) = match kind {
        Kind::Runner => (1, 105.0, ROSE_600),
        Kind::Snake => (SNAKE_LENGTH, 80.0, VIOLET_700),
    };
    let (lane, mut leader) = (LaneOffset::new(fastrand::f32() * 14.0 - 7.0, 2.0), None);
    for _ in 0..parts {
        let eye = |y| {
            (Sprite::from_color(Color::WHITE, vec2(4.0, 3.0)), Transform::from_xyz(6.0, y, 0.1))
        };
        let mut part = commands.spawn((
            Enemy { health: 25.0 + 13.0 * battle.wave as f32, top_speed },
            (
                Follows(entry),
                PathFollower::at_speed(top_speed),
                lane,
                Orientation::heading(Dir2::X),
            ),
            (paint.shape(Ellipse::new(13.0, 10.0), color), children![eye(-4.0), eye(4.0)]),
        ));
        if let Some(road) = choice {
            part.insert(NextPath(road));
        }
        // When a part of a snake dies, the one behind it becomes a head.
        if let Some(leader) = leader.replace(part.id()) {
            part.insert(Trails::new(leader, 21.0));
        }
    }
}

/// One whose road has been deleted from the map goes too.
fn bury(
    enemies: Query<(Entity, &Enemy, Has<Follows>)>,
    mut battle: ResMut<Battle>,
    mut commands: Commands,
) {
    for (entity, _, _) in
        enemies.iter().filter(|(_, enemy, has_road)| enemy.health <= 0.0 || !has_road)
    {
        battle.gold += BOUNTY;
        commands.entity(entity).despawn();
    }
}

fn enter_gate(finished: On<PathFinished>, mut battle: ResMut<Battle>, mut commands: Commands) {
    commands.entity(finished.entity).despawn();
    battle.lives = battle.lives.saturating_sub(1);
    if battle.lives == 0 {
        battle.outcome = Some(Outcome::Lost);
    }
}
