//! Fitting a segment's parameter, as a function of distance, with quintic pieces.
//!
//! An interval is cut in four, one part to a SIMD lane. The speed is sampled at eleven Chebyshev
//! nodes and integrated up to each. A quintic is passed through the six even nodes and checked at
//! the five odd ones; a part that fails is cut in four again. No derivative of the inverse is
//! used, so cusps and zero-length handles need nothing but more pieces.

use bevy::prelude::*;

use crate::segment::Segment;

/// The Chebyshev–Lobatto nodes of 0..1, as distances from the middle.
const OFFSETS: [f64; 6] = [
    0.0,
    0.154_508_497_187_473_73,
    0.293_892_626_146_236_57,
    0.404_508_497_187_473_7,
    0.475_528_258_147_576_77,
    0.5,
];

/// Of the tolerance, the share for the fit's position error. The rest covers rounding, and the
/// error between the nodes that are checked.
const POSITION_SHARE: f32 = 0.6;

/// A fit's speed error is some twenty times its position error over its length. Allowing this
/// many tolerances of the piece's length keeps the speed within a hundred tolerances.
const SPEED_SHARE: f32 = 2.5;

/// Beyond this depth the parts are as narrow as an `f32` parameter can resolve.
const MAX_DEPTH: u32 = 10;

/// A segment as a polynomial in its parameter less [`Self::origin`].
///
/// About the middle, a looping cubic's terms are several times smaller than about its start, and so
/// is their rounding. A line keeps its start, where it is then exact.
#[derive(Clone, Copy)]
pub(super) struct Polynomial(CubicSegment<Vec3A>);

impl Polynomial {
    #[inline]
    pub(super) fn of(segment: &Segment) -> Self {
        let [first, middle, last] = segment.velocity_cage();
        let start = Vec3A::from(segment.start());
        let to_middle = (first * 7.0 + middle * 4.0 + last) / 24.0;
        let [b, c, d] = [
            (first + last) * 0.25 + middle * 0.5,
            (last - first) * 0.5,
            ((last - middle) - (middle - first)) / 3.0,
        ];
        let from_start = Self(CubicSegment { coeff: [start, b, c, d] });
        if from_start.is_line() {
            from_start
        } else {
            Self(CubicSegment { coeff: [start + to_middle, b, c, d] })
        }
    }

    #[inline]
    pub(super) fn origin(&self) -> f32 {
        if self.is_line() { 0.0 } else { 0.5 }
    }

    /// The position at a [`Piece`]'s parameter.
    #[inline(always)]
    pub(super) fn position(&self, parameter: f32) -> Vec3A {
        let [a, b, c, d] = self.0.coeff;
        // Estrin's grouping has a shorter chain of dependent steps than Horner's.
        a + (b * parameter + (c + d * parameter) * (parameter * parameter))
    }

    /// The velocity at a [`Piece`]'s parameter, unless it is lost in the rounding of its terms.
    #[inline(always)]
    pub(super) fn velocity(&self, parameter: f32) -> Option<Vec3A> {
        let [_, b, c, d] = self.0.coeff;
        let velocity = b + (c + c + d * (3.0 * parameter)) * parameter;
        ((velocity * velocity - b * b * 1e-4).element_sum() > 1e-30).then_some(velocity)
    }

    #[inline]
    fn is_line(&self) -> bool {
        (self.0.coeff[2].abs() + self.0.coeff[3].abs()).cmplt(Vec3A::splat(f32::MIN_POSITIVE)).all()
    }
}

impl PartialEq for Polynomial {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0.coeff == other.0.coeff
    }
}

/// The [`Polynomial`]'s parameter over a stretch of one segment. Two pieces fill a cache line.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Piece {
    /// The parameter as a polynomial in the share of the piece covered, constant term first.
    pub(super) coefficients: [f32; 6],
    pub(super) inverse_length: f32,
    /// The segment's index in its block.
    pub(super) segment: u32,
}

/// The quintic, for one lane or four. Its grouping keeps the chain of dependent steps short.
macro_rules! quintic {
    ($coefficients:expr, $u:expr) => {{
        let ([c0, c1, c2, c3, c4, c5], u, u2) = ($coefficients, $u, $u * $u);
        c0 + ((c1 * u + u2 * (c2 + c3 * u)) + (u2 * u2) * (c4 + c5 * u))
    }};
}

impl Piece {
    /// The parameter at `distance` into the piece.
    #[inline(always)]
    pub(super) fn parameter(&self, distance: f32) -> f32 {
        // A piece shorter than the rounding of its start can be asked about far beyond its end.
        let u = distance * self.inverse_length;
        let u = if u < 1.0 { u } else { 1.0 };
        quintic!(self.coefficients, u)
    }

