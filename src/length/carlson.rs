//! The general cubic's length, by Carlson's integral of two quadratic factors.
//!
//! The names follow formula 2.45 of B. C. Carlson, *A Table of Elliptic Integrals: Two Quadratic
//! Factors* (1992), as Zaumen applies it, with both factors monic and limits 0 and 1.

use bevy::math::DVec3;
use ellip::{elliprc, elliprd, elliprf, elliprj};
use num_complex::Complex64;

use crate::segment::Hodograph;

/// The formula is used while its terms are at most this many times their sum.
const MAX_CANCELLATION: f64 = 1e4;

/// A root nearer than this to the real axis is a near-cusp, where the formula loses accuracy.
const MIN_IMAGINARY_PART: f64 = 1e-3;

/// Roots nearer than this to each other are replaced by their mean, an error of its square.
const SAME_ROOT: f64 = 1e-6;

/// The length from 0 to 1, or `None` where the formula is ill-conditioned.
pub(super) fn length(velocity: &Hodograph) -> Option<f64> {
    let [first, second] = roots(velocity)?;
    if first.im.min(second.im) < MIN_IMAGINARY_PART {
        return None;
    }
    let integral = if (first - second).norm() < SAME_ROOT {
        let mean = (first + second) / 2.0;
        1.0 / 3.0 - mean.re + mean.norm_sqr()
    } else {
        integral(Factor::new(first), Factor::new(second))?
    };
    Some(velocity.a.length() * integral)
}

/// The two roots of the speed squared that lie above the real axis.
fn roots(velocity: &Hodograph) -> Option<[Complex64; 2]> {
    // Centred so that the roots' real parts are ±k/2, the quartic is y⁴ + p·y² + q·y + r.
    let centre = -velocity.a.dot(velocity.b) / (2.0 * velocity.a.length_squared());
    let centred =
        Hodograph { a: velocity.a, b: velocity.acceleration(centre), c: velocity.velocity(centre) };
    let [r, q, p, _, leading] = centred.speed_squared();
    let (r, q, p) = (r / leading, q / leading, p / leading);

    // The resolvent z³ + 2p·z² + (p² − 4r)·z − q² has the roots k² and −(h₁ ± h₂)².
    let radius = (p * p + 12.0 * r).sqrt() / 3.0;
    let cosine = (2.0 * p.powi(3) - 72.0 * p * r + 27.0 * q * q) / (54.0 * radius.powi(3));
    let angle = cosine.clamp(-1.0, 1.0).acos();
    let z = |turn: f64| {
        2.0 * radius * ((angle + turn * core::f64::consts::TAU) / 3.0).cos() - 2.0 * p / 3.0
    };
    let [k, sum, difference] = [z(0.0), -z(1.0), -z(2.0)].map(|square| square.max(0.0).sqrt());
    let difference = difference.copysign(q);
    let estimates = [
        Complex64::new(k / 2.0, (sum + difference) / 2.0),
        Complex64::new(-k / 2.0, (sum - difference) / 2.0),
    ];

    // Newton's method restores the digits that the square roots lost, except at a double root.
    let reproduce_quartic = |[u, v]: &[Complex64; 2]| {
        let (m, n) = (u.norm_sqr(), v.norm_sqr());
        let errors = [
            2.0 * (u.re + v.re) * (m + n).powf(1.5),
            (m + n + 4.0 * u.re * v.re - p) * (m + n),
            (2.0 * (u.re * n + v.re * m) + q) * (m + n).sqrt(),
            m * n - r,
        ];
        errors.iter().all(|error| error.abs() <= 1e-13 * (m + n).powi(2))
    };
    [estimates.map(|root| polish(&centred, root)), estimates]
        .into_iter()
        .find(reproduce_quartic)
        .map(|roots| roots.map(|root| Complex64::new(root.re + centre, root.im.abs())))
}

fn polish(velocity: &Hodograph, mut root: Complex64) -> Complex64 {
    for _ in 0..3 {
        let (mut value, mut slope) = (Complex64::ZERO, Complex64::ZERO);
        for axis in DVec3::AXES {
            let [a, b, c] = [velocity.a, velocity.b, velocity.c].map(|term| term.dot(axis));
            let component = (root * a + b) * root + c;
            value += component * component;
            slope += component * (root * (2.0 * a) + b) * 2.0;
        }
        root -= value / slope;
    }
    root
}

