//! The text notation for classes, objects and rules, which `docs/graphs.md` describes.
//!
//! A language embeds it by parsing with [`parse`], calling [`item`] wherever [`starts_item`] holds, and handing the
//! items to [`check`].

mod ast;
mod classes;
pub(crate) mod editor;
mod expressions;
mod grammar;
mod lexer;
mod objects;
mod parsing;
mod rules;
mod typing;

use cranelift_entity::PrimaryMap;

pub(crate) use self::ast::Item;
pub(crate) use self::expressions::signed;
pub(crate) use self::grammar::{item, starts_item};
pub(crate) use self::lexer::{Kind, quote, unquote};
pub(crate) use self::parsing::{Entries, Name, at_word, counted, keyword, name, parse, past_word};
use super::{Graph, ObjectId, Rule, Schema};
use crate::source::Diagnostic;
use crate::source::mentions::Mentions;
use crate::source::tokens::{self, Stream};

pub(crate) type Input<'a> = Stream<'a, Kind, Entries>;
pub(crate) type Parsed<'a, T> = tokens::Parsed<'a, Kind, Entries, T>;

/// What a list of items declares.
#[derive(Clone, Debug, Default)]
pub(crate) struct Declarations {
    pub schema: Schema,
    /// The objects of all `objects` blocks, in the order of the text.
    pub graph: Graph,
    pub names: PrimaryMap<ObjectId, Name>,
    pub rules: Vec<Rule>,
}

/// Checks `items`, which may also use the classes of `schema`. The result is of use only if no error was reported.
pub(crate) fn check(
    schema: Schema,
    items: &[Item],
    mentions: &Mentions,
    diagnostics: &mut Vec<Diagnostic>,
) -> Declarations {
    let mut checker = typing::Checker { schema, mentions, diagnostics: Vec::new(), repeated: 0 };
    checker.classes(items);
    let (graph, names) = checker.objects(items);
    let rules = checker.rules(items);
    diagnostics.append(&mut checker.diagnostics);
    let declarations = Declarations { schema: checker.schema, graph, names, rules };
    mentions.record(|index| editor::declare(index, &declarations));
    declarations
}
