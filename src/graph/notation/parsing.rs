//! What every grammar over these tokens needs: words, names, recovery, and the wording of failures.

use itertools::Itertools;

use super::lexer::{Kind, tokenize, unquote};
use super::{Input, Parsed};
use crate::graph::codes;
use crate::source::tokens::{Cause, Failure, MAX_NESTING, token};
use crate::source::{Diagnostic, FileId, Sources, Span};

const MAX_QUOTED_CHARACTERS: usize = 40;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

/// Each takes far more memory than its tokens do.
const MAX_ENTRIES: usize = 500_000;

/// How many declarations, axioms, groups of objects and parts of rules come before a place.
#[derive(Clone, Copy)]
pub(crate) struct Entries(usize);

/// Counts the entry that starts here. Past the limit, the rest of the text is skipped.
pub(crate) fn counted(mut input: Input) -> Input {
    input.mode.0 += 1;
    if input.mode.0 <= MAX_ENTRIES {
        return input;
    }
    let message = format!("this file is past the limit of {MAX_ENTRIES} declarations, axioms and parts of rules");
    let error = Diagnostic::new(crate::source::codes::FILE_TOO_LARGE, message).at(input.span()).hint("split it");
    input.recover_from(Failure { position: input.position(), cause: Cause::Other(Box::new(error)) });
    input.skip(usize::MAX / 2)
}

/// The whole of `file` by `grammar`, unless it has syntax errors.
pub(crate) fn parse<T>(
    sources: &Sources,
    file: FileId,
    grammar: impl for<'a> Fn(Input<'a>) -> Parsed<'a, T>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<T> {
    let known = diagnostics.len();
    let tokens = tokenize(file, sources.text(file), diagnostics);
    let start = tokens.stream(Entries(0));
    let explain = |failures: Vec<_>| {
        let errors = failures.into_iter().filter_map(|each| explain(start, each));
        diagnostics.extend(errors.take_while_inclusive(|error| error.code != crate::source::codes::FILE_TOO_LARGE));
    };
    start.parse_all(grammar).map_err(explain).ok().filter(|_| diagnostics.len() == known)
}

/// Whether `word` is next.
pub(crate) fn at_word(input: Input, word: &str) -> bool {
    input.peek() == Kind::Name && input.text() == word
}

/// What follows `word`, if that is next.
pub(crate) fn past_word<'a>(input: Input<'a>, word: &str) -> Option<Input<'a>> {
    at_word(input, word).then(|| input.next())
}

/// A word that must be next.
pub(crate) fn keyword<'a>(word: &'static str) -> impl Fn(Input<'a>) -> Parsed<'a, Span> {
    move |input| match past_word(input, word) {
        Some(rest) => Ok((rest, input.span())),
        None if input.peek() == Kind::Invalid => input.expected(word),
        None => input.refuse(unexpected(input, &format!("`{word}`"))),
    }
}

pub(crate) fn name(input: Input) -> Parsed<Name> {
    let (rest, span) = token(Kind::Name)(input)?;
    let quoted = input.text().strip_prefix('_').filter(|text| text.starts_with(['\'', '"'])).and_then(unquote);
    Ok((rest, Name { text: quoted.unwrap_or_else(|| input.text().to_owned()), span }))
}

/// Nothing if the lexer has reported the token already.
fn explain(start: Input, failure: Failure<Kind>) -> Option<Diagnostic> {
    let at = start.skip(failure.position);
    Some(match failure.cause {
        _ if at.peek() == Kind::Invalid => return None,
        Cause::Other(diagnostic) => *diagnostic,
        Cause::TooDeep => Diagnostic::new(codes::TOO_DEEP, format!("this is past the nesting limit of {MAX_NESTING}"))
            .at(at.span())
            .hint("split it into parts"),
        Cause::Unassociative => Diagnostic::new(codes::SYNTAX, format!("`{}` needs brackets here", at.text()))
            .at(at.span())
            .hint("for `a < b < c` write `a < b and b < c`"),
        Cause::Token(kind) => unexpected(at, &kind.describe()),
        Cause::Either(first, second) => unexpected(at, &format!("{} or {}", first.describe(), second.describe())),
        Cause::Expected(what) => unexpected(at, what),
    })
}

fn unexpected(at: Input, expected: &str) -> Diagnostic {
    let found = match at.peek() {
        Kind::End => Kind::End.describe(),
        _ => format!("`{}`", at.text().chars().take(MAX_QUOTED_CHARACTERS).collect::<String>()),
    };
    let hint = match at.peek() {
        Kind::EqualEqual => "equality is written `=`".to_owned(),
        _ => format!("write {expected} here, or look for a slip just before"),
    };
    Diagnostic::new(codes::SYNTAX, format!("expected {expected}, found {found}")).at(at.span()).hint(hint)
}
