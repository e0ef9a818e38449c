use likelihood_fit::internal::Cholesky;
use likelihood_fit::{ChiSquareTest, Coefficients, Convergence, Status};
use numeric_traits::{Design, Estimates};

use super::likelihood::PartialLikelihood;
use super::{Cox, CoxCurve, CoxResiduals, Ties};
use crate::internal::Baseline;
use crate::{Concordance, Error, Higher, Outcome, Subject, Warning};

/// A fitted Cox model. It keeps what prediction needs, and none of the rows.
///
/// ```
/// use survival_core::{ConfidenceLevel, Cox, Design, Outcome, Subject};
/// let outcome = Outcome::right_censored(&[1.0, 2.0, 3.0, 4.0], &[true, true, true, false])?;
/// let design = Design::from_columns(&[("dose", &[2.0, 0.0, 1.0, 0.0])])?;
/// let fit = Cox::default().fit(&outcome, &design)?;
///
/// let survival = |dose| fit.predict(&Subject::new(&[dose])).map(|curve| {
///     curve.survival_at(2.0, ConfidenceLevel::default()).map(|survival| survival.value)
/// });
/// assert!(survival(2.0)? < survival(0.0)?);
///
/// let martingale = fit.residuals(&outcome, &design)?.martingale();
/// assert!(martingale.iter().sum::<f64>().abs() < 1e-12);
/// # Ok::<(), survival_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct CoxFit {
    pub(super) settings: Cox,
    pub(super) coefficients: Coefficients,
    pub(super) convergence: Convergence,
    pub(super) summary: Summary,
    pub(super) baseline: Baseline,
    warnings: Vec<Warning>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Summary {
    pub log_likelihood: f64,
    /// What was maximised, penalty included, at the estimate and at 0.
    pub objective: f64,
    pub null_objective: f64,
    pub score: Option<ChiSquareTest>,
    pub robust_score: Option<ChiSquareTest>,
    /// With these the likelihood's scale is arbitrary, so tests that rest on it mean nothing.
    pub sampling_weights: bool,
    /// How many clusters a sandwich rests on.
    pub clusters: Option<usize>,
}

impl CoxFit {
    pub(super) fn new(
        settings: Cox,
        coefficients: Coefficients,
        convergence: Convergence,
        summary: Summary,
        baseline: Baseline,
    ) -> Self {
        let warnings = coefficients
            .warnings(convergence)
            .into_iter()
            .map(Warning::Fit)
            .chain(Warning::of_clusters(summary.clusters, coefficients.free_count()))
            .collect();
        Self { settings, coefficients, convergence, summary, baseline, warnings }
    }

    /// The log hazard ratios, with their covariance.
    pub fn coefficients(&self) -> &Coefficients {
        &self.coefficients
    }

    /// How the iteration ended.
    pub fn convergence(&self) -> Convergence {
        self.convergence
    }

    /// What a reader of the fit must know.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The tie rule of the fit, its residuals and its baseline.
    pub fn ties(&self) -> Ties {
        self.settings.ties
    }

    /// Whether the variances are sandwiches.
    pub fn is_robust(&self) -> bool {
        self.settings.robust
    }

    /// Whether Firth's penalty was used.
    pub fn is_penalised(&self) -> bool {
        self.settings.firth
    }

    /// The labels of the strata; empty if there are none.
    pub fn strata(&self) -> &[String] {
        &self.baseline.labels
    }

    /// The log partial likelihood at the estimate, without any penalty.
    pub fn log_likelihood(&self) -> f64 {
        self.summary.log_likelihood
    }

    /// The same with Firth's penalty, if it was used.
    pub fn penalised_log_likelihood(&self) -> Option<f64> {
        // The penalty was found in scaled columns, which shifts it by a constant.
        let estimated: Vec<usize> = (0..self.coefficients.len())
            .filter(|&index| self.coefficients.covariance(index, index).is_some())
            .collect();
        let covariance = self.settings.firth.then(|| self.coefficients.raw_covariance())?;
        let factor = Cholesky::of(&covariance.select(&estimated));
        factor.flat().is_empty().then(|| self.log_likelihood() - factor.log_determinant() / 2.0)
    }

