//! Lowers the operations on numbers and strings. A result is absent if an operand is.

use itertools::Itertools;

use super::expressions::Frame;
use super::operands::Scalar;
use super::{Lowered, Lowerer};
use crate::front::rebel::typed::{Binary, ExprKind, Unary};
use crate::ir::{self, Term, TermId, TypeId, Variable};

impl Lowerer<'_> {
    pub(super) fn computed(&mut self, kind: &ExprKind, frame: &mut Frame) -> Lowered<Scalar> {
        if let &ExprKind::Unary(Unary::Cardinality, set) = kind {
            let set = self.reference(set, frame)?;
            return Ok(Scalar { is_present: self.terms.truth, value: self.terms.cardinality(&set) });
        }
        let operands: Vec<_> = kind.operands().into_iter().map(|operand| self.scalar(operand, frame)).try_collect()?;
        let is_present = self.terms.and(operands.iter().map(|operand| operand.is_present));
        let terms = &mut self.terms;
        let value = match (kind, &operands.iter().map(|operand| operand.value).collect_vec()[..]) {
            (ExprKind::Integer(value), []) => terms.model.integer(value.clone()),
            (ExprKind::String(text), []) => self.layout.strings.literal(terms, text),
            (ExprKind::Unary(operator, _), &[operand]) => {
                let operator = match operator {
                    Unary::Negate => ir::Unary::Negate,
                    Unary::Absolute => ir::Unary::Abs,
                    Unary::Cardinality | Unary::Length => ir::Unary::Size,
                    Unary::ToInteger => ir::Unary::FromNumeral,
                    Unary::ToString => ir::Unary::ToNumeral,
                };
                terms.unary(operator, operand)
            }
            (ExprKind::Binary(Binary::Add, ..), &[a, b]) => terms.binary(ir::Binary::Add, a, b),
            (ExprKind::Binary(Binary::Subtract, ..), &[a, b]) => terms.binary(ir::Binary::Subtract, a, b),
            (ExprKind::Binary(Binary::Multiply, ..), &[a, b]) => terms.binary(ir::Binary::Multiply, a, b),
            (ExprKind::Binary(Binary::Concatenate, ..), &[a, b]) => terms.binary(ir::Binary::Concatenate, a, b),
            (&ExprKind::Binary(operator @ (Binary::Divide | Binary::Remainder), ..), &[a, b]) => {
                self.division(operator, a, b)
            }
            (ExprKind::Substring { .. }, &[text, offset, count]) => terms.add(Term::Substring(text, offset, count)),
            _ => terms.fail("a formula stands for a value"),
        };
        Ok(Scalar { is_present, value })
    }

    /// The source lets a zero divisor give any value. A variable that is free in every state can take that value,
    /// so no trace is lost.
    fn division(&mut self, operator: Binary, dividend: TermId, divisor: TermId) -> TermId {
        let (zero, one) = (self.terms.model.integer(0), self.terms.model.integer(1));
        let is_zero = self.terms.equal(divisor, zero);
        let safe_divisor = self.terms.select(is_zero, one, divisor);
        let result = self.euclidean(operator, dividend, safe_divisor);
        if is_zero == self.terms.falsehood {
            return result;
        }
        let number = self.by_zero.len() + 1;
        let variable = *self.by_zero.entry((operator, dividend)).or_insert_with(|| {
            let what = if operator == Binary::Divide { "quotient" } else { "remainder" };
            let variable = Variable::new(format!("({what} {number}, if by zero)"), TypeId::INT, self.terms.span);
            self.layout.declare(&mut self.terms, variable)
        });
        let anything = self.terms.current(variable);
        self.terms.select(is_zero, anything, result)
    }

    /// Corrects the IR's truncating operators where their remainder is negative, which it never is for a dividend
    /// that is not.
    fn euclidean(&mut self, operator: Binary, dividend: TermId, divisor: TermId) -> TermId {
        let terms = &mut self.terms;
        let zero = terms.model.integer(0);
        let remainder = terms.binary(ir::Binary::Remainder, dividend, divisor);
        let is_negative = terms.binary(ir::Binary::Less, remainder, zero);
        let (truncated, correction) = if operator == Binary::Divide {
            let (up, down) = (terms.model.integer(1), terms.model.integer(-1));
            let rounds_up = terms.binary(ir::Binary::Less, divisor, zero);
            (terms.binary(ir::Binary::Divide, dividend, divisor), terms.select(rounds_up, up, down))
        } else {
            (remainder, terms.unary(ir::Unary::Abs, divisor))
        };
        let corrected = terms.binary(ir::Binary::Add, truncated, correction);
        terms.select(is_negative, corrected, truncated)
    }
}
