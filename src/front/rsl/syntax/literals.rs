//! The values of literals.

use std::iter::Peekable;
use std::str::Chars;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Pow;

use super::{Input, Kind, Parsed};
use crate::front::rsl::codes;
use crate::front::rsl::typed::Literal;
use crate::source::Diagnostic;

const MAX_DIGITS: usize = 100_000;

pub(super) fn literal(input: Input) -> Parsed<Literal> {
    let text = input.text();
    let value = match input.peek() {
        Kind::True => Ok(Literal::Bool(true)),
        Kind::False => Ok(Literal::Bool(false)),
        Kind::IntLiteral => number(text).map(|value| Literal::Int(value.to_integer())),
        Kind::RealLiteral => number(text).map(Literal::Real),
        Kind::TextLiteral => unquote(text).map(Literal::Text),
        Kind::CharLiteral => unquote(text).and_then(|text| {
            text.parse()
                .map(Literal::Char)
                .map_err(|_| fault("a character literal holds exactly one character", "write a text in double quotes"))
        }),
        _ => return input.expected("a literal"),
    };
    value.map_or_else(|fault| input.refuse((*fault).at(input.span())), |value| Ok((input.next(), value)))
}

fn fault(message: impl Into<String>, hint: &str) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(codes::BAD_LITERAL, message).hint(hint))
}

fn number(text: &str) -> Result<BigRational, Box<Diagnostic>> {
    let too_long = || fault(format!("this number is past the limit of {MAX_DIGITS} digits"), "use a smaller number");
    let (mantissa, exponent) = text.split_once('E').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent: i32 = exponent.parse().map_err(|_| too_long())?;
    if mantissa.len() + exponent.unsigned_abs() as usize > MAX_DIGITS {
        return Err(too_long());
    }
    let digits: BigInt = format!("{whole}{fraction}").parse().map_err(|_| too_long())?;
    let shift = exponent - fraction.len() as i32;
    let scale: BigInt = Pow::pow(BigInt::from(10), shift.unsigned_abs());
    Ok(if shift < 0 { BigRational::new(digits, scale) } else { BigRational::from(digits * scale) })
}

fn unquote(quoted: &str) -> Result<String, Box<Diagnostic>> {
    let mut rest = quoted[1..quoted.len() - 1].chars().peekable();
    let mut text = String::new();
    while let Some(next) = rest.next() {
        let unknown =
            || fault("this literal has an unknown escape", "escapes are as in C; write `\\\\` for a backslash");
        text.push(if next == '\\' { escape(&mut rest).ok_or_else(unknown)? } else { next });
    }
    Ok(text)
}

fn escape(rest: &mut Peekable<Chars>) -> Option<char> {
    if rest.peek()?.is_digit(8) {
        return code_point(rest, 8, 3);
    }
    Some(match rest.next()? {
        'x' => code_point(rest, 16, 2)?,
        'a' => '\x07',
        'b' => '\x08',
        'f' => '\x0c',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'v' => '\x0b',
        itself @ ('\\' | '\'' | '"' | '?') => itself,
        _ => return None,
    })
}

fn code_point(rest: &mut Peekable<Chars>, radix: u32, most_digits: usize) -> Option<char> {
    let digits = std::iter::from_fn(|| rest.next_if(|next| next.is_digit(radix))?.to_digit(radix));
    char::from_u32(digits.take(most_digits).reduce(|code, digit| code * radix + digit)?)
}
