//! Prefix and infix operators: the built-in meanings by operand type, and those that a specification defines.

use itertools::Itertools;

use super::Checker;
use super::readings::{Form, Frame, Open, Reading};
use super::scopes::{Category, ScopeId};
use crate::front::rsl::codes;
use crate::front::rsl::syntax::Kind;
use crate::front::rsl::syntax::ast::{self, Brackets, Operator};
use crate::front::rsl::typed::{Binary, ExprId, ExprKind, Pattern, Temporal, Type, TypeId, Typing, Unary};
use crate::source::precedence::Link;
use crate::source::{Diagnostic, Span};

type Links = [Link<Operator, ast::Expr>];

/// A built-in operator with the types of its operands and its result.
struct Meaning {
    operator: Binary,
    operands: [TypeId; 2],
    result: TypeId,
}

impl<'a> Checker<'a> {
    pub(super) fn chain(&mut self, scope: ScopeId, first: &'a ast::Expr, links: &'a Links, span: Span) -> Open {
        let operands = || std::iter::once(first).chain(links.iter().map(|link| &link.operand));
        let conditions = |checker: &mut Self| operands().map(|operand| checker.condition(scope, operand)).collect_vec();
        let kind = match links[0].operator {
            Operator::Token(Kind::And) => ExprKind::And(conditions(self)),
            Operator::Token(Kind::Or) => ExprKind::Or(conditions(self)),
            Operator::Token(Kind::Implies) | Operator::Temporal(_) => {
                let conditions = conditions(self);
                return self.fold_right(conditions, links);
            }
            Operator::Token(Kind::Assign | Kind::Bang) => self.write(scope, first, &links[0]),
            Operator::Token(Kind::Semicolon) => {
                let mut steps = operands().collect_vec();
                let last = steps.pop().unwrap_or(first);
                for step in steps {
                    self.expect_as(scope, step, Type::Unit);
                }
                let result = self.infer(scope, last);
                return self.compound(Form::Branches(Frame::Unsupported("a sequence with `;`")), vec![result], span);
            }
            Operator::Token(
                Kind::ExternalChoice | Kind::InternalChoice | Kind::Choice | Kind::Parallel | Kind::Interlock,
            ) => {
                return self.processes(scope, first, links, span);
            }
            Operator::Token(_) => return self.fold_left(scope, first, links),
        };
        let ty = if matches!(kind, ExprKind::Unsupported(_)) { Type::Unit } else { Type::Bool };
        let expr = self.add_as(kind, ty, span);
        self.definite(expr)
    }

    fn fold_right(&mut self, mut conditions: Vec<ExprId>, links: &Links) -> Open {
        let mut right = conditions.pop().unwrap_or_else(|| self.spoilt(links[0].span));
        for (left, link) in conditions.into_iter().zip(links).rev() {
            let kind = match link.operator {
                Operator::Temporal(operator) => self.temporal(operator, vec![left, right], link.span),
                Operator::Token(_) => ExprKind::Implies(left, right),
            };
            right = self.add_as(kind, Type::Bool, self.program.exprs[left].span.to(self.program.exprs[right].span));
        }
        self.definite(right)
    }

    pub(super) fn temporal(&mut self, operator: Temporal, operands: Vec<ExprId>, span: Span) -> ExprKind {
        if self.setting != super::Setting::Assertion {
            let misplaced =
                Diagnostic::new(codes::MISPLACED, "this is about one state, so it has no temporal operators");
            self.report(misplaced.at(span).hint("state it under `ltl_assertion`"));
        }
        ExprKind::Temporal(operator, operands)
    }

    fn fold_left(&mut self, scope: ScopeId, first: &'a ast::Expr, links: &'a Links) -> Open {
        let mut left = self.infer(scope, first);
        for link in links {
            let Operator::Token(operator) = link.operator else { continue };
            let span = first.span.to(link.operand.span);
            let operands = vec![left, self.infer(scope, &link.operand)];
            let operands = self.compound(Form::Product, operands, span);
            left = self.operation(scope, operator, link.span, &operands, span);
        }
        left
    }

