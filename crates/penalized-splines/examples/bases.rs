//! Prints a natural spline's columns, inside its knots and beyond them.
#![allow(clippy::print_stdout)]

use penalized_splines::{Basis, Error, NaturalSpline};

fn main() -> Result<(), Error> {
    let spline = NaturalSpline::new(&[40.0, 55.0, 65.0, 80.0])?;
    let mut values = vec![0.0; spline.size()];
    for age in [30.0, 50.0, 70.0, 90.0] {
        spline.evaluate(age, &mut values);
        println!("{age}: {values:7.4?}");
    }
    Ok(())
}
