//! Whether neighbours are alike: Moran's I, Geary's c and local Moran.
//!
//! **Reference.** Cliff and Ord (1981), Spatial Processes; Anselin (1995), Geographical Analysis
//! 27, 93-115.
//!
//! **Cost.** Linear in the links, for each permutation.

mod permutation;
mod weights;

use numeric_traits::InputError;

use self::weights::WeightMatrix;
pub use self::weights::Weights;
use crate::{Error, Neighbours, Warning, ZTest};

/// The null hypothesis under which a variance is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Null {
    /// The values are independent draws from one normal law.
    Normal,
    /// The values are dealt to the areas at random.
    Randomisation,
}

/// One area's share of Moran's I.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LocalMoran {
    /// Positive where the area and its neighbours lie on the same side of the mean.
    pub statistic: f64,
    /// The area's distance from the mean, in standard deviations.
    pub deviate: f64,
}

/// Values on a graph, ready to be tested.
///
/// An area without a value takes no part, and its neighbours' weights are shared among the rest.
/// An island has no weights, but counts in `N`, the mean and the variance, which keeps the
/// randomisation moments exact (spdep's `adjust.n = FALSE`).
///
/// ```
/// use spatial_smoothing::{Autocorrelation, Neighbours, Weights};
/// let line = Neighbours::from_edges([("a", "b"), ("b", "c"), ("c", "d")]);
/// let trend = Autocorrelation::new(&line, &[1.0, 2.0, 3.0, 4.0].map(Some), Weights::Binary)?;
/// assert!((trend.moran() - 1.0 / 3.0).abs() < 1e-12 && (trend.geary() - 0.3).abs() < 1e-12);
/// # Ok::<(), spatial_smoothing::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Autocorrelation {
    areas: usize,
    /// The areas that have values.
    kept: Vec<usize>,
    /// Their values, with mean 0 and mean square 1.
    deviates: Vec<f64>,
    weights: WeightMatrix,
    warnings: Vec<Warning>,
}

impl Autocorrelation {
    /// Takes a value, or none, for each of the graph's areas, in its order.
    ///
    /// # Errors
    /// If there are fewer than four values, one is not finite, all are equal, or no two of them
    /// belong to neighbours.
    pub fn new(
        graph: &Neighbours,
        values: &[Option<f64>],
        weights: Weights,
    ) -> Result<Self, Error> {
        let areas = graph.names().len();
        InputError::check_length("values", values.len(), areas)?;
        let filled: Vec<f64> = values.iter().map(|value| value.unwrap_or(0.0)).collect();
        InputError::check_finite("values", &filled)?;
        let kept: Vec<usize> = (0..areas).filter(|&area| values[area].is_some()).collect();
        if kept.len() < 4 {
            return Err(Error::TooFewAreas { found: kept.len(), needed: 4 });
        }
        let size = filled.iter().fold(f64::MIN_POSITIVE, |size, value| size.max(value.abs()));
        let (count, scaled) = (kept.len() as f64, || kept.iter().map(|&area| filled[area] / size));
        let mean = scaled().sum::<f64>() / count;
        let spread = (scaled().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
        // Ratios that are equal but for rounding are equal.
        if spread < 1e-12 {
            return Err(Error::ConstantValues);
        }
        let deviates = scaled().map(|value| (value - mean) / spread).collect();
        let weights = WeightMatrix::new(graph, &kept, weights);
        if weights.pairs.is_empty() {
            return Err(Error::NoNeighbours);
        }
        let warnings = graph.cut_off(|area| values[area].is_some()).into_iter().collect();
        Ok(Self { areas, kept, deviates, weights, warnings })
    }

    /// Moran's I, which is above `-1 / (N - 1)` where neighbours are alike.
    pub fn moran(&self) -> f64 {
        self.weights.sum(&self.deviates, |one, other| one * other) / self.weights.s0
    }

    /// Geary's c, which is below 1 where neighbours are alike.
    pub fn geary(&self) -> f64 {
        let n = self.kept.len() as f64;
        let squares = self.weights.sum(&self.deviates, |one, other| (one - other).powi(2));
        (n - 1.0) * squares / (2.0 * n * self.weights.s0)
    }

    /// Tests Moran's I against neighbours being alike; `None` if it cannot vary.
    pub fn moran_test(&self, null: Null) -> Option<ZTest> {
        let (n, s1, s2, kurtosis) = self.moments();
        let second = match null {
            Null::Normal => (n * n * s1 - n * s2 + 3.0) / (n * n - 1.0),
            Null::Randomisation => {
                (n * ((n * n - 3.0 * n + 3.0) * s1 - n * s2 + 3.0)
                    - kurtosis * ((n * n - n) * s1 - 2.0 * n * s2 + 6.0))
                    / ((n - 1.0) * (n - 2.0) * (n - 3.0))
            }
        };
        let expected = -1.0 / (n - 1.0);
        self.test(self.moran(), expected, second - expected * expected, 1.0)
    }

    /// Tests Geary's c against neighbours being alike; `None` if it cannot vary.
    pub fn geary_test(&self, null: Null) -> Option<ZTest> {
        let (n, s1, s2, kurtosis) = self.moments();
        let variance = match null {
            Null::Normal => ((2.0 * s1 + s2) * (n - 1.0) - 4.0) / (2.0 * (n + 1.0)),
            Null::Randomisation => {
                ((n - 1.0) * s1 * (n * n - 3.0 * n + 3.0 - (n - 1.0) * kurtosis)
                    - (n - 1.0) * s2 * (n * n + 3.0 * n - 6.0 - (n * n - n + 2.0) * kurtosis) / 4.0
                    + (n * n - 3.0 - (n - 1.0).powi(2) * kurtosis))
                    / (n * (n - 2.0) * (n - 3.0))
            }
        };
        self.test(self.geary(), 1.0, variance, -1.0)
    }

    /// Each area's local Moran; `None` if it or all its neighbours lack a value.
    pub fn local_moran(&self) -> Vec<Option<LocalMoran>> {
        let local = |(&deviate, (around, weight)): (&f64, &(Vec<usize>, f64))| {
            let lag = weight * around.iter().map(|&other| self.deviates[other]).sum::<f64>();
            (!around.is_empty()).then_some(LocalMoran { statistic: deviate * lag, deviate })
        };
        self.by_area(self.deviates.iter().zip(&self.weights.rows).map(local))
    }

    /// What a reader must know, besides [`Neighbours::warnings`].
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// `N`, then `S1` and `S2` over `S0^2`, then the kurtosis.
    fn moments(&self) -> (f64, f64, f64, f64) {
        let (n, WeightMatrix { s0, s1, s2, .. }) = (self.kept.len() as f64, &self.weights);
        let kurtosis = self.deviates.iter().map(|deviate| deviate.powi(4)).sum::<f64>() / n;
        (n, s1 / (s0 * s0), s2 / (s0 * s0), kurtosis)
    }

    fn test(&self, statistic: f64, expected: f64, variance: f64, side: f64) -> Option<ZTest> {
        // On a complete graph only rounding is left of the variance.
        (variance * self.kept.len() as f64 > 1e-10).then(|| {
            let std_error = variance.sqrt();
            ZTest { statistic, expected, std_error, z: side * (statistic - expected) / std_error }
        })
    }

    /// Spreads the kept areas' results over all the graph's areas.
    fn by_area<T: Clone>(&self, results: impl IntoIterator<Item = Option<T>>) -> Vec<Option<T>> {
        let mut all = vec![None; self.areas];
        self.kept.iter().zip(results).for_each(|(&area, result)| all[area] = result);
        all
    }
}
