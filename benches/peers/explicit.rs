//! The explicit engine against Spin and Rumur on the same states, and on two threads against one.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::Failure;
use crate::measure::{Measurement, Program, medians, observe, run_command};
use crate::models::{Choice, Model};

/// Past this many seconds, Rumur is stopped once it is slower than Spin.
const PATIENCE: f64 = 60.0;

#[derive(clap::Args)]
pub struct Explicit {
    #[command(flatten)]
    choice: Choice,
    /// The powers of ten of the numbers of states
    #[arg(long, value_delimiter = ',', default_value = "6,7", value_parser = clap::value_parser!(u8).range(6..=7))]
    powers: Vec<u8>,
    /// How often polyspec runs on each number of threads; the median counts
    #[arg(long, default_value_t = 3)]
    runs: usize,
    /// Compare only the numbers of threads
    #[arg(long)]
    no_peers: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Size {
    states: u64,
    transitions: u64,
}

pub fn run(program: &Program, Explicit { choice, powers, runs, no_peers }: Explicit) -> Result<(), Failure> {
    let folder = tempfile::tempdir()?;
    println!("Seconds of wall-clock time, compiling included, and the peak MiB of the search's process.");
    println!("{:27} | {:^23} | {:^14} | {:^14} | faster peer over polyspec", "", "polyspec", "Spin", "Rumur");
    println!("model                states | 1 thread     2 ratio MiB | seconds    MiB | seconds    MiB |  time memory");
    for model in choice.models() {
        compare_traces(program, model, folder.path())?;
        for size in powers.iter().map(|&power| model.enumerated[usize::from(power - 6)]) {
            let file = model.write(folder.path(), size, "rsl")?;
            let report = program.run(&[&"explore", &file])?.report;
            let count = |name: &str| report[name].as_u64().ok_or("no count");
            let space = Size { states: count("states")?, transitions: count("transitions")? };
            let [one, two] = medians(runs, |side| prove(program, &file, side + 1))?;
            let (name, speedup) = (format!("{} {size}", model.name), one.seconds / two.seconds);
            print!("{name:16} {:10} | {:7.2} {:6.2} {speedup:5.2}", space.states, one.seconds, two.seconds);
            print!("{:4}", two.peak_mebibytes);
            if !no_peers {
                let spin = spin(&model.write(folder.path(), size, "pml")?, space)?;
                let limit = Duration::from_secs_f64(spin.seconds.max(PATIENCE));
                let rumur = rumur(&model.write(folder.path(), size, "m")?, space, limit)?;
                let columns = |peer: &Measurement| format!("{:7.1} {:6}", peer.seconds, peer.peak_mebibytes);
                print!(" | {} | {:>14} ", columns(&spin), rumur.as_ref().map_or("slower".to_owned(), columns));
                let faster = rumur.filter(|rumur| rumur.seconds < spin.seconds).unwrap_or(spin);
                let memory = faster.peak_mebibytes as f64 / two.peak_mebibytes as f64;
                print!("| {:5.1} {memory:6.2}", faster.seconds / two.seconds);
            }
            println!();
        }
    }
    Ok(())
}

/// Without reductions it searches the states that `explore` counts.
fn prove(program: &Program, file: &Path, threads: usize) -> Result<Measurement, Failure> {
    let jobs = threads.to_string();
    let run = program.run(&[&"verify", &file, &"--backend", &"explicit", &"--no-reductions", &"--jobs", &jobs])?;
    if run.has_succeeded { Ok(run) } else { Err(format!("{} is not proved: {}", file.display(), run.report).into()) }
}

/// Fails unless one thread and two refute the model's false claim with the same trace.
fn compare_traces(program: &Program, model: &Model, folder: &Path) -> Result<(), Failure> {
    let file = model.write(folder, model.enumerated[0], "rsl")?;
    let trace = |jobs: &str| -> Result<_, Failure> {
        let (claim, engine) = (model.false_claim, "explicit");
        let run = program.run(&[&"verify", &file, &"--property", &claim, &"--backend", &engine, &"--jobs", &jobs])?;
        Ok(run.report["checks"][0]["trace"].clone())
    };
    let (one, two) = (trace("1")?, trace("2")?);
    if one.is_object() && one == two { Ok(()) } else { Err(format!("{}: traces {one} and {two}", model.name).into()) }
}

/// Without partial-order reduction, and with a table and a stack that are large enough from the start.
fn spin(file: &Path, space: Size) -> Result<Measurement, Failure> {
    let (depth, table) = (format!("-m{}", space.states), format!("-w{}", space.states.ilog2() + 1));
    let generate = ["spin", "-a", &file.to_string_lossy()];
    let compile = ["cc", "-O2", "-DSAFETY", "-DNOREDUCE", "-DNOFAIR", "-w", "-o", "pan", "pan.c"];
    let (run, text) = pipeline(file, [&generate, &compile], &["./pan", "-n", &depth, &table], None)?;
    // It counts the initial state as a transition too, and prints eight digits.
    let transitions = number_before(&text, " transitions (= stored+matched)")? - 1;
    let is_same = number_before(&text, " states, stored")? == space.states
        && transitions.abs_diff(space.transitions) <= space.transitions / 10_000_000;
    if is_same && text.contains("errors: 0") { Ok(run) } else { Err(format!("not {space:?}:\n{text}").into()) }
}

/// On two threads, and compiled as it advises. Nothing if its search is not done within the limit.
fn rumur(file: &Path, space: Size, limit: Duration) -> Result<Option<Measurement>, Failure> {
    let file_name = file.to_string_lossy();
    let generate = ["rumur", "--threads=2", "--deadlock-detection=stuck", "--output=verifier.c", &file_name];
    let compile = "cc -std=c11 -march=native -O3 -fwhole-program -mcx16 -o verifier verifier.c -lpthread";
    let (run, text) =
        pipeline(file, [&generate, &compile.split(' ').collect::<Vec<_>>()], &["./verifier"], Some(limit))?;
    if !run.has_succeeded && run.seconds >= limit.as_secs_f64() {
        return Ok(None);
    }
    let found =
        Size { states: number_before(&text, " states, ")?, transitions: number_before(&text, " rules fired in")? };
    if found == space && run.has_succeeded { Ok(Some(run)) } else { Err(format!("not {space:?}:\n{text}").into()) }
}

/// Builds a verifier beside a file, and runs it. The time is that of all; the memory and the output are the search's.
fn pipeline(
    file: &Path,
    build: [&[&str]; 2],
    search: &[&str],
    limit: Option<Duration>,
) -> Result<(Measurement, String), Failure> {
    let folder = file.parent().ok_or("no folder")?;
    let mut seconds = 0.0;
    for words in build {
        seconds += run_command(Command::new(words[0]).args(&words[1..]).current_dir(folder))?.0.seconds;
    }
    let (run, text) = observe(Command::new(search[0]).args(&search[1..]).current_dir(folder), limit)?;
    Ok((Measurement { seconds: seconds + run.seconds, ..run }, text))
}

/// The number before the last of these words in a text.
fn number_before(text: &str, words: &str) -> Result<u64, Failure> {
    let number = text.rsplit_once(words).and_then(|(before, _)| before.split_whitespace().next_back());
    Ok(number.ok_or_else(|| format!("no `{words}` in:\n{text}"))?.parse::<f64>()? as u64)
}
