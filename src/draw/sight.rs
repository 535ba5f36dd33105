//! Making sure that hiding a parent hides all of it.

use bevy::prelude::*;

use crate::{
    along::{PathCopies, PathCopy},
    animate::{Carrier, KnotCollider},
    asset::SplineHandle,
    follow::PathFollower,
    path::BezierPath,
    spline::{KnotGrid, Spline},
};

/// An entity with no `Visibility` does not pass its parent's on to its children. These components
/// cannot require it themselves, since it exists only with Bevy's cameras.
pub(super) fn plugin(app: &mut App) {
    fn require<C: Component>(app: &mut App) {
        // It fails if the game has required it already, or has spawned one before adding the plugin.
        _ = app.try_register_required_components::<C, Visibility>();
    }
    require::<Spline>(app);
    require::<BezierPath>(app);
    require::<KnotGrid>(app);
    require::<SplineHandle>(app);
    #[cfg(feature = "svg")]
    require::<crate::asset::SplineSetHandle>(app);
    require::<PathFollower>(app);
    require::<PathCopies>(app);
    require::<PathCopy>(app);
    require::<KnotCollider>(app);
    require::<Carrier>(app);
}

/// Whether an entity is shown in this frame, before Bevy has propagated visibility.
#[cfg(any(feature = "gizmos", feature = "mesh", feature = "picking"))]
#[derive(bevy::ecs::system::SystemParam)]
pub(crate) struct Sight<'w, 's> {
    nodes: Query<'w, 's, (Option<&'static Visibility>, Option<&'static ChildOf>)>,
}

#[cfg(any(feature = "gizmos", feature = "mesh", feature = "picking"))]
impl Sight<'_, '_> {
    pub(crate) fn is_shown(&self, entity: Entity) -> bool {
        let lineage = core::iter::successors(self.nodes.get(entity).ok(), |(_, parent)| {
            self.nodes.get(parent.as_ref()?.parent()).ok()
        });
        let mut settings =
            lineage.take(crate::space::MAX_DEPTH).filter_map(|(visibility, _)| visibility);
        settings.find(|it| **it != Visibility::Inherited) != Some(&Visibility::Hidden)
    }
}
