//! A set of rows of words, numbered in the order of their insertion.
//!
//! Its index is split into shards. They grow one at a time, so the index is never held twice, and threads can
//! work on different ones.

use std::marker::PhantomData;
use std::ops::Index;

use cranelift_entity::EntityRef;

use super::{Rows, Shard};
use crate::backends::explicit::limits::{Memory, Stop};

pub(crate) const SHARDS: usize = 32;

#[inline]
pub(crate) fn shard_of(hash: u64) -> usize {
    hash as usize % SHARDS
}

pub(crate) struct Store<Id> {
    rows: Rows,
    shards: Box<[Shard; SHARDS]>,
    id: PhantomData<Id>,
}

impl<Id: EntityRef> Store<Id> {
    /// For rows of `width` words, at least one.
    pub(crate) fn new(width: usize, memory: &Memory) -> Self {
        let shards = Box::new(std::array::from_fn(|_| Shard::new(memory)));
        Store { rows: Rows::new(width, memory), shards, id: PhantomData }
    }

    /// Makes insertions fail with [`Stop::Capacity`] once there are this many rows.
    pub(crate) fn limit_to(&mut self, rows: usize) {
        self.rows.limit = self.rows.limit.min(rows);
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// For adding many rows at once. Each must be new, and get an entry in the shard of its hash.
    pub(crate) fn parts(&mut self) -> (&mut Rows, &mut [Shard; SHARDS]) {
        (&mut self.rows, &mut self.shards)
    }

    #[inline]
    pub(crate) fn find(&self, row: &[u64], hash: u64) -> Option<Id> {
        self.shards[shard_of(hash)].find(hash, |number| self.rows.has(number, row)).map(Id::new)
    }

    /// The row's number, and whether it is new.
    #[inline]
    pub(crate) fn insert(&mut self, row: &[u64], hash: u64) -> Result<(Id, bool), Stop> {
        if let Some(known) = self.find(row, hash) {
            return Ok((known, false));
        }
        let (shard, number) = (&mut self.shards[shard_of(hash)], self.rows.len());
        shard.reserve(1, &self.rows)?;
        self.rows.push(row)?;
        shard.add(hash, number);
        Ok((Id::new(number), true))
    }
}

impl<Id: EntityRef> Index<Id> for Store<Id> {
    type Output = [u64];

    #[inline]
    fn index(&self, id: Id) -> &[u64] {
        self.rows.get(id.index()).expect("the number is of this store")
    }
}
