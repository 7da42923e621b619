//! The initial states.

use super::control::{Flow, Hazard};
use super::{Flattener, Start};
use crate::ir::{Binary, Mention, Model, System, Term, TermId, VarId};
use crate::passes::scalar::NodeId;

impl Flattener<'_> {
    /// The condition for an initial state, its part that every state meets, and the starts that it leaves out.
    pub(super) fn initial_states(&mut self, system: &System) -> Flow<(NodeId, NodeId, Start)> {
        let model = self.model;
        let (mut free, mut bound, mut undefined, mut cut) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut well_formed = Vec::new();
        for &variable in &system.variables {
            let (declaration, slots) = (&model[variable], self.state[&variable].clone());
            self.span = declaration.span;
            let is_well_formed = self.start_condition(&mut cut, |this| this.is_well_formed(&slots, declaration.ty))?;
            well_formed.push(is_well_formed);
            let Some(first) = declaration.initial else {
                free.push(is_well_formed);
                if !system.initial.iter().any(|&condition| pins(model, condition, variable)) {
                    self.note_truncation(declaration.ty);
                }
                continue;
            };
            let (outcome, hazard) = self.isolated(|this| {
                let value = this.term(first)?;
                this.require_type(&value, declaration.ty)?;
                let in_scope = this.in_scope(&value, declaration.ty)?;
                let outside = this.require_given_bounds(in_scope)?;
                Ok((this.equal(&slots, &value)?, this.circuit.or([outside.integers, outside.lists])))
            })?;
            self.refuse_if_always_cut(hazard)?;
            let ((has_value, is_outside), is_clear) =
                (outcome.unwrap_or((NodeId::FALSE, NodeId::FALSE)), self.is_clear(hazard));
            bound.extend([is_well_formed, has_value, is_clear]);
            undefined.push(hazard.fault);
            cut.extend([hazard.cut, self.circuit.and([is_clear, is_outside])]);
        }
        // Conditions on open values alone also say which of them a first value must be defined for.
        let mut assumed = Vec::new();
        for &condition in &system.initial {
            let holds = self.start_condition(&mut cut, |this| this.scalar(condition))?;
            let reads = model.mentions([Mention::Term(condition)]).variables;
            if reads.iter().all(|&variable| model[variable].initial.is_none()) { &mut assumed } else { &mut bound }
                .push(holds);
        }
        let (undefined, cut) = (self.circuit.or(undefined), self.circuit.or(cut));
        let (typed, assumed) = (self.circuit.and(free), self.circuit.and(assumed));
        let possible = self.circuit.and([typed, assumed]);
        bound.push(possible);
        Ok((self.circuit.and(bound), self.circuit.and(well_formed), Start { possible, undefined, cut }))
    }

    /// Where a condition is defined and true, or else may be: the places where it was cut short are
    /// added to `cuts` and count as true, so that they stay in sight of [`Start::cut`].
    fn start_condition(
        &mut self,
        cuts: &mut Vec<NodeId>,
        condition: impl FnOnce(&mut Self) -> Flow<NodeId>,
    ) -> Flow<NodeId> {
        let (holds, Hazard { cut, .. }) = self.optimistic(condition)?;
        cuts.push(cut);
        Ok(holds)
    }
}

/// Whether `condition` fixes `variable` to a value that depends on no variable.
fn pins(model: &Model, condition: TermId, variable: VarId) -> bool {
    match &model[condition] {
        Term::And(all) => all.iter().any(|&each| crate::stack::with_room(|| pins(model, each, variable))),
        &Term::Binary(Binary::Equal, left, right) => model[left] == Term::Var(variable) && !model.reads_state(right),
        _ => false,
    }
}
