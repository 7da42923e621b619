//! Types, and the constant arithmetic in their bounds.

use nom::Parser;

use super::ast::{BitOrder, Dialect, Name, Type, TypeKind};
use super::{Grammar, Input, Kind, Parsed, between, here, word};
use crate::front::reactive::codes;
use crate::source::Diagnostic;
use crate::source::tokens::{bracketed, token};

pub(super) fn ty(input: Input) -> Parsed<Type> {
    let (rest, kind) = match input.peek() {
        Kind::Bool => (input.next(), TypeKind::Bool),
        Kind::Event => (input.next(), TypeKind::Event),
        Kind::Name => (input.next(), TypeKind::Named(input.text().to_owned())),
        Kind::OpenRound => range.map(|(low, high)| TypeKind::Range(low, high)).parse(input)?,
        Kind::OpenCurly => {
            let (rest, members) = bracketed(Kind::OpenCurly, Kind::Comma, member).parse(input)?;
            let dialect = if let Grammar::Modules(dialect) = input.mode.grammar { dialect } else { Dialect::CMocha };
            (rest, TypeKind::Enumeration(members, dialect))
        }
        Kind::Bitvector => width.map(|width| TypeKind::Bits(width, BitOrder::LeastFirst)).parse(input.next())?,
        Kind::BitvectorN => width.map(|width| TypeKind::Bits(width, BitOrder::MostFirst)).parse(input.next())?,
        Kind::Array => input.next().nested(1, |input| {
            let (rest, (index, (), element)) = (ty, |input| word(input, "`of`"), ty).parse(input)?;
            Ok((rest, TypeKind::Array(index.into(), element.into())))
        })?,
        _ => return input.expected("a type"),
    };
    Ok((rest, Type { kind, span: between(input, rest) }))
}

fn member(input: Input) -> Parsed<Name> {
    match input.peek() {
        Kind::Name | Kind::Number | Kind::BitString => {
            Ok((input.next(), Name { text: input.text().to_owned(), span: here(input) }))
        }
        _ => input.expected("a name"),
    }
}

/// A number of bits, or the range of their indices.
fn width(input: Input) -> Parsed<i128> {
    match range(input) {
        Ok((rest, (0, high))) => Ok((rest, high.saturating_add(1))),
        _ => sum(input),
    }
}

pub(super) fn range(input: Input) -> Parsed<(i128, i128)> {
    let mut parts = (token(Kind::OpenRound), sum, token(Kind::Dots), sum, token(Kind::CloseRound));
    parts.parse(input).map(|(rest, (_, low, _, high, _))| (rest, (low, high)))
}

pub(super) fn number(input: Input) -> Parsed<i128> {
    let (rest, _) = token(Kind::Number)(input)?;
    input.text().parse().map_or_else(|_| no_value(input), |number| Ok((rest, number)))
}

fn no_value(input: Input) -> Parsed<i128> {
    let error = Diagnostic::new(codes::TOO_LARGE, "this constant does not fit 127 bits, or divides by zero");
    input.refuse(error.at(here(input)).hint("use a smaller number"))
}

type Operation = fn(i128, i128) -> Option<i128>;

fn fold<'a>(
    input: Input<'a>,
    operand: fn(Input) -> Parsed<i128>,
    operations: &[(Kind, Operation)],
) -> Parsed<'a, i128> {
    let (mut rest, mut value) = operand(input)?;
    while let Some((_, operation)) = operations.iter().find(|(kind, _)| *kind == rest.peek()) {
        let (after, right) = operand(rest.next())?;
        let Some(result) = operation(value, right) else { return no_value(rest) };
        (rest, value) = (after, result);
    }
    Ok((rest, value))
}

fn sum(input: Input) -> Parsed<i128> {
    fold(input, product, &[(Kind::Plus, i128::checked_add), (Kind::Minus, i128::checked_sub)])
}

fn product(input: Input) -> Parsed<i128> {
    let operations: [(Kind, Operation); 3] =
        [(Kind::Star, i128::checked_mul), (Kind::Slash, i128::checked_div), (Kind::Percent, i128::checked_rem)];
    fold(input, factor, &operations)
}

fn factor(input: Input) -> Parsed<i128> {
    match input.peek() {
        Kind::Minus => input.next().nested(1, factor).map(|(rest, value)| (rest, value.saturating_neg())),
        Kind::OpenRound => {
            let (rest, value) = input.next().nested(1, sum)?;
            Ok((token(Kind::CloseRound)(rest)?.0, value))
        }
        _ => number(input),
    }
}
