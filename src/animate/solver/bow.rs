//! Taking things round an arc within a frame, where only its two ends are known.
//!
//! A straight line would take the pins of a cape through the body that spins under it.

use bevy::math::{DAffine3, DMat3, DQuat, DVec3};

/// A steady spin through one frame, about a point that goes straight.
#[derive(Clone, Copy)]
pub(crate) struct Bow {
    /// At the end of the frame.
    pivot: DVec3,
    spin: DVec3,
    seconds: f64,
    /// From a point's arm at the end of the frame to its move back to the start.
    chord: DMat3,
}

impl Bow {
    /// `None` if nothing turns.
    pub(crate) fn new(pivot: DVec3, spin: DVec3, seconds: f64) -> Option<Self> {
        (spin != DVec3::ZERO && seconds > 0.0).then(|| Self {
            pivot,
            spin,
            seconds,
            chord: move_back(spin, seconds),
        })
    }

    /// The move by which the spin has brought a point to a `place`, in so many `seconds`.
    pub(super) fn move_to(&self, place: DVec3, seconds: f64) -> DVec3 {
        let arm = place - self.pivot;
        arm - quick_turn(self.spin * -seconds) * arm
    }

    /// From where a point ends the frame to how far its arc is from its chord, `lag` before then.
    pub(super) fn bulge_at(&self, lag: f64) -> DAffine3 {
        let lag = lag.clamp(0.0, self.seconds);
        let matrix = move_back(self.spin, lag) - self.chord * (lag / self.seconds);
        DAffine3::from_mat3_translation(matrix, -(matrix * self.pivot))
    }
}

fn move_back(spin: DVec3, seconds: f64) -> DMat3 {
    DMat3::from_quat(quick_turn(spin * -seconds)) - DMat3::IDENTITY
}

/// `DQuat::from_scaled_axis`, by Taylor's series for the small turns of one frame.
#[inline]
pub(crate) fn quick_turn(scaled_axis: DVec3) -> DQuat {
    let half = scaled_axis / 2.0;
    let x = half.length_squared();
    if x > 0.01 {
        return DQuat::from_scaled_axis(scaled_axis);
    }
    let sinc = 1.0 + x * (-1.0 / 6.0 + x * (1.0 / 120.0 + x * (-1.0 / 5040.0)));
    let cos = 1.0 + x * (-0.5 + x * (1.0 / 24.0 + x * (-1.0 / 720.0 + x * (1.0 / 40320.0))));
    DQuat::from_vec4((half * sinc).extend(cos))
}