    /// The operator at `place` on one operand, or on a product of two.
    pub(super) fn operation(
        &mut self,
        scope: ScopeId,
        operator: Kind,
        place: Span,
        operand: &Open,
        span: Span,
    ) -> Open {
        let operands = match (&operand.form, &operand.parts[..]) {
            (Form::Product, [_, _]) => &operand.parts[..],
            _ => std::slice::from_ref(operand),
        };
        if let Some(untyped) = operands.iter().find(|operand| self.is_untyped(operand)) {
            let cause = self.readings(untyped).first().map_or_else(|| self.spoilt(span), |reading| reading.expr);
            let ty = if operator.is_relation() { Type::Bool } else { Type::Unknown };
            let result = self.add_as(self.undecided(cause), ty, span);
            return self.definite(result);
        }
        let found = self.lookup(scope, operator.spelling(), Category::Value);
        let callees = self.name_readings(&found, place);
        self.note_meanings(place, &callees);
        let mut readings = match operands {
            [left, right] => self.built_in_infix(operator, left, right, span),
            _ => self.built_in_prefix(operator, operand, span),
        };
        readings.iter_mut().for_each(|reading| reading.cost.built_ins += u32::from(!callees.is_empty()));
        readings.extend(self.applications(&callees, Brackets::Round, operand, span));
        if readings.is_empty() {
            let types = operands.iter().map(|operand| self.describe_all(&operand.types)).join(" and ");
            let message = format!("`{}` does not apply to {types}", operator.spelling());
            self.report(Diagnostic::new(codes::NO_OVERLOAD, message).at(place).hint(usage(operator)));
        }
        self.results(readings, operand, span)
    }

    fn built_in_prefix(&mut self, operator: Kind, operand: &Open, span: Span) -> Vec<Reading> {
        let operands = self.readings(operand);
        let apply = |operand: Reading| {
            let int = self.ty(Type::Int);
            let (unary, result) = match (operator, self.shape(self.type_of(operand.expr))) {
                (Kind::Plus, Type::Int | Type::Real) => return Some(operand),
                (Kind::Minus, number @ (Type::Int | Type::Real)) => (Unary::Negate, number),
                (Kind::Abs, number @ (Type::Int | Type::Real)) => (Unary::Abs, number),
                (Kind::ToInt, Type::Real) => (Unary::ToInt, Type::Int),
                (Kind::ToReal, Type::Int) => (Unary::ToReal, Type::Real),
                (Kind::Card, Type::Set(_)) => (Unary::Card, Type::Int),
                (Kind::Len, Type::List(_)) => (Unary::Len, Type::Int),
                (Kind::Inds, Type::List(_)) => (Unary::Inds, Type::Set(int)),
                (Kind::Elems, Type::List(member)) => (Unary::Elems, Type::Set(member)),
                (Kind::Hd, Type::List(member)) => (Unary::ListHead, self.shape(member)),
                (Kind::Hd, Type::Set(member)) => (Unary::SetHead, self.shape(member)),
                (Kind::Hd, Type::Map(key, _)) => (Unary::MapHead, self.shape(key)),
                (Kind::Tl, list @ Type::List(_)) => (Unary::Tail, list),
                (Kind::Dom, Type::Map(key, _)) => (Unary::Dom, Type::Set(key)),
                (Kind::Rng, Type::Map(_, value)) => (Unary::Rng, Type::Set(value)),
                _ => return None,
            };
            Some(Reading::of(self.add_as(ExprKind::Unary(unary, operand.expr), result, span), &[operand]))
        };
        operands.into_iter().filter_map(apply).collect()
    }

    fn built_in_infix(&mut self, operator: Kind, left: &Open, right: &Open, span: Span) -> Vec<Reading> {
        let pairs = left.types.iter().cartesian_product(&right.types);
        let meanings = pairs.filter_map(|(&a, &b)| self.meaning(operator, a, b)).unique_by(|meaning| meaning.operands);
        let meanings = meanings.collect_vec();
        let apply = |meaning: Meaning| {
            let [left_type, right_type] = meaning.operands;
            let first = self.close(left, self.sharpened(left_type, right))?;
            let second = self.close(right, self.sharpened(right_type, left))?;
            let mut expr = self.add(ExprKind::Binary(meaning.operator, first.expr, second.expr), meaning.result, span);
            if operator == Kind::NotIn {
                expr = self.add(ExprKind::Unary(Unary::Not, expr), meaning.result, span);
            }
            Some(Reading::of(expr, &[first, second]))
        };
        meanings.into_iter().filter_map(apply).collect()
    }

