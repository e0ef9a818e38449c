//! The ratio of two independent gamma variables: a multiple of the F law, with real degrees of
//! freedom.

use super::gamma::Gamma;
use super::tail::{Point, Side, Tail, continued_fraction, ln_fall, ln_peak};

/// Neither law may be a point mass.
pub(crate) fn quantile(numerator: Gamma, denominator: Gamma, tail: &Tail) -> f64 {
    let (a, b) = (numerator.shape(), denominator.shape());
    let peak = ln_peak(a) + ln_peak(b) - ln_peak(a + b);
    let start = (tail.z * (1.0 / a + 1.0 / b).sqrt()).clamp(-20.0, 20.0).exp();
    let f = tail.invert(start, |f| {
        // The beta variable and its complement, each to full precision.
        let (x, rest) = (a * f / (a * f + b), b / (a * f + b));
        let ln_density = peak + ln_fall(a, (a + b) * x) + ln_fall(b, (a + b) * rest);
        let summed = if x < (a + 1.0) / (a + b + 2.0) {
            (Side::Lower, ln_density - density_over_tail(a, b, x).ln())
        } else {
            (Side::Upper, ln_density - density_over_tail(b, a, rest).ln())
        };
        Point { summed, ln_density, density_slope: a * rest - b * x }
    });
    f * numerator.mean / denominator.mean
}

/// `x^a (1 - x)^b / B(a, b)` over the incomplete beta function (DLMF 8.17.22).
fn density_over_tail(a: f64, b: f64, x: f64) -> f64 {
    a * continued_fraction(1.0, |k| {
        let (m, top) = (f64::from(k / 2), a + f64::from(k));
        let factors = if k % 2 == 0 { m * (b - m) } else { -(a + m) * (a + b + m) };
        (factors * x / (top * (top - 1.0)), 1.0)
    })
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn quantiles_match_r() {
        // (shapes, roots of R's pbeta at 0.025 and 0.975)
        let cases = [
            ([0.1, 0.3], [3.45931814249e-15, 7.34580546905e+03]),
            ([1.0, 1.0], [2.56410256410e-02, 3.90000000000e+01]),
            ([2.5, 40.0], [1.64041929154e-01, 2.72953188743]),
            ([700.5, 3.0], [4.13697202376e-01, 4.85387268859]),
            ([1.0, 1000000.0], [2.53178083048e-02, 3.68888625804]),
            ([1000000.0, 2000000.0], [9.97601936778e-01, 1.00240285184]),
            ([100000000.0, 100000000.0], [9.99722857645e-01, 1.00027721918]),
        ];
        for (shapes, expected) in cases {
            let [top, bottom] = shapes.map(|shape: f64| Gamma { mean: 1.0, variance: 1.0 / shape });
            for (side, expected) in [Side::Lower, Side::Upper].into_iter().zip(expected) {
                let ours = quantile(top, bottom, &Tail::new(side, 0.025));
                assert_relative_eq!(ours, expected, epsilon = 0.0, max_relative = 1e-9);
            }
        }
    }
}
