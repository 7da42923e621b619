//! Names, qualified names and the expressions that denote objects.

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{delimited, separated_pair};

use super::ast::{Item, Name, Object, ObjectRoot, ObjectStep, Path, Rename};
use super::expressions::arguments;
use super::lexer::canonical_name;
use super::patterns::typings;
use super::types::type_expr;
use super::{Input, Kind, Parsed};
use crate::source::tokens::{after, bracketed, token};

pub(super) fn name(input: Input) -> Parsed<Name> {
    let (rest, span) = token(Kind::Name)(input)?;
    Ok((rest, Name { text: canonical_name(input.text()), span }))
}

/// Whether a word that RSL* gives a meaning to, but does not reserve, is next.
pub(super) fn is_word(input: Input, word: &str) -> bool {
    input.peek() == Kind::Name && input.text() == word
}

/// Whether `(+)` or the like is next.
pub(super) fn is_bracketed_operator(input: Input) -> bool {
    input.peek() == Kind::OpenRound && input.next().peek().is_operator() && input.skip(2).peek() == Kind::CloseRound
}

pub(super) fn name_or_operator(input: Input) -> Parsed<Name> {
    let operator = |at: Input| Name { text: at.peek().spelling().to_owned(), span: at.span() };
    match input.peek() {
        kind if kind.is_operator() => Ok((input.next(), operator(input))),
        _ if is_bracketed_operator(input) => Ok((input.skip(3), operator(input.next()))),
        _ => name(input),
    }
}

pub(super) fn is_label(input: Input) -> bool {
    [0, 1, 2].map(|ahead| input.skip(ahead).peek()) == [Kind::OpenSquare, Kind::Name, Kind::CloseSquare]
}

pub(super) fn label(input: Input) -> Parsed<Name> {
    delimited(token(Kind::OpenSquare), name, token(Kind::CloseSquare)).parse(input)
}

pub(super) fn optional_label(input: Input) -> Parsed<Option<Name>> {
    opt(label).parse(input)
}

/// What follows the name that is next and any indices and fittings on it.
fn past_object_step(input: Input) -> Input {
    let mut rest = input.next();
    while let (Kind::OpenSquare | Kind::OpenCurly, Some(next)) = (rest.peek(), rest.past_brackets()) {
        rest = next;
    }
    rest
}

fn is_qualifier(input: Input) -> bool {
    input.peek() == Kind::Name && past_object_step(input).peek() == Kind::Dot
}

/// What follows the qualified name or the object that is next.
pub(super) fn past_path(mut input: Input) -> Input {
    while is_qualifier(input) {
        input = past_object_step(input).next();
    }
    past_object_step(input)
}

/// The `O.P[i].` before a name, if there is one.
pub(super) fn qualifier(input: Input) -> Parsed<Option<Box<Object>>> {
    if !is_qualifier(input) {
        return Ok((input, None));
    }
    let (rest, object) = object_while(input, |dot| is_qualifier(dot.next()))?;
    Ok((token(Kind::Dot)(rest)?.0, Some(Box::new(object))))
}

pub(super) fn path(input: Input) -> Parsed<Path> {
    let (rest, (qualifier, name)) = (qualifier, name).parse(input)?;
    Ok((rest, Path { qualifier, name, span: rest.since(input) }))
}

pub(super) fn object(input: Input) -> Parsed<Object> {
    object_while(input, |_| true)
}

/// An object that goes on past each dot that `goes_on` accepts.
fn object_while(start: Input, goes_on: fn(Input) -> bool) -> Parsed<Object> {
    start.nested(1, |input| {
        let (mut input, root) = object_root(input)?;
        let mut steps = Vec::new();
        loop {
            let (rest, step) = match input.peek() {
                Kind::Dot if goes_on(input) => name.map(ObjectStep::Member).parse(input.next())?,
                Kind::OpenSquare => arguments.map(ObjectStep::Element).parse(input)?,
                Kind::OpenCurly => {
                    bracketed(Kind::OpenCurly, Kind::Comma, rename).map(ObjectStep::Fitting).parse(input)?
                }
                _ => return Ok((input, Object { root, steps, span: input.since(start) })),
            };
            steps.push(step);
            input = rest;
        }
    })
}

fn object_root(input: Input) -> Parsed<ObjectRoot> {
    match input.peek() {
        Kind::Name => name.map(ObjectRoot::Name).parse(input),
        Kind::OpenSquareBar => (typings, token(Kind::Bullet), object, token(Kind::CloseSquareBar))
            .map(|(typings, _, element, _)| ObjectRoot::Array(typings, Box::new(element)))
            .parse(input.next()),
        _ => input.expected("an object"),
    }
}

pub(super) fn item(input: Input) -> Parsed<Item> {
    (name_or_operator, after(Kind::Colon, type_expr)).map(|(name, ty)| Item { name, ty }).parse(input)
}

pub(super) fn rename(input: Input) -> Parsed<Rename> {
    separated_pair(item, token(Kind::For), item).map(|(first, second)| Rename { first, second }).parse(input)
}
