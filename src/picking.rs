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
/// # use bevy_bezier_path::prelude::*;
/// # use bevy::{camera::{NormalizedRenderTarget, RenderTargetInfo}, window::{PrimaryWindow, WindowRef}};
/// # use bevy_picking::{InteractionPlugin, PickingPlugin, pointer::*, prelude::*};
/// # let mut app = App::new();
/// # app.add_plugins((MinimalPlugins, PickingPlugin, InteractionPlugin, BezierPathPlugin));
/// # let window = app.world_mut().spawn((Window { resolution: (800, 800).into(), ..default() }, PrimaryWindow)).id();
/// # let mut camera = Camera::default();
/// # camera.computed.clip_from_view = Mat4::orthographic_rh(-400., 400., -400., 400., 1000., -1000.);
/// # camera.computed.target_info = Some(RenderTargetInfo { physical_size: UVec2::splat(800), scale_factor: 1.0 });
/// # app.world_mut().spawn(camera);
/// # app.world_mut().spawn(PointerId::Mouse);
/// # let click_middle_of_window = |app: &mut App| {
/// #     let target = NormalizedRenderTarget::Window(WindowRef::Primary.normalize(Some(window)).unwrap());
/// #     let location = Location { target, position: Vec2::splat(400.) };
/// #     let button = PointerButton::Primary;
/// #     for action in [PointerAction::Move { delta: Vec2::ONE }, PointerAction::Press(button), PointerAction::Release(button)] {
/// #         app.world_mut().write_message(PointerInput::new(PointerId::Mouse, location.clone(), action));
/// #         (0..2).for_each(|_| app.update());
/// #     }
/// # };
/// #[derive(Resource)]
/// struct Roadblock(f32);
///
/// let road = Spline::new([vec2(-300., 0.), vec2(300., 0.)]);
/// app.world_mut().spawn((road, PickablePath::default())).observe(
///     |click: On<Pointer<Click>>, mut commands: Commands| {
///         if let Some(point) = click.hit.extra_as::<PathPoint>() {
///             commands.insert_resource(Roadblock(point.distance));
///         }
///     },
/// );
/// click_middle_of_window(&mut app);
/// assert!((app.world().resource::<Roadblock>().0 - 300.0).abs() < 0.1);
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
