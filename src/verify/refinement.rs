//! Decides refinement where one invariant does not: in parts, through witnesses, or by a subset construction on the fly.

use std::time::Instant;

use itertools::Itertools;

use super::prepare::{Purpose, prepare};
use super::replay::Replay;
use super::select::{Job, Shelf, in_words};
use super::{Bounds, CheckResult, Options, Report, Subject, Verdict, verify_units};
use crate::backends::explicit::{self, Explicit};
use crate::backends::{Answer, Availability, Backend, Counterexample, Task};
use crate::front::refinement::{Obligation, Product, Proof, Refinement};
use crate::front::{Grounds, Unit};
use crate::ir::Notation;
use crate::source::{Diagnostic, Sources, Span};

const UNMATCHED: &str = "no run of the specification matches this trace";
const TOO_MUCH_HIDDEN: &str = "the private variables of the specification have too many values for this back end; use \
    an embedded one, or compose the implementation with a witness module";

/// A refinement, with what is needed to decide it and to speak of it.
#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    sources: &'a Sources,
    notation: &'static dyn Notation,
    claim: &'a dyn Refinement,
}

impl<'a> Case<'a> {
    /// The refinement that this check claims, if it claims one.
    pub fn of(shelf: Shelf<'a>, name: &str, span: Span) -> Option<Self> {
        let mut claims =
            shelf.units.iter().filter_map(|(unit, notation)| Some((unit.refinement.as_deref()?, *notation)));
        let (claim, notation) = claims.find(|(claim, _)| claim.check() == (name, span))?;
        Some(Case { sources: shelf.sources, notation, claim })
    }

    /// The result by decomposition if that is asked for and proves the claim, and otherwise by `direct`.
    pub fn decide(
        self,
        options: &Options,
        direct: impl FnOnce() -> Result<Report, Diagnostic>,
    ) -> Result<Report, Diagnostic> {
        if !options.decompose {
            return direct();
        }
        let started = Instant::now();
        let mut errors = Vec::new();
        let (proof, results) = self.decompose(options, &mut errors);
        let mut report = if proof.rule().is_some() {
            let backend =
                results.iter().map(|each| each.backend.clone()).all_equal_value().unwrap_or(Some("auto".to_owned()));
            let bounds =
                Bounds { steps: results.iter().filter_map(|each| each.bounds.steps).min(), ..Bounds::default() };
            Report {
                checks: vec![CheckResult { backend, bounds, ..self.result(Verdict::Holds) }],
                diagnostics: Vec::new(),
            }
        } else {
            direct()?
        };
        if let Some(result) = report.checks.first_mut() {
            (result.grounds, result.elapsed) = (Some(Grounds::Proof(proof)), started.elapsed());
        }
        report.diagnostics.extend(errors);
        Ok(report)
    }

    /// Tries the obligations of one part after another, until a part has none that holds. Also gives the results of
    /// those that hold.
    fn decompose(self, options: &Options, errors: &mut Vec<Diagnostic>) -> (Proof, Vec<CheckResult>) {
        let (mut proof, mut results) = (Proof { goal: self.claim.statement(), parts: Vec::new() }, Vec::new());
        for ways in self.claim.obligations() {
            let mut tried = Vec::new();
            for (rule, claim) in &ways {
                let result = Case { claim: claim.as_ref(), ..self }.whole(options, errors);
                // Within a range a left side can block, and the rules need that it does not.
                let is_ranged = result.verdict == Verdict::Holds && result.bounds.integers.is_some();
                tried.push(Obligation {
                    rule: *rule,
                    statement: claim.statement(),
                    holds: (result.verdict != Verdict::Unknown && !is_ranged)
                        .then_some(result.verdict == Verdict::Holds),
                    reason: if is_ranged {
                        Some("it holds only within a range of integers".to_owned())
                    } else {
                        result.reason.clone()
                    },
                    backend: result.backend.clone(),
                    elapsed: result.elapsed,
                });
                if result.verdict == Verdict::Holds && !is_ranged {
                    results.push(result);
                    break;
                }
            }
            proof.parts.push(tried);
            if results.len() < proof.parts.len() {
                break;
            }
        }
        (proof, results)
    }

    fn result(self, verdict: Verdict) -> CheckResult {
        let (name, span) = self.claim.check();
        CheckResult::new(name, span, verdict)
    }

