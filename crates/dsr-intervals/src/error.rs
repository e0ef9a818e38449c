use numeric_traits::InputError;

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
}
