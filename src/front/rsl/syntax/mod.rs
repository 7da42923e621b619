//! Parses RSL and RSL*. Each rule picks its alternative by looking ahead, so parsing takes linear time.

pub(super) mod ast;
mod collections;
mod declarations;
mod errors;
mod expressions;
mod lexer;
mod literals;
mod modules;
mod names;
mod patterns;
mod recovery;
mod structured;
mod systems;
mod token;
mod types;
pub(super) mod vocabulary;

pub(super) use self::expressions::temporal_operator;
pub(super) use self::token::Kind;
use crate::source::tokens::{self, Failure, Stream};
use crate::source::{Diagnostic, FileId, Sources};

type Input<'a> = Stream<'a, Kind, Mode>;
type Parsed<'a, T> = tokens::Parsed<'a, Kind, Mode, T>;

/// The part of the language that an expression is in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Plain,
    /// `[=]` joins rules, and RSL* lets a quantifier be a last operand without brackets.
    System,
    /// As in a system, and `G p` and `p U q` are read.
    Assertion,
    /// Classes and objects may be related.
    Theory,
}

/// The module in `file`, unless it has syntax errors.
pub(super) fn module(sources: &Sources, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Option<ast::Module> {
    parse(sources, file, modules::module, diagnostics)
}

/// The text of `file` as `formula` or `system |- formula`, unless it has syntax errors.
pub(super) fn claim(sources: &Sources, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Option<ast::Claim> {
    parse(sources, file, systems::claim, diagnostics)
}

fn parse<T>(
    sources: &Sources,
    file: FileId,
    rule: fn(Input) -> Parsed<T>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<T> {
    let known = diagnostics.len();
    let tokens = lexer::tokenize(file, sources.text(file), diagnostics);
    let start = tokens.stream(Mode::Plain);
    // Recovery may lose count of `end`s, and then the file seems to stop too soon or too late.
    let may_follow_from_recovery = |failure: &Failure<Kind>| {
        start.skip(failure.position).peek() == Kind::EndOfFile
            || matches!(failure.cause, tokens::Cause::Token(Kind::EndOfFile))
    };
    let explain = |mut failures: Vec<_>| {
        let has_recovered = failures.len() > 1;
        failures.pop_if(|last| has_recovered && may_follow_from_recovery(last));
        diagnostics.extend(failures.into_iter().filter_map(|failure| errors::explain(start, failure)));
    };
    start.parse_all(rule).map_err(explain).ok().filter(|_| diagnostics.len() == known)
}
