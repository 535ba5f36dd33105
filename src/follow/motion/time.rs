//! The time that a follower has left in a frame, and the bounds on the work of spending it.

/// After this many ends in one frame, whole laps are skipped by arithmetic, without their events.
const MAX_ENDS: u32 = 1024;

/// Laps are also skipped after this many pieces of travel, of which each event takes one.
const MAX_PIECES: u32 = 1 << 16;

/// The ends that can remain once laps have been skipped.
const ENDS_AFTER_SKIP: u32 = 4;

/// After this many pieces the rest of the frame is dropped. An observer that sends a follower back
/// to pass the same marker again could otherwise keep it going for ever.
const PIECES_TO_GIVE_UP: u32 = 1 << 18;

/// What is left of one follower's frame.
#[derive(Clone, Copy)]
pub(super) struct FrameTime {
    left: f64,
    since_last_end: f64,
    ends: u32,
    pieces: u32,
    /// Whether the follower has already reported an event in this frame.
    pub(super) is_resumed: bool,
}

impl FrameTime {
    pub(super) fn new(seconds: f64) -> Self {
        Self { left: seconds, since_last_end: 0.0, ends: 0, pieces: 0, is_resumed: false }
    }

    pub(super) fn left(&self) -> f64 {
        self.left
    }

    pub(super) fn spend(&mut self, seconds: f64) {
        self.left = (self.left - seconds).max(0.0);
        self.since_last_end += seconds;
    }

    pub(super) fn finish(&mut self) {
        self.left = 0.0;
    }

    /// Counts a piece of travel. Returns whether the follower may take it.
    pub(super) fn take_turn(&mut self) -> bool {
        self.pieces += 1;
        self.pieces < PIECES_TO_GIVE_UP && self.ends <= MAX_ENDS + ENDS_AFTER_SKIP
    }

    /// Counts an end, after which there are `passes_left`. If there have been too many, it takes
    /// as many passes out of the time as it can, and returns how many. They are taken in pairs, so
    /// that a ping-pong follower ends up heading the same way.
    pub(super) fn count_end(&mut self, passes_left: Option<u32>) -> u32 {
        let period = 2.0 * core::mem::take(&mut self.since_last_end);
        self.ends += 1;
        if self.pieces > MAX_PIECES && (2..MAX_ENDS).contains(&self.ends) {
            self.ends = MAX_ENDS;
        }
        if self.ends != MAX_ENDS || period == 0.0 {
            return 0;
        }
        let allowed =
            passes_left.map_or(f64::INFINITY, |passes| f64::from(passes.saturating_sub(1) / 2));
        let pairs = (self.left / period).floor();
        self.left = if pairs > allowed { self.left - allowed * period } else { self.left % period };
        (2.0 * pairs.min(allowed)) as u32
    }
}
