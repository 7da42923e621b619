//! Source files, places in them, and diagnostics about them.

pub(crate) mod codes;
mod decode;
mod diagnostic;
mod files;
pub(crate) mod index;
pub(crate) mod lexing;
pub(crate) mod mentions;
pub(crate) mod precedence;
pub(crate) mod spelling;
pub(crate) mod tokens;

pub(crate) use diagnostic::Reporting;
pub use diagnostic::{Code, Diagnostic, Severity};
pub(crate) use files::MAX_FILE_MEBIBYTES;
pub use files::{FileId, Location, Sources, Span};
