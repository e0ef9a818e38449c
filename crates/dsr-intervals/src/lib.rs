#![doc = include_str!("../README.md")]

mod age_band;
#[cfg(feature = "simulate")]
mod coverage;
mod direct;
mod error;
mod indirect;
#[doc(hidden)]
pub mod internal;
mod limits;
mod parallel;
mod reason;
mod reference;
mod standard;
mod sums;
mod table;
mod warning;

pub use age_band::AgeBand;
#[cfg(feature = "simulate")]
pub use coverage::{Coverage, CoverageSimulator};
pub use direct::{Comparison, Cumulative, Dsr, DsrFit, Rate, RatioMethod, StratumRate};
pub use error::Error;
pub use indirect::{IndirectRate, Smr, SmrFit, SmrMethod};
pub use limits::{Alternative, Method};
pub use numeric_traits::{
    Caution, ConfidenceLevel, Estimate, Groups, InputError, Interval, Progress, Seed, Silent,
};
pub use reason::Reason;
pub use reference::Reference;
pub use standard::Standard;
pub use table::{Counts, Strata, Stratum};
pub use warning::{Affected, Warning};
