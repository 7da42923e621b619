//! A path through a system of the IR.
//!
//! Steps are solved for on the scalar system, since a relation has too many candidates to try. Each one that is
//! taken, and each violation, is confirmed by the evaluator.

use cranelift_entity::PrimaryMap;
use fastrand::Rng;
use itertools::Itertools;

use super::{Course, ENGINE, Offer, Wish, is_same_label};
use crate::backends::sat::{Query, Sampler, Sat};
use crate::front::Expression;
use crate::ir::{Bindings, CheckId, Evaluator, Property, Scope, ShownTrace, State, Step, Trace};
use crate::itf::{self, Saved};
use crate::passes::flatten::Flattened;
use crate::passes::scalar::{Claim, Move, NodeId, Slot, SlotId, SlotKind, TransitionId, Valuation};
use crate::source::{Diagnostic, codes};
use crate::specification::{Rejection, Specification};
use crate::verify::prepare::flatten_in_scope;
use crate::verify::replay::{Doubt, Replay};
use crate::verify::select::Job;
use crate::verify::{CheckResult, NEEDS_STRINGS, Options, Subject};

/// The most steps of one action to go through for a label.
const MOST_FOR_A_LABEL: usize = 256;

pub(super) struct LoweredCourse<'a> {
    specification: &'a Specification,
    job: Job<'a>,
    options: Options,
    scope: Scope,
    flat: Flattened,
    sampler: Sampler,
    /// The choice slots that each transition reads, and whether its guard reads any.
    choices: PrimaryMap<TransitionId, (Vec<SlotId>, bool)>,
    /// For each check, where a state or a step from it breaks the check, if that is how it breaks.
    failures: Vec<Option<NodeId>>,
    path: Vec<Way>,
    ways: Vec<Way>,
}

#[derive(Clone)]
struct Way {
    step: Option<Step>,
    state: State,
    valuation: Valuation,
}

/// Small numbers are likelier than large ones, as they are in a model's guards.
fn random_value(slot: &Slot, random: &mut Rng) -> i128 {
    const EVENLY_UP_TO: u128 = 256;
    let (origin, (low, high)) = (slot.range.nearest_zero(), slot.range.ends().unwrap_or((0, 0)));
    let span = high.abs_diff(low);
    let reach = if span <= EVENLY_UP_TO { i128::MAX } else { 1 << random.u32(1..=span.ilog2().min(126)) };
    random.i128(low.max(origin.saturating_sub(reach))..=high.min(origin.saturating_add(reach)))
}

impl<'a> LoweredCourse<'a> {
    pub fn new(specification: &'a Specification, mut job: Job<'a>, options: &Options) -> Result<Self, Diagnostic> {
        let (model, declaration) = (job.subject.model, job.subject.declaration());
        let refusal = |reason: &str| {
            let error = Diagnostic::new(codes::NOT_FINITE, format!("cannot simulate `{}`: {reason}", declaration.name));
            error.at(declaration.span).hint("use `verify`")
        };
        if !job.subject.suits(&Sat) {
            return Err(refusal(NEEDS_STRINGS));
        }
        job.checks.retain(|&check| shows_on_a_path(&model[check].property));
        // A formula is judged on the typed path, and needs no goal.
        let is_of_states =
            |&check: &CheckId| matches!(model[check].property, Property::Invariant(_) | Property::Defined);
        let of_states = Job { checks: job.checks.iter().copied().filter(is_of_states).collect(), ..job.clone() };
        let (scope, mut flat) = flatten_in_scope(&of_states, options, &Sat)?;
        let system = &mut flat.system;
        let failures =
            job.checks.iter().map(|&check| match system.goals.iter().find(|goal| goal.check == Some(check))?.claim {
                Claim::Invariant(holds) => Some(system.circuit.not(holds)),
                _ => None,
            });
        let failures = failures.collect();
        let circuit = &flat.system.circuit;
        let choices_in = |roots: Vec<NodeId>| {
            circuit.support(roots).into_iter().filter(|&slot| circuit[slot].kind == SlotKind::Choice).collect_vec()
        };
        let choices = flat.system.transitions.iter().map(|(id, transition)| {
            let updates = transition.updates.iter().map(|update| update.1);
            let all = updates.chain([transition.guard]).chain(flat.layout.arguments(id).concat());
            (choices_in(all.collect()), !choices_in(vec![transition.guard]).is_empty())
        });
        let choices = choices.collect();
        let sampler = Sampler::new(circuit, options.memory, options.cancellation.clone());
        let sampler = sampler.map_err(|reason| refusal(&reason))?;
        let (options, path, ways) = (options.clone(), Vec::new(), Vec::new());
        Ok(Self { specification, job, options, scope, flat, sampler, choices, failures, path, ways })
    }

