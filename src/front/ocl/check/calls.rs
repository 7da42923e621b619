//! Checks navigation and calls of operations.

use itertools::Itertools;

use super::{Checked, Checker, signatures};
use crate::front::ocl::codes;
use crate::front::ocl::operation::{CollectionKind, Iteration, Operation, Query, TypeTest};
use crate::front::ocl::syntax::ast::{self, Call, Suffix};
use crate::front::ocl::typed::{ExprId, ExprKind};
use crate::front::ocl::types::Type;
use crate::source::Span;
use crate::source::spelling::suggest;

pub(super) const ALL_INSTANCES: &str = "allInstances";
const CONTAINER: &str = "oclContainer";
const ITERATE: &str = "iterate";

pub(super) fn arrow_names() -> impl Iterator<Item = &'static str> + Clone {
    let tests = TypeTest::ALL.iter().filter(|test| test.selects()).map(|test| test.name());
    let iterations = Iteration::ALL.iter().map(|each| each.name());
    Query::ALL.iter().map(|each| each.name()).chain(iterations).chain(tests).chain([ITERATE])
}

pub(super) fn dot_names() -> impl Iterator<Item = &'static str> + Clone {
    let tests = TypeTest::ALL.iter().filter(|test| !test.selects()).map(|test| test.name());
    Operation::ALL.iter().map(|each| each.name()).chain(tests).chain([ALL_INSTANCES, CONTAINER])
}

