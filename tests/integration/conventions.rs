//! What Bevy's users expect of any component.

mod clips;
mod every_component;
mod picking;
mod scenes;
mod visibility;
