use numeric_traits::Basis;

/// Supplies the splines that `spline(x, df)` stands for, so that this crate needs none of its own.
///
/// A [`Schema`](crate::Schema) keeps the knots, and asks for the basis on them for every table.
pub trait Splines {
    /// The rising knots, both ends included, of a spline of `df` columns for these values.
    ///
    /// # Errors
    /// If there is no such spline; the message is shown with the term.
    fn knots(&self, values: &[f64], df: usize) -> Result<Vec<f64>, Box<dyn std::error::Error>>;

    /// The basis on these knots. It should be linear beyond the ends, as the warning for such rows
    /// says that it is.
    ///
    /// # Errors
    /// If the knots are unfit.
    fn basis(&self, knots: &[f64]) -> Result<Box<dyn Basis>, Box<dyn std::error::Error>>;
}

/// For callers that gave no splines.
pub(crate) struct NoSplines;

const ADVICE: &str = "no splines were supplied; use `Schema::learn_with` and `Schema::design_with`";

impl Splines for NoSplines {
    fn knots(&self, _values: &[f64], _df: usize) -> Result<Vec<f64>, Box<dyn std::error::Error>> {
        Err(ADVICE.into())
    }

    fn basis(&self, _knots: &[f64]) -> Result<Box<dyn Basis>, Box<dyn std::error::Error>> {
        Err(ADVICE.into())
    }
}
