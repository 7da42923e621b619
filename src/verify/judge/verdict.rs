//! Weighs the findings on a check and on the probes that it depends on.

use super::{Finding, Judge};
use crate::ir::{Check, Property};
use crate::source::{Diagnostic, codes};
use crate::verify::replay::Evidence;
use crate::verify::results::{Standing, Testimony};
use crate::verify::rounds::{Probe, Role};
use crate::verify::select::in_words;
use crate::verify::{BOUNDS_HINT, Bounds, CheckResult, Verdict};

/// Why there is no verdict.
enum Undecided {
    /// More answers are to come.
    Pending,
    Because(Standing, String),
}

fn open(reason: String) -> Undecided {
    Undecided::Because(Standing::Open, reason)
}

impl Judge<'_, '_> {
    /// The result of the job's check at `position`, if enough has been heard.
    pub fn result(&mut self, position: usize) -> Option<CheckResult> {
        let check = self.check(position);
        let result = match self.verdict(position) {
            Ok(result) => result,
            Err(Undecided::Pending) => return None,
            Err(Undecided::Because(standing, reason)) => {
                CheckResult { standing, ..CheckResult::unknown(&check.name, check.span, reason) }
            }
        };
        let is_clear = matches!(self.findings.get(&Role::Check(position)), Some(Finding::Clear(_)));
        let testimony = Testimony {
            scope: Some(self.prepared.scope),
            finds_no_violation: is_clear
                && result.verdict != Verdict::Violated
                && self.is_unreachable(Role::Prefix(position), "").is_ok_and(|clear| clear),
            finds_start: match self.findings.get(&Role::Probe(Probe::Start)) {
                Some(Finding::Violated(_)) => Some(true),
                Some(Finding::Clear(_)) => Some(false),
                _ => None,
            },
            is_disputed: false,
        };
        Some(CheckResult { testimony, ..result })
    }

    fn verdict(&mut self, position: usize) -> Result<CheckResult, Undecided> {
        let check = self.check(position);
        if let Some(Finding::Violated(None)) = self.findings.get(&Role::Check(position)) {
            return self.refuted_without_path(position);
        }
        let side = if check.property == Property::Defined {
            Role::Probe(Probe::UndefinedStart)
        } else {
            Role::Prefix(position)
        };
        let roles = [side, Role::Check(position)];
        for role in roles {
            if let Some(Finding::Violated(evidence)) = self.findings.get(&role) {
                return Ok(self.violated(check, evidence.as_ref()));
            }
        }
        if roles.iter().any(|role| self.is_asked(*role) && !self.findings.contains_key(role)) {
            return Err(Undecided::Pending);
        }
        // The prefix is a part of the claim, so a proof of the whole needs no word on it.
        let is_proved =
            matches!((side, self.findings.get(&Role::Check(position))), (Role::Prefix(_), Some(Finding::Clear(None))));
        let mut steps = None;
        for role in roles.into_iter().rev().take(if is_proved { 1 } else { 2 }) {
            match self.findings.get(&role) {
                None | Some(Finding::Violated(_)) => {}
                Some(Finding::Clear(depth)) => steps = steps.or(*depth),
                Some(Finding::Unknown(reason)) => return Err(open(reason.clone())),
                Some(Finding::Stranded) => {
                    return Err(
                        self.within_range(format!("the counterexample found rests on an assumed bound; {BOUNDS_HINT}"))
                    );
                }
                Some(Finding::Mismatch(why)) => {
                    let why = why.clone();
                    self.rule_out_cuts(position)?;
                    return Err(self.discredit(check, &why));
                }
            }
        }
        self.without_counterexample(position, steps)
    }

    /// The verdict on a CTL claim that the back end found false. Unless a path shows that, it rests on
    /// the whole of the system, as `holds` would: a step that flattening lost might have made the claim true.
    fn refuted_without_path(&mut self, position: usize) -> Result<CheckResult, Undecided> {
        let (check, witness) = (self.check(position), Role::Witness(position));
        match self.findings.get(&witness) {
            None if self.is_asked(witness) => Err(Undecided::Pending),
            Some(Finding::Violated(evidence)) => Ok(self.violated(check, evidence.as_ref())),
            Some(Finding::Mismatch(why)) => {
                let why = why.clone();
                self.rule_out_cuts(position)?;
                Err(self.discredit(check, &why))
            }
            _ => Ok(CheckResult { verdict: Verdict::Violated, ..self.without_counterexample(position, None)? }),
        }
    }

    /// The verdict on a claim that the back end found no counterexample to.
    fn without_counterexample(&mut self, position: usize, steps: Option<usize>) -> Result<CheckResult, Undecided> {
        let check = self.check(position);
        let (low, high) = self.prepared.integer_range().unwrap_or_default();
        self.rule_out_cuts(position)?;
        // A search is not asked this: without a start it finds nothing, which its own warning covers.
        let start = Role::Probe(Probe::Start);
        if self.is_asked(start) && self.is_unreachable(start, "there is an initial state")? {
            return Err(self.no_start());
        }
        let keeps_length = self.is_unreachable(Role::Probe(Probe::Lists), "lists stay within their assumed length")?;
        let keeps_range =
            match self.is_unreachable(Role::Probe(Probe::Integers), &format!("integers stay within {low}..{high}")) {
                Err(Undecided::Because(..)) if survives_a_range(&check.property) => false,
                other => other?,
            };
        if let Some(evidence) = self.violation_outside(&check.property) {
            return Ok(CheckResult { bounds: Bounds::default(), ..self.violated(check, Some(&evidence)) });
        }
        if !keeps_length {
            let length = self.prepared.scope.list_length.unwrap_or_default();
            let reason =
                format!("a list grows past the assumed length of {length}; bound its type, or give --max-length");
            return Err(Undecided::Because(Standing::Conclusive, reason));
        }
        if !keeps_range && !survives_a_range(&check.property) {
            return Err(
                self.within_range(format!("a step leaves the assumed integer range {low}..{high}; {BOUNDS_HINT}"))
            );
        }
        // A probe that is clear only to a depth limits the verdict to that depth too.
        let probes = [Probe::Cut, Probe::ClaimCut(position), Probe::Lists, Probe::Integers];
        let is_shallow =
            probes.iter().any(|&probe| matches!(self.findings.get(&Role::Probe(probe)), Some(Finding::Clear(Some(_)))));
        let bounds = self.prepared.bounds();
        let bounds = Bounds {
            steps: steps.or(self.depth.filter(|_| is_shallow)),
            integers: if keeps_range { bounds.integers } else { Some((low, high)) },
            ..bounds
        };
        let standing = if bounds.integers.is_some() { self.range_standing() } else { Standing::Conclusive };
        Ok(CheckResult { bounds, standing, ..CheckResult::new(&check.name, check.span, Verdict::Holds) })
    }

