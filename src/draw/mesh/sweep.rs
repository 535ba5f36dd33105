//! Sweeping a cross-section along paths.

mod ribbon;
mod solid;
mod strand;

use bevy::{camera::primitives::Aabb, ecs::change_detection::Tick, math::Affine3A, prelude::*};

use super::{
    DrawnPaths, MAX_DETAIL, PathMesh,
    buffers::{Buffers, Dimension},
    section::{Outline, Section},
};
use crate::{
    draw::sight::Sight,
    parallel,
    path::{BezierPath, is_in_range},
    space::{self, Spaces},
};
use strand::{Extent, Style, Target, Topology};

/// A mesh with fewer vertices than this is filled on one thread.
const PARALLEL_VERTICES: usize = 8192;

/// What a [`PathMesh`] was last made from.
#[derive(Component, Default)]
pub(super) struct Sweep {
    /// `None` if the settings are unusable.
    outline: Option<Outline>,
    strands: Vec<Strand>,
    /// One for each task that shares the work.
    scratch: Vec<Scratch>,
}

#[derive(Default)]
struct Scratch {
    ribbon: ribbon::Rings,
    solid: Vec<solid::Ring>,
}

/// One of the paths in a mesh.
#[derive(Clone, Copy)]
struct Strand {
    entity: Entity,
    tick: Tick,
    /// From the path's space to the mesh's.
    to_mesh: Affine3A,
    topology: Topology,
}

type Paths<'w, 's> = Query<
    'w,
    's,
    (
        Ref<'static, BezierPath>,
        &'static Transform,
        Option<&'static ChildOf>,
        Option<&'static Visibility>,
    ),
>;

pub(super) fn sweep_paths(
    mut meshes: Query<(Entity, Ref<PathMesh>, Option<&DrawnPaths>, &mut Sweep, &mut Buffers)>,
    paths: Paths,
    spaces: Spaces,
    sight: Sight,
) {
    parallel::for_each(&mut meshes, 16, |(entity, settings, members, mut sweep, mut buffers)| {
        let sweep = sweep.bypass_change_detection();
        let dimension = if matches!(settings.section, Section::Ribbon { .. }) {
            Dimension::Two
        } else {
            Dimension::Three
        };
        let restyled = settings.is_changed() || buffers.starts_afresh(dimension);
        if restyled {
            let was_usable = sweep.outline.is_some() || buffers.starts_afresh(dimension);
            sweep.outline = settings.outline();
            if sweep.outline.is_none() && was_usable {
                warn!(
                    "the PathMesh of entity {entity} is not drawn: its sizes must be finite, and its texture length positive"
                );
            }
        }
        let steps = settings.steps.clamp(1, MAX_DETAIL);
        let members =
            core::iter::once(entity).chain(members.into_iter().flat_map(DrawnPaths::iter));
        let change = sweep.take_stock(entity, members, steps, restyled, &paths, (&spaces, &sight));
        if change == Change::Nothing {
            return;
        }
        match &sweep.outline {
            Some(outline) if !sweep.strands.is_empty() && !outline.edges.is_empty() => {
                let style = Style {
                    outline,
                    dimension,
                    steps,
                    widths: &settings.widths,
                    texture_length: settings.texture_length,
                };
                fill(&mut buffers, &sweep.strands, &style, &paths, &mut sweep.scratch);
                if change == Change::Topology {
                    write_indices(&mut buffers.indices, &sweep.strands, &style);
                }
            }
            _ => buffers.fill_with_nothing(dimension),
        }
    });
}

