//! Timing workloads that take turns.
//!
//! A shared machine's speed drifts for seconds at a time. Criterion and divan finish one workload
//! before they start the next, so that drift would end up in the ratios.

use std::{
    array::from_fn,
    fmt,
    hint::black_box,
    time::{Duration, Instant},
};

/// The turns of each workload that count.
const TURNS: usize = 100;

/// Those before, in which tables are built, buffers grow and followers get underway.
const WARM_UP_TURNS: usize = 8;

/// A turn lasts this long, or for [`MIN_RUNS`] if that is longer.
const TURN: Duration = Duration::from_millis(10);
const MIN_RUNS: usize = 3;

/// Something to time, again and again.
pub(crate) struct Workload<'a> {
    items: usize,
    run: Box<dyn FnMut() -> Duration + 'a>,
}

impl<'a> Workload<'a> {
    /// Each call of `work` handles this many items.
    pub(crate) fn new<T>(items: usize, mut work: impl FnMut() -> T + 'a) -> Self {
        Self::prepared(items, (), |()| {}, move |()| _ = black_box(work()))
    }

    /// Times `work` on `state`, but not the `prepare` before each run.
    pub(crate) fn prepared<S: 'a>(
        items: usize,
        mut state: S,
        mut prepare: impl FnMut(&mut S) + 'a,
        mut work: impl FnMut(&mut S) + 'a,
    ) -> Self {
        let run = move || {
            prepare(&mut state);
            let start = Instant::now();
            work(&mut state);
            start.elapsed()
        };
        Self { items, run: Box::new(run) }
    }

    /// The median nanoseconds for an item, over the runs of one turn.
    fn take_turn(&mut self) -> f64 {
        // The others have had the caches meanwhile.
        (self.run)();
        let (start, mut times) = (Instant::now(), Vec::new());
        while times.len() < MIN_RUNS || start.elapsed() < TURN {
            times.push((self.run)());
        }
        times.sort();
        times[times.len() / 2].as_secs_f64() * 1e9 / self.items as f64
    }
}

/// The nanoseconds for one item, in each of a workload's turns.
#[derive(Clone, Copy)]
pub(crate) struct Timing([f64; TURNS]);

/// Times the workloads, which take turns so that all meet the same machine.
pub(crate) fn in_turns<const N: usize>(mut workloads: [Workload; N]) -> [Timing; N] {
    let rounds: Vec<_> =
        (0..WARM_UP_TURNS + TURNS).map(|_| workloads.each_mut().map(Workload::take_turn)).collect();
    from_fn(|workload| Timing(from_fn(|turn| rounds[WARM_UP_TURNS + turn][workload])))
}

impl Timing {
    /// The median ratio of a turn to the other's turn in the same round.
    pub(crate) fn over(self, other: Self) -> f64 {
        let [_, median, _] = quartiles(from_fn(|turn| self.0[turn] / other.0[turn]));
        median
    }
}

fn quartiles(mut values: [f64; TURNS]) -> [f64; 3] {
    values.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| values[quarter * TURNS / 4])
}

/// The median, and half the range of the middle half of the turns.
impl fmt::Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [low, median, high] = quartiles(self.0);
        match median {
            time @ ..100.0 => write!(f, "{time:.1} ns"),
            time @ ..1e3 => write!(f, "{time:.0} ns"),
            time @ ..1e5 => write!(f, "{:.1} µs", time / 1e3),
            time @ ..1e6 => write!(f, "{:.0} µs", time / 1e3),
            time => write!(f, "{:.2} ms", time / 1e6),
        }?;
        write!(f, " ±{:.0} %", ((high - low) / 2.0 / median * 100.0).ceil())
    }
}
