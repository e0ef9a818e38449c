use likelihood_fit::{ChiSquareTest, Coefficients, Convergence};
use numeric_traits::{ConfidenceLevel, Design, Estimate, Estimates, Groups, InputError};
use survival_core::internal::{Baseline, SubjectHazard};
use survival_core::{IntervalScale, Subject};

use crate::{Error, Warning};

/// A fitted Fine-Gray model. It keeps what prediction needs, and none of the rows.
#[derive(Clone, Debug, PartialEq)]
pub struct FineGrayFit {
    pub(super) cause: String,
    pub(super) coefficients: Coefficients,
    pub(super) convergence: Convergence,
    /// With all coefficients 0, and at the estimate.
    pub(super) log_likelihoods: [f64; 2],
    pub(super) clusters: Option<usize>,
    pub(super) baseline: Baseline,
    warnings: Vec<Warning>,
}

impl FineGrayFit {
    pub(super) fn new(
        cause: String,
        coefficients: Coefficients,
        convergence: Convergence,
        log_likelihoods: [f64; 2],
        clusters: Option<usize>,
        baseline: Baseline,
    ) -> Self {
        let of_fit =
            coefficients.warnings(convergence).into_iter().map(survival_core::Warning::Fit);
        let warnings =
            of_fit.chain(survival_core::Warning::of_clusters(clusters, coefficients.free_count()));
        let warnings = warnings
            .map(|warning| Warning::Survival { cause: Some(cause.clone()), warning })
            .collect();
        Self { cause, coefficients, convergence, log_likelihoods, clusters, baseline, warnings }
    }

    /// The label of the cause that is modelled.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The log subdistribution hazard ratios, with their sandwich covariance.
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

    /// The labels of the strata; empty if there are none.
    pub fn strata(&self) -> &[String] {
        &self.baseline.labels
    }

    /// The log pseudo-likelihood at the estimate. It gives no valid likelihood-ratio test.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihoods[1]
    }

    /// The same with all coefficients 0.
    pub fn null_log_likelihood(&self) -> f64 {
        self.log_likelihoods[0]
    }

    /// The Wald test that all coefficients are 0. `None` if one is infinite.
    pub fn wald_test(&self) -> Option<ChiSquareTest> {
        self.coefficients.wald_test(self.coefficients.names()).ok()?
    }

    /// The cumulative incidence of one subject.
    ///
    /// # Errors
    /// If there is not one finite covariate for each column, or the stratum is not the fit's.
    pub fn predict(&self, subject: &Subject<'_>) -> Result<FineGrayCurve<'_>, Error> {
        Ok(FineGrayCurve(SubjectHazard::new(&self.baseline, &self.coefficients, subject)?))
    }

    /// A warning if, for some rows of `design`, the risks from these models of different causes add
    /// up to more than 1 by `time` or, if that is later, by the end of follow-up.
    ///
    /// # Errors
    /// As [`FineGrayFit::predict`].
    pub fn check_total_risk(
        fits: &[Self],
        design: &Design,
        strata: Option<&Groups>,
        time: f64,
    ) -> Result<Option<Warning>, Error> {
        InputError::check_length(
            "strata",
            strata.map_or(design.rows(), Groups::rows),
            design.rows(),
        )?;
        let (mut rows, mut greatest) = (0, 0.0_f64);
        for row in (0..design.rows()).filter(|_| fits.len() > 1) {
            let covariates: Vec<f64> = design.columns().map(|column| column[row]).collect();
            let subject =
                Subject::new(&covariates).offset(design.offset().map_or(0.0, |offset| offset[row]));
            let subject = strata.iter().fold(subject, |subject, strata| {
                subject.stratum(&strata.labels()[strata.codes()[row] as usize])
            });
            let risk =
                |fit: &Self| fit.predict(&subject).map(|curve| -(-curve.0.value_at(time)).exp_m1());
            let total: f64 = fits.iter().map(risk).sum::<Result<_, _>>()?;
            rows += usize::from(total > 1.0);
            greatest = greatest.max(total);
        }
        Ok((rows > 0).then_some(Warning::RisksExceedOne { rows, greatest }))
    }
}

/// What a Fine-Gray model predicts for one subject.
#[derive(Clone, Debug)]
pub struct FineGrayCurve<'a>(SubjectHazard<'a>);

impl FineGrayCurve<'_> {
    /// The risk up to and including `time`, with its sandwich standard error and an interval on the
    /// scale of `log(-log(1 - r))`. `None` after the last follow-up, or if it moves with an aliased,
    /// flat or infinite coefficient.
    pub fn risk_at(&self, time: f64, level: ConfidenceLevel) -> Option<Estimate> {
        let (hazard, variance) = self.0.moments_at(time)?;
        Some(IntervalScale::LogLog.risk(
            -(-hazard).exp_m1(),
            Some((-2.0 * hazard).exp() * variance),
            level,
        ))
    }

    /// The times at which the curve steps.
    pub fn event_times(&self) -> &[f64] {
        self.0.event_times()
    }

    /// The end of follow-up in the subject's stratum.
    pub fn last_time(&self) -> f64 {
        self.0.stratum.last_time
    }
}
