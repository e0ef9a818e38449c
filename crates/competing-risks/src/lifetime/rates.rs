//! How the groups' rates become rates at every age.

use super::counts::Triple;

/// How rates change with age.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RateModel {
    /// Each group's rate holds throughout the group.
    Constant,
    /// Mid-age joinpoint (MAJ): linear between the groups' middles, flat before the first and
    /// after the last. The open group is taken to be as wide as the one before it.
    Joinpoint,
    /// The same in short constant pieces (PMAJ). The default, because DevCan publishes it.
    #[default]
    PiecewiseJoinpoint,
}

/// Ages over which each rate goes from one group's to another's, or stays at one group's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span {
    pub start: f64,
    pub end: f64,
    pub groups: [usize; 2],
    /// How many constant pieces it has; `None` if the rates are linear.
    pub pieces: Option<usize>,
}

impl RateModel {
    /// The spans that cover all ages.
    pub(super) fn spans(self, starts: &[f64], piece_length: f64) -> Vec<Span> {
        let flat = |start, end, group| Span { start, end, groups: [group; 2], pieces: Some(1) };
        let (last, ends) = (starts.len() - 1, starts[1..].iter().copied());
        if self == Self::Constant {
            return ends
                .chain([f64::INFINITY])
                .enumerate()
                .map(|(group, end)| flat(starts[group], end, group))
                .collect();
        }
        let ends = ends.chain([2.0 * starts[last] - starts[last - 1]]);
        let middles: Vec<f64> =
            starts.iter().zip(ends).map(|(start, end)| start.midpoint(end)).collect();
        let joined = (0..last).map(|group| {
            let (start, end) = (middles[group], middles[group + 1]);
            // A whole number of pieces must not round up to one more.
            let pieces = (((end - start) / piece_length - 1e-9).ceil() as usize).max(1);
            Span {
                start,
                end,
                groups: [group, group + 1],
                pieces: (self == Self::PiecewiseJoinpoint).then_some(pieces),
            }
        });
        [flat(0.0, middles[0], 0)]
            .into_iter()
            .chain(joined)
            .chain([flat(middles[last], f64::INFINITY, last)])
            .collect()
    }
}

impl Span {
    /// The piece that `age` lies in.
    pub fn piece_at(&self, age: f64, pieces: usize) -> usize {
        ((self.share_at(age) * pieces as f64) as usize).min(pieces - 1)
    }

    /// Where a piece starts.
    pub fn edge(&self, piece: usize, pieces: usize) -> f64 {
        match piece {
            0 => self.start,
            _ if piece == pieces => self.end,
            _ => self.start + (self.end - self.start) * piece as f64 / pieces as f64,
        }
    }

    pub fn rates_at(&self, age: f64, of_groups: &[Triple]) -> Triple {
        match self.pieces {
            Some(pieces) => self.rates_in(self.piece_at(age, pieces), pieces, of_groups),
            None => self.between(self.share_at(age), of_groups),
        }
    }

    pub fn rates_in(&self, piece: usize, pieces: usize, of_groups: &[Triple]) -> Triple {
        self.between((piece as f64 + 0.5) / pieces as f64, of_groups)
    }

    fn share_at(&self, age: f64) -> f64 {
        (age - self.start) / (self.end - self.start)
    }

    fn between(&self, share: f64, of_groups: &[Triple]) -> Triple {
        let [first, second] = self.groups.map(|group| of_groups[group]);
        std::array::from_fn(|kind| first[kind] + share * (second[kind] - first[kind]))
    }
}
