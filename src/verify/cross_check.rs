//! Runs every back end on every check, and makes any disagreement an error.

use std::sync::Mutex;

use itertools::Itertools;

use super::attempt::Attempt;
use super::race::race;
use super::results::Standing;
use super::select::{Job, in_words};
use super::{CheckResult, Options, Report, Verdict};
use crate::backends::Backend;
use crate::ir::Property;
use crate::source::{Diagnostic, codes};

pub(super) const HINT: &str =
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
    let (waiting, finished) = (Mutex::new(entrants.into_iter().enumerate()), Mutex::new(Vec::new()));
    let lane = || {
        while let Some((number, (backend, ready))) = waiting.lock().ok().and_then(|mut waiting| waiting.next()) {
            let report = match ready.map_or_else(|| Attempt::new(job, backend, &options), Ok) {
                Ok(attempt) => race(job, attempt, &[], &options),
                Err(refusal) => {
                    let reason = in_words(job.subject.sources, &refusal);
                    let named = |result| CheckResult { backend: Some(backend.name().to_owned()), ..result };
                    Ok(Report { checks: job.undecided(&reason).map(named).collect(), diagnostics: Vec::new() })
                }
            };
            finished
                .lock()
                .into_iter()
                .zip([report])
                .for_each(|(mut finished, report)| finished.push((number, report)));
        }
    };
    std::thread::scope(|scope| (0..lanes).for_each(|_| drop(scope.spawn(lane))));
    let finished = finished.into_inner().unwrap_or_default().into_iter().sorted_by_key(|(number, _)| *number);
    Ok(compare(job, &finished.map(|(_, report)| report).collect::<Result<Vec<_>, _>>()?))
}

fn compare(job: &Job<'_>, reports: &[Report]) -> Report {
    let mut combined = Report::default();
    let mut heeded = Vec::new();
    for (position, &check) in job.checks.iter().enumerate() {
        let results = reports.iter().map(|report| &report.checks[position]).collect_vec();
        let check = &job.subject.model[check];
        let pairs = results.iter().cartesian_product(&results);
        let disputes = pairs
            .filter_map(|(a, b)| dispute(a, b, &check.property))
            .chain(results.iter().filter_map(|result| bad_trace(result)))
            .collect_vec();
        // A violation has been replayed, so it outranks any word against it.
        let rank = |result: &CheckResult| {
            (result.verdict != Verdict::Violated, result.standing, result.verdict == Verdict::Unknown)
        };
        let Some(best) = results.iter().position_min_by_key(|result| rank(result)) else { continue };
        let mut result = results[best].clone();
        if let Some(dispute) = disputes.first() {
            let message = format!("back ends disagree on `{}`: {dispute}", check.name);
            if result.verdict != Verdict::Violated {
                result =
                    CheckResult { backend: result.backend, ..CheckResult::unknown(&check.name, check.span, &message) };
            }
            combined.diagnostics.push(Diagnostic::new(codes::DISAGREEMENT, message).at(check.span).hint(HINT));
        }
        heeded.push(best);
        combined.checks.push(CheckResult { opinions: results.into_iter().cloned().collect(), ..result });
    }
    combined.diagnostics.extend(heeded.into_iter().unique().flat_map(|number| reports[number].diagnostics.clone()));
    combined
}

fn name(result: &CheckResult) -> &str {
    result.backend.as_deref().unwrap_or_default()
}

/// How what `doubter` says cannot be squared with what `witness` found.
fn dispute(witness: &CheckResult, doubter: &CheckResult, property: &Property) -> Option<String> {
    // A back end with a range cannot see all that one without it can.
    let is_comparable = witness.testimony.scope == doubter.testimony.scope;
    let sees_as_much = is_comparable
        || (doubter.testimony.scope.is_some_and(|scope| scope.integers.is_none()) && witness.bounds.integers.is_none());
    let finite_steps = |result: &CheckResult| {
        result.trace.as_ref().filter(|trace| trace.loop_to.is_none()).map(|trace| trace.actions.len())
    };
    let is_shortest_due = matches!(property, Property::Invariant(_) | Property::Defined | Property::DeadlockFree);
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
