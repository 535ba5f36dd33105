//! Meshes that follow curves, updated in place.

mod bend;
mod bent;
mod buffers;
mod section;
mod surface;
mod sweep;

use bevy::{camera::visibility::NoAutoAabb, prelude::*};

use crate::{path::PathValues, systems::BezierPathSystems, wake::change_on_enable};
pub use bent::{BentMesh, BentMeshTemplate, MeshFit};
use buffers::Buffers;
use section::Section;
pub use surface::GridMesh;

/// The most rings for one segment, and the most sides for a tube.
const MAX_DETAIL: u32 = 256;

/// Draws this entity's path, and every path that is [`DrawnIn`] it, as a ribbon, a tube or an
/// extruded profile. The mesh is rewritten in place when a path changes, so this suits curves that
/// move in every frame as well as roads and rails.
///
/// Add your own material: a `MeshMaterial2d` for a ribbon, a `MeshMaterial3d` for the others. The
/// plugin inserts the [`Mesh2d`] or [`Mesh3d`] and keeps its bounds. The texture's U runs along the
/// path by distance, and V across it from 0 to 1. To draw a part of the path, a line beside it or
/// another entity's, see [`along`](crate::along).
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut world = World::new();
/// // Two strands in one mesh, each tapering from 3 wide to a point.
/// let head = world.spawn(PathMesh::ribbon(3.0).with_widths([1.0, 0.0])).id();
/// for x in [-10.0, 10.0] {
///     world.spawn((Hair::straight(Vec3::X * x, vec3(x, 80., 0.), 8), ChildOf(head), DrawnIn(head)));
/// }
/// assert_eq!(world.get::<DrawnPaths>(head).unwrap().len(), 2);
/// ```
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform, Visibility, NoAutoAabb, Buffers, sweep::Sweep)]
pub struct PathMesh {
    section: Section,
    widths: Vec<f32>,
    steps: u32,
    texture_length: f32,
    #[reflect(default)]
    tolerance: Option<f32>,
    #[reflect(default)]
    width_keys: PathValues<f32>,
    #[reflect(default)]
    colors: PathValues<LinearRgba>,
}

impl PathMesh {
    /// A flat 2D strip of this width, in the XY plane.
    pub fn ribbon(width: f32) -> Self {
        Self::new(Section::Ribbon { width })
    }

    /// A smooth 3D tube with flat ends, and from 3 to 256 sides.
    pub fn tube(radius: f32, sides: u32) -> Self {
        Self::new(Section::Tube { radius, sides })
    }

    /// A 3D shape swept along the path's [frames](crate::path::BezierPath::frame_at), with sharp
    /// edges. In `profile`, x is to the right and y is up.
    ///
    /// A profile that ends where it starts is a solid, and its ends are covered.
    /// Any other is a sheet, which faces up where it runs from left to right.
    pub fn extrusion(profile: impl IntoIterator<Item = Vec2>) -> Self {
        Self::new(Section::Profile(profile.into_iter().collect()))
    }

    fn new(section: Section) -> Self {
        Self {
            section,
            widths: Vec::new(),
            steps: 8,
            texture_length: 1.0,
            tolerance: None,
            width_keys: default(),
            colors: default(),
        }
    }

    /// Scales the cross-section by these factors, spread evenly over each path's length, or its range.
    /// `[1.0, 0.0]` tapers to a point.
    #[must_use]
    pub fn with_widths(mut self, factors: impl IntoIterator<Item = f32>) -> Self {
        self.widths = factors.into_iter().collect();
        self
    }

    /// Scales the cross-section by factors at places on the path, on top of [`Self::with_widths`].
    #[must_use]
    pub fn with_width_values(mut self, factors: PathValues<f32>) -> Self {
        self.width_keys = factors;
        self
    }

    /// Colours the vertices, which tints the material.
    #[must_use]
    pub fn with_color_values<C: Into<LinearRgba> + Copy + Send + Sync>(
        mut self,
        colors: PathValues<C>,
    ) -> Self {
        self.colors =
            PathValues::new(colors.keys().iter().map(|&(place, color)| (place, color.into())));
        self
    }

    /// Takes as many steps in each segment, up to 256, as keep the surface within this distance of its
    /// true shape. It replaces [`Self::with_steps`].
    #[must_use]
    pub fn with_tolerance(mut self, tolerance: f32) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// Sets how many straight steps draw a segment, from 1 to 256. The default is 8.
    #[must_use]
    pub fn with_steps(mut self, steps: u32) -> Self {
        (self.steps, self.tolerance) = (steps, None);
        self
    }

    /// Sets the distance over which U grows by one. The default is 1. A closed path rounds it so
    /// that the texture meets itself.
    #[must_use]
    pub fn with_texture_length(mut self, length: f32) -> Self {
        self.texture_length = length;
        self
    }
}

/// A ribbon one unit wide.
impl Default for PathMesh {
    fn default() -> Self {
        Self::ribbon(1.0)
    }
}

/// Draws this entity's path as part of another entity's [`PathMesh`], so that any number of
/// strands take one mesh and one draw call. It is left out while it is hidden.
#[derive(Component, FromTemplate, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
#[relationship(relationship_target = DrawnPaths)]
#[require(Member)]
pub struct DrawnIn(#[entities] pub Entity);

/// Beside a [`DrawnIn`], to see it through a linked clone.
#[derive(Component, Default)]
#[component(clone_behavior = Custom(|_, context| crate::cloning::make_target_exist::<DrawnIn>(context)))]
struct Member;

/// The entities that are [`DrawnIn`] this one, in drawing order. Bevy keeps it up to date.
#[derive(Component, Debug, Default, Reflect)]
#[reflect(Component, Debug, Default)]
#[relationship_target(relationship = DrawnIn)]
pub struct DrawnPaths(Vec<Entity>);

pub(super) fn plugin(app: &mut App) {
    change_on_enable::<PathMesh>(app);
    change_on_enable::<BentMesh>(app);
    app.register_type::<PathMesh>()
        .register_type::<GridMesh>()
        .register_type::<BentMesh>()
        .register_type::<DrawnIn>()
        .register_type::<DrawnPaths>()
        .add_systems(
            PostUpdate,
            sweep::sweep_paths
                .pipe(surface::smooth_grids)
                .pipe(bend::bend_meshes)
                .pipe(buffers::upload)
                .run_if(resource_exists::<Assets<Mesh>>)
                .run_if(any_with_component::<Buffers>)
                .in_set(BezierPathSystems::Draw),
        )
        .add_observer(crate::cloning::keep_sources::<DrawnPaths>)
        .add_observer(buffers::remove_mesh);
}
