use numeric_traits::{ConfidenceLevel, Estimate, InputError, Interval};

/// The spread of estimates over resamples. Failed resamples are counted, never redrawn.
///
/// ```
/// use likelihood_fit::{Bootstrap, ConfidenceLevel};
/// let draws = vec![Some(vec![1.0]), None, Some(vec![2.0]), Some(vec![3.0])];
/// let bootstrap = Bootstrap::new(vec![("slope".into(), Some(2.1))], draws)?;
/// let slope = bootstrap.estimate("slope", ConfidenceLevel::new(0.5)?).expect("it was estimated");
/// assert_eq!((slope.value, slope.std_error, bootstrap.failed()), (2.1, Some(1.0), 1));
/// assert_eq!(slope.interval.map(|limits| (limits.lower, limits.upper)), Some((1.5, 2.5)));
/// # Ok::<(), likelihood_fit::InputError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Bootstrap {
    original: Vec<(String, Option<f64>)>,
    draws: Vec<Vec<f64>>,
    failed: usize,
}

impl Bootstrap {
    /// Takes the named estimates from the data themselves and, for each resample, the same
    /// estimates in the same order, or `None` if its fit failed. A resample with a value that
    /// is not finite has failed too.
    ///
    /// # Errors
    /// If a resample has the wrong number of estimates.
    pub fn new(
        original: Vec<(String, Option<f64>)>,
        resamples: Vec<Option<Vec<f64>>>,
    ) -> Result<Self, InputError> {
        let total = resamples.len();
        let mut draws: Vec<Vec<f64>> = resamples.into_iter().flatten().collect();
        for draw in &draws {
            InputError::check_length("resample", draw.len(), original.len())?;
        }
        draws.retain(|draw| draw.iter().all(|value| value.is_finite()));
        Ok(Self { original, failed: total - draws.len(), draws })
    }

    /// The number of resamples that gave estimates.
    pub fn succeeded(&self) -> usize {
        self.draws.len()
    }

    /// The number of resamples that did not.
    pub fn failed(&self) -> usize {
        self.failed
    }

    /// The original estimate, with the resamples' standard deviation and percentile interval
    /// if at least two succeeded. `None` if there is no such estimate.
    pub fn estimate(&self, name: &str, level: ConfidenceLevel) -> Option<Estimate> {
        let index = self.original.iter().position(|(known, _)| known == name)?;
        let value = self.original[index].1?;
        let mut draws: Vec<f64> = self.draws.iter().map(|draw| draw[index]).collect();
        if draws.len() < 2 {
            return Some(Estimate::point(value));
        }
        draws.sort_unstable_by(f64::total_cmp);
        let count = draws.len() as f64;
        let mean = draws.iter().sum::<f64>() / count;
        let variance = draws.iter().map(|draw| (draw - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let limits =
            Interval::between(quantile(&draws, level.tail()), quantile(&draws, 1.0 - level.tail()));
        Some(Estimate::new(value, variance.sqrt(), limits))
    }
}

/// Interpolates linearly between order statistics.
fn quantile(sorted: &[f64], probability: f64) -> f64 {
    let place = probability * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    below + place.fract() * (above - below)
}
