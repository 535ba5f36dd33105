//! Splines in files: `.path.ron`, and SVG with the `svg` feature.
//!
//! `docs/files.md` describes the formats and their limits.

mod error;
mod loader;
mod ron;
#[cfg(feature = "svg")]
mod svg;
mod text;

use bevy::{ecs::entity_disabling::Disabled, prelude::*};

use crate::{spline::Spline, systems::BezierPathSystems};
pub use error::FileError;
#[cfg(feature = "svg")]
pub use svg::SvgSettings;
#[cfg(feature = "editor")]
pub(crate) use {loader::is_svg, text::leading_comments};

/// The largest file that is read, in bytes.
pub(crate) const MAX_FILE_BYTES: usize = 256 << 20;

/// The most knots in one file.
pub(crate) const MAX_KNOTS: usize = 4_000_000;

/// Gives this entity a copy of a loaded [`Spline`], and a new copy whenever the asset changes.
///
/// Until the asset has loaded the entity has no path, and its followers wait. If a reload fails,
/// the old path stays and Bevy logs why.
///
/// ```no_run
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// fn setup(mut commands: Commands, assets: Res<AssetServer>) {
///     commands.spawn(SplineHandle(assets.load("track.path.ron")));
/// }
/// ```
#[derive(Component, Clone, Debug, Default, PartialEq, Eq, Deref, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform, CopiedFrom)]
pub struct SplineHandle(pub Handle<Spline>);

impl From<Handle<Spline>> for SplineHandle {
    fn from(handle: Handle<Spline>) -> Self {
        Self(handle)
    }
}

/// The asset that the entity's spline is a copy of.
#[derive(Component, Default)]
struct CopiedFrom(Option<AssetId<Spline>>);

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<SplineHandle>();
    register_asset(app);
}

/// Does nothing until there is an asset server, which a later plugin may bring, and nothing twice.
pub(crate) fn register_asset(app: &mut App) {
    if !app.world().contains_resource::<AssetServer>()
        || app.world().contains_resource::<Assets<Spline>>()
    {
        return;
    }
    let loader = loader::SplineLoader::new(app.world().resource());
    app.init_asset::<Spline>()
        .register_asset_reflect::<Spline>()
        .register_asset_loader(loader)
        .add_systems(PostUpdate, copy_assets.in_set(BezierPathSystems::Load));
    #[cfg(feature = "svg")]
    app.add_systems(PostUpdate, loader::recover_svg_labels.in_set(BezierPathSystems::Load));
}

fn copy_assets(
    mut events: MessageReader<AssetEvent<Spline>>,
    // A reload is announced only once, so disabled entities must take it too.
    mut holders: Query<
        (Entity, &SplineHandle, &mut CopiedFrom, Option<&mut Spline>),
        Allow<Disabled>,
    >,
    assets: Res<Assets<Spline>>,
    mut modified: Local<bevy::platform::collections::HashSet<AssetId<Spline>>>,
    mut commands: Commands,
) {
    modified.clear();
    modified.extend(events.read().filter_map(|event| match event {
        AssetEvent::Modified { id } => Some(*id),
        _ => None,
    }));
    for (entity, handle, mut copied, spline) in &mut holders {
        let is_current = copied.0 == Some(handle.id()) && !modified.contains(&handle.id());
        if !is_current && let Some(asset) = assets.get(handle.id()) {
            copied.0 = Some(handle.id());
            match spline {
                Some(spline) if *spline == *asset => {}
                Some(mut spline) => Spline::clone_from(&mut spline, asset),
                None => _ = commands.entity(entity).try_insert(asset.clone()),
            }
        }
    }
}
