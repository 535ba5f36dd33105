//! A strand that springs back to a rest shape.

use bevy::{math::DVec3, prelude::*};

use super::{
    Dynamics, KnotPin, SoftBody,
    dynamics::dynamics_builders,
    pin::PinnedKnot,
    simulation::{MAX_KNOTS, Model, NoMemory, Placement, State, firmness},
    solver::{Goal, Structure},
};
use crate::{path::is_in_range, spline::Spline};

/// The tip's spring at middling stiffness, in units of gravity over the strand's length.
const TIP_SPRING: f64 = 4.0;

/// A strand of hair, a blade of grass or an antenna. It supplies its entity's [`Spline`].
///
/// The rest shape is in the entity's own space, so make it a child of the head to root it there.
/// To draw many strands as one tapered mesh, see `PathMesh`.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut world = World::new();
/// let head = world.spawn(Transform::default()).id();
/// world.spawn_batch((0..1000).map(|i| {
///     let out = Vec2::from_angle(i as f32 * 0.003).extend(0.0);
///     (Hair::straight(out * 50.0, out * 150.0, 8), ChildOf(head))
/// }));
/// assert_eq!(world.query::<&Spline>().iter(&world).count(), 1000);
/// ```
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Spline, SoftBody, NoMemory)]
#[non_exhaustive]
pub struct Hair {
    /// Where the knots are at rest, root first. There must be from 2 to 65,536.
    pub rest_shape: Vec<Vec3>,
    /// How it responds to forces.
    pub dynamics: Dynamics,
}

impl Hair {
    /// A strand with this rest shape, root first.
    pub fn new(rest_shape: impl IntoIterator<Item = Vec3>) -> Self {
        Self {
            rest_shape: rest_shape.into_iter().collect(),
            dynamics: Dynamics::new(4.0, 3.0, 0.4),
        }
    }

    /// A strand that is straight at rest, with from 2 to 65,536 knots.
    pub fn straight(root: Vec3, tip: Vec3, knots: usize) -> Self {
        let last = knots.clamp(2, MAX_KNOTS) - 1;
        Self::new((0..=last).map(|knot| root + (tip - root) * (knot as f32 / last as f32)))
    }

    dynamics_builders!();
}

/// One unit tall, with 8 knots.
impl Default for Hair {
    fn default() -> Self {
        Self::straight(Vec3::ZERO, Vec3::Y, 8)
    }
}

impl Model for Hair {
    type Knots = Spline;
    type Memory = NoMemory;
    const NAME: &str = "hair";
    const WEIGHT_SHARE: f64 = 0.15;

    fn dynamics(&self) -> &Dynamics {
        &self.dynamics
    }

    fn fault(&self) -> Option<&'static str> {
        if (2..=MAX_KNOTS).contains(&self.rest_shape.len()) {
            (!self.rest_shape.iter().copied().all(is_in_range))
                .then_some("its rest shape is not finite")
        } else {
            Some("its rest shape needs from 2 to 65,536 knots")
        }
    }

    fn pins(&self) -> impl Iterator<Item = PinnedKnot> {
        self.rest_shape
            .first()
            .map(|root| PinnedKnot { knot: 0, pin: KnotPin::Point(*root) })
            .into_iter()
    }

    fn layer(&self) -> f32 {
        self.rest_shape.first().map_or(0.0, |root| root.z)
    }

    fn describe(&self, _: &NoMemory, placement: &Placement, structure: &mut Structure) {
        structure.links.extend(
            (self.rest_shape.windows(2))
                .map(|link| placement.world(link[0]).distance(placement.world(link[1])).max(1e-9)),
        );
    }

    fn first_shape(
        &self,
        placement: &Placement,
        _: &Structure,
        _: DVec3,
        _: impl Fn(KnotPin) -> Option<DVec3>,
    ) -> Vec<DVec3> {
        self.rest_shape.iter().map(|knot| placement.world(*knot)).collect()
    }

    fn prepare(&self, state: &mut State) {
        let tip_spring = TIP_SPRING * firmness(&self.dynamics) * state.reference_gravity()
            / state.solver.structure.size();
        let last = (self.rest_shape.len() - 1) as f64;
        let goals = &mut state.solver.goals;
        goals.truncate(self.rest_shape.len());
        for (knot, rest) in self.rest_shape.iter().enumerate() {
            let to = state.placement.world(*rest);
            // An even push then bends the strand into a parabola, as it would a beam.
            let spring = tip_spring * (last / knot.max(1) as f64).powi(2);
            match goals.get_mut(knot) {
                Some(goal) => *goal = Goal { from: goal.to, to, now: to, spring },
                None => goals.push(Goal { from: to, to, now: to, spring }),
            }
        }
    }
}
