//! What a follower does at the ends of its path.

use bevy::prelude::*;

use super::PathPlace;

/// What a follower does when it reaches an end, and where its ends are.
///
/// ```
/// # use bevy_bezier_path::prelude::*;
/// // There and back twice between two knots, resting a second at each turn.
/// let patrol = Playback::ping_pong()
///     .between(PathPlace::Knot(1), PathPlace::Knot(4))
///     .with_passes(4)
///     .with_wait(1.0);
/// assert!(patrol.is_ping_pong());
/// assert_eq!((patrol.passes(), patrol.wait()), (Some(4), 1.0));
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct Playback {
    pub(super) at_end: AtEnd,
    pub(super) passes: Option<u32>,
    pub(super) wait: f32,
    pub(super) ends: [PathPlace; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
pub(super) enum AtEnd {
    Stop,
    Loop,
    Bounce,
}

impl Playback {
    /// Stops at the end, even on a closed path.
    pub const fn once() -> Self {
        Self::new(AtEnd::Stop)
    }

    /// Starts again from the other end.
    pub const fn looping() -> Self {
        Self::new(AtEnd::Loop)
    }

    /// Turns round at each end.
    pub const fn ping_pong() -> Self {
        Self::new(AtEnd::Bounce)
    }

    const fn new(at_end: AtEnd) -> Self {
        Self {
            at_end,
            passes: None,
            wait: 0.0,
            ends: [PathPlace::Fraction(0.0), PathPlace::Fraction(1.0)],
        }
    }

    /// Finishes on reaching an end for the `passes`th time. There and back is two.
    #[must_use]
    pub const fn with_passes(mut self, passes: u32) -> Self {
        self.passes = Some(passes);
        self
    }

    /// Rests this many seconds at each end before it loops or turns.
    #[must_use]
    pub const fn with_wait(mut self, seconds: f32) -> Self {
        self.wait = seconds;
        self
    }

    /// Keeps to the stretch between two places, given in either order.
    ///
    /// On a closed path, places carry on past the seam: fractions 0.8 and 1.1 span it, and 0.2 and
    /// 1.2 are one lap, which is the most. A follower that starts or seeks outside the stretch is put
    /// at its nearer end; one that is already underway travels there.
    #[must_use]
    pub const fn between(mut self, from: PathPlace, to: PathPlace) -> Self {
        self.ends = [from, to];
        self
    }

    /// Whether it [starts again](Self::looping) from the other end.
    pub const fn is_looping(&self) -> bool {
        matches!(self.at_end, AtEnd::Loop)
    }

    /// Whether it [turns round](Self::ping_pong) at each end.
    pub const fn is_ping_pong(&self) -> bool {
        matches!(self.at_end, AtEnd::Bounce)
    }

    /// The number of [passes](Self::with_passes) that was set, if any.
    pub const fn passes(&self) -> Option<u32> {
        self.passes
    }

    /// The [wait](Self::with_wait) at each end, in seconds.
    pub const fn wait(&self) -> f32 {
        self.wait
    }

    /// The two places that it keeps [between](Self::between), as they were given.
    pub const fn ends(&self) -> [PathPlace; 2] {
        self.ends
    }
}

/// [`Playback::once`].
impl Default for Playback {
    fn default() -> Self {
        Self::once()
    }
}
