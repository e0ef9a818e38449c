use std::collections::BTreeMap;
use std::fmt;

use numeric_traits::{Groups, InputError};

use crate::{AgeBand, Error};

/// One cell of the classification that is adjusted for: an age band, a category, or both.
#[derive(Clone, Debug, PartialEq)]
pub struct Stratum {
    pub(crate) ages: Option<AgeBand>,
    pub(crate) category: Option<String>,
}

impl Stratum {
    /// Its age band.
    pub fn ages(&self) -> Option<AgeBand> {
        self.ages
    }

    /// Its category, such as a sex.
    pub fn category(&self) -> Option<&str> {
        self.category.as_deref()
    }

    /// Without a band, a stratum holds all ages.
    pub(crate) fn band(&self) -> AgeBand {
        self.ages.unwrap_or(AgeBand::span(0.0, f64::INFINITY))
    }

    /// The same category at other ages.
    pub(crate) fn at(&self, start: f64, end: f64) -> Self {
        Self { ages: self.ages.map(|_| AgeBand::span(start, end)), ..self.clone() }
    }

    pub(crate) fn kind(&self) -> &'static str {
        match (self.ages, &self.category) {
            (Some(_), Some(_)) => "ages within categories",
            (Some(_), None) => "ages",
            (None, _) => "categories",
        }
    }
}

impl fmt::Display for Stratum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.ages, self.category()) {
            (Some(ages), Some(category)) => write!(f, "ages {ages} of {category}"),
            (Some(ages), None) => write!(f, "ages {ages}"),
            (None, category) => f.write_str(category.unwrap_or_default()),
        }
    }
}

/// Each row's [`Stratum`]. Tables are joined on these: ages by meaning, categories by their labels.
///
/// ```
/// use dsr_intervals::{Groups, Strata};
/// let ages = Groups::from_labels(&["65+", "0-64", "00-64 years", "65 and over"]);
/// let strata = Strata::ages(&ages)?.within(&Groups::from_labels(&["F", "F", "M", "M"]))?;
/// assert_eq!(strata.distinct()[1].to_string(), "ages 65+ of F");
/// # Ok::<(), dsr_intervals::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Strata {
    /// By category, then by age.
    distinct: Vec<Stratum>,
    pub(crate) codes: Vec<u32>,
    /// Bands whose ends were not stated, and may be wrong.
    pub(crate) doubtful: Vec<AgeBand>,
}

impl Strata {
    /// Age bands, from labels that [`AgeBand::parse_all`] reads.
    ///
    /// # Errors
    /// If a label is no age band.
    pub fn ages(ages: &Groups) -> Result<Self, Error> {
        let bands = AgeBand::parse_all(ages.labels())?;
        let doubtful = AgeBand::doubtful(ages.labels(), &bands);
        let strata = bands.into_iter().map(|band| Stratum { ages: Some(band), category: None });
        Ok(Self { doubtful, ..Self::sorted(strata.collect(), ages.codes()) })
    }

    /// Categories of any kind, without ages.
    pub fn categories(categories: &Groups) -> Self {
        let stratum = |label: &String| Stratum { ages: None, category: Some(label.clone()) };
        Self::sorted(categories.labels().iter().map(stratum).collect(), categories.codes())
    }

    /// Splits each stratum by a further classification.
    ///
    /// # Errors
    /// If the numbers of rows differ.
    pub fn within(self, categories: &Groups) -> Result<Self, Error> {
        InputError::check_length("categories", categories.rows(), self.codes.len())?;
        let (mut known, mut strata) = (BTreeMap::new(), Vec::new());
        let code_of = |(&own, &category): (&u32, &u32)| {
            *known.entry((own, category)).or_insert_with(|| {
                let (own, label) =
                    (&self.distinct[own as usize], &categories.labels()[category as usize]);
                let name = own.category().map_or(label.clone(), |own| format!("{own}, {label}"));
                strata.push(Stratum { ages: own.ages, category: Some(name) });
                strata.len() as u32 - 1
            })
        };
        let codes: Vec<u32> = self.codes.iter().zip(categories.codes()).map(code_of).collect();
        Ok(Self { doubtful: self.doubtful, ..Self::sorted(strata, &codes) })
    }

    /// The strata that occur, by category and then by age.
    pub fn distinct(&self) -> &[Stratum] {
        &self.distinct
    }

    /// Orders the strata, and merges those that were only spelt differently.
    fn sorted(strata: Vec<Stratum>, codes: &[u32]) -> Self {
        let order = |one: &Stratum, other: &Stratum| {
            (one.category.cmp(&other.category))
                .then(one.band().start().total_cmp(&other.band().start()))
                .then(one.band().limit().total_cmp(&other.band().limit()))
        };
        let mut distinct = strata.clone();
        distinct.sort_by(order);
        distinct.dedup();
        let place = |own| distinct.partition_point(|other| order(other, own).is_lt()) as u32;
        let places: Vec<u32> = strata.iter().map(place).collect();
        let codes = codes.iter().map(|&code| places[code as usize]).collect();
        Self { distinct, codes, doubtful: Vec::new() }
    }

    /// Accepts a number from 0 on for each row.
    pub(crate) fn check(&self, table: &'static str, values: &[f64]) -> Result<(), Error> {
        InputError::check_length(table, values.len(), self.codes.len())?;
        match values.iter().position(|value| !(0.0..f64::INFINITY).contains(value)) {
            Some(index) => Err(Error::BadValue { table, row: index + 1, value: values[index] }),
            None => Ok(()),
        }
    }

    /// Each distinct stratum's value, which all its rows must share.
    pub(crate) fn shared(&self, table: &'static str, values: &[f64]) -> Result<Vec<f64>, Error> {
        self.check(table, values)?;
        let mut shared = vec![None; self.distinct.len()];
        for (index, (&code, &second)) in self.codes.iter().zip(values).enumerate() {
            let first = *shared[code as usize].get_or_insert(second);
            if first != second {
                let (stratum, row) = (self.distinct[code as usize].clone(), index + 1);
                return Err(Error::ConflictingValues { table, stratum, row, first, second });
            }
        }
        Ok(shared.into_iter().flatten().collect())
    }

    /// Each distinct stratum's total.
    pub(crate) fn totals(&self, table: &'static str, values: &[f64]) -> Result<Vec<f64>, Error> {
        self.check(table, values)?;
        let mut totals = vec![0.0; self.distinct.len()];
        self.codes.iter().zip(values).for_each(|(&code, value)| totals[code as usize] += value);
        Ok(totals)
    }
}
