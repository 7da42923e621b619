//! Parses infix operators by precedence. Operators of one level form a flat chain, so length costs no depth.

use super::Span;
use super::tokens::{Cause, Parsed, Stream, TokenKind};

/// An infix operator of one token.
#[derive(Clone, Copy)]
pub(crate) struct Infix<O> {
    pub operator: O,
    /// From 1. A greater level binds more loosely.
    pub level: u8,
    /// Whether another operator of its level may follow without brackets.
    pub chains: bool,
}

/// An operator in a chain, with its place and the operand to its right.
#[derive(Clone, Debug)]
pub(crate) struct Link<O, T> {
    pub operator: O,
    pub span: Span,
    pub operand: T,
}

/// The infix part of a grammar of expressions.
pub(crate) trait Operators {
    type Kind: TokenKind;
    type Mode: Copy;
    type Operator: Copy;
    type Expr;

    /// The operator that is next, if one is.
    fn infix(input: Stream<'_, Self::Kind, Self::Mode>) -> Option<Infix<Self::Operator>>;

    fn operand(input: Stream<'_, Self::Kind, Self::Mode>) -> Parsed<'_, Self::Kind, Self::Mode, Self::Expr>;

    /// Joins operands by one or more operators of one level. Which way they associate is for the language to say.
    fn chain(first: Self::Expr, links: Vec<Link<Self::Operator, Self::Expr>>) -> Self::Expr;
}

/// An expression with no operator looser than `loosest` outside brackets.
pub(crate) fn climb<G: Operators>(
    input: Stream<'_, G::Kind, G::Mode>,
    loosest: u8,
) -> Parsed<'_, G::Kind, G::Mode, G::Expr> {
    let (mut input, mut left) = G::operand(input)?;
    while let Some(Infix { level, .. }) = G::infix(input).filter(|infix| infix.level <= loosest) {
        let mut links = Vec::new();
        while let Some(infix) = G::infix(input).filter(|infix| infix.level == level) {
            if !infix.chains && !links.is_empty() {
                return Err(input.failure(Cause::Unassociative));
            }
            let (rest, operand) = climb::<G>(input.next(), level - 1)?;
            links.push(Link { operator: infix.operator, span: input.span(), operand });
            input = rest;
        }
        left = G::chain(left, links);
    }
    Ok((input, left))
}
