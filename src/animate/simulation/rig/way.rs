//! How a rope lies, as one polyline, between a frame's lines and the next one's.

use bevy::math::DVec3;

/// Points in order along a rope, each with its share of the rope's length.
#[derive(Clone, Default)]
pub(super) struct Way(Vec<WayPoint>);

#[derive(Clone, Copy)]
pub(super) struct WayPoint {
    pub(super) share: f64,
    pub(super) position: DVec3,
}

/// A corner is followed if a link would miss it by this share of its length.
const CORNER: f64 = 0.02;

impl Way {
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    pub(super) fn has_length(&self) -> bool {
        self.0.len() > 1
    }

    pub(super) fn push(&mut self, share: f64, position: DVec3) {
        if self.0.last().is_none_or(|last| share > last.share) {
            self.0.push(WayPoint { share, position });
        }
    }

    /// Spreads the rope between two shares evenly along a polyline.
    pub(super) fn extend_along(
        &mut self,
        points: impl Iterator<Item = DVec3> + Clone,
        [from, to]: [f64; 2],
    ) {
        let legs = || points.clone().zip(points.clone().skip(1));
        let length: f64 = legs().map(|(start, end)| start.distance(end)).sum();
        let mut covered = 0.0;
        for (start, end) in legs() {
            self.push(from + (to - from) * covered / length.max(f64::MIN_POSITIVE), start);
            covered += start.distance(end);
        }
        points.last().into_iter().for_each(|end| self.push(to, end));
    }

    pub(super) fn shift(&mut self, by: DVec3) {
        self.0.iter_mut().for_each(|point| point.position += by);
    }

    /// The two ends of the leg that a share is on. There must be two points.
    pub(super) fn leg_at(&self, share: f64) -> [WayPoint; 2] {
        let after = self.0.partition_point(|point| point.share <= share).clamp(1, self.0.len() - 1);
        [self.0[after - 1], self.0[after]]
    }

    pub(super) fn position_at(&self, share: f64) -> DVec3 {
        let [start, end] = self.leg_at(share);
        start.position.lerp(end.position, (share - start.share) / (end.share - start.share))
    }

    /// From one share to another, both included.
    pub(super) fn between(&self, [from, to]: [f64; 2]) -> impl Iterator<Item = DVec3> + Clone {
        let inner = self.0.iter().filter(move |point| from < point.share && point.share < to);
        let inner = inner.map(|point| point.position);
        [self.position_at(from)].into_iter().chain(inner).chain([self.position_at(to)])
    }

    /// Moves the inner ones of these knots' shares onto its corners, the sharpest first. Otherwise the
    /// links would cut through what it is wrapped round. No knot moves by more than a link.
    pub(super) fn snap_to_corners(&self, knots: &mut [f64]) {
        let is_on_corner =
            |share: f64| self.0.binary_search_by(|it| it.share.total_cmp(&share)).is_ok();
        let last = knots.len() - 1;
        let inner =
            self.0.iter().filter(|it| knots[0] < it.share && it.share < knots[last]).count();
        for _ in 0..inner.min(last) {
            let misses = self.0.iter().filter_map(|corner| {
                let after = knots.partition_point(|share| *share <= corner.share);
                let link = [after.checked_sub(1)?, Some(after).filter(|it| *it <= last)?];
                let is_free =
                    |knot: &usize| (1..last).contains(knot) && !is_on_corner(knots[*knot]);
                let distance = |knot: &usize| (knots[*knot] - corner.share).abs();
                let knot = link
                    .into_iter()
                    .filter(is_free)
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
                let [start, end] = link.map(|knot| self.position_at(knots[knot]));
                let chord = end - start;
                let along = (corner.position - start).dot(chord)
                    / chord.length_squared().max(f64::MIN_POSITIVE);
                let miss = corner.position.distance(start + chord * along.clamp(0.0, 1.0));
                (miss > CORNER * chord.length()).then_some((miss, knot, corner.share))
            });
            let Some((_, knot, share)) = misses.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                return;
            };
            knots[knot] = share;
        }
    }
}
