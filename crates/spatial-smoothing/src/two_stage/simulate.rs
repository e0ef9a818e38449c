use likelihood_fit::internal::{Generator, generator};
use numeric_traits::{Groups, InputError, Seed, limits};
use rand::RngExt;
use rand_distr::{Gamma, Poisson, StandardNormal};

use crate::counts::check_sizes;
use crate::{Error, StratifiedCounts};

/// Seeded maps from the two-stage model.
///
/// | Setting | Default |
/// |---|---|
/// | `beta`, `alpha` | 0.05, 0 |
/// | `sizes` | Log-normal person-years: a median of 30,000, and 1.2 on the log scale |
/// | `strata` | 18 five-year age groups that thin out with age; rates rise to 430 per 100,000 |
///
/// ```
/// use spatial_smoothing::{Seed, TwoStage, TwoStageSimulator};
/// let map = TwoStageSimulator::default().beta(0.2).simulate(2000, Seed::default())?;
/// let beta = TwoStage::default().fit(&map.table()?).beta().dispersion();
/// assert!((beta.value - 0.2).abs() < 0.04);
/// # Ok::<(), spatial_smoothing::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct TwoStageSimulator {
    beta: f64,
    alpha: f64,
    median_size: f64,
    log_spread: f64,
    shares: Vec<f64>,
    rates: Vec<f64>,
}

/// A simulated map, with a row for each area and stratum, area by area.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimulatedMap {
    /// Each row's area, numbered from 1.
    pub areas: Groups,
    /// Each row's stratum, numbered from 1.
    pub strata: Groups,
    /// Each row's cases.
    pub cases: Vec<f64>,
    /// Each row's person-years.
    pub person_years: Vec<f64>,
    /// The rate that each row's cases were drawn from.
    pub true_rates: Vec<f64>,
}

impl SimulatedMap {
    /// The table to fit.
    ///
    /// # Errors
    /// As [`StratifiedCounts::new`].
    pub fn table(&self) -> Result<StratifiedCounts, Error> {
        StratifiedCounts::new(&self.areas, &self.strata, &self.cases, &self.person_years)
    }
}

impl Default for TwoStageSimulator {
    fn default() -> Self {
        let groups = || (0..18).map(f64::from);
        Self {
            beta: 0.05,
            alpha: 0.0,
            median_size: 30_000.0,
            log_spread: 1.2,
            shares: groups().map(|group| 1.0 - (group / 18.0).powi(2)).collect(),
            rates: groups().map(|group| 430e-5 * (0.35 * (group - 17.0)).exp()).collect(),
        }
    }
}

impl TwoStageSimulator {
    /// Sets the variance of the areas' relative risks.
    #[must_use]
    pub fn beta(self, beta: f64) -> Self {
        Self { beta, ..self }
    }

    /// Sets the extra-Poisson dispersion of the cells.
    #[must_use]
    pub fn alpha(self, alpha: f64) -> Self {
        Self { alpha, ..self }
    }

    /// Sets the median of the areas' person-years, and the standard deviation of their logs.
    #[must_use]
    pub fn sizes(self, median_size: f64, log_spread: f64) -> Self {
        Self { median_size, log_spread, ..self }
    }

    /// Sets each stratum's share of an area, on any scale, and its rate per person-year.
    #[must_use]
    pub fn strata(self, shares: &[f64], rates: &[f64]) -> Self {
        Self { shares: shares.to_vec(), rates: rates.to_vec(), ..self }
    }

    /// Draws a map. Area `i` depends on the seed and `i` alone.
    ///
    /// # Errors
    /// If a setting is negative, a share is 0, or the counts would be absurdly large.
    pub fn simulate(&self, areas: usize, seed: Seed) -> Result<SimulatedMap, Error> {
        let width = self.shares.len();
        self.check(areas)?;
        let total: f64 = self.shares.iter().sum();
        let (mut cases, mut person_years, mut true_rates) = (Vec::new(), Vec::new(), Vec::new());
        for area in 0..areas {
            let random = &mut generator(seed.stream(area as u64));
            let deviate: f64 = random.sample(StandardNormal);
            let size = self.median_size * (self.log_spread * deviate).exp();
            let risk = gamma(1.0, self.beta, random);
            for (share, rate) in self.shares.iter().zip(&self.rates) {
                let years = size * share / total;
                InputError::check_positive("a simulated population", years)?;
                let mean = gamma(years * risk * rate, self.alpha, random);
                cases.push(poisson(mean, random)?);
                person_years.push(years);
                true_rates.push(mean / years);
            }
        }
        let numbered = |count: usize, code: &dyn Fn(usize) -> usize| {
            let labels = (1..=count).map(|number| number.to_string()).collect();
            Groups::from_codes(labels, (0..areas * width).map(|row| code(row) as u32).collect())
        };
        Ok(SimulatedMap {
            areas: numbered(areas, &|row| row / width)?,
            strata: numbered(width, &|row| row % width)?,
            cases,
            person_years,
            true_rates,
        })
    }

    fn check(&self, areas: usize) -> Result<(), Error> {
        InputError::check_positive("the number of areas", areas as f64)?;
        InputError::check_positive("the number of strata", self.shares.len() as f64)?;
        limits::ROWS.check(areas.saturating_mul(self.shares.len()))?;
        InputError::check_not_negative("beta", self.beta)?;
        InputError::check_not_negative("alpha", self.alpha)?;
        InputError::check_positive("the median size", self.median_size)?;
        InputError::check_not_negative("the spread of sizes", self.log_spread)?;
        self.shares.iter().try_for_each(|&share| InputError::check_positive("a share", share))?;
        check_sizes("rates", &self.rates, self.shares.len())
    }
}

/// A law with no spread, or with a mean of 0, is its mean.
fn gamma(mean: f64, scale: f64, random: &mut Generator) -> f64 {
    let law = Gamma::new(mean / scale, scale).ok().filter(|_| (mean / scale).is_finite());
    law.map_or(mean, |law| random.sample(law))
}

fn poisson(mean: f64, random: &mut Generator) -> Result<f64, InputError> {
    match Poisson::new(mean) {
        _ if mean == 0.0 => Ok(0.0),
        Ok(law) if mean < 1e11 => Ok(random.sample(law)),
        _ => Err(InputError::BadSetting {
            setting: "a simulated mean count",
            allowed: "below 1e11",
            value: mean,
        }),
    }
}
