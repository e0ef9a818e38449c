//! The baseline, with its sandwich variance at every time.
//!
//! With `x = h / S0` at each event time, a row's influence on the cumulative hazard is a constant,
//! plus multiples of three running sums: of `x` while it is at risk, of `x G` once it has left, and
//! of `x G C` until then, where `C` is what censoring has been expected to take from the tail. Each
//! multiple changes only as the row enters or leaves, so all times cost one pass.

use std::ops::Range;

use likelihood_fit::internal::{Rows, add_scaled, set_scaled};
use survival_core::Outcome;
use survival_core::internal::{Baseline, Stratum, UnitMoments, Units};

use super::likelihood::PseudoLikelihood;
use super::weights::End;

/// `influence` is each unit's on the scaled coefficients.
pub(super) fn estimate(
    likelihood: &PseudoLikelihood,
    outcome: &Outcome,
    units: &Units<'_>,
    influence: &Rows,
    variance: Vec<f64>,
) -> Baseline {
    let (sets, scaling, width) = (&likelihood.sets, &likelihood.scaling, influence.width());
    let (mut hazard, mut hazard_mean) =
        (Rows::zeros(sets.steps(), 1), Rows::zeros(sets.steps(), width));
    hazard.values_mut().copy_from_slice(&likelihood.jumps);
    for step in 0..sets.steps() {
        set_scaled(
            hazard_mean.row_mut(step),
            likelihood.jumps[step] / likelihood.at_risk[step],
            likelihood.sums.row(step),
        );
        scaling.gradient_to_user(hazard_mean.row_mut(step));
    }
    sets.accumulate(&mut hazard);
    sets.accumulate(&mut hazard_mean);
    let mut sums = Covariances {
        influence,
        sums: Rows::zeros(functions(likelihood), width),
        at_steps: Rows::zeros(sets.steps(), width),
    };
    sets.strata().iter().for_each(|stratum| walk(likelihood, units, stratum, &mut sums));
    let mut covariance = sums.at_steps;
    covariance
        .values_mut()
        .iter_mut()
        .zip(scaling.spread().iter().cycle())
        .for_each(|(value, spread)| *value /= spread);
    let labels = outcome.strata().map_or_else(Vec::new, |strata| strata.labels().to_vec());
    Baseline {
        centre: scaling.centre().to_vec(),
        offset_centre: likelihood.offset_centre,
        by_label: Baseline::index_labels(&labels),
        labels,
        strata: sets.strata().to_vec(),
        times: sets.times().to_vec(),
        hazard: hazard.values().to_vec(),
        variance,
        covariance: Some(covariance),
        hazard_mean,
    }
}

/// At each step, the cumulative hazard's variance at fixed coefficients.
pub(super) fn variance(likelihood: &PseudoLikelihood, units: &Units<'_>) -> Vec<f64> {
    let mut sums = Variances {
        moments: UnitMoments::new(units.count(), functions(likelihood)),
        at_steps: vec![0.0; likelihood.sets.steps()],
    };
    likelihood.sets.strata().iter().for_each(|stratum| walk(likelihood, units, stratum, &mut sums));
    sums.at_steps
}

/// Something summed over units whose influence is their loadings times the running sums.
trait Sums {
    fn clear(&mut self, units: impl Iterator<Item = usize>);
    fn add(&mut self, unit: usize, function: usize, change: f64);
    fn record(&mut self, step: usize, functions: &[f64]);
}

struct Variances {
    moments: UnitMoments,
    at_steps: Vec<f64>,
}

impl Sums for Variances {
    fn clear(&mut self, units: impl Iterator<Item = usize>) {
        self.moments.clear(units);
    }

    #[inline]
    fn add(&mut self, unit: usize, function: usize, change: f64) {
        self.moments.add(unit, function, change);
    }

    fn record(&mut self, step: usize, functions: &[f64]) {
        self.at_steps[step] = self.moments.variance(functions);
    }
}

struct Covariances<'a> {
    influence: &'a Rows,
    sums: Rows,
    at_steps: Rows,
}

