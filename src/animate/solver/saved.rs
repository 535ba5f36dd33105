//! What a saved world keeps of the solver.

use bevy::math::DVec3;
use serde::{Deserialize, Serialize};

use super::{
    Contact, Gauge, Goal, Particle, Solver, Structure, recovery::Recovery, slump::Hang,
    tidy::Tidying,
};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SavedSolver {
    positions: Vec<DVec3>,
    velocities: Vec<DVec3>,
    links: Vec<f64>,
    row_links: Vec<f64>,
    /// The rest shape of a cloth that is not flat.
    shape: Vec<DVec3>,
    is_closed: bool,
    tensions: Vec<f64>,
    gauges: Vec<Gauge>,
    strain_left: f64,
    /// What the knots of a strand spring back to.
    goals: Vec<DVec3>,
    /// The wind at each knot, and a cloth's normals, as they were last sampled. Empty if it is calm.
    air: Vec<DVec3>,
    faces: Vec<DVec3>,
    recovery: Recovery,
    hang: Hang,
    is_in_contact: bool,
}

impl Solver {
    pub(crate) fn save(&self) -> SavedSolver {
        let each = |value: fn(&Particle) -> DVec3| self.particles.iter().map(value).collect();
        let is_calm = self.particles.iter().all(|it| it.air == DVec3::ZERO);
        SavedSolver {
            positions: each(|it| it.position),
            velocities: each(|it| it.velocity),
            links: self.structure.links.clone(),
            row_links: self.structure.row_links.clone(),
            shape: self.structure.weave.points.clone(),
            is_closed: self.structure.weave.is_closed,
            tensions: self.tensions.clone(),
            gauges: self.gauges.clone(),
            strain_left: self.tidying.strain_left,
            goals: self.goals.iter().map(|goal| goal.to).collect(),
            air: if is_calm { Vec::new() } else { each(|it| it.air) },
            faces: self.faces.clone(),
            recovery: self.recovery,
            hang: self.hang,
            is_in_contact: self.was_in_contact(),
        }
    }

    /// `None` if its parts do not fit together. It has no anchors yet, and must be [rewired](Self::rewire).
    pub(crate) fn load(saved: SavedSolver) -> Option<Self> {
        let mut structure =
            Structure { links: saved.links, row_links: saved.row_links, ..Structure::default() };
        let columns = structure.columns();
        let count = columns * structure.rows();
        if saved.shape.len() == count
            && count > columns
            && columns > 1 + usize::from(saved.is_closed)
        {
            structure.clear();
            structure.weave(saved.shape.into_iter(), columns, saved.is_closed);
        }
        let mut lengths = structure.links.iter().chain(&structure.row_links);
        let vectors = [&saved.positions, &saved.velocities, &saved.air, &saved.goals];
        let is_whole = !structure.links.is_empty()
            && saved.positions.len() == count
            && saved.velocities.len() == count
            && lengths.all(|it| it.is_finite() && *it > 0.0)
            && (saved.goals.is_empty() || saved.goals.len() == count)
            && vectors.into_iter().flatten().all(|it| it.is_finite())
            && saved.tensions.iter().all(|it| it.is_finite())
            && (saved.gauges.is_empty() || saved.gauges.len() == structure.links.len())
            && saved.gauges.iter().all(Gauge::is_finite);
        let particle = |knot: usize| Particle {
            position: saved.positions[knot],
            velocity: saved.velocities[knot],
            air: saved.air.get(knot).copied().unwrap_or_default(),
            ..Particle::default()
        };
        is_whole.then(|| Self {
            particles: (0..count).map(particle).collect(),
            structure,
            tensions: saved.tensions.clone(),
            gauges: saved.gauges.clone(),
            tidying: Tidying::after(saved.strain_left),
            goals: saved
                .goals
                .iter()
                .map(|&to| Goal { from: to, to, now: to, spring: 0.0 })
                .collect(),
            faces: saved.faces.clone(),
            recovery: saved.recovery,
            hang: saved.hang,
            // Between frames, only whether there is any matters.
            contacts: Vec::from_iter(saved.is_in_contact.then(Contact::default)),
            ..Self::default()
        })
    }
}
