//! The top level of a `.rm` file: types, modules, module expressions, predicates, judgments and imports.

use nom::Parser;

use super::ast::{Body, Claim, Class, Declaration, Definition, Dialect, Item, ModuleExpr, ModuleKind, Name};
use super::expressions::expression;
use super::formulas::condition_or_formula;
use super::{Grammar, Input, Kind, Parsed, atoms, between, here, is_word, name, past, types, word};
use crate::front::reactive::codes;
use crate::source::Diagnostic;
use crate::source::tokens::{Cause, separated, token};

pub(super) fn items(mut input: Input) -> Parsed<Vec<Item>> {
    let mut items = Vec::new();
    while input.peek() != Kind::EndOfFile {
        input = match item(input) {
            Ok((rest, item)) => {
                items.push(item);
                past(rest, Kind::Semicolon)
            }
            Err(error) => input.recover(error, |input| starts_item(input) || starts_cmocha_definition(input)),
        };
    }
    Ok((input, items))
}

/// Whether an item is sure to start here.
pub(super) fn starts_item(input: Input) -> bool {
    let is_named = |keyword| is_word(input, keyword) && is_word(input.skip(2), "is");
    matches!(input.peek(), Kind::Module | Kind::Type)
        // Nothing ends a jMocha module but the next item.
        || input.mode.grammar == Grammar::Modules(Dialect::JMocha) && starts_cmocha_definition(input)
        || is_named("predicate")
        || is_named("judgment")
        || is_word(input, "import") && matches!(input.next().peek(), Kind::String | Kind::Name)
}

/// `N :=` at the start of a line, where it is hardly part of a renaming.
fn starts_cmocha_definition(input: Input) -> bool {
    input.peek() == Kind::Name && input.next().peek() == Kind::Becomes && input.text_before().ends_with('\n')
}

fn item(input: Input) -> Parsed<Item> {
    let is = |input| word(input, "`is`");
    match (input.peek(), input.text()) {
        (Kind::Name, _) if input.next().peek() == Kind::Becomes => {
            let (rest, (name, _, value)) = (name, token(Kind::Becomes), module_expression).parse(input)?;
            Ok((rest, Item::Module(name, Definition::Expr(value))))
        }
        (Kind::Type, _) => {
            let (rest, name) = name(input.next())?;
            let rest = if is_word(rest, "is") { rest.next() } else { token(Kind::Colon)(rest)?.0 };
            types::ty(rest).map(|(rest, ty)| (rest, Item::Type(name, ty)))
        }
        (Kind::Module, _) => {
            let (rest, (name, definition)) = (name, definition).parse(input.next())?;
            Ok((rest, Item::Module(name, definition)))
        }
        (Kind::Name, "predicate") => {
            (name, is, expression).map(|(name, (), value)| Item::Predicate(name, value)).parse(input.next())
        }
        (Kind::Name, "judgment") => {
            (name, is, judgment).map(|(name, (), claim)| Item::Judgment(name, claim)).parse(input.next())
        }
        (Kind::Name, "import") if matches!(input.next().peek(), Kind::String | Kind::Name) => {
            let text = input.next().text().trim_matches('"').to_owned();
            Ok((input.skip(2), Item::Import(Name { text, span: here(input.next()) })))
        }
        _ => input.expected("a type, a module, a predicate or a judgment"),
    }
}

pub(super) fn judgment(input: Input) -> Parsed<Claim> {
    let (rest, module) = module_expression(input)?;
    match rest.peek() {
        Kind::Satisfies => condition_or_formula(rest.next()).map(|(rest, p)| (rest, Claim::Satisfies(Some(module), p))),
        Kind::Less => module_expression(rest.next()).map(|(rest, other)| (rest, Claim::Refines(module, other))),
        _ => Err(rest.failure(Cause::Either(Kind::Satisfies, Kind::Less))),
    }
}

