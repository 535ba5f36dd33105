//! Running [`SpringBones`] as strands of hair.
//!
//! A strand is a run of bones up to a fork. The bone at the fork aims at the middle of its children,
//! and each of those starts another strand from where that has put it.

use bevy::{
    ecs::{entity_disabling::Disabled, query::QueryData},
    math::Affine3A,
    prelude::*,
};

use super::{
    Health, State,
    frame::Edit,
    scene::{Inheritance, Options, OptionsItem, Setting},
    state::Stage,
};
use crate::{
    animate::{
        Hair, SoftBody, SpringBones,
        bones::{
            posed::{BoneWrite, BoneWrites, Joint},
            skeleton::Skeleton,
        },
    },
    parallel,
    path::is_in_range,
    space::MAX_DEPTH,
};

/// A bone that is shorter than this share of its strand has no direction, and keeps its pose.
const STUB: f32 = 1e-3;

/// A bone is a hub, and keeps its pose, if the middle of its children is nearer than this share of their
/// distance. They lie round it, as a skirt's chains do, and it points nowhere.
const HUB: f32 = 0.6;

/// The strands of one `SpringBones`. Its `SoftBody` has the first.
#[derive(Component, Clone, Default, Reflect)]
#[reflect(Component, Clone, Default)]
#[type_path = "bevy_bezier_path::animate"]
pub(in crate::animate) struct Strands {
    #[entities]
    pub(super) others: Vec<State>,
    #[reflect(ignore, clone)]
    work: Work,
}

/// What is worked out afresh in each frame.
#[derive(Clone, Default)]
struct Work {
    /// Each strand in its pose, in the space of its first bone.
    shapes: Vec<Shape>,
    starts: Vec<Start>,
    links: Vec<Link>,
    /// The children of the strand's last bone, if they start others.
    branches: Vec<(Entity, SpringBones)>,
    points: Vec<Vec3>,
    writes: Vec<BoneWrite>,
    health: Health,
}

#[derive(Clone)]
struct Shape {
    hair: Hair,
    angle_limit: Option<f32>,
}

#[derive(Clone, Copy)]
struct Start {
    bone: Entity,
    settings: SpringBones,
    parent_to_world: Affine3A,
}

