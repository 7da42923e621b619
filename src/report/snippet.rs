//! Shows diagnostics with their source text, through codespan-reporting.

use std::io;
use std::ops::Range;

use codespan_reporting::diagnostic::{self, Label};
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::termcolor::WriteColor;
use codespan_reporting::term::{self, Config};

use crate::source::{Diagnostic, FileId, Severity, Sources, Span};

/// A place in a longer line is named but not shown: the line would fill the screen.
const WIDEST_LINE: usize = 1000;

struct Shown<'a>(&'a Sources);

impl<'a> Files<'a> for Shown<'_> {
    type FileId = FileId;
    type Name = std::path::Display<'a>;
    type Source = &'a str;

    fn name(&'a self, file: FileId) -> Result<Self::Name, files::Error> {
        Ok(self.0.path(file).display())
    }

    fn source(&'a self, file: FileId) -> Result<&'a str, files::Error> {
        Ok(self.0.text(file))
    }

    fn line_index(&'a self, file: FileId, offset: usize) -> Result<usize, files::Error> {
        Ok(self.0.line_starts(file).partition_point(|&start| start <= offset) - 1)
    }

    fn line_range(&'a self, file: FileId, line: usize) -> Result<Range<usize>, files::Error> {
        let starts = self.0.line_starts(file);
        let start = *starts.get(line).ok_or(files::Error::LineTooLarge { given: line, max: starts.len() - 1 })?;
        Ok(start..starts.get(line + 1).copied().unwrap_or(self.0.text(file).len()))
    }
}

pub(crate) fn write_diagnostic(out: &mut dyn WriteColor, sources: &Sources, diagnostic: &Diagnostic) -> io::Result<()> {
    let severity = match diagnostic.severity {
        Severity::Error => diagnostic::Severity::Error,
        Severity::Warning => diagnostic::Severity::Warning,
    };
    let mut shown = diagnostic::Diagnostic::new(severity).with_code(diagnostic.code).with_message(&diagnostic.message);
    if let Some(span) = diagnostic.span {
        add_place(&mut shown, sources, Label::primary(span.file(), span.bytes()), span);
    }
    for (span, role) in &diagnostic.related {
        add_place(&mut shown, sources, Label::secondary(span.file(), span.bytes()).with_message(role), *span);
    }
    shown.notes.extend(diagnostic.hint.iter().map(|hint| format!("hint: {hint}")));
    emit(out, sources, &shown)
}

/// Shows a place with a remark that is neither an error nor a warning.
pub(super) fn write_note(out: &mut dyn WriteColor, sources: &Sources, span: Span, message: &str) -> io::Result<()> {
    let mut shown = diagnostic::Diagnostic::note().with_message(message);
    add_place(&mut shown, sources, Label::primary(span.file(), span.bytes()), span);
    emit(out, sources, &shown)
}

fn add_place(shown: &mut diagnostic::Diagnostic<FileId>, sources: &Sources, label: Label<FileId>, span: Span) {
    let Some(place) = sources.locate(span) else { return };
    let files = Shown(sources);
    let is_narrow = |offset| {
        let line = files.line_index(span.file(), offset).and_then(|line| files.line_range(span.file(), line));
        line.is_ok_and(|line| line.len() <= WIDEST_LINE)
    };
    if is_narrow(span.bytes().start) && is_narrow(span.bytes().end) {
        shown.labels.push(label);
    } else {
        shown.notes.push(
            format!("at {}:{}:{} {}", place.path.display(), place.line, place.column, label.message)
                .trim_end()
                .to_owned(),
        );
    }
}

fn emit(out: &mut dyn WriteColor, sources: &Sources, shown: &diagnostic::Diagnostic<FileId>) -> io::Result<()> {
    term::emit_to_write_style(out, &Config::default(), &Shown(sources), shown).map_err(|error| match error {
        files::Error::Io(cause) => cause,
        other => io::Error::other(other.to_string()),
    })
}
