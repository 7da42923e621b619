//! Bindings, typings and patterns.

use nom::Parser;
use nom::combinator::cond;
use nom::sequence::preceded;

use super::ast::{Expr, ExprKind, Pattern, PatternKind, Typing};
use super::literals::literal;
use super::names::{is_bracketed_operator, is_word, name_or_operator, path};
use super::types::type_expr;
use super::{Input, Kind, Parsed};
use crate::front::rsl::typed::Literal;
use crate::source::tokens::{after, bracketed, separated, token};

/// The levels of nesting that one level of a pattern counts as. Patterns stay shallow enough to be cloned and dropped
/// by plain recursion.
pub(super) const PATTERN_LEVELS: usize = 5;

fn finish<'a>(start: Input<'a>, rest: Input<'a>, kind: PatternKind) -> Parsed<'a, Pattern> {
    Ok((rest, Pattern { kind, span: rest.since(start) }))
}

fn product(start: Input, part: fn(Input) -> Parsed<Pattern>) -> Parsed<Pattern> {
    let (rest, parts) = start.nested(PATTERN_LEVELS, bracketed(Kind::OpenRound, Kind::Comma, part))?;
    match <[Pattern; 1]>::try_from(parts) {
        Ok([only]) => Ok((rest, only)),
        Err(parts) => finish(start, rest, PatternKind::Product(parts)),
    }
}

/// A pattern that cannot fail: a name, `_`, or a product of such.
pub(super) fn binding(input: Input) -> Parsed<Pattern> {
    match input.peek() {
        Kind::OpenRound if !is_bracketed_operator(input) => product(input, binding),
        Kind::Underscore => finish(input, input.next(), PatternKind::Wildcard),
        _ => name_or_operator(input).and_then(|(rest, name)| finish(input, rest, PatternKind::Bind(name))),
    }
}

/// `()` or `(a, b)` after a function's name.
pub(super) fn parameter(input: Input) -> Parsed<Pattern> {
    if input.peek() == Kind::OpenRound && input.next().peek() == Kind::CloseRound {
        return finish(input, input.skip(2), PatternKind::Unit);
    }
    product(input, binding)
}

pub(super) fn typing(input: Input) -> Parsed<Typing> {
    let is_distinct = is_word(input, "distinct") && matches!(input.next().peek(), Kind::Name | Kind::OpenRound);
    (separated(Kind::Comma, binding), preceded(token(Kind::Colon), type_expr))
        .map(|(bindings, ty)| Typing { is_distinct, bindings, ty })
        .parse(input.skip(usize::from(is_distinct)))
}

pub(super) fn typings(input: Input) -> Parsed<Vec<Typing>> {
    separated(Kind::Comma, typing).parse(input)
}

/// The `[i : I, j : J]` of something generic, or nothing.
pub(super) fn indices(input: Input) -> Parsed<Vec<Typing>> {
    let open = input.peek();
    cond(matches!(open, Kind::OpenSquare | Kind::OpenGeneric), bracketed(open, Kind::Comma, typing))
        .map(Option::unwrap_or_default)
        .parse(input)
}

/// The pattern of a `case` arm, where a bare name is an existing value.
pub(super) fn case_pattern(input: Input) -> Parsed<Pattern> {
    let (rest, mut pattern) = pattern(input)?;
    if let PatternKind::Bind(name) = pattern.kind {
        let path = super::ast::Path { qualifier: None, span: name.span, name };
        pattern.kind = PatternKind::Equal(Expr::new(ExprKind::Name(path), pattern.span));
    }
    Ok((rest, pattern))
}

/// A pattern in which a bare name binds.
pub(super) fn pattern(start: Input) -> Parsed<Pattern> {
    let equal = |rest, kind| finish(start, rest, PatternKind::Equal(Expr::new(kind, rest.since(start))));
    match start.peek() {
        Kind::Underscore => binding(start),
        Kind::OpenRound if start.next().peek() == Kind::CloseRound => finish(start, start.skip(2), PatternKind::Unit),
        Kind::OpenRound if !is_bracketed_operator(start) => product(start, pattern),
        Kind::OpenList => start.nested(PATTERN_LEVELS, list),
        Kind::Equal => path(start.next()).and_then(|(rest, path)| equal(rest, ExprKind::Name(path))),
        Kind::Minus if start.next().peek().is_literal() => match literal(start.next())? {
            (rest, Literal::Int(value)) => equal(rest, ExprKind::Literal(Literal::Int(-value))),
            (rest, Literal::Real(value)) => equal(rest, ExprKind::Literal(Literal::Real(-value))),
            _ => start.next().expected("a number"),
        },
        kind if kind.is_literal() => literal(start).and_then(|(rest, value)| equal(rest, ExprKind::Literal(value))),
        Kind::Name => match path(start)? {
            (input, path) if input.peek() == Kind::OpenRound => {
                let (rest, fields) = input.nested(PATTERN_LEVELS, bracketed(Kind::OpenRound, Kind::Comma, pattern))?;
                finish(start, rest, PatternKind::Constructor(path, fields))
            }
            (rest, path) if path.qualifier.is_some() => equal(rest, ExprKind::Name(path)),
            (rest, path) => finish(start, rest, PatternKind::Bind(path.name)),
        },
        kind if kind.is_operator() || kind == Kind::OpenRound => binding(start),
        _ => start.expected("a pattern"),
    }
}

fn list(start: Input) -> Parsed<Pattern> {
    let (input, members) = match start.next().peek() {
        Kind::CloseList => (start.skip(2), Vec::new()),
        _ => bracketed(Kind::OpenList, Kind::Comma, pattern)(start)?,
    };
    let (rest, tail) = after(Kind::Caret, pattern.map(Box::new)).parse(input)?;
    finish(start, rest, PatternKind::List(members, tail))
}