    /// [`Self::parameter`] for four pieces at once, with the same results to the bit.
    #[inline(always)]
    pub(super) fn parameters(pieces: [&Self; 4], distances: Vec4) -> Vec4 {
        let lanes = |row: fn(&Self) -> Vec4| {
            Mat4::from_cols(row(pieces[0]), row(pieces[1]), row(pieces[2]), row(pieces[3]))
                .transpose()
        };
        let low = lanes(|piece| Vec4::from_slice(&piece.coefficients));
        let high = lanes(|piece| {
            vec4(
                piece.coefficients[4],
                piece.coefficients[5],
                piece.inverse_length,
                f32::from_bits(piece.segment),
            )
        });
        let u = (distances * high.z_axis).min(Vec4::ONE);
        quintic!([low.x_axis, low.y_axis, low.z_axis, low.w_axis, high.x_axis, high.y_axis], u)
    }
}

/// Pieces, and the distance into its segment at which each starts.
#[derive(Clone, Default)]
pub(super) struct Pieces {
    pub(super) fits: Vec<Piece>,
    pub(super) offsets: Vec<f32>,
}

impl Pieces {
    /// Appends at least one piece for `curve`, and returns its length.
    pub(super) fn measure(&mut self, curve: &Polynomial, segment: u32, tolerance: f32) -> f64 {
        let [_, b, c, d] = curve.0.coeff;
        let size = b.abs().max(c.abs()).max(d.abs()).max_element();
        if curve.is_line() {
            let length = b.as_dvec3().length();
            self.push([0.0, 1.0, 0.0, 0.0, 0.0, 0.0], length as f32, segment, 0.0);
            return length;
        }
        // Scaling by a power of two is exact, and keeps the squares below within range.
        let unit = f32::from_bits(size.to_bits() & 0x7f80_0000);
        let per_unit = unit.recip();
        let mut fitter = Fitter {
            velocity: [b * per_unit, c * (2.0 * per_unit), d * (3.0 * per_unit)]
                .map(|term| [term.xxxx(), term.yyyy(), term.zzzz()]),
            unit,
            tolerance,
            segment,
            whole: 0.0,
            covered: 0.0,
        };
        fitter.fit(-0.5, 1.0, 0, self);
        fitter.covered
    }

    #[inline(always)]
    fn push(&mut self, coefficients: [f32; 6], length: f32, segment: u32, offset: f32) {
        let inverse_length = if length > f32::MIN_POSITIVE { length.recip() } else { 0.0 };
        self.fits.push(Piece { coefficients, inverse_length, segment });
        self.offsets.push(offset);
    }
}

/// A 3D vector in each of four lanes.
type Lanes3 = [Vec4; 3];

struct Fitter {
    /// The velocity's coefficients in units of `unit`, constant term first.
    velocity: [Lanes3; 3],
    unit: f32,
    tolerance: f32,
    segment: u32,
    /// A first estimate of the segment's length.
    whole: f32,
    covered: f64,
}

impl Fitter {
    fn fit(&mut self, from: f32, span: f32, depth: u32, pieces: &mut Pieces) {
        let width = span / 4.0;
        let starts = vec4(0.0, 1.0, 2.0, 3.0) * width + from;
        let speeds = self.speeds(starts + width / 2.0, width);
        let distances = integrate(&speeds);
        let shares = distances.map(|distance| distance * distances[10].recip());
        let quintic = interpolate(&shares);

        let mut error = Vec4::ZERO;
        for node in [1, 3, 5, 7, 9] {
            let fitted =
                quintic.iter().rev().fold(Vec4::ZERO, |sum, term| (sum + *term) * shares[node]);
            // Written so that a NaN in the fit survives, and fails the test below.
            let miss = (fitted - NODES[node] as f32).abs() * speeds[node];
            error = Vec4::select(miss.cmplt(error), error, miss);
        }
        let scale = width * self.unit;
        let lengths = distances[10] * scale;
        if depth == 0 {
            self.whole = lengths.element_sum();
        }
        let rounding = self.whole * f32::EPSILON;
        let allowed = (lengths * (self.tolerance * SPEED_SHARE))
            .min(Vec4::splat(self.whole * self.tolerance * POSITION_SHARE))
            .max(Vec4::splat(rounding));
        let fitted = (error * scale).cmple(allowed).bitmask();

        let terms = quintic.map(|term| (term * width).to_array());
        let (starts, lengths) = (starts.to_array(), lengths.to_array());
        for lane in 0..4 {
            let (start, length) = (starts[lane], lengths[lane]);
            let [c1, c2, c3, c4, c5] = if length <= rounding || depth == MAX_DEPTH {
                [width, 0.0, 0.0, 0.0, 0.0]
            } else if fitted & (1 << lane) != 0 {
                terms.map(|term| term[lane])
            } else {
                self.fit(start, width, depth + 1, pieces);
                continue;
            };
            pieces.push([start, c1, c2, c3, c4, c5], length, self.segment, self.covered as f32);
            self.covered += f64::from(length);
        }
    }

