//! Lowers the built-in prefix and infix operators.

use super::terms::Lets;
use super::{Lowered, Lowerer, rsl};
use crate::front::rsl::typed::{ExprId, ExprKind};
use crate::ir::{Binary, Term, TermId, Unary};
use crate::source::Span;

impl Lowerer<'_> {
    pub(super) fn prefix(&mut self, operator: rsl::Unary, operand: ExprId, span: Span) -> Lowered<TermId> {
        let mut operand = self.expr(operand)?;
        let operator = match operator {
            rsl::Unary::Not => Unary::Not,
            rsl::Unary::Negate => Unary::Negate,
            rsl::Unary::Abs => Unary::Abs,
            rsl::Unary::ToInt => Unary::ToInt,
            rsl::Unary::ToReal => Unary::ToReal,
            rsl::Unary::Card | rsl::Unary::Len => Unary::Size,
            rsl::Unary::Inds | rsl::Unary::Dom => Unary::Keys,
            rsl::Unary::Elems => Unary::Elements,
            rsl::Unary::ListHead => Unary::Head,
            rsl::Unary::SetHead => Unary::Pick,
            rsl::Unary::MapHead => {
                operand = self.unary(Unary::Keys, operand, span)?;
                Unary::Pick
            }
            rsl::Unary::Tail => Unary::Tail,
            rsl::Unary::Rng => Unary::Values,
        };
        self.unary(operator, operand, span)
    }

    pub(super) fn infix(&mut self, id: ExprId, operator: rsl::Binary, left: ExprId, right: ExprId) -> Lowered<TermId> {
        let span = self.span(id);
        if let (rsl::Binary::ArrayLookup, &ExprKind::Next(variable)) = (operator, &self.program.exprs[left].kind)
            && self.frame.effect.is_some()
        {
            let index = self.expr(right)?;
            let array = self.primed(variable, Some(index), self.span(left))?;
            return self.binary(Binary::Lookup, array, index, span);
        }
        let left = self.expr(left)?;
        if operator == rsl::Binary::InSet
            && let Some(test) = self.comprehended_membership(left, right, span)?
        {
            return Ok(test);
        }
        let right = self.expr(right)?;
        self.operate(id, operator, left, right)
    }

    fn operate(&mut self, id: ExprId, operator: rsl::Binary, left: TermId, right: TermId) -> Lowered<TermId> {
        let span = self.span(id);
        let operator = match operator {
            rsl::Binary::Equal => Binary::Equal,
            rsl::Binary::NotEqual => Binary::NotEqual,
            rsl::Binary::Less => Binary::Less,
            rsl::Binary::LessEqual => Binary::LessEqual,
            rsl::Binary::Greater => Binary::Greater,
            rsl::Binary::GreaterEqual => Binary::GreaterEqual,
            rsl::Binary::Add => Binary::Add,
            rsl::Binary::Subtract => Binary::Subtract,
            rsl::Binary::Multiply => Binary::Multiply,
            rsl::Binary::Divide => Binary::Divide,
            rsl::Binary::Remainder => Binary::Remainder,
            rsl::Binary::Power => Binary::Power,
            rsl::Binary::InSet => Binary::Member,
            rsl::Binary::InList => return self.is_among(left, Unary::Elements, right, span),
            rsl::Binary::InMap => return self.is_among(left, Unary::Keys, right, span),
            rsl::Binary::Subset => Binary::Subset,
            rsl::Binary::ProperSubset => Binary::ProperSubset,
            rsl::Binary::Superset => return self.binary(Binary::Subset, right, left, span),
            rsl::Binary::ProperSuperset => return self.binary(Binary::ProperSubset, right, left, span),
            rsl::Binary::SetUnion | rsl::Binary::MapUnion => Binary::Union,
            rsl::Binary::SetIntersection | rsl::Binary::MapWithin => Binary::Intersection,
            rsl::Binary::SetDifference | rsl::Binary::MapWithout => Binary::Difference,
            rsl::Binary::SetRange => Binary::Range,
            rsl::Binary::ListRange => return self.list_range(id, left, right),
            rsl::Binary::Concatenate => Binary::Concatenate,
            rsl::Binary::Override => Binary::Override,
            rsl::Binary::MapCompose => return self.compose_maps(id, left, right),
            rsl::Binary::FunctionCompose => return self.compose_functions(left, right, span),
            rsl::Binary::ListLookup | rsl::Binary::MapLookup | rsl::Binary::ArrayLookup => Binary::Lookup,
        };
        self.binary(operator, left, right, span)
    }

    pub(super) fn is_among(&mut self, value: TermId, view: Unary, collection: TermId, span: Span) -> Lowered<TermId> {
        let set = self.unary(view, collection, span)?;
        self.binary(Binary::Member, value, set, span)
    }

    fn list_range(&mut self, id: ExprId, low: TermId, high: TermId) -> Lowered<TermId> {
        let (ty, span, filter) = (self.type_of(id)?, self.span(id), self.model.boolean(true));
        let range = self.binary(Binary::Range, low, high, span)?;
        let (generator, item) = self.member_of("element", range, span)?;
        self.term(Term::Comprehension { ty, generators: vec![generator], filter, item }, span)
    }

    fn compose_maps(&mut self, id: ExprId, outer: TermId, inner: TermId) -> Lowered<TermId> {
        let (ty, span, mut lets) = (self.type_of(id)?, self.span(id), Lets::new());
        let (outer, inner) = (self.share("outer", outer, &mut lets)?, self.share("inner", inner, &mut lets)?);
        let keys = self.unary(Unary::Keys, inner, span)?;
        let (generator, key) = self.member_of("key", keys, span)?;
        let between = self.binary(Binary::Lookup, inner, key, span)?;
        let filter = self.is_among(between, Unary::Keys, outer, span)?;
        let value = self.binary(Binary::Lookup, outer, between, span)?;
        let item = self.term(Term::Tuple(vec![key, value]), span)?;
        let composed = self.term(Term::Comprehension { ty, generators: vec![generator], filter, item }, span)?;
        self.wrap(lets, composed, span)
    }

    fn compose_functions(&mut self, outer: TermId, inner: TermId, span: Span) -> Lowered<TermId> {
        let (ty, mut lets) = (self.model.type_of(inner), Lets::new());
        let domain = match self.model[inner] {
            Term::Lambda(parameter, _) => self.model[parameter].ty,
            _ => self.model[ty].parts().first().copied().unwrap_or(ty),
        };
        let (outer, inner) = (self.share("outer", outer, &mut lets)?, self.share("inner", inner, &mut lets)?);
        let (parameter, argument) = self.fresh("argument", domain, span)?;
        let between = self.binary(Binary::Apply, inner, argument, span)?;
        let result = self.binary(Binary::Apply, outer, between, span)?;
        let composed = self.term(Term::Lambda(parameter, result), span)?;
        self.wrap(lets, composed, span)
    }
}
