//! Keeping the children of a [`PathCopies`] in step with its path.

use std::sync::Arc;

use bevy::{ecs::entity_disabling::Disabled, prelude::*};

use super::{PathCopies, PathCopy, Source, Sources, copies::Look};
use crate::{
    parallel,
    path::Orientation,
    systems::{AfterSettling, Settled},
    wake::change_on_enable,
};

/// With more copies than this to move, the work is shared between threads.
const SERIAL_LIMIT: usize = 8192;

pub(super) fn plugin(app: &mut App) {
    change_on_enable::<PathCopies>(app);
    app.add_systems(
        AfterSettling,
        plan.pipe(place).run_if(any_with_component::<PathCopies>).in_set(Settled::Copies),
    )
    .add_observer(remove_copies);
}

/// What the copies were last placed from. Without it, they are found again among the children.
#[derive(Component, Default)]
pub(super) struct Placed {
    source: Source,
    /// In the path's space.
    orientation: Option<Orientation>,
    places: Vec<Transform>,
    status: Status,
    /// `None` until they have been placed.
    spawned: Option<Spawned>,
}

#[derive(Default, PartialEq)]
enum Status {
    #[default]
    Current,
    /// The places are new, and the settings are not.
    Moved,
    /// Both may be new.
    Changed,
    /// The settings are unusable, and the game has been warned.
    Refused,
}

struct Spawned {
    count: usize,
    looks: Vec<Look>,
}

fn plan(mut holders: Query<(Entity, Ref<PathCopies>, &mut Placed)>, sources: Sources) {
    parallel::for_each(&mut holders, 16, |(entity, copies, mut placed)| {
        let (placed, source) = (placed.bypass_change_detection(), sources.of(entity));
        let orientation = copies
            .orientation
            .zip(source.layout())
            .map(|(it, layout)| it.in_path_space(sources.spaces.to_world(layout.path)));
        let is_turned = core::mem::replace(&mut placed.orientation, orientation) != orientation;
        // A change of the settings waits for a source that they can be used on.
        let is_held = |source: Source| matches!(source, Source::Unusable | Source::Dormant);
        let has_new_settings = copies.is_changed() || is_held(placed.source);
        if !(placed.source.update(source, entity) || is_turned || copies.is_changed())
            || is_held(source)
        {
            return;
        }
        let result = match source
            .layout()
            .and_then(|layout| Some((layout, sources.paths.get(layout.path).ok()?)))
        {
            Some((layout, path)) => copies.spread(&path, &layout, orientation, &mut placed.places),
            // A loaded world's copies wait for their path.
            None if placed.spawned.is_none() => return,
            None => {
                placed.places.clear();
                Ok(())
            }
        };
        if let Err(fault) = &result
            && placed.status != Status::Refused
        {
            warn!("the PathCopies of entity {entity} are left as they are: {fault}");
        }
        placed.status = match (result, &placed.status) {
            (Err(_), _) => Status::Refused,
            (Ok(()), Status::Current) if !has_new_settings => Status::Moved,
            (Ok(()), _) => Status::Changed,
        };
    });
}

