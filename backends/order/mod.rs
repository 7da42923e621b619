//! Static orders of slots for decision diagrams, from the structure of a system.
//!
//! A decision diagram stays small if what selects comes before what is selected, a copy stands next
//! to its original, and slots that change together stand together.

mod constraints;
mod families;
mod steps;

pub(super) use self::constraints::by_constraints;
pub(super) use self::families::{Families, Family, blocks};
pub(super) use self::steps::by_steps;
use crate::passes::scalar::{NodeId, Update};

/// How much of its pull on the next place a slot keeps for each slot placed after it.
const PULL_DECAY: f64 = 0.9;

/// A guard and its updates.
pub(super) type Step<'a> = (NodeId, &'a [Update]);
