//! The conditions on a round, each with the point at which it can be tested.
//!
//! A round chooses every variable, so what a trace leaves open has too many combinations to try. Taken in await order,
//! most values are ruled out as soon as they are chosen.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::ir::{Mention, Model, System, Term, TermId, VarId};

pub(super) struct Rounds<'a> {
    /// Every variable, after those that it awaits.
    pub order: &'a [VarId],
    pub first: Vec<Condition>,
    pub later: Vec<Condition>,
}

/// A list of these is sorted by `needs`.
pub(super) struct Condition {
    pub term: TermId,
    /// How many variables of the order must have their new values.
    pub needs: usize,
}

impl<'a> Rounds<'a> {
    /// Nothing if the steps of `system` are not rounds.
    pub fn of(model: &Model, system: &'a System) -> Option<Self> {
        let round = system.actions.values().exactly_one().ok()?;
        let is_all_chosen = system.variables.iter().all(|&variable| model[variable].initial.is_none());
        (system.is_synchronous && round.parameters.is_empty() && is_all_chosen).then_some(())?;
        let counts: FxHashMap<VarId, usize> = round.chosen.iter().copied().zip(1..).collect();
        let conditions = |roots: Vec<TermId>, is_new: fn(&Term) -> bool| {
            let count = |&term: &TermId| match &model[term] {
                leaf @ (Term::Var(variable) | Term::Next(variable)) if is_new(leaf) => counts.get(variable).copied(),
                _ => None,
            };
            let needs = |term| model.mentions([Mention::Term(term)]).terms.iter().filter_map(count).max().unwrap_or(0);
            let conditions = conjuncts(model, roots).into_iter().map(|term| Condition { term, needs: needs(term) });
            conditions.sorted_by_key(|condition| condition.needs).collect()
        };
        Some(Self {
            order: &round.chosen,
            first: conditions(system.initial.clone(), |leaf| matches!(leaf, Term::Var(_))),
            later: conditions(vec![round.guard], |leaf| matches!(leaf, Term::Next(_))),
        })
    }
}

fn conjuncts(model: &Model, mut pending: Vec<TermId>) -> Vec<TermId> {
    let mut found = Vec::new();
    while let Some(term) = pending.pop() {
        match &model[term] {
            Term::And(operands) => pending.extend(operands),
            _ => found.push(term),
        }
    }
    found
}
