//! Equations for some cases of a value that may speak of the same arguments.
//!
//! The first equation for an argument defines it. A later one defines only the arguments that are left, and is checked.

use super::facts::{Claim, Equation, Fact};
use super::uses::subpatterns;
use super::{Frame, Lowered, Lowerer};
use crate::front::rsl::typed::{Definition, ExprId, ExprKind, Literal, Pattern, Program};
use crate::ir::{Binary, Quantifier, TermId};
use crate::stack::with_room;

const MAX_KEY_PARTS: usize = 64;

/// A case, with those before it that are not plainly about other arguments.
#[derive(Clone)]
pub(super) struct Overlap {
    pub case: Equation,
    pub earlier: Vec<Equation>,
}

/// A part of an argument that [`may_overlap`] can tell from others.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Plain<'p> {
    Literal(&'p Literal),
    Variant(usize),
}

/// The parts of a case's first argument, if all are plain. Cases of one value with different keys do not overlap.
pub(super) fn key<'p>(program: &'p Program, case: &Equation) -> Option<Vec<Plain<'p>>> {
    let (mut parts, mut pending) = (Vec::new(), vec![*case.arguments.first()?]);
    while let Some(argument) = pending.pop() {
        match spelled_out(program, argument) {
            ExprKind::Literal(literal) => parts.push(Plain::Literal(literal)),
            ExprKind::Product(components) => pending.extend(components),
            other => parts.push(Plain::Variant(variant(program, other)?)),
        }
        // Constants that name each other can stand for a product that is exponentially larger than the text.
        (parts.len() + pending.len() <= MAX_KEY_PARTS).then_some(())?;
    }
    Some(parts)
}

pub(super) fn may_overlap(program: &Program, first: &Equation, second: &Equation) -> bool {
    !any_differ(program, &first.arguments, &second.arguments)
}

/// Whether two values of the quantified names may give the same arguments, as in `all n : T :- f(n / 2) = n`.
pub(super) fn may_overlap_itself(program: &Program, fact: &Fact, case: &Equation) -> bool {
    let (mut passed, mut pending) = (Vec::new(), case.arguments.clone());
    while let Some(argument) = pending.pop() {
        match &program.exprs[argument].kind {
            &ExprKind::Local(local) => passed.push(local),
            ExprKind::Product(parts) => pending.extend(parts),
            _ => {}
        }
    }
    let mut patterns = fact.typings.iter().flat_map(|typing| subpatterns(&typing.pattern));
    patterns.any(|pattern| matches!(pattern, Pattern::Bind(local) if !passed.contains(local)))
}

/// Whether some position plainly holds two different constants.
fn any_differ(program: &Program, left: &[ExprId], right: &[ExprId]) -> bool {
    left.iter().zip(right).any(|(&left, &right)| match (spelled_out(program, left), spelled_out(program, right)) {
        (ExprKind::Literal(left), ExprKind::Literal(right)) => left != right,
        (ExprKind::Product(left), ExprKind::Product(right)) => with_room(|| any_differ(program, left, right)),
        (left, right) => variant(program, left).zip(variant(program, right)).is_some_and(|(left, right)| left != right),
    })
}

/// An expression, or the definition of the constant that it names.
fn spelled_out(program: &Program, expr: ExprId) -> &ExprKind {
    let definitions = std::iter::successors(Some(expr), |&expr| match program.exprs[expr].kind {
        ExprKind::Value(value) => match program.values[value].definition {
            Definition::Explicit(definition) => Some(definition),
            _ => None,
        },
        _ => None,
    });
    // A longer chain is a cycle.
    &program.exprs[definitions.take(program.values.len() + 1).last().unwrap_or(expr)].kind
}

/// The position of the constructor that makes a value, if the expression names it.
fn variant(program: &Program, kind: &ExprKind) -> Option<usize> {
    let head = if let &ExprKind::Call(function, _) = kind { &program.exprs[function].kind } else { kind };
    let &ExprKind::Value(value) = head else { return None };
    if let Definition::Constructor { variant, .. } = program.values[value].definition { Some(variant) } else { None }
}

impl Lowerer<'_> {
    /// The equation of a case, for the arguments that no earlier case speaks of.
    pub(super) fn remaining_cases(&mut self, Overlap { case, earlier }: &Overlap) -> Lowered<TermId> {
        let fact = self.facts.all[case.fact].clone();
        let Claim::Condition(equation) = fact.claim else { return Ok(self.model.boolean(true)) };
        self.in_frame(Frame::default(), |this| {
            let mut range = this.range(&fact.typings, &fact.premises, fact.span)?;
            range.conditions.extend(this.exprs(&case.pre)?);
            let arguments = this.exprs(&case.arguments)?;
            for other in earlier {
                range.conditions.push(this.leaves_out(other, &arguments)?);
            }
            let equation = this.expr(equation)?;
            let body = this.implies(range.conditions, equation, fact.span)?;
            this.quantify(Quantifier::All, range.generators, body, fact.span)
        })
    }

    /// The condition that `case` says nothing about `arguments`.
    fn leaves_out(&mut self, case: &Equation, arguments: &[TermId]) -> Lowered<TermId> {
        let fact = self.facts.all[case.fact].clone();
        self.in_frame(Frame::default(), |this| {
            let mut range = this.range(&fact.typings, &fact.premises, fact.span)?;
            range.conditions.extend(this.exprs(&case.pre)?);
            for (own, &other) in this.exprs(&case.arguments)?.into_iter().zip(arguments) {
                range.conditions.push(this.binary(Binary::Equal, own, other, fact.span)?);
            }
            let never = this.model.boolean(false);
            let body = this.implies(range.conditions, never, fact.span)?;
            this.quantify(Quantifier::All, range.generators, body, fact.span)
        })
    }
}