/// One bone of a strand.
#[derive(Clone, Copy)]
struct Link {
    bone: Entity,
    pose: Transform,
    /// The next joint, in its own space, and in that of the strand.
    aim: Vec3,
    end: Vec3,
    swings: bool,
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Chain {
    entity: Entity,
    settings: &'static SpringBones,
    options: Options,
    soft_body: &'static mut SoftBody,
    strands: &'static mut Strands,
}

pub(super) fn swing_bones(
    mut chains: Query<Chain>,
    skeleton: Skeleton,
    setting: Setting,
    mut writes: ResMut<BoneWrites>,
) {
    let is_crowd = chains.iter().len() > super::CROWD;
    parallel::for_each(&mut chains, 8, |mut chain| {
        if is_crowd {
            chain.soft_body.state.prefetch();
        }
        chain.swing(&skeleton, &setting);
    });
    for mut chain in &mut chains {
        writes.0.append(&mut chain.strands.bypass_change_detection().work.writes);
    }
}

/// Bones that swing again later start from their pose.
pub(super) fn forget_strands(
    removed: On<Remove, SpringBones>,
    mut chains: Query<(&mut SoftBody, &mut Strands), Allow<Disabled>>,
) {
    if let Ok((mut body, mut strands)) = chains.get_mut(removed.entity) {
        body.reset();
        *strands = default();
    }
}

impl ChainItem<'_, '_> {
    fn swing(&mut self, skeleton: &Skeleton, setting: &Setting) {
        let inheritance = setting.inheritance(self.entity);
        // The highest on a branch runs it all, so that each strand starts from where its parent has swung.
        if inheritance.is_below_spring_bones {
            return;
        }
        let first = &mut self.soft_body.bypass_change_detection().state;
        let Strands { others, work } = self.strands.bypass_change_detection();
        if first.stage == Stage::Unplaced {
            others.clear();
        }
        let parent =
            skeleton.ancestors(self.entity).next().filter(|it| setting.spaces.contains(*it));
        let Some(parent_to_world) =
            parent.map_or(Some(Affine3A::IDENTITY), |it| setting.spaces.to_world(it))
        else {
            return;
        };

        work.starts.clear();
        work.starts.push(Start { bone: self.entity, settings: *self.settings, parent_to_world });
        let mut count = 0;
        let mut fault = None;
        for index in 0..MAX_DEPTH {
            let Some(&start) = work.starts.get(index) else {
                break;
            };
            fault = fault.or(start.settings.fault());
            work.walk(start, skeleton);
            if work.points.len() > 1 && start.settings.fault().is_none() {
                others.resize_with(others.len().max(count), default);
                let state = if count == 0 { &mut *first } else { &mut others[count - 1] };
                let place = Place { inheritance: &inheritance, options: &self.options, setting };
                work.simulate(count, start, state, place);
                count += 1;
            }
            work.branch(start.parent_to_world);
        }
        others.truncate(count.saturating_sub(1));

        let fault =
            fault.or((count == 0).then_some("no bone has a child to swing, and there is no tip"));
        if let (Some(fault), Health::Sound) = (fault, work.health) {
            warn!("the SpringBones of entity {} keep their pose: {fault}", self.entity);
        }
        work.health = if fault.is_some() { Health::Faulty } else { Health::Sound };
        if count > 0 && !first.rest.is_asleep() {
            self.soft_body.set_changed();
        }
    }
}

/// What all the strands of one `SpringBones` are in.
#[derive(Clone, Copy)]
struct Place<'a, 'w, 's> {
    inheritance: &'a Inheritance,
    options: &'a OptionsItem<'w, 's>,
    setting: &'a Setting<'a, 'a>,
}

impl Work {
    /// Finds a strand's links, its branches, and the points of its pose.
    fn walk(&mut self, start: Start, skeleton: &Skeleton) {
        self.links.clear();
        self.branches.clear();
        let mut to_strand = Affine3A::IDENTITY;
        let mut next = skeleton.bone(start.bone);
        while self.links.len() < MAX_DEPTH
            && let Some(bone) = next.take()
        {
            if !self.links.is_empty() {
                to_strand *= bone.transform.compute_affine();
            }
            let mut sum = Vec3::ZERO;
            let mut lengths = 0.0;
            for child in skeleton.children(bone) {
                sum += child.transform.translation;
                lengths += child.transform.translation.length();
                self.branches
                    .push((child.entity, child.springs.copied().unwrap_or(start.settings)));
                next = Some(child);
            }
            let aim = match self.branches.len() {
                0 => start.settings.tip,
                _ if sum.length() < HUB * lengths => Some(Vec3::ZERO),
                count => Some(sum / count as f32),
            };
            next = next.filter(|child| self.branches.len() == 1 && child.springs.is_none());
            if next.is_some() {
                self.branches.clear();
            }
            self.links.extend(aim.map(|aim| {
                let end = to_strand.transform_point3(aim);
                Link { bone: bone.entity, pose: *bone.transform, aim, end, swings: false }
            }));
        }

        let size = self.links.iter().map(|it| it.end.length_squared()).fold(0.0, f32::max);
        let mut last = Vec3::ZERO;
        self.points.clear();
        self.points.push(last);
        for link in &mut self.links {
            link.swings =
                link.end.distance_squared(last) > STUB * STUB * size && is_in_range(link.end);
            if link.swings {
                last = link.end;
                self.points.push(last);
            }
        }
    }

