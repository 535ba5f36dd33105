//! Building along paths.

mod copies;
mod strokes;

use bevy::prelude::*;

use crate::support::*;
