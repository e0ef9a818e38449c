//! The partial likelihood and its derivatives, in two passes over the sorted rows.
//!
//! The information is `X' diag(r H) X - sum w m m'`, with `r` a row's weighted risk score, `H` the
//! baseline hazard that it accumulates and `m` the risk sets' means: two rank-k updates, and no
//! running `p` by `p` sum. The first pass leaves each batch of steps the sums that it starts from,
//! so the second can run in parallel, and forwards through memory.

use std::ops::Range;

use likelihood_fit::internal::{
    BATCH, Batch, Derivatives, Gram, Likelihood, Rows, Scaling, Square, add_scaled, batches, dot,
    exp_in_place, prefetch, set_scaled, split_lengths,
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
    /// For each batch of each block: risk times covariates, summed over the next step's risk set.
    carried: Vec<Vec<RunningSum>>,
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
        let blocks = sets.blocks(columns.len());
        Ok(Self {
            rows: Rows::gather(&columns, &scaling, sets.order()),
            offset: design.offset().map(|offset| {
                sets.gather(offset).iter().map(|value| value - offset_centre).collect()
            }),
            risk: vec![0.0; sets.rows()],
            totals: Vec::new(),
            jumps: vec![0.0; sets.steps()],
            carried: blocks
                .iter()
                .map(|steps| {
                    vec![RunningSum::new(columns.len(), &sets); steps.len().div_ceil(BATCH)]
                })
                .collect(),
            blocks,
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

    /// Visits one block a batch of steps at a time, with a row for each step of risk times
    /// covariates summed over its risk set.
    #[inline(always)]
    fn sweep_batches(&self, block: usize, mut visit: impl FnMut(Range<usize>, &mut [f64])) {
        let (mut sum, mut at_risk) =
            (RunningSum::new(self.width(), &self.sets), vec![0.0; BATCH * self.width()]);
        for (steps, carried) in batches(self.blocks[block].clone()).zip(&self.carried[block]) {
            let at_risk = &mut at_risk[..steps.len() * self.width()];
            sum.clear();
            sum.merge(carried);
            self.sets.sweep_rows(steps.clone(), &self.rows, &self.risk, &mut sum, at_risk);
            let (next, positions) = self.sets.prefetch_after(&steps);
            prefetch(&self.totals, next.clone());
            prefetch(&self.risk, positions.clone());
            self.hazard.prefetch(next);
            self.rows.prefetch(positions);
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

    /// Visits the event times of one block.
    #[inline(always)]
    pub fn sweep(&self, block: usize, mut visit: impl FnMut(&StepSums<'_>)) {
        let (width, mut failing) = (self.width(), vec![0.0; self.width()]);
        self.sweep_batches(block, |steps, at_risk| {
            for step in steps.clone().filter(|&step| !self.sets.is_opening(step)) {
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
                self.hazard.write_while_at_risk(sets, positions.clone(), &mut expected);
                sets.write_event_weights(positions.clone(), &mut residuals);
                let given =
                    self.risk[positions.clone()].iter().zip(&sets.step_of()[positions.clone()]);
                for ((expected, residual), (risk, &step)) in
                    expected.iter_mut().zip(&mut residuals).zip(given)
                {
                    let (emphasis, fails) = (emphasis(step as usize), f64::from(*residual > 0.0));
                    // A row that leaves before any event may have an infinite risk score.
                    *expected = risk.min(f64::MAX)
                        * (*expected - fails * emphasis * spared[step as usize - steps.start]);
                    *residual = emphasis * *residual - *expected;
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

    /// Writes one block's risk scores, and for each batch of its steps risk times covariates
    /// summed over the rows of the batch's head. Returns the failures' weighted linear predictors.
    fn score_rows(
        &self,
        block: &Range<usize>,
        coefficients: &[f64],
        risks: &mut [f64],
        heads: &mut [RunningSum],
    ) -> f64 {
        let (sets, mut numerator, mut event_weights) = (&self.sets, 0.0, [0.0; BATCH]);
        let first = sets.positions(block.clone()).start;
        for (steps, head) in batches(block.clone()).zip(heads) {
            let head_end = sets.positions(sets.head(&steps)).end;
            head.clear();
            for positions in batches(sets.positions(steps)) {
                let risks = &mut risks[positions.start - first..positions.end - first];
                match &self.offset {
                    Some(offset) => risks.copy_from_slice(&offset[positions.clone()]),
                    None => risks.fill(0.0),
                }
                self.rows.prefetch(positions.start + 2 * BATCH..positions.end + 2 * BATCH);
                self.rows.batch(positions.clone()).add_products(0, coefficients, risks);
                sets.write_event_weights(positions.clone(), &mut event_weights);
                numerator += dot(risks, &event_weights);
                exp_in_place(risks);
                sets.apply_weights(positions.clone(), risks);
                head.add_rows(
                    self.rows
                        .batch(positions.start..head_end.clamp(positions.start, positions.end)),
                    risks,
                );
            }
        }
        numerator
    }

    /// Turns the sum over each batch's head into the sum at the step after the batch.
    fn carry(&mut self) {
        let Self { sets, blocks, carried, risk, rows, .. } = self;
        if sets.has_entry() {
            carried.par_iter_mut().zip(&*blocks).for_each(|(heads, block)| {
                for (steps, head) in batches(block.clone()).zip(heads) {
                    sets.entering_during(sets.head(&steps))
                        .for_each(|position| head.add(-risk[position], rows.row(position)));
                }
            });
        }
        let steps = blocks.iter().cloned().flat_map(batches);
        sets.carry(
            steps,
            carried.iter_mut().flatten(),
            RunningSum::new(rows.width(), sets),
            RunningSum::merge,
        );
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
        let (mut risk, mut carried) =
            (std::mem::take(&mut self.risk), std::mem::take(&mut self.carried));
        let pieces = split_lengths(
            &mut risk,
            self.blocks.iter().map(|steps| self.sets.positions(steps.clone()).len()),
        );
        let blocks = (&self.blocks, pieces, &mut carried).into_par_iter();
        let numerators: Vec<f64> = blocks
            .map(|(steps, risks, heads)| self.score_rows(steps, coefficients, risks, heads))
            .collect();
        (self.risk, self.carried) = (risk, carried);
        self.carry();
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
