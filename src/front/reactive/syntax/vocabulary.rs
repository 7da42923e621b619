//! The words and tokens of both dialects and of formulas, as an editor needs them.

use super::lexer::tokenize;
use super::token::{Kind, SPELLINGS};
use crate::source::tokens::Lexeme;
use crate::source::{FileId, Span};

/// The words that are not reserved, and those that are known by what follows them.
#[rustfmt::skip]
const PHRASES: &[&str] = &[
    "A G x", "E G x", "F x", "G x", "U x", "W x", "X x", "atl \"x\"", "by x", "dec x by", "event atom", "import x",
    "in x", "inc x by", "inv \"x\"", "is", "judgment x is", "of x", "predicate x is",
];

#[rustfmt::skip]
pub(crate) const ENDINGS: &[&str] = &[
    ")", "]", "}", ";", "->", "' := x", ":= x", "fi", "then x else x fi", "else x fi", "update", "endatom", "endmodule",
    "in x", ">> G x", "G x", "U x", "|= x", "of x", ": x", "x", ",",
];

pub(crate) fn phrases() -> Vec<&'static str> {
    SPELLINGS.iter().map(|&(_, spelling)| spelling).chain(PHRASES.iter().copied()).collect()
}

/// Of the text as it is written, before its macros are expanded.
pub(crate) fn lexemes(file: FileId, text: &str) -> Vec<(Span, Lexeme)> {
    let lexeme = |(span, kind): (Span, _)| match kind {
        Kind::Name => (span, Lexeme::Name),
        Kind::Number | Kind::BitString => (span, Lexeme::Number),
        Kind::String => (span, Lexeme::Text),
        Kind::Invalid if text[span.bytes()].starts_with('$') => (span, Lexeme::Name),
        Kind::Invalid if !text[span.bytes()].starts_with('#') => (span, Lexeme::Other),
        _ => (span, Lexeme::Fixed),
    };
    tokenize(file, text).iter().flat_map(|tokens| tokens.classified(|kind| kind)).map(lexeme).collect()
}
