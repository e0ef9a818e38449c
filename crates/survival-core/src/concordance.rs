//! Harrell's concordance, with its infinitesimal jackknife variance.
//!
//! **Pairs.** A row that fails is compared with each row of its stratum that is at risk then and
//! does not fail then. A pair's weight is the product of its rows' weights.
//!
//! **Cost.** `O(n log n)`. Going back in time, a Fenwick tree over the scores' ranks holds those
//! at risk, and gives each failure its counts. Going forward, a second holds the failures so far,
//! and gives each row the pairs in which it is the survivor.

use std::ops::Range;

use likelihood_fit::internal::{Rows, normal, prefetch};
use numeric_traits::{ConfidenceLevel, Estimate, InputError};

use crate::internal::{RiskSets, Sorted, Units};
use crate::{Error, Outcome, WeightKind};

/// How many steps ahead the sweeps ask for memory.
const AHEAD: usize = 6;

/// What a higher score predicts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Higher {
    /// An earlier event, as a hazard or a risk does.
    Risk,
    /// A later event, as a predicted time does.
    Survival,
}

/// The weighted numbers of pairs of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PairCounts {
    /// The score orders the pair as time did.
    pub concordant: f64,
    /// It orders the pair the other way.
    pub discordant: f64,
    /// The scores are equal. These count as half concordant.
    pub tied_score: f64,
    /// Both fail at one time, with different scores. These are left out.
    pub tied_time: f64,
    /// Both fail at one time, with equal scores. These are left out.
    pub tied_both: f64,
}

/// How well a score orders the rows' event times.
///
/// ```
/// use survival_core::{Concordance, ConfidenceLevel, Higher, Outcome};
/// let outcome = Outcome::right_censored(&[1.0, 2.0, 3.0], &[true, true, false])?;
/// let concordance = Concordance::of(&outcome, &[0.9, 0.2, 0.2], Higher::Risk)?;
/// assert_eq!((concordance.pairs().concordant, concordance.pairs().tied_score), (2.0, 1.0));
/// assert_eq!(concordance.estimate(ConfidenceLevel::default()).map(|c| c.value), Some(2.5 / 3.0));
/// # Ok::<(), survival_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Concordance {
    pairs: PairCounts,
    /// The concordance and its variance, if any pair is comparable.
    moments: Option<(f64, f64)>,
}

impl Concordance {
    /// Counts the pairs. Scores tie only when exactly equal.
    ///
    /// # Errors
    /// If there is not one finite score for each row, or all rows are in one cluster.
    pub fn of(outcome: &Outcome, scores: &[f64], higher: Higher) -> Result<Self, Error> {
        InputError::check_length("scores", scores.len(), outcome.rows())?;
        InputError::check_finite("scores", scores)?;
        outcome.require_several_clusters()?;
        let sets = RiskSets::new(outcome);
        let ranks = ranks(outcome, &sets, scores, higher);
        let ((pairs, as_failure), as_survivor) =
            rayon::join(|| count_back(&sets, &ranks), || count_forward(&sets, &ranks));
        let comparable = pairs.concordant + pairs.discordant + pairs.tied_score;
        let moments = (comparable > 0.0).then(|| {
            let value = (pairs.concordant + pairs.tied_score / 2.0) / comparable;
            let mut slopes = Rows::zeros(sets.rows(), 1);
            for ((slope, one), other) in
                slopes.values_mut().iter_mut().zip(&as_failure).zip(&as_survivor)
            {
                *slope =
                    (one.agreeing + other.agreeing - value * (one.all + other.all)) / comparable;
            }
            let units = Units::new(outcome, &sets);
            (value, units.totals_in_place(slopes).values().iter().map(|total| total * total).sum())
        });
        Ok(Self { pairs, moments })
    }

    /// The share of comparable pairs that are concordant, with a plain normal interval cut at 0
    /// and 1. `None` if no pair is comparable.
    pub fn estimate(&self, level: ConfidenceLevel) -> Option<Estimate> {
        let (value, variance) = self.moments?;
        let mut estimate = normal::estimate(value, Some(variance), level);
        estimate.interval =
            estimate.interval.map(|limits| limits.map(|limit| limit.clamp(0.0, 1.0)));
        Some(estimate)
    }

    /// The numbers of pairs.
    pub fn pairs(&self) -> PairCounts {
        self.pairs
    }
}

/// By position, the rank of the row's risk among the distinct risks of its stratum.
fn ranks(outcome: &Outcome, sets: &RiskSets, scores: &[f64], higher: Higher) -> Vec<u32> {
    let mut risks = sets.gather(scores);
    if higher == Higher::Survival {
        risks.iter_mut().for_each(|risk| *risk = -*risk);
    }
    let strata = outcome.strata().map(|strata| sets.gather(strata.codes()));
    let sorted = Sorted::by_value(&risks);
    let mut latest = vec![(None, 0); sets.strata().len()];
    let mut ranks = vec![0; risks.len()];
    for (&position, &key) in sorted.rows.iter().zip(&sorted.keys) {
        let stratum = strata.as_ref().map_or(0, |codes| codes[position as usize] as usize);
        let (last_key, rank) = &mut latest[stratum];
        *rank += u32::from(last_key.replace(key).is_some_and(|last| last != key));
        ranks[position as usize] = *rank;
    }
    ranks
}

