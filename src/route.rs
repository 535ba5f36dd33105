//! Paths joined into a network, and the shortest ways through it.
//!
//! A [`Junction`] makes places on several paths one point, and [`NextPath`] leads from one path's end
//! to another's start. This module says what comes next, and moves nothing. `docs/routes.md`
//! describes it.

// The components that a game writes come first. `network` is built from them, and `choice` and
// `search` read it.
mod access;
mod choice;
mod find;
mod junction;
mod network;
mod next;
mod query;
mod search;
mod transfer;

use bevy::prelude::*;

pub use access::{OnRails, PathAccess};
pub(crate) use choice::{Choice, Chooser};
pub use find::JunctionSearch;
pub use junction::{Junction, JunctionTemplate};
pub(crate) use network::{Network, Stop, update_network};
pub use next::NextPath;
pub use query::{Route, RouteLeg, Routes};
pub(crate) use search::{Goal, Start};
pub(crate) use transfer::{Extent, Port, Transfer};

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<Junction>()
        .register_type::<NextPath>()
        .register_type::<PathAccess>()
        .register_type::<OnRails>()
        .register_type::<find::FoundJunction>();
    network::plugin(app);
}
