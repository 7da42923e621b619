//! The initial states and the steps of a system.

use super::Evaluator;
use crate::ir::declarations::Mention;
use crate::ir::{Action, Cause, Fault, State, Step, SystemId, TermId, Value, VarId};
use crate::source::Span;

/// What came of trying one action with one choice of arguments: no step, the next state, or a fault.
type Attempt = Result<Option<State>, Fault>;

/// Steps, each with the state that it leads to or the fault that stops it.
type Successors = Vec<(Step, Result<State, Fault>)>;

/// Keeps a limit as an error, and turns a fault of the model into `false`.
fn unless_undefined(result: Result<bool, Fault>) -> Result<bool, Fault> {
    result.or_else(|fault| if fault.is_limit() { Err(fault) } else { Ok(false) })
}

impl Evaluator<'_> {
    /// Whether a condition is defined and true in the entered state. Only a limit is an error.
    pub fn holds(&mut self, condition: TermId) -> Result<bool, Fault> {
        unless_undefined(self.evaluate(condition).map(|value| value.is_true()))
    }

    /// The first value of a variable that has one, in the entered state.
    pub fn first_value(&mut self, variable: VarId) -> Option<Result<Value, Fault>> {
        let declaration = &self.model[variable];
        let value = self.evaluate(declaration.initial?);
        Some(value.and_then(|value| self.admit(variable, value, declaration.span)))
    }

    /// Whether `state` is an initial state. Only a limit is an error.
    pub fn is_initial(&mut self, system: SystemId, state: &State) -> Result<bool, Fault> {
        let system = &self.model[system];
        self.enter(state, &State::new());
        for &variable in &system.variables {
            let Some(value) = state.get(&variable) else { return Ok(false) };
            let first = self.first_value(variable).unwrap_or_else(|| self.admit(variable, value.clone(), system.span));
            if !unless_undefined(first.map(|first| first == *value))? {
                return Ok(false);
            }
        }
        for &condition in &system.initial {
            if !self.holds(condition)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether `step` leads from `state` to `next`. Only a limit is an error.
    pub fn is_step(&mut self, system: SystemId, state: &State, step: &Step, next: &State) -> Result<bool, Fault> {
        let Step::Action(action, arguments) = step else {
            return Ok(state == next && self.is_dead_end(system, state)?);
        };
        let Some(action) = self.model[system].actions.get(*action) else { return Ok(false) };
        unless_undefined(self.take(action, state, arguments, next).map(|reached| reached.as_ref() == Some(next)))
    }

    /// Takes an action with arguments and chosen values that come from outside, so checks them first.
    pub fn take(&mut self, action: &Action, state: &State, arguments: &[Value], chosen: &State) -> Attempt {
        self.enter(state, chosen);
        let types = action.parameters.iter().map(|&local| self.model[local].ty);
        let mut offered: Vec<_> = arguments.iter().zip(types).collect();
        offered.extend(
            action.chosen.iter().filter_map(|variable| Some((chosen.get(variable)?, self.model[*variable].ty))),
        );
        if arguments.len() != action.parameters.len() || offered.len() != arguments.len() + action.chosen.len() {
            return Ok(None);
        }
        for (value, ty) in offered {
            if !(self.in_type(value, ty, action.span)? && self.in_scope(value, ty)) {
                return Ok(None);
            }
        }
        self.attempt(action, arguments)
    }

    /// Every step from `state`, with the state that it leads to or the fault that stops it.
    /// Only a limit is an error.
    pub fn successors(&mut self, system: SystemId, state: &State) -> Result<Successors, Fault> {
        self.attempts(system, state, true)
    }

    /// Like [`Self::successors`], but with just one value for each chosen variable that the action
    /// does not read. That is enough to find every fault, and whether there is a step at all.
    pub fn representative_successors(&mut self, system: SystemId, state: &State) -> Result<Successors, Fault> {
        self.attempts(system, state, false)
    }

    /// Whether no step leaves `state`. Only a limit is an error.
    pub fn is_dead_end(&mut self, system: SystemId, state: &State) -> Result<bool, Fault> {
        Ok(self.representative_successors(system, state)?.iter().all(|(_, next)| next.is_err()))
    }

    /// A step from `state` to `next`, for checkers that report only states.
    pub fn find_step(&mut self, system: SystemId, state: &State, next: &State) -> Result<Option<Step>, Fault> {
        let model = self.model;
        for (id, action) in &model[system].actions {
            self.enter(state, next);
            for arguments in self.rows_of(action.parameters.iter().map(|&local| model[local].ty), action.span)? {
                let step = Step::Action(id, arguments);
                if self.is_step(system, state, &step, next)? {
                    return Ok(Some(step));
                }
            }
        }
        Ok(self.is_step(system, state, &Step::Idle, next)?.then_some(Step::Idle))
    }

    fn attempts(&mut self, system: SystemId, state: &State, every_choice: bool) -> Result<Successors, Fault> {
        let model = self.model;
        let mut found = Vec::new();
        self.enter(state, &State::new());
        for (id, action) in &model[system].actions {
            let varied = if every_choice { action.chosen.clone() } else { self.chosen_and_read(action) };
            let types = action
                .parameters
                .iter()
                .map(|&local| model[local].ty)
                .chain(varied.iter().map(|&variable| model[variable].ty));
            let rows = match self.rows_of(types, action.span) {
                Ok(rows) => rows,
                Err(fault) if fault.is_limit() => return Err(fault),
                Err(fault) => {
                    return Err(Cause::Limit("the type of a parameter is undefined".to_owned()).at(fault.span));
                }
            };
            for mut arguments in rows {
                let values = arguments.split_off(action.parameters.len());
                // The present value of a variable is always a possible choice.
                self.next = action
                    .chosen
                    .iter()
                    .filter_map(|&variable| Some((variable, state.get(&variable)?.clone())))
                    .collect();
                self.next.extend(varied.iter().copied().zip(values));
                match self.attempt(action, &arguments).transpose() {
                    Some(Err(fault)) if fault.is_limit() => return Err(fault),
                    Some(result) => found.push((Step::Action(id, arguments), result)),
                    None => {}
                }
            }
        }
        Ok(found)
    }

    fn chosen_and_read(&self, action: &Action) -> Vec<VarId> {
        if action.chosen.is_empty() {
            return Vec::new();
        }
        let terms = action.assignments.iter().map(|&(_, value, _)| value).chain([action.guard]);
        let read = self.model.mentions(terms.map(Mention::Term)).next;
        action.chosen.iter().copied().filter(|variable| read.contains(variable)).collect()
    }

    fn attempt(&mut self, action: &Action, arguments: &[Value]) -> Attempt {
        self.work = 0;
        let locals = action.parameters.iter().copied().zip(arguments.iter().cloned()).collect();
        self.in_frame(locals, |this| {
            if !this.truth(action.guard)? {
                return Ok(None);
            }
            let mut next = this.state.clone();
            next.extend(
                action.chosen.iter().filter_map(|&variable| Some((variable, this.next.get(&variable)?.clone()))),
            );
            for &(variable, term, span) in &action.assignments {
                let value = this.term(term)?;
                this.require_type(&value, this.model[variable].ty, span)?;
                next.insert(variable, value);
            }
            // Last, so that leaving the scope never hides a fault of the model.
            for &(variable, _, span) in &action.assignments {
                this.require_scope(variable, &next[&variable], span)?;
            }
            Ok(Some(next))
        })
    }

    fn admit(&mut self, variable: VarId, value: Value, span: Span) -> Result<Value, Fault> {
        self.require_type(&value, self.model[variable].ty, span)?;
        self.require_scope(variable, &value, span).map(|()| value)
    }

    fn require_scope(&self, variable: VarId, value: &Value, span: Span) -> Result<(), Fault> {
        let ty = self.model[variable].ty;
        if self.in_scope(value, ty) { Ok(()) } else { Err(Cause::OutsideScope(value.clone(), ty).at(span)) }
    }
}
