//! The tokens of the notation and of the languages that embed it. No word is reserved.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{anychar, char, digit1, one_of, satisfy};
use nom::combinator::{opt, recognize, rest, value};
use nom::multi::many0_count;
use nom::{IResult, Parser};

use crate::graph::codes;
use crate::source::lexing::{self, Lexer, Text};
use crate::source::tokens::{TokenKind, Tokens};
use crate::source::{Diagnostic, FileId, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A word, or any text as `_'text'`.
    Name,
    Integer,
    Real,
    /// In single or double quotes.
    String,
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Comma,
    Semicolon,
    Colon,
    ColonColon,
    Dot,
    DotDot,
    Arrow,
    WavyArrow,
    FatArrow,
    Bar,
    Equal,
    EqualEqual,
    /// `<>` or `!=`.
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Plus,
    Minus,
    Star,
    Slash,
    Percent,
    Question,
    At,
    /// `∀`. It and the five after it have only typeset spellings.
    ForAll,
    Member,
    Union,
    Not,
    And,
    Or,
    /// The lexer has reported it.
    Invalid,
    End,
}

/// A spelling comes before those that start it.
pub(super) const SPELLINGS: &[(Kind, &str)] = &[
    (Kind::ColonColon, "::"),
    (Kind::DotDot, ".."),
    (Kind::Arrow, "->"),
    (Kind::WavyArrow, "~>"),
    (Kind::FatArrow, "=>"),
    (Kind::EqualEqual, "=="),
    (Kind::NotEqual, "<>"),
    (Kind::NotEqual, "!="),
    (Kind::LessEqual, "<="),
    (Kind::GreaterEqual, ">="),
    (Kind::OpenParen, "("),
    (Kind::CloseParen, ")"),
    (Kind::OpenBracket, "["),
    (Kind::CloseBracket, "]"),
    (Kind::OpenBrace, "{"),
    (Kind::CloseBrace, "}"),
    (Kind::Comma, ","),
    (Kind::Semicolon, ";"),
    (Kind::Colon, ":"),
    (Kind::Dot, "."),
    (Kind::Bar, "|"),
    (Kind::Equal, "="),
    (Kind::Less, "<"),
    (Kind::Greater, ">"),
    (Kind::Plus, "+"),
    (Kind::Minus, "-"),
    (Kind::Star, "*"),
    (Kind::Slash, "/"),
    (Kind::Percent, "%"),
    (Kind::Question, "?"),
    (Kind::At, "@"),
];

/// The signs of print. They are read, but an editor does not offer them.
const TYPESET: &[(Kind, &str)] = &[
    (Kind::Arrow, "→"),
    (Kind::Arrow, "⟶"),
    (Kind::WavyArrow, "⇝"),
    (Kind::WavyArrow, "↝"),
    (Kind::WavyArrow, "⟿"),
    (Kind::FatArrow, "⇒"),
    (Kind::FatArrow, "⟹"),
    (Kind::NotEqual, "≠"),
    (Kind::LessEqual, "≤"),
    (Kind::GreaterEqual, "≥"),
    (Kind::Minus, "−"),
    (Kind::Star, "×"),
    (Kind::ForAll, "∀"),
    (Kind::Member, "∈"),
    (Kind::Union, "∪"),
    (Kind::Not, "¬"),
    (Kind::And, "∧"),
    (Kind::Or, "∨"),
];

const ESCAPES: [(char, char); 8] =
    [('n', '\n'), ('t', '\t'), ('r', '\r'), ('b', '\x08'), ('f', '\x0c'), ('\\', '\\'), ('\'', '\''), ('"', '"')];

impl TokenKind for Kind {
    const END: Self = Kind::End;

    fn closer(self) -> Option<Self> {
        match self {
            Kind::OpenParen => Some(Kind::CloseParen),
            Kind::OpenBracket => Some(Kind::CloseBracket),
            Kind::OpenBrace => Some(Kind::CloseBrace),
            _ => None,
        }
    }
}

impl Kind {
    /// As in "expected {a name}".
    pub(crate) fn describe(self) -> String {
        match (self, SPELLINGS.iter().chain(TYPESET).find(|(kind, _)| *kind == self)) {
            (_, Some((_, spelling))) => format!("`{spelling}`"),
            (Kind::Name, _) => "a name".to_owned(),
            (Kind::Integer, _) => "an integer".to_owned(),
            (Kind::Real, _) => "a number".to_owned(),
            (Kind::String, _) => "a string".to_owned(),
            _ => "the end of the text".to_owned(),
        }
    }
}

