//! Parses the plain expressions of JavaScript.

use std::cell::Cell;

use nom::Parser;

use crate::graph::notation::unquote;
use crate::graph::{Binary, Real, Unary, Value};
use crate::source::precedence::{Infix, Link, Operators, climb};
use crate::source::tokens::{self, Cause, Failure, MAX_NESTING, Stream, Token, TokenKind, Tokens, token};
use crate::source::{FileId, Span};

/// Of all the expressions in one file.
const MAX_TOKENS: usize = 1_000_000;
const LOOSEST: u8 = 6;

pub(super) enum Script {
    Constant(Value),
    Name(String),
    Unary(Unary, Box<Script>),
    /// Associates to the left.
    Chain(Box<Script>, Vec<Link<Binary, Script>>),
    Conditional(Box<[Script; 3]>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Word,
    Number,
    String,
    /// With its level of precedence.
    Infix(Binary, u8),
    Not,
    Question,
    Colon,
    Open,
    Close,
    End,
}

/// A spelling comes before those that start it. One with no kind is not plain.
const SYMBOLS: &[(&str, Option<Kind>)] = &[
    ("++", None),
    ("--", None),
    ("**", None),
    ("<<", None),
    (">>", None),
    ("===", Some(Kind::Infix(Binary::Equal, 4))),
    ("!==", Some(Kind::Infix(Binary::NotEqual, 4))),
    ("==", Some(Kind::Infix(Binary::Equal, 4))),
    ("!=", Some(Kind::Infix(Binary::NotEqual, 4))),
    ("<=", Some(Kind::Infix(Binary::LessEqual, 3))),
    (">=", Some(Kind::Infix(Binary::GreaterEqual, 3))),
    ("&&", Some(Kind::Infix(Binary::And, 5))),
    ("||", Some(Kind::Infix(Binary::Or, LOOSEST))),
    ("<", Some(Kind::Infix(Binary::Less, 3))),
    (">", Some(Kind::Infix(Binary::Greater, 3))),
    ("+", Some(Kind::Infix(Binary::Add, 2))),
    ("-", Some(Kind::Infix(Binary::Subtract, 2))),
    ("*", Some(Kind::Infix(Binary::Multiply, 1))),
    ("/", Some(Kind::Infix(Binary::Divide, 1))),
    ("%", Some(Kind::Infix(Binary::Remainder, 1))),
    ("!", Some(Kind::Not)),
    ("?", Some(Kind::Question)),
    (":", Some(Kind::Colon)),
    ("(", Some(Kind::Open)),
    (")", Some(Kind::Close)),
];

impl TokenKind for Kind {
    const END: Self = Kind::End;

