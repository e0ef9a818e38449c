//! Aligned tables. Rows are streamed, which is why no table library is used: a pass finds the
//! columns, another their widths, and a third writes them.

use std::io::{self, Write};

use super::Columns;
use crate::report::{Report, Row, Section, Value};

pub(super) fn write(report: &Report, output: &mut impl Write) -> io::Result<()> {
    writeln!(output, "{}", report.method)?;
    write!(output, "{} rows used, {} dropped", report.rows_used, report.rows_dropped)?;
    writeln!(output, "{}", if report.converged { "" } else { "; NOT CONVERGED" })?;
    report.sections.iter().try_for_each(|section| write_section(section, output))
}

struct Column {
    heading: String,
    key: String,
    /// Whether it shows the exponential of the value.
    is_ratio: bool,
    is_text: bool,
    width: usize,
}

fn write_section(section: &Section, output: &mut impl Write) -> io::Result<()> {
    let mut keys = Columns::default();
    section.each_row(&mut |row| {
        keys.include(row);
        Ok(())
    })?;
    let mut columns = columns(keys.ordered(), section.ratio);
    if columns.is_empty() {
        return Ok(());
    }
    section.each_row(&mut |row| {
        for column in &mut columns {
            column.width = column.width.max(column.cell(row).chars().count());
            column.is_text |= matches!(row.get(&column.key), Some(Value::Text(_)));
        }
        Ok(())
    })?;
    writeln!(output, "\n{}", section.caption)?;
    write_line(&columns, |column| column.heading.clone(), output)?;
    section.each_row(&mut |row| write_line(&columns, |column| column.cell(row), output))
}

/// Where there is a ratio, the limits shown are the ratio's.
fn columns(keys: Vec<String>, ratio: Option<&str>) -> Vec<Column> {
    let column = |heading: &str, key: &str, is_ratio| Column {
        heading: heading.replace('_', " "),
        key: key.to_owned(),
        is_ratio,
        is_text: false,
        width: heading.chars().count(),
    };
    let expand = |key: &String| match (ratio, key.as_str()) {
        (Some(ratio), "lower") => vec![column(ratio, "estimate", true), column(key, key, true)],
        (Some(_), "upper") => vec![column(key, key, true)],
        _ => vec![column(key, key, false)],
    };
    keys.iter().flat_map(expand).collect()
}

fn write_line(
    columns: &[Column],
    cell: impl Fn(&Column) -> String,
    output: &mut impl Write,
) -> io::Result<()> {
    let pad = |column: &Column| {
        let (cell, width) = (cell(column), column.width);
        if column.is_text { format!("  {cell:<width$}") } else { format!("  {cell:>width$}") }
    };
    writeln!(output, "{}", columns.iter().map(pad).collect::<String>().trim_end())
}

impl Column {
    fn cell(&self, row: &Row) -> String {
        match row.get(&self.key) {
            None => String::new(),
            Some(Value::Text(text)) => text.replace(char::is_control, " "),
            Some(Value::Number(number)) if self.key == "p_value" => p_value(*number),
            Some(Value::Number(number)) => {
                rounded(if self.is_ratio { number.exp() } else { *number })
            }
        }
    }
}

/// Four decimals, or three significant digits where those would show too few.
fn rounded(number: f64) -> String {
    match number.abs() {
        f64::INFINITY => ">1e308".to_owned(),
        size if size < 1e15 && size.fract() == 0.0 => format!("{}", number + 0.0),
        0.001..1e7 => format!("{number:.4}"),
        _ => format!("{number:.2e}"),
    }
}

fn p_value(probability: f64) -> String {
    match probability {
        ..1e-300 => "<1e-300".to_owned(),
        ..0.001 => format!("{probability:.1e}"),
        _ => format!("{probability:.4}"),
    }
}
