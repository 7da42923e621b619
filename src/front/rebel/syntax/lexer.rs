//! Splits text into tokens, and reads string literals.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{anychar, char, digit1, none_of, satisfy};
use nom::combinator::{not, opt, recognize, rest, value};
use nom::multi::many0_count;
use nom::{IResult, Parser};

use super::token::{Kind, SPELLINGS};
use crate::front::rebel::codes;
use crate::source::lexing::{Lexer, Text, c_blank, reserved, symbol};
use crate::source::tokens::{Token, Tokens};
use crate::source::{Diagnostic, FileId, Span};

const MAX_DIGITS: usize = 1_000;
const LEXER: Lexer<Kind> = Lexer { blank: c_blank, token: any_token, invalid: Kind::Invalid };

pub(super) fn tokenize<'a>(file: FileId, text: &'a str, diagnostics: &mut Vec<Diagnostic>) -> Tokens<'a, Kind> {
    let tokens = LEXER.scan_and_report(file, text, fault, diagnostics);
    Tokens::of_file(file, text, split_bars(&tokens))
}

fn any_token(input: Text) -> IResult<Text, Kind> {
    let number = digit1.map(|digits: Text| if digits.len() > MAX_DIGITS { Kind::Invalid } else { Kind::Integer });
    let unclosed_comment = value(Kind::Invalid, (tag("/*"), rest));
    let stray = value(Kind::Invalid, (anychar, take_while(|next: char| !next.is_ascii() && next.is_alphabetic())));
    alt((word, number, string, unclosed_comment, |input| symbol(SPELLINGS, input), stray)).parse(input)
}

fn word(input: Text) -> IResult<Text, Kind> {
    let continues = |next: char| next.is_ascii_alphanumeric() || next == '_';
    let plain = recognize((satisfy(|first| first.is_ascii_alphabetic() || first == '_'), take_while(continues)));
    let (rest, word) = alt((recognize((tag("always-last"), not(satisfy(continues)))), plain)).parse(input)?;
    Ok((rest, reserved(SPELLINGS, &word).unwrap_or(Kind::Name)))
}

fn string(input: Text) -> IResult<Text, Kind> {
    let character = alt((none_of("\"\\\n"), (char('\\'), anychar).map(|(_, escaped)| escaped)));
    let (rest, text) = recognize((char('"'), many0_count(character), opt(char('"')))).parse(input)?;
    Ok((rest, if unquote(&text).is_some() { Kind::String } else { Kind::Invalid }))
}

/// The value of a string literal, if it is closed and its escapes are known.
pub(super) fn unquote(literal: &str) -> Option<String> {
    let (mut characters, mut text) = (literal.strip_prefix('"')?.strip_suffix('"')?.chars(), String::new());
    while let Some(next) = characters.next() {
        if next != '\\' {
            text.push(next);
            continue;
        }
        let escape = characters.next()?;
        let mut code = |digits| {
            (0..digits)
                .try_fold(0, |code, _| Some(code * 16 + characters.next()?.to_digit(16)?))
                .and_then(char::from_u32)
        };
        text.push(match escape {
            '"' | '\'' | '<' | '>' | '\\' => escape,
            'b' => '\u{8}',
            'f' => '\u{c}',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'a' => code(2)?,
            'u' => code(4)?,
            'U' => code(6)?,
            _ => return None,
        });
    }
    Some(text)
}

/// The string literal for a value.
pub(crate) fn quote(text: &str) -> String {
    let escape = |character: char| match character {
        '"' | '\\' | '\n' | '\r' | '\t' => character.escape_default().to_string(),
        _ if character.is_control() => format!("\\u{:04x}", u32::from(character)),
        _ => character.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

/// `||` is two bars where it cannot be "or", as in `|a - |b||`.
fn split_bars(tokens: &[Token<Kind>]) -> Vec<Token<Kind>> {
    use Kind::*;
    let is_infix = |kind| {
        matches!(kind, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | Plus | Slash | Percent)
            || matches!(kind, And | Or | Implies | Equivalent | Comma | Then | Else)
    };
    let mut split: Vec<Token<Kind>> = Vec::with_capacity(tokens.len());
    for (position, &token) in tokens.iter().enumerate() {
        let before = split.last().map_or(Colon, |previous| previous.kind);
        let after = tokens.get(position + 1).map_or(Semicolon, |next| next.kind);
        let opens = is_infix(before) || matches!(before, Colon | OpenRound | Minus | Star);
        let closes = is_infix(after) || matches!(after, Semicolon | CloseRound);
        if token.kind == Or && (opens || closes) {
            let start = token.span.bytes().start;
            split.extend(
                [start, start + 1].map(|at| Token { kind: Bar, span: Span::new(token.span.file(), at..at + 1) }),
            );
        } else {
            split.push(token);
        }
    }
    split
}

fn fault(text: &str, span: Span) -> Diagnostic {
    let (message, hint) = match text.chars().next().unwrap_or_default() {
        '"' => (
            "this string is not closed, or has an unknown escape".to_owned(),
            r#"close it on its line; the escapes are `\"`, `\\`, `\n`, `\t` and `\u` with four hexadecimal digits"#,
        ),
        '/' => ("this comment is not closed".to_owned(), "end it with `*/`"),
        '0'..='9' => (format!("this number is past the limit of {MAX_DIGITS} digits"), "use a smaller number"),
        '&' => ("`&` is not an operator".to_owned(), "write `&&`"),
        other => (
            format!("the character `{}` cannot be used here", other.escape_debug()),
            "names are made of ASCII letters, digits and `_`; a comment starts with `//`",
        ),
    };
    Diagnostic::new(codes::BAD_TOKEN, message).at(span).hint(hint)
}

#[cfg(test)]
mod tests {
    use super::{quote, unquote};

    #[test]
    fn a_quoted_string_reads_back() {
        for text in ["", "a\"b\\", "\0\n\t\u{7f}", "é<'>😀"] {
            assert_eq!(unquote(&quote(text)).as_deref(), Some(text));
        }
    }

    #[test]
    fn escapes_name_characters() {
        assert_eq!(unquote(r#""\a41\u00e9\U01F600\<""#).as_deref(), Some("Aé😀<"));
        assert_eq!(unquote(r#""\ud800""#), None);
        assert_eq!(unquote(r#""open\""#), None);
    }
}
