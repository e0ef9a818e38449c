mod built_in;

use self::built_in::BUILT_IN;
use crate::{AgeBand, Error, Strata, Stratum};

pub(crate) const STANDARD: &str = "standard";

/// A standard population: the size of each stratum. Only the sizes' proportions matter.
///
/// | Name | Population | Bands |
/// |---|---|---|
/// | `segi1960` | Segi's world population | 0-4, ..., 85+ |
/// | `who2000` | WHO world population, 2000-2025 | 0-4, ..., 85+ |
/// | `europe1976` | European, 1976 | 0-4, ..., 85+ |
/// | `europe2013` | European, 2013 | 0-4, ..., 90+ |
/// | `nordic2000` | Nordic, 2000 | 0-4, ..., 85+ |
/// | `us2000` | United States, 2000 | <1, 1-4, 5-9, ..., 85+ |
/// | `canada1991` | Canada, 1991 | 0-4, ..., 85+ |
/// | `canada2021` | Canada, 2021 | 0-4, ..., 90+ |
///
/// ```
/// use dsr_intervals::Standard;
/// let segi = Standard::named("segi1960")?;
/// assert_eq!(segi.sizes().iter().sum::<f64>(), 100_000.0);
/// assert_eq!(segi.strata()[17].to_string(), "ages 85+");
/// assert!(Standard::named("europe").is_err());
/// # Ok::<(), dsr_intervals::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Standard {
    strata: Vec<Stratum>,
    sizes: Vec<f64>,
    source: Option<&'static str>,
}

impl Standard {
    /// Your own, with a size for each row. A stratum may be repeated with the same size, as in a
    /// column of a long table.
    ///
    /// # Errors
    /// If a size is negative or not a number, or a stratum has two.
    pub fn new(strata: &Strata, sizes: &[f64]) -> Result<Self, Error> {
        let sizes = strata.shared(STANDARD, sizes)?;
        Ok(Self { strata: strata.distinct().to_vec(), sizes, source: None })
    }

    /// A built-in standard.
    ///
    /// # Errors
    /// [`Error::UnknownStandard`], with the names that exist.
    pub fn named(name: &str) -> Result<Self, Error> {
        let found = BUILT_IN.iter().find(|known| known.name.eq_ignore_ascii_case(name));
        let known = found.ok_or_else(|| Error::UnknownStandard {
            name: name.to_owned(),
            known: Self::names().collect::<Vec<_>>().join(", "),
        })?;
        let five_yearly = (0..).step_by(5).map(f64::from);
        let mut cuts: Vec<f64> = five_yearly.take(known.sizes.len()).collect();
        if known.splits_infants {
            cuts.insert(1, 1.0);
            cuts.pop();
        }
        cuts.push(f64::INFINITY);
        let stratum =
            |cuts: &[f64]| Stratum { ages: Some(AgeBand::span(cuts[0], cuts[1])), category: None };
        Ok(Self {
            strata: cuts.windows(2).map(stratum).collect(),
            sizes: known.sizes.to_vec(),
            source: Some(known.source),
        })
    }

    /// The names of the built-in standards.
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|known| known.name)
    }

    /// The strata, by category and then by age.
    pub fn strata(&self) -> &[Stratum] {
        &self.strata
    }

    /// Their sizes.
    pub fn sizes(&self) -> &[f64] {
        &self.sizes
    }

    /// Who published a built-in standard, and where its figures were taken from.
    pub fn source(&self) -> Option<&str> {
        self.source
    }
}
