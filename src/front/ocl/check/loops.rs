//! Checks the operations that evaluate a body for each element.

use super::{Checked, Checker};
use crate::front::ocl::codes;
use crate::front::ocl::operation::{CollectionKind, Connective, Iteration, Operation, Query};
use crate::front::ocl::syntax::ast::{self, Call, Declaration};
use crate::front::ocl::typed::{Accumulator, ExprId, ExprKind, Loop, VariableId};
use crate::front::ocl::types::Type;
use crate::source::Span;
use crate::stack::with_room;

/// How a body changes its accumulator. Changes of one kind can be made in any order.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Update {
    Unchanged,
    Operation(Operation),
    Connective(Connective),
    Adding,
}

impl Checker<'_> {
    /// Binds the variables of `call`, or an implicit one.
    fn iterators(&mut self, call: &Call, element: &Type, several: bool) -> Checked<Vec<VariableId>> {
        match &call.variables[..] {
            [] => Some(vec![self.bind("", call.name.span, element.clone())]),
            [_, second, ..] if !several => {
                let message = format!("`{}` has one variable", call.name.text);
                self.error(codes::WRONG_FORM, second.name.span, message, "nest two iterations")
            }
            variables => self.each(variables, |checker, declaration| checker.iterator(declaration, element)),
        }
    }

    fn iterator(&mut self, Declaration { name, ty, value }: &Declaration, element: &Type) -> Checked<VariableId> {
        if let Some(value) = value {
            return self.error(codes::WRONG_FORM, value.span, "this variable takes no value", "remove it");
        }
        let ty = ty.as_ref().map_or(Some(element.clone()), |ty| self.type_of(ty))?;
        if !element.conforms(&ty, self.schema) {
            let (element, ty) = (element.show(self.schema), ty.show(self.schema));
            let hint = format!("pick those that are with `->selectByKind({ty})`");
            return self.error(codes::WRONG_TYPE, name.span, format!("the elements are {element}, not {ty}"), hint);
        }
        Some(self.bind(&name.text, name.span, ty))
    }

    fn body<'c>(&mut self, call: &'c Call) -> Checked<&'c ast::Expr> {
        let name = &call.name.text;
        match &call.arguments[..] {
            [body] => Some(body),
            _ => self.error(
                codes::WRONG_FORM,
                call.span,
                format!("`{name}` needs one body"),
                format!("write `{name}(x | ...)`"),
            ),
        }
    }

    pub(super) fn iteration(&mut self, iteration: Iteration, source: ExprId, call: &Call, span: Span) -> Checked {
        let Type::Collection(kind, element) = self.ty(source) else { return None };
        if let Some(Declaration { name, .. }) = &call.accumulator {
            return self.error(codes::WRONG_FORM, name.span, "only `iterate` has an accumulator", "remove it");
        }
        let variables = self.iterators(call, &element, matches!(iteration, Iteration::ForAll | Iteration::Exists))?;
        let body = self.body(call).and_then(|body| self.expr(body))?;
        let (found, element) = (self.ty(body), Type::clone(&element));
        let ty = match iteration {
            Iteration::ForAll | Iteration::Exists | Iteration::One => {
                self.conform(body, &Type::Boolean).and(Some(Type::Boolean))?
            }
            Iteration::Any => self.conform(body, &Type::Boolean).and(Some(element))?,
            Iteration::Select | Iteration::Reject => self.conform(body, &Type::Boolean).and(Some(self.ty(source)))?,
            Iteration::IsUnique => Type::Boolean,
            Iteration::Collect => Type::collection(kind.collected(), found.innermost().clone()),
            Iteration::CollectNested => Type::collection(kind.collected(), found),
            Iteration::SortedBy if found.is_ordered() => Type::collection(kind.sorted(), element),
            Iteration::SortedBy => {
                let message = format!("{} has no order", found.show(self.schema));
                return self.error(codes::WRONG_TYPE, self.exprs[body].span, message, "sort by a number or a string");
            }
            Iteration::Closure => {
                let own = self.variables[*variables.first()?].ty.clone();
                let many = Type::collection(CollectionKind::Collection, own.clone());
                self.conform(body, if matches!(found, Type::Collection(..)) { &many } else { &own })?;
                Type::collection(kind.closed(), own)
            }
        };
        variables.into_iter().try_rfold(body, |body, variable| {
            self.add(ExprKind::Loop(iteration, Loop { source, variable, body }), ty.clone(), span)
        })
    }

    pub(super) fn iterate(&mut self, source: ExprId, call: &Call, span: Span) -> Checked {
        let Type::Collection(_, element) = self.ty(source) else { return None };
        let Some(declaration) = &call.accumulator else {
            let hint = "write `iterate(x; sum : Integer = 0 | sum + x)`";
            return self.error(codes::WRONG_FORM, call.span, "`iterate` needs an accumulator", hint);
        };
        let (start, ty) = self.initialised(declaration)?;
        let variable = *self.iterators(call, &element, false)?.first()?;
        let accumulator = self.bind(&declaration.name.text, declaration.name.span, ty.clone());
        let body = self.body(call).and_then(|body| self.expect(body, &ty))?;
        let commutes = self.update(body, accumulator).is_some();
        let accumulator = Accumulator { variable: accumulator, start, commutes };
        self.add(ExprKind::Iterate(Loop { source, variable, body }, accumulator), ty, span)
    }

    fn reads(&self, expr: ExprId, variable: VariableId) -> bool {
        let (mut pending, mut seen) = (vec![expr], rustc_hash::FxHashSet::default());
        while let Some(next) = pending.pop() {
            match &self.exprs[next].kind {
                ExprKind::Variable(read) if *read == variable => return true,
                kind => pending.extend(kind.operands().into_iter().filter(|&operand| seen.insert(operand))),
            }
        }
        false
    }

    /// Nothing unless `body` has a form for which the order of the elements cannot matter.
    fn update(&self, body: ExprId, accumulator: VariableId) -> Option<Update> {
        let inner = |expr| with_room(|| self.update(expr, accumulator));
        let is_free = |expr| !self.reads(expr, accumulator);
        let both = |one, other| match (one, other) {
            (Update::Unchanged, update) | (update, Update::Unchanged) => Some(update),
            _ => (one == other).then_some(one),
        };
        let either_side = |update, left, right| {
            both(update, inner(if is_free(right) { left } else { Some(right).filter(|_| is_free(left))? })?)
        };
        match (&self.exprs[body].kind, &self.exprs[body].ty) {
            (ExprKind::Variable(variable), _) if *variable == accumulator => Some(Update::Unchanged),
            (ExprKind::Let(_, value, body), _) if is_free(*value) => inner(*body),
            (ExprKind::If(condition, then, otherwise), _) if is_free(*condition) => {
                both(inner(*then)?, inner(*otherwise)?)
            }
            (ExprKind::Connective(connective @ (Connective::And | Connective::Or), left, right), _) => {
                either_side(Update::Connective(*connective), *left, *right)
            }
            (ExprKind::Operation(operation, operands), Type::Integer | Type::Boolean) => {
                match (operation, &operands[..]) {
                    (Operation::Subtract, &[left, right]) if is_free(right) => {
                        both(Update::Operation(Operation::Add), inner(left)?)
                    }
                    (
                        Operation::Add | Operation::Multiply | Operation::Max | Operation::Min | Operation::Xor,
                        &[left, right],
                    ) => either_side(Update::Operation(*operation), left, right),
                    _ => None,
                }
            }
            (
                ExprKind::Query(Query::Including | Query::IncludingAll | Query::Union, source, arguments),
                Type::Collection(CollectionKind::Set | CollectionKind::Bag, _),
            ) if arguments.iter().copied().all(is_free) => both(Update::Adding, inner(*source)?),
            _ => None,
        }
    }
}
