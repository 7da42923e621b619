//! Replays a counterexample on the evaluator: first state, each step, the loop, the claim's failure.

mod ltl;
mod search;

use self::ltl::{End, Position};
use super::Subject;
use crate::ir::{Cause, Evaluator, Fault, Formula, IntegerScope, Property, Scope, State, Step, TermId, Trace, Value};

/// A violation is tried again in a range this much wider than an assumed one, to see whether the range made it.
const WIDENING: i128 = 16;

/// A trace that does show a violation.
pub(super) struct Evidence {
    pub trace: Trace,
    /// What is undefined at its end, and in which step, if that is the violation.
    pub fault: Option<(Fault, Option<Step>)>,
    /// For the lasso of a search, the earlier state that the last one is the same as.
    pub closes_at: Option<usize>,
    /// The values of a search's objectives.
    pub objectives: Vec<Option<i128>>,
    /// What the evaluator could not confirm.
    pub remark: Option<&'static str>,
}

impl Evidence {
    pub fn new(trace: Trace, fault: Option<(Fault, Option<Step>)>) -> Self {
        Self { trace, fault, closes_at: None, objectives: Vec::new(), remark: None }
    }

    /// Checks that the trace is as long as a search to this depth allows. Any other trace refutes its claim at any length.
    pub fn within(self, property: &Property, depth: Option<usize>) -> Result<Self, Doubt> {
        if let (Property::NoTrace(search), Some(depth)) = (property, depth) {
            let steps = self.trace.steps.len() - usize::from(self.closes_at.is_some());
            ensure(steps == depth || (steps < depth && !search.is_exact), || format!("it has {steps} steps"))?;
        }
        Ok(self)
    }
}

/// Why a counterexample is no evidence.
pub(super) enum Doubt {
    /// The source has no such path, or the claim is true on it.
    Mismatch(String),
    /// The evaluator gave up.
    Limit(Fault),
    /// It is a counterexample only because of an assumed bound.
    AssumedBound,
}

impl From<Fault> for Doubt {
    fn from(limit: Fault) -> Self {
        Doubt::Limit(limit)
    }
}

fn ensure(holds: bool, otherwise: impl FnOnce() -> String) -> Result<(), Doubt> {
    if holds { Ok(()) } else { Err(Doubt::Mismatch(otherwise())) }
}

pub(super) struct Replay<'a> {
    subject: Subject<'a>,
    scope: Scope,
    evaluator: Evaluator<'a>,
}

impl<'a> Replay<'a> {
    pub fn new(subject: Subject<'a>, scope: Scope) -> Self {
        Self { subject, scope, evaluator: Evaluator::new(subject.model, scope) }
    }

    /// Checks that `trace` violates `property`. `suspects` are steps from its last state, each with
    /// the values that it chooses, among which the back end found an undefined one.
    pub fn violation(
        &mut self,
        property: &Property,
        trace: Trace,
        suspects: &[(Step, State)],
    ) -> Result<Evidence, Doubt> {
        let trace = self.path(trace)?;
        self.violation_at_end(property, trace, suspects)
    }

    /// The same for a trace that is known to be a path of the system.
    pub fn violation_at_end(
        &mut self,
        property: &Property,
        trace: Trace,
        suspects: &[(Step, State)],
    ) -> Result<Evidence, Doubt> {
        let last = &trace.states[trace.states.len() - 1];
        let mut remark = None;
        let fault = match property {
            Property::Invariant(condition) => self.refute(*condition, last)?.map(|fault| (fault, None)),
            Property::Defined => match self.undefined_step(last, suspects, false)? {
                Some((fault, step)) => Some((fault, Some(step))),
                None => return Err(Doubt::Mismatch("every step from its last state is defined".to_owned())),
            },
            Property::DeadlockFree => {
                match self.evaluator.is_dead_end(self.subject.system, last) {
                    // A relation has too many next states to try each.
                    Err(_) if self.subject.declaration().is_relational => {
                        remark = Some("the path was replayed; that it has no further step rests on the back end")
                    }
                    is_dead_end => {
                        ensure(is_dead_end?, || "its last state has a step".to_owned())?;
                        self.rule_out_assumed_bounds(last)?;
                    }
                }
                None
            }
            Property::NoTrace(search) => return self.meets(search, trace),
            Property::Ltl(formula) => return self.refute_ltl(formula, trace),
            Property::Ctl(formula) => {
                let unfit = || Doubt::Mismatch("a single path cannot refute this CTL formula".to_owned());
                return self.refute_ltl(&formula.linear_part().ok_or_else(unfit)?, trace);
            }
        };
        let steps = trace.steps.into_iter().take(trace.states.len() - 1).collect();
        Ok(Evidence { remark, ..Evidence::new(Trace { states: trace.states, steps, loop_to: None }, fault) })
    }

