//! Asking about paths in world space.

use core::ops::Range;

use bevy::{ecs::system::SystemParam, prelude::*};

use crate::{
    path::{BezierPath, PathFrame, PathPoint, RayApproach},
    space,
};

/// Queries of any entity's path in world space, for race positions and the like.
///
/// Distances along a path are still in its own units, as a follower's are. It goes by each
/// [`GlobalTransform`], so it can stand beside a query that writes transforms. Every answer is `None`
/// if the entity has no path.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # #[derive(Component)] struct Car { track: Entity, progress: f32 }
/// fn note_progress(paths: WorldPaths, mut cars: Query<(&mut Car, &GlobalTransform)>) {
///     for (mut car, place) in &mut cars {
///         let near = car.progress - 20.0..car.progress + 20.0;
///         if let Some(point) = paths.closest_point_within(car.track, place.translation(), near) {
///             car.progress = point.distance;
///         }
///     }
/// }
/// # let mut app = App::new();
/// # app.add_systems(Update, note_progress);
/// # let track = app.world_mut().spawn(Spline::new([Vec3::ZERO, Vec3::X * 90.0]).to_path().unwrap()).id();
/// let car = app.world_mut().spawn((Car { track, progress: 0.0 }, GlobalTransform::from_xyz(15., 3., 0.))).id();
/// app.update();
/// assert!((app.world().get::<Car>(car).unwrap().progress - 15.0).abs() < 1e-3);
/// ```
#[derive(SystemParam)]
pub struct WorldPaths<'w, 's> {
    paths: Query<'w, 's, (&'static BezierPath, &'static GlobalTransform)>,
}

impl WorldPaths<'_, '_> {
    /// The position at a distance along a path.
    pub fn position_at(&self, path: Entity, distance: f32) -> Option<Vec3> {
        let (curve, to_world) = self.paths.get(path).ok()?;
        Some(to_world.transform_point(curve.position_at(distance)))
    }

    /// The frame at a distance along a path.
    pub fn frame_at(&self, path: Entity, distance: f32) -> Option<PathFrame> {
        let (curve, to_world) = self.paths.get(path).ok()?;
        let frame = curve.frame_at(distance);
        let [forward, up] =
            [frame.forward, frame.up].map(|axis| to_world.affine().transform_vector3(*axis));
        let forward = Dir3::new(forward).ok()?;
        let up = Dir3::new(up.reject_from_normalized(*forward)).unwrap_or(frame.up);
        Some(PathFrame { position: to_world.transform_point(frame.position), forward, up })
    }

    /// The point of a path nearest to `point`. Both positions are in the world.
    pub fn closest_point(&self, path: Entity, point: Vec3) -> Option<PathPoint> {
        let (curve, to_world) = self.paths.get(path).ok()?;
        space::closest_point(curve, &to_world.affine(), point, None)
    }

    /// Where a ray in the world passes nearest to a path. See [`BezierPath::closest_to_ray`].
    pub fn closest_to_ray(&self, path: Entity, ray: Ray3d) -> Option<RayApproach> {
        let (curve, to_world) = self.paths.get(path).ok()?;
        space::closest_to_ray(curve, &to_world.affine(), ray)
    }

    /// The nearest point between two distances. See [`BezierPath::closest_point_within`].
    pub fn closest_point_within(
        &self,
        path: Entity,
        point: Vec3,
        distances: Range<f32>,
    ) -> Option<PathPoint> {
        let (curve, to_world) = self.paths.get(path).ok()?;
        space::closest_point(curve, &to_world.affine(), point, Some(distances))
    }
}
