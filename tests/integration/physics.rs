//! Against the real Avian, in 2D and in 3D.

mod three;
mod two;