    /// `ty` as exactly as the other operand declares it, for itself or for its members.
    pub(super) fn sharpened(&self, ty: TypeId, other: &Open) -> TypeId {
        let Form::Readings(readings) = &other.form else { return ty };
        let declared = readings.iter().map(|reading| self.declared_type(reading.expr));
        let mut candidates = declared.flat_map(|declared| match *self.program.types.shape(declared) {
            Type::Set(member) | Type::List(member) | Type::Map(member, _) => [declared, member],
            _ => [declared, declared],
        });
        candidates.find(|&exact| self.maximal(exact) == ty).unwrap_or(ty)
    }

    fn meaning(&mut self, operator: Kind, left: TypeId, right: TypeId) -> Option<Meaning> {
        let truth = self.ty(Type::Bool);
        let (operator, operands, result) = match (operator, self.shape(left), self.shape(right)) {
            (Kind::Power, Type::Real, Type::Int) => (Binary::Power, [Type::Real, Type::Int], Type::Real),
            (Kind::IsIn | Kind::NotIn, _, collection) => {
                let (operator, member, rebuild): (_, _, &dyn Fn(TypeId) -> Type) = match collection {
                    Type::Set(member) => (Binary::InSet, member, &Type::Set),
                    Type::List(member) => (Binary::InList, member, &Type::List),
                    Type::Map(key, value) => (Binary::InMap, key, &move |key| Type::Map(key, value)),
                    _ => return None,
                };
                let member = self.join(left, member)?;
                (operator, [self.shape(member), rebuild(member)], Type::Bool)
            }
            (Kind::Backslash | Kind::Slash, Type::Map(key, value), Type::Set(member)) => {
                let key = self.join(key, member)?;
                let operator = if operator == Kind::Slash { Binary::MapWithin } else { Binary::MapWithout };
                (operator, [Type::Map(key, value), Type::Set(key)], Type::Map(key, value))
            }
            (Kind::Compose, Type::Map(key, to), Type::Map(from, value)) => {
                let middle = self.join(key, value)?;
                (Binary::MapCompose, [Type::Map(middle, to), Type::Map(from, middle)], Type::Map(from, to))
            }
            (Kind::Compose, Type::Function(middle, to), Type::Function(from, _)) => (
                Binary::FunctionCompose,
                [Type::Function(middle, to), Type::Function(from, middle)],
                Type::Function(from, to),
            ),
            _ => {
                let common = self.join(left, right)?;
                let result = if operator.is_relation() { truth } else { common };
                return Some(Meaning {
                    operator: on_like_operands(operator, &self.shape(common))?,
                    operands: [common; 2],
                    result,
                });
            }
        };
        Some(Meaning { operator, operands: operands.map(|ty| self.ty(ty)), result: self.ty(result) })
    }

    /// `(+)` as a function: the specification's own, and the built-in ones on numbers.
    pub(super) fn operator_value(&mut self, scope: ScopeId, operator: Kind, path: &'a ast::Path) -> Open {
        let span = path.span;
        let inside = self.scope_for(scope, path);
        let found = self.lookup(inside, operator.spelling(), Category::Value);
        let mut readings = self.name_readings(&found, span);
        for number in [Type::Int, Type::Real].into_iter().filter(|_| path.qualifier.is_none()) {
            let number = self.ty(number);
            let [(a, left), (b, right)] = [(); 2].map(|()| self.fresh(number, span));
            let (left, right) = (self.definite(left), self.definite(right));
            let pair = Typing {
                pattern: Pattern::Product(vec![a.pattern.clone(), b.pattern]),
                ty: self.product_type(vec![number; 2]),
            };
            let infix = self.built_in_infix(operator, &left, &right, span).into_iter().map(|body| (pair.clone(), body));
            let prefix = self.built_in_prefix(operator, &left, span).into_iter().map(|body| (a.clone(), body));
            for (typing, body) in infix.chain(prefix) {
                let ty = Type::Function(typing.ty, self.type_of(body.expr));
                let mut function = Reading::plain(self.add_as(ExprKind::Lambda(typing, body.expr), ty, span));
                function.cost.built_ins = 1;
                readings.push(function);
            }
        }
        if readings.is_empty() {
            self.unknown_name(inside, &path.name, Category::Value);
        }
        self.overloaded(readings, span)
    }
}

