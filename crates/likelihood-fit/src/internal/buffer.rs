//! Memory for tall matrices.
//!
//! Faulting in a large matrix 4 kB at a time, and walking the page tables for it, costs more than
//! the arithmetic on it. Large buffers therefore ask the system for huge pages.

use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

/// Below this many values the allocator, which reuses freed memory, does as well.
const MAPPED_FROM: usize = 1 << 22;

#[derive(Debug)]
pub(super) enum Buffer {
    Heap(Vec<f64>),
    Mapped(MmapMut),
}

impl Buffer {
    pub fn zeros(len: usize) -> Self {
        let mapped = (len >= MAPPED_FROM).then(|| huge_pages(len * size_of::<f64>())).flatten();
        mapped.map_or_else(|| Self::Heap(vec![0.0; len]), Self::Mapped)
    }
}

#[cfg(target_os = "linux")]
fn huge_pages(bytes: usize) -> Option<MmapMut> {
    MmapMut::map_anon(bytes).ok().filter(|map| map.advise(memmap2::Advice::HugePage).is_ok())
}

#[cfg(not(target_os = "linux"))]
fn huge_pages(_bytes: usize) -> Option<MmapMut> {
    None
}

impl Deref for Buffer {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        match self {
            Self::Heap(values) => values,
            Self::Mapped(bytes) => pulp::bytemuck::cast_slice(bytes),
        }
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        match self {
            Self::Heap(values) => values,
            Self::Mapped(bytes) => pulp::bytemuck::cast_slice_mut(bytes),
        }
    }
}

impl From<Vec<f64>> for Buffer {
    fn from(values: Vec<f64>) -> Self {
        Self::Heap(values)
    }
}

impl Default for Buffer {
    fn default() -> Self {
        Self::zeros(0)
    }
}

impl Clone for Buffer {
    fn clone(&self) -> Self {
        Self::Heap(self.to_vec())
    }
}

impl PartialEq for Buffer {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}
