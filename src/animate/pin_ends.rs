//! Pinning a body to entities that a scene knows only by name.

use bevy::{
    ecs::{
        entity_disabling::Disabled,
        template::{EntityTemplate, TemplateContext},
    },
    prelude::*,
};

use super::{Cloth, Rope};

/// Pins the ends of this entity's [`Rope`], or the top corners of its [`Cloth`], to entities. It is
/// removed once it has done so.
///
/// It is for `bsn!`, which cannot put a `#Name` inside a rope. Elsewhere, use [`Rope::pin`].
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins((TaskPoolPlugin::default(), AssetPlugin::default(), bevy::scene::ScenePlugin, BezierPathPlugin));
/// let crane = bsn! { #Crane Transform Children [(Rope { length: 3.0 } PinEnds { start: #Crane })] };
/// let crane = app.world_mut().spawn_scene(crane)?.id();
/// app.update();
/// let world = app.world_mut();
/// assert_eq!(world.query::<&Rope>().single(world)?.pin_at(0), Some(crane.into()));
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
pub struct PinEnds {
    /// What holds the first knot. `None` leaves that as it is.
    #[entities]
    pub start: Option<Entity>,
    /// What holds the last knot of a rope, or of a cloth's first row. `None` leaves that as it is.
    #[entities]
    pub end: Option<Entity>,
}

/// [`PinEnds`] in `bsn!`. Either end can be left out.
#[derive(Debug, Default)]
pub struct PinEndsTemplate {
    /// See [`PinEnds::start`].
    pub start: EntityTemplate,
    /// See [`PinEnds::end`].
    pub end: EntityTemplate,
}

impl FromTemplate for PinEnds {
    type Template = PinEndsTemplate;
}

impl Template for PinEndsTemplate {
    type Output = PinEnds;

    fn build_template(&self, context: &mut TemplateContext) -> Result<PinEnds> {
        let mut holder = |end: EntityTemplate| match end {
            EntityTemplate::None => Ok(None),
            given => given.build_template(context).map(Some),
        };
        Ok(PinEnds { start: holder(self.start)?, end: holder(self.end)? })
    }

    fn clone_template(&self) -> Self {
        Self { ..*self }
    }
}

/// The three may be inserted in any order.
pub(super) fn pin_ends(
    inserted: On<Insert, (PinEnds, Rope, Cloth)>,
    mut bodies: Query<(&PinEnds, AnyOf<(&mut Rope, &mut Cloth)>), Allow<Disabled>>,
    mut commands: Commands,
) {
    let Ok((ends, (mut rope, mut cloth))) = bodies.get_mut(inserted.entity) else {
        return;
    };
    for (knot, holder) in [(0, ends.start), (usize::MAX, ends.end)] {
        if let Some((rope, holder)) = rope.as_mut().zip(holder) {
            rope.pin(knot, holder);
        }
        if let Some((cloth, holder)) = cloth.as_mut().zip(holder) {
            cloth.pin(knot, 0, holder);
        }
    }
    commands.entity(inserted.entity).try_remove::<PinEnds>();
}
