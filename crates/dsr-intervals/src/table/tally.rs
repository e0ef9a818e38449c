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
    fn plus(self, other: &Self) -> Self {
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

/// Whether a row can be used. One test of the sum stands for three that the values are finite.
fn is_sound(cases: f64, variance: f64, population: f64) -> bool {
    (cases >= 0.0 && variance >= 0.0 && population >= 0.0)
        && cases + variance + population < 1e300
        && ((variance > 0.0) | (cases == 0.0))
}

/// What is wrong with a row, counted from 1, that is not sound.
#[cold]
fn flaw(row: usize, cases: f64, variance: f64, population: f64) -> Reason {
    let values = [("count", cases), ("population", population), ("variance", variance)];
    match values.into_iter().find(|(_, value)| !(0.0..f64::INFINITY).contains(value)) {
        Some((what, value)) if value.is_nan() => Reason::Blank { what, row },
        Some((what, value)) => Reason::Impossible { what, row, value },
        None if variance == 0.0 && cases > 0.0 => {
            Reason::Impossible { what: "variance", row, value: variance }
        }
        None => Reason::OutOfScale,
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
        let (cells, seen) = (self.cells.as_mut_slice(), self.seen.as_mut_slice());
        let (mut rows, mut strata) = (0, 0);
        for row in counts.rows_of(group) {
            let stratum = counts.strata.codes[row] as usize;
            let Some(cell) = layout.cell_of[stratum] else { continue };
            let (cases, variance, population) =
                (counts.cases[row], variances[row], counts.population[row]);
            if !is_sound(cases, variance, population) {
                return Err(flaw(row + 1, cases, variance, population));
            }
            let cell = &mut cells[cell];
            cell.cases += cases;
            cell.variance += variance;
            cell.population += population;
            cell.has_rows = true;
            let seen = &mut seen[stratum];
            if seen.rows == 0 {
                seen.first_population = population;
                strata += 1;
            } else {
                seen.is_repeated |= population > 0.0 && population == seen.first_population;
            }
            seen.rows += 1;
            rows += 1;
        }
        if strata < self.seen.len() {
            self.check_complete(counts, layout)?;
        }
        if self.cells.iter().any(|cell| cell.population == 0.0) {
            self.check_populated(layout)?;
        }
        Ok(if rows > strata { self.pooling(rows, strata) } else { Pooling::default() })
    }

    fn check_populated(&self, layout: &Layout) -> Result<(), Reason> {
        if self.cells.iter().all(|cell| cell.population == 0.0) {
            return Err(Reason::NoPopulation);
        }
        let cell = self.cells.iter().position(|cell| cell.population == 0.0 && cell.cases > 0.0);
        let stratum = cell.map(|cell| layout.cells[cell].clone());
        stratum.map_or(Ok(()), |stratum| Err(Reason::CasesWithoutPopulation { stratum }))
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
