//! The negative binomial law of mean `m` and variance `m (1 + d m)`, as a function of `d`.
//!
//! The log density is `sum_{k < y} ln(1 + d k) + y ln m - (y + 1/d) ln(1 + d m) - ln y!`. The forms
//! used here do not cancel as `d` nears 0, where the law is Poisson, and cost the same for any `y`.

/// Terms past this many are summed by the Euler-Maclaurin formula, which is then exact to 1e-14.
const SUMMED: f64 = 32.0;

pub(super) fn log_density(count: f64, mean: f64, dispersion: f64) -> f64 {
    if count == 0.0 {
        return -mean * log_ratio(dispersion * mean)[0];
    }
    let head: f64 =
        (1..count.min(SUMMED) as u32).map(|k| (dispersion * f64::from(k)).ln_1p()).sum();
    let excess = dispersion * mean;
    head + tail(count, dispersion)[0] + count * (mean.ln() - excess.ln_1p())
        - mean * log_ratio(excess)[0]
        - libm::lgamma(count + 1.0)
}

/// The log density's first and second derivatives in the dispersion.
pub(super) fn slopes(count: f64, mean: f64, dispersion: f64) -> (f64, f64) {
    let [_, mut first, mut second] = tail(count, dispersion);
    for k in (1..count.min(SUMMED) as u32).map(f64::from) {
        let term = k / (1.0 + dispersion * k);
        first += term;
        second -= term * term;
    }
    let [_, slope, curve] = log_ratio(dispersion * mean);
    let damped = mean / (1.0 + dispersion * mean);
    (
        first - count * damped - mean * mean * slope,
        second + count * damped * damped - mean.powi(3) * curve,
    )
}

/// `ln(1 + u) / u` and its two derivatives.
fn log_ratio(u: f64) -> [f64; 3] {
    if u < 0.03 {
        let horner = |[value, slope, curve]: [f64; 3], k: u32| {
            [f64::from(k).recip() - u * value, -value - u * slope, -2.0 * slope - u * curve]
        };
        return (1..=13).rev().fold([0.0; 3], horner);
    }
    let (value, rest) = (u.ln_1p() / u, 1.0 / (1.0 + u));
    let slope = (rest - value) / u;
    [value, slope, (-rest * rest - 2.0 * slope) / u]
}

/// The sum of `ln(1 + d k)` over `SUMMED <= k < count`, and its two derivatives in `d`.
fn tail(count: f64, d: f64) -> [f64; 3] {
    if count <= SUMMED {
        return [0.0; 3];
    }
    let primitive = |x: f64| {
        let (log, rest) = ((d * x).ln_1p(), 1.0 / (1.0 + d * x));
        let [ratio, slope, curve] = log_ratio(d * x);
        let q = d * rest;
        let series = q / 12.0 - q.powi(3) / 360.0 + q.powi(5) / 1260.0;
        let series_slope = 1.0 / 12.0 - q * q / 120.0 + q.powi(4) / 252.0;
        let series_curve = q.powi(3) / 63.0 - q / 60.0;
        [
            x * (log + ratio - 1.0) - log / 2.0 + series,
            x * x * (rest + slope) - x * rest / 2.0 + series_slope * rest * rest,
            x.powi(3) * (curve - rest * rest)
                + (x * rest).powi(2) / 2.0
                + rest.powi(3) * (series_curve * rest - 2.0 * x * series_slope),
        ]
    };
    let (to, from) = (primitive(count), primitive(SUMMED));
    [0, 1, 2].map(|order| to[order] - from[order])
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use num_dual::{Dual2_64, DualNum};

    use super::*;

    #[test]
    fn the_density_and_its_slopes_match_the_textbook_sum_in_dual_numbers() {
        for (count, mean) in [(0, 0.4), (1, 2.0), (7, 2.5), (32, 40.0), (33, 20.0), (900, 700.0)] {
            for dispersion in [0.004, 0.05, 1.0, 60.0] {
                let (d, y) = (Dual2_64::from_re(dispersion).derivative(), f64::from(count));
                let rising: Dual2_64 = (0..count).map(|k| (d * f64::from(k)).ln_1p()).sum();
                let textbook = rising - (d.recip() + y) * (d * mean).ln_1p() + y * f64::ln(mean)
                    - libm::lgamma(y + 1.0);
                let (first, second) = slopes(y, mean, dispersion);
                let value = log_density(y, mean, dispersion);
                assert_relative_eq!(value, textbook.re, max_relative = 1e-11);
                assert_relative_eq!(first, textbook.v1, max_relative = 1e-8);
                assert_relative_eq!(second, textbook.v2, max_relative = 1e-7);
            }
        }
    }

    #[test]
    fn at_zero_the_score_is_half_the_excess_over_poisson() {
        for count in [0.0, 3.0, 500.0] {
            let excess = (count - 20.0) * (count - 20.0) - count;
            assert_relative_eq!(slopes(count, 20.0, 0.0).0, excess / 2.0, max_relative = 1e-13);
        }
    }
}
