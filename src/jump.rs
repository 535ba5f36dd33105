//! The one place where an entity is said to have jumped, for all that must not take that for a motion.

mod history;
mod steps;

use bevy::{
    ecs::system::{EntityCommand, SystemParam},
    prelude::*,
};

use crate::space::MAX_DEPTH;
pub(crate) use history::{History, MoveKind, Movement, Verdict};
pub(crate) use steps::Stepping;

/// An entity command which says that this frame's move of the entity is a jump. Ropes, hair, cloth and
/// spring bones below it, or pinned to it, go along and are not swung. Interpolation shows no streak.
///
/// Followers say so themselves when they seek or wrap, and a move that takes one frame is nearly
/// always recognised without it. Use it to be sure: in a fight, a short jump looks like one more blow.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// fn respawn(mut player: Single<(Entity, &mut Transform)>, mut commands: Commands) {
///     player.1.translation = Vec3::ZERO;
///     commands.entity(player.0).queue(MarkJump);
/// }
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin).add_systems(Update, respawn);
/// # app.world_mut().spawn(Transform::from_xyz(3., 0., 0.));
/// # app.update();
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MarkJump;

impl EntityCommand for MarkJump {
    type Out = ();

    fn apply(self, mut entity: EntityWorldMut) {
        entity.entry::<JumpCount>().or_default().get_mut().add_one();
    }
}

/// How many jumps an entity has been said to make. Each reader remembers the count that it last saw,
/// so it misses none, whichever clock it keeps to.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct JumpCount(u32);

impl JumpCount {
    pub(crate) fn add_one(&mut self) {
        self.0 = self.0.wrapping_add(1);
    }

    /// An entity jumps with all that is above it.
    pub(crate) fn with(self, above: Self) -> Self {
        Self(self.0.wrapping_add(above.0))
    }
}

/// The count that a reader last saw. A loaded entity starts without one.
#[derive(Clone, Copy, Default)]
pub(crate) struct SeenJumps(Option<JumpCount>);

impl SeenJumps {
    /// Returns whether there has been a jump since the last call.
    pub(crate) fn update(&mut self, count: JumpCount) -> bool {
        self.0.replace(count).is_some_and(|seen| seen != count)
    }
}

#[derive(SystemParam)]
pub(crate) struct JumpCounts<'w, 's> {
    nodes: Query<'w, 's, (Option<&'static JumpCount>, Option<&'static ChildOf>)>,
}

impl JumpCounts<'_, '_> {
    /// That of an entity and all above it.
    pub(crate) fn of(&self, entity: Entity) -> JumpCount {
        let lineage = core::iter::successors(self.nodes.get(entity).ok(), |(_, parent)| {
            self.nodes.get(parent.as_ref()?.parent()).ok()
        });
        let counts = lineage.take(MAX_DEPTH).filter_map(|(count, _)| count.copied());
        counts.fold(JumpCount::default(), JumpCount::with)
    }
}
