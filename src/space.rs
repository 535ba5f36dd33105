//! Where entities are in this frame, before Bevy has propagated their transforms.

use bevy::{ecs::system::SystemParam, math::Affine3A, prelude::*};

use crate::path::{BezierPath, PathPoint, RayApproach, is_in_range};

/// Ends the walk up a hierarchy that has been tied into a cycle.
pub(crate) const MAX_DEPTH: usize = 1024;

#[derive(SystemParam)]
pub(crate) struct Spaces<'w, 's> {
    nodes: Query<'w, 's, (&'static Transform, Option<&'static ChildOf>)>,
}

impl Spaces<'_, '_> {
    /// Whether the entity exists and has a transform.
    pub(crate) fn contains(&self, entity: Entity) -> bool {
        self.nodes.contains(entity)
    }

    /// From the entity's own space to the world. `None` if it has no transform, or an unusable one.
    pub(crate) fn to_world(&self, entity: Entity) -> Option<Affine3A> {
        let (transform, mut parent) = self.nodes.get(entity).ok()?;
        let mut affine = transform.compute_affine();
        for _ in 0..MAX_DEPTH {
            let Some((transform, above)) = parent.and_then(|parent| self.nodes.get(parent.0).ok())
            else {
                break;
            };
            affine = transform.compute_affine() * affine;
            parent = above;
        }
        usable(affine)
    }
}

/// The inverse, unless the space has been squashed flat. A zero z scale, which 2D games
/// often have, is read as one.
pub(crate) fn invert(mut affine: Affine3A) -> Option<Affine3A> {
    if affine.matrix3.z_axis == Vec3A::ZERO {
        affine.matrix3.z_axis = Vec3A::Z;
    }
    (affine.matrix3.determinant() != 0.0).then(|| affine.inverse()).and_then(usable)
}

/// One number for a space's scale: the middle one of its three, which suits 2D scaling too.
pub(crate) fn typical_scale(affine: &Affine3A) -> f32 {
    let [x, y, z] = [affine.x_axis, affine.y_axis, affine.z_axis].map(Vec3A::length);
    x.min(y).max(x.max(y).min(z))
}

/// The transform, if it is finite and small enough to compute with.
pub(crate) fn usable(affine: Affine3A) -> Option<Affine3A> {
    let columns = [affine.x_axis, affine.y_axis, affine.z_axis, affine.translation];
    columns.iter().all(|column| is_in_range((*column).into())).then_some(affine)
}

/// World units in one of a path's own, if that is the same all along it.
pub(crate) fn uniform_scale(affine: &Affine3A, path: &BezierPath) -> Option<f32> {
    let metric = affine.matrix3.transpose() * affine.matrix3;
    let square = metric.x_axis.x;
    let is_near = |actual: f32, expected: f32| (actual - expected).abs() <= square * 1e-5;
    let is_uniform_in_xy = is_near(metric.y_axis.y, square) && is_near(metric.x_axis.y, 0.0);
    let is_uniform_in_z = metric.z_axis.abs_diff_eq(Vec3A::Z * square, square * 1e-5);
    let scale = square.sqrt();
    // A rotation's rounding must not show as a change of speed.
    (is_uniform_in_xy && (is_uniform_in_z || path.is_flat()))
        .then_some(if (scale - 1.0).abs() < 1e-6 { 1.0 } else { scale })
}

/// The length in the world of part of a path. On a loop, the part may run past the seam.
pub(crate) fn world_length(
    path: &BezierPath,
    affine: &Affine3A,
    part: core::ops::Range<f64>,
) -> f64 {
    const SAMPLES_PER_SEGMENT: f64 = 32.0;
    let length = part.end - part.start;
    let scale = uniform_scale(affine, path).map_or_else(
        || {
            let count = (length / f64::from(path.length())
                * path.segments().len() as f64
                * SAMPLES_PER_SEGMENT)
                .ceil()
                .max(1.0);
            let middles =
                (0..count as usize).map(|step| part.start + length * (step as f64 + 0.5) / count);
            middles
                .map(|at| f64::from(affine.transform_vector3(*path.tangent_at(at as f32)).length()))
                .sum::<f64>()
                / count
        },
        f64::from,
    );
    length * scale
}

/// The point of a path, or of a part of it, that is nearest to a point in the world. Its position is
/// in the world, and its distance in the path's own units.
pub(crate) fn closest_point(
    path: &BezierPath,
    affine: &Affine3A,
    point: Vec3,
    within: Option<core::ops::Range<f32>>,
) -> Option<PathPoint> {
    let search = |path: &BezierPath, point, within: Option<_>| {
        within.map_or_else(|| path.closest_point(point), |it| path.closest_point_within(point, it))
    };
    let distance = if uniform_scale(affine, path).is_some() {
        search(path, invert(*affine)?.transform_point3(point), within).distance
    } else {
        // An uneven scale changes which point is nearest.
        let in_world = path.transformed(affine)?;
        let convert = |distance: f32| {
            let laps = if path.is_closed() {
                ((distance - path.confine(distance)) / path.length()).round()
            } else {
                0.0
            };
            in_world.distance_at_parameter(path.parameter_at(distance)) + laps * in_world.length()
        };
        let found = search(&in_world, point, within.map(|it| convert(it.start)..convert(it.end)));
        path.distance_at_parameter(in_world.parameter_at(found.distance))
    };
    Some(PathPoint { distance, position: affine.transform_point3(path.position_at(distance)) })
}

/// Where a ray in the world passes nearest to a path. Only the distance along the path is in its own units.
pub(crate) fn closest_to_ray(
    path: &BezierPath,
    affine: &Affine3A,
    ray: Ray3d,
) -> Option<RayApproach> {
    // Unlike a point, a ray leaves a flat path's plane, so the scale along z matters too.
    let metric = affine.matrix3.transpose() * affine.matrix3;
    let is_similar = metric.abs_diff_eq(Mat3A::IDENTITY * metric.x_axis.x, metric.x_axis.x * 1e-5);
    let distance = if is_similar {
        let to_path = invert(*affine)?;
        let direction = Dir3::new(to_path.transform_vector3(*ray.direction)).ok()?;
        path.closest_to_ray(Ray3d::new(to_path.transform_point3(ray.origin), direction))
            .point
            .distance
    } else {
        let in_world = path.transformed(affine)?;
        path.distance_at_parameter(
            in_world.parameter_at(in_world.closest_to_ray(ray).point.distance),
        )
    };
    let position = affine.transform_point3(path.position_at(distance));
    Some(RayApproach::new(PathPoint { distance, position }, ray))
}

/// The shorter turn from one rotation to another, as a scaled axis. An arc tangent keeps small
/// angles, which the arc cosine of `Quat::to_scaled_axis` would lose.
pub(crate) fn turn_between(from: Quat, to: Quat) -> Vec3 {
    if from == to {
        return Vec3::ZERO;
    }
    let turn = to * from.conjugate();
    turn.xyz().normalize_or_zero() * (2.0 * ops::atan(turn.xyz().length() / turn.w))
}
