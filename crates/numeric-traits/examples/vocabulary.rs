//! Builds a design, splits it by group, and shows what a refusal says.
#![allow(clippy::print_stdout)]

use numeric_traits::{Design, Groups, InputError};

fn main() -> Result<(), InputError> {
    let design = Design::from_columns(&[("age", &[61.0, 48.0, 70.0])])?;
    let centres = Groups::from_labels(&["Oslo", "Bergen", "Oslo"]);
    for (label, rows) in centres.labels().iter().zip(centres.members()) {
        println!("{label}: ages {:?}", design.subset(&rows)?.column(0));
    }
    if let Err(refusal) = Design::from_columns(&[("age", &[61.0, f64::NAN])]) {
        println!("{refusal}");
    }
    Ok(())
}
