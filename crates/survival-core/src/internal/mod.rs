//! The engines under the sibling crates. Not public API: anything here may change in any release.
#![allow(missing_docs)]

mod influence;
mod resample;
mod risk_sets;
mod sort;
mod sums;
mod sweep;

pub use influence::{Units, running_variance};
pub use resample::Resampler;
pub use risk_sets::{RiskSets, Stratum};
pub use sort::{Sorted, TimeKey};
pub use sums::{Compensated, Cumulated, RunningSum};
pub use sweep::Totals;