    fn is_asked(&self, role: Role) -> bool {
        self.asked.contains(&role)
    }

    /// Whether a goal's failure was found to be unreachable. One that was not worth asking about is.
    fn is_unreachable(&self, role: Role, question: &str) -> Result<bool, Undecided> {
        let why = match self.findings.get(&role) {
            None if self.is_asked(role) => return Err(Undecided::Pending),
            None | Some(Finding::Clear(_)) => return Ok(true),
            Some(Finding::Violated(_)) => return Ok(false),
            Some(Finding::Mismatch(_) | Finding::Stranded) => "the back end gave a trace that does not replay",
            Some(Finding::Unknown(reason)) => reason,
        };
        Err(open(format!("could not tell whether {question}: {why}")))
    }

    fn rule_out_cuts(&self, position: usize) -> Result<(), Undecided> {
        for probe in [Probe::CutStart, Probe::Cut, Probe::ClaimCut(position)] {
            if !self.is_unreachable(Role::Probe(probe), "every evaluation can be followed to its end")? {
                let reasons =
                    self.prepared.flat.cuts.iter().take(3).map(|cut| in_words(self.prepared.subject.sources, cut));
                return Err(match reasons.reduce(|first, second| format!("{first}; or else {second}")) {
                    Some(reason) => Undecided::Because(Standing::Conclusive, reason),
                    None => self.within_range(format!("a first value lies outside the assumed bounds; {BOUNDS_HINT}")),
                });
            }
        }
        Ok(())
    }

    /// A violation in the first state outside an assumed bound. With none inside, no trace is shorter.
    fn violation_outside(&self, property: &Property) -> Option<Evidence> {
        let is_within_depth = |steps: usize| self.depth.is_none_or(|depth| steps <= depth);
        let mut escapes = self.escapes.iter().filter(|trace| is_within_depth(trace.steps.len()));
        let is_claim = matches!(property, Property::Invariant(_) | Property::Ltl(_));
        escapes
            .find_map(|trace| is_claim.then(|| self.replay.unbounded().violation(property, trace.clone(), &[]).ok())?)
    }

    /// The standing of a result that rests on the range of the integers.
    fn range_standing(&self) -> Standing {
        if self.prepared.assumes_integers() { Standing::WithinAssumedRange } else { Standing::Conclusive }
    }

    fn within_range(&self, reason: String) -> Undecided {
        Undecided::Because(self.range_standing(), reason)
    }

    fn discredit(&mut self, check: &Check, why: &str) -> Undecided {
        let warning = Diagnostic::new(
            codes::TRACE_DOES_NOT_REPLAY,
            format!("a counterexample to `{}` does not replay, as {why}", check.name),
        );
        self.diagnostics
            .push(warning.at(check.span).hint("this is a fault in polyspec or in a checker; please report it"));
        Undecided::Because(
            Standing::Discredited,
            format!("internal error: the counterexample does not replay, as {why}"),
        )
    }

    fn no_start(&mut self) -> Undecided {
        let (system, range) = (self.prepared.subject.declaration(), self.prepared.bounds().integers);
        let within = range.map(|(low, high)| format!(" with integers in {low}..{high}")).unwrap_or_default();
        let message = format!("`{}` has no initial state{within}", system.name);
        let hint = "its first values, initial conditions and axioms cannot all hold, so every claim would be vacuous";
        self.diagnostics.push(Diagnostic::new(codes::NO_INITIAL_STATE, &message).at(system.span).hint(hint));
        if range.is_some() { self.within_range(message) } else { Undecided::Because(Standing::Conclusive, message) }
    }

    fn violated(&self, check: &Check, evidence: Option<&Evidence>) -> CheckResult {
        CheckResult {
            bounds: self.prepared.bounds(),
            // A solver without the range can tell whether the range made a dead end that was not confirmed.
            standing: if evidence.is_some_and(|evidence| evidence.remark.is_some())
                && self.prepared.bounds().integers.is_some()
            {
                self.range_standing()
            } else {
                Standing::Conclusive
            },
            ..self.prepared.subject.violation(check, evidence)
        }
    }
}

/// Safety within a range is a statement about the source. Liveness on paths that the range cuts off
/// is not, nor is it that every step is defined when some were not taken.
fn survives_a_range(property: &Property) -> bool {
    match property {
        Property::Invariant(_) | Property::DeadlockFree | Property::NoTrace(_) => true,
        Property::Ltl(formula) => formula.is_safety(),
        Property::Ctl(_) | Property::Defined => false,
    }
}
