use std::io::{self, Write};

use super::Columns;
use crate::report::{Report, Value};

/// Goes through the rows twice: for the columns, then for the cells.
pub(super) fn write(report: &Report, output: &mut impl Write) -> io::Result<()> {
    let mut columns = Columns::default();
    for section in &report.sections {
        section.each_row(&mut |row| {
            columns.include(row);
            Ok(())
        })?;
    }
    let (keys, has_parts) =
        (columns.ordered(), report.sections.iter().all(|section| section.part.is_some()));
    let mut writer = csv::Writer::from_writer(output);
    writer
        .write_record(
            has_parts.then_some("part").into_iter().chain(keys.iter().map(String::as_str)),
        )
        .map_err(unwrap_io)?;
    let mut digits = Vec::new();
    for section in &report.sections {
        section.each_row(&mut |row| {
            section.part.iter().try_for_each(|part| writer.write_field(part)).map_err(unwrap_io)?;
            for key in &keys {
                digits.clear();
                let cell = match row.get(key) {
                    Some(Value::Text(text)) => text.as_bytes(),
                    Some(number) => {
                        serde_json::to_writer(&mut digits, number).map(|()| digits.as_slice())?
                    }
                    None => b"",
                };
                writer.write_field(cell).map_err(unwrap_io)?;
            }
            writer.write_record(None::<&[u8]>).map_err(unwrap_io)
        })?;
    }
    writer.flush()
}

/// Keeps the kind of an I/O error, so that a closed pipe is still known for one.
fn unwrap_io(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => io::Error::other(error),
    }
}
