//! The direction of a run of noisy points.

use bevy::math::{DMat4, DVec3, DVec4};

/// A wide window is sampled at no more than about this many points.
const MAX_SAMPLES: usize = 256;

/// The unit tangent at a point. It is that of a cubic through as many of the points around it as one
/// can pass near, which evens out their noise.
pub(super) fn at(points: &[DVec3], index: usize, tolerance: f64) -> DVec3 {
    let (here, last) = (points[index], points.len() - 1);
    // The tangent of a parabola through the point and its neighbours.
    let [before, after] =
        [here - points[index.saturating_sub(1)], points[last.min(index + 1)] - here];
    let blend = before * after.length_squared() + after * before.length_squared();
    let mut tangent = blend
        .try_normalize()
        .or((before + after).try_normalize())
        .unwrap_or(after.normalize_or(DVec3::X));
    let mut radius = 2;
    while radius <= 2 * last {
        let window = index.saturating_sub(radius)..=last.min(index + radius);
        let (stride, samples) = ((2 * radius).div_ceil(MAX_SAMPLES), window.clone().count());
        let near = points[window.clone()].iter().step_by(stride).copied();
        match fitted(near, here, points[*window.end()] - points[*window.start()]) {
            Some(Fitted { direction, error }) if error <= tolerance => tangent = direction,
            _ if samples > 4 => break,
            _ => {}
        }
        radius += radius.div_ceil(2);
    }
    tangent
}

struct Fitted {
    direction: DVec3,
    error: f64,
}

/// The least-squares cubic in the distance along `chord`. Noise would swell a distance along the
/// points themselves.
fn fitted(
    points: impl Iterator<Item = DVec3> + Clone,
    origin: DVec3,
    chord: DVec3,
) -> Option<Fitted> {
    let axis = chord / chord.length_squared();
    let terms = points.map(|point| {
        let along = (point - origin).dot(axis);
        (DVec4::new(1.0, along, along * along, along.powi(3)), point - origin)
    });
    let (mut normal, mut sums) = (DMat4::ZERO, [DVec4::ZERO; 3]);
    for (powers, offset) in terms.clone() {
        normal += DMat4::from_cols(powers, powers * powers.y, powers * powers.z, powers * powers.w);
        sums = [0, 1, 2].map(|axis| sums[axis] + powers * offset[axis]);
    }
    // With too few points for a cubic, this picks the one that bends least.
    let inverse = (normal + DMat4::from_diagonal(DVec4::new(0.0, 0.0, 1e-10, 1e-7))).inverse();
    let coefficients = sums.map(|sum| inverse * sum);
    let direction = DVec3::from_array(coefficients.map(|it| it.y)).try_normalize()?;
    let errors =
        terms.map(|(powers, offset)| offset.distance(coefficients.map(|it| it.dot(powers)).into()));
    Some(Fitted { direction, error: errors.fold(0.0, f64::max) })
}
