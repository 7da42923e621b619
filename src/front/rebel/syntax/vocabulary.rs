//! The words and tokens of Rebel2, as an editor needs them.

use super::lexer::tokenize;
use super::token::{Kind, SPELLINGS};
use crate::source::tokens::Lexeme;
use crate::source::{FileId, Span};

/// The words that are not reserved, and those that are known by what follows them.
#[rustfmt::skip]
const PHRASES: &[&str] = &[
    "assert x", "check x", "config x", "expect", "forget x", "from x", "import x", "in x", "in max", "infinite",
    "internal event", "max", "no", "notin x", "pred x", "run x", "spec x", "steps", "unique x",
];

#[rustfmt::skip]
pub(crate) const ENDINGS: &[&str] = &[
    ";", ")", "}", "]", "| x", "then x", "from x in max 1 steps", "in max 1 steps", "-> x : x", ": x", ",", "x", "= x",
    "|", "()",
];

pub(crate) fn phrases() -> Vec<&'static str> {
    SPELLINGS.iter().map(|&(_, spelling)| spelling).chain(PHRASES.iter().copied()).collect()
}

pub(crate) fn lexemes(file: FileId, text: &str) -> Vec<(Span, Lexeme)> {
    tokenize(file, text, &mut Vec::new()).classified(|kind| match kind {
        Kind::Name => Lexeme::Name,
        Kind::Integer => Lexeme::Number,
        Kind::String => Lexeme::Text,
        Kind::Invalid => Lexeme::Other,
        _ => Lexeme::Fixed,
    })
}
