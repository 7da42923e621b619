//! Resolves the names in an expression, and types it from the leaves up.

use itertools::Itertools;

use super::conversions::wider;
use super::{Program, circular, unknown};
use crate::front::reactive::codes;
use crate::front::reactive::module::Module;
use crate::front::reactive::syntax::ast::{self, ExprKind, Mark, Operator};
use crate::front::reactive::syntax::too_deep;
use crate::front::reactive::typed::{Expr, Kind, Moment, VariableId};
use crate::front::reactive::types::Type;
use crate::source::precedence::Link;
use crate::source::tokens::MAX_NESTING;
use crate::source::{Code, Diagnostic, Reporting, Span};
use crate::stack::with_room;

/// The nodes that predicates may add to one claim.
const MAX_EXPANSION: usize = 1_000_000;

/// Where an expression stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Setting {
    Atom,
    /// Predicates and the paths of private variables are in scope, and an event is a truth value.
    Claim,
}

pub(super) struct Scope<'a> {
    pub program: &'a Program,
    pub module: &'a Module,
    setting: Setting,
    /// The names after `forall`.
    pub bound: Vec<(ast::Name, Type)>,
    /// The predicates that are being expanded.
    expanding: Vec<&'a str>,
    expansion: usize,
    depth: usize,
    pub diagnostics: &'a mut Vec<Diagnostic>,
}

pub(super) fn invalid(span: Span) -> Expr {
    Expr { kind: Kind::Constant(0), ty: Type::Invalid, span }
}

impl<'a> Scope<'a> {
    pub fn new(
        program: &'a Program,
        module: &'a Module,
        setting: Setting,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let (bound, expanding) = (Vec::new(), Vec::new());
        Scope { program, module, setting, bound, expanding, expansion: 0, depth: 0, diagnostics }
    }

    pub fn report(&mut self, code: Code, span: Span, message: impl Into<String>, hint: impl Into<String>) -> Expr {
        self.diagnostics.report(Diagnostic::new(code, message).at(span).hint(hint));
        invalid(span)
    }

    fn fail(&mut self, error: Diagnostic, span: Span) -> Expr {
        self.diagnostics.report(error);
        invalid(span)
    }

    pub fn expect(&mut self, expr: &ast::Expr, ty: &Type) -> Expr {
        let typed = self.expression(expr);
        self.coerce(typed, ty)
    }

    pub fn expression(&mut self, expr: &ast::Expr) -> Expr {
        self.expansion += usize::from(!self.expanding.is_empty());
        // A level of brackets can hold an operator of each precedence.
        if self.depth > 4 * MAX_NESTING {
            return self.fail(too_deep(expr.span), expr.span);
        }
        self.depth += 1;
        let typed = with_room(|| self.node(expr));
        self.depth -= 1;
        typed
    }

    fn node(&mut self, expr: &ast::Expr) -> Expr {
        let span = expr.span;
        let (kind, ty) = match &expr.kind {
            ExprKind::Truth(value) => (Kind::Constant((*value).into()), Type::Bool),
            ExprKind::Number(value) => (Kind::Constant(*value), Type::Open),
            ExprKind::Bits(text) => (Kind::Word(text.clone()), Type::Open),
            ExprKind::Name(..) | ExprKind::Index(..) => return self.value(expr),
            ExprKind::Not(inner) => {
                let inner = self.expression(inner);
                let ty = self.operand_type(Operator::And, inner.ty.clone(), span);
                (Kind::Not(inner.into()), ty)
            }
            ExprKind::Negate(inner) => {
                let inner = self.expression(inner);
                let inner = if inner.ty == Type::Nat { self.coerce(inner, &Type::Int) } else { inner };
                let ty = self.operand_type(Operator::Subtract, inner.ty.clone(), span);
                (Kind::Negate(inner.into()), ty)
            }
            ExprKind::Fold(operator, inner) => match self.expression(inner) {
                inner @ Expr { ty: Type::Bits(..), .. } => (Kind::Fold(*operator, inner.into()), Type::Bool),
                inner => return self.mismatch(&inner, "a bitvector"),
            },
            ExprKind::Chain(first, links) => return self.chain(first, links, span),
            ExprKind::If(parts) => {
                let condition = self.expect(&parts[0], &Type::Bool);
                let branches = [self.expression(&parts[1]), self.expression(&parts[2])];
                let [then, otherwise] = self.keeping_signs(branches);
                let ty = wider(then.ty.clone(), &otherwise.ty);
                (Kind::If([condition, self.coerce(then, &ty), self.coerce(otherwise, &ty)].into()), ty)
            }
            ExprKind::Temporal(..) => {
                let hint = "combine temporal formulas with `~`, `&`, `|`, `^`, `=>` and `<=>`; put `a < b` in brackets";
                return self.report(codes::MISPLACED, span, "a temporal formula cannot stand here", hint);
            }
        };
        Expr { kind, ty, span }
    }