impl PathMesh {
    fn outline(&self) -> Option<Outline> {
        let is_usable = self.texture_length > 1e-15
            && self.widths.iter().all(|width| is_in_range(Vec3::splat(*width)));
        self.section.outline().filter(|_| is_usable)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Nothing,
    Shape,
    Topology,
}

impl Sweep {
    /// Brings the list of strands up to date.
    fn take_stock(
        &mut self,
        mesh: Entity,
        members: impl Iterator<Item = Entity>,
        steps: u32,
        restyled: bool,
        paths: &Paths,
        (spaces, sight): (&Spaces, &Sight),
    ) -> Change {
        let mut change = if restyled { Change::Topology } else { Change::Nothing };
        let mut from_world = None;
        let mut count = 0;
        for entity in members {
            let Ok((path, transform, parent, visibility)) = paths.get(entity) else {
                continue;
            };
            let to_mesh = if entity == mesh {
                Some(Affine3A::IDENTITY)
            } else if parent.is_some_and(|parent| parent.0 == mesh) {
                space::usable(transform.compute_affine())
                    .filter(|_| visibility != Some(&Visibility::Hidden))
            } else if !sight.is_shown(entity) {
                None
            } else {
                let from_world =
                    from_world.get_or_insert_with(|| spaces.to_world(mesh).and_then(space::invert));
                from_world
                    .zip(spaces.to_world(entity))
                    .map(|(from_world, to_world)| from_world * to_world)
            };
            let Some(to_mesh) = to_mesh else {
                continue;
            };
            let tick = path.last_changed();
            let old = self.strands.get(count).copied();
            if restyled
                || old.is_none_or(|old| {
                    old.entity != entity || old.tick != tick || old.to_mesh != to_mesh
                })
            {
                let topology = Topology::of(&path, steps);
                change = change.max(if old.is_some_and(|old| old.topology == topology) {
                    Change::Shape
                } else {
                    Change::Topology
                });
                let strand = Strand { entity, tick, to_mesh, topology };
                if old.is_some() { self.strands[count] = strand } else { self.strands.push(strand) }
            }
            count += 1;
        }
        if count < self.strands.len() {
            self.strands.truncate(count);
            change = Change::Topology;
        }
        change
    }
}

fn vertex_count(strands: &[Strand], style: &Style) -> usize {
    strands.iter().map(|strand| strand.topology.vertices(style.outline)).sum()
}

fn fill(
    buffers: &mut Buffers,
    strands: &[Strand],
    style: &Style,
    paths: &Paths,
    scratch: &mut Vec<Scratch>,
) {
    let count = vertex_count(strands, style);
    buffers.vertices.resize(count, style.dimension);
    let mut target = Target::new(&mut buffers.vertices);
    let sweep_all = |strands: &[Strand], mut target: Target, scratch: &mut Scratch| {
        strands.iter().fold(Extent::EMPTY, |extent, strand| {
            let own = target.split_off(strand.topology.vertices(style.outline));
            paths.get(strand.entity).map_or(extent, |(path, ..)| {
                extent.merge(match style.dimension {
                    Dimension::Two => {
                        ribbon::sweep(&path, &strand.to_mesh, style, own, &mut scratch.ribbon)
                    }
                    Dimension::Three => {
                        solid::sweep(&path, &strand.to_mesh, style, own, &mut scratch.solid)
                    }
                })
            })
        })
    };

    let pool = parallel::pool().filter(|_| count >= PARALLEL_VERTICES && strands.len() > 1);
    scratch.resize_with(pool.map_or(1, |pool| pool.thread_num() * 4), Scratch::default);
    let extent = match pool {
        None => sweep_all(strands, target, &mut scratch[0]),
        Some(pool) => {
            let shares = strands.chunks(strands.len().div_ceil(scratch.len())).zip(scratch);
            let extents = pool.scope(|scope| {
                for (strands, scratch) in shares {
                    let own = target.split_off(vertex_count(strands, style));
                    scope.spawn(async move { sweep_all(strands, own, scratch) });
                }
            });
            extents.into_iter().fold(Extent::EMPTY, Extent::merge)
        }
    };
    buffers.bounds = Aabb::from_min_max(extent.min.into(), extent.max.into());
    (buffers.dimension, buffers.filled) = (style.dimension, true);
}

fn write_indices(indices: &mut Vec<u32>, strands: &[Strand], style: &Style) {
    indices.clear();
    let mut first = 0;
    for strand in strands {
        strand.topology.write_indices(indices, first, style.outline);
        first += strand.topology.vertices(style.outline) as u32;
    }
}
