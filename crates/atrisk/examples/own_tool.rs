//! A tool of one's own, from the crates that the command is made of: text to table to Cox fit.
#![allow(clippy::print_stdout)]

use model_formula::{Expression, Schema, Terms};
use survival_core::{Cox, Outcome};
use table_files::TableReader;

const TRIAL: &str = "weeks,state,arm\n9,relapsed,new\n13,well,new\n18,relapsed,new\n\
                     5,relapsed,old\n12,relapsed,old\n16,well,old\n";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let table = TableReader::default().read(TRIAL.as_bytes())?;
    let weeks = Expression::column("weeks").numbers(&table)?;
    let relapsed = Expression::parse("state == 'relapsed'")?.events(&table)?;
    let design = Schema::learn(&Terms::parse("arm")?, &table)?.design(&table)?;
    let fit = Cox::default().fit(&Outcome::right_censored(&weeks, &relapsed)?, &design)?;
    for coefficient in fit.coefficients().iter() {
        println!("{}: hazard ratio {:.2?}", coefficient.name, coefficient.estimate.map(f64::exp));
    }
    Ok(())
}
