//! Words a failure of the parser.

use super::{Grammar, Input, Kind};
use crate::front::reactive::codes;
use crate::source::tokens::{Cause, Failure, MAX_NESTING};
use crate::source::{Diagnostic, Span};

/// jMocha reserves these, but their rules were never published.
const UNSUPPORTED_WORDS: &[&str] =
    &["const", "shiftleft", "shiftright", "and", "or", "exor", "forsome", "forindex", "max", "compose", "parameter"];

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    let message = format!("this is past the nesting limit of {MAX_NESTING} levels");
    Diagnostic::new(codes::TOO_DEEP, message).at(span).hint("give inner parts names of their own")
}

pub(crate) fn timed(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(codes::TIMED, format!("{what} belongs to the timed extension, which is not supported"))
        .at(span)
        .hint("model time in discrete steps, with a counter of a range type")
}

pub(super) fn explain(start: Input, failure: Failure<Kind>) -> Diagnostic {
    let at = start.skip(failure.position);
    let span = super::here(at);
    let text = at.excerpt();
    let expected = match failure.cause {
        Cause::Other(diagnostic) => return *diagnostic,
        _ if at.peek() == Kind::Invalid => return bad_token(text).at(span),
        _ if at.peek() == Kind::Deadline => return timed("the bound `:<=`", span),
        Cause::TooDeep | Cause::Unassociative => return too_deep(span),
        Cause::Token(kind) => kind.describe().to_owned(),
        Cause::Either(first, second) => format!("{} or {}", first.describe(), second.describe()),
        Cause::Expected(what) => what.to_owned(),
    };
    let found = at.found();
    let previous = start.skip(failure.position.saturating_sub(1));
    let is_reserved = at.peek() != Kind::Name && text.starts_with(char::is_alphabetic);
    let hint = match at.peek() {
        Kind::Star | Kind::Slash | Kind::Percent => "expressions have no `*`, `/` or `%`".to_owned(),
        Kind::Bang | Kind::NotEqual if at.mode.grammar == Grammar::Formulas => {
            "formulas have no `!` or `!=`: write `~p` and `~(a = b)`".to_owned()
        }
        Kind::Bang => "negation is written `~`".to_owned(),
        Kind::Nondet => "`nondet` can only be the whole right side of an assignment".to_owned(),
        Kind::Prime if previous.peek() == Kind::CloseSquare => "the prime goes before the index: `a'[i]`".to_owned(),
        _ if ["AG", "AF", "AX", "EG", "EF", "EX"].contains(&previous.text()) => {
            "put a space between the quantifier and the operator, as in `A G`".to_owned()
        }
        _ if UNSUPPORTED_WORDS.contains(&at.text()) => format!("jMocha's {found} is not supported"),
        _ if is_reserved && expected == Kind::Name.describe() => format!("{found} is reserved, so it cannot be a name"),
        _ => format!("write {expected} here, or look for a slip just before"),
    };
    Diagnostic::new(codes::SYNTAX, format!("expected {expected}, found {found}")).at(span).hint(hint)
}

fn bad_token(text: &str) -> Diagnostic {
    let (message, hint) = match text.chars().next() {
        Some('$') => (format!("the macro `{text}` is not defined"), "define it above, with `#define` or `#foreach`"),
        Some('#') => {
            (format!("`{text}` is no directive"), "a line may start with `#define`, `#foreach` or `#endforeach`")
        }
        Some('/') => ("this comment is never closed".to_owned(), "end it with `*/`"),
        Some('"') => ("these quotes are never closed".to_owned(), "close them on the same line"),
        _ => (format!("`{}` is not part of the language", text.escape_debug()), "remove it, or put it in a comment"),
    };
    Diagnostic::new(codes::BAD_TOKEN, message).hint(hint)
}
