//! Times `polyspec verify` with its default against another back end, on the same files in one run.
//!
//! `cargo bench --bench peers -- [--peer NAME] [--timeout SECONDS] [FILE...]`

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
    /// Seconds for each check
    #[arg(long, default_value = "600")]
    timeout: String,
    #[arg(default_values = ["examples/crossing.rsl", "examples/stack.rsl"])]
    files: Vec<PathBuf>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

struct Measurement {
    seconds: f64,
    /// Of polyspec's own process; zero where the system does not tell.
    peak_mebibytes: u64,
    verdicts: BTreeMap<String, String>,
}

fn main() -> Result<(), Failure> {
    let Arguments { peer, timeout, files, .. } = Arguments::parse();
    println!(
        "{:>10} {:>8} {:>10} {:>8} {:>10}  file",
        "default s",
        "peak MiB",
        format!("{peer} s"),
        "ratio",
        "undecided"
    );
    let (mut own_total, mut peer_total) = (0.0, 0.0);
    for file in &files {
        let (own, other) = (measure(file, "auto", &timeout)?, measure(file, &peer, &timeout)?);
        let disagrees = |(name, verdict): &(&String, &String)| {
            other
                .verdicts
                .get(*name)
                .is_some_and(|theirs| theirs != *verdict && theirs != "unknown" && *verdict != "unknown")
        };
        if let Some((name, _)) = own.verdicts.iter().find(disagrees) {
            return Err(format!("the back ends disagree on {name} in {}", file.display()).into());
        }
        let undecided = format!("{} / {}", undecided(&own), undecided(&other));
        println!(
            "{:>10.3} {:>8} {:>10.3} {:>8.1} {undecided:>10}  {}",
            own.seconds,
            own.peak_mebibytes,
            other.seconds,
            other.seconds / own.seconds,
            file.display()
        );
        own_total += own.seconds;
        peer_total += other.seconds;
    }
    println!("{own_total:>10.3} {:>8} {peer_total:>10.3} {:>8.1} {:>10}  together", "", peer_total / own_total, "");
    Ok(())
}

fn undecided(measurement: &Measurement) -> usize {
    measurement.verdicts.values().filter(|verdict| *verdict == "unknown").count()
}

fn measure(file: &Path, backend: &str, timeout: &str) -> Result<Measurement, Failure> {
    let started = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_polyspec"));
    command.arg("verify").arg(file).args(["--format", "json", "--backend", backend, "--timeout", timeout]);
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let (mut stdout, id) = (child.stdout.take().ok_or("no output")?, child.id());
    let reader = std::thread::spawn(move || {
        let mut text = String::new();
        stdout.read_to_string(&mut text).map(|_| (text, started.elapsed()))
    });
    let mut peak_mebibytes = 0;
    while child.try_wait()?.is_none() {
        peak_mebibytes = peak(id).unwrap_or(peak_mebibytes);
        std::thread::sleep(Duration::from_millis(5));
    }
    let (text, elapsed) = reader.join().map_err(|_| "reading the report failed")??;
    let report: Value = serde_json::from_str(&text)?;
    let checks = report["checks"]
        .as_array()
        .ok_or_else(|| format!("{} was refused: {}", file.display(), report["diagnostics"]))?;
    let word = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    Ok(Measurement {
        seconds: elapsed.as_secs_f64(),
        peak_mebibytes,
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
