//! What is particular to `avian2d`.

#[path = "engine/mod.rs"]
pub(super) mod engine;

use avian2d::{self as avian, prelude::Rotation};
use bevy::prelude::*;

use crate::animate::BodyDimensions;

const DIMENSIONS: BodyDimensions = BodyDimensions::Two;

fn to_avian(vector: Vec3) -> Vec2 {
    vector.truncate()
}

fn from_avian(vector: Vec2) -> Vec3 {
    vector.extend(0.0)
}

fn spin_to_avian(spin: Vec3) -> f32 {
    spin.z
}

fn spin_from_avian(spin: f32) -> Vec3 {
    Vec3::Z * spin
}

fn rotation_to_avian(rotation: Quat) -> Rotation {
    Rotation::radians((rotation * Vec3::X).truncate().to_angle())
}
