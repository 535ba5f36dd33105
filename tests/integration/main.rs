//! All integration tests, in one binary so that Bevy is linked once.

mod support;

mod accuracy;
mod along;
mod animate;
mod closest;
mod conventions;
mod disabled;
mod editor;
mod files;
mod fitting;
mod follow;
mod gizmos;
mod length;
mod level;
mod mesh;
mod parts;
mod path;
mod physics;
mod plugin;
mod shape;
mod spline;
mod steady;
