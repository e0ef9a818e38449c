use std::sync::atomic::{AtomicUsize, Ordering};

use numeric_traits::{InputError, Progress, Seed, limits};
use rayon::prelude::*;

/// Runs seeded replicates in parallel: resamples, permutations or simulated data sets.
///
/// Replicate `i` sees `seed.stream(i)` and nothing else, so the results are the same on any
/// number of threads, and however a range of replicates is shared out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Replicates {
    count: usize,
    first: u64,
    seed: Seed,
}

impl Replicates {
    /// `count` replicates from the default seed.
    pub fn new(count: usize) -> Self {
        Self { count, first: 0, seed: Seed::default() }
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(mut self, seed: Seed) -> Self {
        self.seed = seed;
        self
    }

    /// Numbers the replicates from `first`. Default: 0.
    #[must_use]
    pub fn starting_at(mut self, first: u64) -> Self {
        self.first = first;
        self
    }

    /// Runs `replicate` once for each seed, and returns the results in order.
    ///
    /// # Errors
    /// If the count is 0 or passes [`limits::REPLICATES`].
    pub fn run<T: Send>(
        &self,
        progress: &dyn Progress,
        replicate: impl Fn(Seed) -> T + Sync,
    ) -> Result<Vec<T>, InputError> {
        InputError::check_positive("the number of replicates", self.count as f64)?;
        limits::REPLICATES.check(self.count)?;
        let done = AtomicUsize::new(0);
        let run_one = |index: usize| {
            let result = replicate(self.seed.stream(self.first.wrapping_add(index as u64)));
            progress.report(done.fetch_add(1, Ordering::Relaxed) + 1, self.count);
            result
        };
        Ok((0..self.count).into_par_iter().map(run_one).collect())
    }
}
