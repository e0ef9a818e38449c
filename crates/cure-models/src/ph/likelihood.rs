//! The likelihood of all rows, and its Newton system, in one pass.

use std::ops::Range;

use likelihood_fit::internal::{
    BorderedSystem, CrossProducts, Gram, LevelTerms, Rows, Scaling, Square, add_scaled, dot,
    set_scaled, split_lengths, vectorised,
};
use numeric_traits::Design;
use rayon::prelude::*;
use survival_core::Outcome;
use survival_core::internal::RiskSets;

use super::terms::{Kind, Level, Terms};
use super::{BaselineForm, PhCure};
use crate::link::{Chances, Mixing};

/// All parameters: scaled coefficients, and the baseline at each step (0 at step 0).
#[derive(Clone, Debug)]
pub(super) struct Point {
    pub coefficients: Vec<f64>,
    pub jumps: Vec<f64>,
    pub levels: Vec<f64>,
}

impl Point {
    pub fn accumulate(&mut self) {
        let mut total = 0.0;
        for (level, jump) in self.levels.iter_mut().zip(&self.jumps) {
            total += jump;
            *level = total;
        }
    }
}

#[derive(Debug)]
pub(super) struct CureLikelihood {
    pub sets: RiskSets,
    pub scaling: Scaling,
    pub mixing: Mixing,
    /// By position: 1 and the scaled incidence covariates, then the scaled latency covariates.
    pub rows: Rows,
    /// Where the latency covariates start.
    pub split: usize,
    /// The means of the incidence and the latency offset. Only the latter is subtracted.
    pub offset_centres: [f64; 2],
    offsets: [Option<Vec<f64>>; 2],
    /// Whether the baseline's last jump is infinite, and so not a parameter.
    pub ends_at_last_event: bool,
    event_kind: Kind,
    /// The censored rows from this position on are taken to be cured.
    cured_from: usize,
    blocks: Vec<Range<usize>>,
}

/// What one block adds to the sums that all blocks share.
struct BlockSums {
    value: f64,
    score: Vec<f64>,
    corner: Square,
    /// For the border's row before the block's first.
    spill: Vec<f64>,
}

impl CureLikelihood {
    pub fn new(settings: &PhCure, outcome: &Outcome, incidence: &Design, latency: &Design) -> Self {
        let columns: Vec<&[f64]> = incidence.columns().chain(latency.columns()).collect();
        let (sets, scaling) = rayon::join(
            || RiskSets::new(outcome),
            || Scaling::of(&columns).with_intercept(incidence.width()),
        );
        let last = sets.steps() - 1;
        let (late, product_limit) =
            (sets.censored(last), settings.form == BaselineForm::ProductLimit);
        let at_last_event = |row: &u32| outcome.exit()[*row as usize] <= sets.times()[last];
        let cured_from = match (settings.zero_tail, product_limit) {
            (false, _) => late.end,
            (true, true) => late.start,
            (true, false) => late.start + sets.order()[late.clone()].partition_point(at_last_event),
        };
        let offsets = [incidence.offset(), latency.offset()];
        Self {
            rows: Rows::gather(&columns, &scaling, sets.order()),
            split: 1 + incidence.width(),
            offset_centres: offsets
                .map(|offset| offset.map_or(0.0, |offset| Scaling::of(&[offset]).centre()[0])),
            offsets: offsets.map(|offset| offset.map(|offset| sets.gather(offset))),
            ends_at_last_event: product_limit && cured_from == late.start,
            event_kind: if product_limit { Kind::ProductLimitEvent } else { Kind::BreslowEvent },
            cured_from,
            blocks: sets.blocks(1 + columns.len()),
            mixing: settings.mixing,
            sets,
            scaling,
        }
    }

    pub fn width(&self) -> usize {
        self.rows.width()
    }

    pub fn last_event(&self) -> f64 {
        self.sets.times()[self.sets.steps() - 1]
    }

    /// The term of the row at `position`, which leaves at `step`, for one unit of its weight.
    #[inline(always)]
    pub fn terms(&self, point: &Point, step: usize, position: usize, trust: f64) -> Terms {
        let kind = match position < self.sets.failing(step).end {
            true if self.ends_at_last_event && step + 1 == self.sets.steps() => Kind::FinalEvent,
            true => self.event_kind,
            false if position >= self.cured_from => Kind::Cured,
            false => Kind::Censored,
        };
        let offset = self.offsets[1]
            .as_ref()
            .map_or(0.0, |offset| offset[position] - self.offset_centres[1]);
        let latency =
            offset + dot(&self.rows.row(position)[self.split..], &point.coefficients[self.split..]);
        let level = Level {
            below: point.levels[step.saturating_sub(1)],
            jump: point.jumps[step],
            here: point.levels[step],
        };
        // A risk whose square overflows would make NaN of a term that is simply 0.
        Terms::of(
            kind,
            self.chances(&point.coefficients, position),
            latency.min(300.0).exp(),
            level,
            trust,
        )
    }

