//! Specs: their fields, events, predicates, assumptions and states.

use nom::Parser;
use nom::combinator::{cut, opt};
use nom::multi::many0;
use nom::sequence::{delimited, preceded, terminated};

use super::ast::{Claim, Conditions, Constant, Event, Expr, Modifier, Name, Predicate, Spec, StateItem, Typing};
use super::expressions::formula;
use super::modules::starts_part;
use super::words::{is_word, list, name, qualified};
use super::{Input, Kind, Parsed};
use crate::front::rebel::typed::Multiplicity;
use crate::source::tokens::{Cause, after, bracketed, separated, token};

/// What follows the word `spec`.
pub(super) fn spec(input: Input) -> Parsed<Spec> {
    let constant = (name, opt(token(Kind::Star))).map(|(name, star)| Constant { name, starred: star.is_some() });
    let (input, name) = name(input)?;
    let (mut input, constants) = match input.peek() {
        Kind::OpenSquare => bracketed(Kind::OpenSquare, Kind::Comma, constant).parse(input)?,
        _ => (input, Vec::new()),
    };
    let mut spec = Spec {
        name,
        constants,
        fields: Vec::new(),
        unique: Vec::new(),
        events: Vec::new(),
        predicates: Vec::new(),
        assumptions: Vec::new(),
        states: Vec::new(),
    };
    while input.peek() != Kind::EndOfFile && !starts_part(input) {
        input = member(input, &mut spec).map_or_else(|error| input.recover(error, resumes), |(rest, ())| rest);
    }
    Ok((input, spec))
}

fn resumes(input: Input) -> bool {
    let is_named = input.next().peek() == Kind::Name;
    starts_part(input)
        || match input.peek() {
            Kind::Event | Kind::Assume => is_named,
            Kind::States => input.next().peek() == Kind::Colon,
            _ => is_word(input, "pred") && is_named,
        }
}

fn member<'a>(input: Input<'a>, spec: &mut Spec) -> Parsed<'a, ()> {
    match (input.peek(), input.next().peek()) {
        (Kind::Name, Kind::Colon) => ended(typing).map(|fields| spec.fields.extend(fields)).parse(input),
        (Kind::Assume, _) => claim.map(|assumption| spec.assumptions.push(assumption)).parse(input.next()),
        (Kind::States, _) => {
            preceded(token(Kind::Colon), state_block).map(|items| spec.states.extend(items)).parse(input.next())
        }
        _ if is_word(input, "unique") => ended(unique).map(|names| spec.unique.extend(names)).parse(input),
        _ if is_word(input, "pred") => predicate.map(|predicate| spec.predicates.push(predicate)).parse(input.next()),
        _ if input.peek() == Kind::Event || modifier(input).is_ok() => {
            event.map(|event| spec.events.push(event)).parse(input)
        }
        _ => input.expected("a field, `event`, `pred`, `assume` or `states`"),
    }
}

/// One or more of `item` with commas between them, and a semicolon.
pub(super) fn ended<T>(item: fn(Input) -> Parsed<T>) -> impl Fn(Input) -> Parsed<Vec<T>> {
    move |input| match separated(Kind::Comma, item).parse(input)? {
        (rest, items) if rest.peek() == Kind::Semicolon => Ok((rest.next(), items)),
        (rest, _) => Err(rest.failure(Cause::Either(Kind::Comma, Kind::Semicolon))),
    }
}

/// In `unique a, b, unique c`, one field with the word before it.
fn unique(input: Input) -> Parsed<Name> {
    name(if is_word(input, "unique") && input.next().peek() == Kind::Name { input.next() } else { input })
}

fn typing(input: Input) -> Parsed<Typing> {
    let (input, field) = terminated(name, token(Kind::Colon)).parse(input)?;
    let (input, multiplicity) = match input.peek() {
        Kind::Query => (input.next(), Multiplicity::Optional),
        Kind::Set => (input.next(), Multiplicity::Set),
        _ => (input, Multiplicity::One),
    };
    let (input, ty) = name(input)?;
    Ok((input, Typing { name: field, multiplicity, ty }))
}

fn modifier(input: Input) -> Parsed<Modifier> {
    match input.peek() {
        Kind::Init => Ok((input.next(), Modifier::Init)),
        Kind::Final => Ok((input.next(), Modifier::Final)),
        _ if is_word(input, "internal") => Ok((input.next(), Modifier::Internal)),
        _ => input.expected("`event`"),
    }
}

fn event(input: Input) -> Parsed<Event> {
    let variant = preceded(token(Kind::Variant), cut((name, conditions)));
    (many0(modifier), token(Kind::Event), name, list(Kind::OpenRound, typing), conditions, many0(variant))
        .map(|(modifiers, _, name, parameters, conditions, variants)| Event {
            modifiers,
            name,
            parameters,
            conditions,
            variants,
        })
        .parse(input)
}

fn conditions(input: Input) -> Parsed<Conditions> {
    (after(Kind::Pre, formulas), after(Kind::Post, formulas))
        .map(|(pre, post)| Conditions { pre: pre.unwrap_or_default(), post: post.unwrap_or_default() })
        .parse(input)
}

fn formulas(input: Input) -> Parsed<Vec<Expr>> {
    let (input, _) = token(Kind::Colon)(input)?;
    if input.peek() == Kind::Semicolon { Ok((input.next(), Vec::new())) } else { ended(formula)(input) }
}

fn definition(input: Input) -> Parsed<Expr> {
    delimited(token(Kind::Equal), formula, token(Kind::Semicolon)).parse(input)
}

fn predicate(input: Input) -> Parsed<Predicate> {
    (name, list(Kind::OpenRound, typing), definition)
        .map(|(name, parameters, body)| Predicate { name, parameters, body })
        .parse(input)
}

/// What follows `assume` or `assert`.
pub(super) fn claim(input: Input) -> Parsed<Claim> {
    (name, definition).map(|(name, formula)| Claim { name, formula }).parse(input)
}

fn state_block(mut input: Input) -> Parsed<Vec<StateItem>> {
    let mut items = Vec::new();
    loop {
        let (rest, item) = match (input.peek(), input.next().peek()) {
            (Kind::OpenSquare, _) => list(Kind::OpenSquare, name).map(StateItem::Declared).parse(input)?,
            (Kind::Name, Kind::OpenCurly) => input.nested(1, |input| {
                (name, delimited(token(Kind::OpenCurly), state_block, token(Kind::CloseCurly)))
                    .map(|(name, inner)| StateItem::Block(name, inner))
                    .parse(input)
            })?,
            (Kind::Name, Kind::Name | Kind::Event | Kind::Init | Kind::Final) => return Ok((input, items)),
            (Kind::Name | Kind::Outside, _) => (state, token(Kind::Arrow), state, token(Kind::Colon), ended(qualified))
                .map(|(from, _, to, _, events)| StateItem::Transition { from, to, events })
                .parse(input)?,
            (_, Kind::Arrow) => return input.expected("a name"),
            _ => return Ok((input, items)),
        };
        items.push(item);
        input = rest;
    }
}

fn state(input: Input) -> Parsed<Option<Name>> {
    if input.peek() == Kind::Outside { Ok((input.next(), None)) } else { qualified.map(Some).parse(input) }
}