impl Checker<'_> {
    pub(super) fn navigation(&mut self, source: &ast::Expr, suffixes: &[Suffix]) -> Checked {
        self.note_class_source(source, suffixes);
        let (first, suffixes) = match (self.as_type(source), suffixes) {
            (Some(ty), [Suffix::Dot(call) | Suffix::Arrow(call), rest @ ..]) if call.name.text == ALL_INSTANCES => {
                (self.all_instances(ty, call, source.span.to(call.span))?, rest)
            }
            _ => (self.expr(source)?, suffixes),
        };
        suffixes.iter().try_fold(first, |so_far, suffix| {
            self.offer_operations(so_far, suffix);
            let result = match suffix {
                Suffix::Feature(name) => self.feature(so_far, name, source.span.to(name.span)),
                Suffix::Dot(call) => self.dot_call(so_far, call, source.span.to(call.span)),
                Suffix::Arrow(call) => self.arrow_call(so_far, call, source.span.to(call.span)),
            }?;
            self.note_call(so_far, suffix, result);
            Some(result)
        })
    }

    fn all_instances(&mut self, ty: Type, call: &Call, span: Span) -> Checked {
        self.arguments::<0>(call)?;
        if !matches!(ty, Type::Class(_) | Type::Enumeration(_)) {
            let message = format!("the values of {} cannot be listed", ty.show(self.schema));
            return self.error(
                codes::WRONG_TYPE,
                span,
                message,
                "name a class or an enumeration, or write `Set{1..9}`",
            );
        }
        self.add(ExprKind::AllInstances, Type::collection(CollectionKind::Set, ty), span)
    }

    fn without_variables(&mut self, call: &Call) -> Checked<()> {
        if call.variables.is_empty() && call.accumulator.is_none() {
            return Some(());
        }
        let message = format!("`{}` declares no variables", call.name.text);
        self.error(codes::WRONG_FORM, call.span, message, "remove the `|` and what is before it")
    }

    fn arguments<'c, const COUNT: usize>(&mut self, call: &'c Call) -> Checked<&'c [ast::Expr; COUNT]> {
        self.without_variables(call)?;
        call.arguments.as_slice().try_into().ok().or_else(|| {
            let hint = if COUNT == 0 { "give it none" } else { "give it one" };
            self.error(
                codes::WRONG_FORM,
                call.span,
                format!("wrong number of arguments for `{}`", call.name.text),
                hint,
            )
        })
    }

    pub(super) fn implicit_call(&mut self, call: &Call) -> Checked {
        match self.implicit_sources().first() {
            Some(&source) if dot_names().any(|name| name == call.name.text) => {
                let source = self.read(source, Span::NONE)?;
                self.dot_call(source, call, call.span)
            }
            _ => self.unknown_operation(call, "->", dot_names(), arrow_names()),
        }
    }

    fn unknown_operation(
        &mut self,
        call: &Call,
        other_sign: &str,
        known: impl Iterator<Item = &'static str>,
        mut others: impl Iterator<Item = &'static str>,
    ) -> Checked {
        let name = &call.name.text;
        let hint = match others.any(|other| other == name) {
            true => format!("write `source{other_sign}{name}(...)`"),
            false => suggest(name, known.map(|name| name as &str), "docs/cocl.md lists the operations"),
        };
        self.error(codes::UNKNOWN_OPERATION, call.name.span, format!("there is no operation `{name}` here"), hint)
    }

    fn dot_call(&mut self, source: ExprId, call: &Call, span: Span) -> Checked {
        let name = match call.name.text.as_str() {
            "toUpper" => "toUpperCase",
            "toLower" => "toLowerCase",
            name => name,
        };
        let (ty, operation) = (self.ty(source), Operation::named(name));
        if matches!(ty, Type::Collection(..))
            && !matches!(operation, Some(Operation::IsUndefined | Operation::IsInvalid))
        {
            if *ty.innermost() != Type::String && call.arguments.is_empty() && Query::named(name).is_some() {
                return self.unknown_operation(call, "->", dot_names(), arrow_names());
            }
            return self.collect(source, span, |checker, each| checker.dot_call(each, call, span));
        }
        if let Some(test) = TypeTest::named(name).filter(|test| !test.selects()) {
            return self.type_test(test, source, call, span);
        }
        if name == CONTAINER && matches!(ty, Type::Class(_) | Type::Any) {
            self.arguments::<0>(call)?;
            return self.add(ExprKind::Container(source), Type::Any, span);
        }
        let Some(operation) = operation else { return self.unknown_operation(call, "->", dot_names(), arrow_names()) };
        self.without_variables(call)?;
        let arguments = self.each(&call.arguments, Self::expr)?;
        self.operation(operation, [vec![source], arguments].concat(), span)
    }

    fn arrow_call(&mut self, mut source: ExprId, call: &Call, span: Span) -> Checked {
        if !matches!(self.ty(source), Type::Collection(..)) {
            source = self.operation(Operation::AsSet, vec![source], self.exprs[source].span)?;
        }
        let name = call.name.text.as_str();
        if let Some(iteration) = Iteration::named(name) {
            self.scoped(|checker| checker.iteration(iteration, source, call, span))
        } else if name == ITERATE {
            self.scoped(|checker| checker.iterate(source, call, span))
        } else if let Some(test) = TypeTest::named(name).filter(|test| test.selects()) {
            self.type_test(test, source, call, span)
        } else if let Some(query) = Query::named(name) {
            self.without_variables(call)?;
            let arguments = self.each(&call.arguments, Self::expr)?;
            self.query(query, source, arguments, span)
        } else if let Some(test @ (Operation::IsUndefined | Operation::IsInvalid)) = Operation::named(name) {
            self.arguments::<0>(call)?;
            self.operation(test, vec![source], span)
        } else {
            self.unknown_operation(call, ".", arrow_names(), dot_names())
        }
    }

    fn type_test(&mut self, test: TypeTest, source: ExprId, call: &Call, span: Span) -> Checked {
        let [argument] = self.arguments(call)?;
        let (tested, own) = (self.type_of(argument)?, self.ty(source));
        let ty = match (test, &own) {
            (TypeTest::SelectByKind | TypeTest::SelectByType, Type::Collection(kind, _)) => {
                Type::collection(*kind, tested.clone())
            }
            (TypeTest::AsType, _) if !own.overlaps(&tested, self.schema) => {
                let message = format!("no {} is a {}", own.show(self.schema), tested.show(self.schema));
                return self.error(codes::WRONG_TYPE, span, message, "cast to a type above or below its own");
            }
            (TypeTest::AsType, _) => tested.clone(),
            _ => Type::Boolean,
        };
        self.add(ExprKind::TypeTest(test, source, tested), ty, span)
    }

    pub(super) fn operation(&mut self, operation: Operation, operands: Vec<ExprId>, span: Span) -> Checked {
        let types = operands.iter().map(|&operand| self.ty(operand)).collect_vec();
        let Some(ty) = signatures::operation(operation, &types, self.schema) else {
            let hint = match (operation, &types[..]) {
                (Operation::Equal | Operation::Unequal, [left, right]) => {
                    format!("they are never equal; {}", signatures::conversion(left, right, self.schema))
                }
                _ => signatures::of_operation(operation).to_owned(),
            };
            return self.misapplied(operation.name(), &types, span, &hint);
        };
        self.add(ExprKind::Operation(operation, operands), ty, span)
    }

    pub(super) fn query(&mut self, query: Query, source: ExprId, arguments: Vec<ExprId>, span: Span) -> Checked {
        let types = [source].iter().chain(&arguments).map(|&operand| self.ty(operand)).collect_vec();
        let Some(ty) = signatures::query(query, &types, self.schema) else {
            return self.misapplied(query.name(), &types, span, signatures::of_query(query));
        };
        self.add(ExprKind::Query(query, source, arguments), ty, span)
    }

    fn misapplied(&mut self, name: &str, types: &[Type], span: Span, hint: &str) -> Checked {
        let types = types.iter().map(|ty| ty.show(self.schema)).join(" and ");
        self.error(codes::WRONG_TYPE, span, format!("`{name}` does not apply to {types}"), hint)
    }
}
