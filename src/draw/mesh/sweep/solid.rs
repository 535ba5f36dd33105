//! The vertices of a tube or an extrusion.

use bevy::{math::Affine3A, prelude::*};

use super::strand::{Along, Extent, Style, Target, rings_on};
use crate::{
    draw::mesh::section::Outline,
    path::{BezierPath, Location},
};

/// A place for the cross-section, in the mesh's space.
#[derive(Clone, Copy)]
pub(super) struct Ring {
    pub(super) centre: Vec3A,
    pub(super) right: Vec3A,
    pub(super) up: Vec3A,
    /// The factor that the cross-section is scaled by.
    pub(super) width: f32,
    pub(super) u: f32,
    pub(super) color: LinearRgba,
}

/// `rings` is scratch space.
pub(super) fn sweep(
    path: &BezierPath,
    to_mesh: &Affine3A,
    style: &Style,
    target: Target,
    rings: &mut Vec<Ring>,
) -> Extent {
    rings.clear();
    for segment in 0..path.segments().len() {
        let locations = (0..rings_on(path, segment, style.steps))
            .map(|ring| Location { segment, t: ring as f32 / style.steps as f32 });
        rings.extend(locations.map(|location| ring_at(path, location, to_mesh)));
    }
    if path.is_closed() {
        rings.push(rings[0]);
    }
    let (mut length, mut last) = (0.0, rings[0].centre);
    for ring in rings.iter_mut() {
        length += core::mem::replace(&mut last, ring.centre).distance(ring.centre);
        ring.u = length;
    }
    let along = Along::new(path, style, length);
    rings
        .iter_mut()
        .for_each(|ring| (ring.width, ring.u) = (along.width(ring.u), ring.u * along.u_per_unit));
    write(rings, style.outline, target)
}

fn ring_at(path: &BezierPath, location: Location, to_mesh: &Affine3A) -> Ring {
    let frame = path.frame_at_location(location);
    Ring::new([frame.position, *frame.forward, *frame.up].map(Vec3A::from), to_mesh)
}

impl Ring {
    /// From a place, its forward and its up, in a path's space.
    #[inline]
    pub(super) fn new([centre, forward, up]: [Vec3A; 3], to_mesh: &Affine3A) -> Self {
        let forward = to_mesh.transform_vector3a(forward).normalize_or_zero();
        let right = forward.cross(to_mesh.transform_vector3a(up)).normalize_or_zero();
        let centre = to_mesh.transform_point3a(centre);
        Self {
            centre,
            right,
            up: right.cross(forward),
            width: 1.0,
            u: 0.0,
            color: LinearRgba::WHITE,
        }
    }
}

pub(super) fn write(rings: &[Ring], outline: &Outline, target: Target) -> Extent {
    let (mut extent, mut next) = (Extent::EMPTY, 0);
    // A closed path has no room for caps, so theirs are dropped here.
    let mut put = |ring: &Ring, point: Vec2, [normal, tangent]: [Vec3A; 2], v: f32| {
        if let Some((position, uv)) = target.positions.get_mut(next).zip(target.uvs.get_mut(next)) {
            *position =
                extent.admit(ring.centre + (ring.right * point.x + ring.up * point.y) * ring.width);
            *uv = [ring.u, v];
        }
        if let Some((own_normal, own_tangent)) =
            target.normals.get_mut(next).zip(target.tangents.get_mut(next))
        {
            (*own_normal, *own_tangent) = (normal.into(), tangent.extend(1.0).into());
        }
        if let Some(color) = target.colors.get_mut(next) {
            *color = ring.color.to_f32_array();
        }
        next += 1;
    };
    for ring in rings {
        let forward = ring.up.cross(ring.right);
        for vertex in &outline.vertices {
            put(
                ring,
                vertex.point,
                [ring.right * vertex.normal.x + ring.up * vertex.normal.y, forward],
                vertex.v,
            );
        }
    }
    for (ring, outward) in [(&rings[0], -1.0), (&rings[rings.len() - 1], 1.0)] {
        for point in &outline.cap {
            put(ring, *point, [ring.up.cross(ring.right) * outward, ring.right], 0.5);
        }
    }
    extent
}
