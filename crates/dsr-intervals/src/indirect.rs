//! Indirect standardisation.
//!
//! **Model.** The observed count is Poisson, with mean SMR times the count expected at the
//! reference's rates, which are taken as known.
//!
//! **Reference.** Breslow and Day (1987), Statistical Methods in Cancer Research II, chapter 2.
//!
//! **Cost.** One pass over the rows, or two if the reference is pooled from them.

use numeric_traits::{ConfidenceLevel, Estimate, InputError};

use crate::limits::{self, Limits, byar};
use crate::reference::Joined;
use crate::sums::Sums;
use crate::table::{Cell, Pooling, Remarks, Reviewed, Tally, review};
use crate::{
    AgeBand, Alternative, Counts, Error, Method, Reason, Reference, Stratum, Warning, parallel,
};

/// How the limits of an SMR are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SmrMethod {
    /// Exact Poisson limits, and the exact test.
    #[default]
    Exact,
    /// Mid-p limits, and the mid-p test.
    MidP,
    /// Byar's approximate limits, and the exact test.
    Byar,
}

/// Settings of standardised mortality or incidence ratios.
///
/// | Setting | Default |
/// |---|---|
/// | [`method`](Self::method) | exact |
/// | [`level`](Self::level) | 0.95 |
/// | [`alternative`](Self::alternative) | two-sided |
/// | [`per`](Self::per) | 100,000 |
/// | [`ages`](Self::ages) | all of the data's |
/// | [`small_count`](Self::small_count) | 10 |
///
/// ```
/// use dsr_intervals::{Counts, Groups, Reference, Smr, Strata};
/// let ages = Strata::ages(&Groups::from_labels(&["0-64", "65+"]))?;
/// let nation = Reference::from_rates(&ages, &[100.0, 1000.0], 100_000.0)?;
/// let town = Counts::new(ages, &[15.0, 45.0], &[10_000.0, 2_000.0])?;
/// let fit = Smr::default().fit(&town, &nation)?;
/// assert!(fit.ratios()[0].as_ref().is_ok_and(|town| (town.ratio.value - 2.0).abs() < 1e-12));
/// # Ok::<(), dsr_intervals::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Smr {
    method: SmrMethod,
    level: ConfidenceLevel,
    alternative: Alternative,
    per: f64,
    ages: Option<AgeBand>,
    small_count: f64,
}

impl Default for Smr {
    fn default() -> Self {
        Self {
            method: SmrMethod::default(),
            level: ConfidenceLevel::default(),
            alternative: Alternative::default(),
            per: 100_000.0,
            ages: None,
            small_count: 10.0,
        }
    }
}