impl Sums for Covariances<'_> {
    fn clear(&mut self, _: impl Iterator<Item = usize>) {
        self.sums.values_mut().fill(0.0);
    }

    #[inline]
    fn add(&mut self, unit: usize, function: usize, change: f64) {
        add_scaled(self.sums.row_mut(function), change, self.influence.row(unit));
    }

    fn record(&mut self, step: usize, functions: &[f64]) {
        functions.iter().enumerate().for_each(|(index, &value)| {
            add_scaled(self.at_steps.row_mut(step), value, self.sums.row(index))
        });
    }
}

/// The constant, the sum of `x`, and each group's two sums.
fn functions(likelihood: &PseudoLikelihood) -> usize {
    2 + 2 * likelihood.weights.groups
}

fn walk(likelihood: &PseudoLikelihood, units: &Units<'_>, stratum: &Stratum, sums: &mut impl Sums) {
    const AT_RISK: usize = 1;
    let (sets, weights) = (&likelihood.sets, &likelihood.weights);
    let positions: Range<usize> = sets.positions(stratum.steps.clone());
    sums.clear(positions.clone().map(|position| units.of(position).0));
    let mut running = vec![0.0; functions(likelihood)];
    running[0] = 1.0;
    // Changes some loadings from now on, and the constant so that the influence does not jump.
    let change = |sums: &mut _,
                  running: &[f64],
                  position: usize,
                  mut constant: f64,
                  changes: &[(usize, f64)]| {
        let (unit, factor) = units.of(position);
        for &(function, change) in changes {
            Sums::add(sums, unit, function, factor * change);
            constant -= change * running[function];
        }
        if constant != 0.0 {
            Sums::add(sums, unit, 0, factor * constant);
        }
    };
    let of_group = |position: usize| 2 + 2 * weights.group[position] as usize;
    if !sets.has_entry() {
        for position in positions.clone() {
            change(
                sums,
                &running,
                position,
                0.0,
                &[
                    (AT_RISK, -likelihood.risk[position]),
                    (of_group(position) + 1, -sets.weight(position)),
                ],
            );
        }
    }
    // For each group: the tail's risk scores, and `C`.
    let mut tails = vec![(0.0, 0.0); weights.groups];
    let mut entered = stratum.steps.start;
    for instant in weights.instants(positions) {
        let step = sets.step_of()[instant.start] as usize;
        let is_event = sets.fails(instant.start);
        // A row's entry only matters at event times, but it must come before its exit.
        for position in sets.entering_during(entered..step + usize::from(!is_event)) {
            change(sums, &running, position, 0.0, &[(AT_RISK, -likelihood.risk[position])]);
        }
        entered = step + usize::from(!is_event);
        for position in instant.clone() {
            let (tail, expected) = &mut tails[weights.group[position] as usize];
            *expected += *tail * sets.weight(position) * weights.censored_share[position].powi(2);
        }
        // Censoring at an event time already counts for it, and so comes first.
        let own = |tails: &[(f64, f64)], position: usize| {
            let (tail, expected) = tails[weights.group[position] as usize];
            let (weight, group) = (sets.weight(position), of_group(position));
            [
                (group, weight * (tail * weights.censored_share[position] - expected)),
                (group + 1, weight),
            ]
        };
        for position in instant.clone().filter(|_| !sets.has_entry()) {
            change(sums, &running, position, 0.0, &own(&tails, position));
        }
        if is_event {
            let rate = likelihood.jumps[step] / likelihood.at_risk[step];
            running[AT_RISK] += rate;
            for ((pair, uncensored), (_, expected)) in
                running[2..].chunks_exact_mut(2).zip(weights.at_steps.row(step)).zip(&tails)
            {
                pair[0] += rate * uncensored;
                pair[1] += rate * uncensored * expected;
            }
        }
        for position in instant {
            let (risk, (group, in_tail)) =
                (likelihood.risk[position], likelihood.in_tail(position));
            let jump =
                f64::from(sets.fails(position)) * sets.weight(position) / likelihood.at_risk[step];
            let changes = [(AT_RISK, risk), (of_group(position), -in_tail)];
            change(
                sums,
                &running,
                position,
                jump,
                &changes[..1 + usize::from(weights.end[position] == End::Competing)],
            );
            tails[group].0 += in_tail;
        }
        if is_event {
            sums.record(step, &running);
        }
    }
}
