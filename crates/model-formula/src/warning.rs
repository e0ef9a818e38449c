use std::fmt;

use numeric_traits::Caution;

/// What a reader of a design must know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Warning {
    /// Rows were dropped; `by_column` counts each column's missing values.
    MissingValues { dropped: usize, by_column: Vec<(String, usize)> },
    /// A factor's level has no rows left.
    EmptyLevel { column: String, level: String },
    /// New rows lie outside the range that a spline was fitted on.
    Extrapolated { term: String, rows: usize, first_row: usize, least: f64, greatest: f64 },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MissingValues { dropped, by_column } => {
                let counts: Vec<String> =
                    by_column.iter().map(|(name, count)| format!("`{name}`: {count}")).collect();
                let rows = if *dropped == 1 { "row was" } else { "rows were" };
                write!(f, "{dropped} {rows} left out for missing values ({})", counts.join(", "))
            }
            Self::Extrapolated { term, rows, first_row, least, greatest } => write!(
                f,
                "`{term}` was fitted from {least} to {greatest}, and is extended as a straight line \
                 for the rows outside that ({rows}, the first being row {first_row})"
            ),
            Self::EmptyLevel { column, level } => {
                write!(f, "level `{level}` of `{column}` has no rows left, so it was dropped")
            }
        }
    }
}

impl Caution for Warning {
    fn code(&self) -> &'static str {
        match self {
            Self::MissingValues { .. } => "missing_values",
            Self::EmptyLevel { .. } => "empty_level",
            Self::Extrapolated { .. } => "extrapolated",
        }
    }

    fn term(&self) -> Option<&str> {
        match self {
            Self::MissingValues { .. } => None,
            Self::EmptyLevel { column, .. } => Some(column),
            Self::Extrapolated { term, .. } => Some(term),
        }
    }
}
