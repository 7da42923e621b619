//! The commands and their flags.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::values::{Launcher, backend_named, backends, launcher, positive, range, seconds, shard, targets};
use crate::{LoadOptions, Options, Shard};

/// Checks specifications with model checkers, and shows counterexamples in the source's own terms.
#[derive(Parser)]
#[command(name = "polyspec", version, after_help = EXIT_STATUS)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// How to print results
    #[arg(long, global = true, value_enum, default_value_t = Format::Text)]
    pub format: Format,
}

const EXIT_STATUS: &str =
    "Exit status: 0 all passed, 1 a check failed, 2 bad input or usage, 3 none failed but some are undecided.";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    /// XML for CI dashboards
    Junit,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Parse and type check files
    Typecheck(Files),
    /// Write a standalone model for a checker
    Compile(Compile),
    /// Run every check in the files
    Verify(Verify),
    /// Evaluate the test cases in the files
    Test(Test),
    /// Count reachable states and transitions
    Explore(Explore),
    /// Make random runs that watch the checks, or choose each step yourself
    Simulate(Simulate),
    /// Run a saved trace against a specification, which may have changed
    Replay(Replay),
    /// Run SLANG scripts on Reactive Modules, or read commands at a prompt
    Script(Script),
    /// List the back ends, the checkers found, and how to get the rest
    Doctor,
    /// Decide one check for `verify --launcher`
    #[command(hide = true)]
    Worker { folder: PathBuf },
    /// Print a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Serve an editor over standard input and output, with the Language Server Protocol
    Lsp(Lsp),
}

#[derive(Args)]
pub(super) struct Lsp {
    /// Also search this folder for imports (repeatable)
    #[arg(short = 'I', value_name = "DIR")]
    pub include: Vec<PathBuf>,
    /// Some editors always pass this; there is no other channel
    #[arg(long, hide = true)]
    stdio: bool,
}

#[derive(Args, Clone)]
pub(super) struct Files {
    /// The specification files, in any order
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Also search this folder for imports (repeatable)
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
}

#[derive(Args)]
pub(super) struct Compile {
    #[command(flatten)]
    pub model: Model,
    #[command(flatten)]
    pub claims: Claims,
    /// The language to write
    #[arg(long, value_name = "TARGET", value_parser = targets())]
    pub to: String,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Compare with the output file instead of writing it; exit 1 on a change
    #[arg(long, requires = "output")]
    pub diff: bool,
}

#[derive(Args)]
pub(super) struct Verify {
    #[command(flatten)]
    pub model: Model,
    #[command(flatten)]
    pub claims: Claims,
    #[command(flatten)]
    pub limits: Limits,
    /// The engine or checker to use
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = backends())]
    backend: String,
    /// Run every installed back end, and fail if two disagree
    #[arg(long)]
    cross_check: bool,
    /// Try to prove a bounded check for every depth
    #[arg(long)]
    unbounded: bool,
    /// Prove a refinement in parts, by the compositional and the assume-guarantee rule
    #[arg(long)]
    decompose: bool,
    /// Keep the checkers' files in this folder
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    /// Run only part I of N of the checks
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
    /// Start a job for each check through this command, such as 'srun -c 4'
    #[arg(long, value_name = "COMMAND", requires = "keep", value_parser = launcher)]
    launcher: Option<Launcher>,
    /// Write each trace to this folder, in the Informal Trace Format
    #[arg(long, value_name = "DIR")]
    pub itf: Option<PathBuf>,
    /// Write the results to this file, as a page for a browser
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Simulate {
    #[command(flatten)]
    pub model: Model,
    #[command(flatten)]
    claims: Claims,
    #[command(flatten)]
    limits: Limits,
    /// How many runs to make of each system
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = positive)]
    pub runs: usize,
    /// The same seed gives the same runs [default: a random one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Choose each step at a prompt
    #[arg(long, short, conflicts_with_all = ["runs", "itf"])]
    pub interactive: bool,
    /// Write each trace to this folder, in the Informal Trace Format
    #[arg(long, value_name = "DIR")]
    pub itf: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Replay {
    #[command(flatten)]
    pub model: Model,
    /// The formula that the trace was saved for, if it was given with --property
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub property: Option<String>,
    /// The time for the whole trace
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
}

#[derive(Args)]
pub(super) struct Script {
    /// Scripts to run in order, and `.rm` or `.spec` files for them; without a script there is a prompt
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Then run this text, and print the values of its expressions (repeatable)
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true)]
    pub commands: Vec<String>,
    /// Also search this folder for scripts, modules and imports (repeatable)
    #[arg(short = 'I', value_name = "DIR")]
    pub include: Vec<PathBuf>,
    /// The engine or checker for `inv_check` and `ref_check`
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = backends())]
    backend: String,
    /// The time for each script or command
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The memory that the MDDs of one module, or a check, may fill
    #[arg(long, value_name = "MIB", default_value_t = Options::default().memory >> 20, value_parser = positive)]
    memory: usize,
}

#[derive(Args)]
pub(super) struct Test {
    #[command(flatten)]
    pub files: Files,
    /// Only the test case with this name, or that starts on this line (repeatable)
    #[arg(long = "check", value_name = "NAME|LINE")]
    pub checks: Vec<String>,
}

#[derive(Args)]
pub(super) struct Explore {
    #[command(flatten)]
    pub model: Model,
    #[command(flatten)]
    pub limits: Limits,
    /// Write the graph for Graphviz to this file, or without one to standard output
    #[arg(long, value_name = "PATH", num_args = 0..=1, default_missing_value = "-")]
    pub dot: Option<PathBuf>,
}

