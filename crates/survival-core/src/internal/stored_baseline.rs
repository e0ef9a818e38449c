//! The stored form of a [`Baseline`], which is part of the format of each fit that holds one.

use likelihood_fit::internal::Rows;
use likelihood_fit::internal::storage::{Number, floats, numbers, require};
use serde::{Deserialize, Serialize};

use super::{Baseline, Stratum};

/// The strata's steps follow each other. Each stratum's first has the time `-inf`.
#[derive(Debug, Serialize, Deserialize)]
pub struct StoredBaseline {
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

impl StoredBaseline {
    pub fn new(baseline: &Baseline) -> Self {
        Self {
            centre: baseline.centre.clone(),
            offset_centre: baseline.offset_centre,
            labels: baseline.labels.clone(),
            last_times: baseline.strata.iter().map(|stratum| stratum.last_time).collect(),
            times: numbers(&baseline.times),
            hazard: numbers(&baseline.hazard),
            variance: numbers(&baseline.variance),
            hazard_mean: numbers(baseline.hazard_mean.values()),
            covariance: baseline.covariance.as_ref().map(|rows| numbers(rows.values())),
        }
    }

    pub fn restore(self, width: usize) -> Result<Baseline, String> {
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
