//! Transition probabilities of a Markov multi-state process, without covariates.
//!
//! **Model.** `P(s, t)` is the product over event times in `(s, t]` of `I + dA`, where `dA` holds
//! each state's transitions over the number in it. The variance is of Greenwood's type. Without the
//! Markov property, only the occupation probabilities from time 0 stay consistent.
//!
//! **Cost.** `O(n log n + J k^2)` for `J` event times and `k` states, for each starting state.

use likelihood_fit::internal::{Square, add_scaled};
use numeric_traits::{ConfidenceLevel, Estimate, Groups, InputError};
use survival_core::internal::RiskSets;
use survival_core::{IntervalScale, Outcome};

use super::{require_causes, unsupported};
use crate::Error;

const MOST_STATES: usize = 100;

/// Stays in states: one row for each, with the state and the state that it ends in.
#[derive(Clone, Debug)]
pub struct Sojourns {
    states: Vec<String>,
    /// For each state: when the last stay in it ends.
    known_until: Vec<f64>,
    /// In order of time.
    moves: Vec<Move>,
}

/// The transitions out of one state at one time.
#[derive(Clone, Debug)]
struct Move {
    time: f64,
    from: usize,
    at_risk: f64,
    /// The share that goes to each state, staying included.
    shares: Vec<f64>,
}

impl Sojourns {
    /// Takes an outcome whose strata are the states that the rows are spent in, and whose causes
    /// are the states that they go to, under the same labels.
    ///
    /// # Errors
    /// Without strata or causes, with sampling weights or clusters, if a row goes to its own
    /// state, or with more than 100 states.
    pub fn new(outcome: &Outcome) -> Result<Self, Error> {
        const METHOD: &str = "a multi-state estimate";
        require_causes(outcome)?;
        let origins: &Groups = outcome.strata().ok_or_else(|| {
            unsupported(METHOD, "rows without a state", "give the states as strata")
        })?;
        if outcome.clusters().is_some()
            || outcome.weight_kind() == Some(survival_core::WeightKind::Sampling)
        {
            return Err(unsupported(
                METHOD,
                "clusters or sampling weights",
                "its variance takes subjects to be independent draws",
            ));
        }
        let mut states = origins.labels().to_vec();
        states.extend(
            outcome.causes().iter().filter(|cause| !origins.labels().contains(cause)).cloned(),
        );
        if states.len() > MOST_STATES {
            return Err(InputError::OverLimit {
                what: "states",
                found: states.len(),
                limit: MOST_STATES,
            }
            .into());
        }
        let targets: Vec<usize> = outcome
            .causes()
            .iter()
            .filter_map(|cause| states.iter().position(|state| state == cause))
            .collect();
        let target_of = |row: usize| outcome.cause_of(row).map(|cause| targets[cause]);
        if let Some(row) =
            (0..outcome.rows()).find(|&row| target_of(row) == Some(origins.codes()[row] as usize))
        {
            return Err(Error::SelfTransition {
                row: row + 1,
                state: states[origins.codes()[row] as usize].clone(),
            });
        }
        let sets = RiskSets::new(outcome);
        let (counts, mut moves, mut known_until) =
            (sets.counts(), Vec::new(), vec![f64::INFINITY; states.len()]);
        for (from, stratum) in sets.strata().iter().enumerate() {
            for step in stratum.steps.clone().skip(1) {
                let (at_risk, mut shares) = (counts[step].at_risk(), vec![0.0; states.len()]);
                shares[from] = counts[step].surviving / at_risk;
                for position in sets.failing(step) {
                    target_of(sets.order()[position] as usize)
                        .into_iter()
                        .for_each(|to| shares[to] += sets.weight(position) / at_risk);
                }
                moves.push(Move { time: sets.times()[step], from, at_risk, shares });
            }
            known_until[from] = stratum.last_time;
        }
        moves.sort_by(|one, other| one.time.total_cmp(&other.time));
        Ok(Self { states, known_until, moves })
    }

    /// The states that rows are spent in, then those that are only entered.
    pub fn states(&self) -> &[String] {
        &self.states
    }

    /// The states that some row leaves.
    pub fn transient_states(&self) -> impl Iterator<Item = &String> {
        self.states
            .iter()
            .enumerate()
            .filter(|&(state, _)| self.moves.iter().any(|one| one.from == state))
            .map(|(_, label)| label)
    }
}

/// Settings of the Aalen-Johansen estimate of transition probabilities.
///
/// ```
/// use competing_risks::{ConfidenceLevel, Groups, Outcome, Sojourns, Transitions};
/// // Of two who are well, one falls ill at 1 and dies at 3.
/// let stays = Outcome::builder([1.0, 3.0, 5.0], [true, true, false])
///     .entry([0.0, 1.0, 0.0])
///     .strata(Groups::from_labels(&["well", "ill", "well"]))
///     .causes(&Groups::from_labels(&["ill", "dead", ""]))
///     .build()?;
/// let curves = Transitions::default().fit(&Sojourns::new(&stays)?, "well")?;
/// let dead = curves.probability_at("dead", 4.0, ConfidenceLevel::default())?;
/// assert_eq!(dead.map(|dead| dead.value), Some(0.5));
/// # Ok::<(), competing_risks::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Transitions {
    after: Option<f64>,
}

