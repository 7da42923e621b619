//! Finds the readings of each kind of expression.

use itertools::Itertools;

use super::Checker;
use super::imperative::Limit;
use super::patterns::Site;
use super::readings::{Form, Frame, Open, Reading};
use super::scopes::ScopeId;
use crate::front::rsl::codes;
use crate::front::rsl::syntax::Kind;
use crate::front::rsl::syntax::ast::{self, ExprKind as Written};
use crate::front::rsl::typed::*;
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

impl<'a> Checker<'a> {
    pub(super) fn infer(&mut self, scope: ScopeId, expr: &'a ast::Expr) -> Open {
        with_room(|| self.infer_here(scope, expr))
    }

    fn infer_here(&mut self, scope: ScopeId, expr: &'a ast::Expr) -> Open {
        let span = expr.span;
        match &*expr.kind {
            Written::Literal(literal) => self.literal(literal, span),
            Written::Name(path) => self.name(scope, path),
            Written::Operator(operator, path) => self.operator_value(scope, *operator, path),
            Written::Applied(head, suffixes) => self.applied(scope, head, suffixes),
            Written::Prefix(operator, operand) => self.prefix(scope, *operator, operand, span),
            Written::Chain(first, links) => self.chain(scope, first, links, span),
            Written::Product(parts) => self.enumeration(scope, Form::Product, parts, span),
            Written::Set(members) => self.enumeration(scope, Form::Set, members, span),
            Written::List(members) => self.enumeration(scope, Form::List, members, span),
            Written::Array(elements) => self.enumeration(scope, Form::Array, elements, span),
            Written::Map(entries) => {
                self.enumeration(scope, Form::Map, entries.iter().flat_map(|(key, value)| [key, value]), span)
            }
            Written::SetRange(low, high) => self.range(scope, Binary::SetRange, Type::Set, [low, high], span),
            Written::ListRange(low, high) => self.range(scope, Binary::ListRange, Type::List, [low, high], span),
            Written::SetComprehension(member, limitation) => self.set_comprehension(scope, member, limitation, span),
            Written::ListComprehension(member, iteration) => self.list_comprehension(scope, member, iteration, span),
            Written::MapComprehension(key, value, limitation) => {
                self.map_comprehension(scope, [key, value], limitation, span)
            }
            Written::ArrayComprehension(typings, body) => {
                self.abstraction(scope, typings, body, span, ExprKind::ArrayComprehension, Type::Array)
            }
            Written::Lambda(typings, body) => self.without_effects(|checker| {
                checker.abstraction(scope, typings, body, span, ExprKind::Lambda, Type::Function)
            }),
            Written::Quantified(quantifier, typings, body) => self.quantified(scope, *quantifier, typings, body, span),
            Written::Temporal(operator, operand) => {
                let operand = self.condition(scope, operand);
                let formula = self.temporal(*operator, vec![operand], span);
                self.certain(formula, Type::Bool, span)
            }
            Written::Typed(inner, ty) => {
                let ty = self.resolve_type(scope, ty);
                let mut inner = self.expect(scope, inner, ty);
                if self.program.types.maximal(ty) != ty {
                    inner = self.add(ExprKind::Narrow(inner, ty), ty, span);
                }
                self.definite(inner)
            }
            Written::Equivalence { left, right, pre } => {
                self.without_effects(|checker| checker.equivalence(scope, [left, right], pre.as_ref(), span))
            }
            Written::Post { expr, post, pre } => self.without_effects(|checker| {
                let expr = checker.settled(scope, expr);
                let post = checker.post(scope, post, checker.declared_type(expr));
                let pre = pre.as_ref().map(|pre| checker.observation(scope, pre, "a precondition"));
                checker.certain(ExprKind::Post { expr, post, pre }, Type::Bool, span)
            }),
            Written::If(branches, otherwise) => self.conditional(scope, branches, otherwise.as_ref(), span),
            Written::Case(subject, arms) => self.case(scope, subject, arms, span),
            Written::Let(definitions, body) => self.let_in(scope, definitions, body, span),
            Written::Local(declarations, body) => self.local(scope, declarations, body, span),
            Written::PreName(path) => self.pre_name(scope, path, span),
            Written::Basic(keyword, object) => self.basic(scope, *keyword, object.as_deref(), span),
            Written::Loop { condition, body } => self.repetition(scope, condition, body, span),
            Written::For(iteration, body) => self.for_loop(scope, iteration, body, span),
            Written::Input(channel) => self.input(scope, channel, span),
            Written::Comprehended(combinator, process, limitation) => {
                self.comprehended(scope, *combinator, process, limitation, span)
            }
            Written::InClass(class, claim) => self.in_class(scope, class, claim, span),
            Written::ClassImplements(new, old) => {
                self.class_implements(scope, new, old, span);
                self.certain(ExprKind::Unsupported("an implementation relation"), Type::Bool, span)
            }
            Written::ObjectImplements(new, old) => {
                let (new, old) = (self.resolve_object(scope, new), self.resolve_object(scope, old));
                self.implements(&new, &old, span);
                self.certain(ExprKind::Unsupported("an implementation relation"), Type::Bool, span)
            }
        }
    }

