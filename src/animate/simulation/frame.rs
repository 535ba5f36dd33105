//! One frame of one body, which is run twice if a move is in doubt.
//!
//! A sudden move must be shown as a jump, since a respawn may not whip a body even for a frame. If it
//! turns out to be the start of a motion, that must count from its first frame. So a copy of the body
//! takes it as a motion, and the next frame goes on from whichever was right.

use bevy::{math::DVec3, prelude::*};
use serde::{Deserialize, Serialize};

use super::{
    Model, State,
    changes::Outset,
    judge::Doubts,
    rig::Frame,
    scene::Scene,
    state::{Sizes, Stage},
};
use crate::{
    animate::{KnotPin, SoftBody, pin::PinnedKnot},
    jump::Movement,
};

/// The body as it is if the last frame's sudden move was a motion.
#[derive(Clone)]
pub(super) struct Fork {
    pub(super) state: State,
    /// What has made the greatest such move. Its next move gives the verdict.
    pub(super) witness: Witness,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Witness<E = Entity> {
    Pin { knot: usize },
    Turning,
    Vehicle,
    Origin,
    Collider(E),
    TurningCollider(E),
}

impl<E> Witness<E> {
    /// The same with another name for its entity, if there is one.
    pub(super) fn map<T>(self, rename: impl FnOnce(E) -> Option<T>) -> Option<Witness<T>> {
        Some(match self {
            Self::Pin { knot } => Witness::Pin { knot },
            Self::Turning => Witness::Turning,
            Self::Vehicle => Witness::Vehicle,
            Self::Origin => Witness::Origin,
            Self::Collider(entity) => Witness::Collider(rename(entity)?),
            Self::TurningCollider(entity) => Witness::TurningCollider(rename(entity)?),
        })
    }

    pub(super) fn renumber(&mut self, new_index: impl Fn(usize) -> Option<usize>) {
        if let Self::Pin { knot } = self {
            *knot = new_index(*knot).unwrap_or(usize::MAX);
        }
    }
}

/// What the game has done to a body's model or its `SoftBody` since its last frame.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::animate) enum Edit {
    None,
    /// Its sizes may be other, which would wake it.
    Sizes,
    Model,
}

impl Edit {
    pub(super) fn of<M>(model: &Ref<M>, body: &Mut<SoftBody>) -> Self {
        // One that has just been loaded or cloned goes on coming to rest as it was.
        if model.is_changed() && (!body.is_added() || body.is_asleep()) {
            Self::Model
        } else if model.is_changed() || body.is_changed() {
            Self::Sizes
        } else {
            Self::None
        }
    }
}

/// Whether there is anything to write after a frame.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::animate) enum Outcome {
    Still,
    Moved,
}

impl State {
    pub(super) fn run_frame<M: Model>(
        &mut self,
        model: &M,
        memory: &M::Memory,
        edit: Edit,
        scene: &Scene,
    ) -> Outcome {
        let mut outset = self.observe(model, memory, edit, scene);
        let mut waiting = None;
        let mut is_replaced = false;
        if let Some(mut fork) = self.fork.take() {
            if scene.seconds == 0.0 {
                let outset = fork.state.observe(model, memory, Edit::Sizes, scene);
                fork.state.proceed(model, outset, scene);
                waiting = Some(fork);
            } else if self.is_borne_out(fork.witness, scene) {
                self.go_on_from(fork.state);
                outset = self.observe(model, memory, Edit::Model, scene);
                is_replaced = true;
            }
        }

        if let Some(witness) = self.greatest_doubt(scene) {
            let mut state = self.clone();
            state.due_cuts.clear();
            state.judge.doubts = Doubts::Motion;
            state.proceed(model, outset, scene);
            waiting = Some(Box::new(Fork { state, witness }));
        }
        let outcome = self.proceed(model, outset, scene);
        self.fork = waiting;
        if is_replaced { Outcome::Moved } else { outcome }
    }

    /// Stands for a frame in which it cannot be simulated. The game may edit it meanwhile.
    pub(super) fn hold_still(&mut self) {
        self.fork = None;
        self.doubt_sizes();
        self.rest.wake();
    }

    /// If no camera sees it, and it may pause, it does so for this frame.
    pub(super) fn is_in_view<M: Model>(&mut self, model: &M, scene: &Scene) -> bool {
        let is_held = |pinned: PinnedKnot| matches!(pinned.pin, KnotPin::Entity { .. });
        // Those that are on other entities may have gone far from where it is drawn.
        let pins = model.pins().filter(|it| is_held(*it));
        let pins = pins.filter_map(|it| scene.placement.pin_in_world(it.pin, scene.spaces));
        let middle = core::iter::once_with(|| {
            (scene.placement.to_world * self.placement.from_world).transform_point3(self.middle())
        });
        if self.stage == Stage::Unplaced
            || !scene.is_unseen(middle.chain(pins), self.size)
            || scene.has_followers
            || self.bears_tension()
        {
            return true;
        }
        self.hold_still();
        // When it is seen again, all that has happened meanwhile is one jump.
        self.stage = if model.pins().any(is_held) { Stage::Paused } else { Stage::Teleported };
        false
    }

