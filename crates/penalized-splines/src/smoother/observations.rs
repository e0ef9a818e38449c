use numeric_traits::limits;

use super::Family;
use crate::Error;
use crate::error::check_column;

/// The rows to smooth. They are checked when they are fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observations<'a> {
    x: &'a [f64],
    z: Option<&'a [f64]>,
    pub(super) y: &'a [f64],
    pub(super) weights: Option<&'a [f64]>,
    pub(super) offset: Option<&'a [f64]>,
    pub(super) trials: Option<&'a [f64]>,
}

impl<'a> Observations<'a> {
    /// Responses `y` at the positions `x`, in any order.
    pub fn curve(x: &'a [f64], y: &'a [f64]) -> Self {
        Self { x, z: None, y, weights: None, offset: None, trials: None }
    }

    /// Responses `y` at the points `(x, z)`, which need not form a grid.
    pub fn surface(x: &'a [f64], z: &'a [f64], y: &'a [f64]) -> Self {
        Self { z: Some(z), ..Self::curve(x, y) }
    }

    /// Divides each row's variance by a positive weight. A row still counts as one observation.
    #[must_use]
    pub fn weights(mut self, weights: &'a [f64]) -> Self {
        self.weights = Some(weights);
        self
    }

    /// Adds a known term on the scale of the link, such as the log of the person-years.
    #[must_use]
    pub fn offset(mut self, offset: &'a [f64]) -> Self {
        self.offset = Some(offset);
        self
    }

    /// Makes a binomial response the successes in this many trials. Default: one trial.
    #[must_use]
    pub fn trials(mut self, trials: &'a [f64]) -> Self {
        self.trials = Some(trials);
        self
    }

    pub(super) fn positions(&self) -> Vec<&'a [f64]> {
        [self.x].into_iter().chain(self.z).collect()
    }

    pub(super) fn check(&self, family: Family) -> Result<(), Error> {
        const MODERATE: &str = "between -1e100 and 1e100";
        let rows = self.y.len();
        limits::ROWS.check(rows)?;
        let numbers =
            [("x", Some(self.x)), ("z", self.z), ("y", Some(self.y)), ("offset", self.offset)];
        for (name, values) in numbers {
            let Some(values) = values else { continue };
            check_column(name, values, rows, MODERATE, |_, value| value.abs() <= 1e100)?;
        }
        for (name, values) in [("weights", self.weights), ("trials", self.trials)] {
            let Some(values) = values else { continue };
            let holds = |_, value| (1e-50..=1e50).contains(&value);
            check_column(name, values, rows, "a positive number, from 1e-50 to 1e50", holds)?;
        }
        match (family, self.trials) {
            (Family::Binomial, trials) => {
                let holds = |row, y| 0.0 <= y && y <= trials.map_or(1.0, |trials| trials[row]);
                check_column("y", self.y, rows, "between 0 and the number of trials", holds)
            }
            (_, Some(_)) => Err(Error::Mismatch {
                what: "only a binomial response has trials",
                remedy: "choose that family, or leave them out",
            }),
            (Family::Poisson, None) => check_column("y", self.y, rows, "a count", |_, y| y >= 0.0),
            (Family::Gaussian, None) => Ok(()),
        }
    }
}
