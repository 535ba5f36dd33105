//! The Markdown tables of results.

use std::{fmt, time::Duration};

use crate::harness::Timing;

#[derive(Default)]
pub(crate) struct Report {
    peers: Vec<String>,
    crowds: Vec<String>,
    sizes: Vec<String>,
    ropes: Vec<String>,
    first_ropes: Vec<String>,
}

/// One side of a comparison.
#[derive(Clone, Copy)]
pub(crate) struct Side {
    timing: Timing,
    error: Option<f64>,
}

impl Timing {
    pub(crate) fn with_error(self, error: f64) -> Side {
        Side { timing: self, error: Some(error) }
    }
}

impl From<Timing> for Side {
    fn from(timing: Timing) -> Self {
        Self { timing, error: None }
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.error {
            Some(error) => write!(f, "{} | {error:.1e}", self.timing),
            None => write!(f, "{} | –", self.timing),
        }
    }
}

fn related(work: &str, [timing, baseline]: [Timing; 2]) -> String {
    format!("| {work} | {timing} | {baseline} | **{:.2}** |", timing.over(baseline))
}

impl Report {
    pub(crate) fn compare(
        &mut self,
        work: &str,
        ours: impl Into<Side>,
        peer: &str,
        theirs: impl Into<Side>,
    ) {
        let (ours, theirs) = (ours.into(), theirs.into());
        let ratio = match theirs.timing.over(ours.timing) {
            gain @ 10.0.. => format!("{gain:.0}× faster"),
            gain @ 1.5.. => format!("{gain:.1}× faster"),
            gain => format!("{:.2}× its time", gain.recip()),
        };
        self.peers.push(format!("| {work} | {ours} | {peer} | {theirs} | **{ratio}** |"));
    }

    /// Records a frame of a crowd, and one of its baseline.
    pub(crate) fn relate(&mut self, work: &str, timings: [Timing; 2]) {
        self.crowds.push(related(work, timings));
    }

    /// The same for a rope in a level.
    pub(crate) fn relate_rope(&mut self, work: &str, timings: [Timing; 2]) {
        self.ropes.push(related(work, timings));
    }

    /// Records the frame in which a level gets its first rope, and the memory that this takes.
    pub(crate) fn note_first_rope(&mut self, level: &str, frame: Duration, bytes: usize) {
        let (millis, megabytes) = (frame.as_secs_f64() * 1e3, bytes as f64 / 1e6);
        self.first_ropes.push(format!("| {level} | {millis:.2} ms | {megabytes:.1} MB |"));
    }

    /// Records what an item costs at the workload's usual size, and at ten times that.
    pub(crate) fn scale(&mut self, work: &str, [usual, large]: [impl fmt::Display; 2]) {
        self.sizes.push(format!("| {work} | {usual} | {large} |"));
    }

    pub(crate) fn print(self) {
        for (heading, rows) in [
            ("Work | Time | Error | Peer | Time | Error | Ours is", self.peers),
            ("Followers | Frame | Baseline | Ratio", self.crowds),
            ("A rope; its baseline | Frame | Baseline | Ratio", self.ropes),
            ("Level | The first frame of a rope | Memory", self.first_ropes),
            ("Work | Usual size | Ten times the size", self.sizes),
        ] {
            if !rows.is_empty() {
                let rule = " --- |".repeat(heading.split('|').count());
                println!("\n| {heading} |\n|{rule}\n{}", rows.join("\n"));
            }
        }
    }
}
