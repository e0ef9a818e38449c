use likelihood_fit::internal::{Cholesky, Derivatives, Likelihood, Rows};
use numeric_traits::{Design, Estimates};

use super::likelihood::PartialLikelihood;
use super::row_moments::MomentSweep;
use super::{CoxFit, CoxInfluence, ProportionalHazardsTest, TimeTransform};
use crate::{Error, Outcome};

/// The residuals of a Cox model, under its tie rule and in the order of the rows.
///
/// All but [`dfbeta`](Self::dfbeta) are for one unit of a row's weight.
#[derive(Debug)]
pub struct CoxResiduals<'a> {
    fit: &'a CoxFit,
    outcome: &'a Outcome,
    likelihood: PartialLikelihood,
    derivatives: Derivatives,
}

/// Schoenfeld residuals: each failure's covariates less their mean in its risk set.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Schoenfeld {
    /// The failing rows, counted from 0, in order of stratum and time.
    pub rows: Vec<usize>,
    /// One row for each of them.
    pub residuals: Design,
}

impl<'a> CoxResiduals<'a> {
    pub(super) fn new(
        fit: &'a CoxFit,
        outcome: &'a Outcome,
        mut likelihood: PartialLikelihood,
    ) -> Result<Self, Error> {
        let point = likelihood.scaling.to_scaled(fit.coefficients.raw_values());
        if !likelihood.value(&point).is_finite() {
            return Err(Error::Overflow);
        }
        let derivatives = likelihood.derivatives();
        Ok(Self { fit, outcome, likelihood, derivatives })
    }

    /// Each row's event (1 or 0) less the number that the model expects of it.
    pub fn martingale(&self) -> Vec<f64> {
        let (likelihood, sets) = (&self.likelihood, &self.likelihood.sets);
        let mut residuals = vec![0.0; sets.rows()];
        for step in (0..sets.steps()).filter(|&step| !sets.is_opening(step)) {
            let tied = likelihood.tied(step);
            let spared = tied.sums().first[1] / tied.risk.at_risk();
            for position in sets.leaving(step) {
                let event = f64::from(u8::from(sets.failing(step).contains(&position)));
                let hazard =
                    likelihood.hazard.while_at_risk(sets, step, position, 0) - event * spared;
                residuals[sets.order()[position] as usize] =
                    event - hazard * likelihood.risk[position] / sets.weight(position);
            }
        }
        residuals
    }

    /// Martingale residuals made more nearly symmetric.
    pub fn deviance(&self) -> Vec<f64> {
        let symmetric = |(martingale, &event): (f64, &bool)| {
            let log_expected =
                if event { (1.0 - martingale).max(f64::MIN_POSITIVE).ln() } else { 0.0 };
            (-2.0 * (martingale + log_expected)).max(0.0).sqrt().copysign(martingale)
        };
        self.martingale().into_iter().zip(self.outcome.event()).map(symmetric).collect()
    }

    /// Each row's term of the score, with a column for each coefficient.
    ///
    /// # Errors
    /// If a residual overflows, which needs a coefficient that runs to infinity.
    pub fn score(&self) -> Result<Design, Error> {
        let (sets, spread) = (&self.likelihood.sets, self.likelihood.scaling.spread());
        let scaled = MomentSweep::new(&self.likelihood).score_residuals();
        self.named(sets.rows(), |column| {
            sets.scatter(|position| scaled.row(position)[column] * spread[column])
        })
    }

    /// About how much each coefficient would fall without each row, all its weight included.
    ///
    /// # Errors
    /// As [`CoxResiduals::score`].
    pub fn dfbeta(&self) -> Result<Design, Error> {
        let (sets, spread) = (&self.likelihood.sets, self.likelihood.scaling.spread());
        let mut scaled = MomentSweep::new(&self.likelihood).score_residuals();
        scaled
            .transform(&self.derivatives.factor(Cholesky::ROUNDING, &self.fit.aliased()).inverse());
        self.named(sets.rows(), |column| {
            sets.scatter(|position| {
                sets.weight(position) * scaled.row(position)[column] / spread[column]
            })
        })
    }

    /// The Schoenfeld residuals.
    ///
    /// # Errors
    /// As [`CoxResiduals::score`].
    pub fn schoenfeld(&self) -> Result<Schoenfeld, Error> {
        let (likelihood, sets) = (&self.likelihood, &self.likelihood.sets);
        let mut means = Rows::zeros(sets.steps(), likelihood.width());
        likelihood.fill_steps(&mut means, |sums, mean| sums.event_mean(mean));
        let failures = || {
            (0..sets.steps())
                .flat_map(|step| sets.failing(step).map(move |position| (step, position)))
        };
        let rows: Vec<usize> =
            failures().map(|(_, position)| sets.order()[position] as usize).collect();
        let residuals = self.named(rows.len(), |column| {
            let spread = likelihood.scaling.spread()[column];
            let residual = |(step, position)| {
                (likelihood.rows.row(position)[column] - means.row(step)[column]) * spread
            };
            failures().map(residual).collect()
        })?;
        Ok(Schoenfeld { rows, residuals })
    }

    /// Tests whether the coefficients change with a function of time.
    ///
    /// # Errors
    /// With [`TimeTransform::Log`] if an event is at time 0; and with sampling weights, as the
    /// test takes rows to be independent and unweighted draws.
    pub fn proportional_hazards(
        &mut self,
        transform: TimeTransform,
    ) -> Result<ProportionalHazardsTest, Error> {
        ProportionalHazardsTest::new(
            self.fit,
            self.outcome,
            &mut self.likelihood,
            &self.derivatives,
            transform,
        )
    }

    #[doc(hidden)]
    pub fn into_influence(self) -> CoxInfluence {
        CoxInfluence::new(
            self.likelihood,
            &self.derivatives.factor(Cholesky::ROUNDING, &self.fit.aliased()).inverse(),
        )
    }

    fn named(&self, rows: usize, column: impl Fn(usize) -> Vec<f64>) -> Result<Design, Error> {
        let mut names = self.fit.coefficients.names().iter().enumerate();
        Ok(names.try_fold(Design::empty(rows), |all, (index, name)| {
            all.with_column(name, column(index))
        })?)
    }
}
