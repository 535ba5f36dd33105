//! One substep of a rope's lines.

use bevy::math::DVec3;

use super::{
    Mover, Response, Tackle, TautLine, Tie,
    props::Passage,
    taut_line::{Soundness, growth_at, swerve},
    touch,
};

/// A moving collider that stretches a rope by this share has not been stopped, and passes through.
const UNSTOPPED: f64 = 0.012;

/// An elastic rope gives way at this strain.
const MOST_ELASTIC_STRAIN: f64 = 2.0;

/// A body that lies on a rope slides and rocks with this many times the rope's damping.
const BORNE_DAMPING: f64 = 3.0;

const MAX_ITERATIONS: usize = 64;

/// The iterations end when none changes a speed by this share of the rope's natural speed.
const SOLVED: f64 = 1e-6;

impl Tackle {
    pub(crate) fn before_move(&mut self, movers: &mut [Mover], seconds: f64) {
        self.accelerate_loads(movers, seconds);
        self.find_touches(movers, seconds);
        for (taut, ties) in self.lines.iter_mut().zip(self.ties.windows(2)) {
            if !taut.is_broken() {
                taut.strain_before = taut.strain();
                taut.pull.weigh(movers);
                taut.pull.swerve =
                    swerve(&taut.line, ties, &self.props, movers, self.elapsed, seconds);
                taut.pull.before_move(&taut.winch, &self.make, movers, seconds);
            }
        }
    }

    /// Moves the loads. All other movers must have been moved. Solving then takes back the speed that
    /// was only for the move.
    pub(crate) fn on_move(&mut self, movers: &mut [Mover], seconds: f64) {
        self.elapsed += seconds;
        self.touches.iter().for_each(|touch| touch.rub(movers));
        for touch in &mut self.touches {
            touch.follow(movers, self.make.natural_speed, seconds);
        }
        for load in self.ties.iter().filter_map(Tie::load) {
            movers[load].shift += movers[load].velocity * seconds;
        }
        for taut in self.lines.iter_mut().filter(|it| !it.is_broken()) {
            taut.pull.on_move(&mut taut.winch, &self.make, movers, seconds);
        }
    }

    pub(crate) fn after_move(&mut self, movers: &mut [Mover], seconds: f64) {
        self.follow(movers);
        // A fast load can swing right round an edge in one substep, which no pull foresees.
        let overshot =
            |taut: &TautLine| taut.strain() > UNSTOPPED && taut.strain_before < UNSTOPPED / 2.0;
        if self.make.stiffness.is_none() && self.lines.iter().any(overshot) {
            for taut in self.lines.iter().filter(|taut| overshot(taut)) {
                taut.pull.draw_in(taut.winch.stretch(), movers);
            }
            self.follow(movers);
        }
        for index in 0..self.lines.len() {
            self.settle_line(index, movers, seconds);
        }
    }

    /// Brings the ties, the props and the lines to where the movers are.
    fn follow(&mut self, movers: &[Mover]) {
        for tie in &mut self.ties {
            let motion = tie.course.motion(movers, self.elapsed);
            tie.position = self.make.confine(motion.transform_point3(tie.course.pivot));
        }
        self.props.all.iter_mut().for_each(|prop| prop.follow(movers, self.elapsed));
        for (taut, ties) in self.lines.iter_mut().zip(self.ties.windows(2)) {
            taut.line.follow([ties[0].position, ties[1].position], &self.props);
            let length = taut.measure(ties, &self.props, movers, &self.make, self.elapsed);
            taut.winch.measure(length);
        }
    }

    pub(crate) fn finish(&mut self, movers: &mut [Mover], seconds: f64) {
        self.govern(movers, seconds);
        for taut in self.lines.iter_mut().filter(|it| !it.is_broken()) {
            match taut.pull.finish(&taut.winch, &self.make, movers, seconds) {
                Some(tension) => taut.record(tension, seconds),
                None => taut.sleep(),
            }
            if self.make.strength.is_some_and(|strength| taut.gauge.now() > strength) {
                taut.soundness = Soundness::Broken;
            }
        }
        self.calm_borne_bodies(movers, seconds);
    }

    fn settle_line(&mut self, index: usize, movers: &[Mover], seconds: f64) {
        let most = if self.make.stiffness.is_some() { MOST_ELASTIC_STRAIN } else { UNSTOPPED };
        if self.lines[index].strain() > most && self.let_through(index, movers) {
            let ties = &self.ties[index..=index + 1];
            let taut = &mut self.lines[index];
            taut.line.tighten(&self.props);
            let length = taut.measure(ties, &self.props, movers, &self.make, self.elapsed);
            taut.winch.measure(length);
        }

        let taut = &mut self.lines[index];
        // A rope that breaks takes no more from its load than its strength.
        let most = self.make.strength.map(|it| taut.gauge.impulse_to(1.001 * it, seconds));
        taut.pull.after_move(&taut.winch, &self.make, movers, most, seconds);
    }

