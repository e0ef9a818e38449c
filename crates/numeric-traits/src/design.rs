use std::sync::Arc;

use crate::{InputError, limits};

/// Named covariate columns of equal length and finite values, with an optional offset.
///
/// It has no intercept column: a model that needs one adds it. Clones share their values.
///
/// ```
/// use numeric_traits::Design;
/// let design = Design::from_columns(&[("age", &[61.0, 48.0])])?.with_offset(vec![0.0, 0.5])?;
/// assert_eq!(design.combine(&[0.5])?, [30.5, 24.5]);
/// assert!(Design::from_columns(&[("age", &[61.0, f64::NAN])]).is_err());
/// # Ok::<(), numeric_traits::InputError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Design {
    rows: usize,
    names: Vec<String>,
    columns: Vec<Arc<Vec<f64>>>,
    offset: Option<Arc<Vec<f64>>>,
}

impl Design {
    /// A design of `rows` rows and no columns.
    pub fn empty(rows: usize) -> Self {
        Self { rows, names: Vec::new(), columns: Vec::new(), offset: None }
    }

    /// Copies named columns.
    ///
    /// # Errors
    /// As [`Design::with_column`].
    pub fn from_columns(columns: &[(&str, &[f64])]) -> Result<Self, InputError> {
        let empty = Self::empty(columns.first().map_or(0, |(_, values)| values.len()));
        columns
            .iter()
            .try_fold(empty, |all, (name, values)| all.with_column(*name, values.to_vec()))
    }

    /// Adds a column, given as a `Vec` or a shared one, without copying it.
    ///
    /// # Errors
    /// If its length is wrong, a value is not finite, its name is taken, or a
    /// [limit](crate::limits) is passed.
    pub fn with_column(
        mut self,
        name: impl Into<String>,
        values: impl Into<Arc<Vec<f64>>>,
    ) -> Result<Self, InputError> {
        let (name, values) = (name.into(), values.into());
        limits::DESIGN_COLUMNS.check(self.width() + 1)?;
        InputError::check_length(&name, values.len(), self.rows)?;
        InputError::check_finite(&name, &values)?;
        if self.names.contains(&name) {
            return Err(InputError::DuplicateName { name });
        }
        self.names.push(name);
        self.columns.push(values);
        Ok(self)
    }

    /// Sets a term of the linear predictor whose coefficient is fixed at 1.
    ///
    /// # Errors
    /// If its length is wrong or a value is not finite.
    pub fn with_offset(mut self, values: impl Into<Arc<Vec<f64>>>) -> Result<Self, InputError> {
        let values = values.into();
        InputError::check_length("offset", values.len(), self.rows)?;
        InputError::check_finite("offset", &values)?;
        self.offset = Some(values);
        Ok(self)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.names.len()
    }

    /// The columns' names, in order.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// One column's values.
    ///
    /// # Panics
    /// If `index` is not below [`Design::width`].
    pub fn column(&self, index: usize) -> &[f64] {
        &self.columns[index]
    }

    /// Every column's values, in order.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.columns.iter().map(|values| values.as_slice())
    }

    /// The offset, if one was set.
    pub fn offset(&self) -> Option<&[f64]> {
        self.offset.as_ref().map(|values| values.as_slice())
    }

    /// The given rows (counted from 0, repeats allowed), in the given order.
    ///
    /// # Errors
    /// If a row does not exist.
    pub fn subset(&self, rows: &[usize]) -> Result<Self, InputError> {
        InputError::check_rows(rows, self.rows)?;
        let pick = |values: &Arc<Vec<f64>>| Arc::new(rows.iter().map(|&row| values[row]).collect());
        Ok(Self {
            rows: rows.len(),
            names: self.names.clone(),
            columns: self.columns.iter().map(pick).collect(),
            offset: self.offset.as_ref().map(pick),
        })
    }

    /// Each row's linear predictor: its offset plus its values times the coefficients.
    ///
    /// # Errors
    /// If there is not one coefficient for each column.
    pub fn combine(&self, coefficients: &[f64]) -> Result<Vec<f64>, InputError> {
        InputError::check_length("coefficients", coefficients.len(), self.width())?;
        let mut sums = self.offset().map_or_else(|| vec![0.0; self.rows], <[f64]>::to_vec);
        for (column, coefficient) in self.columns().zip(coefficients) {
            sums.iter_mut().zip(column).for_each(|(sum, value)| *sum += coefficient * value);
        }
        Ok(sums)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refusals_name_the_column_and_the_row() {
        let refusal = |columns| Design::from_columns(columns).unwrap_err().to_string();
        assert!(refusal(&[("a", &[1.0, f64::INFINITY])]).starts_with("column `a`, row 2:"));
        assert!(refusal(&[("a", &[1.0]), ("b", &[])]).starts_with("`b` has 0 values where 1"));
        assert!(refusal(&[("a", &[1.0]), ("a", &[2.0])]).contains("`a` is used twice"));
    }

    #[test]
    fn a_subset_carries_its_offset() -> Result<(), InputError> {
        let design = Design::from_columns(&[("a", &[1.0, 2.0])])?.with_offset(vec![10.0, 20.0])?;
        assert_eq!(design.subset(&[1, 1, 0])?.combine(&[1.0])?, [22.0, 22.0, 11.0]);
        assert!(design.subset(&[2]).is_err());
        Ok(())
    }
}
