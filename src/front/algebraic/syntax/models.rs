//! Parses the three kinds of behaviour model, and the bound on their growth.

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{preceded, separated_pair};

use super::ast::{Bound, Effect, Entry, Model, State};
use super::expressions::{arguments, integer, literal, operation_name};
use super::{list, starts_section};
use crate::graph::notation::{Input, Kind, Parsed, at_word, item, keyword, name, past_word, starts_item};
use crate::source::tokens::{separated, token};

/// What follows `model`.
pub(super) fn model(input: Input) -> Parsed<Model> {
    if let Some(rest) = past_word(input, "rules") {
        let rule = |input| if starts_item(input) { item(input) } else { input.expected("a class or a rule") };
        let (rest, items) = list(rest, rule, |input| starts_section(input) || starts_item(input));
        Ok((rest, Model::Rules(items)))
    } else if let Some(rest) = past_word(input, "automaton") {
        keyword("state")(rest)?;
        let (rest, states) = list(rest, state, |input| {
            starts_section(input) || at_word(input, "state") && input.skip(2).peek() == Kind::OpenBrace
        });
        Ok((rest, Model::Automaton(states)))
    } else if let Some(rest) = past_word(input, "scheme") {
        let (rest, scheme) = name(rest)?;
        let Some(rest) = past_word(rest, "with") else { return Ok((rest, Model::Scheme(scheme, Vec::new()))) };
        let (rest, names) =
            separated(Kind::Comma, separated_pair(operation_name, token(Kind::Equal), name)).parse(rest)?;
        Ok((rest, Model::Scheme(scheme, names)))
    } else {
        input.expected("`rules`, `automaton` or `scheme`")
    }
}

fn state(input: Input) -> Parsed<State> {
    let (mut input, (name, _)) = (preceded(keyword("state"), name), token(Kind::OpenBrace)).parse(input)?;
    let mut entries = Vec::new();
    while input.peek() != Kind::CloseBrace {
        let (rest, (entry, _)) = (entry, opt(token(Kind::Comma).or(token(Kind::Semicolon)))).parse(input)?;
        entries.push(entry);
        input = rest;
    }
    Ok((input.next(), State { name, entries }))
}

fn entry(input: Input) -> Parsed<Entry> {
    let (rest, operation) = operation_name(input)?;
    let (rest, arguments) = if rest.peek() == Kind::OpenParen { arguments(rest, literal)? } else { (rest, Vec::new()) };
    let (rest, result) = match rest.peek() {
        Kind::Arrow => name.map(Effect::Reaches).parse(rest.next())?,
        Kind::Equal | Kind::WavyArrow => literal.map(Effect::Returns).parse(rest.next())?,
        _ => return rest.expected("`->`, `=` or `~>`"),
    };
    Ok((rest, Entry { operation, arguments, result, span: rest.since(input) }))
}

/// `up to size 2` or `up to 5 steps`.
pub(super) fn bound(input: Input) -> Parsed<Bound> {
    let rest = input.skip(2);
    let (rest, (observer, most)) = match rest.peek() {
        Kind::Integer => (integer, keyword("steps")).map(|(most, _)| (None, most)).parse(rest)?,
        _ => (name.map(Some), integer).parse(rest)?,
    };
    Ok((rest, Bound { span: rest.since(input), observer, most }))
}
