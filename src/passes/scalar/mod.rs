//! The scalar system: a transition system over Booleans, integers, enumerations and strings only.
//!
//! Every operation in it is total and exact, and the next state is a function of the current one,
//! the action and the step's choices. All that is partial in the source is spelled out in guards.

mod circuit;
mod ranges;
mod simplify;
mod strings;
mod system;
mod validate;

pub use circuit::{Circuit, EnumerationId, Node, NodeId, Slot, SlotId, SlotKind, Sort, Valuation};
pub use strings::StringOperator;
pub use system::{Claim, Goal, Move, Path, ScalarSystem, Transition, TransitionId, Update};
