#![doc = include_str!("../README.md")]

mod age_band;
mod error;
#[doc(hidden)]
pub mod internal;

pub use age_band::AgeBand;
pub use error::Error;
