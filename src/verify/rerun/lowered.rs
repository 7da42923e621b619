//! Follows a saved trace through a system of the IR, on the evaluator alone.

use itertools::Itertools;
use serde_json::Value as Json;

use super::rounds::{Condition, Rounds};
use super::{Rerun, Successors, compare_variables, follow};
use crate::ir::{
    Action, ActionId, Evaluator, Fault, IntegerScope, Property, Purpose, Scope, State, Step, Trace, TypeId, Value,
    VarId,
};
use crate::itf::{self, SavedState, TraceFile};
use crate::passes::bounds::Magnitudes;
use crate::source::Diagnostic;
use crate::verify::replay::{Doubt, Replay};
use crate::verify::select::Job;
use crate::verify::show::{DEAD_END, placed};
use crate::verify::{Options, Subject};

/// The most ways to fill in what one saved step leaves open.
const MOST_GUESSES: usize = 100_000;
/// The most of a saved value that a reason quotes.
const QUOTED_BYTES: usize = 1000;
const TOO_OPEN: &str = "what the trace leaves open can take too many values";

/// A state, and the action and arguments that led to it.
type Visit = (State, Option<(ActionId, Vec<Value>)>);

struct Follower<'a> {
    subject: Subject<'a>,
    rounds: Option<&'a Rounds<'a>>,
    /// Within only the bounds that the user or the source gave.
    exact: Evaluator<'a>,
    /// For what has to be gone through.
    bounded: Evaluator<'a>,
    found: Successors<Visit>,
}

pub(super) fn rerun(job: &Job<'_>, saved: &TraceFile, options: &Options) -> Result<Rerun, Diagnostic> {
    let subject @ Subject { model, system, .. } = job.subject;
    let names = saved_variables(subject).map(|variable| model[variable].name.as_str()).collect();
    let mut remarks = compare_variables(saved, &names, &model[system].name)?;
    let given = options.int_range.map(|(low, high)| IntegerScope::given(low, high));
    let magnitudes = Magnitudes::of(model, system);
    let integers = given.unwrap_or_else(|| magnitudes.integer_scope(false));
    let exact = Scope {
        integers: Some(integers).filter(|integers| integers.is_given),
        list_length: options.max_length,
        is_list_length_given: options.max_length.is_some(),
        ..Scope::default()
    };
    let list_length = Some(options.max_length.unwrap_or_else(|| magnitudes.list_length()));
    let bounded = Scope { integers: Some(integers), list_length, ..exact };
    let rounds = Rounds::of(model, &model[system]);
    let (path, end) = follow(saved, options, |from: Option<&Visit>, wanted| {
        let found = Successors { states: Vec::new(), obstacle: String::new(), doubt: None };
        let (exact, bounded) = (Evaluator::new(model, exact), Evaluator::new(model, bounded));
        Follower { subject, rounds: rounds.as_ref(), exact, bounded, found }
            .successors(from.map(|(state, _)| state), wanted)
    });
    let (states, steps): (Vec<_>, Vec<_>) = path.into_iter().take(saved.length()).unzip();
    let steps =
        steps.into_iter().skip(1).map(|step| step.map_or(Step::Idle, |(action, all)| Step::Action(action, all)));
    let trace = Trace { states, steps: steps.collect(), loop_to: None };
    let closes_at = saved.loop_to.filter(|_| end.is_none());
    let shown = (!trace.states.is_empty()).then(|| subject.show_trace(&trace, closes_at));
    if end.is_none() {
        remarks.extend(judge(job, saved, trace, exact));
    }
    Ok(Rerun { steps: saved.length() - 1, end, trace: shown, remarks })
}

/// Observers belong to a check, which may have changed too, so their values are worked out anew.
fn saved_variables(Subject { model, system, .. }: Subject<'_>) -> impl Iterator<Item = VarId> {
    model[system].variables.iter().copied().filter(move |&variable| model[variable].purpose != Purpose::Observer)
}

/// Whether the whole trace is still one for the check that it was saved for.
fn judge(job: &Job<'_>, saved: &TraceFile, mut trace: Trace, scope: Scope) -> Option<String> {
    let mut checks = job.subject.model.checks().map(|(_, check)| check);
    let check = checks.find(|check| check.system == job.subject.system && Some(&check.name) == saved.check.as_ref())?;
    if let Some(start) = saved.loop_to.filter(|_| !matches!(check.property, Property::NoTrace(_))) {
        trace.states.pop().filter(|last| trace.states.get(start) == Some(last))?;
        trace.loop_to = Some(start);
    }
    match Replay::new(job.subject, scope).violation(&check.property, trace, &[]) {
        Ok(_) => Some(format!("it is still a trace for `{}`", check.name)),
        Err(Doubt::Mismatch(reason)) => Some(format!("it is no longer a trace for `{}`: {reason}", check.name)),
        Err(Doubt::Limit(_) | Doubt::AssumedBound) => None,
    }
}

