//! Who may go where.

use bevy::{ecs::VariantDefaults, prelude::*};

use crate::path::TravelDirection;

/// Which ways this entity's path may be entered, at a junction or from the path before it. A
/// follower that is already on it carries on.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin).init_resource::<Time>();
/// # let run_for = |app: &mut App, seconds: f32| {
/// #     app.update();
/// #     app.world_mut().resource_mut::<Time>().advance_by(core::time::Duration::from_millis(50));
/// #     (0..(seconds * 20.0) as u32).for_each(|_| app.update());
/// # };
/// # let mut road = |to: Vec2| app.world_mut().spawn(Spline::new([Vec2::ZERO, to])).id();
/// # let [lane, left, right] = [vec2(0., -10.), vec2(-10., 10.), vec2(10., 10.)].map(&mut road);
/// # app.world_mut().spawn(Junction::new([lane, left, right].map(|path| (path, PathPlace::Knot(0)))));
/// # let heading_for_the_fork = (Follows(lane), PathFollower::at_speed(-4.0).starting_at(2.0));
/// app.world_mut().entity_mut(left).insert(PathAccess::Shut);
/// let car = app.world_mut().spawn(heading_for_the_fork).id();
/// run_for(&mut app, 1.0);
/// assert_eq!(app.world().get::<Follows>(car).unwrap().0, right);
/// ```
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
