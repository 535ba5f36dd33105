//! Working with the Avian physics engine. Turning on `avian2d` or `avian3d` is all the set-up.
//!
//! | With Avian's | There is |
//! | --- | --- |
//! | Kinematic `RigidBody` on a follower | A platform that carries and pushes things |
//! | `Collider` | Something that ropes, hair and cloth stay out of, by its `CollisionLayers` |
//! | Dynamic `RigidBody` that a rope is pinned to | A load that the rope holds and pulls, round whatever it wraps |
//! | Dynamic `RigidBody` on a rope that is [`bearing_bodies`](crate::animate::Rope::bearing_bodies) | Something that the rope holds up |
//! | `Gravity` that the game has set | The gravity of ropes, hair and cloth |
//!
//! A [`PathCollider`] makes a path a collider. Avian must run in its default schedule. `docs/physics.md` has the details.

mod easing;
mod ground;
// `engine` is written once, and compiled for each dimension. These two supply what differs.
#[cfg(feature = "avian3d")]
mod three;
#[cfg(feature = "avian2d")]
mod two;
mod watch;

use bevy::prelude::*;

use crate::animate::BodyDimensions;
pub use ground::PathCollider;

/// On a follower that is driven by its velocities. It is saved, so that a loaded follower also gets
/// rid of what was added for it once it stops being kinematic.
#[derive(Component, Clone, Reflect)]
#[reflect(Component, Clone)]
struct Driven {
    engine: BodyDimensions,
    supplied: Vec<Supplied>,
}

/// A component that the game had not added itself.
#[derive(Clone, Copy, PartialEq, Reflect)]
enum Supplied {
    FixedTimestep,
    WantedPose,
    SleepingDisabled,
}

/// On the joints and posts that 0.2 spawned for ropes. Those in a loaded world are despawned.
#[derive(Component, Clone, Reflect)]
#[reflect(Component, Clone)]
struct RopeTackle;

/// What a [`PathCollider`] has added to its entity, and must take away again.
#[derive(Component, Clone, Copy, PartialEq, Reflect)]
#[reflect(Component, Clone)]
enum Grounded {
    Collider,
    ColliderAndBody,
}

pub(crate) fn plugin(app: &mut App) {
    easing::plugin(app);
    app.register_type::<PathCollider>()
        .register_type::<Grounded>()
        .register_type::<Driven>()
        .register_type::<RopeTackle>();
}

/// Waits for the other plugins, since Avian's may come later or not at all.
pub(crate) fn finish(app: &mut App) {
    #[cfg(feature = "avian2d")]
    two::engine::finish(app);
    #[cfg(feature = "avian3d")]
    three::engine::finish(app);
}
