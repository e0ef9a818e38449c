//! The partial likelihood and its derivatives, in two passes over the sorted rows.
//!
//! The information is `X' diag(r H) X - sum w m m'`, with `r` a row's weighted risk score, `H` the
//! baseline hazard that it accumulates and `m` the risk sets' means: two rank-k updates, and no
//! running `p` by `p` sum. The first pass leaves each block of steps the sums that it starts from,
//! so the blocks of the second pass are independent.

use std::ops::Range;

use likelihood_fit::internal::{
    BATCH, Batch, Derivatives, Gram, Likelihood, Rows, Scaling, Square, add_scaled, batches,
    exp_in_place, set_scaled, split_lengths,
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
    /// By position, and centred.
    offset: Option<Vec<f64>>,
    ties: Ties,
    pub blocks: Vec<Range<usize>>,

    // The rest holds for the coefficients last evaluated.
    /// By position: weight times risk score.
    pub risk: Vec<f64>,
    totals: Vec<Totals>,
    jumps: Vec<f64>,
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
            offset: design.offset().map(|offset| {
                sets.gather(offset).iter().map(|value| value - offset_centre).collect()
            }),
            blocks: sets.blocks(columns.len()),
            risk: vec![0.0; sets.rows()],
            totals: Vec::new(),
            jumps: vec![0.0; sets.steps()],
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

    /// Goes back through one block, a batch of steps at a time, with a row for each step of risk
    /// times covariates summed over its risk set.
    #[inline(always)]
    fn sweep_batches(&self, block: usize, mut visit: impl FnMut(Range<usize>, &mut [f64])) {
        let (mut sum, mut at_risk) = (self.carried[block].clone(), vec![0.0; BATCH * self.width()]);
        for steps in batches(self.blocks[block].clone()).rev() {
            let at_risk = &mut at_risk[..steps.len() * self.width()];
            self.sets.sweep_rows(steps.clone(), &self.rows, &self.risk, &mut sum, at_risk);
            visit(steps, at_risk);
        }
    }

    /// `failing` is room for one row.
    #[inline(always)]
    fn step_sums<'a>(
        &self,
        step: usize,
        at_risk: &'a [f64],
        failing: &'a mut [f64],
    ) -> StepSums<'a> {
        let tied = self.tied(step);
        if tied.shares > 1 {
            failing.fill(0.0);
            let positions = self.sets.failing(step);
            self.rows.batch(positions.clone()).add_weighted(0, &self.risk[positions], failing);
        }
        StepSums {
            step,
            tied,
            shares: tied.sums(),
            scale: tied.risk.at_risk().recip(),
            at_risk,
            failing,
        }
    }

    /// Goes back through the event times of one block.
    #[inline(always)]
    pub fn sweep(&self, block: usize, mut visit: impl FnMut(&StepSums<'_>)) {
        let (width, mut failing) = (self.width(), vec![0.0; self.width()]);
        self.sweep_batches(block, |steps, at_risk| {
            for step in steps.clone().rev().filter(|&step| !self.sets.is_opening(step)) {
                visit(&self.step_sums(
                    step,
                    &at_risk[(step - steps.start) * width..][..width],
                    &mut failing,
                ));
            }
        });
    }

    /// Lets `write` fill the row of each event time in `target`, which has a row for each step.
    pub fn fill_steps(&self, target: &mut Rows, write: impl Fn(&StepSums<'_>, &mut [f64]) + Sync) {
        let width = target.width();
        let pieces =
            split_lengths(target.values_mut(), self.blocks.iter().map(|steps| steps.len() * width));
        pieces.into_par_iter().enumerate().for_each(|(block, piece)| {
            let first = self.blocks[block].start;
            self.sweep(block, |sums| {
                write(sums, &mut piece[(sums.step - first) * width..][..width])
            });
        });
    }

    /// The score and information with each event time's term multiplied by `emphasis`.
    pub fn emphasised_derivatives(
        &mut self,
        emphasis: impl Fn(usize) -> f64 + Sync,
    ) -> Derivatives {
        self.accumulate_hazard(&emphasis);
        let of_block = |block| self.block_derivatives(block, &emphasis);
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
        self.hazard.accumulate(&self.sets, |target| {
            for (step, (target, jump)) in
                target.values_mut().iter_mut().zip(&self.jumps).enumerate()
            {
                *target = emphasis(step) * jump;
            }
        });
    }

    #[inline(always)]
    fn block_derivatives(&self, block: usize, emphasis: impl Fn(usize) -> f64) -> Derivatives {
        let (sets, width) = (&self.sets, self.width());
        let (mut squares, mut means) = (Gram::new(width), Gram::new(width));
        let (mut score, mut failing, mut mean) =
            (vec![0.0; width], vec![0.0; width], vec![0.0; width]);
        self.sweep_batches(block, |steps, at_risk| {
            let [mut weights, mut spared] = [[0.0; BATCH]; 2];
            for (slot, step) in
                steps.clone().enumerate().filter(|&(_, step)| !sets.is_opening(step))
            {
                let tied = self.tied(step);
                weights[slot] = emphasis(step) * tied.weight / tied.risk.at_risk().powi(2);
                if tied.shares == 1 && weights[slot].is_normal() {
                    continue;
                }
                // The shares' outer products span two directions, so two rows carry them all.
                let at_risk = &mut at_risk[slot * width..][..width];
                let sums = self.step_sums(step, at_risk, &mut failing);
                let [all, mixed, both] = sums.shares.second;
                (weights[slot], spared[slot]) =
                    (emphasis(step) * all, sums.shares.first[1] * sums.scale);
                if tied.shares > 1 {
                    means.add_scaled(
                        emphasis(step) * (both - mixed * mixed / all),
                        sums.scale,
                        sums.failing,
                    );
                }
                sums.combine(1.0, mixed / all, &mut mean);
                at_risk.copy_from_slice(&mean);
            }
            means.add_batch(Batch::new(at_risk, width), &weights[..steps.len()]);

            for positions in batches(sets.positions(steps.clone())) {
                let [mut expected, mut residuals] = [[0.0; BATCH]; 2];
                for ((expected, residual), position) in
                    expected.iter_mut().zip(&mut residuals).zip(positions.clone())
                {
                    let step = sets.step_of()[position] as usize;
                    let observed = f64::from(sets.fails(position)) * emphasis(step);
                    let hazard = self.hazard.while_at_risk(sets, step, position, 0);
                    // A row that leaves before any event may have an infinite risk score.
                    let risk = self.risk[position].min(f64::MAX);
                    *expected = risk * (hazard - observed * spared[step - steps.start]);
                    *residual = observed * sets.weight(position) - *expected;
                }
                let rows = self.rows.batch(positions.clone());
                rows.add_weighted(0, &residuals, &mut score);
                squares.add_batch(rows, &expected[..positions.len()]);
            }
        });
        let mut information = squares.finish();
        let magnitude = information.diagonal();
        information.add_scaled(-1.0, &means.finish());
        Derivatives { score, information, magnitude }
    }

    /// Writes one block's risk scores. Returns the weighted sum of its failures' linear
    /// predictors, and risk times covariates summed over the rows of the block's head.
    #[inline(always)]
    fn score_rows(
        &self,
        steps: &Range<usize>,
        coefficients: &[f64],
        risks: &mut [f64],
    ) -> (f64, RunningSum) {
        let sets = &self.sets;
        let (mut head, head_end) =
            (RunningSum::new(self.width(), sets), sets.positions(sets.head(steps)).end);
        let mut numerator = 0.0;
        for (risks, positions) in
            risks.chunks_mut(BATCH).zip(batches(sets.positions(steps.clone())))
        {
            match &self.offset {
                Some(offset) => risks.copy_from_slice(&offset[positions.clone()]),
                None => risks.fill(0.0),
            }
            self.rows.prefetch(positions.end..positions.end + BATCH);
            self.rows.batch(positions.clone()).add_products(0, coefficients, risks);
            for (predictor, position) in risks.iter().zip(positions.clone()) {
                numerator += f64::from(sets.fails(position)) * sets.weight(position) * predictor;
            }
            exp_in_place(risks);
            risks
                .iter_mut()
                .zip(positions.clone())
                .for_each(|(risk, position)| *risk *= sets.weight(position));
            head.add_rows(
                self.rows.batch(positions.start..head_end.clamp(positions.start, positions.end)),
                risks,
            );
        }
        (numerator, head)
    }

    /// Turns each block's head into the sum that the block before it starts from.
    fn carry(&mut self, mut heads: Vec<RunningSum>) {
        let sets = &self.sets;
        if sets.has_entry() {
            heads.par_iter_mut().zip(&self.blocks).for_each(|(head, steps)| {
                for position in sets.entering_during(sets.head(steps)) {
                    head.add(-self.risk[position], self.rows.row(position));
                }
            });
        }
        sets.carry(
            &self.blocks,
            &mut heads,
            RunningSum::new(self.width(), sets),
            RunningSum::merge,
        );
        self.carried = heads;
    }

    /// Writes one block's jumps in the hazard, and returns its log denominators.
    fn score_steps(&self, steps: &Range<usize>, jumps: &mut [f64]) -> f64 {
        let mut denominator = 0.0;
        for (jump, step) in
            jumps.iter_mut().zip(steps.clone()).filter(|&(_, step)| !self.sets.is_opening(step))
        {
            let tied = self.tied(step);
            *jump = tied.hazard();
            denominator += tied.log_denominator();
        }
        denominator
    }
}

impl Likelihood for PartialLikelihood {
    fn value(&mut self, coefficients: &[f64]) -> f64 {
        let mut risk = std::mem::take(&mut self.risk);
        let pieces = split_lengths(
            &mut risk,
            self.blocks.iter().map(|steps| self.sets.positions(steps.clone()).len()),
        );
        let score_block = |(risks, steps): (&mut [f64], &Range<usize>)| {
            self.score_rows(steps, coefficients, risks)
        };
        let (numerators, heads): (Vec<f64>, _) =
            (pieces, &self.blocks).into_par_iter().map(score_block).unzip();
        self.risk = risk;
        self.carry(heads);
        self.sets.sum_into(&mut self.totals, |position| self.risk[position]);

        let mut jumps = std::mem::take(&mut self.jumps);
        let pieces = split_lengths(&mut jumps, self.blocks.iter().map(Range::len));
        let blocks = (pieces, &self.blocks, numerators).into_par_iter();
        let terms: Vec<f64> = blocks
            .map(|(jumps, steps, numerator)| numerator - self.score_steps(steps, jumps))
            .collect();
        self.jumps = jumps;
        terms.iter().sum()
    }

    fn derivatives(&mut self) -> Derivatives {
        self.emphasised_derivatives(|_| 1.0)
    }
}
