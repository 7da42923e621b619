//! Sorts what every trace must meet by where it can be said most plainly: of the first state, of each state, or of
//! each step. Only the rest needs a tableau.

use super::expressions::{Frame, Moment};
use super::temporal::{TraceFormula, is_last};
use super::{Lowered, Lowerer};
use crate::front::rebel::typed::{Assumption, Multiplicity, Type};
use crate::ir::{self, Formula, Letter, Shape, TermId};
use crate::stack::with_room;

/// The conditions are split into conjuncts.
#[derive(Default)]
pub(super) struct Assumed {
    pub first_state: Vec<TermId>,
    pub each_state: Vec<TermId>,
    pub each_step: Vec<TermId>,
    /// Of each step but the one that closes a lasso.
    pub each_forward_step: Vec<TermId>,
    pub rest: Vec<TraceFormula>,
    /// The first assumption that has a part in `rest`.
    pub source_of_rest: Option<Assumption>,
}

/// Where a formula must hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    First,
    Always,
    AlwaysButLast,
}

impl Lowerer<'_> {
    /// The assumptions, `unique` and the configuration.
    pub(super) fn assumed(&mut self) -> Lowered<Assumed> {
        let mut assumed =
            Assumed { first_state: self.configuration()?, each_state: self.uniqueness()?, ..Assumed::default() };
        for assumption in &self.source.assumptions {
            let formula = self.trace_formula(assumption.formula, true)?;
            self.sort(formula, &mut assumed);
            if !assumed.rest.is_empty() {
                assumed.source_of_rest.get_or_insert_with(|| assumption.clone());
            }
        }
        let Assumed { first_state, each_state, each_step, each_forward_step, .. } = &mut assumed;
        for conditions in [first_state, each_state, each_step, each_forward_step] {
            *conditions = self.terms.conjuncts(conditions.iter().copied());
        }
        Ok(assumed)
    }

    fn sort(&mut self, formula: TraceFormula, assumed: &mut Assumed) {
        let mut pending = vec![(Extent::First, formula)];
        while let Some((extent, formula)) = pending.pop() {
            let reads_next = |condition| self.terms.model.reads_next(condition);
            match (extent, formula) {
                (_, Formula::And(all)) => pending.extend(all.into_iter().rev().map(|part| (extent, part))),
                (Extent::First | Extent::Always, Formula::Atom(Letter::Initially(inner))) => {
                    pending.push((Extent::First, *inner))
                }
                (Extent::First | Extent::Always, Formula::Always(inner)) => pending.push((Extent::Always, *inner)),
                (Extent::Always, Formula::Or(mut any)) if any.first() == Some(&is_last(true)) && any.len() == 2 => {
                    pending.push((Extent::AlwaysButLast, any.remove(1)));
                }
                (Extent::First, Formula::Atom(Letter::Holds(holds))) if !reads_next(holds) => {
                    assumed.first_state.push(holds)
                }
                (Extent::Always, Formula::Atom(Letter::Holds(holds))) if !reads_next(holds) => {
                    assumed.each_state.push(holds)
                }
                (Extent::Always, Formula::Atom(Letter::Holds(holds))) if self.shape == Shape::Lasso => {
                    assumed.each_step.push(holds)
                }
                (Extent::AlwaysButLast, Formula::Atom(Letter::Holds(holds))) => match self.shape {
                    Shape::Finite => assumed.each_step.push(holds),
                    Shape::Lasso => assumed.each_forward_step.push(holds),
                },
                (Extent::First, other) => assumed.rest.push(other),
                (Extent::Always, other) => match self.condition(&other, false).zip(self.condition(&other, true)) {
                    Some((on_step, at_end)) if self.shape == Shape::Lasso && on_step == at_end => {
                        pending.push((Extent::Always, Formula::Atom(Letter::Holds(on_step))))
                    }
                    Some((on_step, at_end)) if at_end == self.terms.truth => {
                        pending.push((Extent::AlwaysButLast, Formula::Atom(Letter::Holds(on_step))))
                    }
                    _ => assumed.rest.push(Formula::Always(other.into())),
                },
                (Extent::AlwaysButLast, other) => match self.condition(&other, false) {
                    Some(on_step) => pending.push((extent, Formula::Atom(Letter::Holds(on_step)))),
                    None => assumed.rest.push(always_but_last(other)),
                },
            }
        }
    }

    /// What `formula` says in the last state, or else in any other. Nothing if it has a temporal operator.
    fn condition(&mut self, formula: &TraceFormula, is_at_end: bool) -> Option<TermId> {
        match formula {
            &Formula::Atom(Letter::Holds(holds)) => Some(holds),
            &Formula::Atom(Letter::IsLast(wanted)) => Some(self.terms.boolean(wanted == is_at_end)),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts = parts.iter().map(|part| with_room(|| self.condition(part, is_at_end)));
                let parts = parts.collect::<Option<Vec<_>>>()?;
                Some(if matches!(formula, Formula::And(_)) { self.terms.and(parts) } else { self.terms.or(parts) })
            }
            _ => None,
        }
    }

    fn configuration(&mut self) -> Lowered<Vec<TermId>> {
        let mut conditions = Vec::new();
        for (id, instance) in &self.source.instances {
            conditions.push(self.is_in(id, &instance.initial_states, Moment::Now));
            for &(field, value) in &instance.initial_values {
                let (field, value) =
                    (self.own_field(id, field, Moment::Now), self.operand(value, &mut Frame::new(None, Vec::new()))?);
                conditions.push(self.terms.same(&field, &value));
            }
        }
        Ok(conditions)
    }

    /// What the layout asks of each state of the instances that can be without values. Their ranges must be final.
    pub(super) fn well_formedness(&mut self) -> Vec<TermId> {
        let mut conditions = Vec::new();
        for (id, slots) in self.layout.slots.clone() {
            let has_values = self.has_values(id, Moment::Now);
            if has_values == self.terms.truth {
                continue;
            }
            for (field, variable) in slots.fields {
                let (ty, value) = (self.source.fields[field].ty, self.terms.current(variable));
                let blank = match self.terms.model[self.terms.model[variable].ty] {
                    ir::Type::Int(range) => self.terms.model.integer(range.nearest_zero()),
                    _ => self.layout.blank(&mut self.terms, ty),
                };
                let is_blank = self.terms.equal(value, blank);
                conditions.push(self.terms.or([has_values, is_blank]));
                match ty {
                    Type::Reference(spec, Multiplicity::One) => {
                        let is_some = self.is_some(value, spec);
                        conditions.push(self.terms.implies(has_values, is_some));
                    }
                    Type::Reference(..) => {}
                    _ => self.terms.model.variable_mut(variable).presence = Some(has_values),
                }
            }
        }
        conditions
    }
}

pub(super) fn always_but_last(formula: TraceFormula) -> TraceFormula {
    Formula::Always(Formula::Or(vec![is_last(true), formula]).into())
}