/// The factor `|t − root|²`.
struct Factor {
    root: Complex64,
    /// Its square root at 1.
    xi: f64,
    /// Its square root at 0.
    eta: f64,
    theta: f64,
    zeta_squared: f64,
    delta_squared: f64,
}

impl Factor {
    fn new(root: Complex64) -> Self {
        let (xi, eta) = ((root - 1.0).norm(), root.norm());
        let half_theta = root.re * (root.re - 1.0) + root.im * root.im;
        let half_zeta_squared = if half_theta < 0.0 {
            root.im * root.im / (xi * eta - half_theta)
        } else {
            xi * eta + half_theta
        };
        Self {
            root,
            xi,
            eta,
            theta: 2.0 * half_theta,
            zeta_squared: 2.0 * half_zeta_squared,
            delta_squared: 4.0 * root.im * root.im,
        }
    }
}

/// The integral of the square root of the two factors' product.
fn integral(one: Factor, two: Factor) -> Option<f64> {
    let (near, far) = ((one.root - two.root).norm(), (one.root - two.root.conj()).norm());
    let delta12_squared = near * near + far * far;
    let delta = 2.0 * near * far;
    let delta_plus = (far + near).powi(2);
    let delta_minus = one.delta_squared * two.delta_squared / delta_plus;
    let lambda = one.delta_squared;
    let psi = 2.0 * (two.root.re - one.root.re);

    let m_squared = one.zeta_squared * two.zeta_squared;
    let (l_minus, l_plus) = (m_squared + delta_minus, m_squared + delta_plus);
    let omega_squared = m_squared + lambda;
    let u = one.xi * two.eta + one.eta * two.xi;
    let s = one.xi * one.eta * two.theta + two.xi * two.eta * one.theta;
    let mu = (one.xi * one.eta).recip();
    let xi_slope = (1.0 - one.root.re) / one.xi;
    let eta_slope = -one.root.re / one.eta;

    let rf = elliprf(m_squared, l_minus, l_plus).ok()?;
    let rd = elliprd(m_squared, l_minus, l_plus).ok()?;
    let rj = elliprj(m_squared, l_minus, l_plus, omega_squared).ok()?;
    let b_squared = (s * s / (u * u) + lambda) * omega_squared * omega_squared;
    let a_squared = b_squared + lambda * (delta_plus - lambda) * (lambda - delta_minus);
    let rc_ab = elliprc(a_squared, b_squared).ok()?;
    let rc_tv = elliprc((mu * s + 2.0).powi(2), mu * mu * (s * s + lambda * u * u)).ok()?;

    let first = (two.delta_squared - one.delta_squared) / 8.0;
    let second = (4.0 * delta12_squared - 3.0 * psi * psi) / 24.0;
    let terms = [
        // H₀, and the R_F beside it.
        first * psi * lambda * psi * (rj / 3.0 + rc_ab / 2.0),
        first * psi * (xi_slope * two.xi + eta_slope * two.eta) * rc_tv,
        first * (lambda - delta12_squared) * rf,
        // Σ + δ₁₂²·R_F.
        second * (2.0 * delta * delta_plus * rd / 3.0 + delta / (2.0 * u)),
        second * delta12_squared * one.theta * mu / (4.0 * u),
        -second * lambda * two.theta * mu / (4.0 * u),
        -second * delta * rf,
        second * xi_slope * two.xi,
        -second * eta_slope * two.eta,
        // Δ²·R_F, A(1, 1, 1, 1) and E.
        delta * delta * rf / 12.0,
        -psi * one.xi * two.xi / 12.0,
        psi * one.eta * two.eta / 12.0,
        xi_slope * one.xi * one.xi * two.xi / 3.0,
        -eta_slope * one.eta * one.eta * two.eta / 3.0,
    ];
    let sum: f64 = terms.iter().sum();
    let magnitude: f64 = terms.iter().map(|term| term.abs()).sum();
    (magnitude <= sum * MAX_CANCELLATION).then_some(sum)
}
