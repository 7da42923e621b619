//! Algebraic specifications in an editor.

use itertools::Itertools;

use super::check::{self, Scope};
use super::signature::Signature;
use super::syntax::ast::{Effect, Entry, Literal, Members, Model, Module, Operation, Statement};
use super::{Algebraic, LIBRARY, imports, syntax};
use crate::front::Request;
use crate::front::editor::Editor;
use crate::front::library::Library;
use crate::graph::notation::{self, Name};
use crate::graph::{Reply, Rule};
use crate::source::index::{Index, Symbol, SymbolKind, quoted};
use crate::source::tokens::Lexeme;
use crate::source::{Diagnostic, FileId, Sources, Span};

#[rustfmt::skip]
const PHRASES: &[&str] = &[
    "automaton state", "axioms", "forall x :", "import x ,", "model automaton state x {", "operations", "pools", "rules",
    "scheme x", "sorts x ,", "spec x", "state x {", "steps", "to 1", "up to 1", "with x =",
];

/// In the index, the members of pools are constants and exceptions are variants.
const VALUES: [SymbolKind; 2] = [SymbolKind::Variant, SymbolKind::Constant];

impl Editor for Algebraic {
    fn lexemes(&self, sources: &Sources, file: FileId) -> Vec<(Span, Lexeme)> {
        notation::editor::lexemes(file, sources.text(file))
    }

    fn syntax_errors(&self, sources: &Sources, file: FileId) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        syntax::module(sources, file, &mut errors);
        errors
    }

    fn vocabulary(&self) -> Vec<&'static str> {
        notation::editor::vocabulary(PHRASES)
    }

    fn endings(&self) -> &'static [&'static str] {
        &[")", "}", "]", "then x else x", "else x", "-> x", "= x", ": x", ". x = x", "= { x }", "{ }", "1", "x", ","]
    }

    fn index(&self, sources: &mut Sources, files: &[FileId], request: &Request) {
        let mentions = &request.mentions;
        for &file in files {
            let Some(modules) = imports::load(sources, file, &request.include, &mut Vec::new()) else {
                let imports = syntax::module(sources, file, &mut Vec::new()).map(|module| module.imports);
                imports.iter().flatten().for_each(|name| LIBRARY.offer(sources, file, "", &name.text, mentions));
                continue;
            };
            // A module's pools replace those that it imports, so its names come first.
            for module in modules.values().rev() {
                mentions.record(|index| declare(index, sources, module));
                for name in &module.imports {
                    let file = imports::find(sources, name, LIBRARY.extension, &request.include);
                    if let Some(imported) = file.ok().and_then(|file| modules.get(&file)) {
                        mentions.refer(name.span, imported.name.span);
                    }
                }
                for (_, model) in &module.models {
                    let Model::Scheme(name, _) = model else { continue };
                    Library { extension: "rsl", modules: &[] }.offer(sources, file, "", &name.text, mentions);
                    let Ok(file) = imports::find(sources, name, "rsl", &request.include) else { continue };
                    let start = Span::new(file, 0..0);
                    let scheme = Symbol::new(SymbolKind::Module, &name.text, start, format!("scheme {}", name.text));
                    mentions.record(|index| index.imply(scheme));
                    mentions.refer(name.span, start);
                }
            }
            check::check(sources, &modules, request, &mut Vec::new());
        }
    }
}

fn symbol(kind: SymbolKind, name: &Name, signature: String) -> Symbol {
    Symbol::new(kind, &name.text, name.span, signature)
}

fn declare(index: &mut Index, sources: &Sources, module: &Module) {
    index.declare(symbol(SymbolKind::Module, &module.name, format!("spec {}", module.name.text)));
    for name in ["Boolean", "Integer"] {
        index.build_in(SymbolKind::Type, name, format!("sort {name}"));
    }
    module.sorts.iter().for_each(|sort| index.declare(symbol(SymbolKind::Type, sort, format!("sort {}", sort.text))));
    for Operation { name, range, exceptions, .. } in &module.operations {
        let whole = name.span.to(exceptions.last().unwrap_or(range).span);
        index.declare(symbol(SymbolKind::Function, name, quoted(sources, whole)).until(whole));
    }
    for name in module.operations.iter().flat_map(|operation| &operation.exceptions).unique_by(|name| &name.text) {
        index.declare(symbol(SymbolKind::Variant, name, format!("exception {}", name.text)));
    }
    for pool in &module.pools {
        let Members::Listed(members) = &pool.members else { continue };
        for name in members.iter().filter_map(name_of) {
            index.declare(symbol(SymbolKind::Constant, name, format!("{} : {}", name.text, pool.sort.text)));
        }
    }
    module.axioms.iter().flatten().for_each(|statement| declare_statement(index, sources, statement));
    for (_, model) in &module.models {
        let Model::Automaton(states) = model else { continue };
        for state in states {
            let end = state.entries.last().map_or(state.name.span, |entry| entry.span);
            index.declare(symbol(SymbolKind::Variable, &state.name, format!("state {}", state.name.text)).until(end));
        }
    }
}

fn declare_statement(index: &mut Index, sources: &Sources, statement: &Statement) {
    match statement {
        Statement::Axiom(axiom) => {
            let Some(label) = &axiom.label else { return };
            index.declare(symbol(SymbolKind::Claim, label, quoted(sources, axiom.span)).until(axiom.span));
        }
        Statement::Forall(groups) => {
            for (name, sort) in groups.iter().flat_map(|(names, sort)| names.iter().map(move |name| (name, sort))) {
                index.declare(symbol(SymbolKind::Local, name, format!("{} : {}", name.text, sort.text)));
            }
        }
    }
}

fn name_of(literal: &Literal) -> Option<&Name> {
    if let Literal::Name(name) = literal { Some(name) } else { None }
}

/// What the checker notes as it looks names up.
impl Signature {
    pub(super) fn note_sort(&self, Name { text, span }: &Name) {
        self.mentions.choose((text, *span), self.sorts.values().map(|sort| (sort.name.as_str(), sort.span)));
    }

    pub(super) fn note_operation(&self, Name { text, span }: &Name) {
        self.mentions.choose((text, *span), self.operations.values().map(|each| (each.name.as_str(), each.span)));
    }

    pub(super) fn note_exception(&self, Name { text, span }: &Name) {
        self.mentions.choose_global((text, *span), SymbolKind::Variant);
    }

    pub(super) fn note_reply(&self, rule: &Rule) {
        if let Reply::Exception(text, span) = &rule.reply {
            self.mentions.choose_global((text, *span), SymbolKind::Variant);
        }
    }

    fn note_value(&self, Name { text, span }: &Name) {
        VALUES.into_iter().for_each(|kind| self.mentions.choose_global((text, *span), kind));
        self.mentions.offer_built_in(text, SymbolKind::Constant, ["true", "false"]);
    }

    /// A later note overrides an earlier, as a variable hides a value and a value an operation.
    pub(super) fn note_term(&self, name: &Name, scope: &Scope) {
        self.note_operation(name);
        self.note_value(name);
        self.mentions.choose((&name.text, name.span), scope.iter().map(|(text, known)| (text.as_str(), known.span)));
    }

    pub(super) fn note_entry(&self, entry: &Entry) {
        entry.arguments.iter().filter_map(name_of).for_each(|name| self.note_value(name));
        match &entry.result {
            Effect::Reaches(state) => self.mentions.choose_global((&state.text, state.span), SymbolKind::Variable),
            Effect::Returns(literal) => name_of(literal).into_iter().for_each(|name| self.note_value(name)),
        }
    }
}