/// The built-in meaning of an operator whose operands both have the type `ty`.
fn on_like_operands(operator: Kind, ty: &Type) -> Option<Binary> {
    Some(match (operator, ty) {
        (Kind::Equal, _) => Binary::Equal,
        (Kind::NotEqual, _) => Binary::NotEqual,
        (Kind::Less, Type::Int | Type::Real) => Binary::Less,
        (Kind::LessEqual, Type::Int | Type::Real) => Binary::LessEqual,
        (Kind::Greater, Type::Int | Type::Real) => Binary::Greater,
        (Kind::GreaterEqual, Type::Int | Type::Real) => Binary::GreaterEqual,
        (Kind::Plus, Type::Int | Type::Real) => Binary::Add,
        (Kind::Minus, Type::Int | Type::Real) => Binary::Subtract,
        (Kind::Star, Type::Int | Type::Real) => Binary::Multiply,
        (Kind::Slash, Type::Int | Type::Real) => Binary::Divide,
        (Kind::Power, Type::Int | Type::Real) => Binary::Power,
        (Kind::Backslash, Type::Int) => Binary::Remainder,
        (Kind::Backslash, Type::Set(_)) => Binary::SetDifference,
        (Kind::Union, Type::Set(_)) => Binary::SetUnion,
        (Kind::Inter, Type::Set(_)) => Binary::SetIntersection,
        (Kind::Subset, Type::Set(_)) => Binary::Subset,
        (Kind::ProperSubset, Type::Set(_)) => Binary::ProperSubset,
        (Kind::Superset, Type::Set(_)) => Binary::Superset,
        (Kind::ProperSuperset, Type::Set(_)) => Binary::ProperSuperset,
        (Kind::Caret, Type::List(_)) => Binary::Concatenate,
        (Kind::Union, Type::Map(..)) => Binary::MapUnion,
        (Kind::Override, Type::Map(..)) => Binary::Override,
        _ => return None,
    })
}

fn usage(operator: Kind) -> &'static str {
    match operator {
        Kind::Equal | Kind::NotEqual => "both sides need one type; `~` binds tightest, so `~ a = b` is `(~a) = b`",
        Kind::EqualEqual => "equality is written `=`; `==` has a meaning only where you define it",
        Kind::IsIn | Kind::NotIn => "it takes a value, and a set or a list of such values or a map with such keys",
        Kind::Subset | Kind::ProperSubset | Kind::Superset | Kind::ProperSuperset | Kind::Inter => {
            "it takes two sets of one type"
        }
        Kind::Union => "it takes two sets, or two maps, of one type",
        Kind::Override => "it takes two maps of one type",
        Kind::Caret => "it takes two lists of one type; a power is written `**`",
        Kind::Backslash => "it takes two of `Int`, two sets, or a map and a set of keys",
        Kind::Slash => "it takes two of `Int`, two of `Real`, or a map and a set of keys",
        Kind::Compose => "it takes two functions or two maps, the first taking what the second gives",
        Kind::ToInt => "it takes a `Real`",
        Kind::ToReal => "it takes an `Int`",
        Kind::Card => "it takes a set",
        Kind::Len | Kind::Inds | Kind::Elems | Kind::Tl => "it takes a list",
        Kind::Hd => "it takes a list, a set or a map",
        Kind::Dom | Kind::Rng => "it takes a map",
        _ => "it takes numbers, and `Int` and `Real` never mix: convert with `real` or `int`",
    }
}
