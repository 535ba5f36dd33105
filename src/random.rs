//! Seeded choices that come out the same on every machine and in every release.

/// A number from 0 to 1 that depends only on the seed and the parts. It uses SplitMix64's mixer.
pub(crate) fn share(seed: u64, parts: impl IntoIterator<Item = u32>) -> f64 {
    let mix = |hash: u64, part: u32| {
        let hash = (hash ^ u64::from(part)).wrapping_add(0x9E37_79B9_7F4A_7C15);
        let hash = (hash ^ hash >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let hash = (hash ^ hash >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        hash ^ hash >> 31
    };
    (parts.into_iter().fold(seed, mix) >> 11) as f64 / (1_u64 << 53) as f64
}
