//! What Bevy's users expect of any component.

mod scenes;
mod visibility;
