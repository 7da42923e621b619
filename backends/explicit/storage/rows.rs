//! Rows of words in a paged arena, and their hash.

use crate::backends::explicit::limits::{Lease, Memory, Stop};

const PAGE_WORDS: usize = 8192;

/// The hash that a store expects with a row.
#[inline]
pub(crate) fn hash(row: &[u64]) -> u64 {
    let mix = |word: u64| {
        let product = u128::from(word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> u64::BITS) as u64
    };
    mix(row.iter().fold(0x243f_6a88_85a3_08d3, |hash, word| mix(hash ^ word)))
}

/// Compares rows of one width. They are short: a loop beats a call to compare memory.
#[inline]
pub(crate) fn is_same(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}

pub(crate) struct Rows {
    width: usize,
    /// A page has two to this power of rows.
    page_bits: u32,
    pages: Vec<Vec<u64>>,
    len: usize,
    /// The most rows that there may be. Their numbers fit 32 bits.
    pub(super) limit: usize,
    lease: Lease,
}

impl Rows {
    /// For rows of `width` words, at least one.
    pub(super) fn new(width: usize, memory: &Memory) -> Self {
        let (page_bits, limit) = ((PAGE_WORDS / width).max(1).ilog2(), u32::MAX as usize - 1);
        Rows { width, page_bits, pages: Vec::new(), len: 0, limit, lease: memory.lease() }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// Fails unless this many more rows can be numbered.
    pub(crate) fn check_room(&self, rows: usize) -> Result<(), Stop> {
        if self.len + rows <= self.limit { Ok(()) } else { Err(Stop::Capacity) }
    }

    #[inline]
    pub(crate) fn push(&mut self, row: &[u64]) -> Result<(), Stop> {
        self.check_room(1)?;
        if self.len >> self.page_bits == self.pages.len() {
            self.pages.push(self.lease.allocate(self.width << self.page_bits)?);
        }
        self.pages[self.len >> self.page_bits].extend(row.iter().copied());
        self.len += 1;
        Ok(())
    }

    #[inline]
    pub(crate) fn get(&self, number: usize) -> Option<&[u64]> {
        let start = (number & ((1 << self.page_bits) - 1)) * self.width;
        self.pages.get(number >> self.page_bits)?.get(start..start + self.width)
    }

    /// Whether the row with this number is there, and is `row`.
    #[inline]
    pub(crate) fn has(&self, number: usize, row: &[u64]) -> bool {
        self.get(number).is_some_and(|stored| is_same(stored, row))
    }
}
