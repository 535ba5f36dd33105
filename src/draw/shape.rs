//! Strokes and fills, tessellated by `bevy_prototype_lyon`.

mod children;
mod outline;

use bevy::prelude::*;

use children::DrawnFrom;
pub(super) use children::{finish, plugin};

/// Draws this entity's path in 2D, as a line just behind its own z. To draw a part of the path, a line
/// beside it or another entity's, see [`along`](crate::along).
///
/// It is tessellated afresh on every change. For curves that move in every frame, `PathMesh` is
/// much quicker.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins((TaskPoolPlugin::default(), AssetPlugin::default(), BezierPathPlugin));
/// # app.init_asset::<Mesh>().init_asset::<ColorMaterial>().finish();
/// # use bevy::camera::primitives::MeshAabb;
/// let line = Spline::new([Vec2::ZERO, Vec2::X * 100.0]);
/// let stroke = PathStroke::new(Color::WHITE, 4.0).with_cap(StrokeCap::Butt);
/// let line = app.world_mut().spawn((line, stroke.with_dashes(Dashes::new(20.0, 25.0)))).id();
/// app.update();
/// // The shape is on a child. Its third dash is cut short by the end.
/// let shape = app.world().get::<Mesh2d>(app.world().get::<Children>(line).unwrap()[0]).unwrap();
/// let bounds = app.world().resource::<Assets<Mesh>>().get(shape).unwrap().compute_aabb().unwrap();
/// assert!(bounds.half_extents.abs_diff_eq(vec3a(50., 2., 0.), 1e-3));
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform, Visibility, DrawnFrom)]
#[non_exhaustive]
pub struct PathStroke {
    /// The colour.
    pub color: Color,
    /// The width, in the path's own units.
    pub width: f32,
    /// How closely cubics are followed. A [`PathFill`] on the entity shares it.
    pub quality: StrokeQuality,
    /// The shape of its ends, and of each dash's.
    #[reflect(default)]
    pub cap: StrokeCap,
    /// The shape of its corners.
    #[reflect(default)]
    pub join: StrokeJoin,
    /// Its dashes, unless it is solid.
    #[reflect(default)]
    pub dashes: Option<Dashes>,
}

/// The shape of the ends of a [`PathStroke`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq, Hash)]
#[non_exhaustive]
pub enum StrokeCap {
    /// A half circle beyond the end.
    #[default]
    Round,
    /// Cut off at the end.
    Butt,
    /// A half square beyond the end.
    Square,
}

/// The shape of the corners of a [`PathStroke`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq, Hash)]
#[non_exhaustive]
pub enum StrokeJoin {
    /// An arc.
    #[default]
    Round,
    /// A point, unless the corner is so sharp that it is bevelled instead.
    Miter,
    /// Cut across.
    Bevel,
}

/// The dashes of a [`PathStroke`], by distance from the start of the path, so they stay put while a
/// range moves. On a loop they are stretched to meet at the seam.
///
/// The stroke is solid if they are not finite, there is no gap, or there would be over 100,000.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dashes {
    /// The length of each, less its caps. Zero, with round caps, makes dots.
    pub length: f32,
    /// The distance between them.
    pub gap: f32,
    /// How far they are moved along the path. Change it to make them march.
    pub phase: f32,
}

impl Dashes {
    /// Dashes that start at the start of the path.
    pub const fn new(length: f32, gap: f32) -> Self {
        Self { length, gap, phase: 0.0 }
    }

    /// Sets [`Self::phase`].
    #[must_use]
    pub const fn with_phase(mut self, phase: f32) -> Self {
        self.phase = phase;
        self
    }
}

/// How closely a [`PathStroke`] follows cubic segments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq, Hash)]
#[non_exhaustive]
pub enum StrokeQuality {
    /// The cubics themselves.
    #[default]
    Exact,
    /// Each as [four quadratics](crate::segment::Segment::to_four_quadratics).
    FourQuadratics,
    /// Each as [two quadratics](crate::segment::Segment::to_two_quadratics).
    TwoQuadratics,
}

impl PathStroke {
    /// A stroke of this colour and width.
    pub fn new(color: impl Into<Color>, width: f32) -> Self {
        Self {
            color: color.into(),
            width,
            quality: default(),
            cap: default(),
            join: default(),
            dashes: None,
        }
    }

    /// Sets [`Self::cap`].
    #[must_use]
    pub const fn with_cap(mut self, cap: StrokeCap) -> Self {
        self.cap = cap;
        self
    }

    /// Sets [`Self::join`].
    #[must_use]
    pub const fn with_join(mut self, join: StrokeJoin) -> Self {
        self.join = join;
        self
    }

    /// Sets [`Self::dashes`].
    #[must_use]
    pub const fn with_dashes(mut self, dashes: Dashes) -> Self {
        self.dashes = Some(dashes);
        self
    }

    /// Sets [`Self::quality`].
    #[must_use]
    pub const fn with_quality(mut self, quality: StrokeQuality) -> Self {
        self.quality = quality;
        self
    }
}

/// White, and one unit wide.
impl Default for PathStroke {
    fn default() -> Self {
        Self::new(Color::WHITE, 1.0)
    }
}

/// Fills the inside of this entity's path in 2D, under its [`PathStroke`]. An open path is filled
/// as if a straight line joined its ends. It takes no notice of a range.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform, Visibility, DrawnFrom)]
#[non_exhaustive]
pub struct PathFill {
    /// The colour.
    pub color: Color,
}

impl PathFill {
    /// A fill of this colour.
    pub fn new(color: impl Into<Color>) -> Self {
        Self { color: color.into() }
    }
}

/// White.
impl Default for PathFill {
    fn default() -> Self {
        Self::new(Color::WHITE)
    }
}
