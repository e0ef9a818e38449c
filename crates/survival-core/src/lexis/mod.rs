//! The Lexis plane: events and time at risk by cohort or period, and by age or duration.
//!
//! **Rules.** A cohort interval includes its start. Time at risk is `(entry, exit]`, so an event on
//! a cut of time or of period belongs to the interval that ends there.
//!
//! **Reference.** Keiding (1990), Phil. Trans. R. Soc. A 332, 487-509.
//!
//! **Cost.** `O(log k)` for each record and row that it meets, with `k` cuts, and `O(1)` for each
//! cell. Records are never split.

mod grid;
mod records;
mod simulate;
mod table;

pub use grid::LexisGrid;
pub use records::LexisRecords;
pub use simulate::LexisSimulator;
pub use table::LexisTable;
