use std::io::{self, Write};

use serde_json::{json, to_writer};

use crate::report::Report;

const FORMAT_VERSION: u32 = 1;

/// Writes row by row, one to a line, so that the results are never all in memory.
pub(super) fn write(report: &Report, output: &mut impl Write) -> io::Result<()> {
    let Report { rows_used, rows_dropped, converged, .. } = report;
    let (command, method) = (json!(report.command), json!(report.method));
    writeln!(
        output,
        r#"{{"format_version":{FORMAT_VERSION},"command":{command},"method":{method},"#
    )?;
    write!(
        output,
        r#""rows_used":{rows_used},"rows_dropped":{rows_dropped},"converged":{converged},"warnings":"#
    )?;
    to_writer(&mut *output, &report.warnings)?;
    output.write_all(b",\n\"results\":[")?;
    let mut before_row = "\n{";
    for section in &report.sections {
        section.each_row(&mut |row| {
            output.write_all(std::mem::replace(&mut before_row, ",\n{").as_bytes())?;
            if let Some(part) = section.part {
                write!(output, r#""part":"{part}","#)?;
            }
            for (index, (key, value)) in row.fields.iter().enumerate() {
                output.write_all(if index == 0 { b"" } else { b"," })?;
                to_writer(&mut *output, key)?;
                output.write_all(b":")?;
                to_writer(&mut *output, value)?;
            }
            output.write_all(b"}")
        })?;
    }
    output.write_all(b"\n]}\n")
}
