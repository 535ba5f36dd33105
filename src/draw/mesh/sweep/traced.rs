//! Rings at true distances, for a mesh that has a range, an offset, a tolerance or keys.

use bevy::prelude::*;

use super::{
    solid::Ring,
    strand::{Along, Style, Topology},
};
use crate::{
    along::{
        Layout,
        stations::{Key, Line, Sides, Station, Steps},
    },
    draw::mesh::{PathMesh, buffers::Dimension},
    path::{BezierPath, ValueCurve},
};

impl PathMesh {
    pub(super) fn needs_tracing(&self, layout: &Layout) -> bool {
        layout.range.is_some()
            || layout.offset != Vec2::ZERO
            || self.tolerance.is_some()
            || !self.width_keys.keys().is_empty()
            || !self.colors.keys().is_empty()
    }

    /// Replaces `rings`, and returns how they are joined, unless there is nothing to draw.
    pub(super) fn trace(
        &self,
        path: &BezierPath,
        layout: &Layout,
        style: &Style,
        rings: &mut Vec<Ring>,
    ) -> Option<Topology> {
        let span = layout.span(path)?;
        let (widths, colors) = (self.width_keys.curve(path), self.colors.curve(path));
        let mut keys: Vec<_> = widths
            .iter()
            .flat_map(ValueCurve::distances)
            .chain(colors.iter().flat_map(ValueCurve::distances))
            .collect();
        let (start, shown) = (span.distances.start, span.distances.end - span.distances.start);
        let last_factor = self.widths.len().saturating_sub(1);
        keys.extend(
            (1..last_factor)
                .map(|factor| path.confine(start + shown * factor as f32 / last_factor as f32)),
        );
        keys.sort_by(f32::total_cmp);

        let widest = |factors: &mut dyn Iterator<Item = f32>| {
            factors.map(f32::abs).reduce(f32::max).unwrap_or(1.0)
        };
        let scale = widest(&mut self.widths.iter().copied())
            * widest(&mut self.width_keys.keys().iter().map(|key| key.1));
        let steps = self.tolerance.map_or(Steps::Even(style.steps), |tolerance| Steps::Within {
            tolerance,
            reach: style.outline.reach() * scale,
        });
        let sides = if style.dimension == Dimension::Two { Sides::Flat } else { Sides::Frames };
        let mut stations = Vec::new();
        Line { path, offset: layout.offset, sides, steps }.trace(&span, &keys, &mut stations);

        // The texture stays put on the path while the range moves, and the taper goes with the range.
        let (taper, u_per_unit) =
            (Along::new(path, style, shown), Along::new(path, style, path.length()).u_per_unit);
        rings.clear();
        rings.extend(stations.iter().map(
            |&Station { centre, forward, right, up, distance, key }| Ring {
                width: taper.width((distance - start).clamp(0.0, shown))
                    * value(widths.as_ref(), key).unwrap_or(1.0),
                u: distance * u_per_unit,
                color: value(colors.as_ref(), key).unwrap_or(LinearRgba::WHITE),
                ..Ring::new(
                    [centre, if sides == Sides::Flat { up.cross(right) } else { forward }, up],
                    &layout.to_own,
                )
            },
        ));
        (rings.len() > 1).then_some(Topology { rings: rings.len(), closed: span.is_loop })
    }
}

fn value<T: StableInterpolate>(curve: Option<&ValueCurve<T>>, key: Key) -> Option<T> {
    Some(match key {
        Key::Leaving(distance) => curve?.value_at(distance),
        Key::Arriving(distance) => curve?.value_before(distance),
    })
}
