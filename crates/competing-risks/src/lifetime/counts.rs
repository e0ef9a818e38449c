use numeric_traits::{InputError, Seed};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::Poisson;

use crate::Error;

/// One value each for first diagnoses, deaths from the disease and other deaths.
pub(super) type Triple = [f64; 3];

pub(super) const CASES: usize = 0;
pub(super) const DISEASE_DEATHS: usize = 1;
pub(super) const OTHER_DEATHS: usize = 2;
const NAMES: [&str; 3] = ["cases", "disease deaths", "other deaths"];

/// Cases and deaths in age groups that cover life from birth; the last group is open.
///
/// Cases are first diagnoses only. Person-years are of all the living, with or without the disease.
///
/// ```
/// use competing_risks::RegistryCounts;
/// let refusal = RegistryCounts::new(&[40.0], &[3.0], &[1.0], &[9.0], &[1000.0]).unwrap_err();
/// assert!(refusal.to_string().contains("must start at 0"));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RegistryCounts {
    starts: Vec<f64>,
    pub(super) counts: Vec<Triple>,
    pub(super) person_years: Vec<Triple>,
}

impl RegistryCounts {
    /// Takes the age at which each group starts, its three counts, and its person-years.
    ///
    /// # Errors
    /// If the ages do not rise from 0, lengths differ, a count is negative, a group has no
    /// person-years, or there are more than 1,000 groups.
    pub fn new(
        starts: &[f64],
        cases: &[f64],
        disease_deaths: &[f64],
        other_deaths: &[f64],
        person_years: &[f64],
    ) -> Result<Self, Error> {
        const MOST_GROUPS: usize = 1_000;
        if starts.len() > MOST_GROUPS {
            return Err(InputError::OverLimit {
                what: "age groups",
                found: starts.len(),
                limit: MOST_GROUPS,
            }
            .into());
        }
        InputError::check_finite("ages", starts)?;
        if starts.first() != Some(&0.0) || !starts.is_sorted_by(|younger, older| younger < older) {
            return Err(Error::BadAgeGroups { starts: starts.to_vec() });
        }
        let columns = [cases, disease_deaths, other_deaths];
        for (column, counts) in NAMES.into_iter().zip(columns) {
            InputError::check_length(column, counts.len(), starts.len())?;
            if let Some((&age, &count)) =
                starts.iter().zip(counts).find(|(_, count)| !(0.0..1e15).contains(*count))
            {
                return Err(Error::BadCount { column, age, count });
            }
        }
        check_person_years(starts, person_years)?;
        Ok(Self {
            starts: starts.to_vec(),
            counts: (0..starts.len()).map(|group| columns.map(|counts| counts[group])).collect(),
            person_years: person_years.iter().map(|&years| [years; 3]).collect(),
        })
    }

    /// Gives the two kinds of death their own person-years, where mortality covers another area
    /// than the registry does.
    ///
    /// # Errors
    /// If a length differs, or a group has no person-years.
    pub fn with_death_person_years(
        mut self,
        of_disease: &[f64],
        of_other_causes: &[f64],
    ) -> Result<Self, Error> {
        for (kind, given) in [(DISEASE_DEATHS, of_disease), (OTHER_DEATHS, of_other_causes)] {
            check_person_years(&self.starts, given)?;
            self.person_years.iter_mut().zip(given).for_each(|(years, &given)| years[kind] = given);
        }
        Ok(self)
    }

    /// Reads the other deaths as deaths from all causes, and takes the disease's rate out of theirs.
    ///
    /// # Errors
    /// If a group has a higher rate of death from the disease than from all causes.
    pub fn less_disease_deaths(mut self) -> Result<Self, Error> {
        for ((counts, years), &age) in
            self.counts.iter_mut().zip(&self.person_years).zip(&self.starts)
        {
            counts[OTHER_DEATHS] -=
                counts[DISEASE_DEATHS] * (years[OTHER_DEATHS] / years[DISEASE_DEATHS]);
            if counts[OTHER_DEATHS] < 0.0 {
                return Err(Error::BadCount {
                    column: "all deaths less disease deaths",
                    age,
                    count: counts[OTHER_DEATHS],
                });
            }
        }
        Ok(self)
    }

    /// The age at which each group starts.
    pub fn starts(&self) -> &[f64] {
        &self.starts
    }

    /// Draws independent Poisson counts with these counts as their means.
    #[must_use]
    pub fn simulate(&self, seed: Seed) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed.get());
        // The law is refused only for a mean of 0.
        let mut draw = |mean: f64| Poisson::new(mean).map_or(0.0, |law| random.sample(law));
        Self {
            counts: self.counts.iter().map(|means| means.map(&mut draw)).collect(),
            ..self.clone()
        }
    }
}

fn check_person_years(starts: &[f64], person_years: &[f64]) -> Result<(), Error> {
    InputError::check_length("person-years", person_years.len(), starts.len())?;
    match starts
        .iter()
        .zip(person_years)
        .find(|(_, years)| !(1e-100..f64::INFINITY).contains(*years))
    {
        Some((&age, &person_years)) => Err(Error::NoPersonYears { age, person_years }),
        None => Ok(()),
    }
}
