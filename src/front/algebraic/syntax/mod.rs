//! Parses `.adt` files: a name, and then sections in any order. The tokens are those of the graph notation.

pub(super) mod ast;
mod expressions;
mod models;

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{delimited, preceded, separated_pair, terminated};

use self::ast::{Axiom, Members, Module, Operation, Pool, Statement};
use self::expressions::{expression, integer, literal, operation_name};
use crate::graph::notation::{Input, Kind, Name, Parsed, at_word, counted, keyword, name, parse, past_word};
use crate::source::tokens::{bracketed, separated, token};
use crate::source::{Diagnostic, FileId, Sources};

/// The module in `file`, unless it has syntax errors.
pub(super) fn module(sources: &Sources, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Option<Module> {
    parse(sources, file, sections, diagnostics)
}

/// The text of `file` as one axiom, after any variables of its own.
pub(super) fn property(sources: &Sources, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Option<[Statement; 2]> {
    fn grammar(input: Input) -> Parsed<[Statement; 2]> {
        let (rest, variables) = past_quantifier(input).map_or(Ok((input, Vec::new())), variables)?;
        let (rest, axiom) = terminated(axiom, opt(token(Kind::Semicolon))).parse(rest)?;
        Ok((rest, [Statement::Forall(variables), Statement::Axiom(axiom)]))
    }
    parse(sources, file, grammar, diagnostics)
}

/// The text of `file` as a term.
pub(super) fn term(sources: &Sources, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Option<ast::Expr> {
    parse(sources, file, expression, diagnostics)
}

/// Only the first four words cannot name an operation.
fn starts_section(input: Input) -> bool {
    match input.text() {
        "sorts" | "operations" | "axioms" | "pools" => true,
        "import" | "model" => input.next().peek() == Kind::Name,
        "up" => at_word(input.next(), "to"),
        _ => input.peek() == Kind::End,
    }
}

/// Whether an entry of a section may start here, after an error.
fn starts_line(input: Input) -> bool {
    let last = input.text_before().trim_end_matches([' ', '\t']).chars().next_back();
    starts_section(input) || matches!(last, Some('\n' | ';')) && matches!(input.peek(), Kind::Name | Kind::OpenBracket)
}

fn follows_line_end(input: Input) -> bool {
    input.text_before().trim_end_matches([' ', '\t']).ends_with('\n')
}

/// What follows `word` or its typeset `sign`, if either is next.
fn past_word_or_sign<'a>(input: Input<'a>, word: &str, sign: Kind) -> Option<Input<'a>> {
    (at_word(input, word) || input.peek() == sign).then(|| input.next())
}

fn past_quantifier(input: Input) -> Option<Input> {
    past_word_or_sign(input, "forall", Kind::ForAll)
}

fn sections(input: Input) -> Parsed<Module> {
    let (mut input, name) = preceded(keyword("spec"), name).parse(input)?;
    let mut module = Module {
        name,
        imports: Vec::new(),
        sorts: Vec::new(),
        operations: Vec::new(),
        axioms: Vec::new(),
        pools: Vec::new(),
        models: Vec::new(),
        bounds: Vec::new(),
    };
    while input.peek() != Kind::End {
        input = counted(input);
        input =
            section(input, &mut module).map_or_else(|error| input.recover(error, starts_section), |(rest, ())| rest);
    }
    Ok((input, module))
}

fn section<'a>(input: Input<'a>, module: &mut Module) -> Parsed<'a, ()> {
    fn extend<'a, T>(all: &mut Vec<T>, (rest, more): (Input<'a>, impl IntoIterator<Item = T>)) -> Parsed<'a, ()> {
        all.extend(more);
        Ok((rest, ()))
    }
    let (body, _) = opt(token(Kind::Colon)).parse(input.next())?;
    match input.text() {
        "import" => extend(&mut module.imports, separated(Kind::Comma, name).parse(body)?),
        "sorts" => extend(&mut module.sorts, separated(Kind::Comma, name).parse(body)?),
        "operations" => extend(&mut module.operations, list(body, operation, starts_line)),
        "pools" => extend(&mut module.pools, list(body, pool, starts_line)),
        "axioms" => {
            let (rest, statements) = list(body, statement, starts_line);
            extend(&mut module.axioms, (rest, [statements]))
        }
        "model" => {
            let span = input.span().to(body.span());
            extend(&mut module.models, models::model.map(|model| [(span, model)]).parse(body)?)
        }
        "up" if starts_section(input) => extend(&mut module.bounds, models::bound.map(|bound| [bound]).parse(input)?),
        _ => input.expected("`import`, `sorts`, `operations`, `axioms`, `pools`, `model` or `up to`"),
    }
}

