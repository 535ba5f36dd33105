//! Moving entities along paths.
//!
//! [`Follows`] and [`PathFollower`] are all that a follower needs. Everything else here is an
//! optional component, and costs only the followers that have it.
//!
//! | To control | Add |
//! | --- | --- |
//! | Speed | [`Acceleration`], [`SpeedProfile`], [`CornerLimit`], [`TravelTime`] |
//! | Ends | [`Playback`], [`NextPath`] |
//! | Pose | [`Orientation`], [`LaneOffset`], [`KeepZ`] |
//! | Events | [`ReportKnots`], and [`PathMarkers`] on the path |
//! | Edits of the path | [`OnPathEdit`] |
//! | Physics | [`FixedTimestep`], [`WorldVelocity`] |

mod advance;
mod crossings;
mod cruise;
mod drive;
mod events;
mod follower;
mod journey;
mod on_edit;
mod place;
mod playback;
mod pose;
mod speed;
mod step;
mod track;

use bevy::prelude::*;

use crate::systems::{BezierPathSystems, Settle, SettleSystems};
use advance::advance;
pub use events::{
    KnotPassed, MarkerPassed, PathBounced, PathFinished, PathLapped, PathSwitched, ReportKnots,
};
pub use follower::{FixedTimestep, Followers, Follows, PathFollower, TravelDirection};
pub use on_edit::OnPathEdit;
pub use place::{PathMarkers, PathPlace};
pub use playback::{NextPath, Playback};
pub use pose::{KeepZ, LaneOffset, Orientation, WorldVelocity};
pub use speed::{Acceleration, CornerLimit, SpeedProfile, TravelTime};
use step::{EveryFrame, FixedStep, Settling};
use track::{Survey, survey};

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<Follows>()
        .register_type::<Followers>()
        .register_type::<PathFollower>()
        .register_type::<FixedTimestep>()
        .register_type::<Acceleration>()
        .register_type::<SpeedProfile>()
        .register_type::<CornerLimit>()
        .register_type::<TravelTime>()
        .register_type::<Playback>()
        .register_type::<NextPath>()
        .register_type::<Orientation>()
        .register_type::<LaneOffset>()
        .register_type::<KeepZ>()
        .register_type::<WorldVelocity>()
        .register_type::<ReportKnots>()
        .register_type::<PathMarkers>()
        .register_type::<OnPathEdit>()
        .init_resource::<Survey>()
        // Piped systems run as one task, which saves waking a thread between them.
        .add_systems(
            FixedPreUpdate,
            survey
                .pipe(advance::<FixedStep>)
                .run_if(any_with_component::<FixedTimestep>)
                .in_set(BezierPathSystems::Follow),
        )
        .add_systems(
            PostUpdate,
            survey
                .pipe(advance::<EveryFrame>)
                .run_if(any_with_component::<PathFollower>)
                .in_set(BezierPathSystems::Follow),
        )
        .add_systems(
            Settle,
            (survey, advance::<Settling>.run_if(|survey: Res<Survey>| survey.found_change()))
                .chain()
                .in_set(SettleSystems::Follow),
        )
        .add_observer(advance::halt)
        .add_observer(cruise::leave_convoy);
}
