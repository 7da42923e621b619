//! Turns a back end's answers into verdicts.
//!
//! A violation stands once it replays. `holds` stands once the probes have shown that there is an
//! initial state, and that flattening lost no step that the claim could depend on.

use rustc_hash::FxHashMap;

use super::prepare::{Prepared, Probe, Role};
use super::replay::{Doubt, Evidence, Replay};
use super::results::{Standing, Testimony};
use super::select::in_words;
use super::{Blame, Bounds, CheckResult, Verdict};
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
    /// The counterexample ends in a dead end that only an assumed bound makes.
    Stranded,
    Unknown(String),
}

/// Why there is no verdict.
type Undecided = (Standing, String);

/// What is known of a probe's invariant.
#[derive(Clone, Copy)]
enum Probed<'j> {
    Pending,
    Holds,
    Fails,
    Unknown(&'j str),
}

pub(super) struct Judge<'p, 'a> {
    prepared: &'p Prepared<'a>,
    checks: &'p [CheckId],
    depth: Option<usize>,
    replay: Replay<'a>,
    findings: FxHashMap<Role, Finding>,
    /// Why no `holds` can stand, from the check of first values.
    start_doubt: Option<String>,
    pub diagnostics: Vec<Diagnostic>,
}

impl<'p, 'a> Judge<'p, 'a> {
    pub fn new(prepared: &'p Prepared<'a>, checks: &'p [CheckId], depth: Option<usize>) -> Self {
        let replay = Replay::new(prepared.subject, prepared.scope);
        Self {
            prepared,
            checks,
            depth,
            replay,
            findings: FxHashMap::default(),
            start_doubt: None,
            diagnostics: Vec::new(),
        }
    }

