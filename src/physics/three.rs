//! What is particular to `avian3d`.

#[allow(clippy::duplicate_mod, reason = "it is compiled once for each of Avian's two crates")]
#[path = "engine/mod.rs"]
pub(super) mod engine;

use core::convert::{
    identity as from_avian, identity as spin_from_avian, identity as spin_to_avian,
    identity as to_avian,
};

use avian3d::{self as avian, prelude::Rotation};
use bevy::prelude::*;

use crate::animate::BodyDimensions;

const DIMENSIONS: BodyDimensions = BodyDimensions::Three;

fn rotation_to_avian(rotation: Quat) -> Rotation {
    Rotation(rotation)
}
