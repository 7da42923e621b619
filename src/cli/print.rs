//! Prints what a command has to say. Results that cannot be printed are an error, whatever they were.

use std::io::{self, IsTerminal, Write};

use codespan_reporting::term::termcolor::{BufferedStandardStream, ColorChoice};

use super::arguments::Format;
use super::commands::Outcome;
use super::status::{Status, status};
use crate::report::{Findings, json, junit, snippet, text};
use crate::source::{Diagnostic, Sources, codes};

pub(super) fn conclude(outcome: &Outcome, format: Format) -> Status {
    if matches!((&outcome.findings, format), (Findings::BinaryModel(_), Format::Json)) {
        let error = Diagnostic::new(codes::USAGE, "a binary model cannot be part of JSON output");
        return conclude(&Outcome::refusal(error.hint("write it to a file with -o")), format);
    }
    once_printed(print(outcome, format).map(|()| status(outcome)))
}

pub(super) fn print(Outcome { sources, diagnostics, findings }: &Outcome, format: Format) -> io::Result<()> {
    if format != Format::Json {
        complain(sources, diagnostics);
    }
    let mut out = standard_output();
    match format {
        Format::Json => json::write(&mut out, sources, diagnostics, findings),
        Format::Junit => junit::write(&mut out, sources, diagnostics, findings),
        Format::Text => text::write(&mut out, sources, findings),
    }?;
    out.flush()
}

/// The status of a command, unless it could not print.
pub(super) fn once_printed(printed: io::Result<Status>) -> Status {
    printed.unwrap_or_else(|cause| {
        complain(&Sources::default(), &[unprintable(&cause)]);
        Status::BadInput
    })
}

pub(super) fn complain(sources: &Sources, diagnostics: &[Diagnostic]) {
    let mut err = BufferedStandardStream::stderr(colours(&io::stderr()));
    let written = diagnostics.iter().try_for_each(|each| snippet::write_diagnostic(&mut err, sources, each));
    // There is nowhere left to say that this failed.
    written.and_then(|()| err.flush()).ok();
}

pub(super) fn unprintable(cause: &io::Error) -> Diagnostic {
    let error = Diagnostic::new(codes::UNWRITABLE_FILE, format!("cannot write the results: {}", cause.kind()));
    error.hint(match cause.kind() {
        io::ErrorKind::BrokenPipe => "send standard output to something that reads all of it",
        _ => "send standard output to a place that can be written and has room",
    })
}

pub(super) fn standard_output() -> BufferedStandardStream {
    BufferedStandardStream::stdout(colours(&io::stdout()))
}

fn colours(stream: &impl IsTerminal) -> ColorChoice {
    if stream.is_terminal() { ColorChoice::Auto } else { ColorChoice::Never }
}
