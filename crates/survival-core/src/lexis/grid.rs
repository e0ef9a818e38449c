use numeric_traits::{InputError, limits};

use crate::Error;

/// A time within this share of a cut differs from it by rounding alone, as in an `Outcome`.
const ROUNDING: f64 = 1.5e-8;

/// Cells on the Lexis plane: a row for each cohort or period, and a column for each interval of
/// time. Cells are counted from 0, row by row.
///
/// A person's *origin* is the date at which their time is 0, such as that of birth or diagnosis.
///
/// ```
/// use survival_core::{LexisGrid, LexisRecords};
/// let grid = LexisGrid::by_period(&[2000.0, 2010.0, 2020.0], &[0.0, 50.0, 100.0])?;
/// // Born in 1955, followed from the age of 47, dead at 58.
/// let table = grid.tabulate(&LexisRecords::delayed_entry(&[1955.0], &[47.0], &[58.0], &[true])?);
/// assert_eq!(table.time_at_risk(), [3.0, 5.0, 0.0, 3.0]);
/// assert_eq!(table.events(), [0.0, 0.0, 0.0, 1.0]);
/// # Ok::<(), survival_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LexisGrid {
    by_period: bool,
    date_cuts: Vec<f64>,
    time_cuts: Vec<f64>,
}

/// The part `(from, to]` of a life line that lies in one row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub row: usize,
    pub from: f64,
    pub to: f64,
}

impl LexisGrid {
    /// A row for each interval of origins. The outer cuts of dates, and the last of time, may be
    /// infinite.
    ///
    /// # Errors
    /// Unless each list has two or more rising cuts, times start from 0 or later, and there are at
    /// most 10 million cells.
    pub fn by_cohort(cohort_cuts: &[f64], time_cuts: &[f64]) -> Result<Self, Error> {
        if time_cuts.len() < 2
            || !time_cuts.is_sorted_by(|cut, next| cut < next)
            || time_cuts[0] < 0.0
        {
            return Err(Error::BadCuts { cuts: time_cuts.to_vec() });
        }
        if cohort_cuts.len() < 2 || !cohort_cuts.is_sorted_by(|cut, next| cut < next) {
            let (feature, remedy) =
                ("these cuts of cohorts or periods", "give two or more, in rising order");
            return Err(Error::Unsupported { method: "a Lexis grid", feature, remedy });
        }
        limits::GRID_CELLS.check((cohort_cuts.len() - 1).saturating_mul(time_cuts.len() - 1))?;
        Ok(Self {
            by_period: false,
            date_cuts: cohort_cuts.to_vec(),
            time_cuts: time_cuts.to_vec(),
        })
    }

    /// A row for each interval of calendar time, which is the origin plus the time.
    ///
    /// # Errors
    /// As [`by_cohort`](Self::by_cohort).
    pub fn by_period(period_cuts: &[f64], time_cuts: &[f64]) -> Result<Self, Error> {
        Ok(Self { by_period: true, ..Self::by_cohort(period_cuts, time_cuts)? })
    }

    /// Whether the rows are periods.
    pub fn is_by_period(&self) -> bool {
        self.by_period
    }

    /// The cuts of the cohorts or periods.
    pub fn date_cuts(&self) -> &[f64] {
        &self.date_cuts
    }

    /// The cuts of time.
    pub fn time_cuts(&self) -> &[f64] {
        &self.time_cuts
    }

    /// The number of cohorts or periods.
    pub fn rows(&self) -> usize {
        self.date_cuts.len() - 1
    }

    /// The number of intervals of time.
    pub fn columns(&self) -> usize {
        self.time_cuts.len() - 1
    }

    /// The cell at a cohort or period and a time, where each interval includes its start.
    pub fn cell(&self, date: f64, time: f64) -> Option<usize> {
        Some(interval(&self.date_cuts, date)? * self.columns() + interval(&self.time_cuts, time)?)
    }

