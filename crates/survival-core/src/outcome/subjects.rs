//! Checks on the rows that belong to one subject.

use std::collections::HashMap;

use super::Outcome;
use crate::Error;

/// A subject who is at risk twice at one time would be counted twice.
pub(super) fn check_overlap(outcome: &Outcome) -> Result<(), Error> {
    let Some(subjects) = outcome.subjects() else { return Ok(()) };
    let mut latest_exit = HashMap::new();
    for row in outcome.by_exit().rows.iter().map(|&row| row as usize) {
        let (subject, stratum) =
            (subjects.codes()[row], outcome.strata().map(|strata| strata.codes()[row]));
        let earlier = latest_exit.insert((subject, stratum), outcome.exit()[row]);
        if earlier.is_some_and(|exit| outcome.entry().is_none_or(|entry| entry[row] < exit)) {
            let subject = subjects.labels()[subject as usize].clone();
            return Err(Error::OverlappingRows {
                column: "subjects".to_owned(),
                row: row + 1,
                subject,
            });
        }
    }
    Ok(())
}

pub(super) fn has_repeated_events(outcome: &Outcome) -> bool {
    outcome.subjects().is_some_and(|subjects| {
        let mut failed = vec![false; subjects.labels().len()];
        let mut failures =
            subjects.codes().iter().zip(outcome.event()).filter(|(_, event)| **event);
        failures.any(|(&subject, _)| std::mem::replace(&mut failed[subject as usize], true))
    })
}
