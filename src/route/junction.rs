//! Places that are one point.

use bevy::{
    ecs::{
        entity::MapEntities,
        template::{EntityTemplate, TemplateContext},
    },
    prelude::*,
};

use crate::path::PathPlace;

/// Makes places on several paths one point: ends, middles, or two places on one path. Put it on an
/// entity of its own.
///
/// A follower with no destination keeps to its path, and where that ends takes the straightest way,
/// unless the junction has a [switch](Self::with_switch) or [weights](Self::with_weights).
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let [main_line, siding] = [Entity::PLACEHOLDER; 2];
/// let mut points = Junction::new([(main_line, PathPlace::Knot(3)), (siding, PathPlace::Knot(0))]);
/// points.set_switch(Some(1));
/// assert_eq!(points.switch(), Some(1));
/// ```
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
pub struct Junction {
    #[entities]
    places: Vec<JoinedPlace>,
    pub(super) rule: Rule,
}

#[derive(Clone, Copy, Debug, PartialEq, Reflect, MapEntities)]
struct JoinedPlace {
    #[entities]
    path: Entity,
    place: PathPlace,
}

/// How a junction sends followers on. It names its places by their indices.
#[derive(Clone, Debug, Default, PartialEq, Reflect)]
pub(super) enum Rule {
    #[default]
    None,
    Switch(usize),
    Weights {
        weights: Vec<f32>,
        seed: u64,
    },
}

impl Junction {
    /// A junction of these paths and places. One whose path is missing is left out until it arrives.
    pub fn new(places: impl IntoIterator<Item = (Entity, PathPlace)>) -> Self {
        Self {
            places: places.into_iter().map(|(path, place)| JoinedPlace { path, place }).collect(),
            rule: Rule::None,
        }
    }

    /// Sends followers out by the place with this index, the straightest way that they may go there.
    /// Those that may not go there do as they would with no switch.
    #[must_use]
    pub fn with_switch(mut self, place: usize) -> Self {
        self.set_switch(Some(place));
        self
    }

    /// Sends each follower out by a place drawn at random, with one weight for each place. The same
    /// seed gives the same follower the same ways. A weight that is missing or unusable is zero.
    #[must_use]
    pub fn with_weights(mut self, weights: impl IntoIterator<Item = f32>, seed: u64) -> Self {
        self.rule = Rule::Weights { weights: weights.into_iter().collect(), seed };
        self
    }

    /// Throws the [switch](Self::with_switch), or takes it away. Either replaces any weights.
    pub fn set_switch(&mut self, place: Option<usize>) {
        self.rule = place.map_or(Rule::None, Rule::Switch);
    }

    /// The index of the place that the switch is set to, if there is one.
    pub fn switch(&self) -> Option<usize> {
        if let Rule::Switch(place) = self.rule { Some(place) } else { None }
    }

    /// Its paths and places, as they were given.
    pub fn places(&self) -> impl ExactSizeIterator<Item = (Entity, PathPlace)> {
        self.places.iter().map(|joined| (joined.path, joined.place))
    }
}

/// [`Junction`] in `bsn!`, where the paths can be `#Name`s: `Junction::between(#Main, place, #Siding, place)`.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct JunctionTemplate {
    /// See [`Junction::places`].
    pub places: Vec<(EntityTemplate, PathPlace)>,
    /// See [`Junction::with_switch`].
    pub switch: Option<usize>,
    /// See [`Junction::with_weights`]. They count if there are any, and there is no switch.
    pub weights: Vec<f32>,
    /// The seed of the weights.
    pub seed: u64,
}

// `bsn!` reads a `#Name` only as a whole argument, so these take no list.
impl JunctionTemplate {
    /// See [`Junction::new`].
    pub fn new(places: impl IntoIterator<Item = (impl Into<EntityTemplate>, PathPlace)>) -> Self {
        Self {
            places: places.into_iter().map(|(path, place)| (path.into(), place)).collect(),
            ..default()
        }
    }

    /// A junction of two places.
    pub fn between(
        first: impl Into<EntityTemplate>,
        on_first: PathPlace,
        second: impl Into<EntityTemplate>,
        on_second: PathPlace,
    ) -> Self {
        Self::new([(first.into(), on_first), (second.into(), on_second)])
    }

    /// A junction of the end of `trunk` and the starts of two branches, in that order.
    pub fn fork(
        trunk: impl Into<EntityTemplate>,
        first: impl Into<EntityTemplate>,
        second: impl Into<EntityTemplate>,
    ) -> Self {
        let [start, end] = [0.0, 1.0].map(PathPlace::Fraction);
        Self::new([(trunk.into(), end), (first.into(), start), (second.into(), start)])
    }
}

impl FromTemplate for Junction {
    type Template = JunctionTemplate;
}

impl Template for JunctionTemplate {
    type Output = Junction;

    fn build_template(&self, context: &mut TemplateContext) -> Result<Junction> {
        let places =
            self.places.iter().map(|(path, place)| Ok((path.build_template(context)?, *place)));
        let junction = Junction::new(places.collect::<Result<Vec<_>>>()?);
        Ok(match self.switch {
            Some(place) => junction.with_switch(place),
            None if self.weights.is_empty() => junction,
            None => junction.with_weights(self.weights.iter().copied(), self.seed),
        })
    }

    fn clone_template(&self) -> Self {
        Self { places: self.places.clone(), weights: self.weights.clone(), ..*self }
    }
}
