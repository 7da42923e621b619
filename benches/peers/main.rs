//! Benchmarks that time polyspec beside a peer in one run. `cargo bench --bench peers -- --help` lists them.

mod containers;
mod files;
mod measure;
mod modules;
mod pacman;

use std::path::PathBuf;

use clap::{Parser, Subcommand};

use crate::measure::Program;

type Failure = Box<dyn std::error::Error>;

#[derive(Parser)]
struct Arguments {
    /// A benchmark with models of its own, instead of files
    #[command(subcommand)]
    benchmark: Option<Benchmark>,
    #[command(flatten)]
    files: files::Files,
    /// The program to time
    #[arg(long, global = true, default_value = env!("CARGO_BIN_EXE_polyspec"))]
    program: PathBuf,
    /// Seconds for each check
    #[arg(long, global = true, default_value = "600")]
    timeout: String,
    /// Passed by cargo
    #[arg(long, global = true, hide = true)]
    bench: bool,
}

#[derive(Subcommand)]
enum Benchmark {
    /// The axioms of five containers, directly and through NuSMV, and on up to 131,071 states
    Containers(containers::Containers),
    /// Reactive Modules against NuSMV, and refinement in parts against the direct check
    Modules(modules::Modules),
    /// cOCL on Pacman's maze, against the same game in RSL
    Pacman(pacman::Pacman),
}

fn main() -> Result<(), Failure> {
    let Arguments { benchmark, files, program, timeout, .. } = Arguments::parse();
    let program = Program { path: program, timeout };
    match benchmark {
        None => files::run(&program, files),
        Some(Benchmark::Modules(arguments)) => modules::run(&program, arguments),
        Some(Benchmark::Containers(options)) => containers::run(&program, options),
        Some(Benchmark::Pacman(arguments)) => pacman::run(&program, arguments),
    }
}
