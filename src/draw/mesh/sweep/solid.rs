//! The vertices of a tube or an extrusion.

use bevy::{math::Affine3A, prelude::*};

use super::strand::{Along, Extent, Style, Target, for_each_run};
use crate::{
    draw::mesh::section::Outline,
    path::{BezierPath, Location},
};

/// A place for the cross-section, in the mesh's space.
#[derive(Clone, Copy)]
pub(super) struct Ring {
    centre: Vec3A,
    right: Vec3A,
    up: Vec3A,
    distance: f32,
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
    for_each_run(path, style.steps, |segment, count| {
        let locations =
            (0..count).map(|ring| Location { segment, t: ring as f32 / style.steps as f32 });
        rings.extend(locations.map(|location| ring_at(path, location, to_mesh)));
    });
    let (mut length, mut last) = (0.0, rings[0].centre);
    for ring in rings.iter_mut() {
        length += core::mem::replace(&mut last, ring.centre).distance(ring.centre);
        ring.distance = length;
    }
    write(rings, style.outline, &Along::new(path, style, length), target)
}

fn ring_at(path: &BezierPath, location: Location, to_mesh: &Affine3A) -> Ring {
    let frame = path.frame_at_location(location);
    let forward = to_mesh.transform_vector3a(frame.forward.to_vec3a()).normalize_or_zero();
    let right = forward.cross(to_mesh.transform_vector3a(frame.up.to_vec3a())).normalize_or_zero();
    Ring {
        centre: to_mesh.transform_point3a(frame.position.into()),
        right,
        up: right.cross(forward),
        distance: 0.0,
    }
}

fn write(rings: &[Ring], outline: &Outline, along: &Along, target: Target) -> Extent {
    let mut extent = Extent::EMPTY;
    let mut slots = target.positions.iter_mut().zip(target.normals).zip(target.uvs);
    // A closed path has no room for caps, so theirs are dropped here.
    let mut put = |ring: &Ring, point: Vec2, normal: Vec3A, v: f32| {
        if let Some(((position, slot), uv)) = slots.next() {
            *position = extent.admit(ring.centre + ring.right * point.x + ring.up * point.y);
            (*slot, *uv) = (normal.to_array(), [ring.distance * along.u_per_unit, v]);
        }
    };
    for ring in rings {
        let width = along.width(ring.distance);
        for vertex in &outline.vertices {
            put(
                ring,
                vertex.point * width,
                ring.right * vertex.normal.x + ring.up * vertex.normal.y,
                vertex.v,
            );
        }
    }
    for (ring, outward) in [(&rings[0], -1.0), (&rings[rings.len() - 1], 1.0)] {
        for point in &outline.cap {
            put(
                ring,
                *point * along.width(ring.distance),
                ring.up.cross(ring.right) * outward,
                0.5,
            );
        }
    }
    extent
}