/// The files, and the bounds that make them finite.
#[derive(Args, Clone)]
pub(super) struct Model {
    #[command(flatten)]
    pub files: Files,
    /// Only this transition system
    #[arg(long, value_name = "NAME")]
    system: Option<String>,
    /// The range of integer types that have none
    #[arg(long, value_name = "LO..HI", allow_hyphen_values = true, value_parser = range)]
    int_range: Option<(i128, i128)>,
    /// The greatest length of list types that have none
    #[arg(long, value_name = "N")]
    max_length: Option<usize>,
    /// How deep to unroll recursive calls
    #[arg(long, value_name = "N", default_value_t = Options::default().unroll)]
    unroll: usize,
    /// Do not narrow, slice or break symmetries; no verdict changes
    #[arg(long)]
    no_reductions: bool,
    /// Only the graph rules with these names
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    rules: Vec<String>,
    /// Leave these attributes out of the identity of a graph (repeatable)
    #[arg(long = "ignore", value_name = "CLASS.ATTRIBUTE", value_delimiter = ',')]
    ignored: Vec<String>,
    /// The most objects that graph rules may add to the first state
    #[arg(long, value_name = "N")]
    scope: Option<usize>,
}

#[derive(Args)]
pub(super) struct Claims {
    /// Only the check with this name, or that starts on this line (repeatable)
    #[arg(long = "check", value_name = "NAME|LINE")]
    checks: Vec<String>,
    /// Check this formula, in the file's language, instead of the file's checks
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    property: Option<String>,
    /// Do not check for dead ends
    #[arg(long)]
    allow_deadlock: bool,
    /// Also check for dead ends in a language that allows them
    #[arg(long, conflicts_with = "allow_deadlock")]
    deadlock: bool,
}

#[derive(Args)]
pub(super) struct Limits {
    /// Look only at paths of at most this many steps
    #[arg(long, value_name = "N")]
    depth: Option<usize>,
    /// The time for each check
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The memory that an embedded engine may fill
    #[arg(long, value_name = "MIB", default_value_t = Options::default().memory >> 20, value_parser = positive)]
    memory: usize,
    /// The threads or checkers to run at once [default: the number of cores]
    #[arg(long, value_name = "N", value_parser = positive)]
    jobs: Option<usize>,
}

impl Command {
    pub fn has_cases(&self) -> bool {
        matches!(self, Command::Verify(_) | Command::Test(_))
    }
}

impl Files {
    pub fn load_options(&self) -> LoadOptions {
        LoadOptions { include: self.include.clone(), ..LoadOptions::default() }
    }
}

impl Model {
    pub fn load_options(&self, claims: Option<&Claims>) -> LoadOptions {
        let property = claims.and_then(|claims| claims.property.clone());
        LoadOptions {
            property,
            deadlock: claims.is_some_and(|claims| claims.deadlock),
            checks: claims.map(|claims| claims.checks.clone()).unwrap_or_default(),
            no_reductions: self.no_reductions,
            system: self.system.clone(),
            rules: self.rules.clone(),
            ignored: self.ignored.clone(),
            scope: self.scope,
            ..self.files.load_options()
        }
    }

    pub fn apply(&self, options: Options) -> Options {
        Options {
            system: self.system.clone(),
            int_range: self.int_range,
            max_length: self.max_length,
            unroll: self.unroll,
            no_reductions: self.no_reductions,
            ..options
        }
    }
}

impl Claims {
    pub fn apply(&self, options: Options) -> Options {
        Options { checks: self.checks.clone(), allow_deadlock: self.allow_deadlock, ..options }
    }
}

impl Limits {
    pub fn apply(&self, options: Options) -> Options {
        let (memory, jobs) = (self.memory.saturating_mul(1 << 20), self.jobs.unwrap_or(options.jobs));
        Options { depth: self.depth, timeout: self.timeout, memory, jobs, ..options }
    }
}

impl Verify {
    pub fn load_options(&self) -> LoadOptions {
        self.model.load_options(Some(&self.claims))
    }

    pub fn apply(&self, options: Options) -> Options {
        let backend = backend_named(&self.backend);
        Options {
            backend,
            cross_check: self.cross_check,
            unbounded: self.unbounded,
            decompose: self.decompose,
            keep: self.keep.clone(),
            shard: self.shard,
            saves_traces: self.itf.is_some(),
            launcher: self.launcher.clone().map(|launcher| launcher.0).unwrap_or_default(),
            ..self.limits.apply(self.claims.apply(self.model.apply(options)))
        }
    }
}

impl Script {
    pub fn apply(&self, options: Options) -> Options {
        let backend = backend_named(&self.backend);
        Options {
            backend,
            timeout: self.timeout,
            memory: self.memory.saturating_mul(1 << 20),
            saves_traces: false,
            ..options
        }
    }
}

impl Simulate {
    /// Breaking symmetry would take steps away.
    pub fn load_options(&self) -> LoadOptions {
        LoadOptions { no_reductions: true, ..self.model.load_options(Some(&self.claims)) }
    }

    pub fn apply(&self, options: Options) -> Options {
        Options { saves_traces: self.itf.is_some(), ..self.limits.apply(self.claims.apply(self.model.apply(options))) }
    }

    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or_else(|| fastrand::u32(..).into())
    }
}
