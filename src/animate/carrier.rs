//! Vehicles, in which the air goes along.

use bevy::prelude::*;

/// Makes this entity a vehicle for the ropes, hair, cloth and spring bones below it. The air moves
/// with it, so they do not trail, and they feel only a share of its acceleration and its turning.
///
/// Their own moves inside it count in full, and any [`Wind`](super::Wind) blows on top of its air. Of
/// several above a body, the nearest counts.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut world = World::new();
/// let car = world.spawn((Carrier::passing_on(0.3), Wind::CALM)).id();
/// world.spawn((Rope::hanging(Vec3::Y, Vec3::Y * 0.8), ChildOf(car)));
/// assert_eq!(world.get::<Carrier>(car).unwrap().share, 0.3);
/// ```
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform)]
#[non_exhaustive]
pub struct Carrier {
    /// How much of its acceleration and its turning they feel, from 0 to 1. The default is none. A
    /// value beyond those counts as the nearer of them, and NaN as none.
    pub share: f32,
}

impl Carrier {
    /// One whose passengers feel this [share](Self::share) of its acceleration.
    pub const fn passing_on(share: f32) -> Self {
        Self { share }
    }

    pub(super) fn felt_share(self) -> f64 {
        if self.share > 0.0 { self.share.min(1.0).into() } else { 0.0 }
    }
}
