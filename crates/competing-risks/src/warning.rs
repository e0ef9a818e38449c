use std::fmt;

use numeric_traits::Caution;

/// What a reader of a risk must know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Warning {
    /// By this age the rates have more people die of the disease than get it.
    NegativePrevalence { age: f64 },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NegativePrevalence { age } => write!(
                f,
                "by age {age} more have died of the disease than were diagnosed with it; \
                 check that cases and deaths are of one disease, and that registration is complete"
            ),
        }
    }
}

impl Caution for Warning {
    fn code(&self) -> &'static str {
        match self {
            Self::NegativePrevalence { .. } => "negative_prevalence",
        }
    }
}
