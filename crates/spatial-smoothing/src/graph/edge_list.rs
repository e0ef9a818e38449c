use std::collections::HashMap;

use super::Neighbours;

impl Neighbours {
    /// Makes each pair neighbours of each other, however often and whichever way round it is given.
    /// A name paired with itself only declares the area, which is how an island is listed.
    pub fn from_edges<S: AsRef<str>>(edges: impl IntoIterator<Item = (S, S)>) -> Self {
        let (mut names, mut known) = (Vec::new(), HashMap::new());
        let mut index = |name: S| {
            *known.entry(name.as_ref().to_owned()).or_insert_with_key(|name| {
                names.push(name.clone());
                names.len() - 1
            })
        };
        let edges: Vec<_> = edges.into_iter().map(|(from, to)| (index(from), index(to))).collect();
        Self::undirected(names, &edges)
    }

    /// Each pair of neighbours once, and each island paired with itself: what
    /// [`Neighbours::from_edges`] takes. A one-way link loses its direction.
    pub fn edges(&self) -> Vec<(&str, &str)> {
        let ordered = self.links.iter().map(|&(from, to)| (from.min(to), from.max(to)));
        let mut edges: Vec<_> =
            ordered.chain(self.islands().into_iter().map(|area| (area, area))).collect();
        edges.sort_unstable();
        edges.dedup();
        edges.into_iter().map(|(from, to)| (&*self.names[from], &*self.names[to])).collect()
    }
}
