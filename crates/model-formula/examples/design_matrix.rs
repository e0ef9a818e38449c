//! Drops incomplete rows, builds a design, and codes a new row in the same way.
#![allow(clippy::print_stdout)]

use model_formula::{Column, Error, Schema, Table, Terms};

fn main() -> Result<(), Error> {
    let whole = Table::new(4)
        .with_column("size", Column::numbers(vec![12.0, f64::NAN, 30.0, 18.0]))?
        .with_column("grade", Column::text(["low", "mid", "high", "low"].map(Some)))?;
    let terms = Terms::parse("log(size) + grade")?;
    let (table, missing) = whole.complete_rows(&terms.columns())?;
    let schema = Schema::learn(&terms, &table)?;
    for warning in missing.into_iter().chain(schema.lost_levels(&whole)) {
        println!("warning: {warning}");
    }
    let design = schema.design(&table)?;
    for (name, values) in design.names().iter().zip(design.columns()) {
        println!("{name}: {values:.2?}");
    }
    let new_row = schema.design(&whole.subset(&[2])?)?;
    println!("one row alone has the same columns: {:?}", new_row.names());
    Ok(())
}
