//! Resolves the names in an expression and gives it a type.

mod calls;
mod loops;
mod mentions;
mod names;
mod signatures;

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::codes;
use super::operation::{CollectionKind, Operation, Path, Quantifier, Query};
use super::syntax::ast::{self, Declaration, Form, Operator};
use super::typed::{Expr, ExprId, ExprKind, Formula, Temporal, Variable, VariableId};
use super::types::Type;
use super::value::Value;
use crate::graph::{ClassId, Schema};
use crate::source::mentions::Mentions;
use crate::source::precedence::Link;
use crate::source::tokens::MAX_ERRORS;
use crate::source::{Code, Diagnostic, Span};
use crate::stack::with_room;

/// Each `let` can double the size of a type.
const MAX_TYPE_SIZE: usize = 200;
const MAX_PARTS: usize = 100_000;

/// Nothing after an error, which has been reported.
type Checked<T = ExprId> = Option<T>;

struct Checker<'a> {
    schema: &'a Schema,
    exprs: PrimaryMap<ExprId, Expr>,
    variables: PrimaryMap<VariableId, Variable>,
    /// The variables that can be seen, innermost last.
    scope: Vec<VariableId>,
    /// The same by name, which is empty for an implicit one.
    named: FxHashMap<String, Vec<VariableId>>,
    mentions: &'a Mentions,
    diagnostics: &'a mut Vec<Diagnostic>,
}

/// Whether so much has been reported that checking winds up. An error is among it.
pub(super) fn has_given_up(diagnostics: &[Diagnostic]) -> bool {
    diagnostics.len() >= MAX_ERRORS && diagnostics.last().is_some_and(Diagnostic::is_error)
}

