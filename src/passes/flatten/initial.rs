//! The initial states.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::control::Flow;
use super::{Flattener, Start};
use crate::ir::{Binary, Mention, Model, Quantifier, System, Term, TermId, Type, VarId, Variable};
use crate::passes::scalar::NodeId;

/// One of the things that an initial state must meet.
struct Requirement {
    /// Where it is met, or was cut short and so may be.
    met: NodeId,
    /// Where it is undefined, if that is a fault of the model.
    undefined: NodeId,
    /// Where the scalar system cannot tell.
    cut: NodeId,
}

impl Flattener<'_> {
    /// The condition for an initial state, its part that every state meets, and the starts that it leaves out.
    pub(super) fn initial_states(&mut self, system: &System) -> Flow<(NodeId, NodeId, Start)> {
        let model = self.model;
        let (mut requirements, mut well_formed) = (Vec::new(), Vec::new());
        for &variable in &system.variables {
            let (declaration, slots) = (&model[variable], self.state[&variable].clone());
            self.span = declaration.span;
            let (met, hazard) = self.optimistic(|this| this.is_well_formed(&slots, declaration.ty))?;
            well_formed.push(met);
            requirements.push(match declaration.initial {
                Some(first) => self.first_value(variable, declaration, first, met)?,
                None => Requirement { met, undefined: NodeId::FALSE, cut: hazard.cut },
            });
            if declaration.initial.is_none()
                && !system.initial.iter().any(|&condition| pins(model, condition, variable))
            {
                self.note_truncation(declaration.ty);
            }
        }
        let actions = system.actions.values();
        let changing: FxHashSet<VarId> = actions
            .flat_map(|action| action.assignments.iter().map(|each| each.0).chain(action.chosen.clone()))
            .collect();
        for &condition in &system.initial {
            let (met, hazard) = self.optimistic(|this| this.scalar(condition))?;
            // One that reads only open values is an axiom, and rules out the values that it is undefined for.
            let is_about_state = hazard.fault != NodeId::FALSE
                && !model.mentions([Mention::Term(condition)]).variables.is_disjoint(&changing);
            requirements.push(Requirement {
                met,
                undefined: if is_about_state { hazard.fault } else { NodeId::FALSE },
                cut: hazard.cut,
            });
        }

        let circuit = &mut self.circuit;
        let not_refuted =
            requirements.iter().map(|each| circuit.or([each.met, each.undefined, each.cut])).collect_vec();
        let not_refuted = circuit.and(not_refuted);
        let undefined = circuit.or(requirements.iter().map(|each| each.undefined));
        let cut = circuit.or(requirements.iter().map(|each| each.cut));
        let start = Start { undefined: circuit.and([not_refuted, undefined]), cut: circuit.and([not_refuted, cut]) };
        Ok((circuit.and(requirements.iter().map(|each| each.met)), circuit.and(well_formed), start))
    }

    fn first_value(
        &mut self,
        variable: VarId,
        declaration: &Variable,
        first: TermId,
        is_well_formed: NodeId,
    ) -> Flow<Requirement> {
        let slots = self.state[&variable].clone();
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
        let is_outside = self.circuit.and([is_clear, is_outside]);
        let (met, cut) =
            (self.circuit.and([is_well_formed, has_value, is_clear]), self.circuit.or([hazard.cut, is_outside]));
        Ok(Requirement { met, undefined: hazard.fault, cut })
    }
}

/// Whether `condition` fixes `variable`, or each element of it, to a value that depends on no variable.
fn pins(model: &Model, condition: TermId, variable: VarId) -> bool {
    let fixed = |term| match model[term] {
        Term::Binary(Binary::Equal, left, right) if !model.reads_state(right) => Some(&model[left]),
        _ => None,
    };
    match (&model[condition], model.carrier(model[variable].ty)) {
        (Term::And(all), _) => all.iter().any(|&each| crate::stack::with_room(|| pins(model, each, variable))),
        (Term::Quantified(Quantifier::All, generators, body), &Type::Array(index, _)) => {
            match (&generators[..], fixed(*body)) {
                ([only], Some(&Term::Binary(Binary::Lookup, array, key))) => {
                    let is_every_index = only.domain == crate::ir::Domain::Type && model[only.local].ty == index;
                    is_every_index && model[array] == Term::Var(variable) && model[key] == Term::Local(only.local)
                }
                _ => false,
            }
        }
        _ => fixed(condition) == Some(&Term::Var(variable)),
    }
}
