//! Each row's influence on the score.
//!
//! It is the row's own score residual, and what the row does to the censoring curve. Censoring at
//! `u` lowers the later weights of all who failed of other causes before `u`, which moves the score
//! by `q(u)`: their terms of it from `u` on. Going forwards, `q` gains a row's whole tail as it
//! fails, and loses each event time's part as that passes.

use likelihood_fit::internal::{Rows, add_scaled, scale_and_add, set_scaled, vectorised};
use survival_core::internal::{Cumulated, Stratum};

use super::likelihood::PseudoLikelihood;
use super::weights::End;

/// The running sums of one censoring group.
#[derive(Clone)]
struct Group {
    /// The tail's risk scores, and those times covariates.
    tail_risk: f64,
    tail_sum: Vec<f64>,
    /// The later jumps times `G` times the risk sets' means.
    later_means: Vec<f64>,
    exposed: Vec<f64>,
    /// `q c / Y^2`, summed over the censoring times so far.
    expected: Vec<f64>,
}

/// Turns the covariates into the scores, for one unit of each row's weight. Fresh memory for them
/// would cost more than the sums do.
pub(super) fn scores(likelihood: &PseudoLikelihood, rows: Rows) -> Rows {
    let (sets, width) = (&likelihood.sets, rows.width());
    let mut hazard_means = Cumulated::zeros(width, sets);
    hazard_means.accumulate(sets, |target| {
        for step in 0..sets.steps() {
            set_scaled(target.row_mut(step), likelihood.rate(step), likelihood.sums.row(step));
        }
    });
    let mut sweep = Sweep { likelihood, hazard_means, rows };
    for stratum in sets.strata() {
        vectorised(
            #[inline(always)]
            || sweep.add_stratum(stratum),
        );
    }
    sweep.rows
}

struct Sweep<'a> {
    likelihood: &'a PseudoLikelihood,
    /// The jumps times the risk sets' means, accumulated.
    hazard_means: Cumulated,
    /// Scores behind the sweep, and covariates ahead of it.
    rows: Rows,
}

impl Sweep<'_> {
    #[inline(always)]
    fn add_stratum(&mut self, stratum: &Stratum) {
        let likelihood = self.likelihood;
        let (sets, weights, zeros) =
            (&likelihood.sets, &likelihood.weights, vec![0.0; self.rows.width()]);
        let [tail_sum, later_means, exposed, expected] = [(); 4].map(|()| zeros.clone());
        let mut groups = vec![
            Group { tail_risk: 0.0, tail_sum, later_means, exposed, expected };
            weights.groups
        ];
        for step in stratum.steps.clone() {
            for (group, &uncensored) in groups.iter_mut().zip(weights.at_steps.row(step)) {
                add_scaled(
                    &mut group.later_means,
                    uncensored * likelihood.rate(step),
                    likelihood.sums.row(step),
                );
            }
        }
        for instant in weights.instants(sets.positions(stratum.steps.clone())) {
            let step = sets.step_of()[instant.start] as usize;
            let is_censored = |&position: &usize| weights.end[position] == End::Censored;
            for position in instant.clone().filter(is_censored) {
                let (group, share) = (
                    &mut groups[weights.group[position] as usize],
                    weights.censored_share[position],
                );
                add_scaled(
                    &mut group.expected,
                    sets.weight(position) * share * share,
                    &group.exposed,
                );
            }
            for position in instant.clone().filter(is_censored) {
                let group = &groups[weights.group[position] as usize];
                self.add_row(
                    position,
                    group,
                    0.0,
                    (weights.censored_share[position], &group.exposed),
                );
            }
            let sums = likelihood.sums.row(step);
            if sets.fails(instant.start) {
                for (group, &uncensored) in groups.iter_mut().zip(weights.at_steps.row(step)) {
                    let weight = uncensored * likelihood.rate(step);
                    add_scaled(&mut group.later_means, -weight, sums);
                    let of_tail = (-uncensored * likelihood.jumps[step], &group.tail_sum[..]);
                    scale_and_add(
                        &mut group.exposed,
                        1.0,
                        [of_tail, (weight * group.tail_risk, sums)],
                    );
                }
            }
            for position in instant.filter(|position| !is_censored(position)) {
                let (index, weight) = likelihood.in_tail(position);
                let (group, row) = (&mut groups[index], self.rows.row(position));
                if weights.end[position] == End::Event {
                    self.add_row(position, group, 1.0, (-likelihood.at_risk[step].recip(), sums));
                    continue;
                }
                let (hazard, own) =
                    (likelihood.tail_hazard.row(step)[index], weight / sets.weight(position));
                scale_and_add(
                    &mut group.exposed,
                    1.0,
                    [(weight * hazard, row), (-weight, &group.later_means)],
                );
                add_scaled(&mut group.tail_sum, weight, row);
                group.tail_risk += weight;
                self.add_row(position, group, -own * hazard, (own, &group.later_means));
            }
        }
    }

    /// Adds what every row has, and what its way of ending brings: a multiple of its covariates,
    /// and one of another vector.
    #[inline(always)]
    fn add_row(&mut self, position: usize, group: &Group, of_row: f64, other: (f64, &[f64])) {
        let (likelihood, sets) = (self.likelihood, &self.likelihood.sets);
        let (step, risk) = (
            sets.step_of()[position] as usize,
            (likelihood.risk[position] / sets.weight(position)).min(f64::MAX),
        );
        let of_row = of_row - risk * likelihood.hazard.while_at_risk(sets, step, position, 0);
        let score = self.rows.row_mut(position);
        scale_and_add(score, of_row, [other, (-1.0, &group.expected)]);
        self.hazard_means.add_while_at_risk(sets, step, position, risk, score);
    }
}
