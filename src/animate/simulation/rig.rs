//! When a rope pulls with [taut lines](crate::animate::taut), and how those and its knots keep together.
//!
//! The knots own the way that a slack rope lies, and the lines own that of a taut one. So a frame
//! first takes the [`ties`], and draws the lines along the [`way`]. It runs them, or leaves that to a
//! physics [`engine`]. Then it [`lay`]s the knots on each line that is taut, and the solver moves the rest.
//!
//! A rope that can do without lines has none, and its knots carry its loads. The [`driver`] tells
//! beforehand if it can, and otherwise the frame takes several [`tries`].

mod driver;
#[cfg(any(feature = "avian2d", feature = "avian3d"))]
pub(crate) mod engine;
mod lay;
mod saved;
mod spacing;
mod start;
mod ties;
mod tries;
mod way;

use core::ops::Range;

use bevy::{
    math::{DAffine3, DVec3},
    prelude::*,
};
use serde::{Deserialize, Serialize};

use super::{
    Material, State,
    changes::{Change, Misfit},
    scene::Scene,
};
use crate::animate::{
    Dynamics,
    solver::Anchor,
    taut::{Mover, Tackle, Wrap},
};
pub(super) use saved::SavedRig;
pub(super) use spacing::Spacing;
use start::Outset;
pub(crate) use start::PinOutset;
use ties::Hitch;
use tries::Saved;
use way::Way;

/// For this long, a new rope's lines are drawn along the shape that it was given.
const FIRST_WAY_SECONDS: f64 = 0.05;

/// Links that are stretched by this share cannot get round what they touch.
const STRAINED: f64 = 0.005;

/// Each further try at a frame takes up one thing that went wrong in the last.
const MAX_TRIES: usize = 5;

#[derive(Clone, Default)]
pub(in crate::animate) struct Rig {
    driver: Driver,
    tackle: Tackle,
    /// One for each of the tackle's ties.
    hitches: Vec<Hitch>,
    /// One for each of its lines.
    lies: Vec<Lie>,
    /// The entity of each of its props.
    props: Vec<Entity>,
    /// Those that its lines were round in the last frame.
    wraps: Vec<(Entity, Wrap)>,
    /// The greatest strain of its lines when it last had any. `None` until then.
    strain: Option<f64>,
    /// The loads, unless an engine has them.
    movers: Vec<Mover>,
    way: Way,
    /// The shape that the game has started it in, if that goes round something.
    first_way: Option<FirstWay>,
    /// The solver's anchors for the pins, while it has others too.
    pins: Vec<Anchor>,
    spare_hitches: Vec<Hitch>,
    saved: Saved,
}

/// Who runs the lines.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
enum Driver {
    /// There are none.
    #[default]
    Nobody,
    Itself {
        idle_seconds: f64,
    },
    /// A loaded rope has been lengthened. The next frame tells whether it is being paid out, so that
    /// its load falls, or has had a sudden change, which puts the load lower.
    ItselfInDoubt,
    /// A physics engine, in this tick.
    #[cfg_attr(
        not(any(feature = "avian2d", feature = "avian3d")),
        allow(dead_code, reason = "only the engines' features start it")
    )]
    Engine,
    /// It did in the last tick, and has yet to in this one.
    EngineEarlier,
}

/// How the knots lie to one line.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Lie {
    OnLine,
    /// They were on it in the last frame.
    JustLoose,
    /// They go their own way. The line knows that better than they do for this much longer.
    Loose {
        trusted_seconds: f64,
    },
}

impl Lie {
    const UNTRUSTED: Self = Self::Loose { trusted_seconds: 0.0 };
}

/// Followers reach a new rope a frame late, and by then its knots may have slipped off a thin peg.
#[derive(Clone)]
struct FirstWay {
    way: Way,
    seconds: f64,
}

/// What the lines and the knots have to go by in one frame.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub(super) dynamics: &'a Dynamics,
    pub(super) material: Material,
    pub(super) scene: &'a Scene<'a>,
}

impl Rig {
    pub(super) fn has_lines(&self) -> bool {
        self.driver != Driver::Nobody
    }

    pub(super) fn is_run_by_engine(&self) -> bool {
        self.driver == Driver::Engine
    }

    pub(super) fn carry(&mut self, by: DAffine3) {
        self.tackle.lines.iter_mut().for_each(|taut| taut.line.carry(by));
    }

    fn bears(&self, material: Material) -> bool {
        material.bears_bodies && self.driver == Driver::Engine
    }

    /// The next lines are drawn along the knots.
    pub(super) fn forget_way(&mut self) {
        if self.driver != Driver::Engine {
            self.first_way = None;
            self.lies.fill(Lie::UNTRUSTED);
        }
    }

