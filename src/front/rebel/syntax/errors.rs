//! Words a failure of the parser.

use super::{Input, Kind};
use crate::front::rebel::codes;
use crate::source::Diagnostic;
use crate::source::tokens::{Cause, Failure, MAX_NESTING};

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
        Cause::Token(kind) => kind.describe().to_owned(),
        Cause::Either(first, second) => format!("{} or {}", first.describe(), second.describe()),
        Cause::Expected(what) => what.to_owned(),
    };
    let found = at.found();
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
