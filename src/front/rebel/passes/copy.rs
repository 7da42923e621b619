//! Copies expressions from the program to the prepared tables, finding what they name in the specs as now cast.

use itertools::Itertools;

use super::assemble::Assembly;
use super::mock::Speaker;
use crate::front::rebel::codes;
use crate::front::rebel::program::StateKind;
use crate::front::rebel::typed::{
    EventId, Expr, ExprId, ExprKind, FieldId, InstanceId, InstanceKind, SpecId, StateId, VariableId,
};
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

impl Assembly<'_> {
    /// Nothing after an error.
    pub fn copy(&mut self, old: ExprId, speaker: Speaker) -> Option<ExprId> {
        if let Some(&known) = self.expressions.get(&(speaker, old)) {
            return known;
        }
        let source = &self.cast.program.expressions[old];
        let copied = with_room(|| {
            let mut kind = self.rename(source, speaker)?;
            let operands = kind.operands().into_iter().map(|operand| self.copy(operand, speaker)).collect_vec();
            for (slot, operand) in kind.operands_mut().into_iter().zip(operands) {
                *slot = operand?;
            }
            let ty = self.ty(source.ty, speaker)?;
            Some(self.prepared.expressions.push(Expr { kind, ty, span: source.span }))
        });
        self.expressions.insert((speaker, old), copied);
        copied
    }

    /// The expression with each index replaced, but for its operands.
    fn rename(&mut self, source: &Expr, speaker: Speaker) -> Option<ExprKind> {
        let (cast, span) = (self.cast, source.span);
        let role_of = |expr: &ExprId| cast.target(cast.program.expressions[*expr].ty, speaker);
        let mut kind = source.kind.clone();
        match &mut kind {
            ExprKind::Variable(variable) => *variable = *self.variables.get(&(speaker, *variable))?,
            ExprKind::Comprehension { variable, .. } | ExprKind::Quantified { variable, .. } => {
                *variable = self.declare_variable(*variable, speaker)?;
            }
            ExprKind::Instance(instance) => *instance = self.instance(*instance, speaker, span)?,
            ExprKind::All(spec) => *spec = self.spec(cast.role(*spec, speaker))?,
            ExprKind::Field(subject, field) | ExprKind::Closure { start: subject, link: field, .. } => {
                *field = self.field(role_of(subject)?, *field, span)?;
            }
            ExprKind::Is { subject, states } => {
                return self.state_test(role_of(subject)?, *subject, *states.first()?, span);
            }
            ExprKind::Call { receiver, events, arguments } => {
                let role = role_of(receiver)?;
                let event = self.checked(cast.event(role, *events.first()?, span))?;
                *events = self.variants(role, event)?;
                *arguments = self.still_taken(role, &cast.program.events[event].parameters, arguments);
            }
            ExprKind::Holds { receiver, predicate, arguments } => {
                let role = role_of(receiver)?;
                let found = self.checked(cast.predicate(role, *predicate, span))?;
                *predicate = *self.predicates.get(&(role, found))?;
                *arguments = self.still_taken(role, &cast.program.predicates[found].parameters, arguments);
            }
            ExprKind::Raised { receiver, events, arguments } => {
                *events = self.raised(role_of(receiver)?, events.first().copied(), arguments, span)?;
            }
            _ => {}
        }
        Some(kind)
    }

    fn checked<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.errors.push(error)).ok()
    }

    fn instance(&mut self, old: InstanceId, speaker: Speaker, place: Span) -> Option<InstanceId> {
        let source = &self.cast.program.instances[old];
        let role = self.cast.role(source.spec, speaker);
        let found = match source.kind {
            InstanceKind::Label => old,
            InstanceKind::Constant | InstanceKind::Starred => {
                let constant = self.cast.body(role).constants.get(&source.name).copied();
                self.checked(
                    constant.ok_or_else(|| self.cast.missing(role, &format!("constant `{}`", source.name), place)),
                )?
            }
        };
        self.instances.get(&(role, found)).copied()
    }

    fn field(&mut self, role: SpecId, old: FieldId, place: Span) -> Option<FieldId> {
        let found = self.checked(self.cast.field(role, old, place))?;
        self.fields.get(&(role, found)).copied()
    }

    fn state_test(&mut self, role: SpecId, subject: ExprId, state: StateId, place: Span) -> Option<ExprKind> {
        let source = &self.cast.program.states[state];
        // A stateless instance always has values.
        if source.kind == StateKind::Initialized && self.cast.body(role).transitions.is_empty() {
            return Some(ExprKind::Truth(true));
        }
        let leaves = self.leaves.get(&role)?.of(state);
        let states =
            self.checked(leaves.ok_or_else(|| self.cast.missing(role, &format!("state `{}`", source.name), place)))?;
        Some(ExprKind::Is { subject, states })
    }

    fn variants(&self, role: SpecId, event: EventId) -> Option<Vec<EventId>> {
        let variants = self.cast.program.alternatives(event);
        variants.into_iter().map(|variant| self.events.get(&(role, variant)).copied()).collect()
    }

    /// The arguments whose parameters were not dropped.
    fn still_taken(&self, role: SpecId, parameters: &[VariableId], arguments: &[ExprId]) -> Vec<ExprId> {
        let pairs = parameters.iter().zip(arguments);
        pairs
            .filter(|(parameter, _)| self.variables.contains_key(&(Some(role), **parameter)))
            .map(|(_, &value)| value)
            .collect()
    }

    fn raised(
        &mut self,
        role: SpecId,
        event: Option<EventId>,
        arguments: &mut [(VariableId, ExprId)],
        place: Span,
    ) -> Option<Vec<EventId>> {
        let Some(used) = event else { return Some(self.prepared.specs[self.spec(role)?].events.clone()) };
        let (program, found) = (self.cast.program, self.checked(self.cast.event(role, used, place))?);
        for (parameter, _) in arguments {
            // A mock may give its parameters other names.
            let position = program.events[used].parameters.iter().position(|other| other == parameter)?;
            let kept = self.variables.get(&(Some(role), program.events[found].parameters[position])).copied();
            *parameter = self.checked(kept.ok_or_else(|| {
                let message =
                    format!("there is no instance for the parameter `{}`", program.variables[*parameter].name);
                Diagnostic::new(codes::NO_INSTANCE, message).at(place).hint("add one to the config")
            }))?;
        }
        self.variants(role, found)
    }
}
