//! Where each copy goes.

use bevy::{math::Affine3A, prelude::*};

use super::{CopySpacing, Layout, PathCopies, Span, copies::Jitter};
use crate::{
    parallel,
    path::{BezierPath, Orientation, Up, is_in_range},
    random,
};

/// Fewer copies than this are not worth a task.
const SHARE: usize = 2048;

/// Equally spaced distances.
#[derive(Default)]
struct Row {
    first: f64,
    gap: f64,
    count: usize,
}

impl PathCopies {
    /// Replaces `places` with the transform of each copy, or says why it cannot. The orientation is in
    /// the path's space.
    pub(super) fn spread(
        &self,
        path: &BezierPath,
        layout: &Layout,
        orientation: Option<Orientation>,
        places: &mut Vec<Transform>,
    ) -> Result<(), String> {
        let Jitter { position, rotation, scale } = self.jitter;
        if !([position, rotation, Vec3::splat(scale)].into_iter().all(is_in_range)
            && orientation.is_none_or(|it| it.model.is_finite()))
        {
            return Err("its jitter or its model's rotation is not finite".into());
        }
        let Row { first, gap, count } =
            layout.span(path).map_or(Ok(default()), |span| self.row(&span))?;
        let up = orientation
            .map_or(if path.is_flat() { Up::OutOfScreen } else { Up::Frame }, |it| it.up);
        let (axes, has_jitter) = (up.axes(), self.jitter != default());
        let to_own = Some(layout.to_own)
            .filter(|it| *it != Affine3A::IDENTITY)
            .map(|it| Transform::from_matrix(it.into()));
        let to_own = to_own.filter(Transform::is_finite);

        places.resize(count, Transform::IDENTITY);
        parallel::for_each_chunk(places, SHARE, |start, places| {
            let distances = (start..start + places.len()).map(|index| {
                let along =
                    if position.z == 0.0 { 0.0 } else { position.z * self.wobble(index, 0) };
                (first + gap * index as f64) as f32 + along
            });
            let mut index = start;
            path.for_each_pose(distances, up, |pose| {
                let mut place = Transform::from_rotation(
                    orientation.map_or(Quat::IDENTITY, |it| pose.rotation * it.model),
                );
                let mut offset = layout.offset;
                if has_jitter {
                    let [right, above, x, y, z, size] =
                        [1, 2, 3, 4, 5, 6].map(|part| self.wobble(index, part));
                    offset += position.truncate() * vec2(right, above);
                    place.rotation *= Quat::from_euler(
                        EulerRot::YXZ,
                        rotation.y * y,
                        rotation.x * x,
                        rotation.z * z,
                    );
                    place.scale *= 1.0 + scale * size;
                }
                let beside = if offset == Vec2::ZERO {
                    Vec3A::ZERO
                } else {
                    pose.rotation * (axes * Vec3A::from(offset.extend(0.0)))
                };
                place.translation = (pose.translation + beside).into();
                places[index - start] = to_own.map_or(place, |to_own| to_own * place);
                index += 1;
            });
        });
        Ok(())
    }

    /// The index of a copy's look.
    pub(super) fn look_of(&self, index: u32) -> u32 {
        let count = self.look_count.max(1);
        if self.chooses_at_random {
            (random::share(self.seed, [index, 7]) * f64::from(count)) as u32
        } else {
            index % count
        }
    }

    /// From −1 to 1.
    fn wobble(&self, index: usize, part: u32) -> f32 {
        random::share(self.seed, [index as u32, part]) as f32 * 2.0 - 1.0
    }

    fn row(&self, span: &Span) -> Result<Row, String> {
        let (start, length) =
            (f64::from(span.distances.start), f64::from(span.distances.end - span.distances.start));
        let at_end = f64::from(u8::from(!span.is_loop && !self.is_centered));
        let (gap, count) = match self.spacing {
            CopySpacing::Count(count) => (length / (count as f64 - at_end).max(1.0), count as f64),
            CopySpacing::Every(gap) | CopySpacing::Fitted(gap)
                if !(gap > 0.0 && gap.is_finite()) =>
            {
                return Err(format!("its spacing is {gap}"));
            }
            CopySpacing::Every(gap) => {
                // One that misses the end by rounding alone is kept, unless it would repeat the first.
                let gaps = length / f64::from(gap)
                    * if span.is_loop && !self.is_centered { 1.0 - 1e-5 } else { 1.0 + 1e-5 };
                (gap.into(), gaps.floor() + f64::from(u8::from(!self.is_centered)))
            }
            CopySpacing::Fitted(gap) => {
                let gaps = (length / f64::from(gap)).round().max(1.0);
                (length / gaps, gaps + at_end)
            }
        };
        if count > Self::MAX_COUNT as f64 {
            return Err(format!(
                "it asks for {count:.0} copies, and the most is {}",
                Self::MAX_COUNT
            ));
        }
        Ok(Row {
            first: start + if self.is_centered { gap / 2.0 } else { 0.0 },
            gap,
            count: count as usize,
        })
    }
}
