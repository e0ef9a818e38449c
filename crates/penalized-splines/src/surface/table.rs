use likelihood_fit::internal::{add_scaled, generator, normal};
use numeric_traits::{ConfidenceLevel, Estimate, InputError, Interval, Seed, limits};
use rand_distr::{Binomial, Distribution};

use crate::Error;
use crate::error::{check_column, check_count};

/// Events and time at risk on a grid: a row for each cohort or period, and a column for each age or
/// duration. Cells are counted from 0, row by row.
///
/// ```
/// use penalized_splines::{ConfidenceLevel, RateTable};
/// let table = RateTable::new(1, 2, &[3.0, 0.0], &[12.0, 0.0])?;
/// let raw = |cell| table.raw_hazard(cell, ConfidenceLevel::default()).map(|rate| rate.value);
/// assert_eq!([raw(0), raw(1)], [Some(0.25), None]);
/// # Ok::<(), penalized_splines::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RateTable {
    columns: usize,
    events: Vec<f64>,
    time_at_risk: Vec<f64>,
    sample_size: f64,
}

impl RateTable {
    /// A table of `rows` by `columns` cells. A cell may be without time at risk.
    ///
    /// # Errors
    /// If the lengths do not fit, a value is negative or not finite, or a cell has events but no
    /// time at risk.
    pub fn new(
        rows: usize,
        columns: usize,
        events: &[f64],
        time_at_risk: &[f64],
    ) -> Result<Self, Error> {
        let cells = rows.saturating_mul(columns);
        check_count("the number of cells", "1 or more", cells, cells > 0)?;
        limits::GRID_CELLS.check(cells)?;
        for (name, values) in [("events", events), ("time at risk", time_at_risk)] {
            let holds = |_, value| value == 0.0 || (1e-100..=1e100).contains(&value);
            check_column(name, values, cells, "0, or between 1e-100 and 1e100", holds)?;
        }
        if let Some(cell) = (0..cells).find(|&cell| events[cell] > 0.0 && time_at_risk[cell] == 0.0)
        {
            let (row, column) = (cell / columns + 1, cell % columns + 1);
            return Err(Error::EventsWithoutTime { row, column, events: events[cell] });
        }
        let sample_size = events.iter().sum();
        Ok(Self {
            columns,
            events: events.to_vec(),
            time_at_risk: time_at_risk.to_vec(),
            sample_size,
        })
    }

    /// Sets the `n` of BIC and EBIC, such as the number of persons. Default: the number of events.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_sample_size(mut self, size: f64) -> Result<Self, Error> {
        InputError::check_not_negative("the sample size", size)?;
        self.sample_size = size;
        Ok(self)
    }

    /// The number of cohorts or periods.
    pub fn rows(&self) -> usize {
        self.events.len() / self.columns
    }

    /// The number of ages or durations.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Each cell's events.
    pub fn events(&self) -> &[f64] {
        &self.events
    }

    /// Each cell's time at risk.
    pub fn time_at_risk(&self) -> &[f64] {
        &self.time_at_risk
    }

    /// The `n` of BIC and EBIC.
    pub fn sample_size(&self) -> f64 {
        self.sample_size
    }

    /// A cell's events over its time at risk, if it has any time. Limits are as for an
    /// [`Area`](crate::Area).
    pub fn raw_hazard(&self, cell: usize, level: ConfidenceLevel) -> Option<Estimate> {
        pooled_rate(*self.events.get(cell)?, self.time_at_risk[cell], level)
    }

    /// Folds for cross-validation where the persons are not known: each event goes to a random
    /// fold, and each fold gets an equal share of the time at risk.
    ///
    /// # Errors
    /// Unless there are 2 to 1,000 folds, and the events are whole numbers.
    pub fn thinned(&self, folds: usize, seed: Seed) -> Result<Vec<Self>, Error> {
        check_count("the number of folds", "from 2 to 1,000", folds, (2..=1000).contains(&folds))?;
        let is_count = |_, events: f64| events.fract() == 0.0 && events < 1e15;
        check_column("events", &self.events, self.events.len(), "a whole number", is_count)?;
        let (mut random, mut left) = (generator(seed), self.events.clone());
        let time_at_risk: Vec<f64> =
            self.time_at_risk.iter().map(|time| time / folds as f64).collect();
        let fold = |unfilled: usize| {
            let draw = |left: &mut f64| {
                let law = Binomial::new(*left as u64, (unfilled as f64).recip());
                let taken = law.map_or(*left, |law| law.sample(&mut random) as f64);
                *left -= taken;
                taken
            };
            let (events, sample_size) =
                (left.iter_mut().map(draw).collect(), self.sample_size / folds as f64);
            Self { columns: self.columns, events, time_at_risk: time_at_risk.clone(), sample_size }
        };
        Ok((1..=folds).rev().map(fold).collect())
    }

    pub(super) fn total_events(&self) -> f64 {
        self.events.iter().sum()
    }

    pub(super) fn sum<'a>(mut tables: impl Iterator<Item = &'a Self>) -> Result<Self, Error> {
        let mut total = tables.next().ok_or(Error::NoEvents)?.clone();
        for table in tables {
            InputError::check_length("a fold's rows", table.rows(), total.rows())?;
            InputError::check_length("a fold's columns", table.columns, total.columns)?;
            add_scaled(&mut total.events, 1.0, &table.events);
            add_scaled(&mut total.time_at_risk, 1.0, &table.time_at_risk);
            total.sample_size += table.sample_size;
        }
        Ok(total)
    }
}

pub(super) fn pooled_rate(
    events: f64,
    time_at_risk: f64,
    level: ConfidenceLevel,
) -> Option<Estimate> {
    let rate = (time_at_risk > 0.0).then(|| events / time_at_risk)?;
    if events > 0.0 {
        return Some(normal::positive_estimate(rate, Some(rate / time_at_risk), level));
    }
    let mut estimate = Estimate::point(0.0);
    estimate.interval = Some(Interval::between(0.0, -level.tail().ln() / time_at_risk));
    Some(estimate)
}
