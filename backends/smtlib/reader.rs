//! Reads a solver's replies. Expressions stay flat lists of tokens, so that no nesting is too deep.

use std::num::IntErrorKind;

use super::strings::read_literal;

/// Limits on a string that is written as a term: its bytes, and the depth of the term.
const LONGEST_STRING: usize = 1 << 20;
const MOST_STRING_NESTING: usize = 64;

/// A piece of an s-expression. Strings and quoted symbols lose their delimiters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Open,
    Close,
    Atom(String),
    String(String),
}

/// A constant in a solution.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Constant {
    Truth(bool),
    Integer(i128),
    /// An integer that does not fit 128 bits.
    Huge,
    Bits(u128),
    String(String),
}

/// The tokens of `text`; nothing if it ends inside a string or a quoted symbol.
pub(super) fn tokens(text: &str) -> Option<Vec<Token>> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let after = &rest[first.len_utf8()..];
        let (token, remainder) = match first {
            '(' => (Some(Token::Open), after),
            ')' => (Some(Token::Close), after),
            ';' => (None, after.split_once('\n').map_or("", |(_, remainder)| remainder)),
            '"' => read_literal(after).map(|(text, remainder)| (Some(Token::String(text)), remainder))?,
            '|' => after.split_once(first).map(|(atom, remainder)| (Some(Token::Atom(atom.into())), remainder))?,
            _ => {
                let end = rest.find(|c: char| c.is_whitespace() || "();\"|".contains(c)).unwrap_or(rest.len());
                (Some(Token::Atom(rest[..end].to_owned())), &rest[end..])
            }
        };
        tokens.extend(token);
        rest = remainder.trim_start();
    }
    Some(tokens)
}

/// The values in the reply to `get-value`, if it has just these symbols, in this order.
pub(super) fn solution(reply: &[Token], symbols: &[String]) -> Option<Vec<Constant>> {
    let [Token::Open, pairs @ .., Token::Close] = reply else { return None };
    let (mut rest, mut values) = (pairs, Vec::new());
    for symbol in symbols {
        let [Token::Open, Token::Atom(name), tail @ ..] = rest else { return None };
        let (value, [Token::Close, tail @ ..]) = constant(tail).filter(|_| name == symbol)? else { return None };
        values.push(value);
        rest = tail;
    }
    rest.is_empty().then_some(values)
}

/// The constant that `tokens` start with, and what follows it.
fn constant(tokens: &[Token]) -> Option<(Constant, &[Token])> {
    use Token::{Atom, Close, Open};
    match tokens {
        [Atom(atom), rest @ ..] => Some((atomic_constant(atom)?, rest)),
        [Open, Atom(minus), Atom(digits), Close, rest @ ..] if minus == "-" => Some((integer("-", digits)?, rest)),
        [Open, Atom(underscore), Atom(name), Atom(_), Close, rest @ ..] if underscore == "_" => {
            Some((Constant::Bits(name.strip_prefix("bv")?.parse().ok()?), rest))
        }
        _ => string(tokens, MOST_STRING_NESTING).map(|(text, rest)| (Constant::String(text), rest)),
    }
}

/// The string that `tokens` start with, and what follows it. z3 writes a long one as a term of literals.
fn string(tokens: &[Token], nesting: usize) -> Option<(String, &[Token])> {
    use Token::{Atom, Close, Open};
    match tokens {
        [Token::String(text), rest @ ..] => Some((text.clone(), rest)),
        [Open, Atom(operator), operands @ ..] if operator == "str.power" => {
            let (base, [Atom(count), Close, rest @ ..]) = string(operands, nesting.checked_sub(1)?)? else {
                return None;
            };
            let count: usize = count.parse().ok()?;
            (base.len().checked_mul(count)? <= LONGEST_STRING).then(|| (base.repeat(count), rest))
        }
        [Open, Atom(operator), operands @ ..] if operator == "str.++" => {
            let (mut text, mut operands) = (String::new(), operands);
            while *operands.first()? != Close {
                let (part, rest) = string(operands, nesting.checked_sub(1)?)?;
                text += &part;
                operands = (text.len() <= LONGEST_STRING).then_some(rest)?;
            }
            Some((text, &operands[1..]))
        }
        _ => None,
    }
}

fn atomic_constant(atom: &str) -> Option<Constant> {
    match atom.split_at_checked(2) {
        Some(("#b", digits)) => u128::from_str_radix(digits, 2).ok().map(Constant::Bits),
        Some(("#x", digits)) => u128::from_str_radix(digits, 16).ok().map(Constant::Bits),
        _ => atom.parse().ok().map(Constant::Truth).or_else(|| integer("", atom)),
    }
}

fn integer(sign: &str, digits: &str) -> Option<Constant> {
    match format!("{sign}{digits}").parse() {
        _ if !digits.bytes().all(|byte| byte.is_ascii_digit()) => None,
        Ok(value) => Some(Constant::Integer(value)),
        Err(error) => {
            matches!(error.kind(), IntErrorKind::PosOverflow | IntErrorKind::NegOverflow).then_some(Constant::Huge)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value_in(reply: &str) -> Option<Constant> {
        solution(&tokens(reply)?, &["x@0".to_owned()]).map(|values| values[0].clone())
    }

    #[test]
    fn every_way_to_write_a_constant_is_read() {
        let constants = [
            ("true", Constant::Truth(true)),
            ("12", Constant::Integer(12)),
            ("(-\n 12)", Constant::Integer(-12)),
            ("(- 170141183460469231731687303715884105728)", Constant::Integer(i128::MIN)),
            ("170141183460469231731687303715884105728", Constant::Huge),
            (r#""a"") ;|""#, Constant::String("a\") ;|".to_owned())),
            (r#"(str.++ "x" (str.power "ab" 2) "y")"#, Constant::String("xababy".to_owned())),
            ("#b101", Constant::Bits(5)),
            ("#x1f", Constant::Bits(31)),
            ("(_ bv7 4)", Constant::Bits(7)),
        ];
        for (text, constant) in constants {
            assert_eq!(value_in(&format!("; a remark (\n((|x@0| {text}))")), Some(constant), "{text}");
        }
    }

    #[test]
    fn anything_else_is_refused() {
        let deep = "(".repeat(1_000_000);
        let replies = ["", "()", "((y@0 1))", "((x@0 1)", "((x@0 1) (x@0 1))", "((x@0 1.5))", "((x@0 é", "\"", &deep];
        for reply in replies.into_iter().chain(["((x@0 (/ 1 2)))", "((x@0 (- -1)))", "((x@0 #b2))", "((x@0 aé))"]) {
            assert_eq!(value_in(reply), None, "{reply:.40}");
        }
    }
}
