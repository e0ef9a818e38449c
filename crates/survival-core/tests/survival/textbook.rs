//! The slow, plain forms that the sweeps must equal.

use std::collections::BTreeSet;

use num_dual::{DualNum, HyperDual64};
use survival_core::Ties;

use crate::sample::{Row, Sample};

/// The log partial likelihood, its gradient and its information, by dual numbers.
pub fn cox(sample: &Sample, ties: Ties, at: [f64; 2]) -> (f64, [f64; 2], [[f64; 2]; 2]) {
    let entries = [0, 1].map(|first| {
        [0, 1].map(|second| {
            let mut coefficients = at.map(HyperDual64::from);
            (coefficients[first].eps1, coefficients[second].eps2) = (1.0, 1.0);
            partial_likelihood(sample, ties, coefficients)
        })
    });
    (
        entries[0][0].re,
        entries.map(|row| row[0].eps1),
        entries.map(|row| row.map(|entry| -entry.eps1eps2)),
    )
}

fn partial_likelihood(Sample(rows): &Sample, ties: Ties, [a, b]: [HyperDual64; 2]) -> HyperDual64 {
    let predictor = |row: &Row| a * row.x[0] + b * row.x[1] + row.offset;
    let risks: Vec<HyperDual64> =
        rows.iter().map(|row| predictor(row).exp() * row.weight).collect();
    let risk_of = |keep: &dyn Fn(&Row) -> bool| {
        rows.iter()
            .zip(&risks)
            .filter(|(row, _)| keep(row))
            .map(|(_, &risk)| risk)
            .sum::<HyperDual64>()
    };
    let steps: BTreeSet<_> =
        rows.iter().filter(|row| row.event).map(|row| (row.stratum, row.exit as u32)).collect();
    let mut total = HyperDual64::from(0.0);
    for (stratum, time) in steps {
        let fails = |row: &Row| row.event && row.stratum == stratum && row.exit == f64::from(time);
        let failing: Vec<&Row> = rows.iter().filter(|row| fails(row)).collect();
        let (at_risk, tied) =
            (risk_of(&|row| row.is_at_risk(time.into(), stratum)), risk_of(&fails));
        let mean_weight = failing.iter().map(|row| row.weight).sum::<f64>() / failing.len() as f64;
        for (order, row) in failing.iter().enumerate() {
            let gone = if ties == Ties::Efron { order as f64 / failing.len() as f64 } else { 0.0 };
            total += predictor(row) * row.weight - (at_risk - tied * gone).ln() * mean_weight;
        }
    }
    total
}

/// The weights of concordant, discordant and tied pairs, with `x[1] + floor(x[0])` as the risk.
pub fn pairs(Sample(rows): &Sample) -> [f64; 3] {
    let mut counts = [0.0; 3];
    for first in rows.iter().filter(|row| row.event) {
        let outlives = |row: &&Row| {
            row.is_at_risk(first.exit, first.stratum) && !(row.event && row.exit == first.exit)
        };
        for second in rows.iter().filter(outlives) {
            let gap = score(first) - score(second);
            counts[if gap > 0.0 { 0 } else { 1 + usize::from(gap == 0.0) }] +=
                first.weight * second.weight;
        }
    }
    counts
}

pub fn score(row: &Row) -> f64 {
    row.x[1] + row.x[0].floor()
}
