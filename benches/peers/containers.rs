//! Times the axioms of the library's containers directly and through a back end, and then on ever larger models.

use std::path::Path;

use crate::Failure;
use crate::measure::{Measurement, Program};

/// Each container, with the states and axioms that it has in the study of Ghezzi, Mocci and Salvaneschi.
const CONTAINERS: [(&str, u64, usize); 5] =
    [("ArrayDeque", 32, 21), ("PriorityQueue", 37, 14), ("Stack", 157, 12), ("TreeMap", 64, 22), ("TreeSet", 33, 26)];

#[derive(clap::Args)]
pub struct Containers {
    /// The back end to compare direct evaluation with
    #[arg(long, default_value = "nusmv")]
    peer: String,
    /// The sizes up to which a deque of two strings is grown; size N gives 2^(N+1) - 1 states
    #[arg(long, value_delimiter = ',', default_value = "12,13,14,15,16")]
    sizes: Vec<u32>,
}

pub fn run(program: &Program, Containers { peer, sizes }: Containers) -> Result<(), Failure> {
    println!("Seconds of wall-clock time, growing the model and the checker included. No search is bounded.");
    println!("  states  axioms   false |  direct | {peer:>8} |   ratio | file");
    for (name, least_states, least_axioms) in CONTAINERS {
        for file in [format!("stdlib/adt/{name}.adt"), format!("examples/algebraic/Wrong{name}.adt")] {
            let (states, own) = measure(program, Path::new(&file))?;
            let other = program.run(&[&"verify", &file, &"--backend", &peer])?;
            own.agrees_with(&other).and_then(|()| is_exhaustive(&other)).map_err(|why| format!("{file}: {why}"))?;
            let (axioms, refuted) =
                (own.verdicts.len(), own.verdicts.values().filter(|each| *each == "violated").count());
            if states < least_states || axioms < least_axioms {
                return Err(format!("{file} is smaller than in the study").into());
            }
            let (own, other) = (own.seconds, other.seconds);
            println!("{states:8} {axioms:7} {refuted:7} | {own:7.3} | {other:8.2} | {:7.1} | {file}", other / own);
        }
    }

    println!("\nAll axioms of ArrayDeque, evaluated directly.");
    println!("    size   states |  seconds  µs a state      MiB");
    let folder = tempfile::tempdir()?;
    for size in sizes {
        let file = folder.path().join("Large.adt");
        std::fs::write(&file, format!("spec Large import ArrayDeque pools Element = {{a, b}} up to size {size}"))?;
        let (states, Measurement { seconds, peak_mebibytes, .. }) = measure(program, &file)?;
        println!("{size:8} {states:8} | {seconds:8.2} {:11.1} {peak_mebibytes:8}", 1e6 * seconds / states as f64);
    }
    Ok(())
}

/// The number of states, and a run of the default.
fn measure(program: &Program, file: &Path) -> Result<(u64, Measurement), Failure> {
    let states = program.run(&[&"explore", &file])?.report["states"].as_u64().ok_or("no count of states")?;
    let run = program.run(&[&"verify", &file])?;
    is_exhaustive(&run).map(|()| (states, run))
}

fn is_exhaustive(run: &Measurement) -> Result<(), Failure> {
    let mut checks = run.report["checks"].as_array().into_iter().flatten();
    let open = checks.find(|check| check["verdict"] == "unknown" || !check["bounds"]["steps"].is_null());
    open.map_or(Ok(()), |check| Err(format!("{} is not decided: {}", check["name"], check["reason"]).into()))
}
