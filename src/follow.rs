//! Moving entities along paths.
//!
//! [`Follows`] and [`PathFollower`] are all that a follower needs. Everything else here is an
//! optional component, and costs only the followers that have it.
//!
//! | To control | Add |
//! | --- | --- |
//! | Speed | [`Acceleration`], [`SpeedProfile`], [`CornerLimit`], [`TravelTime`], [`PathProgress`] |
//! | Ends | [`Playback`], [`NextPath`] |
//! | Its way | [`Destination`], [`Steering`], and [junctions](crate::route) |
//! | Keeping up with another entity | [`Trails`], [`Tracking`] |
//! | Pose | [`Orientation`], [`LaneOffset`], [`KeepZ`] |
//! | Events | [`ReportKnots`], and [`PathMarkers`] on the path |
//! | Edits of the path | [`OnPathEdit`] |
//! | Physics | [`FixedTimestep`], [`WantedPose`], [`WorldVelocity`] |

// These files hold the components and events that a game uses. The machinery is all in `motion`,
// which starts with the story of one frame.
mod destination;
mod events;
mod follower;
mod motion;
mod on_edit;
mod playback;
mod pose;
mod progress;
mod speed;
mod tracking;
mod trails;
mod wanted;

use bevy::prelude::*;

pub use crate::{
    path::{LaneOffset, Orientation, PathMarkers, PathPlace, TravelDirection},
    route::NextPath,
    timestep::FixedTimestep,
};
pub use destination::{
    Destination, DestinationReached, DestinationTemplate, DestinationUnreachable, Steering,
};
pub use events::{
    KnotPassed, MarkerPassed, PathBounced, PathFinished, PathLapped, PathSwitched, ReportKnots,
};
pub use follower::{Followers, Follows, PathFollower};
pub use on_edit::OnPathEdit;
pub use playback::Playback;
pub use pose::{KeepZ, WorldVelocity};
pub use progress::PathProgress;
pub use speed::{Acceleration, CornerLimit, SpeedProfile, TravelTime};
pub use tracking::{Tracking, TrackingTemplate};
pub use trails::{Trails, TrailsTemplate};
pub use wanted::WantedPose;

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
        .register_type::<Destination>()
        .register_type::<Steering>()
        .register_type::<Tracking>()
        .register_type::<Trails>()
        .register_type::<WantedPose>()
        .register_type::<PathProgress>()
        .register_type::<Orientation>()
        .register_type::<LaneOffset>()
        .register_type::<KeepZ>()
        .register_type::<WorldVelocity>()
        .register_type::<ReportKnots>()
        .register_type::<PathMarkers>()
        .register_type::<OnPathEdit>()
        .register_type::<PathFinished>()
        .register_type::<PathLapped>()
        .register_type::<PathBounced>()
        .register_type::<PathSwitched>()
        .register_type::<KnotPassed>()
        .register_type::<MarkerPassed>()
        .register_type::<DestinationReached>()
        .register_type::<DestinationUnreachable>();
    motion::plugin(app);
}
