//! Cutting a rope in two.

use bevy::{
    ecs::{component::ComponentId, system::EntityCommand},
    prelude::*,
};

use super::{
    Rope, SoftBody,
    simulation::{DueCut, Knots},
    solver::{Cut, Side},
};
use crate::{path::BezierPath, ride::PathSplit, spline::Spline};

/// An entity command that cuts a [`Rope`] in two, and triggers [`RopeCut`].
///
/// The entity keeps the first part. The rest is a clone of the entity, with its observers and
/// without its children. Both keep their shape, motion, pins and drawing, and each follower and
/// marker stays on its part. A rope that was spawned in this frame is cut in the next.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin);
/// let rope = app.world_mut().spawn(Rope::between(Vec3::ZERO, Vec3::X * 8.0, 10.0)).id();
/// app.update();
/// app.world_mut().commands().entity(rope).queue(CutRope::at(4.0));
/// app.world_mut().flush();
/// assert_eq!(app.world().get::<Rope>(rope).unwrap().length, 4.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CutRope {
    distance: f32,
}

/// A rope has been cut, or has broken.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Event, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RopeCut {
    /// The rope, which is now the first part.
    pub entity: Entity,
    /// The new rope that is the rest of it.
    pub rest: Entity,
    /// The length of the first part.
    pub distance: f32,
    /// What did it.
    pub cause: CutCause,
}

/// Why a rope has parted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Reflect)]
#[reflect(Clone, Debug, PartialEq, Hash)]
#[non_exhaustive]
pub enum CutCause {
    /// A [`CutRope`].
    Command,
    /// A tension above its [strength](Rope::strength).
    Tension,
}

/// The components of other plugins that a new part must get afresh, and not as copies.
#[derive(Resource, Clone, Default)]
pub(crate) struct Uncloned(pub(crate) Vec<ComponentId>);

impl CutRope {
    /// At this distance from the start. If that is not between the ends, nothing happens but a warning.
    pub fn at(distance: f32) -> Self {
        Self { distance }
    }
}

impl EntityCommand for CutRope {
    type Out = ();

    fn apply(self, entity: EntityWorldMut) {
        cut(entity, DueCut { distance: self.distance, cause: CutCause::Command });
    }
}

pub(super) fn cut(mut entity: EntityWorldMut, due: DueCut) {
    let (id, DueCut { distance, cause }) = (entity.id(), due);
    let (Some(rope), Some(body)) = (entity.get::<Rope>(), entity.get::<SoftBody>()) else {
        return warn!("entity {id} cannot be cut: it is not a rope");
    };
    if !(distance > 0.0 && distance < rope.length) {
        return warn!(
            "the rope of entity {id} cannot be cut at {distance}: its length is {}",
            rope.length
        );
    }
    let knots = rope.last_knot() + 1;
    let is_simulated = body.state.solver.is_rope() && body.state.solver.particles.len() == knots;
    let Some(path) =
        entity.get::<BezierPath>().filter(|path| is_simulated && path.knot_count() == knots)
    else {
        if let Some(mut body) = entity.get_mut::<SoftBody>() {
            body.state.due_cuts.push(due);
        }
        return;
    };

    let share = f64::from(distance) / f64::from(rope.length);
    let at =
        Cut::new(&body.state.solver.structure.links, share, |knot| rope.pin_at(knot).is_some());
    let on_path = distance_on(path, at);
    let (up, length) = (path.frame_at(on_path).up, path.length());
    let Uncloned(uncloned) = entity.get_resource().cloned().unwrap_or_default();
    let rest = entity.clone_and_spawn_with_opt_out(|cloner| {
        cloner.add_observers(true).deny::<(Children, BezierPath)>();
        cloner.without_required_by_components(|cloner| _ = cloner.deny_by_ids(uncloned));
    });
    let world = entity.into_world_mut();
    for (part, side) in [(id, Side::First), (rest, Side::Rest)] {
        let mut parts = world.query_filtered::<(&mut Rope, &mut SoftBody, &mut Spline), Allow<bevy::ecs::entity_disabling::Disabled>>();
        let Ok((mut rope, mut body, mut spline)) = parts.get_mut(world, part) else {
            continue;
        };
        let links = body.state.keep(at, side, distance);
        let points: Vec<_> = body.state.local_positions().collect();
        spline.write(points.len(), points.iter().copied());
        if side == Side::Rest {
            spline.set_first_up(Some(up.into()));
        }
        rope.keep(at, side, distance, &links, points);
    }
    world.trigger(PathSplit {
        entity: id,
        rest,
        distance: on_path,
        length,
        knots_before: at.knots_before(),
    });
    world.flush();
    world.trigger(RopeCut { entity: id, rest, distance, cause });
}

/// The drawn curve is a little longer than the rope.
fn distance_on(path: &BezierPath, cut: Cut) -> f32 {
    let knot = cut.place as usize;
    let [start, end] =
        [knot, knot + 1].map(|knot| path.knot_distance(knot).unwrap_or(path.length()));
    start + (end - start) * cut.place.fract() as f32
}
