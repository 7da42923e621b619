//! NuSMV on generated models, against NuSMV on the same models as one would write them in SMV.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Failure;
use crate::measure::{Measurement, Program, median, medians, run_command};
use crate::models::Choice;

#[derive(clap::Args)]
pub struct Smv {
    #[command(flatten)]
    choice: Choice,
    /// How often each side runs; the median counts
    #[arg(long, default_value_t = 3)]
    runs: usize,
}

pub fn run(program: &Program, Smv { choice, runs }: Smv) -> Result<(), Failure> {
    let (folder, nusmv) = (tempfile::tempdir()?, find_nusmv(program)?);
    println!("Seconds of wall-clock time for the model's invariant, and ratios to the model written in SMV.");
    println!("model                 states | written | `compile`  ratio | `verify`  ratio");
    for model in choice.models() {
        let source = model.write(folder.path(), model.symbolic, "rsl")?;
        let files = [model.write(folder.path(), model.symbolic, "smv")?, folder.path().join("generated.smv")];
        let mut compile = Command::new(&program.path);
        run_command(
            compile.arg("compile").arg(&source).args(["--check", model.claim, "--to", "smv", "-o"]).arg(&files[1]),
        )?;
        let mut counts = [String::new(), String::new()];
        let [written, generated] = medians(runs, |side| {
            let run;
            (run, counts[side]) = prove(&nusmv, &files[side])?;
            Ok(run)
        })?;
        let driven =
            median(runs, || program.run(&[&"verify", &source, &"--check", &model.claim, &"--backend", &"nusmv"]))?;
        if counts[0] != counts[1] || !driven.has_succeeded {
            return Err(format!("{}: {counts:?} states, and {:?}", model.name, driven.verdicts).into());
        }
        let name = format!("{} {}", model.name, model.symbolic);
        let columns = |run: Measurement| format!("{:8.2} {:6.2}", run.seconds, run.seconds / written.seconds);
        println!(
            "{name:16} {:>11} | {:7.2} |  {} | {}",
            counts[0],
            written.seconds,
            columns(generated),
            columns(driven)
        );
    }
    Ok(())
}

/// Runs NuSMV with its defaults. It also gives the number of reachable states, as printed.
fn prove(nusmv: &Path, file: &Path) -> Result<(Measurement, String), Failure> {
    let (run, text) = run_command(Command::new(nusmv).arg("-r").arg(file))?;
    let states = text.split_once("reachable states: ").and_then(|(_, rest)| rest.split(' ').next());
    match states {
        Some(states) if text.contains("is true") && !text.contains("is false") => Ok((run, states.to_owned())),
        _ => Err(format!("{} is not proved:\n{text}", file.display()).into()),
    }
}

/// The NuSMV that polyspec uses.
fn find_nusmv(program: &Program) -> Result<PathBuf, Failure> {
    let output = Command::new(&program.path).args(["doctor", "--format", "json"]).output()?;
    let report: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    let nusmv = report["backends"].as_array().into_iter().flatten().find(|backend| backend["name"] == "nusmv");
    Ok(nusmv.and_then(|backend| backend["path"].as_str()).ok_or("NuSMV is not installed")?.into())
}
