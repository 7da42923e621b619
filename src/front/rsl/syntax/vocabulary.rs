//! The words and tokens of RSL, as an editor needs them.

use super::lexer::tokenize;
use super::token::{Kind, SPELLINGS};
use crate::source::tokens::Lexeme;
use crate::source::{FileId, Span};

const UNRESERVED: &[&str] = &[
    "array x of",
    "distinct x",
    "init_constraint x",
    "invariant [x] x",
    "strengthening_invariants x",
    "transition_relation x",
    "transition_rules x",
    "where [x] =",
];

#[rustfmt::skip]
pub(crate) const ENDINGS: &[&str] = &[
    ")", "}", "]", ".>", "|}", "|]", ".}", ".]", "end", "then x end", "of x -> x end", "in x end", "do x end",
    "==> x = x", ":- x", ",", "x", "= x", "-> x", "+> x", ": x", "is x", "|- x", "with x", "in x", "of x",
    "scheme X = class end",
];

pub(crate) fn phrases() -> Vec<&'static str> {
    SPELLINGS.iter().map(|(_, spellings)| spellings[0]).chain(UNRESERVED.iter().copied()).collect()
}

pub(crate) fn lexemes(file: FileId, text: &str) -> Vec<(Span, Lexeme)> {
    tokenize(file, text, &mut Vec::new()).classified(|kind| match kind {
        Kind::Name => Lexeme::Name,
        Kind::IntLiteral | Kind::RealLiteral => Lexeme::Number,
        Kind::CharLiteral | Kind::TextLiteral => Lexeme::Text,
        Kind::Invalid => Lexeme::Other,
        _ => Lexeme::Fixed,
    })
}
