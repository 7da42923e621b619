//! The IR's verifier. Term constructors have checked the types of operands; this checks the rest:
//!
//! - Every function has a body of its result type and a Boolean precondition, which read no local
//!   but its parameters, no next value, and no variable that an action changes.
//! - A system lists, once each, all variables that it and its checks read.
//! - A first value has its variable's type and reads only variables without one.
//! - Guards, initial conditions, hints and atoms are Boolean and have no free locals.
//! - An action sets a variable at most once, to a value of its type, and reads the next values of
//!   only those that it chooses. Elsewhere only LTL atoms read next values, and those of a search if
//!   every action chooses them.
//! - LTL has no path quantifiers; in CTL they and temporal operators come in pairs.
//! - Agents control distinct variables of their system, and await one another without a cycle.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Action, Check, Formula, IllTyped, LocalId, Mention, Model, Property, Search, System, SystemId, Term, TermId,
    TypeId, VarId,
};
use crate::source::Span;

/// What a term reads that its context must provide, not looking into calls.
#[derive(Clone, Default)]
struct Needs {
    locals: BTreeSet<LocalId>,
    /// Whether it reads some next value. Which ones would take quadratic room in a long chain of terms.
    has_next: bool,
}

struct Validator<'a> {
    model: &'a Model,
    needs: FxHashMap<TermId, Needs>,
}

fn ensure(holds: bool, span: Span, rule: impl FnOnce() -> String) -> Result<(), IllTyped> {
    if holds { Ok(()) } else { Err(IllTyped { message: rule(), span }) }
}

impl Model {
    /// Checks the rules of the IR that no single term constructor can.
    pub fn validate(&self) -> Result<(), IllTyped> {
        let mut validator = Validator { model: self, needs: FxHashMap::default() };
        validator.functions()?;
        self.systems().try_for_each(|(id, system)| validator.system(id, system))?;
        self.checks().try_for_each(|(_, check)| validator.check(check))
    }

    /// The terms and types that a system and its checks are made of.
    pub(crate) fn roots_of(&self, id: SystemId) -> Vec<Mention> {
        let system = &self[id];
        let mut terms = [&system.initial[..], &system.hints].concat();
        let mut roots = system.variables.iter().map(|&variable| Mention::Variable(variable)).collect_vec();
        for action in system.actions.values() {
            terms.push(action.guard);
            terms.extend(action.assignments.iter().map(|assignment| assignment.1));
            roots.extend(changed_by(action).map(Mention::Variable));
            roots.extend(action.parameters.iter().map(|&local| Mention::Type(self[local].ty)));
        }
        for (_, check) in self.checks().filter(|(_, check)| check.system == id) {
            match &check.property {
                Property::Invariant(condition) => terms.push(*condition),
                Property::Ltl(formula) | Property::Ctl(formula) => terms.extend(formula.atoms()),
                Property::NoTrace(search) => terms.extend(search.conditions().into_iter().chain(search.measures())),
                Property::Defined | Property::DeadlockFree => {}
            }
        }
        roots.extend(terms.into_iter().map(Mention::Term));
        roots
    }
}

fn no_variable(_: VarId) -> bool {
    false
}

fn changed_by(action: &Action) -> impl Iterator<Item = VarId> + Clone {
    action.chosen.iter().copied().chain(action.assignments.iter().map(|assignment| assignment.0))
}

