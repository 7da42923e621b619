//! Runs every back end on every check, and makes any disagreement an error.

use itertools::Itertools;

use super::attempt::Attempt;
use super::lanes::in_lanes;
use super::race::race;
use super::results::Standing;
use super::select::{Job, in_words};
use super::{CheckResult, Options, Report, Verdict};
use crate::backends::Backend;
use crate::ir::Property;
use crate::source::{Diagnostic, codes};

const HINT: &str =
    "this is a fault in polyspec or in a checker; run again with --keep DIR, and please report it with those files";

pub(super) fn cross_check<'j, 'a>(
    job: &'j Job<'a>,
    first: Attempt<'j, 'a>,
    others: &[&'j dyn Backend],
    options: &Options,
) -> Result<Report, Diagnostic> {
    let others = others.iter().filter(|backend| backend.is_available()).map(|&backend| (backend, None));
    let entrants = [(first.backend, Some(first))].into_iter().chain(others).collect_vec();
    let lanes = options.jobs.clamp(1, entrants.len());
    let options = Options { jobs: (options.jobs / lanes).max(1), ..options.clone() };
    let reports = in_lanes(entrants, lanes, |(backend, ready)| {
        match ready.map_or_else(|| Attempt::new(job, backend, &options), Ok) {
            Ok(attempt) => race(job, attempt, &[], &options),
            Err(refusal) => {
                let reason = in_words(job.subject.sources, &refusal);
                let named = |result| CheckResult { backend: Some(backend.name().to_owned()), ..result };
                Ok(Report { checks: job.undecided(&reason).map(named).collect(), diagnostics: Vec::new() })
            }
        }
    });
    Ok(combine(job, &reports.into_iter().collect::<Result<Vec<_>, _>>()?))
}

fn combine(job: &Job<'_>, reports: &[Report]) -> Report {
    let (mut combined, mut heeded) = (Report::default(), Vec::new());
    for (position, &check) in job.checks.iter().enumerate() {
        let opinions = reports.iter().map(|report| report.checks[position].clone()).collect_vec();
        let property = &job.subject.model[check].property;
        let is_shortest_due = matches!(property, Property::Invariant(_) | Property::Defined | Property::DeadlockFree);
        let (best, result) = reconcile(&opinions, is_shortest_due, &mut combined.diagnostics);
        heeded.push(best);
        combined.checks.push(CheckResult { opinions, ..result });
    }
    combined.diagnostics.extend(heeded.into_iter().unique().flat_map(|number| reports[number].diagnostics.clone()));
    combined
}

/// The one result that several on a check come to, and the position of the one that it is taken from. There must be one.
///
/// A dispute is an error, and leaves no verdict but a violation that has been replayed, which outranks any word against it.
pub(super) fn reconcile(
    results: &[CheckResult],
    is_shortest_due: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> (usize, CheckResult) {
    let mut pairs = results.iter().cartesian_product(results);
    let found = pairs.find_map(|(a, b)| dispute(a, b, is_shortest_due)).or_else(|| results.iter().find_map(bad_trace));
    let is_disputed = found.is_some() || results.iter().any(|result| result.testimony.is_disputed);
    let is_overruled = |result: &CheckResult| {
        let is_replayed = result.verdict == Verdict::Violated && (result.trace.is_some() || result.blame.is_some());
        is_disputed && !is_replayed
    };
    let rank = |result: &CheckResult| {
        (is_overruled(result), result.verdict != Verdict::Violated, result.standing, result.verdict == Verdict::Unknown)
    };
    let best = results.iter().map(rank).position_min().unwrap_or_default();
    let mut result = results[best].clone();
    let message = [format!("back ends disagree on `{}`", result.name)].iter().chain(&found).join(": ");
    if is_overruled(&result) {
        result = CheckResult { backend: result.backend, ..CheckResult::unknown(&result.name, result.span, &message) };
    }
    diagnostics.extend(found.map(|_| Diagnostic::new(codes::DISAGREEMENT, message).at(result.span).hint(HINT)));
    result.testimony.is_disputed = is_disputed;
    (best, result)
}

fn name(result: &CheckResult) -> &str {
    result.backend.as_deref().unwrap_or_default()
}

/// How what `doubter` says cannot be squared with what `witness` found.
fn dispute(witness: &CheckResult, doubter: &CheckResult, is_shortest_due: bool) -> Option<String> {
    // A back end with a range cannot see all that one without it can.
    let is_comparable = witness.testimony.scope == doubter.testimony.scope;
    let sees_as_much = is_comparable
        || (doubter.testimony.scope.is_some_and(|scope| scope.integers.is_none()) && witness.bounds.integers.is_none());
    let finite_steps = |result: &CheckResult| {
        result.trace.as_ref().filter(|trace| trace.loop_to.is_none()).map(|trace| trace.actions.len())
    };
    let (one, other) = (name(witness), name(doubter));
    if witness.verdict == Verdict::Violated && doubter.testimony.finds_no_violation && sees_as_much {
        Some(format!("{one} finds a violation, and {other} says that there is none"))
    } else if witness.testimony.finds_start == Some(true)
        && doubter.testimony.finds_start == Some(false)
        && sees_as_much
    {
        Some(format!("{one} finds an initial state, and {other} says that there is none"))
    } else {
        let (short, long) = finite_steps(witness).zip(finite_steps(doubter))?;
        (is_shortest_due && sees_as_much && short < long)
            .then(|| format!("the shortest trace has {short} steps for {one} and {long} for {other}"))
    }
}

fn bad_trace(result: &CheckResult) -> Option<String> {
    (result.standing == Standing::Discredited).then(|| format!("{} gives a trace that does not replay", name(result)))
}
