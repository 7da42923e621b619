//! Paths through a system, in typed values.

use std::collections::BTreeMap;

use super::{ActionId, Value, VarId};

/// A value for each variable of a system.
pub type State = BTreeMap<VarId, Value>;

/// How one state leads to the next.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// An action with its arguments.
    Action(ActionId, Vec<Value>),
    /// A dead end repeats.
    Idle,
}

/// A finite path or a lasso.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    /// The states, from an initial one.
    pub states: Vec<State>,
    /// `steps[i]` leaves `states[i]`. A finite path has one step fewer than states, a lasso as many.
    pub steps: Vec<Step>,
    /// The state that the last one steps back to.
    pub loop_to: Option<usize>,
}
