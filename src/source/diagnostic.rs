//! The one type for errors and warnings about input.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Span;

/// A large text can have millions, which would fill memory and help nobody.
const MAX_DIAGNOSTICS: usize = 10_000;

/// A stable identifier such as `E012` (an error) or `W001` (a warning).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Code(&'static str);

impl Code {
    pub(crate) const fn new(code: &'static str) -> Self {
        Self(code)
    }

    /// The code as it is printed.
    pub fn as_str(self) -> &'static str {
        self.0
    }
}

impl Serialize for Code {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.0)
    }
}

impl<'de> Deserialize<'de> for Code {
    /// The four letters are never freed.
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(|code| Code(code.leak()))
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.0)
    }
}

/// Whether a diagnostic stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Severity {
    /// The input is refused.
    Error,
    /// The work goes on.
    Warning,
}

/// An error or a warning, with its place and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, thiserror::Error, Serialize, Deserialize)]
#[error("{code}: {message}")]
#[non_exhaustive]
pub struct Diagnostic {
    /// Follows from the first letter of the code.
    pub severity: Severity,
    /// Names the kind of problem.
    pub code: Code,
    /// The cause.
    pub message: String,
    /// The place, unless the problem is not in a file.
    pub span: Option<Span>,
    /// Other places that take part, each with its role.
    pub related: Vec<(Span, String)>,
    /// What to do instead.
    pub hint: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(code: Code, message: impl Into<String>) -> Self {
        let is_warning = code.as_str().starts_with('W');
        Self {
            severity: if is_warning { Severity::Warning } else { Severity::Error },
            code,
            message: message.into(),
            span: None,
            related: Vec::new(),
            hint: None,
        }
    }

    pub(crate) fn at(mut self, span: Span) -> Self {
        self.span = (span != Span::NONE).then_some(span);
        self
    }

    pub(crate) fn related(mut self, span: Span, role: impl Into<String>) -> Self {
        if span != Span::NONE {
            self.related.push((span, role.into()));
        }
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// Whether the input is refused.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// A checker's list of diagnostics.
pub(crate) trait Reporting {
    /// Adds a diagnostic, unless the list is full. An error is left out only if the list ends in one, so input that is
    /// refused stays so.
    fn report(&mut self, diagnostic: Diagnostic);
}

impl Reporting for Vec<Diagnostic> {
    fn report(&mut self, mut diagnostic: Diagnostic) {
        if self.len() + 1 == MAX_DIAGNOSTICS {
            let hint = diagnostic.hint.map(|hint| hint + "; ").unwrap_or_default();
            diagnostic.hint = Some(format!("{hint}later errors and warnings are past the limit of {MAX_DIAGNOSTICS}"));
        }
        if self.len() < MAX_DIAGNOSTICS || diagnostic.is_error() && !self.last().is_some_and(Diagnostic::is_error) {
            self.push(diagnostic);
        }
    }
}