/// The entries up to the next section, with optional semicolons. After an error it goes on where `resumes` holds.
fn list<'a, T>(
    mut input: Input<'a>,
    entry: impl Fn(Input<'a>) -> Parsed<'a, T>,
    resumes: fn(Input) -> bool,
) -> (Input<'a>, Vec<T>) {
    let mut entries = Vec::new();
    while !starts_section(input) {
        input = counted(input);
        input = match terminated(&entry, opt(token(Kind::Semicolon))).parse(input) {
            Ok((rest, entry)) => {
                entries.push(entry);
                rest
            }
            Err(error) => input.recover(error, resumes),
        };
    }
    (input, entries)
}

fn operation(input: Input) -> Parsed<Operation> {
    let (rest, operation) = terminated(operation_name, token(Kind::Colon)).parse(input)?;
    let (rest, domain) = match rest.peek() {
        Kind::Arrow => (rest, Vec::new()),
        _ => separated(Kind::Star, name).parse(rest)?,
    };
    let (rest, (range, exceptions)) = (preceded(token(Kind::Arrow), name), exceptions).parse(rest)?;
    Ok((rest, Operation { name: operation, domain, range, exceptions }))
}

/// `| A | B` or `∪ {A, B}`, or nothing.
fn exceptions(mut input: Input) -> Parsed<Vec<Name>> {
    let mut all = Vec::new();
    while matches!(input.peek(), Kind::Bar | Kind::Union) {
        let (rest, more) = match input.next().peek() {
            Kind::OpenBrace => bracketed(Kind::OpenBrace, Kind::Comma, name).parse(input.next())?,
            _ => name.map(|only| vec![only]).parse(input.next())?,
        };
        all.extend(more);
        input = rest;
    }
    Ok((input, all))
}

fn pool(input: Input) -> Parsed<Pool> {
    let (rest, sort) = terminated(name, token(Kind::Equal)).parse(input)?;
    let (rest, members) = match rest.peek() {
        Kind::OpenBrace => bracketed(Kind::OpenBrace, Kind::Comma, literal).map(Members::Listed).parse(rest)?,
        Kind::Integer | Kind::Minus => separated_pair(integer, token(Kind::DotDot), integer)
            .map(|(low, high)| Members::Range(low, high))
            .parse(rest)?,
        _ => return rest.expected("a pool such as `{a, b}` or `0..3`"),
    };
    Ok((rest, Pool { sort, members }))
}

fn statement(input: Input) -> Parsed<Statement> {
    match past_quantifier(input) {
        Some(rest) => variables.map(Statement::Forall).parse(rest),
        None => axiom.map(Statement::Axiom).parse(input),
    }
}

/// Groups such as `e, f : String`. The commas between groups are optional.
fn variables(mut input: Input) -> Parsed<Vec<(Vec<Name>, Name)>> {
    fn names(input: Input) -> Parsed<Vec<Name>> {
        let (rest, names) = separated(Kind::Comma, name).parse(input)?;
        match past_word_or_sign(rest, "in", Kind::Member) {
            Some(rest) => Ok((rest, names)),
            None => token(Kind::Colon)(rest).map(|(rest, _)| (rest, names)),
        }
    }
    let mut groups = Vec::new();
    loop {
        let (rest, group) = (names, name).parse(input)?;
        groups.push(group);
        input = match rest.peek() {
            Kind::Comma => rest.next(),
            Kind::Dot => return Ok((rest.next(), groups)),
            _ if !starts_section(rest) && names(rest).is_ok() => rest,
            _ => return Ok((rest, groups)),
        };
    }
}

fn axiom(input: Input) -> Parsed<Axiom> {
    let (rest, label) = match input.peek() {
        Kind::OpenBracket => {
            delimited(token(Kind::OpenBracket), name, token(Kind::CloseBracket)).map(Some).parse(input)?
        }
        _ => (input, None),
    };
    let (rest, claim) = expression(rest)?;
    let (rest, condition) = match past_word(rest, "if").map(expression).transpose()? {
        // An `if` with a `then` opens the next axiom.
        Some((past, condition)) if !at_word(past, "then") => (past, Some(Box::new(condition))),
        _ => (rest, None),
    };
    Ok((rest, Axiom { label, span: rest.since(input), claim, condition }))
}
