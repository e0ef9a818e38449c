use numeric_traits::{Estimate, InputError};

use super::{Dsr, Rate};
use crate::limits::Limits;
use crate::sums::Sums;
use crate::table::{Cell, Layout, Tally, review};
use crate::{Counts, Error, Method, Reason, Stratum, Warning, parallel};

/// The standardised rates of a table's groups.
///
/// A group is known by its index among the labels given to [`Counts::by`]; without those, the one
/// group is 0. The fit borrows the table, to give crude rates and comparisons on demand.
#[derive(Clone, Debug)]
pub struct DsrFit<'a> {
    counts: &'a Counts<'a>,
    layout: Layout,
    pub(super) shares: Vec<f64>,
    pub(super) limits: Limits,
    per: f64,
    rates: Vec<Result<Rate, Reason>>,
    warnings: Vec<Warning>,
}

/// The rate within one stratum.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StratumRate {
    /// The count.
    pub cases: f64,
    /// The population.
    pub population: f64,
    /// The rate with exact Poisson limits; `None` without population.
    pub rate: Option<Estimate>,
}

impl<'a> DsrFit<'a> {
    pub(super) fn new(
        settings: &Dsr,
        counts: &'a Counts<'a>,
        layout: Layout,
        shares: Vec<f64>,
    ) -> Result<Self, Error> {
        InputError::check_not_negative("the threshold of small counts", settings.small_count)?;
        let limits = settings.limits();
        let rates = parallel::map(counts.groups(), |tally: &mut Tally, group| {
            let pooling = tally.gather(counts, &layout, group)?;
            Rate::new(settings, &limits, &tally.cells, &shares, pooling)
        });
        let warnings = review(counts, &layout, &rates, settings.small_count)?;
        Ok(Self { counts, layout, shares, limits, per: settings.per, rates, warnings })
    }

    /// Each group's rate, or why it has none.
    pub fn rates(&self) -> &[Result<Rate, Reason>] {
        &self.rates
    }

    /// The strata in which the data and the standard met.
    pub fn strata(&self) -> &[Stratum] {
        &self.layout.cells
    }

    /// What a reader must know.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The number of rows that the rates rest on.
    pub fn rows_used(&self) -> usize {
        self.counts.rows_used(&self.layout, &self.rates)
    }

    /// A group's crude rate over the same strata, with exact Poisson limits; `None` if the group
    /// has no rate.
    pub fn crude(&self, group: usize) -> Option<Estimate> {
        self.unadjusted(&Cell::total(&self.cells(group)?))
    }

    /// A group's rate in each of the [strata](Self::strata); `None` if the group has no rate.
    pub fn stratum_rates(&self, group: usize) -> Option<Vec<StratumRate>> {
        let rate = |cell: &Cell| StratumRate {
            cases: cell.cases,
            population: cell.population,
            rate: self.unadjusted(cell),
        };
        Some(self.cells(group)?.iter().map(rate).collect())
    }

    /// With one weight, the gamma interval is the exact one.
    fn unadjusted(&self, cell: &Cell) -> Option<Estimate> {
        let sums = Sums::of_one(self.per / cell.population, cell.cases, cell.variance);
        Some(self.limits.estimate(Method::Gamma, &sums.checked().ok()?))
    }

    pub(super) fn rate(&self, group: usize) -> Option<&Rate> {
        self.rates.get(group)?.as_ref().ok()
    }

    pub(super) fn cells(&self, group: usize) -> Option<Vec<Cell>> {
        self.rate(group)?;
        let mut tally = Tally::default();
        tally.gather(self.counts, &self.layout, group).ok()?;
        Some(tally.cells)
    }
}
