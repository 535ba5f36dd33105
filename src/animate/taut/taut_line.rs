//! One line with its winch and its pull.

use bevy::math::DVec3;

use super::{
    Make, Mover, Props, Response, Tie, line::Line, mover::Lever, pull::Pull, winch::Winch,
};
use crate::animate::solver::Gauge;

/// The time constant of each smoothing of the tension.
const MEAN_SECONDS: f64 = 0.07;

/// The rope between two ties.
#[derive(Clone)]
pub(crate) struct TautLine {
    pub(crate) line: Line,
    /// The mean of its bends', at the end of the frame.
    pub(crate) bend_velocity: DVec3,
    pub(super) winch: Winch,
    pub(super) pull: Pull,
    pub(super) gauge: Gauge,
    /// The tension, smoothed once and twice.
    means: [f64; 2],
    pub(super) soundness: Soundness,
    /// At the start of the substep.
    pub(super) strain_before: f64,
    /// Whether the game or the winch has changed its length since the start of the frame before.
    pub(super) is_changed: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Soundness {
    Whole,
    Broken,
}

impl TautLine {
    /// An elastic one starts with no more than this `strain`. The `tension` is what the rope has had.
    pub(crate) fn new(rest: f64, strain: f64, tension: f64) -> Self {
        Self {
            line: Line::default(),
            bend_velocity: DVec3::ZERO,
            winch: Winch::new(rest, strain),
            pull: Pull::default(),
            gauge: Gauge::steady(tension),
            means: [tension; 2],
            soundness: Soundness::Whole,
            strain_before: 0.0,
            is_changed: true,
        }
    }

    pub(crate) fn is_reeling(&self) -> bool {
        self.winch.excess > 0.0
    }

    /// The share by which it is longer than the rope that is out. Negative if it is slack.
    pub(crate) fn strain(&self) -> f64 {
        self.winch.stretch() / self.winch.out().max(f64::MIN_POSITIVE)
    }

    pub(crate) fn tension(&self) -> f64 {
        self.gauge.reading(0.0)
    }

    pub(super) fn record(&mut self, tension: f64, seconds: f64) {
        self.gauge.record(tension * seconds, seconds);
        let share = seconds / (seconds + MEAN_SECONDS);
        self.means[0] += (tension - self.means[0]) * share;
        self.means[1] += (self.means[0] - self.means[1]) * share;
    }

    /// A load on a stiff spring falls asleep at any point of its tremor, so it then pulls with the mean.
    pub(super) fn sleep(&mut self) {
        self.gauge.hold(self.means[1]);
    }

    pub(crate) fn is_broken(&self) -> bool {
        self.soundness == Soundness::Broken
    }

    /// Sets the levers from the line as it now lies between two `ties`. Returns the length that the rope must have.
    pub(super) fn measure(
        &mut self,
        ties: &[Tie],
        props: &Props,
        movers: &[Mover],
        make: &Make,
        now: f64,
    ) -> f64 {
        let Self { line, pull, winch, .. } = self;
        pull.levers.clear();
        pull.drift = 0.0;
        for (index, vertex) in line.vertices.iter().enumerate() {
            let growth = growth_at(line, index);
            let (course, point) = match vertex.bend {
                Some(bend) => {
                    let core = vertex.position - bend.turned(bend.edge.rounding, props);
                    (&props.all[bend.prop].course, core)
                }
                None => (&ties[index.min(1)].course, vertex.position),
            };
            pull.drift += growth.dot(course.drift_at(point, now));
            let Some(mover) = course.mover else {
                continue;
            };
            let angular = make.confine(point - movers[mover].position()).cross(growth);
            match pull.levers.iter_mut().find(|lever| lever.mover == mover) {
                Some(lever) => {
                    lever.linear += growth;
                    lever.angular += angular;
                }
                None => pull.levers.push(Lever { mover, linear: growth, angular }),
            }
        }
        pull.weigh(movers);
        let bends = line.vertices.iter().filter_map(|it| Some((it.bend?.prop, it.position)));
        let velocities =
            bends.map(|(prop, at)| props.all[prop].course.velocity_at(at, movers, now));
        self.bend_velocity =
            make.confine(velocities.sum::<DVec3>()) / (line.vertices.len() - 2).max(1) as f64;

        // Pins that are too far apart would have it throw off whatever lies on it.
        let is_body = |mover: usize| movers[mover].response != Response::Kinematic;
        let only_bears = pull.levers.iter().any(|lever| is_body(lever.mover))
            && !ties.iter().filter_map(|tie| tie.course.mover).any(is_body);
        let mut length = line.length();
        if only_bears && make.stiffness.is_none() {
            length -= (1.001 * ties[0].position.distance(ties[1].position) - winch.out()).max(0.0);
        }
        length
    }
}

/// How fast the turning of its first and last legs lengthens a line, over a substep of `seconds`.
pub(super) fn swerve(
    line: &Line,
    ties: &[Tie],
    props: &Props,
    movers: &[Mover],
    now: f64,
    seconds: f64,
) -> f64 {
    let last = line.vertices.len() - 1;
    let velocity = |index: usize| {
        let vertex = &line.vertices[index];
        let course =
            vertex.bend.map_or(&ties[index.min(1)].course, |it| &props.all[it.prop].course);
        course.velocity_at(vertex.position, movers, now)
    };
    let of_leg = |index: usize| {
        let leg = line.vertices[index + 1].position - line.vertices[index].position;
        let direction = leg.normalize_or_zero();
        let velocity = velocity(index + 1) - velocity(index);
        let across = (velocity - direction * direction.dot(velocity)) * seconds;
        (leg + across).length() - leg.length()
    };
    (of_leg(0) + if last > 1 { of_leg(last - 1) } else { 0.0 }) / seconds
}

/// How fast a line lengthens as one vertex moves.
pub(super) fn growth_at(line: &Line, index: usize) -> DVec3 {
    let position = line.vertices[index].position;
    let neighbours = [index.wrapping_sub(1), index + 1].map(|it| line.vertices.get(it));
    neighbours.into_iter().flatten().map(|it| (position - it.position).normalize_or_zero()).sum()
}
