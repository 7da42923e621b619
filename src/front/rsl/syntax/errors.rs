//! Words a failure of the parser.

use super::{Input, Kind};
use crate::front::rsl::codes;
use crate::source::Diagnostic;
use crate::source::tokens::{Cause, Failure, MAX_NESTING};

/// Nothing if the lexer has reported the token already.
pub(super) fn explain(start: Input, failure: Failure<Kind>) -> Option<Diagnostic> {
    let at = start.skip(failure.position);
    let previous = start.skip(failure.position.saturating_sub(1)).peek();
    let expected = match failure.cause {
        _ if at.peek() == Kind::Invalid => return None,
        Cause::Other(diagnostic) => return Some(*diagnostic),
        Cause::TooDeep => return Some(too_deep().at(at.span())),
        Cause::Unassociative => {
            let message = format!("`{}` cannot follow an operator of the same precedence", at.text());
            let hint = "add brackets; for `a < b < c` write `a < b /\\ b < c`";
            return Some(Diagnostic::new(codes::NEEDS_BRACKETS, message).at(at.span()).hint(hint));
        }
        Cause::Token(kind) => quote(kind),
        Cause::Either(first, second) => format!("{} or {}", quote(first), quote(second)),
        Cause::Expected(what) => what.to_owned(),
    };
    let found = at.found();
    let hint =
        hint(previous, at).map_or_else(|| format!("write {expected} here, or look for a slip just before"), Into::into);
    Some(Diagnostic::new(codes::SYNTAX, format!("expected {expected}, found {found}")).at(at.span()).hint(hint))
}

fn too_deep() -> Diagnostic {
    let message = format!("this is past the nesting limit of {MAX_NESTING} levels");
    let weight = super::patterns::PATTERN_LEVELS;
    Diagnostic::new(codes::TOO_DEEP, message)
        .hint(format!("give the inner parts names of their own; each level of a pattern counts as {weight}"))
}

fn quote(kind: Kind) -> String {
    match kind {
        Kind::Name | Kind::EndOfFile => kind.spelling().to_owned(),
        _ => format!("`{}`", kind.spelling()),
    }
}

fn hint(previous: Kind, at: Input) -> Option<&'static str> {
    let is_word = at.text().starts_with(|first: char| first.is_ascii_alphabetic());
    Some(match (previous, at.peek()) {
        (Kind::LessEqual, Kind::Greater) => "RSL has no `<=>`: compare truth values with `=`",
        (_, Kind::Bang) if at.next().peek() == Kind::Equal => "write `~=` for \"not equal\"",
        (Kind::Bang, Kind::Equal) => "write `~=` for \"not equal\"",
        (Kind::Comma, _) if super::declarations::ends_section(at) => "commas go between entries, not after the last",
        (_, Kind::EndOfFile) => "look for a missing `end` or closing bracket",
        (_, Kind::Assign) => "`:=` assigns a variable; a definition or an update is written with `=`",
        (_, Kind::SetOf | Kind::ListOf | Kind::InfiniteSetOf | Kind::InfiniteListOf) => {
            "bracket the type of the members, as in `(Int-set)-set`"
        }
        (Kind::Bar | Kind::EqualEqual | Kind::Comma | Kind::Type | Kind::Value, found)
            if is_word && found != Kind::Name =>
        {
            "this word is reserved, so it cannot be a name"
        }
        _ => return None,
    })
}
