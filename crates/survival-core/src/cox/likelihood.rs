//! The partial likelihood and its derivatives, in two passes over the sorted rows.
//!
//! The information is `X' diag(r H) X - sum w m m'`, with `r` a row's weighted risk score, `H` the
//! baseline hazard that it accumulates and `m` the risk sets' means: two rank-k updates, and no
//! running `p` by `p` sum. The first pass leaves each block of steps the sums that it starts from,
//! so the blocks of the second pass are independent.

use std::ops::Range;

use likelihood_fit::internal::{
    Derivatives, Gram, Likelihood, Rows, Scaling, Square, add_scaled, dot, set_scaled,
    split_lengths, vectorised,
};
use numeric_traits::{Design, InputError, limits};
use rayon::prelude::*;

use super::ties::{ShareSums, TiedStep, Ties};
use crate::internal::{Cumulated, RiskSets, RunningSum, Totals};
use crate::{Error, Outcome, WeightKind};

#[derive(Debug)]
pub(super) struct PartialLikelihood {
    pub sets: RiskSets,
    pub scaling: Scaling,
    /// The scaled covariates, by position.
    pub rows: Rows,
    pub offset_centre: f64,
    offset: Option<Vec<f64>>,
    ties: Ties,
    pub blocks: Vec<Range<usize>>,

    // The rest holds for the coefficients last evaluated.
    /// By position: weight times risk score.
    pub risk: Vec<f64>,
    totals: Vec<Totals>,
    /// For each block: risk times covariates, summed over the risk set of the step after it.
    carried: Vec<RunningSum>,
    pub hazard: Cumulated,
}

/// What the sweep knows at one event time.
pub(super) struct StepSums<'a> {
    pub step: usize,
    pub tied: TiedStep,
    pub shares: ShareSums,
    /// `1 / S`.
    pub scale: f64,
    /// Risk times covariates, summed over the risk set.
    pub at_risk: &'a [f64],
    /// The same over the failing rows; meaningful only if there are several shares.
    pub failing: &'a [f64],
}

impl StepSums<'_> {
    /// Writes `(of_all * at_risk - of_failing * failing) / S`.
    #[inline(always)]
    pub fn combine(&self, of_all: f64, of_failing: f64, target: &mut [f64]) {
        set_scaled(target, of_all * self.scale, self.at_risk);
        if self.tied.shares > 1 {
            add_scaled(target, -of_failing * self.scale, self.failing);
        }
    }

    /// The mean covariates that a row failing here is compared with.
    pub fn event_mean(&self, target: &mut [f64]) {
        let [all, failing] = self.shares.first;
        self.combine(all / self.tied.weight, failing / self.tied.weight, target);
    }

    /// The sum of each share's mean covariates times its jump in the hazard.
    #[inline(always)]
    pub fn hazard_mean(&self, target: &mut [f64]) {
        let [all, failing, _] = self.shares.second;
        self.combine(all, failing, target);
        target.iter_mut().for_each(|value| *value *= self.scale);
    }
}

impl PartialLikelihood {
    pub fn new(outcome: &Outcome, design: &Design, ties: Ties) -> Result<Self, Error> {
        if design.width() > 0 || design.offset().is_some() {
            InputError::check_length("design", design.rows(), outcome.rows())?;
        }
        outcome.require_events()?;
        if ties == Ties::Efron && outcome.weight_kind() == Some(WeightKind::Frequency) {
            // Efron's rule visits every event that the frequencies stand for.
            limits::ROWS.check(outcome.total_events() as usize)?;
        }
        let columns: Vec<&[f64]> = design.columns().collect();
        let (sets, scaling) = rayon::join(|| RiskSets::new(outcome), || Scaling::of(&columns));
        let offset_centre =
            design.offset().map_or(0.0, |offset| Scaling::of(&[offset]).centre()[0]);
        Ok(Self {
            rows: Rows::gather(&columns, &scaling, sets.order()),
            offset: design.offset().map(|offset| sets.gather(offset)),
            blocks: sets.blocks(columns.len()),
            risk: vec![0.0; sets.rows()],
            totals: vec![Totals::default(); sets.steps()],
            carried: Vec::new(),
            hazard: Cumulated::zeros(1, &sets),
            sets,
            scaling,
            offset_centre,
            ties,
        })
    }

    pub fn width(&self) -> usize {
        self.rows.width()
    }

