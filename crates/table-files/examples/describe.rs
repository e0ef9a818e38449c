//! Lists the columns of a file, or of a small sample, with their types and gaps.
#![allow(clippy::print_stdout)]

use table_files::{Error, TableReader};

fn main() -> Result<(), Error> {
    let reader = TableReader::default();
    let table = match std::env::args_os().nth(1) {
        Some(path) => reader.read_path(path)?,
        None => reader.read(b"age,arm\n61,Lev\nNA,Obs\n")?,
    };
    for name in table.names() {
        let column = table.column(name)?;
        let kind = if column.as_numbers().is_some() { "numbers" } else { "text" };
        let missing = (0..table.rows()).filter(|&row| column.label(row).is_none()).count();
        println!("{name}: {kind}, {missing} of {} missing", table.rows());
    }
    Ok(())
}
