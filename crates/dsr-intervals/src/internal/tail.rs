//! What the gamma and F laws share: tails on the log scale, and their inversion.

use std::f64::consts::TAU;

use super::cornish_fisher::Expansion;
use super::normal;

/// An end of a distribution, or of an interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub fn sign(self) -> f64 {
        if self == Self::Lower { -1.0 } else { 1.0 }
    }
}

/// A chance to leave on one side, with all that its quantiles share.
#[derive(Clone, Debug)]
pub(crate) struct Tail {
    pub side: Side,
    pub chance: f64,
    /// The normal quantile, with its sign.
    pub z: f64,
    pub(super) expansion: Expansion,
}

impl Tail {
    pub fn new(side: Side, chance: f64) -> Self {
        let z = side.sign() * normal::exceeded_with(chance);
        Self { side, chance, z, expansion: Expansion::at(z) }
    }

    /// The quantile of a positive variable whose logarithm has a log-concave density.
    ///
    /// The log of either tail is then concave in `ln x`, so Newton's method converges from any
    /// start. Halley's correction is used once it is small.
    pub(super) fn invert(&self, start: f64, at: impl Fn(f64) -> Point) -> f64 {
        let target = self.chance.ln();
        let mut x = start;
        for _ in 0..400 {
            let point = at(x);
            let ln_tail = point.ln_tail(self.side);
            let slope = -self.side.sign() * (point.ln_density - ln_tail).exp();
            let newton = (target - ln_tail) / slope;
            let correction = newton * (point.density_slope - slope) / 2.0;
            let step = if correction.abs() < 0.5 { newton / (1.0 + correction) } else { newton };
            x *= step.clamp(-30.0, 3.0).exp();
            if x > 1e290 {
                return f64::INFINITY;
            }
            if (step.abs() < 1e-5 && correction.abs() < 1e-5) || x < f64::MIN_POSITIVE {
                break;
            }
        }
        x
    }
}

/// A law at one value `x`.
pub(super) struct Point {
    /// The side whose tail was summed, and the log of that tail.
    pub summed: (Side, f64),
    /// The log density of `ln x`.
    pub ln_density: f64,
    /// Its derivative in `ln x`.
    pub density_slope: f64,
}

impl Point {
    pub fn ln_tail(&self, side: Side) -> f64 {
        let (summed, ln_tail) = self.summed;
        if side == summed { ln_tail } else { (-ln_tail.exp_m1()).max(f64::MIN_POSITIVE).ln() }
    }
}

/// `ln(a^a exp(-a) / Gamma(a))`, without the cancellation of its three terms.
pub(super) fn ln_peak(a: f64) -> f64 {
    const STIRLING: [f64; 5] = [12.0, -360.0, 1260.0, -1680.0, 1188.0];
    if a < 15.0 {
        return a * a.ln() - a - libm::lgamma(a);
    }
    let series = STIRLING.iter().rev().fold(0.0, |sum, divisor| sum / (a * a) + 1.0 / divisor);
    (a / TAU).ln() / 2.0 - series / a
}

/// `a ln(x / a) - (x - a)`: how far the log density of `ln x` lies below its peak.
pub(super) fn ln_fall(a: f64, x: f64) -> f64 {
    let excess = (x - a) / a;
    a * (if excess.abs() < 0.5 { excess.ln_1p() } else { x.ln() - a.ln() } - excess)
}

/// `first + n_1 / (d_1 + n_2 / (d_2 + ...))` by Lentz's method, where `term(k) = (n_k, d_k)`.
pub(super) fn continued_fraction(first: f64, term: impl Fn(u32) -> (f64, f64)) -> f64 {
    let off_zero = |value: f64| if value == 0.0 { 1e-300 } else { value };
    let mut value = off_zero(first);
    let (mut upper, mut lower) = (value, 0.0);
    for k in 1..10_000_000 {
        let (numerator, denominator) = term(k);
        upper = off_zero(denominator + numerator / upper);
        lower = 1.0 / off_zero(denominator + numerator * lower);
        value *= upper * lower;
        if (upper * lower - 1.0).abs() <= 2.0 * f64::EPSILON || value.is_nan() {
            break;
        }
    }
    value
}
