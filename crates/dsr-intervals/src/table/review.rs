//! From each group's result to the warnings on a whole table.

use numeric_traits::Estimate;

use super::{Counts, Layout, Pooling};
use crate::{Affected, Error, Reason, Warning};

/// What a reader may need to be told about one group.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Remarks {
    pub pooling: Pooling,
    pub is_small: bool,
    pub has_empty_stratum: bool,
}

/// One group's result.
pub(crate) trait Reviewed {
    fn remarks(&self) -> Remarks;
    fn headline(&self) -> Estimate;
}

/// One warning of each kind that applies, or an error if no group has a result.
pub(crate) fn review<T: Reviewed>(
    counts: &Counts<'_>,
    layout: &Layout,
    results: &[Result<T, Reason>],
    threshold: f64,
) -> Result<Vec<Warning>, Error> {
    type Concern<T> = (fn(&T) -> bool, fn(Affected, f64) -> Warning);
    let concerns: [Concern<T>; 7] = [
        (|one| one.remarks().pooling.is_summed, |groups, _| Warning::RowsSummed { groups }),
        (
            |one| one.remarks().pooling.repeats_population,
            |groups, _| Warning::RepeatedPopulation { groups },
        ),
        (|one| one.remarks().pooling.is_uneven, |groups, _| Warning::UnevenRows { groups }),
        (|one| one.remarks().has_empty_stratum, |groups, _| Warning::EmptyStratum { groups }),
        (
            |one| one.remarks().is_small,
            |groups, threshold| Warning::SmallCount { groups, threshold },
        ),
        (|one| one.headline().interval.is_none(), |groups, _| Warning::NoInterval { groups }),
        (
            |one| one.headline().interval.is_some_and(|limits| limits.lower < 0.0),
            |groups, _| Warning::NegativeLimit { groups },
        ),
    ];
    let (mut failures, mut found) = (None, [None; 7]);
    for (group, result) in results.iter().enumerate() {
        match result {
            Err(reason) => failures.get_or_insert((group, reason, 0)).2 += 1,
            Ok(one) => (found.iter_mut().zip(&concerns))
                .filter(|(_, (applies, _))| applies(one))
                .for_each(|(found, _)| found.get_or_insert((group, 0)).1 += 1),
        }
    }
    let affected = |first, count| Affected { count, first: counts.label(first) };
    let mut warnings = layout.warnings.clone();
    if let Some((first, reason, count)) = failures {
        if count == results.len() {
            return Err(Error::NoResult { group: counts.label(first), reason: reason.clone() });
        }
        warnings.push(Warning::NoResult { groups: affected(first, count), reason: reason.clone() });
    }
    warnings.extend(found.into_iter().zip(concerns).filter_map(|(found, (_, warning))| {
        found.map(|(first, count)| warning(affected(first, count), threshold))
    }));
    Ok(warnings)
}