    /// Checks that `trace` is a path of the system, and ends it at its first dead end.
    pub fn path(&mut self, mut trace: Trace) -> Result<Trace, Doubt> {
        let (system, length) = (self.subject.system, trace.states.len());
        let is_shaped = length > 0
            && trace.steps.len() + 1 == length + usize::from(trace.loop_to.is_some())
            && trace.loop_to.is_none_or(|start| start < length);
        ensure(is_shaped, || "its states and steps do not match up".to_owned())?;
        ensure(self.evaluator.is_initial(system, &trace.states[0])?, || "its first state is not initial".to_owned())?;
        for (index, step) in trace.steps.iter().enumerate() {
            let next = &trace.states[if index + 1 < length { index + 1 } else { trace.loop_to.unwrap_or(0) }];
            ensure(self.evaluator.is_step(system, &trace.states[index], step, next)?, || {
                format!("step {} is not possible", index + 1)
            })?;
        }
        if let Some(dead_end) = trace.steps.iter().position(|step| *step == Step::Idle) {
            trace.states.truncate(dead_end + 1);
            trace.steps.truncate(dead_end + 1);
            trace.loop_to = Some(dead_end);
        }
        Ok(trace)
    }

    /// Checks that a condition fails in `state`, and gives the fault if it is undefined there.
    fn refute(&mut self, condition: TermId, state: &State) -> Result<Option<Fault>, Doubt> {
        self.evaluator.enter(state, &State::new());
        match self.evaluator.evaluate(condition) {
            Ok(value) => ensure(!value.is_true(), || "the claim is true in its last state".to_owned()).map(|()| None),
            Err(fault) if fault.is_limit() => Err(fault.into()),
            Err(fault) => Ok(Some(fault)),
        }
    }

    fn refute_ltl(&mut self, formula: &Formula<TermId>, trace: Trace) -> Result<Evidence, Doubt> {
        let model = self.subject.model;
        let mut first_fault = None;
        let mut atom = |&atom: &TermId, Position { state, next }| -> Result<bool, Fault> {
            let Some(next) = next.or((!model.reads_next(atom)).then_some(state)) else { return Ok(true) };
            self.evaluator.enter(&trace.states[state], &trace.states[next]);
            match self.evaluator.evaluate(atom) {
                Ok(value) => Ok(value == Value::Bool(true)),
                Err(fault) if fault.is_limit() => Err(fault),
                Err(fault) => {
                    first_fault.get_or_insert(fault);
                    Ok(false)
                }
            }
        };
        let holds = ltl::holds(formula, trace.states.len(), End::of(trace.loop_to), &mut atom)?;
        ensure(!holds, || "the claim is not false on it".to_owned())?;
        if trace.steps.last() == Some(&Step::Idle) {
            self.rule_out_assumed_bounds(&trace.states[trace.states.len() - 1])?;
        }
        // An undefined atom is blamed only if the claim would hold with it true.
        let mut lenient = |&atom: &TermId, Position { state, next }| -> Result<bool, Fault> {
            self.evaluator
                .enter(&trace.states[state], &next.map_or_else(State::new, |next| trace.states[next].clone()));
            Ok(self.evaluator.evaluate(atom).map_or(true, |value| value.is_true()))
        };
        let is_to_blame =
            first_fault.is_some() && ltl::holds(formula, trace.states.len(), End::of(trace.loop_to), &mut lenient)?;
        Ok(Evidence::new(trace, first_fault.filter(|_| is_to_blame).map(|fault| (fault, None))))
    }

