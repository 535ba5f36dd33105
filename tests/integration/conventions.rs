//! What Bevy's users expect of any component.

mod clips;
mod picking;
mod scenes;
mod visibility;
