//! The commands on a registry's long table of cases and populations.

mod long_table;
mod rate;
mod side_table;
mod smr;
mod standard_cells;
mod versus;
mod words;

use std::sync::Arc;

use dsr_intervals::{Estimate, Reason};

pub use self::rate::RateCommand;
pub use self::smr::SmrCommand;
pub use self::standard_cells::standard_cells;
use crate::report::{Row, Section};

/// The groups' labels. A table without groups has none.
#[derive(Clone)]
struct Labels(Arc<[String]>);

impl Labels {
    fn row(&self, term: &'static str, group: usize) -> Row {
        Row::new(term).label("group", self.0.get(group).map(String::as_str))
    }

    /// A streamed section with a row for each item, which comes with its group.
    fn section<T: Send + 'static>(
        &self,
        (part, term): (&'static str, &'static str),
        caption: impl Into<String>,
        items: impl IntoIterator<Item = (usize, T)>,
        fill: impl Fn(Row, &T) -> Row + Send + 'static,
    ) -> Section {
        let (labels, items) = (self.clone(), Vec::from_iter(items));
        Section::streamed(part, caption, move |sink| {
            items.iter().try_for_each(|(group, item)| sink(&fill(labels.row(term, *group), item)))
        })
    }

    /// The reasons of the groups that have no result.
    fn reasons<T>(&self, results: &[Result<T, Reason>]) -> Section {
        let failed = (0..).zip(results).filter_map(|(group, result)| {
            result.as_ref().err().map(|reason| (group, reason.clone()))
        });
        self.section(("no_result", "reason"), "Groups without a result", failed, |row, reason| {
            row.text("reason", reason.to_string()).status(reason.code())
        })
    }
}

/// Adds an estimate, with a status if it, or its interval, is lacking.
fn with_estimate(row: Row, estimate: Estimate) -> Row {
    match estimate.interval {
        Some(limits) if estimate.value.is_infinite() => {
            row.number("lower", limits.lower).estimate(estimate)
        }
        None if estimate.value.is_finite() => row.estimate(estimate).status("no_interval"),
        _ => row.estimate(estimate),
    }
}

/// Adds the names of the flags that are raised.
fn with_flags(row: Row, flags: &[(&str, bool)]) -> Row {
    let raised: Vec<&str> = flags.iter().filter(|flag| flag.1).map(|flag| flag.0).collect();
    if raised.is_empty() { row } else { row.text("flag", raised.join(" ")) }
}