    /// A step from `state` that is undefined or, if `is_assumed` is set, that leaves an assumed bound.
    /// `suspects` come first, as the arguments of an action may be too many to go through.
    pub fn undefined_step(
        &mut self,
        state: &State,
        suspects: &[(Step, State)],
        is_assumed: bool,
    ) -> Result<Option<(Fault, Step)>, Fault> {
        let actions = &self.subject.declaration().actions;
        for (step, chosen) in suspects {
            if let Step::Action(action, arguments) = step
                && let Err(fault) = self.evaluator.take(&actions[*action], state, arguments, chosen)
                && !fault.is_limit()
                && self.leaves_assumed_bound(&fault) == is_assumed
            {
                return Ok(Some((fault, step.clone())));
            }
        }
        let attempts = self.evaluator.representative_successors(self.subject.system, state)?;
        let mut faults = attempts.into_iter().filter_map(|(step, next)| Some((next.err()?, step)));
        Ok(faults.find(|(fault, _)| self.leaves_assumed_bound(fault) == is_assumed))
    }

    /// What is undefined among the first values and initial conditions of a state.
    pub fn undefined_start(&mut self, state: &State) -> Option<Fault> {
        self.evaluator.enter(state, &State::new());
        let system = self.subject.declaration();
        let mut faults: Vec<Fault> =
            system.variables.iter().filter_map(|&variable| self.evaluator.first_value(variable)?.err()).collect();
        faults.extend(system.initial.iter().filter_map(|&condition| self.evaluator.evaluate(condition).err()));
        faults.into_iter().find(|fault| !fault.is_limit() && !self.leaves_assumed_bound(fault))
    }

    /// `trace` with one more step, which leaves an assumed bound.
    pub fn step_outside(&self, mut trace: Trace, step: Step) -> Option<Trace> {
        let (Step::Action(action, arguments), last) = (&step, trace.states.last()?) else { return None };
        let mut unbounded = Evaluator::new(self.subject.model, self.given_scope());
        let next = unbounded.take(&self.subject.declaration().actions[*action], last, arguments, last).ok()??;
        trace.steps.truncate(trace.states.len() - 1);
        trace.states.push(next);
        trace.steps.push(step);
        Some(Trace { loop_to: None, ..trace })
    }

    /// A replay within only the bounds that were given.
    pub fn unbounded(&self) -> Replay<'a> {
        Replay::new(self.subject, self.given_scope())
    }

    /// A replay in a wider range, if the range is assumed.
    pub fn widened(&self) -> Option<Replay<'a>> {
        let IntegerScope { low, high, .. } = self.scope.integers.filter(|integers| !integers.is_given)?;
        let (low, high) = (low.saturating_mul(WIDENING), high.saturating_mul(WIDENING));
        let integers = Some(IntegerScope { is_given: false, ..IntegerScope::given(low, high) });
        Some(Replay::new(self.subject, Scope { integers, ..self.scope }))
    }

    /// The scope with only the bounds that the user or the source gave.
    fn given_scope(&self) -> Scope {
        let list_length = self.scope.list_length.filter(|_| self.scope.is_list_length_given);
        Scope { integers: self.scope.integers.filter(|integers| integers.is_given), list_length, ..self.scope }
    }

    fn leaves_assumed_bound(&self, fault: &Fault) -> bool {
        matches!(&fault.cause, Cause::OutsideScope(value, ty) if Evaluator::new(self.subject.model, self.given_scope()).in_scope(value, *ty))
    }

    /// Checks that a dead end is one of the source, and not made by a bound that nobody asked for.
    fn rule_out_assumed_bounds(&mut self, dead_end: &State) -> Result<(), Doubt> {
        self.undefined_step(dead_end, &[], true)?.map_or(Ok(()), |_| Err(Doubt::AssumedBound))
    }
}
