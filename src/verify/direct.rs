//! Checks the systems that their front ends search themselves: directly, or through the IR if a back end is asked for.

use std::time::Instant;

use itertools::Itertools;

use super::select::{Shelf, in_words, listed, matches, unknown_names};
use super::{Bounds, CheckResult, Options, Report, StateSpace, Verdict, verify_units};
use crate::Specification;
use crate::front::direct::{Allowance, Census, Direct, Finding, Lowering, Outcome, Walk};
use crate::ir::Notation;
use crate::source::{Diagnostic, Sources, Span, codes};

/// What reports call the front end's own search.
const ENGINE: &str = "direct";

/// A system with the checks that the options ask for.
pub(super) struct Selected<'a> {
    sources: &'a Sources,
    pub system: &'a dyn Direct,
    notation: &'static dyn Notation,
    pub checks: Vec<(usize, (String, Span))>,
}

pub(super) fn select<'a>(specification: &'a Specification, options: &Options) -> Vec<Selected<'a>> {
    let sources = &specification.sources;
    let is_wanted = |(_, (name, span)): &(usize, (String, Span))| {
        options.checks.is_empty() || options.checks.iter().any(|selector| matches(sources, selector, name, *span))
    };
    let systems = specification.directs.iter().map(|(system, notation)| Selected {
        sources,
        system: system.as_ref(),
        notation: *notation,
        checks: system.checks().into_iter().enumerate().filter(is_wanted).collect(),
    });
    systems
        .filter(|each| options.system.as_ref().is_none_or(|wanted| wanted == each.system.name()))
        .filter(|each| options.checks.is_empty() || !each.checks.is_empty())
        .collect()
}

/// The one system that the options ask for, if it is of this kind.
pub(super) fn only<'a>(
    specification: &'a Specification,
    options: &Options,
) -> Result<Option<Selected<'a>>, Vec<Diagnostic>> {
    let mut selected = select(specification, options);
    let errors = unknown_names(specification.shelf(), options);
    if !errors.is_empty() {
        return Err(errors);
    }
    if selected.len() > 1 {
        let hint = format!("choose one with --system: {}", listed(selected.iter().map(|each| each.system.name())));
        return Err(vec![Diagnostic::new(codes::NO_SUCH_SYSTEM, "there are several systems").hint(hint)]);
    }
    Ok(selected.pop())
}

/// Why work that began at `started` must not go on.
pub(super) fn reason_to_stop(options: &Options, started: Instant) -> Option<String> {
    match options.timeout {
        _ if options.cancellation.is_cancelled() => Some("the search was cancelled".to_owned()),
        Some(timeout) if started.elapsed() > timeout => {
            Some(format!("timed out: the search reached the time limit of {} s", timeout.as_secs_f64()))
        }
        _ => None,
    }
}

/// Runs `work` within the limits of one check, whose time starts now.
fn allow<T>(options: &Options, work: impl FnOnce(&Allowance<'_>) -> T) -> T {
    let started = Instant::now();
    let stop = || reason_to_stop(options, started);
    work(&Allowance { depth: options.depth, memory: options.memory, stop: &stop, progress: &*options.progress })
}

impl<'a> Selected<'a> {
    pub fn walk(&self, options: &Options) -> Result<Box<dyn Walk + 'a>, Vec<Diagnostic>> {
        let system = self.system;
        let walk = allow(options, |allowance| system.walk(allowance));
        system.fault().map_or(Ok(walk), |fault| Err(vec![fault]))
    }

    pub fn verify(&self, options: &Options) -> Result<Report, Vec<Diagnostic>> {
        let report = if self.checks.is_empty() {
            Report::default()
        } else if options.cross_check {
            compare(self.search(options), self.ask_backends(options)?)
        } else if options.backend.is_some() {
            self.ask_backends(options)?
        } else {
            self.search(options)
        };
        self.system.fault().map_or(Ok(report), |fault| Err(vec![fault]))
    }

    pub fn explore(&self, options: &Options, keep_graph: bool) -> Result<StateSpace, Vec<Diagnostic>> {
        let Census { states, transitions, stopped, graph, warnings } =
            allow(options, |allowance| self.system.explore(allowance, keep_graph));
        let space =
            StateSpace { states, transitions, stopped, bounds: Bounds::default(), graph, diagnostics: warnings };
        self.system.fault().map_or(Ok(space), |fault| Err(vec![fault]))
    }

    /// Runs `work` on the system in the IR. Every selected check must fit.
    pub fn with_lowered<T>(
        &self,
        options: &Options,
        work: impl FnOnce(Shelf<'_>, &Options) -> Result<T, Vec<Diagnostic>>,
    ) -> Result<T, Vec<Diagnostic>> {
        let Lowering { unit, parts, reader } = self.lower(options).map_err(|error| vec![error])?;
        let misfits = parts.iter().zip(&self.checks).filter_map(|(parts, (_, (name, span)))| {
            let error =
                Diagnostic::new(codes::NOT_EXPRESSIBLE, format!("cannot write `{name}`: {}", parts.as_ref().err()?));
            Some(error.at(*span).hint("select other checks with --check"))
        });
        let misfits = misfits.collect_vec();
        if !misfits.is_empty() {
            return Err(misfits);
        }
        let depth = options.depth.filter(|_| !reader.has_depth_built_in());
        let options = Options { checks: Vec::new(), system: None, depth, ..options.clone() };
        work(Shelf { sources: self.sources, units: &[(unit, self.notation)], directs: &[] }, &options)
    }

    fn lower(&self, options: &Options) -> Result<Lowering<'_>, Diagnostic> {
        let checks = self.checks.iter().map(|(check, _)| *check).collect_vec();
        let lowering = allow(options, |allowance| self.system.lower(&checks, allowance))?;
        lowering.unit.model.validate()?;
        Ok(lowering)
    }

    fn search(&self, options: &Options) -> Report {
        let mut report = Report::default();
        for (check, (name, span)) in &self.checks {
            let started = Instant::now();
            let finding = allow(options, |allowance| self.system.check(self.sources, *check, allowance));
            let result = record(name, *span, finding, &mut report.diagnostics);
            report.checks.push(CheckResult { backend: Some(ENGINE.to_owned()), elapsed: started.elapsed(), ..result });
        }
        report
    }

    fn ask_backends(&self, options: &Options) -> Result<Report, Vec<Diagnostic>> {
        let Lowering { unit, parts, reader } = match self.lower(options) {
            Ok(lowering) => lowering,
            Err(misfit) => {
                let reason = in_words(self.sources, &misfit);
                let checks = self.checks.iter().map(|(_, (name, span))| CheckResult::unknown(name, *span, &reason));
                return Ok(Report { checks: checks.collect(), diagnostics: Vec::new() });
            }
        };
        let depth = options.depth.filter(|_| !reader.has_depth_built_in());
        let inner = Options { checks: Vec::new(), system: None, depth, ..options.clone() };
        let shelf = Shelf { sources: self.sources, units: &[(unit, self.notation)], directs: &[] };
        let Report { checks: answers, diagnostics } = verify_units(shelf, &inner)?;
        let answers = answers.iter().into_group_map_by(|answer| answer.name.as_str());
        let mut report = Report { checks: Vec::new(), diagnostics };
        for ((check, (name, span)), parts) in self.checks.iter().zip(parts) {
            let answer = |part: &String| Some(*answers.get(part.as_str())?.first()?);
            let parts = parts.and_then(|parts| {
                parts.iter().map(answer).collect::<Option<Vec<_>>>().ok_or("a part of it was not checked".to_owned())
            });
            let result = match parts {
                Err(reason) => CheckResult::unknown(name, *span, reason),
                Ok(parts) => {
                    let outcomes = parts.iter().map(|part| (outcome(part), part.typed.clone())).collect_vec();
                    let finding = allow(options, |allowance| reader.read(self.sources, *check, &outcomes, allowance));
                    credit(record(name, *span, finding, &mut report.diagnostics), &parts)
                }
            };
            report.checks.push(result);
        }
        Ok(report)
    }
}