impl Follower<'_> {
    fn successors(mut self, from: Option<&State>, wanted: &SavedState) -> Successors<Visit> {
        let outcome = self.state_of(wanted).and_then(|known| match from {
            None => self.start(&known),
            Some(from) => self.step(from, &known, wanted),
        });
        outcome.unwrap_or_else(|reason| self.found.obstacle = reason);
        self.found
    }

    fn state_of(&self, wanted: &SavedState) -> Result<State, String> {
        let model = self.subject.model;
        let known = saved_variables(self.subject).filter_map(|id| {
            let value = self.value_of(&model[id].name, model[id].ty, wanted.values.get(&model[id].name)?);
            Some(value.map(|value| (id, value)))
        });
        known.collect()
    }

    fn value_of(&self, name: &str, ty: TypeId, json: &Json) -> Result<Value, String> {
        let model = self.subject.model;
        itf::decode(model, ty, json).ok_or_else(|| {
            let text = json.to_string();
            let (start, rest) = text.split_at(text.floor_char_boundary(QUOTED_BYTES));
            let more = if rest.is_empty() { "" } else { "..." };
            format!("`{name}` is {start}{more} in the trace, which is not of the type {}", model.type_name(ty))
        })
    }

    fn in_words(&self, fault: &Fault) -> String {
        placed(self.subject.sources, &self.subject.describe(fault), fault.span)
    }

    /// Every row of values for these names and types that agrees with those that are known.
    fn rows(&mut self, columns: Vec<(&str, TypeId, Option<Value>)>) -> Vec<Vec<Value>> {
        let (span, mut all) = (self.subject.declaration().span, Vec::new());
        for (name, ty, known) in columns {
            let every = || self.exact.values_of(ty, span).map(|values| values.to_vec());
            all.push(known.map(|value| vec![value]).map_or_else(every, Ok).unwrap_or_else(|_| {
                self.found.doubt = Some(format!("the trace has no value for `{name}`, which can take too many"));
                self.bounded.values_of(ty, span).map(|values| values.to_vec()).unwrap_or_default()
            }));
        }
        if all
            .iter()
            .try_fold(1usize, |count, column| count.checked_mul(column.len()))
            .is_none_or(|count| count > MOST_GUESSES)
        {
            self.found.doubt = Some(TOO_OPEN.to_owned());
        }
        all.into_iter().multi_cartesian_product().take(MOST_GUESSES).collect()
    }

    fn columns<'m>(subject: Subject<'m>, variables: &[VarId], known: &State) -> Vec<(&'m str, TypeId, Option<Value>)> {
        let model = subject.model;
        variables.iter().map(|id| (model[*id].name.as_str(), model[*id].ty, known.get(id).cloned())).collect()
    }

    /// Like [`Self::rows`] for `variables`, but only those that the atoms allow in a round after `from`, or in the first.
    fn rows_of_round(
        &mut self,
        rounds: &Rounds<'_>,
        from: Option<&State>,
        variables: &[VarId],
        known: &State,
    ) -> Result<Vec<Vec<Value>>, String> {
        let mut untested = if from.is_some() { &rounds.later[..] } else { &rounds.first[..] };
        let open = rounds.order.iter().copied().enumerate().filter(|(_, variable)| !known.contains_key(variable));
        let mut states = vec![known.clone()];
        for (position, variable) in open {
            let due;
            (due, untested) = untested.split_at(untested.partition_point(|condition| condition.needs <= position));
            states = self.allowed(rounds, due, from, states)?;
            let values = self.rows(Self::columns(self.subject, &[variable], known)).concat();
            if states.len().saturating_mul(values.len()) > MOST_GUESSES {
                self.found.doubt = Some(TOO_OPEN.to_owned());
            }
            let extended = states.into_iter().cartesian_product(values).map(|(mut state, value)| {
                state.insert(variable, value);
                state
            });
            states = extended.take(MOST_GUESSES).collect();
        }
        let row = |state: State| variables.iter().filter_map(|variable| state.get(variable).cloned()).collect();
        Ok(self.allowed(rounds, untested, from, states)?.into_iter().map(row).collect())
    }

    /// Those of `states` that meet the conditions. The error names the atom that rules out the last of them.
    fn allowed(
        &mut self,
        rounds: &Rounds<'_>,
        conditions: &[Condition],
        from: Option<&State>,
        states: Vec<State>,
    ) -> Result<Vec<State>, String> {
        let (mut kept, mut furthest, nothing) = (Vec::new(), None, State::new());
        for state in states {
            let unmet = self.ask(|evaluator| {
                evaluator.enter(from.unwrap_or(&state), if from.is_some() { &state } else { &nothing });
                for condition in conditions {
                    if !evaluator.holds(condition.term)? {
                        return Ok(Some(condition.needs));
                    }
                }
                Ok(None)
            })?;
            furthest = furthest.max(unmet);
            kept.extend(unmet.is_none().then_some(state));
        }
        // An atom comes after all that it awaits, so the last variable of its condition is one of its own.
        let variable = furthest.filter(|_| kept.is_empty()).and_then(|needs| rounds.order[..needs].last());
        let atoms = &self.subject.declaration().dependencies;
        match variable.and_then(|variable| atoms.iter().find(|atom| atom.controls.contains(variable))) {
            Some(atom) => {
                Err(placed(self.subject.sources, &format!("the atom `{}` does not allow it", atom.atom), atom.span))
            }
            None => Ok(kept),
        }
    }

    /// Asks without assumed bounds, and within them if that is too much to go through.
    fn ask<T>(&mut self, question: impl Fn(&mut Evaluator<'_>) -> Result<T, Fault>) -> Result<T, String> {
        let answer = question(&mut self.exact).or_else(|fault| {
            if !fault.is_limit() {
                return Err(fault);
            }
            self.found.doubt = Some(self.in_words(&fault));
            question(&mut self.bounded)
        });
        answer.map_err(|fault| format!("it is undefined: {}", self.in_words(&fault)))
    }

    /// Keeps `state` if it agrees with what is known, and else says where it does not.
    fn admit(&mut self, state: State, step: Option<(ActionId, Vec<Value>)>, known: &State) {
        let Subject { model, notation, .. } = self.subject;
        let differs = |(id, theirs): (&VarId, &Value)| {
            let own = state.get(id).filter(|&own| own != theirs)?;
            let [own, theirs] = [own, theirs].map(|value| notation.value(model, model[*id].ty, value));
            Some(format!("`{}` would be {own}, and is {theirs} in the trace", model[*id].name))
        };
        match known.iter().find_map(differs) {
            Some(difference) => self.found.obstacle = difference,
            None if self.found.states.last().is_some_and(|(last, _)| *last == state) => {}
            None => self.found.states.push((state, step)),
        }
    }

    fn start(&mut self, known: &State) -> Result<(), String> {
        let subject @ Subject { model, system, .. } = self.subject;
        let (computed, free): (Vec<VarId>, Vec<VarId>) =
            model[system].variables.iter().partition(|&&variable| model[variable].initial.is_some());
        self.found.obstacle = "it does not meet the initial conditions".to_owned();
        let rows = match self.rounds {
            Some(rounds) => self.rows_of_round(rounds, None, &free, known)?,
            None => self.rows(Self::columns(subject, &free, known)),
        };
        for row in rows {
            let state = self.ask(|evaluator| {
                let mut state: State = free.iter().copied().zip(row.iter().cloned()).collect();
                evaluator.enter(&state, &State::new());
                for &variable in &computed {
                    state.extend(evaluator.first_value(variable).transpose()?.map(|value| (variable, value)));
                }
                Ok(evaluator.is_initial(system, &state)?.then_some(state))
            });
            match state {
                Ok(state) => state.into_iter().for_each(|state| self.admit(state, None, known)),
                Err(reason) => self.found.obstacle = reason,
            }
        }
        Ok(())
    }

    fn step(&mut self, from: &State, known: &State, wanted: &SavedState) -> Result<(), String> {
        let (declaration, system, name) = (self.subject.declaration(), self.subject.system, wanted.action.as_deref());
        let actions = declaration.actions.iter().filter(|(_, action)| name.is_none_or(|name| name == action.name));
        let actions = actions.collect_vec();
        self.found.obstacle = match name {
            Some(DEAD_END) => "this is no longer a dead end".to_owned(),
            Some(name) if actions.is_empty() => format!("there is no action `{name}`"),
            Some(_) if declaration.is_relational => "its conditions do not hold".to_owned(),
            Some(_) => "its guard is false".to_owned(),
            None => "no action is enabled".to_owned(),
        };
        for (id, action) in actions {
            self.act(id, action, from, known, wanted).unwrap_or_else(|reason| self.found.obstacle = reason);
        }
        let may_idle = name.map_or(self.found.states.is_empty(), |name| name == DEAD_END);
        if may_idle && self.ask(|evaluator| evaluator.is_dead_end(system, from))? {
            self.admit(from.clone(), None, known);
        }
        Ok(())
    }

    fn act(
        &mut self,
        id: ActionId,
        action: &Action,
        from: &State,
        known: &State,
        wanted: &SavedState,
    ) -> Result<(), String> {
        let model = self.subject.model;
        let mut columns = Vec::new();
        for (name, &local) in itf::argument_names(model, action).iter().zip(&action.parameters) {
            let value = wanted.arguments.get(name).map(|json| self.value_of(name, model[local].ty, json));
            columns.push((model[local].name.as_str(), model[local].ty, value.transpose()?));
        }
        columns.extend(Self::columns(self.subject, &action.chosen, known));
        let rows = match self.rounds {
            Some(rounds) => self.rows_of_round(rounds, Some(from), &action.chosen, known)?,
            None => self.rows(columns),
        };
        for mut arguments in rows {
            let chosen = action.chosen.iter().copied().zip(arguments.split_off(action.parameters.len())).collect();
            match self.ask(|evaluator| evaluator.take(action, from, &arguments, &chosen)) {
                Ok(state) => {
                    state.into_iter().for_each(|state| self.admit(state, Some((id, arguments.clone())), known))
                }
                Err(reason) => self.found.obstacle = reason,
            }
        }
        Ok(())
    }
}
