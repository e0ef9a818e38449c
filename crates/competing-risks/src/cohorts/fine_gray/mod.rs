//! The Fine-Gray model of the subdistribution hazard.
//!
//! **Model.** `1 - r(t | z) = exp(-H0(t) exp(g'z))`. It is fitted as a Cox model with Breslow's
//! ties, in which whoever fails of another cause at `X` stays at risk, with the weight
//! `G(t-) / G(X-)` for the chance of not yet being censored.
//!
//! **Reference.** Fine and Gray (1999), JASA 94, 496-509. Delayed entry: Geskus (2011), Biometrics
//! 67, 39-49.
//!
//! **Cost.** `O(n p^2)` per Newton step and for the sandwich, with its term for the estimated
//! weights. Memory is `O(n p)`.

mod baseline;
mod fit;
mod likelihood;
mod sandwich;
#[cfg(feature = "serde")]
mod storage;
mod weights;

use likelihood_fit::internal::{
    Cholesky, DEFAULT_MAX_ITERATIONS, Inference, Square, dot, in_pool, maximise,
};
use numeric_traits::{Design, Groups, InputError};
use survival_core::Outcome;
use survival_core::internal::Units;

pub use self::fit::{FineGrayCurve, FineGrayFit};
use self::likelihood::PseudoLikelihood;
use super::require_causes;
use crate::Error;

/// Settings of a Fine-Gray model. Weights, strata and clusters come with the [`Outcome`]; each
/// stratum has its own baseline and its own censoring curve.
///
/// Variances are sandwiches. They allow for the estimated censoring curve, but with delayed entry
/// they take the weights as known.
///
/// ```
/// use competing_risks::{ConfidenceLevel, Covariates, FineGray, FineGraySimulator, Seed, Subject};
/// let design = Covariates::Mixed.design(2000, 1, Seed::default())?;
/// let outcome = FineGraySimulator::new(0.4, &[0.5]).censoring_rate(0.3).simulate(&design, Seed::default())?;
/// let fit = FineGray::default().fit(&outcome, &design, "1")?;
/// let risk = fit.predict(&Subject::new(&[0.0]))?.risk_at(1.0, ConfidenceLevel::new(0.999)?);
/// let truth = 0.4 * (1.0 - (-1.0_f64).exp());
/// assert!(risk.and_then(|risk| risk.interval).is_some_and(|limits| limits.contains(truth)));
/// # Ok::<(), competing_risks::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FineGray {
    max_iterations: usize,
}

impl Default for FineGray {
    fn default() -> Self {
        Self { max_iterations: DEFAULT_MAX_ITERATIONS }
    }
}

impl FineGray {
    /// Limits the number of Newton steps. Default: 100.
    #[must_use]
    pub fn max_iterations(mut self, iterations: usize) -> Self {
        self.max_iterations = iterations;
        self
    }

    /// Fits the model of `cause`, with one censoring curve in each stratum.
    ///
    /// # Errors
    /// For an unknown cause, one without events, or a design with another number of rows; and
    /// [`Error::EarlyZero`] with delayed entry.
    pub fn fit(
        &self,
        outcome: &Outcome,
        design: &Design,
        cause: &str,
    ) -> Result<FineGrayFit, Error> {
        in_pool(|| self.fit_in_pool(outcome, design, cause, None))
    }

    /// The same with a censoring curve for each of up to 50 groups, for when censoring depends on them.
    ///
    /// # Errors
    /// As [`FineGray::fit`], or with too many groups.
    pub fn fit_with_censoring_groups(
        &self,
        outcome: &Outcome,
        design: &Design,
        cause: &str,
        groups: &Groups,
    ) -> Result<FineGrayFit, Error> {
        const MOST: usize = 50;
        InputError::check_length("censoring groups", groups.rows(), outcome.rows())?;
        if groups.labels().len() > MOST {
            return Err(InputError::OverLimit {
                what: "censoring groups",
                found: groups.labels().len(),
                limit: MOST,
            }
            .into());
        }
        in_pool(|| self.fit_in_pool(outcome, design, cause, Some(groups)))
    }

    fn fit_in_pool(
        &self,
        outcome: &Outcome,
        design: &Design,
        cause: &str,
        groups: Option<&Groups>,
    ) -> Result<FineGrayFit, Error> {
        require_causes(outcome)?;
        outcome.require_several_clusters()?;
        let mut likelihood = PseudoLikelihood::new(outcome, design, cause, groups)?;
        let (scaling, width) = (likelihood.scaling.clone(), design.width());
        let top = maximise(
            &mut likelihood,
            &scaling,
            vec![0.0; width],
            vec![false; width],
            self.max_iterations,
        );
        if !top.climb.start_value.is_finite() {
            return Err(survival_core::Error::Overflow.into());
        }
        let factor = top.at_end.factor(Cholesky::ROUNDING, &top.held);
        let rows = std::mem::take(&mut likelihood.rows);
        let (units, inverse) = (Units::new(outcome, &likelihood.sets), factor.inverse());
        let of_scores = || {
            let scores = units.totals_in_place(sandwich::scores(&likelihood, rows));
            rayon::join(
                || baseline::covariance(&likelihood, &units, &scores, &inverse),
                || units.covariance(&scores),
            )
        };
        let ((with_hazard, spread), mut baseline) =
            rayon::join(of_scores, || baseline::estimate(&likelihood, outcome, &units));
        baseline.covariance = Some(with_hazard);
        let halves: Vec<Vec<f64>> = (0..width).map(|row| spread.times(inverse.row(row))).collect();
        let covariance = Square::from_fn(width, |row, column| {
            dot(inverse.row(row.max(column)), &halves[row.min(column)])
        });
        let information = Some((&top.at_end.information, &factor));
        let inference = Inference {
            scaling: &scaling,
            point: &top.coefficients,
            held: &top.held,
            fixed: 0,
            climb: &top.climb,
            information,
        };
        Ok(FineGrayFit::new(
            cause.to_owned(),
            inference.coefficients(design.names().to_vec(), &covariance),
            top.climb.convergence,
            [top.climb.start_value, top.climb.value],
            outcome.cluster_count(),
            baseline,
        ))
    }
}
