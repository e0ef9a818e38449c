/// Hears how far long work has come. Any `Fn(done, total)` is one.
///
/// Calls come from worker threads, so `done` may arrive slightly out of order.
pub trait Progress: Sync {
    /// `done` of `total` pieces of work have finished.
    fn report(&self, done: usize, total: usize);
}

impl<F: Fn(usize, usize) + Sync> Progress for F {
    fn report(&self, done: usize, total: usize) {
        self(done, total);
    }
}

/// Ignores progress.
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl Progress for Silent {
    fn report(&self, _done: usize, _total: usize) {}
}
