/// A fixed list of functions of one variable, such as the columns of a spline.
pub trait Basis {
    /// The number of functions.
    fn size(&self) -> usize;

    /// Writes each function's value at `x` to `values`, which must have [`size`](Self::size)
    /// elements.
    fn evaluate(&self, x: f64, values: &mut [f64]);
}

/// The penalty `b' S b` on coefficients `b`, where `S` is symmetric and positive semidefinite.
pub trait QuadraticPenalty {
    /// The number of coefficients.
    fn size(&self) -> usize;

    /// The rank of `S`: the size less the number of directions that cost nothing.
    fn rank(&self) -> usize;

    /// How far from the diagonal an element other than zero can lie.
    fn bandwidth(&self) -> usize;

    /// An element of `S`.
    fn element(&self, row: usize, column: usize) -> f64;

    /// `b' S b`, for [`size`](Self::size) coefficients.
    fn value(&self, coefficients: &[f64]) -> f64 {
        let mut total = 0.0;
        for (row, own) in coefficients.iter().enumerate() {
            let earlier = row.saturating_sub(self.bandwidth())..row;
            let cross: f64 =
                earlier.map(|column| self.element(row, column) * coefficients[column]).sum();
            total += own * (self.element(row, row) * own + 2.0 * cross);
        }
        total
    }
}
