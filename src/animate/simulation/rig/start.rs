//! Setting a rope's lines up for one frame, and reading what has become of them.

use bevy::{math::DVec3, prelude::*};

use super::{
    Frame, Lie,
    ties::{Hitch, HitchKind, Weight},
};
use crate::animate::{
    BodyDimensions,
    simulation::{State, carry::RootMotion, nearby::Search, sighting::as_seen},
    solver::Bounds,
    taut::{Course, Make, Mover, Order, Prop, Response, TautLine, Tick, Tie},
};

/// As a share of the rope's length, how far its lines keep from edges.
const SKIN: f64 = 5e-5;

/// A line is taut if it has less slack than this share of its length.
const TAUT: f64 = 3e-4;

/// A line that has been slack for less than this still knows the way better than the knots do.
const TRUSTED_SECONDS: f64 = 0.1;

/// So does a wrapped one that has less slack than this share of its length.
const SURE_SLACK: f64 = 0.15;

/// A rope that does not stretch, but is held stretched by this share, pulls with [`HELD_WEIGHTS`].
const HELD_STRAIN: f64 = 0.01;

/// In its own weights, unless it breaks at more.
const HELD_WEIGHTS: f64 = 100.0;

/// A pin at the start of a frame.
#[derive(Clone, Copy)]
pub(crate) struct PinOutset {
    pub(crate) knot: usize,
    pub(crate) course: Course,
}

/// A rope at the start of a frame.
#[derive(Clone, Copy)]
pub(crate) struct Outset {
    pub(crate) seconds: f64,
    /// Its length in the world.
    pub(crate) size: f64,
    /// How fast that is growing.
    pub(crate) feed: f64,
    /// Those of its lines.
    pub(crate) dimensions: BodyDimensions,
    pub(crate) tick: Tick,
}

impl State {
    /// `mover_of` gives the rigid body that a collider moves with, and may add it to the movers.
    pub(super) fn start_lines(
        &mut self,
        pins: impl Iterator<Item = PinOutset> + Clone,
        outset: Outset,
        frame: Frame,
        movers: &mut Vec<Mover>,
        mover_of: impl FnMut(Entity, &mut Vec<Mover>) -> Option<usize>,
    ) {
        self.note_way();
        let shift = self.jump_of_ties(pins.clone());
        self.rig.way.shift(shift);
        self.rig.tackle.make = self.make(outset, frame);
        self.take_ties(pins, frame, movers);
        self.rig.note_wraps();
        self.take_props(outset, frame, movers, mover_of);
        if self.rig.keep_wraps(shift, self.size) {
            self.note_way();
            self.rig.way.shift(shift);
        }

        let depth = 2.0 * self.solver.structure.spacing();
        let rig = &mut self.rig;
        rig.tackle.start_frame();
        for line in 0..rig.lies.len() {
            let shares = [line, line + 1].map(|tie| rig.hitches[tie].share);
            let [start, end] = [line, line + 1].map(|tie| rig.tackle.ties[tie].position);
            let make = rig.tackle.make;
            let way = rig.way.between(shares).map(|point| make.confine(point));
            let share = shares[1] - shares[0];
            let order = Order {
                depth,
                rest: outset.size * share,
                feed: outset.feed * share,
                tick: outset.tick,
            };
            rig.tackle.draw_line(line, [start].into_iter().chain(way).chain([end]), order, movers);
        }
    }

    /// Reads the lines at the end of their frame.
    pub(super) fn finish_lines(&mut self, movers: &[Mover]) {
        let rig = &mut self.rig;
        for (tie, hitch) in rig.hitches.iter_mut().enumerate() {
            hitch.velocity = rig.tackle.tie_velocity(tie, movers);
        }
        let is_flat = rig.tackle.make.dimensions == BodyDimensions::Two;
        for (lie, line) in rig.lies.iter_mut().zip(&rig.tackle.lines) {
            // In 2D nothing can slip off sideways, so a line that is wrapped stays right however slack it is.
            let is_sure = !line.line.is_straight() && (is_flat || line.strain() > -SURE_SLACK);
            *lie = match *lie {
                _ if line.strain() > -TAUT => Lie::OnLine,
                Lie::OnLine => Lie::JustLoose,
                Lie::Loose { trusted_seconds } if !is_sure => {
                    Lie::Loose { trusted_seconds: (trusted_seconds - rig.tackle.elapsed).max(0.0) }
                }
                _ => Lie::Loose { trusted_seconds: TRUSTED_SECONDS },
            };
        }
        let strains = rig.tackle.lines.iter().map(TautLine::strain);
        rig.strain = strains.reduce(f64::max).map(|it| it.max(0.0)).or(rig.strain);
        for (entity, prop) in rig.props.iter().zip(&rig.tackle.props.all) {
            if prop.is_passing() {
                self.nearby.pass(*entity);
            }
        }
    }

