//! The time and memory of `compile` on a model, and on one that is ten times larger.

use std::path::{Path, PathBuf};
use std::process::Command;

use itertools::Itertools;

use crate::Failure;
use crate::measure::{Program, medians, run_command};
use crate::models::MODELS;

/// Writes a model of a size into a folder.
type Writer = fn(&Path, usize) -> Result<PathBuf, Failure>;

/// Each with the smaller of its sizes. Up to 1,024 philosophers each has actions of their own; past that, one is chosen.
const FAMILIES: [(&str, Writer, usize); 5] = [
    ("philosophers, RSL", philosophers, 100),
    ("philosophers, RSL", philosophers, 1100),
    ("separate variables, RSL", counters, 500),
    ("handshake stages, Reactive Modules", stages, 100),
    ("events, Rebel2", events, 100),
];

#[derive(clap::Args)]
pub struct Compile {
    /// The targets of `compile`
    #[arg(long, value_delimiter = ',', default_value = "smv,sal,smt2,aiger")]
    to: Vec<String>,
    /// How often each size is compiled; the median counts
    #[arg(long, default_value_t = 3)]
    runs: usize,
}

pub fn run(program: &Program, Compile { to, runs }: Compile) -> Result<(), Failure> {
    let folder = tempfile::tempdir()?;
    let output = folder.path().join("model");
    println!("Seconds of wall-clock time and peak MiB, at two sizes.");
    println!("   small    large  ratio | small large  ratio | output's ratio | model");
    for ((name, write, size), target) in FAMILIES.into_iter().cartesian_product(&to) {
        let (files, mut bytes) = ([write(folder.path(), size)?, write(folder.path(), 10 * size)?], [0, 0]);
        let both = medians(runs, |side| {
            let mut command = Command::new(&program.path);
            let (run, _) =
                run_command(command.arg("compile").arg(&files[side]).args(["--to", target, "-o"]).arg(&output))?;
            bytes[side] = output.metadata()?.len();
            Ok(run)
        });
        let Ok([small, large]) = both else {
            println!("{:62} | {size} {name}, to {target}", "refused");
            continue;
        };
        print!("{:8.3} {:8.3} {:6.1} | ", small.seconds, large.seconds, large.seconds / small.seconds);
        let (small, large, growth) = (small.peak_mebibytes, large.peak_mebibytes, bytes[1] as f64 / bytes[0] as f64);
        println!(
            "{small:5} {large:5} {:6.1} | {growth:14.1} | {size} {name}, to {target}",
            large as f64 / small as f64
        );
    }
    Ok(())
}

fn save(path: PathBuf, text: &str) -> Result<PathBuf, Failure> {
    Ok(std::fs::write(&path, text).map(|()| path)?)
}

fn philosophers(folder: &Path, size: usize) -> Result<PathBuf, Failure> {
    MODELS[0].write(folder, size, "rsl")
}

/// Counters in a ring, each of which may not pass the next.
fn counters(folder: &Path, size: usize) -> Result<PathBuf, Failure> {
    let variables = (0..size).map(|i| format!("c{i} : Digit := 0")).join(",\n");
    let rule = |i| format!("[up{i}] c{i} < 9 /\\ c{i} <= c{} ==> c{i}' = c{i} + 1", (i + 1) % size);
    let claim = (1..size).map(|i| format!("c{} <= c{i} + 1", i - 1)).join(" /\\\n");
    let text = format!(
        "scheme counters = class type Digit = {{| n : Int :- 0 <= n /\\ n <= 9 |}}
transition_system [Ring] variable {variables} transition_rules {} end
ltl_assertion [close] Ring |- G({claim}) end",
        (0..size).map(rule).join("\n[=] ")
    );
    save(folder.join(format!("counters{size}.rsl")), &text)
}

fn stages(folder: &Path, size: usize) -> Result<PathBuf, Failure> {
    let text = crate::modules::line(size)?;
    let one_claim = text.lines().filter(|line| !line.starts_with("judgment") || line.starts_with("judgment Steady"));
    save(folder.join(format!("line{size}.rm")), &one_claim.map(|line| format!("{line}\n")).collect::<String>())
}

/// A machine that goes round its states, each with an event of its own.
fn events(folder: &Path, size: usize) -> Result<PathBuf, Failure> {
    let event = |i| format!("event add{i}() pre: this.count < {i} + 1; post: this.count' = this.count + 1;");
    let text = format!(
        "module Tour{size}
spec Tour count: Integer;
init event start() post: this.count' = 0;
{}
states: (*) -> stop0: start;
{}
config One = tour: Tour is uninitialized;
assert Bounded = always forall t: Tour | t is initialized => t.count <= {size};
check Bounded from One in max 5 steps;",
        (0..size).map(event).join("\n"),
        (0..size).map(|i| format!("stop{i} -> stop{}: add{i};", (i + 1) % size)).join("\n")
    );
    save(folder.join(format!("Tour{size}.rebel")), &text)
}
