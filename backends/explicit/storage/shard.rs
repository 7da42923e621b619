//! A hash table of the numbers of rows that lie elsewhere, in five and a third bytes an entry.
//!
//! A bucket is one cache line, and a look-up nearly always reads just one bucket and no wrong row.

use super::{Rows, hash};
use crate::backends::explicit::limits::{Lease, Memory, Stop};

const WAYS: usize = 12;
/// The lowest bit of each of a bucket's tags.
const ONES: u128 = (u128::MAX / 0xff) >> u32::BITS;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Bucket {
    /// A byte of each entry's hash, never zero, from the lowest byte on. The top 32 bits say which entries
    /// may have found the bucket full and gone on to the next.
    tags: u128,
    numbers: [u32; WAYS],
}

impl Bucket {
    // The lowest five bits of a hash choose the shard, and its upper half the bucket.
    fn tag(hash: u64) -> u8 {
        ((hash >> 16) as u8).max(1)
    }

    fn overflow_bit(hash: u64) -> u128 {
        u128::from(1u32 << ((hash >> 8) % 32)) << (8 * WAYS)
    }

    /// The top bit of each byte that is this tag, and perhaps of some bytes above the first.
    #[inline]
    fn matches(&self, tag: u8) -> u128 {
        let differences = self.tags ^ (ONES * u128::from(tag));
        differences.wrapping_sub(ONES) & !differences & (ONES << 7)
    }

    /// The number at the first match, or any number if there is none.
    #[inline]
    fn number(&self, matches: u128) -> usize {
        self.numbers[(matches.trailing_zeros() as usize / 8).min(WAYS - 1)] as usize
    }
}

/// Unless it has no buckets, one of them is not full.
// Aligned so that two threads never write to one cache line.
#[repr(align(128))]
pub(crate) struct Shard {
    buckets: Vec<Bucket>,
    len: usize,
    lease: Lease,
}

/// The buckets that this many entries fill to seven eighths.
fn buckets_for(entries: usize) -> usize {
    (entries * 8).div_ceil(7 * WAYS)
}

impl Shard {
    pub(crate) fn new(memory: &Memory) -> Self {
        Shard { buckets: Vec::new(), len: 0, lease: memory.lease() }
    }

    /// The entry for a hash that is wanted. `is_wanted` may also be asked about 0 and other entries.
    #[inline]
    pub(crate) fn find(&self, hash: u64, is_wanted: impl Fn(usize) -> bool) -> Option<usize> {
        let mut position = self.home(hash);
        loop {
            let bucket = self.buckets.get(position)?;
            let mut matches = bucket.matches(Bucket::tag(hash));
            while matches != 0 {
                if is_wanted(bucket.number(matches)) {
                    return Some(bucket.number(matches));
                }
                matches &= matches - 1;
            }
            if bucket.tags & Bucket::overflow_bit(hash) == 0 {
                return None;
            }
            position = self.after(position);
        }
    }

    /// Brings these hashes' buckets into the cache. The loads overlap, which those of look-ups cannot.
    #[inline]
    pub(crate) fn prefetch(&self, hashes: impl Iterator<Item = u64>) {
        let buckets = hashes.filter_map(|hash| self.buckets.get(self.home(hash)));
        std::hint::black_box(buckets.fold(0, |all, bucket| all ^ bucket.numbers[0]));
    }

    /// The entry that a look-up would try first, or 0 if there is none.
    #[inline]
    pub(crate) fn guess(&self, hash: u64) -> usize {
        self.buckets.get(self.home(hash)).map_or(0, |bucket| {
            let matches = bucket.matches(Bucket::tag(hash));
            bucket.number(matches) * usize::from(matches != 0)
        })
    }

    /// Adds an entry, for which room must have been made.
    #[inline]
    pub(crate) fn add(&mut self, hash: u64, number: usize) {
        let mut position = self.home(hash);
        loop {
            let bucket = &mut self.buckets[position];
            let way = bucket.matches(0).trailing_zeros() as usize / 8;
            if way < WAYS {
                bucket.tags |= u128::from(Bucket::tag(hash)) << (8 * way);
                bucket.numbers[way] = number as u32;
                self.len += 1;
                return;
            }
            bucket.tags |= Bucket::overflow_bit(hash);
            position = self.after(position);
        }
    }

    /// Makes room for more entries. Those that it has are numbers of `rows`.
    #[inline]
    pub(crate) fn reserve(&mut self, entries: usize, rows: &Rows) -> Result<(), Stop> {
        let needed = buckets_for(self.len + entries);
        if needed <= self.buckets.len() { Ok(()) } else { self.grow(needed.max(self.buckets.len() * 3 / 2), rows) }
    }

    /// Empties it, and makes room for this many entries.
    pub(crate) fn reset(&mut self, entries: usize) -> Result<(), Stop> {
        let needed = buckets_for(entries);
        if needed > self.buckets.capacity() {
            self.replace_buckets(needed + needed / 2)?;
        }
        self.buckets.clear();
        self.buckets.resize(needed, Bucket::default());
        self.len = 0;
        Ok(())
    }

    #[cold]
    fn grow(&mut self, buckets: usize, rows: &Rows) -> Result<(), Stop> {
        let mut entries = Vec::new();
        for old in self.replace_buckets(buckets)?.chunks(8) {
            // The rows are read first, so that their cache misses overlap.
            for bucket in old {
                let numbers = bucket.numbers.iter().take(bucket.matches(0).trailing_zeros() as usize / 8);
                entries.extend(numbers.filter_map(|&number| Some((rows.get(number as usize)?, number as usize))));
            }
            std::hint::black_box(entries.iter().fold(0, |all, (row, _)| all ^ row[0]));
            entries.drain(..).for_each(|(row, number)| self.add(hash(row), number));
        }
        Ok(())
    }

    /// Starts afresh, and returns the old buckets.
    fn replace_buckets(&mut self, count: usize) -> Result<Vec<Bucket>, Stop> {
        let old = std::mem::replace(&mut self.buckets, self.lease.allocate(count)?);
        self.lease.shrink(old.capacity() * size_of::<Bucket>());
        self.buckets.resize(count, Bucket::default());
        self.len = 0;
        Ok(old)
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (((hash >> u32::BITS) * self.buckets.len() as u64) >> u32::BITS) as usize
    }

    fn after(&self, position: usize) -> usize {
        if position + 1 == self.buckets.len() { 0 } else { position + 1 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_are_found_when_all_hashes_collide() {
        for hash in [0, 1 << 16, 2 << 16, u64::MAX] {
            let mut shard = Shard::new(&Memory::new(1 << 20));
            shard.reset(100).unwrap();
            (1..=100).for_each(|number| shard.add(hash, number));
            assert!((1..=100).all(|number| shard.find(hash, |other| other == number) == Some(number)));
            assert_eq!(shard.find(hash, |other| other > 100), None);
        }
    }
}
