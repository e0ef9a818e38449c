use std::fmt;

use numeric_traits::Caution;

/// What a reader of a risk must know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Warning {
    /// By this age the rates have more people die of the disease than get it.
    NegativePrevalence { age: f64 },
    /// A warning about one cause's model, or about the curves if `cause` is absent.
    #[cfg(feature = "cohorts")]
    Survival { cause: Option<String>, warning: survival_core::Warning },
    /// Separate models of the causes give some rows risks that add up to more than 1.
    RisksExceedOne { rows: usize, greatest: f64 },
    /// A step of the product form had more hazard than there are subjects, and was scaled to 1.
    HazardCapped { time: f64 },
    /// The model was fitted to covariates that change with time.
    CovariatesChange,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            #[cfg(feature = "cohorts")]
            Self::Survival { cause: Some(cause), warning } => write!(f, "for cause {cause}, {warning}"),
            #[cfg(feature = "cohorts")]
            Self::Survival { cause: None, warning } => warning.fmt(f),
            Self::RisksExceedOne { rows, greatest } => write!(
                f,
                "the causes' risks add up to more than 1 in {rows} rows, and to as much as {greatest:.3}; \
                 Fine-Gray models of several causes cannot all be right, so use cause-specific models"
            ),
            Self::HazardCapped { time } => write!(
                f,
                "at time {time} the hazards of an extreme profile add up to more than 1, and were scaled to 1; \
                 its risk from then on rests on very few subjects"
            ),
            Self::CovariatesChange => f.write_str(
                "the model was fitted to split rows; a risk holds only along a stated path of the covariates, \
                 and has no meaning if they are the subject's own state",
            ),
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
            #[cfg(feature = "cohorts")]
            Self::Survival { warning, .. } => warning.code(),
            Self::RisksExceedOne { .. } => "risks_exceed_one",
            Self::HazardCapped { .. } => "hazard_capped",
            Self::CovariatesChange => "covariates_change",
        }
    }

    fn term(&self) -> Option<&str> {
        match self {
            #[cfg(feature = "cohorts")]
            Self::Survival { warning, .. } => warning.term(),
            _ => None,
        }
    }
}
