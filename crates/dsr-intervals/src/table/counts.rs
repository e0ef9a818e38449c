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
    /// The rows, group after group, and where each group starts and the last ends.
    rows: Vec<u32>,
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
        let end = cases.len() as u32;
        let (rows, starts) = ((0..end).collect(), vec![0, end]);
        Ok(Self { strata, cases, population, variances: None, labels: None, rows, starts })
    }

    /// Splits the rows into groups, each of which gets its own result.
    ///
    /// # Errors
    /// If the numbers of rows differ.
    pub fn by(mut self, groups: &'a Groups) -> Result<Self, Error> {
        InputError::check_length("groups", groups.rows(), self.cases.len())?;
        let mut starts = vec![0; groups.labels().len() + 1];
        groups.codes().iter().for_each(|&code| starts[code as usize + 1] += 1);
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        let mut next = starts.clone();
        for (row, &code) in (0..).zip(groups.codes()) {
            self.rows[next[code as usize] as usize] = row;
            next[code as usize] += 1;
        }
        Ok(Self { labels: Some(groups.labels()), starts, ..self })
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
        self.rows[start..end].iter().map(|&row| row as usize)
    }
}
