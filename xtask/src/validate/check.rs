use std::fmt;

use serde::Serialize;

/// In order of gravity: a case takes the gravest of its checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Skipped,
    Pass,
    Erratum,
    Fail,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&super::word(self))
    }
}

/// One of our numbers against its expected value. `None` is a value that does not exist.
#[derive(Clone, Debug, Serialize)]
pub struct Check {
    pub quantity: String,
    pub expected: Option<f64>,
    pub ours: Option<f64>,
    pub tolerance: f64,
    pub verdict: Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

impl Check {
    /// The tolerance is absolute. NaN never passes.
    pub fn new(
        quantity: impl Into<String>,
        expected: impl Into<Option<f64>>,
        ours: impl Into<Option<f64>>,
        tolerance: f64,
    ) -> Self {
        let (expected, ours) = (expected.into(), ours.into());
        let agree = expected
            .zip(ours)
            .map_or(expected == ours, |(expected, ours)| (ours - expected).abs() <= tolerance);
        let verdict = if agree { Verdict::Pass } else { Verdict::Fail };
        Self { quantity: quantity.into(), expected, ours, tolerance, verdict, note: None }
    }

    /// Marks the expected value as a published figure that cannot be right. Ours must then match
    /// the independently `corrected` value, and must not match the published one.
    pub fn erratum(self, corrected: f64, reason: &str) -> Self {
        let is_right = Self::new("", corrected, self.ours, self.tolerance).verdict == Verdict::Pass;
        let verdict = if is_right && self.verdict == Verdict::Fail {
            Verdict::Erratum
        } else {
            Verdict::Fail
        };
        Self { verdict, note: Some(format!("should be {corrected}; {reason}")), ..self }
    }
}
