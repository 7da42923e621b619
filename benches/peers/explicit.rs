//! The explicit engine against Spin and Rumur on the same states, and on two threads against one.

use std::path::Path;
use std::process::Command;

use crate::Failure;
use crate::measure::{Measurement, Program, medians, run_command};
use crate::models::{Choice, Model};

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
                let rumur = rumur(&model.write(folder.path(), size, "m")?, space)?;
                [&spin, &rumur].iter().for_each(|peer| print!("| {:7.1} {:6} ", peer.seconds, peer.peak_mebibytes));
                let faster = if spin.seconds < rumur.seconds { spin } else { rumur };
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
    let (run, text) = pipeline(file, &[&generate, &compile, &["./pan", "-n", &depth, &table]])?;
    // It counts the initial state as a transition too.
    let transitions = number_before(&text, " transitions (= stored+matched)")? - 1;
    let found = Size { states: number_before(&text, " states, stored")?, transitions };
    if found == space && text.contains("errors: 0") { Ok(run) } else { Err(format!("not {space:?}:\n{text}").into()) }
}

/// On two threads, and compiled as it advises.
fn rumur(file: &Path, space: Size) -> Result<Measurement, Failure> {
    let file_name = file.to_string_lossy();
    let generate = ["rumur", "--threads=2", "--deadlock-detection=stuck", "--output=verifier.c", &file_name];
    let compile = "cc -std=c11 -march=native -O3 -fwhole-program -mcx16 -o verifier verifier.c -lpthread";
    let (run, text) = pipeline(file, &[&generate, &compile.split(' ').collect::<Vec<_>>(), &["./verifier"]])?;
    let found =
        Size { states: number_before(&text, " states, ")?, transitions: number_before(&text, " rules fired in")? };
    if found == space { Ok(run) } else { Err(format!("Rumur found {found:?}, not {space:?}").into()) }
}

/// Runs commands beside a file. The time is that of all; the memory and the output are those of the last.
fn pipeline(file: &Path, commands: &[&[&str]]) -> Result<(Measurement, String), Failure> {
    let (folder, mut last) = (file.parent().ok_or("no folder")?, (Measurement::default(), String::new()));
    for words in commands {
        let earlier = last.0.seconds;
        last = run_command(Command::new(words[0]).args(&words[1..]).current_dir(folder))?;
        last.0.seconds += earlier;
    }
    Ok(last)
}

/// The number before the last of these words in a text.
fn number_before(text: &str, words: &str) -> Result<u64, Failure> {
    let number = text.rsplit_once(words).and_then(|(before, _)| before.split_whitespace().next_back());
    Ok(number.ok_or_else(|| format!("no `{words}` in:\n{text}"))?.parse::<f64>()? as u64)
}
