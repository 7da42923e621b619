//! Goes through a system one step at a time: at random, or as a person chooses.

mod direct;
mod lowered;

use std::time::Instant;

use fastrand::Rng;
use itertools::Itertools;

use self::direct::DirectCourse;
use self::lowered::LoweredCourse;
use super::select::{Job, Selection, listed, only_system, select};
use super::{CheckResult, Options};
use crate::ir::{Bindings, ShownTrace};
use crate::itf::Saved;
use crate::source::{Diagnostic, codes};
use crate::specification::{Rejection, Specification};

/// What reports call the simulator.
const ENGINE: &str = "simulation";
/// The steps of a run, unless the user or the source says how many.
const DEFAULT_DEPTH: usize = 20;

/// A path through one system, which grows and shrinks at its end. Errors are reasons for people.
pub(crate) trait Course {
    fn system(&self) -> &str;

    /// The most steps that the source asks to look at.
    fn depth(&self) -> Option<usize>;

    /// The checks that a path can be seen to break.
    fn watched(&self) -> Vec<String>;

    /// Finds ways on from the end of the path, or initial states if it is empty.
    fn offer(&mut self, wish: Wish<'_>) -> Result<Offer, String>;

    /// The label of a way in the last offer, and the state that it leads to.
    fn describe(&self, way: usize) -> (String, Bindings);

    /// Adds a way in the last offer to the path.
    fn take(&mut self, way: usize) -> Result<(), String>;

    /// The number of states on the path.
    fn states(&self) -> usize;

    /// Keeps only so many of them.
    fn truncate(&mut self, states: usize);

    /// The watched checks that the path breaks, but for those in `known`.
    fn broken(&mut self, known: &[String]) -> Result<Vec<CheckResult>, String>;

    /// The path, which must not be empty.
    fn trace(&self) -> ShownTrace;

    /// The same, ready to be written to a file.
    fn saved(&self) -> Saved;

    /// The value of an expression at the end of the path.
    fn evaluate(&mut self, text: &str) -> Result<String, Rejection>;
}

/// Which ways to offer.
pub(crate) enum Wish<'w> {
    /// One, at random.
    Random(&'w mut Rng),
    /// Up to so many for each action.
    List(usize),
    /// Those with this label, spaces aside.
    Labelled(&'w str),
}

pub(crate) struct Offer {
    pub ways: usize,
    /// Whether these are all that the wish allows.
    pub is_complete: bool,
}

fn is_same_label(one: &str, other: &str) -> bool {
    let letters = |label: &str| label.replace(char::is_whitespace, "");
    letters(one) == letters(other)
}

/// What came of the random runs of one system.
pub(crate) struct Simulation {
    pub system: String,
    pub runs: usize,
    pub steps: usize,
    pub watched: Vec<String>,
    pub broken: Vec<CheckResult>,
    pub last_run: Option<ShownTrace>,
    /// The same, if traces are saved.
    pub saved_run: Option<Saved>,
    /// Why there were fewer runs than asked for, unless that is because every check is broken.
    pub stopped: Option<String>,
}

/// The one system that the options ask for.
pub(crate) fn course<'a>(
    specification: &'a Specification,
    options: &Options,
) -> Result<Box<dyn Course + 'a>, Vec<Diagnostic>> {
    if let Some(direct) = super::direct::only(specification, options)? {
        return Ok(Box::new(DirectCourse::new(specification, direct, options)?));
    }
    let job = only_system(specification.shelf(), options)?;
    Ok(Box::new(LoweredCourse::new(specification, job, options).map_err(|error| vec![error])?))
}

