//! What Bevy's users expect of any component.

mod clips;
mod scenes;
mod visibility;
