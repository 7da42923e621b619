//! The expressions that range over typings or a list: quantifiers, lambdas and comprehensions.

use itertools::Itertools;

use super::Checker;
use super::readings::{Open, Reading};
use super::scopes::ScopeId;
use crate::front::rsl::codes;
use crate::front::rsl::syntax::ast;
use crate::front::rsl::typed::{ExprId, ExprKind, Pattern, Quantifier, Type, TypeId, Typing};
use crate::source::{Diagnostic, Span};

impl<'a> Checker<'a> {
    /// Binds `typings` in `scope`, and gives them with all that restricts them.
    pub(super) fn restricted(
        &mut self,
        scope: ScopeId,
        typings: &'a [ast::Typing],
        restriction: Option<&'a ast::Expr>,
        span: Span,
    ) -> (Vec<Typing>, Option<ExprId>) {
        let (typings, mut conditions) = self.typings(scope, typings);
        conditions.extend(restriction.map(|restriction| self.observation(scope, restriction, "a restriction")));
        (typings, self.conjunction(conditions, span))
    }

    pub(super) fn quantified(
        &mut self,
        outside: ScopeId,
        quantifier: Quantifier,
        typings: &'a [ast::Typing],
        body: &'a ast::Expr,
        span: Span,
    ) -> Open {
        let scope = self.inner_scope(outside);
        let (typings, distinct) = self.restricted(scope, typings, None, span);
        let body = self.observation(scope, body, "the body of a quantifier");
        let body = match (distinct, quantifier) {
            (None, _) => body,
            (Some(distinct), Quantifier::All) => self.add_as(ExprKind::Implies(distinct, body), Type::Bool, span),
            (Some(distinct), _) => self.add_as(ExprKind::And(vec![distinct, body]), Type::Bool, span),
        };
        self.certain(ExprKind::Quantified(quantifier, typings, body), Type::Bool, span)
    }

    /// One reading for each of `body`'s, which `build` wraps given its type.
    fn around(
        &mut self,
        scope: ScopeId,
        body: &'a ast::Expr,
        span: Span,
        build: impl Fn(ExprId, TypeId) -> (ExprKind, Type),
    ) -> Open {
        let body = self.infer(scope, body);
        let readings = self.readings(&body).into_iter().map(|body| {
            let (kind, ty) = build(body.expr, self.type_of(body.expr));
            Reading::of(self.add_as(kind, ty, span), &[body])
        });
        let readings = readings.collect();
        self.overloaded(readings, span)
    }

    pub(super) fn abstraction(
        &mut self,
        outside: ScopeId,
        typings: &'a [ast::Typing],
        body: &'a ast::Expr,
        span: Span,
        kind: fn(Typing, ExprId) -> ExprKind,
        former: fn(TypeId, TypeId) -> Type,
    ) -> Open {
        let (scope, typing) = self.joint_typing(outside, typings);
        self.around(scope, body, span, |body, ty| (kind(typing.clone(), body), former(typing.ty, ty)))
    }

    pub(super) fn set_comprehension(
        &mut self,
        outside: ScopeId,
        member: &'a ast::Expr,
        limitation: &'a ast::Limitation,
        span: Span,
    ) -> Open {
        let scope = self.inner_scope(outside);
        let (typings, restriction) = self.restricted(scope, &limitation.typings, limitation.restriction.as_ref(), span);
        self.around(scope, member, span, |member, ty| {
            (ExprKind::SetComprehension { member, typings: typings.clone(), restriction }, Type::Set(ty))
        })
    }

    pub(super) fn map_comprehension(
        &mut self,
        outside: ScopeId,
        entry: [&'a ast::Expr; 2],
        limitation: &'a ast::Limitation,
        span: Span,
    ) -> Open {
        let scope = self.inner_scope(outside);
        let (typings, restriction) = self.restricted(scope, &limitation.typings, limitation.restriction.as_ref(), span);
        let [keys, values] = entry.map(|part| {
            let part = self.infer(scope, part);
            self.readings(&part)
        });
        let readings = keys.into_iter().cartesian_product(values).map(|(key, value)| {
            let ty = Type::Map(self.type_of(key.expr), self.type_of(value.expr));
            let kind =
                ExprKind::MapComprehension { key: key.expr, value: value.expr, typings: typings.clone(), restriction };
            Reading::of(self.add_as(kind, ty, span), &[key, value])
        });
        let readings = readings.collect();
        self.overloaded(readings, span)
    }

    pub(super) fn list_comprehension(
        &mut self,
        outside: ScopeId,
        member: &'a ast::Expr,
        iteration: &'a ast::Iteration,
        span: Span,
    ) -> Open {
        let scope = self.inner_scope(outside);
        let (pattern, source, restriction) = self.iteration(scope, iteration);
        self.around(scope, member, span, |member, ty| {
            (ExprKind::ListComprehension { member, pattern: pattern.clone(), source, restriction }, Type::List(ty))
        })
    }

    /// Binds in `scope`, and gives the pattern, the list and the restriction.
    pub(super) fn iteration(
        &mut self,
        scope: ScopeId,
        iteration: &'a ast::Iteration,
    ) -> (Pattern, ExprId, Option<ExprId>) {
        let open = self.infer(scope, &iteration.source);
        let mut lists = self.readings(&open);
        lists.retain(|list| matches!(self.shape(self.type_of(list.expr)), Type::List(_) | Type::Unknown));
        if lists.is_empty() {
            let message = format!("expected a list, found {}", self.describe_all(&open.types));
            let hint = "`in` runs through a list; for a set write `{e | x : T :- x isin s}`";
            self.report(Diagnostic::new(codes::TYPE_MISMATCH, message).at(open.span).hint(hint));
        }
        let source = self.choose(lists, open.span);
        let member = if let Type::List(member) = self.shape(self.declared_type(source)) {
            member
        } else {
            self.ty(Type::Unknown)
        };
        let pattern = self.bind(scope, &iteration.binding, member);
        let restriction =
            iteration.restriction.as_ref().map(|condition| self.observation(scope, condition, "a restriction"));
        (pattern, source, restriction)
    }
}
