//! Reads age bands as registries write them.
#![allow(clippy::print_stdout)]

fn main() -> Result<(), dsr_intervals::Error> {
    for band in dsr_intervals::AgeBand::parse_all(&["<1", "01-04 years", "5", "85 and over"])? {
        println!("{band}");
    }
    Ok(())
}