fn definition(input: Input) -> Parsed<Definition> {
    if !is_word(input, "is") {
        let (rest, body) = body(input, Dialect::CMocha)?;
        return match rest.peek() {
            Kind::EndModule => Ok((rest.next(), Definition::Atoms(body))),
            _ => rest.expected("an atom or `endmodule`"),
        };
    }
    match input.next().peek() {
        Kind::Name | Kind::Hide | Kind::OpenRound => module_expression.map(Definition::Expr).parse(input.next()),
        _ => body(input.next(), Dialect::JMocha)
            .map(|(rest, body)| (past(rest, Kind::EndModule), Definition::Atoms(body))),
    }
}

fn class(input: Input) -> Option<Class> {
    match input.peek() {
        Kind::Private => Some(Class::Private),
        Kind::Interface => Some(Class::Interface),
        Kind::External => Some(Class::External),
        _ => None,
    }
}

fn body(mut input: Input<'_>, dialect: Dialect) -> Parsed<'_, Body> {
    let mut body = Body { dialect, declarations: Vec::new(), atoms: Vec::new() };
    let resumes: fn(Input) -> bool =
        |input| class(input).is_some() || atoms::starts(input) || input.peek() == Kind::EndModule || starts_item(input);
    loop {
        let part = match class(input) {
            Some(class) => declarations(input.next(), class, &mut body.declarations),
            None if atoms::starts(input) => {
                atoms::atom(input, dialect).map(|(rest, atom)| (rest, body.atoms.push(atom)))
            }
            None => return Ok((input, body)),
        };
        input = part.map_or_else(|error| input.recover(error, resumes), |(rest, ())| rest);
    }
}

fn declarations<'a>(mut input: Input<'a>, class: Class, found: &mut Vec<Declaration>) -> Parsed<'a, ()> {
    loop {
        let (rest, (names, _, ty)) = (separated(Kind::Comma, name), token(Kind::Colon), types::ty).parse(input)?;
        found.push(Declaration { class, names, ty });
        input = past(rest, Kind::Semicolon);
        if input.peek() != Kind::Name || starts_item(input) {
            return Ok((input, ()));
        }
    }
}

pub(super) fn module_expression(input: Input) -> Parsed<ModuleExpr> {
    let (rest, mut parts) = input.nested(1, |input| separated(Kind::Parallel, component).parse(input))?;
    let whole = match parts.len() {
        1 => parts.remove(0),
        _ => ModuleExpr { kind: ModuleKind::Parallel(parts), span: between(input, rest) },
    };
    Ok((rest, whole))
}

fn component(input: Input) -> Parsed<ModuleExpr> {
    let (rest, kind) = match input.peek() {
        Kind::Name => (input.next(), ModuleKind::Named(input.text().to_owned())),
        Kind::OpenRound => {
            (module_expression, token(Kind::CloseRound)).map(|(inner, _)| inner.kind).parse(input.next())?
        }
        Kind::Hide => {
            let mut parts = (separated(Kind::Comma, name), |input| word(input, "`in`"), module_expression);
            let (rest, (names, (), inner)) = parts.parse(input.next())?;
            (past(rest, Kind::EndHide), ModuleKind::Hide(names, inner.into()))
        }
        _ => return input.expected("a module"),
    };
    renamed(input, rest, ModuleExpr { kind, span: between(input, rest) })
}

fn renamed<'a>(start: Input<'a>, input: Input<'a>, module: ModuleExpr) -> Parsed<'a, ModuleExpr> {
    if input.peek() != Kind::OpenSquare {
        return Ok((input, module));
    }
    let names = || separated(Kind::Comma, name);
    let (rest, (old, _, new, _)) =
        (names(), token(Kind::Becomes), names(), token(Kind::CloseSquare)).parse(input.next())?;
    if old.len() != new.len() {
        let message = format!("this renaming has {} old names and {} new ones", old.len(), new.len());
        let error = Diagnostic::new(codes::BAD_RENAMING, message).at(between(input, rest));
        return rest.refuse(error.hint("give one new name for each old one"));
    }
    let kind = ModuleKind::Rename(module.into(), old.into_iter().zip(new).collect());
    rest.nested(1, |rest| renamed(start, rest, ModuleExpr { kind, span: between(start, rest) }))
}
