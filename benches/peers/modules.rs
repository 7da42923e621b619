//! Reactive Modules: the default against NuSMV, `--decompose` against the direct check, and the enumerative reductions.

use std::ffi::OsStr;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use crate::Failure;
use crate::measure::{Measurement, Program};

/// A stage waits for this many moves of its timer before it passes a change on.
const DELAY: u32 = 7;
const LEAST_STATES: f64 = 1e12;
/// A line this short can be enumerated, to confirm the formula for the number of states.
const COUNTED_STAGES: usize = 4;
/// Whether two processes of MOCHA's arbiter tree are ever acknowledged together.
const TREE_CLAIM: &str = "Position0 |= ~(ua0 & ua1) & ~(ua2 & ua3) & ~(sa00 & sa01)";

#[derive(clap::Args)]
pub struct Modules {
    /// `pipeline.rm` of MOCHA's examples
    #[arg(long, value_name = "FILE")]
    pipeline: Option<PathBuf>,
    /// `tree.rm` of MOCHA's examples
    #[arg(long, value_name = "FILE")]
    tree: Option<PathBuf>,
    /// The length of the generated line of handshake stages
    #[arg(long, default_value_t = 24)]
    stages: usize,
    /// The back end to compare the default with
    #[arg(long, default_value = "nusmv")]
    peer: String,
}

pub fn run(program: &Program, Modules { pipeline, tree, stages, peer }: Modules) -> Result<(), Failure> {
    let folder = tempfile::tempdir()?;
    let write = |stages: usize| -> Result<PathBuf, Failure> {
        let path = folder.path().join(format!("line{stages}.rm"));
        Ok(std::fs::write(&path, line(stages)?).map(|()| path)?)
    };
    let counted = program.run(&[&"explore", &write(COUNTED_STAGES)?, &"--system", &"Line"])?;
    if counted.report["states"].as_f64() != Some(states(COUNTED_STAGES)) {
        return Err(
            format!("a short line has {} states, not {}", counted.report["states"], states(COUNTED_STAGES)).into()
        );
    }
    let (long, size) = (write(stages)?, states(stages));
    let name = format!("line of {stages}, {size:.1e} states{}", if size > LEAST_STATES { "" } else { " (too few)" });

    heading("default", &peer);
    let files = [(&pipeline, "pipeline < ISA", "pipeline"), (&tree, TREE_CLAIM, "tree")];
    let given = files.into_iter().filter_map(|(file, claim, name)| Some((file.as_ref()?, ["--property", claim], name)));
    for (file, claim, name) in given.chain([(&long, ["--check", "Steady"], name.as_str())]) {
        compare(program, file, &claim, [&[], &["--backend", &peer]], name)?;
    }
    heading("--decompose", "direct");
    compare(program, &long, &["--check", "Refines"], [&["--decompose"], &[]], &name)?;
    heading("internal steps merged", "--no-reductions");
    let claim = ["--check", "Calm", "--backend", "explicit"];
    compare(program, &write(10)?, &claim, [&[], &["--no-reductions"]], "line of 10, explicit")
}

fn heading(first: &str, second: &str) {
    println!("\n{first:^32} | {second:^32} | {:^15} |", "ratio");
    println!("    wall      cpu undec.     MiB |     wall      cpu undec.     MiB |    wall     cpu | model");
}

/// Runs one check in two ways. It must not be violated, as that would measure only a part of the search.
fn compare(program: &Program, file: &Path, claim: &[&str], ways: [&[&str]; 2], name: &str) -> Result<(), Failure> {
    let measure = |flags: &[&str]| -> Result<Measurement, Failure> {
        let mut arguments: Vec<&dyn AsRef<OsStr>> = vec![&"verify", &file];
        arguments.extend(claim.iter().chain(flags).map(|word| word as &dyn AsRef<OsStr>));
        let run = program.run(&arguments)?;
        if run.verdicts.values().any(|verdict| verdict == "violated") {
            Err(format!("{name} is violated").into())
        } else {
            Ok(run)
        }
    };
    let (first, second) = (measure(ways[0])?, measure(ways[1])?);
    let columns = |of: &Measurement| {
        format!("{:8.2} {:8.2} {:6} {:7}", of.seconds, of.processor_seconds, of.undecided, of.peak_mebibytes)
    };
    let (wall, processor) = (second.seconds / first.seconds, second.processor_seconds / first.processor_seconds);
    println!("{} | {} | {wall:7.2} {processor:7.2} | {name}", columns(&first), columns(&second));
    Ok(())
}

/// The reachable states of a line. Its wires take all values, and the timer of a stage runs just if the wire before it
/// differs from its own and the wire after it does not.
fn states(stages: usize) -> f64 {
    let extend = |(same, differs): (f64, f64), _| (same + differs * f64::from(DELAY + 1), same + differs);
    let (same, differs) = (0..stages).fold((1.0, 1.0), extend);
    2.0 * (same + differs)
}

/// A line of two-phase handshake stages. A stage commits itself before it waits, which is right only while its
/// neighbours keep to the protocol: so the refinement needs assume-guarantee reasoning.
pub fn line(stages: usize) -> Result<String, Failure> {
    let mut text = format!(
        "module Source external next : bool interface out : bool
  lazy atom controls out reads out, next init [] true -> out' := false update [] next = out -> out' := ~out endatom
endmodule
module Sink external in : bool interface out : bool
  lazy atom controls out reads out, in init [] true -> out' := false update [] true -> out' := in endatom
endmodule
module Relay external in, next : bool interface out : bool
  lazy atom controls out reads out, in, next
    init [] true -> out' := false
    update [] in != out & next = out -> out' := in
  endatom
endmodule
module Stage external in, next : bool interface out : bool private timer : (0..{DELAY})
  lazy atom controls out, timer reads out, timer, in, next
    init [] true -> out' := false; timer' := 0
    update
      [] timer = 0 & in != out & next = out -> timer' := 1
      [] timer > 0 & timer < {DELAY} -> timer' := timer + 1
      [] timer = {DELAY} -> out' := ~out; timer' := 0
  endatom
endmodule
"
    );
    for (whole, part) in [("Line", "Stage"), ("Protocol", "Relay")] {
        writeln!(text, "{whole} := Source[out, next := w0, w1]")?;
        for stage in 1..=stages {
            writeln!(text, "  || {part}[in, out, next := w{}, w{stage}, w{}]", stage - 1, stage + 1)?;
        }
        writeln!(text, "  || Sink[in, out := w{stages}, w{}]", stages + 1)?;
    }
    let copy = |stage: usize| if stage == 1 { String::new() } else { format!("_{stage}") };
    let steady =
        (1..=stages).map(|stage| format!("(Line/Stage{}/timer > 0 => w{} != w{stage})", copy(stage), stage - 1));
    writeln!(text, "judgment Steady is Line |= {}", steady.collect::<Vec<_>>().join(" & "))?;
    writeln!(text, "judgment Calm is Line |= w1' != w1 => w2' = w2")?;
    writeln!(text, "judgment Refines is Line < Protocol")?;
    Ok(text)
}
