#![doc = include_str!("../README.md")]

mod column;
mod error;
mod evaluate;
mod expression;
mod formula;
mod levels;
mod schema;
mod splines;
mod syntax;
mod table;
mod terms;
mod warning;

pub use column::Column;
pub use error::Error;
pub use expression::Expression;
pub use formula::{Formula, Response};
pub use numeric_traits::{Basis, Caution, Design, Groups, InputError};
pub use schema::{Schema, TermColumns};
pub use splines::Splines;
pub use table::Table;
pub use terms::Terms;
pub use warning::Warning;
