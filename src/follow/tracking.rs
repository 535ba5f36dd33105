//! A camera on a rail.

use bevy::{
    ecs::template::{EntityTemplate, TemplateContext},
    prelude::*,
};

use super::{PathFollower, motion::Aim};

/// Makes a follower keep to the point of its path that is nearest to another entity. It sets the
/// follower's speed, so leave out the components that shape that.
///
/// Where two stretches of the path pass close by, it stays with the one that it is on. It goes over to
/// another, along the path, only once that has been much nearer for a second.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let [rail, hero] = [Entity::PLACEHOLDER; 2];
/// let dolly = Tracking::new(hero).with_lead(-4.0).with_top_speed(12.0).looking_at_target(Dir3::Y);
/// let camera = (Follows(rail), dolly);
/// assert_eq!(dolly.smoothing, 0.25);
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
#[require(PathFollower, Aim)]
#[non_exhaustive]
pub struct Tracking {
    /// The entity to keep up with. While it is missing, the follower holds still.
    #[entities]
    pub target: Entity,
    /// How far beyond the nearest point to be, in the path's units. A negative lead is nearer its start.
    pub lead: f32,
    /// The seconds in which it closes 63 % of a gap. It lags a steady target by as long.
    pub smoothing: f32,
    /// In world units a second.
    pub top_speed: f32,
    /// If it turns its −Z to the target, the up that it keeps, in world space.
    pub looks_with_up: Option<Dir3>,
}

impl Tracking {
    /// With no lead, a quarter of a second's smoothing, and no top speed.
    pub const fn new(target: Entity) -> Self {
        Self { target, lead: 0.0, smoothing: 0.25, top_speed: f32::MAX, looks_with_up: None }
    }

    /// Sets [`Self::lead`].
    #[must_use]
    pub const fn with_lead(mut self, lead: f32) -> Self {
        self.lead = lead;
        self
    }

    /// Sets [`Self::smoothing`].
    #[must_use]
    pub const fn with_smoothing(mut self, seconds: f32) -> Self {
        self.smoothing = seconds;
        self
    }

    /// Sets [`Self::top_speed`].
    #[must_use]
    pub const fn with_top_speed(mut self, speed: f32) -> Self {
        self.top_speed = speed;
        self
    }

    /// Sets [`Self::looks_with_up`].
    #[must_use]
    pub const fn looking_at_target(mut self, up: Dir3) -> Self {
        self.looks_with_up = Some(up);
        self
    }
}

/// [`Tracking`] in `bsn!`, where the target can be a `#Name`.
#[derive(Debug)]
#[non_exhaustive]
pub struct TrackingTemplate {
    /// See [`Tracking::target`].
    pub target: EntityTemplate,
    /// See [`Tracking::lead`].
    pub lead: f32,
    /// See [`Tracking::smoothing`].
    pub smoothing: f32,
    /// See [`Tracking::top_speed`].
    pub top_speed: f32,
    /// See [`Tracking::looks_with_up`].
    pub looks_with_up: Option<Dir3>,
}

impl TrackingTemplate {
    /// See [`Tracking::new`].
    pub fn new(target: impl Into<EntityTemplate>) -> Self {
        let Tracking { lead, smoothing, top_speed, looks_with_up, .. } =
            Tracking::new(Entity::PLACEHOLDER);
        Self { target: target.into(), lead, smoothing, top_speed, looks_with_up }
    }
}

impl Default for TrackingTemplate {
    fn default() -> Self {
        Self::new(EntityTemplate::None)
    }
}

impl FromTemplate for Tracking {
    type Template = TrackingTemplate;
}

impl Template for TrackingTemplate {
    type Output = Tracking;

    fn build_template(&self, context: &mut TemplateContext) -> Result<Tracking> {
        let Self { target, lead, smoothing, top_speed, looks_with_up } = *self;
        Ok(Tracking {
            target: target.build_template(context)?,
            lead,
            smoothing,
            top_speed,
            looks_with_up,
        })
    }

    fn clone_template(&self) -> Self {
        Self { ..*self }
    }
}
