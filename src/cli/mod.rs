//! The command line: parses arguments, runs a command, prints what it found.

mod arguments;
mod commands;
mod files;
#[cfg(any(test, feature = "fuzz"))]
pub(crate) mod fuzz;
mod interactive;
mod launch;
mod print;
mod progress;
mod script;
mod signals;
mod status;
mod values;

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use self::arguments::{Arguments, Command, Format, Lsp, Simulate};
use self::commands::{Outcome, with_loaded};
use self::interactive::Dialogue;
use self::print::{conclude, once_printed, standard_output, unprintable};
use self::progress::ProgressLine;
use self::signals::Signals;
use self::status::Status;
use crate::Options;
use crate::lsp::{self, Ending};
use crate::report::Findings;
use crate::source::{Diagnostic, codes};
use crate::verify::course;

/// Runs the `polyspec` program on this process's arguments. It handles signals and prints.
pub fn run_command_line() -> ExitCode {
    signals::outlive_file_size_limit();
    let words: Vec<OsString> = std::env::args_os().collect();
    let status = match Arguments::try_parse_from(&words) {
        Ok(Arguments { command, format }) => execute(command, format),
        Err(help) if !help.use_stderr() => once_printed(help.print().map(|()| Status::Passed)),
        Err(error) if asks_for_json(&words) => conclude(&usage(&error), Format::Json),
        Err(error) => {
            // There is nowhere left to say that this failed.
            error.print().ok();
            Status::BadInput
        }
    };
    ExitCode::from(status as u8)
}

fn execute(command: Command, format: Format) -> Status {
    if format == Format::Junit && !command.has_cases() {
        let error = Diagnostic::new(codes::USAGE, "this command has no results that JUnit could list");
        return conclude(&Outcome::refusal(error.hint("use --format junit with `verify` or `test`")), Format::Text);
    }
    match command {
        Command::Typecheck(files) => attend(format, |_| commands::typecheck(&files)),
        Command::Compile(arguments) => attend(format, |options| commands::compile(&arguments, options)),
        Command::Verify(arguments) => attend(format, |options| commands::verify(&arguments, options)),
        Command::Test(arguments) => attend(format, |_| commands::test(&arguments)),
        Command::Explore(arguments) => attend(format, |options| commands::explore(&arguments, options)),
        Command::Simulate(arguments) if arguments.interactive => conclude(&converse(&arguments), format),
        Command::Simulate(arguments) => attend(format, |options| commands::simulate(&arguments, options)),
        Command::Replay(arguments) => attend(format, |options| commands::replay(&arguments, options)),
        Command::Script(arguments) => script::run(&arguments, format),
        Command::Doctor => attend(format, |_| commands::doctor()),
        Command::Worker { folder } => attend(format, |options| {
            Outcome::bare(Findings::Nothing, launch::work(&folder, options).err().unwrap_or_default())
        }),
        Command::Completions { shell } => conclude(&commands::completions(shell), format),
        Command::Lsp(arguments) => serve(arguments),
    }
}

/// Runs a command that prints only at its end. Until then there is a progress line, and a signal cancels it.
fn attend(format: Format, work: impl FnOnce(Options) -> Outcome) -> Status {
    let (progress, options) = (ProgressLine::start(), Options::default());
    let signals = Signals::cancel_on_arrival(&options.cancellation);
    let outcome = work(Options { progress: progress.sink(), ..options });
    drop(progress);
    let status = conclude(&outcome, format);
    signals.die_if_received();
    status
}

/// There is no progress line to get in the way of the prompt, and nothing to clean up after a signal.
fn converse(arguments: &Simulate) -> Outcome {
    with_loaded(&arguments.model, &arguments.load_options(), |loaded| {
        let (course, mut out) = (course(loaded, &arguments.apply(Options::default()))?, standard_output());
        let done = Dialogue::new(loaded, course, arguments.seed(), &mut out).run(io::stdin().lock());
        done.and_then(|()| out.flush()).map_err(|cause| vec![unprintable(&cause)])?;
        Ok((Findings::Nothing, Vec::new()))
    })
}

fn serve(arguments: Lsp) -> Status {
    once_printed(lsp::serve(io::stdin(), io::stdout().lock(), arguments.include).map(|ending| match ending {
        Ending::Orderly => Status::Passed,
        Ending::Abrupt => Status::Failed,
    }))
}

fn asks_for_json(words: &[OsString]) -> bool {
    words.iter().any(|word| word == "--format=json")
        || words.windows(2).any(|pair| pair[0] == "--format" && pair[1] == "json")
}

fn usage(error: &clap::Error) -> Outcome {
    let text = error.to_string();
    let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    let error = Diagnostic::new(codes::USAGE, cause.split_whitespace().collect::<Vec<_>>().join(" "));
    Outcome::refusal(error.hint("see polyspec --help"))
}
