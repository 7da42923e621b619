//! What the language server needs of a language.

use rustc_hash::FxHashSet;

use super::Request;
use crate::source::tokens::Lexeme;
use crate::source::{Diagnostic, FileId, Sources, Span};

pub(crate) trait Editor {
    /// The tokens of a file in order, whatever errors it has. What lies between them is space and comments.
    fn lexemes(&self, sources: &Sources, file: FileId) -> Vec<(Span, Lexeme)>;

    /// The syntax errors of `file` alone. An error at the end of the text lies just after the last token.
    fn syntax_errors(&self, sources: &Sources, file: FileId) -> Vec<Diagnostic>;

    /// Every keyword and symbol. Where the grammar looks ahead to know a word, the least that must follow it comes
    /// after a space, as in `where [x] =`.
    fn vocabulary(&self) -> Vec<&'static str>;

    /// What may finish a construct that is half written, likeliest first. A word `x` stands for any name.
    fn endings(&self) -> &'static [&'static str];

    /// Notes the names in `files` in [`Request::mentions`]. It declares nothing if the first has a syntax error.
    fn index(&self, sources: &mut Sources, files: &[FileId], request: &Request);

    /// The extensions of the files that may lend names to others without being imported.
    fn shared_extensions(&self) -> &'static [&'static str] {
        &[]
    }

    /// Those of the `neighbours` that `file` needs but does not name. Nothing if it needs some that are
    /// not there: then only its syntax is checked.
    fn companions(&self, _: &mut Sources, _file: FileId, _neighbours: &[FileId]) -> Option<Vec<FileId>> {
        Some(Vec::new())
    }
}

/// The words in a text, by which a file is matched with those that declare its names.
pub(super) fn words(text: &str) -> FxHashSet<&str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty()).collect()
}
