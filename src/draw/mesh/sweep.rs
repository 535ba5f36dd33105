//! Sweeping a cross-section along paths.

mod ribbon;
mod solid;
mod strand;
mod traced;

use bevy::{camera::primitives::Aabb, ecs::system::SystemParam, math::Affine3A, prelude::*};

use super::{
    DrawnPaths, MAX_DETAIL, PathMesh,
    buffers::{Buffers, Dimension},
    section::{Outline, Section},
};
use crate::{
    along::{Layout, PathRange, Source, Sources},
    draw::sight::Sight,
    parallel,
    path::{BezierPath, is_in_range},
    space,
};
use strand::{Extent, Style, Target, Topology};

/// A mesh with fewer vertices than this is filled on one thread.
const PARALLEL_VERTICES: usize = 8192;

/// What a [`PathMesh`] was last made from.
#[derive(Component, Default)]
pub(super) struct Sweep {
    /// `None` if the settings are unusable.
    outline: Option<Outline>,
    source: Source,
    strands: Vec<Strand>,
    /// Whether a path that is drawn in it has an unusable range, and the game has been warned.
    has_unusable_member: bool,
    /// One for each task that shares the work.
    scratch: Vec<Scratch>,
}

#[derive(Default)]
struct Scratch {
    ribbon: Vec<ribbon::Row>,
    solid: Vec<solid::Ring>,
}

/// One of the paths in a mesh.
struct Strand {
    /// Its `to_own` is from the path's space to the mesh's.
    layout: Layout,
    /// `None` if nothing of it is shown.
    topology: Option<Topology>,
    /// Empty unless it is traced.
    rings: Vec<solid::Ring>,
}

#[derive(SystemParam)]
pub(super) struct Scene<'w, 's> {
    sources: Sources<'w, 's>,
    members: Query<
        'w,
        's,
        (
            Ref<'static, BezierPath>,
            &'static Transform,
            Option<&'static ChildOf>,
            Option<&'static Visibility>,
            Has<PathRange>,
        ),
    >,
    sight: Sight<'w, 's>,
}

pub(super) fn sweep_paths(
    mut meshes: Query<(Entity, Ref<PathMesh>, Option<&DrawnPaths>, &mut Sweep, &mut Buffers)>,
    scene: Scene,
) {
    parallel::for_each(&mut meshes, 16, |(entity, settings, members, mut sweep, mut buffers)| {
        let Sweep { outline, source, strands, has_unusable_member, scratch } =
            sweep.bypass_change_detection();
        let dimension = if matches!(settings.section, Section::Ribbon { .. }) {
            Dimension::Two
        } else {
            Dimension::Three
        };
        let restyled = settings.is_changed() || buffers.starts_afresh(dimension);
        if restyled {
            let was_usable = outline.is_some() || buffers.starts_afresh(dimension);
            *outline = settings.outline();
            if outline.is_none() && was_usable {
                warn!(
                    "the PathMesh of entity {entity} is not drawn: its sizes must be finite, and its texture length and tolerance positive"
                );
            }
        }
        let Some(outline) = outline.as_ref().filter(|outline| !outline.edges.is_empty()) else {
            restyled.then(|| buffers.fill_with_nothing(dimension));
            return;
        };
        let steps = settings.steps.clamp(1, MAX_DETAIL);
        let style = Style {
            outline,
            dimension,
            steps,
            widths: &settings.widths,
            texture_length: settings.texture_length,
        };

        // A mesh along another entity's path is swept in that path's space, so that it scales with it.
        let to_own =
            |source: Source| source.layout().map_or(Affine3A::IDENTITY, |layout| layout.to_own);
        let (old_space, has_members) = (to_own(*source), members.is_some_and(|it| !it.is_empty()));
        let was_dormant = *source == Source::Dormant;
        let is_new_source = source.update(scene.sources.of(entity), entity);
        if *source == Source::Dormant && !has_members {
            return;
        }
        let space = if has_members { Affine3A::IDENTITY } else { to_own(*source) };
        let own = source.layout().map(|layout| {
            if has_members { layout } else { Layout { to_own: Affine3A::IDENTITY, ..layout } }
        });
        let (members, mut unusable) = (members.into_iter().flat_map(DrawnPaths::iter), None);
        let layouts = own.into_iter().chain(scene.layouts(entity, members, &mut unusable));
        let is_stale = restyled || was_dormant && is_new_source || old_space != to_own(*source);
        let change = take_stock(strands, layouts, &settings, &style, is_stale, &scene.sources);
        if !core::mem::replace(has_unusable_member, unusable.is_some())
            && let Some(member) = unusable
        {
            warn!("entity {member} is not drawn in {entity}: its PathRange is not finite");
        }
        if change == Change::Nothing {
            return;
        }
        let count = vertex_count(strands, &style);
        if count == 0 {
            return buffers.fill_with_nothing(dimension);
        }
        buffers.vertices.resize(count, dimension);
        if !settings.colors.keys().is_empty() {
            buffers.vertices.colors.resize(count, [1.0; 4]);
        }
        fill(&mut buffers, strands, &style, &scene.sources, scratch);
        if change == Change::Topology {
            write_indices(&mut buffers.indices, strands, &style);
        }
        if space != Affine3A::IDENTITY {
            buffers.finish(dimension, &space);
        }
    });
}