/// The weight of one row's partners: all of them, and those that agree with the score.
#[derive(Clone, Copy, Default)]
struct Partners {
    agreeing: f64,
    all: f64,
}

fn count_back(sets: &RiskSets, ranks: &[u32]) -> (PairCounts, Vec<Partners>) {
    let (mut pairs, mut partners) = (PairCounts::default(), vec![Partners::default(); sets.rows()]);
    let mut at_risk = RankTree::default();
    for stratum in sets.strata() {
        at_risk.reset(&ranks[sets.positions(stratum.steps.clone())]);
        for step in stratum.steps.clone().rev() {
            at_risk.prefetch(
                &ranks[sets.positions(step.saturating_sub(AHEAD)..step.saturating_sub(AHEAD) + 1)],
            );
            sets.censored(step)
                .for_each(|position| at_risk.add(ranks[position], sets.weight(position)));
            sets.entering(step)
                .for_each(|position| at_risk.add(ranks[position], -sets.weight(position)));
            for position in sets.failing(step) {
                let (weight, [below, equal, above]) =
                    (sets.weight(position), at_risk.split(ranks[position]));
                pairs.concordant += weight * below;
                pairs.tied_score += weight * equal;
                pairs.discordant += weight * above;
                partners[position] =
                    Partners { agreeing: below + equal / 2.0, all: below + equal + above };
            }
            count_time_ties(sets, ranks, sets.failing(step), &mut pairs);
            sets.failing(step)
                .for_each(|position| at_risk.add(ranks[position], sets.weight(position)));
        }
    }
    (pairs, partners)
}

fn count_time_ties(sets: &RiskSets, ranks: &[u32], failing: Range<usize>, pairs: &mut PairCounts) {
    if sets.weight_kind() == Some(WeightKind::Frequency) {
        let copies = failing.clone().map(|position| sets.weight(position));
        pairs.tied_both += copies.map(|count| count * (count - 1.0) / 2.0).sum::<f64>();
    }
    if failing.len() < 2 {
        return;
    }
    let mut tied: Vec<_> =
        failing.map(|position| (ranks[position], sets.weight(position))).collect();
    tied.sort_by_key(|&(rank, _)| rank);
    let mut lower = 0.0;
    for same_rank in tied.chunk_by(|one, other| one.0 == other.0) {
        let mut equal = 0.0;
        for (_, weight) in same_rank {
            pairs.tied_time += weight * lower;
            pairs.tied_both += weight * equal;
            equal += weight;
        }
        lower += equal;
    }
}

fn count_forward(sets: &RiskSets, ranks: &[u32]) -> Vec<Partners> {
    let mut partners = written_zeros::<Partners>(sets.rows());
    let mut credit = |failed: &RankTree, position: usize, sign: f64| {
        let [below, equal, above] = failed.split(ranks[position]);
        partners[position].agreeing += sign * (above + equal / 2.0);
        partners[position].all += sign * (below + equal + above);
    };
    let mut failed = RankTree::default();
    for stratum in sets.strata() {
        failed.reset(&ranks[sets.positions(stratum.steps.clone())]);
        for step in stratum.steps.clone() {
            let coming = (step + AHEAD).min(sets.steps() - 1);
            failed.prefetch(&ranks[sets.positions(coming..coming + 1)]);
            sets.failing(step).for_each(|position| credit(&failed, position, 1.0));
            sets.failing(step)
                .for_each(|position| failed.add(ranks[position], sets.weight(position)));
            sets.censored(step).for_each(|position| credit(&failed, position, 1.0));
            sets.entering(step).for_each(|position| credit(&failed, position, -1.0));
        }
    }
    partners
}

/// Weights by rank, with sums below any rank.
#[derive(Default)]
struct RankTree {
    nodes: Vec<f64>,
    at_rank: Vec<f64>,
    total: f64,
}

impl RankTree {
    fn reset(&mut self, ranks: &[u32]) {
        let size = ranks.iter().max().map_or(0, |&rank| rank as usize + 1);
        *self = Self { nodes: written_zeros(size), at_rank: written_zeros(size), total: 0.0 };
    }

    /// Asks for the leaves of a few ranks, which lie too far apart to be in the cache.
    fn prefetch(&self, ranks: &[u32]) {
        for rank in ranks.iter().take(AHEAD).map(|&rank| rank as usize) {
            prefetch(&self.at_rank, rank..rank + 1);
            prefetch(&self.nodes, rank.saturating_sub(8)..rank + 16);
        }
    }

    fn add(&mut self, rank: u32, weight: f64) {
        let mut node = rank as usize;
        self.at_rank[node] += weight;
        self.total += weight;
        while let Some(sum) = self.nodes.get_mut(node) {
            *sum += weight;
            node |= node + 1;
        }
    }

    /// The weight below, at and above `rank`.
    fn split(&self, rank: u32) -> [f64; 3] {
        let (mut end, mut below) = (rank as usize, 0.0);
        while end > 0 {
            below += self.nodes[end - 1];
            end &= end - 1;
        }
        let equal = self.at_rank[rank as usize];
        [below, equal, self.total - below - equal].map(|weight| weight.max(0.0))
    }
}

/// Zeros that the system supplies lazily fault twice if they are read before they are written.
fn written_zeros<T: Copy + Default>(len: usize) -> Vec<T> {
    let mut zeros = Vec::with_capacity(len);
    zeros.resize(len, std::hint::black_box(T::default()));
    zeros
}
