//! `--standard` for commands that read their own rows.

use std::path::PathBuf;

use dsr_intervals::Alternative;
use dsr_intervals::internal::StandardCells;
use model_formula::Table;

use super::long_table::Source;
use super::side_table;
use crate::refusal::Result;

/// Joins rows to the standard or file called `name`, by their ages and further strata.
pub fn standard_cells(
    rows: &Table,
    age: Option<&str>,
    strata: &[String],
    population: &str,
    name: &str,
) -> Result<StandardCells> {
    let source = Source {
        age: age.unwrap_or_default().to_owned(),
        no_age: age.is_none(),
        strata: strata.to_vec(),
        population: population.to_owned(),
        // A standard needs none of the rest.
        file: PathBuf::new(),
        cases: String::new(),
        by: Vec::new(),
        ages: None,
        per: 1.0,
        alternative: Alternative::TwoSided,
        small_count: 0.0,
    };
    let standard = side_table::standard(&source, name)?;
    Ok(StandardCells::join(&source.strata_of(rows, &source.age)?, &standard)?)
}
