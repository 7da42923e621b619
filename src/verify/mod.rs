//! From a loaded specification to verdicts, generated models and state counts.

mod attempt;
mod explore;
mod judge;
mod ltl;
mod options;
mod prepare;
mod replay;
mod results;
mod select;
mod show;

use itertools::Itertools;

use self::attempt::Attempt;
pub(crate) use self::explore::{StateGraph, StateSpace, explore};
pub use self::options::Options;
use self::prepare::{Purpose, narrowed, prepare};
pub use self::results::{Blame, Bounds, CheckResult, Report, ShownTrace, Verdict};
use self::select::{in_words, only_system, select};
use crate::Specification;
use crate::backends::explicit::Explicit;
use crate::backends::{Backend, Problem, registry};
use crate::ir::{Model, Notation, System, SystemId};
use crate::source::{Diagnostic, Sources, codes};

/// A system, with what is needed to speak of it in its source's terms.
#[derive(Clone, Copy)]
struct Subject<'a> {
    sources: &'a Sources,
    model: &'a Model,
    notation: &'a dyn Notation,
    system: SystemId,
}

impl<'a> Subject<'a> {
    fn declaration(&self) -> &'a System {
        &self.model[self.system]
    }
}

/// Runs the checks of a specification. Fails, before any is run, if one cannot be model checked.
pub fn verify(specification: &Specification, options: &Options) -> Result<Report, Vec<Diagnostic>> {
    let selection = select(specification, options)?;
    let backend: &dyn Backend = options.backend.as_deref().unwrap_or(&Explicit);
    let mut report = Report::default();
    let (mut attempts, mut errors, mut undecided) = (Vec::new(), Vec::new(), selection.undecided);
    for job in selection.jobs.iter().filter(|job| !job.checks.is_empty()) {
        match Attempt::new(job, backend, options) {
            Ok(attempt) => attempts.push(attempt),
            Err(refusal) if job.subject.declaration().is_auxiliary => {
                let (model, reason) = (job.subject.model, in_words(&specification.sources, &refusal));
                undecided.extend(
                    job.checks
                        .iter()
                        .map(|&check| CheckResult::unknown(&model[check].name, model[check].span, &reason)),
                );
            }
            Err(refusal) => errors.push(refusal),
        }
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    for attempt in attempts {
        let mut results = Vec::new();
        let warnings =
            attempt.run(options, &options.cancellation, &mut |position, result| results.push((position, result)));
        report.diagnostics.extend(warnings.map_err(|error| vec![error])?.into_iter().unique());
        report.checks.extend(results.into_iter().sorted_by_key(|(position, _)| *position).map(|(_, result)| result));
    }
    report.checks.extend(undecided);
    if report.checks.is_empty() {
        let warning = Diagnostic::new(codes::NOTHING_TO_CHECK, "there is nothing to check");
        report.diagnostics.push(warning.hint("name the file that holds the transition system and its claims"));
    }
    Ok(report)
}

/// Writes one system with its checks as a standalone model. `target` is `ir`, or the
/// [target](Backend::target) of [`Options::backend`] or of a back end that comes with polyspec.
pub fn compile(specification: &Specification, target: &str, options: &Options) -> Result<String, Vec<Diagnostic>> {
    if target == "ir" {
        select(specification, options)?;
        return Ok(specification.models().join("\n"));
    }
    let backends = options.backend.iter().cloned().chain(registry()).collect_vec();
    let backend = backends.iter().find(|backend| backend.target() == Some(target)).ok_or_else(|| {
        let targets = backends.iter().filter_map(|backend| backend.target()).chain(["ir"]).unique().join(", ");
        vec![
            Diagnostic::new(codes::USAGE, format!("there is no target `{target}`"))
                .hint(format!("the targets are: {targets}")),
        ]
    })?;
    let job = only_system(specification, options)?;
    let emit = || {
        let prepared = prepare(&job, options, backend.takes_unbounded_integers(), Purpose::Publish)?;
        let scalar = narrowed(&prepared.flat.system)?;
        let problem = Problem { output_name: options.output_name.as_deref(), ..prepared.problem(&scalar) };
        backend.emit(&problem).map_err(|reason| {
            let error =
                Diagnostic::new(codes::NOT_EXPRESSIBLE, format!("cannot write this system as {target}: {reason}"));
            error.at(job.subject.declaration().span).hint("select other checks with --check, or use another target")
        })
    };
    emit().map_err(|error| vec![error])
}
