//! Reactive Modules in an editor.

use itertools::Itertools;

use super::check::{self, Program};
use super::syntax::ast::{Body, Claim, Class, Definition, Item, Name, Type, TypeKind};
use super::syntax::{self, vocabulary};
use super::{Reactive, codes, imports};
use crate::front::editor::{Editor, words};
use crate::front::{Language, Request};
use crate::source::index::{Index, Symbol, SymbolKind, quoted};
use crate::source::tokens::Lexeme;
use crate::source::{Diagnostic, FileId, Sources, Span};

impl Editor for Reactive {
    fn lexemes(&self, sources: &Sources, file: FileId) -> Vec<(Span, Lexeme)> {
        vocabulary::lexemes(file, sources.text(file))
    }

    fn syntax_errors(&self, sources: &Sources, file: FileId) -> Vec<Diagnostic> {
        syntax::file(sources, file).err().unwrap_or_default()
    }

    fn vocabulary(&self) -> Vec<&'static str> {
        vocabulary::phrases()
    }

    fn endings(&self) -> &'static [&'static str] {
        vocabulary::ENDINGS
    }

    fn index(&self, sources: &mut Sources, files: &[FileId], Request { include, mentions, .. }: &Request) {
        let Some(items) = imports::load(sources, files, include, &mut Vec::new()) else { return };
        for item in &items {
            mentions.record(|index| declare(index, sources, item));
            if let Item::Import(name) = item
                && let Ok(file) = imports::find(sources, name.span.file(), name, include)
            {
                let start = Span::new(file, 0..0);
                let imported = Symbol::new(SymbolKind::Module, &name.text, start, format!("import {}", name.text));
                mentions.record(|index| index.imply(imported));
                mentions.refer(name.span, start);
            }
        }
        mentions
            .record(|index| ["int", "nat"].iter().for_each(|&it| index.build_in(SymbolKind::Type, it, it.to_owned())));
        check_claims(sources, &check::check(items, mentions.clone(), &mut Vec::new()));
    }

    fn shared_extensions(&self) -> &'static [&'static str] {
        &["rm"]
    }

    fn companions(&self, sources: &mut Sources, file: FileId, neighbours: &[FileId]) -> Option<Vec<FileId>> {
        let mut files = vec![file];
        if sources.path(file).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("spec")) {
            files.push(model_of(sources, file, neighbours)?);
        }
        while let Some(missing) = lender(sources, &files, neighbours) {
            files.push(missing);
        }
        Some(files.split_off(1))
    }
}

/// The module of a formula that names none may be chosen only when it is verified, so each one that no other is made of
/// is tried. So it is with predicates, which are otherwise checked only where they are used.
fn check_claims(sources: &Sources, program: &Program) {
    for root in program.roots() {
        program.predicates.values().for_each(|(_, body)| drop(program.requirement(root, body, &mut Vec::new())));
    }
    for (_, claim) in &program.judgments {
        let open = program.roots().map(|root| Some(root.name.as_str())).filter(|_| !claim.names_its_module());
        for system in open.chain(claim.names_its_module().then_some(None)) {
            program.question(sources, claim, system, &mut Vec::new());
        }
    }
}

/// The `.rm` file of the same name as a `.spec` file, or else the one that declares most of its words.
fn model_of(sources: &Sources, spec: FileId, neighbours: &[FileId]) -> Option<FileId> {
    let used = words(sources.text(spec));
    let score = |&file: &FileId| {
        let (items, mut names) = (syntax::file(sources, file).unwrap_or_default(), Vec::new());
        for item in &items {
            let Item::Module(name, definition) = item else { continue };
            names.push(name);
            if let Definition::Atoms(body) = definition {
                names.extend(body.declarations.iter().flat_map(|declaration| &declaration.names));
            }
        }
        names.into_iter().map(|name| name.text.as_str()).unique().filter(|name| used.contains(name)).count()
    };
    let namesake = neighbours.iter().find(|&&file| sources.path(file).file_stem() == sources.path(spec).file_stem());
    namesake.copied().or_else(|| neighbours.iter().copied().rev().filter(|file| score(file) > 0).max_by_key(score))
}

