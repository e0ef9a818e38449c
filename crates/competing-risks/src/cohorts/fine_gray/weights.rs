//! The weights with which those who failed of other causes stay at risk.

use std::ops::Range;

use likelihood_fit::internal::Rows;
use numeric_traits::Groups;
use survival_core::Outcome;
use survival_core::internal::{Compensated, RiskSets, Stratum};

use crate::Error;

/// How a row ends, for the cause being modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Event,
    Competing,
    Censored,
}

/// `G` is the Kaplan-Meier curve of censoring in the row's stratum and group, in which those who
/// fail at a time are at risk of censoring then. With entry times `G(t-)` is `Y(t) / S(t-)`, with
/// `S` the curve of all causes.
#[derive(Debug)]
pub(super) struct Weights {
    pub groups: usize,
    /// For each step and group: `G(t-)`.
    pub at_steps: Rows,
    // The rest is by position.
    pub exit: Vec<f64>,
    pub end: Vec<End>,
    pub group: Vec<u32>,
    /// `1 / G(X-)` for a competing event, and 0 for other rows.
    pub lift: Vec<f64>,
    /// For a censored row, `1 / Y(X)` in its group; 0 for others, and with entry times.
    pub censored_share: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    at_risk: Compensated,
    rows: usize,
    /// `G`, or with entry times `S`.
    curve: f64,
    /// The weight that lowers the curve at the present time.
    lost: f64,
}

impl Weights {
    /// `sets` are those of the cause alone; `outcome` has all the causes.
    pub fn new(outcome: &Outcome, sets: &RiskSets, groups: Option<&Groups>) -> Result<Self, Error> {
        let end_at = |(position, &row): (usize, &u32)| match (
            sets.fails(position),
            outcome.event()[row as usize],
        ) {
            (true, _) => End::Event,
            (false, true) => End::Competing,
            (false, false) => End::Censored,
        };
        let count = groups.map_or(1, |groups| groups.labels().len());
        let mut weights = Self {
            groups: count,
            at_steps: Rows::zeros(sets.steps(), count),
            exit: sets.gather(outcome.exit()),
            end: sets.order().iter().enumerate().map(end_at).collect(),
            group: groups
                .map_or_else(|| vec![0; sets.rows()], |groups| sets.gather(groups.codes())),
            lift: vec![0.0; sets.rows()],
            censored_share: vec![0.0; sets.rows()],
        };
        let entry = outcome.entry().map(|entry| sets.gather(entry));
        for stratum in sets.strata() {
            weights.fill(sets, stratum, entry.as_deref())?;
        }
        Ok(weights)
    }

    /// The runs of equal exit times among some positions.
    #[inline]
    pub fn instants(&self, positions: Range<usize>) -> impl Iterator<Item = Range<usize>> + '_ {
        instants(&self.exit, positions)
    }

    fn fill(
        &mut self,
        sets: &RiskSets,
        stratum: &Stratum,
        entry: Option<&[f64]>,
    ) -> Result<(), Error> {
        let (positions, mut cells) = (
            sets.positions(stratum.steps.clone()),
            vec![Cell { curve: 1.0, ..Cell::default() }; self.groups],
        );
        let mut entering = sets.entering_during(stratum.steps.clone()).peekable();
        let count = |cells: &mut [Cell], position: usize, joins: bool| {
            let cell = &mut cells[self.group[position] as usize];
            cell.at_risk.add(if joins { sets.weight(position) } else { -sets.weight(position) });
            cell.rows = if joins { cell.rows + 1 } else { cell.rows - 1 };
        };
        positions
            .clone()
            .filter(|_| entry.is_none())
            .for_each(|position| count(&mut cells, position, true));
        let before = |cell: &Cell| match (entry, cell.rows) {
            (None, _) => cell.curve,
            (Some(_), 0) => 0.0,
            (Some(_), _) => cell.at_risk.value() / cell.curve,
        };
        let mut emptied = vec![0.0; self.groups];
        for instant in instants(&self.exit, positions) {
            let time = self.exit[instant.start];
            while let Some(position) =
                entering.next_if(|&position| entry.is_some_and(|entry| entry[position] < time))
            {
                if cells[self.group[position] as usize].curve == 0.0 {
                    return Err(Error::EarlyZero { time: emptied[self.group[position] as usize] });
                }
                count(&mut cells, position, true);
            }
            if sets.fails(instant.start) {
                let row = self.at_steps.row_mut(sets.step_of()[instant.start] as usize);
                row.iter_mut().zip(&cells).for_each(|(weight, cell)| *weight = before(cell));
            }
            for position in instant.clone() {
                let (cell, end) = (&mut cells[self.group[position] as usize], self.end[position]);
                match end {
                    End::Competing => self.lift[position] = before(cell).recip(),
                    End::Censored if entry.is_none() => {
                        self.censored_share[position] = cell.at_risk.value().recip()
                    }
                    _ => {}
                }
                cell.lost +=
                    f64::from((end == End::Censored) == entry.is_none()) * sets.weight(position);
            }
            for position in instant {
                let group = self.group[position] as usize;
                let cell = &mut cells[group];
                let kept = 1.0 - std::mem::take(&mut cell.lost) / cell.at_risk.value();
                cell.curve *= if kept < 1e-14 { 0.0 } else { kept };
                emptied[group] = time;
                count(&mut cells, position, false);
            }
        }
        Ok(())
    }
}

#[inline]
fn instants(exit: &[f64], positions: Range<usize>) -> impl Iterator<Item = Range<usize>> + '_ {
    let mut start = positions.start;
    exit[positions].chunk_by(|one, other| one == other).map(move |run| {
        start += run.len();
        start - run.len()..start
    })
}