impl Validator<'_> {
    fn functions(&mut self) -> Result<(), IllTyped> {
        let model = self.model;
        let mut roots = Vec::new();
        for (_, function) in model.functions() {
            ensure(function.body.is_some(), function.span, || format!("`{}` has no body", function.name))?;
            for (term, ty) in function
                .body
                .map(|body| (body, function.result))
                .into_iter()
                .chain(function.precondition.map(|pre| (pre, TypeId::BOOL)))
            {
                self.term(term, ty, &function.parameters, &no_variable)?;
                roots.push(Mention::Term(term));
            }
        }
        let read = model.mentions(roots).variables;
        let mut changed = model.systems().flat_map(|(_, system)| system.actions.values()).flat_map(changed_by);
        changed.try_for_each(|each| {
            ensure(!read.contains(&each), model[each].span, || {
                format!("a function reads `{}`, which changes", model[each].name)
            })
        })
    }

    fn system(&mut self, id: SystemId, system: &System) -> Result<(), IllTyped> {
        let model = self.model;
        let read = model.mentions(model.roots_of(id)).variables;
        ensure(system.variables.iter().all_unique() && read.len() == system.variables.len(), system.span, || {
            format!("`{}` does not list each variable that it reads exactly once", system.name)
        })?;
        for variable in system.variables.iter().map(|&variable| &model[variable]) {
            let Some(first) = variable.initial else { continue };
            self.term(first, variable.ty, &[], &no_variable)?;
            let is_ordered =
                model.mentions([Mention::Term(first)]).variables.iter().all(|&each| model[each].initial.is_none());
            ensure(is_ordered, variable.span, || format!("the first value of `{}` reads another", variable.name))?;
        }
        system
            .initial
            .iter()
            .chain(&system.hints)
            .try_for_each(|&condition| self.term(condition, TypeId::BOOL, &[], &no_variable))?;
        for action in system.actions.values() {
            ensure(changed_by(action).all_unique(), action.span, || {
                format!("`{}` sets a variable twice", action.name)
            })?;
            let chosen: FxHashSet<VarId> = action.chosen.iter().copied().collect();
            let values = action.assignments.iter().map(|&(variable, value, _)| (value, model[variable].ty));
            values.chain([(action.guard, TypeId::BOOL)]).try_for_each(|(term, ty)| {
                self.term(term, ty, &action.parameters, &|variable| chosen.contains(&variable))
            })?;
        }
        let mut controlled = system.agents.values().flat_map(|agent| &agent.controls);
        let mut awaited = system.agents.values().flat_map(|agent| &agent.awaits);
        let movers = || super::turns(&system.agents, &system.agents.keys().collect_vec());
        let is_game = controlled.clone().all_unique()
            && controlled.all(|variable| read.contains(variable))
            && awaited.all(|&agent| system.agents.is_valid(agent))
            && movers().iter().map(|turn| turn.1.len()).sum::<usize>() == system.agents.len();
        ensure(is_game, system.span, || format!("the agents of `{}` share a variable or await in a cycle", system.name))
    }

    fn check(&mut self, check: &Check) -> Result<(), IllTyped> {
        let is_quantifier = Formula::<TermId>::is_quantifier;
        let is_temporal = |formula: &Formula<TermId>| {
            !is_quantifier(formula) && !matches!(formula, Formula::Atom(_) | Formula::And(_) | Formula::Or(_))
        };
        let (formula, knows_next, is_well_formed) = match &check.property {
            Property::Invariant(condition) => return self.term(*condition, TypeId::BOOL, &[], &no_variable),
            Property::Defined | Property::DeadlockFree => return Ok(()),
            Property::NoTrace(search) => return self.search(check, search),
            Property::Ltl(formula) => (formula, true, !formula.subformulas().into_iter().any(is_quantifier)),
            Property::Ctl(formula) => {
                let is_paired = |above: &Formula<TermId>| {
                    if let Formula::CanEnforce(coalition, _) | Formula::CannotAvoid(coalition, _) = above
                        && !coalition.iter().all(|&agent| self.model[check.system].agents.is_valid(agent))
                    {
                        return false;
                    }
                    above.operands().into_iter().all(|below| is_quantifier(above) == is_temporal(below))
                };
                (formula, false, !is_temporal(formula) && formula.subformulas().into_iter().all(is_paired))
            }
        };
        ensure(is_well_formed, check.span, || format!("`{}` has a path quantifier too many or too few", check.name))?;
        // That the system has every variable that its checks read is known by now.
        formula.atoms().try_for_each(|&atom| self.term(atom, TypeId::BOOL, &[], &|_| knows_next))
    }

    fn search(&mut self, check: &Check, search: &Search) -> Result<(), IllTyped> {
        ensure(check.depth.is_some(), check.span, || format!("the search `{}` has no depth", check.name))?;
        let system = &self.model[check.system];
        let choosers = system.actions.values().flat_map(|action| &action.chosen).counts();
        let is_always_chosen = |variable| choosers.get(&variable).copied().unwrap_or(0) == system.actions.len();
        search
            .conditions()
            .into_iter()
            .try_for_each(|condition| self.term(condition, TypeId::BOOL, &[], &is_always_chosen))?;
        search.objectives.iter().try_for_each(|&(_, number)| self.term(number, TypeId::INT, &[], &no_variable))?;
        search.milestones.iter().try_for_each(|&(_, condition)| self.term(condition, TypeId::BOOL, &[], &no_variable))
    }

    fn term(
        &mut self,
        term: TermId,
        ty: TypeId,
        locals: &[LocalId],
        has_next: &dyn Fn(VarId) -> bool,
    ) -> Result<(), IllTyped> {
        let (model, span) = (self.model, self.model.span_of(term));
        ensure(model.fits(term, ty), span, || {
            format!(
                "a term of type {} stands for one of type {}",
                model.type_name(model.type_of(term)),
                model.type_name(ty)
            )
        })?;
        let needs = self.needs(term);
        needs.locals.iter().try_for_each(|local| {
            ensure(locals.contains(local), span, || format!("`{}` is not bound", model[*local].name))
        })?;
        self.next_values(term).into_iter().try_for_each(|each| {
            ensure(has_next(each), span, || format!("the next value of `{}` is not known here", model[each].name))
        })
    }

    /// The variables whose next values `term` reads. Its needs must be known.
    fn next_values(&self, term: TermId) -> Vec<VarId> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![term]);
        while let Some(term) = pending.pop() {
            match &self.model[term] {
                _ if !self.needs[&term].has_next || !seen.insert(term) => {}
                Term::Next(variable) => found.push(*variable),
                other => pending.extend(other.operands()),
            }
        }
        found
    }

    fn needs(&mut self, term: TermId) -> Needs {
        if let Some(known) = self.needs.get(&term) {
            return known.clone();
        }
        let mut needs = Needs::default();
        match self.model[term] {
            Term::Local(local) => drop(needs.locals.insert(local)),
            Term::Next(_) => needs.has_next = true,
            _ => {}
        }
        for operand in self.model[term].operands() {
            let below = crate::stack::with_room(|| self.needs(operand));
            needs.locals.extend(below.locals);
            needs.has_next |= below.has_next;
        }
        for local in self.model[term].bound_locals() {
            needs.locals.remove(&local);
        }
        self.needs.insert(term, needs.clone());
        needs
    }
}
