//! Each row's influence on the score.
//!
//! It is the row's own score residual, and what the row does to the censoring curve. Censoring at
//! `u` lowers the later weights of all who failed of other causes before `u`, which moves the score
//! by `q(u)`: their terms of it from `u` on. Going forwards, `q` gains a row's whole tail as it
//! fails, and loses each event time's part as that passes.

use likelihood_fit::internal::{Rows, add_scaled, set_scaled};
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

/// By position, for one unit of the row's weight.
pub(super) fn scores(likelihood: &PseudoLikelihood) -> Rows {
    let (sets, width) = (&likelihood.sets, likelihood.rows.width());
    let mut hazard_means = Cumulated::zeros(width, sets);
    hazard_means.accumulate(sets, |target| {
        (0..sets.steps()).for_each(|step| {
            set_scaled(
                target.row_mut(step),
                likelihood.jumps[step] / likelihood.at_risk[step],
                likelihood.sums.row(step),
            )
        });
    });
    let mut scores = Rows::zeros(sets.rows(), width);
    for position in 0..sets.rows() {
        let (step, row, score) = (
            sets.step_of()[position] as usize,
            likelihood.rows.row(position),
            scores.row_mut(position),
        );
        let (risk, fails) = (
            (likelihood.risk[position] / sets.weight(position)).min(f64::MAX),
            f64::from(sets.fails(position)),
        );
        set_scaled(
            score,
            fails - risk * likelihood.hazard.while_at_risk(sets, step, position, 0),
            row,
        );
        add_scaled(score, -fails / likelihood.at_risk[step], likelihood.sums.row(step));
        hazard_means.add_while_at_risk(sets, step, position, risk, score);
    }
    sets.strata().iter().for_each(|stratum| add_tails(likelihood, stratum, &mut scores));
    scores
}

/// Adds the competing events' tails, and every row's effect on the censoring curve.
fn add_tails(likelihood: &PseudoLikelihood, stratum: &Stratum, scores: &mut Rows) {
    let (sets, weights, zeros) =
        (&likelihood.sets, &likelihood.weights, vec![0.0; likelihood.rows.width()]);
    let empty = Group {
        tail_risk: 0.0,
        tail_sum: zeros.clone(),
        later_means: zeros.clone(),
        exposed: zeros.clone(),
        expected: zeros.clone(),
    };
    let (mut groups, mut tail) = (vec![empty; weights.groups], zeros);
    let mean_weight = |step: usize, uncensored: f64| {
        uncensored * likelihood.jumps[step] / likelihood.at_risk[step]
    };
    for step in stratum.steps.clone() {
        for (group, &uncensored) in groups.iter_mut().zip(weights.at_steps.row(step)) {
            add_scaled(
                &mut group.later_means,
                mean_weight(step, uncensored),
                likelihood.sums.row(step),
            );
        }
    }
    for instant in weights.instants(sets.positions(stratum.steps.clone())) {
        let step = sets.step_of()[instant.start] as usize;
        for position in instant.clone().filter(|&position| weights.end[position] == End::Censored) {
            let (group, share) =
                (&mut groups[weights.group[position] as usize], weights.censored_share[position]);
            add_scaled(scores.row_mut(position), share, &group.exposed);
            add_scaled(&mut group.expected, sets.weight(position) * share * share, &group.exposed);
        }
        if sets.fails(instant.start) {
            for (group, &uncensored) in groups.iter_mut().zip(weights.at_steps.row(step)) {
                let (weight, sums) = (mean_weight(step, uncensored), likelihood.sums.row(step));
                add_scaled(&mut group.later_means, -weight, sums);
                add_scaled(
                    &mut group.exposed,
                    -uncensored * likelihood.jumps[step],
                    &group.tail_sum,
                );
                add_scaled(&mut group.exposed, weight * group.tail_risk, sums);
            }
        }
        for position in instant {
            let (index, weight) = likelihood.in_tail(position);
            let (group, row) = (&mut groups[index], likelihood.rows.row(position));
            add_scaled(scores.row_mut(position), -1.0, &group.expected);
            if weights.end[position] == End::Competing {
                set_scaled(&mut tail, weight * likelihood.tail_hazard.row(step)[index], row);
                add_scaled(&mut tail, -weight, &group.later_means);
                add_scaled(scores.row_mut(position), -sets.weight(position).recip(), &tail);
                add_scaled(&mut group.exposed, 1.0, &tail);
                add_scaled(&mut group.tail_sum, weight, row);
                group.tail_risk += weight;
            }
        }
    }
}
