//! Putting one carriage at its place, and noting what it passes on the way.

use bevy::{ecs::query::QueryData, prelude::*};

use super::{
    Coupling, Timed, Way,
    consist::Car,
    spans::{Join, Place, Spans},
};
use crate::{
    follow::{
        Follows, KeepZ, LaneOffset, Orientation, PathFollower, ReportKnots, TravelDirection,
        WantedPose, WorldVelocity,
        follower::Stage,
        motion::{
            Alignment, LastStep,
            alignment::Chord,
            arrive::are_apart,
            pose::{Style, Turning},
            report::{Event, EventKind},
            step::write_pose,
            track::{Paths, TrackedPath},
            wish::Wish,
        },
    },
    jump::JumpCount,
    space,
};

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Carriage {
    follower: &'static mut PathFollower,
    coupling: &'static mut Coupling,
    alignment: &'static mut Alignment,
    last_step: &'static mut LastStep,
    jumps: &'static mut JumpCount,
    transform: &'static mut Transform,
    world_velocity: Option<&'static mut WorldVelocity>,
    wish: Option<(&'static mut Wish, &'static WantedPose)>,
    follows: Option<&'static Follows>,
    parent: Option<&'static ChildOf>,
    orientation: Option<&'static Orientation>,
    lane: Option<&'static LaneOffset>,
    keeps_z: Has<KeepZ>,
    reports_knots: Has<ReportKnots>,
}

/// One move of a train. Its amounts are positive towards the head.
pub(super) struct Pull<'a> {
    pub(super) spans: &'a Spans,
    pub(super) paths: &'a Paths<'a, 'a>,
    pub(super) way: &'a Way,
    /// `None` if the head has jumped.
    pub(super) advance: Option<f64>,
    pub(super) speed: f64,
    pub(super) is_reversing: bool,
    pub(super) seconds: f32,
}

impl CarriageItem<'_, '_> {
    /// Returns its path, if that is not the one that it `Follows`.
    pub(super) fn follow(
        &mut self,
        car: &Car,
        pull: &Pull,
        events: &mut Vec<Timed>,
    ) -> Option<Entity> {
        let place = pull.spans.locate(car.offset);
        let span = &pull.spans.all[place.span];
        let path = pull.paths.get(span.path)?;
        let (mut follower, mut alignment) = (*self.follower, *self.alignment);
        let expected =
            self.coupling.offset.zip(pull.advance).map(|(offset, advance)| offset + advance);
        let earlier = expected
            .zip(follower.path)
            .and_then(|(offset, path)| pull.spans.find(path, follower.distance, offset));
        if let Some(earlier) = earlier {
            self.travel([earlier, place], car.entity, pull, &mut follower, &mut alignment, events);
        }
        if earlier.is_none_or(|earlier| wraps_between(earlier, place, pull)) {
            self.jumps.add_one();
        }

        let is_held_up =
            span.offset_at(place.distance) < car.offset - span.scale * path.length() * 1e-9;
        (follower.distance, follower.path, follower.path_length) =
            (place.distance, Some(path.entity), path.layout().length);
        follower.velocity =
            if is_held_up { 0.0 } else { -pull.speed * span.direction.sign() + 0.0 };
        follower.facing =
            if pull.is_reversing { span.direction } else { span.direction.opposite() };
        (follower.stage, follower.seek, follower.sense) = (Stage::Underway, None, follower.facing);
        self.follower.set_if_neq(follower);
        alignment = alignment.on(path.entity);
        alignment.is_reversed = span.direction == TravelDirection::Forward;
        alignment.chord = (car.wheelbase > 0.0).then(|| chord(car, &path, place, pull)).flatten();
        self.alignment.set_if_neq(alignment);
        self.last_step.bypass_change_detection().note(&path, place.distance);
        let coupling = self.coupling.bypass_change_detection();
        coupling.offset = Some(span.offset_at(place.distance));
        coupling.note(pull.way, path.entity, span.direction, span.passed);

        let turning = if earlier.is_some() { Turning::For(pull.seconds) } else { Turning::AtOnce };
        let style =
            Style::of_one(self.orientation, self.lane, Some(&alignment), self.keeps_z, turning);
        let to_parent = pull.paths.to_parent(&path, self.parent.map(ChildOf::parent));
        let mut velocity = self.world_velocity.as_mut().map(|it| it.bypass_change_detection());
        let mut stand_in =
            self.wish.as_ref().map(|(wish, _)| wish.start(&self.transform, &follower));
        let written = write_pose(
            &follower,
            &path,
            to_parent,
            style,
            stand_in.as_mut().unwrap_or(self.transform.bypass_change_detection()),
            &mut velocity,
        );
        match &mut self.wish {
            Some((wish, _)) => wish.transform = stand_in,
            None => _ = written.transform.then(|| self.transform.set_changed()),
        }
        if let Some(velocity) = self.world_velocity.as_mut().filter(|_| written.world_velocity) {
            velocity.set_changed();
        }
        self.last_step.bypass_change_detection().placed_at = self.transform.last_changed();
        Some(path.entity).filter(|path| self.follows != Some(&Follows(*path)))
    }

