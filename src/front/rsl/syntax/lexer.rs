//! Splits text into tokens. The longest match wins.

use std::sync::LazyLock;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while1};
use nom::character::complete::{anychar, char, digit1, none_of, satisfy};
use nom::combinator::{opt, recognize, value};
use nom::multi::many0_count;
use nom::sequence::preceded;
use nom::{IResult, Input, Parser};
use rustc_hash::FxHashMap;

use super::token::{GREEK, Kind, SPELLINGS};
use crate::front::rsl::codes;
use crate::source::lexing::{Lexer, Text, no_match};
use crate::source::tokens::Tokens;
use crate::source::{Diagnostic, FileId, Span};

const LEXER: Lexer<Kind> = Lexer { blank, token: any_token, invalid: Kind::Invalid };

/// The spellings that start with each character, longest first.
static BY_INITIAL: LazyLock<FxHashMap<char, Vec<(&str, Kind)>>> = LazyLock::new(|| {
    let mut table: FxHashMap<char, Vec<(&str, Kind)>> = FxHashMap::default();
    for &(kind, spellings) in SPELLINGS {
        for spelling in spellings {
            table.entry(spelling.chars().next().unwrap_or_default()).or_default().push((spelling, kind));
        }
    }
    table.values_mut().for_each(|entries| entries.sort_by_key(|(spelling, _)| usize::MAX - spelling.len()));
    table
});

pub(super) fn tokenize<'a>(file: FileId, text: &'a str, diagnostics: &mut Vec<Diagnostic>) -> Tokens<'a, Kind> {
    Tokens::of_file(file, text, LEXER.scan_and_report(file, text, fault, diagnostics))
}

fn any_token(input: Text) -> IResult<Text, Kind> {
    match input.chars().next() {
        Some('a'..='z' | 'A'..='Z') => word(input),
        Some('0'..='9') => number(input),
        Some('"') => quoted('"', Kind::TextLiteral)(input),
        Some('\'') => quoted('\'', Kind::CharLiteral)(input),
        // A comment that is closed has been skipped as a blank.
        Some('/') if input.starts_with("/*") => value(Kind::Invalid, nom::combinator::rest).parse(input),
        Some('`' | '\u{80}'..) => alt((word, symbol, stray)).parse(input),
        _ => alt((symbol, stray)).parse(input),
    }
}

fn stray(input: Text) -> IResult<Text, Kind> {
    value(Kind::Invalid, (anychar, take_while(|next: char| !next.is_ascii() && next.is_alphabetic()))).parse(input)
}

fn fault(text: &str, span: Span) -> Diagnostic {
    let unclosed =
        |what: &str, hint: &str| Diagnostic::new(codes::UNCLOSED, format!("this {what} is not closed")).hint(hint);
    match text.chars().next().unwrap_or_default() {
        '/' => {
            let start = span.bytes().start;
            unclosed("comment", "comments nest: each `/*` needs its own `*/`")
                .at(Span::new(span.file(), start..start + 2))
        }
        '"' => unclosed("text", "end it with `\"` on the same line").at(span),
        '\'' => unclosed("character", "write a character as `'c'`; a prime follows its name without a space").at(span),
        other => {
            let message =
                format!("the character `{}` (U+{:04X}) is not part of RSL", other.escape_debug(), other as u32);
            let hint = "names are made of English and Greek letters, digits, `_` and `'`; comments start with `--`";
            Diagnostic::new(codes::ILLEGAL_CHARACTER, message).at(span).hint(hint)
        }
    }
}

fn blank(input: Text) -> IResult<Text, Text> {
    match input.chars().next() {
        Some('-' | '−') => preceded(alt((tag("--"), tag("−−"))), take_till(|next| next == '\n')).parse(input),
        Some('/') => block_comment(input),
        _ => take_while1(char::is_whitespace)(input),
    }
}

fn block_comment(input: Text) -> IResult<Text, Text> {
    let (mut rest, opening) = tag("/*")(input)?;
    let mut depth = 1;
    while depth > 0 {
        let (next, change) = alt((value(1, tag("/*")), value(-1, tag("*/")), value(0, anychar))).parse(rest)?;
        (rest, depth) = (next, depth + change);
    }
    Ok((rest, opening))
}

fn letter(input: Text) -> IResult<Text, Text> {
    let length = match input.chars().next() {
        Some(first) if first.is_ascii_alphabetic() => Some(1),
        Some('`') => GREEK.iter().find(|(_, ascii)| input.starts_with(ascii)).map(|(_, ascii)| ascii.len()),
        Some(first) if !first.is_ascii() => GREEK.iter().any(|&(greek, _)| greek == first).then(|| first.len_utf8()),
        _ => None,
    };
    length.map_or_else(|| no_match(input), |length| Ok(input.take_split(length)))
}

fn word(input: Text) -> IResult<Text, Kind> {
    let run = take_while1(|next: char| next.is_ascii_alphanumeric() || matches!(next, '_' | '\'' | '′' | '’'));
    let (rest, word) = recognize((letter, many0_count(alt((run, letter))))).parse(input)?;
    match spellings_at(&word).find(|(spelling, _)| spelling == word.fragment()) {
        Some((_, Kind::Exists)) if rest.starts_with('!') => Ok((rest.take_from(1), Kind::ExistsOne)),
        Some((_, keyword)) => Ok((rest, keyword)),
        None => Ok((rest, Kind::Name)),
    }
}

/// The one spelling of a name that can be written in several ways.
pub(super) fn canonical_name(text: &str) -> String {
    let mut name = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_ascii() {
            name.push(letter);
        } else {
            name.push_str(GREEK.iter().find(|&&(greek, _)| greek == letter).map_or("'", |(_, ascii)| ascii));
        }
    }
    name
}

fn number(input: Text) -> IResult<Text, Kind> {
    let (rest, (_, fraction)) = (digit1, opt((char('.'), digit1))).parse(input)?;
    let (rest, exponent) = opt((char('E'), opt(char('-')), digit1)).parse(rest)?;
    let is_whole = fraction.is_none() && !matches!(exponent, Some((_, Some(_), _)));
    Ok((rest, if is_whole { Kind::IntLiteral } else { Kind::RealLiteral }))
}

fn quoted(quote: char, kind: Kind) -> impl Fn(Text) -> IResult<Text, Kind> {
    move |input| {
        let escape = preceded(char('\\'), none_of("\n"));
        let plain = satisfy(|next| next != quote && next != '\n');
        let (rest, (_, _, close)) = (char(quote), many0_count(alt((escape, plain))), opt(char(quote))).parse(input)?;
        Ok((rest, if close.is_some() { kind } else { Kind::Invalid }))
    }
}

fn spellings_at(text: &str) -> impl Iterator<Item = (&'static str, Kind)> {
    let entries = text.chars().next().and_then(|initial| BY_INITIAL.get(&initial));
    entries.into_iter().flatten().copied().filter(move |(spelling, _)| text.starts_with(spelling))
}

fn symbol(input: Text) -> IResult<Text, Kind> {
    // `-set` is a token, but `i-settle` is a difference.
    let splits_word = |spelling: &str| {
        spelling.ends_with(|last: char| last.is_ascii_alphabetic())
            && input[spelling.len()..].starts_with(|next: char| next.is_ascii_alphanumeric() || next == '_')
    };
    match spellings_at(&input).find(|(spelling, _)| !splits_word(spelling)) {
        Some((spelling, kind)) => Ok((input.take_from(spelling.len()), kind)),
        None => no_match(input),
    }
}
