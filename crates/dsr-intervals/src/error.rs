use numeric_traits::InputError;

use crate::{AgeBand, Reason, Stratum};

/// Why the input was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Error {
    /// A refusal common to all models.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A label is not an age band.
    #[error(
        "`{label}` is not an age band; write bands as 0-4, 85+, <1 or a lower bound, and drop rows of totals or of unknown age"
    )]
    NotAnAgeBand { label: String },
    /// A label is a date, as a spreadsheet makes of `5-9`.
    #[error(
        "the age band `{label}` is a date: a spreadsheet has probably turned a band such as 1-4, 5-9 or 10-14 into one; format the column as text and type those bands again"
    )]
    AgeBandIsDate { label: String },
    /// Two bands of one table share some ages.
    #[error(
        "the age bands {one} and {other} of the {table} overlap; drop rows of totals, and use the same bands throughout"
    )]
    OverlappingBands { table: &'static str, one: AgeBand, other: AgeBand },
    /// The data lack a stratum that is needed.
    #[error("the data have no rows for {stratum}; add them, or narrow the range of ages")]
    AbsentFromData { stratum: Stratum },
    /// The standard or the reference lacks a stratum of the data.
    #[error(
        "the data have {stratum}, but the {table} does not; use one that does, or leave those rows out"
    )]
    Unmatched { table: &'static str, stratum: Stratum },
    /// Neither of two overlapping bands holds the other.
    #[error(
        "the age band {data} of the data cuts across {other} of the {table}; regroup the data so that their bands nest"
    )]
    BandsDoNotNest { table: &'static str, data: AgeBand, other: AgeBand },
    /// An end of the range of ages lies inside a band.
    #[error(
        "the range of ages {range} cuts the band {band} of the {table}; choose limits at which bands meet"
    )]
    RangeCutsBand { table: &'static str, range: AgeBand, band: AgeBand },
    /// One table is stratified by age, or by category, and the other is not.
    #[error(
        "the strata of the data are {data}, but those of the {table} are {other}; use the same"
    )]
    DifferentStrata { table: &'static str, data: &'static str, other: &'static str },
    /// No row is left to work on.
    #[error("no row of the data lies in a stratum that is used")]
    NoRows,
    /// A size or a rate is negative or not a number.
    #[error("the {table}, row {row}: {value} is not zero or a positive number")]
    BadValue { table: &'static str, row: usize, value: f64 },
    /// A stratum has two sizes, or two rates.
    #[error(
        "the {table} gives {stratum} both {first} and, in row {row}, {second}; a stratum needs one value"
    )]
    ConflictingValues { table: &'static str, stratum: Stratum, row: usize, first: f64, second: f64 },
    /// A name matches no built-in standard.
    #[error("there is no standard `{name}`; use one of {known}")]
    UnknownStandard { name: String, known: String },
    /// Rates without their populations cannot be averaged.
    #[error(
        "the reference has several rates within {stratum} of the data; give its cases and population, so that they can be pooled"
    )]
    RatesCannotBePooled { stratum: Stratum },
    /// A method cannot use what it was given.
    #[error("{method} cannot use {feature}")]
    Unsupported { method: &'static str, feature: &'static str },
    /// The only group, or every group, has no result.
    #[error("{}{reason}", group.as_ref().map_or_else(String::new, |group| format!("no group has a result; in {group}, ")))]
    NoResult { group: Option<String>, reason: Reason },
}
