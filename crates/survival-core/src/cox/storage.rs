//! The stored form of a [`CoxFit`]. A field's name and meaning never change within a version.

use likelihood_fit::ChiSquareTest;
use likelihood_fit::internal::storage::{
    Number, StoredCoefficients, from_word, require_version, to_word,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::fit::Summary;
use super::{Cox, CoxFit, Ties};
use crate::internal::StoredBaseline;

const VERSION: u32 = 1;
const TIES: &[(Ties, &str)] = &[(Ties::Efron, "efron"), (Ties::Breslow, "breslow")];

#[derive(Serialize, Deserialize)]
struct Stored {
    format_version: u32,
    ties: String,
    robust: bool,
    firth: bool,
    max_iterations: usize,
    sampling_weights: bool,
    clusters: Option<usize>,
    coefficients: StoredCoefficients,
    log_likelihood: Number,
    objective: Number,
    null_objective: Number,
    /// Statistic and degrees of freedom.
    score_test: Option<(f64, usize)>,
    robust_score_test: Option<(f64, usize)>,
    baseline: StoredBaseline,
}

impl Stored {
    fn new(fit: &CoxFit) -> Self {
        let CoxFit { settings, summary, baseline, .. } = fit;
        let pair = |test: ChiSquareTest| (test.statistic(), test.df());
        Self {
            format_version: VERSION,
            ties: to_word(TIES, &settings.ties),
            robust: settings.robust,
            firth: settings.firth,
            max_iterations: settings.max_iterations,
            clusters: summary.clusters,
            sampling_weights: summary.sampling_weights,
            coefficients: StoredCoefficients::new(&fit.coefficients, fit.convergence),
            log_likelihood: Number(summary.log_likelihood),
            objective: Number(summary.objective),
            null_objective: Number(summary.null_objective),
            score_test: summary.score.map(pair),
            robust_score_test: summary.robust_score.map(pair),
            baseline: StoredBaseline::new(baseline),
        }
    }

    fn restore(self) -> Result<CoxFit, String> {
        require_version(self.format_version, VERSION)?;
        let Self { robust, firth, max_iterations, sampling_weights, .. } = self;
        let settings = Cox { ties: from_word(TIES, &self.ties)?, robust, firth, max_iterations };
        let (coefficients, convergence) = self.coefficients.restore()?;
        let test = |(statistic, df)| ChiSquareTest::new(statistic, df);
        let summary = Summary {
            log_likelihood: self.log_likelihood.0,
            objective: self.objective.0,
            null_objective: self.null_objective.0,
            score: self.score_test.and_then(test),
            robust_score: self.robust_score_test.and_then(test),
            sampling_weights,
            clusters: self.clusters,
        };
        let baseline = self.baseline.restore(coefficients.len())?;
        Ok(CoxFit::new(settings, coefficients, convergence, summary, baseline))
    }
}

impl Serialize for CoxFit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Stored::new(self).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for CoxFit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?.restore().map_err(serde::de::Error::custom)
    }
}
