//! Checks the systems that their front ends search themselves: directly, or through the IR if a back end is asked for.

use std::time::Instant;

use itertools::Itertools;

use super::cross_check::reconcile;
use super::results::Testimony;
use super::select::{Shelf, in_words, listed, matches, unknown_names};
use super::{Bounds, CheckResult, Options, Report, StateSpace, Verdict, verify_units};
use crate::Specification;
use crate::front::Unit;
use crate::front::direct::{Allowance, Census, Direct, Finding, Lowering, Outcome, Reader, Walk};
use crate::ir::{Notation, Scope};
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

/// Runs `work` within the limits of one check, whose time starts now.
fn allow<T>(options: &Options, work: impl FnOnce(&Allowance<'_>) -> T) -> T {
    let started = Instant::now();
    let stop = || options.reason_to_stop(started);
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
            cross_check(self.search(options), self.ask_backends(options)?)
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
        self.on_shelf(unit, reader.as_ref(), options, work)
    }

    /// Runs `work` on a lowered unit, with options that ask for all its checks.
    fn on_shelf<T>(
        &self,
        unit: Unit,
        reader: &dyn Reader,
        options: &Options,
        work: impl FnOnce(Shelf<'_>, &Options) -> T,
    ) -> T {
        let options =
            Options { depth: options.depth.filter(|_| !reader.has_depth_built_in()), ..options.for_inner_model() };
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
        let Report { checks: answers, diagnostics } = self.on_shelf(unit, reader.as_ref(), options, verify_units)?;
        let answers = answers.iter().into_group_map_by(|answer| answer.name.as_str());
        let mut report = Report { checks: Vec::new(), diagnostics };
        for ((check, (name, span)), parts) in self.checks.iter().zip(parts) {
            let answer = |part: &String| Some(*answers.get(part.as_str())?.first()?);
            let parts = parts.and_then(|parts| {
                parts.iter().map(answer).collect::<Option<Vec<_>>>().ok_or("a part of it was not checked".to_owned())
            });
            let read = |parts: &[&CheckResult], diagnostics: &mut Vec<Diagnostic>| {
                let outcomes = parts.iter().map(|part| (outcome(part), part.typed.clone())).collect_vec();
                let finding = allow(options, |allowance| reader.read(self.sources, *check, &outcomes, allowance));
                credit(record(name, *span, finding, diagnostics), parts)
            };
            let result = match parts {
                Err(reason) => CheckResult::unknown(name, *span, reason),
                Ok(parts) => {
                    let mut asides = Vec::new();
                    let opinions = by_backend(&parts).iter().map(|parts| read(parts, &mut asides)).collect();
                    report.diagnostics.extend(asides.into_iter().filter(Diagnostic::is_error));
                    CheckResult { opinions, ..read(&parts, &mut report.diagnostics) }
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
    let testimony = Testimony {
        scope: Some(Scope::default()),
        finds_no_violation: matches!(outcome, Outcome::Holds | Outcome::HoldsUpTo(_)),
        is_disputed: warnings.iter().any(|each| each.code == codes::DISAGREEMENT),
        finds_start: None,
    };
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
    CheckResult { trace, grounds, remarks, testimony, ..result }
}

/// Adds who decided the parts of a check, how long that took, and on which ranges it rests.
fn credit(mut result: CheckResult, parts: &[&CheckResult]) -> CheckResult {
    result.backend = parts.iter().find_map(|part| part.backend.clone());
    result.elapsed = parts.iter().map(|part| part.elapsed).max().unwrap_or_default();
    if let Some(ranged) = parts.iter().find(|part| part.bounds.integers.is_some()) {
        (result.bounds.integers, result.testimony.scope) = (ranged.bounds.integers, ranged.testimony.scope);
    }
    result.testimony.is_disputed |= parts.iter().any(|part| part.testimony.is_disputed);
    result
}

/// For each back end of a cross-check, its own results on the parts of a check.
fn by_backend<'r>(parts: &[&'r CheckResult]) -> Vec<Vec<&'r CheckResult>> {
    let of_backend = |first: &CheckResult| {
        parts
            .iter()
            .map(|&part| part.opinions.iter().find(|each| each.backend == first.backend))
            .collect::<Option<Vec<_>>>()
    };
    parts.iter().take(1).flat_map(|part| &part.opinions).filter_map(of_backend).collect()
}

/// The direct search as one more opinion. What the back ends come to together counts too, as each may decide another part.
fn cross_check(own: Report, others: Report) -> Report {
    let mut report = Report { checks: Vec::new(), diagnostics: [own.diagnostics, others.diagnostics].concat() };
    for (own, mut together) in own.checks.into_iter().zip(others.checks) {
        let mut opinions = [own].into_iter().chain(std::mem::take(&mut together.opinions)).collect_vec();
        opinions.push(together);
        // A step of the lowered system need not be one of the source.
        let (_, result) = reconcile(&opinions, false, &mut report.diagnostics);
        opinions.pop();
        report.checks.push(CheckResult { opinions, ..result });
    }
    report
}
