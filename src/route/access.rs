//! Who may go where.

use bevy::{ecs::VariantDefaults, prelude::*};

use crate::path::TravelDirection;

/// Which ways this entity's path may be entered, at a junction or from the path before it. A
/// follower that is already on it carries on.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect, VariantDefaults)]
#[reflect(Component, Clone, Debug, Default, PartialEq, Hash)]
#[non_exhaustive]
pub enum PathAccess {
    /// Either way. This is how paths are without the component.
    #[default]
    Open,
    /// This way only.
    OneWay(TravelDirection),
    /// Neither way.
    Shut,
}

impl PathAccess {
    /// Whether the path may be entered going this way.
    pub fn allows(self, direction: TravelDirection) -> bool {
        self == Self::Open || self == Self::OneWay(direction)
    }
}

/// Keeps a follower from any way out of a junction that turns by a right angle or more. It can
/// still stop and reverse.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct OnRails;
