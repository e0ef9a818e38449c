use likelihood_fit::internal::generator;
use numeric_traits::{Groups, InputError, Seed, limits};
use rand::RngExt;

use super::grid::check_column;
use crate::Error;

/// Life lines: each row's origin, and its follow-up on the time since then.
///
/// Unlike an [`Outcome`](crate::Outcome) they are not sorted, and a row may end where it starts.
#[derive(Clone, Debug, PartialEq)]
pub struct LexisRecords {
    origin: Vec<f64>,
    entry: Vec<f64>,
    exit: Vec<f64>,
    event: Vec<bool>,
    /// Each row's person.
    pub(super) person: Vec<u32>,
    /// How often each person counts: once, except in a resample.
    pub(super) copies: Vec<u32>,
}

impl LexisRecords {
    /// Rows followed from time 0.
    ///
    /// # Errors
    /// As [`delayed_entry`](Self::delayed_entry).
    pub fn right_censored(origin: &[f64], exit: &[f64], event: &[bool]) -> Result<Self, Error> {
        Self::delayed_entry(origin, &vec![0.0; exit.len()], exit, event)
    }

    /// Rows at risk on `(entry, exit]`.
    ///
    /// # Errors
    /// With the column and the row, if there are no rows, lengths differ, a value is not finite, a
    /// time is negative or an entry comes after its exit.
    pub fn delayed_entry(
        origin: &[f64],
        entry: &[f64],
        exit: &[f64],
        event: &[bool],
    ) -> Result<Self, Error> {
        let rows = Some(exit.len()).filter(|&rows| rows > 0).ok_or(Error::NoRows)?;
        limits::ROWS.check(rows)?;
        InputError::check_length("event", event.len(), rows)?;
        check_column("origin", origin, rows)?;
        for (name, times) in [("exit", exit), ("entry", entry)] {
            check_column(name, times, rows)?;
            if let Some(index) = times.iter().position(|&time| time < 0.0) {
                return Err(Error::NegativeTime {
                    column: name.to_owned(),
                    row: index + 1,
                    time: times[index],
                });
            }
        }
        if let Some(index) = (0..rows).find(|&index| entry[index] > exit[index]) {
            let (entry, exit) = (entry[index], exit[index]);
            return Err(Error::EntryNotBeforeExit {
                column: "entry".to_owned(),
                row: index + 1,
                entry,
                exit,
            });
        }
        let [origin, entry, exit] = [origin, entry, exit].map(<[f64]>::to_vec);
        let (person, copies) = ((0..rows as u32).collect(), vec![1; rows]);
        Ok(Self { origin, entry, exit, event: event.to_vec(), person, copies })
    }

    /// Declares which rows are pieces of one person. They then count once, and stay together in
    /// folds and resamples.
    ///
    /// # Errors
    /// If the number of rows differs, or a person's rows overlap.
    pub fn subjects(mut self, subjects: &Groups) -> Result<Self, Error> {
        InputError::check_length("subjects", subjects.rows(), self.exit.len())?;
        for (mut rows, subject) in subjects.members().into_iter().zip(subjects.labels()) {
            rows.retain(|&row| self.entry[row] < self.exit[row]);
            rows.sort_by(|&one, &other| self.entry[one].total_cmp(&self.entry[other]));
            let overlaps =
                |pair: &&[usize]| self.entry[pair[1]] < self.exit[pair[0]] * (1.0 - 1.5e-8);
            if let Some(pair) = rows.windows(2).find(overlaps) {
                let (column, subject) = ("subjects".to_owned(), subject.clone());
                return Err(Error::OverlappingRows { column, row: pair[1] + 1, subject });
            }
        }
        (self.person, self.copies) = (subjects.codes().to_vec(), vec![1; subjects.labels().len()]);
        Ok(self)
    }

    /// Each row's date at time 0.
    pub fn origin(&self) -> &[f64] {
        &self.origin
    }

    /// When each row comes under observation.
    pub fn entry(&self) -> &[f64] {
        &self.entry
    }

    /// When it leaves.
    pub fn exit(&self) -> &[f64] {
        &self.exit
    }

    /// Whether it leaves by the event.
    pub fn event(&self) -> &[bool] {
        &self.event
    }

    /// A bootstrap sample of the persons. It keeps the rows, and tabulates each as often as its
    /// person was drawn, so the copies of a person stay in one fold.
    #[must_use]
    pub fn resample(&self, seed: Seed) -> Self {
        let (mut random, mut copies) = (generator(seed), vec![0; self.copies.len()]);
        let persons = self.copies.iter().enumerate();
        let pool: Vec<usize> = persons
            .flat_map(|(person, &count)| std::iter::repeat_n(person, count as usize))
            .collect();
        for _ in &pool {
            copies[pool[random.random_range(0..pool.len())]] += 1;
        }
        Self { copies, ..self.clone() }
    }
}