    fn subject(&self) -> Subject<'a> {
        self.job.subject
    }

    fn solutions(&mut self, query: &Query<'_>, wish: &mut Wish<'_>) -> Result<Vec<Valuation>, String> {
        let mut found = self.sampler.solutions(&self.flat.system.circuit, query, &mut |slot| match wish {
            Wish::Random(random) => random_value(slot, random),
            Wish::List(_) | Wish::Labelled(_) => slot.range.nearest_zero(),
        })?;
        found.sort();
        Ok(found)
    }

    /// The way that `transition` takes from `valuation`, which has its choices; without one, the start there.
    fn way(&mut self, mut valuation: Valuation, transition: Option<TransitionId>) -> Result<Way, String> {
        let (model, Flattened { layout, system, .. }) = (self.job.subject.model, &self.flat);
        let step = transition.and_then(|id| layout.step(model, &system.circuit, &valuation, Move::Take(id)));
        if let Some(transition) = transition {
            let (slots, nodes): (Vec<SlotId>, Vec<NodeId>) =
                system.transitions[transition].updates.iter().copied().unzip();
            let values = self.sampler.evaluate(&system.circuit, &nodes, &valuation)?;
            slots.into_iter().zip(values).for_each(|(slot, value)| valuation[slot.index()] = value);
        }
        let state = layout.state(model, &system.circuit, &valuation).ok_or("a state cannot be read back")?;
        Ok(Way { step, state, valuation })
    }

    /// The transitions that may be possible in `state`.
    fn candidates(&mut self, state: &Valuation) -> Result<Vec<TransitionId>, String> {
        let system = &self.flat.system;
        let guards = system.transitions.values().map(|transition| transition.guard).collect_vec();
        let truths = self.sampler.evaluate(&system.circuit, &guards, state)?;
        Ok(system.transitions.keys().filter(|&id| self.choices[id].1 || truths[id.index()] != 0).collect())
    }

    /// Gives the arguments that `label` writes as numbers those values. False if the label cannot be of `transition`.
    fn fix_arguments(
        &self,
        label: &str,
        transition: TransitionId,
        given: &mut Valuation,
        free: &mut Vec<SlotId>,
    ) -> bool {
        let (name, arguments) = label.trim_end().trim_end_matches(')').split_once('(').unwrap_or((label, ""));
        let (circuit, layout) = (&self.flat.system.circuit, &self.flat.layout);
        let (nodes, written) = (layout.arguments(transition), arguments.split(',').collect_vec());
        for (nodes, written) in nodes.iter().zip(&written).filter(|_| nodes.len() == written.len()) {
            if let (&[slot], Ok(number)) = (&circuit.support(nodes.iter().copied())[..], written.trim().parse()) {
                if !circuit[slot].range.contains(number) {
                    return false;
                }
                given[slot.index()] = number;
                free.retain(|&other| other != slot);
            }
        }
        self.flat.system.transitions[transition].name.starts_with(name.trim())
    }

    fn typed(&self) -> Trace {
        let states = self.path.iter().map(|way| way.state.clone()).collect();
        Trace { states, steps: self.path.iter().filter_map(|way| way.step.clone()).collect(), loop_to: None }
    }

    fn is_dead_end(&mut self, state: &Valuation) -> Result<bool, String> {
        for transition in self.candidates(state)? {
            let (free, condition) =
                (self.choices[transition].0.clone(), self.flat.system.transitions[transition].guard);
            if !self.solutions(&Query { condition, given: state, free: &free, most: 1 }, &mut Wish::List(1))?.is_empty()
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Nothing if the check at `position` cannot be broken at the end of the path; else the steps to suspect.
    fn suspects(&mut self, position: usize, state: &Valuation) -> Result<Option<Vec<(Step, State)>>, String> {
        let model = self.subject().model;
        let Some(condition) = self.failures[position] else {
            let is_about_dead_ends = model[self.job.checks[position]].property == Property::DeadlockFree;
            return Ok((!is_about_dead_ends || self.is_dead_end(state)?).then(Vec::new));
        };
        let free = self.flat.system.slots(SlotKind::Choice);
        let found = self.solutions(&Query { condition, given: state, free: &free, most: 1 }, &mut Wish::List(1))?;
        Ok(found.first().map(|choices| self.flat.layout.chosen_steps(model, &self.flat.system.circuit, choices)))
    }
}

fn shows_on_a_path(property: &Property) -> bool {
    match property {
        Property::Invariant(_) | Property::Defined | Property::DeadlockFree | Property::NoTrace(_) => true,
        Property::Ltl(formula) => formula.is_safety(),
        Property::Ctl(_) => false,
    }
}

impl Course for LoweredCourse<'_> {
    fn system(&self) -> &str {
        &self.subject().declaration().name
    }

    fn depth(&self) -> Option<usize> {
        self.job.depth
    }

    fn watched(&self) -> Vec<String> {
        self.job.checks.iter().map(|&check| self.subject().model[check].name.clone()).collect()
    }

    fn offer(&mut self, mut wish: Wish<'_>) -> Result<Offer, String> {
        let system = &self.flat.system;
        let (state, mut sources) = match self.path.last().map(|way| way.valuation.clone()) {
            None => (system.blank_valuation(), vec![None]),
            Some(state) => (state.clone(), self.candidates(&state)?.into_iter().map(Some).collect()),
        };
        // One more than is wanted shows whether there are more.
        let (wanted, most) = match &mut wish {
            Wish::Random(random) => {
                random.shuffle(&mut sources);
                (1, 1)
            }
            Wish::List(wanted) => (*wanted, wanted.saturating_add(1)),
            Wish::Labelled(_) => (MOST_FOR_A_LABEL, MOST_FOR_A_LABEL + 1),
        };
        let (mut ways, mut is_complete) = (Vec::new(), true);
        for transition in sources {
            let (system, mut given) = (&self.flat.system, state.clone());
            let (condition, mut free) = match transition {
                None => (system.initial, system.slots(SlotKind::State)),
                Some(id) => (system.transitions[id].guard, self.choices[id].0.clone()),
            };
            match (&mut wish, transition) {
                (Wish::Random(_), _) if !ways.is_empty() => break,
                (Wish::Random(random), _) => random.shuffle(&mut free),
                (Wish::Labelled(label), Some(id)) if !self.fix_arguments(label, id, &mut given, &mut free) => continue,
                _ => {}
            }
            let found = self.solutions(&Query { condition, given: &given, free: &free, most }, &mut wish)?;
            is_complete &= found.len() <= wanted;
            for valuation in found.into_iter().take(wanted) {
                ways.push(self.way(valuation, transition)?);
            }
        }
        let subject = self.subject();
        let label = |way: &Way| way.step.as_ref().map(|step| subject.show_step(step));
        if let Wish::Labelled(wanted) = wish {
            ways.retain(|way| label(way).is_some_and(|label| is_same_label(&label, wanted)));
        }
        self.ways = ways.into_iter().unique_by(|way| (label(way), way.state.clone())).collect();
        Ok(Offer { ways: self.ways.len(), is_complete })
    }

    fn describe(&self, way: usize) -> (String, Bindings) {
        let (subject, Way { step, state, .. }) = (self.subject(), &self.ways[way]);
        (step.as_ref().map_or("start".to_owned(), |step| subject.show_step(step)), subject.show_state(state))
    }

    fn take(&mut self, way: usize) -> Result<(), String> {
        let (subject, way) = (self.subject(), self.ways[way].clone());
        let mut evaluator = Evaluator::new(subject.model, self.scope);
        let is_real = match self.path.last().zip(way.step.as_ref()) {
            Some((last, step)) => evaluator.is_step(subject.system, &last.state, step, &way.state),
            None => evaluator.is_initial(subject.system, &way.state),
        };
        if !is_real.map_err(|limit| subject.describe(&limit))? {
            return Err("internal error: the evaluator does not confirm the next step".to_owned());
        }
        self.path.push(way);
        Ok(())
    }

    fn states(&self) -> usize {
        self.path.len()
    }

    fn truncate(&mut self, states: usize) {
        self.path.truncate(states);
    }

    fn broken(&mut self, known: &[String]) -> Result<Vec<CheckResult>, String> {
        let (subject, mut broken) = (self.subject(), Vec::new());
        let Some(state) = self.path.last().map(|way| way.valuation.clone()) else { return Ok(broken) };
        for (position, check) in self.job.checks.clone().into_iter().map(|check| &subject.model[check]).enumerate() {
            if known.contains(&check.name) {
                continue;
            }
            let Some(suspects) = self.suspects(position, &state)? else { continue };
            let evidence = Replay::new(subject, self.scope).violation_at_end(&check.property, self.typed(), &suspects);
            match evidence.and_then(|evidence| evidence.within(&check.property, self.job.depth)) {
                Ok(evidence) => {
                    let mut result = subject.violation(check, Some(&evidence));
                    result.phrase_for(check);
                    subject.save_trace(&mut result, &self.options);
                    broken.push(CheckResult { backend: Some(ENGINE.to_owned()), ..result });
                }
                Err(Doubt::Limit(limit)) => return Err(subject.describe(&limit)),
                Err(Doubt::Mismatch(_) | Doubt::AssumedBound) => {}
            }
        }
        Ok(broken)
    }

    fn trace(&self) -> ShownTrace {
        self.subject().show_trace(&self.typed(), None)
    }

    fn saved(&self) -> Saved {
        Saved::of(self.subject().model, self.subject().system, &self.typed(), &self.trace())
    }

    fn evaluate(&mut self, text: &str) -> Result<String, Rejection> {
        let subject = self.subject();
        let (sources, Expression { model, term, presence }) = self.specification.expression(self.system(), text)?;
        // The expression has a model of its own, in which only the names are the same.
        let values = self.path.last().map(|way| itf::values_of(subject.model, &way.state)).unwrap_or_default();
        let state = model
            .variables()
            .filter_map(|(id, variable)| Some((id, itf::decode(&model, variable.ty, values.get(&variable.name)?)?)));
        let mut evaluator = Evaluator::new(&model, self.scope);
        evaluator.enter(&state.collect(), &State::new());
        let value = match presence.map_or(Ok(true), |presence| evaluator.holds(presence)) {
            Ok(false) => return Ok("none".to_owned()),
            present => present.and_then(|_| evaluator.evaluate(term)),
        };
        value.map(|value| subject.notation.value(&model, model.type_of(term), &value)).map_err(|fault| {
            let message = format!("this has no value here: {}", fault.describe(&model, subject.notation));
            let error = Diagnostic::new(codes::NO_VALUE, message).at(fault.span);
            Rejection { sources, diagnostics: vec![error.hint("ask in another state, or for another expression")] }
        })
    }
}