    /// A collider may have appeared between a slack rope and its line.
    pub(super) fn doubt_loose_lines(&mut self) {
        for (lie, taut) in self.lies.iter_mut().zip(&self.tackle.lines) {
            let has_room = taut.line.is_straight() || taut.strain() < -STRAINED;
            if has_room && matches!(lie, Lie::Loose { .. }) {
                *lie = Lie::UNTRUSTED;
            }
        }
    }

    /// Comes before the props are replaced.
    fn note_wraps(&mut self) {
        self.wraps.clear();
        self.wraps.extend(self.tackle.wraps().map(|wrap| (self.props[wrap.prop], wrap)));
    }

    /// See [`Tackle::keep_wrap`].
    fn keep_wraps(&mut self, shift: DVec3, length: f64) -> bool {
        let mut has_moved = false;
        for (entity, wrap) in &self.wraps {
            if let Some(prop) = self.props.iter().position(|it| it == entity) {
                has_moved |= self.tackle.keep_wrap(*wrap, prop, shift, length);
            }
        }
        has_moved
    }

    pub(super) fn disturb(&mut self) {
        self.tackle.disturb();
    }

    /// For when the knots have been numbered afresh.
    pub(super) fn forget_lines(&mut self) {
        self.driver = Driver::Nobody;
        self.first_way = None;
        self.hitches.clear();
        self.lies.clear();
        self.tackle.ties.clear();
        self.tackle.lines.clear();
    }

    /// The links between the two ties of a line.
    fn links_of(&self, line: usize) -> Range<usize> {
        self.hitches[line].knot..self.hitches[line + 1].knot
    }

    fn line_of(&self, link: usize) -> Option<usize> {
        let after = self.hitches.partition_point(|hitch| hitch.knot <= link);
        after.checked_sub(1).filter(|line| *line < self.lies.len())
    }

    fn is_laid(&self, link: usize) -> bool {
        self.line_of(link).is_some_and(|line| self.lies[line] == Lie::OnLine)
    }

    /// A link's tension, from what its `own` weight and motion give.
    pub(super) fn tension(&self, link: usize, own: f64) -> f64 {
        let Some(line) = self.line_of(link) else {
            return own.max(0.0);
        };
        let pull = self.tackle.lines[line].tension();
        match self.lies[line] {
            // The rope's own weight does not pull on a rigid body.
            _ if self.hitches[line..=line + 1].iter().any(Hitch::is_body) => pull,
            Lie::OnLine => (pull + own).max(0.0),
            _ if self.hitches[line..=line + 1].iter().any(Hitch::is_load) => pull,
            _ => pull + own.max(0.0),
        }
    }

    /// The middle link of a line that has broken.
    fn broken_link(&self) -> Option<usize> {
        let links = self.links_of(self.tackle.lines.iter().position(|line| line.is_broken())?);
        Some(links.start.midpoint(links.end - 1))
    }
}

impl State {
    /// One frame of a rope. Returns a link that has broken.
    pub(super) fn move_rope(
        &mut self,
        mut change: Change,
        frame: Frame,
        weight_share: f64,
    ) -> Option<usize> {
        self.choose_driver(&mut change, frame);
        let broken = self.move_knots(change, frame, weight_share);
        self.rig.first_way.take_if(|first| {
            first.seconds += frame.scene.seconds;
            first.seconds > FIRST_WAY_SECONDS
        });
        if self.rig.driver == Driver::Engine {
            self.rig.driver = Driver::EngineEarlier;
        }
        broken
    }

    fn move_knots(&mut self, mut change: Change, frame: Frame, weight_share: f64) -> Option<usize> {
        let scene = frame.scene;
        if !self.rig.has_lines() && change.misfit == Misfit::None && !self.solver.was_in_contact() {
            change.misfit = self.even_out_knots();
        }
        if !self.rig.has_lines() && self.nearby.is_empty() {
            return self.move_freely(change, frame.dynamics, weight_share, scene);
        } else if change.misfit > Misfit::Rounding {
            self.rest.wake();
        } else if self.rest.is_asleep() {
            if !self.rig.has_lines() {
                self.reshape(change, scene);
            } else if self.rig.driver != Driver::Engine {
                self.rig.tackle.sleep();
            }
            return None;
        }

        self.take_impulses();
        if matches!(self.rig.driver, Driver::Itself { .. } | Driver::ItselfInDoubt) {
            self.run_own_lines(change, frame);
        }
        let mut broken = None;
        for tries_left in (0..MAX_TRIES).rev() {
            self.save_knots();
            broken = if self.rig.has_lines() {
                self.move_with_lines(change, frame, weight_share)
            } else {
                self.move_freely(change, frame.dynamics, weight_share, scene)
            };
            if tries_left == 0 || !self.try_again(change, frame) {
                break;
            }
        }
        self.rig.broken_link().or(broken)
    }

    /// Where a rope between ticks stays, while its pins move on.
    pub(super) fn bent_knots(&self) -> impl Iterator<Item = usize> {
        self.spacing.moved_knots().filter(|knot| self.rig.is_laid(*knot))
    }
}
