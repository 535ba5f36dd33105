//! The two ways along a path.

use bevy::prelude::*;

/// A way along a path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq, Hash)]
#[type_path = "bevy_bezier_path::follow::follower"]
pub enum TravelDirection {
    /// From the start towards the end.
    #[default]
    Forward,
    /// From the end towards the start.
    Backward,
}

impl TravelDirection {
    #[inline]
    pub(crate) fn of(velocity: f64) -> Self {
        if velocity < 0.0 { Self::Backward } else { Self::Forward }
    }

    #[inline]
    pub(crate) fn sign(self) -> f64 {
        match self {
            Self::Forward => 1.0,
            Self::Backward => -1.0,
        }
    }

    pub(crate) fn opposite(self) -> Self {
        Self::of(-self.sign())
    }
}
