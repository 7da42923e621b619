//! Runs SAL's checkers, one process for each goal: within a process, too, SAL starts each theorem afresh.

use std::sync::{Mutex, OnceLock, mpsc};
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::context::{Context, Extent, Statement};
use super::output::{self, ONE_LINE_EACH, PrintedPath, Verdict};
use super::{SAL_SMC, scalar, shallow};
use crate::backends::locate::Checker;
use crate::backends::process::{Deadline, Process, after_colon};
use crate::backends::{Answer, Counterexample, Problem, Task};
use crate::passes::scalar::{Claim, NodeId};

const SAL_BMC: Checker = Checker { program: "sal-bmc", ..SAL_SMC };
const SAL_WMC: Checker = Checker { program: "sal-wmc", ..SAL_SMC };
/// The program that `sal-bmc -s yices2` runs.
const YICES_SAT: &str = "yices2-sat";
/// The order of declaration suits the diagrams better than SAL's own guess, and sifting the variables,
/// which it does once unasked, takes longer than most searches.
const KEEP_ORDER: [&str; 2] = ["--static-order=none", "--num-reorders=0"];
/// Larger states are checked in the scalar form, which has lost the bits that never change.
const MAX_SHALLOW_BITS: usize = 64;
/// So are commands with more cases, whose parameters can be inputs there.
const MAX_SHALLOW_CASES: usize = 1024;
/// The part of one goal's time that the probes get when the checks have used all of theirs.
const PROBE_SHARE: u32 = 4;

/// A problem in both forms, each made when a goal first needs it.
pub(super) struct Forms<'a> {
    problem: Problem<'a>,
    shallow: OnceLock<Result<(Context, shallow::Symbols), String>>,
    scalar: OnceLock<Result<(Context, scalar::Symbols<'a>), String>>,
}

impl<'a> Forms<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        Self { problem, shallow: OnceLock::new(), scalar: OnceLock::new() }
    }

    fn shallow(&self, goal: usize) -> Option<&(Context, shallow::Symbols)> {
        self.problem.scalar.goals[goal].check?;
        let form = self.shallow.get_or_init(|| shallow::translate(&self.problem)).as_ref().ok()?;
        let is_small =
            form.1.state_bits(self.problem.model) <= MAX_SHALLOW_BITS && form.1.most_cases <= MAX_SHALLOW_CASES;
        (is_small && form.0.theorems[goal].statement.is_ok()).then_some(form)
    }

    fn scalar(&self) -> Result<&(Context, scalar::Symbols<'a>), String> {
        let translate = || scalar::translate(self.problem.scalar, self.problem.sources);
        self.scalar.get_or_init(translate).as_ref().map_err(String::clone)
    }

    /// The context in which a goal is decided.
    pub fn context(&self, goal: usize) -> Result<&Context, String> {
        self.shallow(goal).map_or_else(|| self.scalar().map(|form| &form.0), |form| Ok(&form.0))
    }

    /// The name and the text of the context that asks for one goal.
    pub fn question(&self, goal: usize) -> Result<(String, String), String> {
        let (context, name) = (self.context(goal)?, format!("goal{}", goal + 1));
        let text = context.question(&name, &context.theorems[goal], self.extent(goal))?;
        Ok((name, text))
    }

    fn extent(&self, goal: usize) -> Extent {
        let system = self.problem.scalar;
        match system.goals[goal].claim {
            Claim::Invariant(NodeId::FALSE) if self.shallow(goal).is_none() => Extent::InitialStates,
            Claim::Invariant(condition) => {
                let read = system.circuit.support([condition]);
                if system.idle.iter().any(|(watcher, _)| read.contains(watcher)) {
                    Extent::Steps
                } else {
                    Extent::Actions
                }
            }
            Claim::DeadlockFree => Extent::Actions,
            Claim::Ltl(_) | Claim::Ctl(_) => Extent::Steps,
        }
    }

    /// What the whole output of a goal's run means.
    pub fn answer(&self, goal: usize, lines: &[String]) -> Result<Answer, String> {
        let is_branching = matches!(self.problem.scalar.goals[goal].claim, Claim::Ctl(_));
        Ok(match output::verdict(lines)? {
            Verdict::Proved => Answer::Holds,
            Verdict::ClearTo(depth) => Answer::HoldsUpTo(depth),
            Verdict::Invalid if is_branching => Answer::Violated(Counterexample::Branching),
            Verdict::Invalid => return Err("SAL calls the claim invalid, but gives no path".to_owned()),
            Verdict::Refuted(path) => {
                Answer::Violated(self.counterexample(goal, &path).map_err(|why| output::unreadable_path(&why))?)
            }
        })
    }

    fn counterexample(&self, goal: usize, path: &PrintedPath) -> Result<Counterexample, String> {
        match self.shallow(goal) {
            Some((_, symbols)) => symbols.trace(&self.problem, path).map(Counterexample::Typed),
            None => self.scalar()?.1.path(path).map(Counterexample::Scalar),
        }
    }
}

