//! An SVG file as labelled assets.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use bevy::{
    asset::{AssetLoadFailedEvent, AssetPath, LoadContext, StrongHandle},
    platform::collections::HashMap,
    prelude::*,
};

use super::Drawing;
use crate::{
    asset::{FileError, NamedSpline, SplineSet, SvgSettings, loader::is_svg},
    spline::Spline,
};

pub(in crate::asset) fn plugin(app: &mut App, imports: &Imports) {
    app.insert_resource(imports.clone()).add_systems(
        Last,
        (
            recover_labels::<Spline>,
            recover_labels::<SplineSet>,
            note_uses.run_if(on_message::<AssetEvent<Spline>>),
        )
            .chain(),
    );
}

/// The settings that the paths in use were imported with.
///
/// Bevy loads the whole file again for each label, with that label's settings, and with none when
/// the file changes. A path that is in use must not move because of either.
#[derive(Resource, Clone, Default)]
pub(in crate::asset) struct Imports(Arc<Mutex<HashMap<AssetPath<'static>, FileImports>>>);

#[derive(Default)]
struct FileImports {
    unlabelled: Import,
    labelled: HashMap<String, Import>,
}

#[derive(Default)]
struct Import {
    settings: SvgSettings,
    asset: Weak<StrongHandle>,
}

impl Import {
    fn settings_in_use(&self) -> Option<SvgSettings> {
        (self.asset.strong_count() > 0).then_some(self.settings)
    }
}

fn downgrade(handle: &Handle<Spline>) -> Weak<StrongHandle> {
    match handle {
        Handle::Strong(asset) => Arc::downgrade(asset),
        Handle::Uuid(..) => Weak::new(),
    }
}

impl Imports {
    fn lock(&self) -> MutexGuard<'_, HashMap<AssetPath<'static>, FileImports>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(in crate::asset) async fn load(
        &self,
        bytes: &[u8],
        settings: SvgSettings,
        context: &mut LoadContext<'_>,
    ) -> Result<Spline, FileError> {
        let file = context.path().clone_owned();
        let drawing = Drawing::read(bytes)?;
        drawing.warn(&file);
        let is_disputed = self.lock().get(&file).is_some_and(|imports| {
            let mut all = imports.labelled.values().chain([&imports.unlabelled]);
            all.any(|import| import.settings_in_use().is_some_and(|it| it != settings))
        });
        // Settings from a `.meta` file are for all its paths, and can be changed while they are in use.
        let meta = AssetPath::from_path_buf(file.path().with_added_extension("meta"))
            .with_source(file.source().clone_owned());
        if is_disputed && context.read_asset_bytes(meta).await.is_ok() {
            self.lock().remove(&file);
        }
        self.lock().entry(file).or_default().add_assets(&drawing, settings, context)
    }
}

impl FileImports {
    fn add_assets(
        &mut self,
        drawing: &Drawing,
        settings: SvgSettings,
        context: &mut LoadContext,
    ) -> Result<Spline, FileError> {
        let mut add = |label: &String, path: usize| {
            let import = self.labelled.entry(label.clone()).or_default();
            import.settings = import.settings_in_use().unwrap_or(settings);
            let handle =
                context.add_labeled_asset(label.clone(), drawing.spline(path, import.settings)?);
            import.asset = downgrade(&handle);
            Ok::<_, FileError>(handle)
        };
        let mut named = Vec::new();
        for (index, path) in drawing.paths.iter().enumerate() {
            let handle = add(&path.label, index)?;
            path.aliases.iter().try_for_each(|alias| add(alias, index).map(drop))?;
            if index < drawing.listed {
                let labels = [&path.label].into_iter().chain(&path.aliases).cloned().collect();
                named.push(NamedSpline { name: path.name.clone(), labels, handle });
            }
        }
        let named: Arc<[NamedSpline]> = named.into();
        for layer in &drawing.layers {
            context.add_labeled_asset(
                layer.label.clone(),
                SplineSet::new(named.clone(), layer.paths.clone()),
            );
        }
        self.unlabelled.settings = self.unlabelled.settings_in_use().unwrap_or(settings);
        drawing.spline(0, self.unlabelled.settings)
    }
}

/// The loader is not shown the handle of the file itself. This also forgets what is out of use.
fn note_uses(imports: Res<Imports>, server: Res<AssetServer>) {
    imports.lock().retain(|file, imports| {
        let handle = server.get_handle::<Spline>(file);
        if let Some(handle) = handle.as_ref().filter(|handle| server.is_loaded(*handle)) {
            imports.unlabelled.asset = downgrade(handle);
        }
        imports.labelled.retain(|_, import| import.settings_in_use().is_some());
        handle.is_some() || !imports.labelled.is_empty()
    });
}

/// Bevy sends a labelled load to whichever loader owns the extension. If that is another crate's,
/// the load fails; loading the whole file as a [`Spline`] then fills in every label.
fn recover_labels<A: Asset>(
    mut failures: MessageReader<AssetLoadFailedEvent<A>>,
    server: Res<AssetServer>,
    mut files: Local<HashMap<AssetId<A>, Handle<Spline>>>,
) {
    let labelled = failures
        .read()
        .filter(|failure| failure.path.label().is_some() && is_svg(failure.path.path()));
    for failure in labelled {
        let owner =
            bevy::tasks::futures::now_or_never(server.get_path_asset_loader(failure.path.clone()));
        if matches!(owner, Some(Ok(loader)) if loader.asset_type_id() == core::any::TypeId::of::<Spline>())
        {
            continue;
        }
        let file = failure.path.without_label().into_owned();
        let handle: Handle<Spline> = server.load(file.clone());
        if server.is_loaded(&handle) {
            server.reload(file);
        }
        // Holding the file keeps hot reloading alive for as long as the label is in use.
        files.insert(failure.id, handle);
    }
    files.retain(|label, _| server.is_managed(*label));
}
