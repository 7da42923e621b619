//! Lowers an expression to one term for each cell of its value.

use itertools::Itertools;

use super::terms::Builder;
use crate::front::reactive::syntax::ast::Operator;
use crate::front::reactive::typed::{Expr, Kind, Moment, Place, VariableId};
use crate::ir::{Binary, TermId};
use crate::stack::with_room;

/// What the names in an expression stand for.
#[derive(Clone, Copy)]
pub(super) struct Context<'c> {
    pub binding: &'c [VariableId],
    /// The values of the names after `forall`.
    pub bound: &'c [i128],
    /// The moment at which new values are read. Those of the first round are the initial state.
    pub end: Moment,
}

impl Builder<'_> {
    /// A condition, with its shared parts.
    pub fn condition(&mut self, expr: &Expr, context: Context) -> TermId {
        let cells = self.value(expr, context);
        self.closed(cells[0])
    }

    pub fn value(&mut self, expr: &Expr, context: Context) -> Vec<TermId> {
        if !self.spend(expr.ty.cells()) {
            return vec![self.model.boolean(false); expr.ty.cells()];
        }
        match expr.place(context.bound) {
            Some((place, moment)) => self.place(&place, moment, context),
            None => with_room(|| self.computed(expr, context)),
        }
    }

    pub fn place(&mut self, place: &Place, moment: Moment, context: Context) -> Vec<TermId> {
        let variable = context.binding[place.variable.index()];
        let moment = if moment == Moment::New { context.end } else { moment };
        place.cells.clone().map(|cell| self.read((variable, cell), moment)).collect()
    }

    fn computed(&mut self, expr: &Expr, context: Context) -> Vec<TermId> {
        let ty = &expr.ty;
        match &expr.kind {
            Kind::Word(_) | Kind::Variable(..) => unreachable!("words have met a type, and variables are places"),
            Kind::Constant(value) => self.literal(ty, *value),
            Kind::Bound(position) => self.literal(ty, context.bound[*position]),
            Kind::Index(base, index) => self.element(base, index, context),
            Kind::Not(inner) => self.value(inner, context).into_iter().map(|bit| self.not(bit)).collect(),
            Kind::Negate(inner) => {
                let (zero, value) = (self.literal(ty, 0), self.value(inner, context));
                self.arithmetic(Operator::Subtract, ty, &zero, &value)
            }
            Kind::Fold(operator, inner) => {
                let bits = self.value(inner, context);
                vec![self.logic(*operator, bits)]
            }
            Kind::Chain(first, links) => self.chain(first, links, context),
            Kind::Compare(operator, sides) => {
                let (left, right) = (self.value(&sides[0], context), self.value(&sides[1], context));
                vec![self.compare(*operator, &sides[0].ty, &left, &right)]
            }
            Kind::If(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| self.value(part, context));
                self.either(condition[0], &then, &otherwise)
            }
            Kind::Convert(inner) => {
                let value = self.value(inner, context);
                if ty.is_number() { vec![self.converted(&inner.ty, &value, ty)] } else { value }
            }
        }
    }

    fn either(&mut self, condition: TermId, then: &[TermId], otherwise: &[TermId]) -> Vec<TermId> {
        let condition = if then.len() > 1 { self.share(condition) } else { condition };
        then.iter().zip(otherwise).map(|(&then, &otherwise)| self.select(condition, then, otherwise)).collect()
    }

    fn element(&mut self, base: &Expr, index: &Expr, context: Context) -> Vec<TermId> {
        let (cells, count) = (self.value(base, context), index.ty.count());
        let at = |position: usize| &cells[base.ty.offset(position)..][..cells.len() / count];
        let key = self.value(index, context).into_iter().map(|cell| self.share(cell)).collect_vec();
        (0..count - 1).rev().fold(at(count - 1).to_vec(), |otherwise, position| {
            let literal = self.literal(&index.ty, position as i128);
            let is_here = self.equal(&key, &literal);
            self.either(is_here, at(position), &otherwise)
        })
    }

    fn chain(&mut self, first: &Expr, links: &[(Operator, Expr)], context: Context) -> Vec<TermId> {
        let mut left = self.value(first, context);
        for run in links.chunk_by(|first, second| first.0 == second.0) {
            let (operator, operands) = (run[0].0, run.iter().map(|link| self.value(&link.1, context)).collect_vec());
            left = match operator {
                Operator::Add | Operator::Subtract => {
                    operands.iter().fold(left, |left, right| self.arithmetic(operator, &first.ty, &left, right))
                }
                _ => {
                    let column = |bit: usize| [&left].into_iter().chain(&operands).map(|value| value[bit]).collect();
                    (0..left.len()).map(|bit| self.logic(operator, column(bit))).collect()
                }
            };
        }
        left
    }

    fn logic(&mut self, operator: Operator, operands: Vec<TermId>) -> TermId {
        let operator = match operator {
            Operator::And => return self.all(operands),
            Operator::Or => return self.any(operands),
            Operator::Implies => Binary::Implies,
            Operator::Equivalent => Binary::Equal,
            _ => Binary::NotEqual,
        };
        operands[1..].iter().fold(operands[0], |left, &right| self.binary(operator, left, right))
    }
}