    fn closer(self) -> Option<Self> {
        (self == Kind::Open).then_some(Kind::Close)
    }
}

type Input<'a> = Stream<'a, Kind, ()>;
type Parsed<'a> = tokens::Parsed<'a, Kind, (), Script>;

/// The error names what is not plain. `spent` counts the tokens of the file.
pub(super) fn parse(file: FileId, text: &str, spent: &Cell<usize>) -> Result<Script, String> {
    let text = text.trim().trim_end_matches(';');
    let tokens = Tokens::new(text, tokenize(file, text, spent)?, Span::new(file, text.len()..text.len()));
    let start = tokens.stream(());
    let stuck = match conditional(start) {
        Ok((rest, script)) if rest.peek() == Kind::End => return Ok(script),
        Ok((rest, _)) => rest,
        Err(nom::Err::Error(Failure { cause: Cause::TooDeep, .. })) => {
            return Err(format!("nesting past the limit of {MAX_NESTING}"));
        }
        Err(nom::Err::Error(failure) | nom::Err::Failure(failure)) => start.skip(failure.position),
        Err(nom::Err::Incomplete(_)) => start,
    };
    Err(match stuck.peek() {
        Kind::End => "an unfinished expression".to_owned(),
        Kind::Open => format!("a call of `{}`", start.skip(stuck.position().saturating_sub(1)).text()),
        _ => format!("`{}` in this place", stuck.text()),
    })
}

fn tokenize(file: FileId, text: &str, spent: &Cell<usize>) -> Result<Vec<Token<Kind>>, String> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let continues = |next: char| next.is_alphanumeric() || matches!(next, '_' | '$' | '.');
        let word = &rest[..rest.find(|next| !continues(next)).unwrap_or(rest.len())];
        let (kind, length) = match first {
            '0'..='9' | '.' if word.ends_with(['e', 'E']) && rest[word.len()..].starts_with(['+', '-']) => {
                (Kind::Number, word.len() + 1 + rest[word.len() + 1..].bytes().take_while(u8::is_ascii_digit).count())
            }
            '0'..='9' | '.' => (Kind::Number, word.len()),
            '"' | '\'' => (Kind::String, string_length(rest, first).ok_or("a string that is not closed")?),
            _ if word.contains('.') => return Err(format!("the member `{word}`")),
            _ if !word.is_empty() => (Kind::Word, word.len()),
            _ => match SYMBOLS.iter().find(|(spelling, _)| rest.starts_with(spelling)) {
                Some(&(spelling, kind)) => (kind.ok_or_else(|| format!("`{spelling}`"))?, spelling.len()),
                None => return Err(format!("`{first}`")),
            },
        };
        let start = text.len() - rest.len();
        tokens.push(Token { kind, span: Span::new(file, start..start + length) });
        if spent.replace(spent.get() + 1) >= MAX_TOKENS {
            return Err(format!("more than {MAX_TOKENS} tokens in one file"));
        }
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

fn string_length(text: &str, mark: char) -> Option<usize> {
    let mut characters = text.char_indices().skip(1);
    loop {
        match characters.next()? {
            (_, '\\') => _ = characters.next(),
            (offset, last) if last == mark => return Some(offset + 1),
            _ => {}
        }
    }
}

fn conditional(input: Input) -> Parsed {
    let (input, condition) = climb::<Grammar>(input, LOOSEST)?;
    if input.peek() != Kind::Question {
        return Ok((input, condition));
    }
    let (rest, (yes, _, no)) =
        input.next().nested(1, |input| (conditional, token(Kind::Colon), conditional).parse(input))?;
    Ok((rest, Script::Conditional(Box::new([condition, yes, no]))))
}

/// A leading zero would make it octal in some engines.
fn number(text: &str) -> Option<Value> {
    let is_octal = text.starts_with('0') && text[1..].starts_with(|next: char| next.is_ascii_digit());
    let real = || text.parse().ok().filter(|_| text.contains(['.', 'e', 'E'])).and_then(Real::new).map(Value::Real);
    text.parse().ok().map(Value::Int).or_else(real).filter(|_| !is_octal)
}

struct Grammar;

impl Operators for Grammar {
    type Kind = Kind;
    type Mode = ();
    type Operator = Binary;
    type Expr = Script;

    fn infix(input: Input) -> Option<Infix<Binary>> {
        let Kind::Infix(operator, level) = input.peek() else { return None };
        Some(Infix { operator, level, chains: true })
    }

    fn operand(input: Input) -> Parsed {
        let prefixed = |operator| {
            let (rest, operand) = input.next().nested(1, Self::operand)?;
            Ok((rest, Script::Unary(operator, Box::new(operand))))
        };
        let constant = match (input.peek(), input.text()) {
            (Kind::Not, _) => return prefixed(Unary::Not),
            (Kind::Infix(Binary::Subtract, _), _) => return prefixed(Unary::Negate),
            (Kind::Open, _) => {
                return input
                    .next()
                    .nested(1, |input| (conditional, token(Kind::Close)).map(|(inner, _)| inner).parse(input));
            }
            (Kind::Word, "true") => Some(Value::Bool(true)),
            (Kind::Word, "false") => Some(Value::Bool(false)),
            (Kind::Word, "null") => Some(Value::Null),
            (
                Kind::Word,
                "new" | "function" | "var" | "let" | "const" | "typeof" | "if" | "for" | "while" | "return",
            ) => None,
            (Kind::Word, name) => return Ok((input.next(), Script::Name(name.to_owned()))),
            (Kind::Number, digits) => number(digits),
            (Kind::String, literal) => unquote(literal).map(|text| Value::String(text.into())),
            _ => None,
        };
        constant.map_or_else(|| input.expected("an operand"), |value| Ok((input.next(), Script::Constant(value))))
    }

    fn chain(first: Script, links: Vec<Link<Binary, Script>>) -> Script {
        Script::Chain(Box::new(first), links)
    }
}