    /// Lets through each collider that is driving into a line. Returns whether there is one.
    fn let_through(&mut self, index: usize, movers: &[Mover]) -> bool {
        let moved = |tie: &Tie| self.make.confine(tie.position - tie.course.pivot);
        let whole = moved(&self.ties[index]).midpoint(moved(&self.ties[index + 1])) / self.elapsed;
        let line = &self.lines[index].line;
        let mut is_any = false;
        for (index, prop) in self.props.all.iter_mut().enumerate() {
            let yields = prop.mover().is_some_and(|it| movers[it].response != Response::Kinematic);
            let vertices = line.vertices.iter().enumerate();
            let on_prop = vertices.filter(|(_, it)| it.bend.is_some_and(|bend| bend.prop == index));
            let [own, beside_ties] = on_prop.fold([0.0; 2], |sums, (at, vertex)| {
                let velocity = prop.course.velocity_at(vertex.position, movers, self.elapsed);
                let growth = growth_at(line, at);
                [sums[0] + growth.dot(velocity), sums[1] + growth.dot(velocity - whole)]
            });
            if !yields && own.min(beside_ties) > 1e-4 * self.make.natural_speed {
                prop.passage = Passage::Passing;
                is_any = true;
            }
        }
        is_any
    }

    fn accelerate_loads(&self, movers: &mut [Mover], seconds: f64) {
        let whole = self.whole_velocity(movers);
        let share = seconds * self.make.damping / (1.0 + seconds * self.make.damping);
        for (index, tie) in self.ties.iter().enumerate() {
            let Some((load, acceleration)) = tie.load().zip(tie.acceleration) else {
                continue;
            };
            // It is the swing that is damped. The rope runs freely along its length.
            let lines = [index.wrapping_sub(1), index].map(|it| self.lines.get(it));
            let pulls = lines.into_iter().flatten().flat_map(|taut| {
                let own = taut.pull.levers.iter().filter(|lever| lever.mover == load);
                own.map(|lever| lever.linear * taut.pull.impulse)
            });
            let along = pulls.sum::<DVec3>().normalize_or_zero();
            let velocity = &mut movers[load].velocity;
            let swing = *velocity - whole;
            *velocity += acceleration * seconds - (swing - along * along.dot(swing)) * share;
        }
    }

    fn find_touches(&mut self, movers: &[Mover], seconds: f64) {
        self.touches.clear();
        for load in self.ties.iter().filter_map(Tie::load) {
            let speed = movers[load].velocity.length() + 4.0 * self.make.natural_speed;
            touch::find(
                load,
                speed * seconds,
                movers,
                &self.props,
                self.elapsed,
                &mut self.touches,
            );
        }
    }

    /// With no friction, a body that lies on a rope would slide to and fro for ever.
    fn calm_borne_bodies(&self, movers: &mut [Mover], seconds: f64) {
        let rate = seconds * BORNE_DAMPING * self.make.damping;
        let share = rate / (1.0 + rate);
        let whole = self.whole_velocity(movers);
        for taut in self.lines.iter().filter(|taut| taut.pull.impulse > 0.0) {
            for lever in &taut.pull.levers {
                let is_tied = self.ties.iter().any(|tie| tie.course.mover == Some(lever.mover));
                let mover = &mut movers[lever.mover];
                if !is_tied && mover.response == Response::Yields {
                    let support = lever.linear.normalize_or_zero();
                    let velocity = mover.velocity - whole;
                    let slide = velocity - support * support.dot(velocity);
                    let is_free = mover.inverse_mass.cmpgt(DVec3::ZERO);
                    mover.velocity -= DVec3::select(is_free, slide * share, DVec3::ZERO);
                    mover.spin *= 1.0 - share;
                }
            }
        }
    }

    /// One iteration. Returns whether it has changed nothing that matters.
    pub(crate) fn iterate(&mut self, movers: &mut [Mover], seconds: f64) -> bool {
        let mut most = 0.0_f64;
        for taut in self.lines.iter_mut().filter(|it| !it.is_broken()) {
            most = most.max(taut.pull.solve(movers));
        }
        for touch in &mut self.touches {
            most = most.max(touch.solve(movers, seconds));
        }
        most <= SOLVED * self.make.natural_speed
    }
}

/// Calls `iterate`, which runs [`Tackle::iterate`] on ropes that may share movers, until they are solved.
pub(crate) fn solve(mut iterate: impl FnMut() -> bool) {
    _ = (0..MAX_ITERATIONS).any(|_| iterate());
}