/// Answers each goal of the task, in order, with up to `jobs` processes at once.
pub(super) fn decide(task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) {
    let session = Session { task, forms: Forms::new(task.problem), started: Instant::now() };
    let count = task.problem.scalar.goals.len();
    let (pending, (sender, answers)) = (Mutex::new(0..count), mpsc::channel());
    let next = || pending.lock().ok()?.next().filter(|_| !task.cancellation.is_cancelled());
    std::thread::scope(|scope| {
        for sender in vec![sender; task.jobs.clamp(1, count.max(1))] {
            let (session, next) = (&session, &next);
            scope.spawn(move || {
                while let Some(goal) = next() {
                    sender.send((goal, session.decide(goal).unwrap_or_else(Answer::Unknown))).ok();
                }
            });
        }
        answers.into_iter().for_each(|(goal, answer)| report(goal, answer));
    });
}

struct Session<'a> {
    task: &'a Task<'a>,
    forms: Forms<'a>,
    started: Instant,
}

impl Session<'_> {
    /// A check has the whole time limit. The probes share what the checks have left of theirs.
    fn time_for(&self, goal: usize) -> Option<Duration> {
        let (limit, goals) = (self.task.timeout?, &self.task.problem.scalar.goals);
        let checks = goals.iter().filter(|goal| goal.check.is_some()).count().max(1);
        let left = limit.saturating_mul(checks.try_into().unwrap_or(u32::MAX)).saturating_sub(self.started.elapsed());
        Some(if goals[goal].check.is_some() { limit } else { left.clamp(limit / PROBE_SHARE, limit) })
    }

    fn decide(&self, goal: usize) -> Result<Answer, String> {
        let deadline = Deadline::after(self.time_for(goal));
        let (name, text) = self.forms.question(goal)?;
        self.task.write(&format!("{name}.sal"), text)?;
        (self.task.progress)(&format!("SAL is checking {}", self.task.problem.scalar.goals[goal].name));

        let theorem = &self.forms.context(goal)?.theorems[goal];
        let ask = |checker: &Checker, options: &[&str]| {
            let arguments = [options, &ONE_LINE_EACH, &[&name, &theorem.name]].concat();
            let (lines, errors) = self.run(checker, &arguments, deadline)?;
            self.forms.answer(goal, &lines).map_err(|why| why + &after_colon(&errors))
        };
        let statement = theorem.statement.as_ref().map_err(String::clone)?;
        match (statement, self.task.depth) {
            (Statement::Ctl(_), None) => ask(&SAL_WMC, &[]),
            (Statement::Ctl(_), Some(_)) => Err("SAL cannot check CTL to a depth; leave out `--depth`".to_owned()),
            (_, None) => ask(&SAL_SMC, &KEEP_ORDER),
            (_, Some(depth)) => {
                let depth = depth.to_string();
                // `-it` tries each length in turn, so the first counterexample is a shortest one.
                let mut options = vec!["-it", "-d", &depth];
                options.extend(which::which(YICES_SAT).iter().flat_map(|_| ["-s", "yices2"]));
                match (ask(&SAL_BMC, &options)?, statement) {
                    // SAL's depth counts the steps of a lasso in the product with an automaton, which
                    // may go round the system's loop several times. So it rules out no short lasso.
                    (Answer::HoldsUpTo(_), Statement::Ltl(_)) => ask(&SAL_SMC, &KEEP_ORDER),
                    (answer, _) => Ok(answer),
                }
            }
        }
    }

    /// The lines of stdout, and the end of stderr.
    fn run(&self, checker: &Checker, arguments: &[&str], deadline: Deadline) -> Result<(Vec<String>, String), String> {
        let program = checker.find()?;
        let output = Process::for_task(self.task, &program, arguments);
        let output = output.and_then(|mut process| {
            // `sal-wmc` waits at a prompt otherwise.
            process.close_input();
            // It may also crash while it explains its verdict, which nobody needs.
            let is_verdict = |line: &String| ["VALID.", "INVALID."].contains(&line.trim());
            let lines = std::iter::from_fn(|| process.read_line(deadline).transpose());
            let lines =
                lines.take_while_inclusive(|line| !line.as_ref().is_ok_and(is_verdict)).collect::<Result<_, _>>()?;
            Ok((lines, process.errors()))
        });
        output.map_err(|failure| failure.to_string())
    }
}