/// cMocha reads several files into one scope. This is a further one that declares a module or a type that `files` lack,
/// and none that they have.
fn lender(sources: &mut Sources, files: &[FileId], neighbours: &[FileId]) -> Option<FileId> {
    let errors = Reactive.typecheck(sources, files, &Request::default());
    let unknown = errors.iter().filter(|error| error.code == codes::UNKNOWN_NAME).filter_map(|error| error.span);
    let lacking = unknown.map(|span| quoted(sources, span)).collect_vec();
    let declared = |&file: &FileId| {
        let name = |item| if let Item::Module(name, _) | Item::Type(name, _) = item { Some(name.text) } else { None };
        syntax::file(sources, file).unwrap_or_default().into_iter().filter_map(name).collect_vec()
    };
    let own = files.iter().flat_map(declared).collect_vec();
    let lends =
        |names: Vec<String>| names.iter().any(|it| lacking.contains(it)) && !names.iter().any(|it| own.contains(it));
    neighbours.iter().find(|&other| !lacking.is_empty() && lends(declared(other))).copied()
}

fn symbol(kind: SymbolKind, name: &Name, signature: String) -> Symbol {
    Symbol::new(kind, &name.text, name.span, signature)
}

fn declare(index: &mut Index, sources: &Sources, item: &Item) {
    let defined = |kind, word: &str, name: &Name, last: Span| {
        symbol(kind, name, format!("{word}{}", quoted(sources, name.span.to(last)))).until(last)
    };
    match item {
        Item::Import(_) => {}
        Item::Type(name, ty) => {
            index.declare(defined(SymbolKind::Type, "type ", name, ty.span));
            declare_constants(index, sources, name.span, ty);
        }
        Item::Module(name, Definition::Expr(expr)) => {
            index.declare(defined(SymbolKind::Class, "module ", name, expr.span))
        }
        Item::Module(name, Definition::Atoms(body)) => {
            index.declare(symbol(SymbolKind::Class, name, format!("module {}", name.text)));
            declare_body(index, sources, name.span, body);
        }
        Item::Predicate(name, body) => index.declare(defined(SymbolKind::Function, "predicate ", name, body.span)),
        Item::Judgment(name, claim) => {
            let last = match claim {
                Claim::Satisfies(_, formula) | Claim::Initially(formula) => formula.span,
                Claim::Refines(_, right) => right.span,
            };
            // The place of an entry of a `.spec` file starts at its keyword.
            let end = name.span.bytes().end;
            let written = sources.text(name.span.file()).get(name.span.bytes()).unwrap_or_default();
            let span = written
                .split_once('"')
                .map_or(name.span, |(_, rest)| Span::new(name.span.file(), end - rest.len()..end - 1));
            let signature = quoted(sources, name.span.to(last));
            index.declare(Symbol::new(SymbolKind::Claim, &name.text, span, signature).until(last));
        }
    }
}

fn declare_body(index: &mut Index, sources: &Sources, module: Span, body: &Body) {
    for declaration in &body.declarations {
        let class = match declaration.class {
            Class::Private => "private",
            Class::Interface => "interface",
            Class::External => "external",
        };
        for name in &declaration.names {
            let signature =
                format!("{class} {} : {}", quoted(sources, name.span), quoted(sources, declaration.ty.span));
            index.declare(symbol(SymbolKind::Variable, name, signature).until(declaration.ty.span).inside(module));
        }
        declare_constants(index, sources, module, &declaration.ty);
    }
    for atom in &body.atoms {
        let (Some(name), Some(controlled)) = (&atom.name, atom.controls.last()) else { continue };
        let last = atom.update.last().map_or(controlled.span, |command| command.span);
        let signature = quoted(sources, atom.span.to(controlled.span));
        index.declare(symbol(SymbolKind::Action, name, signature).until(last).inside(module));
    }
}

fn declare_constants(index: &mut Index, sources: &Sources, parent: Span, ty: &Type) {
    let mut pending = vec![ty];
    while let Some(ty) = pending.pop() {
        match &ty.kind {
            TypeKind::Array(key, element) => pending.extend([&**key, &**element]),
            TypeKind::Enumeration(members, _) => {
                let written = quoted(sources, ty.span);
                for name in members {
                    index.declare(
                        symbol(SymbolKind::Variant, name, format!("{} : {written}", name.text)).inside(parent),
                    );
                }
            }
            TypeKind::Bool | TypeKind::Event | TypeKind::Named(_) | TypeKind::Range(..) | TypeKind::Bits(..) => {}
        }
    }
}
