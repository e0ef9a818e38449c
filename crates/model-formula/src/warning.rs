use std::fmt;

use numeric_traits::Caution;

/// What was left out on the way to a design.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Warning {
    /// Rows were dropped; `by_column` counts each column's missing values.
    MissingValues { dropped: usize, by_column: Vec<(String, usize)> },
    /// A factor's level has no rows left.
    EmptyLevel { column: String, level: String },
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
        }
    }

    fn term(&self) -> Option<&str> {
        match self {
            Self::MissingValues { .. } => None,
            Self::EmptyLevel { column, .. } => Some(column),
        }
    }
}
