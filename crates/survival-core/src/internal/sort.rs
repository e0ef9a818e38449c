//! The one sort: rows by a 64-bit key.

use rayon::prelude::*;

/// A time that is not negative and an event flag, as an integer that sorts by time and puts
/// events before the censored. The flag takes the place that the sign bit leaves free.
#[derive(Clone, Copy, Debug)]
pub struct TimeKey(pub u64);

impl TimeKey {
    pub const EVENT_BITS: u32 = 1;

    #[inline]
    pub fn new(time: f64, event: bool) -> Self {
        Self(time.to_bits() << 1 | u64::from(!event))
    }

    #[inline]
    pub fn time(self) -> f64 {
        f64::from_bits(self.0 >> 1)
    }

    #[inline]
    pub fn is_event(self) -> bool {
        self.0 & 1 == 0
    }
}

/// Rows in the order of their keys; equal keys keep the rows' order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sorted {
    pub rows: Vec<u32>,
    pub keys: Vec<u64>,
}

/// Less than this is not worth a second thread.
const PARALLEL_FROM: usize = 1 << 14;

impl Sorted {
    /// Bare integers sort twice as fast as pairs, so the row number stands in for the key's low
    /// bits; the few rows whose keys agree above those are put right afterwards.
    pub fn by(count: usize, key_of: impl Fn(usize) -> u64 + Sync) -> Self {
        let row_bits = usize::BITS - count.leading_zeros();
        let row_mask = (1_u64 << row_bits) - 1;
        let all_rows = (0..count).into_par_iter().with_min_len(PARALLEL_FROM);
        let mut keys: Vec<u64> = all_rows.map(|row| key_of(row) & !row_mask | row as u64).collect();
        sort_in_parallel(&mut keys, rayon::current_num_threads());
        let unpack = |packed: &mut u64| {
            let row = (*packed & row_mask) as u32;
            *packed = key_of(row as usize);
            row
        };
        let rows = keys.par_iter_mut().with_min_len(PARALLEL_FROM).map(unpack).collect();
        let mut sorted = Self { rows, keys };
        sorted.sort_runs(row_bits);
        sorted
    }

    /// Rows in the order of finite values of either sign.
    pub fn by_value(values: &[f64]) -> Self {
        Self::by(values.len(), |row| {
            let bits = (values[row] + 0.0).to_bits(); // -0 becomes 0
            if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
        })
    }

    /// Finishes a sort that is right but for the keys' lowest `low_bits`.
    pub fn sort_runs(&mut self, low_bits: u32) {
        let Self { rows, keys } = self;
        let mut pairs = Vec::new();
        let mut place = 1;
        while place < keys.len() {
            if keys[place - 1] <= keys[place] {
                place += 1;
                continue;
            }
            let prefix = keys[place] >> low_bits;
            let in_run = |key: &&u64| **key >> low_bits == prefix;
            let start = place - keys[..place].iter().rev().take_while(in_run).count();
            place += keys[place..].iter().take_while(in_run).count();
            pairs.clear();
            pairs.extend((start..place).map(|at| (keys[at], rows[at])));
            pairs.sort_by_key(|&(key, _)| key);
            for (&(key, row), at) in pairs.iter().zip(start..) {
                (keys[at], rows[at]) = (key, row);
            }
        }
    }

    /// The same rows by group, each group keeping its order, and where each group ends.
    pub fn grouped(&self, codes: &[u32], groups: usize) -> (Self, Vec<usize>) {
        let mut next = vec![0; groups + 1];
        codes.iter().for_each(|&code| next[code as usize + 1] += 1);
        for group in 1..groups {
            next[group] += next[group - 1];
        }
        let mut grouped = Self { rows: vec![0; codes.len()], keys: vec![0; codes.len()] };
        for (&row, &key) in self.rows.iter().zip(&self.keys) {
            let place = &mut next[codes[row as usize] as usize];
            (grouped.rows[*place], grouped.keys[*place]) = (row, key);
            *place += 1;
        }
        next.truncate(groups);
        (grouped, next)
    }
}

fn sort_in_parallel(keys: &mut [u64], threads: usize) {
    if threads < 2 || keys.len() < PARALLEL_FROM {
        keys.sort_unstable();
        return;
    }
    let (low, _, high) = keys.select_nth_unstable(keys.len() / 2);
    let threads = threads.div_ceil(2);
    rayon::join(|| sort_in_parallel(low, threads), || sort_in_parallel(high, threads));
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values differ in their sign, their high bits, their lowest bits only, or not at all.
    #[test]
    fn it_equals_a_stable_sort() {
        let value = |row: u64| {
            let size = f64::from_bits(((row * 7919 % 13) as f64).to_bits() + row * 104_729 % 5);
            if row.is_multiple_of(3) { -size } else { size }
        };
        let values: Vec<f64> = (0..40_000).map(value).collect();
        let mut expected: Vec<u32> = (0..40_000).collect();
        expected.sort_by(|&a, &b| values[a as usize].partial_cmp(&values[b as usize]).unwrap());
        assert_eq!(Sorted::by_value(&values).rows, expected);
    }
}
