//! A counterexample to an axiom, as data for reports.

use serde::{Deserialize, Serialize};

use crate::ir::Bindings;
use crate::source::Span;

/// An instance of an axiom that is false.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Refutation {
    /// The value of each variable. That of a container is a shortest program that makes it.
    pub instance: Bindings,
    /// The two sides of a comparison, or the whole of any other claim.
    pub sides: Vec<Side>,
    /// If the sides are containers that should be equal, what shows that they are not.
    pub distinction: Option<Distinction>,
    pub excerpt: Excerpt,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Side {
    /// As the axiom writes it.
    pub text: String,
    /// With the variables filled in, such as `Deque().push(a).size() + 1`.
    pub program: String,
    /// A container is shown as a shortest program that makes it.
    pub value: String,
    /// One for each of the first few containers that it builds.
    pub paths: Vec<Path>,
}

/// The end of a path from the constructor's state.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Path {
    /// The steps that are left out before the first state.
    pub skipped: usize,
    /// Positions in [`Excerpt::states`].
    pub states: Vec<usize>,
    /// `calls[i]` leaves `states[i]`.
    pub calls: Vec<String>,
    /// For each call, the declaration of its operation.
    pub spans: Vec<Span>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Distinction {
    /// What to run on both sides, such as `.pop().size()`.
    pub calls: String,
    /// What that gives on each.
    pub values: [String; 2],
}

/// The states on the paths and some of those next to them, with all the transitions among them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Excerpt {
    /// What the observers return in each.
    pub states: Vec<Bindings>,
    /// The constructor's state, if it is among them.
    pub start: Option<usize>,
    /// From, to, and the call.
    pub edges: Vec<(usize, usize, String)>,
    /// The number of states in the whole automaton.
    pub total: usize,
}