impl Transitions {
    /// Starts at `time`, and counts only later transitions. Default: from the origin.
    #[must_use]
    pub fn after(mut self, time: f64) -> Self {
        self.after = Some(time);
        self
    }

    /// The chance of being in each state over time, for those in the state `from` at the start.
    ///
    /// # Errors
    /// For an unknown state or a negative start.
    pub fn fit(&self, sojourns: &Sojourns, from: &str) -> Result<TransitionCurves, Error> {
        self.after.map_or(Ok(()), |time| InputError::check_not_negative("the start", time))?;
        let (size, from) = (sojourns.states.len(), index_of(&sojourns.states, from)?);
        let (mut chances, mut covariance): (Vec<f64>, _) =
            ((0..size).map(|state| f64::from(state == from)).collect(), Square::zeros(size));
        let describe = |chances: &[f64], covariance: &Square| {
            chances.iter().copied().zip(covariance.diagonal()).collect::<Vec<_>>()
        };
        let (mut times, mut moments) = (Vec::new(), describe(&chances, &covariance));
        let first = sojourns
            .moves
            .partition_point(|one| one.time <= self.after.unwrap_or(f64::NEG_INFINITY));
        for moves in sojourns.moves[first..].chunk_by(|one, other| one.time == other.time) {
            let carry = |before: &[f64]| {
                let mut after = before.to_vec();
                moves.iter().for_each(|one| after[one.from] = 0.0);
                moves.iter().for_each(|one| add_scaled(&mut after, before[one.from], &one.shares));
                after
            };
            let half: Vec<Vec<f64>> = (0..size).map(|row| carry(covariance.row(row))).collect();
            for column in 0..size {
                covariance.row_mut(column).copy_from_slice(&carry(
                    &half.iter().map(|row| row[column]).collect::<Vec<_>>(),
                ));
            }
            for one in moves {
                let weight = chances[one.from].powi(2) / one.at_risk;
                one.shares
                    .iter()
                    .enumerate()
                    .for_each(|(state, share)| covariance[(state, state)] += weight * share);
                covariance.add_outer(-weight, &one.shares);
            }
            chances = carry(&chances);
            times.push(moves[0].time);
            moments.extend(describe(&chances, &covariance));
        }
        // Rounding can take a certain state a little out of range.
        moments.iter_mut().for_each(|moment| *moment = (moment.0.min(1.0), moment.1.max(0.0)));
        Ok(TransitionCurves {
            states: sojourns.states.clone(),
            known_until: sojourns.known_until.clone(),
            times,
            moments,
        })
    }
}

/// The chances of being in each state, from one starting state.
#[derive(Clone, Debug, PartialEq)]
pub struct TransitionCurves {
    pub(super) states: Vec<String>,
    pub(super) known_until: Vec<f64>,
    pub(super) times: Vec<f64>,
    /// Each state's chance and variance: at the start, and then from each time on.
    pub(super) moments: Vec<(f64, f64)>,
}

impl TransitionCurves {
    /// The labels of the states.
    pub fn states(&self) -> &[String] {
        &self.states
    }

    /// The chance of being in `state` at `time`, with its interval on the logit scale. `None` once
    /// some have reached a state whose follow-up has ended.
    ///
    /// # Errors
    /// For an unknown state.
    pub fn probability_at(
        &self,
        state: &str,
        time: f64,
        level: ConfidenceLevel,
    ) -> Result<Option<Estimate>, Error> {
        let size = self.states.len();
        let moments =
            &self.moments[size * self.times.partition_point(|&event| event <= time)..][..size];
        let is_known = moments
            .iter()
            .zip(&self.known_until)
            .all(|(&(chance, _), &until)| chance == 0.0 || time <= until);
        let (chance, variance) = moments[index_of(&self.states, state)?];
        // The only state left is certain, whatever the rounding of the products.
        let is_certain = chance > 0.0 && moments.iter().filter(|other| other.0 > 0.0).count() == 1;
        let (chance, variance) = if is_certain { (1.0, 0.0) } else { (chance, variance) };
        Ok(is_known.then(|| IntervalScale::Logit.risk(chance, Some(variance), level)))
    }

    /// The times of all transitions after the start.
    pub fn event_times(&self) -> &[f64] {
        &self.times
    }
}

fn index_of(states: &[String], state: &str) -> Result<usize, Error> {
    states
        .iter()
        .position(|known| known == state)
        .ok_or_else(|| Error::UnknownState { state: state.to_owned(), known: states.to_vec() })
}