    #[inline(always)]
    pub fn tied(&self, step: usize) -> TiedStep {
        let weight = self.sets.total_weight(self.sets.failing(step));
        let shares = match (self.ties, self.sets.weight_kind()) {
            (Ties::Breslow, _) => 1,
            (Ties::Efron, Some(WeightKind::Frequency)) => weight as usize,
            (Ties::Efron, _) => self.sets.failing(step).len(),
        };
        TiedStep { risk: self.totals[step], weight, shares }
    }

    /// Goes back through the event times of one block.
    #[inline(always)]
    pub fn sweep(&self, block: usize, mut visit: impl FnMut(&StepSums<'_>)) {
        let mut failing = vec![0.0; self.width()];
        self.sets.sweep(
            self.blocks[block].clone(),
            &mut self.carried[block].clone(),
            #[inline(always)]
            |sum, position, sign| sum.add(sign * self.risk[position], self.rows.row(position)),
            #[inline(always)]
            |step, at_risk| {
                let tied = self.tied(step);
                if tied.shares > 1 {
                    failing.fill(0.0);
                    for position in self.sets.failing(step) {
                        add_scaled(&mut failing, self.risk[position], self.rows.row(position));
                    }
                }
                let scale = tied.risk.at_risk().recip();
                visit(&StepSums {
                    step,
                    tied,
                    shares: tied.sums(),
                    scale,
                    at_risk,
                    failing: &failing,
                });
            },
        );
    }

    /// Lets `write` fill the row of each event time in `target`, which has a row for each step.
    pub fn fill_steps(&self, target: &mut Rows, write: impl Fn(&StepSums<'_>, &mut [f64]) + Sync) {
        let width = target.width();
        let pieces =
            split_lengths(target.values_mut(), self.blocks.iter().map(|steps| steps.len() * width));
        pieces.into_par_iter().enumerate().for_each(|(block, piece)| {
            let first = self.blocks[block].start;
            vectorised(
                #[inline(always)]
                || {
                    self.sweep(
                        block,
                        #[inline(always)]
                        |sums| write(sums, &mut piece[(sums.step - first) * width..][..width]),
                    );
                },
            );
        });
    }

    /// The score and information with each event time's term multiplied by `emphasis`.
    pub fn emphasised_derivatives(
        &mut self,
        emphasis: impl Fn(usize) -> f64 + Sync,
    ) -> Derivatives {
        self.accumulate_hazard(&emphasis);
        let of_block = |block| {
            vectorised(
                #[inline(always)]
                || self.block_derivatives(block, &emphasis),
            )
        };
        let blocks: Vec<Derivatives> =
            (0..self.blocks.len()).into_par_iter().map(of_block).collect();
        let zeros = vec![0.0; self.width()];
        let mut total = Derivatives {
            score: zeros.clone(),
            information: Square::zeros(zeros.len()),
            magnitude: zeros,
        };
        for block in &blocks {
            add_scaled(&mut total.score, 1.0, &block.score);
            add_scaled(&mut total.magnitude, 1.0, &block.magnitude);
            total.information.add_scaled(1.0, &block.information);
        }
        total
    }

    pub fn accumulate_hazard(&mut self, emphasis: impl Fn(usize) -> f64) {
        let mut hazard = std::mem::take(&mut self.hazard);
        hazard.accumulate(&self.sets, |jumps| {
            for (step, jump) in jumps.values_mut().iter_mut().enumerate() {
                *jump = if self.sets.is_opening(step) {
                    0.0
                } else {
                    emphasis(step) * self.tied(step).hazard()
                };
            }
        });
        self.hazard = hazard;
    }

    #[inline(always)]
    fn block_derivatives(&self, block: usize, emphasis: impl Fn(usize) -> f64) -> Derivatives {
        let (sets, width) = (&self.sets, self.width());
        let (mut squares, mut means) = (Gram::new(width), Gram::new(width));
        let (mut score, mut mean) = (vec![0.0; width], vec![0.0; width]);
        self.sweep(
            block,
            #[inline(always)]
            |sums| {
                let (step, emphasis) = (sums.step, emphasis(sums.step));
                let spared = emphasis * sums.shares.first[1] * sums.scale;
                let first_censored = sets.failing(step).end;
                for position in sets.leaving(step) {
                    let fails = f64::from(u8::from(position < first_censored));
                    let hazard =
                        self.hazard.while_at_risk(sets, step, position, 0) - fails * spared;
                    let (expected, row) = (self.risk[position] * hazard, self.rows.row(position));
                    add_scaled(
                        &mut score,
                        fails * emphasis * sets.weight(position) - expected,
                        row,
                    );
                    squares.add(expected, row);
                }
                // The shares' outer products span two directions, so two rows carry them all.
                let [all, mixed, failing] = sums.shares.second;
                if sums.tied.shares == 1 {
                    means.add_scaled(emphasis * all, sums.scale, sums.at_risk);
                } else {
                    sums.combine(1.0, mixed / all, &mut mean);
                    means.add(emphasis * all, &mean);
                    means.add_scaled(
                        emphasis * (failing - mixed * mixed / all),
                        sums.scale,
                        sums.failing,
                    );
                }
            },
        );
        let mut information = squares.finish();
        let magnitude = information.diagonal();
        information.add_scaled(-1.0, &means.finish());
        Derivatives { score, information, magnitude }
    }

    /// Writes one block's risk scores. Returns the weighted sum of its failures' linear
    /// predictors, and risk times covariates summed up to the block's first opening.
    #[inline(always)]
    fn score_rows(
        &self,
        steps: Range<usize>,
        coefficients: &[f64],
        risks: &mut [f64],
    ) -> (f64, RunningSum) {
        let (sets, positions) = (&self.sets, self.sets.positions(steps.clone()));
        let head_end = sets.positions(self.head(steps.clone())).end;
        let (mut head, mut numerator) = (RunningSum::new(self.width(), sets), 0.0);
        let mut step = steps.start;
        for (risk, position) in risks.iter_mut().zip(positions) {
            while position >= sets.leaving(step).end {
                step += 1;
            }
            let row = self.rows.row(position);
            let offset =
                self.offset.as_ref().map_or(0.0, |offset| offset[position] - self.offset_centre);
            let (predictor, weight) = (offset + dot(row, coefficients), sets.weight(position));
            *risk = weight * predictor.exp();
            numerator +=
                f64::from(u8::from(position < sets.failing(step).end)) * weight * predictor;
            if position < head_end {
                head.add(*risk, row);
            }
        }
        (numerator, head)
    }

    /// The steps of a block that share their stratum with the block before.
    fn head(&self, steps: Range<usize>) -> Range<usize> {
        let strata = self.sets.strata();
        let next = strata.partition_point(|stratum| stratum.steps.start < steps.start);
        steps.start
            ..strata.get(next).map_or(steps.end, |stratum| stratum.steps.start.min(steps.end))
    }

    /// Turns each block's head into the sum that the block before it starts from.
    fn carry(&mut self, mut heads: Vec<RunningSum>) {
        if self.sets.has_entry() {
            heads.par_iter_mut().zip(&self.blocks).for_each(|(head, steps)| {
                for position in self.head(steps.clone()).flat_map(|step| self.sets.entering(step)) {
                    head.add(-self.risk[position], self.rows.row(position));
                }
            });
        }
        let mut later = RunningSum::new(self.width(), &self.sets);
        for (head, steps) in heads.iter_mut().zip(&self.blocks).rev() {
            if self.head(steps.clone()) == *steps {
                head.merge(&later);
            }
            std::mem::swap(head, &mut later);
        }
        self.carried = heads;
    }
}

impl Likelihood for PartialLikelihood {
    fn value(&mut self, coefficients: &[f64]) -> f64 {
        let mut risk = std::mem::take(&mut self.risk);
        let lengths = self.blocks.iter().map(|steps| self.sets.positions(steps.clone()).len());
        let score_block = |(risks, steps): (&mut [f64], &Range<usize>)| {
            vectorised(
                #[inline(always)]
                || self.score_rows(steps.clone(), coefficients, risks),
            )
        };
        let (numerators, heads): (Vec<f64>, _) = split_lengths(&mut risk, lengths)
            .into_par_iter()
            .zip(&self.blocks)
            .map(score_block)
            .unzip();
        self.risk = risk;
        self.carry(heads);
        self.sets.sum_into(&mut self.totals, |position| self.risk[position]);
        let of_block = |(steps, numerator): (&Range<usize>, f64)| {
            let events = steps.clone().filter(|&step| !self.sets.is_opening(step));
            numerator - events.map(|step| self.tied(step).log_denominator()).sum::<f64>()
        };
        self.blocks.par_iter().zip(numerators).map(of_block).collect::<Vec<_>>().iter().sum()
    }

    fn derivatives(&mut self) -> Derivatives {
        self.emphasised_derivatives(|_| 1.0)
    }
}
