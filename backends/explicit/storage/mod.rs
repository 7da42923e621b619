//! The tables that grow with a search. Each takes its memory from the search's limit before it allocates.

mod column;
mod store;

pub(super) use column::Column;
pub(super) use store::{Store, hash};
