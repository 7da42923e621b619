//! Splits preprocessed text into tokens. Their spans are offsets in that text, not in the file.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{anychar, char, digit1, one_of, satisfy, space0};
use nom::combinator::{recognize, rest, value};
use nom::multi::many0_count;
use nom::{IResult, Parser};

use super::token::{Kind, SPELLINGS};
use crate::source::lexing::{Lexer, Text, reserved, symbol};
use crate::source::tokens::Tokens;
use crate::source::{Diagnostic, FileId};

const LEXER: Lexer<Kind> = Lexer { blank, token: any_token, invalid: Kind::Invalid };

pub(super) fn tokenize(file: FileId, text: &str) -> Result<Tokens<'_, Kind>, Diagnostic> {
    LEXER.scan(file, text).map(|tokens| Tokens::of_file(file, text, tokens))
}

pub(super) fn continues_name(next: char) -> bool {
    next.is_alphanumeric() || next == '_'
}

fn blank(input: Text) -> IResult<Text, Text> {
    let line_comment = recognize((tag("--"), take_till(|next| next == '\n')));
    let block_comment = recognize((tag("/*"), take_until("*/"), tag("*/")));
    alt((take_while1(char::is_whitespace), line_comment, block_comment)).parse(input)
}

fn any_token(input: Text) -> IResult<Text, Kind> {
    alt((
        word,
        value(Kind::Number, digit1),
        value(Kind::BitString, (char('#'), take_while1(|next| next == '0' || next == '1'))),
        value(Kind::String, (char('"'), take_till(|next| next == '"' || next == '\n'), char('"'))),
        value(Kind::Box, alt((recognize((char('['), space0, char(']'))), recognize(one_of("□◻☐"))))),
        value(Kind::Invalid, (tag("/*"), rest)),
        |input| symbol(SPELLINGS, input),
        value(Kind::Invalid, (one_of("$#"), take_while(continues_name))),
        value(Kind::Invalid, anychar),
    ))
    .parse(input)
}

fn word(input: Text) -> IResult<Text, Kind> {
    let first = satisfy(|first| first.is_alphabetic() || first == '_');
    let dotted = many0_count((char('.'), take_while1(continues_name)));
    let (rest, word) = recognize((first, take_while(continues_name), dotted)).parse(input)?;
    Ok((rest, reserved(SPELLINGS, &word).unwrap_or(Kind::Name)))
}
