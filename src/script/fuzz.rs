//! Parses a script without running it, for the fuzzer.

use crate::source::{Diagnostic, FileId, Sources};

pub(crate) fn syntax_errors(sources: &Sources, file: FileId) -> Vec<Diagnostic> {
    super::syntax::script(sources, file).err().unwrap_or_default()
}
