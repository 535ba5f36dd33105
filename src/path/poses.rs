//! Positions and rotations at many distances, worked out four at a time.

use bevy::prelude::*;

use super::{BezierPath, BlockView, Found, Orientation, Up};
use crate::wide::{Wide3, about_z, by_lane, each, looking_along};

impl BezierPath {
    /// Calls `visit` with the pose at each distance, in order, before the model's own rotation. Up is in
    /// the path's space.
    pub(crate) fn for_each_pose(
        &self,
        distances: impl IntoIterator<Item = f32>,
        up: Up,
        mut visit: impl FnMut(Isometry3d),
    ) {
        let mut distances = distances.into_iter();
        while let Some(first) = distances.next() {
            let mut group = [first; 4];
            let count = 1 + group[1..]
                .iter_mut()
                .zip(&mut distances)
                .map(|(slot, distance)| *slot = distance)
                .count();
            self.poses_at(group, up)[..count].iter().copied().for_each(&mut visit);
        }
    }

    #[inline(always)]
    fn poses_at(&self, distances: [f32; 4], up: Up) -> [Isometry3d; 4] {
        let table = self.table();
        let distances: [f32; 4] = each(|lane| self.confine(distances[lane]));
        let is_inside = distances.iter().all(|distance| table.is_inside(*distance));
        let found = match table.only_block().filter(|_| is_inside) {
            Some(block) => BlockView::find_four([&block; 4], distances),
            None => self.find_singly(distances),
        };
        let locations = each(|lane| found[lane].location());
        let velocities: [Vec3A; 4] = each(|lane| {
            let at: super::Location = locations[lane];
            found[lane]
                .velocity()
                .unwrap_or_else(|| self.segments[at.segment].tangent(at.t).to_vec3a())
        });
        let forward = Wide3::new(velocities);
        let rotations: [Vec4; 4] = by_lane(match up {
            Up::OutOfScreen => about_z(forward),
            Up::Frame => {
                looking_along(forward, Wide3::new(Self::ups_at([self; 4], locations, velocities)))
            }
            Up::Fixed(axis) | Up::Level(axis) => {
                let axis = Wide3::new([axis.to_vec3a()]);
                let level = forward - axis * forward.dot(axis);
                let is_vertical = level.dot(level).cmplt(forward.dot(forward) * 1e-8);
                let way = if matches!(up, Up::Level(_)) { level } else { forward };
                looking_along(way * Vec4::select(is_vertical, Vec4::NAN, Vec4::ONE), axis)
            }
        });
        let mut poses: [Isometry3d; 4] = each(|lane| Isometry3d {
            translation: found[lane].position(),
            rotation: Quat::from_vec4(rotations[lane]),
        });
        if !(is_inside && rotations.iter().sum::<Vec4>().is_finite()) {
            self.mend_poses(&mut poses, distances, up);
        }
        poses
    }

    #[inline(never)]
    fn find_singly(&self, distances: [f32; 4]) -> [Found<'_>; 4] {
        let table = self.table();
        distances.map(|it| if it < table.length() { table.find(it) } else { table.find_end() })
    }

    /// The ends must be exact, and going straight up or down has no level rotation.
    #[cold]
    fn mend_poses(&self, poses: &mut [Isometry3d; 4], distances: [f32; 4], up: Up) {
        for (pose, distance) in poses.iter_mut().zip(distances) {
            pose.translation = self.position_at(distance).into();
            if !pose.rotation.is_finite() {
                pose.rotation = self.steering_at(distance, up);
            }
        }
    }
}

impl Orientation {
    /// With its up in the space of a path that has this transform to the world.
    pub(crate) fn in_path_space(self, to_world: Option<bevy::math::Affine3A>) -> Self {
        let own = |up: Dir3| {
            let from_world = to_world
                .filter(|it| it.matrix3.determinant() != 0.0)
                .unwrap_or_default()
                .matrix3
                .inverse();
            Dir3::new(from_world * *up).unwrap_or(up)
        };
        let up = match self.up {
            Up::Fixed(up) => Up::Fixed(own(up)),
            Up::Level(up) => Up::Level(own(up)),
            other => other,
        };
        Self { up, ..self }
    }
}

impl Up {
    /// The right, up and forward of a pose from [`BezierPath::for_each_pose`], in its own space.
    pub(crate) fn axes(self) -> Mat3A {
        match self {
            Self::OutOfScreen => Mat3A::from_cols(Vec3A::NEG_Y, Vec3A::Z, Vec3A::X),
            _ => Mat3A::from_cols(Vec3A::X, Vec3A::Y, Vec3A::NEG_Z),
        }
    }
}
