//! Turns a back end's answers into verdicts.
//!
//! A violation stands once it replays. `holds` stands once the probes have shown that there is an
//! initial state, and that flattening lost no step that the claim could depend on.

mod verdict;

use rustc_hash::FxHashMap;

use super::BOUNDS_HINT;
use super::prepare::Prepared;
use super::replay::{Doubt, Evidence, Replay};
use super::rounds::{Probe, Role, Round};
use crate::backends::{Answer, Counterexample};
use crate::ir::{Check, CheckId, Fault, Property, State, Step, Trace};
use crate::source::{Diagnostic, codes};

/// What an answer comes to, before the probes are taken into account.
enum Finding {
    /// No violation, within this many steps if there is a number.
    Clear(Option<usize>),
    Violated(Option<Evidence>),
    /// The counterexample does not replay, for this reason.
    Mismatch(String),
    /// It is a counterexample only because of an assumed bound.
    Stranded,
    Unknown(String),
}

pub(super) struct Judge<'p, 'a> {
    prepared: &'p Prepared<'a>,
    checks: &'p [CheckId],
    /// The goals that the back end is given.
    asked: Vec<Role>,
    depth: Option<usize>,
    /// See [`Round::counted_steps`].
    counted_steps: Option<usize>,
    replay: Replay<'a>,
    findings: FxHashMap<Role, Finding>,
    /// Shortest paths of the source that end one step outside an assumed bound.
    escapes: Vec<Trace>,
    pub diagnostics: Vec<Diagnostic>,
}

impl<'p, 'a> Judge<'p, 'a> {
    pub fn new(prepared: &'p Prepared<'a>, checks: &'p [CheckId], rounds: &[&Round], depth: Option<usize>) -> Self {
        let replay = Replay::new(prepared.subject, prepared.scope);
        Self {
            prepared,
            checks,
            asked: rounds.iter().flat_map(|round| round.roles.iter().copied()).collect(),
            depth,
            counted_steps: rounds.iter().find_map(|round| round.counted_steps),
            replay,
            findings: FxHashMap::default(),
            escapes: Vec::new(),
            diagnostics: Vec::new(),
        }
    }

