use crate::Stratum;

/// Why one group has no result. `row` counts the table's rows from 1.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Reason {
    /// A value is NaN, as a blank or a suppressed cell is.
    #[error("row {row}: the {what} is blank or not a number; a blank is not a zero, so fill it in")]
    Blank { what: &'static str, row: usize },
    /// A value is negative or infinite, or a positive count has no variance.
    #[error("row {row}: the {what} cannot be {value}; mend the row")]
    Impossible { what: &'static str, row: usize, value: f64 },
    /// A stratum has no row, so its population is unknown.
    #[error(
        "there is no row for {stratum}; add one, with its population and 0 cases if it had none"
    )]
    MissingStratum { stratum: Stratum },
    /// Cases arose where nobody was at risk.
    #[error("there are cases but no population in {stratum}; mend it, or use wider strata")]
    CasesWithoutPopulation { stratum: Stratum },
    /// Nobody was at risk.
    #[error("the population is 0")]
    NoPopulation,
    /// The reference has nobody in a stratum where the group has.
    #[error("the reference has no population in {stratum}, and so no rate; use wider strata")]
    NoReferenceRate { stratum: Stratum },
    /// The reference rates are 0 wherever the group has people.
    #[error("no cases are expected at the reference's rates")]
    NothingExpected,
    /// The figures are too large or too small to compute with.
    #[error("the figures are too large or too small to compute with; check their units")]
    OutOfScale,
}

impl Reason {
    /// A stable name in snake case, for programs to match on.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Blank { .. } => "missing_value",
            Self::Impossible { .. } => "impossible_value",
            Self::MissingStratum { .. } => "missing_stratum",
            Self::CasesWithoutPopulation { .. } => "cases_without_population",
            Self::NoPopulation => "no_population",
            Self::NoReferenceRate { .. } => "no_reference_rate",
            Self::NothingExpected => "nothing_expected",
            Self::OutOfScale => "out_of_scale",
        }
    }
}
