//! The stored form of a [`FineGrayFit`]. A field's name and meaning never change within a version.

use likelihood_fit::internal::storage::{Number, StoredCoefficients, require_version};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use survival_core::internal::StoredBaseline;

use super::FineGrayFit;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    format_version: u32,
    cause: String,
    coefficients: StoredCoefficients,
    /// With all coefficients 0, and at the estimate.
    log_likelihoods: [Number; 2],
    clusters: Option<usize>,
    baseline: StoredBaseline,
}

impl Stored {
    fn restore(self) -> Result<FineGrayFit, String> {
        require_version(self.format_version, VERSION)?;
        let (coefficients, convergence) = self.coefficients.restore()?;
        let baseline = self.baseline.restore(coefficients.len())?;
        Ok(FineGrayFit::new(
            self.cause,
            coefficients,
            convergence,
            self.log_likelihoods.map(|value| value.0),
            self.clusters,
            baseline,
        ))
    }
}

impl Serialize for FineGrayFit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = Stored {
            format_version: VERSION,
            cause: self.cause.clone(),
            coefficients: StoredCoefficients::new(&self.coefficients, self.convergence),
            log_likelihoods: self.log_likelihoods.map(Number),
            clusters: self.clusters,
            baseline: StoredBaseline::new(&self.baseline),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for FineGrayFit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?.restore().map_err(serde::de::Error::custom)
    }
}
