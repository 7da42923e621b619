//! A set of rows of words, numbered in the order of their insertion.
//!
//! Rows lie in a paged arena. The index is split into shards that grow one at a time, so it is never
//! held twice. An entry holds half of a row's hash beside its number: growing reads no row, and a
//! look-up nearly never reads a wrong one.

use std::marker::PhantomData;
use std::ops::Index;

use cranelift_entity::EntityRef;

use crate::backends::explicit::limits::{Lease, Memory, Stop};

const PAGE_WORDS: usize = 8192;
const SHARDS: usize = 32;
const SMALLEST_SHARD: usize = 8;
/// The upper half of an entry is that of the hash; the lower is the row's number plus one.
const TAG: u64 = !(u32::MAX as u64);
const VACANT: u64 = 0;

/// The hash that a store expects with a row.
#[inline]
pub(crate) fn hash(row: &[u64]) -> u64 {
    let mix = |word: u64| {
        let product = u128::from(word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> u64::BITS) as u64
    };
    mix(row.iter().fold(0x243f_6a88_85a3_08d3, |hash, word| mix(hash ^ word)))
}

/// An open-addressed table that always has a vacant entry, unless it is empty.
#[derive(Default)]
struct Shard {
    entries: Vec<u64>,
    len: usize,
}

impl Shard {
    #[inline]
    fn home(&self, hash: u64) -> usize {
        (((hash >> u32::BITS) * self.entries.len() as u64) >> u32::BITS) as usize
    }

    /// The position of the first entry from a hash's home on that is vacant or wanted.
    #[inline]
    fn probe(&self, hash: u64, is_wanted: impl Fn(u64) -> bool) -> usize {
        let mut position = self.home(hash);
        while self.entries.get(position).is_some_and(|&entry| entry != VACANT && !is_wanted(entry)) {
            position = if position + 1 == self.entries.len() { 0 } else { position + 1 };
        }
        position
    }

    #[cold]
    fn grow(&mut self, lease: &mut Lease) -> Result<(), Stop> {
        let capacity = (self.entries.len() * 3 / 2).max(SMALLEST_SHARD);
        let old = std::mem::replace(&mut self.entries, lease.allocate(capacity)?);
        self.entries.resize(capacity, VACANT);
        for &entry in old.iter().filter(|&&entry| entry != VACANT) {
            let position = self.probe(entry, |_| false);
            self.entries[position] = entry;
        }
        lease.shrink(size_of_val(&old[..]));
        Ok(())
    }
}

pub(crate) struct Store<Id> {
    width: usize,
    /// A page has two to this power of rows.
    page_bits: u32,
    pages: Vec<Vec<u64>>,
    shards: [Shard; SHARDS],
    len: usize,
    limit: usize,
    lease: Lease,
    id: PhantomData<Id>,
}

impl<Id: EntityRef> Store<Id> {
    /// For rows of `width` words, at least one.
    pub(crate) fn new(width: usize, memory: &Memory) -> Self {
        let (page_bits, limit) = ((PAGE_WORDS / width).max(1).ilog2(), u32::MAX as usize - 1);
        let (pages, shards, lease) = (Vec::new(), Default::default(), memory.lease());
        Store { width, page_bits, pages, shards, len: 0, limit, lease, id: PhantomData }
    }

    /// Makes insertions fail with [`Stop::Capacity`] once there are this many rows.
    pub(crate) fn limit_to(&mut self, rows: usize) {
        self.limit = self.limit.min(rows);
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Brings these hashes' entries into the cache. The loads overlap, which those of look-ups cannot.
    #[inline]
    pub(crate) fn prefetch(&self, hashes: impl Iterator<Item = u64>) {
        let first_entry = |hash| {
            let shard = &self.shards[hash as usize % SHARDS];
            shard.entries.get(shard.home(hash)).copied().unwrap_or(VACANT)
        };
        std::hint::black_box(hashes.map(first_entry).fold(0, |all, entry| all ^ entry));
    }

    #[inline]
    pub(crate) fn find(&self, row: &[u64], hash: u64) -> Option<Id> {
        self.locate(row, hash).ok()
    }

    /// The row's number, and whether it is new.
    #[inline]
    pub(crate) fn insert(&mut self, row: &[u64], hash: u64) -> Result<(Id, bool), Stop> {
        let shard = &mut self.shards[hash as usize % SHARDS];
        if shard.len * 4 >= shard.entries.len() * 3 {
            shard.grow(&mut self.lease)?;
        }
        let position = match self.locate(row, hash) {
            Ok(known) => return Ok((known, false)),
            Err(_) if self.len >= self.limit => return Err(Stop::Capacity),
            Err(position) => position,
        };
        if self.len >> self.page_bits == self.pages.len() {
            self.pages.push(self.lease.allocate(self.width << self.page_bits)?);
        }
        self.pages[self.len >> self.page_bits].extend(row.iter().copied());
        self.len += 1;
        let shard = &mut self.shards[hash as usize % SHARDS];
        shard.entries[position] = (hash & TAG) | self.len as u64;
        shard.len += 1;
        Ok((Id::new(self.len - 1), true))
    }

    /// Takes time in proportion to the rows, and keeps memory for about as many.
    pub(crate) fn clear(&mut self) {
        for shard in self.shards.iter_mut().filter(|shard| shard.len > 0) {
            if shard.entries.len() > 16 * shard.len {
                self.lease.shrink(size_of_val(&shard.entries[..]));
                shard.entries = Vec::new();
            }
            shard.entries.fill(VACANT);
            shard.len = 0;
        }
        self.pages.iter_mut().take((self.len >> self.page_bits) + 1).for_each(Vec::clear);
        self.len = 0;
    }

    /// The row's number, or the place in its shard where it belongs.
    #[inline]
    fn locate(&self, row: &[u64], hash: u64) -> Result<Id, usize> {
        let id = |entry: u64| Id::new((entry & !TAG) as usize - 1);
        // Rows are short: a loop beats a call to compare memory.
        let is_row = |entry| entry & TAG == hash & TAG && self[id(entry)].iter().zip(row).all(|(a, b)| a == b);
        let shard = &self.shards[hash as usize % SHARDS];
        let position = shard.probe(hash, is_row);
        shard.entries.get(position).filter(|&&entry| entry != VACANT).map(|&entry| id(entry)).ok_or(position)
    }
}

impl<Id: EntityRef> Index<Id> for Store<Id> {
    type Output = [u64];

    #[inline]
    fn index(&self, id: Id) -> &[u64] {
        let start = (id.index() & ((1 << self.page_bits) - 1)) * self.width;
        &self.pages[id.index() >> self.page_bits][start..start + self.width]
    }
}
