//! Keeping a follower's pose continuous from one path to the next.

use bevy::prelude::*;

use super::{
    lane,
    pose::{self, Spot, Style},
    track::{Paths, TrackedPath},
};
use crate::{
    follow::{LaneOffset, Orientation, TravelDirection},
    path::Up,
    route::{Extent, Transfer},
    space,
};

/// A difference in lane fades over this many times its size.
const SHIFT_FADE: f32 = 3.0;

/// How a follower sits on the path that it has entered. Only those that need one have it.
#[derive(Component, Clone, Copy, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Default)]
pub(in crate::follow) struct Alignment {
    /// The rest holds only on this path.
    #[entities]
    pub(super) path: Option<Entity>,
    /// Whether its own forward, which lanes and `always_forward` go by, is the path's backward.
    pub(super) is_reversed: bool,
    /// Where it came in, and how its frame and its lane then differed from the path's. Those fade
    /// with distance from there, so reversing undoes them.
    entry: f32,
    twist: f32,
    shift: Vec3,
    pub(super) chord: Option<Chord>,
}

/// Where a long carriage is beside the path, and which way it lies, in the path's space.
#[derive(Clone, Copy, PartialEq, Reflect)]
pub(super) struct Chord {
    pub(super) shift: Vec3,
    pub(super) forward: Vec3,
}

/// A follower's directions and its offset from the path, in the path's space.
struct Stance {
    forward: Vec3A,
    up: Vec3A,
    offset: Vec3A,
}

impl Alignment {
    pub(super) fn on(self, path: Entity) -> Self {
        if self.path == Some(path) { self } else { Self { path: Some(path), ..default() } }
    }

    /// Whether a follower with these components is posed the same without it.
    pub(super) fn is_idle(
        &self,
        orientation: Option<&Orientation>,
        lane: Option<&LaneOffset>,
    ) -> bool {
        let has_own_forward = lane.is_some() || orientation.is_some_and(|it| !it.turns_round);
        self.twist == 0.0 && self.shift == Vec3::ZERO && !(self.is_reversed && has_own_forward)
    }

    /// The alignment that gives the same pose on the other side of a transfer.
    pub(super) fn across(
        self,
        transfer: &Transfer,
        paths: &Paths,
        orientation: Option<&Orientation>,
        lane: Option<&LaneOffset>,
    ) -> Self {
        let before = Self { chord: None, ..self.on(transfer.from.path) };
        let mut after = Self {
            is_reversed: before.is_reversed != transfer.flips(),
            ..Self::default().on(transfer.onto.path)
        };
        if orientation.is_some() | lane.is_some()
            && let (Some(from), Some(onto)) =
                (paths.get(transfer.from.path), paths.get(transfer.onto.path))
            && let Some(into) =
                space::invert(*onto.to_world).map(|from_world| from_world * *from.to_world)
        {
            // A little way off the junction, in case either path has a corner there.
            let beside = |path: &TrackedPath, place, direction: TravelDirection| {
                path.curve.confine(
                    (Extent::locate(path.curve, place) + direction.sign() * path.length() * 1e-6)
                        as f32,
                )
            };
            after.entry = beside(&onto, transfer.onto.place, transfer.onto.direction);
            let leaving = Spot::at(
                beside(&from, transfer.from.place, transfer.from.direction.opposite()),
                &from,
            );
            let (old, entering) =
                (before.stance(leaving, orientation, lane), Spot::at(after.entry, &onto));
            if up_kind(&onto, orientation) == Up::Frame {
                let (new, up) =
                    (after.stance(entering, orientation, None), into.transform_vector3a(old.up));
                let twist = ops::atan2(new.up.cross(up).dot(new.forward), new.up.dot(up));
                after.twist = if twist.abs() > 1e-4 { twist } else { 0.0 };
            }
            let offset = into.transform_vector3a(old.offset);
            let shift = offset - after.stance(entering, orientation, lane).offset;
            after.shift =
                if shift.length() > 1e-4 * offset.length() { shift.into() } else { Vec3::ZERO };
        }
        after
    }

    fn stance(
        &self,
        spot: Spot,
        orientation: Option<&Orientation>,
        lane: Option<&LaneOffset>,
    ) -> Stance {
        let (curve, kind) = (spot.path.curve, up_kind(spot.path, orientation));
        let from_entry = (spot.distance - self.entry).abs();
        let from_entry = if curve.is_closed() {
            from_entry.min(curve.length() - from_entry)
        } else {
            from_entry
        };
        let left = |reach: f32| {
            1.0 - EaseFunction::SmoothStep.sample_clamped(from_entry / reach.max(f32::MIN_POSITIVE))
        };

        let tangent = spot.forward().normalize_or_zero();
        let mut up = pose::up_at(spot.path, spot.found.location(), tangent, kind);
        let mut offset = lane.map_or(Vec3A::ZERO, |lane| {
            let lane =
                LaneOffset::new(if self.is_reversed { -lane.right } else { lane.right }, lane.up);
            lane::round_corners(&lane, spot, kind, lane::offsets(&[lane], [tangent], [up])[0])
        });
        if self.twist != 0.0 && kind == Up::Frame {
            let reach = curve.length()
                / curve.segments().len().max(1 + usize::from(curve.is_closed())) as f32;
            let turn = Quat::from_axis_angle(tangent.into(), self.twist * left(reach));
            (up, offset) = (turn * up, turn * offset);
        }
        offset += Vec3A::from(self.shift) * left(SHIFT_FADE * self.shift.length());
        match self.chord {
            Some(Chord { shift, forward }) => {
                Stance { forward: forward.into(), up, offset: offset + Vec3A::from(shift) }
            }
            None => Stance { forward: tangent, up, offset },
        }
    }

    #[inline(never)]
    pub(super) fn place(&self, transform: &mut Transform, mut spot: Spot, style: Style<1>) {
        let (this, orientation) = (self.on(spot.path.entity), style.orientations.map(|[it]| it));
        let Stance { forward, up, offset } =
            this.stance(spot, orientation, style.lanes.map(|[it]| it));
        let transforms = core::array::from_mut(transform);
        if let Some(orientation) = orientation {
            if !orientation.turns_round {
                spot.facing = if this.is_reversed {
                    TravelDirection::Backward
                } else {
                    TravelDirection::Forward
                };
            }
            pose::turn(
                transforms,
                &[spot],
                &[Orientation { turns_round: true, ..*orientation }],
                [forward],
                [up],
                style.turning,
            );
        }
        pose::translate(transforms, &[spot], [spot.position + offset], style.keeps_z);
    }
}

fn up_kind(path: &TrackedPath, orientation: Option<&Orientation>) -> Up {
    orientation
        .map_or_else(|| if path.curve.is_flat() { Up::OutOfScreen } else { Up::Frame }, |it| it.up)
}
