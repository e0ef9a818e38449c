//! Permutation tests. A p-value is `(1 + those at least as large) / (1 + permutations)`.

use likelihood_fit::Replicates;
use likelihood_fit::internal::{Generator, generator};
use numeric_traits::{InputError, Progress, Seed, limits};
use rand::RngExt;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::Autocorrelation;
use crate::Error;

/// Permutations that share one pass over the links, side by side in vector registers.
const LANES: usize = 8;
/// Areas that share one pool of indices in the local test.
const BLOCK: usize = 64;
/// A statistic this close to the observed one is the same, summed in another order.
const TIE: f64 = 1e-11;

impl Autocorrelation {
    /// The permutation p-value of Moran's I, against neighbours being alike.
    ///
    /// # Errors
    /// If `permutations` is 0 or passes [`limits::REPLICATES`].
    pub fn moran_p_value(
        &self,
        permutations: usize,
        seed: Seed,
        progress: &dyn Progress,
    ) -> Result<f64, Error> {
        check(permutations)?;
        let batches = Replicates::new(permutations.div_ceil(LANES)).seed(seed);
        let statistics = batches.run(progress, |seed| self.permuted(&mut generator(seed)))?;
        let least = self.moran() - TIE;
        let as_large =
            statistics.iter().flatten().take(permutations).filter(|&&value| value >= least);
        Ok(p_value(as_large.count(), permutations))
    }

    /// The p-value of each [local Moran](Self::local_moran), against the area being like its
    /// neighbours: it keeps its value, and the rest are permuted. None is adjusted for the others.
    ///
    /// # Errors
    /// If `permutations` is 0 or passes [`limits::REPLICATES`].
    pub fn local_p_values(
        &self,
        permutations: usize,
        seed: Seed,
    ) -> Result<Vec<Option<f64>>, Error> {
        check(permutations)?;
        let count = self.kept.len();
        let of_block = |block: usize| {
            let mut random = generator(seed.stream(block as u64));
            let mut pool: Vec<usize> = (0..count - 1).collect();
            (block * BLOCK..count.min((block + 1) * BLOCK))
                .map(move |area| self.local_p_value(area, permutations, &mut pool, &mut random))
        };
        let p_values: Vec<_> =
            (0..count.div_ceil(BLOCK)).into_par_iter().flat_map_iter(of_block).collect();
        Ok(self.by_area(p_values))
    }

    fn permuted(&self, random: &mut Generator) -> [f64; LANES] {
        let mut shuffled = self.deviates.clone();
        let mut values = vec![[0.0; LANES]; shuffled.len()];
        for lane in 0..LANES {
            shuffled.shuffle(random);
            values.iter_mut().zip(&shuffled).for_each(|(lanes, &value)| lanes[lane] = value);
        }
        let mut sums = [0.0; LANES];
        for pair in &self.weights.pairs {
            let (one, other) = (&values[pair.one as usize], &values[pair.other as usize]);
            for lane in 0..LANES {
                sums[lane] += pair.weight * one[lane] * other[lane];
            }
        }
        sums.map(|sum| sum / self.weights.s0)
    }

    /// `pool` holds the indices of all areas but one, in any order.
    fn local_p_value(
        &self,
        area: usize,
        permutations: usize,
        pool: &mut [usize],
        random: &mut Generator,
    ) -> Option<f64> {
        let (around, own) = (&self.weights.rows[area].0, self.deviates[area]);
        let least = own * around.iter().map(|&other| self.deviates[other]).sum::<f64>() - TIE;
        let mut draw = |place: usize| {
            pool.swap(place, random.random_range(place..pool.len()));
            self.deviates[pool[place] + usize::from(pool[place] >= area)]
        };
        let is_as_large = |_: &usize| own * (0..around.len()).map(&mut draw).sum::<f64>() >= least;
        (!around.is_empty())
            .then(|| p_value((0..permutations).filter(is_as_large).count(), permutations))
    }
}

fn check(permutations: usize) -> Result<(), InputError> {
    InputError::check_positive("the number of permutations", permutations as f64)?;
    limits::REPLICATES.check(permutations)
}

fn p_value(as_large: usize, permutations: usize) -> f64 {
    (1 + as_large) as f64 / (1 + permutations) as f64
}