    /// The cell in which someone of this origin would have an event at `time`: on a cut, the one
    /// that ends there, unless the life line only begins.
    pub(super) fn cell_reached(&self, origin: f64, time: f64) -> Option<usize> {
        let time = self.snapped(origin, time);
        let last = self.stretches(origin, 0.0, time).last().filter(|last| last.to == time);
        match last {
            Some(last) => Some(last.row * self.columns() + self.column_ending(time)),
            None => self.cell(if self.by_period { origin + time } else { origin }, time),
        }
    }

    /// Each cell that someone of this origin passes from the first cut of time until `time`, and
    /// how long they stay. `None` if they are outside the grid at any point of that.
    pub fn life_line(&self, origin: f64, time: f64) -> Option<Vec<(usize, f64)>> {
        let (start, time) = (self.time_cuts[0], self.snapped(origin, time));
        self.cell_reached(origin, start)
            .and(self.cell_reached(origin, time))
            .filter(|_| time.is_finite())?;
        Some(self.visits(origin, start, time).map(|(cell, from, to)| (cell, to - from)).collect())
    }

    /// Each cell passed in `(entry, exit]`, with the times of entering and leaving it.
    pub(super) fn visits(
        &self,
        origin: f64,
        entry: f64,
        exit: f64,
    ) -> impl Iterator<Item = (usize, f64, f64)> {
        self.stretches(origin, entry, exit).flat_map(move |Stretch { row, from, to }| {
            (self.column_starting(from)..=self.column_ending(to)).map(move |column| {
                let (start, end) = (self.time_cuts[column], self.time_cuts[column + 1]);
                (row * self.columns() + column, from.max(start), to.min(end))
            })
        })
    }

    /// What lies within the grid of `(entry, exit]`, row by row.
    pub(super) fn stretches(
        &self,
        origin: f64,
        entry: f64,
        exit: f64,
    ) -> impl Iterator<Item = Stretch> {
        let (from, to) = (entry.max(self.time_cuts[0]), exit.min(self.time_cuts[self.columns()]));
        let rows = if self.by_period {
            let first = self.date_cuts[1..].partition_point(|&cut| cut - origin <= from);
            first..self.date_cuts[..self.rows()].partition_point(|&cut| cut - origin < to)
        } else {
            interval(&self.date_cuts, origin).map_or(0..0, |row| row..row + 1)
        };
        let crossing = move |cut: usize| snap(&self.time_cuts, 0.0, self.date_cuts[cut] - origin);
        let stretch = move |row: usize| match self.by_period {
            true => Stretch { row, from: from.max(crossing(row)), to: to.min(crossing(row + 1)) },
            false => Stretch { row, from, to },
        };
        rows.map(stretch).filter(|stretch| stretch.from < stretch.to)
    }

    /// Moves a time onto a cut that it misses by rounding alone. Otherwise an event could land in
    /// the next cell with next to no time at risk.
    pub(super) fn snapped(&self, origin: f64, time: f64) -> f64 {
        let time = if self.by_period { snap(&self.date_cuts, origin, time) } else { time };
        snap(&self.time_cuts, 0.0, time)
    }

    pub(super) fn column_starting(&self, time: f64) -> usize {
        self.time_cuts[1..].partition_point(|&cut| cut <= time)
    }

    pub(super) fn column_ending(&self, time: f64) -> usize {
        self.time_cuts[1..].partition_point(|&cut| cut < time)
    }
}

fn snap(cuts: &[f64], origin: f64, time: f64) -> f64 {
    let slack = ROUNDING * time.abs();
    let nearest =
        cuts.get(cuts.partition_point(|&cut| cut - origin < time - slack)).map(|cut| cut - origin);
    nearest.filter(|&cut| cut <= time + slack && slack.is_finite()).unwrap_or(time)
}

/// The interval that holds a value, its start included.
fn interval(cuts: &[f64], value: f64) -> Option<usize> {
    cuts.partition_point(|&cut| cut <= value).checked_sub(1).filter(|&index| index + 1 < cuts.len())
}

/// Refuses a column of another length, or with a value that is not finite.
pub(super) fn check_column(name: &str, values: &[f64], rows: usize) -> Result<(), InputError> {
    InputError::check_length(name, values.len(), rows)?;
    InputError::check_finite(name, values)
}
