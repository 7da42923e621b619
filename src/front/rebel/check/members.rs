//! Checks what reaches into a spec: fields, closures, primes, calls and `on`.

use itertools::Itertools;

use super::{Checker, FAULTY, Place};
use crate::front::rebel::codes;
use crate::front::rebel::syntax::ast::{self, Modifier, Name, Step};
use crate::front::rebel::typed::{ExprId, ExprKind, Multiplicity, SpecId, Type, Unary, VariableId};
use crate::source::Span;

impl Checker<'_> {
    pub(super) fn path(&mut self, base: &ast::Expr, steps: &[(Step, Span)]) -> Option<ExprId> {
        let mut expr = self.expression(base, None)?;
        for (step, span) in steps {
            let (kind, ty) = match step {
                Step::Field(name) => self.field(expr, name)?,
                Step::Closure { link, reflexive } => self.closure(expr, link, *reflexive)?,
                Step::Call(name, arguments) => (self.call(expr, name, arguments)?, Type::Boolean),
                Step::Prime => (self.primed(expr, *span)?, self.type_of(expr)),
            };
            expr = self.add(kind, ty, *span);
        }
        Some(expr)
    }

    /// The spec of a reference that is not a set.
    pub(super) fn single(&mut self, expr: ExprId) -> Option<(SpecId, Multiplicity)> {
        match self.type_of(expr) {
            Type::Reference(spec, many) if many != Multiplicity::Set => Some((spec, many)),
            _ => self.mismatch(expr, "one instance"),
        }
    }

    fn field(&mut self, base: ExprId, name: &Name) -> Option<(ExprKind, Type)> {
        self.note_selection(base, name);
        if self.type_of(base) == Type::String && name.text == "length" {
            return Some((ExprKind::Unary(Unary::Length, base), Type::Integer));
        }
        let (spec, _) = self.single(base)?;
        let field = self.member(spec, "field", name, |spec| &spec.fields)?;
        if matches!(self.program.expressions[base].kind, ExprKind::This) {
            self.warn_of_missing_values(name);
        }
        let ty = self.program.fields[field].ty;
        (ty != FAULTY).then_some((ExprKind::Field(base, field), ty))
    }

    fn warn_of_missing_values(&mut self, field: &Name) {
        let (place, hint) = match self.context.place {
            Place::Pre if self.context.modifiers.contains(&Modifier::Init) => {
                ("`pre` of an `init`", "an uninitialized instance has no values; test a parameter instead")
            }
            Place::Post if self.context.modifiers.contains(&Modifier::Final) => {
                ("`post` of a `final`", "a finalized instance has no values; move this to `pre`")
            }
            _ => return,
        };
        self.report(codes::NO_VALUES, field.span, format!("`this.{}` is used in the {place} event", field.text), hint);
    }

    fn closure(&mut self, start: ExprId, name: &Name, reflexive: bool) -> Option<(ExprKind, Type)> {
        let Type::Reference(spec, _) = self.type_of(start) else { return self.mismatch(start, "a reference") };
        let link = self.member(spec, "field", name, |spec| &spec.fields)?;
        match self.program.fields[link].ty {
            FAULTY => None,
            Type::Reference(target, _) if target == spec => {
                Some((ExprKind::Closure { start, link, reflexive }, Type::Reference(spec, Multiplicity::Set)))
            }
            _ => {
                let message = format!("`{}` does not lead to another `{}`", name.text, self.program.specs[spec].name);
                self.fail(
                    codes::TYPE_MISMATCH,
                    name.span,
                    message,
                    "a closure follows a field that refers to its own spec",
                )
            }
        }
    }

    fn primed(&mut self, expr: ExprId, span: Span) -> Option<ExprKind> {
        self.only_in(&[Place::Post, Place::Claim], span, "a prime", "speak of the next state in `post`")?;
        if self.type_of(expr) == Type::Boolean {
            return self.mismatch(expr, "a value");
        }
        let speaks_of_step = |kind: &ExprKind| {
            matches!(kind, ExprKind::Primed(_) | ExprKind::Call { .. } | ExprKind::Raised { .. } | ExprKind::NoOp(_))
        };
        if self.program.within(expr).any(|inner| speaks_of_step(&inner.kind)) {
            let hint = "a prime covers the whole path before it, so one is enough";
            return self.fail(codes::MISPLACED, span, "this speaks of the next state already", hint);
        }
        Some(ExprKind::Primed(expr))
    }

    fn call(&mut self, receiver: ExprId, name: &Name, arguments: &[ast::Expr]) -> Option<ExprKind> {
        let (spec, _) = self.single(receiver)?;
        self.note_member(name, &self.program.specs[spec].predicates);
        if let Some(&predicate) = self.program.specs[spec].predicates.get(&name.text) {
            let types = self.types_of(&self.program.predicates[predicate].parameters);
            return Some(ExprKind::Holds { receiver, predicate, arguments: self.arguments(name, &types, arguments)? });
        }
        let event = self.member(spec, "event or predicate", name, |spec| &spec.events)?;
        let hint = format!("to ask whether it is raised, write `{} on x` in an assertion", name.text);
        self.only_in(&[Place::Pre, Place::Post], name.span, "a call of an event", &hint)?;
        let types = self.types_of(&self.program.events[event].parameters);
        Some(ExprKind::Call { receiver, events: vec![event], arguments: self.arguments(name, &types, arguments)? })
    }

    fn types_of(&self, parameters: &[VariableId]) -> Vec<Type> {
        parameters.iter().map(|&parameter| self.program.variables[parameter].ty).collect()
    }

    pub(super) fn raised(
        &mut self,
        event: Option<&Name>,
        receiver: &ast::Expr,
        arguments: &[(Name, ast::Expr)],
    ) -> Option<ExprKind> {
        let (receiver, spec) = self.reference(receiver)?;
        let event = match event {
            Some(name) => Some(self.member(spec, "event", name, |spec| &spec.events)?),
            None => None,
        };
        let parameters = event.map(|event| self.program.events[event].parameters.clone()).unwrap_or_default();
        self.distinct("argument", arguments.iter().map(|(name, _)| name));
        let arguments =
            arguments.iter().map(|(name, value)| self.named_argument(&parameters, name, value)).collect_vec();
        let arguments = arguments.into_iter().collect::<Option<_>>()?;
        Some(ExprKind::Raised { receiver, events: event.into_iter().collect(), arguments })
    }

    fn named_argument(
        &mut self,
        parameters: &[VariableId],
        name: &Name,
        value: &ast::Expr,
    ) -> Option<(VariableId, ExprId)> {
        let variables = &self.program.variables;
        self.note_among(name, parameters.iter().map(|&id| (variables[id].name.as_str(), variables[id].span)));
        let Some(&parameter) = parameters.iter().find(|&&parameter| variables[parameter].name == name.text) else {
            let hint = self.choices(&name.text, parameters.iter().map(|&parameter| variables[parameter].name.as_str()));
            return self.fail(
                codes::UNKNOWN_NAME,
                name.span,
                format!("the event has no parameter `{}`", name.text),
                hint,
            );
        };
        let ty = Some(variables[parameter].ty).filter(|&ty| ty != FAULTY)?;
        Some((parameter, self.expect(value, ty)?))
    }
}