fn place(
    mut holders: Query<(Entity, &PathCopies, &mut Placed, Option<&Children>)>,
    mut all_copies: Query<(&PathCopy, &mut Transform, &ChildOf), Allow<Disabled>>,
    mut commands: Commands,
) {
    for (entity, settings, mut placed, children) in
        holders.iter_mut().filter(|it| matches!(it.2.status, Status::Moved | Status::Changed))
    {
        let Placed { places, status, spawned, .. } = placed.bypass_change_detection();
        let is_as_many = spawned.as_ref().is_some_and(|it| it.count == places.len());
        // If they are a good share of all copies, going through those in order is quicker than looking each up.
        if core::mem::take(status) == Status::Moved
            && is_as_many
            && 4 * places.len() >= all_copies.iter().size_hint().1.unwrap_or(usize::MAX)
        {
            parallel::for_each(&mut all_copies, SERIAL_LIMIT, |(copy, mut transform, parent)| {
                if let Some(place) = places.get(copy.index()).filter(|_| parent.0 == entity) {
                    transform.set_if_neq(copy.at(*place));
                }
            });
            continue;
        }
        let is_same = |old: &Spawned| {
            old.looks.len() == settings.looks.len()
                && old.looks.iter().zip(&settings.looks).all(|(a, b)| Arc::ptr_eq(a, b))
        };
        let has_new_looks = !spawned.as_ref().is_none_or(is_same);
        let (mut surplus, mut missing, mut found) = (Vec::new(), Vec::new(), 0);
        for child in children.into_iter().flatten().copied() {
            let Ok((copy, mut transform, _)) = all_copies.get_mut(child) else {
                continue;
            };
            found = found.max(copy.index() + 1);
            match places.get(copy.index()) {
                None => surplus.push(child),
                Some(_)
                    if has_new_looks
                        || settings.looks.len() > 1
                            && copy.look != settings.look_of(copy.index) =>
                {
                    surplus.push(child);
                    missing.push(copy.index);
                }
                Some(place) => _ = transform.set_if_neq(copy.at(*place)),
            }
        }
        missing.extend(spawned.as_ref().map_or(found, |it| it.count) as u32..places.len() as u32);
        // Bevy looks for a child from the end of the list.
        surplus.into_iter().rev().for_each(|copy| commands.entity(copy).try_despawn());
        if !missing.is_empty() {
            let new: Vec<_> =
                missing.into_iter().map(|index| (index, places[index as usize])).collect();
            let settings = settings.clone();
            commands.queue(move |world: &mut World| spawn_copies(world, entity, &settings, new));
        }
        match spawned {
            Some(spawned) if !has_new_looks => spawned.count = places.len(),
            _ => *spawned = Some(Spawned { count: places.len(), looks: settings.looks.clone() }),
        }
    }
}

fn spawn_copies(
    world: &mut World,
    holder: Entity,
    settings: &PathCopies,
    new: Vec<(u32, Transform)>,
) {
    let is_loaded = settings.looks.len() < settings.look_count as usize;
    let samples = if is_loaded { samples(world, holder) } else { Vec::new() };
    for (index, place) in new {
        if world.get_entity(holder).is_err() {
            return;
        }
        let mut copy = PathCopy { index, look: settings.look_of(index), own: None };
        let entity = if let Some(&(sample, original)) =
            samples.iter().find(|it| it.1.look == copy.look).or(samples.first())
        {
            copy = PathCopy { index, ..original };
            clone_tree(world, sample, holder)
        } else {
            let mut entity = world.spawn((copy, ChildOf(holder)));
            settings.looks.get(copy.look as usize).into_iter().for_each(|look| look(&mut entity));
            if entity.is_despawned() {
                continue;
            }
            copy.own = entity.get().copied().filter(|own| *own != Transform::IDENTITY);
            entity.id()
        };
        if let Ok(mut entity) = world.get_entity_mut(entity) {
            entity.insert((copy, copy.at(place)));
        }
    }
}

/// One copy of each look that a loaded world has.
fn samples(world: &World, holder: Entity) -> Vec<(Entity, PathCopy)> {
    let children = world.get::<Children>(holder).into_iter().flatten();
    let mut samples: Vec<_> =
        children.filter_map(|child| Some((*child, *world.get::<PathCopy>(*child)?))).collect();
    samples.sort_by_key(|(_, copy)| copy.look);
    samples.dedup_by_key(|(_, copy)| copy.look);
    samples
}

/// Bevy's linked cloning would never end on an Avian body.
fn clone_tree(world: &mut World, original: Entity, parent: Entity) -> Entity {
    let clone = world
        .entity_mut(original)
        .clone_and_spawn_with_opt_out(|it| _ = it.deny::<(Children, ChildOf)>());
    world.entity_mut(clone).insert(ChildOf(parent));
    let children = world.get::<Children>(original).map(|it| it.to_vec()).unwrap_or_default();
    children.into_iter().for_each(|child| _ = clone_tree(world, child, clone));
    clone
}

fn remove_copies(
    removed: On<Remove, PathCopies>,
    mut holders: Query<(&mut Placed, Option<&Children>), Allow<Disabled>>,
    copies: Query<Entity, (With<PathCopy>, Allow<Disabled>)>,
    mut commands: Commands,
) {
    if let Ok((mut placed, children)) = holders.get_mut(removed.entity) {
        *placed = default();
        copies
            .iter_many(children.into_iter().flatten().rev())
            .for_each(|copy| commands.entity(copy).try_despawn());
    }
}
