//! A long table of counts: its strata, its groups, and its join to a standard or a reference.

mod counts;
mod join;
mod review;
mod strata;
mod tally;

pub use counts::Counts;
pub(crate) use join::{Cover, Layout};
pub(crate) use review::{Remarks, Reviewed, review};
pub use strata::{Strata, Stratum};
pub(crate) use tally::{Cell, Pooling, Tally};
