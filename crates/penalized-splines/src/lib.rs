#![doc = include_str!("../README.md")]

mod bases;
mod error;
mod penalty;

pub use bases::{BSpline, ISpline, MSpline, NaturalSpline};
pub use error::Error;
pub use numeric_traits::{Basis, InputError, QuadraticPenalty};
pub use penalty::Penalty;
