//! The stored form of a [`CoxFit`]. A field's name and meaning never change within a version.

use likelihood_fit::ChiSquareTest;
use likelihood_fit::internal::Rows;
use likelihood_fit::internal::storage::{
    Number, StoredCoefficients, floats, from_word, numbers, require, require_version, to_word,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::baseline::Baseline;
use super::fit::Summary;
use super::{Cox, CoxFit, Ties};
use crate::internal::Stratum;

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

/// The strata's steps follow each other. Each stratum's first has the time `-inf`.
#[derive(Serialize, Deserialize)]
struct StoredBaseline {
    centre: Vec<f64>,
    offset_centre: f64,
    labels: Vec<String>,
    last_times: Vec<f64>,
    times: Vec<Number>,
    hazard: Vec<Number>,
    variance: Vec<Number>,
    /// By steps, then coefficients.
    hazard_mean: Vec<Number>,
    covariance: Option<Vec<Number>>,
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
            baseline: StoredBaseline {
                centre: baseline.centre.clone(),
                offset_centre: baseline.offset_centre,
                labels: baseline.labels.clone(),
                last_times: baseline.strata.iter().map(|stratum| stratum.last_time).collect(),
                times: numbers(&baseline.times),
                hazard: numbers(&baseline.hazard),
                variance: numbers(&baseline.variance),
                hazard_mean: numbers(baseline.hazard_mean.values()),
                covariance: baseline.covariance.as_ref().map(|rows| numbers(rows.values())),
            },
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

impl StoredBaseline {
    fn restore(self, width: usize) -> Result<Baseline, String> {
        let (times, hazard, variance) =
            (floats(self.times), floats(self.hazard), floats(self.variance));
        let steps = times.len();
        let openings: Vec<usize> =
            (0..steps).filter(|&step| times[step] == f64::NEG_INFINITY).collect();
        require(openings.first() == Some(&0) && openings.len() == self.last_times.len(), "strata")?;
        require(openings.len() == self.labels.len().max(1), "strata")?;
        require(
            self.centre.len() == width && hazard.len() == steps && variance.len() == steps,
            "baseline",
        )?;
        let ends = openings.iter().skip(1).chain([&steps]);
        let stratum = |((&start, &end), &last_time)| Stratum { steps: start..end, last_time };
        let strata: Vec<Stratum> =
            openings.iter().zip(ends).zip(&self.last_times).map(stratum).collect();
        for Stratum { steps, .. } in &strata {
            require(times[steps.clone()].is_sorted_by(|earlier, later| earlier < later), "times")?;
            require(hazard[steps.start] == 0.0 && hazard[steps.clone()].is_sorted(), "hazard")?;
        }
        let rows = |values| Rows::from_values(steps, width, floats(values));
        let (hazard_mean, covariance) = (rows(self.hazard_mean), self.covariance.map(rows));
        require(hazard_mean.is_some() && covariance != Some(None), "baseline")?;
        Ok(Baseline {
            centre: self.centre,
            offset_centre: self.offset_centre,
            by_label: Baseline::index_labels(&self.labels),
            labels: self.labels,
            strata,
            times,
            hazard,
            variance,
            hazard_mean: hazard_mean.unwrap_or_default(),
            covariance: covariance.flatten(),
        })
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
