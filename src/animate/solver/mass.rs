//! The masses of the particles, and the loads that add to them.

use bevy::math::DVec3;

use super::Solver;

/// A load on a rope.
#[derive(Clone, Copy)]
pub(crate) struct Burden {
    /// In knots along the rope.
    pub(crate) place: f64,
    pub(crate) mass: f64,
}

impl Burden {
    /// The mass that it puts on a particle.
    fn on(self, particle: usize) -> f64 {
        self.mass * (1.0 - (self.place - particle as f64).abs()).max(0.0)
    }

    /// The particles that it can be on.
    fn particles(self) -> core::ops::RangeInclusive<usize> {
        self.place.floor() as usize..=self.place.ceil() as usize
    }
}

impl Solver {
    pub(super) fn weigh(&mut self) {
        self.masses.clear();
        self.masses.resize(self.particles.len(), 1.0);
        if self.structure.rows() == 1 {
            // A knot has half of each of its links. More at a chain's end would lengthen its swing.
            let (links, spacing, is_rope) =
                (&self.structure.links, self.structure.spacing(), self.is_rope());
            let half = |link: usize| {
                links.get(link).map_or(0.0, |it| if is_rope { it / spacing / 2.0 } else { 0.5 })
            };
            for (knot, mass) in self.masses.iter_mut().enumerate() {
                *mass = half(knot.wrapping_sub(1)) + half(knot);
            }
        }
        for index in 0..self.particles.len() {
            self.particles[index].inverse_mass = self.mass(index).recip();
        }
        for anchor in &self.anchors {
            self.particles[anchor.particle].inverse_mass = 0.0;
        }
    }

    /// That of the particles that are not anchored, with their loads.
    pub(crate) fn free_mass(&self) -> f64 {
        let free = self.particles.iter().filter(|it| it.inverse_mass > 0.0);
        free.map(|particle| particle.inverse_mass.recip()).sum()
    }

    fn mass(&self, particle: usize) -> f64 {
        self.masses[particle] + self.loads.get(particle).unwrap_or(&0.0)
    }

    /// The velocity of the body as a whole: that of its anchors, or else of its centre of mass.
    #[inline]
    pub(crate) fn whole_velocity(&self) -> DVec3 {
        match self.anchors[..] {
            [only] => only.velocity,
            _ => self.mean_velocity(),
        }
    }

    fn mean_velocity(&self) -> DVec3 {
        if !self.anchors.is_empty() {
            let sum: DVec3 = self.anchors.iter().map(|anchor| anchor.velocity).sum();
            return sum / self.anchors.len() as f64;
        }
        let (mut momentum, mut total) = (DVec3::ZERO, f64::MIN_POSITIVE);
        for (index, particle) in self.particles.iter().enumerate() {
            momentum += particle.velocity * self.mass(index);
            total += self.mass(index);
        }
        momentum / total
    }

    /// Air pushes on the rope, and not on its loads.
    pub(super) fn shelter_loads(&mut self, still_air: DVec3) {
        if !self.loads.is_empty() {
            let whole = self.whole_velocity() - still_air;
            for ((particle, own), load) in
                self.particles.iter_mut().zip(&self.masses).zip(&self.loads)
            {
                particle.air = whole.lerp(particle.air, own / (own + load));
            }
        }
    }

    /// Replaces all the loads. No velocity changes.
    pub(crate) fn set_burdens(&mut self, burdens: impl Iterator<Item = Burden>) {
        self.loads.clear();
        for burden in burdens.filter(|burden| burden.mass > 0.0) {
            self.loads.resize(self.particles.len(), 0.0);
            burden.particles().for_each(|particle| self.loads[particle] += burden.on(particle));
        }
        self.weigh();
    }

    /// Adds a load, and the momentum of its `velocity`. Without one, it goes along with the rope.
    pub(crate) fn add_burden(&mut self, burden: Burden, velocity: Option<DVec3>) {
        for particle in burden.particles() {
            let velocity = velocity.unwrap_or(self.particles[particle].velocity);
            self.add_mass(particle, burden.on(particle), velocity);
        }
    }

    /// Only the mass that moves takes momentum along, so a load that stays put damps nothing.
    pub(crate) fn move_burden(&mut self, from: Burden, to: Burden) {
        let (mut momentum, mut lifted) = (DVec3::ZERO, 0.0);
        for particle in from.particles() {
            let (mass, velocity) =
                ((from.on(particle) - to.on(particle)).max(0.0), self.particles[particle].velocity);
            (momentum, lifted) = (momentum + velocity * mass, lifted + mass);
            self.add_mass(particle, -mass, velocity);
        }
        for particle in to.particles() {
            let velocity =
                if lifted > 0.0 { momentum / lifted } else { self.particles[particle].velocity };
            self.add_mass(particle, (to.on(particle) - from.on(particle)).max(0.0), velocity);
        }
    }

    /// Gives a load the momentum for this change in its velocity, which it shares with its knots.
    pub(crate) fn kick_burden(&mut self, burden: Burden, change: DVec3) {
        for particle in burden.particles() {
            let share = burden.on(particle) / self.mass(particle);
            self.particles[particle].velocity += change * share;
        }
    }

    fn add_mass(&mut self, particle: usize, mass: f64, velocity: DVec3) {
        self.loads.resize(self.particles.len(), 0.0);
        self.loads[particle] = (self.loads[particle] + mass).max(0.0);
        let share = mass / self.mass(particle);
        let own = &mut self.particles[particle].velocity;
        *own += (velocity - *own) * share;
    }
}
