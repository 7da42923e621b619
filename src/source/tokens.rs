//! A stream of tokens as input for nom, and combinators for grammars that look ahead but never backtrack.

use std::cell::RefCell;
use std::iter::{Copied, Enumerate};
use std::slice::Iter;

use nom::combinator::{cut, opt};
use nom::error::{ErrorKind, ParseError};
use nom::multi::separated_list1;
use nom::sequence::{preceded, terminated};
use nom::{Finish, IResult, Needed, Parser};

use super::{Diagnostic, FileId, Span};
use crate::stack::with_room;

/// How deep constructs may nest. Lists and chains of operators do not nest, whatever their length.
pub(crate) const MAX_NESTING: usize = 1_000;
/// After so many errors in one file, more would not help.
pub(crate) const MAX_ERRORS: usize = 100;
const MAX_QUOTED_CHARACTERS: usize = 40;

/// Whether a pass that started with `known` diagnostics has added so many that it should wind up.
pub(crate) fn has_reported_enough(diagnostics: &[Diagnostic], known: usize) -> bool {
    diagnostics.len() - known >= MAX_ERRORS
}

/// The kinds of token of one language.
pub(crate) trait TokenKind: Copy + Eq {
    /// What a stream shows past its last token.
    const END: Self;

    /// The bracket that closes this one.
    fn closer(self) -> Option<Self>;
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<K> {
    pub kind: K,
    pub span: Span,
}

/// What a lexer can tell of a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lexeme {
    /// Also a keyword that is not reserved.
    Name,
    /// A reserved word or a symbol.
    Fixed,
    Number,
    Text,
    /// Anything else, such as text that is no token.
    Other,
}

/// The tokens of one text.
pub(crate) struct Tokens<'a, K> {
    text: &'a str,
    tokens: Vec<Token<K>>,
    /// Where the end of the text is reported.
    end: Span,
    /// For each opening bracket that is closed, the position of its partner.
    partners: Vec<Option<usize>>,
    recovered: RefCell<Vec<Failure<K>>>,
}

impl<'a, K: TokenKind> Tokens<'a, K> {
    pub(crate) fn new(text: &'a str, tokens: Vec<Token<K>>, end: Span) -> Self {
        let mut partners = vec![None; tokens.len()];
        let mut open = Vec::new();
        for (position, token) in tokens.iter().enumerate() {
            if let Some(closer) = token.kind.closer() {
                open.push((position, closer));
            } else if let Some((opener, _)) = open.pop_if(|(_, closer)| *closer == token.kind) {
                partners[opener] = Some(position);
            }
        }
        Self { text, tokens, end, partners, recovered: RefCell::default() }
    }

    /// The end of the text is reported just after the last token.
    pub(crate) fn of_file(file: FileId, text: &'a str, tokens: Vec<Token<K>>) -> Self {
        let end = tokens.last().map_or(0, |last| last.span.bytes().end);
        Self::new(text, tokens, Span::new(file, end..end))
    }

    pub(crate) fn stream<M>(&'a self, mode: M) -> Stream<'a, K, M> {
        Stream { all: self, position: 0, end: self.tokens.len(), depth: 0, mode }
    }

    /// The place of each token, with what `class` makes of its kind.
    pub(crate) fn classified<C>(&self, class: impl Fn(K) -> C) -> Vec<(Span, C)> {
        self.tokens.iter().map(|token| (token.span, class(token.kind))).collect()
    }
}

/// Why parsing stopped, and at which token.
#[derive(Debug)]
pub(crate) struct Failure<K> {
    pub position: usize,
    pub cause: Cause<K>,
}

#[derive(Debug)]
pub(crate) enum Cause<K> {
    Token(K),
    Either(K, K),
    /// A construct, as in "expected {a type}".
    Expected(&'static str),
    /// A second operator of a level that does not associate.
    Unassociative,
    TooDeep,
    Other(Box<Diagnostic>),
}

impl<K, M> ParseError<Stream<'_, K, M>> for Failure<K> {
    fn from_error_kind(input: Stream<'_, K, M>, _: ErrorKind) -> Self {
        Failure { position: input.position, cause: Cause::Expected("something else") }
    }

