//! The tables that grow with a search. Each takes its memory from the search's limit before it allocates.

mod buffer;
mod column;
mod parents;
mod rows;
mod shard;
mod store;

pub(super) use buffer::Buffer;
pub(super) use column::Column;
pub(super) use parents::Parents;
pub(super) use rows::{Rows, hash, is_same};
pub(super) use shard::Shard;
pub(super) use store::{SHARDS, Store, shard_of};
