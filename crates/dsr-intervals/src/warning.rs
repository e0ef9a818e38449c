use std::fmt;

use numeric_traits::Caution;

use crate::{AgeBand, Reason};

/// What a reader of a table of rates must know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Warning {
    /// Some groups have no result. The reason is the first one's.
    NoResult { groups: Affected, reason: Reason },
    /// Results rest on fewer cases than the threshold.
    SmallCount { groups: Affected, threshold: f64 },
    /// Strata without population were taken to have a rate of 0.
    EmptyStratum { groups: Affected },
    /// The method has no limits for some rates.
    NoInterval { groups: Affected },
    /// The method gave a lower limit below 0.
    NegativeLimit { groups: Affected },
    /// Several rows of one stratum were added up.
    RowsSummed { groups: Affected },
    /// Rows that were added up repeat their population.
    RepeatedPopulation { groups: Affected },
    /// Some strata have more rows than others.
    UnevenRows { groups: Affected },
    /// A bare lower bound was taken to span several bands of the standard or the reference.
    AssumedBand { band: AgeBand },
}

/// The groups that a warning concerns.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Affected {
    /// How many they are.
    pub count: usize,
    /// The first one's label; `None` if the table has no groups.
    pub first: Option<String>,
}

impl fmt::Display for Affected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.first, self.count) {
            (None, _) => write!(f, "the data"),
            (Some(first), 1) => write!(f, "{first}"),
            (Some(first), count) => write!(f, "{count} groups, the first being {first}"),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoResult { groups, reason } => write!(f, "no result for {groups}: {reason}"),
            Self::SmallCount { groups, threshold } => {
                write!(f, "fewer than {threshold} cases in {groups}: quote the interval too")
            }
            Self::EmptyStratum { groups } => write!(
                f,
                "a stratum has no population in {groups}: its rate is taken as 0, so the rate and its limits may be too low; use wider strata"
            ),
            Self::NoInterval { groups } => write!(
                f,
                "this method has no limits for so few cases in {groups}: use the gamma method"
            ),
            Self::NegativeLimit { groups } => write!(
                f,
                "the lower limit is negative in {groups}: read it as 0, or use an exact or gamma interval"
            ),
            Self::RowsSummed { groups } => write!(
                f,
                "rows of the same stratum were added up in {groups}: that suits sexes, areas or years, but not sites, which share one population"
            ),
            Self::RepeatedPopulation { groups } => write!(
                f,
                "rows that were added up repeat their population in {groups}: if they are sites or causes, the population is counted several times and the rates are too low; group by that column"
            ),
            Self::UnevenRows { groups } => write!(
                f,
                "some strata have more rows than others in {groups}: check for lost or doubled rows"
            ),
            Self::AssumedBand { band } => write!(
                f,
                "an age band has no stated end and was taken as {band}: if the data lack some of those ages, the results are wrong; write the bands as ranges"
            ),
        }
    }
}

impl Caution for Warning {
    fn code(&self) -> &'static str {
        match self {
            Self::NoResult { .. } => "no_result",
            Self::SmallCount { .. } => "small_count",
            Self::EmptyStratum { .. } => "empty_stratum",
            Self::NoInterval { .. } => "no_interval",
            Self::NegativeLimit { .. } => "negative_limit",
            Self::RowsSummed { .. } => "rows_summed",
            Self::RepeatedPopulation { .. } => "repeated_population",
            Self::UnevenRows { .. } => "uneven_rows",
            Self::AssumedBand { .. } => "assumed_band",
        }
    }
}
