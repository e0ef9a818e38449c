//! The classical age, period and cohort models, as comparators for a hazard surface.
//!
//! **Reference.** Clayton and Schifflers (1987), Statistics in Medicine 6, 449-481.

use likelihood_fit::internal::{Cholesky, Square, add_scaled, dot, normal};
use numeric_traits::{ConfidenceLevel, Estimate, InputError, limits};

use super::RateTable;
use crate::Error;

/// A Poisson model whose log hazard is a sum of effects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FactorModel {
    /// An effect for each age.
    Age,
    /// Those, and a linear trend over calendar time.
    AgeDrift,
    /// Effects for ages and cohorts.
    AgeCohort,
    /// Effects for ages and periods.
    AgePeriod,
    /// All three, which share one linear trend.
    AgePeriodCohort,
}

/// A fitted [`FactorModel`]. It offers only what does not depend on a constraint.
#[derive(Clone, Debug, PartialEq)]
pub struct FactorFit {
    deviance: f64,
    residual_df: usize,
    hazards: Vec<Option<f64>>,
    /// The last coefficient and its variance, if every coefficient is finite.
    last_effect: Option<(f64, f64)>,
}

impl FactorFit {
    /// The deviance, over the cells with time at risk.
    pub fn deviance(&self) -> f64 {
        self.deviance
    }

    /// The number of those cells less the rank of the model.
    pub fn residual_df(&self) -> usize {
        self.residual_df
    }

    /// A cell's fitted hazard, if it has time at risk. A level without events has the hazard 0.
    pub fn hazard(&self, cell: usize) -> Option<f64> {
        *self.hazards.get(cell)?
    }
}

/// The five factor models of a table, as far as its cuts allow. The drift needs finite cuts of the
/// rows. An effect of the diagonals needs all intervals, on both axes, to be of one width.
///
/// ```
/// use penalized_splines::{ConfidenceLevel, FactorModels, RateTable};
/// let table = RateTable::new(2, 2, &[10.0, 30.0, 20.0, 60.0], &[1000.0; 4])?;
/// let models = FactorModels::by_period(&table, &[1990.0, 1995.0, 2000.0], &[40.0, 45.0, 50.0])?;
/// let drift = models.drift(ConfidenceLevel::default()).expect("there are two periods");
/// assert!((drift.value - 2_f64.ln() / 5.0).abs() < 1e-10);
/// # Ok::<(), penalized_splines::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FactorModels {
    fits: Vec<(FactorModel, FactorFit)>,
}

/// Each cell's level of a factor.
type Factor = Vec<usize>;

impl FactorModels {
    /// Fits a table whose rows are cohorts.
    ///
    /// # Errors
    /// If there is no event, the cuts do not fit the table, or there are over 2,000 effects.
    pub fn by_cohort(
        table: &RateTable,
        cohort_cuts: &[f64],
        age_cuts: &[f64],
    ) -> Result<Self, Error> {
        Self::fit(table, cohort_cuts, age_cuts, false)
    }

    /// Fits a table whose rows are periods.
    ///
    /// # Errors
    /// As [`by_cohort`](Self::by_cohort).
    pub fn by_period(
        table: &RateTable,
        period_cuts: &[f64],
        age_cuts: &[f64],
    ) -> Result<Self, Error> {
        Self::fit(table, period_cuts, age_cuts, true)
    }

    /// A model's fit, if the cuts allow it.
    pub fn get(&self, model: FactorModel) -> Option<&FactorFit> {
        self.fits.iter().find(|(known, _)| *known == model).map(|(_, fit)| fit)
    }

    /// The rise of the log hazard per unit of calendar time in the age-drift model, if it is finite.
    pub fn drift(&self, level: ConfidenceLevel) -> Option<Estimate> {
        let (drift, variance) = self.get(FactorModel::AgeDrift)?.last_effect?;
        Some(normal::estimate(drift, Some(variance), level))
    }

    fn fit(
        table: &RateTable,
        row_cuts: &[f64],
        age_cuts: &[f64],
        by_period: bool,
    ) -> Result<Self, Error> {
        let (rows, columns) = (table.rows(), table.columns());
        InputError::check_length("the cuts of the rows", row_cuts.len(), rows + 1)?;
        InputError::check_length("the cuts of the ages", age_cuts.len(), columns + 1)?;
        limits::DESIGN_COLUMNS.check(2 * (rows + columns))?;
        if table.total_events() == 0.0 {
            return Err(Error::NoEvents);
        }
        let factor = |level: &dyn Fn(usize, usize) -> usize| -> Factor {
            (0..rows * columns).map(|cell| level(cell / columns, cell % columns)).collect()
        };
        let (age, row) = (factor(&|_, age| age), factor(&|row, _| row));
        let width = row_cuts[1] - row_cuts[0];
        let is_even = |pair: &[f64]| ((pair[1] - pair[0]) / width - 1.0).abs() < 1e-8;
        let diagonal = (row_cuts.windows(2).chain(age_cuts.windows(2)).all(is_even))
            .then(|| factor(&|row, age| row + if by_period { columns - 1 - age } else { age }));
        let (cohort, period) = if by_period {
            (diagonal.as_ref(), Some(&row))
        } else {
            (Some(&row), diagonal.as_ref())
        };
        let centre = row_cuts[0].midpoint(row_cuts[rows]);
        let dates: Vec<f64> =
            row.iter().map(|&row| row_cuts[row].midpoint(row_cuts[row + 1]) - centre).collect();
        let designs = [
            (FactorModel::Age, Some(vec![&age]), None),
            (
                FactorModel::AgeDrift,
                dates.iter().all(|date| date.is_finite()).then(|| vec![&age]),
                Some(&dates[..]),
            ),
            (FactorModel::AgeCohort, cohort.map(|cohort| vec![&age, cohort]), None),
            (FactorModel::AgePeriod, period.map(|period| vec![&age, period]), None),
            (
                FactorModel::AgePeriodCohort,
                cohort.zip(period).map(|(cohort, period)| vec![&age, cohort, period]),
                None,
            ),
        ];
        let fits = designs.into_iter().filter_map(|(model, factors, trend)| {
            Some(Regression::new(table, &factors?, trend).fit().map(|fit| (model, fit)))
        });
        Ok(Self { fits: fits.collect::<Result<_, _>>()? })
    }
}