/// Checks `expr`, in which `self` is of the class `root`, and which must conform to `expected` if that is given.
pub(super) fn formula(
    schema: &Schema,
    root: Option<ClassId>,
    expr: &ast::Expr,
    expected: Option<&Type>,
    mentions: &Mentions,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Formula> {
    let mut checker = Checker {
        schema,
        exprs: PrimaryMap::new(),
        variables: PrimaryMap::new(),
        scope: Vec::new(),
        named: FxHashMap::default(),
        mentions,
        diagnostics,
    };
    checker.bind("self", Span::NONE, root.map_or(Type::Void, Type::Class));
    if root.is_none() {
        checker.unbind(0);
    }
    let body = match expected {
        Some(ty) => checker.expect(expr, ty),
        None => checker.expr(expr),
    }?;
    Some(Formula { exprs: checker.exprs, variables: checker.variables, body })
}

impl Checker<'_> {
    fn error<T>(&mut self, code: Code, span: Span, message: impl Into<String>, hint: impl Into<String>) -> Checked<T> {
        if !has_given_up(self.diagnostics) {
            self.diagnostics.push(Diagnostic::new(code, message).at(span).hint(hint));
        }
        None
    }

    fn bounded(&mut self, ty: Type, span: Span) -> Checked<Type> {
        if ty.size() > MAX_TYPE_SIZE {
            let message = format!("the type of this has more than {MAX_TYPE_SIZE} parts");
            return self.error(codes::TOO_LARGE, span, message, "nest fewer tuples and collections");
        }
        Some(ty)
    }

    fn add(&mut self, kind: ExprKind, ty: Type, span: Span) -> Checked {
        let ty = self.bounded(ty, span)?;
        if self.exprs.len() >= MAX_PARTS {
            let message = format!("this formula has more than {MAX_PARTS} parts");
            let is_reported = self.diagnostics.last().is_some_and(|last| last.message == message);
            return if is_reported {
                None
            } else {
                self.error(codes::TOO_LARGE, span, message, "split it into several")
            };
        }
        let is_temporal = matches!(kind, ExprKind::Temporal(_))
            || kind.operands().into_iter().any(|operand| self.exprs[operand].is_temporal);
        Some(self.exprs.push(Expr { kind, ty, span, is_temporal }))
    }

    fn ty(&self, expr: ExprId) -> Type {
        self.exprs[expr].ty.clone()
    }

    fn bind(&mut self, name: &str, span: Span, ty: Type) -> VariableId {
        let variable = self.variables.push(Variable { name: name.to_owned(), span, ty });
        self.note_binding(variable);
        self.scope.push(variable);
        self.named.entry(name.to_owned()).or_default().push(variable);
        variable
    }

    /// Ends the scope of all variables but the first `kept`.
    fn unbind(&mut self, kept: usize) {
        for variable in self.scope.drain(kept..) {
            self.named.get_mut(&self.variables[variable].name).and_then(Vec::pop);
        }
    }

    /// Runs `work`, whose variables are not seen afterwards.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let result = work(self);
        self.unbind(outer);
        result
    }

    fn expect(&mut self, expr: &ast::Expr, expected: &Type) -> Checked {
        let checked = self.expr(expr)?;
        self.conform(checked, expected)
    }

    fn conform(&mut self, expr: ExprId, expected: &Type) -> Checked {
        let Expr { ty, span, .. } = &self.exprs[expr];
        if ty.conforms(expected, self.schema) {
            return Some(expr);
        }
        let message = format!("expected {}, found {}", expected.show(self.schema), ty.show(self.schema));
        self.error(codes::WRONG_TYPE, *span, message, signatures::conversion(ty, expected, self.schema))
    }

    fn join(&mut self, so_far: &Type, expr: ExprId) -> Checked<Type> {
        let Expr { ref ty, span, .. } = self.exprs[expr];
        if let Some(joined) = so_far.join(ty, self.schema) {
            return Some(joined);
        }
        let message = format!("{} has no type in common with {}", ty.show(self.schema), so_far.show(self.schema));
        self.error(codes::WRONG_TYPE, span, message, "convert one of the two")
    }

    /// Checks each of `items`, also after an error.
    fn each<T, U>(&mut self, items: &[T], mut check: impl FnMut(&mut Self, &T) -> Checked<U>) -> Checked<Vec<U>> {
        items.iter().map(|item| check(self, item)).collect_vec().into_iter().collect()
    }

    fn expr(&mut self, expr: &ast::Expr) -> Checked {
        if has_given_up(self.diagnostics) {
            return None;
        }
        with_room(|| self.form(&expr.form, expr.span))
    }

    fn form(&mut self, form: &Form, span: Span) -> Checked {
        let mut constant = |value, ty| self.add(ExprKind::Constant(value), ty, span);
        match form {
            Form::Null => constant(Value::Null, Type::Void),
            Form::Invalid => constant(Value::Invalid, Type::Void),
            Form::Boolean(truth) => constant(Value::Boolean(*truth), Type::Boolean),
            Form::Integer(number) => constant(Value::Integer(*number), Type::Integer),
            Form::Real(number) => constant(Value::real(*number), Type::Real),
            Form::String(text) => constant(Value::String(text.as_str().into()), Type::String),
            Form::Name(None, name) => self.name(name),
            Form::Name(Some(qualifier), name) => self.literal(qualifier, name),
            Form::CollectionType(..) | Form::TupleType(_) => self.error(
                codes::WRONG_FORM,
                span,
                "this is a type, not a value",
                "write a value in braces: `Set{1, 2}`",
            ),
            Form::Collection(kind, items) => self.collection(*kind, items, span),
            Form::Tuple(parts) => self.tuple(parts, span),
            Form::Call(call) => self.implicit_call(call),
            Form::Navigation(source, suffixes) => self.navigation(source, suffixes),
            Form::Prefix(operation, operand) => {
                let operand = self.expr(operand)?;
                self.operation(*operation, vec![operand], span)
            }
            Form::Chain(first, links) => {
                let left = self.expr(first);
                links.iter().fold(left, |left, link| self.link(left, link, first.span.to(link.operand.span)))
            }
            Form::If(parts) => self.conditional(parts, span),
            Form::Let(declarations, body) => self.scoped(|checker| checker.binding(declarations, body, span)),
            Form::Temporal(quantifier, path) => self.temporal(*quantifier, path, span),
            Form::Unquantified(_) => self.error(
                codes::WRONG_FORM,
                span,
                "this needs a path quantifier",
                "put `Always` or `Exists` before it",
            ),
        }
    }

    fn link(&mut self, left: Checked, link: &Link<Operator, ast::Expr>, span: Span) -> Checked {
        let right = self.expr(&link.operand);
        match link.operator {
            Operator::Connective(connective) => {
                let [left, right] = [left, right].map(|operand| self.conform(operand?, &Type::Boolean));
                self.add(ExprKind::Connective(connective, left?, right?), Type::Boolean, span)
            }
            Operator::Strict(Operation::Subtract) if matches!(self.exprs[left?].ty, Type::Collection(..)) => {
                self.query(Query::ExcludingAll, left?, vec![right?], span)
            }
            Operator::Strict(operation) => self.operation(operation, vec![left?, right?], span),
        }
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[ast::Expr; 3], span: Span) -> Checked {
        let (condition, then, otherwise) =
            (self.expect(condition, &Type::Boolean), self.expr(then), self.expr(otherwise));
        let ty = self.join(&self.ty(then?), otherwise?)?;
        self.add(ExprKind::If(condition?, then?, otherwise?), ty, span)
    }

    /// The value of a declaration, and the type that it is seen as.
    fn initialised(&mut self, Declaration { name, ty, value }: &Declaration) -> Checked<(ExprId, Type)> {
        let Some(value) = value else {
            let hint = format!("write `{} = ...`", name.text);
            return self.error(codes::WRONG_FORM, name.span, format!("`{}` needs a value", name.text), hint);
        };
        let value = self.expr(value);
        let ty = match ty {
            Some(ty) => self.type_of(ty)?,
            None => self.ty(value?),
        };
        Some((self.conform(value?, &ty)?, ty))
    }

    fn binding(&mut self, declarations: &[Declaration], body: &ast::Expr, span: Span) -> Checked {
        let mut bound = Vec::new();
        for declaration in declarations {
            let (value, ty) = self.initialised(declaration)?;
            bound.push((self.bind(&declaration.name.text, declaration.name.span, ty), value));
        }
        let body = self.expr(body)?;
        bound.into_iter().try_rfold(body, |body, (variable, value)| {
            self.add(ExprKind::Let(variable, value, body), self.ty(body), span)
        })
    }

    fn collection(&mut self, kind: CollectionKind, items: &[(ast::Expr, Option<ast::Expr>)], span: Span) -> Checked {
        if kind == CollectionKind::Collection {
            let hint = "write `Set`, `OrderedSet`, `Bag` or `Sequence`";
            return self.error(codes::WRONG_FORM, span, "no value is just a `Collection`", hint);
        }
        let items = self.each(items, |checker, (first, last)| match last {
            None => Some((checker.expr(first)?, None)),
            Some(last) => Some((checker.expect(first, &Type::Integer)?, Some(checker.expect(last, &Type::Integer)?))),
        })?;
        let element = items.iter().try_fold(Type::Void, |so_far, &(item, _)| self.join(&so_far, item))?;
        self.add(ExprKind::Collection(kind, items), Type::collection(kind, element), span)
    }

    /// Sorts what has been made of each of `parts` by their names, which must differ.
    fn by_name<T>(&mut self, parts: &[Declaration], made: Vec<T>) -> Checked<Vec<(Arc<str>, T)>> {
        if let Some(Declaration { name, .. }) = parts.iter().duplicates_by(|part| &part.name.text).next() {
            return self.error(
                codes::DUPLICATE,
                name.span,
                format!("there are two parts `{}`", name.text),
                "rename one",
            );
        }
        let named = parts.iter().map(|part| Arc::from(part.name.text.as_str())).zip(made);
        Some(named.sorted_by_key(|(name, _)| Arc::clone(name)).collect())
    }

    fn tuple(&mut self, parts: &[Declaration], span: Span) -> Checked {
        let checked = self.each(parts, Self::initialised)?;
        let sorted = self.by_name(parts, checked)?.into_iter();
        let (values, types): (_, Vec<_>) =
            sorted.map(|(name, (value, ty))| ((name.clone(), value), (name, ty))).unzip();
        self.add(ExprKind::Tuple(values), Type::Tuple(types.into()), span)
    }

    fn temporal(&mut self, quantifier: Quantifier, path: &Path<ast::Expr>, span: Span) -> Checked {
        let (first_part, first_own) = (self.exprs.len(), self.variables.len());
        let path = path.try_map(|operand| self.expect(operand, &Type::Boolean))?;
        let read = self.exprs.values().skip(first_part).filter_map(|expr| match expr.kind {
            ExprKind::Variable(variable) if variable < VariableId::new(first_own) => Some(variable),
            _ => None,
        });
        let free = read.sorted().dedup().collect();
        self.add(ExprKind::Temporal(Temporal { quantifier, path, free }), Type::Boolean, span)
    }
}
