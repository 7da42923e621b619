//! Atoms and expressions with their names resolved and their types known.

use std::ops::Range;

use super::syntax::ast::{Dialect, Effect, Operator, Pace};
use super::types::Type;
use crate::entity::entity;
use crate::source::Span;
use crate::stack::with_room;

entity! {
    /// A variable of one module.
    pub(super) struct VariableId
}

/// A variable, an element of one, or a bit.
#[derive(Clone, Debug)]
pub(super) struct Place {
    pub variable: VariableId,
    pub cells: Range<usize>,
    pub span: Span,
}

/// An atom, over the variables of the module that it is written in.
#[derive(Debug)]
pub(super) struct Atom {
    pub pace: Pace,
    pub dialect: Dialect,
    pub controls: Vec<Place>,
    pub reads: Vec<Place>,
    pub awaits: Vec<Place>,
    /// None if the update commands also serve in the first round.
    pub init: Option<Vec<Command>>,
    pub update: Vec<Command>,
    pub span: Span,
}

#[derive(Debug)]
pub(super) struct Command {
    /// None for `default`.
    pub guard: Option<Expr>,
    pub assignments: Vec<Assignment>,
}

#[derive(Debug)]
pub(super) struct Assignment {
    /// Each place that is set, with the values that the names after `forall` have for it.
    pub targets: Vec<(Place, Vec<i128>)>,
    pub effect: Effect<Expr>,
}

/// The start or the end of a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Moment {
    Old,
    New,
}

#[derive(Debug)]
pub(super) struct Expr {
    pub kind: Kind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum Kind {
    /// The value with this number in the expression's type.
    Constant(i128),
    /// An enumeration constant or a bit string that has not yet met a type.
    Word(String),
    /// An event is true if it fired in the round that ends at this moment.
    Variable(VariableId, Moment),
    /// The name after the `forall` at this position.
    Bound(usize),
    Index(Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Fold(Operator, Box<Expr>),
    /// Logic or arithmetic within one type, from left to right.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Compare(Operator, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    /// The operand's number, reduced to the expression's type.
    Convert(Box<Expr>),
}

impl Expr {
    pub fn operands(&self) -> Vec<&Expr> {
        match &self.kind {
            Kind::Constant(_) | Kind::Word(_) | Kind::Variable(..) | Kind::Bound(_) => Vec::new(),
            Kind::Index(base, index) => vec![base, index],
            Kind::Not(inner) | Kind::Negate(inner) | Kind::Fold(_, inner) | Kind::Convert(inner) => vec![inner],
            Kind::Chain(first, links) => [&**first].into_iter().chain(links.iter().map(|link| &link.1)).collect(),
            Kind::Compare(_, sides) => sides.iter().collect(),
            Kind::If(parts) => parts.iter().collect(),
        }
    }

    /// The value of an index that is made of literals, and of bound names whose values are given.
    pub fn constant(&self, bound: &[i128]) -> Option<i128> {
        let value = |inner: &Expr| with_room(|| inner.constant(bound));
        match &self.kind {
            _ if matches!(self.ty, Type::Open | Type::Invalid) => None,
            Kind::Constant(value) => Some(*value),
            Kind::Bound(position) => bound.get(*position).copied(),
            Kind::Convert(inner) => Some(self.ty.reduce(value(inner)?)),
            Kind::Negate(inner) => Some(self.ty.reduce(value(inner)?.checked_neg()?)),
            Kind::Chain(first, links) => links.iter().try_fold(value(first)?, |left, (operator, right)| {
                Some(self.ty.reduce(match operator {
                    Operator::Add => left.checked_add(value(right)?)?,
                    Operator::Subtract => left.checked_sub(value(right)?)?,
                    _ => return None,
                }))
            }),
            _ => None,
        }
    }

    /// The cells that this stands for, if it is a variable with constant indices.
    pub fn place(&self, bound: &[i128]) -> Option<(Place, Moment)> {
        let (variable, start, moment) = match &self.kind {
            Kind::Variable(variable, moment) => (*variable, 0, *moment),
            Kind::Index(base, index) => {
                let index = usize::try_from(index.constant(bound)?).ok()?;
                let (whole, moment) = with_room(|| base.place(bound))?;
                (whole.variable, whole.cells.start + base.ty.offset(index), moment)
            }
            _ => return None,
        };
        Some((Place { variable, cells: start..start + self.ty.cells(), span: self.span }, moment))
    }

    /// All that it may look at, in the order of the text.
    pub fn accesses(&self) -> Vec<(Place, Moment)> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(expr) = pending.pop() {
            match expr.place(&[]) {
                Some(access) => found.push(access),
                None => pending.extend(expr.operands().into_iter().rev()),
            }
        }
        found
    }
}
