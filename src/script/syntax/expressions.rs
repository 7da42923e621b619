//! Expressions, with the precedence of C.

use super::ast::{Expr, Form, Operator, Suffix};
use super::statements::{function, in_brackets};
use super::{Input, Kind, Parsed, Within, fixed, list, refuse};
use crate::source::precedence::{Infix, Link, Operators, climb};

const COMPARISON: u8 = 3;
const LOOSEST: u8 = 5;

struct Grammar;

impl Operators for Grammar {
    type Kind = Kind;
    type Mode = Within;
    type Operator = Operator;
    type Expr = Expr;

    fn infix(input: Input) -> Option<Infix<Operator>> {
        let Kind::Fixed(spelling) = input.peek() else { return None };
        let (operator, level) = match spelling {
            "*" => (Operator::Multiply, 1),
            "/" => (Operator::Divide, 1),
            "%" => (Operator::Remainder, 1),
            "+" => (Operator::Add, 2),
            "-" => (Operator::Subtract, 2),
            "==" | "=" => (Operator::Equal, COMPARISON),
            "!=" => (Operator::NotEqual, COMPARISON),
            "<" => (Operator::Less, COMPARISON),
            "<=" => (Operator::LessEqual, COMPARISON),
            ">" => (Operator::Greater, COMPARISON),
            ">=" => (Operator::GreaterEqual, COMPARISON),
            "&&" => (Operator::And, 4),
            "||" => (Operator::Or, LOOSEST),
            _ => return None,
        };
        Some(Infix { operator, level, chains: level != COMPARISON })
    }

    fn operand(input: Input) -> Parsed<Expr> {
        input.nested(1, |input| {
            let prefix = match input.peek() {
                Kind::Fixed("!") => Form::Not,
                Kind::Fixed("-") => Form::Negate,
                _ => return suffixed(input),
            };
            let (rest, inner) = Self::operand(input.next())?;
            Ok((rest, Expr { form: prefix(inner.into()), span: rest.since(input) }))
        })
    }

    fn chain(first: Expr, links: Vec<Link<Operator, Expr>>) -> Expr {
        let span = links.last().map_or(first.span, |last| first.span.to(last.operand.span));
        Expr { form: Form::Chain(first.into(), links), span }
    }
}

pub(super) fn expression(input: Input) -> Parsed<Expr> {
    climb::<Grammar>(input, LOOSEST)
}

fn suffixed(input: Input) -> Parsed<Expr> {
    let ((mut rest, base), mut suffixes) = (primary(input)?, Vec::new());
    loop {
        let suffix;
        (rest, suffix) = match rest.peek() {
            Kind::Fixed("(") => list(rest, ["(", ")"], expression).map(|(rest, all)| (rest, Suffix::Call(all)))?,
            Kind::Fixed("[") => {
                let (rest, index) = expression(rest.next())?;
                (fixed(rest, "]")?.0, Suffix::Index(index))
            }
            _ if suffixes.is_empty() => return Ok((rest, base)),
            _ => return Ok((rest, Expr { form: Form::Suffixed(base.into(), suffixes), span: rest.since(input) })),
        };
        suffixes.push((suffix, rest.since(input)));
    }
}

fn primary(input: Input) -> Parsed<Expr> {
    let (rest, form) = match input.peek() {
        Kind::Name => (input.next(), Form::Name(input.text().into())),
        Kind::Number => match input.text().parse() {
            Ok(number) => (input.next(), Form::Integer(number)),
            Err(_) => return refuse(input, "this number does not fit 64 bits", "use a smaller one"),
        },
        Kind::Text => match unquoted(input.text()) {
            Some(text) => (input.next(), Form::Text(text.into())),
            None => return refuse(input, "this string has an unknown escape", r#"the escapes are \n, \t, \" and \\"#),
        },
        Kind::Fixed("(") => in_brackets(input).map(|(rest, inner)| (rest, inner.form))?,
        Kind::Fixed("[") => list(input, ["[", "]"], expression).map(|(rest, all)| (rest, Form::Array(all)))?,
        Kind::Fixed("def") => function(input.next(), None)?,
        _ => return input.expected("an expression"),
    };
    Ok((rest, Expr { form, span: rest.since(input) }))
}

fn unquoted(quoted: &str) -> Option<String> {
    let (mut letters, mut text) = (quoted.strip_prefix('"')?.strip_suffix('"')?.chars(), String::new());
    while let Some(letter) = letters.next() {
        text.push(match (letter == '\\').then(|| letters.next()) {
            None => letter,
            Some(Some('n')) => '\n',
            Some(Some('t')) => '\t',
            Some(escaped) => escaped.filter(|escaped| matches!(escaped, '"' | '\\'))?,
        });
    }
    Some(text)
}
