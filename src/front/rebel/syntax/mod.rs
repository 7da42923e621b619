//! Parses Rebel2. Each rule picks its alternative by looking ahead, so parsing takes linear time.

pub(super) mod ast;
mod commands;
mod errors;
mod expressions;
mod lexer;
mod modules;
mod specs;
mod token;
pub(super) mod vocabulary;
mod words;

pub(super) use self::lexer::quote;
use self::token::Kind;
use crate::source::tokens::{self, Stream};
use crate::source::{Diagnostic, FileId, Sources};

type Input<'a> = Stream<'a, Kind, ()>;
type Parsed<'a, T> = tokens::Parsed<'a, Kind, (), T>;

/// The module in `file`, unless it has syntax errors.
pub(super) fn module(sources: &Sources, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Option<ast::Module> {
    parse(sources, file, modules::module, diagnostics)
}

/// The text of `file` as a formula or a command, unless it has syntax errors.
pub(super) fn property(sources: &Sources, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Option<ast::Property> {
    parse(sources, file, commands::property, diagnostics)
}

fn parse<T>(
    sources: &Sources,
    file: FileId,
    rule: fn(Input) -> Parsed<T>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<T> {
    let known = diagnostics.len();
    let tokens = lexer::tokenize(file, sources.text(file), diagnostics);
    let start = tokens.stream(());
    let explain =
        |failures: Vec<_>| diagnostics.extend(failures.into_iter().filter_map(|each| errors::explain(start, each)));
    start.parse_all(rule).map_err(explain).ok().filter(|_| diagnostics.len() == known)
}
