//! Transition systems and the assertions about them.

use super::{ExprId, TypeId, Typing};
use crate::entity::entity;
use crate::source::Span;

entity! {
    /// A transition system.
    pub(crate) struct SystemId
}

entity! {
    /// A variable of one transition system.
    pub(crate) struct VariableId
}

entity! {
    /// A node in a system's rules. Named rules are shared between their uses, and form no cycle.
    pub(crate) struct RuleId
}

#[derive(Clone, Debug)]
pub(crate) struct System {
    pub name: String,
    pub span: Span,
    /// In source order.
    pub variables: Vec<VariableId>,
    /// The entries of `init_constraint`, all of which hold at first.
    pub init_constraints: Vec<ExprId>,
    /// Nothing if the system has no rules at all.
    pub rule: Option<RuleId>,
    /// The rules under `where` that `rule` does not lead to, each with the place of its name.
    pub unused_rules: Vec<(String, Span)>,
    /// `strengthening_invariants`: formulas about one state that are claimed, not known, to be invariant.
    pub lemmas: Vec<ExprId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// Without qualification.
    pub name: String,
    pub span: Span,
    /// The exact type. A generic variable is an array, as a generic value is.
    pub ty: TypeId,
    pub is_generic: bool,
    /// An input is never updated, and takes any value in each state.
    pub is_input: bool,
    /// The value after `:=`, which reads no variable.
    pub initial: Option<ExprId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub kind: RuleKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum RuleKind {
    /// `[label] guard ==> updates`. Without a guard it is `else`, which comes only last in a system's outermost choice
    /// (or alone). Guards and new values may read `x'`.
    Command { label: Option<String>, guard: Option<ExprId>, updates: Vec<Update> },
    /// `a [=] b`.
    Choice(Vec<RuleId>),
    /// `a [>] b`: each may fire only when no guard of an earlier one holds.
    Priority(Vec<RuleId>),
    /// `([=] typings :- rule)`, for the values that satisfy `restriction`, which comes from `distinct`.
    Comprehension { typings: Vec<Typing>, restriction: Option<ExprId>, rule: RuleId },
    /// A use of a rule that is defined under `where`. That rule mentions no local from outside itself.
    Named { name: String, rule: RuleId },
    /// `transition_relation p`: any step that satisfies `p`. It is a system's only rule.
    Relation(ExprId),
}

/// `variable'[i](k) = value`. A command that updates a whole variable has no other update of it.
#[derive(Clone, Debug)]
pub(crate) struct Update {
    pub span: Span,
    pub variable: VariableId,
    /// From the outside in, an index into an array or a list, or a key of a map: the variable's type says which.
    pub path: Vec<ExprId>,
    pub value: ExprId,
}

/// `[name] system |- formula`. An entry of an `invariant` section has gained its `G`.
#[derive(Clone, Debug)]
pub(crate) struct Assertion {
    pub name: String,
    pub span: Span,
    pub system: SystemId,
    pub formula: ExprId,
}