    fn append(_: Stream<'_, K, M>, _: ErrorKind, other: Self) -> Self {
        other
    }
}

pub(crate) type Parsed<'a, K, M, T> = IResult<Stream<'a, K, M>, T, Failure<K>>;

/// A place among tokens. `M` tells the grammar which part of the language it is in.
#[derive(Clone, Copy)]
pub(crate) struct Stream<'a, K, M> {
    all: &'a Tokens<'a, K>,
    position: usize,
    end: usize,
    depth: usize,
    pub mode: M,
}

impl<'a, K: TokenKind, M: Copy> Stream<'a, K, M> {
    fn rest(&self) -> &'a [Token<K>] {
        &self.all.tokens[self.position..self.end]
    }

    pub(crate) fn position(self) -> usize {
        self.position
    }

    pub(crate) fn peek(self) -> K {
        self.rest().first().map_or(K::END, |token| token.kind)
    }

    pub(crate) fn span(self) -> Span {
        self.rest().first().map_or(self.all.end, |token| token.span)
    }

    /// The next token as it is written.
    pub(crate) fn text(self) -> &'a str {
        &self.all.text[self.span().bytes()]
    }

    /// The start of the next token, short enough for a message.
    pub(crate) fn excerpt(self) -> &'a str {
        let text = self.text();
        text.char_indices().nth(MAX_QUOTED_CHARACTERS).map_or(text, |(end, _)| &text[..end])
    }

    /// What is next, as in "expected a name, found {`;`}".
    pub(crate) fn found(self) -> String {
        if self.peek() == K::END { "the end of the text".to_owned() } else { format!("`{}`", self.excerpt()) }
    }

    /// All the text before the next token.
    pub(crate) fn text_before(self) -> &'a str {
        &self.all.text[..self.span().bytes().start]
    }

    pub(crate) fn skip(self, count: usize) -> Self {
        Self { position: (self.position + count).min(self.end), ..self }
    }

    pub(crate) fn next(self) -> Self {
        self.skip(1)
    }

    /// What follows the partner of the opening bracket that is next, in constant time.
    pub(crate) fn past_brackets(self) -> Option<Self> {
        let partner = (*self.all.partners.get(self.position)?)?;
        Some(self.skip(partner + 1 - self.position))
    }

    /// The text from `start` up to here.
    pub(crate) fn since(self, start: Self) -> Span {
        let last = self.all.tokens[start.position..self.position].last();
        last.map_or(start.span(), |last| start.span().to(last.span))
    }

    pub(crate) fn failure(self, cause: Cause<K>) -> nom::Err<Failure<K>> {
        nom::Err::Error(Failure { position: self.position, cause })
    }

    pub(crate) fn expected<T>(self, what: &'static str) -> Parsed<'a, K, M, T> {
        Err(self.failure(Cause::Expected(what)))
    }

    pub(crate) fn refuse<T>(self, diagnostic: Diagnostic) -> Parsed<'a, K, M, T> {
        Err(self.failure(Cause::Other(Box::new(diagnostic))))
    }

    /// Keeps a failure that parsing goes on after, and gives the number kept.
    pub(crate) fn recover_from(self, failure: Failure<K>) -> usize {
        let mut recovered = self.all.recovered.borrow_mut();
        recovered.push(failure);
        recovered.len()
    }

    /// Keeps the failure of the construct that starts here, and skips to the next place where `resumes` holds.
    pub(crate) fn recover(self, error: nom::Err<Failure<K>>, resumes: impl Fn(Self) -> bool) -> Self {
        let end = Self { position: self.end, ..self };
        let (nom::Err::Error(failure) | nom::Err::Failure(failure)) = error else { return end };
        let mut input = self.skip(failure.position.saturating_sub(self.position).max(1));
        if self.recover_from(failure) >= MAX_ERRORS {
            return end;
        }
        while input.peek() != K::END && !resumes(input) {
            input = input.next();
        }
        input
    }

    /// Parses from here to the end of the text. Gives the tree if nothing failed, and else one failure for each place.
    pub(crate) fn parse_all<T>(self, rule: impl Fn(Self) -> Parsed<'a, K, M, T>) -> Result<T, Vec<Failure<K>>> {
        let result = terminated(rule, token(K::END)).parse(self).finish();
        let mut failures = self.all.recovered.take();
        let tree = result.map_err(|failure| failures.push(failure)).ok().filter(|_| failures.is_empty());
        failures.dedup_by_key(|failure| failure.position);
        tree.map(|(_, tree)| tree).ok_or(failures)
    }

    /// Runs `parser` deeper by `levels`. Every recursive rule of a grammar goes through here.
    pub(crate) fn nested<T>(
        self,
        levels: usize,
        parser: impl FnOnce(Self) -> Parsed<'a, K, M, T>,
    ) -> Parsed<'a, K, M, T> {
        if self.depth + levels > MAX_NESTING {
            return Err(self.failure(Cause::TooDeep));
        }
        let (rest, output) = with_room(|| parser(Self { depth: self.depth + levels, ..self }))?;
        Ok((Self { depth: self.depth, ..rest }, output))
    }

    pub(crate) fn in_mode<T>(self, mode: M, parser: impl FnOnce(Self) -> Parsed<'a, K, M, T>) -> Parsed<'a, K, M, T> {
        let (rest, output) = parser(Self { mode, ..self })?;
        Ok((Self { mode: self.mode, ..rest }, output))
    }
}

