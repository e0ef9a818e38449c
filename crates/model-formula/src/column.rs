use std::collections::HashMap;
use std::sync::Arc;

/// A column of numbers or of text, in which any cell may be missing. Clones share their values.
#[derive(Clone, Debug, PartialEq)]
pub struct Column(pub(crate) Cells);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cells {
    /// NaN is missing.
    Numbers(Arc<Vec<f64>>),
    /// A code past the labels is missing. Labels may be unused or repeated.
    Text { labels: Arc<Vec<String>>, codes: Arc<Vec<u32>> },
}

impl Column {
    /// Numbers, with NaN for a missing one.
    pub fn numbers(values: impl Into<Arc<Vec<f64>>>) -> Self {
        Self(Cells::Numbers(values.into()))
    }

    /// Text, with `None` for a missing cell.
    pub fn text<S: AsRef<str>>(cells: impl IntoIterator<Item = Option<S>>) -> Self {
        let (mut labels, mut known) = (Vec::new(), HashMap::<String, u32>::new());
        let mut code_of = |cell: S| {
            let text = cell.as_ref();
            known.get(text).copied().unwrap_or_else(|| {
                labels.push(text.to_owned());
                *known.entry(text.to_owned()).or_insert(labels.len() as u32 - 1)
            })
        };
        let codes = cells.into_iter().map(|cell| cell.map_or(u32::MAX, &mut code_of)).collect();
        Self::coded(labels, codes)
    }

    /// Text, as each cell's index into `labels`. An index past the end is a missing cell.
    pub fn coded(labels: Vec<String>, codes: Vec<u32>) -> Self {
        Self(Cells::Text { labels: Arc::new(labels), codes: Arc::new(codes) })
    }

    /// The number of cells.
    pub fn rows(&self) -> usize {
        match &self.0 {
            Cells::Numbers(values) => values.len(),
            Cells::Text { codes, .. } => codes.len(),
        }
    }

    /// The values, with NaN for the missing, if this is a column of numbers.
    pub fn as_numbers(&self) -> Option<&[f64]> {
        match &self.0 {
            Cells::Numbers(values) => Some(values),
            Cells::Text { .. } => None,
        }
    }

    /// A cell as text, whatever the column's type; `None` if it is missing or past the end.
    pub fn label(&self, row: usize) -> Option<String> {
        match &self.0 {
            Cells::Numbers(values) => {
                values.get(row).filter(|value| !value.is_nan()).copied().map(number_label)
            }
            Cells::Text { labels, codes } => labels.get(*codes.get(row)? as usize).cloned(),
        }
    }

    /// The rows whose cell is missing.
    pub(crate) fn missing_rows(&self) -> Vec<usize> {
        match &self.0 {
            // A scan without an early exit vectorises, and most columns are complete.
            Cells::Numbers(values)
                if !values.iter().fold(false, |any, value| any | value.is_nan()) =>
            {
                Vec::new()
            }
            Cells::Numbers(values) => {
                (0..values.len()).filter(|&row| values[row].is_nan()).collect()
            }
            Cells::Text { labels, codes } => {
                (0..codes.len()).filter(|&row| codes[row] as usize >= labels.len()).collect()
            }
        }
    }

    pub(crate) fn subset(&self, rows: &[usize]) -> Self {
        match &self.0 {
            Cells::Numbers(values) => {
                Self::numbers(rows.iter().map(|&row| values[row]).collect::<Vec<_>>())
            }
            Cells::Text { labels, codes } => Self(Cells::Text {
                labels: Arc::clone(labels),
                codes: Arc::new(rows.iter().map(|&row| codes[row]).collect()),
            }),
        }
    }
}

/// The shortest text that reads back as `value`.
pub(crate) fn number_label(value: f64) -> String {
    (value + 0.0).to_string() // -0 becomes 0
}

/// The number that a label spells, if any.
pub(crate) fn label_number(label: &str) -> Option<f64> {
    label.parse().ok().filter(|value: &f64| !value.is_nan())
}

/// The truth that a label spells, if any.
pub(crate) fn label_truth(label: &str) -> Option<bool> {
    let among = |words: [&str; 2]| words.iter().any(|word| label.eq_ignore_ascii_case(word));
    if among(["true", "yes"]) { Some(true) } else { among(["false", "no"]).then_some(false) }
}
