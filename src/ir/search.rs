//! Searches for a finite trace or a lasso of bounded length that meets a formula.

use super::{Formula, TermId};

/// An atom of a formula about one finite trace or lasso.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Letter<A = TermId> {
    /// The condition is defined and true. It may read the next values of variables that every action
    /// chooses; then it is false in the last state of a finite trace.
    Holds(A),
    /// Whether this is the last state. That of a lasso is the one that steps back.
    IsLast(bool),
    /// The formula holds in the first state.
    Initially(Box<Formula<Letter<A>>>),
}

/// The form of the traces that a [`Search`] looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A path that may stop anywhere. [`Formula::Next`] is false in its last state, and what
    /// [`Formula::Until`] waits for must come by then.
    Finite,
    /// At least one step, and then one more, which is not counted, back to an earlier or the same state.
    Lasso,
}

/// Which way to push a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// As small as possible.
    Minimal,
    /// As large as possible.
    Maximal,
}

/// The claim that no trace within the check's depth meets the assumptions and the target.
/// Dead ends do not repeat here: a trace just ends in one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Search {
    /// What every trace is assumed to meet, beyond the system's initial conditions and guards.
    pub assumptions: Formula<Letter>,
    /// What is looked for.
    pub target: Formula<Letter>,
    /// Finite traces or lassos.
    pub shape: Shape,
    /// Whether a trace has exactly as many steps as the depth, and not at most so many.
    pub is_exact: bool,
    /// Integers, in the last state, to push in this order among the shortest traces.
    pub objectives: Vec<(Direction, TermId)>,
    /// Things that ought to be able to happen, such as "the event `pay`", each with a condition on the
    /// state after it, false at the start. If no trace is found, one that cannot happen within the depth is worth a warning.
    pub milestones: Vec<(String, TermId)>,
}

impl Search {
    /// A search for a finite trace that meets `target`, with no assumptions.
    pub fn new(target: Formula<Letter>) -> Self {
        let assumptions = Formula::And(Vec::new());
        Self {
            assumptions,
            target,
            shape: Shape::Finite,
            is_exact: false,
            objectives: Vec::new(),
            milestones: Vec::new(),
        }
    }

    /// The conditions in the two formulas.
    pub fn conditions(&self) -> Vec<TermId> {
        let (mut found, mut pending) = (Vec::new(), vec![&self.assumptions, &self.target]);
        while let Some(formula) = pending.pop() {
            for letter in formula.atoms() {
                match letter {
                    Letter::Holds(condition) => found.push(*condition),
                    Letter::IsLast(_) => {}
                    Letter::Initially(inner) => pending.push(inner),
                }
            }
        }
        found
    }

    /// The objectives and the conditions of the milestones.
    pub(crate) fn measures(&self) -> impl Iterator<Item = TermId> {
        self.objectives.iter().map(|objective| objective.1).chain(self.milestones.iter().map(|milestone| milestone.1))
    }
}