impl<'a, K: TokenKind, M: Copy> nom::Input for Stream<'a, K, M> {
    type Item = Token<K>;
    type Iter = Copied<Iter<'a, Token<K>>>;
    type IterIndices = Enumerate<Self::Iter>;

    fn input_len(&self) -> usize {
        self.end - self.position
    }

    fn take(&self, index: usize) -> Self {
        Self { end: self.position + index, ..*self }
    }

    fn take_from(&self, index: usize) -> Self {
        self.skip(index)
    }

    fn take_split(&self, index: usize) -> (Self, Self) {
        (self.take_from(index), self.take(index))
    }

    fn position<P: Fn(Token<K>) -> bool>(&self, predicate: P) -> Option<usize> {
        self.iter_elements().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        self.rest().iter().copied()
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.iter_elements().enumerate()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        if count <= self.input_len() { Ok(count) } else { Err(Needed::new(count - self.input_len())) }
    }
}

/// One token of the given kind.
pub(crate) fn token<'a, K: TokenKind + 'a, M: Copy>(kind: K) -> impl Fn(Stream<'a, K, M>) -> Parsed<'a, K, M, Span> {
    move |input| {
        if input.peek() == kind { Ok((input.next(), input.span())) } else { Err(input.failure(Cause::Token(kind))) }
    }
}

/// Nothing, or `marker` and then `parser`.
pub(crate) fn after<'a, K: TokenKind + 'a, M: Copy, T>(
    marker: K,
    parser: impl Parser<Stream<'a, K, M>, Output = T, Error = Failure<K>>,
) -> impl Parser<Stream<'a, K, M>, Output = Option<T>, Error = Failure<K>> {
    opt(preceded(token(marker), cut(parser)))
}

/// One or more of `item`, with `separator` between them.
pub(crate) fn separated<'a, K: TokenKind + 'a, M: Copy, T>(
    separator: K,
    item: impl Parser<Stream<'a, K, M>, Output = T, Error = Failure<K>>,
) -> impl Parser<Stream<'a, K, M>, Output = Vec<T>, Error = Failure<K>> {
    separated_list1(token(separator), cut(item))
}

/// `open`, one or more of `item` with `separator` between them, and the bracket that closes `open`.
pub(crate) fn bracketed<'a, K: TokenKind + 'a, M: Copy, T>(
    open: K,
    separator: K,
    item: impl Parser<Stream<'a, K, M>, Output = T, Error = Failure<K>>,
) -> impl FnMut(Stream<'a, K, M>) -> Parsed<'a, K, M, Vec<T>> {
    let close = open.closer().unwrap_or(K::END);
    let mut items = preceded(token(open), separated(separator, item));
    move |input| match items.parse(input)? {
        (rest, items) if rest.peek() == close => Ok((rest.next(), items)),
        (rest, _) => Err(rest.failure(Cause::Either(separator, close))),
    }
}