    fn proceed<M: Model>(&mut self, model: &M, outset: Outset, scene: &Scene) -> Outcome {
        let change = self.take_up_changes(model, outset, scene);
        let was_asleep = self.rest.is_asleep();
        let dynamics = model.dynamics();
        match model.material() {
            Some(material) => {
                let frame = Frame { dynamics, material, scene };
                if let Some(link) = self.move_rope(change, frame, M::WEIGHT_SHARE) {
                    self.break_link(link, material.length);
                }
            }
            None => _ = self.move_freely(change, dynamics, M::WEIGHT_SHARE, scene),
        }
        let is_still = was_asleep && self.rest.is_asleep() && !change.has_moved;
        if is_still { Outcome::Still } else { Outcome::Moved }
    }

    fn go_on_from(&mut self, mut other: Self) {
        other.due_cuts.append(&mut self.due_cuts);
        other.sizes = other.sizes.max(Sizes::Stale);
        *self = other;
    }

    /// Does to the body, and to its fork, what the game does between two frames.
    pub(super) fn with_fork(&mut self, work: impl Fn(&mut Self)) {
        work(self);
        if let Some(fork) = &mut self.fork {
            work(&mut fork.state);
        }
    }

    fn is_borne_out(&self, witness: Witness, scene: &Scene) -> bool {
        let mount = &self.mount;
        let collider = |entity| scene.colliders.with_verdict(entity);
        let (movement, lever) = match witness {
            Witness::Pin { knot } => {
                let pin = mount.pins.steps().find(|(hold, _)| hold.knot == knot);
                (pin.map(|(_, step)| &step.movement), 1.0)
            }
            Witness::Turning => (Some(&mount.turning.movement), self.size),
            Witness::Vehicle => (mount.vehicle.as_ref().map(|it| &it.movement), 1.0),
            Witness::Origin => (Some(&mount.origin.movement), 1.0),
            Witness::Collider(entity) => (collider(entity).map(|it| &it.travel), 1.0),
            Witness::TurningCollider(entity) => (collider(entity).map(|it| &it.turn), self.size),
        };
        movement.is_some_and(|movement| self.judge.bears_out(movement, lever))
    }

    /// What it hangs from comes first. A collider that has made the same move is most likely on that.
    fn greatest_doubt(&self, scene: &Scene) -> Option<Witness> {
        if self.stage != Stage::Running || self.judge.doubts != Doubts::Jumps {
            return None;
        }
        let mut greatest = Greatest::default();
        let doubt = |movement: &Movement, lever: f64| self.judge.doubt(movement, lever);
        let mount = &self.mount;
        for (hold, step) in mount.pins.steps() {
            greatest.offer(doubt(&step.movement, 1.0), Witness::Pin { knot: hold.knot });
        }
        if let Some(vehicle) = &mount.vehicle {
            greatest.offer(doubt(&vehicle.movement, 1.0), Witness::Vehicle);
        }
        let turn = doubt(&mount.turning.movement, self.size);
        if turn > 0.0 && (self.turn_matters() || self.has_turning_colliders(scene)) {
            greatest.offer(turn, Witness::Turning);
        }
        if mount.pins.now.is_empty() && mount.origin.movement.moved.length() > self.size {
            greatest.offer(doubt(&mount.origin.movement, 1.0), Witness::Origin);
        }
        if greatest.witness.is_some() || !scene.colliders.has_doubts() {
            return greatest.witness;
        }

        let bounds = self.sweep(scene).grown(DVec3::splat(self.size / 2.0));
        scene.for_each_doubtful_collider_near(&bounds, |collider| {
            let lever = collider.lever(self.middle());
            greatest.offer(doubt(&collider.travel, 1.0), Witness::Collider(collider.entity));
            greatest.offer(doubt(&collider.turn, lever), Witness::TurningCollider(collider.entity));
        });
        greatest.witness
    }
}

#[derive(Default)]
struct Greatest {
    doubt: f64,
    witness: Option<Witness>,
}

impl Greatest {
    fn offer(&mut self, doubt: f64, witness: Witness) {
        if doubt > self.doubt {
            *self = Self { doubt, witness: Some(witness) };
        }
    }
}