impl PathMesh {
    fn outline(&self) -> Option<Outline> {
        let mut widths = self.widths.iter().chain(self.width_keys.keys().iter().map(|key| &key.1));
        let is_usable = self.texture_length > 1e-15
            && self.tolerance.is_none_or(|tolerance| tolerance > 0.0)
            && widths.all(|width| is_in_range(Vec3::splat(*width)));
        self.section.outline().filter(|_| is_usable)
    }
}

impl Scene<'_, '_> {
    /// Those of the entities that are drawn in `mesh`, and can be seen. One whose range is not finite
    /// is left out, and put in `unusable`.
    fn layouts(
        &self,
        mesh: Entity,
        members: impl Iterator<Item = Entity>,
        unusable: &mut Option<Entity>,
    ) -> impl Iterator<Item = Layout> {
        let (spaces, mut from_world) = (&self.sources.spaces, None);
        members.filter_map(move |entity| {
            let (path, transform, parent, visibility, has_range) = self.members.get(entity).ok()?;
            let to_own = if parent.is_some_and(|parent| parent.0 == mesh) {
                space::usable(transform.compute_affine())
                    .filter(|_| visibility != Some(&Visibility::Hidden))?
            } else {
                let from_world = *from_world
                    .get_or_insert_with(|| spaces.to_world(mesh).and_then(space::invert));
                from_world? * spaces.to_world(entity).filter(|_| self.sight.is_shown(entity))?
            };
            let range = match has_range.then(|| self.sources.of(entity)) {
                Some(Source::Unusable) => {
                    *unusable = Some(entity);
                    return None;
                }
                Some(source) => source.layout()?.range,
                None => None,
            };
            Some(Layout {
                path: entity,
                tick: path.last_changed(),
                to_own,
                range,
                offset: Vec2::ZERO,
            })
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Nothing,
    Shape,
    Topology,
}

/// Brings the list of strands up to date.
fn take_stock(
    strands: &mut Vec<Strand>,
    layouts: impl Iterator<Item = Layout>,
    settings: &PathMesh,
    style: &Style,
    is_stale: bool,
    sources: &Sources,
) -> Change {
    let (mut change, mut count) = (if is_stale { Change::Topology } else { Change::Nothing }, 0);
    for layout in layouts {
        let is_new = count == strands.len();
        if is_new {
            strands.push(Strand { layout, topology: None, rings: Vec::new() });
        }
        let strand = &mut strands[count];
        count += 1;
        if (is_stale || is_new || strand.layout != layout)
            && let Ok(path) = sources.paths.get(layout.path)
        {
            strand.rings.clear();
            let topology = match settings.needs_tracing(&layout) {
                true => settings.trace(&path, &layout, style, &mut strand.rings),
                false => Some(Topology::of(&path, style.steps)),
            };
            change = change.max(if strand.topology == topology {
                Change::Shape
            } else {
                Change::Topology
            });
            (strand.layout, strand.topology) = (layout, topology);
        }
    }
    if count < strands.len() {
        strands.truncate(count);
        change = Change::Topology;
    }
    change
}

fn vertex_count(strands: &[Strand], style: &Style) -> usize {
    strands
        .iter()
        .filter_map(|strand| strand.topology)
        .map(|topology| topology.vertices(style.outline))
        .sum()
}

fn fill(
    buffers: &mut Buffers,
    strands: &[Strand],
    style: &Style,
    sources: &Sources,
    scratch: &mut Vec<Scratch>,
) {
    let count = buffers.vertices.positions.len();
    let mut target = Target::new(&mut buffers.vertices);
    let sweep_all = |strands: &[Strand], mut target: Target, scratch: &mut Scratch| {
        let extents = strands.iter().filter_map(|Strand { layout, topology, rings }| {
            let own = target.split_off(topology.as_ref()?.vertices(style.outline));
            let path = sources.paths.get(layout.path).ok()?;
            Some(match style.dimension {
                _ if !rings.is_empty() => solid::write(rings, style.outline, own),
                Dimension::Two => {
                    ribbon::sweep(&path, &layout.to_own, style, own, &mut scratch.ribbon)
                }
                Dimension::Three => {
                    solid::sweep(&path, &layout.to_own, style, own, &mut scratch.solid)
                }
            })
        });
        extents.fold(Extent::EMPTY, Extent::merge)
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
    for topology in strands.iter().filter_map(|strand| strand.topology) {
        topology.write_indices(indices, first, style.outline);
        first += topology.vertices(style.outline) as u32;
    }
}