    /// Runs the strand that has just been walked, and turns its links.
    fn simulate(&mut self, index: usize, start: Start, state: &mut State, place: Place) {
        let SpringBones { dynamics, angle_limit, .. } = start.settings;
        let new = || Shape { hair: Hair::new([]), angle_limit };
        self.shapes.resize_with(self.shapes.len().max(index + 1), new);
        let shape = &mut self.shapes[index];
        let is_same = shape.hair.rest_shape == self.points
            && shape.hair.dynamics == dynamics
            && shape.angle_limit == angle_limit;
        shape.hair.rest_shape.clone_from(&self.points);
        shape.hair.dynamics = dynamics;
        shape.angle_limit = angle_limit;

        let to_world = start.parent_to_world * self.links[0].pose.compute_affine();
        let Place { inheritance, options, setting } = place;
        let to_world = crate::space::usable(to_world);
        let Some(scene) = setting.scene_at(to_world, inheritance, &shape.hair, options, state)
        else {
            return state.hold_still();
        };
        if !state.is_in_view(&shape.hair, &scene) {
            return;
        }
        state.solver.angle_limit = angle_limit.map(f64::from);
        let edit = if is_same { Edit::None } else { Edit::Model };
        state.run_frame(&shape.hair, &default(), edit, &scene);
        self.points.clear();
        self.points.extend(state.local_positions());
        if self.points.iter().copied().all(is_in_range) {
            self.turn_links(start.settings, scene.placement.is_flat());
        } else {
            *state = default();
        }
    }

    /// Turns each bone the shortest way from its pose to its link, which cannot twist it.
    fn turn_links(&mut self, settings: SpringBones, is_flat: bool) {
        let first = self.links[0].pose;
        let mut to_parent = Mat3A::from_quat(first.rotation) * Mat3A::from_diagonal(first.scale);
        let mut swung = self.points.windows(2).map(|ends| ends[1] - ends[0]);
        let weight = settings.weight.clamp(0.0, 1.0);
        let mut joint = Vec3::ZERO;
        for link in &mut self.links {
            let pose = link.pose;
            let mut rotation = pose.rotation;
            if let Some(mut offset) = link.swings.then(|| swung.next()).flatten() {
                if is_flat {
                    // Z is only a layer, and stays as it is.
                    offset.z = link.end.z - joint.z;
                }
                let from = (pose.rotation * (pose.scale * link.aim)).try_normalize();
                let to = (to_parent * offset).try_normalize();
                let swing = from.zip(to).map_or(Quat::IDENTITY, |(from, to)| arc(from, to));
                let swing = limited(swing, settings.angle_limit);
                rotation = (swing * pose.rotation).normalize();
                link.pose.rotation = match weight {
                    0.0 => pose.rotation,
                    1.0 => rotation,
                    _ => (Quat::IDENTITY.slerp(swing, weight) * pose.rotation).normalize(),
                };
                if link.pose.rotation.is_finite() {
                    self.writes.push(BoneWrite { bone: link.bone, joint: Joint::of(&link.pose) });
                }
            }
            joint = link.end;
            to_parent = Mat3A::from_diagonal(pose.scale.recip())
                * Mat3A::from_quat(rotation.inverse())
                * to_parent;
        }
    }

    /// Adds a start for each branch of the strand that has just been run.
    fn branch(&mut self, mut parent_to_world: Affine3A) {
        if !self.branches.is_empty() {
            self.links.iter().for_each(|link| parent_to_world *= link.pose.compute_affine());
            let start = |(bone, settings)| Start { bone, settings, parent_to_world };
            self.starts.extend(self.branches.drain(..).map(start));
        }
    }
}

/// The shortest turn between two unit vectors. Bevy's own takes a slight one for none, which shows as a twitch.
fn arc(from: Vec3, to: Vec3) -> Quat {
    let turn = from.cross(to).extend(1.0 + from.dot(to));
    if turn.w > 1e-5 {
        Quat::from_vec4(turn).normalize()
    } else {
        Quat::from_rotation_arc(from, -from)
    }
}

fn limited(swing: Quat, most: Option<f32>) -> Quat {
    match most.filter(|most| *most < core::f32::consts::PI && swing.w < ops::cos(most / 2.0)) {
        Some(most) => Quat::from_axis_angle(swing.xyz().normalize_or(Vec3::Y), most),
        None => swing,
    }
}
