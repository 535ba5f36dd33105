//! Simple shapes that simulated bodies stay out of.

use bevy::prelude::*;

use super::simulation::ColliderHistory;

/// A shape at this entity that ropes, hair and cloth stay out of. It moves, turns and scales with
/// the entity, and carries what lies on it. [`KnotFriction`] and [`KnotLayers`] are optional.
///
/// To a body in [2D](super::BodyDimensions::Two) it is its outline, whatever its z: a sphere is a
/// circle, and a cuboid a rectangle.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin).init_resource::<Time>();
/// # let run_for = |app: &mut App, seconds: f32| {
/// #     app.update();
/// #     app.world_mut().resource_mut::<Time>().advance_by(core::time::Duration::from_millis(50));
/// #     (0..(seconds * 20.0) as u32).for_each(|_| app.update());
/// # };
/// app.world_mut().spawn((KnotCollider::Plane { normal: Dir3::Y }, Transform::from_xyz(0., -1., 0.)));
/// let rope = app.world_mut().spawn(Rope::from_shape([Vec3::ZERO, Vec3::X, Vec3::X * 2.0])).id();
/// run_for(&mut app, 3.0);
/// // It has fallen, and lies on the floor.
/// let middle = app.world().get::<SoftBody>(rope).unwrap().position(1).unwrap();
/// assert!(middle.abs_diff_eq(vec3(1., -1., 0.), 0.01));
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform, ColliderHistory)]
#[non_exhaustive]
pub enum KnotCollider {
    /// A ball.
    Sphere {
        /// Its radius.
        radius: f32,
    },
    /// A rod along the entity's Y axis, with round ends.
    Capsule {
        /// Its radius.
        radius: f32,
        /// Half the length of its straight part.
        half_length: f32,
    },
    /// Everything behind a plane through the entity's origin.
    Plane {
        /// The side that is free.
        normal: Dir3,
    },
    /// A box along the entity's axes.
    Cuboid {
        /// Half its width, height and depth.
        half_size: Vec3,
    },
}

// `bsn!` starts each variant from the function of its name.
impl KnotCollider {
    /// A ball one unit across.
    pub const fn default_sphere() -> Self {
        Self::Sphere { radius: 0.5 }
    }

    /// A rod one unit across and two long.
    pub const fn default_capsule() -> Self {
        Self::Capsule { radius: 0.5, half_length: 0.5 }
    }

    /// A floor.
    pub const fn default_plane() -> Self {
        Self::Plane { normal: Dir3::Y }
    }

    /// A unit cube.
    pub const fn default_cuboid() -> Self {
        Self::Cuboid { half_size: Vec3::splat(0.5) }
    }

    pub(super) fn sizes(&self) -> [f32; 3] {
        match *self {
            Self::Sphere { radius } => [radius; 3],
            Self::Capsule { radius, half_length } => [radius, half_length, radius],
            Self::Plane { .. } => [0.0; 3],
            Self::Cuboid { half_size } => half_size.to_array(),
        }
    }
}

/// A ball one unit across.
impl Default for KnotCollider {
    fn default() -> Self {
        Self::default_sphere()
    }
}

/// The coefficient of friction of this entity's [`KnotCollider`]. Without it, that is 0.5.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct KnotFriction(pub f32);

impl Default for KnotFriction {
    fn default() -> Self {
        Self(0.5)
    }
}

/// The layers that a body or a [`KnotCollider`] is on, one to a bit. The two collide if they share
/// a layer. Without this component, an entity is on all of them.
///
/// ```
/// # use bevy_bezier_path::prelude::*;
/// const HERO: KnotLayers = KnotLayers(1);
/// const CROWD: KnotLayers = KnotLayers(2);
/// assert!(HERO.meets(KnotLayers::ALL) && !HERO.meets(CROWD));
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Hash, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq, Hash)]
pub struct KnotLayers(pub u32);

impl KnotLayers {
    /// Every layer.
    pub const ALL: Self = Self(u32::MAX);
    /// No layer, so it collides with nothing.
    pub const NONE: Self = Self(0);

    /// Whether the two share a layer.
    pub const fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl Default for KnotLayers {
    fn default() -> Self {
        Self::ALL
    }
}