    /// The speed at each node of the intervals with these middles.
    #[inline(always)]
    fn speeds(&self, middles: Vec4, width: f32) -> [Vec4; 11] {
        let dot = |a: Lanes3, b: Lanes3| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        // Expanding about each middle keeps the cancellation small beside a cusp.
        let [c, b, a] = self.velocity;
        let v0: Lanes3 = core::array::from_fn(|i| (a[i] * middles + b[i]) * middles + c[i]);
        let v1: Lanes3 = core::array::from_fn(|i| (a[i] * (middles + middles) + b[i]) * width);
        let v2: Lanes3 = a.map(|term| term * (width * width));
        let (q0, q1, q3, q4) = (dot(v0, v0), dot(v0, v1) * 2.0, dot(v1, v2) * 2.0, dot(v2, v2));
        let q2 = dot(v1, v1) + dot(v0, v2) * 2.0;

        let mut speeds = [q0.sqrt(); 11];
        for k in 1..6 {
            let x = OFFSETS[k] as f32;
            let even = (q4 * (x * x) + q2) * (x * x) + q0;
            let odd = (q3 * (x * x) + q1) * x;
            speeds[5 - k] = (even - odd).max(Vec4::ZERO).sqrt();
            speeds[5 + k] = (even + odd).max(Vec4::ZERO).sqrt();
        }
        speeds
    }
}

/// The integral from 0 to each node of the polynomial through `speeds`.
#[inline(always)]
fn integrate(speeds: &[Vec4; 11]) -> [Vec4; 11] {
    // The nodes are symmetric, so even and odd parts halve the work. Taking the middle speed out
    // first makes the rule exact for a constant, whatever the rounding of its weights.
    let middle = speeds[5];
    let sums: [Vec4; 5] =
        core::array::from_fn(|j| (speeds[6 + j] - middle) + (speeds[4 - j] - middle));
    let differences: [Vec4; 5] = core::array::from_fn(|j| speeds[6 + j] - speeds[4 - j]);
    let mut from_middle = [Vec4::ZERO; 11];
    for k in 0..5 {
        let mut even = sums[0] * WEIGHTS.even[k][0];
        let mut odd = differences[0] * WEIGHTS.odd[k][0];
        for j in 1..5 {
            even += sums[j] * WEIGHTS.even[k][j];
            odd += differences[j] * WEIGHTS.odd[k][j];
        }
        even += middle * OFFSETS[k + 1] as f32;
        from_middle[6 + k] = odd + even;
        from_middle[4 - k] = odd - even;
    }
    from_middle.map(|distance| distance - from_middle[0])
}

/// The terms, linear first, of the quintic that takes each even node's share to that node.
#[inline(always)]
fn interpolate(shares: &[Vec4; 11]) -> [Vec4; 5] {
    let at: [Vec4; 6] = core::array::from_fn(|i| shares[2 * i]);
    let mut terms: [Vec4; 6] = core::array::from_fn(|i| Vec4::splat(NODES[2 * i] as f32));
    // Newton's divided differences, then his form multiplied out.
    for order in 1..6 {
        for i in (order..6).rev() {
            terms[i] = (terms[i] - terms[i - 1]) / (at[i] - at[i - order]);
        }
    }
    for node in (1..5).rev() {
        for i in node..5 {
            terms[i] -= at[node] * terms[i + 1];
        }
    }
    [terms[1], terms[2], terms[3], terms[4], terms[5]]
}

const NODES: [f64; 11] = {
    let mut nodes = [0.5; 11];
    let mut k = 1;
    while k < 6 {
        nodes[5 - k] = 0.5 - OFFSETS[k];
        nodes[5 + k] = 0.5 + OFFSETS[k];
        k += 1;
    }
    nodes
};

/// For the integral from the middle to the `k`th node after it, the weights of the sum and of the
/// difference of the speeds at the `j`th pair of nodes.
struct Weights {
    even: [[f32; 5]; 5],
    odd: [[f32; 5]; 5],
}

const WEIGHTS: Weights = {
    let mut weights = Weights { even: [[0.0; 5]; 5], odd: [[0.0; 5]; 5] };
    let mut entry = 0;
    while entry < 25 {
        let (k, j) = (entry / 5, entry % 5);
        let after = basis_integral(6 + j, OFFSETS[k + 1]);
        let before = basis_integral(4 - j, OFFSETS[k + 1]);
        weights.even[k][j] = ((after + before) / 2.0) as f32;
        weights.odd[k][j] = ((after - before) / 2.0) as f32;
        entry += 1;
    }
    weights
};

/// The integral of `node`'s Lagrange polynomial from the middle to `offset` after it.
const fn basis_integral(node: usize, offset: f64) -> f64 {
    let mut terms = [0.0; 11];
    terms[0] = 1.0;
    let mut other = 0;
    while other < 11 {
        let mut power = 11;
        while other != node && power > 0 {
            power -= 1;
            let lower = if power > 0 { terms[power - 1] } else { 0.0 };
            terms[power] =
                (lower - terms[power] * (NODES[other] - 0.5)) / (NODES[node] - NODES[other]);
        }
        other += 1;
    }
    let mut integral = 0.0;
    let mut power = 11;
    while power > 0 {
        integral = (integral + terms[power - 1] / power as f64) * offset;
        power -= 1;
    }
    integral
}