/// Poisson regression on a few factors and perhaps a trend.
struct Regression<'a> {
    table: &'a RateTable,
    width: usize,
    /// Each cell's columns and their values.
    terms: Vec<Vec<(usize, f64)>>,
    /// The cells with time at risk, and those of them whose every level has events.
    observed: Vec<usize>,
    live: Vec<usize>,
}

impl<'a> Regression<'a> {
    fn new(table: &'a RateTable, factors: &[&Factor], trend: Option<&[f64]>) -> Self {
        let cells = table.events().len();
        let observed: Vec<usize> =
            (0..cells).filter(|&cell| table.time_at_risk()[cell] > 0.0).collect();
        let (mut terms, mut width, mut live) = (vec![Vec::new(); cells], 0, observed.clone());
        for factor in factors {
            let mut events = vec![0.0; factor.iter().max().map_or(0, |last| last + 1)];
            for (cell, &level) in factor.iter().enumerate() {
                events[level] += table.events()[cell];
                terms[cell].push((width + level, 1.0));
            }
            live.retain(|&cell| events[factor[cell]] > 0.0);
            width += events.len();
        }
        if let Some(trend) = trend {
            terms.iter_mut().zip(trend).for_each(|(terms, &date)| terms.push((width, date)));
            width += 1;
        }
        Self { table, width, terms, observed, live }
    }

    fn fit(&self) -> Result<FactorFit, Error> {
        let (events, time) = (self.table.events(), self.table.time_at_risk());
        // Aliasing is settled on the design alone, where vanishing rates cannot blur it.
        let mut held = vec![false; self.width];
        self.factor(&self.live, |_| 1.0, &held)
            .flat()
            .iter()
            .for_each(|&column| held[column] = true);
        let pooled = self.table.total_events() / time.iter().sum::<f64>();
        let mut effects = vec![0.0; self.width];
        for _ in 0..200 {
            let expected = |cell: usize| pooled * time[cell] * self.predictor(cell, &effects).exp();
            let mut score = vec![0.0; self.width];
            for &cell in &self.live {
                let residual = events[cell] - expected(cell);
                self.terms[cell]
                    .iter()
                    .for_each(|&(column, value)| score[column] += residual * value);
            }
            let factor = self.factor(&self.live, expected, &held);
            let step = factor.solve(&score);
            let size = self
                .live
                .iter()
                .fold(0.0, |size: f64, &cell| size.max(self.predictor(cell, &step).abs()));
            if size < 1e-10 || (size > 1e-3 && dot(&score, &step) < 1e-10) {
                // The second case: some cells without events sink towards a hazard of 0.
                let last = self.width - 1;
                let is_finite = size < 1e-10 && !held[last] && factor.flat().is_empty();
                let last_effect =
                    is_finite.then(|| (effects[last], factor.inverse().row(last)[last]));
                return Ok(self.summary(expected, last_effect));
            }
            // A step that moves no log hazard by more than 1 always descends.
            add_scaled(&mut effects, size.recip().min(1.0), &step);
        }
        Err(Error::NoMaximum)
    }

    fn summary(
        &self,
        expected: impl Fn(usize) -> f64,
        last_effect: Option<(f64, f64)>,
    ) -> FactorFit {
        let (mut hazards, mut deviance) = (vec![None; self.terms.len()], 0.0);
        self.observed.iter().for_each(|&cell| hazards[cell] = Some(0.0));
        for &cell in &self.live {
            let (events, expected) = (self.table.events()[cell], expected(cell));
            hazards[cell] = Some(expected / self.table.time_at_risk()[cell]);
            let surprise = if events > 0.0 { events * (events / expected).ln() } else { 0.0 };
            deviance += 2.0 * (surprise - events + expected);
        }
        let rank = self.factor(&self.observed, |_| 1.0, &vec![false; self.width]).rank();
        let residual_df = self.observed.len().saturating_sub(rank);
        FactorFit { deviance: deviance.max(0.0), residual_df, hazards, last_effect }
    }

    fn predictor(&self, cell: usize, effects: &[f64]) -> f64 {
        self.terms[cell].iter().map(|&(column, value)| value * effects[column]).sum()
    }

    fn factor(&self, cells: &[usize], weight: impl Fn(usize) -> f64, held: &[bool]) -> Cholesky {
        let mut information = Square::zeros(self.width);
        for &cell in cells {
            let (terms, weight) = (&self.terms[cell], weight(cell));
            for &(row, left) in terms {
                terms.iter().for_each(|&(column, right)| {
                    information.row_mut(row)[column] += weight * left * right
                });
            }
        }
        Cholesky::new(&information, &information.diagonal(), 1e-10, held)
    }
}
