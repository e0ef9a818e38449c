//! One group's rows, checked and added up into the cells of a layout.

use super::{Counts, Layout};
use crate::Reason;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cell {
    pub cases: f64,
    pub variance: f64,
    pub population: f64,
    pub has_rows: bool,
}

impl Cell {
    /// The values of one row, counted from 0.
    #[inline]
    pub fn of_row(row: usize, cases: f64, variance: f64, population: f64) -> Result<Self, Reason> {
        let row = row + 1;
        for (what, value) in [("count", cases), ("population", population), ("variance", variance)]
        {
            if value.is_nan() {
                return Err(Reason::Blank { what, row });
            }
            if !(0.0..f64::INFINITY).contains(&value) {
                return Err(Reason::Impossible { what, row, value });
            }
        }
        if cases > 0.0 && variance == 0.0 {
            return Err(Reason::Impossible { what: "variance", row, value: variance });
        }
        Ok(Self { cases, variance, population, has_rows: true })
    }

    pub fn plus(self, other: &Self) -> Self {
        Self {
            cases: self.cases + other.cases,
            variance: self.variance + other.variance,
            population: self.population + other.population,
            has_rows: self.has_rows | other.has_rows,
        }
    }

    pub fn total(cells: &[Self]) -> Self {
        cells.iter().fold(Self::default(), Self::plus)
    }
}

/// What was noticed about strata with several rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pooling {
    pub is_summed: bool,
    pub is_uneven: bool,
    pub repeats_population: bool,
}

/// The rows seen of one of the data's own strata.
#[derive(Clone, Copy, Debug, Default)]
struct Seen {
    rows: u32,
    first_population: f64,
    is_repeated: bool,
}

/// Space that one group after another is gathered into.
#[derive(Debug, Default)]
pub(crate) struct Tally {
    pub cells: Vec<Cell>,
    seen: Vec<Seen>,
}

impl Tally {
    pub fn gather(
        &mut self,
        counts: &Counts<'_>,
        layout: &Layout,
        group: usize,
    ) -> Result<Pooling, Reason> {
        self.cells.clear();
        self.cells.resize(layout.cells.len(), Cell::default());
        self.seen.clear();
        self.seen.resize(layout.cell_of.len(), Seen::default());
        let variances = counts.variances.unwrap_or(counts.cases);
        let (mut rows, mut strata) = (0, 0);
        for row in counts.rows_of(group) {
            let stratum = counts.strata.codes[row] as usize;
            let Some(cell) = layout.cell_of[stratum] else { continue };
            let own = Cell::of_row(row, counts.cases[row], variances[row], counts.population[row])?;
            self.cells[cell] = self.cells[cell].plus(&own);
            let seen = &mut self.seen[stratum];
            if seen.rows == 0 {
                seen.first_population = own.population;
                strata += 1;
            } else {
                seen.is_repeated |= own.population > 0.0 && own.population == seen.first_population;
            }
            seen.rows += 1;
            rows += 1;
        }
        if strata < self.seen.len() {
            self.check_complete(counts, layout)?;
        }
        match self.cells.iter().position(|cell| cell.cases > 0.0 && cell.population == 0.0) {
            _ if self.cells.iter().all(|cell| cell.population == 0.0) => Err(Reason::NoPopulation),
            Some(cell) => {
                Err(Reason::CasesWithoutPopulation { stratum: layout.cells[cell].clone() })
            }
            None if rows > strata => Ok(self.pooling(rows, strata)),
            None => Ok(Pooling::default()),
        }
    }

    fn check_complete(&self, counts: &Counts<'_>, layout: &Layout) -> Result<(), Reason> {
        let mut start = 0;
        for category in counts.strata.distinct().chunk_by(|one, next| one.category == next.category)
        {
            let (seen, cells) = (&self.seen[start..][..category.len()], &layout.cell_of[start..]);
            start += category.len();
            if layout.categories_are_optional && seen.iter().all(|seen| seen.rows == 0) {
                continue;
            }
            let is_lacking = |&index: &usize| seen[index].rows == 0 && cells[index].is_some();
            if let Some(index) = (0..category.len()).find(is_lacking) {
                return Err(Reason::MissingStratum { stratum: category[index].clone() });
            }
        }
        Ok(())
    }

    fn pooling(&self, rows: usize, strata: usize) -> Pooling {
        let present = || self.seen.iter().filter(|seen| seen.rows > 0);
        Pooling {
            is_summed: true,
            is_uneven: present().any(|seen| seen.rows as usize * strata != rows),
            // One or two equal populations may be chance.
            repeats_population: 2 * present().filter(|seen| seen.is_repeated).count() > strata,
        }
    }
}
