//! Short vector operations, and the means to run them wide and in parallel.
//!
//! The kernels work in groups of four with a fixed order of additions, which suits rows of a few
//! dozen values and gives the same bits at any vector width.

use std::ops::Range;

/// Runs `work` compiled for the widest vectors that this CPU has. Only inlined code benefits,
/// so mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let (left_fours, left_rest) = left.as_chunks::<4>();
    let (right_fours, right_rest) = right[..left.len()].as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (left, right) in left_fours.iter().zip(right_fours) {
        sums = std::array::from_fn(|lane| sums[lane] + left[lane] * right[lane]);
    }
    let total = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    left_rest.iter().zip(right_rest).fold(total, |total, (left, right)| total + left * right)
}

/// `target += factor * source`.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    update(
        target,
        source,
        #[inline(always)]
        |old, value| old + factor * value,
    );
}

/// `target = scale * target` plus several scaled vectors, in one pass.
#[inline(always)]
pub fn scale_and_add<const N: usize>(target: &mut [f64], scale: f64, terms: [(f64, &[f64]); N]) {
    let (fours, rest) = target.as_chunks_mut::<4>();
    for (index, four) in fours.iter_mut().enumerate() {
        let mut sum = four.map(|value| scale * value);
        for (factor, source) in terms {
            let source = &source[4 * index..][..4];
            sum = std::array::from_fn(|lane| sum[lane] + factor * source[lane]);
        }
        *four = sum;
    }
    for (value, index) in rest.iter_mut().zip(4 * fours.len()..) {
        *value =
            terms.iter().fold(scale * *value, |sum, (factor, source)| sum + factor * source[index]);
    }
}

/// `target = factor * source`.
#[inline(always)]
pub fn set_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    update(
        target,
        source,
        #[inline(always)]
        |_, value| factor * value,
    );
}

#[inline(always)]
fn update(target: &mut [f64], source: &[f64], combine: impl Fn(f64, f64) -> f64) {
    let (source_fours, source_rest) = source[..target.len()].as_chunks::<4>();
    let (target_fours, target_rest) = target.as_chunks_mut::<4>();
    for (target, source) in target_fours.iter_mut().zip(source_fours) {
        *target = std::array::from_fn(|lane| combine(target[lane], source[lane]));
    }
    for (target, source) in target_rest.iter_mut().zip(source_rest) {
        *target = combine(*target, *source);
    }
}

/// How many of `rows` rows of `width` values make one parallel task.
///
/// It depends on the data's shape alone, never on the threads, so sums are grouped alike on any
/// machine. Each task owns a `width` by `width` sum, hence fewer tasks for wide rows.
pub fn block_length(rows: usize, width: usize) -> usize {
    const MOST_BLOCKS: usize = 64;
    const FEWEST_ROWS: usize = 384;
    rows.div_ceil(MOST_BLOCKS).max(FEWEST_ROWS).max(8 * width)
}

/// Cuts the front of a slice into pieces of the given lengths, one for each task.
pub fn split_lengths<T>(
    mut slice: &mut [T],
    lengths: impl Iterator<Item = usize>,
) -> Vec<&mut [T]> {
    lengths
        .map(|length| {
            let (piece, rest) = std::mem::take(&mut slice).split_at_mut(length);
            slice = rest;
            piece
        })
        .collect()
}

/// Asks for those of `values[range]` that exist to be brought into the cache while other work goes
/// on. The hardware does not keep up with a dozen arrays that are each read in short bursts.
#[inline(always)]
pub fn prefetch<T>(values: &[T], range: Range<usize>) {
    let wanted = values.get(range.start..range.end.min(values.len())).unwrap_or_default();
    for line in wanted.chunks((64 / size_of::<T>()).max(1)) {
        prefetch_line(line.as_ptr().cast());
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch_line(address: *const i8) {
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address);
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn prefetch_line(_address: *const i8) {}

/// Runs `work` on a thread of the pool. From outside it, every parallel loop would have to wake a
/// worker and put the caller to sleep, which is most of the time of a small fit.
pub fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| work())
}
