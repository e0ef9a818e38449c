use numeric_traits::{Groups, InputError, limits};

use crate::counts::{check_rows, check_sizes};
use crate::{AreaCounts, Error};

/// Cases and person-years by area and stratum, with a reference rate and a standard weight for
/// each stratum. Both come from the pooled areas unless they are set.
///
/// ```
/// use spatial_smoothing::{Groups, StratifiedCounts};
/// let areas = Groups::from_labels(&["a", "a", "b", "b"]);
/// let ages = Groups::from_labels(&[0, 60, 0, 60]);
/// let table = StratifiedCounts::new(&areas, &ages, &[1.0, 6.0, 1.0, 2.0], &[8.0, 8.0, 24.0, 8.0])?;
/// assert_eq!(table.totals().exposure(), [4.5, 5.5]);
/// assert_eq!(table.with_standard(&[1.0, 1.0])?.marginal_rate().value, (0.0625 + 0.5) / 2.0);
/// # Ok::<(), spatial_smoothing::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct StratifiedCounts {
    strata: Vec<String>,
    /// Area by area.
    cells: Vec<Cell>,
    pooled: Vec<Cell>,
    rates: Vec<f64>,
    rates_are_pooled: bool,
    shares: Vec<f64>,
    totals: AreaCounts,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cell {
    pub cases: f64,
    pub years: f64,
}

impl Cell {
    pub fn rate(self) -> Option<f64> {
        (self.years > 0.0).then(|| self.cases / self.years)
    }

    /// The Poisson variance of the rate.
    pub fn variance(self) -> f64 {
        self.rate().map_or(0.0, |rate| rate / self.years)
    }
}

impl StratifiedCounts {
    /// Takes rows in any order. Rows of the same area and stratum are added up, and a cell with no
    /// row has nobody at risk.
    ///
    /// # Errors
    /// As [`AreaCounts::new`], or if there are over 1,000 strata or 100 million cells.
    pub fn new(
        areas: &Groups,
        strata: &Groups,
        cases: &[f64],
        person_years: &[f64],
    ) -> Result<Self, Error> {
        InputError::check_length("strata", strata.rows(), areas.rows())?;
        check_rows(areas.rows(), cases, person_years)?;
        let (count, width) = (areas.labels().len(), strata.labels().len());
        if count == 0 {
            return Err(Error::TooFewAreas { found: 0, needed: 2 });
        }
        limits::FACTOR_LEVELS.check(width)?;
        limits::ROWS.check(count.saturating_mul(width))?;
        let mut cells = vec![Cell::default(); count * width];
        let mut pooled = vec![Cell::default(); width];
        for (row, (&area, &stratum)) in areas.codes().iter().zip(strata.codes()).enumerate() {
            let (area, stratum) = (area as usize, stratum as usize);
            for cell in [&mut cells[area * width + stratum], &mut pooled[stratum]] {
                cell.cases += cases[row];
                cell.years += person_years[row];
            }
        }
        if pooled.iter().all(|cell| cell.cases == 0.0) {
            return Err(Error::NoCases);
        }
        let rates: Vec<f64> = pooled.iter().map(|cell| cell.rate().unwrap_or(0.0)).collect();
        Ok(Self {
            strata: strata.labels().to_vec(),
            totals: totals(areas.labels().to_vec(), &cells, &rates)?,
            shares: shares(&pooled.iter().map(|cell| cell.years).collect::<Vec<_>>()),
            cells,
            pooled,
            rates,
            rates_are_pooled: true,
        })
    }

    /// Uses outside rates per person-year, one for each of [`StratifiedCounts::strata`].
    ///
    /// # Errors
    /// If a rate is negative, or is 0 in a stratum with cases.
    pub fn with_reference_rates(mut self, rates: &[f64]) -> Result<Self, Error> {
        check_sizes("reference rates", rates, self.strata.len())?;
        if let Some(stratum) = self.first(|at| rates[at] == 0.0 && self.pooled[at].cases > 0.0) {
            return Err(Error::ImpossibleCases { stratum });
        }
        self.totals = totals(self.totals.names, &self.cells, rates)?;
        (self.rates, self.rates_are_pooled) = (rates.to_vec(), false);
        Ok(self)
    }

    /// Uses a standard population, on any scale, with a weight for each of
    /// [`StratifiedCounts::strata`].
    ///
    /// # Errors
    /// If a weight is negative, all are 0, or one falls on a stratum that has no rate.
    pub fn with_standard(mut self, weights: &[f64]) -> Result<Self, Error> {
        check_sizes("standard", weights, self.strata.len())?;
        InputError::check_positive("the sum of the standard's weights", weights.iter().sum())?;
        let lacks_rate = |at: usize| self.rates_are_pooled && self.pooled[at].years == 0.0;
        if let Some(stratum) = self.first(|at| weights[at] > 0.0 && lacks_rate(at)) {
            return Err(Error::EmptyStratum { stratum });
        }
        self.shares = shares(weights);
        Ok(self)
    }

    /// The strata's labels.
    pub fn strata(&self) -> &[String] {
        &self.strata
    }

    /// Each stratum's reference rate per person-year; 0 for a pooled stratum with nobody in it.
    pub fn reference_rates(&self) -> &[f64] {
        &self.rates
    }

    /// Each area's observed count, and its expected count at the reference rates.
    pub fn totals(&self) -> &AreaCounts {
        &self.totals
    }

    /// The reference rates averaged over the standard, with a standard error if they are pooled.
    pub fn marginal_rate(&self) -> numeric_traits::Estimate {
        let value = self.shares.iter().zip(&self.rates).map(|(share, rate)| share * rate).sum();
        let terms = self.shares.iter().zip(&self.pooled);
        let variance = terms.map(|(share, cell)| share * share * cell.variance()).sum();
        crate::posterior::without_interval(value, self.rates_are_pooled.then_some(variance))
    }

    pub(crate) fn shares(&self) -> &[f64] {
        &self.shares
    }

    /// Each area's cells.
    pub(crate) fn areas(&self) -> impl Iterator<Item = &[Cell]> {
        self.cells.chunks(self.strata.len())
    }

    fn first(&self, holds: impl Fn(usize) -> bool) -> Option<String> {
        (0..self.strata.len()).find(|&at| holds(at)).map(|at| self.strata[at].clone())
    }
}

fn shares(weights: &[f64]) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

fn totals(names: Vec<String>, cells: &[Cell], rates: &[f64]) -> Result<AreaCounts, Error> {
    let total = |area: &[Cell]| {
        let expected: f64 = area.iter().zip(rates).map(|(cell, rate)| cell.years * rate).sum();
        (area.iter().map(|cell| cell.cases).sum::<f64>(), expected)
    };
    let (cases, exposure) = cells.chunks(rates.len()).map(total).unzip();
    AreaCounts { names, cases, exposure }.informative()
}
