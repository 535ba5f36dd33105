//! Options for importing SVG.

use bevy::prelude::*;
use serde::{Deserialize, Serialize};

/// Options for importing SVG. They are also the settings of the asset loader, with or without the
/// `svg` feature.
///
/// ```
/// # use bevy_bezier_path::asset::{SvgPlane, SvgSettings};
/// // A 3D level, drawn from above at 50 pixels to the metre.
/// let settings = SvgSettings::CENTERED.with_scale(0.02).with_plane(SvgPlane::XZ);
/// assert!(settings.centered && settings != SvgSettings::CENTERED);
/// ```
#[derive(Clone, Copy, Debug, Reflect, Serialize, Deserialize)]
#[reflect(Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_path::asset::svg"]
#[serde(default)]
#[non_exhaustive]
pub struct SvgSettings {
    /// Puts the origin at the centre of the page, not at its top left corner. Either way, the paths
    /// of one file stay in place relative to each other.
    pub centered: bool,
    /// World units in one CSS pixel.
    pub scale: f32,
    /// Where the page lies.
    pub plane: SvgPlane,
}

/// The plane that an SVG page is laid in. Its right is always +X.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect, Serialize, Deserialize)]
#[reflect(Clone, Debug, Default, PartialEq, Hash)]
#[non_exhaustive]
pub enum SvgPlane {
    /// The screen of a 2D game. The page's top is towards +Y.
    #[default]
    XY,
    /// The ground of a 3D game, seen from above. The page's top is towards −Z.
    XZ,
}

impl SvgSettings {
    /// The default settings, but [`centered`](Self::centered).
    pub const CENTERED: Self = Self { centered: true, scale: 1.0, plane: SvgPlane::XY };

    /// Sets [`Self::scale`].
    #[must_use]
    pub const fn with_scale(mut self, scale: f32) -> Self {
        self.scale = scale;
        self
    }

    /// Sets [`Self::plane`].
    #[must_use]
    pub const fn with_plane(mut self, plane: SvgPlane) -> Self {
        self.plane = plane;
        self
    }
}

impl Default for SvgSettings {
    fn default() -> Self {
        Self { centered: false, scale: 1.0, plane: SvgPlane::XY }
    }
}

// By the scale's bits, so that it can be `Eq`.
impl PartialEq for SvgSettings {
    fn eq(&self, other: &Self) -> bool {
        let parts = |it: &Self| (it.centered, it.scale.to_bits(), it.plane);
        parts(self) == parts(other)
    }
}

impl Eq for SvgSettings {}
