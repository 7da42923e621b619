//! Benchmarks that time polyspec beside a peer in one run. `cargo bench --bench peers -- --help` lists them.

mod auto;
mod compile;
mod containers;
mod explicit;
mod files;
mod measure;
mod models;
mod modules;
mod pacman;
mod smv;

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
    /// Every benchmark that needs no files from elsewhere, with its defaults
    All,
    /// The explicit engine against Spin and Rumur, and on two threads against one
    Explicit(explicit::Explicit),
    /// NuSMV on generated models against NuSMV on models written in SMV
    Smv(smv::Smv),
    /// The default against the fastest single back end
    Auto(auto::Auto),
    /// The time and memory of `compile`, on models of two sizes
    Compile(compile::Compile),
    /// The axioms of five containers, directly and through NuSMV, and on up to 131,071 states
    Containers(containers::Containers),
    /// Reactive Modules against NuSMV, and refinement in parts against the direct check
    Modules(modules::Modules),
    /// cOCL on Pacman's maze, against the same game in RSL
    Pacman(pacman::Pacman),
}

fn main() -> Result<(), Failure> {
    let Arguments { benchmark, files, program, timeout, .. } = Arguments::parse();
    let program = Program { path: std::path::absolute(program)?, timeout };
    benchmark.map_or_else(|| files::run(&program, files), |benchmark| run(&program, benchmark))
}

fn run(program: &Program, benchmark: Benchmark) -> Result<(), Failure> {
    match benchmark {
        Benchmark::All => ["explicit", "smv", "auto", "compile", "containers", "modules"].iter().try_for_each(|name| {
            println!("\n== {name}");
            Arguments::parse_from(["peers", name]).benchmark.into_iter().try_for_each(|each| run(program, each))
        }),
        Benchmark::Explicit(arguments) => explicit::run(program, arguments),
        Benchmark::Smv(arguments) => smv::run(program, arguments),
        Benchmark::Auto(arguments) => auto::run(program, arguments),
        Benchmark::Compile(arguments) => compile::run(program, arguments),
        Benchmark::Modules(arguments) => modules::run(program, arguments),
        Benchmark::Containers(arguments) => containers::run(program, arguments),
        Benchmark::Pacman(arguments) => pacman::run(program, arguments),
    }
}
