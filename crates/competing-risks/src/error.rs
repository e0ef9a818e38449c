use numeric_traits::InputError;

/// Why the input was refused. `age` is where the age group at fault starts.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Error {
    /// A refusal common to all models.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A refusal common to all survival methods.
    #[cfg(feature = "cohorts")]
    #[error(transparent)]
    Survival(#[from] survival_core::Error),
    /// The outcome's events have no causes.
    #[error(
        "no event has a cause; give the outcome its causes, and check which code means censored"
    )]
    NoCauses,
    /// A model of absolute risk lacks a cause, or has one twice.
    #[error("absolute risk needs one model for each of the causes {needed:?}, but has {given:?}")]
    CausesNotCovered { needed: Vec<String>, given: Vec<String> },
    /// The limits of intervals, or the pieces of a path, do not follow each other.
    #[error("{what} must be times from 0 on that rise; found {times:?}")]
    BadTimes { what: &'static str, times: Vec<f64> },
    /// A row is at risk outside all the intervals of a piecewise model.
    #[error(
        "row {row} is at risk from {entry} to {exit}, outside the cuts; extend them, ending with inf if need be"
    )]
    OutsideCuts { row: usize, entry: f64, exit: f64 },
    /// A risk would run through an interval in which nobody was observed.
    #[error(
        "the interval from {start} to {end} has no person-time, so it has no rate; merge it with a neighbour"
    )]
    NoPersonTime { start: f64, end: f64 },
    /// With delayed entry, everyone at risk failed before the others had entered.
    #[error(
        "everyone at risk fails at time {time}, before others have entered, so the weights are infinite; start at a later time"
    )]
    EarlyZero { time: f64 },
    /// A sojourn ends in the state that it is spent in.
    #[error("row {row} goes from state `{state}` to itself; mark it as censored")]
    SelfTransition { row: usize, state: String },
    /// A state has no rows.
    #[error("there is no state `{state}`; use one of {known:?}")]
    UnknownState { state: String, known: Vec<String> },
    /// The age groups do not cover life from birth, in order.
    #[error(
        "the age groups must start at 0 and rise, since the risk at any age rests on the rates from birth; found {starts:?}"
    )]
    BadAgeGroups { starts: Vec<f64> },
    /// Rates cannot be joined between the middles of one group.
    #[error("joinpoint rates need at least two age groups; use constant rates")]
    OneAgeGroup,
    /// A count is negative or not finite.
    #[error("`{column}` is {count} in the age group from {age}; a count must be 0 or more")]
    BadCount { column: &'static str, age: f64, count: f64 },
    /// An age group has no rate.
    #[error(
        "the age group from {age} has {person_years} person-years, so it has no rate; merge it with a neighbour"
    )]
    NoPersonYears { age: f64, person_years: f64 },
    /// A range of ages is empty, or starts before birth.
    #[error("ages {start} to {end} are no range; the start must be 0 or more, and below the end")]
    BadAgeRange { start: f64, end: f64 },
    /// The open age group has cases, but nobody in it ever dies.
    #[error(
        "the last age group has cases but no deaths, so the risk for life has no value; end at a finite age, or merge the oldest groups"
    )]
    Immortal,
    /// More are diagnosed than there are people.
    #[error(
        "the rates fit no cohort: by age {age} more are diagnosed than were free of the disease; \
         count first diagnoses only, or end at an earlier age"
    )]
    ImpossibleCohort { age: f64 },
}
