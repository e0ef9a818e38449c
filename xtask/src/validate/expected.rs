//! The rows that a case expects: written in it, or read from a table that may not be copied.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use crate::{Result, command_line};

pub type Fields = BTreeMap<String, Value>;
pub type Tolerances = BTreeMap<String, f64>;

#[derive(Clone, Debug, Default, Deserialize)]
pub struct ExpectedRow {
    #[serde(default)]
    pub tolerance: Tolerances,
    pub erratum: Option<Erratum>,
    /// Those with a tolerance are compared; the others pick the row.
    #[serde(flatten)]
    pub fields: Fields,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Erratum {
    pub reason: String,
    pub corrected: BTreeMap<String, f64>,
}

/// A CSV file with an expected row on each line.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ExpectedTable {
    file: String,
    /// Lines with other values in these columns are passed over.
    #[serde(default)]
    only: BTreeMap<String, String>,
    /// The fields that pick our row. In text, `{name}` stands for the line's cell in that column.
    row: Fields,
    /// For each field to compare, the column that holds it.
    columns: BTreeMap<String, String>,
    /// What the file's figures are multiplied by.
    scale: Option<f64>,
}

impl ExpectedTable {
    pub fn rows(&self, variables: &[(&str, &Path)]) -> Result<Vec<ExpectedRow>> {
        let mut reader = csv::Reader::from_path(command_line::fill(self.file.clone(), variables))?;
        let mut lines: Vec<BTreeMap<String, String>> =
            reader.deserialize().collect::<csv::Result<_>>()?;
        lines.retain(|line| {
            self.only.iter().all(|(column, wanted)| line.get(column) == Some(wanted))
        });
        if lines.is_empty() {
            return Err(format!("no line of {} is expected", self.file).into());
        }
        lines.iter().map(|line| self.row_of(line)).collect()
    }

    fn row_of(&self, line: &BTreeMap<String, String>) -> Result<ExpectedRow> {
        let mut fields = self.row.clone();
        for value in fields.values_mut() {
            if let Value::String(text) = value {
                line.iter().for_each(|(column, cell)| {
                    *text = text.replace(&format!("{{{column}}}"), cell)
                });
            }
        }
        for (field, column) in &self.columns {
            let figure: f64 = line
                .get(column)
                .ok_or_else(|| format!("{} has no column `{column}`", self.file))?
                .parse()?;
            fields.insert(field.clone(), Value::from(figure * self.scale.unwrap_or(1.0)));
        }
        Ok(ExpectedRow { fields, ..ExpectedRow::default() })
    }
}
