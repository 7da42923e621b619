//! `polyspec script`: runs files of SLANG, or reads commands at a prompt.

use std::io::{self, BufRead, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::arguments::{Format, Script};
use super::commands::Outcome;
use super::print::{complain, once_printed, print, unprintable};
use super::signals::Signals;
use super::status::Status;
use crate::Options;
use crate::report::Findings;
use crate::script::{Echo, Interpreter, Run, codes, is_unfinished};
use crate::source::Diagnostic;
use crate::source::codes::UNWRITABLE_FILE;

pub(super) fn run(arguments: &Script, format: Format) -> Status {
    let is_model = |path: &&PathBuf| crate::front::language_of(path).is_some();
    let (models, scripts): (Vec<_>, Vec<_>) = arguments.files.iter().partition(is_model);
    let (options, mut lines) = (arguments.apply(Options::default()), Vec::new());
    let has_prompt = scripts.is_empty() && arguments.commands.is_empty();
    // A handler would keep Ctrl-C from ending a wait for input.
    let signals = (!has_prompt).then(|| Signals::cancel_on_arrival(&options.cancellation));
    let mut output = |line: &str| {
        if format == Format::Json {
            lines.push(line.to_owned());
            return Ok(());
        }
        writeln!(io::stdout(), "{line}").map_err(|cause| unprintable(&cause))
    };
    let interpreter = Interpreter::new(options, arguments.include.clone(), &mut output);
    let mut session = Session { interpreter, format, diagnostics: Vec::new(), warned: 0 };
    let has_loaded = models.is_empty() || session.attempt(|interpreter| interpreter.load(&models));
    if has_loaded && has_prompt {
        session.converse();
    } else if has_loaded {
        session.run_all(&scripts, &arguments.commands);
    }
    let Session { interpreter: Interpreter { sources, .. }, diagnostics, .. } = session;
    let status = diagnostics.iter().filter(|each| each.is_error()).map(status_of).min_by_key(|&status| match status {
        Status::BadInput => 0,
        Status::Failed => 1,
        Status::Undecided | Status::Passed => 2,
    });
    let status = status.unwrap_or(Status::Passed);
    // As text, all has been shown on the way.
    let outcome = Outcome { sources, diagnostics, findings: Findings::Printed(lines) };
    let status = if format == Format::Json { once_printed(print(&outcome, format).map(|()| status)) } else { status };
    signals.inspect(Signals::die_if_received);
    status
}

fn status_of(error: &Diagnostic) -> Status {
    match error.code {
        codes::FAILED_ASSERTION => Status::Failed,
        codes::UNDECIDED => Status::Undecided,
        _ => Status::BadInput,
    }
}

struct Session<'a> {
    interpreter: Interpreter<'a>,
    format: Format,
    diagnostics: Vec<Diagnostic>,
    /// How many of the interpreter's warnings are among them.
    warned: usize,
}

impl Session<'_> {
    /// Whether `work` ends without an error. As text, its diagnostics are shown at once.
    fn attempt(&mut self, work: impl FnOnce(&mut Interpreter<'_>) -> Run<()>) -> bool {
        let outcome = work(&mut self.interpreter);
        let (is_fine, known) = (outcome.is_ok(), self.diagnostics.len());
        self.diagnostics.extend(self.interpreter.warnings.iter().skip(self.warned).cloned());
        self.warned = self.interpreter.warnings.len();
        self.diagnostics.extend(outcome.err().into_iter().flatten());
        if self.format != Format::Json {
            complain(&self.interpreter.sources, &self.diagnostics[known..]);
        }
        is_fine
    }

    fn run_all(&mut self, scripts: &[&PathBuf], commands: &[String]) {
        self.attempt(|interpreter| {
            for path in scripts {
                let file = interpreter.sources.read(path).map_err(|error| vec![error])?;
                interpreter.run(file, Echo::Nothing)?;
            }
            commands.iter().try_for_each(|text| command(interpreter, "-e", text))
        });
    }

    /// Runs each command as soon as it is whole, and goes on after errors for as long as it can print.
    fn converse(&mut self) {
        let (mut input, mut pending) = (io::stdin().lock(), String::new());
        loop {
            if io::stdin().is_terminal() {
                write!(io::stderr(), "{}", if pending.is_empty() { "slang> " } else { "   ... " }).ok();
            }
            let mut line = Vec::new();
            let is_last = !input.read_until(b'\n', &mut line).is_ok_and(|length| length > 0);
            pending.push_str(&String::from_utf8_lossy(&line));
            if is_last || !is_unfinished(&pending) {
                self.attempt(|interpreter| command(interpreter, "<prompt>", &std::mem::take(&mut pending)));
            }
            if is_last || self.diagnostics.last().is_some_and(|last| last.code == UNWRITABLE_FILE) {
                return;
            }
        }
    }
}

fn command(interpreter: &mut Interpreter<'_>, origin: &str, text: &str) -> Run<()> {
    let file = interpreter.sources.add(Path::new(origin), text);
    interpreter.run(file, Echo::Values)
}
