//! Finding the junctions of a set of paths.

mod contacts;

use bevy::{
    ecs::system::{EntityCommand, SystemState},
    prelude::*,
};
use petgraph::unionfind::UnionFind;

use super::Junction;
use crate::{
    path::{BezierPath, PathPlace},
    space::Spaces,
    spline::Spline,
};
use contacts::{Placed, Touch};

/// Finds where the ends of paths meet or touch other paths, so that a drawing becomes a network.
///
/// As an entity command, it searches the paths at and below that entity, even in the frame that they
/// are spawned. It spawns a child for each [`Junction`], in place of those of an earlier search.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// fn join_roads(map: On<SplinesSpawned>, mut commands: Commands) {
///     commands.entity(map.entity).queue(JunctionSearch::within(2.0));
/// }
/// # App::new().add_observer(join_roads);
///
/// // Or with no `World`: a lane that ends a little short of a street.
/// let [street, lane] = [[vec2(0., 0.), vec2(90., 0.)], [vec2(40., 1.), vec2(40., 50.)]].map(|it| Spline::new(it).to_path().unwrap());
/// # let [a, b] = [1, 2].map(|index| Entity::from_raw_u32(index).unwrap());
/// let paths = [(a, &street, GlobalTransform::IDENTITY), (b, &lane, GlobalTransform::IDENTITY)];
/// assert_eq!(JunctionSearch::within(2.0).find(paths).len(), 1);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct JunctionSearch {
    tolerance: f32,
    finds_crossings: bool,
}

/// On a junction that a search has spawned.
#[derive(Component, Clone, Default, Reflect)]
#[reflect(Component, Clone, Default)]
pub(super) struct FoundJunction;

impl JunctionSearch {
    /// Paths meet if they come within this distance, in world units. Anything less than rounding
    /// counts as rounding.
    pub const fn within(tolerance: f32) -> Self {
        Self { tolerance, finds_crossings: false }
    }

    /// Also finds where paths cross. Without this, one is taken to be a bridge.
    #[must_use]
    pub const fn with_crossings(mut self) -> Self {
        self.finds_crossings = true;
        self
    }

    /// The junctions of these paths. Their places stay between the same knots when the paths are edited.
    pub fn find<'a>(
        self,
        paths: impl IntoIterator<Item = (Entity, &'a BezierPath, GlobalTransform)>,
    ) -> Vec<Junction> {
        let paths: Vec<_> = paths
            .into_iter()
            .filter_map(|(entity, curve, to_world)| Placed::new(entity, curve, to_world.affine()))
            .collect();
        let size = paths
            .iter()
            .map(|path| path.in_world.bounds())
            .map(|it| it.min.abs().max(it.max.abs()).max_element())
            .fold(0.0, f32::max);
        let tolerance = self.tolerance.max(size * 1e-5);
        let touches: Vec<_> = contacts::among(&paths, tolerance, self.finds_crossings)
            .into_iter()
            .flatten()
            .collect();

        // The two sides of a contact are one point, and so are neighbours on one path.
        let mut points = UnionFind::new(touches.len());
        (0..touches.len()).step_by(2).for_each(|first| _ = points.union(first, first + 1));
        let mut order: Vec<_> = (0..touches.len()).collect();
        order.sort_by(|a, b| {
            touches[*a]
                .path
                .cmp(&touches[*b].path)
                .then(touches[*a].distance.total_cmp(&touches[*b].distance))
        });
        let is_near = |a: &Touch, b: &Touch| {
            a.path == b.path && paths[a.path].gap_along(a.distance, b.distance) <= 2.0 * tolerance
        };
        for on_path in order.chunk_by(|a, b| touches[*a].path == touches[*b].path) {
            let neighbours = on_path.iter().zip(on_path.iter().cycle().skip(1));
            neighbours
                .filter(|(a, b)| is_near(&touches[**a], &touches[**b]))
                .for_each(|(a, b)| _ = points.union(*a, *b));
        }

        order.sort_by_key(|touch| {
            (points.find(*touch), !paths[touches[*touch].path].is_end(touches[*touch].distance))
        });
        let junction = |members: &[usize]| {
            let mut places = Vec::<Touch>::new();
            for touch in members.iter().map(|member| touches[*member]) {
                places.extend(places.iter().all(|other| !is_near(other, &touch)).then_some(touch));
            }
            places.sort_by_key(|touch| touch.path);
            (places.len() > 1).then(|| {
                Junction::new(places.iter().map(|touch| paths[touch.path].place(touch.distance)))
            })
        };
        order.chunk_by(|a, b| points.equiv(*a, *b)).filter_map(junction).collect()
    }
}

impl Placed<'_> {
    fn place(&self, distance: f32) -> (Entity, PathPlace) {
        let place = match distance {
            0.0 => PathPlace::Fraction(0.0),
            _ if self.is_end(distance) => PathPlace::Fraction(1.0),
            _ => PathPlace::between_knots(
                self.curve,
                self.curve.distance_at_parameter(self.in_world.parameter_at(distance)),
            ),
        };
        (self.entity, place)
    }
}

impl EntityCommand for JunctionSearch {
    type Out = ();

    fn apply(self, entity: EntityWorldMut) {
        let (root, world) = (entity.id(), entity.into_world_mut());
        let mut state = SystemState::<(
            Query<&Children>,
            Query<AnyOf<(&Spline, &BezierPath)>>,
            Query<Entity, With<FoundJunction>>,
            Spaces,
        )>::new(world);
        let Ok((children, paths, found, spaces)) = state.get(world) else {
            return;
        };
        let curves: Vec<_> = ([root].into_iter().chain(children.iter_descendants(root)))
            .filter_map(|entity| {
                // A spline's own path may not have been built since it changed.
                let (spline, path) = paths.get(entity).ok()?;
                Some((
                    entity,
                    spline.map_or_else(|| path.cloned(), |it| it.to_path().ok())?,
                    spaces.to_world(entity)?,
                ))
            })
            .collect();
        let junctions = self.find(
            curves.iter().map(|(entity, curve, to_world)| (*entity, curve, (*to_world).into())),
        );
        let earlier: Vec<_> = found.iter_many(children.get(root).into_iter().flatten()).collect();
        earlier.into_iter().rev().for_each(|junction| _ = world.despawn(junction));
        for junction in junctions {
            world.spawn((junction, FoundJunction, ChildOf(root)));
        }
    }
}