    /// A reference that is used for its value.
    fn value(&mut self, expr: &ast::Expr) -> Expr {
        let (typed, mark) = self.reference(expr);
        match (typed.ty.leaf() == &Type::Event, mark) {
            _ if typed.ty == Type::Invalid => typed,
            (true, Mark::Tested) if typed.ty == Type::Event => Expr { ty: Type::Bool, ..typed },
            (true, _) if typed.ty == Type::Event && self.setting == Setting::Claim => Expr { ty: Type::Bool, ..typed },
            (true, _) => self.report(codes::MISPLACED, expr.span, "an event has no value", "test it with `e?`"),
            (false, Mark::Tested) => self.mismatch(&typed, "an event"),
            (false, _) => typed,
        }
    }

    /// A name with its indices, and the mark on the name.
    pub fn reference(&mut self, expr: &ast::Expr) -> (Expr, Mark) {
        match &expr.kind {
            ExprKind::Name(name, mark) => (self.name(name, *mark, expr.span), *mark),
            ExprKind::Index(base, index) => {
                let (base, mark) = with_room(|| self.reference(base));
                let Some((key, ty)) = base.ty.indexing() else {
                    return (self.mismatch(&base, "an array or a bitvector"), mark);
                };
                let index = self.expression(index);
                let index = self.index(index, &key);
                let ty = if index.ty == Type::Invalid { Type::Invalid } else { ty };
                (Expr { kind: Kind::Index(base.into(), index.into()), ty, span: expr.span }, mark)
            }
            _ => (self.expression(expr), Mark::Plain),
        }
    }

    fn name(&mut self, name: &str, mark: Mark, span: Span) -> Expr {
        let program = self.program;
        self.note_name((name, span), self.setting);
        let variable = |id: VariableId| {
            program.mentions.refer(span, self.module.variables[id].span);
            let moment = if mark == Mark::Plain { Moment::Old } else { Moment::New };
            Expr { kind: Kind::Variable(id, moment), ty: self.module.variables[id].ty.clone(), span }
        };
        let bound = self.bound.iter().rposition(|(bound, _)| bound.text == name);
        let predicate = program.predicates.get_key_value(name).filter(|_| self.setting == Setting::Claim);
        let plain = match (bound, self.module.variable(name), predicate) {
            (Some(position), ..) => Expr { kind: Kind::Bound(position), ty: self.bound[position].1.clone(), span },
            (_, Some(id), _) => return variable(id),
            (_, _, Some((name, (_, body)))) => self.predicate(name, body, span),
            _ if program.constants.contains_key(name) => {
                Expr { kind: Kind::Word(name.to_owned()), ty: Type::Open, span }
            }
            _ => {
                return match self.module.private_variables(name)[..] {
                    [only] => variable(only),
                    [] => {
                        let names =
                            self.module.variables.values().map(|each| &each.name).chain(program.constants.keys());
                        let names = program.suggestions.among(names).map(String::as_str);
                        let error = unknown("variable or constant", name, span, names);
                        self.fail(error, span)
                    }
                    ref several => {
                        let paths = several.iter().take(4).map(|&id| &self.module.variables[id].name).join("`, `");
                        let message = format!("several private variables are called `{name}`");
                        self.report(codes::AMBIGUOUS, span, message, format!("write the path, as in `{paths}`"))
                    }
                };
            }
        };
        if mark == Mark::Plain {
            return plain;
        }
        self.report(codes::MISPLACED, span, format!("`{name}` is not a variable"), "leave out the mark after it")
    }

