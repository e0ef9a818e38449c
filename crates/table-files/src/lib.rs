#![doc = include_str!("../README.md")]

mod body;
mod cells;
mod error;
mod reader;
mod scanner;

pub use error::Error;
pub use model_formula::{Column, Table};
pub use reader::TableReader;
