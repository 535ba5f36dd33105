//! The map. Each layer of the SVG becomes one kind of scenery.

use bevy::{color::palettes::tailwind::*, prelude::*};
use bevy_bezier_path::prelude::*;

use crate::common::{Paint, banner};

pub(crate) const ROAD_WIDTH: f32 = 40.0;

pub(crate) fn plugin(app: &mut App) {
    app.insert_resource(GlobalGravity(Vec3::NEG_Y * 600.0))
        .insert_resource(GlobalWind(Wind::new(vec3(-45.0, 0.0, 25.0)).with_gusts(1.2)))
        .add_systems(Startup, load)
        .add_observer(dress);
}

#[derive(Component)]
pub(crate) struct Road;

/// A path that has been given its looks. It keeps them when the file is reloaded.
#[derive(Component)]
struct Dressed;

#[derive(Component, Clone, Copy)]
enum Layer {
    Ponds,
    Roads,
    Walls,
    Gate,
    Banners,
}

fn load(assets: Res<AssetServer>, mut commands: Commands) {
    let layers = [
        (Layer::Ponds, "ponds", 0.0),
        (Layer::Roads, "roads", 1.0),
        (Layer::Gate, "gate", 7.0),
        (Layer::Walls, "walls", 8.0),
        (Layer::Banners, "banners", 50.0),
    ];
    for (layer, name, z) in layers {
        let paths = SplineSetHandle(assets.load(format!("defence.svg#{name}/*")));
        commands.spawn((layer, paths, Transform::from_xyz(-640.0, 360.0, z)));
    }
}

fn dress(
    spawned: On<SplinesSpawned>,
    layers: Query<(&Layer, &Children)>,
    bare: Query<Entity, (With<Spline>, Without<Dressed>)>,
    mut paint: Paint,
    mut commands: Commands,
) -> Result {
    let (layer, children) = layers.get(spawned.entity)?;
    for path in bare.iter_many(children) {
        let mut entity = commands.entity(path);
        match layer {
            Layer::Ponds => entity.insert((PathFill::new(SKY_700), PathStroke::new(SKY_900, 4.0))),
            Layer::Roads => entity
                .insert((Road, PathAccess::OneWay(TravelDirection::Forward)))
                .insert((PathMesh::ribbon(ROAD_WIDTH).with_tolerance(0.2), paint.color(STONE_400)))
                .with_child(fence(path, 1.0))
                .with_child(fence(path, -1.0)),
            Layer::Gate => {
                entity.insert(PathStroke::new(AMBER_900, 38.0).with_cap(StrokeCap::Butt))
            }
            Layer::Walls => {
                let merlons = PathCopies::fitted(20.0).of((
                    Sprite::from_color(STONE_700, vec2(11.0, 9.0)),
                    Transform::from_xyz(0.0, -9.0, 0.0),
                ));
                entity.insert((
                    PathStroke::new(STONE_500, 26.0),
                    merlons.with_orientation(Orientation::heading(Dir2::X)),
                ))
            }
            Layer::Banners => {
                let cloth = Cloth::new(vec2(36.0, 54.0), 5, 8).with_row_pinned(0);
                let banner = (
                    cloth,
                    GridMesh::new_2d(),
                    paint.pattern(banner),
                    Transform::from_xyz(-18.0, 0.0, 0.0),
                );
                entity.insert((
                    PathStroke::new(AMBER_950, 3.0),
                    PathCopies::fitted(54.0).centered().of(banner),
                ))
            }
        }
        .insert(Dressed);
    }
    if matches!(layer, Layer::Roads) {
        commands.entity(spawned.entity).queue(JunctionSearch::within(4.0));
    }
    Ok(())
}

/// It stops short of the road's ends, where other roads join.
fn fence(road: Entity, side: f32) -> impl Bundle {
    (
        (
            AlongPath(road),
            PathRange::fractions(0.17..0.83),
            LaneOffset::new(side * (ROAD_WIDTH / 2.0 + 4.0), 0.5),
        ),
        PathStroke::new(AMBER_800, 2.5),
        PathCopies::fitted(26.0)
            .of(Sprite::from_color(AMBER_950, Vec2::splat(6.0)))
            .with_orientation(Orientation::heading(Dir2::X)),
    )
}
