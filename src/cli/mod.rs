//! The command line: parses arguments, runs a command, prints what it found.

mod arguments;
mod commands;
mod files;
#[cfg(any(test, feature = "fuzz"))]
pub(crate) mod fuzz;
mod interactive;
mod launch;
mod progress;
mod script;
mod signals;
mod status;
mod values;

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use clap::Parser;
use codespan_reporting::term::termcolor::{BufferedStandardStream, ColorChoice};

use self::arguments::{Arguments, Command, Format, Simulate};
use self::commands::{Outcome, execute, with_loaded};
use self::interactive::Dialogue;
use self::progress::ProgressLine;
use self::signals::Signals;
use self::status::{Status, status};
use crate::Options;
use crate::lsp::{self, Ending};
use crate::report::{Findings, json, junit, snippet, text};
use crate::source::{Diagnostic, Sources, codes};
use crate::verify::course;

/// Runs the `polyspec` program on this process's arguments. It handles signals and prints.
pub fn run_command_line() -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().collect();
    let status = match Arguments::try_parse_from(&words) {
        Ok(Arguments { command, format: Format::Junit }) if !command.has_cases() => {
            let error = Diagnostic::new(codes::USAGE, "this command has no results that JUnit could list");
            conclude(&refusal(error.hint("use --format junit with `verify` or `test`")), Format::Text)
        }
        Ok(Arguments { command: Command::Simulate(arguments), format }) if arguments.interactive => {
            conclude(&converse(&arguments), format)
        }
        Ok(Arguments { command: Command::Lsp(arguments), .. }) => {
            match lsp::serve(io::stdin(), io::stdout().lock(), arguments.include) {
                Ok(Ending::Orderly) => Status::Passed,
                Ok(Ending::Abrupt) | Err(_) => Status::Failed,
            }
        }
        Ok(Arguments { command: Command::Script(arguments), format }) => script::run(&arguments, format),
        Ok(arguments) => {
            let (progress, options) = (ProgressLine::start(), Options::default());
            let signals = Signals::cancel_on_arrival(&options.cancellation);
            let outcome = execute(&arguments.command, Options { progress: progress.sink(), ..options });
            drop(progress);
            let status = conclude(&outcome, arguments.format);
            signals.die_if_received();
            status
        }
        Err(error) if error.use_stderr() && asks_for_json(&words) => conclude(&usage(&error), Format::Json),
        Err(error) => {
            // Nothing is left to do about a stream that cannot be written.
            error.print().ok();
            if error.use_stderr() { Status::BadInput } else { Status::Passed }
        }
    };
    ExitCode::from(status as u8)
}

/// There is no progress line to get in the way of the prompt, and nothing to clean up after a signal.
fn converse(arguments: &Simulate) -> Outcome {
    with_loaded(&arguments.model, &arguments.load_options(), |loaded| {
        let course = course(loaded, &arguments.apply(Options::default()))?;
        let mut out = BufferedStandardStream::stdout(colours(&io::stdout()));
        let done = Dialogue::new(loaded, course, arguments.seed(), &mut out).run(io::stdin().lock());
        done.and_then(|()| out.flush()).map_err(|cause| vec![unprintable(&cause)])?;
        Ok((Findings::Nothing, Vec::new()))
    })
}

fn unprintable(cause: &io::Error) -> Diagnostic {
    let error = Diagnostic::new(codes::UNWRITABLE_FILE, format!("cannot write the results: {}", cause.kind()));
    error.hint("send standard output to something that reads all of it")
}

fn asks_for_json(words: &[OsString]) -> bool {
    words.iter().any(|word| word == "--format=json")
        || words.windows(2).any(|pair| pair[0] == "--format" && pair[1] == "json")
}

fn usage(error: &clap::Error) -> Outcome {
    let text = error.to_string();
    let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    let error = Diagnostic::new(codes::USAGE, cause.split_whitespace().collect::<Vec<_>>().join(" "))
        .hint("see polyspec --help");
    refusal(error)
}

fn refusal(error: Diagnostic) -> Outcome {
    Outcome { sources: Sources::default(), diagnostics: vec![error], findings: Findings::Nothing }
}

fn conclude(outcome: &Outcome, format: Format) -> Status {
    let Outcome { sources, diagnostics, findings } = outcome;
    if matches!((findings, format), (Findings::BinaryModel(_), Format::Json)) {
        let error = Diagnostic::new(codes::USAGE, "a binary model cannot be part of JSON output");
        return conclude(&refusal(error.hint("write it to a file with -o")), format);
    }
    let mut err = BufferedStandardStream::stderr(colours(&io::stderr()));
    let mut out = BufferedStandardStream::stdout(colours(&io::stdout()));
    let mut complain = |diagnostics: &[Diagnostic]| {
        diagnostics
            .iter()
            .try_for_each(|each| snippet::write_diagnostic(&mut err, sources, each))
            .and_then(|()| err.flush())
            .ok();
    };
    let printed = match format {
        Format::Json => json::write(&mut out, sources, diagnostics, findings),
        Format::Junit => {
            complain(diagnostics);
            junit::write(&mut out, sources, diagnostics, findings)
        }
        Format::Text => {
            complain(diagnostics);
            text::write(&mut out, sources, findings)
        }
    };
    if let Err(cause) = printed.and_then(|()| out.flush()) {
        complain(&[unprintable(&cause)]);
        return Status::BadInput;
    }
    status(outcome)
}

fn colours(stream: &impl IsTerminal) -> ColorChoice {
    if stream.is_terminal() { ColorChoice::Auto } else { ColorChoice::Never }
}
