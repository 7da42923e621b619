//! The typed tree of one command, after every pass: what lowering reads.
//!
//! A [`Prepared`] is self-contained and free of faults. Its tables hold only what the command reaches, mocks stand in
//! for the real specs under the real names, forgotten fields are gone, each variant is an event, and each state a leaf.
//! No event or predicate calls itself, even through others.

mod expressions;

use cranelift_entity::PrimaryMap;

pub(crate) use self::expressions::*;
use crate::entity::entity;
use crate::source::Span;

entity!(pub(crate) struct SpecId);
entity!(pub(crate) struct FieldId);
entity!(pub(crate) struct EventId);
entity!(pub(crate) struct StateId);
entity!(pub(crate) struct PredicateId);
entity!(pub(crate) struct InstanceId);
entity!(pub(crate) struct VariableId);

/// One command, with all that it needs.
#[derive(Clone, Debug)]
pub(crate) struct Prepared {
    pub command: Command,
    pub specs: PrimaryMap<SpecId, Spec>,
    pub fields: PrimaryMap<FieldId, Field>,
    pub events: PrimaryMap<EventId, Event>,
    pub states: PrimaryMap<StateId, State>,
    pub predicates: PrimaryMap<PredicateId, Predicate>,
    pub instances: PrimaryMap<InstanceId, Instance>,
    pub variables: PrimaryMap<VariableId, Variable>,
    /// Operands come before the expressions that use them.
    pub expressions: PrimaryMap<ExprId, Expr>,
    /// Each is evaluated once, in the first state.
    pub assumptions: Vec<Assumption>,
    pub mocked: Vec<Mocked>,
    pub forgotten: Vec<Forgotten>,
}

#[derive(Clone, Debug)]
pub(crate) struct Command {
    /// The name of the check, unique in its file.
    pub name: String,
    /// Starts on the command's line.
    pub span: Span,
    pub kind: CommandKind,
    /// The name of the config, which serves as the name of the system.
    pub config: String,
    pub config_span: Span,
    pub assertion_name: String,
    /// Evaluated once, in the first state.
    pub assertion: ExprId,
    pub length: Length,
    pub steps: u32,
    pub trace: TraceKind,
    /// The first counts most.
    pub objectives: Vec<Objective>,
    pub expect: Option<Expect>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CommandKind {
    /// Searches for a trace that breaks the assertion.
    Check,
    /// Searches for a trace that satisfies the assertion.
    Run,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Length {
    Max,
    Exact,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TraceKind {
    Finite,
    Infinite,
}

/// The outcome of the search that the author expects, for `check` as for `run`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Expect {
    Trace,
    NoTrace,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Objective {
    pub direction: Direction,
    /// An integer, with no free variable. It may name the config's instances.
    pub value: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Minimal,
    Maximal,
}

#[derive(Clone, Debug)]
pub(crate) struct Spec {
    /// Unique among the specs.
    pub name: String,
    pub span: Span,
    pub fields: Vec<FieldId>,
    /// Includes events that label no transition, which can never happen.
    pub events: Vec<EventId>,
    pub predicates: Vec<PredicateId>,
    /// Empty exactly if the spec is stateless: then its fields always have values, and are free in every state.
    pub states: Vec<StateId>,
    /// Constants, then the config's labels. Empty only if no field of an instance must refer to one.
    pub instances: Vec<InstanceId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub name: String,
    pub span: Span,
    pub owner: SpecId,
    /// Never Boolean.
    pub ty: Type,
    /// In every state, no two instances that have values have the same value here.
    pub unique: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct State {
    /// The full path, as in `active::waiting`; or `uninitialized` or `finalized`.
    pub name: String,
    pub owner: SpecId,
    pub kind: StateKind,
}

/// Fields have values in named states only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StateKind {
    Uninitialized,
    Named,
    Finalized,
}

#[derive(Clone, Debug)]
pub(crate) struct Event {
    /// As in `deposit`, `pay::exact` or `empty`.
    pub name: String,
    pub span: Span,
    pub owner: SpecId,
    /// It can be called, but not raised.
    pub internal: bool,
    /// Either of these leaves the event without frame conditions, and does nothing else.
    pub is_init: bool,
    pub is_final: bool,
    /// The variants of one event share their parameters.
    pub parameters: Vec<VariableId>,
    pub pre: Vec<ExprId>,
    pub post: Vec<ExprId>,
    /// The fields `f` of the owner for which `this.f' = this.f` is a further postcondition, in increasing order.
    pub framed: Vec<FieldId>,
    /// Two with one source are a free choice.
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Transition {
    pub from: StateId,
    pub to: StateId,
}

#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<VariableId>,
    /// May speak of `this`. It has no prime, no call of an event and no temporal operator.
    pub body: ExprId,
}

#[derive(Clone, Debug)]
pub(crate) struct Instance {
    /// A label such as `ac1`, or a constant's bare name, such as `TODAY`.
    pub name: String,
    pub span: Span,
    pub spec: SpecId,
    pub kind: InstanceKind,
    /// The states that it may start in: all of its spec's, unless the config says otherwise.
    pub initial_states: Vec<StateId>,
    /// Exact values in the first state: each an `Integer`, a `String`, an `Instance` or a `Set` of instances.
    pub initial_values: Vec<(FieldId, ExprId)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InstanceKind {
    Label,
    /// Written `Spec[NAME]`.
    Constant,
    /// A constant declared with `*`, which may change freely in every step.
    Starred,
}

/// A parameter, or a variable of a quantifier or comprehension.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub span: Span,
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub(crate) struct Assumption {
    pub name: String,
    pub owner: SpecId,
    pub formula: ExprId,
}

/// The spec `real` was replaced by `mock`.
#[derive(Clone, Debug)]
pub(crate) struct Mocked {
    pub real: String,
    pub mock: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Forgotten {
    pub spec: String,
    pub field: String,
}

impl Command {
    /// The assertion and the objectives.
    pub(crate) fn formulas(&self) -> impl Iterator<Item = ExprId> {
        [self.assertion].into_iter().chain(self.objectives.iter().map(|objective| objective.value))
    }
}
