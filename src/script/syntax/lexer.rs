//! Splits a script into tokens.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{anychar, char, digit1, none_of, satisfy};
use nom::combinator::{map_opt, opt, recognize, rest, value};
use nom::multi::many0_count;
use nom::{IResult, Parser};

use crate::source::tokens::{Token, TokenKind, Tokens};
use crate::source::{Diagnostic, FileId, Span, codes};

/// The size limit alone would let dense text fill the memory.
const MAX_TOKENS: usize = 4_000_000;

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
    let (mut input, mut tokens) = (text, Vec::new());
    loop {
        input = many0_count(blank).parse(input).map_or(input, |(after, _)| after);
        let Ok((after, kind)) = any_token(input) else { break };
        let span = Span::new(file, text.len() - input.len()..text.len() - after.len());
        if tokens.len() == MAX_TOKENS {
            let message = format!("this file is past the limit of {MAX_TOKENS} tokens");
            return Err(Diagnostic::new(codes::FILE_TOO_LARGE, message).at(span).hint("split it into several"));
        }
        tokens.push(Token { kind, span });
        input = after;
    }
    let end = tokens.last().map_or(0, |last| last.span.bytes().end);
    Ok(Tokens::new(text, tokens, Span::new(file, end..end)))
}

fn blank(input: &str) -> IResult<&str, &str> {
    let line_comment = recognize((tag("//"), take_till(|next| next == '\n')));
    let block_comment = recognize((tag("/*"), take_until("*/"), tag("*/")));
    alt((take_while1(char::is_whitespace), line_comment, block_comment)).parse(input)
}

fn any_token(input: &str) -> IResult<&str, Kind> {
    let first = satisfy(|first| first.is_alphabetic() || first == '_');
    let word = recognize((first, take_while(|next: char| next.is_alphanumeric() || next == '_')));
    let in_text = alt((recognize((char('\\'), none_of("\n"))), recognize(none_of("\"\\\n"))));
    let symbol = |input| {
        let found = |text: &str| SYMBOLS.into_iter().find(|symbol| text.starts_with(symbol));
        let (_, symbol) = map_opt(rest, found).parse(input)?;
        value(Kind::Fixed(symbol), tag(symbol)).parse(input)
    };
    alt((
        word.map(|word| KEYWORDS.into_iter().find(|&keyword| keyword == word).map_or(Kind::Name, Kind::Fixed)),
        value(Kind::Number, digit1),
        (char('"'), many0_count(in_text), opt(char('"'))).map(|(.., end)| end.map_or(Kind::Invalid, |_| Kind::Text)),
        value(Kind::OpenComment, (tag("/*"), rest)),
        symbol,
        value(Kind::Invalid, anychar),
    ))
    .parse(input)
}
