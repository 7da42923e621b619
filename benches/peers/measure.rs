//! Runs polyspec or a peer, and takes its time and memory. It reads `/proc`, so it needs Linux.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io::Read;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::Failure;

#[derive(Default)]
pub struct Measurement {
    pub seconds: f64,
    pub processor_seconds: f64,
    /// The part of them that polyspec itself took, and not a checker.
    pub own_seconds: f64,
    pub has_succeeded: bool,
    pub undecided: usize,
    pub peak_mebibytes: u64,
    pub verdicts: BTreeMap<String, String>,
    /// What the program printed.
    pub report: Value,
}

impl Measurement {
    /// Fails if both decide a check, and differently.
    pub fn agrees_with(&self, other: &Measurement) -> Result<(), Failure> {
        let is_decided = |verdict: &String| verdict != "unknown";
        let disagrees = |(name, verdict): &(&String, &String)| {
            other
                .verdicts
                .get(*name)
                .is_some_and(|theirs| theirs != *verdict && is_decided(theirs) && is_decided(verdict))
        };
        self.verdicts
            .iter()
            .find(disagrees)
            .map_or(Ok(()), |(name, _)| Err(format!("the runs disagree on {name}").into()))
    }

    pub fn add(&mut self, other: &Measurement) {
        self.seconds += other.seconds;
        self.processor_seconds += other.processor_seconds;
        self.own_seconds += other.own_seconds;
        self.undecided += other.undecided;
        self.peak_mebibytes = self.peak_mebibytes.max(other.peak_mebibytes);
    }
}

/// The program to time.
pub struct Program {
    pub path: PathBuf,
    /// Seconds for each check.
    pub timeout: String,
}

impl Program {
    /// Runs a command, such as `verify FILE --backend sat`.
    pub fn run(&self, arguments: &[&dyn AsRef<OsStr>]) -> Result<Measurement, Failure> {
        let run = self.run_within(arguments, None)?.ok_or("no result")?;
        if run.report["checks"].is_null() && run.report["states"].is_null() {
            let arguments = arguments.iter().map(|word| word.as_ref()).collect::<Vec<_>>();
            return Err(format!("{arguments:?} was refused: {}", run.report["diagnostics"]).into());
        }
        Ok(run)
    }

    /// The same, but a refusal is a run without verdicts, and one that is not done within `limit` is stopped.
    pub fn run_within(
        &self,
        arguments: &[&dyn AsRef<OsStr>],
        limit: Option<Duration>,
    ) -> Result<Option<Measurement>, Failure> {
        let mut command = Command::new(&self.path);
        command.args(arguments).args(["--format", "json", "--timeout", &self.timeout]);
        let (run, text) = observe(&mut command, limit)?;
        if limit.is_some_and(|limit| run.seconds >= limit.as_secs_f64()) {
            return Ok(None);
        }
        let report: Value = serde_json::from_str(&text)?;
        let checks = report["checks"].as_array().map_or(&[][..], Vec::as_slice);
        let word = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        Ok(Some(Measurement {
            undecided: checks.iter().filter(|check| check["verdict"] == "unknown").count(),
            verdicts: checks.iter().map(|check| (word(&check["name"]), word(&check["verdict"]))).collect(),
            report,
            ..run
        }))
    }
}

/// Runs any program, which must succeed, and returns what it printed too.
pub fn run_command(command: &mut Command) -> Result<(Measurement, String), Failure> {
    let (run, text) = observe(command, None).map_err(|why| format!("{command:?}: {why}"))?;
    if run.has_succeeded { Ok((run, text)) } else { Err(format!("{command:?} failed:\n{text}").into()) }
}

/// The run with the middle time among several.
pub fn median(runs: usize, run: impl FnMut() -> Result<Measurement, Failure>) -> Result<Measurement, Failure> {
    Ok(middle(std::iter::repeat_with(run).take(runs.max(1)).collect::<Result<_, _>>()?))
}

/// Likewise for two commands. They take turns, so that a change in the machine's speed meets both.
pub fn medians(
    runs: usize,
    mut run: impl FnMut(usize) -> Result<Measurement, Failure>,
) -> Result<[Measurement; 2], Failure> {
    let mut all = [Vec::new(), Vec::new()];
    for turn in 0..2 * runs.max(1) {
        all[turn % 2].push(run(turn % 2)?);
    }
    Ok(all.map(middle))
}

fn middle(mut runs: Vec<Measurement>) -> Measurement {
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    runs.swap_remove(runs.len() / 2)
}

/// Runs any program, and asks it to end at the limit.
pub fn observe(command: &mut Command, mut limit: Option<Duration>) -> Result<(Measurement, String), Failure> {
    let (started, processor_before) = (Instant::now(), processor_seconds("self", CHILDRENS_TIMES)?);
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
    let (mut stdout, id) = (child.stdout.take().ok_or("no output")?, child.id());
    let reader = std::thread::spawn(move || {
        let mut text = String::new();
        stdout.read_to_string(&mut text).map(|_| (text, started.elapsed()))
    });
    let mut peak_mebibytes = 0;
    while !reader.is_finished() {
        peak_mebibytes = peak(id).unwrap_or(peak_mebibytes);
        if limit.take_if(|limit| started.elapsed() >= *limit).is_some() {
            kill_process(Pid::from_child(&child), Signal::TERM)?;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    // An ended process keeps its counters until it is waited for.
    let own_seconds = processor_seconds(&id.to_string(), OWN_TIMES)?;
    let has_succeeded = child.wait()?.success();
    let (text, elapsed) = reader.join().map_err(|_| "reading the output failed")??;
    let processor_seconds = processor_seconds("self", CHILDRENS_TIMES)? - processor_before;
    let seconds = elapsed.as_secs_f64();
    Ok((
        Measurement { seconds, processor_seconds, own_seconds, peak_mebibytes, has_succeeded, ..Default::default() },
        text,
    ))
}

/// The most memory that a running process has held so far, as Linux reports it.
fn peak(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes: u64 =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes.div_ceil(1024))
}

/// Where the user and system times stand in `/proc/N/stat`, counted from the field after the program's name.
const OWN_TIMES: usize = 11;
/// Those of all child processes that have ended, and of theirs.
const CHILDRENS_TIMES: usize = 13;

fn processor_seconds(process: &str, field: usize) -> Result<f64, Failure> {
    const TICKS_PER_SECOND: f64 = 100.0;
    let stat = std::fs::read_to_string(format!("/proc/{process}/stat"))?;
    let times = stat.rsplit(") ").next().unwrap_or_default().split(' ').skip(field).take(2);
    Ok(times.map(str::parse::<f64>).sum::<Result<f64, _>>()? / TICKS_PER_SECOND)
}