    /// An expression with one reading.
    pub(super) fn certain(&mut self, kind: ExprKind, ty: Type, span: Span) -> Open {
        let expr = self.add_as(kind, ty, span);
        self.definite(expr)
    }

    fn literal(&mut self, literal: &Literal, span: Span) -> Open {
        let ty = match literal {
            Literal::Unit => Type::Unit,
            Literal::Bool(_) => Type::Bool,
            Literal::Int(_) => Type::Int,
            Literal::Real(_) => Type::Real,
            Literal::Char(_) => Type::Char,
            Literal::Text(_) => Type::List(self.ty(Type::Char)),
        };
        self.certain(ExprKind::Literal(literal.clone()), ty, span)
    }

    fn prefix(&mut self, scope: ScopeId, operator: Kind, operand: &'a ast::Expr, span: Span) -> Open {
        match operator {
            Kind::Not => {
                let operand = self.condition(scope, operand);
                self.certain(ExprKind::Unary(Unary::Not, operand), Type::Bool, span)
            }
            // What reads no variable is the same in every state, and what reads one is unsupported anyway.
            Kind::Always => {
                let claim = self.without_effects(|checker| checker.observation(scope, operand, "`always`"));
                if self.setting == super::Setting::Assertion {
                    let modal = Diagnostic::new(codes::MISPLACED, "`always` is not a temporal operator");
                    self.report(modal.at(span).hint("write `G(...)`"));
                }
                self.definite(claim)
            }
            Kind::Wait => {
                self.expect_as(scope, operand, Type::Real);
                self.certain(ExprKind::Unsupported("`wait`"), Type::Unit, span)
            }
            _ => {
                let operand = self.infer(scope, operand);
                self.operation(scope, operator, span, &operand, span)
            }
        }
    }

    fn enumeration(
        &mut self,
        scope: ScopeId,
        form: Form,
        parts: impl IntoIterator<Item = &'a ast::Expr>,
        span: Span,
    ) -> Open {
        let parts = parts.into_iter().map(|part| self.infer(scope, part)).collect();
        self.compound(form, parts, span)
    }

