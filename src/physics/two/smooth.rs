//! Making the edges of a [`PathCollider`](crate::physics::PathCollider) act as one surface.
//!
//! Avian collides each edge by itself, so to a sliding box the start of the next edge is a wall. Such
//! a contact is known by its normal, along which the ground goes on.

use avian2d::{
    collision::narrow_phase::NarrowPhaseSystems,
    parry::{bounding_volume::Aabb, shape::TypedShape},
    prelude::*,
};
use bevy::prelude::*;

use crate::physics::Grounded;

/// The sine of an angle that counts as none.
const LEVEL: f32 = 1e-4;

/// A normal within this sine of an edge's is that edge's.
const NEARLY_LEVEL: f32 = 0.05;

/// In length units, how far from the surface a contact on it can be, besides its depth.
const NEAR: f32 = 0.01;

/// In length units, a gap that nothing crosses in one step.
const OUT_OF_REACH: f32 = 1e4;

pub(in crate::physics) fn plugin(app: &mut App) {
    let smooth = smooth_contacts.run_if(any_with_component::<Grounded>).ambiguous_with_all();
    app.add_systems(PhysicsSchedule, smooth.in_set(NarrowPhaseSystems::Last));
}

#[derive(Clone, Copy)]
struct Placed<'a> {
    collider: &'a Collider,
    position: Vec2,
    rotation: Rotation,
}

fn smooth_contacts(
    colliders: Query<(&Collider, &Position, &Rotation)>,
    grounds: Query<(), With<Grounded>>,
    unit: Res<PhysicsLengthUnit>,
    mut graph: ResMut<ContactGraph>,
    mut edges: Local<Vec<[Vec2; 2]>>,
) {
    let placed = |entity: Entity| {
        let (collider, position, rotation) = colliders.get(entity).ok()?;
        Some(Placed { collider, position: position.0, rotation: *rotation })
    };
    for pair in graph.iter_active_touching_mut() {
        // A normal points from the first collider to the second.
        let sides = [(pair.collider1, pair.collider2, 1.0), (pair.collider2, pair.collider1, -1.0)];
        for (ground, other, sign) in sides.into_iter().filter(|it| grounds.contains(it.0)) {
            let Some((ground, other)) = placed(ground).zip(placed(other)) else {
                continue;
            };
            let depths = pair.manifolds.iter().flat_map(|it| &it.points).map(|it| it.penetration);
            let near = NEAR * unit.0 + depths.fold(0.0, f32::max);
            for manifold in &mut pair.manifolds {
                let Some(&deepest) = manifold.find_deepest_contact() else {
                    continue;
                };
                let outward = manifold.normal * sign;
                let point = deepest.point + outward * (deepest.penetration / 2.0);
                ground.find_edges(point, near, &mut edges);
                if edges.is_empty() && deepest.penetration < 0.0 {
                    // It is with an edge inside a filled path.
                    put_out_of_reach(manifold, unit.0);
                } else if let Some(snag) = Snag::at(point, outward, near, &edges, other.middle()) {
                    let normals =
                        edges.iter().map(|[start, end]| (*end - *start).perp().normalize_or_zero());
                    let nearest = normals
                        .max_by(|a, b| a.dot(outward).abs().total_cmp(&b.dot(outward).abs()));
                    match nearest.filter(|normal| normal.perp_dot(outward).abs() < NEARLY_LEVEL) {
                        Some(normal) => {
                            manifold.normal = normal * normal.dot(manifold.normal).signum()
                        }
                        None => snag.mend(manifold, sign, other, unit.0),
                    }
                }
            }
        }
    }
}

