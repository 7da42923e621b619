//! Goes through the automaton one call at a time.

use cranelift_entity::EntityRef;

use super::automaton::{Automaton, StateId};
use super::axiom::Axiom;
use super::check::{self, Specification};
use super::evaluate::{Evaluation, Gap, Judgment};
use super::system::System;
use super::{codes, syntax};
use crate::front::direct::{Allowance, Walk};
use crate::ir::Bindings;
use crate::source::{Diagnostic, FileId, Sources};

/// What a model without a bound may fill before a walk gives up on it.
const MEMORY: usize = 512 << 20;

pub(super) struct Walker<'a> {
    specification: &'a Specification,
    automaton: Result<&'a Automaton, String>,
}

impl<'a> Walker<'a> {
    /// Grows the whole automaton, since which states are equal depends on all of it.
    pub fn new(system: &'a System) -> Self {
        let allowance = Allowance { depth: None, memory: MEMORY, stop: &|| None, progress: &|_| {} };
        Walker {
            specification: &system.specification,
            automaton: system.grown(&allowance).map(|grown| &grown.automaton),
        }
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

    /// An axiom without a container variable is about the first state.
    fn broken(&mut self, state: usize) -> Vec<String> {
        let (Specification { signature, axioms, .. }, state) = (self.specification, StateId::new(state));
        let Ok(automaton) = self.automaton else { return Vec::new() };
        let fails = |axiom: &&Axiom| {
            let mut evaluation = Evaluation::new(signature, automaton, axiom);
            let mut choices = signature.choices(axiom.variables.iter().map(|variable| variable.sort));
            choices.any(|values| evaluation.judge(state, &values) == Judgment::Fails)
        };
        let relevant = axioms.iter().filter(|axiom| axiom.container.is_some() || state == StateId::START);
        relevant.filter(fails).map(|axiom| axiom.name.clone()).collect()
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
            Err(Gap::Undefined) => Err(fault("this term is outside the model").at(term.span)),
            Err(Gap::Overflow) => Err(fault("this term needs more than 64 bits").at(term.span)),
        }
    }
}
