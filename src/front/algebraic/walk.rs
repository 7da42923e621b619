//! Goes through the automaton one call at a time.

use cranelift_entity::EntityRef;
use itertools::Itertools;

use super::automaton::{Automaton, StateId};
use super::axiom::Axiom;
use super::check::{self, Specification};
use super::evaluate::{Evaluation, Gap, Instance, Judgment};
use super::refutation::{Distinction, Refutation};
use super::system::System;
use super::{codes, syntax};
use crate::front::direct::{Allowance, Walk};
use crate::ir::Bindings;
use crate::source::{Diagnostic, FileId, Sources};

pub(super) struct Walker<'a> {
    specification: &'a Specification,
    automaton: Result<&'a Automaton, String>,
}

impl<'a> Walker<'a> {
    /// Grows the whole automaton, since which states are equal depends on all of it.
    pub fn new(system: &'a System, allowance: &Allowance<'_>) -> Self {
        Walker {
            specification: &system.specification,
            automaton: system.grown(allowance).map(|grown| &grown.automaton),
        }
    }

    /// A false instance in this state, just evaluated. An axiom without a container variable is about the first state.
    fn refute(&self, axiom: &'a Axiom, origin: StateId) -> Option<(Evaluation<'a>, Instance)> {
        let automaton =
            *self.automaton.as_ref().ok().filter(|_| axiom.container.is_some() || origin == StateId::START)?;
        let signature = &self.specification.signature;
        let mut evaluation = Evaluation::new(signature, automaton, axiom);
        let mut choices = signature.choices(axiom.variables.iter().map(|variable| variable.sort));
        let values = choices.find(|values| evaluation.judge(origin, values) == Judgment::Fails)?;
        Some((evaluation, Instance { origin, values }))
    }
}

impl Walk for Walker<'_> {
    fn starts(&mut self) -> Result<Vec<usize>, String> {
        self.automaton.clone().map(|_| vec![StateId::START.index()])
    }

    fn steps(&mut self, state: usize) -> Result<Vec<(String, usize)>, String> {
        let signature = &self.specification.signature;
        let transitions = self.automaton.clone()?.transitions(StateId::new(state));
        Ok(transitions.map(|(column, to)| (signature.show_call(&signature.modifiers[column]), to.index())).collect())
    }

    fn show(&self, state: usize) -> Bindings {
        let show = |automaton: &&Automaton| automaton.show(&self.specification.signature, StateId::new(state));
        self.automaton.as_ref().map(show).unwrap_or_default()
    }

    fn broken(&mut self, state: usize) -> Vec<String> {
        let axioms = self.specification.axioms.iter();
        axioms
            .filter(|axiom| self.refute(axiom, StateId::new(state)).is_some())
            .map(|axiom| axiom.name.clone())
            .collect()
    }

    fn remarks(&self, sources: &Sources, state: usize, check: usize) -> Vec<String> {
        let refuted = self.refute(&self.specification.axioms[check], StateId::new(state));
        let Some((evaluation, instance)) = refuted else { return Vec::new() };
        let Refutation { sides, distinction, .. } = evaluation.explain(sources, &instance).0;
        let (calls, values) = match distinction {
            Some(Distinction { calls, values }) => (calls, values.into()),
            None => (String::new(), sides.iter().map(|side| side.value.clone()).collect_vec()),
        };
        vec![sides.iter().zip(values).map(|(side, value)| format!("{}{calls} is {value}", side.program)).join(", and ")]
    }

    /// A container variable of the axioms stands for the state.
    fn evaluate(&mut self, state: usize, sources: &Sources, text: FileId) -> Result<String, Diagnostic> {
        let Specification { signature, variables, .. } = self.specification;
        let fault = |message: &str| Diagnostic::new(codes::MODEL_FAULT, message);
        let automaton = self.automaton.as_ref().map_err(|reason| fault(reason))?;
        let mut errors = Vec::new();
        let expr = syntax::term(sources, text, &mut errors)
            .ok_or_else(|| errors.into_iter().next().unwrap_or_else(|| fault("this is not a term")))?;
        let mut scope = variables.clone();
        scope.retain(|_, variable| variable.sort == signature.container);
        let term = check::term(signature, &scope, &expr)?;
        let mut evaluation = Evaluation::new(signature, automaton, &term);
        match evaluation.run(StateId::new(state), &[]) {
            Ok(()) => Ok(evaluation.show(evaluation.value(term.claim))),
            Err(Gap::Undefined | Gap::Horizon) => Err(fault("this term is outside the model").at(term.span)),
            Err(Gap::Overflow) => Err(fault("this term needs more than 64 bits").at(term.span)),
        }
    }
}