/// Makes `runs` random runs of each system that the options ask for. The warning names the checks that none watches.
pub(crate) fn simulate(
    specification: &Specification,
    options: &Options,
    runs: usize,
    seed: u64,
) -> Result<(Vec<Simulation>, Option<Diagnostic>), Vec<Diagnostic>> {
    let Selection { jobs, undecided } = select(specification.shelf(), options)?;
    let mut asked = undecided.into_iter().map(|check| check.name).collect_vec();
    asked.extend(jobs.iter().flat_map(|job| job.checks.iter().map(|&check| job.subject.model[check].name.clone())));
    let mut simulations = Vec::new();
    for job in jobs.iter().filter(|job| is_worth_running(job, &jobs, options)) {
        let mut course = LoweredCourse::new(specification, job.clone(), options).map_err(|error| vec![error])?;
        simulations.push(run(&mut course, options, runs, seed));
    }
    for direct in super::direct::select(specification, options) {
        asked.extend(direct.checks.iter().map(|(_, (name, _))| name.clone()));
        simulations.push(run(&mut DirectCourse::new(specification, direct, options)?, options, runs, seed));
    }
    if simulations.is_empty() {
        let error = Diagnostic::new(codes::NO_SUCH_SYSTEM, "there is no transition system");
        return Err(vec![error.hint("name the file that declares it, or name it with --system")]);
    }
    asked.retain(|name| simulations.iter().all(|simulation| !simulation.watched.contains(name)));
    let unwatched = (!asked.is_empty()).then(|| {
        let message = format!("these runs do not watch: {}", listed(asked.iter().map(String::as_str)));
        Diagnostic::new(codes::CLAIMS_LEFT_OUT, message).hint("use `verify` for them")
    });
    Ok((simulations, unwatched))
}

/// A claim about values has no steps, and a system needs no runs without checks if it has some with.
fn is_worth_running(job: &Job<'_>, all: &[Job<'_>], options: &Options) -> bool {
    let system = job.subject.declaration();
    if job.checks.is_empty() {
        let has_checks = |other: &Job<'_>| other.subject.declaration().name == system.name && !other.checks.is_empty();
        options.checks.is_empty() && !system.is_auxiliary && !all.iter().any(has_checks)
    } else {
        !system.is_auxiliary || !system.actions.is_empty()
    }
}

fn run(course: &mut dyn Course, options: &Options, runs: usize, seed: u64) -> Simulation {
    let mut simulation = Simulation {
        system: course.system().to_owned(),
        runs: 0,
        steps: 0,
        watched: course.watched(),
        broken: Vec::new(),
        last_run: None,
        saved_run: None,
        stopped: None,
    };
    let (mut random, started) = (Rng::with_seed(seed), Instant::now());
    let depth = options.depth.or(course.depth()).unwrap_or(DEFAULT_DEPTH);
    let stop = || options.reason_to_stop(started).map_or(Ok(()), Err);
    while simulation.runs < runs && simulation.stopped.is_none() && !simulation.has_broken_all() {
        simulation.runs += 1;
        (options.progress)(&format!("{}: run {} of {runs}", simulation.system, simulation.runs));
        course.truncate(0);
        let mut advance = || -> Result<bool, String> {
            stop()?;
            if course.offer(Wish::Random(&mut random))?.ways == 0 {
                return if course.states() == 0 { Err("there is no initial state".to_owned()) } else { Ok(false) };
            }
            course.take(0)?;
            let known = simulation.broken.iter().map(|check| check.name.clone()).collect_vec();
            let broken = course.broken(&known)?.into_iter();
            simulation.broken.extend(broken.map(|check| CheckResult { elapsed: started.elapsed(), ..check }));
            Ok(course.states() <= depth && !simulation.has_broken_all())
        };
        let end = std::iter::repeat_with(&mut advance).find(|goes_on| *goes_on != Ok(true));
        simulation.stopped = end.and_then(Result::err);
        simulation.steps += course.states().saturating_sub(1);
    }
    simulation.last_run = (course.states() > 0).then(|| course.trace());
    simulation.saved_run = (options.saves_traces && course.states() > 0).then(|| course.saved());
    simulation
}

impl Simulation {
    fn has_broken_all(&self) -> bool {
        !self.watched.is_empty() && self.broken.len() == self.watched.len()
    }
}
