use numeric_traits::{Groups, InputError, limits};

use super::Layout;
use crate::{Error, Reason, Strata};

/// A long table: each row's stratum, cases and population, in any order, with its group.
///
/// Values are checked group by group: one that is NaN or negative costs its own group the result,
/// and no other. Rows of one group and stratum are added up, with a warning.
#[derive(Clone, Debug)]
pub struct Counts<'a> {
    pub(crate) strata: Strata,
    pub(crate) cases: &'a [f64],
    pub(crate) population: &'a [f64],
    pub(crate) variances: Option<&'a [f64]>,
    labels: Option<&'a [String]>,
    /// The rows, group after group; `None` if the table is in that order already.
    order: Option<Vec<u32>>,
    /// Where in that order each group starts, and the last ends.
    starts: Vec<u32>,
}

impl<'a> Counts<'a> {
    /// One group. `population` is in persons or person-years; counts need not be whole.
    ///
    /// # Errors
    /// If the lengths differ, or pass the limit on rows.
    pub fn new(strata: Strata, cases: &'a [f64], population: &'a [f64]) -> Result<Self, Error> {
        limits::ROWS.check(cases.len())?;
        InputError::check_length("population", population.len(), cases.len())?;
        InputError::check_length("strata", strata.codes.len(), cases.len())?;
        let starts = vec![0, cases.len() as u32];
        Ok(Self { strata, cases, population, variances: None, labels: None, order: None, starts })
    }

    /// Splits the rows into groups, each of which gets its own result.
    ///
    /// # Errors
    /// If the numbers of rows differ.
    pub fn by(self, groups: &'a Groups) -> Result<Self, Error> {
        InputError::check_length("groups", groups.rows(), self.cases.len())?;
        let runs = || groups.codes().chunk_by(|one, next| one == next);
        let mut starts = vec![0; groups.labels().len() + 1];
        runs().for_each(|run| starts[run[0] as usize + 1] += run.len() as u32);
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        let order = (!groups.codes().is_sorted()).then(|| {
            let (mut order, mut next) = (vec![0; groups.rows()], starts.clone());
            for (row, &code) in (0..).zip(groups.codes()) {
                order[next[code as usize] as usize] = row;
                next[code as usize] += 1;
            }
            order
        });
        Ok(Self { labels: Some(groups.labels()), order, starts, ..self })
    }

    /// Gives each count a variance other than itself. For events that recur, it is the sum over
    /// persons of their squared numbers of events.
    ///
    /// # Errors
    /// If the numbers of rows differ.
    pub fn with_variances(self, variances: &'a [f64]) -> Result<Self, Error> {
        InputError::check_length("variances", variances.len(), self.cases.len())?;
        Ok(Self { variances: Some(variances), ..self })
    }

    pub(crate) fn groups(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn label(&self, group: usize) -> Option<String> {
        self.labels.map(|labels| labels[group].clone())
    }

    /// The rows that lie in the layout, and in a group with a result.
    pub(crate) fn rows_used<T>(&self, layout: &Layout, results: &[Result<T, Reason>]) -> usize {
        let groups = (0..self.groups()).filter(|&group| results[group].is_ok());
        let is_used = |&row: &usize| layout.cell_of[self.strata.codes[row] as usize].is_some();
        groups.flat_map(|group| self.rows_of(group)).filter(is_used).count()
    }

    pub(crate) fn rows_of(&self, group: usize) -> impl Iterator<Item = usize> {
        let (start, end) = (self.starts[group] as usize, self.starts[group + 1] as usize);
        let order = self.order.as_deref();
        (start..end).map(move |place| order.map_or(place, |order| order[place] as usize))
    }
}
