//! Keeping Avian's colliders in step with the paths that have a [`PathCollider`].

use bevy::prelude::*;

use super::*;
use crate::{
    path::BezierPath,
    physics::{Grounded, PathCollider, ground::Outline},
    space::Spaces,
    systems::BezierPathSystems,
    wake::change_on_enable,
};

pub(super) fn plugin(app: &mut App) {
    change_on_enable::<PathCollider>(app);
    let update = (remove_colliders, build_colliders).chain().after(BezierPathSystems::Draw);
    app.add_systems(PostUpdate, update.before(TransformSystems::Propagate));
}

/// A mesh's bounds are written whenever the mesh is.
#[cfg(feature = "mesh")]
type MeshChanged = Changed<bevy::camera::primitives::Aabb>;
#[cfg(not(feature = "mesh"))]
type MeshChanged = Changed<PathCollider>;

#[derive(SystemParam)]
struct Shapes<'w, 's> {
    paths: Query<'w, 's, &'static BezierPath>,
    #[cfg(feature = "mesh")]
    handles: Query<'w, 's, AnyOf<(&'static Mesh3d, &'static Mesh2d)>>,
    #[cfg(feature = "mesh")]
    meshes: Option<Res<'w, Assets<Mesh>>>,
}

impl Shapes<'_, '_> {
    fn collider(&self, entity: Entity, kind: PathCollider) -> Option<Collider> {
        let outline = match kind {
            PathCollider::Line => Outline::line(self.paths.get(entity).ok()?),
            PathCollider::Filled => Outline::filled(self.paths.get(entity).ok()?)?,
            #[cfg(feature = "mesh")]
            PathCollider::Mesh => {
                let (solid, flat) = self.handles.get(entity).ok()?;
                let id = solid.map(|it| it.id()).or(flat.map(|it| it.id()))?;
                Outline::of_mesh(self.meshes.as_ref()?.get(id)?)?
            }
        };
        match outline {
            Outline::Line(points) => {
                let mut points: Vec<_> = points.iter().map(|point| to_avian(*point)).collect();
                points.dedup();
                (points.len() > 1).then(|| Collider::polyline(points, None))
            }
            Outline::Triangles { vertices, faces } => trimesh(vertices, faces),
        }
    }
}

fn build_colliders(
    changed: Query<
        (Entity, &PathCollider, Option<&Grounded>, Option<&ColliderAabb>),
        Or<(Changed<PathCollider>, Changed<BezierPath>, MeshChanged)>,
    >,
    shapes: Shapes,
    holders: Holders,
    spaces: Spaces,
    mut ground: Ground,
) {
    for (entity, kind, grounded, old_bounds) in &changed {
        let Some(collider) = shapes.collider(entity, *kind) else {
            grounded.into_iter().for_each(|grounded| ground.remove(entity, *grounded, old_bounds));
            continue;
        };
        if let Some((scale, rotation, origin)) =
            spaces.to_world(entity).map(|it| it.to_scale_rotation_translation())
        {
            let own = collider.aabb(to_avian(Vec3::ZERO), Rotation::IDENTITY);
            let (middle, half) =
                (from_avian(own.center()) * scale, from_avian(own.size()) * scale.abs() / 2.0);
            ground.wake_within(Some(&ColliderAabb::new(
                to_avian(origin + rotation * middle),
                to_avian(Mat3::from_quat(rotation).abs() * half),
            )));
        }
        ground.wake_within(old_bounds);
        let mut commands = ground.commands.entity(entity);
        match (holders.body_of(entity), grounded) {
            (None, _) => {
                commands.try_insert((collider, RigidBody::Static, Grounded::ColliderAndBody))
            }
            (_, None) => commands.try_insert((collider, Grounded::Collider)),
            _ => commands.try_insert(collider),
        };
    }
}

fn remove_colliders(
    grounded: Query<(
        Entity,
        &Grounded,
        Option<&PathCollider>,
        Has<BezierPath>,
        Option<&ColliderAabb>,
    )>,
    mut ground: Ground,
) {
    for (entity, grounded, kind, has_path, bounds) in &grounded {
        if kind.is_none_or(|kind| {
            !has_path && matches!(kind, PathCollider::Line | PathCollider::Filled)
        }) {
            ground.remove(entity, *grounded, bounds);
        }
    }
}

#[derive(SystemParam)]
struct Ground<'w, 's> {
    colliders: Query<'w, 's, (&'static ColliderAabb, &'static ColliderOf)>,
    sleepers: Query<'w, 's, &'static mut SleepTimer, With<Sleeping>>,
    commands: Commands<'w, 's>,
}

impl Ground<'_, '_> {
    /// Avian does not wake a body when the static collider under it changes.
    fn wake_within(&mut self, bounds: Option<&ColliderAabb>) {
        let Some(bounds) = bounds.filter(|_| !self.sleepers.is_empty()) else {
            return;
        };
        for (own, of) in &self.colliders {
            if own.grow(own.size() * 0.1).intersects(bounds)
                && let Ok(mut timer) = self.sleepers.get_mut(of.body)
            {
                timer.0 = 0.0;
            }
        }
    }

    fn remove(&mut self, entity: Entity, grounded: Grounded, bounds: Option<&ColliderAabb>) {
        self.wake_within(bounds);
        let mut commands = self.commands.entity(entity);
        commands.try_remove::<(Collider, Grounded)>();
        if grounded == Grounded::ColliderAndBody {
            commands.try_remove::<RigidBody>();
        }
    }
}
