//! Parses terms.

use nom::Parser;
use nom::sequence::{delimited, preceded};

use super::ast::{Expr, ExprKind, Literal};
use super::{follows_line_end, past_word_or_sign, starts_section};
use crate::front::algebraic::axiom::Operator;
use crate::front::algebraic::codes;
use crate::graph::notation::{Entries, Input, Kind, Name, Parsed, keyword, name, past_word, signed};
use crate::source::Diagnostic;
use crate::source::precedence::{Infix, Link, Operators, climb};
use crate::source::tokens::{after, bracketed, token};

struct Terms;

impl Operators for Terms {
    type Kind = Kind;
    type Mode = Entries;
    type Operator = Operator;
    type Expr = Expr;

    fn infix(input: Input) -> Option<Infix<Operator>> {
        let operator = match (input.peek(), input.text()) {
            (Kind::FatArrow, _) => Operator::Implies,
            (Kind::Name, "or") | (Kind::Or, _) => Operator::Or,
            (Kind::Name, "and") | (Kind::And, _) => Operator::And,
            (Kind::Equal, _) => Operator::Equal,
            (Kind::WavyArrow, _) => Operator::Throws,
            (Kind::NotEqual, _) => Operator::NotEqual,
            (Kind::Less, _) => Operator::Less,
            (Kind::LessEqual, _) => Operator::LessEqual,
            (Kind::Greater, _) => Operator::Greater,
            (Kind::GreaterEqual, _) => Operator::GreaterEqual,
            (Kind::Plus, _) => Operator::Add,
            (Kind::Minus, _) => Operator::Subtract,
            (Kind::Star, _) => Operator::Multiply,
            (Kind::Slash, _) => Operator::Divide,
            (Kind::Percent, _) => Operator::Remainder,
            _ => return None,
        };
        let level = operator.level();
        Some(Infix { operator, level, chains: level != Operator::COMPARISON && level != Operator::LOOSEST })
    }

    fn operand(input: Input) -> Parsed<Expr> {
        let (rest, kind) = input.nested(1, operand)?;
        Ok((rest, Expr { kind, span: rest.since(input) }))
    }

    fn chain(first: Expr, links: Vec<Link<Operator, Expr>>) -> Expr {
        let span = links.last().map_or(first.span, |last| first.span.to(last.operand.span));
        Expr { kind: ExprKind::Chain(Box::new(first), links), span }
    }
}

pub(super) fn expression(input: Input) -> Parsed<Expr> {
    climb::<Terms>(input, Operator::LOOSEST)
}

fn operand(input: Input) -> Parsed<ExprKind> {
    if let Some(rest) = past_word_or_sign(input, "not", Kind::Not) {
        return climb::<Terms>(rest, Operator::COMPARISON).map(|(rest, inner)| (rest, ExprKind::Not(inner.into())));
    }
    if let Some(rest) = past_word(input, "if") {
        // A comparison after the last branch compares the whole.
        let last = |input| climb::<Terms>(input, Operator::COMPARISON - 1);
        let branches = (expression, preceded(keyword("then"), expression), preceded(keyword("else"), last));
        return branches.map(|parts| ExprKind::If(Box::new(parts.into()))).parse(rest);
    }
    match input.peek() {
        Kind::OpenParen => {
            delimited(token(Kind::OpenParen), expression, token(Kind::CloseParen)).map(|inner| inner.kind).parse(input)
        }
        Kind::Minus if input.next().peek() != Kind::Integer => {
            Terms::operand.map(|inner| ExprKind::Negate(inner.into())).parse(input.next())
        }
        Kind::Minus | Kind::Integer => literal.map(ExprKind::Literal).parse(input),
        Kind::Name if !starts_section(input) => {
            let (rest, name) = operation_name(input)?;
            match rest.peek() {
                // A bracket at the start of a line opens the next axiom.
                Kind::OpenParen if !follows_line_end(rest) => {
                    arguments(rest, expression).map(|(rest, all)| (rest, ExprKind::Call(name, all)))
                }
                _ => Ok((rest, ExprKind::Literal(Literal::Name(name)))),
            }
        }
        _ => input.expected("a term"),
    }
}

/// `push` or `pop.state`.
pub(super) fn operation_name(input: Input) -> Parsed<Name> {
    let (rest, (method, suffix)) = (name, after(Kind::Dot, name)).parse(input)?;
    let text = suffix.map_or(method.text.clone(), |suffix| format!("{}.{}", method.text, suffix.text));
    Ok((rest, Name { text, span: rest.since(input) }))
}

/// Any number of `item` in parentheses.
pub(super) fn arguments<'a, T>(input: Input<'a>, item: fn(Input<'a>) -> Parsed<'a, T>) -> Parsed<'a, Vec<T>> {
    match input.next().peek() {
        Kind::CloseParen => Ok((input.skip(2), Vec::new())),
        _ => bracketed(Kind::OpenParen, Kind::Comma, item)(input),
    }
}

pub(super) fn literal(input: Input) -> Parsed<Literal> {
    match input.peek() {
        Kind::Name => name.map(Literal::Name).parse(input),
        Kind::Minus | Kind::Integer => {
            integer(input).map(|(rest, number)| (rest, Literal::Integer(number, rest.since(input))))
        }
        _ => input.expected("a name or an integer"),
    }
}

pub(super) fn integer(input: Input) -> Parsed<i64> {
    let (rest, number) = signed(input)?;
    let error = || Diagnostic::new(codes::TOO_LARGE, "this integer needs more than 64 bits").at(rest.since(input));
    number.map_or_else(|| input.refuse(error().hint("use smaller numbers")), |number| Ok((rest, number)))
}
