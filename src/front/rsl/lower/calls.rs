//! Lowers the use of a value: with all its arguments as a call, and with fewer as a function value.

use super::terms::Lets;
use super::values::Target;
use super::{Lowered, Lowerer, rsl};
use crate::front::rsl::typed::{Definition, ExprKind};
use crate::ir::{Binary, ConstructorId, FunctionId, LocalId, Term, TermId, Type, TypeId};
use crate::source::Span;

/// What one application passes, and the place of that application.
pub(super) type Argument = (TermId, Span);

/// Something that takes a fixed list of operands.
#[derive(Clone, Copy)]
enum Operation {
    Call(FunctionId),
    Construct(ConstructorId),
    Select(ConstructorId, usize),
    Replace(ConstructorId, usize),
}

impl Lowerer<'_> {
    /// `f(a)(b)`, or a value alone.
    pub(super) fn application(&mut self, mut expr: rsl::ExprId) -> Lowered<TermId> {
        let mut applied = Vec::new();
        while let ExprKind::Call(function, argument) = self.program.exprs[expr].kind {
            applied.push((argument, self.span(expr)));
            expr = function;
        }
        let arguments = applied.into_iter().rev().map(|(argument, span)| Ok((self.expr(argument)?, span)));
        let arguments = arguments.collect::<Lowered<_>>()?;
        match self.program.exprs[expr].kind {
            ExprKind::Value(value) => self.apply_value(value, arguments, self.span(expr)),
            _ => self.expr(expr).and_then(|function| self.apply_term(function, arguments)),
        }
    }

    fn apply_term(&mut self, function: TermId, arguments: Vec<Argument>) -> Lowered<TermId> {
        let apply = |function, (argument, span)| self.binary(Binary::Apply, function, argument, span);
        arguments.into_iter().try_fold(function, apply)
    }

    pub(super) fn apply_value(&mut self, id: rsl::ValueId, arguments: Vec<Argument>, span: Span) -> Lowered<TermId> {
        let (data, variant, field) = match self.program.values[id].definition {
            Definition::Constructor { data, variant } => (data, variant, 0),
            Definition::Destructor { data, variant, field } | Definition::Reconstructor { data, variant, field } => {
                (data, variant, field)
            }
            _ => return self.apply_declared(id, arguments, span),
        };
        let constructor = self.constructor(data, variant)?;
        let whole = self.model.add_type(Type::Data(self.model[constructor].data));
        let fields: Vec<_> = self.model[constructor].fields.iter().map(|field| field.ty).collect();
        let (operation, applications) = match self.program.values[id].definition {
            Definition::Destructor { .. } => (Operation::Select(constructor, field), vec![vec![whole]]),
            Definition::Reconstructor { .. } => {
                (Operation::Replace(constructor, field), vec![vec![fields[field], whole]])
            }
            _ if fields.is_empty() => (Operation::Construct(constructor), Vec::new()),
            _ => (Operation::Construct(constructor), vec![fields]),
        };
        self.saturate(operation, Vec::new(), &applications, arguments, span)
    }

    fn apply_declared(&mut self, id: rsl::ValueId, arguments: Vec<Argument>, span: Span) -> Lowered<TermId> {
        match self.value(id)? {
            Target::Variable(variable) => {
                self.term(Term::Var(variable), span).and_then(|value| self.apply_term(value, arguments))
            }
            Target::Function(callable) => {
                let captured = callable.captures.iter().map(|&free| self.read(free, span)).collect::<Lowered<_>>()?;
                let types = |locals: &Vec<LocalId>| locals.iter().map(|&local| self.model[local].ty).collect();
                let applications: Vec<_> = callable.applications.iter().map(types).collect();
                self.saturate(Operation::Call(callable.function), captured, &applications, arguments, span)
            }
        }
    }

    /// Applies `operation`, which takes `operands` and then operands of the types in `applications`. Missing arguments
    /// become the parameters of lambdas, and the result is applied to any that are left over.
    fn saturate(
        &mut self,
        operation: Operation,
        mut operands: Vec<TermId>,
        applications: &[Vec<TypeId>],
        mut arguments: Vec<Argument>,
        span: Span,
    ) -> Lowered<TermId> {
        let left_over = arguments.split_off(applications.len().min(arguments.len()));
        let span = arguments.last().map_or(span, |&(_, span)| span);
        let (given, missing) = applications.split_at(arguments.len());
        let (mut lets, mut parameters) = (Lets::new(), Vec::new());
        for (types, (mut argument, _)) in given.iter().zip(arguments) {
            if !missing.is_empty() {
                argument = self.share("argument", argument, &mut lets)?;
            }
            operands.extend(self.components(argument, types.len(), &mut lets, span)?);
        }
        for types in missing {
            let ty = self.product_type(types.clone());
            let (parameter, argument) = self.fresh("argument", ty, span)?;
            parameters.push(parameter);
            operands.extend(self.components(argument, types.len(), &mut lets, span)?);
        }
        let mut result = self.perform(operation, operands, span)?;
        for parameter in parameters.into_iter().rev() {
            result = self.term(Term::Lambda(parameter, result), span)?;
        }
        let result = self.wrap(lets, result, span)?;
        self.apply_term(result, left_over)
    }

    /// An argument as `count` operands.
    fn components(&mut self, argument: TermId, count: usize, lets: &mut Lets, span: Span) -> Lowered<Vec<TermId>> {
        match &self.model[argument] {
            _ if count == 1 => Ok(vec![argument]),
            Term::Tuple(parts) => Ok(parts.clone()),
            _ => {
                let whole = self.share("arguments", argument, lets)?;
                (0..count).map(|position| self.term(Term::Project(whole, position), span)).collect()
            }
        }
    }

    fn perform(&mut self, operation: Operation, operands: Vec<TermId>, span: Span) -> Lowered<TermId> {
        match operation {
            Operation::Call(function) => self.term(Term::Call(function, operands), span),
            Operation::Construct(constructor) => self.term(Term::Construct(constructor, operands), span),
            Operation::Select(constructor, field) => self.term(Term::Field(operands[0], constructor, field), span),
            Operation::Replace(constructor, field) => self.replace(constructor, field, operands[0], operands[1], span),
        }
    }

    fn replace(
        &mut self,
        constructor: ConstructorId,
        field: usize,
        new: TermId,
        old: TermId,
        span: Span,
    ) -> Lowered<TermId> {
        let mut lets = Lets::new();
        let (new, old) = (self.share("new", new, &mut lets)?, self.share("old", old, &mut lets)?);
        let fields = (0..self.model[constructor].fields.len()).map(|position| {
            if position == field { Ok(new) } else { self.term(Term::Field(old, constructor, position), span) }
        });
        let fields = fields.collect::<Lowered<_>>()?;
        let mut result = self.term(Term::Construct(constructor, fields), span)?;
        if self.model[self.model[constructor].data].constructors.len() > 1 {
            let reason = format!("the value to reconstruct was not made by `{}`", self.model[constructor].name);
            let fits = self.term(Term::Is(old, constructor), span)?;
            result = self.provided(fits, result, &reason, span)?;
        }
        self.wrap(lets, result, span)
    }
}
