use std::fmt;

use likelihood_fit::FitWarning;
use numeric_traits::Caution;

/// What a reader of a curve or a fit must know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Warning {
    /// A warning common to all likelihood fits.
    Fit(FitWarning),
    /// With delayed entry, everyone at risk failed before the others had entered.
    EarlyZero { time: f64, at_risk: f64 },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fit(warning) => warning.fmt(f),
            Self::EarlyZero { time, at_risk } => write!(
                f,
                "the curve falls to 0 at time {time}, when only {at_risk} had entered and were at \
                 risk, so later rows are ignored; condition on survival to a later time"
            ),
        }
    }
}

impl Caution for Warning {
    fn code(&self) -> &'static str {
        match self {
            Self::Fit(warning) => warning.code(),
            Self::EarlyZero { .. } => "early_zero",
        }
    }

    fn term(&self) -> Option<&str> {
        match self {
            Self::Fit(warning) => warning.term(),
            Self::EarlyZero { .. } => None,
        }
    }
}
