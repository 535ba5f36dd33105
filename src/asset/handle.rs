//! Keeping an entity's spline in step with its asset.

use bevy::{ecs::entity_disabling::Disabled, platform::collections::HashSet, prelude::*};

use crate::spline::Spline;

/// Gives this entity a copy of a loaded [`Spline`], and a new copy whenever the file changes.
///
/// Until the asset has loaded the entity has no path, and its followers wait. If a reload fails,
/// the old path stays and Bevy logs why. Edits to the copy last until the file changes, through
/// cloning and saving too.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins((TaskPoolPlugin::default(), AssetPlugin::default(), BezierPathPlugin));
/// # app.finish();
/// // In a game, this is `asset_server.load("track.path.ron")`.
/// let track = app.world_mut().add_asset(Spline::from_ron(b"(knots: [(0, 0), (30, 40)])")?);
/// let track = app.world_mut().spawn(SplineHandle(track)).id();
/// app.update();
/// assert!((app.world().get::<BezierPath>(track).unwrap().length() - 50.0).abs() < 1e-4);
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Component, FromTemplate, Clone, Debug, Default, PartialEq, Eq, Deref, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform, CopiedFrom)]
#[type_path = "bevy_bezier_path::asset"]
pub struct SplineHandle(pub Handle<Spline>);

impl From<Handle<Spline>> for SplineHandle {
    fn from(handle: Handle<Spline>) -> Self {
        Self(handle)
    }
}

/// Which asset the entity's spline is a copy of, and how that was then. It is saved with a world.
#[derive(Component, Clone, Default, Reflect)]
#[reflect(Component, Clone, Default)]
pub(crate) struct CopiedFrom {
    /// The asset's path, if it has one.
    source: Option<String>,
    /// `None` until there has been a copy.
    fingerprint: Option<u64>,
    /// The asset that was last compared. Ids do not outlast the program.
    #[reflect(ignore, clone)]
    checked: Option<AssetId<Spline>>,
}

#[cfg(feature = "editor")]
impl CopiedFrom {
    /// Whether the entity's spline is still a copy of an asset other than this one.
    pub(crate) fn is_other_than(&self, handle: &SplineHandle) -> bool {
        let is_same = self.checked == Some(handle.id())
            || self.source.is_some() && self.source == source_of(handle);
        self.fingerprint.is_some() && !is_same
    }

    /// Notes that the asset is being replaced by `saved`, which is then no news to this entity.
    pub(crate) fn note_save(&mut self, handle: &SplineHandle, saved: &Spline) {
        *self = Self::of(handle, saved);
    }

    /// Whether this is the version of the asset that the entity last took.
    pub(crate) fn is_of(&self, asset: &Spline) -> bool {
        self.fingerprint == Some(super::fingerprint::of(asset))
    }
}

impl CopiedFrom {
    pub(super) fn of(handle: &SplineHandle, asset: &Spline) -> Self {
        Self {
            source: source_of(handle),
            fingerprint: Some(super::fingerprint::of(asset)),
            checked: Some(handle.id()),
        }
    }

    fn is_same_version_as(&self, other: &Self) -> bool {
        let is_same_asset =
            self.source == other.source && (self.source.is_some() || self.checked == other.checked);
        is_same_asset && self.fingerprint == other.fingerprint
    }
}

fn source_of(handle: &SplineHandle) -> Option<String> {
    handle.0.path().map(ToString::to_string)
}

pub(super) fn copy_assets(
    mut events: MessageReader<AssetEvent<Spline>>,
    // A reload is announced only once, so disabled entities must take it too.
    mut holders: Query<
        (Entity, &SplineHandle, &mut CopiedFrom, Option<&mut Spline>),
        Allow<Disabled>,
    >,
    assets: Res<Assets<Spline>>,
    mut modified: Local<HashSet<AssetId<Spline>>>,
    mut commands: Commands,
) {
    modified.clear();
    modified.extend(events.read().filter_map(|event| match event {
        AssetEvent::Modified { id } => Some(*id),
        _ => None,
    }));
    for (entity, handle, mut copied, spline) in &mut holders {
        let is_checked = copied.checked == Some(handle.id()) && !modified.contains(&handle.id());
        let Some(asset) = assets.get(handle.id()).filter(|_| !is_checked || spline.is_none())
        else {
            continue;
        };
        // Loading any label of a file announces all the others again, changed or not.
        let now = CopiedFrom::of(handle, asset);
        let is_news = !copied.is_same_version_as(&now);
        *copied.bypass_change_detection() = now;
        if is_news {
            copied.set_changed();
        }
        match spline {
            Some(mut spline) if is_news && *spline != *asset => {
                Spline::clone_from(&mut spline, asset)
            }
            Some(_) => {}
            None => _ = commands.entity(entity).try_insert(asset.clone()),
        }
    }
}

/// A handle that is inserted afresh gives a fresh copy.
pub(super) fn forget_copy(
    removed: On<Remove, SplineHandle>,
    mut copies: Query<&mut CopiedFrom, Allow<Disabled>>,
) {
    if let Ok(mut copied) = copies.get_mut(removed.entity) {
        *copied = default();
    }
}
