//! Whether an entity is shown in this frame, before Bevy has propagated visibility.

use bevy::{ecs::system::SystemParam, prelude::*};

use crate::space::MAX_DEPTH;

#[derive(SystemParam)]
pub(crate) struct Sight<'w, 's> {
    nodes: Query<'w, 's, (Option<&'static Visibility>, Option<&'static ChildOf>)>,
}

impl Sight<'_, '_> {
    pub(crate) fn is_shown(&self, entity: Entity) -> bool {
        let lineage = core::iter::successors(self.nodes.get(entity).ok(), |(_, parent)| {
            self.nodes.get(parent.as_ref()?.parent()).ok()
        });
        let mut settings = lineage.take(MAX_DEPTH).filter_map(|(visibility, _)| visibility);
        settings.find(|it| **it != Visibility::Inherited) != Some(&Visibility::Hidden)
    }
}
