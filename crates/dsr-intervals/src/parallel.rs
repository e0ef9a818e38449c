/// `work` for each index in order, with scratch space that is reused; on all threads if the
/// feature `rayon` is on.
pub(crate) fn map<Scratch: Default, T: Send>(
    count: usize,
    work: impl Fn(&mut Scratch, usize) -> T + Sync + Send,
) -> Vec<T> {
    #[cfg(feature = "rayon")]
    {
        use rayon::prelude::*;
        (0..count).into_par_iter().map_init(Scratch::default, work).collect()
    }
    #[cfg(not(feature = "rayon"))]
    {
        let mut scratch = Scratch::default();
        (0..count).map(|index| work(&mut scratch, index)).collect()
    }
}
