//! Names, words that are not reserved, and lists that may be empty.

use nom::Parser;

use super::ast::Name;
use super::{Input, Kind, Parsed};
use crate::source::tokens::{TokenKind, bracketed, separated, token};

pub(super) fn name(input: Input) -> Parsed<Name> {
    token(Kind::Name).map(|span| Name { text: input.text().to_owned(), span }).parse(input)
}

/// `a::b::c`.
pub(super) fn qualified(input: Input) -> Parsed<Name> {
    let (rest, parts) = separated(Kind::ColonColon, name).parse(input)?;
    let text = parts.into_iter().map(|part| part.text).collect::<Vec<_>>().join("::");
    Ok((rest, Name { text, span: rest.since(input) }))
}

pub(super) fn is_word(input: Input, word: &str) -> bool {
    input.peek() == Kind::Name && input.text() == word
}

/// A word that is not reserved. It is given in backquotes, as an error shows it.
pub(super) fn word(quoted: &'static str) -> impl Fn(Input) -> Parsed<()> {
    move |input| if is_word(input, quoted.trim_matches('`')) { Ok((input.next(), ())) } else { input.expected(quoted) }
}

/// Any number of `item` with commas between them, in the brackets that `open` starts.
pub(super) fn list<T>(open: Kind, item: fn(Input) -> Parsed<T>) -> impl Fn(Input) -> Parsed<Vec<T>> {
    move |input| {
        if input.peek() == open && Some(input.next().peek()) == open.closer() {
            Ok((input.skip(2), Vec::new()))
        } else {
            bracketed(open, Kind::Comma, item).parse(input)
        }
    }
}

/// One or more of `item`. A comma goes on with the list only if `continues` holds just after it.
pub(super) fn run_of<'a, T>(
    input: Input<'a>,
    item: fn(Input) -> Parsed<T>,
    continues: fn(Input) -> bool,
) -> Parsed<'a, Vec<T>> {
    let (mut input, first) = item(input)?;
    let mut items = vec![first];
    while input.peek() == Kind::Comma && continues(input.next()) {
        let (rest, next) = item(input.next())?;
        items.push(next);
        input = rest;
    }
    Ok((input, items))
}
