//! Transition systems, and the claims made about them.

use cranelift_entity::PrimaryMap;

use super::{Formula, LocalId, SystemId, TermId, TypeId, VarId};
use crate::entity::entity;
use crate::source::Span;

entity! {
    /// An action of one [`System`].
    pub struct ActionId
}

/// A part of the state. Functions may read only variables that no action changes: that is how a
/// value that the source leaves open ranges over all that it may be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// The source name.
    pub name: String,
    /// The exact type.
    pub ty: TypeId,
    /// The first value; without one the variable starts anywhere that [`System::initial`] allows.
    /// It may read only variables that have no first value of their own.
    pub initial: Option<TermId>,
    /// Whether this array is a family of variables in the source, which traces show one by one.
    pub is_family: bool,
    /// The declaration.
    pub span: Span,
}

impl Variable {
    /// A variable with no first value.
    pub fn new(name: impl Into<String>, ty: TypeId, span: Span) -> Self {
        Self { name: name.into(), ty, initial: None, is_family: false, span }
    }
}

/// A labelled family of steps, one for each value of its parameters and chosen variables.
///
/// The guard is evaluated first, then, if it is true, the assignments, all in the old state. A fault
/// in either, or a new value outside its variable's type, makes the step undefined, and it is not
/// taken. Variables that are neither chosen nor assigned keep their values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Action {
    /// The label that traces show. It need not be unique.
    pub name: String,
    /// Each ranges over its exact type.
    pub parameters: Vec<LocalId>,
    /// Variables that take any value of their type, which the guard and the assignments read as
    /// [`Term::Next`](super::Term::Next). This makes an action relational.
    pub chosen: Vec<VarId>,
    /// When the step is possible.
    pub guard: TermId,
    /// At most one for a variable: the variable, its new value and the place of the update.
    pub assignments: Vec<(VarId, TermId, Span)>,
    /// The declaration.
    pub span: Span,
}

impl Action {
    /// An action without parameters that changes nothing.
    pub fn new(name: impl Into<String>, guard: TermId, span: Span) -> Self {
        Self { name: name.into(), parameters: Vec::new(), chosen: Vec::new(), guard, assignments: Vec::new(), span }
    }
}

/// Variables, initial states and actions. A step takes one action; a dead end repeats forever.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct System {
    /// The source name.
    pub name: String,
    /// Every variable that the system's terms, types and checks read, through functions too.
    pub variables: Vec<VarId>,
    /// Conditions that are all defined and true in an initial state.
    pub initial: Vec<TermId>,
    /// The possible steps.
    pub actions: PrimaryMap<ActionId, Action>,
    /// Conjectured invariants. A back end may use one as a lemma after it has proved it.
    pub hints: Vec<TermId>,
    /// Whether the front end made this system only to give a claim about values, such as an axiom,
    /// its variables. It has no actions, and `explore` and `compile` pass over it unless it is named.
    pub is_auxiliary: bool,
    /// The declaration.
    pub span: Span,
}

impl System {
    /// A system with no variables and no actions.
    pub fn new(name: impl Into<String>, span: Span) -> Self {
        Self {
            name: name.into(),
            variables: Vec::new(),
            initial: Vec::new(),
            actions: PrimaryMap::new(),
            hints: Vec::new(),
            is_auxiliary: false,
            span,
        }
    }
}

/// What a check claims.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// The condition is defined and true in every reachable state.
    Invariant(TermId),
    /// The formula holds on every infinite path from an initial state.
    Ltl(Formula<TermId>),
    /// The formula holds in every initial state.
    Ctl(Formula<TermId>),
    /// No first value and no step from a reachable state is undefined.
    Defined,
    /// Every reachable state has a step.
    DeadlockFree,
}

/// A named claim about a system.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The name by which it is selected and reported.
    pub name: String,
    /// The system that it speaks of.
    pub system: SystemId,
    /// The claim.
    pub property: Property,
    /// The declaration.
    pub span: Span,
}

impl Check {
    /// A claim about `system`.
    pub fn new(name: impl Into<String>, system: SystemId, property: Property, span: Span) -> Self {
        Self { name: name.into(), system, property, span }
    }
}
