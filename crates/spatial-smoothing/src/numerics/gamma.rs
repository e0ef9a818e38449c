//! The gamma law of unit scale.

use likelihood_fit::internal::normal;
use statrs::function::gamma::{checked_gamma_lr, checked_gamma_ur};

use super::falling_root;

/// From this shape on, the Wilson-Hilferty cube root is more exact than the incomplete gamma.
const NEARLY_NORMAL: f64 = 1e7;
/// Below this the first term of the lower tail's series is all of it.
const TINY: f64 = 1e-13;

pub(crate) fn below(shape: f64, x: f64) -> f64 {
    match x {
        ..=0.0 => 0.0,
        ..TINY => (shape * x.ln() - libm::lgamma(shape + 1.0)).exp(),
        _ if shape > NEARLY_NORMAL => normal::cdf(deviate(shape, x)),
        // Only an infinite x is left for statrs to refuse.
        _ => checked_gamma_lr(shape, x).unwrap_or(1.0),
    }
}

pub(crate) fn above(shape: f64, x: f64) -> f64 {
    match x {
        ..TINY => 1.0 - below(shape, x),
        _ if shape > NEARLY_NORMAL => normal::cdf(-deviate(shape, x)),
        _ => checked_gamma_ur(shape, x).unwrap_or(0.0),
    }
}

fn deviate(shape: f64, x: f64) -> f64 {
    ((x / shape).cbrt() - 1.0 + 1.0 / (9.0 * shape)) * 3.0 * shape.sqrt()
}

pub(crate) fn quantile(shape: f64, probability: f64) -> f64 {
    let z = normal::quantile(probability.min(1.0 - f64::EPSILON));
    let cube = shape * (1.0 - 1.0 / (9.0 * shape) + z / (3.0 * shape.sqrt())).powi(3);
    if shape > NEARLY_NORMAL {
        return cube;
    }
    let least = ((probability.ln() + libm::lgamma(shape + 1.0)) / shape).exp();
    if least < TINY {
        return least;
    }
    let most = shape + 10.0 * shape.sqrt() + 50.0;
    let log_gamma = libm::lgamma(shape);
    falling_root((least, most), cube.max(least).min(most), |x| {
        (probability - below(shape, x), -((shape - 1.0) * x.ln() - x - log_gamma).exp())
    })
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    /// The expected values are R's `qgamma(c(0.025, 0.975), shape)`.
    #[test]
    fn quantiles_and_tails_match_r_for_tiny_and_huge_shapes() {
        let table = [
            (0.01, 3.522_685_997_313_92e-161, 4.713_795_843_159_033e-2),
            (0.2, 6.372_539_920_029_762e-9, 1.511_102_975_988_581),
            (37.5, 26.470_969_885_266_42, 50.419_669_200_906_68),
            (1e6, 998_040.983_340_293_9, 1_001_960.910_965_45),
            (1e9, 999_938_021.443_927_9, 1_000_061_980.450_378),
        ];
        for (shape, lower, upper) in table {
            assert_relative_eq!(quantile(shape, 0.025), lower, epsilon = 0.0, max_relative = 1e-10);
            assert_relative_eq!(quantile(shape, 0.975), upper, max_relative = 1e-10);
            assert_relative_eq!(below(shape, lower), 0.025, max_relative = 1e-8);
            assert_relative_eq!(above(shape, upper), 0.025, max_relative = 1e-8);
        }
    }
}