impl Placed<'_> {
    fn middle(&self) -> Vec2 {
        self.position + self.rotation * self.collider.shape_scaled().compute_local_aabb().center()
    }

    /// Its furthest point in a direction, if it is convex.
    fn furthest(&self, direction: Vec2) -> Option<Vec2> {
        let convex = self.collider.shape_scaled().as_support_map()?;
        let point = convex.local_support_point(self.rotation.inverse() * direction);
        Some(self.position + self.rotation * point)
    }

    /// The edges of its surface that are `near` a point, in the world.
    fn find_edges(&self, point: Vec2, near: f32, edges: &mut Vec<[Vec2; 2]>) {
        edges.clear();
        let point = self.rotation.inverse() * (point - self.position);
        let bounds = Aabb::from_half_extents(point, Vec2::splat(near));
        let mut add = |ends: [Vec2; 2]| {
            if Segment2d::new(ends[0], ends[1]).closest_point(point).distance(point) <= near {
                edges.push(ends.map(|end| self.position + self.rotation * end));
            }
        };
        match self.collider.shape_scaled().as_typed_shape() {
            TypedShape::Polyline(line) => {
                let found = line.bvh().intersect_aabb(&bounds).map(|index| line.segment(index));
                found.for_each(|edge| add([edge.a, edge.b]));
            }
            TypedShape::TriMesh(mesh) => super::for_each_border(mesh, &bounds, add),
            _ => {}
        }
    }
}

/// A contact with a vertex that does not stick out.
struct Snag {
    vertex: Vec2,
    /// The normal of the edge that the other collider is on.
    ground: Vec2,
    /// That of the edge beyond the vertex, if it rises.
    ramp: Option<Vec2>,
}

impl Snag {
    /// `middle` is that of the other collider, which tells the side of the ground that it is on.
    fn at(
        point: Vec2,
        outward: Vec2,
        near: f32,
        edges: &[[Vec2; 2]],
        middle: Vec2,
    ) -> Option<Self> {
        let rise = |[start, end]: &[Vec2; 2]| (*end - *start).normalize_or_zero().dot(outward);
        if edges.iter().any(|edge| rise(edge).abs() < LEVEL) {
            return None;
        }
        let upwards = |edge: &[Vec2; 2]| if rise(edge) > 0.0 { *edge } else { [edge[1], edge[0]] };
        let height = |edge: &[Vec2; 2]| (edge[1] - point).dot(outward);
        let highest = edges.iter().map(upwards).max_by(|a, b| height(a).total_cmp(&height(b)))?;
        // At a true corner every edge falls away.
        if height(&highest) < LEVEL * near {
            return None;
        }
        let [vertex, behind] = highest;
        let facing = |along: Vec2| {
            let normal = along.perp().normalize_or_zero();
            normal * normal.dot(middle - vertex).signum()
        };
        let ground = facing(behind - vertex);
        let mut ends = edges.iter().flat_map(|&[start, end]| [[start, end], [end, start]]);
        let ahead =
            ends.find(|edge| edge[0] == vertex && edge[1] != behind).map(|it| it[1] - vertex);
        let ramp = ahead.filter(|ahead| ahead.normalize_or_zero().dot(ground) > LEVEL).map(facing);
        Some(Self { vertex, ground, ramp })
    }

    /// Leaves a contact only with the face of a ramp.
    fn mend(&self, manifold: &mut ContactManifold, sign: f32, other: Placed, unit: f32) {
        let face = self.ramp.and_then(|normal| Some((normal, other.furthest(-normal)?)));
        let speed = manifold.points.first().map_or(0.0, |it| it.normal_speed);
        let old =
            core::mem::replace(&mut manifold.normal, face.map_or(self.ground, |it| it.0) * sign);
        put_out_of_reach(manifold, unit);
        if let Some(((normal, nearest), point)) = face.zip(manifold.points.first_mut()) {
            let moved = nearest - point.point;
            point.point += moved;
            point.anchor1 += moved;
            point.anchor2 += moved;
            point.penetration = normal.dot(self.vertex - nearest);
            point.normal_speed = speed * old.dot(normal * sign);
        }
    }
}

/// Avian counts on a manifold staying until its next narrow phase.
fn put_out_of_reach(manifold: &mut ContactManifold, unit: f32) {
    for point in &mut manifold.points {
        point.penetration = -OUT_OF_REACH * unit;
        point.normal_speed = 0.0;
        point.warm_start_normal_impulse = 0.0;
        point.warm_start_tangent_impulse = 0.0;
    }
}
