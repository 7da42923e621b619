//! Transition systems, and the claims made about them.

use cranelift_entity::PrimaryMap;
use serde::{Deserialize, Serialize};

use super::{Agent, AgentId, Formula, LocalId, Search, SystemId, TermId, TypeId, VarId};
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
    /// Whether it is a part of the source's state, or only a record of the last step.
    pub purpose: Purpose,
    /// Where the source gives it a value, if not everywhere. This only makes traces show `none` elsewhere.
    pub presence: Option<TermId>,
    /// Whether the source counts it as state that lasts. `explore` does not tell states apart by one that is not.
    pub is_latched: bool,
    /// The declaration.
    pub span: Span,
}

/// What a [`Variable`] is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// A part of the source's state.
    State,
    /// A record of the steps so far, such as the event that the last one raised. Every action chooses
    /// it, and formulas read only its next value. The loop of a [`Search`] need not restore it.
    Record,
    /// Such a record that traces show beside the action, such as the instances that it affected.
    ShownRecord,
    /// It watches the system for a check, and constrains nothing. Traces do not show it.
    Observer,
}

impl Variable {
    /// A variable with no first value.
    pub fn new(name: impl Into<String>, ty: TypeId, span: Span) -> Self {
        Self {
            name: name.into(),
            ty,
            initial: None,
            is_family: false,
            purpose: Purpose::State,
            presence: None,
            is_latched: true,
            span,
        }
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
    /// Who picks the next value of which variable, for ATL. What no agent controls is picked last, against every coalition.
    pub agents: PrimaryMap<AgentId, Agent>,
    /// Conjectured invariants. A back end may use one as a lemma after it has proved it.
    pub hints: Vec<TermId>,
    /// Whether the front end made this system only to give a claim about values, such as an axiom,
    /// its variables, or to give a claim its observers. `explore` and `compile` pass over it unless it is named.
    pub is_auxiliary: bool,
    /// Whether its guards are relations to be solved, not tests to be run. Then the parameters of its
    /// actions stay symbolic, and solvers are preferred to explicit search.
    pub is_relational: bool,
    /// Whether its one action is a round that no state blocks: it chooses every variable, each after those that its
    /// agent awaits, and each conjunct of its guard constrains the variables of one agent.
    pub is_synchronous: bool,
    /// What the values of its variables are computed from, where the source declares that.
    pub dependencies: Vec<Dependency>,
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
            agents: PrimaryMap::new(),
            hints: Vec::new(),
            is_auxiliary: false,
            is_relational: false,
            is_synchronous: false,
            dependencies: Vec::new(),
            span,
        }
    }
}

/// Some variables that are updated together, and what their new values are computed from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Dependency<V = VarId> {
    /// The name of what updates them.
    pub atom: String,
    /// The variables.
    pub controls: Vec<V>,
    /// Those whose values in the state before count.
    pub reads: Vec<V>,
    /// Those whose values in the same state count.
    pub awaits: Vec<V>,
    /// The declaration of what updates them.
    pub span: Span,
}

/// What a check claims.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// The condition is defined and true in every reachable state.
    Invariant(TermId),
    /// The formula holds on every infinite path from an initial state.
    Ltl(Formula<TermId>),
    /// The formula, of CTL or ATL, holds in every initial state.
    Ctl(Formula<TermId>),
    /// No first value and no step from a reachable state is undefined.
    Defined,
    /// Every reachable state has a step.
    DeadlockFree,
    /// No trace meets the search. The check must have a depth.
    NoTrace(Box<Search>),
}

/// Why a check is made, which decides the words of its verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Intent {
    /// To show that the property is true: it `holds` or is `violated`.
    Claim,
    /// To see a trace that refutes the property: one is `found` or `not-found`.
    Witness,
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
    /// Whether a trace is feared or wanted.
    pub intent: Intent,
    /// Whether the source says that there is a trace, where it says so. The check passes if that is right.
    pub expects_trace: Option<bool>,
    /// The most steps that the source asks to look at. `--depth` replaces it.
    pub depth: Option<usize>,
    /// What else the verdict rests on, such as "with `Date` mocked by `SimpleDate`".
    pub remarks: Vec<String>,
    /// Conjuncts of an invariant, each with what its failure means. The first that fails is a violation's reason.
    pub parts: Vec<(TermId, String)>,
    /// The declaration.
    pub span: Span,
}

impl Check {
    /// A claim about `system`.
    pub fn new(name: impl Into<String>, system: SystemId, property: Property, span: Span) -> Self {
        Self {
            name: name.into(),
            system,
            property,
            intent: Intent::Claim,
            expects_trace: None,
            depth: None,
            remarks: Vec::new(),
            parts: Vec::new(),
            span,
        }
    }
}
