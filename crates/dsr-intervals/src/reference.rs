use crate::table::{Cover, Layout, Tally};
use crate::{AgeBand, Counts, Error, Strata, Stratum};

const REFERENCE: &str = "reference";

/// The rates that expected counts are found from.
#[derive(Clone, Debug, PartialEq)]
pub struct Reference(Kind);

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    Pooled,
    Counts { strata: Vec<Stratum>, cases: Vec<f64>, population: Vec<f64> },
    Rates { strata: Vec<Stratum>, rates: Vec<f64> },
}

/// A reference in the cells of a layout.
pub(crate) struct Joined {
    pub layout: Layout,
    /// `None` where the reference has no population.
    pub rates: Vec<Option<f64>>,
    pub population: Option<Vec<f64>>,
}

impl Reference {
    /// The data's own rates, pooled over all the groups whose rows can be used.
    pub fn pooled() -> Self {
        Self(Kind::Pooled)
    }

    /// Another population's cases and size. Rows of one stratum are added up.
    ///
    /// # Errors
    /// If the lengths differ, or a value is negative or not a number.
    pub fn from_counts(strata: &Strata, cases: &[f64], population: &[f64]) -> Result<Self, Error> {
        Ok(Self(Kind::Counts {
            strata: strata.distinct().to_vec(),
            cases: strata.totals("reference's cases", cases)?,
            population: strata.totals("reference's population", population)?,
        }))
    }

    /// Published rates, each for a population of `per`. They give SMRs but no standardised rate,
    /// and their bands may not be finer than the data's.
    ///
    /// # Errors
    /// If the lengths differ, a rate is negative or not a number, a stratum has two rates, or `per`
    /// is not positive.
    pub fn from_rates(strata: &Strata, rates: &[f64], per: f64) -> Result<Self, Error> {
        numeric_traits::InputError::check_positive("the population that rates are per", per)?;
        let rates = strata.shared(REFERENCE, rates)?.iter().map(|rate| rate / per).collect();
        Ok(Self(Kind::Rates { strata: strata.distinct().to_vec(), rates }))
    }

    pub(crate) fn join(&self, counts: &Counts<'_>, ages: Option<AgeBand>) -> Result<Joined, Error> {
        let join = |strata| Layout::join(&counts.strata, (REFERENCE, strata), ages, Cover::Any);
        match &self.0 {
            Kind::Pooled => Ok(Joined::pooled(counts, join(counts.strata.distinct())?)),
            Kind::Counts { strata, cases, population } => {
                let layout = join(strata)?;
                let (cases, population) = (layout.totals(cases), layout.totals(population));
                Ok(Joined::of_counts(layout, &cases, population))
            }
            Kind::Rates { strata, rates } => {
                let layout = join(strata)?;
                if let Some(cell) = layout.parts.iter().position(|parts| parts.len() > 1) {
                    return Err(Error::RatesCannotBePooled { stratum: layout.cells[cell].clone() });
                }
                let rates = layout.totals(rates).into_iter().map(Some).collect();
                Ok(Joined { layout, rates, population: None })
            }
        }
    }
}

impl Joined {
    fn of_counts(layout: Layout, cases: &[f64], population: Vec<f64>) -> Self {
        let rate = |(cases, &size): (&f64, &f64)| (size > 0.0).then(|| cases / size);
        let rates = cases.iter().zip(&population).map(rate).collect();
        Self { layout, rates, population: Some(population) }
    }

    fn pooled(counts: &Counts<'_>, layout: Layout) -> Self {
        let [mut cases, mut population] = [(); 2].map(|()| vec![0.0; layout.cells.len()]);
        let mut tally = Tally::default();
        for group in 0..counts.groups() {
            if tally.gather(counts, &layout, group).is_ok() {
                for (index, cell) in tally.cells.iter().enumerate() {
                    cases[index] += cell.cases;
                    population[index] += cell.population;
                }
            }
        }
        Self::of_counts(layout, &cases, population)
    }
}
