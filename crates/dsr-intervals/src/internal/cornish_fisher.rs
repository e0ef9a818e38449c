//! The Cornish-Fisher expansion of the gamma law, to any order.
//!
//! With `s = 1 / sqrt(shape)`, the standardised quantile at the normal score `z` is
//! `t = sum p_k(z) s^k`, where `p_0 = z` and `p_k` is a polynomial of degree `k + 1`. Matching the
//! two densities gives `(1 + s t)(t'' + z t') = (t + s) t'^2`, whose term in `s^k` is
//! `p_k'' - z p_k' - p_k` plus products of earlier polynomials. So the polynomials are derived
//! here, once. At a fixed level a quantile then costs one square root and one polynomial in `s`.

use std::array::from_fn;
use std::sync::LazyLock;

const TERMS: usize = 24;
/// From this shape on, tails come from the expansion, out to `REMOTE` standard deviations.
pub(super) const LARGE_SHAPE: f64 = 1e4;
pub(super) const REMOTE: f64 = 60.0;

/// Coefficients, from the constant up.
type Polynomial = [f64; TERMS + 1];

const ZERO: Polynomial = [0.0; TERMS + 1];

static POLYNOMIALS: LazyLock<[Polynomial; TERMS]> = LazyLock::new(derive);

fn derive() -> [Polynomial; TERMS] {
    // The terms of t, t', t'' + z t' and t'^2.
    let [mut t, mut slope, mut bend, mut square] = [[ZERO; TERMS]; 4];
    (t[0][1], slope[0][0], bend[0][1], square[0][0]) = (1.0, 1.0, 1.0, 1.0);
    for k in 1..TERMS {
        for i in 1..k {
            add_product(&mut square[k], 1.0, &slope[i], &slope[k - i]);
        }
        let mut known = square[k - 1];
        for i in 0..k {
            add_product(&mut known, 1.0, &t[i], &square[k - i]);
            add_product(&mut known, -1.0, &t[i], &bend[k - 1 - i]);
        }
        for j in (0..=k + 1).rev() {
            let higher = t[k].get(j + 2).copied().unwrap_or(0.0);
            t[k][j] = (j + 2) as f64 * higher - known[j] / (j + 1) as f64;
        }
        slope[k] = derivative(&t[k]);
        bend[k] = derivative(&slope[k]);
        add_product(&mut bend[k], 1.0, &t[0], &slope[k]);
        add_product(&mut square[k], 2.0, &slope[0], &slope[k]);
    }
    t
}

fn derivative(of: &Polynomial) -> Polynomial {
    from_fn(|j| of.get(j + 1).map_or(0.0, |next| (j + 1) as f64 * next))
}

fn add_product(sum: &mut Polynomial, factor: f64, one: &Polynomial, other: &Polynomial) {
    for (i, left) in one.iter().enumerate() {
        sum[i..].iter_mut().zip(other).for_each(|(sum, right)| *sum += factor * left * right);
    }
}

fn evaluate(coefficients: &[f64], at: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * at + coefficient)
}

/// The same for a multiple of four coefficients, in four chains that a processor runs side by side.
fn evaluate_in_lanes(coefficients: &[f64], at: f64) -> f64 {
    let fourth = (at * at) * (at * at);
    let step = |sums: [f64; 4], next: &[f64; 4]| from_fn(|lane| sums[lane] * fourth + next[lane]);
    evaluate(&coefficients.as_chunks().0.iter().rev().fold([0.0; 4], step), at)
}

/// The expansion at one normal score.
#[derive(Clone, Debug)]
pub(super) struct Expansion {
    terms: [f64; TERMS],
    least_shape: f64,
}

impl Expansion {
    pub fn at(z: f64) -> Self {
        let terms = from_fn(|k| evaluate(&POLYNOMIALS[k][..k + 2], z));
        Self { terms, least_shape: (2.5 * z * z).max(12.0) }
    }

    /// The quantile at unit scale, if the shape is large enough for the expansion to be exact.
    pub fn quantile(&self, shape: f64) -> Option<f64> {
        (shape >= self.least_shape).then(|| self.partial_sum(shape, TERMS))
    }

    /// A start for iteration, good to several digits, where the shape is nearly large enough.
    pub fn start(&self, shape: f64) -> Option<f64> {
        (12.0 * shape >= self.least_shape).then(|| self.partial_sum(shape, 12)).filter(|&x| x > 0.0)
    }

    fn partial_sum(&self, shape: f64, terms: usize) -> f64 {
        let root = shape.sqrt();
        shape + root * evaluate_in_lanes(&self.terms[..terms], 1.0 / root)
    }
}

/// The normal score of `x`, near the centre of a law of large shape, where series are slow.
pub(super) fn normal_score(shape: f64, x: f64) -> Option<f64> {
    let s = 1.0 / shape.sqrt();
    let t = (x - shape) * s;
    if shape < LARGE_SHAPE || t.abs() > (0.3 / s).min(REMOTE) {
        return None;
    }
    let in_z: Polynomial =
        from_fn(|j| POLYNOMIALS.iter().rev().fold(0.0, |sum, term| sum * s + term[j]));
    let slope = derivative(&in_z);
    Some((0..5).fold(t, |z, _| z - (evaluate(&in_z, z) - t) / evaluate(&slope, z)))
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn the_first_terms_are_the_textbook_ones() {
        let z = 1.7_f64;
        let terms = Expansion::at(z).terms;
        assert_abs_diff_eq!(terms[1], (z * z - 1.0) / 3.0, epsilon = 1e-15);
        assert_abs_diff_eq!(terms[2], (z.powi(3) - 7.0 * z) / 36.0, epsilon = 1e-15);
        let third = (16.0 - 7.0 * z * z - 3.0 * z.powi(4)) / 810.0;
        assert_abs_diff_eq!(terms[3], third, epsilon = 1e-15);
    }
}