    fn check(&self, position: usize) -> &'a Check {
        &self.prepared.subject.model[self.checks[position]]
    }

    /// Takes the answer for a goal. Only the first one counts.
    pub fn hear(&mut self, role: Role, answer: Answer) {
        if self.findings.contains_key(&role) {
            return;
        }
        let is_branching =
            matches!(role, Role::Check(position) if matches!(self.check(position).property, Property::Ctl(_)));
        let finding = match answer {
            Answer::Holds => Finding::Clear(self.counted_steps),
            // Their systems have no steps.
            Answer::HoldsUpTo(_) if matches!(role, Role::Probe(Probe::UndefinedStart | Probe::CutStart)) => {
                Finding::Clear(None)
            }
            Answer::HoldsUpTo(steps) if self.depth.is_some_and(|depth| steps >= depth) => Finding::Clear(self.depth),
            Answer::HoldsUpTo(steps) => {
                Finding::Unknown(format!("no counterexample within {steps} steps, and no proof"))
            }
            Answer::Unknown(reason) => Finding::Unknown(reason),
            Answer::Violated(Counterexample::Branching) if is_branching => Finding::Violated(None),
            Answer::Violated(counterexample) => match self.examine(role, &counterexample) {
                Ok(evidence) => Finding::Violated(evidence),
                Err(Doubt::Mismatch(why)) => Finding::Mismatch(why),
                Err(Doubt::Limit(fault)) => Finding::Unknown(format!(
                    "a counterexample was found but cannot be replayed: {}",
                    self.prepared.subject.describe(&fault)
                )),
                Err(Doubt::AssumedBound) => Finding::Stranded,
            },
        };
        self.findings.insert(role, finding);
    }

    /// The trace, and the steps that its last choices stand for.
    fn typed(&self, counterexample: &Counterexample) -> Option<(Trace, Vec<(Step, State)>)> {
        let (model, flat) = (self.prepared.subject.model, &self.prepared.flat);
        match counterexample {
            Counterexample::Scalar(path) => {
                let suspects = flat.layout.chosen_steps(model, &flat.system.circuit, path.valuations.last()?);
                Some((flat.layout.trace(model, &flat.system.circuit, path)?, suspects))
            }
            Counterexample::Typed(trace) => Some((trace.clone(), Vec::new())),
            Counterexample::Branching => None,
        }
    }

    fn examine(&mut self, role: Role, counterexample: &Counterexample) -> Result<Option<Evidence>, Doubt> {
        let (trace, suspects) =
            self.typed(counterexample).ok_or_else(|| Doubt::Mismatch("it is not a path of this system".to_owned()))?;
        match role {
            Role::Check(position) | Role::Prefix(position) | Role::Witness(position) => {
                let property = &self.check(position).property;
                let evidence =
                    self.replay.violation(property, trace.clone(), &suspects)?.within(property, self.depth)?;
                let wider = self.replay.widened().filter(|_| {
                    self.prepared.flat.truncated.integers && !self.prepared.subject.declaration().is_relational
                });
                match wider.map(|mut wider| wider.violation(property, trace, &suspects)) {
                    Some(Err(Doubt::Mismatch(_))) => Err(Doubt::AssumedBound),
                    _ => Ok(Some(evidence)),
                }
            }
            Role::Probe(Probe::Start) => self.replay.path(trace).map(|_| None),
            Role::Probe(Probe::UndefinedStart) => {
                let fault = trace.states.first().and_then(|state| self.replay.undefined_start(state));
                let fault =
                    fault.ok_or_else(|| Doubt::Mismatch("nothing is undefined in its first state".to_owned()))?;
                if self.prepared.warns_of_undefined {
                    self.warn_undefined(&fault, "a start");
                }
                Ok(Some(Evidence::new(
                    Trace { states: Vec::new(), steps: Vec::new(), loop_to: None },
                    Some((fault, None)),
                )))
            }
            // They only take verdicts away, and the evaluator has no such limit.
            Role::Probe(Probe::Cut | Probe::CutStart | Probe::ClaimCut(_)) => Ok(None),
            Role::Probe(probe @ (Probe::Integers | Probe::Lists | Probe::Undefined)) => {
                let trace = self.replay.path(trace)?;
                match self.replay.undefined_step(
                    &trace.states[trace.states.len() - 1],
                    &suspects,
                    probe != Probe::Undefined,
                )? {
                    Some((fault, step)) if probe == Probe::Undefined => {
                        self.warn_undefined(&fault, &format!("the step {}", self.prepared.subject.show_step(&step)))
                    }
                    Some((fault, step)) => {
                        self.warn_range_left(&fault, &step);
                        self.escapes.extend(self.replay.step_outside(trace, step));
                    }
                    None => {}
                }
                Ok(None)
            }
        }
    }

    fn warn_undefined(&mut self, fault: &Fault, what: &str) {
        let system = &self.prepared.subject.declaration().name;
        let warning = Diagnostic::new(
            codes::UNDEFINED_STEPS,
            format!("{what} is undefined, so verdicts leave it out: {}", self.prepared.subject.describe(fault)),
        );
        self.diagnostics.push(warning.at(fault.span).hint(format!("see the trace with --check {system}.defined")));
    }

    fn warn_range_left(&mut self, fault: &Fault, step: &Step) {
        let message = format!(
            "the step {} leaves the assumed bounds, so it is not explored: {}",
            self.prepared.subject.show_step(step),
            self.prepared.subject.describe(fault)
        );
        self.diagnostics.push(Diagnostic::new(codes::RANGE_LEFT, message).at(fault.span).hint(BOUNDS_HINT));
    }
}
