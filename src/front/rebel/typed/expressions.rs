//! Typed expressions and formulas. They live in a table, so no copy or drop recurses.

use cranelift_entity::PrimaryMap;
use num_bigint::BigInt;
use rustc_hash::FxHashSet;

use super::{EventId, FieldId, InstanceId, PredicateId, SpecId, StateId, VariableId};
use crate::entity::entity;
use crate::source::Span;

entity!(pub(crate) struct ExprId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    /// The type of formulas. No field or variable has it.
    Boolean,
    Integer,
    String,
    /// A set of instances of the spec.
    Reference(SpecId, Multiplicity),
}

impl Type {
    /// As a declaration writes it.
    pub(crate) fn written<'a>(self, name: impl FnOnce(SpecId) -> &'a str) -> String {
        match self {
            Type::Boolean => "formula".to_owned(),
            Type::Integer => "Integer".to_owned(),
            Type::String => "String".to_owned(),
            Type::Reference(spec, Multiplicity::One) => name(spec).to_owned(),
            Type::Reference(spec, Multiplicity::Optional) => format!("?{}", name(spec)),
            Type::Reference(spec, Multiplicity::Set) => format!("set {}", name(spec)),
        }
    }
}

/// How many instances a field or variable refers to. An expression of multiplicity `One` is empty all the same when
/// it is read through an empty reference, from an instance without values, or past the end of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Multiplicity {
    One,
    Optional,
    Set,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
}

/// Operands that are references have one spec, and any multiplicities unless a variant says otherwise.
#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Truth(bool),
    Integer(BigInt),
    String(String),
    /// Only in an event or a predicate.
    This,
    Variable(VariableId),
    Instance(InstanceId),
    /// Every instance of the spec, whatever its state.
    All(SpecId),
    /// The union of references. With none, it is `none` or `{}`, typed by its context.
    Set(Vec<ExprId>),
    /// A field of a reference that is not a set.
    Field(ExprId, FieldId),
    /// What one or more links reach from `start`; with `reflexive`, also `start`.
    Closure {
        start: ExprId,
        link: FieldId,
        reflexive: bool,
    },
    /// All of the operand, read in the next state. It has no prime of its own.
    Primed(ExprId),
    /// The members of `domain` that satisfy `filter`.
    Comprehension {
        variable: VariableId,
        domain: ExprId,
        filter: ExprId,
    },
    Unary(Unary, ExprId),
    Binary(Binary, ExprId, ExprId),
    Substring {
        text: ExprId,
        offset: ExprId,
        count: ExprId,
    },

    /// The subject, which is not a set, is empty or in one of `states`. If the subject is `Primed`, this tests the
    /// next state, and is true if there is none.
    Is {
        subject: ExprId,
        states: Vec<StateId>,
    },
    /// The receiver, which is not a set, does one of `events` in this step. The events are variants with the same
    /// parameters, and each argument fits its parameter. Only in an event.
    Call {
        receiver: ExprId,
        events: Vec<EventId>,
        arguments: Vec<ExprId>,
    },
    /// The predicate's body, with the receiver, which is not a set, as `this`.
    Holds {
        receiver: ExprId,
        predicate: PredicateId,
        arguments: Vec<ExprId>,
    },
    /// One of `events` is raised on a member of `receiver` in the step that leaves this state, with the given values
    /// for some of its parameters. For `* on x`, they are all the spec's events. Never in an event.
    Raised {
        receiver: ExprId,
        events: Vec<EventId>,
        arguments: Vec<(VariableId, ExprId)>,
    },
    /// No member of the operand is in the changed set of this step.
    NoOp(ExprId),

    Not(ExprId),
    And(Vec<ExprId>),
    Or(Vec<ExprId>),
    Implies(ExprId, ExprId),
    Equivalent(ExprId, ExprId),
    /// A choice between formulas. `if` without `else` is `Implies`.
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    /// The domain is evaluated where the quantifier is met. The variable is one instance.
    Quantified {
        quantifier: Quantifier,
        variable: VariableId,
        domain: ExprId,
        body: ExprId,
    },
    /// Like `Until` and `Release`, only in assumptions and assertions, and not inside a comprehension.
    Temporal(Temporal, ExprId),
    Until(ExprId, ExprId),
    Release(ExprId, ExprId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Negate,
    Absolute,
    Cardinality,
    Length,
    ToInteger,
    ToString,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    /// Euclidean, as is `Remainder`.
    Divide,
    Remainder,
    Concatenate,
    Union,
    Difference,
    /// Of integers, strings or references, as is `NotEqual`.
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// `in`.
    Subset,
    /// `notin`.
    Disjoint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Temporal {
    Always,
    AlwaysLast,
    Eventually,
    Next,
    First,
    Last,
}

impl ExprKind {
    /// The direct operands, in the order of the source.
    pub(crate) fn operands(&self) -> Vec<ExprId> {
        self.clone().operands_mut().into_iter().map(|operand| *operand).collect()
    }

    pub(crate) fn operands_mut(&mut self) -> Vec<&mut ExprId> {
        use ExprKind::*;
        match self {
            Truth(_) | Integer(_) | String(_) | This | Variable(_) | Instance(_) | All(_) => Vec::new(),
            Set(items) | And(items) | Or(items) => items.iter_mut().collect(),
            Field(only, _) | Primed(only) | Unary(_, only) | NoOp(only) | Not(only) | Temporal(_, only) => vec![only],
            Closure { start: only, .. } | Is { subject: only, .. } => vec![only],
            Binary(_, left, right) | Implies(left, right) | Equivalent(left, right) => vec![left, right],
            Until(left, right) | Release(left, right) => vec![left, right],
            Comprehension { domain, filter: body, .. } | Quantified { domain, body, .. } => vec![domain, body],
            Substring { text, offset, count } => vec![text, offset, count],
            If { condition, then, otherwise } => vec![condition, then, otherwise],
            Call { receiver, arguments, .. } | Holds { receiver, arguments, .. } => {
                [receiver].into_iter().chain(arguments).collect()
            }
            Raised { receiver, arguments, .. } => {
                [receiver].into_iter().chain(arguments.iter_mut().map(|(_, value)| value)).collect()
            }
        }
    }
}

/// The expression and all that it is made of, outermost first.
pub(crate) fn within(expressions: &PrimaryMap<ExprId, Expr>, root: ExprId) -> impl Iterator<Item = &Expr> {
    let (mut pending, mut seen) = (vec![root], FxHashSet::default());
    std::iter::from_fn(move || {
        let expr = &expressions[pending.pop()?];
        pending.extend(expr.kind.operands().into_iter().rev().filter(|&operand| seen.insert(operand)));
        Some(expr)
    })
}
