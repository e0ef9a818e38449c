/// The root of all randomness in a computation. The default is fixed, so runs repeat.
///
/// ```
/// use numeric_traits::Seed;
/// let seed = Seed::new(7);
/// assert_eq!(seed.stream(3), Seed::new(7).stream(3));
/// assert_ne!(seed.stream(3), seed.stream(4));
/// assert_ne!(seed.stream(3), Seed::new(3).stream(7));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Seed(u64);

impl Seed {
    /// Any number will do; neighbouring numbers give unrelated streams.
    pub const fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// The seed as a number, to start a generator with.
    pub const fn get(self) -> u64 {
        self.0
    }

    /// The seed of replicate, chain or block `index`, which depends on nothing else.
    #[must_use]
    pub const fn stream(self, index: u64) -> Self {
        Self(scramble(scramble(self.0).wrapping_add(index)))
    }
}

impl Default for Seed {
    fn default() -> Self {
        Self(1)
    }
}

/// The output function of SplitMix64: one to one, so distinct streams never share a seed.
const fn scramble(state: u64) -> u64 {
    let mixed = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}
