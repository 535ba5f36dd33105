//! Telling when the mouse is over the game's own interface.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_picking::{hover::HoverMap, pointer::PointerId};

#[derive(SystemParam)]
pub(super) struct Interface<'w, 's> {
    hovered: Option<Res<'w, HoverMap>>,
    interactions: Query<'w, 's, &'static Interaction>,
    nodes: Query<
        'w,
        's,
        (Option<&'static BackgroundColor>, Has<Children>, Has<ImageNode>, Has<Text>, Has<Button>),
        With<Node>,
    >,
}

impl Interface<'_, '_> {
    pub(super) fn has_mouse(&self) -> bool {
        let hovered = self
            .hovered
            .iter()
            .filter_map(|all| all.get(&PointerId::Mouse))
            .flat_map(|hits| hits.keys());
        // A clear node that only lays out others often fills the window, and must not shut the editor out.
        let is_seen = self.nodes.iter_many(hovered).any(
            |(background, has_children, is_image, is_text, is_button)| {
                !has_children
                    || is_image
                    || is_text
                    || is_button
                    || background.is_some_and(|it| !it.0.is_fully_transparent())
            },
        );
        is_seen || self.interactions.iter().any(|interaction| *interaction != Interaction::None)
    }
}
