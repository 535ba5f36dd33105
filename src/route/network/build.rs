//! Building the network from the components.

use bevy::{ecs::system::SystemParam, prelude::*};
use petgraph::unionfind::UnionFind;

use super::{Line, Member, Network, Node, Side, Stop, Stretch};
use crate::{
    path::{BezierPath, Outdated, PathPlace, TravelDirection},
    ride::Traveller,
    route::{Extent, Junction, NextPath, PathAccess, choice::doubles_back, transfer::SAME_PLACE},
    space::{self, Spaces},
};

/// Routes are looked for again once a stretch's length has changed by this share. A rope's changes
/// a little in every frame.
const NOTABLE_CHANGE: f64 = 0.01;

#[derive(SystemParam)]
pub(crate) struct Sources<'w, 's> {
    junctions: Query<'w, 's, (Entity, &'static Junction)>,
    joints: Query<'w, 's, (Entity, &'static NextPath), Without<Traveller>>,
    paths: Query<
        'w,
        's,
        (&'static BezierPath, Option<&'static PathAccess>, Option<&'static ChildOf>),
        Without<Outdated>,
    >,
}

/// A place that a junction or a joint names.
struct Mention {
    path: Entity,
    distance: f64,
    place: PathPlace,
    by: Mentioner,
}

#[derive(Clone, Copy)]
enum Mentioner {
    /// `count` numbers the junctions.
    Junction {
        entity: Entity,
        place: usize,
        count: usize,
    },
    End {
        next: Entity,
    },
    Start,
}

/// All that a route depends on.
#[derive(Default)]
pub(super) struct Survey(Vec<SurveyedStop>);

#[derive(PartialEq)]
struct SurveyedStop {
    path: Entity,
    node: usize,
    joint: Option<usize>,
    /// A bit for each turn from here that doubles back.
    turns: u64,
    length: f64,
    access: PathAccess,
}

impl Network {
    pub(super) fn rebuild(&mut self, sources: &Sources, spaces: &Spaces, has_new_rules: bool) {
        self.is_stale = false;
        let mentions = self.gather(sources, spaces);
        self.join(&mentions, sources);
        self.measure(sources, spaces);
        self.compare(has_new_rules);
    }

    fn gather(&mut self, sources: &Sources, spaces: &Spaces) -> Vec<Mention> {
        self.named.clear();
        self.parents.clear();
        let mut mentions = Vec::new();
        let mut mention = |path: Entity, place: PathPlace, by: Mentioner| {
            self.named.insert(path, ());
            let (curve, _, parent) = sources.paths.get(path).ok()?;
            self.parents.extend(parent.map(|parent| (parent.0, spaces.to_world(parent.0))));
            spaces.to_world(path)?;
            let distance = Extent::locate(curve, place);
            let place = match distance {
                0.0 => PathPlace::Fraction(0.0),
                _ if distance == f64::from(curve.length()) => PathPlace::Fraction(1.0),
                _ => place,
            };
            mentions.push(Mention { path, distance, place, by });
            Some(())
        };
        for (count, (entity, junction)) in sources.junctions.iter().enumerate() {
            for (index, (path, place)) in junction.places().enumerate() {
                mention(path, place, Mentioner::Junction { entity, place: index, count });
            }
        }
        for (path, &NextPath(next)) in &sources.joints {
            mention(path, PathPlace::Fraction(1.0), Mentioner::End { next });
            mention(next, PathPlace::Fraction(0.0), Mentioner::Start);
        }
        mentions.sort_by(|a, b| {
            a.path.index_u32().cmp(&b.path.index_u32()).then(a.distance.total_cmp(&b.distance))
        });
        mentions
    }

    /// Makes the stops, and the nodes that they are in.
    fn join(&mut self, mentions: &[Mention], sources: &Sources) {
        self.stops.clear();
        self.lines.clear();
        let mut stop_of = Vec::with_capacity(mentions.len());
        for on_path in mentions.chunk_by(|a, b| a.path == b.path) {
            let (path, first) = (on_path[0].path, self.stops.len());
            let Ok((curve, access, _)) = sources.paths.get(path) else { continue };
            let (extent, access) = (Extent::of(curve), access.copied().unwrap_or_default());
            for &Mention { distance, place, .. } in on_path {
                if self.stops[first..]
                    .last()
                    .is_none_or(|last| distance - last.distance > SAME_PLACE * extent.length)
                {
                    let side = Side::default();
                    self.stops.push(Stop {
                        path,
                        place,
                        distance,
                        node: 0,
                        access,
                        joint: None,
                        forward: side,
                        backward: side,
                    });
                }
                stop_of.push(self.stops.len() - 1);
            }
            self.lines.insert(path, Line { stops: first..self.stops.len(), extent });
        }

        let mut points = UnionFind::new(self.stops.len());
        let mut first_stops = vec![None; sources.junctions.iter().len()];
        for (mention, &stop) in mentions.iter().zip(&stop_of) {
            match mention.by {
                Mentioner::Junction { count, .. } => {
                    _ = points.union(*first_stops[count].get_or_insert(stop), stop)
                }
                Mentioner::End { next } => {
                    self.stops[stop].joint = self.lines.get(&next).map(|line| line.stops.start)
                }
                Mentioner::Start => {}
            }
        }
        self.nodes.clear();
        let mut node_of = vec![None; self.stops.len()];
        for (index, stop) in self.stops.iter_mut().enumerate() {
            stop.node = *node_of[points.find_mut(index)].get_or_insert_with(|| {
                self.nodes.push(Node::default());
                self.nodes.len() - 1
            });
            self.nodes[stop.node].stops.push(index);
        }
        for (mention, &stop) in mentions.iter().zip(&stop_of) {
            if let Mentioner::Junction { entity: junction, place, .. } = mention.by {
                self.nodes[self.stops[stop].node].members.push(Member { junction, place, stop });
            }
        }
    }

    /// Works out the directions, lengths and positions in the world.
    fn measure(&mut self, sources: &Sources, spaces: &Spaces) {
        for (&path, Line { stops, extent, .. }) in &self.lines {
            let (Ok((curve, ..)), Some(to_world)) =
                (sources.paths.get(path), spaces.to_world(path))
            else {
                continue;
            };
            for index in stops.clone() {
                let here = self.stops[index].distance;
                let next = Some(index + 1)
                    .filter(|next| stops.contains(next))
                    .or(extent.is_closed.then_some(stops.start));
                let stretch = next.map(|stop| {
                    let end =
                        self.stops[stop].distance + if stop > index { 0.0 } else { extent.length };
                    Stretch { stop, length: space::world_length(curve, &to_world, here..end) }
                });
                let [before, after] = curve
                    .tangents_beside(here as f32)
                    .map(|it| to_world.transform_vector3(*it).normalize_or_zero());
                let stop = &mut self.stops[index];
                stop.forward = Side { away: after, is_way: here < extent.length, next: stretch };
                (stop.backward.away, stop.backward.is_way) =
                    (-before, extent.is_closed || here > 0.0);
                if self.nodes[stop.node].stops[0] == index {
                    self.nodes[stop.node].position =
                        to_world.transform_point3(curve.position_at(here as f32));
                }
                if let Some(Stretch { stop, length }) = stretch {
                    self.stops[stop].backward.next = Some(Stretch { stop: index, length });
                }
            }
        }

        // A joint has no length, however far apart its paths are, so its nodes get one position.
        let mut sites = UnionFind::new(self.nodes.len());
        for stop in &self.stops {
            stop.joint.inspect(|next| _ = sites.union(stop.node, self.stops[*next].node));
        }
        for node in 0..self.nodes.len() {
            self.nodes[node].position = self.nodes[sites.find_mut(node)].position;
        }
        let position = |stop: &Stop| self.nodes[stop.node].position.as_dvec3();
        let ratios = self.stops.iter().filter_map(|stop| {
            let next = stop.forward.next?;
            Some(next.length / position(stop).distance(position(&self.stops[next.stop])))
        });
        self.directness = ratios.fold(1.0, f64::min);
    }

    fn compare(&mut self, has_new_rules: bool) {
        let directions = [TravelDirection::Forward, TravelDirection::Backward];
        let surveyed = |stop: &Stop| {
            let others = self.nodes[stop.node]
                .stops
                .iter()
                .take(16)
                .flat_map(|other| directions.map(|it| self.stops[*other].side(it).away));
            let turns = others
                .flat_map(|away| directions.map(|it| doubles_back(-stop.side(it).away.dot(away))));
            SurveyedStop {
                path: stop.path,
                node: stop.node,
                joint: stop.joint,
                turns: turns.fold(0, |bits, turn| bits << 1 | u64::from(turn)),
                length: stop.forward.next.map_or(0.0, |next| next.length),
                access: stop.access,
            }
        };
        let now: Vec<_> = self.stops.iter().map(surveyed).collect();
        let pairs = || now.iter().zip(&self.survey.0);
        let is_alike = |(new, old): (&SurveyedStop, &SurveyedStop)| {
            *old == SurveyedStop { length: old.length, access: old.access, ..*new }
                && (new.length - old.length).abs() <= NOTABLE_CHANGE * old.length
        };
        let is_reshaped = now.len() != self.survey.0.len() || !pairs().all(is_alike);
        let allows_more = |a: &SurveyedStop, b: &SurveyedStop| {
            directions.iter().any(|it| a.access.allows(*it) && !b.access.allows(*it))
        };
        let has_opened = is_reshaped || pairs().any(|(new, old)| allows_more(new, old));
        let has_closed = is_reshaped || pairs().any(|(new, old)| allows_more(old, new));
        self.revision += u32::from(has_new_rules || has_opened || has_closed);
        self.opened_in = if has_opened { self.revision } else { self.opened_in };
        self.closed_in = if has_closed { self.revision } else { self.closed_in };
        if has_opened || has_closed {
            self.survey = Survey(now);
        }
    }
}