    fn range(
        &mut self,
        scope: ScopeId,
        range: Binary,
        former: fn(TypeId) -> Type,
        ends: [&'a ast::Expr; 2],
        span: Span,
    ) -> Open {
        let int = self.ty(Type::Int);
        let [low, high] = ends.map(|end| self.expect(scope, end, int));
        self.certain(ExprKind::Binary(range, low, high), former(int), span)
    }

    /// A condition that may read variables but not change them. `what` names it in an error.
    pub(super) fn observation(&mut self, scope: ScopeId, condition: &'a ast::Expr, what: &'static str) -> ExprId {
        self.limited(Limit::ReadOnly(what), |checker| checker.condition(scope, condition))
    }

    pub(super) fn conjunction(&mut self, conditions: Vec<ExprId>, span: Span) -> Option<ExprId> {
        match conditions[..] {
            [] | [_] => conditions.first().copied(),
            _ => Some(self.add_as(ExprKind::And(conditions), Type::Bool, span)),
        }
    }

    fn equivalence(
        &mut self,
        scope: ScopeId,
        sides: [&'a ast::Expr; 2],
        pre: Option<&'a ast::Expr>,
        span: Span,
    ) -> Open {
        let [left, right] = sides.map(|side| self.infer(scope, side));
        let pre = pre.map(|pre| self.observation(scope, pre, "a precondition"));
        let is_untyped = self.is_untyped(&left) || self.is_untyped(&right);
        let pairs = left.types.iter().cartesian_product(&right.types);
        let common =
            pairs.filter_map(|(&a, &b)| self.join(a, b)).unique().take(if is_untyped { 1 } else { usize::MAX });
        let readings = common.collect_vec().into_iter().filter_map(|ty| {
            let sides =
                [self.close(&left, self.sharpened(ty, &right))?, self.close(&right, self.sharpened(ty, &left))?];
            let kind = ExprKind::Equivalence { left: sides[0].expr, right: sides[1].expr, pre };
            Some(Reading::of(self.add_as(kind, Type::Bool, span), &sides))
        });
        let readings = readings.collect_vec();
        if readings.is_empty() {
            self.explain(&right, left.types[0]);
        }
        self.overloaded(readings, span)
    }

    fn conditional(
        &mut self,
        scope: ScopeId,
        branches: &'a [(ast::Expr, ast::Expr)],
        otherwise: Option<&'a ast::Expr>,
        span: Span,
    ) -> Open {
        let (conditions, mut results): (Vec<_>, Vec<_>) = branches
            .iter()
            .map(|(condition, result)| (self.condition(scope, condition), self.infer(scope, result)))
            .unzip();
        let unit = self.ty(Type::Unit);
        if otherwise.is_none()
            && let Some(result) = results.iter().find(|result| self.close(result, unit).is_none())
        {
            let message =
                format!("without `else` a branch must be `Unit`, but this is {}", self.describe_all(&result.types));
            self.report(Diagnostic::new(codes::TYPE_MISMATCH, message).at(result.span).hint("add an `else` branch"));
            return self.overloaded(Vec::new(), span);
        }
        results.push(match otherwise {
            Some(otherwise) => self.infer(scope, otherwise),
            None => self.literal(&Literal::Unit, span),
        });
        self.compound(Form::Branches(Frame::If(conditions)), results, span)
    }

    fn case(
        &mut self,
        outside: ScopeId,
        subject: &'a ast::Expr,
        arms: &'a [(ast::Pattern, ast::Expr)],
        span: Span,
    ) -> Open {
        let subject = self.settled(outside, subject);
        let ty = self.declared_type(subject);
        let arms = arms.iter().map(|(pattern, result)| {
            let scope = self.inner_scope(outside);
            (self.bind_at(Site::Case, scope, pattern, ty), self.infer(scope, result))
        });
        let (patterns, results) = arms.unzip();
        self.compound(Form::Branches(Frame::Case(subject, patterns)), results, span)
    }

    fn let_in(
        &mut self,
        outside: ScopeId,
        definitions: &'a [ast::LetDefinition],
        body: &'a ast::Expr,
        span: Span,
    ) -> Open {
        let scope = self.inner_scope(outside);
        let mut checked = Vec::new();
        for definition in definitions {
            match definition {
                ast::LetDefinition::Explicit(pattern, value) => {
                    let value = self.settled(scope, value);
                    checked.push(LetDefinition::Explicit(
                        self.bind_at(Site::Let, scope, pattern, self.declared_type(value)),
                        value,
                    ));
                }
                ast::LetDefinition::Implicit(typing, restriction) => {
                    let (typings, restriction) =
                        self.restricted(scope, std::slice::from_ref(typing), restriction.as_ref(), span);
                    checked.push(LetDefinition::Implicit(self.product_typing(typings), restriction));
                }
            }
        }
        let body = self.infer(scope, body);
        self.compound(Form::Branches(Frame::Let(checked)), vec![body], span)
    }
}
