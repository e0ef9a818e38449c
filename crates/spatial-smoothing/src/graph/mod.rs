//! Which areas are neighbours.

mod edge_list;
mod gal;
#[cfg(feature = "geojson")]
mod geojson;
mod polygons;

use std::collections::HashMap;

pub use self::polygons::{Contiguity, Outline};
use crate::counts::distinct;
use crate::error::some_of;
use crate::{Error, Warning};

/// Named areas and the links between them. No area is its own neighbour.
///
/// ```
/// use spatial_smoothing::Neighbours;
/// let graph = Neighbours::from_edges([("01", "02"), ("02", "03")]).join(&["03", "02", "09"])?;
/// assert_eq!(graph.names(), ["03", "02", "09", "01"]);
/// assert_eq!(graph.components(), [vec![0, 1, 3], vec![2]]);
/// assert_eq!(graph.warnings().len(), 3); // 09 is unknown, so an island; 01 has no data
/// # Ok::<(), spatial_smoothing::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Neighbours {
    names: Vec<String>,
    /// Sorted, so that an area's links lie together, from `starts[area]` on.
    links: Vec<(usize, usize)>,
    starts: Vec<usize>,
    unmatched: Vec<Warning>,
}

impl Neighbours {
    fn directed(names: Vec<String>, mut links: Vec<(usize, usize)>) -> Self {
        links.retain(|(from, to)| from != to);
        links.sort_unstable();
        links.dedup();
        let start = |area| links.partition_point(|&(from, _)| from < area);
        let starts = (0..=names.len()).map(start).collect();
        Self { names, links, starts, unmatched: Vec::new() }
    }

    fn undirected(names: Vec<String>, edges: &[(usize, usize)]) -> Self {
        Self::directed(
            names,
            edges.iter().flat_map(|&(one, other)| [(one, other), (other, one)]).collect(),
        )
    }

    /// The areas' names. An area's index is its place here.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// An area's neighbours, in order; none for an index past the end.
    pub fn of(&self, area: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        let range =
            if area < self.names.len() { self.starts[area]..self.starts[area + 1] } else { 0..0 };
        self.links[range].iter().map(|&(_, to)| to)
    }

    /// The areas that have no neighbour.
    pub fn islands(&self) -> Vec<usize> {
        (0..self.names.len()).filter(|&area| self.of(area).len() == 0).collect()
    }

    /// The links, from and to, that are not returned.
    pub fn one_way_links(&self) -> Vec<(usize, usize)> {
        let is_one_way =
            |&(from, to): &(usize, usize)| self.links.binary_search(&(to, from)).is_err();
        self.links.iter().copied().filter(is_one_way).collect()
    }

    /// The areas of each connected piece, whatever the links' direction. An island is a piece.
    pub fn components(&self) -> Vec<Vec<usize>> {
        let both_ways = Self::undirected(self.names.clone(), &self.links);
        let (mut seen, mut pieces) = (vec![false; self.names.len()], Vec::new());
        for first in 0..self.names.len() {
            let (mut piece, mut waiting) = (Vec::new(), vec![first]);
            while let Some(area) = waiting.pop() {
                if !std::mem::replace(&mut seen[area], true) {
                    piece.push(area);
                    waiting.extend(both_ways.of(area));
                }
            }
            piece.sort_unstable();
            pieces.extend((!piece.is_empty()).then_some(piece));
        }
        pieces
    }

    /// The same graph with the data's areas first, in their order. Names are compared as text.
    ///
    /// An area that the graph lacks becomes an island, and one that the data lack stays, at the
    /// end. [`Neighbours::warnings`] names both kinds.
    ///
    /// # Errors
    /// If a name is repeated, or none is in the graph.
    pub fn join(&self, data: &[impl AsRef<str>]) -> Result<Self, Error> {
        let mut names = distinct(data)?;
        let own = indices(&self.names);
        let mut places = vec![None; self.names.len()];
        for (place, name) in names.iter().enumerate() {
            own.get(name.as_str()).into_iter().for_each(|&area| places[area] = Some(place));
        }
        if places.iter().all(Option::is_none) {
            let few = |names: &[String]| some_of(&names[..names.len().min(3)]);
            return Err(Error::NoCommonAreas { data: few(&names), graph: few(&self.names) });
        }
        let unknown = names.iter().filter(|name| !own.contains_key(name.as_str()));
        let not_in_graph = Warning::about(unknown, |areas| Warning::NotInGraph { areas });
        let place_or_append = |(place, name): (Option<usize>, &String)| {
            place.unwrap_or_else(|| {
                names.push(name.clone());
                names.len() - 1
            })
        };
        let places: Vec<usize> = places.into_iter().zip(&self.names).map(place_or_append).collect();
        let not_in_data =
            Warning::about(&names[data.len()..], |areas| Warning::NotInData { areas });
        let links = self.links.iter().map(|&(from, to)| (places[from], places[to])).collect();
        let unmatched = not_in_graph.into_iter().chain(not_in_data).collect();
        Ok(Self { unmatched, ..Self::directed(names, links) })
    }

    /// Unmatched names, islands, separate pieces and one-way links.
    pub fn warnings(&self) -> Vec<Warning> {
        let name = |area: usize| self.names[area].clone();
        let mut warnings = self.unmatched.clone();
        let islands = self.islands().into_iter().map(|area| &self.names[area]);
        warnings.extend(Warning::about(islands, |areas| Warning::Islands { areas }));
        let joined = self.components().into_iter().filter(|piece| piece.len() > 1);
        let pieces: Vec<_> = joined.map(|piece| (name(piece[0]), piece.len())).collect();
        warnings.extend((pieces.len() > 1).then_some(Warning::Pieces { pieces }));
        let one_way = self.one_way_links();
        warnings.extend(one_way.first().map(|&(from, to)| Warning::Asymmetric {
            links: one_way.len(),
            from: name(from),
            to: name(to),
        }));
        warnings
    }

    /// The warning about areas with data whose neighbours all lack them.
    pub(crate) fn cut_off(&self, has_data: impl Fn(usize) -> bool) -> Option<Warning> {
        let is_cut_off = |&area: &usize| {
            has_data(area) && self.of(area).len() > 0 && !self.of(area).any(&has_data)
        };
        let areas = (0..self.names.len()).filter(is_cut_off).map(|area| &self.names[area]);
        Warning::about(areas, |areas| Warning::NeighboursWithoutData { areas })
    }
}

fn indices(names: &[String]) -> HashMap<&str, usize> {
    names.iter().map(String::as_str).zip(0..).collect()
}
