use numeric_traits::InputError;

/// Why the input was refused. `row` counts from 1.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Error {
    /// A refusal common to all models.
    #[error(transparent)]
    Input(#[from] InputError),
    /// Knots are too few, repeated or out of order.
    #[error("a spline needs two or more knots in rising order, its ends included, not {knots:?}")]
    BadKnots { knots: Vec<f64> },
    /// The values are so tied that two knots fall together.
    #[error(
        "the values are too few or too tied for a spline with {df} degrees of freedom; ask for fewer"
    )]
    TiedQuantiles { df: usize },
}

/// Refuses a whole-number setting unless it `holds`.
pub(crate) fn check_count(
    setting: &'static str,
    allowed: &'static str,
    value: usize,
    holds: bool,
) -> Result<(), InputError> {
    if holds {
        Ok(())
    } else {
        Err(InputError::BadSetting { setting, allowed, value: value as f64 })
    }
}
