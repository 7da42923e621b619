//! Races back ends on one system: the first conclusive answer to each check wins, and the others stop.
//!
//! The first entrant starts alone, so that a small model starts no checker. After that, `jobs` of
//! them run at once. If more are waiting, they take turns in time slices that grow, so whatever one
//! of them can decide is decided in the end.

mod unbounded;

use std::collections::VecDeque;
use std::sync::mpsc::{self, Sender};
use std::thread::Scope;
use std::time::{Duration, Instant};

use itertools::Itertools;

use self::unbounded::UnboundedTry;
use super::attempt::Attempt;
use super::results::Standing;
use super::search::Vacuity;
use super::select::{Job, in_words};
use super::{CheckResult, Options, Report};
use crate::backends::{Backend, Cancellation};
use crate::source::{Diagnostic, codes};

const HEAD_START: Duration = Duration::from_millis(300);
/// An embedded engine on sets starts no process, and often needs less time than the head start. A try
/// without a range is due in any case, so it need not wait either.
const SHORT_HEAD_START: Duration = Duration::from_millis(15);
const FIRST_SLICE: Duration = Duration::from_secs(3);
const SLICE_GROWTH: u32 = 4;
/// Lets a back end report its own time-out, which says more, before the race stops it.
const GRACE: Duration = Duration::from_secs(1);
const POLL: Duration = SHORT_HEAD_START;

/// What a running back end tells the race, with the number of its entrant.
enum Event {
    Result(usize, usize, Box<CheckResult>),
    Finished(usize, Result<Vec<Diagnostic>, Diagnostic>),
}

struct Entrant<'j> {
    backend: &'j dyn Backend,
    /// What the first entrant gets over it.
    head_start: Duration,
    first_started: Option<Instant>,
    slice: Duration,
    /// Its last word on each check.
    results: Vec<Option<CheckResult>>,
    warnings: Vec<Diagnostic>,
    run: Option<Run>,
}

struct Run {
    started: Instant,
    checks: Vec<usize>,
    cancellation: Cancellation,
}

struct Race<'j, 'a> {
    job: &'j Job<'a>,
    options: &'j Options,
    unbounded: UnboundedTry,
    vacuity: &'j Vacuity,
    entrants: Vec<Entrant<'j>>,
    waiting: VecDeque<usize>,
    /// For each check, the entrant whose answer settled it.
    winners: Vec<Option<usize>>,
    started: Instant,
}