    /// From the lines where they are taut, and from the knots elsewhere.
    fn note_way(&mut self) {
        if let Some(first) = self.rig.first_way.take() {
            self.rig.way = first.way;
            return;
        }
        let mut way = core::mem::take(&mut self.rig.way);
        way.clear();
        for (knot, position) in self.positions().enumerate() {
            way.push(self.spacing.share_at(knot as f64), position);
            let rig = &self.rig;
            let is_trusted = |line: &usize| rig.lies[*line] != Lie::UNTRUSTED;
            let line = rig.line_of(knot).filter(|line| rig.hitches[*line].knot == knot);
            if let Some(line) = line.filter(is_trusted) {
                let [start, end] = [line, line + 1].map(|tie| rig.hitches[tie]);
                let points = rig.tackle.lines[line].line.points();
                way.extend_along(
                    points.map(|it| it + DVec3::Z * start.layer),
                    [start.share, end.share],
                );
            }
        }
        self.rig.way = way;
    }

    /// If all the pins have jumped since the knots last moved, the way has gone with them.
    fn jump_of_ties(&self, pins: impl Iterator<Item = PinOutset>) -> DVec3 {
        let way = &self.rig.way;
        let jumps = pins.map(|pin| {
            self.placement.confine(pin.course.pivot)
                - way.position_at(self.spacing.even_share(pin.knot))
        });
        let least = jumps.min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        least.filter(|jump| jump.length() > 0.1 * self.size).unwrap_or_default()
    }

    fn make(&self, outset: Outset, Frame { dynamics, material, .. }: Frame) -> Make {
        let gravity = self.reference_gravity();
        let strength = material.strength.map(f64::from);
        let held = (HELD_WEIGHTS * f64::from(material.mass) * gravity).max(strength.unwrap_or(0.0));
        // An engine's poses are in `f32`.
        let rounding = 4.0 * f64::from(f32::EPSILON) * self.rig.way.position_at(0.0).length();
        Make {
            stiffness: material.axial_stiffness.map(f64::from),
            rigid_stiffness: held.min(f32::MAX.into()) / HELD_STRAIN,
            winch_force: material.winch_force.map(f64::from),
            strength,
            damping: dynamics.damping.max(dynamics.drag).into(),
            gravity,
            fall: self.gravity.length(),
            natural_speed: (gravity * self.first_size.max(self.size)).sqrt(),
            heaviest_near: 0.0,
            skin: (SKIN * self.size).max(rounding),
            dimensions: outset.dimensions,
        }
    }

    /// Replaces the ties. A line whose two ties go on keeps its winch and its tension.
    fn take_ties(
        &mut self,
        pins: impl Iterator<Item = PinOutset> + Clone,
        frame: Frame,
        movers: &mut Vec<Mover>,
    ) {
        let mut hitches = core::mem::take(&mut self.rig.spare_hitches);
        hitches.clear();
        hitches.extend(pins.clone().map(|PinOutset { knot, course }| {
            let is_body = course.mover.is_some_and(|it| movers[it].response != Response::Kinematic);
            Hitch {
                knot,
                share: self.spacing.even_share(knot),
                kind: if is_body { HitchKind::Body } else { HitchKind::Pin },
                layer: 0.0,
                velocity: DVec3::ZERO,
            }
        }));
        self.hitch_loads(frame.material, &mut hitches);

        let make = self.rig.tackle.make;
        let mut pins = pins.map(|pin| Tie {
            course: pin.course,
            position: pin.course.pivot,
            acceleration: None,
        });
        self.rig.tackle.ties.clear();
        for index in 0..hitches.len() {
            let tie = match hitches[index].kind {
                HitchKind::Load { weight, .. } => {
                    Some(self.load_tie(&hitches, index, weight, frame, movers))
                }
                _ => pins.next(),
            };
            if let Some(tie) = tie {
                let position = make.confine(tie.position);
                hitches[index].layer = self.placement.confine(tie.position - position).z;
                self.rig.tackle.ties.push(Tie { position, ..tie });
            }
        }

        let rig = &mut self.rig;
        let earlier = core::mem::replace(&mut rig.hitches, hitches);
        let goes_on =
            |old: &[Hitch], new: &[Hitch]| new[0].continues(&old[0]) && new[1].continues(&old[1]);
        let is_same = earlier.len() == rig.hitches.len()
            && earlier.windows(2).zip(rig.hitches.windows(2)).all(|(old, new)| goes_on(old, new));
        if !is_same {
            let (lines, lies) = (rig.hitches.windows(2))
                .map(|new| match earlier.windows(2).position(|old| goes_on(old, new)) {
                    Some(line) => (rig.tackle.lines[line].clone(), rig.lies[line]),
                    None => {
                        // A new elastic rope may have been spawned stretched.
                        let strain = make.stiffness.map_or(0.0, |_| rig.strain.unwrap_or(1e9));
                        let rest = self.size * (new[1].share - new[0].share);
                        let own = self.solver.tensions.get(new[0].knot.midpoint(new[1].knot - 1));
                        let tension = own.zip(self.knot_mass).map_or(0.0, |(own, mass)| own * mass);
                        let is_loaded = new.iter().any(Hitch::is_load) && earlier.is_empty();
                        let tension = if is_loaded { tension.max(0.0) } else { 0.0 };
                        (TautLine::new(rest, strain, tension), Lie::UNTRUSTED)
                    }
                })
                .unzip();
            rig.tackle.lines = lines;
            rig.lies = lies;
        }
        rig.spare_hitches = earlier;
    }

