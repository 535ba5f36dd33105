//! A hash of a spline that is the same in every run, on every machine and in every release.

use crate::{
    path::PathPlace,
    spline::{KnotMode, Spline, TangentRule},
};

/// Saved worlds hold it, so a new setting must add nothing while it has its default.
pub(super) fn of(spline: &Spline) -> u64 {
    let mut hash = Fnv::default();
    hash.numbers([spline.tension(), spline.tolerance()]);
    hash.bytes(
        [
            spline.is_closed(),
            spline.suppresses_ripples(),
            spline.tangent_rule() == TangentRule::Bisector,
        ]
        .map(u8::from),
    );
    for knot in spline.knots() {
        hash.numbers(
            knot.position()
                .to_array()
                .into_iter()
                .chain([knot.roll(), knot.tension().unwrap_or(0.0)]),
        );
        match knot.mode() {
            KnotMode::Automatic => hash.bytes([0]),
            KnotMode::Corner => hash.bytes([1]),
            KnotMode::Mirrored => hash.bytes([2]),
            KnotMode::Explicit { incoming, outgoing } => {
                hash.numbers([incoming, outgoing].iter().flat_map(|it| it.to_array()))
            }
        }
    }
    for (name, place) in spline.markers().iter() {
        let (kind, knot) = match place {
            PathPlace::Distance(_) => (0, 0),
            PathPlace::Fraction(_) => (1, 0),
            PathPlace::Knot(knot) => (2, knot),
            PathPlace::AfterKnot { knot, .. } => (3, knot),
        };
        hash.bytes(name.bytes().chain([kind]).chain((knot as u64).to_le_bytes()));
        hash.numbers([place.amount()]);
    }
    hash.bytes(spline.has_level_frames().then_some(1));
    hash.0
}

/// FNV-1a. The standard library's hashers may change between versions.
struct Fnv(u64);

impl Default for Fnv {
    fn default() -> Self {
        Self(0xCBF2_9CE4_8422_2325)
    }
}

impl Fnv {
    fn bytes(&mut self, bytes: impl IntoIterator<Item = u8>) {
        self.0 = bytes
            .into_iter()
            .fold(self.0, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3));
    }

    fn numbers(&mut self, numbers: impl IntoIterator<Item = f32>) {
        // Adding zero makes the two zeros one, as writing a file may.
        self.bytes(numbers.into_iter().flat_map(|number| (number + 0.0).to_le_bytes()));
    }
}