/// Runs `first`, and those of `others` that are installed if it does not settle every check soon.
pub(super) fn race<'j, 'a>(
    job: &'j Job<'a>,
    first: Attempt<'j, 'a>,
    others: &[&'j dyn Backend],
    options: &'j Options,
) -> Result<Report, Diagnostic> {
    let mut others = others.iter().copied().filter(|backend| backend.is_available()).collect_vec();
    let unbounded = UnboundedTry::new(job, options, first.assumes_integers());
    unbounded.arrange(&mut others);
    let starts_early = |backend: &dyn Backend| backend.works_on_sets() || unbounded.starts_early(backend);
    let entrant = |backend| Entrant {
        backend,
        head_start: if starts_early(backend) { SHORT_HEAD_START } else { HEAD_START },
        first_started: None,
        slice: FIRST_SLICE,
        results: vec![None; job.checks.len()],
        warnings: Vec::new(),
        run: None,
    };
    let entrants = [first.backend].into_iter().chain(others).map(entrant).collect_vec();
    let (waiting, winners) = ((1..entrants.len()).collect(), vec![None; job.checks.len()]);
    let vacuity = &Vacuity::new(options);
    let mut race = Race { job, options, unbounded, vacuity, entrants, waiting, winners, started: Instant::now() };
    std::thread::scope(|scope| race.run(scope, first))?;
    Ok(race.report())
}

impl<'j, 'a> Race<'j, 'a> {
    fn run<'s>(&mut self, scope: &'s Scope<'s, '_>, first: Attempt<'j, 'a>) -> Result<(), Diagnostic>
    where
        'j: 's,
    {
        let (sender, events) = mpsc::channel();
        let lanes = self.options.jobs.clamp(1, self.entrants.len());
        // The first entrant gets the threads that no lane needs.
        let spare_threads = self.options.jobs.saturating_sub(lanes);
        let mut failure = None;
        self.start(scope, 0, Some(first), 1 + spare_threads, &sender);
        while self.running().next().is_some() {
            match events.recv_timeout(POLL) {
                Ok(Event::Result(entrant, check, result)) => self.hear(entrant, check, *result),
                Ok(Event::Finished(entrant, outcome)) => failure = failure.or(self.finish(entrant, outcome).err()),
                Err(_) => {}
            }
            let is_over = failure.is_some()
                || self.has_waited_enough()
                || self.is_out_of_time()
                || self.options.cancellation.is_cancelled();
            if is_over || self.winners.iter().all(Option::is_some) {
                self.vacuity.stop();
            }
            self.waiting = self
                .waiting
                .iter()
                .copied()
                .filter(|&entrant| !is_over && !self.wanted_from(entrant).is_empty())
                .collect();
            let is_deserted = self.running().next().is_none();
            while self.running().count() < lanes
                && let Some(entrant) = self.waiting.pop_front_if(|&mut entrant| {
                    is_deserted || self.started.elapsed() >= self.entrants[entrant].head_start
                })
            {
                self.start(scope, entrant, None, 1 + if entrant == 0 { spare_threads } else { 0 }, &sender);
            }
            for (entrant, run) in self.running() {
                let keeps_its_lane = entrant == 0 && lanes > 1;
                let must_yield = !keeps_its_lane
                    && !self.waiting.is_empty()
                    && run.started.elapsed() >= self.entrants[entrant].slice;
                let wanted = self.wanted_from(entrant);
                // One that has answered everything is left to finish, as its warnings may follow.
                let has_answered = run.checks.iter().all(|&check| self.entrants[entrant].results[check].is_some());
                if is_over || must_yield || (wanted.is_empty() && !has_answered) {
                    run.cancellation.cancel();
                }
            }
        }
        failure.map_or(Ok(()), Err)
    }

    fn running(&self) -> impl Iterator<Item = (usize, &Run)> {
        self.entrants.iter().enumerate().filter_map(|(number, entrant)| Some((number, entrant.run.as_ref()?)))
    }

    /// Each check has its time, however the back ends share it out.
    fn is_out_of_time(&self) -> bool {
        let checks = u32::try_from(self.job.checks.len()).unwrap_or(u32::MAX);
        self.options
            .timeout
            .is_some_and(|timeout| self.started.elapsed() >= timeout.saturating_mul(checks).saturating_add(GRACE))
    }

    fn has_waited_enough(&self) -> bool {
        let is_answered = |check: usize| {
            let mut results = self.entrants.iter().filter_map(|entrant| entrant.results[check].as_ref());
            results.any(|result| result.standing <= Standing::WithinAssumedRange)
        };
        let has_tried = |Entrant { backend, first_started, results, .. }: &Entrant<'_>| {
            first_started.is_some_and(|started| self.unbounded.has_run_out(*backend, started, results.iter().flatten()))
        };
        self.entrants.iter().any(has_tried) && (0..self.job.checks.len()).all(is_answered)
    }

    /// The checks on which an entrant's answer could still matter.
    fn wanted_from(&self, entrant: usize) -> Vec<usize> {
        let is_wanted = |&check: &usize| {
            let mut heard = self.entrants.iter().filter_map(|each| Some((each, each.results[check].as_ref()?)));
            // Within the range all is known. One try without it is worth the wait, but not one for each solver.
            let is_pointless = heard.clone().any(|(_, result)| result.standing == Standing::WithinAssumedRange)
                && (!self.entrants[entrant].backend.takes_unbounded_integers()
                    || heard.any(|(each, result)| self.unbounded.ends_with(each.backend, result)));
            self.winners[check].is_none() && self.entrants[entrant].results[check].is_none() && !is_pointless
        };
        (0..self.job.checks.len()).filter(is_wanted).collect()
    }

    fn start<'s>(
        &mut self,
        scope: &'s Scope<'s, '_>,
        entrant: usize,
        ready: Option<Attempt<'j, 'a>>,
        jobs: usize,
        sender: &Sender<Event>,
    ) where
        'j: 's,
    {
        let (checks, cancellation) = (self.wanted_from(entrant), self.options.cancellation.child());
        self.entrants[entrant].run =
            Some(Run { started: Instant::now(), checks: checks.clone(), cancellation: cancellation.clone() });
        self.entrants[entrant].first_started.get_or_insert_with(Instant::now);
        let job = Job { checks: checks.iter().map(|&check| self.job.checks[check]).collect(), ..*self.job };
        let (backend, vacuity, sender) = (self.entrants[entrant].backend, self.vacuity, sender.clone());
        let options = Options { jobs, cancellation, ..self.options.clone() };
        let work = move || {
            // The race outlives its threads, so no event is lost.
            let mut report = |position: usize, result: CheckResult| {
                drop(sender.send(Event::Result(entrant, checks[position], result.into())))
            };
            let attempt = || match ready.map_or_else(|| Attempt::new(&job, backend, &options), Ok) {
                Ok(attempt) => attempt.run(&options, vacuity, &mut report),
                Err(refusal) => {
                    let reason = in_words(job.subject.sources, &refusal);
                    job.undecided(&reason).enumerate().for_each(|(position, result)| report(position, result));
                    Ok(Vec::new())
                }
            };
            let crash =
                || Diagnostic::new(codes::INTERNAL, format!("internal error: the {} back end crashed", backend.name()));
            let outcome =
                std::panic::catch_unwind(std::panic::AssertUnwindSafe(attempt)).unwrap_or_else(|_| Err(crash()));
            sender.send(Event::Finished(entrant, outcome)).ok();
        };
        scope.spawn(work);
    }

    fn hear(&mut self, number: usize, check: usize, mut result: CheckResult) {
        let entrant = &mut self.entrants[number];
        let was_stopped = entrant.run.as_ref().is_some_and(|run| run.cancellation.is_cancelled());
        if was_stopped && result.standing == Standing::Open {
            return;
        }
        if result.standing == Standing::Conclusive {
            self.winners[check].get_or_insert(number);
        }
        result.elapsed = self.started.elapsed();
        entrant.results[check] = Some(result);
    }

    fn finish(&mut self, number: usize, outcome: Result<Vec<Diagnostic>, Diagnostic>) -> Result<(), Diagnostic> {
        let entrant = &mut self.entrants[number];
        entrant.run = None;
        entrant.slice = entrant.slice.saturating_mul(SLICE_GROWTH);
        entrant.warnings.extend(outcome?);
        self.waiting.push_back(number);
        Ok(())
    }

    fn report(self) -> Report {
        let (mut report, mut heeded) = (Report::default(), Vec::new());
        let silence = if self.is_out_of_time() { "reached the time limit" } else { "stopped before an answer" };
        for (check, unanswered) in self.job.undecided(silence).enumerate() {
            let answers = || {
                self.entrants
                    .iter()
                    .enumerate()
                    .filter_map(|(number, entrant)| Some((number, entrant.results[check].as_ref()?)))
            };
            let best = answers().find(|(number, _)| self.winners[check] == Some(*number));
            let best = best.or_else(|| answers().find(|(_, result)| result.standing < Standing::Open));
            heeded.extend(best.or(answers().next()).map(|(number, _)| number));
            report.checks.push(match (best, answers().at_most_one()) {
                (Some((_, result)), _) | (None, Ok(Some((_, result)))) => result.clone(),
                (None, Ok(None)) => CheckResult {
                    backend: Some(self.entrants[0].backend.name().to_owned()),
                    elapsed: self.started.elapsed(),
                    ..unanswered
                },
                (None, Err(several)) => {
                    let reasons = several.map(|(number, result)| {
                        format!(
                            "{}: {}",
                            self.entrants[number].backend.name(),
                            result.reason.as_deref().unwrap_or_default()
                        )
                    });
                    CheckResult {
                        reason: Some(reasons.format("; ").to_string()),
                        backend: Some("auto".to_owned()),
                        elapsed: self.started.elapsed(),
                        ..unanswered
                    }
                }
            });
        }
        // What a loser found out about its own bounds is of no interest, but that it went wrong is.
        for (number, entrant) in self.entrants.into_iter().enumerate() {
            report.diagnostics.extend(
                entrant
                    .warnings
                    .into_iter()
                    .filter(|warning| heeded.contains(&number) || warning.code == codes::TRACE_DOES_NOT_REPLAY),
            );
        }
        report
    }
}
