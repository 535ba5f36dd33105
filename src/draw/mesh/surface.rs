//! A smooth surface through a grid of knots.

use bevy::{camera::visibility::NoAutoAabb, prelude::*};

use super::buffers::{Buffers, Dimension};
use crate::{
    parallel,
    path::is_in_range,
    spline::{KnotGrid, Spline, beside, grid_normal},
};

const MAX_STEPS: u32 = 16;

/// Draws this entity's [`KnotGrid`] as a surface: a spline is passed along each row, and then down
/// each column of the result. The mesh is rewritten in place when the grid changes.
///
/// Add your own material, which for cloth should be double-sided. The texture covers the grid once,
/// with its top left corner at the first knot.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins((TaskPoolPlugin::default(), AssetPlugin::default(), BezierPathPlugin));
/// # app.init_asset::<Mesh>().init_asset::<ColorMaterial>().finish();
/// let sail = KnotGrid::from_fn(3, 2, |column, row| vec3(column as f32, -(row as f32), 0.0));
/// let sail = app.world_mut().spawn((sail, GridMesh::new_3d().with_steps(4))).id();
/// app.update();
/// let mesh = app.world().get::<Mesh3d>(sail).unwrap();
/// assert_eq!(app.world().resource::<Assets<Mesh>>().get(mesh).unwrap().count_vertices(), 9 * 5);
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(KnotGrid, Visibility, NoAutoAabb, Buffers, Smoothing)]
pub struct GridMesh {
    dimension: Dimension,
    steps: u32,
}

impl GridMesh {
    /// A [`Mesh3d`] with normals and tangents.
    pub const fn new_3d() -> Self {
        Self { dimension: Dimension::Three, steps: 3 }
    }

    /// A [`Mesh2d`].
    pub const fn new_2d() -> Self {
        Self { dimension: Dimension::Two, steps: 3 }
    }

    /// Sets how many straight steps lie between two knots, from 1 to 16. The default is 3.
    #[must_use]
    pub const fn with_steps(mut self, steps: u32) -> Self {
        self.steps = steps;
        self
    }
}

impl Default for GridMesh {
    fn default() -> Self {
        Self::new_3d()
    }
}

/// Scratch space, and the size of the last mesh.
#[derive(Component, Default)]
pub(super) struct Smoothing {
    spline: Spline,
    /// The rows, smoothed but not yet joined.
    rows: Vec<Vec3>,
    size: Option<[usize; 2]>,
    warned: bool,
}

pub(super) fn smooth_grids(
    mut grids: Query<
        (Entity, &KnotGrid, Ref<GridMesh>, &mut Smoothing, &mut Buffers),
        Or<(Changed<KnotGrid>, Changed<GridMesh>)>,
    >,
) {
    parallel::for_each(&mut grids, 1, |(entity, grid, settings, smoothing, buffers)| {
        let (smoothing, buffers) = (smoothing.into_inner(), buffers.into_inner());
        let invalid = grid.positions().iter().position(|position| !is_in_range(*position));
        if !core::mem::replace(&mut smoothing.warned, invalid.is_some())
            && let Some(knot) = invalid
        {
            warn!("the KnotGrid of entity {entity} keeps its last mesh: knot {knot} is not finite");
        }
        if invalid.is_some() {
            return;
        }
        if grid.columns() < 2 || grid.rows() < 2 {
            smoothing.size = None;
            return buffers.fill_with_nothing(settings.dimension);
        }
        let steps = settings.steps.clamp(1, MAX_STEPS) as usize;
        // A tube has its first column again at the end, where the texture ends.
        let [columns, rows] = [grid.columns() + usize::from(is_tube(grid)), grid.rows()]
            .map(|knots| (knots - 1) * steps + 1);
        buffers.vertices.resize(columns * rows, settings.dimension);
        smoothing.write_positions(grid, steps, columns, &mut buffers.vertices.positions);
        write_normals_and_uvs(buffers, columns, rows, is_tube(grid));
        if smoothing.size.replace([columns, rows]) != Some([columns, rows])
            || buffers.starts_afresh(settings.dimension)
        {
            let cells = (0..rows - 1).flat_map(|row| {
                (0..columns - 1).map(move |column| (row * columns + column) as u32)
            });
            let below = columns as u32;
            buffers.indices.clear();
            buffers
                .indices
                .extend(cells.flat_map(|a| [a, a + below, a + 1, a + 1, a + below, a + below + 1]));
        }
        buffers.finish(settings.dimension, &default());
    });
}

impl Smoothing {
    fn write_positions(
        &mut self,
        grid: &KnotGrid,
        steps: usize,
        columns: usize,
        positions: &mut [[f32; 3]],
    ) {
        let Self { spline, rows, .. } = self;
        rows.resize(columns * grid.rows(), Vec3::ZERO);
        for (knots, row) in
            grid.positions().chunks_exact(grid.columns()).zip(rows.chunks_exact_mut(columns))
        {
            spline.set_closed(is_tube(grid));
            smooth(spline, knots.iter().copied(), steps, |index, position| row[index] = position);
        }
        spline.set_closed(false);
        for column in 0..columns {
            let knots = rows[column..].iter().step_by(columns).copied();
            smooth(spline, knots, steps, |index, position| {
                positions[index * columns + column] = position.to_array()
            });
        }
    }
}

/// Writes `steps` points for each chord between `knots`, and the last knot.
fn smooth(
    spline: &mut Spline,
    knots: impl Iterator<Item = Vec3>,
    steps: usize,
    mut write: impl FnMut(usize, Vec3),
) {
    spline.clear();
    spline.extend(knots);
    let chords = spline.knots().len() - usize::from(!spline.is_closed());
    // Repeated knots have no segment between them, and their points stay on the knot.
    for chord in (0..chords).filter(|chord| !spline.has_segment(*chord)) {
        (0..steps).for_each(|step| write(chord * steps + step, spline.knots()[chord].position()));
    }
    spline.for_each_cage(0..chords, |chord, segment| {
        let curve = segment.polynomial();
        (0..steps).for_each(|step| {
            write(chord * steps + step, curve.position(step as f32 / steps as f32).into())
        });
    });
    write(chords * steps, spline.knots()[chords % spline.knots().len()].position());
}

fn is_tube(grid: &KnotGrid) -> bool {
    grid.is_closed() && grid.columns() > 2
}

fn write_normals_and_uvs(buffers: &mut Buffers, columns: usize, rows: usize, is_tube: bool) {
    let vertices = &mut buffers.vertices;
    let distinct = columns - usize::from(is_tube);
    for (index, (normal, tangent)) in
        vertices.normals.iter_mut().zip(&mut vertices.tangents).enumerate()
    {
        let at = |index: usize| {
            let vertex = if is_tube { index + index / distinct } else { index };
            Vec3::from(vertices.positions[vertex]).as_dvec3()
        };
        let first = index / columns * distinct;
        let column = index % columns % distinct;
        let out = grid_normal(at, first + column, distinct, rows, is_tube).as_vec3();
        let [left, right] = beside(column, distinct, is_tube).map(|it| first + it);
        let along =
            (at(right) - at(left)).as_vec3().reject_from_normalized(out).normalize_or_zero();
        (*normal, *tangent) = (out.into(), along.extend(1.0).into());
    }
    for (row, uvs) in vertices.uvs.chunks_exact_mut(columns).enumerate() {
        for (column, uv) in uvs.iter_mut().enumerate() {
            *uv = [column as f32 / (columns - 1) as f32, row as f32 / (rows - 1) as f32];
        }
    }
}