impl Smr {
    /// Chooses the interval.
    #[must_use]
    pub fn method(self, method: SmrMethod) -> Self {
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

    /// Sets the population that the indirectly standardised rate is given per.
    #[must_use]
    pub fn per(self, per: f64) -> Self {
        Self { per, ..self }
    }

    /// Truncates the data and the reference to these ages.
    #[must_use]
    pub fn ages(self, ages: impl Into<Option<AgeBand>>) -> Self {
        Self { ages: ages.into(), ..self }
    }

    /// Flags ratios of fewer cases than this.
    #[must_use]
    pub fn small_count(self, small_count: f64) -> Self {
        Self { small_count, ..self }
    }

    /// The ratio of each group of a long table. A group may lack a whole category, as when the
    /// groups are of one sex each, but no age band of a category that it has.
    ///
    /// # Errors
    /// If the counts have variances, the reference lacks a stratum of the data, or no group has a
    /// ratio. While one has, any other gets its [`Reason`] in [`SmrFit::ratios`].
    pub fn fit(&self, counts: &Counts<'_>, reference: &Reference) -> Result<SmrFit, Error> {
        InputError::check_positive("the population that rates are per", self.per)?;
        InputError::check_not_negative("the threshold of small counts", self.small_count)?;
        if counts.variances.is_some() {
            return Err(Error::Unsupported { method: "an SMR", feature: "variances of counts" });
        }
        let reference = reference.join(counts, self.ages)?;
        let limits = Limits::new(self.level, self.alternative);
        let ratios = parallel::map(counts.groups(), |tally: &mut Tally, group| {
            let pooling = tally.gather(counts, &reference.layout, group)?;
            self.ratio(&limits, &tally.cells, &reference, pooling)
        });
        Ok(SmrFit {
            warnings: review(counts, &reference.layout, &ratios, self.small_count)?,
            rows_used: counts.rows_used(&reference.layout, &ratios),
            strata: reference.layout.cells,
            ratios,
        })
    }

    fn ratio(
        &self,
        limits: &Limits,
        cells: &[Cell],
        reference: &Joined,
        pooling: Pooling,
    ) -> Result<IndirectRate, Reason> {
        let (observed, expected) = (Cell::total(cells).cases, expected(cells, reference)?);
        let sums = Sums::of_one(expected.recip(), observed, observed).checked()?;
        let method = if self.method == SmrMethod::MidP { Method::MidP } else { Method::Gamma };
        let mut ratio = limits.estimate(method, &sums);
        if self.method == SmrMethod::Byar {
            ratio.interval = limits.interval(0.0, |tail| Some(byar(observed, tail) / expected));
        }
        let scaled = |crude: f64| {
            let scale = |ratio: f64| ratio * crude * self.per;
            let interval = ratio.interval.map(|limits| limits.map(scale));
            limits::estimate(scale(ratio.value), ratio.std_error.map(scale), interval)
        };
        Ok(IndirectRate {
            observed,
            expected,
            ratio,
            p_value: limits::p_value(method, self.alternative, &sums, 1.0),
            rate: crude_rate(cells, reference).map(scaled),
            is_small_count: observed < self.small_count,
            pooling,
        })
    }
}

fn expected(cells: &[Cell], reference: &Joined) -> Result<f64, Reason> {
    let mut expected = 0.0;
    for (index, cell) in cells.iter().enumerate().filter(|(_, cell)| cell.population > 0.0) {
        let lacking = || Reason::NoReferenceRate { stratum: reference.layout.cells[index].clone() };
        expected += cell.population * reference.rates[index].ok_or_else(lacking)?;
    }
    if expected > 0.0 { Ok(expected) } else { Err(Reason::NothingExpected) }
}

/// The reference's crude rate, over the cells in which the group has rows.
fn crude_rate(cells: &[Cell], reference: &Joined) -> Option<f64> {
    let (mut cases, mut total) = (0.0, 0.0);
    for ((cell, rate), size) in
        cells.iter().zip(&reference.rates).zip(reference.population.as_ref()?)
    {
        if let Some(rate) = rate.filter(|_| cell.has_rows) {
            cases += rate * size;
            total += size;
        }
    }
    Some(cases / total)
}

/// One group's observed count against its expected one.
#[derive(Clone, Debug, PartialEq)]
pub struct IndirectRate {
    /// The observed count.
    pub observed: f64,
    /// The count expected at the reference's rates.
    pub expected: f64,
    /// Their ratio, the SMR.
    pub ratio: Estimate,
    /// The p-value against a ratio of 1.
    pub p_value: f64,
    /// The ratio times the reference's crude rate; `None` if only its rates were given.
    pub rate: Option<Estimate>,
    /// Whether fewer cases were observed than [`Smr::small_count`].
    pub is_small_count: bool,
    pooling: Pooling,
}

impl Reviewed for IndirectRate {
    fn remarks(&self) -> Remarks {
        Remarks { pooling: self.pooling, is_small: self.is_small_count, has_empty_stratum: false }
    }

    fn headline(&self) -> Estimate {
        self.ratio
    }
}

/// The SMRs of a table's groups.
#[derive(Clone, Debug, PartialEq)]
pub struct SmrFit {
    ratios: Vec<Result<IndirectRate, Reason>>,
    strata: Vec<Stratum>,
    rows_used: usize,
    warnings: Vec<Warning>,
}

impl SmrFit {
    /// Each group's ratio, or why it has none, in the order of the labels given to [`Counts::by`].
    pub fn ratios(&self) -> &[Result<IndirectRate, Reason>] {
        &self.ratios
    }

    /// The strata in which the data and the reference met.
    pub fn strata(&self) -> &[Stratum] {
        &self.strata
    }

    /// The number of rows that the ratios rest on.
    pub fn rows_used(&self) -> usize {
        self.rows_used
    }

    /// What a reader must know.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