    /// Akaike's criterion. `None` with sampling weights.
    pub fn aic(&self) -> Option<f64> {
        let parameters = self.coefficients.free_count() as f64;
        (!self.summary.sampling_weights).then(|| 2.0 * (parameters - self.log_likelihood()))
    }

    /// The Wald test that all coefficients are 0, by the fit's own covariance. `None` if one is
    /// infinite. For some of them, see [`Coefficients::wald_test`].
    pub fn wald_test(&self) -> Option<ChiSquareTest> {
        self.coefficients.wald_test(self.coefficients.names()).ok()?
    }

    /// The score test that all coefficients are 0. It takes rows to be independent; `None` with
    /// sampling weights.
    pub fn score_test(&self) -> Option<ChiSquareTest> {
        self.summary.score.filter(|_| !self.summary.sampling_weights)
    }

    /// The score test with a sandwich variance, if the fit is robust.
    pub fn robust_score_test(&self) -> Option<ChiSquareTest> {
        self.summary.robust_score
    }

    /// The likelihood-ratio test that all coefficients are 0, penalised if the fit is. It takes
    /// rows to be independent; `None` with sampling weights.
    pub fn likelihood_ratio_test(&self) -> Option<ChiSquareTest> {
        self.ratio_against(self.summary.null_objective, self.coefficients.free_count())
    }

    /// The likelihood-ratio test that the named coefficients are 0, by a refit to the data of
    /// this fit. `None` if the refit does not converge, or as for the overall test.
    ///
    /// # Errors
    /// For an unknown name, or a design with other columns.
    pub fn likelihood_ratio_test_of(
        &self,
        names: &[impl AsRef<str>],
        outcome: &Outcome,
        design: &Design,
    ) -> Result<Option<ChiSquareTest>, Error> {
        let tested = self.coefficients.free_among(names)?;
        let mut held = self.aliased();
        tested.iter().for_each(|&index| held[index] = true);
        let climb = self.settings.maximise(&mut self.likelihood(outcome, design)?, &held)?.0.climb;
        Ok(self.ratio_against(climb.value, tested.len()).filter(|_| climb.convergence.converged))
    }

    /// The curves of one subject. With all covariates 0 they are the baseline.
    ///
    /// # Errors
    /// If there is not one finite covariate for each column, or the stratum is not the fit's.
    pub fn predict(&self, subject: &Subject<'_>) -> Result<CoxCurve<'_>, Error> {
        CoxCurve::new(self, subject)
    }

    /// Residuals and the proportional-hazards test, given the data of this fit.
    ///
    /// # Errors
    /// If the design has other columns, or another number of rows than the outcome.
    pub fn residuals<'a>(
        &'a self,
        outcome: &'a Outcome,
        design: &Design,
    ) -> Result<CoxResiduals<'a>, Error> {
        CoxResiduals::new(self, outcome, self.likelihood(outcome, design)?)
    }

    /// The concordance of the linear predictor, in the data of this fit or in new data.
    ///
    /// # Errors
    /// If the design has other columns, or another number of rows than the outcome.
    pub fn concordance(&self, outcome: &Outcome, design: &Design) -> Result<Concordance, Error> {
        self.check_columns(design)?;
        Concordance::of(outcome, &design.combine(self.coefficients.raw_values())?, Higher::Risk)
    }

    pub(super) fn aliased(&self) -> Vec<bool> {
        self.coefficients.iter().map(|coefficient| coefficient.status == Status::Aliased).collect()
    }

    fn ratio_against(&self, reduced: f64, df: usize) -> Option<ChiSquareTest> {
        let valid = !self.summary.sampling_weights && self.convergence.converged;
        ChiSquareTest::new(2.0 * (self.summary.objective - reduced), df).filter(|_| valid)
    }

    fn likelihood(&self, outcome: &Outcome, design: &Design) -> Result<PartialLikelihood, Error> {
        self.check_columns(design)?;
        PartialLikelihood::new(outcome, design, self.settings.ties)
    }

    fn check_columns(&self, design: &Design) -> Result<(), Error> {
        let (found, expected) = (design.names(), self.coefficients.names());
        if found == expected {
            return Ok(());
        }
        Err(Error::OtherColumns { found: found.to_vec(), expected: expected.to_vec() })
    }
}
