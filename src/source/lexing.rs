//! Splits a text into tokens by a language's own rules, and the rules that several languages share.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while1};
use nom::combinator::recognize;
use nom::error::{Error, ErrorKind};
use nom::multi::many0_count;
use nom::{IResult, Input, Parser};
use nom_locate::LocatedSpan;

use super::tokens::{MAX_ERRORS, Token};
use super::{Diagnostic, FileId, Span, codes};

/// The size limit alone would let dense text fill memory: trees take a few hundred bytes for each token.
const MAX_TOKENS: usize = 4_000_000;

pub(crate) type Text<'a> = LocatedSpan<&'a str>;

/// How a language reads text.
pub(crate) struct Lexer<K> {
    /// Some white space, or one comment.
    pub blank: fn(Text) -> IResult<Text, Text>,
    /// Fails only at the end of the text.
    pub token: fn(Text) -> IResult<Text, K>,
    /// The kind of text that is no token.
    pub invalid: K,
}

impl<K: Copy + Eq> Lexer<K> {
    /// The error is at the first token past the limit.
    pub(crate) fn scan(&self, file: FileId, text: &str) -> Result<Vec<Token<K>>, Diagnostic> {
        self.scan_up_to(MAX_TOKENS, file, text)
    }

    fn scan_up_to(&self, limit: usize, file: FileId, text: &str) -> Result<Vec<Token<K>>, Diagnostic> {
        let (mut input, mut tokens) = (Text::new(text), Vec::new());
        loop {
            input = many0_count(self.blank).parse(input).map_or(input, |(rest, _)| rest);
            let Ok((rest, kind)) = (self.token)(input) else { return Ok(tokens) };
            let span = Span::new(file, input.location_offset()..rest.location_offset());
            if tokens.len() == limit {
                let message = format!("this file is past the limit of {limit} tokens");
                return Err(Diagnostic::new(codes::FILE_TOO_LARGE, message).at(span).hint("split it into modules"));
            }
            tokens.push(Token { kind, span });
            input = rest;
        }
    }

    /// Reports the first invalid tokens as `fault` words them. A text past the limit is one invalid token.
    pub(crate) fn scan_and_report(
        &self,
        file: FileId,
        text: &str,
        fault: fn(&str, Span) -> Diagnostic,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<Token<K>> {
        match self.scan(file, text) {
            Ok(tokens) => {
                let invalid = tokens.iter().filter(|token| token.kind == self.invalid).take(MAX_ERRORS);
                diagnostics.extend(invalid.map(|token| fault(&text[token.span.bytes()], token.span)));
                tokens
            }
            Err(error) => {
                diagnostics.push(error);
                vec![Token { kind: self.invalid, span: Span::new(file, 0..text.len()) }]
            }
        }
    }
}

/// Some white space, or one comment as C has them.
pub(crate) fn c_blank(input: Text) -> IResult<Text, Text> {
    let line_comment = recognize((tag("//"), take_till(|next| next == '\n')));
    let block_comment = recognize((tag("/*"), take_until("*/"), tag("*/")));
    alt((take_while1(char::is_whitespace), line_comment, block_comment)).parse(input)
}

pub(crate) fn no_match<T>(input: Text) -> IResult<Text, T> {
    Err(nom::Err::Error(Error::new(input, ErrorKind::Tag)))
}

/// The kind that is spelled as `word`.
pub(crate) fn reserved<K: Copy>(spellings: &[(K, &str)], word: &str) -> Option<K> {
    spellings.iter().find(|(_, spelling)| *spelling == word).map(|(kind, _)| *kind)
}

/// The first of `spellings` that the input starts with.
pub(crate) fn symbol<'a, K: Copy>(spellings: &[(K, &str)], input: Text<'a>) -> IResult<Text<'a>, K> {
    // Most differ in their first byte, which is much cheaper to compare.
    let initial = input.as_bytes().first();
    match spellings.iter().find(|(_, spelling)| spelling.as_bytes().first() == initial && input.starts_with(spelling)) {
        Some((kind, spelling)) => Ok((input.take_from(spelling.len()), *kind)),
        None => no_match(input),
    }
}

/// Declares `Kind` and `SPELLINGS` for a language in which a keyword or a symbol has one spelling. The kinds that are
/// `described` have many, and those that are `spelled` include round, square and curly brackets.
macro_rules! kinds {
    (described { $($open:ident = $description:literal,)* } spelled { $($fixed:ident = $spelling:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Kind {
            /// Text that is no token.
            Invalid,
            EndOfFile,
            $($open,)*
            $($fixed,)*
        }

        /// A symbol comes before those that it starts with.
        pub(super) const SPELLINGS: &[(Kind, &str)] = &[$((Kind::$fixed, $spelling),)*];

        impl Kind {
            /// The token as an error names it.
            pub(super) fn describe(self) -> &'static str {
                match self {
                    Kind::Invalid => "something else",
                    Kind::EndOfFile => "the end of the text",
                    $(Kind::$open => $description,)*
                    $(Kind::$fixed => concat!("`", $spelling, "`"),)*
                }
            }
        }

        impl $crate::source::tokens::TokenKind for Kind {
            const END: Self = Kind::EndOfFile;

            fn closer(self) -> Option<Self> {
                match self {
                    Kind::OpenRound => Some(Kind::CloseRound),
                    Kind::OpenSquare => Some(Kind::CloseSquare),
                    Kind::OpenCurly => Some(Kind::CloseCurly),
                    _ => None,
                }
            }
        }
    };
}
pub(crate) use kinds;

#[cfg(test)]
mod tests {
    use nom::character::complete::{anychar, space1};

    use super::*;

    #[test]
    fn the_first_token_past_the_limit_is_refused() {
        let lexer = Lexer { blank: |input| space1(input), token: |input| anychar(input), invalid: '?' };
        let scan = |text| lexer.scan_up_to(2, Span::NONE.file(), text);
        assert_eq!(scan("a  b ").map(|tokens| tokens.len()), Ok(2));
        let error = scan("a  b c d").unwrap_err();
        assert_eq!((error.code, error.span.map(Span::bytes)), (codes::FILE_TOO_LARGE, Some(5..6)));
    }
}
