//! Checking a law on seeded scenes.

use std::panic::{RefUnwindSafe, catch_unwind};

/// Set `BEZIER_PATH_TEST_SEEDS` to `FIRST..END` to try others.
fn seeds() -> core::ops::Range<u64> {
    let wanted = std::env::var("BEZIER_PATH_TEST_SEEDS").unwrap_or("0..40".into());
    let (first, end) = wanted.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

/// Runs every seed, so that a failure tells how common it is.
pub(crate) fn check_seeds(law: impl Fn(u64) -> Result<(), String> + RefUnwindSafe) {
    let failure = |seed| {
        let outcome = catch_unwind(|| law(seed));
        Some(format!("seed {seed}: {}", outcome.unwrap_or(Err("it panicked".into())).err()?))
    };
    let failures: Vec<_> = seeds().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

pub(crate) fn ensure(holds: bool, complaint: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(complaint()) }
}
