//! Times `polyspec verify` with its default against another back end, on the same files in one run.
//!
//! It reads `/proc`, so it needs Linux.
//!
//! `cargo bench --bench peers -- [--peer NAME] [--peer-file FILE]... [--timeout SECONDS] [FILE...]`

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use clap::Parser;
use serde_json::Value;

type Failure = Box<dyn std::error::Error>;

#[derive(Parser)]
struct Arguments {
    /// The back end to compare the default with
    #[arg(long, default_value = "nusmv")]
    peer: String,
    /// Give the peer this file instead, such as the same checks with mocks; once for each file
    #[arg(long = "peer-file")]
    peer_files: Vec<PathBuf>,
    /// Seconds for each check
    #[arg(long, default_value = "600")]
    timeout: String,
    #[arg(default_values = ["examples/crossing.rsl", "examples/stack.rsl"])]
    files: Vec<PathBuf>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Default)]
struct Measurement {
    seconds: f64,
    processor_seconds: f64,
    /// The part of them that polyspec itself took, and not a checker.
    own_seconds: f64,
    undecided: usize,
    peak_mebibytes: u64,
    verdicts: BTreeMap<String, String>,
}

impl Measurement {
    fn add(&mut self, other: &Measurement) {
        self.seconds += other.seconds;
        self.processor_seconds += other.processor_seconds;
        self.own_seconds += other.own_seconds;
        self.undecided += other.undecided;
        self.peak_mebibytes = self.peak_mebibytes.max(other.peak_mebibytes);
    }
}

fn main() -> Result<(), Failure> {
    let Arguments { peer, peer_files, timeout, files, .. } = Arguments::parse();
    println!("Seconds of wall-clock and processor time, checkers included; undecided checks;");
    println!("polyspec's own peak memory; polyspec's own share of the peer's processor time.");
    println!("{:^32} | {peer:^31} | {:^15} |", "default", "ratio");
    println!("    wall      cpu undec.     MiB |     wall      cpu undec.  own % |    wall     cpu | file");
    let (mut own_total, mut peer_total) = (Measurement::default(), Measurement::default());
    for (position, file) in files.iter().enumerate() {
        let peer_file = peer_files.get(position).unwrap_or(file);
        let (own, other) = (measure(file, "auto", &timeout)?, measure(peer_file, &peer, &timeout)?);
        let is_decided = |verdict: &String| verdict != "unknown";
        let disagrees = |(name, verdict): &(&String, &String)| {
            other
                .verdicts
                .get(*name)
                .is_some_and(|theirs| theirs != *verdict && is_decided(theirs) && is_decided(verdict))
        };
        if let Some((name, _)) = own.verdicts.iter().find(disagrees) {
            return Err(format!("the back ends disagree on {name} in {}", file.display()).into());
        }
        print_row(&own, &other, &file.to_string_lossy());
        own_total.add(&own);
        peer_total.add(&other);
    }
    print_row(&own_total, &peer_total, "together");
    Ok(())
}

fn print_row(own: &Measurement, peer: &Measurement, name: &str) {
    let columns = |of: &Measurement| format!("{:8.2} {:8.2} {:6}", of.seconds, of.processor_seconds, of.undecided);
    let (wall, processor) = (peer.seconds / own.seconds, peer.processor_seconds / own.processor_seconds);
    let share = 100.0 * peer.own_seconds / peer.processor_seconds;
    println!(
        "{} {:7} | {} {share:6.1} | {wall:7.2} {processor:7.2} | {name}",
        columns(own),
        own.peak_mebibytes,
        columns(peer)
    );
}

fn measure(file: &Path, backend: &str, timeout: &str) -> Result<Measurement, Failure> {
    let (started, processor_before) = (Instant::now(), processor_seconds("self", CHILDRENS_TIMES)?);
    let mut command = Command::new(env!("CARGO_BIN_EXE_polyspec"));
    command.arg("verify").arg(file).args(["--format", "json", "--backend", backend, "--timeout", timeout]);
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let (mut stdout, id) = (child.stdout.take().ok_or("no output")?, child.id());
    let reader = std::thread::spawn(move || {
        let mut text = String::new();
        stdout.read_to_string(&mut text).map(|_| (text, started.elapsed()))
    });
    let mut peak_mebibytes = 0;
    while !reader.is_finished() {
        peak_mebibytes = peak(id).unwrap_or(peak_mebibytes);
        std::thread::sleep(Duration::from_millis(5));
    }
    // An ended process keeps its counters until it is waited for.
    let own_seconds = processor_seconds(&id.to_string(), OWN_TIMES)?;
    child.wait()?;
    let (text, elapsed) = reader.join().map_err(|_| "reading the report failed")??;
    let report: Value = serde_json::from_str(&text)?;
    let checks = report["checks"]
        .as_array()
        .ok_or_else(|| format!("{} was refused: {}", file.display(), report["diagnostics"]))?;
    let word = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    Ok(Measurement {
        seconds: elapsed.as_secs_f64(),
        processor_seconds: processor_seconds("self", CHILDRENS_TIMES)? - processor_before,
        undecided: checks.iter().filter(|check| check["verdict"] == "unknown").count(),
        peak_mebibytes,
        own_seconds,
        verdicts: checks.iter().map(|check| (word(&check["name"]), word(&check["verdict"]))).collect(),
    })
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
