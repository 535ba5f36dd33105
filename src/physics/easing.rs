//! Keeping interpolation from showing an entity on the way across a jump.

use bevy::prelude::*;
use bevy_transform_interpolation::{
    RotationEasingState, TransformEasingSystems, TranslationEasingState,
};

use super::Driven;
use crate::{jump::JumpCount, systems::BezierPathSystems};

pub(super) fn plugin(app: &mut App) {
    let skip = skip_jumps.after(TransformEasingSystems::UpdateEnd);
    app.add_systems(FixedLast, skip.after(BezierPathSystems::Animate));
}

/// A platform is left out, since it is put where it can go on smoothly from.
fn skip_jumps(
    mut jumpers: Query<
        (&JumpCount, AnyOf<(&mut TranslationEasingState, &mut RotationEasingState)>),
        (Changed<JumpCount>, Without<Driven>),
    >,
) {
    for (_, (translation, rotation)) in jumpers.iter_mut().filter(|it| *it.0 != default()) {
        if let Some(mut easing) = translation {
            easing.start = easing.end;
        }
        if let Some(mut easing) = rotation {
            easing.start = easing.end;
        }
    }
}
