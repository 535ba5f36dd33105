//! Timing with criterion, and collecting its estimates into tables.

use std::{
    collections::HashMap,
    fmt,
    hint::black_box,
    path::PathBuf,
    sync::Once,
    time::{Duration, Instant},
};

use criterion::{Criterion, SamplingMode};

pub(crate) struct Bench {
    criterion: Criterion,
    folder: PathBuf,
    comparisons: Vec<String>,
    others: Vec<String>,
    /// The best of each workload so far.
    best: HashMap<String, Timing>,
}

/// The median time for one item.
#[derive(Clone, Copy)]
pub(crate) struct Timing {
    nanoseconds: f64,
    /// Half the width of its 95 % confidence interval, as a share of it.
    spread: f64,
}

/// One side of a comparison.
#[derive(Clone, Copy)]
pub(crate) struct Side {
    /// `None` if the filter left it out.
    pub(crate) timing: Option<Timing>,
    /// The worst error of a position, where there is one to measure.
    pub(crate) error: Option<f64>,
}

impl Side {
    pub(crate) fn with_error(self, error: impl FnOnce() -> f64) -> Self {
        Self { error: self.timing.map(|_| error()), ..self }
    }
}

impl Bench {
    pub(crate) fn new() -> Self {
        let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("criterion");
        // Estimates left from another run must not pass for this one's.
        _ = std::fs::remove_dir_all(&folder);
        let criterion = Criterion::default()
            .output_directory(&folder)
            .warm_up_time(Duration::from_millis(150))
            .measurement_time(Duration::from_millis(450))
            .sample_size(15)
            .nresamples(2000);
        Self {
            criterion: criterion.configure_from_args(),
            folder,
            comparisons: Vec::new(),
            others: Vec::new(),
            best: HashMap::new(),
        }
    }

    /// Forgets the rows, which the next round writes again from the best timings.
    pub(crate) fn start_round(&mut self) {
        self.comparisons.clear();
        self.others.clear();
    }

    /// Times `work`, which handles `items` items.
    pub(crate) fn time<T>(
        &mut self,
        name: &str,
        items: usize,
        mut work: impl FnMut() -> T,
    ) -> Side {
        self.measure(name, items, |runs| {
            let start = Instant::now();
            (0..runs).for_each(|_| _ = black_box(work()));
            start.elapsed()
        })
    }

    /// Times `work` on `state`, but not the `prepare` before each run.
    pub(crate) fn time_prepared<S>(
        &mut self,
        name: &str,
        items: usize,
        state: &mut S,
        mut prepare: impl FnMut(&mut S),
        work: impl Fn(&mut S),
    ) -> Side {
        let mut run = |_| {
            prepare(state);
            let start = Instant::now();
            work(state);
            start.elapsed()
        };
        self.measure(name, items, |runs| (0..runs).map(&mut run).sum())
    }

    fn measure(&mut self, name: &str, items: usize, mut runs: impl FnMut(u64) -> Duration) -> Side {
        let warm = Once::new();
        let mut group = self.criterion.benchmark_group("peers");
        group.sampling_mode(SamplingMode::Flat).bench_function(name, |bencher| {
            // The first runs build tables and grow buffers.
            warm.call_once(|| _ = runs(3));
            bencher.iter_custom(&mut runs);
        });
        group.finish();
        let timing = || {
            let file =
                std::fs::read(self.folder.join("peers").join(name).join("new/estimates.json"))
                    .ok()?;
            let median = &serde_json::from_slice::<serde_json::Value>(&file).ok()?["median"];
            let (time, interval) =
                (median["point_estimate"].as_f64()?, &median["confidence_interval"]);
            let width = interval["upper_bound"].as_f64()? - interval["lower_bound"].as_f64()?;
            Some(Timing { nanoseconds: time / items as f64, spread: width / 2.0 / time })
        };
        let rounds = timing().into_iter().chain(self.best.get(name).copied());
        let timing = rounds.min_by(|a, b| a.nanoseconds.total_cmp(&b.nanoseconds));
        self.best.extend(timing.map(|timing| (name.to_owned(), timing)));
        Side { timing, error: None }
    }

    pub(crate) fn compare(&mut self, work: &str, ours: Side, peer: &str, theirs: Side) {
        if let (Some(a), Some(b)) = (ours.timing, theirs.timing) {
            let ratio = match b.nanoseconds / a.nanoseconds {
                gain @ 10.0.. => format!("{gain:.0}× faster"),
                gain @ 1.5.. => format!("{gain:.1}× faster"),
                gain => format!("{:.2}× its time", gain.recip()),
            };
            let [our_error, their_error] = [ours, theirs]
                .map(|side| side.error.map_or("–".to_owned(), |error| format!("{error:.1e}")));
            self.comparisons.push(format!(
                "| {work} | {a} | {our_error} | {peer} | {b} | {their_error} | **{ratio}** |"
            ));
        }
    }

    /// Records one workload's time for an item at its usual size and at ten times that.
    pub(crate) fn scale(&mut self, work: &str, sides: [Side; 2]) {
        if let [Some(usual), Some(large)] = sides.map(|side| side.timing) {
            self.note(work, [usual, large]);
        }
    }

    pub(crate) fn note(&mut self, what: &str, [usual, large]: [impl fmt::Display; 2]) {
        self.others.push(format!("| {what} | {usual} | {large} |"));
    }

    pub(crate) fn report(self) {
        println!(
            "\n| Work | Time | Error | Peer | Time | Error | Ours is |\n|{}",
            " --- |".repeat(7)
        );
        println!(
            "{}\n\n| Work | Usual size | Ten times the size |\n|{}",
            self.comparisons.join("\n"),
            " --- |".repeat(3)
        );
        println!("{}", self.others.join("\n"));
    }
}

impl fmt::Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.nanoseconds {
            time @ ..100.0 => write!(f, "{time:.1} ns"),
            time @ ..1e3 => write!(f, "{time:.0} ns"),
            time @ ..1e5 => write!(f, "{:.1} µs", time / 1e3),
            time => write!(f, "{:.0} µs", time / 1e3),
        }?;
        write!(f, " ±{:.0} %", (self.spread * 100.0).ceil())
    }
}
