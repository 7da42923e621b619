//! Numbers the records of states.

use std::hash::BuildHasher;

use cranelift_entity::EntityRef;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

use super::StateId;

/// No key is a prefix of another, so a record that starts with a key is that key's.
#[derive(Debug, Default)]
pub(super) struct Store {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    table: HashTable<Slot>,
}

/// With half of its key's hash, growing reads no record. With its start, a lookup waits for memory once less.
#[derive(Debug)]
struct Slot {
    state: StateId,
    hash: u32,
    start: usize,
}

/// The table takes the top bits for its tags and the bottom bits for its slots.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Store {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn record(&self, state: StateId) -> &[u8] {
        &self.bytes[state.index().checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[state.index()]]
    }

    /// The state whose key is the first `key_length` bytes of `new`. If there is none, it gets the next number.
    pub(super) fn insert(&mut self, new: &[u8], key_length: usize) -> StateId {
        let Store { bytes, ends, table } = self;
        let key = &new[..key_length];
        let hash = FxBuildHasher.hash_one(key) as u32;
        let is_same = |slot: &Slot| slot.hash == hash && bytes[slot.start..].starts_with(key);
        match table.entry(widen(hash), is_same, |slot| widen(slot.hash)) {
            Entry::Occupied(known) => known.get().state,
            Entry::Vacant(free) => {
                let state = StateId::new(ends.len());
                free.insert(Slot { state, hash, start: bytes.len() });
                bytes.extend(new);
                ends.push(bytes.len());
                state
            }
        }
    }

    pub(super) fn memory(&self) -> usize {
        self.bytes.capacity() + self.ends.capacity() * size_of::<usize>() + self.table.allocation_size()
    }
}
