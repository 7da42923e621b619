//! Goes on after a failure of the parser, and words it.

use super::{Input, Kind, MAX_ERRORS};
use crate::front::rebel::codes;
use crate::source::Diagnostic;
use crate::source::tokens::{Cause, Failure, MAX_NESTING};

const MAX_QUOTED_CHARACTERS: usize = 40;

/// Keeps the failure of the construct at `start`, and skips to the next place where `resumes` holds.
pub(super) fn recover<'a>(start: Input<'a>, error: nom::Err<Failure<Kind>>, resumes: fn(Input) -> bool) -> Input<'a> {
    let end = start.skip(usize::MAX / 2);
    let (nom::Err::Error(failure) | nom::Err::Failure(failure)) = error else { return end };
    let mut input = start.skip(failure.position.saturating_sub(start.position()).max(1));
    if start.recover_from(failure) >= MAX_ERRORS {
        return end;
    }
    while input.peek() != Kind::EndOfFile && !resumes(input) {
        input = input.next();
    }
    input
}

/// Nothing if the lexer has reported the token already.
pub(super) fn explain(start: Input, failure: Failure<Kind>) -> Option<Diagnostic> {
    let at = start.skip(failure.position);
    let previous = start.skip(failure.position.saturating_sub(1)).peek();
    let syntax = |message: String| Diagnostic::new(codes::SYNTAX, message).at(at.span());
    let expected = match failure.cause {
        _ if at.peek() == Kind::Invalid => return None,
        Cause::Other(diagnostic) => return Some(*diagnostic),
        Cause::TooDeep => {
            let message = format!("this is past the nesting limit of {MAX_NESTING} levels");
            return Some(
                Diagnostic::new(codes::TOO_DEEP, message).at(at.span()).hint("move inner parts into a `pred`"),
            );
        }
        Cause::Unassociative => {
            let error = syntax(format!("`{}` cannot follow another comparison", at.text()));
            return Some(error.hint("for `a < b < c` write `a < b && b < c`"));
        }
        Cause::Token(kind) => kind.describe(),
        Cause::Either(first, second) => format!("{} or {}", first.describe(), second.describe()),
        Cause::Expected(what) => what.to_owned(),
    };
    let found = match at.peek() {
        Kind::EndOfFile => Kind::EndOfFile.describe(),
        _ => format!("`{}`", at.text().chars().take(MAX_QUOTED_CHARACTERS).collect::<String>()),
    };
    let is_reserved = at.peek() != Kind::Name && at.text().starts_with(char::is_alphabetic);
    let hint = match (previous, at.peek()) {
        (Kind::Equal, Kind::Equal) => "equality is written `=`".to_owned(),
        (Kind::Comma, Kind::Semicolon) => "commas go between entries, not after the last".to_owned(),
        _ if is_reserved
            && (expected == Kind::Name.describe() || at.next().peek() == Kind::Colon && previous == Kind::Name) =>
        {
            format!("{found} is reserved, so it cannot be a name")
        }
        _ => format!("write {expected} here, or look for a slip just before"),
    };
    Some(syntax(format!("expected {expected}, found {found}")).hint(hint))
}
