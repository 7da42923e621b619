//! Parses Reactive Modules. One grammar reads both dialects; formulas have a precedence of their own.

pub(super) mod ast;
mod atoms;
mod errors;
mod expressions;
mod formulas;
mod items;
mod lexer;
mod preprocess;
mod token;
mod types;
pub(super) mod vocabulary;

use self::ast::{Claim, Dialect, Expr, Item, ModuleExpr, Name};
pub(super) use self::errors::{timed, too_deep};
use self::preprocess::Expansion;
use self::token::Kind;
use crate::source::tokens::{self, Stream, token};
use crate::source::{Diagnostic, FileId, Sources, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Grammar {
    Modules(Dialect),
    Formulas,
}

#[derive(Clone, Copy)]
struct Mode<'a> {
    grammar: Grammar,
    expansion: &'a Expansion,
}

type Input<'a> = Stream<'a, Kind, Mode<'a>>;
type Parsed<'a, T> = tokens::Parsed<'a, Kind, Mode<'a>, T>;

/// The items of a `.rm` or `.spec` file.
pub(super) fn file(sources: &Sources, file: FileId) -> Result<Vec<Item>, Vec<Diagnostic>> {
    if sources.path(file).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("spec")) {
        parse(sources, file, Some(Grammar::Formulas), formulas::entries)
    } else {
        parse(sources, file, None, items::items)
    }
}

/// A text that is one judgment or formula. `a < b` is a judgment if `is_module` says so of `a`.
pub(super) fn claim(
    sources: &Sources,
    text: FileId,
    is_module: impl Fn(&str) -> bool,
) -> Result<Claim, Vec<Diagnostic>> {
    match parse(sources, text, None, items::judgment) {
        Ok(Claim::Refines(left, _)) if !left.names().into_iter().any(is_module) => {}
        Err(_) if !sources.text(text).contains("|=") => {}
        judgment => return judgment,
    }
    expression(sources, text).map(|formula| Claim::Satisfies(None, formula))
}

/// A text that is one condition or temporal formula.
pub(super) fn expression(sources: &Sources, text: FileId) -> Result<Expr, Vec<Diagnostic>> {
    parse(sources, text, None, formulas::condition_or_formula)
}

/// A text that is one module expression.
pub(super) fn module(sources: &Sources, text: FileId) -> Result<ModuleExpr, Vec<Diagnostic>> {
    parse(sources, text, None, items::module_expression)
}

fn parse<T>(
    sources: &Sources,
    file: FileId,
    grammar: Option<Grammar>,
    rule: fn(Input) -> Parsed<T>,
) -> Result<T, Vec<Diagnostic>> {
    let expansion = preprocess::expand(file, sources.text(file)).map_err(|error| vec![error])?;
    let tokens = lexer::tokenize(file, &expansion.text)
        .map_err(|error| vec![Diagnostic { span: error.span.map(|span| expansion.origin(span)), ..error }])?;
    let mut start = tokens.stream(Mode { grammar: Grammar::Formulas, expansion: &expansion });
    start.mode.grammar = grammar.unwrap_or_else(|| Grammar::Modules(dialect(start)));
    start.parse_all(rule).map_err(|failures| failures.into_iter().map(|each| errors::explain(start, each)).collect())
}

/// The ends of the range that a `#foreach` runs over.
fn range(file: FileId, text: &str) -> Option<(i128, i128)> {
    let (tokens, expansion) = (lexer::tokenize(file, text).ok()?, Expansion::default());
    let (rest, ends) = types::range(tokens.stream(Mode { grammar: Grammar::Formulas, expansion: &expansion })).ok()?;
    (rest.peek() == Kind::EndOfFile).then_some(ends)
}

/// jMocha puts `is` after the name of a module or a type.
fn dialect(start: Input) -> Dialect {
    let is_jmocha =
        remainder(start).any(|input| matches!(input.peek(), Kind::Module | Kind::Type) && is_word(input.skip(2), "is"));
    if is_jmocha { Dialect::JMocha } else { Dialect::CMocha }
}

/// The places from here to the end.
fn remainder(start: Input<'_>) -> impl Iterator<Item = Input<'_>> {
    std::iter::successors(Some(start), |input| Some(input.next())).take_while(|input| input.peek() != Kind::EndOfFile)
}

/// The place in the file of the next token.
fn here(input: Input) -> Span {
    input.mode.expansion.origin(input.span())
}

/// The place in the file of the tokens from `start` up to `end`.
fn between<'a>(start: Input<'a>, end: Input<'a>) -> Span {
    start.mode.expansion.origin(end.since(start))
}

fn is_word(input: Input, word: &str) -> bool {
    input.peek() == Kind::Name && input.text() == word
}

/// A name with a role, given as an error quotes it.
fn word<'a>(input: Input<'a>, quoted: &'static str) -> Parsed<'a, ()> {
    if is_word(input, quoted.trim_matches('`')) { Ok((input.next(), ())) } else { input.expected(quoted) }
}

fn name(input: Input) -> Parsed<Name> {
    let (rest, _) = token(Kind::Name)(input)?;
    Ok((rest, Name { text: input.text().to_owned(), span: here(input) }))
}

/// Past the next token, if it is of this kind.
fn past(input: Input<'_>, kind: Kind) -> Input<'_> {
    if input.peek() == kind { input.next() } else { input }
}
