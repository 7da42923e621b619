//! Sets, lists, maps and arrays: enumerated, ranged and comprehended.

use nom::Parser;
use nom::sequence::{delimited, preceded, separated_pair, terminated};

use super::ast::{Expr, ExprKind, Iteration, Limitation};
use super::expressions::expr;
use super::patterns::{binding, typing, typings};
use super::{Input, Kind, Parsed};
use crate::source::tokens::{Cause, after, bracketed, separated, token};

pub(super) fn limitation(input: Input) -> Parsed<Limitation> {
    (typings, after(Kind::Bullet, expr)).map(|(typings, restriction)| Limitation { typings, restriction }).parse(input)
}

pub(super) fn iteration(input: Input) -> Parsed<Iteration> {
    (binding, preceded(token(Kind::In), expr), after(Kind::Bullet, expr))
        .map(|(binding, source, restriction)| Iteration { binding, source, restriction })
        .parse(input)
}

/// The members after `first`, and the closing bracket.
fn enumeration<T>(input: Input, first: T, member: fn(Input) -> Parsed<T>, close: Kind) -> Parsed<Vec<T>> {
    let (rest, more) = after(Kind::Comma, separated(Kind::Comma, member)).parse(input)?;
    if rest.peek() != close {
        return Err(rest.failure(Cause::Either(Kind::Comma, close)));
    }
    Ok((rest.next(), std::iter::once(first).chain(more.into_iter().flatten()).collect()))
}

pub(super) fn set(input: Input) -> Parsed<ExprKind> {
    let close = Kind::CloseCurly;
    if input.next().peek() == close {
        return Ok((input.skip(2), ExprKind::Set(Vec::new())));
    }
    let (input, first) = expr(input.next())?;
    match input.peek() {
        Kind::DotDot => {
            let (rest, last) = terminated(expr, token(close)).parse(input.next())?;
            Ok((rest, ExprKind::SetRange(first, last)))
        }
        Kind::Bar => {
            let (rest, limitation) = terminated(limitation, token(close)).parse(input.next())?;
            Ok((rest, ExprKind::SetComprehension(first, limitation)))
        }
        _ => enumeration(input, first, expr, close).map(|(rest, members)| (rest, ExprKind::Set(members))),
    }
}

pub(super) fn list(input: Input) -> Parsed<ExprKind> {
    let close = Kind::CloseList;
    if input.next().peek() == close {
        return Ok((input.skip(2), ExprKind::List(Vec::new())));
    }
    let (input, first) = expr(input.next())?;
    match input.peek() {
        Kind::DotDot => {
            let (rest, last) = terminated(expr, token(close)).parse(input.next())?;
            Ok((rest, ExprKind::ListRange(first, last)))
        }
        Kind::Bar => {
            let (rest, iteration) = terminated(iteration, token(close)).parse(input.next())?;
            Ok((rest, ExprKind::ListComprehension(first, iteration)))
        }
        _ => enumeration(input, first, expr, close).map(|(rest, members)| (rest, ExprKind::List(members))),
    }
}

fn entry(input: Input) -> Parsed<(Expr, Expr)> {
    separated_pair(expr, token(Kind::MapsTo), expr).parse(input)
}

pub(super) fn map(input: Input) -> Parsed<ExprKind> {
    let close = Kind::CloseSquare;
    if input.next().peek() == close {
        return Ok((input.skip(2), ExprKind::Map(Vec::new())));
    }
    let (input, first) = entry(input.next())?;
    if input.peek() == Kind::Bar {
        let (rest, limitation) = terminated(limitation, token(close)).parse(input.next())?;
        return Ok((rest, ExprKind::MapComprehension(first.0, first.1, limitation)));
    }
    enumeration(input, first, entry, close).map(|(rest, entries)| (rest, ExprKind::Map(entries)))
}

/// `{. a, b .}` or `[| [i : T] e |]`.
pub(super) fn array(input: Input) -> Parsed<ExprKind> {
    if input.peek() == Kind::OpenArray {
        return bracketed(Kind::OpenArray, Kind::Comma, expr).map(ExprKind::Array).parse(input);
    }
    (bracketed(Kind::OpenSquare, Kind::Comma, typing), expr, token(Kind::CloseSquareBar))
        .map(|(typings, element, _)| ExprKind::ArrayComprehension(typings, element))
        .parse(input.next())
}

/// `|=| { e | typings }`, with any combinator of processes.
pub(super) fn comprehended(input: Input) -> Parsed<ExprKind> {
    delimited(token(Kind::OpenCurly), separated_pair(expr, token(Kind::Bar), limitation), token(Kind::CloseCurly))
        .map(|(process, limitation)| ExprKind::Comprehended(input.peek(), process, limitation))
        .parse(input.next())
}
