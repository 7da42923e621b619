//! Splits preprocessed text into tokens. Their spans are offsets in that text, not in the file.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{anychar, char, digit1, one_of, satisfy, space0};
use nom::combinator::{recognize, rest, value};
use nom::error::{Error, ErrorKind};
use nom::multi::many0_count;
use nom::{IResult, Input, Parser};
use nom_locate::LocatedSpan;

use super::token::{Kind, SPELLINGS};
use crate::source::tokens::{Token, Tokens};
use crate::source::{FileId, Span};

type Text<'a> = LocatedSpan<&'a str>;

pub(super) fn tokenize(file: FileId, text: &str) -> Tokens<'_, Kind> {
    let (mut input, mut tokens) = (Text::new(text), Vec::new());
    loop {
        input = many0_count(blank).parse(input).map_or(input, |(rest, _)| rest);
        let Ok((rest, kind)) = any_token(input) else { break };
        tokens.push(Token { kind, span: Span::new(file, input.location_offset()..rest.location_offset()) });
        input = rest;
    }
    let end = tokens.last().map_or(0, |last| last.span.bytes().end);
    Tokens::new(text, tokens, Span::new(file, end..end))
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
        symbol,
        value(Kind::Invalid, (one_of("$#"), take_while(continues_name))),
        value(Kind::Invalid, anychar),
    ))
    .parse(input)
}

fn word(input: Text) -> IResult<Text, Kind> {
    let first = satisfy(|first| first.is_alphabetic() || first == '_');
    let dotted = many0_count((char('.'), take_while1(continues_name)));
    let (rest, word) = recognize((first, take_while(continues_name), dotted)).parse(input)?;
    Ok((rest, SPELLINGS.iter().find(|(_, spelling)| spelling == word.fragment()).map_or(Kind::Name, |(kind, _)| *kind)))
}

fn symbol(input: Text) -> IResult<Text, Kind> {
    let found = SPELLINGS.iter().find(|(_, spelling)| input.starts_with(spelling));
    let (kind, spelling) = found.ok_or(nom::Err::Error(Error::new(input, ErrorKind::Tag)))?;
    Ok((input.take_from(spelling.len()), *kind))
}
