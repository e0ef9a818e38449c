use std::f64::consts::PI;

use likelihood_fit::internal::generator;
use numeric_traits::{InputError, Seed, limits};
use rand::RngExt;
use rand_distr::Exp1;

use super::{LexisGrid, LexisRecords};
use crate::Error;

/// Seeded life lines from a hazard that is constant in each cell of a grid.
///
/// Origins and times of censoring are uniform. A person enters where their line meets the grid, and
/// is censored where it leaves.
///
/// ```
/// use survival_core::{LexisGrid, LexisSimulator, Seed};
/// let grid = LexisGrid::by_cohort(&[1900.0, 2000.0], &[0.0, 50.0, 100.0])?;
/// let model = LexisSimulator::new(grid.clone(), &[0.0, 0.1])?;
/// let table = grid.tabulate(&model.simulate(100, Seed::default())?);
/// assert_eq!((table.events()[0], table.time_at_risk()[0]), (0.0, 5000.0));
/// # Ok::<(), survival_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LexisSimulator {
    grid: LexisGrid,
    hazards: Vec<f64>,
    origins: [f64; 2],
    censoring: [f64; 2],
}

impl LexisSimulator {
    /// Takes each cell's hazard. By default the origins are all whose lines meet the grid, and
    /// censoring is at the last cut of time.
    ///
    /// # Errors
    /// Unless each cell has a finite hazard that is not negative.
    pub fn new(grid: LexisGrid, hazards: &[f64]) -> Result<Self, Error> {
        InputError::check_length("hazards", hazards.len(), grid.rows() * grid.columns())?;
        hazards
            .iter()
            .try_for_each(|&hazard| InputError::check_not_negative("a hazard", hazard))?;
        let (dates, times) = (grid.date_cuts(), grid.time_cuts());
        let (first_time, last_time) = (times[0], times[grid.columns()]);
        let [oldest, youngest] =
            if grid.is_by_period() { [last_time, first_time] } else { [0.0; 2] };
        let origins = [dates[0] - oldest, dates[grid.rows()] - youngest];
        Ok(Self { grid, hazards: hazards.to_vec(), origins, censoring: [last_time; 2] })
    }

    /// The smooth design of Goepp, Thalabard, Nuel and Bouaziz: ten cohorts from 1900 by ten ages,
    /// an age-cohort model with a bump at the age of 45 in the cohort of 1945, and censoring
    /// between 75 and 100.
    ///
    /// # Errors
    /// None arise; the design passes through the checks of [`new`](Self::new).
    pub fn smooth_design() -> Result<Self, Error> {
        let cuts =
            |start: f64| (0..=10).map(|step| start + 10.0 * f64::from(step)).collect::<Vec<_>>();
        let hazard = |cell: u32| {
            let (cohort, age) = (f64::from(cell / 10), f64::from(cell % 10));
            let distance_squared = (10.0 * cohort - 45.0).powi(2) + (10.0 * age - 45.0).powi(2);
            let density = (-distance_squared / 100.0).exp() / (100.0 * PI);
            0.01 * ((2.5 * age + 0.3 * cohort) / 9.0).exp() + 10.0 * density
        };
        let hazards: Vec<f64> = (0..100).map(hazard).collect();
        Ok(Self::new(LexisGrid::by_cohort(&cuts(1900.0), &cuts(0.0))?, &hazards)?
            .censoring(75.0, 100.0))
    }

    /// Sets the range of the origins.
    #[must_use]
    pub fn origins(mut self, first: f64, last: f64) -> Self {
        self.origins = [first, last];
        self
    }

    /// Sets the range of the times of censoring.
    #[must_use]
    pub fn censoring(mut self, first: f64, last: f64) -> Self {
        self.censoring = [first, last];
        self
    }

    /// The true hazard of someone of this origin at `time`, within the grid.
    pub fn hazard(&self, origin: f64, time: f64) -> Option<f64> {
        self.grid.cell_reached(origin, time).map(|cell| self.hazards[cell])
    }

    /// Draws the persons. One whose line misses the grid gets a row without time.
    ///
    /// # Errors
    /// If their number is 0 or over the limit, or a range is not finite and in order.
    pub fn simulate(&self, persons: usize, seed: Seed) -> Result<LexisRecords, Error> {
        limits::ROWS.check(persons)?;
        InputError::check_not_negative(
            "the width of the range of origins",
            self.origins[1] - self.origins[0],
        )?;
        InputError::check_not_negative("the first time of censoring", self.censoring[0])?;
        InputError::check_not_negative(
            "the width of the range of censoring",
            self.censoring[1] - self.censoring[0],
        )?;
        let mut random = generator(seed);
        let (origin, (entry, (exit, event))): (Vec<_>, (Vec<_>, (Vec<_>, Vec<_>))) = (0..persons)
            .map(|_| {
                let [origin, censoring] = [self.origins, self.censoring]
                    .map(|[first, last]| first + (last - first) * random.random::<f64>());
                (origin, self.follow(origin, censoring, random.sample(Exp1)))
            })
            .collect();
        LexisRecords::delayed_entry(&origin, &entry, &exit, &event)
    }

    /// The entry, exit and event of someone who can bear this much cumulative hazard.
    fn follow(&self, origin: f64, censoring: f64, mut bearable: f64) -> (f64, (f64, bool)) {
        let (mut entry, mut exit) = (None, 0.0);
        for (cell, from, to) in self.grid.visits(origin, 0.0, censoring) {
            let (entry, hazard) = (*entry.get_or_insert(from), self.hazards[cell]);
            if bearable < hazard * (to - from) {
                return (entry, (from + bearable / hazard, true));
            }
            (bearable, exit) = (bearable - hazard * (to - from), to);
        }
        (entry.unwrap_or(0.0), (exit, false))
    }
}
