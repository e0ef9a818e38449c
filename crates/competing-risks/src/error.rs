use numeric_traits::InputError;

/// Why the input was refused. `age` is where the age group at fault starts.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Error {
    /// A refusal common to all models.
    #[error(transparent)]
    Input(#[from] InputError),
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
