//! The components of copies along a path.

use core::fmt;
use std::sync::Arc;

use bevy::prelude::*;

use super::placing::Placed;
use crate::path::Orientation;

/// Fills in a new copy.
pub(super) type Look = Arc<dyn Fn(&mut EntityWorldMut) + Send + Sync>;

/// Spawns children along this entity's path, or the one that it is [along](super::AlongPath): posts,
/// lamps, trees, sleepers.
///
/// An edit of the path moves the copies, and spawns or despawns only the difference. One that the game
/// despawns stays away. More than [`Self::MAX_COUNT`] are refused with a warning.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin);
/// let post = Sprite::from_color(Color::WHITE, vec2(2., 8.));
/// let posts = PathCopies::fitted(3.0).of(post).with_orientation(Orientation::heading(Dir2::X));
/// let fence = app.world_mut().spawn((Spline::circle(16.0), posts)).id();
/// app.update();
/// assert_eq!(app.world().get::<Children>(fence).unwrap().len(), 34);
/// ```
#[derive(Component, Clone, Reflect)]
#[reflect(Component, Clone, Debug, Default)]
#[require(Transform, Placed)]
pub struct PathCopies {
    /// How they are spread.
    pub spacing: CopySpacing,
    /// How they are turned. With `None` they keep the rotation that they are spawned with.
    pub orientation: Option<Orientation>,
    pub(super) is_centered: bool,
    pub(super) jitter: Jitter,
    pub(super) chooses_at_random: bool,
    pub(super) seed: u64,
    pub(super) look_count: u32,
    /// A loaded world has none, and makes further copies from those that it has.
    #[reflect(ignore, clone)]
    pub(super) looks: Vec<Look>,
}

/// How [`PathCopies`] are spread over their path or range. None is doubled at a loop's seam.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum CopySpacing {
    /// This many, from end to end.
    Count(usize),
    /// Exactly this far apart, from the start for as far as they fit.
    Every(f32),
    /// As near to this far apart as fits from end to end, so that a loop closes evenly.
    Fitted(f32),
}

/// The most that a copy differs by, either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Reflect)]
pub(super) struct Jitter {
    pub(super) position: Vec3,
    pub(super) rotation: Vec3,
    pub(super) scale: f32,
}

impl PathCopies {
    /// The most copies of one entity.
    pub const MAX_COUNT: usize = 250_000;

    /// See [`CopySpacing::Count`].
    pub fn count(count: usize) -> Self {
        Self::new(CopySpacing::Count(count))
    }

    /// See [`CopySpacing::Every`].
    pub fn every(spacing: f32) -> Self {
        Self::new(CopySpacing::Every(spacing))
    }

    /// See [`CopySpacing::Fitted`].
    pub fn fitted(spacing: f32) -> Self {
        Self::new(CopySpacing::Fitted(spacing))
    }

    fn new(spacing: CopySpacing) -> Self {
        Self {
            spacing,
            orientation: None,
            is_centered: false,
            jitter: default(),
            chooses_at_random: false,
            seed: 0,
            look_count: 0,
            looks: Vec::new(),
        }
    }

    /// Gives each copy a clone of this bundle: a sprite, a mesh and its material, a `WorldAssetRoot`.
    /// A [`Transform`] in it is kept, relative to the copy's place. With several, copies take them in turn.
    #[must_use]
    pub fn of(self, bundle: impl Bundle + Clone) -> Self {
        self.built_by(move |copy| _ = copy.insert(bundle.clone()))
    }

    /// As [`Self::of`], for what cannot be cloned: `children!`, observers, or a `bsn!` scene. The copy
    /// has its [`PathCopy`] already.
    #[must_use]
    pub fn built_by(mut self, build: impl Fn(&mut EntityWorldMut) + Send + Sync + 'static) -> Self {
        self.looks.push(Arc::new(build));
        self.look_count = self.looks.len() as u32;
        self
    }

    /// Chooses among the bundles at random, and not in turn. To favour one, give it twice.
    #[must_use]
    pub fn chosen_at_random(mut self) -> Self {
        self.chooses_at_random = true;
        self
    }

    /// Sets [`Self::orientation`].
    #[must_use]
    pub fn with_orientation(mut self, orientation: Orientation) -> Self {
        self.orientation = Some(orientation);
        self
    }

    /// Puts each in the middle of a gap, and none at the ends: panels between posts.
    #[must_use]
    pub fn centered(mut self) -> Self {
        self.is_centered = true;
        self
    }

    /// Moves each by up to this much either way: x to the right, y up, and z along the path.
    #[must_use]
    pub fn with_position_jitter(mut self, most: Vec3) -> Self {
        self.jitter.position = most;
        self
    }

    /// Turns each by up to this many radians either way, about its own X, Y and Z.
    #[must_use]
    pub fn with_rotation_jitter(mut self, most: Vec3) -> Self {
        self.jitter.rotation = most;
        self
    }

    /// Scales each by up to this share either way.
    #[must_use]
    pub fn with_scale_jitter(mut self, most: f32) -> Self {
        self.jitter.scale = most;
        self
    }

    /// Sets the seed of the jitter and the choices. Each copy's depend only on that and its index.
    #[must_use]
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }
}

/// Bare entities, about one unit apart.
impl Default for PathCopies {
    fn default() -> Self {
        Self::fitted(1.0)
    }
}

impl fmt::Debug for PathCopies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PathCopies")
            .field("spacing", &self.spacing)
            .field("orientation", &self.orientation)
            .finish_non_exhaustive()
    }
}

/// On each child that a [`PathCopies`] has spawned.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform)]
pub struct PathCopy {
    pub(super) index: u32,
    /// The index of its look.
    pub(super) look: u32,
    /// The transform that it was spawned with, unless that was none.
    pub(super) own: Option<Transform>,
}

impl PathCopy {
    /// How many copies come before it along the path.
    pub fn index(&self) -> usize {
        self.index as usize
    }

    /// Its transform at this place.
    pub(super) fn at(&self, place: Transform) -> Transform {
        self.own.map_or(place, |own| place * own)
    }
}