fn outcome(result: &CheckResult) -> Outcome {
    match (result.verdict, result.bounds.steps) {
        (Verdict::Holds | Verdict::NotFound, None) => Outcome::Holds,
        (Verdict::Holds | Verdict::NotFound, Some(steps)) => Outcome::HoldsUpTo(steps),
        (Verdict::Violated | Verdict::Found, _) => Outcome::Violated,
        (Verdict::Unknown, _) => Outcome::Unknown(result.reason.clone().unwrap_or_default()),
    }
}

fn record(name: &str, span: Span, finding: Finding, diagnostics: &mut Vec<Diagnostic>) -> CheckResult {
    let Finding { outcome, trace, grounds, remarks, warnings } = finding;
    diagnostics.extend(warnings);
    let result = match outcome {
        Outcome::Holds => CheckResult::new(name, span, Verdict::Holds),
        Outcome::HoldsUpTo(steps) => CheckResult {
            bounds: Bounds { steps: Some(steps), ..Bounds::default() },
            ..CheckResult::new(name, span, Verdict::Holds)
        },
        Outcome::Violated => CheckResult::new(name, span, Verdict::Violated),
        Outcome::Unknown(reason) => CheckResult::unknown(name, span, reason),
    };
    CheckResult { trace, grounds, remarks, ..result }
}

/// Adds who decided the parts of a check, how long that took, and on which ranges it rests.
fn credit(mut result: CheckResult, parts: &[&CheckResult]) -> CheckResult {
    result.backend = parts.iter().find_map(|part| part.backend.clone());
    result.elapsed = parts.iter().map(|part| part.elapsed).max().unwrap_or_default();
    result.bounds.integers = parts.iter().find_map(|part| part.bounds.integers);
    let opinions = parts.iter().flat_map(|part| &part.opinions).filter(|_| parts.len() == 1);
    result.opinions = opinions.filter(|each| each.verdict != Verdict::Unknown).cloned().collect();
    // A part may be refuted to show that its check holds.
    result.opinions.retain(|each| each.verdict == result.verdict);
    result
}

/// The results of the direct search, with any that the back ends dispute made unknown.
fn compare(mut own: Report, others: Report) -> Report {
    own.diagnostics.extend(others.diagnostics);
    for (result, other) in own.checks.iter_mut().zip(others.checks) {
        let others = if other.opinions.is_empty() { vec![other.clone()] } else { other.opinions.clone() };
        let opinions = [result.clone()].into_iter().chain(others).filter(|each| each.backend.is_some()).collect();
        if result.verdict == Verdict::Unknown && other.verdict != Verdict::Unknown {
            *result = other;
        } else if other.verdict != Verdict::Unknown && other.verdict != result.verdict {
            let message = format!(
                "back ends disagree on `{}`: {} for the direct search, {} for {}",
                result.name,
                result.verdict.as_str(),
                other.verdict.as_str(),
                other.backend.unwrap_or_default()
            );
            own.diagnostics
                .push(Diagnostic::new(codes::DISAGREEMENT, &message).at(result.span).hint(super::cross_check::HINT));
            *result = CheckResult::unknown(&result.name, result.span, message);
        }
        result.opinions = opinions;
    }
    own
}