    fn check(&self, position: usize) -> &'a Check {
        &self.prepared.subject.model[self.checks[position]]
    }

    /// Takes the answers for the two goals of [`Prepared::first_values`].
    pub fn hear_first_values(&mut self, [defined, known]: [Answer; 2]) {
        let is_clear = |answer: &Answer| matches!(answer, Answer::Holds | Answer::HoldsUpTo(_));
        if !is_clear(&known) {
            self.start_doubt = Some(self.cut_reason().unwrap_or_else(|| {
                "a first value may lie outside the assumed bounds; give --int-range or --max-length".to_owned()
            }));
        }
        if is_clear(&defined) {
            return;
        }
        let state = if let Answer::Violated(counterexample) = &defined {
            self.typed(counterexample).and_then(|(trace, _)| trace.states.into_iter().next())
        } else {
            None
        };
        let fault = state.and_then(|state| self.replay.undefined_first_value(&state));
        let defined_check = (0..self.checks.len()).find(|&position| self.check(position).property == Property::Defined);
        match (fault, defined_check) {
            (Some(fault), Some(position)) => {
                let trace = Trace { states: Vec::new(), steps: Vec::new(), loop_to: None };
                self.findings.insert(
                    Role::Check(position),
                    Finding::Violated(Some(Evidence { trace, fault: Some((fault, None)) })),
                );
            }
            (Some(fault), None) => self.warn_undefined(&fault, "a first value"),
            (None, _) => self.start_doubt = Some("could not tell whether every first value is defined".to_owned()),
        }
    }

    /// Takes the answer for the goal at `position`. Only the first one counts.
    pub fn hear(&mut self, position: usize, answer: Answer) {
        let Some(&role) = self.prepared.roles.get(position).filter(|role| !self.findings.contains_key(role)) else {
            return;
        };
        let finding = match answer {
            Answer::Holds => Finding::Clear(None),
            Answer::HoldsUpTo(steps) if self.depth.is_some_and(|depth| steps >= depth) => Finding::Clear(self.depth),
            Answer::HoldsUpTo(steps) => {
                Finding::Unknown(format!("no counterexample within {steps} steps, and no proof"))
            }
            Answer::Unknown(reason) => Finding::Unknown(reason),
            Answer::Violated(Counterexample::Branching) if matches!(role, Role::Check(at) if matches!(self.check(at).property, Property::Ctl(_))) => {
                Finding::Violated(None)
            }
            Answer::Violated(counterexample) => match self.examine(role, &counterexample) {
                Ok(evidence) => Finding::Violated(evidence),
                Err(Doubt::Mismatch(why)) => Finding::Mismatch(why),
                Err(Doubt::Limit(fault)) => Finding::Unknown(format!(
                    "a counterexample was found but cannot be replayed: {}",
                    self.describe(&fault)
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
        let probe = match role {
            Role::Check(position) => {
                return self.replay.violation(&self.check(position).property, trace, &suspects).map(Some);
            }
            Role::Probe(probe) => probe,
        };
        match probe {
            Probe::Start => drop(self.replay.path(trace)?),
            // It only takes verdicts away, and the evaluator has no such limit.
            Probe::Cut => {}
            Probe::Integers | Probe::Lists | Probe::Undefined => {
                let last = self.replay.path(trace)?.states.pop().unwrap_or_default();
                match self.replay.undefined_step(&last, &suspects, probe != Probe::Undefined)? {
                    Some((fault, step)) if probe == Probe::Undefined => {
                        self.warn_undefined(&fault, &format!("the step {}", self.prepared.subject.show_step(&step)))
                    }
                    Some((fault, step)) => self.warn_range_left(&fault, &step),
                    None => {}
                }
            }
        }
        Ok(None)
    }

    fn warn_undefined(&mut self, fault: &Fault, what: &str) {
        let system = &self.prepared.subject.declaration().name;
        let warning = Diagnostic::new(
            codes::UNDEFINED_STEPS,
            format!("{what} is undefined, so verdicts leave it out: {}", self.describe(fault)),
        );
        self.diagnostics.push(warning.at(fault.span).hint(format!("see the trace with --check {system}.defined")));
    }

    fn warn_range_left(&mut self, fault: &Fault, step: &Step) {
        let message = format!(
            "the step {} leaves the assumed bounds, so it is not explored: {}",
            self.prepared.subject.show_step(step),
            self.describe(fault)
        );
        self.diagnostics.push(Diagnostic::new(codes::RANGE_LEFT, message).at(fault.span).hint(BOUNDS_HINT));
    }

    fn describe(&self, fault: &Fault) -> String {
        fault.describe(self.prepared.subject.model, self.prepared.subject.notation)
    }

    fn cut_reason(&self) -> Option<String> {
        let reasons = self.prepared.flat.cuts.iter().take(3).map(|cut| in_words(self.prepared.subject.sources, cut));
        reasons.reduce(|first, second| format!("{first}; or else {second}"))
    }

    fn probed(&self, probe: Probe) -> Probed<'_> {
        match self.findings.get(&Role::Probe(probe)) {
            None if self.prepared.roles.contains(&Role::Probe(probe)) => Probed::Pending,
            None | Some(Finding::Clear(_)) => Probed::Holds,
            Some(Finding::Violated(_)) => Probed::Fails,
            Some(Finding::Mismatch(_) | Finding::Stranded) => {
                Probed::Unknown("the back end gave a trace that does not replay")
            }
            Some(Finding::Unknown(reason)) => Probed::Unknown(reason),
        }
    }

    /// The result of the job's check at `position`, if enough has been heard.
    pub fn result(&mut self, position: usize) -> Option<CheckResult> {
        let check = self.check(position);
        let finding = self.findings.get(&Role::Check(position))?;
        let finds_no_violation = matches!(finding, Finding::Clear(_));
        let outcome = match finding {
            Finding::Unknown(reason) => Err((Standing::Open, reason.clone())),
            Finding::Stranded => Err((
                self.range_standing(),
                format!("the counterexample found stops at an assumed bound; {BOUNDS_HINT}"),
            )),
            Finding::Violated(evidence) => Ok(self.violated(check, evidence.as_ref())),
            Finding::Mismatch(why) => match self.probed(Probe::Cut) {
                Probed::Pending => return None,
                Probed::Holds if self.start_doubt.is_none() => Err(self.discredit(check, &why.clone())),
                _ => Err((Standing::Open, self.start_doubt.clone().or(self.cut_reason()).unwrap_or_default())),
            },
            &Finding::Clear(steps) => self.grounds(check)?.map(|bounds| CheckResult {
                bounds: Bounds { steps: steps.or(bounds.steps), ..bounds },
                standing: if bounds.integers.is_some() { self.range_standing() } else { Standing::Conclusive },
                ..CheckResult::new(&check.name, check.span, Verdict::Holds)
            }),
        };
        let finds_start = match self.probed(Probe::Start) {
            Probed::Holds => Some(false),
            Probed::Fails => Some(true),
            Probed::Pending | Probed::Unknown(_) => None,
        };
        let result = outcome.unwrap_or_else(|(standing, reason)| CheckResult {
            standing,
            ..CheckResult::unknown(&check.name, check.span, reason)
        });
        Some(CheckResult {
            testimony: Testimony { scope: Some(self.prepared.scope), finds_no_violation, finds_start },
            ..result
        })
    }

    /// The standing of a result that rests on the range of the integers.
    fn range_standing(&self) -> Standing {
        if self.prepared.assumes_integers() { Standing::WithinAssumedRange } else { Standing::Conclusive }
    }

    fn discredit(&mut self, check: &Check, why: &str) -> Undecided {
        let warning = Diagnostic::new(
            codes::TRACE_DOES_NOT_REPLAY,
            format!("a counterexample to `{}` does not replay, as {why}", check.name),
        );
        self.diagnostics
            .push(warning.at(check.span).hint("this is a fault in polyspec or in a checker; please report it"));
        (Standing::Discredited, format!("internal error: the counterexample does not replay, as {why}"))
    }

    /// The bounds that a claim without a counterexample holds within, or why it may not hold at all.
    fn grounds(&mut self, check: &Check) -> Option<Result<Bounds, Undecided>> {
        let open = |reason| Some(Err((Standing::Open, reason)));
        if let Some(doubt) = &self.start_doubt {
            return open(doubt.clone());
        }
        match self.probed(Probe::Start) {
            Probed::Pending => return None,
            Probed::Fails => {}
            Probed::Holds => {
                let is_ranged = self.prepared.bounds().integers.is_some();
                return Some(Err((
                    if is_ranged { self.range_standing() } else { Standing::Conclusive },
                    self.report_no_start(),
                )));
            }
            Probed::Unknown(why) => return open(format!("could not tell whether there is an initial state: {why}")),
        }
        let length = self.prepared.scope.list_length.unwrap_or_default();
        let too_long =
            format!("a list grows past the assumed length of {length}; bound its type, or give --max-length");
        for (probe, failure) in [(Probe::Cut, self.cut_reason().unwrap_or_default()), (Probe::Lists, too_long)] {
            match self.probed(probe) {
                Probed::Pending => return None,
                Probed::Holds => {}
                Probed::Fails => return Some(Err((Standing::Conclusive, failure))),
                Probed::Unknown(why) => return open(format!("could not rule out that {failure} ({why})")),
            }
        }
        let mut bounds = self.prepared.bounds();
        // A probe that is clear only to a depth limits the verdict to that depth too.
        bounds.steps = [Probe::Cut, Probe::Lists, Probe::Integers].iter().find_map(|&probe| {
            match self.findings.get(&Role::Probe(probe)) {
                Some(Finding::Clear(steps)) => *steps,
                _ => None,
            }
        });
        // Safety within a range is a statement about the source. Liveness on cut-off paths is not,
        // nor is it that every step is defined when some were not taken.
        let survives_the_range = match &check.property {
            Property::Invariant(_) | Property::DeadlockFree => true,
            Property::Ltl(formula) => formula.is_safety(),
            Property::Ctl(_) | Property::Defined => false,
        };
        let (low, high) = self.prepared.integer_range().unwrap_or_default();
        match self.probed(Probe::Integers) {
            Probed::Pending => return None,
            Probed::Holds => {}
            _ if survives_the_range => bounds.integers = Some((low, high)),
            Probed::Fails => {
                return Some(Err((
                    self.range_standing(),
                    format!("a step leaves the assumed integer range {low}..{high}; {BOUNDS_HINT}"),
                )));
            }
            Probed::Unknown(why) => {
                return open(format!("could not tell whether the integers stay within {low}..{high}: {why}"));
            }
        }
        Some(Ok(bounds))
    }

    fn report_no_start(&mut self) -> String {
        let system = self.prepared.subject.declaration();
        let range = self
            .prepared
            .bounds()
            .integers
            .map(|(low, high)| format!(" with integers in {low}..{high}"))
            .unwrap_or_default();
        let message = format!("`{}` has no initial state{range}", system.name);
        let warning = Diagnostic::new(codes::NO_INITIAL_STATE, &message).at(system.span);
        self.diagnostics.push(
            warning.hint(
                "its first values, initial conditions and axioms cannot all hold, so every claim would be vacuous",
            ),
        );
        message
    }

    fn violated(&self, check: &Check, evidence: Option<&Evidence>) -> CheckResult {
        let subject = self.prepared.subject;
        let blame = evidence.and_then(|evidence| evidence.fault.as_ref()).map(|(fault, step)| Blame {
            message: self.describe(fault),
            span: fault.span,
            action: step.as_ref().map(|step| subject.show_step(step)),
        });
        let reason = blame.as_ref().map(|blame| {
            let place = subject.sources.origin(blame.span).map(|origin| format!(" ({origin})")).unwrap_or_default();
            let step = blame.action.as_ref().map(|action| format!("in {action}, ")).unwrap_or_default();
            format!("{step}{}{place}", blame.message)
        });
        let trace = evidence
            .filter(|evidence| !evidence.trace.states.is_empty())
            .map(|evidence| subject.show_trace(&evidence.trace));
        CheckResult {
            bounds: self.prepared.bounds(),
            reason,
            blame,
            trace,
            ..CheckResult::new(&check.name, check.span, Verdict::Violated)
        }
    }
}

const BOUNDS_HINT: &str = "give the type a range, or set one with --int-range or --max-length";
