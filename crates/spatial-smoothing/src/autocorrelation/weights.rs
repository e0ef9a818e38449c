use crate::Neighbours;

/// How much each neighbour counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weights {
    /// An area's neighbours share a weight of 1.
    #[default]
    RowStandardised,
    /// Each neighbour has a weight of 1.
    Binary,
}

/// The weights between the areas that have data, which are numbered anew.
#[derive(Clone, Debug)]
pub(super) struct WeightMatrix {
    /// Each area's neighbours, and the weight that each of them has.
    pub rows: Vec<(Vec<usize>, f64)>,
    /// Each linked pair once, in order, with the weights of both directions added.
    pub pairs: Vec<Pair>,
    /// Cliff and Ord's sums.
    pub s0: f64,
    pub s1: f64,
    pub s2: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    pub one: u32,
    pub other: u32,
    pub weight: f64,
}

impl WeightMatrix {
    /// `kept` is in order.
    pub fn new(graph: &Neighbours, kept: &[usize], weights: Weights) -> Self {
        let row = |&area: &usize| {
            let around: Vec<usize> =
                graph.of(area).filter_map(|other| kept.binary_search(&other).ok()).collect();
            let weight = match weights {
                Weights::RowStandardised => (around.len().max(1) as f64).recip(),
                Weights::Binary => 1.0,
            };
            (around, weight)
        };
        let rows: Vec<(Vec<usize>, f64)> = kept.iter().map(row).collect();
        let (mut pairs, mut margins) = (Vec::new(), vec![0.0; kept.len()]);
        for (from, &(ref around, weight)) in rows.iter().enumerate() {
            for &to in around {
                pairs.push(Pair { one: from.min(to) as u32, other: from.max(to) as u32, weight });
                margins[from] += weight;
                margins[to] += weight;
            }
        }
        pairs.sort_unstable_by_key(|pair| (pair.one, pair.other));
        pairs.dedup_by(|later, first| {
            let same = (later.one, later.other) == (first.one, first.other);
            first.weight += if same { later.weight } else { 0.0 };
            same
        });
        Self {
            s0: pairs.iter().map(|pair| pair.weight).sum(),
            s1: pairs.iter().map(|pair| pair.weight * pair.weight).sum(),
            s2: margins.iter().map(|margin| margin * margin).sum(),
            rows,
            pairs,
        }
    }

    /// The weighted sum of a symmetric function of linked values.
    pub fn sum(&self, values: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
        let weighted = |pair: &Pair| {
            pair.weight * term(values[pair.one as usize], values[pair.other as usize])
        };
        self.pairs.iter().map(weighted).sum()
    }
}
