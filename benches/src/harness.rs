//! Timing with criterion, and collecting its samples into tables.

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
    round: usize,
    comparisons: Vec<String>,
    others: Vec<String>,
    /// Each workload's times for one item, from all rounds so far.
    samples: HashMap<String, Vec<f64>>,
    /// Frames that are timed beside a baseline's, from all rounds so far.
    related: Vec<(String, [Vec<Duration>; 2])>,
}

/// The time for one item: the median of the five fastest samples. Other work on the machine can
/// only add time, so those are the least disturbed.
#[derive(Clone, Copy)]
pub(crate) struct Timing {
    nanoseconds: f64,
    /// Half the range of those five, as a share of it.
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
        // Samples left from another run must not pass for this one's.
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
            round: 0,
            comparisons: Vec::new(),
            others: Vec::new(),
            samples: HashMap::new(),
            related: Vec::new(),
        }
    }

    /// Forgets the rows, which the next round writes again from all the samples.
    pub(crate) fn start_round(&mut self) {
        self.round += 1;
        self.comparisons.clear();
        self.others.clear();
    }

    /// For a workload that takes too long to set up in every round.
    pub(crate) fn is_first_round(&self) -> bool {
        self.round == 1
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
        // Criterion would rename the folder of a name that it has seen before.
        let round = format!("round-{}", self.round);
        let mut group = self.criterion.benchmark_group(&round);
        group.sampling_mode(SamplingMode::Flat).bench_function(name, |bencher| {
            // The first runs build tables and grow buffers.
            warm.call_once(|| _ = runs(3));
            bencher.iter_custom(&mut runs);
        });
        group.finish();
        let fresh = || {
            let file =
                std::fs::read(self.folder.join(&round).join(name).join("new/sample.json")).ok()?;
            let sample = serde_json::from_slice::<serde_json::Value>(&file).ok()?;
            let runs = sample["times"].as_array()?.iter().zip(sample["iters"].as_array()?);
            runs.map(|(time, count)| Some(time.as_f64()? / count.as_f64()? / items as f64))
                .collect::<Option<Vec<f64>>>()
        };
        let samples = self.samples.entry(name.to_owned()).or_default();
        samples.extend(fresh().into_iter().flatten());
        samples.sort_by(f64::total_cmp);
        let timing = samples.first_chunk().map(|&[fastest, _, middle, _, fifth]| Timing {
            nanoseconds: middle,
            spread: (fifth - fastest) / 2.0 / middle,
        });
        Side { timing, error: None }
    }

    /// Whether the command line's filter lets through a workload that criterion does not time.
    pub(crate) fn is_wanted(&self, group: &str, work: &str) -> bool {
        let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
        filter.is_none_or(|filter| format!("{group}-{work}").contains(&filter))
    }

    /// Records frames of a workload and of its baseline.
    pub(crate) fn relate(&mut self, work: &str, times: [Vec<Duration>; 2]) {
        match self.related.iter_mut().find(|(name, _)| name == work) {
            Some((_, all)) => all.iter_mut().zip(times).for_each(|(all, times)| all.extend(times)),
            None => self.related.push((work.to_owned(), times)),
        }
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
        println!("\n| Followers | Median frame | Baseline | Ratio |\n|{}", " --- |".repeat(4));
        for (work, times) in self.related {
            let [ours, baseline] = times.map(|mut times| {
                times.sort();
                times[times.len() / 2].as_secs_f64() * 1e6
            });
            let digits = usize::from(baseline < 100.0);
            println!(
                "| {work} | {ours:.digits$} µs | {baseline:.digits$} µs | **{:.2}** |",
                ours / baseline
            );
        }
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
