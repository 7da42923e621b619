//! Runs NuSMV on a machine: one process for all goals, and a new one for the rest after a failure.
//!
//! Commands go to NuSMV's prompt, not into a script, because only the prompt flushes its output.

use std::collections::VecDeque;
use std::path::Path;

use super::clusters::CLUSTER_NODES;
use super::machine::{Machine, Specification};
use super::output::{Output, Verdict, bare};
use super::{order, text, trace};
use crate::backends::process::{Deadline, Process, after_colon};
use crate::backends::{Answer, Counterexample, Task};

const MODEL_FILE: &str = "model.smv";
const ORDER_FILE: &str = "model.order";
const SETUP_FILE: &str = "setup.cmd";
/// An error ends the process, and a verdict names its goal, since a formula may print on several lines.
const SETTINGS: &str = "set on_failure_script_quits\nset prop_print_method name\nunset traces_show_defines\n";
/// Echoed after each command: without it, the output may have been cut short.
const END_MARK: &str = "@@ done";

/// A goal's position and specification.
type Goal<'a> = (usize, &'a Specification<'a>);

/// Answers each goal of the machine's system.
pub(super) fn decide(program: &Path, machine: &Machine<'_>, task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) {
    let mut pending: Vec<Goal<'_>> = Vec::new();
    for (goal, specification) in machine.specifications.iter().enumerate() {
        match specification {
            Err(reason) => report(goal, Answer::Unknown(reason.clone())),
            Ok(Specification::Ctl(_)) if task.depth.is_some() => {
                report(goal, Answer::Unknown("NuSMV cannot check CTL to a depth; leave out `--depth`".to_owned()));
            }
            Ok(specification) => pending.push((goal, specification)),
        }
    }
    // Invariants are the quickest, and leave the reachable states behind for the others.
    pending.sort_by_key(|(_, specification)| !matches!(specification, Specification::Invariant(_)));
    let mut pending = VecDeque::from(pending);
    if let Err(reason) = (Session { program, machine, task }).work_through(&mut pending, report) {
        pending.into_iter().for_each(|(goal, _)| report(goal, Answer::Unknown(reason.clone())));
    }
}

struct Session<'a> {
    program: &'a Path,
    machine: &'a Machine<'a>,
    task: &'a Task<'a>,
}

