//! The initial states.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::control::Flow;
use super::{Flattener, Start};
use crate::ir::{Binary, Domain, Mention, Model, Quantifier, System, Term, TermId, Type, VarId, Variable};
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
        let (mut requirements, mut well_formed, pinned) = (Vec::new(), Vec::new(), pinned(model, &system.initial));
        for &variable in &system.variables {
            let (declaration, slots) = (&model[variable], self.state[&variable].clone());
            self.span = declaration.span;
            let (met, hazard) = self.optimistic(|this| this.is_well_formed(&slots, declaration.ty))?;
            well_formed.push(met);
            requirements.push(match declaration.initial {
                Some(first) => self.first_value(variable, declaration, first, met)?,
                None => Requirement { met, undefined: NodeId::FALSE, cut: hazard.cut },
            });
            if declaration.initial.is_none() && !pinned.contains(&variable) {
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

/// The variables that `conditions` fix, whole or element by element, to values that depend on no variable.
fn pinned(model: &Model, conditions: &[TermId]) -> FxHashSet<VarId> {
    let (mut pinned, mut seen, mut pending) = (FxHashSet::default(), FxHashSet::default(), conditions.to_vec());
    while let Some(condition) = pending.pop() {
        match &model[condition] {
            _ if !seen.insert(condition) => {}
            Term::And(all) => pending.extend(all),
            _ => pinned.extend(pinned_by(model, condition)),
        }
    }
    pinned
}

fn pinned_by(model: &Model, condition: TermId) -> Option<VarId> {
    let fixed = |term| match model[term] {
        Term::Binary(Binary::Equal, left, right) if !model.reads_state(right) => Some(left),
        _ => None,
    };
    let variable = |term| if let Term::Var(variable) = model[term] { Some(variable) } else { None };
    let Term::Quantified(Quantifier::All, generators, body) = &model[condition] else {
        return variable(fixed(condition)?);
    };
    let ([only], &Term::Binary(Binary::Lookup, array, key)) = (&generators[..], &model[fixed(*body)?]) else {
        return None;
    };
    let array = variable(array)?;
    let is_every_index = only.domain == Domain::Type
        && matches!(*model.carrier(model[array].ty), Type::Array(index, _) if model[only.local].ty == index);
    (is_every_index && model[key] == Term::Local(only.local)).then_some(array)
}
