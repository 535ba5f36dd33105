//! Pointing at paths through `bevy_picking`.

use bevy::{camera::visibility::RenderLayers, prelude::*};
use bevy_picking::{
    PickingSystems,
    backend::{HitData, PointerHits, ray::RayMap},
};

use crate::{draw::Sight, path::BezierPath, space};

/// Lets pointers hover over and click on this entity's path, drawn or not, unless it is hidden.
///
/// Each hit's position is on the curve, and its extra data is the [`PathPoint`](crate::path::PathPoint).
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_picking::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// fn setup(mut commands: Commands) {
///     let road = Spline::new([vec2(-300., 0.), vec2(300., 0.)]);
///     commands.spawn((road, PickablePath::default())).observe(|click: On<Pointer<Click>>| {
///         if let Some(point) = click.hit.extra_as::<PathPoint>() {
///             info!("{} along the road", point.distance);
///         }
///     });
/// }
/// # bevy::ecs::system::assert_is_system(setup);
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PickablePath {
    /// How near a pointer must be on the screen, in logical pixels. The default is 8.
    pub pixels: f32,
    /// It also counts within this many world units, such as half a road's width. The default is 0.
    pub radius: f32,
}

impl PickablePath {
    /// Sets [`Self::pixels`].
    #[must_use]
    pub const fn with_pixels(mut self, pixels: f32) -> Self {
        self.pixels = pixels;
        self
    }

    /// Sets [`Self::radius`].
    #[must_use]
    pub const fn with_radius(mut self, radius: f32) -> Self {
        self.radius = radius;
        self
    }
}

impl Default for PickablePath {
    fn default() -> Self {
        Self { pixels: 8.0, radius: 0.0 }
    }
}

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<PickablePath>().add_systems(
        PreUpdate,
        report_hits
            .run_if(resource_exists::<RayMap>)
            .run_if(any_with_component::<PickablePath>)
            .in_set(PickingSystems::Backend),
    );
}

fn report_hits(
    rays: Res<RayMap>,
    cameras: Query<(&Camera, &GlobalTransform, Option<&RenderLayers>)>,
    paths: Query<(Entity, &PickablePath, &BezierPath, &GlobalTransform, Option<&RenderLayers>)>,
    sight: Sight,
    mut hits: MessageWriter<PointerHits>,
) {
    for (id, &ray) in rays.iter() {
        let Ok((camera, eye, seen_layers)) = cameras.get(id.camera) else {
            continue;
        };
        let picks = paths.iter().filter_map(|(entity, reach, path, to_world, layers)| {
            if !layers.unwrap_or_default().intersects(seen_layers.unwrap_or_default())
                || !sight.is_shown(entity)
            {
                return None;
            }
            let nearest = space::closest_to_ray(path, &to_world.affine(), ray)?;
            let on_screen = |point| camera.world_to_viewport(eye, point).ok();
            let pixels = on_screen(nearest.point.position)?
                .distance(on_screen(ray.get_point(nearest.depth))?);
            (pixels <= reach.pixels || nearest.gap <= reach.radius).then(|| {
                let position = Some(nearest.point.position);
                (
                    entity,
                    HitData::new_with_extra(
                        id.camera,
                        nearest.depth,
                        position,
                        None,
                        nearest.point,
                    ),
                )
            })
        });
        let picks: Vec<_> = picks.collect();
        if !picks.is_empty() {
            hits.write(PointerHits::new(id.pointer, picks, camera.order as f32));
        }
    }
}
