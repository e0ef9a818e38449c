//! The maximum-likelihood dispersion of counts whose means are known.
//!
//! Where the means differ widely the likelihood can have several tops: one large count close to its
//! mean makes 0 a local top, however dispersed the others are. So the score is scanned on a
//! geometric grid, and the highest top is taken.

use super::{falling_root, negative_binomial};

/// A count of variance `mean (1 + dispersion * scale * mean)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Count {
    pub observed: f64,
    pub mean: f64,
    pub scale: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Dispersion {
    pub value: f64,
    /// The inverse of the observed information; none on the boundary.
    pub variance: Option<f64>,
    pub log_likelihood: f64,
    pub poisson_log_likelihood: f64,
}

const GRID_RATIO: f64 = 3.0;
/// The grid starts where no variance exceeds Poisson's by more than this share.
const LEAST_EXCESS: f64 = 0.03;
/// It runs at least this far, and then until the likelihood falls.
const SCANNED_TO: f64 = 10.0;

/// Some count must be above 0, or the likelihood has no top.
pub(crate) fn estimate(counts: &[Count]) -> Dispersion {
    let log_likelihood = |at: f64| -> f64 {
        let term = |c: &Count| negative_binomial::log_density(c.observed, c.mean, at * c.scale);
        counts.iter().map(term).sum()
    };
    let slopes = |at: f64| {
        counts.iter().fold((0.0, 0.0), |(score, curve), c| {
            let (first, second) = negative_binomial::slopes(c.observed, c.mean, at * c.scale);
            (score + first * c.scale, curve + second * c.scale * c.scale)
        })
    };
    let poisson = log_likelihood(0.0);
    let (mut value, mut highest) = (0.0, poisson);
    let largest = counts.iter().map(|count| count.mean * count.scale).fold(1.0, f64::max);
    let (mut low, mut high) = (0.0, LEAST_EXCESS / largest.min(1e100));
    let mut rising = slopes(0.0).0 > 0.0;
    while (rising || low < SCANNED_TO) && high.is_finite() {
        let still_rising = slopes(high).0 > 0.0;
        if rising && !still_rising {
            let top = falling_root((low, high), low.midpoint(high), slopes);
            let height = log_likelihood(top);
            if height > highest + 1e-13 * poisson.abs() {
                (value, highest) = (top, height);
            }
        }
        (low, high, rising) = (high, high * GRID_RATIO, still_rising);
    }
    let variance = (value > 0.0).then(|| -slopes(value).1.recip());
    Dispersion {
        value,
        variance: variance.filter(|variance| variance.is_normal() && *variance > 0.0),
        log_likelihood: highest,
        poisson_log_likelihood: poisson,
    }
}