    /// Goes from one place to another, span by span.
    fn travel(
        &self,
        [from, to]: [Place; 2],
        entity: Entity,
        pull: &Pull,
        follower: &mut PathFollower,
        alignment: &mut Alignment,
        events: &mut Vec<Timed>,
    ) -> Option<()> {
        let spans = &pull.spans.all;
        let [start, end] = [from, to].map(|place| spans[place.span].offset_at(place.distance));
        let is_rearward = (to.span, end) > (from.span, start);
        let (mut index, mut here, mut entered) = (from.span, from.distance, None);
        loop {
            let (span, is_last) = (&spans[index], index == to.span);
            let layout = pull.paths.get(span.path)?.layout();
            let direction = if is_rearward { span.direction } else { span.direction.opposite() };
            let stop = if is_last {
                to.distance
            } else if is_rearward {
                span.to
            } else {
                span.from
            };
            let mut report = |distance: f64, event: Event| {
                events.push(Timed {
                    share: (span.offset_at(distance) - start) / (end - start),
                    entity,
                    event,
                })
            };
            let landmarks = layout.landmarks(self.reports_knots);
            // An entry is a hair past its junction, where the landmarks are.
            let mut at = entered.is_some().then_some(f64::from(here as f32));
            if let Some(Some(kind)) = entered.take() {
                report(here, Event { path: span.path, direction, distance: here as f32, kind });
            }
            loop {
                let mut met = at.into_iter().flat_map(|at| landmarks.at(at));
                while let Some(landmark) =
                    if direction == TravelDirection::Forward { met.next() } else { met.next_back() }
                {
                    Event::at_landmark(layout, landmark, direction)
                        .into_iter()
                        .for_each(|event| report(here, event));
                }
                here = landmarks.next(at.unwrap_or(here), direction);
                if (stop - here) * direction.sign() < 0.0 {
                    break;
                }
                at = Some(here);
            }
            if is_last {
                return Some(());
            }

            let (next, behind) =
                if is_rearward { (index + 1, &spans[index + 1]) } else { (index - 1, span) };
            entered = match behind.joined_by {
                Join::Nothing => None,
                Join::Seam => Some(None),
                Join::Lap => {
                    (follower.laps, follower.net_laps) = (
                        follower.laps.saturating_add(1),
                        follower.net_laps.saturating_add(direction.sign() as i32),
                    );
                    let kind =
                        EventKind::Lapped { laps: follower.laps, net_laps: follower.net_laps };
                    report(stop, Event { path: span.path, direction, distance: stop as f32, kind });
                    Some(None)
                }
                Join::Transfer => {
                    let transfer = pull.spans.transfers[behind.passed - 1];
                    let transfer = if is_rearward { transfer } else { transfer.reversed() };
                    *alignment =
                        alignment.across(&transfer, pull.paths, self.orientation, self.lane);
                    (follower.laps, follower.net_laps) = (0, 0);
                    Some(Some(EventKind::Carried { previous: span.path }))
                }
            };
            (index, here) = (next, if is_rearward { spans[next].from } else { spans[next].to });
        }
    }
}

/// Whether the way from one place to another leaves an end for a place that is not the same.
fn wraps_between(from: Place, to: Place, pull: &Pull) -> bool {
    let spans = &pull.spans.all[from.span.min(to.span)..=from.span.max(to.span)];
    spans.windows(2).any(|pair| {
        let paths = pull.paths.get(pair[0].path).zip(pull.paths.get(pair[1].path));
        paths.is_some_and(|(front, rear)| are_apart(&front, pair[0].to, &rear, pair[1].from))
    })
}

/// The chord between the two points that a carriage sits on. One that is ahead of the head, or
/// beyond the end of the way, is on the tangent there.
fn chord(car: &Car, path: &TrackedPath, place: Place, pull: &Pull) -> Option<Chord> {
    let from_world = space::invert(*path.to_world)?;
    let middle = pull.spans.all[place.span].offset_at(place.distance);
    let point = |offset: f64| {
        let place = pull.spans.locate(offset.max(0.0));
        let span = &pull.spans.all[place.span];
        let on = pull.paths.get(span.path)?;
        let beyond = (offset - span.offset_at(place.distance)) * span.direction.sign() / span.scale;
        let own = on.curve.position_at(place.distance as f32)
            + on.curve.tangent_at(place.distance as f32) * beyond as f32;
        Some(if span.path == path.entity {
            own
        } else {
            from_world.transform_point3(on.to_world.transform_point3(own))
        })
    };
    let [front, back] =
        [point(middle - car.wheelbase / 2.0)?, point(middle + car.wheelbase / 2.0)?];
    let forward =
        ((back - front) * pull.spans.all[place.span].direction.sign() as f32).try_normalize()?;
    Some(Chord {
        shift: front.midpoint(back) - path.curve.position_at(place.distance as f32),
        forward,
    })
}