    /// A load has half of the rope on either side of it, and the whole of a free end.
    fn load_tie(
        &self,
        hitches: &[Hitch],
        index: usize,
        Weight { mass, recoil }: Weight,
        frame: Frame,
        movers: &mut Vec<Mover>,
    ) -> Tie {
        let share = hitches[index].share;
        let from = hitches.get(index.wrapping_sub(1)).map_or(0.0, |it| it.share.midpoint(share));
        let to = hitches.get(index + 1).map_or(1.0, |it| it.share.midpoint(share));
        let own = f64::from(frame.material.mass) * (to - from);
        let wind = frame.scene.airflow.map_or(DVec3::ZERO, |it| self.placement.confine(it.mean()));
        let push = (wind * (f64::from(frame.dynamics.drag) * own) + recoil) / (own + mass);

        let position = self.rig.way.position_at(share);
        let make = self.rig.tackle.make;
        let velocity = self.velocity_at(self.spacing.place_of(share)).unwrap_or_default();
        movers.push(Mover::point_mass(position, make.confine(velocity), own + mass));
        let course = Course { pivot: position, mover: Some(movers.len() - 1), ..Course::default() };
        Tie { course, position, acceleration: Some(make.confine(self.gravity + push)) }
    }

    fn take_props(
        &mut self,
        outset: Outset,
        Frame { material, scene, .. }: Frame,
        movers: &mut Vec<Mover>,
        mut mover_of: impl FnMut(Entity, &mut Vec<Mover>) -> Option<usize>,
    ) {
        let ties = self.rig.tackle.ties.iter().flat_map(|tie| {
            let velocity = tie.course.velocity_at(tie.position, movers, 0.0);
            [tie.course.pivot, tie.course.pivot + velocity * outset.seconds]
        });
        let around = Bounds::around(self.rig.way.between([0.0, 1.0]).chain(ties));
        let bounds = around.grown(DVec3::splat(self.size / 4.0 + scene.thickness));
        let search = Search {
            bounds,
            close_bounds: bounds,
            lag: outset.seconds,
            carry: &self.carry,
            whole: RootMotion::new(self.carry.whole),
            judge: &self.judge,
            rounding: self.rounding(self.carry.by.translation),
        };
        let is_borne = self.rig.bears(material);
        let rig = &mut self.rig;
        let props = &mut rig.tackle.props;
        props.thickness = scene.thickness;
        props.all.clear();
        rig.props.clear();
        scene.for_each_collider_near(&bounds, |collider| {
            let mass = collider.foreign.as_ref().and_then(|it| it.mass).map(f64::from);
            let make = &mut rig.tackle.make;
            make.heaviest_near = make.heaviest_near.max(mass.unwrap_or(0.0));
            if mass.is_some() && !is_borne || self.nearby.ignores(collider.entity) {
                return;
            }
            let mover = mover_of(collider.entity, movers);
            if mover.is_some_and(|it| movers[it].response != Response::Kinematic) && !is_borne {
                return;
            }

            let obstacle = as_seen(collider, scene, &search).obstacle;
            let is_flat = outset.dimensions == BodyDimensions::Two || collider.is_flat();
            let dimensions = if is_flat { BodyDimensions::Two } else { BodyDimensions::Three };
            let whole = obstacle.at(outset.seconds);
            let spin = if is_flat { DVec3::Z * obstacle.spin.z } else { obstacle.spin };
            let pivot = obstacle.pivot() - obstacle.velocity * outset.seconds;
            let course = Course { pivot, velocity: obstacle.velocity, spin, mover };
            let pieces = collider.foreign.as_ref().and_then(|it| it.shape.pieces.clone());
            props.all.push(Prop::new(whole, pieces, dimensions, course, collider.friction));
            rig.props.push(collider.entity);
        });
    }
}
