//! Followers at constant speed on a path from a file, above a rope, grass, a flag and water.
//!
//! `cargo run --example showcase [-- FILE]`. Without a display or a graphics adapter, it measures
//! the same followers and writes a picture instead.

#[path = "../common/mod.rs"]
mod common;
mod gallery;
mod headless;
mod track;

use std::path::PathBuf;

use bevy::{prelude::*, render::settings::WgpuSettings, tasks::block_on};
use bevy_bezier_path::prelude::*;

const FOLLOWERS: usize = 6;
const LAP_SECONDS: f32 = 14.0;
const MARKERS: usize = 72;

fn main() -> AppExit {
    let given = std::env::args_os().nth(1).map(PathBuf::from);
    let file = given.clone().unwrap_or_else(|| {
        PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("assets/circuit.path.ron")
    });
    let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let outcome = read(&file).and_then(|spline| {
        let length = spline.to_path()?.length();
        if let Some(reason) = missing_graphics() {
            println!("{reason}, so running headless.");
            return headless::run(&name, spline);
        }
        println!("{name}: length {length:.1}");
        let area = if given.is_some() {
            Rect::new(-590.0, -330.0, 590.0, 255.0)
        } else {
            Rect::new(-590.0, -105.0, 590.0, 255.0)
        };
        let mut app = App::new();
        app.add_plugins((DefaultPlugins, BezierPathPlugin, track::plugin))
            .insert_resource(ClearColor(common::NIGHT))
            .insert_resource(track::Source { name, spline, area });
        if given.is_none() {
            app.add_plugins(gallery::plugin);
        }
        Ok(app.run())
    });
    outcome.unwrap_or_else(|error| {
        eprintln!("{}: {error}", file.display());
        AppExit::error()
    })
}

type Failure = Box<dyn std::error::Error>;

/// Read up front, not through the asset server, so that a bad file ends the program with its reason.
fn read(file: &std::path::Path) -> Result<Spline, Failure> {
    let bytes = std::fs::read(file)?;
    if file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        return Ok(Spline::all_from_svg(&bytes)?.swap_remove(0).1);
    }
    Ok(Spline::from_ron(&bytes)?)
}

fn missing_graphics() -> Option<&'static str> {
    #[cfg(all(unix, not(target_vendor = "apple")))]
    if x11rb::connect(None).is_err() {
        return Some("There is no display");
    }
    let backends = WgpuSettings::default().backends.unwrap_or_default();
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
        backends,
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    });
    block_on(instance.request_adapter(&default()))
        .is_err()
        .then_some("There is no graphics adapter")
}

/// The followers, spread evenly round a path of this length in world units.
fn followers(
    path: Entity,
    length: f32,
) -> impl Iterator<Item = (Follows, PathFollower, Playback, OnPathEdit)> {
    (0..FOLLOWERS).map(move |index| {
        let follower = PathFollower::at_speed(length / LAP_SECONDS)
            .starting_at_fraction(index as f32 / FOLLOWERS as f32);
        (Follows(path), follower, Playback::looping(), OnPathEdit::KeepBetweenKnots)
    })
}

/// Distances at equal steps of the raw parameter, which is all that a curve without a table offers.
fn uniform_distances(path: &BezierPath) -> impl Iterator<Item = f32> {
    let step = path.segments().len() as f32 / (MARKERS - usize::from(!path.is_closed())) as f32;
    (0..MARKERS).map(move |marker| path.distance_at_parameter(marker as f32 * step))
}
