//! Cutting a polygon into triangles.

use bevy::prelude::*;
use lyon_tessellation::{
    FillOptions, FillTessellator, FillVertex, VertexBuffers, geometry_builder::BuffersBuilder,
    math::point, path::Polygon,
};

/// The corners and the anticlockwise triangles that cover a polygon. It may be concave or cross itself,
/// and must be finite.
pub(crate) fn triangulate(corners: &[Vec2]) -> (Vec<Vec2>, Vec<[u32; 3]>) {
    let points: Vec<_> = corners.iter().map(|corner| point(corner.x, corner.y)).collect();
    let mut mesh = VertexBuffers::<Vec2, u32>::new();
    let mut builder =
        BuffersBuilder::new(&mut mesh, |it: FillVertex| Vec2::from(it.position().to_array()));
    // Lyon takes what is within its tolerance to touch, and its own suits only pixels.
    let size = corners.iter().map(|it| it.abs().max_element()).fold(1e-20, f32::max);
    let polygon = Polygon { points: &points, closed: true };
    if FillTessellator::new()
        .tessellate_polygon(polygon, &FillOptions::tolerance(size * 1e-6), &mut builder)
        .is_err()
    {
        return default();
    }
    let faces = mesh.indices.as_chunks().0.iter().filter_map(|&[a, b, c]| {
        let [from, to, other] = [a, b, c].map(|index| mesh.vertices[index as usize]);
        let area = (to - from).perp_dot(other - from);
        (area != 0.0).then_some(if area > 0.0 { [a, b, c] } else { [a, c, b] })
    });
    let faces = faces.collect();
    (mesh.vertices, faces)
}
