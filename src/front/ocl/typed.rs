//! Checked expressions, with all that OCL leaves implicit written out: sources, `collect`, `oclAsSet`.
//!
//! They lie in a table in which operands come first, so that no length of chain makes dropping them recurse.

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap};

use super::operation::{CollectionKind, Connective, Iteration, Operation, Path, Quantifier, Query, TypeTest};
use super::types::Type;
use super::value::Value;
use crate::entity::entity;
use crate::graph::Feature;
use crate::source::Span;

entity! { pub(super) struct ExprId }
entity! {
    /// Each variable is bound in one place only.
    pub(super) struct VariableId
}

/// One expression with all its parts.
#[derive(Debug)]
pub(super) struct Formula {
    pub exprs: PrimaryMap<ExprId, Expr>,
    /// The first is `self`.
    pub variables: PrimaryMap<VariableId, Variable>,
    pub body: ExprId,
}

#[derive(Debug)]
pub(super) struct Variable {
    /// Empty if it is implicit.
    pub name: String,
    pub span: Span,
    pub ty: Type,
}

#[derive(Debug)]
pub(super) struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
    /// Whether it is a temporal operator, or has one in it.
    pub is_temporal: bool,
}

#[derive(Debug)]
pub(super) enum ExprKind {
    /// Not a collection, a tuple or an object.
    Constant(Value),
    /// One that holds an object follows it from state to state, and is null once the object is deleted.
    Variable(VariableId),
    /// Of one object, and invalid if that is undefined. The name is at the end of the span.
    Feature(ExprId, Feature),
    /// `oclContainer()`
    Container(ExprId),
    /// Of the class or enumeration that is the type of the elements.
    AllInstances,
    TypeTest(TypeTest, ExprId, Type),
    Let(VariableId, ExprId, ExprId),
    If(ExprId, ExprId, ExprId),
    Connective(Connective, ExprId, ExprId),
    /// The source, if there is one, is the first operand.
    Operation(Operation, Vec<ExprId>),
    /// The source, then the arguments.
    Query(Query, ExprId, Vec<ExprId>),
    /// Each item is a value, or the two ends of a range.
    Collection(CollectionKind, Vec<(ExprId, Option<ExprId>)>),
    /// The parts, sorted by name.
    Tuple(Vec<(Arc<str>, ExprId)>),
    /// The part of a tuple at this position.
    Part(ExprId, usize),
    /// One with several variables is nested loops that share their source.
    Loop(Iteration, Loop),
    Iterate(Loop, Accumulator),
    Temporal(Temporal),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Loop {
    pub source: ExprId,
    pub variable: VariableId,
    pub body: ExprId,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Accumulator {
    pub variable: VariableId,
    pub start: ExprId,
    /// Whether the form of the body shows that the order of the elements cannot matter.
    pub commutes: bool,
}

/// It is never null or invalid.
#[derive(Debug)]
pub(super) struct Temporal {
    pub quantifier: Quantifier,
    pub path: Path<ExprId>,
    /// The variables from outside that the operands read, sorted.
    pub free: Vec<VariableId>,
}

impl Formula {
    /// The operand of `Always Globally`, if that is the only temporal operator.
    pub fn invariant(&self) -> Option<ExprId> {
        match self.exprs[self.body].kind {
            ExprKind::Temporal(Temporal { quantifier: Quantifier::Always, path: Path::Globally(operand), .. }) => {
                Some(operand).filter(|&operand| !self.exprs[operand].is_temporal)
            }
            _ => None,
        }
    }
}

impl VariableId {
    /// `self`, which holds the root object.
    pub fn root() -> Self {
        VariableId::new(0)
    }
}

impl ExprKind {
    /// In the order in which they are evaluated.
    pub fn operands(&self) -> Vec<ExprId> {
        match self {
            ExprKind::Constant(_) | ExprKind::Variable(_) | ExprKind::AllInstances => Vec::new(),
            ExprKind::Feature(source, _)
            | ExprKind::Container(source)
            | ExprKind::TypeTest(_, source, _)
            | ExprKind::Part(source, _) => vec![*source],
            ExprKind::Let(_, first, second) | ExprKind::Connective(_, first, second) => vec![*first, *second],
            ExprKind::If(condition, then, otherwise) => vec![*condition, *then, *otherwise],
            ExprKind::Operation(_, operands) => operands.clone(),
            ExprKind::Query(_, source, arguments) => [&[*source], &arguments[..]].concat(),
            ExprKind::Collection(_, items) => {
                items.iter().flat_map(|&(first, last)| [first].into_iter().chain(last)).collect()
            }
            ExprKind::Tuple(parts) => parts.iter().map(|&(_, part)| part).collect(),
            ExprKind::Loop(_, each) => vec![each.source, each.body],
            ExprKind::Iterate(each, accumulator) => vec![each.source, accumulator.start, each.body],
            ExprKind::Temporal(temporal) => temporal.path.operands(),
        }
    }
}
