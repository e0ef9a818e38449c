use numeric_traits::{Estimate, InputError};

use super::Dsr;
use crate::limits::{self, Limits};
use crate::sums::Sums;
use crate::table::{Cell, Pooling, Remarks, Reviewed};
use crate::{Alternative, Error, Method, Reason};

/// One group's standardised rate, with its diagnostics.
#[derive(Clone, Debug, PartialEq)]
pub struct Rate {
    estimate: Estimate,
    pub(super) sums: Sums,
    population: f64,
    method: Method,
    alternative: Alternative,
    remarks: Remarks,
}

impl Rate {
    /// `shares` are the cells' shares of the standard, times the multiplier.
    pub(super) fn new(
        settings: &Dsr,
        limits: &Limits,
        cells: &[Cell],
        shares: &[f64],
        pooling: Pooling,
    ) -> Result<Self, Reason> {
        let add = |sums: Sums, (weight, cell): (Option<f64>, &Cell)| {
            weight.map_or(sums, |weight| sums.plus(weight, cell.cases, cell.variance))
        };
        let sums = weights(cells, shares).zip(cells).fold(Sums::default(), add).checked()?;
        Ok(Self {
            estimate: limits.estimate(settings.method, &sums),
            sums,
            population: Cell::total(cells).population,
            method: settings.method,
            alternative: settings.alternative,
            remarks: Remarks {
                pooling,
                is_small: sums.cases < settings.small_count,
                has_empty_stratum: sums.strata < cells.len() as f64,
            },
        })
    }

    /// The rate, its standard error and, if the [`Method`] has them, its limits.
    pub fn estimate(&self) -> Estimate {
        self.estimate
    }

    /// The total count.
    pub fn cases(&self) -> f64 {
        self.sums.cases
    }

    /// The total population.
    pub fn population(&self) -> f64 {
        self.population
    }

    /// Whether it rests on fewer cases than [`Dsr::small_count`].
    pub fn is_small_count(&self) -> bool {
        self.remarks.is_small
    }

    /// Whether a stratum had no population. That adds 0, and the standard is not rescaled.
    pub fn has_empty_stratum(&self) -> bool {
        self.remarks.has_empty_stratum
    }

    /// The standard error over the rate; `None` without cases.
    pub fn relative_std_error(&self) -> Option<f64> {
        (self.sums.rate > 0.0).then(|| self.sums.variance.sqrt() / self.sums.rate)
    }

    /// The sample variance of the weights, scaled to mean 1; `None` for one stratum. At 0 the gamma
    /// interval is exact, and the larger it is the more the methods differ.
    pub fn weight_variance(&self) -> Option<f64> {
        let Sums { strata, weights, squared_weights, .. } = self.sums;
        let spread = (strata * squared_weights / (weights * weights) - 1.0).max(0.0);
        (strata > 1.0).then(|| spread * strata / (strata - 1.0))
    }

    /// What the rate would be with one more case in the heaviest stratum.
    pub fn with_one_more_case(&self) -> f64 {
        self.sums.rate + self.sums.heaviest
    }

    /// The p-value against a given rate, in the same units.
    ///
    /// # Errors
    /// Unless `rate` is positive and the method [has a test](Method::has_test).
    pub fn p_value(&self, rate: f64) -> Result<f64, Error> {
        InputError::check_positive("the rate to test against", rate)?;
        if !self.method.has_test() {
            let feature = "other methods than gamma, Tiwari and mid-p";
            return Err(Error::Unsupported { method: "the test against a rate", feature });
        }
        Ok(limits::p_value(self.method, self.alternative, &self.sums, rate))
    }
}

impl Reviewed for Rate {
    fn remarks(&self) -> Remarks {
        self.remarks
    }

    fn headline(&self) -> Estimate {
        self.estimate
    }
}

/// Each cell's weight; one without population has none.
pub(super) fn weights(cells: &[Cell], shares: &[f64]) -> impl Iterator<Item = Option<f64>> {
    let weight =
        |(cell, share): (&Cell, &f64)| (cell.population > 0.0).then(|| share / cell.population);
    cells.iter().zip(shares).map(weight)
}
