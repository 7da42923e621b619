//! What the language server needs of a language.

use std::path::PathBuf;

use super::Request;
use super::index::Index;
use crate::source::{Diagnostic, FileId, Sources, Span};

pub(crate) trait Editor {
    /// The tokens of a file in order, whatever errors it has. What lies between them is space and comments.
    fn lexemes(&self, sources: &Sources, file: FileId) -> Vec<(Span, Lexeme)>;

    /// The syntax errors of `file` alone. An error at the end of the text lies just after the last token.
    fn syntax_errors(&self, sources: &Sources, file: FileId) -> Vec<Diagnostic>;

    /// Every keyword and symbol. Where the grammar looks ahead to know a word, the least that must follow it comes
    /// after a space, as in `where [x] =`.
    fn vocabulary(&self) -> Vec<&'static str>;

    /// What may finish a construct that is half written, likeliest first.
    fn endings(&self) -> &'static [&'static str];

    /// Resolves the names in `files`. It declares nothing if they cannot be checked, as after a syntax error.
    fn index(&self, sources: &mut Sources, files: &[FileId], request: &Request) -> Index;

    /// The choices of further files that `file` could be checked with, likeliest first, from among the `neighbours`
    /// of its language in its folder. With no choice at all, only its syntax is checked.
    fn companions(&self, _: &mut Sources, _file: FileId, _neighbours: &[PathBuf]) -> Vec<Vec<PathBuf>> {
        vec![Vec::new()]
    }
}

/// What a lexer can tell of a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lexeme {
    /// Also a keyword that is not reserved.
    Name,
    /// A reserved word or a symbol.
    Fixed,
    Number,
    Text,
    Invalid,
}
