//! From a loaded specification to verdicts, generated models and state counts.

mod attempt;
mod compile;
mod cross_check;
mod direct;
mod explore;
#[cfg(any(test, feature = "fuzz"))]
pub(crate) mod fuzz;
mod judge;
mod lanes;
mod options;
pub(crate) mod parcel;
mod prepare;
mod race;
mod refinement;
mod replay;
mod rerun;
mod results;
mod rounds;
mod search;
mod select;
mod shard;
mod shortcuts;
mod show;
mod simulate;

use std::sync::Arc;

use itertools::Itertools;

use self::attempt::Attempt;
pub use self::compile::{compile, compile_to_bytes};
use self::cross_check::cross_check;
pub(crate) use self::explore::{StateSpace, explore};
pub(crate) use self::lanes::in_lanes;
pub use self::options::Options;
use self::race::race;
use self::refinement::Case;
pub(crate) use self::rerun::{Rerun, rerun};
pub use self::results::{Blame, Bounds, CheckResult, Report, Verdict};
pub(crate) use self::select::claims_left_out;
use self::select::{Job, Selection, Shelf, in_words, select};
use self::shard::Hand;
pub use self::shard::Shard;
pub(crate) use self::shard::{Share, shares};
pub(crate) use self::simulate::{Course, Simulation, Wish, course, simulate};
use crate::Specification;
use crate::backends::{Backend, registry};
pub(crate) use crate::front::Grounds;
pub(crate) use crate::front::refinement::{Obligation, Proof, Rule};
pub use crate::ir::ShownTrace;
pub(crate) use crate::ir::StateGraph;
use crate::ir::{Model, Notation, System, SystemId, TypeId};
use crate::source::{Diagnostic, Sources, codes};

const NEEDS_STRINGS: &str = "string operations need z3 or cvc5";
const BOUNDS_HINT: &str = "give the type a range, or set one with --int-range or --max-length";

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

    /// Whether the system or a check of it mentions a string.
    fn has_strings(&self) -> bool {
        self.model.mentions(self.model.roots_of(self.system)).types.contains(&TypeId::STRING)
    }

    /// Whether `backend` may be shown this system.
    fn suits(&self, backend: &dyn Backend) -> bool {
        backend.takes_strings() || !self.has_strings()
    }
}

/// Runs the checks of a specification. Fails, before any is run, if one cannot be model checked.
pub fn verify(specification: &Specification, options: &Options) -> Result<Report, Vec<Diagnostic>> {
    let Hand { selection, directs, total, .. } = Hand::deal(specification, options)?;
    let mut report = verify_selection(specification.shelf(), selection, options)?;
    for direct in directs {
        let part = direct.verify(options)?;
        report.diagnostics.extend(part.diagnostics.into_iter().unique());
        report.checks.extend(part.checks);
    }
    if total == 0 {
        let warning = Diagnostic::new(codes::NOTHING_TO_CHECK, "there is nothing to check");
        report.diagnostics.push(warning.hint("name the file that holds the transition system and its claims"));
    }
    Ok(report)
}

fn verify_units(shelf: Shelf<'_>, options: &Options) -> Result<Report, Vec<Diagnostic>> {
    verify_selection(shelf, select(shelf, options)?, options)
}

fn verify_selection(shelf: Shelf<'_>, selection: Selection<'_>, options: &Options) -> Result<Report, Vec<Diagnostic>> {
    let backends = entrants(options);
    let backends = backends.iter().map(Arc::as_ref).collect_vec();
    let mut report = Report::default();
    let (mut attempts, mut errors, mut undecided) = (Vec::new(), Vec::new(), selection.undecided);
    for job in selection.jobs.iter().filter(|job| !job.checks.is_empty()) {
        match first_attempt(job, &backends, options) {
            Ok(attempt) => attempts.push((job, attempt)),
            Err(refusal) if job.subject.declaration().is_auxiliary => {
                undecided.extend(job.undecided(&in_words(shelf.sources, &refusal)))
            }
            Err(refusal) => errors.push(refusal),
        }
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    for (job, (first, others)) in attempts {
        let run = || {
            if options.cross_check {
                cross_check(job, first, &others, options)
            } else {
                race(job, first, &others, options)
            }
        };
        let check = &job.subject.model[job.checks[0]];
        let part = match Case::of(shelf, &check.name, check.span) {
            Some(case) => case.decide(options, run),
            None => run(),
        };
        let mut part = part.map_err(|error| vec![error])?;
        for (result, &check) in part.checks.iter_mut().zip(&job.checks) {
            result.phrase_for(&job.subject.model[check]);
            job.subject.save_trace(result, options);
        }
        report.diagnostics.extend(part.diagnostics.into_iter().unique());
        report.checks.extend(part.checks);
    }
    for result in undecided {
        let Some(case) = Case::of(shelf, &result.name, result.span) else {
            report.checks.push(result);
            continue;
        };
        let run = || {
            Ok(Report {
                checks: vec![case.without_invariant(options, &mut report.diagnostics)],
                diagnostics: Vec::new(),
            })
        };
        let part = case.decide(options, run).map_err(|error| vec![error])?;
        report.diagnostics.extend(part.diagnostics);
        report.checks.extend(part.checks);
    }
    Ok(report)
}

/// The back ends that may take part, the favourite first.
fn entrants(options: &Options) -> Vec<Arc<dyn Backend>> {
    let built_in = if options.backend.is_none() || options.cross_check { registry() } else { Vec::new() };
    options.backend.iter().cloned().chain(built_in).unique_by(|backend| backend.name().to_owned()).collect()
}

/// The system made ready for the first back end that can take it, and the back ends after that one.
fn first_attempt<'j, 'a>(
    job: &Job<'a>,
    backends: &[&'j dyn Backend],
    options: &Options,
) -> Result<(Attempt<'j, 'a>, Vec<&'j dyn Backend>), Diagnostic> {
    let mut backends = backends.to_vec();
    if job.subject.declaration().is_relational {
        backends.sort_by_key(|backend| (!backend.solves_relations(), backend.works_on_sets()));
    } else if job.subject.declaration().is_synchronous {
        backends.sort_by_key(|backend| !backend.works_on_sets());
    }
    if job.subject.has_strings() && backends.iter().any(|backend| backend.takes_strings()) {
        backends.retain(|backend| backend.takes_strings() || options.cross_check);
        backends.sort_by_key(|backend| (!backend.takes_strings(), !backend.is_available()));
    }
    let start = |position: usize| {
        Attempt::new(job, backends[position], options).map(|attempt| (attempt, backends[position + 1..].to_vec()))
    };
    start(0).or_else(|refusal| {
        // Back ends differ in only this, as far as flattening goes.
        let unbounded =
            backends.iter().skip(1).position(|backend| backend.takes_unbounded_integers() && backend.is_available());
        unbounded.and_then(|position| start(position + 1).ok()).ok_or(refusal)
    })
}
