//! From LTL to transition-based generalised Büchi automata whose edges are labelled with circuit nodes.
//!
//! Acceptance is stated by promises. An edge that puts off an eventuality leaves its promise pending,
//! and a run is accepted if no promise is pending on all of its edges from some point on.

mod obligations;
#[cfg(test)]
pub(crate) mod samples;
mod tableau;
#[cfg(test)]
mod tests;

use cranelift_entity::PrimaryMap;

use self::obligations::Obligations;
use super::scalar::{Circuit, NodeId};
use crate::entity::entity;
use crate::ir::Formula;

entity! {
    /// A [`Location`].
    pub(crate) struct LocationId
}

/// A set of one automaton's promises, a bit for each.
pub(crate) type Promises = u128;

/// An automaton that reads one state of a system on each edge.
#[derive(Debug)]
pub(crate) struct Automaton {
    pub(crate) locations: PrimaryMap<LocationId, Location>,
    /// The promises of `G F condition`. Each counts as kept wherever its condition is true, whatever
    /// the edge says, so any number of fairness assumptions share one edge.
    pub(crate) fairness: Vec<(Promises, NodeId)>,
    /// Whether the formula is an `F`, so that a run may as well start at any later state.
    pub(crate) starts_anywhere: bool,
}

impl Automaton {
    /// Where every run starts.
    pub(crate) const START: LocationId = LocationId(0);
}

/// A state of an automaton.
#[derive(Debug)]
pub(crate) struct Location {
    /// Those that leave the least to do come first.
    pub(crate) edges: Vec<Edge>,
    /// Whether nothing is left to do: the states read so far show that the formula is true.
    pub(crate) is_final: bool,
}

/// A step of an automaton.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    /// What must be true of the state that is read.
    pub(crate) label: NodeId,
    pub(crate) target: LocationId,
    pub(crate) pending: Promises,
}

/// Why a formula has no automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("the formula's automaton is too large to build; split the formula into smaller ones")]
    Size,
    #[error("the formula needs more than {} eventualities at once; split it into smaller ones", Promises::BITS)]
    Eventualities,
    #[error("a path quantifier is not LTL")]
    PathQuantifier,
}

/// Automata that between them accept exactly the paths on which `claim` is false.
///
/// There is one for each conjunct of the claim, also from under `G`, `X` and an assumption.
pub(crate) fn violations(circuit: &mut Circuit, claim: &Formula<NodeId>) -> Result<Vec<Automaton>, Refusal> {
    let negation = claim.negated(|&atom| circuit.not(atom));
    let mut obligations = Obligations::default();
    let root = obligations.add(circuit, &negation)?;
    let cases = obligations.cases(circuit, root);
    let mut effort = tableau::Effort::default();
    cases.into_iter().map(|case| tableau::build(circuit, &obligations, case, &mut effort)).collect()
}
