//! What a saved world keeps of a taut line.

use bevy::math::DVec3;
use serde::{Deserialize, Serialize};

use super::{Course, Tackle, TautLine, Tie, line::Line, winch::Winch};
use crate::animate::solver::Gauge;

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedLine {
    points: Vec<DVec3>,
    winch: Winch,
    gauge: Gauge,
    /// What the next substep starts from.
    impulse: f64,
}

impl Tackle {
    pub(crate) fn save(&self) -> Vec<SavedLine> {
        let save = |taut: &TautLine| SavedLine {
            points: taut.line.points().collect(),
            winch: taut.winch,
            gauge: taut.gauge.clone(),
            impulse: taut.pull.impulse,
        };
        self.lines.iter().map(save).collect()
    }

    /// `None` if a line is unusable.
    pub(crate) fn load(saved: &[SavedLine]) -> Option<Self> {
        let mut tackle = Self::default();
        for line in saved {
            let numbers = [line.winch.out(), line.winch.stretch(), line.impulse];
            let [start, .., end] = line.points[..] else {
                return None;
            };
            if !numbers.iter().all(|it| it.is_finite())
                || !line.gauge.is_finite()
                || !line.points.iter().all(|it| it.is_finite())
            {
                return None;
            }
            let mut taut = TautLine::new(0.0, 0.0, line.gauge.now());
            taut.gauge = line.gauge.clone();
            taut.line = Line::through(line.points.iter().copied());
            taut.winch = line.winch;
            taut.pull.impulse = line.impulse;
            tackle.lines.push(taut);

            let tie = |position: DVec3| Tie {
                course: Course { pivot: position, ..Course::default() },
                position,
                acceleration: None,
            };
            tackle.ties.pop();
            tackle.ties.extend([tie(start), tie(end)]);
        }
        Some(tackle)
    }
}
