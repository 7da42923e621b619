//! The expressions that run from a keyword to `end`.

use nom::Parser;
use nom::sequence::separated_pair;

use super::ast::{ExprKind, LetDefinition};
use super::collections::iteration;
use super::declarations::sections;
use super::expressions::expr;
use super::patterns::{case_pattern, pattern, typing};
use super::{Input, Kind, Parsed};
use crate::source::tokens::{after, separated, token};

/// Everything but the `end`.
pub(super) fn construct(start: Input) -> Parsed<ExprKind> {
    let input = start.next();
    match start.peek() {
        Kind::If => (separated(Kind::Elsif, separated_pair(expr, token(Kind::Then), expr)), after(Kind::Else, expr))
            .map(|(branches, otherwise)| ExprKind::If(branches, otherwise))
            .parse(input),
        Kind::Case => {
            let arms = separated(Kind::Comma, separated_pair(case_pattern, token(Kind::Arrow), expr));
            separated_pair(expr, token(Kind::Of), arms)
                .map(|(subject, arms)| ExprKind::Case(subject, arms))
                .parse(input)
        }
        Kind::Let => separated_pair(separated(Kind::Comma, let_definition), token(Kind::In), expr)
            .map(|(definitions, body)| ExprKind::Let(definitions, body))
            .parse(input),
        Kind::Local => separated_pair(|input| sections(input, Kind::In), token(Kind::In), expr)
            .map(|(declarations, body)| ExprKind::Local(declarations, body))
            .parse(input),
        Kind::While => separated_pair(expr, token(Kind::Do), expr)
            .map(|(condition, body)| ExprKind::Loop { condition, body })
            .parse(input),
        Kind::Do => separated_pair(expr, token(Kind::Until), expr)
            .map(|(body, condition)| ExprKind::Loop { condition, body })
            .parse(input),
        Kind::For => separated_pair(iteration, token(Kind::Do), expr)
            .map(|(iteration, body)| ExprKind::For(iteration, body))
            .parse(input),
        _ => start.expected("an expression"),
    }
}

fn let_definition(input: Input) -> Parsed<LetDefinition> {
    let past_binding = input.past_brackets().unwrap_or(input.next());
    if matches!(past_binding.peek(), Kind::Colon | Kind::Comma) {
        return (typing, after(Kind::Bullet, expr))
            .map(|(typing, restriction)| LetDefinition::Implicit(typing, restriction))
            .parse(input);
    }
    separated_pair(pattern, token(Kind::Equal), expr)
        .map(|(pattern, value)| LetDefinition::Explicit(pattern, value))
        .parse(input)
}
