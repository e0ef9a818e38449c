use std::fmt;

use likelihood_fit::FitWarning;
use numeric_traits::Caution;

use crate::error::some_of;

/// What a reader of a map must know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Warning {
    /// A warning common to all likelihood fits.
    Fit(FitWarning),
    /// The variance between areas is estimated as 0.
    NoHeterogeneity,
    /// Some areas have nobody at risk, or no expected case.
    NoData { areas: Vec<String> },
    /// Some areas have nobody in a stratum.
    EmptyCells { areas: Vec<String> },
    /// Some areas have no neighbour.
    Islands { areas: Vec<String> },
    /// Islands apart, the map is in several pieces; each is given by one area and its size.
    Pieces { pieces: Vec<(String, usize)> },
    /// Some links run one way only.
    Asymmetric { links: usize, from: String, to: String },
    /// Areas of the data are absent from the graph.
    NotInGraph { areas: Vec<String> },
    /// Areas of the graph are absent from the data.
    NotInData { areas: Vec<String> },
    /// Some areas have neighbours, but none with data.
    NeighboursWithoutData { areas: Vec<String> },
}

impl Warning {
    /// The warning about these areas, unless there are none.
    pub(crate) fn about<'a>(
        areas: impl IntoIterator<Item = &'a String>,
        warning: fn(Vec<String>) -> Self,
    ) -> Option<Self> {
        let areas: Vec<String> = areas.into_iter().cloned().collect();
        (!areas.is_empty()).then(|| warning(areas))
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (what, areas) = match self {
            Self::Fit(warning) => return warning.fmt(f),
            Self::NoHeterogeneity => {
                return f.write_str(
                    "the areas' totals differ no more than chance and the model explain, so each \
                     relative risk is its prior mean, without an interval: there is nothing to map",
                );
            }
            Self::Pieces { pieces } => {
                let (named, sizes): (Vec<String>, Vec<usize>) = pieces.iter().cloned().unzip();
                let (count, largest) = (pieces.len(), sizes.into_iter().max().unwrap_or(0));
                return write!(
                    f,
                    "the map is in {count} pieces, the largest of {largest} areas; an area of each: {}",
                    some_of(&named)
                );
            }
            Self::Asymmetric { links, from, to } => {
                return write!(
                    f,
                    "links that run one way only are used as given: {links}, such as `{from}` to `{to}`"
                );
            }
            Self::NoData { areas } => {
                ("areas without data inform nothing, and get the prior mean", areas)
            }
            Self::EmptyCells { areas } => {
                ("where an area has nobody in a stratum, its rates use the model's rate", areas)
            }
            Self::Islands { areas } => {
                ("areas without a neighbour borrow nothing from nearby, and have no weights", areas)
            }
            Self::NotInGraph { areas } => {
                ("areas absent from the neighbour graph count as islands; check their names", areas)
            }
            Self::NotInData { areas } => {
                ("areas absent from the data stay in the graph; check their names", areas)
            }
            Self::NeighboursWithoutData { areas } => {
                ("areas whose neighbours all lack data count as islands", areas)
            }
        };
        write!(f, "{what}: {}", some_of(areas))
    }
}

impl Caution for Warning {
    fn code(&self) -> &'static str {
        match self {
            Self::Fit(warning) => warning.code(),
            Self::NoHeterogeneity => "no_heterogeneity",
            Self::NoData { .. } => "no_data",
            Self::EmptyCells { .. } => "empty_cells",
            Self::Islands { .. } => "islands",
            Self::Pieces { .. } => "map_in_pieces",
            Self::Asymmetric { .. } => "asymmetric_neighbours",
            Self::NotInGraph { .. } => "not_in_graph",
            Self::NotInData { .. } => "not_in_data",
            Self::NeighboursWithoutData { .. } => "neighbours_without_data",
        }
    }

    fn term(&self) -> Option<&str> {
        match self {
            Self::Fit(warning) => warning.term(),
            _ => None,
        }
    }
}
