//! Direct standardisation.
//!
//! **Model.** The rate is `sum w x` for Poisson counts `x`, where a stratum's weight `w` is its
//! share of the standard over its population.
//!
//! **Reference.** Fay and Feuer (1997), Statistics in Medicine 16, 791-801.
//!
//! **Cost.** One counting sort of the rows, one pass over them, and two quantiles for each group.

mod compare;
mod cumulative;
mod fit;
mod rate;

use numeric_traits::{ConfidenceLevel, InputError};

pub use self::compare::{Comparison, RatioMethod};
pub use self::cumulative::Cumulative;
pub use self::fit::{DsrFit, StratumRate};
pub use self::rate::Rate;
use crate::limits::Limits;
use crate::standard::STANDARD;
use crate::table::{Cover, Layout};
use crate::{AgeBand, Alternative, Counts, Error, Groups, Method, Standard, Strata};

/// Settings of directly standardised rates.
///
/// | Setting | Default |
/// |---|---|
/// | [`method`](Self::method) | gamma |
/// | [`level`](Self::level) | 0.95 |
/// | [`alternative`](Self::alternative) | two-sided |
/// | [`per`](Self::per) | 100,000 |
/// | [`ages`](Self::ages) | all of the standard's |
/// | [`small_count`](Self::small_count) | 10 |
///
/// ```
/// use dsr_intervals::Dsr;
/// // Down syndrome in fifth and later births, by the mother's age (Fay and Feuer, Table II).
/// let cases = [0.0, 8.0, 63.0, 112.0, 262.0, 295.0];
/// let births = [327.0, 30_666.0, 123_419.0, 149_919.0, 104_088.0, 34_392.0];
/// let all_births = [319_933.0, 931_318.0, 786_511.0, 488_235.0, 237_863.0, 61_313.0];
/// let rate = Dsr::default().rate(&cases, &births, &all_births)?.estimate();
/// let limits = rate.interval.expect("the gamma interval always exists");
/// let printed = format!("{:.1} ({:.1}, {:.1})", rate.value, limits.lower, limits.upper);
/// assert_eq!(printed, "75.5 (67.7, 188.3)");
/// # Ok::<(), dsr_intervals::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Dsr {
    method: Method,
    level: ConfidenceLevel,
    alternative: Alternative,
    per: f64,
    ages: Option<AgeBand>,
    small_count: f64,
}

impl Default for Dsr {
    fn default() -> Self {
        Self {
            method: Method::default(),
            level: ConfidenceLevel::default(),
            alternative: Alternative::default(),
            per: 100_000.0,
            ages: None,
            small_count: 10.0,
        }
    }
}

impl Dsr {
    /// Chooses the interval.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets the confidence level.
    #[must_use]
    pub fn level(self, level: ConfidenceLevel) -> Self {
        Self { level, ..self }
    }

    /// Chooses between two-sided and one-sided limits and tests.
    #[must_use]
    pub fn alternative(self, alternative: Alternative) -> Self {
        Self { alternative, ..self }
    }

    /// Sets the population that rates are given per.
    #[must_use]
    pub fn per(self, per: f64) -> Self {
        Self { per, ..self }
    }

    /// Truncates the data and the standard to these ages.
    #[must_use]
    pub fn ages(self, ages: impl Into<Option<AgeBand>>) -> Self {
        Self { ages: ages.into(), ..self }
    }

    /// Flags rates of fewer cases than this. 10 and 20 are in official use.
    #[must_use]
    pub fn small_count(self, small_count: f64) -> Self {
        Self { small_count, ..self }
    }

    /// The rate of each group of a long table.
    ///
    /// # Errors
    /// If the strata of the data and the standard cannot be joined, or no group has a rate. While
    /// one has, any other gets its [`Reason`](crate::Reason) in [`DsrFit::rates`].
    pub fn fit<'a>(
        &self,
        counts: &'a Counts<'a>,
        standard: &Standard,
    ) -> Result<DsrFit<'a>, Error> {
        InputError::check_positive("the population that rates are per", self.per)?;
        let cover = Cover::Weighted(standard.sizes());
        let layout = Layout::join(&counts.strata, (STANDARD, standard.strata()), self.ages, cover)?;
        let sizes = layout.totals(standard.sizes());
        let total: f64 = sizes.iter().sum();
        let shares = sizes.iter().map(|size| self.per * (size / total)).collect();
        DsrFit::new(self, counts, layout, shares)
    }

    /// One rate, from each stratum's cases, population and size in the standard, in one order.
    ///
    /// # Errors
    /// If the lengths differ, a value is negative or not a number, cases have no population, or a
    /// range of ages was set. Messages call the strata `stratum 1` and so on.
    pub fn rate(&self, cases: &[f64], population: &[f64], standard: &[f64]) -> Result<Rate, Error> {
        let labels = (1..=cases.len()).map(|place| format!("stratum {place}")).collect();
        let places = Groups::from_codes(labels, (0..).take(cases.len()).collect())?;
        let strata = Strata::categories(&places);
        let standard = Standard::new(&strata, standard)?;
        let counts = Counts::new(strata, cases, population)?;
        let only = self.fit(&counts, &standard)?.rates()[0].clone();
        only.map_err(|reason| Error::NoResult { group: None, reason })
    }

    fn limits(&self) -> Limits {
        Limits::new(self.level, self.alternative)
    }
}
