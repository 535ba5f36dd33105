//! Cross-sections.

use core::f32::consts::TAU;

use bevy::prelude::*;

use super::MAX_DETAIL;
use crate::path::is_in_range;

#[derive(Clone, Debug, PartialEq, Reflect)]
pub(super) enum Section {
    Ribbon { width: f32 },
    Tube { radius: f32, sides: u32 },
    Profile(Vec<Vec2>),
}

/// A cross-section as vertices. Seen from behind, a solid runs clockwise.
#[derive(Default)]
pub(super) struct Outline {
    pub(super) vertices: Vec<OutlineVertex>,
    /// The vertices that are joined to the one after them.
    pub(super) edges: Vec<u32>,
    /// The corners of what covers each end of a solid, and its triangles, which run anticlockwise.
    pub(super) cap: Vec<Vec2>,
    pub(super) cap_faces: Vec<[u32; 3]>,
}

pub(super) struct OutlineVertex {
    pub(super) point: Vec2,
    pub(super) normal: Vec2,
    pub(super) v: f32,
}

impl Outline {
    /// How far it reaches from the path, sideways and up or down.
    pub(super) fn reach(&self) -> Vec2 {
        self.vertices.iter().map(|vertex| vertex.point.abs()).fold(Vec2::ZERO, Vec2::max)
    }
}

impl Section {
    /// `None` if a number in it is not finite.
    pub(super) fn outline(&self) -> Option<Outline> {
        let outline = match *self {
            Self::Ribbon { width } => sharp(vec![vec2(-width / 2.0, 0.0), vec2(width / 2.0, 0.0)]),
            Self::Tube { radius, sides } => round(radius.abs(), sides.clamp(3, MAX_DETAIL)),
            Self::Profile(ref points) => sharp(points.clone()),
        };
        outline
            .vertices
            .iter()
            .all(|vertex| is_in_range(vertex.point.extend(0.0)))
            .then_some(outline)
    }
}

fn round(radius: f32, sides: u32) -> Outline {
    let vertex = |side: u32| {
        // The texture's seam is underneath.
        let normal = -Vec2::from_angle(TAU * (0.25 - (side % sides) as f32 / sides as f32));
        OutlineVertex { point: normal * radius, normal, v: side as f32 / sides as f32 }
    };
    Outline {
        vertices: (0..=sides).map(vertex).collect(),
        edges: (0..sides).collect(),
        cap: (0..sides).map(|side| vertex(side).point).collect(),
        cap_faces: (2..sides).map(|corner| [0, corner, corner - 1]).collect(),
    }
}

fn sharp(mut points: Vec<Vec2>) -> Outline {
    let mut outline = Outline::default();
    if points.len() > 3 && points.first() == points.last() {
        if points.windows(2).map(|edge| edge[0].perp_dot(edge[1])).sum::<f32>() > 0.0 {
            points.reverse();
        }
        if points.iter().all(|point| is_in_range(point.extend(0.0))) {
            (outline.cap, outline.cap_faces) = crate::polygon::triangulate(&points[1..]);
        }
    }
    let perimeter: f32 = points.windows(2).map(|edge| edge[0].distance(edge[1])).sum();
    let mut v = 0.0;
    for edge in points.windows(2) {
        let normal = (edge[1] - edge[0]).perp().normalize_or(Vec2::Y);
        outline.edges.push(outline.vertices.len() as u32);
        outline.vertices.push(OutlineVertex { point: edge[0], normal, v });
        v += edge[0].distance(edge[1]) / perimeter.max(f32::MIN_POSITIVE);
        outline.vertices.push(OutlineVertex { point: edge[1], normal, v });
    }
    outline
}
