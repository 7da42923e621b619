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
    /// Each state with half of its key's hash, so that growing reads no record.
    table: HashTable<(StateId, u32)>,
}

fn record<'a>(bytes: &'a [u8], ends: &[usize], state: StateId) -> &'a [u8] {
    &bytes[state.index().checked_sub(1).map_or(0, |previous| ends[previous])..ends[state.index()]]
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
        record(&self.bytes, &self.ends, state)
    }

    /// The state whose key is the first `key_length` bytes of `new`. If there is none, it gets the next number.
    pub(super) fn insert(&mut self, new: &[u8], key_length: usize) -> StateId {
        let Store { bytes, ends, table } = self;
        let key = &new[..key_length];
        let hash = FxBuildHasher.hash_one(key) as u32;
        let is_same = |&(state, other): &(StateId, u32)| other == hash && record(bytes, ends, state).starts_with(key);
        match table.entry(widen(hash), is_same, |&(_, hash)| widen(hash)) {
            Entry::Occupied(known) => known.get().0,
            Entry::Vacant(free) => {
                let state = StateId::new(ends.len());
                free.insert((state, hash));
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