    fn unknown(self, reason: impl Into<String>) -> CheckResult {
        let (name, span) = self.claim.check();
        CheckResult::unknown(name, span, reason)
    }

    /// Decides the claim in one piece. Back ends that disagree on it add to `errors`, as they would on any check.
    fn whole(self, options: &Options, errors: &mut Vec<Diagnostic>) -> CheckResult {
        let model = match self.claim.as_invariant() {
            Ok(Some(model)) => model,
            Ok(None) => return self.without_invariant(options, errors),
            Err(error) => return self.unknown(in_words(self.sources, &error)),
        };
        let shelf =
            Shelf { sources: self.sources, units: &[(Unit::new(model, Vec::new()), self.notation)], directs: &[] };
        match verify_units(shelf, &options.for_inner_model()) {
            Ok(mut report) => {
                errors.extend(report.diagnostics.into_iter().filter(Diagnostic::is_error));
                report.checks.pop().unwrap_or_else(|| self.unknown("it was not checked"))
            }
            Err(refusals) => {
                self.unknown(refusals.first().map(|error| in_words(self.sources, error)).unwrap_or_default())
            }
        }
    }

    /// Decides a claim whose specification hides too much for an invariant. A witness can prove it, but never refute it.
    pub fn without_invariant(self, options: &Options, errors: &mut Vec<Diagnostic>) -> CheckResult {
        let started = Instant::now();
        let witnessed =
            self.claim.witnessed().map(|claim| Case { claim: claim.as_ref(), ..self }.whole(options, errors));
        let is_embedded =
            options.backend.as_ref().is_none_or(|backend| backend.availability() == Availability::Embedded);
        let result = match witnessed {
            Some(mut result) if result.verdict == Verdict::Holds => {
                result.remarks.push("with the implementation's variables of the same names as witnesses".to_owned());
                result
            }
            _ if !is_embedded => return self.unknown(TOO_MUCH_HIDDEN),
            _ => {
                let result = self.claim.product().and_then(|product| self.search(&product, options));
                let result = result.unwrap_or_else(|error| self.unknown(in_words(self.sources, &error)));
                CheckResult { backend: Some(Explicit.name().to_owned()), ..result }
            }
        };
        CheckResult { elapsed: started.elapsed(), ..result }
    }

    fn search(self, product: &Product, options: &Options) -> Result<CheckResult, Diagnostic> {
        // Reductions would lay the two systems out differently.
        let options = Options { no_reductions: true, ..options.clone() };
        let [alone, joint] = [product.alone, product.joint].map(|system| {
            let subject = Subject { sources: self.sources, model: &product.model, notation: self.notation, system };
            prepare(&Job::without_checks(subject), &options, &Explicit, Purpose::Publish)
        });
        let (alone, joint) = (alone?, joint?);
        // A range would take runs away from the specification, and so could refute a true claim.
        if joint.flat.open_state.integers {
            return Ok(self.unknown("without a witness module, every variable needs a finite type"));
        }
        let task = Task { jobs: 1, ..options.task(alone.problem(&alone.main.system)) };
        let path = match explicit::contains(&task, &joint.main.system) {
            Answer::Holds => return Ok(self.result(Verdict::Holds)),
            Answer::HoldsUpTo(steps) => {
                return Ok(CheckResult {
                    bounds: Bounds { steps: Some(steps), ..Bounds::default() },
                    ..self.result(Verdict::Holds)
                });
            }
            Answer::Unknown(reason) => return Ok(self.unknown(reason)),
            Answer::Violated(Counterexample::Scalar(path)) => Some(path),
            Answer::Violated(_) => None,
        };
        let trace = path.and_then(|path| alone.flat.layout.trace(&product.model, &alone.flat.system.circuit, &path));
        let Some(trace) = trace.and_then(|trace| Replay::new(alone.subject, alone.scope).path(trace).ok()) else {
            return Ok(self.unknown("internal error: the counterexample does not replay"));
        };
        let mut result = CheckResult {
            reason: Some(UNMATCHED.to_owned()),
            remarks: vec!["the trace was replayed; that the specification lacks it rests on the back end".to_owned()],
            trace: Some(alone.subject.show_trace(&trace, None)),
            typed: Some(trace),
            ..self.result(Verdict::Violated)
        };
        alone.subject.save_trace(&mut result, &options);
        Ok(result)
    }
}