impl Session<'_> {
    /// Takes goals off `pending` as they are answered. Fails if NuSMV cannot even load the model,
    /// which would be the same for every goal.
    fn work_through(
        &self,
        pending: &mut VecDeque<Goal<'_>>,
        report: &mut dyn FnMut(usize, Answer),
    ) -> Result<(), String> {
        self.write_files()?;
        let mut running = None;
        while let Some(&(goal, specification)) = pending.front() {
            let deadline = Deadline::after(self.task.timeout);
            let mut process = running.take().map_or_else(|| self.start(deadline), Ok)?;
            (self.task.progress)(&format!("NuSMV is checking {}", self.machine.system.goals[goal].name));
            let answer = self.check(&mut process, (goal, specification), deadline);
            running = answer.is_ok().then_some(process);
            report(goal, answer.unwrap_or_else(Answer::Unknown));
            pending.pop_front();
        }
        Ok(())
    }

    fn check(
        &self,
        process: &mut Process,
        (goal, specification): Goal<'_>,
        deadline: Deadline,
    ) -> Result<Answer, String> {
        // CTL needs no product with a tableau, so it proves the usual response properties much sooner.
        if let (Specification::Ltl(_), None) = (specification, self.task.depth) {
            // Without the reachable states, which an invariant may not have needed, both are far slower.
            ask(process, "compute_reachable", deadline)?;
            let shortcut = format!("check_ctlspec -P {}", text::shortcut_name(&self.machine.symbols.goals[goal]));
            if ask(process, &shortcut, deadline)?.verdicts == [Verdict::True] {
                return Ok(Answer::Holds);
            }
        }
        let output = ask(process, &self.command(goal, specification), deadline)?;
        answer(self.machine, specification, self.task.depth, &output)
    }

    fn write_files(&self) -> Result<(), String> {
        let mut model = text::model(self.machine, self.task.problem.sources);
        // The bounded checker needs an order too: NuSMV's own way to find one dies on a zero divisor, even in a
        // case that is impossible.
        let mut setup = format!("{SETTINGS}set input_order_file {ORDER_FILE}\n");
        if self.task.depth.is_some() {
            model += "\n-- With this, bounded checking of LTL looks for lassos only.\nFAIRNESS TRUE\n";
            setup += "go_bmc\n";
        } else {
            model += &text::shortcuts(self.machine);
            setup += &format!("set conj_part_threshold {CLUSTER_NODES}\ngo\n");
        }
        let files = [(MODEL_FILE, model), (ORDER_FILE, order::variable_order(self.machine)), (SETUP_FILE, setup)];
        files.into_iter().try_for_each(|(name, text)| self.task.write(name, text))
    }

    fn start(&self, deadline: Deadline) -> Result<Process, String> {
        (self.task.progress)("NuSMV is building the model");
        // `-s` keeps out the user's `.nusmvrc`.
        let arguments = ["-s", "-quiet", "-source", SETUP_FILE, MODEL_FILE];
        let mut process =
            Process::for_task(self.task, self.program, &arguments).map_err(|failure| failure.to_string())?;
        ask(&mut process, "", deadline)?;
        Ok(process)
    }

    fn command(&self, goal: usize, specification: &Specification<'_>) -> String {
        let check = match (specification, self.task.depth) {
            (Specification::Invariant(_), None) => "check_invar".to_owned(),
            (Specification::Ltl(_), None) => "check_ltlspec".to_owned(),
            (Specification::Ctl(_), _) => "check_ctlspec".to_owned(),
            (Specification::Invariant(_), Some(depth)) => format!("check_invar_bmc_inc -a falsification -k {depth}"),
            (Specification::Ltl(_), Some(depth)) => format!("check_ltlspec_sbmc_inc -k {depth}"),
        };
        format!("{check} -P {}", self.machine.symbols.goals[goal])
    }
}

/// Runs one command to its end.
fn ask(process: &mut Process, command: &str, deadline: Deadline) -> Result<Output, String> {
    process.send(format!("{command}\necho {END_MARK}\n"));
    let mut output = Output::default();
    while let Some(line) = process.read_line(deadline).map_err(|failure| failure.to_string())? {
        match bare(&line) {
            END_MARK => return Ok(output),
            line => output.read(line),
        }
    }
    Err(no_verdict(&output) + &after_colon(&process.errors()))
}

fn no_verdict(output: &Output) -> String {
    match &output.stray {
        Some(line) => format!("NuSMV gave no verdict, but unreadable output starting with {line:?}"),
        None => "NuSMV gave no verdict".to_owned(),
    }
}

/// What the whole output of a goal's command means.
pub(super) fn answer(
    machine: &Machine<'_>,
    specification: &Specification<'_>,
    depth: Option<usize>,
    output: &Output,
) -> Result<Answer, String> {
    let path = match (&output.verdicts[..], specification, depth) {
        ([Verdict::True], _, None) => return Ok(Answer::Holds),
        ([], _, Some(depth)) if output.cleared_bounds > depth => return Ok(Answer::HoldsUpTo(depth)),
        ([Verdict::False], Specification::Ctl(_), _) => return Ok(Answer::Violated(Counterexample::Branching)),
        ([Verdict::False], Specification::Invariant(_), _) => trace::finite_path(machine, &output.blocks),
        ([Verdict::False], Specification::Ltl(formula), _) => trace::lasso(machine, &output.blocks, formula),
        ([], ..) => return Err(no_verdict(output)),
        _ => return Err("NuSMV gave verdicts that it was not asked for".to_owned()),
    };
    let path = path.map_err(|fault| format!("NuSMV's counterexample is unreadable: {fault}"))?;
    Ok(Answer::Violated(Counterexample::Scalar(path)))
}
