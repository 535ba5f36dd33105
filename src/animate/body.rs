//! What a game can ask of a simulated body, and do to it.

use bevy::prelude::*;

use super::simulation::State;
use crate::{jump::JumpCount, path::is_in_range};

/// The running state of a [`Rope`](super::Rope), [`Hair`](super::Hair) or [`Cloth`](super::Cloth),
/// which each supply one.
///
/// It is cloned and saved with its entity, and the copy goes on as the original does.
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
/// let rope = Rope::hanging(Vec3::ZERO, Vec3::NEG_Y * 2.0);
/// let (tip, rope) = (rope.last_knot(), app.world_mut().spawn(rope).id());
/// app.update();
/// let mut body = app.world_mut().get_mut::<SoftBody>(rope).unwrap();
/// assert_eq!(body.nearest_knot(vec3(0.1, -2.0, 0.0)), Some(tip));
/// body.apply_impulse(tip, Vec3::X * 3.0);
/// run_for(&mut app, 0.1);
/// assert!(app.world().get::<SoftBody>(rope).unwrap().position(tip).unwrap().x > 0.0);
/// ```
#[derive(Component, Clone, Default, Reflect)]
#[reflect(Component, Default)]
#[require(JumpCount)]
pub struct SoftBody {
    #[entities]
    #[reflect(default)]
    pub(super) state: State,
}

impl SoftBody {
    /// Whether it has come to rest. A sleeping body writes no knots, so nothing is rebuilt or
    /// redrawn. It wakes by itself when a pin, a setting, the wind or a nearby collider changes.
    pub fn is_asleep(&self) -> bool {
        self.state.rest.is_asleep()
    }

    /// Adds to a knot's velocity, in world space. A cloth's knots count row by row. An impulse
    /// that is not finite, or is for no knot, is ignored.
    pub fn apply_impulse(&mut self, knot: usize, velocity: Vec3) {
        if is_in_range(velocity) {
            self.state.push(knot, velocity.as_dvec3());
        }
    }

    /// A knot's velocity in world space, or `None` if there is no such knot yet.
    pub fn velocity(&self, knot: usize) -> Option<Vec3> {
        Some(self.state.velocity(knot)?.as_vec3())
    }

    /// A knot's position in world space, or `None` if there is no such knot yet. In
    /// [2D](super::BodyDimensions::Two) its z is zero.
    pub fn position(&self, knot: usize) -> Option<Vec3> {
        Some(self.state.positions().nth(knot)?.as_vec3())
    }

    /// The knot nearest to a point in world space, for grabbing. `None` until it has knots, or if
    /// the point is not finite.
    pub fn nearest_knot(&self, point: Vec3) -> Option<usize> {
        let point =
            self.state.placement.confine(Some(point).filter(|it| it.is_finite())?.as_dvec3());
        let gaps = self.state.positions().map(|position| position.distance_squared(point));
        gaps.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(knot, _)| knot)
    }

    /// The force in the middle of a rope's link, which runs from the knot of that index to the
    /// next. It is [mass](super::Rope::mass) × world units a second squared, and zero if the link is
    /// slack. `None` if there is no such link yet, and for hair and cloth.
    pub fn tension(&self, link: usize) -> Option<f32> {
        Some(self.state.tension(link)? as f32)
    }

    /// Says that this frame's move of the entity, and of its pins, is a jump. The body is carried
    /// and turned with the entity, pinned or not, and keeps its shape and its motion.
    ///
    /// Use it for portals that turn things. For all the bodies of a character, and to leave a rope
    /// hanging as it does, use [`MarkJump`](crate::MarkJump).
    pub fn teleport(&mut self) {
        self.state.teleport();
        self.state.has_unmarked_jump = true;
    }

    /// Starts again from the first shape, at rest.
    pub fn reset(&mut self) {
        self.state = State::default();
    }
}

impl core::fmt::Debug for SoftBody {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("SoftBody").field("asleep", &self.is_asleep()).finish_non_exhaustive()
    }
}
