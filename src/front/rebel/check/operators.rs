//! Checks chains of infix operators.

use itertools::Itertools;

use super::Checker;
use crate::front::rebel::codes;
use crate::front::rebel::syntax::ast::{self, Operator};
use crate::front::rebel::typed::{Binary, ExprId, ExprKind, Multiplicity, Type};
use crate::source::Span;
use crate::source::precedence::Link;

type Links = [Link<Operator, ast::Expr>];

impl Checker<'_> {
    pub(super) fn chain(&mut self, first: &ast::Expr, links: &Links) -> Option<ExprId> {
        let (link, span) = (links.first()?, first.span.to(links.last()?.operand.span));
        let kind = match link.operator {
            Operator::Value(operator @ (Binary::Equal | Binary::NotEqual | Binary::Subset | Binary::Disjoint))
                if first.is_empty_set() && link.operand.is_empty_set() =>
            {
                ExprKind::Truth(operator != Binary::NotEqual)
            }
            Operator::Value(_) => return self.values(first, links),
            Operator::Implies | Operator::Equivalent | Operator::Until | Operator::Release => {
                return self.grouped_rightwards(first, links);
            }
            Operator::Is => self.state_test(first, &link.operand)?,
            Operator::And => ExprKind::And(self.formulas(first, links)?),
            Operator::Or => ExprKind::Or(self.formulas(first, links)?),
        };
        Some(self.add(kind, Type::Boolean, span))
    }

    fn formulas(&mut self, first: &ast::Expr, links: &Links) -> Option<Vec<ExprId>> {
        let operands = [first].into_iter().chain(links.iter().map(|link| &link.operand));
        operands.map(|operand| self.formula(operand)).collect_vec().into_iter().collect()
    }

    fn grouped_rightwards(&mut self, first: &ast::Expr, links: &Links) -> Option<ExprId> {
        let mut operands = self.formulas(first, links)?;
        let last = operands.pop()?;
        let end = self.program.expressions[last].span;
        operands.into_iter().zip(links).try_rfold(last, |right, (left, link)| {
            let kind = match link.operator {
                Operator::Until => self.temporal(link.span).map(|()| ExprKind::Until(left, right))?,
                Operator::Release => self.temporal(link.span).map(|()| ExprKind::Release(left, right))?,
                Operator::Equivalent => ExprKind::Equivalent(left, right),
                _ => ExprKind::Implies(left, right),
            };
            Some(self.add(kind, Type::Boolean, self.program.expressions[left].span.to(end)))
        })
    }

    fn state_test(&mut self, subject: &ast::Expr, state: &ast::Expr) -> Option<ExprKind> {
        let subject = self.expression(subject, None)?;
        let (spec, _) = self.single(subject)?;
        let ast::ExprKind::Name(name) = &state.kind else {
            return self.fail(
                codes::TYPE_MISMATCH,
                state.span,
                "expected the name of a state",
                "compare values with `=`",
            );
        };
        Some(ExprKind::Is { subject, states: vec![*self.states_named(spec, name).first()?] })
    }

    /// Arithmetic, which groups to the left, or one comparison.
    fn values(&mut self, first: &ast::Expr, links: &Links) -> Option<ExprId> {
        // An empty reference on the left takes its type from the right.
        let mut early = if first.is_empty_set() { Some(self.expression(&links.first()?.operand, None)?) } else { None };
        let mut left = self.expression(first, early.map(|right| self.type_of(right)));
        for link in links {
            let Operator::Value(operator) = link.operator else { return None };
            let right = match early.take() {
                None if link.operand.is_empty_set() && left.is_none() => None,
                None => self.expression(&link.operand, left.map(|left| self.type_of(left))),
                checked => checked,
            };
            let span = first.span.to(link.operand.span);
            left = left.zip(right).and_then(|(left, right)| self.binary(operator, left, right, span));
        }
        left
    }

    fn binary(&mut self, operator: Binary, left: ExprId, right: ExprId, span: Span) -> Option<ExprId> {
        use Binary::*;
        let any = |spec| Type::Reference(spec, Multiplicity::Set);
        let (operator, operand, result) = match (operator, self.type_of(left)) {
            (Add | Union, Type::Reference(spec, _)) => (Union, any(spec), any(spec)),
            (Subtract | Difference, Type::Reference(spec, many)) => {
                (Difference, any(spec), Type::Reference(spec, many.max(Multiplicity::Optional)))
            }
            (Equal | NotEqual | Subset | Disjoint, Type::Reference(spec, _)) => (operator, any(spec), Type::Boolean),
            (Equal | NotEqual, ty @ (Type::Integer | Type::String)) => (operator, ty, Type::Boolean),
            (Equal | NotEqual, Type::Boolean) => return self.mismatch(left, "a value"),
            (Subset | Disjoint | Union | Difference, _) => return self.mismatch(left, "a reference"),
            (Add, Type::String) => {
                return self.fail(codes::TYPE_MISMATCH, span, "strings cannot be added", "join them with `++`");
            }
            (Add | Subtract | Multiply | Divide | Remainder, _) => (operator, Type::Integer, Type::Integer),
            (Less | LessOrEqual | Greater | GreaterOrEqual, _) => (operator, Type::Integer, Type::Boolean),
            (Concatenate, _) => (operator, Type::String, Type::String),
        };
        self.require(left, operand)?;
        if let (Type::Reference(spec, _), found) = (operand, self.type_of(right))
            && !matches!(found, Type::Reference(other, _) if other == spec)
        {
            return self.mismatch(right, &self.program.describe(self.type_of(left)));
        }
        self.require(right, operand)?;
        Some(self.add(ExprKind::Binary(operator, left, right), result, span))
    }
}
