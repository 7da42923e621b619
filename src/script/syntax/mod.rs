//! Parses SLANG. Each rule picks its alternative by looking ahead.

pub(super) mod ast;
mod expressions;
mod lexer;
mod statements;

use nom::Finish;

use self::ast::Statement;
use self::lexer::Kind;
use super::codes;
use crate::source::tokens::{self, Cause, Failure, MAX_ERRORS, MAX_NESTING, Stream};
use crate::source::{Diagnostic, FileId, Sources, Span};

/// What a statement is inside of.
#[derive(Clone, Copy, Default)]
struct Within {
    function: bool,
    a_loop: bool,
}

type Input<'a> = Stream<'a, Kind, Within>;
type Parsed<'a, T> = tokens::Parsed<'a, Kind, Within, T>;

pub(super) fn script(sources: &Sources, file: FileId) -> Result<Vec<Statement>, Vec<Diagnostic>> {
    let tokens = lexer::tokenize(file, sources.text(file)).map_err(|error| vec![error])?;
    let start = tokens.stream(Within::default());
    statements(start).map_err(|failures| failures.into_iter().map(|failure| explain(start, failure)).collect())
}

/// Whether a text is the start of a script that must go on.
pub(crate) fn is_unfinished(text: &str) -> bool {
    let Ok(tokens) = lexer::tokenize(Span::NONE.file(), text) else { return false };
    let start = tokens.stream(Within::default());
    let is_at_end =
        |failure: &Failure<Kind>| matches!(start.skip(failure.position).peek(), Kind::End | Kind::OpenComment);
    statements(start).is_err_and(|failures| failures.iter().all(is_at_end))
}

fn statements(mut input: Input) -> Result<Vec<Statement>, Vec<Failure<Kind>>> {
    let (mut all, mut failures) = (Vec::new(), Vec::new());
    while input.peek() != Kind::End && failures.len() < MAX_ERRORS {
        match statements::statement(input).finish() {
            Ok((rest, statement)) => {
                all.push(statement);
                input = rest;
            }
            Err(failure) => {
                input = after_statement(input, failure.position);
                failures.push(failure);
            }
        }
    }
    if failures.is_empty() { Ok(all) } else { Err(failures) }
}

/// What follows the statement that starts here, and has a fault at `position`.
fn after_statement(mut input: Input, position: usize) -> Input {
    while input.peek() != Kind::End {
        let is_last = matches!(input.peek(), Kind::Fixed(";" | "{"));
        let unclosed = if input.peek() == Kind::Fixed("{") { input.skip(usize::MAX / 2) } else { input.next() };
        input = input.past_brackets().unwrap_or(unclosed);
        if is_last && input.position() > position && input.peek() != Kind::Fixed("else") {
            break;
        }
    }
    input
}

fn fixed<'a>(input: Input<'a>, spelling: &'static str) -> Parsed<'a, Span> {
    tokens::token(Kind::Fixed(spelling))(input)
}

/// None or more of `item` with commas between them, in brackets.
fn list<'a, T>(
    input: Input<'a>,
    [open, close]: [&'static str; 2],
    item: fn(Input<'a>) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    if input.peek() == Kind::Fixed(open) && input.next().peek() == Kind::Fixed(close) {
        return Ok((input.skip(2), Vec::new()));
    }
    tokens::bracketed(Kind::Fixed(open), Kind::Fixed(","), item)(input)
}

fn refuse<'a, T>(input: Input<'a>, message: impl Into<String>, hint: &str) -> Parsed<'a, T> {
    input.refuse(Diagnostic::new(codes::SYNTAX, message).at(input.span()).hint(hint))
}

fn explain(start: Input, failure: Failure<Kind>) -> Diagnostic {
    let at = start.skip(failure.position);
    let error = |code, message: String, hint: &str| Diagnostic::new(code, message).at(at.span()).hint(hint);
    let describe = |kind| if let Kind::Fixed(spelling) = kind { format!("`{spelling}`") } else { "a name".to_owned() };
    let expected = match failure.cause {
        Cause::Other(diagnostic) => return *diagnostic,
        Cause::TooDeep => {
            let message = format!("this is past the nesting limit of {MAX_NESTING} levels");
            return error(codes::TOO_LARGE, message, "move inner parts into a function");
        }
        Cause::Unassociative => {
            let message = format!("`{}` cannot follow another comparison", at.text());
            return error(codes::SYNTAX, message, "for `a < b < c` write `a < b && b < c`");
        }
        Cause::Token(kind) => describe(kind),
        Cause::Either(first, second) => format!("{} or {}", describe(first), describe(second)),
        Cause::Expected(what) => what.to_owned(),
    };
    let found = match at.peek() {
        Kind::OpenComment => return error(codes::SYNTAX, "this comment never ends".to_owned(), "close it with `*/`"),
        Kind::Invalid if at.text().starts_with('"') => {
            return error(codes::SYNTAX, "this string does not end on its line".to_owned(), "close it with `\"`");
        }
        Kind::End => "the end of the text".to_owned(),
        _ => format!("`{}`", at.excerpt()),
    };
    error(
        codes::SYNTAX,
        format!("expected {expected}, found {found}"),
        &format!("write {expected} here, or look for a slip just before"),
    )
}