    #[inline(always)]
    fn chances(&self, coefficients: &[f64], position: usize) -> Chances {
        let offset = self.offsets[0].as_ref().map_or(0.0, |offset| offset[position]);
        self.mixing.chances(offset + dot(&self.rows.row(position)[..self.split], coefficients))
    }

    /// Returns the log-likelihood, and overwrites `system` with its derivatives.
    pub fn evaluate(&self, point: &Point, trust: f64, system: &mut BorderedSystem) -> f64 {
        let width = self.width();
        let levels = split_lengths(&mut system.levels, self.blocks.iter().map(Range::len));
        let borders = split_lengths(
            system.border.values_mut(),
            self.blocks.iter().map(|steps| steps.len() * width),
        );
        let of_block = |(steps, levels, border): (&Range<usize>, &mut [LevelTerms], &mut [f64])| {
            vectorised(
                #[inline(always)]
                || self.evaluate_block(point, trust, steps.start, levels, border),
            )
        };
        let sums: Vec<BlockSums> =
            (&self.blocks, levels, borders).into_par_iter().map(of_block).collect();
        system.score.fill(0.0);
        system.corner = Square::zeros(width);
        for (block, steps) in sums.iter().zip(&self.blocks) {
            add_scaled(&mut system.score, 1.0, &block.score);
            system.corner.add_scaled(1.0, &block.corner);
            add_scaled(system.border.row_mut(steps.start.saturating_sub(1)), 1.0, &block.spill);
        }
        system.use_log_jumps(&point.jumps);
        if self.ends_at_last_event {
            // Nothing depends on this jump, so any curvature keeps it still.
            system.levels[self.sets.steps() - 1].jump_information = 1.0;
        }
        sums.iter().map(|block| block.value).sum()
    }

    #[inline(always)]
    fn evaluate_block(
        &self,
        point: &Point,
        trust: f64,
        first: usize,
        levels: &mut [LevelTerms],
        border: &mut [f64],
    ) -> BlockSums {
        let (width, split) = (self.width(), self.split);
        let (mut with_incidence, mut within_latency) =
            (CrossProducts::new(width, split), Gram::new(width - split));
        let (mut value, mut score, mut spill) = (0.0, vec![0.0; width], vec![0.0; width]);
        let mut below = spill.as_mut_slice();
        for ((level, here), step) in
            levels.iter_mut().zip(border.chunks_exact_mut(width)).zip(first..)
        {
            *level = LevelTerms::default();
            here.fill(0.0);
            for position in self.sets.leaving(step) {
                let (terms, weight) =
                    (self.terms(point, step, position, trust), self.sets.weight(position));
                let (x, z) = self.rows.row(position).split_at(split);
                value += weight * terms.value;
                level.add_scaled(weight, terms.level);
                add_scaled(&mut score[..split], weight * terms.incidence_score, x);
                add_scaled(&mut score[split..], weight * terms.latency_score, z);
                add_scaled(&mut here[..split], weight * terms.incidence_level, x);
                add_scaled(&mut here[split..], weight * terms.latency_level, z);
                if terms.latency_level_below != 0.0 {
                    add_scaled(&mut below[split..], weight * terms.latency_level_below, z);
                }
                let (left, right) = with_incidence.next_pair();
                set_scaled(&mut left[..split], weight * terms.incidence_incidence, x);
                set_scaled(&mut left[split..], weight * terms.incidence_latency, z);
                set_scaled(right, 1.0, x);
                within_latency.add(weight * terms.latency_latency, z);
            }
            below = here;
        }
        let (with_incidence, within_latency) = (with_incidence.finish(), within_latency.finish());
        let corner =
            Square::from_fn(width, |row, column| match (row.max(column), row.min(column)) {
                (row, column) if column < split => with_incidence[column * width + row],
                (row, column) => within_latency[(row - split, column - split)],
            });
        BlockSums { value, score, corner, spill }
    }

    /// The rows' weighted mean chance of cure, and its gradient.
    pub fn mean_cure(&self, coefficients: &[f64]) -> (f64, Vec<f64>) {
        let total = self.sets.total_weight(0..self.sets.rows());
        let of_block = |steps: &Range<usize>| {
            let (mut mean, mut gradient) = (0.0, vec![0.0; self.width()]);
            for position in self.sets.positions(steps.clone()) {
                let Chances { susceptible, cured, slope, .. } =
                    self.chances(coefficients, position);
                let share = cured * self.sets.weight(position) / total;
                mean += share;
                add_scaled(
                    &mut gradient[..self.split],
                    -share * susceptible * slope,
                    self.rows.row(position),
                );
            }
            (mean, gradient)
        };
        let (means, gradients): (Vec<f64>, Vec<Vec<f64>>) =
            self.blocks.par_iter().map(of_block).unzip();
        let mut gradient = vec![0.0; self.width()];
        gradients.iter().for_each(|block| add_scaled(&mut gradient, 1.0, block));
        (means.iter().sum::<f64>().min(1.0), gradient)
    }
}
