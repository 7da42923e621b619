//! Restates a temporal operator as the search for one path.

use crate::front::ocl::evaluate::Halt;
use crate::front::ocl::operation::{Path, Quantifier};
use crate::front::ocl::typed::{ExprId, Temporal};

/// What a situation is to the path that is sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// The path cannot use it.
    Block,
    /// The path may go through it.
    Pass,
    /// The path may end in it.
    Goal,
}

/// Which paths will do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// One step to a goal.
    Step,
    /// Any number of steps to a goal.
    ToGoal,
    /// Also one that ends in a dead end, or never.
    Endless,
}

/// The path that proves an `Exists`, or refutes an `Always`.
pub(super) struct Quest<'a> {
    pub temporal: &'a Temporal,
    pub shape: Shape,
}

impl<'a> Quest<'a> {
    pub fn new(temporal: &'a Temporal) -> Self {
        let shape = match (temporal.quantifier, temporal.path) {
            (_, Path::Next(_)) => Shape::Step,
            (Quantifier::Exists, Path::Eventually(_) | Path::Until(..))
            | (Quantifier::Always, Path::Globally(_) | Path::Unless(..)) => Shape::ToGoal,
            (Quantifier::Exists, Path::Globally(_) | Path::Unless(..))
            | (Quantifier::Always, Path::Eventually(_) | Path::Until(..)) => Shape::Endless,
        };
        Quest { temporal, shape }
    }

    /// The value of the operator if there is such a path.
    pub fn proves(&self) -> bool {
        self.temporal.quantifier == Quantifier::Exists
    }

    /// The least and the greatest role of a situation in which `truth` gives the operands, where it can decide them.
    pub fn role(&self, mut truth: impl FnMut(ExprId) -> Result<Option<bool>, Halt>) -> Result<[Role; 2], Halt> {
        let (holding, reached) = match self.temporal.path {
            Path::Next(operand) => (Some(false), truth(operand)?),
            Path::Eventually(operand) => (Some(true), truth(operand)?),
            Path::Globally(operand) => (truth(operand)?, Some(false)),
            Path::Until(left, right) | Path::Unless(left, right) => match truth(right)? {
                Some(true) => (None, Some(true)),
                reached => (truth(left)?, reached),
            },
        };
        // The role for `Exists`, if what is undecided is `assumed`.
        let [least, most] =
            [false, true].map(|assumed| match (holding.unwrap_or(assumed), reached.unwrap_or(assumed)) {
                (_, true) => Role::Goal,
                (true, false) => Role::Pass,
                (false, false) => Role::Block,
            });
        Ok(if self.proves() { [least, most] } else { [most.opposite(), least.opposite()] })
    }
}

impl Role {
    /// A path refutes `Always` where it could not go on for `Exists`, and the other way round.
    fn opposite(self) -> Role {
        match self {
            Role::Block => Role::Goal,
            Role::Pass => Role::Pass,
            Role::Goal => Role::Block,
        }
    }
}
