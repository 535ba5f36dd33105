//! Getting one leg of a line out of a collider that it cuts through.

use bevy::math::DVec3;

use super::{Props, edges::depth_of_edges};
use crate::animate::solver::{Bounds, Piece};

/// Faces that meet at less than this sine have no corner between them to go round.
const FLATTEST_CORNER: f64 = 0.02;

/// What takes the deepest point of a leg out of a collider.
pub(super) struct Detour {
    pub(super) share: f64,
    pub(super) push: DVec3,
}

/// `None` if the leg is clear of everything that it is less than `deepest` inside.
pub(super) fn detour(start: DVec3, end: DVec3, deepest: f64, props: &Props) -> Option<Detour> {
    let bounds = Bounds::around([start, end]).grown(DVec3::splat(props.thickness));
    let mut found = None;
    for prop in &props.all {
        // A leg that cuts one corner of a mesh goes in by one face and out by the next.
        let mut faces: [Option<Piercing>; 2] = [None; 2];
        prop.for_each_piece(&bounds, |piece| {
            let bare = match piece {
                Piece::Solid(bare) => bare,
                Piece::Triangle { corners, .. } => {
                    if let Some(new) = Piercing::of(start, end, corners) {
                        new.keep_first_two(&mut faces);
                    }
                    return;
                }
            };
            if found.is_some() {
                return;
            }
            let Some(solid) = props.as_met(bare) else {
                return;
            };
            let [a, b] = [start, end].map(|it| solid.rotation.inverse() * (it - solid.centre));
            let (share, clearance) = solid.form.nearest_on(a, b);
            // A leg that is through a sheet has no side to be put on.
            let is_sheet = bare.form.inner_radius() == 0.0;
            let deepest = if is_sheet { 0.9 * solid.form.inner_radius() } else { deepest };
            let depth = -clearance.gap;
            if depth > depth_of_edges(&solid.form, props.skin) && depth < deepest {
                // Going further than it must leaves the legs on either side clear too.
                let push = solid.rotation * clearance.outward * (1.5 * depth + 2.0 * props.skin);
                found = Some(Detour { share, push });
            }
        });
        if let (None, [Some(first), Some(second)]) = (&found, faces) {
            found = round_corner(start, end, [first, second], deepest, props.skin);
        }
    }
    found
}

/// Where a leg goes through a triangle.
#[derive(Clone, Copy)]
struct Piercing {
    share: f64,
    normal: DVec3,
}

impl Piercing {
    fn of(start: DVec3, end: DVec3, [a, b, c]: [DVec3; 3]) -> Option<Self> {
        let normal = (b - a).cross(c - a).try_normalize()?;
        let share = normal.dot(a - start) / normal.dot(end - start);
        let point = start.lerp(end, share);
        let is_within = |[from, to]: [DVec3; 2]| {
            (to - from).cross(point - from).dot(normal) >= -1e-9 * from.distance_squared(to)
        };
        ((0.0..=1.0).contains(&share) && [[a, b], [b, c], [c, a]].into_iter().all(is_within))
            .then_some(Self { share, normal })
    }

    fn keep_first_two(self, faces: &mut [Option<Self>; 2]) {
        // Through the edge between two triangles is still through one face.
        if faces.iter().flatten().any(|face| (face.share - self.share).abs() < 1e-7) {
            return;
        }
        let is_before = |face: Option<Self>| face.is_none_or(|face| self.share < face.share);
        if is_before(faces[0]) {
            *faces = [Some(self), faces[0]];
        } else if is_before(faces[1]) {
            faces[1] = Some(self);
        }
    }
}

/// To beyond where the planes of two faces meet, which is outside whatever is convex between them.
fn round_corner(
    start: DVec3,
    end: DVec3,
    [first, second]: [Piercing; 2],
    deepest: f64,
    skin: f64,
) -> Option<Detour> {
    let share = first.share.midpoint(second.share);
    let half = (end - start) * (second.share - share);
    let axis = first.normal.cross(second.normal);
    let to_corner = (second.normal.cross(axis) * -first.normal.dot(half)
        + axis.cross(first.normal) * second.normal.dot(half))
        / axis.length_squared();
    let across = to_corner.reject_from(half);
    let depth = across.length();
    (axis.length() > FLATTEST_CORNER && depth > 0.0 && to_corner.length() < deepest)
        .then(|| Detour { share, push: to_corner + across * (0.5 + 2.0 * skin / depth) })
}