const LEXER: Lexer<Kind> = Lexer { blank, token: any_token, invalid: Kind::Invalid };

pub(crate) fn tokenize<'a>(file: FileId, text: &'a str, diagnostics: &mut Vec<Diagnostic>) -> Tokens<'a, Kind> {
    Tokens::of_file(file, text, LEXER.scan_and_report(file, text, fault, diagnostics))
}

fn blank(input: Text) -> IResult<Text, Text> {
    let line_comment = recognize((alt((tag("--"), tag("//"))), take_till(|next| next == '\n')));
    let block_comment = recognize((tag("/*"), take_until("*/"), tag("*/")));
    alt((take_while1(char::is_whitespace), line_comment, block_comment)).parse(input)
}

fn any_token(input: Text) -> IResult<Text, Kind> {
    let quoted_name = (char('_'), string).map(|(_, kind)| if kind == Kind::String { Kind::Name } else { kind });
    let first = satisfy(|first| first.is_alphabetic() || first == '_');
    let word = value(Kind::Name, (first, take_while(|next: char| next.is_alphanumeric() || next == '_')));
    let unclosed_comment = value(Kind::Invalid, (tag("/*"), rest));
    alt((quoted_name, word, number, string, unclosed_comment, symbol, value(Kind::Invalid, anychar))).parse(input)
}

fn number(input: Text) -> IResult<Text, Kind> {
    let (fraction, exponent) = ((char('.'), digit1), (one_of("eE"), opt(one_of("+-")), digit1));
    let (rest, (_, fraction, exponent)) = (digit1, opt(fraction), opt(exponent)).parse(input)?;
    Ok((rest, if fraction.is_some() || exponent.is_some() { Kind::Real } else { Kind::Integer }))
}

fn symbol(input: Text) -> IResult<Text, Kind> {
    lexing::symbol(SPELLINGS, input).or_else(|_| lexing::symbol(TYPESET, input))
}

fn string(input: Text) -> IResult<Text, Kind> {
    let (_, mark) = one_of("'\"").parse(input)?;
    let plain = satisfy(|next| next != mark && next != '\\' && next != '\n');
    let character = alt((plain, (char('\\'), anychar).map(|(_, escaped)| escaped)));
    let (rest, text) = recognize((char(mark), many0_count(character), opt(char(mark)))).parse(input)?;
    Ok((rest, if unquote(&text).is_some() { Kind::String } else { Kind::Invalid }))
}

/// What a string literal stands for. Nothing if it is not closed or has an unknown escape.
pub(crate) fn unquote(literal: &str) -> Option<String> {
    let mut characters = literal.chars();
    let mark = characters.next()?;
    let mut text = String::new();
    loop {
        match characters.next()? {
            '\\' => text.push(match characters.next()? {
                'u' => {
                    let digits: String = characters.by_ref().take(4).collect();
                    char::from_u32(u32::from_str_radix(&digits, 16).ok()?)?
                }
                letter => ESCAPES.iter().find(|(known, _)| *known == letter)?.1,
            }),
            last if last == mark => return characters.next().is_none().then_some(text),
            other => text.push(other),
        }
    }
}

/// `text` as a literal in single quotes.
pub(crate) fn quote(text: &str) -> String {
    let mut literal = String::from('\'');
    for character in text.chars() {
        match ESCAPES.iter().find(|(_, meant)| *meant == character && character != '"') {
            Some(&(letter, _)) => literal.extend(['\\', letter]),
            None if character.is_control() => literal += &format!("\\u{:04x}", u32::from(character)),
            None => literal.push(character),
        }
    }
    literal + "'"
}

fn fault(text: &str, span: Span) -> Diagnostic {
    let (message, hint) = match text.trim_start_matches('_').chars().next() {
        Some('/') => ("this comment is never closed".to_owned(), "end it with `*/`"),
        Some('\'' | '"') => (
            "this string is not closed, or has an unknown escape".to_owned(),
            "close it on the same line; the escapes are \\n \\t \\r \\b \\f \\\\ \\' \\\" and \\uXXXX",
        ),
        Some('&' | '!') => (format!("`{text}` is not an operator"), "write `and`, `or` and `not`"),
        _ => (format!("`{}` cannot start a word or an operator", text.escape_debug()), "remove it"),
    };
    Diagnostic::new(codes::BAD_TOKEN, message).at(span).hint(hint)
}
