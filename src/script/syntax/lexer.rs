//! Splits a script into tokens.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{anychar, char, digit1, none_of, satisfy};
use nom::combinator::{opt, recognize, rest, value};
use nom::multi::many0_count;
use nom::{IResult, Parser};

use crate::source::lexing::{Lexer, Text, c_blank, no_match};
use crate::source::tokens::{TokenKind, Tokens};
use crate::source::{Diagnostic, FileId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    Text,
    /// A keyword or a symbol.
    Fixed(&'static str),
    OpenComment,
    Invalid,
    End,
}

const KEYWORDS: [&str; 10] = ["def", "if", "then", "else", "while", "for", "return", "returns", "break", "continue"];
/// A symbol comes before those that it starts with.
const SYMBOLS: [&str; 24] = [
    ":=", "==", "!=", "<=", ">=", "&&", "||", "=", "<", ">", "!", "+", "-", "*", "/", "%", ",", ";", "(", ")", "[",
    "]", "{", "}",
];

impl TokenKind for Kind {
    const END: Kind = Kind::End;

    fn closer(self) -> Option<Kind> {
        match self {
            Kind::Fixed("(") => Some(Kind::Fixed(")")),
            Kind::Fixed("[") => Some(Kind::Fixed("]")),
            Kind::Fixed("{") => Some(Kind::Fixed("}")),
            _ => None,
        }
    }
}

pub(super) fn tokenize(file: FileId, text: &str) -> Result<Tokens<'_, Kind>, Diagnostic> {
    let tokens = Lexer { blank: c_blank, token: any_token, invalid: Kind::Invalid }.scan(file, text)?;
    Ok(Tokens::of_file(file, text, tokens))
}

fn any_token(input: Text) -> IResult<Text, Kind> {
    let first = satisfy(|first| first.is_alphabetic() || first == '_');
    let word = recognize((first, take_while(|next: char| next.is_alphanumeric() || next == '_')));
    let in_text = alt((recognize((char('\\'), none_of("\n"))), recognize(none_of("\"\\\n"))));
    alt((
        word.map(|word: Text| KEYWORDS.into_iter().find(|&keyword| keyword == *word).map_or(Kind::Name, Kind::Fixed)),
        value(Kind::Number, digit1),
        (char('"'), many0_count(in_text), opt(char('"'))).map(|(.., end)| end.map_or(Kind::Invalid, |_| Kind::Text)),
        value(Kind::OpenComment, (tag("/*"), rest)),
        symbol,
        value(Kind::Invalid, anychar),
    ))
    .parse(input)
}

fn symbol(input: Text) -> IResult<Text, Kind> {
    match SYMBOLS.into_iter().find(|symbol| input.starts_with(symbol)) {
        Some(symbol) => value(Kind::Fixed(symbol), tag(symbol)).parse(input),
        None => no_match(input),
    }
}