    fn predicate(&mut self, name: &'a str, body: &ast::Expr, span: Span) -> Expr {
        self.expansion += 1;
        if self.expanding.contains(&name) {
            return self.fail(circular("predicate", name, span), span);
        }
        if self.expansion > MAX_EXPANSION {
            if self.diagnostics.iter().any(|found| found.code == codes::TOO_LARGE) {
                return invalid(span);
            }
            let message = format!("expanding predicates is past the limit of {MAX_EXPANSION} operations");
            return self.report(codes::TOO_LARGE, span, message, "use each predicate less often in the others");
        }
        self.expanding.push(name);
        let value = self.expect(body, &Type::Bool);
        self.expanding.pop();
        value
    }

    fn chain(&mut self, first: &ast::Expr, links: &[Link<Operator, ast::Expr>], span: Span) -> Expr {
        let mut left = self.expression(first);
        let Some(operator) = links.first().map(|link| link.operator) else { return left };
        if is_comparison(operator) {
            if self.depth + links.len() > 4 * MAX_NESTING {
                return self.fail(too_deep(span), span);
            }
            for link in links {
                let right = self.expression(&link.operand);
                left = self.compare(link.operator, left, right);
            }
            return left;
        }
        let operands = [left].into_iter().chain(links.iter().map(|link| self.expression(&link.operand))).collect_vec();
        let mut operands = self.keeping_signs(operands);
        let mut left = operands.remove(0);
        let (mut ty, mut rest) = (left.ty.clone(), Vec::new());
        for (link, operand) in links.iter().zip(operands) {
            // A wider operand starts a new chain, so that what comes before it wraps as it would in brackets.
            let wider = wider(ty.clone(), &operand.ty);
            if wider != ty && ty != Type::Open && !rest.is_empty() {
                left = self.chain_of(left, std::mem::take(&mut rest), ty, span);
            }
            ty = wider;
            rest.push((link.operator, operand));
        }
        self.chain_of(left, rest, ty, span)
    }

    fn chain_of(&mut self, first: Expr, rest: Vec<(Operator, Expr)>, ty: Type, span: Span) -> Expr {
        let ty = self.operand_type(rest[0].0, ty, span);
        let first = self.coerce(first, &ty);
        let rest = rest.into_iter().map(|(operator, operand)| (operator, self.coerce(operand, &ty))).collect();
        Expr { kind: Kind::Chain(first.into(), rest), ty, span }
    }

    fn compare(&mut self, operator: Operator, left: Expr, right: Expr) -> Expr {
        let span = left.span.to(right.span);
        let [left, right] = self.keeping_signs([left, right]);
        let ty = match wider(left.ty.clone(), &right.ty) {
            Type::Open => self.own_type([&left, &right]),
            ty => ty,
        };
        if matches!(ty, Type::Array(..)) && !matches!(operator, Operator::Equal | Operator::NotEqual) {
            return self.mismatch(&left, "a value that has an order");
        }
        let sides = [self.coerce(left, &ty), self.coerce(right, &ty)];
        Expr { kind: Kind::Compare(operator, sides.into()), ty: Type::Bool, span }
    }
}

pub(super) fn is_comparison(operator: Operator) -> bool {
    use Operator::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
    matches!(operator, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual)
}
