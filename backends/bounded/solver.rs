//! What bounded checking needs of an incremental solver.

use std::ops::Not;
use std::time::Duration;

use crate::entity::entity;
use crate::passes::scalar::{Circuit, NodeId, SlotId};

entity! {
    /// A Boolean unknown of a [`Solver`].
    pub(crate) struct Variable
}

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Literal {
    pub(crate) variable: Variable,
    pub(crate) is_positive: bool,
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal { is_positive: !self.is_positive, ..self }
    }
}

/// The positions on a path at which a node's slots are read; see [`Timing`](super::Timing).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Frames {
    pub(crate) now: usize,
    pub(crate) next: usize,
}

impl Frames {
    /// A frame and the one after it.
    pub(crate) fn at(now: usize) -> Frames {
        Frames { now, next: now + 1 }
    }
}

/// The answer to a query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Satisfiable,
    Unsatisfiable,
    /// No answer, and why. The solver can still be used.
    Undecided(String),
}

/// An incremental solver over the nodes of one [`Machine`](super::Machine). It has a copy of each slot
/// for each frame, and keeps every copy within the slot's range.
///
/// An error is the reason for an `unknown`, and the end of the solver. Running out of the task's time
/// and being cancelled are errors.
pub(crate) trait Solver {
    /// A literal that nothing constrains yet.
    fn fresh(&mut self) -> Literal;

    /// A literal that is true exactly if `condition` is. Asking again costs nothing.
    fn literal(&mut self, condition: NodeId, frames: Frames) -> Literal;

    /// The same for a node of `circuit`: the machine's with more nodes, and all those of the one passed before.
    fn literal_in(&mut self, circuit: &Circuit, condition: NodeId, frames: Frames) -> Literal;

    /// Makes `condition` true for good.
    fn require(&mut self, condition: NodeId, frames: Frames);

    /// Makes one of `literals`, of which there is at least one, true for good.
    fn add_clause(&mut self, literals: &[Literal]);

    /// Whether `assumptions`, of which there is at least one, can all be true.
    /// It is undecided once it has taken longer than `patience`.
    fn solve(&mut self, assumptions: &[Literal], patience: Option<Duration>) -> Result<Outcome, String>;

    /// The values of literals in the solution just found.
    fn truths(&mut self, literals: &[Literal]) -> Result<Vec<bool>, String>;

    /// The values of slots at frames in the solution just found; none for one that does not fit 128 bits.
    fn values(&mut self, slots: &[(SlotId, usize)]) -> Result<Vec<Option<i128>>, String>;
}
