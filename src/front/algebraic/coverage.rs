//! Finds the operations, and the cases of operations, that the axioms say nothing of.
//!
//! A case is a call in a state. It is covered if the left side of a checked instance makes it.

use itertools::Itertools;

use super::automaton::{Automaton, StateId};
use super::axiom::{Axiom, Kind};
use super::codes;
use super::signature::{Operation, OperationId, Role, Signature};
use crate::source::Diagnostic;

#[derive(Debug, Default)]
pub(super) struct Coverage {
    /// For each column of a modifier, and of an observer, whether it is covered in each state.
    modifiers: Vec<Vec<bool>>,
    observers: Vec<Vec<bool>>,
}

/// The calls of the first side that has any.
pub(super) fn defining_calls(axiom: &Axiom) -> Vec<&Kind> {
    let calls = |side| {
        let kinds = axiom.below(side).into_iter().map(|node| &axiom.nodes[node].kind);
        kinds.filter(|kind| matches!(kind, Kind::Call(..))).collect_vec()
    };
    axiom.sides().into_iter().map(calls).find(|calls| !calls.is_empty()).unwrap_or_default()
}

/// The operations besides the constructor, each with whether some axiom names it.
fn mentions<'a>(signature: &'a Signature, axioms: &[Axiom]) -> impl Iterator<Item = (&'a Operation, bool)> {
    let called = |kind: &Kind| if let Kind::Call(operation, ..) = *kind { Some(operation) } else { None };
    let nodes = axioms.iter().flat_map(|axiom| axiom.nodes.values());
    let named: rustc_hash::FxHashSet<OperationId> = nodes.filter_map(|node| called(&node.kind)).collect();
    let operations = signature.operations.iter().filter(|(_, operation)| operation.role != Role::Constructor);
    operations.map(move |(id, operation)| (operation, named.contains(&id)))
}

pub(super) fn unmentioned_operations(signature: &Signature, axioms: &[Axiom]) -> Vec<Diagnostic> {
    let warning = |operation: &Operation| {
        Diagnostic::new(codes::UNCOVERED_OPERATION, format!("no axiom speaks of `{}`", operation.name))
            .at(operation.span)
            .hint("add one; until then the model may do anything here")
    };
    mentions(signature, axioms).filter(|(_, is_named)| !is_named).map(|(operation, _)| warning(operation)).collect()
}

impl Coverage {
    pub fn new(signature: &Signature, automaton: &Automaton) -> Self {
        let table = |role| vec![vec![false; automaton.len()]; signature.calls(role).len()];
        Coverage { modifiers: table(Role::Modifier), observers: table(Role::Observer) }
    }

    pub fn cover(&mut self, (role, state, column): (Role, StateId, usize)) {
        let table = if role == Role::Observer { &mut self.observers } else { &mut self.modifiers };
        table[column][state.index()] = true;
    }

    /// One warning for each operation that axioms speak of, but not in all its cases.
    pub fn gaps(&self, signature: &Signature, automaton: &Automaton, axioms: &[Axiom]) -> Vec<Diagnostic> {
        let named = mentions(signature, axioms).filter(|(_, is_named)| *is_named);
        named.filter_map(|(operation, _)| self.gap(signature, automaton, operation)).collect()
    }

    fn gap(&self, signature: &Signature, automaton: &Automaton, operation: &Operation) -> Option<Diagnostic> {
        let is_open = |&(state, column): &(StateId, usize)| match operation.role {
            Role::Observer => !self.observers[column][state.index()] && automaton.observation(state, column).is_some(),
            Role::Modifier | Role::Constructor => {
                !self.modifiers[column][state.index()] && automaton.successor(state, column).is_some()
            }
        };
        let mut open = automaton.states().cartesian_product(operation.columns.clone()).filter(is_open);
        let (state, column) = open.next()?;
        let call = signature.show_call(&signature.calls(operation.role)[column]);
        let others = match open.count() {
            0 => String::new(),
            1 => " and 1 more case".to_owned(),
            count => format!(" and {count} more cases"),
        };
        let program = automaton.program(signature, state);
        let message = format!("no axiom covers `{}` in `{program}.{call}`{others}", operation.name);
        let warning = Diagnostic::new(codes::UNCOVERED_CASE, message).at(operation.span);
        Some(warning.hint("add an axiom whose left side makes this call"))
    }
}
